"""What `Store` needs from a database, and the records that pass between them."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import asdict, dataclass, fields
from typing import TYPE_CHECKING, Any, Literal, Protocol, TypeAlias, TypeVar

from graphkit.answers.stored import StoredMarket
from graphkit.model.errors import StoreError
from graphkit.model.types import Progress

if TYPE_CHECKING:
    import pyarrow as pa

FORMAT_VERSION = 1

T = TypeVar("T")
Kind: TypeAlias = Literal["allocation", "poset"]
Properties: TypeAlias = dict[str, Any]
Rows: TypeAlias = tuple[Sequence[str], list[Sequence[Any]]]
"""Column names, and rows."""


class DamagedError(StoreError):
    """What is stored is not what was written."""


def fresh_key() -> str:
    return os.urandom(12).hex()


@dataclass(frozen=True)
class Record:
    """A Market node. Every node of the market carries `key`, which no other load shares."""

    key: str
    stored: StoredMarket

    @classmethod
    def of(cls, node: Mapping[str, Any]) -> Record:
        name, version = node.get("name"), node.get("format")
        if isinstance(version, int) and version > FORMAT_VERSION:
            raise StoreError(
                f"market {name!r} is stored in format {version}, and this graphkit reads up to format "
                f"{FORMAT_VERSION}; upgrade graphkit"
            )
        types = {field.name: field.type for field in fields(StoredMarket)}
        for field, expected in {**types, "market_key": str, "format": int}.items():
            if type(node.get(field)) is not expected:
                raise DamagedError(f"the Market node of {name!r} has lost its {field}")
        return cls(node["market_key"], StoredMarket(**{field: node[field] for field in types}))

    def node(self) -> Properties:
        return {**asdict(self.stored), "market_key": self.key, "format": FORMAT_VERSION}


@dataclass(frozen=True)
class Attachment:
    """An allocation or a rotation poset: one node that names it, and rows that carry the node's key."""

    kind: Kind
    node: Properties
    tables: Mapping[str, pa.Table]

    @property
    def key(self) -> str:
        return str(self.node["key"])


@dataclass
class Load:
    """A market on its way into a store."""

    record: Record
    tables: Iterable[tuple[str, pa.Table]]
    attachments: Sequence[Attachment]
    rows: int
    progress: Progress
    rows_written: int = 0

    def written(self, rows: int) -> None:
        self.rows_written += rows
        self.progress(f"Storing {self.record.stored.name}", self.rows_written, self.rows)


class Graph(Protocol):
    """One stored market, open for reading. Statements get its key as `$market`."""

    @property
    def record(self) -> Record: ...

    def nodes(self, kind: Kind) -> list[Properties]:
        """The nodes that name the market's attachments of one kind."""

    def table(self, name: str, key: str = "") -> pa.Table:
        """One of the tables in `tables.SCHEMAS`; `key` picks the attachment."""

    def query(self, text: str, parameters: Mapping[str, Any]) -> Rows:
        """Run a user's query, which has passed the guard."""


class Backend(Protocol):
    """A database of markets. Each method happens whole or not at all, whoever else is at work.

    A callback gets the market as it stands, or None if there is none. It may be called more than once,
    and what it saw last still holds when the method takes effect.
    """

    location: str
    shares_one_graph: bool

    def records(self) -> tuple[list[Record], list[str]]:
        """Every market that can be read, and why each other one cannot."""

    def record(self, name: str) -> Record | None: ...

    def read(self, name: str, reader: Callable[[Graph | None], T]) -> T: ...

    def write(self, load: Load, check: Callable[[Graph | None], None]) -> None:
        """Store a market in place of any of its name, unless `check` raises."""

    def edit(
        self, name: str, kind: Kind, added: Attachment | None, outgoing: Callable[[Graph | None], str | None]
    ) -> None:
        """Add an attachment, and remove the one whose key `outgoing` returns."""

    def drop(self, name: str, progress: Progress) -> None:
        """Remove a market, even a damaged one."""

    def close(self) -> None: ...
