"""Loading into each store against a bare write of the same rows, and reading back."""

import os
import shutil
import tempfile
from collections.abc import Iterator, Sequence
from functools import partial
from pathlib import Path

import pyarrow as pa
import pyarrow.parquet as pq

from benchmarks.markets import reference_market
from benchmarks.processes import GRAPHKIT, run_process
from benchmarks.timing import best_time, print_table, seconds
from graphkit.files.market_writing import write_market
from graphkit.files.markets import read_market
from graphkit.model.market import Market
from graphkit.store.neo4j.drafts import BATCH_ROWS
from graphkit.store.opening import open_store
from graphkit.store.tables import id_array, table_of
from tools.neo4j.background import BackgroundNeo4j, missing_tools

_BARE_UNWIND = Path(__file__).with_name("bare_unwind.cypher").read_text(encoding="utf-8").split(";\n")[:-1]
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
            elif served := [size for size in sizes if size != "nation"]:
                print_table(
                    "Neo4j, on a 2 GB heap",
                    ("Market", "Load", "Bare UNWIND", "Ratio", "First read", "Cached read", "Drop"),
                    _neo4j(served, Path(scratch)),
                )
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
    tables = list(_tables(market))
    bare = best_time(lambda: [pq.write_table(t, scratch / "bare", compression="zstd") for t in tables], repeats)
    verify, cypher = (run_process([*command, *words]) for words in (("verify", "m"), ("cypher", "m", "RETURN 1")))
    shutil.rmtree(source)
    shutil.rmtree(scratch / "cache")
    first, cached = _timed(lambda: store.get("m")), best_time(lambda: store.get("m"))
    row = [size, seconds(load.seconds), load.memory, *map(seconds, (reading, storing, bare)), f"{storing / bare:.2f}"]
    return [*row, *map(seconds, (verify.seconds, first, cached, cypher.seconds))]


def _tables(market: Market) -> Iterator[pa.Table]:
    workers, firms = id_array(market.workers), id_array(market.firms)
    yield table_of("workers", workers)
    yield table_of("firms", firms, market.capacity)
    for name, lists, owners, partners in (
        ("worker_ranks", market.worker_lists, workers, firms),
        ("firm_ranks", market.firm_lists, firms, workers),
    ):
        yield table_of(name, owners.take(lists.owners()), partners.take(lists.partner), lists.rank)


def _neo4j(sizes: Sequence[str], scratch: Path) -> Iterator[list[str]]:
    with (
        BackgroundNeo4j(scratch / "neo4j") as server,
        open_store(server.address, username="neo4j", password=server.password, database="neo4j") as store,
    ):
        # Java is slow until it has compiled its hot paths, which would count against whoever went first.
        store.put("warm-up", reference_market("town"))
        _bare_unwind(server, "town", "warm-up")
        for size in sizes:
            market = reference_market(size)
            load = _timed(partial(store.put, size, market))
            bare = _timed(partial(_bare_unwind, server, size, size))
            shutil.rmtree(scratch / "cache")
            cold, cached = _timed(partial(store.get, size)), best_time(partial(store.get, size))
            drop = _timed(partial(store.drop, size))
            yield [
                size,
                seconds(load),
                seconds(bare),
                f"{load / bare:.2f}",
                *map(seconds, (cold, cached, drop)),
            ]


def _bare_unwind(server: BackgroundNeo4j, size: str, prefix: str) -> None:
    """Batches with a row as a list: the cheapest usual way to send one."""
    from neo4j import GraphDatabase

    with (
        GraphDatabase.driver(server.address, auth=("neo4j", server.password)) as driver,
        driver.session() as session,
    ):
        for statement in _BARE_UNWIND[:-4]:
            session.run(statement).consume()
        for statement, table in zip(_BARE_UNWIND[-4:], _tables(reference_market(size)), strict=True):
            for first in range(0, len(table), BATCH_ROWS):
                columns = table.slice(first, BATCH_ROWS).to_pydict().values()
                session.run(statement, rows=list(zip(*columns, strict=True)), prefix=prefix).consume()
