"""The manual builds without a warning, so its links and headings all resolve, and it works from the disk."""

import subprocess
import sys
from pathlib import Path

import pytest

from tests.commands import COMMANDS

ROOT = Path(__file__).parents[2]


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    folder = tmp_path_factory.mktemp("manual")
    command = [sys.executable, "-m", "sphinx", "--quiet", "--fail-on-warning", ROOT / "docs", folder]
    built = subprocess.run(command, capture_output=True, text=True)
    assert built.returncode == 0, built.stderr
    return folder


@pytest.fixture
def page(browser):
    """Every test also requires that nothing is asked of the network, and that no script fails."""
    context, faults = browser.new_context(offline=True), []
    opened = context.new_page()
    opened.on("request", lambda request: request.url.startswith("file:") or faults.append(request.url))
    opened.on("pageerror", faults.append)
    yield opened
    context.close()
    assert faults == []


def ids_on(page, path):
    page.goto(path.as_uri())
    return set(page.eval_on_selector_all("[id]", "elements => elements.map(element => element.id)"))


def test_the_reference_has_every_public_name_and_nothing_internal(page, site):
    pinned = (ROOT / "tests" / "public_api.txt").read_text().splitlines()
    public = {"graphkit." + line.split()[1].partition("(")[0] for line in pinned if line.startswith("python ")}
    shown = {name for name in ids_on(page, site / "reference" / "python.html") if name.startswith("graphkit.")}
    assert shown == public
    assert "Internal:" not in page.content()


def test_the_reference_has_every_command(page, site):
    assert {"-".join(("graphkit", *path)) for path in COMMANDS} <= ids_on(page, site / "reference" / "commands.html")


def test_search_works_from_the_disk(page, site):
    page.goto((site / "search.html").as_uri() + "?q=rotations")
    page.wait_for_selector("#search-results a[href*='walks/rotations.html']")
