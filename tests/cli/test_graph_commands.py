import json
import subprocess
import sys

import pytest

from graphkit.files.market_writing import write_market
from graphkit.files.markets import read_market
from graphkit.model.market import Market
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
    assert "must end in" in run("rotations", path, "--graph", good, "--graph", "poset.pdf", code=2).stderr
    assert "needs a stored market" in run("rotations", path, "--graph", good, "--save", code=2).stderr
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
