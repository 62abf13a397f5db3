"""The question commands, as a user meets them."""

import csv
import shutil
import subprocess
import sys
from unittest.mock import patch

import pytest
from matplotlib.axes import Axes

from graphkit import Market, write_market
from graphkit.resources import data_folder

RIVERSIDE, PUBLISHED = (data_folder("examples") / name for name in ("riverside.yaml", "riverside-published.csv"))
PAIR = ("match-pair", RIVERSIDE, "Ada", "Hilltop")


@pytest.fixture
def stored(run):
    run("load", RIVERSIDE, "--name", "town")
    return "town"


def test_the_demo_runs_twice_and_spares_a_users_market(run, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)  # A long path would take lines of its own.
    page = tmp_path / "page.html"
    for _ in range(2):
        tour = run("demo", "--output", page.name).stdout
        assert "add 1 seat at Hilltop (low income pool)" in tour
        assert len(tour.splitlines()) <= 3 * 30
    assert "add 2 seats at Hilltop" in run("match-pair", "riverside", "Ada", "Hilltop").stdout
    assert "not stable" in run("audit", "riverside", "published").stdout
    assert "Hilltop" in page.read_text()
    run("generate", tmp_path / "own", "--workers", 20)
    run("load", tmp_path / "own", "--name", "mine")
    assert "--name" in run("demo", "--name", "mine", "--output", page, code=1).stderr
    assert "20" in run("show", "mine").stdout


def test_limits_from_flags_override_those_from_a_file(ask, tmp_path):
    (limits := tmp_path / "limits.yaml").write_text("firm_budgets: {Hilltop: 1}\n")
    assert ask(*PAIR, "--limits", limits)["cost"] == 3
    assert ask(*PAIR, "--limits", limits, "--firm-budget", "Hilltop=2")["cost"] == 2
    assert ask(*PAIR, "--group", 'hill="Hilltop", Meadow', "--group-budget", "hill=1")["cost"] == 3
    assert ask(*PAIR, "--seat-cost", "Hilltop=10")["cost"] < 20


@pytest.mark.parametrize(
    ("words", "code", "message"),
    [
        (("match-pair", RIVERSIDE, "Adda", "Hilltop"), 1, "did you mean 'Ada'?"),
        ((*PAIR, "--firm-budget", "Hiltop=1"), 1, "did you mean 'Hilltop'?"),
        ((*PAIR, "--firm-budget", "Hilltop=-1"), 1, "0 or more"),
        ((*PAIR, "--firm-budget", "Hilltop"), 2, "a whole number"),
        ((*PAIR, "--seat-cost", "Hilltop=1", "--seat-cost", "Hilltop=2"), 2, "given twice"),
        ((*PAIR, "--group", "g=Hilltop"), 2, "also needs --group-budget"),
        ((*PAIR, "--save", "x"), 2, "needs a stored market"),
        ((*PAIR, "--output", "missing/folder/x.csv"), 1, "cannot write"),
        ((*PAIR, "--output", "x.html"), 2, "must end in"),
        ((*PAIR, "--output", "-"), 2, "name a file"),
        (("plan", RIVERSIDE, "--budget", 1, "--plot", "x.jpg"), 2, "must end in .svg or .pdf or .png"),
        (("match-pair", RIVERSIDE, "Hilltop", "Ada"), 1, "that is a firm"),
        (("solve", "no/such/path"), 1, "no such file"),
        (("what-if", RIVERSIDE, "--seats", "Hilltop=4"), 2, "needs a sign"),
        (("what-if", RIVERSIDE, "--seats", "Hilltop=-4"), 1, "cannot remove 4"),
        (("peak", RIVERSIDE, "--curve"), 2, "need a FIRM"),
        (("plan", RIVERSIDE), 2, "give --budget"),
        (("plan", RIVERSIDE, "--budget", 1, "--fair"), 2, "--place-everyone"),
        (("compare", RIVERSIDE, PUBLISHED), 2, "MARKET BEFORE AFTER"),
        (("simulate", RIVERSIDE, "--jobs", 2, "--scheduler", "x"), 1, "either"),
    ],
)
def test_mistakes_get_one_message_and_no_answer(run, words, code, message):
    result = run(*words, code=code)
    assert message in result.stderr
    assert result.stdout == ""


@pytest.mark.parametrize(
    "words",
    [
        ("solve",),
        ("match-pair", "Ada", "Hilltop"),
        ("what-if", "--seats", "Hilltop=+2"),
        ("plan", "--budget", 2),
        ("plan", "--place-everyone"),
        ("stabilize", PUBLISHED, "--action", "delete"),
    ],
)
def test_a_saved_matching_is_the_written_one_and_other_seats_explain_it(run, ask, stored, tmp_path, words):
    run(words[0], stored, *words[1:], "--save", "kept", "--output", tmp_path / "m.csv")
    assert ask("compare", stored, "kept", tmp_path / "m.csv")["moves"] == {}
    assert ask("audit", stored, "kept")["explained_by_capacities"]


def test_nothing_is_written_when_there_is_no_answer(run, tmp_path):
    assert "none was written" in run(*PAIR, "--budget", 1, "--output", tmp_path / "m.csv").stderr
    assert not (tmp_path / "m.csv").exists()


def test_check_exits_3_on_a_finding_and_0_without(run, tmp_path):
    run("solve", RIVERSIDE, "--output", tmp_path / "m.csv")
    assert "is stable" in run("audit", RIVERSIDE, tmp_path / "m.csv", "--check").stdout
    assert "Cutoff" in run("audit", RIVERSIDE, PUBLISHED, "--check", "--firms", code=3).stdout


def test_findings_are_safe_in_a_spreadsheet_and_a_terminal(run, tmp_path):
    worker, firm = "=cmd()", "[bold]\x1b[2J"
    write_market(Market.from_dicts({worker: [firm]}, {firm: [worker]}, {firm: 1}), tmp_path / "m.json")
    (tmp_path / "none.csv").write_text("worker,firm\n")
    printed = run("audit", tmp_path / "m.json", tmp_path / "none.csv", "--output", tmp_path / "f.csv").stdout
    assert "[bold]\\x1b[2J" in printed
    (finding,) = csv.DictReader((tmp_path / "f.csv").read_text("utf-8-sig").splitlines())
    assert (finding["finding"], finding["worker"]) == ("vacancy", "'=cmd()")


def test_years_stand_side_by_side(ask, stored, run):
    run("solve", stored, "--save", "fair")
    years = ask("compare", "--year", RIVERSIDE, PUBLISHED, "--year", stored, "fair")["years"]
    assert [(year["blocking_pairs"], year["over_capacity"]) for year in years] == [(2, 1), (0, 0)]


@pytest.mark.parametrize("words", [("peak", RIVERSIDE, "Hilltop"), ("plan", RIVERSIDE, "--budget", 4)])
def test_curves_are_plotted(run, tmp_path, words):
    run(*words, "--plot", tmp_path / "curve.svg")
    assert "<svg" in (tmp_path / "curve.svg").read_text()


def test_a_plan_is_plotted_in_steps_up_to_its_budget(run, tmp_path):
    """A slope would show gains at budgets where none was found."""
    with patch.object(Axes, "plot", autospec=True, side_effect=Axes.plot) as plot:
        run("plan", RIVERSIDE, "--budget", 40, "--plot", tmp_path / "curve.svg")
    assert [(call.args[1][-1], call.kwargs.get("drawstyle")) for call in plot.mock_calls] == [(40, "steps-post")] * 2


def test_no_command_writes_over_its_own_input(run, tmp_path):
    run("generate", market := tmp_path / "m", "--workers", 20, "--firms", 3)
    run("solve", market, "--output", placed := market / "placed.csv")
    before = {path: path.read_bytes() for path in market.iterdir()}
    for words in (
        ("solve", market, "--output", market / "firms.csv"),
        ("audit", market, placed, "--output", placed),
        ("stabilize", market, placed, "--output", tmp_path / "m" / ".." / "m" / "placed.csv"),
        ("canonical", market, "--output", market, "--replace"),
    ):
        assert "is an input of this command" in run(*words, code=1).stderr
    run("solve", market, "--output", placed)
    assert {path: path.read_bytes() for path in market.iterdir()} == before


@pytest.mark.parametrize("name", ["folder", "market.yaml"])
def test_another_market_is_overwritten_only_on_request(run, ask, stored, tmp_path, name):
    for _ in range(2):
        run("export", stored, tmp_path / name)
    assert "--replace" in run("generate", tmp_path / name, code=1).stderr
    assert ask("solve", tmp_path / name) == ask("solve", stored)
    run("generate", tmp_path / name, "--replace")
    assert "--replace" in run("export", stored, tmp_path / name, code=1).stderr


def test_tables_that_commands_write_are_never_taken_for_input(run, ask, tmp_path):
    folder = shutil.copytree(data_folder("examples") / "formats" / "form", tmp_path / "form")
    solved = ask("solve", folder, "--output", placed := tmp_path / "placed.csv")
    (nobody := tmp_path / "nobody.csv").write_text("worker,firm\n")
    writers = (
        ("audit", folder, nobody),
        ("compare", folder, placed, nobody),
        ("compare", "--year", folder, placed),
        ("simulate", folder),
    )
    for number, words in enumerate(writers):
        run(*words, "--output", table := folder / f"table{number}.csv")
        assert "not an allocation" in run("audit", folder, table, code=1).stderr
    assert ask("solve", folder) == solved


def test_a_reader_that_stops_early_is_no_error(tmp_path):
    (questions := tmp_path / "q.jsonl").write_text('{"command": "peak"}\n' * 5000)
    command = [sys.executable, "-m", "graphkit", "batch", RIVERSIDE, questions]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        assert b"Hilltop" in process.stdout.readline()
        process.stdout.close()
        assert (process.stderr.read(), process.wait()) == (b"", 0)
