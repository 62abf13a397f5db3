"""A market of format 1 in the embedded store: a Ladybug file, which stays one until it is upgraded."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

from graphkit.model.errors import StoreError
from graphkit.store.backend import Attachment, AttachmentType, DamagedError, Properties, Record
from graphkit.store.entries import attachment_node
from graphkit.store.format1_notes import format_1_node
from graphkit.store.ladybug.database import connected
from graphkit.store.parts import Parts
from graphkit.store.statements import parameter_names, statements

if TYPE_CHECKING:
    import pyarrow as pa

_ARROW_CHUNK = 2**20


class Format1File:
    """An `Opened` market."""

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

    def nodes(self, attachment_type: AttachmentType) -> list[Properties]:
        with self._reading(f"{attachment_type}s", market=self.record.key) as result:
            return [attachment_node(attachment_type, row[0]) for row in result]

    def parts(self, key: str = "") -> Parts:
        raise DamagedError(f"{self._path} calls itself format 2, which was never kept in Ladybug")

    def table(self, name: str, key: str = "") -> pa.Table:
        from graphkit.store.tables import SCHEMAS

        with self._reading(f"read_{name}", market=self.record.key, key=key) as result:
            table = result.get_as_arrow(_ARROW_CHUNK).rename_columns(SCHEMAS[name].names)
            table.validate(full=True)  # a damaged file may give text that is not UTF-8
        return table

    def run(self, statement: str, /, **parameters: Any) -> Any:
        text = statements("format1")[statement]
        return self._connection.execute(text, {name: parameters[name] for name in parameter_names(text)})

    @contextmanager
    def _reading(self, statement: str, /, **parameters: Any) -> Iterator[Any]:
        try:
            with self.run(statement, **parameters) as result:
                yield result
        except (RuntimeError, ValueError, IndexError) as error:
            raise _unreadable(self._path, error) from None


@contextmanager
def opened(path: Path) -> Iterator[Format1File]:
    with ExitStack() as stack:
        try:
            connection = stack.enter_context(connected(path, f"{path} is in format 1, and reading that"))
        except RuntimeError as error:
            raise _unreadable(path, error) from None
        yield Format1File(connection, path)


def attach(
    path: Path, market_key: str, attachment_type: AttachmentType, attachments: Sequence[Attachment], *, alone: bool
) -> None:
    """Add attachments to a scratch copy; `alone`, in place of all of that type."""
    rows = sum(attachment.rows for attachment in attachments)
    with connected(path, "changing a market of format 1", writing=True, rows=rows) as connection:
        file = Format1File(connection, path)
        if alone:
            # Deleting rows is far slower than dropping their tables and writing the others again.
            file.run(f"renew_{attachment_type}_tables")
        file.run(f"widen_{attachment_type}_table")
        for attachment in attachments:
            file.run(f"create_{attachment_type}", market=market_key, **format_1_node(attachment))
            for name, table in attachment.tables.items():
                if len(table):
                    file.run(f"write_{name}", rows=table, market=market_key, key=attachment.key)
        file.run("checkpoint")


def remove_side_files(path: Path) -> None:
    """Ladybug would apply a log left by somebody's own session to the next file of that name."""
    for leftover in path.parent.glob(f"{path.name}.*"):
        if leftover.name.removeprefix(path.name).startswith((".wal", ".shadow", ".checkpoint", ".tmp")):
            leftover.unlink()


def _unreadable(path: Path, error: Exception) -> StoreError:
    reason = str(error).strip().split("\n")[0]
    if "different version" in reason:
        return StoreError(f"{path} is damaged, or needs another version of Ladybug ({reason})")
    if any(sign in reason.lower() for sign in ("lock on file", "permission denied", "buffer manager")):
        return StoreError(f"cannot read {path}: {reason}")
    return DamagedError(f"{path} is damaged or is not a graphkit market ({reason})")
