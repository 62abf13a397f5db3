"""The examples in the README, the docs and each --help are run."""

import doctest
import re
import shlex
import shutil
from collections import Counter
from pathlib import Path

import click
import pytest

from tests.commands import COMMANDS

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
WALKS = [page for page in PAGES if page.parent.name == "walks"]
BLOCK = re.compile(r"^```(console|pycon)\n(.*?)^```", re.DOTALL | re.MULTILINE)


@pytest.fixture
def readers_folder(run, tmp_path, monkeypatch):
    shutil.copytree(ROOT / "examples", tmp_path / "reader" / "examples")
    monkeypatch.chdir(tmp_path / "reader")
    monkeypatch.setenv("COLUMNS", "100")


def title_of(page):
    return page.relative_to(ROOT).as_posix()


def require_shown(shown, printed):
    """Each line shown is printed, in order. Where lines break, and how cells are padded, may differ."""
    rest = " ".join(printed.split())
    for line in shown:
        for part in " ".join(line.split()).split("..."):
            assert part.strip() in rest, f"{line!r} is not in:\n{printed}"
            rest = rest[rest.index(part.strip()) + len(part.strip()) :]


def follow(page, run):
    names = {}
    for language, text in BLOCK.findall(page.read_text()):
        if language == "pycon":
            example = doctest.DocTestParser().get_doctest(text, names, page.name, str(page), 0)
            runner = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE)
            assert runner.run(example, clear_globs=False).failed == 0
            names = example.globs
            continue
        for transcript in re.split(r"^\$ ", text, flags=re.MULTILINE)[1:]:
            line, *shown = transcript.splitlines()
            # As in a shell, a command goes on after a backslash or inside quotes, where a backslash stays.
            while (is_quoted := line.count("'") % 2) or line.endswith("\\"):
                line = (line if is_quoted else line[:-1]) + "\n" + shown.pop(0)
            program, *words = shlex.split(line, comments=True)
            assert program == "graphkit"
            require_shown(shown, run(*words).output)


@pytest.mark.parametrize("page", [p for p in PAGES if p not in WALKS and BLOCK.search(p.read_text())], ids=title_of)
def test_the_examples_of_a_page(page, run, readers_folder):
    run("load", "examples/riverside.yaml", "--name", "riverside")
    follow(page, run)


@pytest.mark.parametrize("walk", WALKS, ids=title_of)
def test_a_walk_can_follow_the_demo_and_the_readme(walk, run, readers_folder):
    run("demo")
    follow(PAGES[0], run)
    follow(walk, run)


def test_no_two_pages_store_or_write_a_market_under_one_name():
    """So they can be followed in any order, in one store."""
    made = r"^\$ graphkit (?:load .*--name|generate|export \S+) (\S+)"
    names = [name for page in PAGES for name in set(re.findall(made, page.read_text(), re.MULTILINE))]
    assert len(names) > 5
    assert [name for name, pages in Counter([*names, "riverside", "riverside-district"]).items() if pages > 1] == []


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


def test_the_readmes_links_lead_somewhere():
    """The site's build checks those of the other pages."""
    links = re.findall(r"\]\((?!https?:)([^)#]+)(?:#([^)]+))?\)", PAGES[0].read_text())
    assert len(links) > 10
    for path, anchor in links:
        headings = re.findall(r"^#+ (.*)", (ROOT / path).read_text(), re.MULTILINE)
        assert not anchor or anchor in [re.sub(r"[^\w -]", "", h.lower()).replace(" ", "-") for h in headings], path
