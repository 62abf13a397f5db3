"""Open a Ladybug file, or say why this machine cannot. Importing this imports neither Ladybug nor Arrow."""

import os
import re
import sys
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from graphkit.model.errors import InputError
from graphkit.store.backend import NoLadybugError, Rows
from graphkit.store.traps import dialect_advice

# Ladybug's defaults would take most of the machine's memory, and 8 TB of address space.
_LEAST_MEMORY = 2**30
_MEMORY_PER_ROW = 48
_MEMORY_PER_STORED_BYTE = 8
_LEAST_FILE = 2**27
_FILE_PER_ROW = 64
_LARGEST_FILE = 2**35
_MOST_THREADS = 4  # each thread has buffers of its own


@contextmanager
def connected(path: Path, purpose: str, *, writing: bool = False, rows: int = 0) -> Iterator[Any]:
    """`rows` is how many are about to be written. Whatever is wrong with the file is a RuntimeError."""
    ladybug = _working_ladybug(purpose)
    stored = 0
    with suppress(OSError):  # Ladybug will say what is wrong
        stored = path.stat().st_size
    likely_size = 1 << (_LEAST_FILE + _FILE_PER_ROW * rows + 2 * stored).bit_length()
    try:
        database = ladybug.Database(
            str(path),
            read_only=not writing,
            buffer_pool_size=_LEAST_MEMORY + _MEMORY_PER_ROW * rows + _MEMORY_PER_STORED_BYTE * stored,
            max_db_size=likely_size if _address_space_is_limited() else max(likely_size, _LARGEST_FILE),
            max_num_threads=min(os.cpu_count() or 1, _MOST_THREADS),
        )
    except (RuntimeError, OSError, IndexError, ValueError, MemoryError) as error:
        if "mmap" in str(error).lower():
            raise _missing(purpose, f"it may not reserve the address space that it needs: {error}") from None
        raise RuntimeError(error) from None
    with database, ladybug.Connection(database) as connection:
        yield connection


def user_query(connection: Any, text: str, parameters: Mapping[str, Any]) -> Rows:
    from concurrent.futures import ThreadPoolExecutor

    # In another thread, so that Ctrl-C gets through; closing the connection then stops the query.
    pool = ThreadPoolExecutor(1)
    running = pool.submit(connection.execute, text, dict(parameters))
    pool.shutdown(wait=False)
    try:
        result = running.result()
        return result.get_column_names(), [[_plain(value) for value in row] for row in result]
    except (RuntimeError, ValueError, OverflowError) as error:
        raise InputError(_explained(text, str(error))) from None


def _explained(query: str, error: str) -> str:
    """Ladybug's message, without the long lists of what it would have taken, and then any advice."""
    short = re.sub(r" expecting \{[^}]{100,}\}|(?s: Supported inputs are.*)", "", error).strip()
    return "\n".join([f"the query failed: {short}", *dialect_advice(query, error)])


def _address_space_is_limited() -> bool:
    if sys.platform == "win32":
        return False
    import resource

    return resource.getrlimit(resource.RLIMIT_AS)[0] != resource.RLIM_INFINITY


def _working_ladybug(purpose: str) -> Any:
    """The package imports even if its native library does not load, so ask it something."""
    try:
        import ladybug

        ladybug.Database.get_version()
    except (ImportError, OSError, RuntimeError, AttributeError) as error:
        reason = str(error).rpartition("failed to load: ")[2]
        if isinstance(error, ModuleNotFoundError):
            raise _missing(purpose, "the ladybug package is not installed") from None
        raise _missing(purpose, f"its native library did not load; it needs OpenSSL 3: {reason}") from None
    return ladybug


def _missing(purpose: str, reason: str) -> NoLadybugError:
    return NoLadybugError(f"{purpose} needs Ladybug, which does not work here ({reason}). Nothing stored is damaged")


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
