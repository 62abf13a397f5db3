"""What `Store` needs from a database, and the records that pass between them."""

from __future__ import annotations

import hashlib
import json
import os
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from types import NoneType
from typing import TYPE_CHECKING, Any, Literal, NamedTuple, Protocol, TypeAlias, TypeVar

from graphkit.model.details import NO_DETAILS
from graphkit.model.errors import StoreError
from graphkit.model.market import Market
from graphkit.model.text.words import PLAIN_WORDS, Words
from graphkit.model.types import Progress
from graphkit.store.answers import StoredMarket
from graphkit.store.packing import words_json
from graphkit.store.parts import Parts

if TYPE_CHECKING:
    import pyarrow as pa

FORMAT_VERSION = 3
"""The latest that this release reads. Each market is written in the one that its kind needs."""

T = TypeVar("T")
AttachmentType: TypeAlias = Literal["allocation", "poset"]
ATTACHMENT_TYPES: tuple[AttachmentType, ...] = ("allocation", "poset")
Properties: TypeAlias = dict[str, Any]
Rows: TypeAlias = tuple[Sequence[str], list[Sequence[Any]]]
"""Column names, and rows."""

_FACTS = {
    "name": str,
    "format": int,
    "workers": int,
    "firms": int,
    "seats": int,
    "applications": int,
    "fingerprint": str,
    "loaded": str,
}
_SINCE_FORMAT_2 = {"details_fingerprint": str, "words": str, "digest": str}


class DamagedError(StoreError):
    """What is stored is not what was written."""


class NoLadybugError(StoreError):
    """Ladybug does not work on this machine, which says nothing about any market."""


def fresh_key() -> str:
    return os.urandom(12).hex()


def seal_of(node: Mapping[str, Any]) -> str:
    """SHA-256 of a node's other properties. Part of the stored format, so its definition must never change."""
    sealed = {name: value for name, value in node.items() if name != "seal" and value is not None}
    return hashlib.sha256(json.dumps(sealed, sort_keys=True, default=repr).encode()).hexdigest()


@dataclass(frozen=True)
class Record:
    """A Market node. Every node of the market carries `key`, which no other load shares."""

    key: str
    stored: StoredMarket
    digest: str = ""
    """Of the market's parts; format 1 has none."""
    edited: bool = False

    @classmethod
    def of(cls, node: Mapping[str, Any]) -> Record:
        name, version = node.get("name"), node.get("format")
        if isinstance(version, int) and version > FORMAT_VERSION:
            raise StoreError(
                f"market {name!r} is stored in format {version}, and this graphkit reads up to format "
                f"{FORMAT_VERSION}; upgrade graphkit"
            )
        packed = version != 1 or "digest" in node
        types = {**_FACTS, "market_key": str, **(_SINCE_FORMAT_2 if packed else {})}
        for field, expected in types.items():
            if type(node.get(field)) is not expected:
                raise DamagedError(f"the Market node of {name!r} has lost its {field}")
        facts = {field: node[field] for field in _FACTS}
        if not packed:
            plain = StoredMarket(**facts, details_fingerprint=NO_DETAILS.fingerprint, words=PLAIN_WORDS)
            return cls(node["market_key"], plain)
        try:
            words = Words(**json.loads(node["words"]))
        except (ValueError, TypeError):
            raise DamagedError(f"the Market node of {name!r} has lost its words") from None
        series, year = node.get("series"), node.get("year")
        if (type(series), type(year)) not in ((str, int), (NoneType, NoneType)):
            raise DamagedError(f"the Market node of {name!r} has lost its series or its year")
        stored = StoredMarket(
            **facts, details_fingerprint=node["details_fingerprint"], words=words, series=series, year=year
        )
        edited = node.get("seal") != seal_of({field: node[field] for field in types})
        return cls(node["market_key"], stored, node["digest"], edited)

    @property
    def content_key(self) -> str:
        """What its parts are cached under."""
        return self.digest or self.stored.fingerprint

    def node(self) -> Properties:
        stored = self.stored
        node = {**{field: getattr(stored, field) for field in _FACTS}, "market_key": self.key}
        if self.digest:
            words = json.dumps(words_json(stored.words), ensure_ascii=False)
            node |= {"details_fingerprint": stored.details_fingerprint, "words": words, "digest": self.digest}
            node["seal"] = seal_of(node)
        # These are outside the seal, which graphkit 0.2.0 would otherwise find broken.
        return node | {"series": stored.series, "year": stored.year}

    def as_year(self, series: str | None, year: int | None) -> Record:
        return replace(self, stored=replace(self.stored, series=series, year=year))


@dataclass(frozen=True)
class Attachment:
    """An allocation or a rotation poset: one node that names it, and rows that carry the node's key."""

    type: AttachmentType
    node: Properties
    tables: Mapping[str, pa.Table]
    round: str | None = None
    """The JSON of a later round's record, whose digest is the node's `round`."""

    @property
    def key(self) -> str:
        return str(self.node["key"])

    @property
    def rows(self) -> int:
        return sum(map(len, self.tables.values()))


class Contents(NamedTuple):
    """Everything that is stored under one name."""

    record: Record
    market: Market
    attachments: Sequence[Attachment]

    def of_type(self, attachment_type: AttachmentType) -> list[Attachment]:
        return [attachment for attachment in self.attachments if attachment.type == attachment_type]


class Opened(Protocol):
    """One stored market, open for reading."""

    @property
    def record(self) -> Record: ...

    def nodes(self, attachment_type: AttachmentType) -> list[Properties]:
        """The nodes that name the market's attachments of one type."""

    def parts(self, key: str = "") -> Parts:
        """From format 2: the market's parts, or an attachment's. They are not yet checked."""

    def table(self, name: str, key: str = "") -> pa.Table:
        """Where there is a graph: one of the tables in `tables.SCHEMAS`; `key` picks the attachment."""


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

    def read(self, name: str, reader: Callable[[Opened | None], T]) -> T: ...

    def write(
        self, contents: Contents, parts: Parts, check: Callable[[Opened | None], None], progress: Progress
    ) -> None:
        """Store a market in place of any of its name, unless `check` raises."""

    def edit(
        self,
        name: str,
        attachment_type: AttachmentType,
        added: Attachment | None,
        outgoing: Callable[[Opened | None], str | None],
    ) -> None:
        """Add an attachment, and remove the one whose key `outgoing` returns."""

    def relabel(self, name: str, relabelled: Callable[[Opened | None], Record]) -> None:
        """Give a market the series and the year of the record that `relabelled` returns."""

    def drop(self, name: str, progress: Progress) -> None:
        """Remove a market, even a damaged one."""

    def query(self, markets: Sequence[Opened], text: str, parameters: Mapping[str, Any], progress: Progress) -> Rows:
        """Run a user's query, which has passed the guard, on a graph that has these markets."""

    def edits(self, contents: Contents) -> list[str]:
        """How the graph that is kept beside a market's parts differs from them."""

    def close(self) -> None: ...
