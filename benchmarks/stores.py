"""Loading into each store against a bare load of the same rows, and reading back."""

import os
import shutil
import tempfile
from collections.abc import Iterator, Sequence
from functools import partial
from pathlib import Path
from typing import Any

from benchmarks.markets import reference_market
from benchmarks.processes import GRAPHKIT, run_process
from benchmarks.timing import best_time, print_table, seconds
from graphkit.files.markets import write_market
from graphkit.store.neo4j_drafts import BATCH_ROWS
from graphkit.store.opening import open_store
from graphkit.store.tables import market_tables
from tools.neo4j.background import BackgroundNeo4j, missing_tools

_BARE = {
    store: Path(__file__).with_name(f"bare_{store}.cypher").read_text().split(";\n")[:-1]
    for store in ("copy", "unwind")
}
_timed = partial(best_time, repeats=1)


def run(sizes: Sequence[str]) -> None:
    with tempfile.TemporaryDirectory() as scratch:
        cache = os.environ.get("GRAPHKIT_CACHE", "")
        os.environ["GRAPHKIT_CACHE"] = f"{scratch}/cache"
        try:
            columns = ("Market", "`load` from CSV", "Bare COPY", "Ratio", "`load` memory")
            print_table(
                "The embedded store",
                (*columns, "`verify`", "`verify` memory", "Cached read"),
                (_embedded(size, Path(scratch)) for size in sizes),
            )
            print("\n`load` and `verify` are whole commands. The bare COPY starts from Arrow tables in memory.")
            if missing_tools():
                print(f"\nNeo4j was not measured: it needs {' and '.join(missing_tools())}.")
            elif served := [size for size in sizes if size != "nation"]:
                print_table(
                    "Neo4j, on a 2 GB heap",
                    ("Market", "Load", "Bare UNWIND", "Ratio", "Read from the graph", "Cached read", "Drop"),
                    _neo4j(served, Path(scratch)),
                )
        finally:
            os.environ["GRAPHKIT_CACHE"] = cache


def _embedded(size: str, scratch: Path) -> list[str]:
    market, source, folder = reference_market(size), scratch / size, scratch / f"{size}-store"
    repeats = 1 if size == "nation" else 3
    write_market(market, source)
    loads = [
        run_process([*GRAPHKIT, "--store", f"{folder}{attempt or ''}", "load", source, "--name", "m"])
        for attempt in range(repeats)
    ]
    verify = run_process([*GRAPHKIT, "--store", folder, "verify", "m"])
    cached = best_time(lambda: open_store(folder).get("m"))
    tables = [table for _, table in market_tables(market)]
    bare = best_time(lambda: _bare_copy(tables, scratch / "bare.lbug"), repeats)
    load = min(loads)
    shutil.rmtree(source)
    row = [size, seconds(load.seconds), seconds(bare), f"{load.seconds / bare:.2f}", load.memory]
    return [*row, seconds(verify.seconds), verify.memory, seconds(cached)]


def _bare_copy(tables: Sequence[Any], file: Path) -> None:
    import ladybug

    file.unlink(missing_ok=True)
    with (
        ladybug.Database(file, buffer_pool_size=2**32, max_db_size=2**35) as database,
        ladybug.Connection(database) as connection,
    ):
        for statement in _BARE["copy"][:-4]:
            connection.execute(statement)
        for statement, table in zip(_BARE["copy"][-4:], tables, strict=True):
            connection.execute(statement, {"rows": table})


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
    """Batches of the same size as the store's, with a row as a list: the cheapest usual way to send one."""
    from neo4j import GraphDatabase

    with (
        GraphDatabase.driver(server.address, auth=("neo4j", server.password)) as driver,
        driver.session() as session,
    ):
        for statement in _BARE["unwind"][:-4]:
            session.run(statement).consume()
        for statement, (_, table) in zip(_BARE["unwind"][-4:], market_tables(reference_market(size)), strict=True):
            for first in range(0, len(table), BATCH_ROWS):
                columns = table.slice(first, BATCH_ROWS).to_pydict().values()
                session.run(statement, rows=list(zip(*columns, strict=True)), prefix=prefix).consume()
