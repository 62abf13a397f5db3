"""One market's Ladybug file. Importing this imports neither Ladybug nor Arrow."""

from __future__ import annotations

import os
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

from graphkit.model.errors import InputError, StoreError
from graphkit.store.backend import Attachment, DamagedError, Kind, Properties, Record, Rows
from graphkit.store.statements import parameter_names, statements

if TYPE_CHECKING:
    import pyarrow as pa

# Ladybug's defaults would take most of the machine's memory, and 8 TB of address space.
_LEAST_MEMORY = 2**30
_MEMORY_PER_ROW = 48
_MEMORY_PER_STORED_BYTE = 8
_MOST_THREADS = 4  # each thread has buffers of its own
_LARGEST_FILE = 2**35
_ARROW_CHUNK = 2**20


class MarketFile:
    """A `Graph`, which can also be written to if it was opened so."""

    def __init__(self, connection: Any, path: Path) -> None:
        self._connection = connection
        self._path = path

    @cached_property
    def record(self) -> Record:
        with self._reading("market") as result:
            nodes = [row[0] for row in result]
        if len(nodes) != 1:
            raise DamagedError(f"{self._path} has {len(nodes)} Market nodes")
        return Record.of(nodes[0])

    def nodes(self, kind: Kind) -> list[Properties]:
        with self._reading(f"{kind}s", market=self.record.key) as result:
            return list(result.rows_as_dict())

    def table(self, name: str, key: str = "") -> pa.Table:
        from graphkit.store.tables import SCHEMAS

        with self._reading(f"read_{name}", market=self.record.key, key=key) as result:
            table = result.get_as_arrow(_ARROW_CHUNK).rename_columns(SCHEMAS[name].names)
            table.validate(full=True)  # a damaged file may give text that is not UTF-8
        return table

    def query(self, text: str, parameters: Mapping[str, Any]) -> Rows:
        from concurrent.futures import ThreadPoolExecutor

        # In another thread, so that Ctrl-C gets through; closing the connection then stops the query.
        pool = ThreadPoolExecutor(1)
        running = pool.submit(self._connection.execute, text, dict(parameters))
        pool.shutdown(wait=False)
        try:
            result = running.result()
            return result.get_column_names(), [[_plain(value) for value in row] for row in result]
        except (RuntimeError, ValueError, OverflowError) as error:
            raise InputError(f"the query failed: {error}") from None

    def run(self, statement: str, /, **parameters: Any) -> Any:
        text = statements("embedded")[statement]
        return self._connection.execute(text, {name: parameters[name] for name in parameter_names(text)})

    def write_table(self, name: str, table: pa.Table, market: str, key: str = "") -> None:
        if len(table):
            self.run(f"write_{name}", rows=table, market=market, key=key)

    def attach(self, attachment: Attachment, market: str) -> None:
        self.run(f"create_{attachment.kind}", market=market, **attachment.node)
        for name, table in attachment.tables.items():
            self.write_table(name, table, market, attachment.key)

    @contextmanager
    def _reading(self, statement: str, /, **parameters: Any) -> Iterator[Any]:
        try:
            with self.run(statement, **parameters) as result:
                yield result
        except (RuntimeError, ValueError, IndexError) as error:
            raise _unreadable(self._path, error) from None


@contextmanager
def opened(path: Path, *, writing: bool = False, rows: int = 0) -> Iterator[MarketFile]:
    """`rows` is how many are about to be written to a new file."""
    try:
        import ladybug
    except ImportError as error:
        raise StoreError(
            f"the embedded store needs the ladybug package, which does not work here ({error}); "
            "give commands the path of a market, or use a Neo4j store"
        ) from None
    try:
        stored = path.stat().st_size if path.exists() else 0
        database = ladybug.Database(
            str(path),
            read_only=not writing,
            buffer_pool_size=_LEAST_MEMORY + _MEMORY_PER_ROW * rows + _MEMORY_PER_STORED_BYTE * stored,
            max_db_size=_LARGEST_FILE,
            max_num_threads=min(os.cpu_count() or 1, _MOST_THREADS),
        )
    except (RuntimeError, OSError, IndexError, ValueError, MemoryError) as error:
        if writing:
            raise RuntimeError(error) from None
        raise _unreadable(path, error) from None
    with database, ladybug.Connection(database) as connection:
        yield MarketFile(connection, path)


def _unreadable(path: Path, error: Exception) -> StoreError:
    reason = str(error).strip().split("\n")[0]
    if "different version" in reason:
        return StoreError(f"{path} is damaged, or needs a newer graphkit ({reason})")
    if any(sign in reason.lower() for sign in ("lock on file", "permission denied", "buffer manager")):
        return StoreError(f"cannot read {path}: {reason}")
    return DamagedError(f"{path} is damaged or is not a graphkit market ({reason})")


def _plain(value: Any) -> Any:
    """Nodes and relationships as their properties, and paths as lists, as on Neo4j."""
    if isinstance(value, list):
        return [_plain(item) for item in value]
    if not isinstance(value, dict):
        return value
    if value.keys() == {"_NODES", "_RELS"}:
        return {"nodes": _plain(value["_NODES"]), "relationships": _plain(value["_RELS"])}
    if "_LABEL" in value:
        return {name: v for name, v in sorted(value.items()) if v is not None and not name.startswith("_")}
    return {name: _plain(item) for name, item in value.items()}
