"""The store's commands, as a user types them, on both stores."""

import json
import os
import subprocess
import sys

import pytest

from graphkit.files.markets import read_market, write_market
from tests.store.samples import ODD, SCHOOLS
from tools.neo4j.background import LAUNCHER


@pytest.fixture
def loaded(inside, run, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_market(SCHOOLS, tmp_path / "schools.yaml")
    assert "4 workers, 3 firms, 3 seats and 7 applications" in run("load", "schools.yaml", "--name", "m").stdout


def test_list_show_and_solve(loaded, run, ask):
    assert [(m["name"], m["workers"], m["firms"]) for m in ask("list")["markets"]] == [("m", 4, 3)]
    shown = ask("show", "m")
    assert (shown["ties"], shown["one_sided_applications"], shown["rotations"]) == (True, 1, None)
    assert "Some lists have ties" in run("show", "m").stdout
    assert ask("solve", "m") == ask("solve", "schools.yaml")


@pytest.mark.parametrize("destination", ["folder", "market.json"])
def test_what_is_exported_equals_what_was_loaded(store, run, tmp_path, clear_cache, destination):
    store.put("m", ODD)
    clear_cache()
    run("export", "m", tmp_path / destination)
    assert read_market(tmp_path / destination) == ODD


def test_bad_input_stores_nothing(loaded, run, ask, tmp_path):
    (tmp_path / "bad.yaml").write_text("firms:\n  North: {capacity: -1, ranks: []}\nworkers: {}\n")
    before = ask("list")
    run("load", "bad.yaml", "--name", "m", "--replace", code=1)
    assert ask("list") == before


def test_drop_asks_first(loaded, run, ask):
    run("solve", "m", "--save", "trial")
    assert "and its 1 allocation" in run("drop", "m", input="n\n", code=1).stderr
    assert len(ask("list")["markets"]) == 1
    run("drop", "m", input="y\n")
    assert "No markets" in run("list").stdout


def test_allocations_in_and_out(loaded, run, ask, tmp_path):
    (tmp_path / "in.csv").write_text("worker,firm\nAda,North\nDi,West\n")
    run("allocation", "import", "m", "in.csv", "--name", "2024", "--date", "2024-03-31", "--note", "published")
    assert ask("allocation", "list", "m") == {
        "allocations": [{"name": "2024", "date": "2024-03-31", "note": "published", "placed": 2}]
    }
    run("allocation", "export", "m", "2024", "out.csv")
    assert {"Ada,North", "Di,West"} < set((tmp_path / "out.csv").read_text().splitlines())
    run("allocation", "drop", "m", "2024", "--yes")
    assert "no allocations" in run("allocation", "list", "m").stdout


def test_copy_and_verify(loaded, embedded, inside, run, ask):
    assert ask("copy", "m", "backup", "--name", "n")["name"] == "n"
    assert "is intact" in run("--store", "backup", "verify", "n").stdout
    inside.execute("MATCH (f:Firm {id: 'West'}) SET f.capacity = 1")
    assert json.loads(run("verify", "m", "--json", code=1).stdout)["problems"] == ["it has 4 seats where 3 were stored"]


def test_cypher_as_a_table_csv_and_json(loaded, run, ask):
    query = "MATCH (f:Firm {market_key: $market}) WHERE f.capacity >= $n RETURN f.id AS id, $t AS t ORDER BY id"
    arguments = ("cypher", "m", query, "--param-json", "n=1", "--param", "t==007")
    assert ask(*arguments)["rows"] == [{"id": "North", "t": "=007"}, {"id": "South", "t": "=007"}]
    assert run(*arguments, "--csv").stdout == "id,t\nNorth,'=007\nSouth,'=007\n"
    assert run("cypher", "m", "-", input="RETURN 1 AS one").stdout.split() == ["1", "row.", "one", "1"]
    assert "demand-per-seat" in run("cypher", "--list").stdout
    run("cypher", "m", code=2)
    run("cypher", "m", query, "--param-json", "n=one", code=2)


def test_the_launcher_will_not_serve_without_a_password():
    environment = {**os.environ, "NEO4J_PASSWORD": ""}
    done = subprocess.run([sys.executable, LAUNCHER], env=environment, capture_output=True, text=True)
    assert (done.returncode, "Set NEO4J_PASSWORD" in done.stderr) == (1, True)
