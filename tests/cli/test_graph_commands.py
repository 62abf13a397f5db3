import json
import subprocess
import sys

import pytest

from graphkit.files.market_writing import write_market
from graphkit.files.markets import read_market
from graphkit.model.market import Market
from graphkit.questions.rotations.question import rotation_poset
from tests.families import as_set, irving_leather


@pytest.fixture
def path(tmp_path):
    write_market(irving_leather(4).market, tmp_path / "market.json")
    return tmp_path / "market.json"


def test_rotations(run, ask, path):
    assert run("rotations", path).stdout.startswith("The market has 10 stable matchings, linked by 6 rotations.")
    answer = ask("rotations", path)
    assert answer["stable_matchings"] == 10
    assert answer["rotations"][0]["moves"][0] == {"worker": "w0", "from": "f0", "to": "f1"}
    assert ask("rotations", path, "--worker", "w1")["possible_firms"] == ["f1", "f0", "f3", "f2"]
    assert "w1 has 4 possible firms" in run("rotations", path, "--worker", "w1").stdout


def test_rotations_writes_its_first_table_to_a_plain_file(run, path, tmp_path):
    run("rotations", path, "--output", str(tmp_path / "first.csv"))
    run("rotations", path, "--output", str(tmp_path / "moves.csv"), "--table", "moves")
    written = (tmp_path / "first.csv").read_text(encoding="utf-8-sig")
    assert written.splitlines()[:2] == ["Rotation,Worker,From,From choice,To,To choice", "1,w0,f0,1,f1,2"]
    assert written == (tmp_path / "moves.csv").read_text(encoding="utf-8-sig")


@pytest.mark.parametrize(("flags", "lines"), [((), 10), (("--limit", 3), 3), (("--limit", 0), 0)])
def test_stable_matchings(run, path, flags, lines):
    printed = run("stable-matchings", path, "--json", *flags).stdout.splitlines()
    assert len(as_set(json.loads(line)["matching"] for line in printed)) == len(printed) == lines
    text = run("stable-matchings", path, *flags).stdout
    assert sum(line.split()[0].isdigit() for line in text.splitlines() if line.startswith("  ")) == lines
    assert ("raise --limit" in text) == (0 < lines < 10)


def test_the_list_shows_totals_and_its_table_keeps_the_differences(run, path, tmp_path):
    rows = [line.split() for line in run("stable-matchings", path).stdout.splitlines()]
    assert ["1", "none", "(worker-optimal)", "0", "4", "16"] in rows
    run("stable-matchings", path, "--output", tmp_path / "all.csv")
    assert (tmp_path / "all.csv").read_text(encoding="utf-8-sig").splitlines()[:3] == [
        "Matching,Rotations applied,Workers moved,Workers' ranks,Firms' ranks,Workers' rank sum,Firms' rank sum",
        "1,,0,0,0,4,16",
        "2,1,2,2,-2,6,14",
    ]


def test_a_chosen_matching_is_saved_written_and_combined(run, ask, path, tmp_path):
    run("load", path, "--name", "four")
    one = ask("stable-matchings", "four", "--apply", "1", "--save", "one")
    assert one["matching"] == {"w0": "f1", "w1": "f0", "w2": "f2", "w3": "f3"}
    assert ask("audit", "four", "one")["stable"]
    run("stable-matchings", "four", "--apply", "2", "--output", tmp_path / "two.csv")
    for flag, applied in (("--meet", []), ("--join", [1, 2])):
        answer = ask("stable-matchings", "four", flag, "one", tmp_path / "two.csv")
        assert (answer["rotations_applied"], answer["comparison"]) == (applied, "incomparable")
    assert "must wait for 1-2" in run("stable-matchings", "four", "--apply", "3-4", "--save", "later").stdout
    assert "prefer one to later" in run("stable-matchings", "four", "--meet", "later", "one").stdout
    assert ask("stable-matchings", "four", "--random", 0)["matching"] == rotation_poset(
        read_market(path)
    ).random_matching(0)
    assert "stores one matching" in run("stable-matchings", "four", "--save", "all", code=2).stderr
    (tmp_path / "unstable.csv").write_text("worker,firm\nw0,f0\n")
    refusal = run("stable-matchings", "four", "--join", "one", tmp_path / "unstable.csv", code=1).stderr
    assert "unstable.csv: the matching is not stable" in refusal


def test_a_bare_figure_leaves_its_caption_on_the_terminal(run, path, tmp_path):
    result = run("stable-matchings", path, "--graph", tmp_path / "lattice.svg", "--bare")
    assert "The market has 10" in result.stderr
    assert "The market has 10" not in (tmp_path / "lattice.svg").read_text()
    run("peak", path, "f0", "--rotations", "--plot", tmp_path / "seats.svg", "--bare")
    plot = (tmp_path / "seats.svg").read_text()
    assert ("Stable matchings" in plot, "peak, today" in plot, "at each capacity" in plot) == (True, True, False)


def test_the_canonical_market_reads_back_and_tells_of_its_lottery(run, tmp_path):
    write_market(Market.from_dicts({"a": ["f"], "b": ["f"]}, {"f": [["a", "b"]]}, {"f": 2}), tmp_path / "m.json")
    result = run("canonical", tmp_path / "m.json", "--json", "--seed", 4, "--output", tmp_path / "seats.yaml")
    (tmp_path / "printed.json").write_text(result.stdout)
    assert read_market(tmp_path / "printed.json") == read_market(tmp_path / "seats.yaml")
    assert read_market(tmp_path / "seats.yaml").capacities == {"f#1": 1, "f#2": 1}
    assert "seed 4" in result.stderr


def test_distractors(run, ask, path, tmp_path):
    answer = ask("distractors", path, "w0", "f1", "--graph", tmp_path / "pair.svg")
    assert (answer["distracting_workers"], answer["distracting_firms"]) == (["w2", "w3"], ["f0"])
    assert "Workers it prefers: 2" in (tmp_path / "pair.svg").read_text()
    assert "did you mean" in run("distractors", path, "W0", "f1", code=1).stderr


def test_bad_flags_write_nothing(run, path, tmp_path):
    good = tmp_path / "poset.svg"
    assert "must end in" in run("rotations", path, "--graph", good, "--graph", "poset.eps", code=2).stderr
    assert "needs a stored market" in run("rotations", path, "--graph", good, "--save", code=2).stderr
    for flags, cause in (
        (["--apply", "1", "--limit", "2"], "only one of"),
        (["--apply", "3-1"], "expected the ids"),
        (["--apply", ""], "expected the ids"),
    ):
        assert cause in run("stable-matchings", path, "--graph", good, *flags, code=2).stderr
    assert "--bare needs a drawing" in run("rotations", path, "--bare", code=2).stderr
    assert (
        "no rotation 999999999"
        in run("stable-matchings", path, "--graph", good, "--apply", "1-999999999", code=1).stderr
    )
    assert not good.exists()


def test_small_questions_import_nothing_heavy(path, tmp_path):
    script = f"""
import sys
from graphkit.cli.main import cli
for command in (["rotations", "--graph", {str(tmp_path / "p.svg")!r}], ["stable-matchings"], ["canonical"],
                ["distractors", "w0", "f1"], ["solve", "--optimal", "min-regret"]):
    cli([command[0], {str(path)!r}, *command[1:]], standalone_mode=False)
print("heavy:", sorted({{"numba", "networkx", "matplotlib", "jinja2"}} & set(sys.modules)))
"""
    result = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True)
    assert result.stdout.endswith("heavy: []\n")
