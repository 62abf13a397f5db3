"""The schema listing, the warnings about mixed rows, and the advice on the embedded store's Cypher."""

import warnings

import pytest
import yaml

from graphkit.model.errors import InputError, InputWarning
from graphkit.model.market import Market
from graphkit.model.ties import TieBreak
from graphkit.questions.rotations.question import rotation_poset
from graphkit.resources import data_folder
from graphkit.store.opening import open_store
from tests.store.samples import CYCLE, NAMED, RULED, SCHOOLS, SUPERVISED

DIALECT = yaml.safe_load((data_folder("cypher") / "dialect.yaml").read_text())
AT_FIRMS = "(f:Firm {market_key: $market})"
NAMED_ALLOCATION = "MATCH (a:Allocation {market_key: $market, name: 'one'})"
ANY_ALLOCATION = "MATCH (a:Allocation {market_key: $market})"


def warnings_of(store, names, query):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        store.query(names, query)
    return [str(warning.message) for warning in caught if warning.category is InputWarning]


def test_the_schema_is_what_a_query_finds(store, ask):
    for name, market in (("named", NAMED), ("ruled", RULED), ("supervised", SUPERVISED), ("cycle", CYCLE)):
        store.put(name, market)
        store.put_allocation(name, "one", {market.workers[0]: market.firms[0]})
        if market is CYCLE:
            store.put_rotations(name, rotation_poset(market))
        schema = ask("cypher", name, "--schema")
        for each in (*schema["nodes"], *schema["relationships"]):
            pattern = each["pattern"].replace(")", " {market_key: $market})", 1)
            pattern = pattern.replace("[:", "[x:") if "[" in pattern else pattern.replace("(:", "(x:")
            found = [properties for (properties,) in store.query(name, f"MATCH {pattern} RETURN x").rows]
            assert len(found) == each["count"]
            assert set().union(*found) - {"market_key", "seal", "digest"} == set(each["properties"])
        labels = store.query(name, "MATCH (n) WHERE n.market_key = $market RETURN labels(n)").rows
        not_the_stores_own = [row for row in labels if "Graphkit" not in str(row).replace("GraphkitMarket", "")]
        assert len(not_the_stores_own) == sum(each["count"] for each in schema["nodes"])


def test_the_schema_spells_details_as_a_query_must(embedded, run, monkeypatch):
    monkeypatch.setenv("COLUMNS", "300")
    open_store().put("m", NAMED)
    printed = run("cypher", "m", "--schema").stdout
    assert all(text in printed for text in ("`Home district`", "born (date)", "km (number)", "lottery (integer)"))
    assert "no query" in run("cypher", "m", "one-sided", "--schema", code=2).stderr


def test_placements_of_several_allocations_are_not_mixed_in_silence(store):
    mixing = [
        f"MATCH (:Worker)-[:PLACED]->{AT_FIRMS} RETURN count(*)",
        f"MATCH (:Worker)-[p:`PLACED`]->{AT_FIRMS} RETURN f.id, count(p.key), 'p.key'",
        f"MATCH (:Worker)-[:RANKS|PLACED]->{AT_FIRMS} RETURN count(*)",
        f"{NAMED_ALLOCATION} MATCH (:Worker)-[p:PLACED]->{AT_FIRMS} RETURN count(*)",
        f"{ANY_ALLOCATION} MATCH (:Worker)-[p:PLACED]->{AT_FIRMS} WHERE p.key = a.key RETURN count(*)",
    ]
    apart = [
        f"{NAMED_ALLOCATION} MATCH (:Worker)-[p:PLACED]->{AT_FIRMS} WHERE p.key = a.key RETURN count(*)",
        f"{NAMED_ALLOCATION} MATCH (:Worker)-[:PLACED {{key: a.key}}]->{AT_FIRMS} RETURN count(*)",
        f"{ANY_ALLOCATION} MATCH (:Worker)-[p:PLACED]->{AT_FIRMS} WHERE p.key = a.key RETURN a.name, count(*)",
        f"MATCH (:Worker)-[p:PLACED]->{AT_FIRMS} RETURN p.key, count(*)",
        f"{ANY_ALLOCATION} RETURN a.placed AS placed, '[:PLACED]' AS text // [:PLACED]",
    ]
    store.put("m", SCHOOLS)
    store.put_allocation("m", "one", {"Ada": "North"})
    assert [warnings_of(store, "m", query) for query in mixing] == [[]] * len(mixing)
    store.put_allocation("m", "two", {"Ada": "North"})
    assert [warnings_of(store, "m", query) for query in apart] == [[]] * len(apart)
    for query in mixing:
        (warning,) = warnings_of(store, "m", query)
        assert warning.startswith("'m' has 2 allocations (one and two) and the query names none")


def test_a_relationship_with_no_type_does_not_count_placements_in_silence(store):
    mixing = [
        f"MATCH (w:Worker)-->{AT_FIRMS} RETURN count(*)",
        f"MATCH {AT_FIRMS}<-[r]-(w) RETURN count(r)",
        f"MATCH {AT_FIRMS} -- (w:Worker) RETURN count(*)",
        f"MATCH {AT_FIRMS}-->(w:Worker)-->(g) RETURN count(*)",
        f"MATCH {AT_FIRMS}-[*2..2]->(g:Firm) RETURN count(*)",
    ]
    apart = [
        f"MATCH (w:Worker)-[r:RANKS]->{AT_FIRMS} RETURN count(*), '(w)-->(f)'",
        f"MATCH {AT_FIRMS}-->(w) RETURN count(*)",
        f"MATCH (w:Worker)-[r]->{AT_FIRMS} RETURN r.key, count(*)",
    ]
    store.put("m", SCHOOLS)
    assert [warnings_of(store, "m", query) for query in mixing] == [[]] * len(mixing)
    before = [store.query("m", query).rows for query in apart[:2]]
    store.put_allocation("m", "one", {"Ada": "North"})
    assert [warnings_of(store, "m", query) for query in apart] == [[]] * len(apart)
    assert [store.query("m", query).rows for query in apart[:2]] == before
    for query in mixing:
        (warning,) = warnings_of(store, "m", query)
        assert "has no type" in warning


def test_rotations_of_several_markets_are_not_mixed_in_silence(store):
    for name in ("a", "b"):
        store.put(name, CYCLE)
    store.put_rotations("a", rotation_poset(CYCLE))
    mixing = ["MATCH (r:Rotation) RETURN count(*)", "MATCH ()-[:MOVES]->(w:Worker) RETURN w.id, count(*)"]
    assert [warnings_of(store, ["a", "b"], query) for query in mixing] == [[], []]
    store.put_rotations("b", rotation_poset(CYCLE))
    for query in mixing:
        (warning,) = warnings_of(store, ["a", "b"], query)
        assert warning.startswith("a and b each have a saved poset")
    for query in ("MATCH (r:Rotation {market_key: $market2}) RETURN r.id", "MATCH (r:Rotation) RETURN r.market_key"):
        assert warnings_of(store, ["a", "b"], query) == []
    assert warnings_of(store, ["a", "b"], "rotations") == []


def test_rows_about_rotations_name_the_lottery_that_they_were_saved_under(store):
    tied = Market.from_dicts({"a": ["X"], "b": ["X"]}, {"X": [["a", "b"]]}, 1)
    for name, market in (("tied", tied), ("strict", CYCLE)):
        store.put(name, market)
        store.put_rotations(name, rotation_poset(market, tie_break=TieBreak(7)))
    for query in ("rotations", "MATCH (r:Rotation {market_key: $market}) RETURN r.id"):
        assert "rotations of tied had their ties broken by one lottery (seed 7)" in str(store.query("tied", query))
        assert "seed" not in str(store.query("strict", query))
    assert "seed 7" in str(store.query(["strict", "tied"], "rotation-order"))
    assert "seed" not in str(store.query("tied", "demand-per-seat"))


def whole_query(piece):
    start = """MATCH (w:Worker {market_key: $market, id: 'Ada'})-[r:RANKS]->(f:Firm {id: 'South'})
        WITH w, r, f, 2 AS x, 1.6 AS y, [1, 2, 3] AS xs, 'a,b' AS text, date('2024-03-31') AS day"""
    if piece.startswith(("MATCH", "CALL", "WITH")):
        result = "length(p)" if "p =" in piece else "n" if "AS n" in piece else "w.id"
        return f"{start} {piece} RETURN {result}"
    return f"{start} RETURN {piece}"


def test_a_dialect_error_gives_the_embedded_stores_way(embedded):
    store = open_store(embedded.location)
    store.put("m", SCHOOLS)
    for entry in DIALECT:
        with pytest.raises(InputError) as refusal:
            store.query("m", whole_query(entry["neo4j"]))
        assert str(refusal.value).count("Where Neo4j has") == 1
        assert f"the embedded store has {entry['embedded']}." in str(refusal.value)
    for query in ("MATCH (w:Worker) RETURN w.nothing", "MATCH (w:Pupil) RETURN w"):
        with pytest.raises(InputError, match="--schema"):
            store.query("m", query)


def test_a_null_that_crashes_ladybug_is_an_error(embedded):
    store = open_store(embedded.location)
    store.put("m", SCHOOLS)
    for query, parameters in (("WITH NULL AS p RETURN nodes(p)", {}), ("RETURN list_sum($xs)", {"xs": None})):
        with pytest.raises(InputError, match="a null of no type"):
            store.query("m", query, parameters)
    assert store.query("m", "RETURN list_sum(cast(null AS INT64[])), coalesce(null, 1)").rows == ((None, 1),)


def test_each_way_gives_what_neo4j_gives(embedded, neo4j):
    with open_store(embedded.location) as here, open_store(neo4j.location) as there:
        for store in (here, there):
            store.put("m", SCHOOLS)
        for entry in DIALECT:
            expected = there.query("m", whole_query(entry["neo4j"])).rows
            assert here.query("m", whole_query(entry["embedded"])).rows == expected != ()


def test_the_rows_that_matter_come_first(store):
    workers = {"a": ["Shut", "Calm", "Busy"], "b": ["Busy", "Calm"], "c": ["Busy", "Shut"], "d": ["Calm"]}
    firms = {"Shut": ["c"], "Calm": ["a", "b"], "Busy": ["c", "b", "a"]}
    store.put("m", Market.from_dicts(workers, firms, {"Shut": 0, "Calm": 3, "Busy": 1}))
    store.put_allocation("m", "one", {"a": "Busy"})
    assert [row["firm"] for row in store.query("m", "demand-per-seat")] == ["Busy", "Calm", "Shut"]
    assert [row[:3] for row in store.query("m", "blocking-pairs", {"allocation": "one"}).rows] == [
        ("c", "Busy", "envy"),
        ("b", "Busy", "envy"),
        ("a", "Calm", "vacancy"),
        ("b", "Calm", "vacancy"),
    ]
