"""Headless Chromium: GRAPHKIT_BROWSER, else one on PATH, else Playwright's own."""

import os
import shutil

import pytest
from playwright.sync_api import Error, sync_playwright

from tests.needs import unavailable

NAMES = (os.environ.get("GRAPHKIT_BROWSER", ""), "chromium", "chromium-browser", "google-chrome")
QUIET = ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-component-update"]


@pytest.fixture(scope="module")
def browser():
    with sync_playwright() as playwright:
        executable = next(filter(None, map(shutil.which, NAMES)), None)
        try:
            chromium = playwright.chromium.launch(executable_path=executable, args=QUIET)
        except Error as error:
            unavailable(f"no Chromium: install it, or set GRAPHKIT_BROWSER ({error.message.splitlines()[0]})")
        yield chromium
        chromium.close()


@pytest.fixture
def open_page(browser):
    """Open a file. Every test also requires a clean console and no request but for its files."""
    files, events, contexts = set(), [], []

    def opened(path, width=1200, script=True):
        size = {"width": width, "height": 800}
        contexts.append(browser.new_context(viewport=size, java_script_enabled=script, offline=True))
        page = contexts[-1].new_page()
        for event in ("console", "pageerror", "dialog"):
            page.on(event, lambda what: events.append(str(what)))
        page.on("request", lambda request: events.append(request.url))
        files.add(path.as_uri())
        page.goto(path.as_uri())
        return page

    yield opened
    for context in contexts:
        context.close()
    assert set(events) == files
