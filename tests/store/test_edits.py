"""Edits made behind graphkit's back are noticed, never answered from, and undone by loading again."""

import pytest

from graphkit.model.details import Details, Relations
from graphkit.model.errors import StoreError
from graphkit.model.types import frozen
from graphkit.questions.rotations.question import rotation_poset
from graphkit.store.opening import open_store
from tests.store.freeze_format import MARKET, NAME, restore
from tests.store.samples import CYCLE, NAMED, RULED, SUPERVISED, everything_in

TO_LISTS = {
    "a capacity": "MATCH (f:Firm {id: 'X'}) SET f.capacity = 2",
    "a capacity past 32 bits": "MATCH (f:Firm {id: 'X'}) SET f.capacity = 4294967297",
    "a tie": "MATCH (:Worker {id: '007'})-[r:RANKS]->(:Firm {id: 'Z'}) SET r.rank = 2",
    "a rank that keeps the order": "MATCH (:Firm {id: 'X'})-[r:RANKS]->(:Worker {id: '007'}) SET r.rank = 4",
    "a missing rank": "MATCH (:Worker {id: '007'})-[r:RANKS]->(:Firm {id: 'X'}) SET r.rank = NULL",
    "a deleted entry": "MATCH (:Firm {id: 'X'})-[r:RANKS]->(:Worker {id: '007'}) DELETE r",
    "a doubled entry": "MATCH (w:Worker {id: '007'}), (f:Firm {id: 'X'}) CREATE (f)-[:RANKS {rank: 4}]->(w)",
    "a new worker": "MATCH (m:Market) CREATE (:Worker {id: 'd', market_key: m.market_key})",
    "a stranger on a list": "MATCH (f:Firm {id: 'X'}) CREATE (f)-[:RANKS {rank: 4}]->(:Worker {id: 'd'})",
}
PLACEMENTS = {"007": "X", "Di": "Y"}
TO_THE_GRAPH = [
    (MARKET, TO_LISTS["a capacity"], "4 seats where 3 were stored"),
    (MARKET, TO_LISTS["a tie"], "do not match its fingerprint"),
    *(
        (MARKET, f"MATCH (:Worker {{id: '007'}})-[r:RANKS {{rank: 1}}]->() SET r.rank = {value}", "wrong type")
        for value in ("1.0", "true")
    ),
    (MARKET, "MATCH (w:Worker {id: 'Di'}) DETACH DELETE w", "3 workers where 4 were stored"),
    (MARKET, "MATCH (:Worker {id: 'Di'})-[p:PLACED]->() DELETE p", "allocation 'first' does not match"),
    (MARKET, "MATCH (a:Allocation) SET a.date = '1999-01-01'", "allocation 'first' was edited"),
    (MARKET, "MATCH (a:Allocation) DELETE a", "allocation 'first' was edited or deleted"),
    (MARKET, "MATCH (e:GraphkitEntry {kind: 'poset'}) DELETE e", "not on record"),
    (MARKET, "MATCH ()-[m:MOVES]->() SET m.to_firm = 'X'", "rotations do not match"),
    (MARKET, "MATCH (p:Poset) SET p.seed = '8'", "rotations was edited"),
    (MARKET, "MATCH (m:Market) SET m.loaded = '1999-01-01T00:00:00Z'", "Market node"),
    (MARKET, "MATCH (p:GraphkitPiece {key: ''}) DELETE p", "packed arrays"),
    (NAMED, "MATCH (w:Worker {id: 'Ada'}) SET w.born = date('2019-02-02')", "Worker nodes"),
    (NAMED, "MATCH ()-[r:RANKS {lottery: 1}]->() SET r.lottery = true", "RANKS relationships"),
    (RULED, "MATCH (p:Pool {name: 'open'}) SET p.capacity = 1", "Pool nodes"),
    (RULED, "MATCH ()-[c:CLAIMS {linked: true}]->() SET c.rank = 2", "CLAIMS relationships"),
    (RULED, "MATCH ()-[f:FOLLOWS]->() DELETE f", "FOLLOWS relationships"),
    (SUPERVISED, "MATCH (:Supervisor)-[r:RANKS {rank: 1}]->() DELETE r", "from Supervisor nodes"),
]


@pytest.mark.parametrize("edit", TO_LISTS)
def test_format_1_which_has_only_its_graph_refuses_to_answer_once_edited(store, inside, clear_cache, edit):
    restore(1, inside)
    assert store.get(NAME) == MARKET
    inside.execute(TO_LISTS[edit])
    assert (store.verify(NAME).intact, store.get(NAME)) == (False, MARKET)
    clear_cache()
    with pytest.raises(StoreError, match="has changed since it was stored"):
        store.get(NAME)


@pytest.mark.parametrize(("market", "edit", "problem"), TO_THE_GRAPH, ids=[edit for _, edit, _ in TO_THE_GRAPH])
def test_an_edit_to_the_graph_on_neo4j(neo4j, clear_cache, market, edit, problem):
    placements = PLACEMENTS if market is MARKET else {}
    with open_store(neo4j.location) as store:
        store.put("m", market)
        store.put_allocation("m", "first", placements, date="2024-03-31")
        if market is MARKET:
            store.put_rotations("m", rotation_poset(market))
        entries = store.allocations("m")
        neo4j.execute(edit)
        assert problem in store.verify("m").problems[0]
        clear_cache()
        assert everything_in(store.get("m")) == everything_in(market)
        store.put("m", market, replace=True)
        assert store.verify("m").intact
        assert (store.get_allocation("m", "first"), store.allocations("m")) == (placements, entries)
    assert neo4j.execute("MATCH ()-[p:PLACED]->() RETURN count(p)") == [[len(placements)]]


def test_damaged_arrays_are_never_answered_from(neo4j, clear_cache):
    with open_store(neo4j.location) as store:
        store.put("m", RULED)
        ((data,),) = neo4j.execute("MATCH (p:GraphkitPiece) RETURN p.data")
        neo4j.execute("MATCH (p:GraphkitPiece) SET p.data = $data", data=data.replace(b'"Eve"', b'"Eva"'))
        clear_cache()
        with pytest.raises(StoreError, match="packed arrays do not match"):
            store.get("m")


def test_replacing_removes_a_users_links_and_keeps_their_node(neo4j):
    with open_store(neo4j.location) as store:
        store.put("m", CYCLE)
        neo4j.execute("CREATE (n:Mine) WITH n MATCH (m:Market|Worker|Firm) CREATE (n)-[:ABOUT]->(m)-[:ABOUT]->(n)")
        assert store.verify("m").intact
        store.put("m", CYCLE, replace=True)
    assert neo4j.execute("MATCH (n:Mine) RETURN COUNT { (n)--() }") == [[0]]


def _set_part(name, data):
    return lambda footer, rows: next(row for row in rows if row["name"] == name).update(data=data)


@pytest.mark.parametrize(
    ("edit", "problem"),
    [
        (_set_part("capacity", bytes([2, 1, 1])), "packed arrays do not match"),
        (_set_part("placements.firm", b'["Y"]'), "allocation 'first' does not match"),
        (lambda footer, rows: footer["nodes"]["allocation"][0].update(date="1999-01-01"), "'first' does not match"),
        (lambda footer, rows: footer["nodes"]["allocation"].clear(), "damaged"),
    ],
    ids=["seats", "placements", "date", "deleted allocation"],
)
def test_an_edit_to_a_record(embedded, clear_cache, edit, problem):
    store = open_store(embedded.location)
    store.put("m", CYCLE)
    store.put_allocation("m", "first", {"a": "X"})
    embedded.rewrite(lambda footer, rows: None)
    assert store.verify("m").intact
    embedded.rewrite(edit)
    assert problem in store.verify("m").problems[0]
    clear_cache()
    with pytest.raises(StoreError, match=problem):
        store.get_allocation("m", "first")


def test_repeated_rows_each_need_a_relationship_of_their_own(neo4j):
    relations = Relations(("elder", "younger"), frozen([0, 0, 0]), frozen([1, 1, 2]))
    with open_store(neo4j.location) as store:
        store.put("m", CYCLE.with_details(Details(relations=relations)))
        assert store.verify("m").intact
        neo4j.execute(
            "MATCH (a)-[r:RELATED]->(:Worker {id: 'b'}), (c:Worker {id: 'c'}) "
            "WITH a, r, c LIMIT 1 DELETE r CREATE (a)-[:RELATED]->(c)"
        )
        assert store.verify("m").problems == ("its RELATED relationships from Worker nodes were edited",)
