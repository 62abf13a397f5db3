"""The store's commands, as a user types them, on both stores."""

import json
import os
import subprocess
import sys

import pytest

from graphkit.files.market_writing import write_market
from graphkit.files.markets import read_market
from graphkit.store.opening import open_store
from tests.store.samples import ODD, RULED, SCHOOLS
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
    inside.set_on_market(seats=4)
    assert json.loads(run("verify", "m", "--json", code=1).stdout)["problems"] == ["its Market node was edited"]


def test_cypher_as_a_table_csv_and_json(loaded, run, ask):
    query = "MATCH (f:Firm {market_key: $market}) WHERE f.capacity >= $n RETURN f.id AS id, $t AS t ORDER BY id"
    arguments = ("cypher", "m", query, "--param-json", "n=1", "--param", "t==007")
    assert ask(*arguments)["rows"] == [{"id": "North", "t": "=007"}, {"id": "South", "t": "=007"}]
    assert run(*arguments, "--csv").stdout == "id,t\nNorth,'=007\nSouth,'=007\n"
    assert run("cypher", "m", "-", input="RETURN 1 AS one").stdout.split() == ["1", "row.", "one", "1"]
    assert "demand-per-seat" in run("cypher", "--list").stdout
    run("cypher", "m", code=2)
    run("cypher", "m", query, "--param-json", "n=one", code=2)


PUPILS = {
    "schools.csv": "school,capacity\nNorth,1\nSouth,1\n",
    "pupils.csv": "pupil,name,district\np1,Ada Byron,Łódź\np2,Ben Okri,Kraków\n",
    "applications.csv": "pupil,school,rank,priority\np1,North,1,1\np2,North,1,2\np2,South,2,1\n",
}


@pytest.fixture
def pupils(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "pupils").mkdir()
    for name, text in PUPILS.items():
        (tmp_path / "pupils" / name).write_text(text, encoding="utf-8")


def test_load_and_show_tell_the_details_in_the_markets_words(pupils, run, ask):
    said = run("load", "pupils", "--name", "m").stdout
    assert "2 pupils, 2 schools" in said
    assert "Details stored with it: name, district and priority." in said
    shown, market = ask("show", "m"), read_market("pupils")
    assert (shown["fingerprint"], shown["details_fingerprint"]) == (market.fingerprint, market.details_fingerprint)
    assert "Details of pupils: name and district." in run("show", "m").stdout
    assert "Most wanted schools" in run("show", "m").stdout
    assert "2 of 2 kids" in run("solve", "m", "--words", "kid,place").stdout
    run("solve", "m", "--lottery", code=2)


def test_show_tells_the_rules(run, ask):
    open_store().put("m", RULED)
    said = " ".join(run("show", "m").stdout.split())
    assert "2 pools of seats (local and open), guaranteed places at 1 course, 2 stages and 1 family link" in said
    assert (ask("show", "m")["rules"], ask("show", "m")["rules_text"]) == (["pools", "stages"], RULED.details.rules)
    open_store().put("m", RULED, anonymize=True, replace=True)
    assert (open_store().get("m"), ask("show", "m")["rules_text"]) == (RULED, None)


def test_details_can_be_left_out(pupils, run, ask):
    assert "it has 'name', 'district'" in run("load", "pupils", "--name", "m", "--leave-out", "nmae", code=1).stderr
    assert ask("load", "pupils", "--name", "m", "--leave-out", "name")["details"] == ["district", "priority"]
    assert open_store().get("m").worker_details("p1") == {"district": "Łódź"}


def test_anonymizing_leaves_no_trace_of_a_detail(pupils, run, ask, tmp_path):
    def traces(*folders):
        files = [file for folder in folders for file in (tmp_path / folder).rglob("*") if file.is_file()]
        return [file.name for file in files if b"Byron" in file.read_bytes()]

    run("load", "pupils", "--name", "m")
    run("cypher", "m", "one-sided")
    run("export", "m", "out")
    assert "Ids and lists stay" in run("export", "m", "out", "--anonymize").stderr
    assert (traces("out"), len(traces("cache"))) == ([], 2)
    assert "Ids and lists stay" in run("load", "pupils", "--name", "m", "--anonymize", "--replace").stderr
    assert (traces("cache"), open_store().get("m").details.headings()) == ([], [])
    assert open_store().get("m") == read_market("pupils") == read_market("out")


def test_a_saved_plan_is_read_with_its_seats(pupils, run, ask):
    run("load", "pupils", "--name", "m")
    run("what-if", "m", "--seats", "North=+1", "--save", "p")
    (saved,) = ask("allocation", "list", "m")["allocations"]
    assert saved["made_under"] == {"seats": [{"firm": "North", "pool": None, "seats": 2}], "withdrawn": []}
    assert "p was made with 2 seats at North (the market has 1)" in run("audit", "m", "p").stderr
    assert ask("audit", "m", "p")["stable"]
    assert "only `audit`" in run("cypher", "m", "blocking-pairs", "-p", "allocation=p", code=1).stderr
    assert "only the placements" in run("allocation", "export", "m", "p", "p.csv").stderr


def test_a_name_too_long_for_a_file_still_names_a_market(pupils, run):
    run("load", "pupils", "--name", "学" * 100)
    run("solve", "学" * 100)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_cypher_reads_and_writes_unicode_through_pipes_in_a_legacy_code_page(pupils, run, encoding):
    run("load", "pupils", "--name", "m")
    query = "MATCH (w:Worker {market_key: $market, district: 'Łódź'}) RETURN w.district AS district"
    done = subprocess.run(
        [sys.executable, "-m", "graphkit", "cypher", "m", "-", "--csv"],
        input=query.encode(encoding),
        env={**os.environ, "PYTHONIOENCODING": "cp1252"},
        capture_output=True,
    )
    assert done.stdout.decode() == "district\nŁódź\n"


def test_the_launcher_will_not_serve_without_a_password():
    environment = {**os.environ, "NEO4J_PASSWORD": ""}
    done = subprocess.run([sys.executable, LAUNCHER], env=environment, capture_output=True, text=True)
    assert (done.returncode, "Set NEO4J_PASSWORD" in done.stderr) == (1, True)
