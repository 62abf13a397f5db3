"""What a store says about its markets, their allocations, and queries."""

import datetime
import json
from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from graphkit.model.description import Block, Cell, Described, Note, Table, count, listed
from graphkit.model.market import Market
from graphkit.model.ties import TieBreak, tie_break_json
from graphkit.model.types import NOBODY

_FIRMS_SHOWN = 5
_QUERY_ROWS_SHOWN = 25


@dataclass(frozen=True, kw_only=True)
class StoredMarket:
    """A market's entry in a store."""

    name: str
    workers: int
    firms: int
    seats: int
    applications: int
    fingerprint: str
    loaded: str
    """When it was stored, in ISO 8601 and UTC."""

    def size(self) -> str:
        sizes = {"worker": self.workers, "firm": self.firms, "seat": self.seats}
        return listed([*(count(n, noun) for noun, n in sizes.items()), count(self.applications, "application")])


@dataclass(frozen=True, kw_only=True)
class StoredAllocation:
    """An allocation's entry in a store."""

    name: str
    date: datetime.date
    note: str
    placed: int

    def to_dict(self) -> dict[str, Any]:
        return {**asdict(self), "date": self.date.isoformat()}


@dataclass(frozen=True, kw_only=True)
class MarketList(Described):
    """The markets in a store, by name."""

    store: str
    markets: tuple[StoredMarket, ...]
    unreadable: tuple[str, ...]
    """Why each of the others could not be listed."""

    def __iter__(self) -> Iterator[StoredMarket]:
        return iter(self.markets)

    def __len__(self) -> int:
        return len(self.markets)

    def to_dict(self) -> dict[str, Any]:
        return {"markets": [asdict(m) for m in self.markets], "unreadable": list(self.unreadable)}

    def describe(self) -> list[Block]:
        rows = [(m.name, m.workers, m.firms, m.seats, m.applications, m.loaded[:10]) for m in self.markets]
        return [
            f"{count(len(rows), 'market') if rows else 'No markets'} in {self.store}",
            Table("", ("Name", "Workers", "Firms", "Seats", "Applications", "Loaded"), rows),
            Note("" if rows else "Store one with `graphkit load`, or try `graphkit demo`."),
            *(f"Not listed: {reason}" for reason in self.unreadable),
        ]


@dataclass(frozen=True, kw_only=True)
class AllocationList(Described):
    """The allocations stored with a market, oldest first."""

    market: str
    allocations: tuple[StoredAllocation, ...]

    def __iter__(self) -> Iterator[StoredAllocation]:
        return iter(self.allocations)

    def __len__(self) -> int:
        return len(self.allocations)

    def to_dict(self) -> dict[str, Any]:
        return {"allocations": [allocation.to_dict() for allocation in self.allocations]}

    def describe(self) -> list[Block]:
        return [
            f"{self.market} has {count(len(self), 'allocation') if self.allocations else 'no allocations'}.",
            _allocation_table("", self.allocations, len(self)),
        ]


@dataclass(frozen=True, kw_only=True)
class Receipt(Described):
    """What storing a market did."""

    stored: StoredMarket
    replaced: bool
    allocations: tuple[str, ...]
    """The allocations that it has now, kept from the market it replaced or copied with it."""
    changed: bool
    """Whether it replaced a market with different content."""
    rotations_dropped: bool
    """Whether saved rotations were discarded, because they described the market it replaced."""

    def to_dict(self) -> dict[str, Any]:
        return {
            **asdict(self.stored),
            "replaced": self.replaced,
            "changed": self.changed,
            "allocations": list(self.allocations),
            "rotations_dropped": self.rotations_dropped,
        }

    def describe(self) -> list[Block]:
        kept = f"It has {count(len(self.allocations), 'allocation')}: {listed(self.allocations)}."
        if self.changed:
            kept += " Allocations are kept as they were, so they may not be stable in the changed market."
        dropped = "The saved rotations no longer apply and were dropped; `rotations --save` saves new ones."
        return [
            f"{'Replaced' if self.replaced else 'Stored'} {self.stored.name}: {self.stored.size()}.",
            kept if self.allocations else "",
            Note(dropped if self.rotations_dropped else ""),
        ]


@dataclass(frozen=True, kw_only=True)
class MarketSummary(Described):
    """A stored market at a glance, and what is stored with it."""

    stored: StoredMarket
    market: Market
    allocations: tuple[StoredAllocation, ...]
    rotations: int | None
    """How many rotations are saved; None if the poset is not."""
    rotations_tie_break: TieBreak | None

    @property
    def one_sided(self) -> int:
        """Applications to a firm that does not list the worker."""
        return int(np.count_nonzero(self.market.mirror == NOBODY))

    def to_dict(self) -> dict[str, Any]:
        saved = {"count": self.rotations, "tie_break": tie_break_json(self.rotations_tie_break)}
        return {
            **asdict(self.stored),
            "ties": self.market.has_ties,
            "one_sided_applications": self.one_sided,
            "allocations": [allocation.to_dict() for allocation in self.allocations],
            "rotations": None if self.rotations is None else saved,
        }

    def describe(self) -> list[Block]:
        facts = ["Some lists have ties." if self.market.has_ties else "No list has ties."]
        if self.one_sided:
            facts.append(f"In {count(self.one_sided, 'application')} the firm does not list the worker.")
        if self.rotations is not None:
            lottery = f", with seed {self.rotations_tie_break.seed}" if self.rotations_tie_break else ""
            facts.append(f"Its poset of {count(self.rotations, 'rotation')} is saved{lottery}.")
        return [
            f"{self.stored.name} has {self.stored.size()}.",
            " ".join(facts),
            self._most_wanted(),
            _allocation_table("Allocations", self.allocations, _FIRMS_SHOWN),
            Note(f"Loaded {self.stored.loaded}. Fingerprint {self.stored.fingerprint[:16]}."),
        ]

    def _most_wanted(self) -> Table:
        market, lists = self.market, self.market.worker_lists
        applied = np.bincount(lists.partner, minlength=len(market.firms))
        first = np.bincount(lists.partner[lists.rank == 1], minlength=len(market.firms))
        rows = [
            (market.firms[f], int(market.capacity[f]), int(applied[f]), int(first[f]))
            for f in np.argsort(-applied, kind="stable")[:_FIRMS_SHOWN]
        ]
        return Table("Most wanted firms", ("Firm", "Seats", "Applications", "First choices"), rows)


@dataclass(frozen=True, kw_only=True)
class Verification(Described):
    """Whether a stored graph still matches the fingerprints taken when it was written."""

    name: str
    problems: tuple[str, ...]

    @property
    def intact(self) -> bool:
        return not self.problems

    def to_dict(self) -> dict[str, Any]:
        return {"name": self.name, "intact": self.intact, "problems": list(self.problems)}

    def describe(self) -> list[Block]:
        if self.intact:
            return [f"{self.name} is intact: everything stored matches its fingerprint."]
        return [
            f"{self.name} has changed since it was stored.",
            Table("", ("Problem",), [(problem,) for problem in self.problems]),
            Note("Store the changed parts again from their sources; `load --replace` keeps allocations."),
        ]


@dataclass(frozen=True, kw_only=True)
class QueryResult(Described):
    """The rows of a Cypher query, as JSON values. A node or relationship is a dict of its properties."""

    columns: tuple[str, ...]
    rows: tuple[tuple[Any, ...], ...]
    unscoped: bool = False
    """Whether the query ignored `$market` in a database that all markets share."""

    def __iter__(self) -> Iterator[dict[str, Any]]:
        return (dict(zip(self.columns, row, strict=True)) for row in self.rows)

    def __len__(self) -> int:
        return len(self.rows)

    def cells(self) -> Iterator[list[Cell]]:
        """Internal: the rows with lists, maps and truth values spelled as JSON."""
        for row in self.rows:
            yield [json.dumps(v, ensure_ascii=False) if isinstance(v, list | dict | bool) else v for v in row]

    def to_dict(self) -> dict[str, Any]:
        return {"columns": list(self.columns), "rows": list(self)}

    def describe(self) -> list[Block]:
        rest = "--csv or --json lists them all"
        return [
            f"{count(len(self), 'row')}." if self.rows else "No rows.",
            Table.cut("", self.columns, self.cells(), len(self), shown=_QUERY_ROWS_SHOWN, rest=rest),
        ]


def _allocation_table(title: str, allocations: Sequence[StoredAllocation], shown: int) -> Table:
    rows = ((a.name, a.date.isoformat(), a.placed, a.note) for a in allocations)
    return Table.cut(title, ("Name", "Date", "Placed", "Note"), rows, len(allocations), shown=shown)
