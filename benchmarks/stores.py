"""Each store's work against the bare work for the same rows.

If GRAPHKIT_DEMRE names the folder of one of DEMRE's years, that goes into Neo4j too.
"""

import os
import re
import shutil
import tempfile
import time
from collections.abc import Iterable, Iterator, Sequence
from functools import partial
from pathlib import Path

import pyarrow as pa
import pyarrow.parquet as pq
from neo4j import GraphDatabase, Session

from benchmarks.markets import reference_market
from benchmarks.processes import GRAPHKIT, run_process
from benchmarks.timing import best_time, print_table, seconds
from graphkit.files.market_writing import write_market
from graphkit.files.markets import read_market
from graphkit.model.market import Market
from graphkit.questions.solve.question import solve
from graphkit.store.neo4j.drafts import BATCH_ROWS
from graphkit.store.opening import open_store
from graphkit.store.protocol import Store
from graphkit.store.tables import id_array, table_of
from tools.neo4j.background import BackgroundNeo4j, missing_tools

_BARE_TEXT = Path(__file__).with_name("bare_unwind.cypher").read_text(encoding="utf-8")
_BARE = dict(re.findall(r"// name: (\w+)\n(.*?);\n", _BARE_TEXT, re.DOTALL))
_timed = partial(best_time, repeats=1)


def run(sizes: Sequence[str]) -> None:
    with tempfile.TemporaryDirectory() as scratch:
        cache = os.environ.get("GRAPHKIT_CACHE", "")
        os.environ["GRAPHKIT_CACHE"] = f"{scratch}/cache"
        try:
            columns = ("Market", "`load` from CSV", "Memory", "Reading the CSV", "Storing", "Bare Parquet", "Ratio")
            print_table(
                "The embedded store",
                (*columns, "`verify`", "First read", "Cached read", "First `cypher`"),
                (_embedded(size, Path(scratch)) for size in sizes),
            )
            print("\n`load`, `verify` and `cypher` are whole commands. Storing and the bare write start from memory.")
            if missing_tools():
                print(f"\nNeo4j was not measured: it needs {' and '.join(missing_tools())}.")
            elif set(sizes) - {"nation"} or os.environ.get("GRAPHKIT_DEMRE"):
                headings = ("Market", "Work", "graphkit", "In graphkit's process", "Bare Cypher", "Ratio")
                print_table("Neo4j, on a 2 GB heap", headings, _neo4j(sizes, Path(scratch)))
        finally:
            os.environ["GRAPHKIT_CACHE"] = cache


def _embedded(size: str, scratch: Path) -> list[str]:
    market, source, folder = reference_market(size), scratch / size, scratch / f"{size}-store"
    repeats, store = 1 if size == "nation" else 3, open_store(folder)
    write_market(market, source)
    command = [*GRAPHKIT, "--store", str(folder)]
    load = min(run_process([*command, "load", source, "--name", "m", "--replace"]) for _ in range(repeats))
    reading = best_time(lambda: read_market(source), repeats)
    storing = best_time(lambda: store.put("m", market, replace=True), repeats)
    tables = [table for _, table in _tables(market)]
    bare = best_time(lambda: [pq.write_table(t, scratch / "bare", compression="zstd") for t in tables], repeats)
    verify, cypher = (run_process([*command, *words]) for words in (("verify", "m"), ("cypher", "m", "RETURN 1")))
    shutil.rmtree(source)
    shutil.rmtree(scratch / "cache")
    first, cached = _timed(lambda: store.get("m")), best_time(lambda: store.get("m"))
    row = [size, seconds(load.seconds), load.memory, *map(seconds, (reading, storing, bare)), f"{storing / bare:.2f}"]
    return [*row, *map(seconds, (verify.seconds, first, cached, cypher.seconds))]


def _tables(market: Market) -> Iterator[tuple[str, pa.Table]]:
    workers, firms = id_array(market.workers), id_array(market.firms)
    yield "workers", table_of("workers", workers)
    yield "firms", table_of("firms", firms, market.capacity)
    for name, lists, owners, partners in (
        ("worker_ranks", market.worker_lists, workers, firms),
        ("firm_ranks", market.firm_lists, firms, workers),
    ):
        yield name, table_of(name, owners.take(lists.owners()), partners.take(lists.partner), lists.rank)


def _neo4j(sizes: Sequence[str], scratch: Path) -> Iterator[list[str]]:
    markets = {size: reference_market(size) for size in sizes if size != "nation"}
    if folder := os.environ.get("GRAPHKIT_DEMRE"):
        markets["DEMRE"] = read_market(folder)
    with (
        BackgroundNeo4j(scratch / "neo4j") as server,
        open_store(server.address, username="neo4j", password=server.password, database="neo4j") as store,
        GraphDatabase.driver(server.address, auth=("neo4j", server.password)) as driver,
        driver.session() as session,
    ):
        _bare(session, "key_of_workers", "key_of_firms")
        # Java is slow until it has compiled its hot paths, which would count against whoever went first.
        list(_beside_bare_cypher(store, session, reference_market("town")))
        for name, market in markets.items():
            yield from ([name, *row] for row in _beside_bare_cypher(store, session, market))


def _beside_bare_cypher(store: Store, session: Session, market: Market) -> Iterator[list[str]]:
    """The bare rows have no details, so graphkit writes and reads more for a market that has some."""
    matching = solve(market).matching
    placements = [("placements", table_of("placements", list(matching), list(matching.values())))]
    for work, ours, bare in (
        ("Load", partial(store.put, "m", market), partial(_bare_write, session, _tables(market))),
        ("Allocation", partial(store.put_allocation, "m", "a", matching), partial(_bare_write, session, placements)),
        ("Verify", partial(store.verify, "m"), partial(_bare, session, "read")),
        ("Drop", partial(store.drop, "m"), partial(_bare, session, "delete_relationships", "delete_nodes")),
    ):
        started = time.process_time()
        taken = _timed(ours)
        in_process = time.process_time() - started
        floor = _timed(bare)
        yield [work, *map(seconds, (taken, in_process, floor)), f"{taken / floor:.2f}"]


def _bare(session: Session, *names: str) -> None:
    for name in names:
        session.run(_BARE[name]).consume()


def _bare_write(session: Session, tables: Iterable[tuple[str, pa.Table]]) -> None:
    """Batches with a row as a list: the cheapest usual way to send one."""
    for name, table in tables:
        for first in range(0, len(table), BATCH_ROWS):
            columns = table.slice(first, BATCH_ROWS).to_pydict().values()
            session.run(_BARE[name], rows=list(zip(*columns, strict=True))).consume()
