"""Named queries against their definitions, and the guard on users' own."""

import random
from itertools import product

import pytest

from graphkit.model.details import Columns, Details
from graphkit.model.errors import GraphkitError, InputError
from graphkit.model.market import Market
from graphkit.questions.audit.question import audit
from graphkit.questions.rotations.question import rotation_poset
from graphkit.store.guard import checked
from graphkit.store.opening import open_store
from graphkit.store.queries import library
from tests import oracle
from tests.oracle import LAST, Small
from tests.store.samples import BIGGER_SCHOOLS, CYCLE, NAMED, ODD, ODD_IDS, RULED, SCHOOLS, SUPERVISED, column
from tests.strategies import random_market


def side_by_side(parts):
    """Many small markets as one, so that a single load tries them all."""

    def tagged(entry, tag):
        return [tagged(e, tag) for e in entry] if isinstance(entry, list) else f"{tag}{entry}"

    whole = Small({}, {}, {})
    for tag, part in enumerate(parts):
        whole.workers.update({tagged(w, tag): tagged(ranks, tag) for w, ranks in part.workers.items()})
        whole.firms.update({tagged(f, tag): tagged(ranks, tag) for f, ranks in part.firms.items()})
        whole.capacities.update({tagged(f, tag): seats for f, seats in part.capacities.items()})
    return whole


def test_the_blocking_pair_query_agrees_with_the_engine_and_the_definition(store):
    rng = random.Random(1)
    parts = [random_market(rng, workers=6, firms=4, ties=True) for _ in range(40)]
    small = side_by_side(parts)
    store.put("m", small.market)
    store.put("another", small.market)
    # Any placement at all: over capacity, and off either side's list.
    allocations = {
        f"{share} placed": {
            f"{tag}{w}": f"{tag}{rng.choice(list(part.firms))}"
            for tag, part in enumerate(parts)
            for w in part.workers
            if rng.random() < share
        }
        for share in (0, 0.5, 1)
    }
    for name, placements in allocations.items():
        store.put_allocation("m", name, placements)
    store.copy("m", store, new_name="another", replace=True)
    kinds = set()
    for name, placements in allocations.items():
        found = [row[:3] for row in store.query("m", "blocking-pairs", {"allocation": name}).rows]
        assert [kind for _, _, kind in found] == sorted(kind for _, _, kind in found)
        found.sort()
        assert found == sorted((p.worker, p.firm, p.kind) for p in audit(small.market, placements).blocking_pairs)
        assert found == sorted(oracle.blocking_pairs(small, placements))
        kinds |= {kind for _, _, kind in found}
    assert kinds == {"envy", "vacancy"}


@pytest.mark.parametrize("seed", [3, 9])
def test_the_queries_on_lists_agree_with_their_definitions(store, seed):
    small = random_market(random.Random(seed), workers=5, firms=4, ties=True)
    store.put("m", small.market)
    store.put("another", small.market)
    workers, firms, by_worker, by_firm = (
        sorted(small.workers),
        sorted(small.firms),
        small.worker_rank,
        small.firm_rank,
    )

    def check(query, expected, **parameters):
        rows = store.query("m", query, parameters).rows
        assert sorted(tuple(LAST if v is None else v for v in row) for row in rows) == sorted(expected)

    applied = {f: [w for w in workers if by_worker(w, f) < LAST] for f in firms}
    check("one-sided", [(w, f, by_worker(w, f)) for f in firms for w in applied[f] if by_firm(f, w) == LAST])
    check(
        "demand-per-seat",
        [
            (
                f,
                seats,
                len(applied[f]),
                sum(by_worker(w, f) == 1 for w in workers),
                len(applied[f]) / seats if seats else LAST,
            )
            for f, seats in small.capacities.items()
        ],
    )
    for w in workers:
        listed = [f for f in firms if w in applied[f]]
        check(
            "worker-list",
            [(by_worker(w, f), f, small.capacities[f], by_firm(f, w)) for f in listed],
            worker=w,
        )
    for f in firms:
        check(
            "firm-list",
            [(by_firm(f, w), w, by_worker(w, f)) for w in workers if by_firm(f, w) < LAST],
            firm=f,
        )
        shared = {g: set(applied[f]) & set(applied[g]) for g in firms if g != f}
        rivals = [(g, len(ws), sum(by_worker(w, g) < by_worker(w, f) for w in ws)) for g, ws in shared.items() if ws]
        check("competitors", rivals, firm=f)
    for w, f in product(workers, firms):
        ahead = [v for v in workers if small.acceptable(v, f) and by_firm(f, v) < by_firm(f, w)]
        check("distracting-workers", [(v, by_firm(f, v), by_worker(v, f)) for v in ahead], worker=w, firm=f)
        above = [g for g in firms if small.acceptable(w, g) and by_worker(w, g) < by_worker(w, f)]
        check("distracting-firms", [(g, by_worker(w, g), by_firm(g, w)) for g in above], worker=w, firm=f)


def test_the_rotation_queries_give_back_the_poset(store):
    market = side_by_side(random_market(random.Random(seed), workers=6, firms=6) for seed in range(60)).market
    poset = rotation_poset(market)
    assert poset.precedes
    store.put("m", market)
    store.put_rotations("m", poset)
    store.copy("m", store, new_name="another")
    assert store.query("m", "rotation-order").rows == tuple(sorted(poset.precedes))
    earlier, later = zip(*poset.precedes, strict=True)
    sizes = tuple((r.id, len(r.moves), later.count(r.id), earlier.count(r.id)) for r in poset.rotations)
    assert store.query("m", "rotations").rows == sizes
    for rotation in poset.rotations:
        assert store.query("m", "rotation-moves", {"rotation": rotation.id}).rows == tuple(sorted(rotation.moves))
        worker = rotation.moves[0].worker
        path = [row["to_firm"] for row in store.query("m", "worker-rotations", {"worker": worker})]
        assert tuple(path) == poset.possible_firms(worker)[1:]


def test_every_named_query_says_what_it_finds_and_keeps_to_its_market():
    for query in library().values():
        assert query.text.startswith(f"// {query.description}\n")
        assert ("markets" if query.name.startswith("series-") else "market") in checked(query.text).parameters
        assert set(query.parameters) <= {"worker", "firm", "allocation", "rotation"}


def test_a_mistake_is_an_error_and_not_an_empty_answer(store):
    store.put("m", CYCLE)
    store.put_rotations("m", rotation_poset(CYCLE))
    for query, parameters, message in [
        ("worker-list", {"worker": "A"}, "did you mean 'a'"),
        ("firm-list", {"firm": "Q"}, "unknown firm"),
        ("blocking-pairs", {"allocation": "none"}, "unknown allocation"),
        ("rotation-moves", {"rotation": "3"}, "no rotation '3'"),
        ("worker-lists", {}, "did you mean 'worker-list'"),
        ("worker-list", {}, "needs a value for .worker"),
        ("one-sided", {"firm": "X"}, "no parameter .firm"),
        ("one-sided", {"market": "X"}, "set for you"),
        ("MATCH (w:Worker RETURN w", {}, "the query failed"),
        ("RETURN 1 / 0", {}, "the query failed"),
        ("RETURN $n", {"n": 10**40}, "the query failed"),
    ]:
        with pytest.raises(GraphkitError, match=message):
            store.query("m", query, parameters)


def test_ordinary_cypher_runs_on_both_stores(store):
    store.put("m", CYCLE)
    query = "MATCH (w:Worker {market_key: $market}) WITH count(w) AS load WITH load * 1_000 AS n RETURN n, '1_0' AS t"
    assert store.query("m", query).rows == ((3000, "1_0"),)


def test_details_are_typed_properties(store):
    store.put("m", NAMED)
    query = """MATCH (w:Worker {market_key: $market})-[r:RANKS]->(f:Firm)
        WHERE w.born < date('2019-02-02') AND w.low_income AND f.km < 2
        RETURN w.name, w.`Home district`, w.born, r.lottery, f.name, f.km"""
    assert store.query("m", query).rows == (("Ada Byron", "007", "2019-02-01", 5, "North Road", 1.5),)
    assert store.query("m", "worker-list", {"worker": "Ada Byron"}).rows == ((1, "North", 1, 2), (2, "South", 2, 1))


def test_any_heading_is_only_a_name(store):
    headings = [*ODD_IDS, "id", "ID", "rank", "capacity", "from", "to", "_row", "market_key", "*", "a.b", "<label>"]
    headings += ["x`: 1}) DETACH DELETE n //", "\\u0060", "order", " ", "İ", "i"]
    market = Market.from_dicts({"a": ["X"]}, {"X": ["a"]}, 1)
    columns = Columns({heading: column("text", f"value {n}") for n, heading in enumerate(headings)})
    store.put("m", market.with_details(Details(workers=columns, firms=columns, applications=columns)))
    (row,) = store.query("m", "MATCH (w:Worker {market_key: $market})-[r:RANKS]->(f:Firm) RETURN w, r, f").rows
    assert (row[0]["id"], row[1]["rank"], row[2]["capacity"], store.verify("m").intact) == ("a", 1, 1, True)
    for properties in row:
        assert {f"value {n}" for n in range(len(headings))} < set(properties.values())


def test_the_queries_on_pools_links_and_supervisors(store):
    for name, market in (("m", RULED), ("twin", RULED), ("s", SUPERVISED)):
        store.put(name, market)
    hill = {"firm": "Hill 1"}
    assert store.query("m", "firm-pools", hill).rows == (
        (1, "local", 1, False, 3),
        (2, "open", 0, False, 3),
        (3, "guaranteed place", 1, True, 1),
    )
    lists = [row[1:4] for row in store.query("m", "pool-lists", hill).rows]
    ranked = [(pool, rank, worker) for pool in ("local", "open") for rank, worker in enumerate(("Al", "Bo", "Cat"), 1)]
    assert lists == [*ranked, ("guaranteed place", 1, "Cat")]
    assert store.query("m", "worker-claims", {"worker": "Bo"}).rows == (
        (1, "Vale 1", False, 1, "", 1, 1, "others"),
        (2, "Hill 1", False, 1, "open", 0, 2, "others"),
        (2, "Hill 1", False, 2, "local", 1, 2, "others"),
        (2, "Hill 1", True, 1, "open", 0, 1, "sibling"),
        (2, "Hill 1", True, 2, "local", 1, 1, "sibling"),
    )
    assert store.query("m", "family-links").rows == (("Bo", "1", "Eve", "2", True, True),)
    related = "MATCH (a:Worker {market_key: $market})-[r:RELATED]->(b:Worker) RETURN a.id, r.twin, b.id, b.stage_2"
    assert store.query("m", related).rows == (("Eve", False, "Bo", "b"),)
    assert store.query("s", "supervisor-demand").rows == (("Fenn", 2, 2, 3, 3),)
    store.put_allocation("m", "a", {})
    for name, query, parameters, message in [
        ("m", "supervisor-demand", {}, "has no supervisors"),
        ("s", "family-links", {}, "has no family links"),
        ("s", "firm-pools", {"firm": "Kiln"}, "has no pools"),
        ("m", "blocking-pairs", {"allocation": "a"}, "cannot honour"),
    ]:
        with pytest.raises(InputError, match=message):
            store.query(name, query, parameters)


def test_one_query_spans_several_markets(store, run):
    km = Columns({"km": column("integer", 7, 8, 9)})
    store.put("2023", NAMED)
    store.put("2024", BIGGER_SCHOOLS.with_details(Details(firms=km)))
    store.put("other", SCHOOLS)
    store.put_allocation("2024", "a", {"Ada": "South"})
    grown = """MATCH (old:Firm {market_key: $market}), (new:Firm {market_key: $market2})
        WHERE old.id = new.id AND new.capacity > old.capacity RETURN old.name, old.km + new.km"""
    assert store.query(["2023", "2024"], grown).rows == (("North Road", 8.5),)
    sizes = """MATCH (m:Market) WHERE m.market_key IN $markets
        MATCH (w:Worker)-[:RANKS]->(f:Firm) WHERE w.market_key = m.market_key AND f.market_key = m.market_key
        OPTIONAL MATCH (w)-[p:PLACED]->(f)
        RETURN m.name AS year, count(*) AS applications, count(p.key) AS placed ORDER BY year"""
    assert run("cypher", "2024", sizes, "--with", "2023", "--csv").stdout.split()[1:] == ["2023,7,0", "2024,7,1"]
    both = store.query(["2023", "2024"], "one-sided")
    assert (both.columns[0], both.rows) == ("market", (("2023", "Ben", "South", 1), ("2024", "Ben", "South", 1)))
    for names, message in [(["2023"], "needs a value for .market2"), (["2023", "2023"], "only once")]:
        with pytest.raises(InputError, match=message):
            store.query(names, grown)


def test_the_embedded_graph_is_only_a_cache(embedded, tmp_path):
    store = open_store(embedded.location)
    store.put("m", SCHOOLS)
    count = "MATCH (:Worker)-[p:PLACED]->(:Firm) RETURN count(*)"
    assert (store.query("m", count).rows, len(embedded.contents())) == (((0,),), 1)
    store.put_allocation("m", "a", {"Ada": "North"})
    assert store.query("m", count).rows == ((1,),)
    (graph,) = tmp_path.glob("cache/*.graph")
    built = graph.stat()
    store.query("m", count)
    assert (graph.stat().st_mtime_ns, built.st_mode & 0o077) == (built.st_mtime_ns, 0)
    for damage in (lambda: graph.write_bytes(graph.read_bytes().replace(b"North", b"Wrong")), graph.unlink):
        damage()
        assert store.query("m", "MATCH (:Worker)-[:PLACED]->(f:Firm) RETURN f.id").rows == (("North",),)


def test_parameters_stay_text(store):
    store.put("m", ODD)
    for worker in ODD_IDS:
        query = "MATCH (w:Worker {market_key: $market, id: $id}) RETURN w.id"
        assert store.query("m", query, {"id": worker}).rows == ((worker,),)


def test_values_come_back_as_the_same_json(store):
    store.put("m", SCHOOLS)
    (row,) = store.query(
        "m",
        """MATCH p = (w:Worker {market_key: $market, id: 'Ada'})-[r:RANKS]->(f:Firm {id: 'South'})
        RETURN w, r, p, $market AS key, sum(f.capacity) AS seats,
        date('2024-03-31') AS day, [1.5, null] AS list""",
    )
    ada, south = (
        {"id": "Ada", "market_key": row["key"]},
        {"id": "South", "capacity": 2, "market_key": row["key"]},
    )
    assert (row["w"], row["r"], row["day"], row["list"]) == (ada, {"rank": 2}, "2024-03-31", [1.5, None])
    assert row["p"] == {"nodes": [ada, south], "relationships": [{"rank": 2}]}
    assert (row["seats"], type(row["seats"])) == (2, int)


def test_writes_and_file_access_are_refused_and_do_nothing(store, tmp_path):
    store.put("m", SCHOOLS)
    source, target = tmp_path / "in.csv", tmp_path / "out.csv"
    source.write_text("a,b\n1,2\n")
    for query in [
        "MATCH (f:Firm) SET f.capacity = 9",
        "MATCH (w:Worker) DETACH DELETE w",
        f"COPY (MATCH (w:Worker) RETURN w.id) TO '{target}'",
        f"LOAD FROM '{source}' RETURN *",
        f"WITH 1 AS n LOAD CSV FROM 'file://{source}' AS row RETURN row",
        "CHECKPOINT",
    ]:
        with pytest.raises(InputError, match="only read-only"):
            store.query("m", query)
    assert store.verify("m").intact
    assert not target.exists()


@pytest.mark.parametrize(
    "query",
    [
        "",
        "// nothing",
        "match (n) cReAtE (m)",
        "MATCH (n) MERGE (m:Worker) RETURN m",
        "MATCH (n) REMOVE n.id",
        "RETURN 1; CHECKPOINT",
        "RETURN 1 // comment\r; DROP TABLE Worker",
        "WITH 1 AS n LOAD /* gap */ FROM 'a.csv' RETURN *",
        "WITH 1 AS n LOAD WITH HEADERS (a STRING) FROM 'a.csv' RETURN *",
        "WITH 1 AS n CALL db.labels() YIELD label RETURN label",
        "MATCH (n) CALL { CREATE () } RETURN n",
        "MATCH (n) CALL { USE other MATCH (m) RETURN m } RETURN m",
        "RETURN apoc.cypher.runFirstColumnSingle('x', {})",
        "RETURN apoc.date.format(1)",
        "RETURN apoc.coll.sort([1])",
        "RETURN `apoc`.coll.sort([1])",
        "MATCH (n) WHERE n.id = 1_000.SET n.id = 2",
        "MATCH (n) WHERE n.id = 1_SET n.id = 2",
        "MATCH (n) WITH n, 1 AS load LOAD WITH HEADERS (a STRING) FROM 'a.csv' RETURN *",
        "RETURN `apoc.util.sleep`(1)",
        "MATCH (n) WHERE n.id = '\\u0027 SET n.id = 1 //' RETURN n",
        "MATCH (n) WHERE n.id = 1.SET n.id = 2",
        "MATCH (n) WHERE n.id = 1e5SET n.id = 2",
        "MATCH (n) WHERE n.id = 'a\\\\' SET n.id = 'b'",
        "RETURN 'never closed",
        "RETURN 1 /* never closed",
        "EXPORT DATABASE 'copy'",
        "INSTALL json",
        "SHOW USERS",
        "RETURN " + "1 + " * 30_000 + "1",
    ],
    ids=lambda query: query[:50],
)
def test_the_guard_refuses(query):
    with pytest.raises(InputError):
        checked(query)


@pytest.mark.parametrize(
    "query",
    [
        "MATCH (w:Worker {id: 'CREATE; // it\\'s text'}) RETURN w.set AS `delete`",
        'MATCH (f:Firm) WITH count(*) AS load RETURN load, "$text", 1.5e3, .5, 0xFF, [1, 2][0..1]',
        "MATCH (a)-[:PRECEDES*1..]->(b) CALL (b) { RETURN 1 AS n } RETURN n, date.truncate('day', date())",
        "UNWIND ['李'] AS größe RETURN größe",
        "RETURN 1_000_000, 1_0.2_5e1_0, 0xFF_FF, 0o17",
        "MATCH (w) WITH count(w) AS load WITH load RETURN {set: load, use: 1}",
        "RETURN coll.sort([2, 1]), vector.similarity.cosine([1], [1]), Date.truncate('day', date())",
    ],
)
def test_the_guard_lets_reading_through_unchanged(query):
    assert checked(f"{query}; // DELETE nothing") == (query, ())
