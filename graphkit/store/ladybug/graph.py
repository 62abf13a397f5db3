"""The graph that `cypher` queries on the embedded store: built from the records when needed, and only a cache."""

from __future__ import annotations

import hashlib
import json
from collections.abc import Mapping, Sequence
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import Any

from graphkit.model.errors import StoreError
from graphkit.model.types import Progress
from graphkit.store import cache
from graphkit.store.backend import ATTACHMENT_TYPES, Opened, Rows
from graphkit.store.contents import contents_of
from graphkit.store.guard import without_digit_separators
from graphkit.store.ladybug.database import connected, user_query
from graphkit.store.ladybug.rehearsal import require_no_crash
from graphkit.store.permissions import PRIVATE_FILE, PRIVATE_FOLDER

_PURPOSE = "Cypher on the embedded store"
_SCHEMA_VERSION = 3


def query(markets: Sequence[Opened], text: str, parameters: Mapping[str, Any], progress: Progress) -> Rows:
    from tempfile import TemporaryDirectory

    with ExitStack() as stack:
        try:
            connection = _graph(markets, cache.folder(), stack, progress)
        except (OSError, RuntimeError):  # a cache must never stop an answer
            try:
                connection = _graph(markets, Path(stack.enter_context(TemporaryDirectory())), stack, progress)
            except (OSError, RuntimeError) as error:
                raise StoreError(f"cannot build the graph to query; is the disk full? ({error})") from None
        text = without_digit_separators(text)
        require_no_crash(Path(connection.database.database_path), text, parameters)
        return user_query(connection, text, parameters)


def _graph(markets: Sequence[Opened], folder: Path, stack: ExitStack, progress: Progress) -> Any:
    """A connection that lasts as long as `stack`."""
    from filelock import FileLock

    stem = cache.graph_stem(sorted(opened.record.key for opened in markets))
    keys = sorted(map(_state, markets))
    path, stamp = folder / stem, folder / f"{stem}.stamp"

    def fresh() -> Any:
        with suppress(OSError, ValueError, RuntimeError):
            if (expected := stamp.read_text(encoding="ascii")) == _stamp(path, keys):
                connection = stack.enter_context(connected(path, _PURPOSE))
                if expected == _stamp(path, keys):  # and so the file that was opened is the one that was checked
                    return connection
        return None

    if connection := fresh():
        return connection
    progress("Building the graph; later queries will not wait for this", 0, None)
    folder.mkdir(mode=PRIVATE_FOLDER, parents=True, exist_ok=True)
    with FileLock(folder / ".graph-lock", mode=PRIVATE_FILE):
        if connection := fresh():
            return connection
        _clear(folder, stem)
        try:
            _build(path, markets)
        except BaseException:
            _clear(folder, stem)
            raise
        cache.write_privately(stamp, [_stamp(path, keys).encode()])
        return stack.enter_context(connected(path, _PURPOSE))


def _state(opened: Opened) -> list[str]:
    """All that can change while a market keeps its key. A database gives the nodes in no particular order."""
    attachments = sorted(node["key"] for attachment_type in ATTACHMENT_TYPES for node in opened.nodes(attachment_type))
    return [opened.record.key, opened.record.stored.year_sentence(), *attachments]


def _stamp(path: Path, keys: object) -> str:
    """Written last, so a graph that is unfinished, out of date or touched since is built again."""
    status = path.stat()
    return hashlib.sha256(json.dumps([_SCHEMA_VERSION, keys, status.st_size, status.st_mtime_ns]).encode()).hexdigest()


def _clear(folder: Path, stem: str) -> None:
    for file in folder.glob(f"{stem}*"):
        cache.remove(file)


def _build(path: Path, markets: Sequence[Opened]) -> None:
    from graphkit.store.graph_schema import graph_size
    from graphkit.store.ladybug.writing import write_graph

    contents = [contents_of(opened) for opened in markets]
    rows = sum(graph_size(c.market) + sum(a.rows for a in c.attachments) for c in contents)
    # Ladybug makes logs beside its file that anybody could read, so it works in a private folder.
    scratch = path.with_name(f"{path.name}.scratch")
    scratch.mkdir(mode=PRIVATE_FOLDER)
    built = scratch / "graph"
    built.touch(mode=PRIVATE_FILE)
    with connected(built, _PURPOSE, writing=True, rows=rows) as connection:
        write_graph(connection, contents)
    built.replace(path)
    cache.remove(scratch)
