"""The examples in the README, the docs and each --help are run."""

import doctest
import re
import shlex
import shutil
from pathlib import Path

import click
import pytest

from tests.commands import COMMANDS

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"^```(console|pycon)\n(.*?)^```", re.DOTALL | re.MULTILINE)


@pytest.fixture
def readers_folder(run, tmp_path, monkeypatch):
    """What a reader has after the demo."""
    shutil.copytree(ROOT / "examples", tmp_path / "reader" / "examples")
    monkeypatch.chdir(tmp_path / "reader")
    monkeypatch.setenv("COLUMNS", "100")
    run("load", "examples/riverside.yaml", "--name", "riverside")


def require_shown(shown, printed):
    """Each line shown is printed, in order. Where lines break, and how cells are padded, may differ."""
    rest = " ".join(printed.split())
    for line in shown:
        for part in " ".join(line.split()).split("..."):
            assert part.strip() in rest, f"{line!r} is not in:\n{printed}"
            rest = rest[rest.index(part.strip()) + len(part.strip()) :]


@pytest.mark.parametrize("page", [p for p in PAGES if BLOCK.search(p.read_text())], ids=lambda page: page.name)
def test_the_examples_of_a_page(page, run, readers_folder):
    names = {}
    for language, text in BLOCK.findall(page.read_text()):
        if language == "pycon":
            example = doctest.DocTestParser().get_doctest(text, names, page.name, str(page), 0)
            runner = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE)
            assert runner.run(example, clear_globs=False).failed == 0
            names = example.globs
            continue
        for transcript in re.split(r"^\$ ", text.replace("\\\n", " "), flags=re.MULTILINE)[1:]:
            line, *shown = transcript.splitlines()
            program, *words = shlex.split(line, comments=True)
            assert program == "graphkit"
            require_shown(shown, run(*words).output)


@pytest.mark.parametrize("path", COMMANDS, ids=" ".join)
def test_every_command_is_documented_and_its_help_has_an_example_that_parses(path, run):
    assert any(re.search(rf"graphkit (--store \S+ )?{' '.join(path)}\b", page.read_text()) for page in PAGES)
    examples = re.findall(r"^ +graphkit (.*)", run(*path, "--help").stdout.partition("Example")[2], re.MULTILINE)
    assert examples
    for example in examples:
        words = shlex.split(example)
        name = next(known for known in sorted(COMMANDS, key=len, reverse=True) if set(known) <= set(words[:4]))
        arguments = words[words.index(name[-1]) + 1 :]
        COMMANDS[name].make_parser(click.Context(COMMANDS[name])).parse_args(arguments)


def test_links_between_pages_lead_somewhere():
    links = [(page, link) for page in PAGES for link in re.findall(r"\]\((?!https?:|#)([^)#]+)", page.read_text())]
    assert len(links) > 10
    assert [(page.name, link) for page, link in links if not (page.parent / link).exists()] == []
