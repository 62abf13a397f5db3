"""Nothing in a user's data may give orders to a terminal, and programs must still get it whole."""

import csv
import io
import json
import os
import re
import subprocess
import sys
from contextlib import suppress

import pytest

NAME = "A\x1b]2;title\x07\x9b31m\x7f\u202eda"
QUERY = "MATCH (w:Worker) RETURN w.id"
ORDERS = re.compile("\x1b]|[\x07\x9b\x7f\u202e]")


@pytest.fixture
def stored(run, tmp_path):
    document = {"firms": {"North": {"capacity": 1, "ranks": [NAME]}}, "workers": {NAME: ["North"]}}
    (tmp_path / "m.json").write_text(json.dumps(document))
    run("load", tmp_path / "m.json", "--name", "town")


def on_a_terminal(*arguments):
    ours, theirs = pytest.importorskip("pty").openpty()
    process = subprocess.Popen([sys.executable, *arguments], stdout=theirs, stderr=theirs)
    os.close(theirs)
    shown = b""
    with suppress(OSError):  # how Linux says that the other end has closed
        while chunk := os.read(ours, 4096):
            shown += chunk
    os.close(ours)
    process.wait()
    return shown.decode()


@pytest.mark.parametrize(
    "words",
    [
        ["cypher", "town", QUERY, "--csv"],
        ["solve", "town", "--json"],
        ["solve", "town", "--output", "/dev/stdout"],
        ["solve", "town", NAME],
    ],
)
def test_a_terminal_gets_them_spelled_out(stored, words):
    shown = on_a_terminal("-m", "graphkit", *words)
    assert "2;title" in shown
    assert not ORDERS.search(shown)


@pytest.mark.parametrize("trouble", ["warnings.warn(name)", "raise RuntimeError(name)"])
def test_so_it_does_in_a_librarys_warning_or_crash(trouble):
    program = f"""
import warnings
from graphkit.cli import main
name = {NAME!a}
def cli(prog_name): {trouble}
main.cli = cli
main.main()
"""
    shown = on_a_terminal("-c", program)
    assert "2;title" in shown
    assert not ORDERS.search(shown)


def test_json_and_json_lines_keep_their_values(run, stored):
    whole = run("solve", "town", "--json").stdout
    question = json.dumps({"command": "match-pair", "worker": NAME, "firm": "North"})
    line = run("batch", "town", "-", input=question).stdout
    assert json.loads(whole)["matching"] == {NAME: "North"}
    assert json.loads(line)["worker"] == NAME
    assert not ORDERS.search(whole + line)


def test_piped_csv_keeps_every_character(run, stored):
    assert list(csv.reader(io.StringIO(run("cypher", "town", QUERY, "--csv").stdout)))[1:] == [[NAME]]
