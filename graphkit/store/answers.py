"""What a store says about its markets, their allocations, and queries."""

import datetime
import json
from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass
from typing import Any

from graphkit.model.allocations import edits_record
from graphkit.model.edits import MarketEdits
from graphkit.model.text.description import (
    Block,
    Cell,
    Described,
    Note,
    Table,
    WholeTable,
    count,
    listed,
    lists_them_all,
)
from graphkit.model.text.words import Words
from graphkit.wording.columns import TableColumn, table_of
from graphkit.wording.lottery import admitted_ties_sentence

DETAILS_SHOWN = 40
_QUERY_ROWS_SHOWN = 25


@dataclass(frozen=True, kw_only=True)
class StoredMarket:
    """A market's entry in a store."""

    name: str
    """The name that it is stored under."""
    workers: int
    """How many workers it has."""
    firms: int
    """How many firms it has."""
    seats: int
    """The sum of the firms' capacities."""
    applications: int
    """How many entries the workers' lists have."""
    fingerprint: str
    """The `Market.fingerprint` that it had when it was stored."""
    loaded: str
    """When it was stored, in ISO 8601 and UTC."""
    format: int
    """The version of the store's format that it was written in."""
    details_fingerprint: str
    """The `Market.details_fingerprint` that it had when it was stored."""
    words: Words
    """What it calls its two sides."""
    series: str | None = None
    """The series that it is a year of, if it is in one."""
    year: int | None = None
    """Which year of that series it is."""

    def year_sentence(self) -> str:
        """Internal: which year of which series it is. It is empty if it is in none."""
        return "" if self.series is None else f"It is the year {self.year} of the series {self.series}."

    def size(self) -> str:
        """Return its size as a phrase, such as "8 pupils, 3 schools, 7 seats and 20 applications"."""
        sides = self.words.count_workers(self.workers), self.words.count_firms(self.firms)
        return listed([*sides, count(self.seats, "seat"), count(self.applications, "application")])


@dataclass(frozen=True, kw_only=True)
class StoredAllocation:
    """An allocation's entry in a store."""

    name: str
    """The name that it is stored under, within its market."""
    date: datetime.date
    """The day that it is recorded for."""
    note: str
    """Whatever was written about it when it was stored."""
    placed: int
    """How many workers it places."""
    edits: MarketEdits
    """Internal: the seat changes and withdrawals that it was made under."""

    def to_dict(self) -> dict[str, Any]:
        """Return it as JSON values."""
        entry: dict[str, Any] = {
            "name": self.name,
            "date": self.date.isoformat(),
            "note": self.note,
            "placed": self.placed,
        }
        if self.edits:
            entry["made_under"] = edits_record(self.edits)
        return entry


@dataclass(frozen=True, kw_only=True)
class MarketList(Described):
    """The markets in a store. Iterating over it gives their entries."""

    store: str
    """Which store they are in, as it is shown to people."""
    markets: tuple[StoredMarket, ...]
    """Their entries, in order of name."""
    unreadable: tuple[str, ...]
    """Why each of the others could not be listed."""

    def __iter__(self) -> Iterator[StoredMarket]:
        return iter(self.markets)

    def __len__(self) -> int:
        return len(self.markets)

    def to_dict(self) -> dict[str, Any]:
        return {"markets": [asdict(market) for market in self.markets], "unreadable": list(self.unreadable)}

    def whole_tables(self) -> dict[str, WholeTable]:
        # The headings use the markets' own words only if all of them agree.
        all_words = {market.words for market in self.markets}
        words = all_words.pop() if len(all_words) == 1 else Words()
        columns = ["Name", words.Workers, words.Firms, "Seats", "Applications", "Loaded"]
        rows: list[list[Cell]] = [
            [market.name, market.workers, market.firms, market.seats, market.applications, market.loaded[:10]]
            for market in self.markets
        ]
        if any(market.series for market in self.markets):
            columns += ["Series", "Year"]
            for row, market in zip(rows, self.markets, strict=True):
                row += [market.series, str(market.year) if market.series else None]
        return {"markets": WholeTable.of("", columns, rows)}

    def describe(self) -> list[Block]:
        blocks: list[Block]
        if self.markets:
            blocks = [f"{count(len(self), 'market')} in {self.store}", self.whole_table("markets").in_full()]
        else:
            blocks = [f"No markets in {self.store}", Note("Store one with `graphkit load`, or try `graphkit demo`.")]
        if older := [market.name for market in self.markets if market.format == 1]:
            blocks.append(Note(f"In format 1, which `graphkit upgrade` brings up to date: {listed(older)}."))
        blocks += [f"Not listed: {reason}" for reason in self.unreadable]
        return blocks


@dataclass(frozen=True, kw_only=True)
class AllocationList(Described):
    """The allocations stored with a market. Iterating over it gives their entries."""

    market: str
    """The name of the market."""
    allocations: tuple[StoredAllocation, ...]
    """Their entries, the oldest first."""

    def __iter__(self) -> Iterator[StoredAllocation]:
        return iter(self.allocations)

    def __len__(self) -> int:
        return len(self.allocations)

    def to_dict(self) -> dict[str, Any]:
        return {"allocations": [allocation.to_dict() for allocation in self.allocations]}

    def whole_tables(self) -> dict[str, WholeTable]:
        return {"allocations": allocation_table("", self.allocations)}

    def describe(self) -> list[Block]:
        return [
            f"{self.market} has {count(len(self), 'allocation') if self.allocations else 'no allocations'}.",
            self.whole_table("allocations").in_full(),
        ]


@dataclass(frozen=True, kw_only=True)
class Receipt(Described):
    """What storing a market did."""

    stored: StoredMarket
    """The market's new entry."""
    replaced: bool
    """Whether a market of that name was there already."""
    allocations: tuple[str, ...]
    """The allocations that it has now, kept from the market it replaced or copied with it."""
    changed: bool
    """Whether it replaced a market with different content."""
    rotations_dropped: bool
    """Whether saved rotations were discarded, because they described the market it replaced."""
    details: tuple[str, ...]
    """The headings of the details that were stored."""
    admits_ties: bool = False
    """Whether the market admits all who tie for a last seat."""
    rules_dropped: bool = False
    """Whether the market that it replaced was stored with a rules file, and this one is not."""

    def to_dict(self) -> dict[str, Any]:
        return {
            **asdict(self.stored),
            "replaced": self.replaced,
            "changed": self.changed,
            "allocations": list(self.allocations),
            "rotations_dropped": self.rotations_dropped,
            "details": list(self.details),
            "admits_ties": self.admits_ties,
        }

    def describe(self) -> list[Block]:
        kept = f"It has {count(len(self.allocations), 'allocation')}: {listed(self.allocations)}."
        if self.changed:
            kept += " Allocations are kept as they were, so they may not be stable in the changed market."
            kept += " An audit judges them by its new lists, seats and rules."
        no_rules = "The market that it replaced was stored with a rules file, and this one is not."
        dropped = "The saved rotations no longer apply and were dropped; `rotations --save` saves new ones."
        return [
            f"{'Replaced' if self.replaced else 'Stored'} {self.stored.name}: {self.stored.size()}.",
            self.stored.year_sentence(),
            admitted_ties_sentence(self.stored.words) if self.admits_ties else "",
            f"Details stored with it: {listed(self.details, DETAILS_SHOWN)}." if self.details else "",
            no_rules if self.rules_dropped else "",
            kept if self.allocations else "",
            Note(dropped if self.rotations_dropped else ""),
        ]


@dataclass(frozen=True, kw_only=True)
class Verification(Described):
    """Whether a stored market still matches the fingerprints taken when it was written."""

    name: str
    """The name of the market."""
    problems: tuple[str, ...]
    """What has changed, a sentence for each part."""

    @property
    def intact(self) -> bool:
        """Whether nothing has changed."""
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
    """The rows of a Cypher query. Iterating over it gives each row as a dictionary, by column."""

    columns: tuple[str, ...]
    """The names of the columns that the query returns."""
    rows: tuple[tuple[Any, ...], ...]
    """The rows, as JSON values. A node or a relationship is a dictionary of its properties."""
    unscoped: bool = False
    """Whether the query ignored `$market` in a database that all markets share."""
    notes: tuple[str, ...] = ()
    """Internal: what the rows depend on and do not show."""

    def __iter__(self) -> Iterator[dict[str, Any]]:
        return (dict(zip(self.columns, row, strict=True)) for row in self.rows)

    def __len__(self) -> int:
        return len(self.rows)

    def cells(self) -> Iterator[list[Cell]]:
        """Internal: the rows with lists, maps and truth values spelled as JSON."""
        for row in self.rows:
            yield [
                json.dumps(value, ensure_ascii=False) if isinstance(value, list | dict | bool) else value
                for value in row
            ]

    def to_dict(self) -> dict[str, Any]:
        return {"columns": list(self.columns), "rows": list(self)}

    def whole_tables(self) -> dict[str, WholeTable]:
        return {"rows": WholeTable("Rows", self.columns, len(self), self.cells)}

    def describe(self) -> list[Block]:
        rest = lists_them_all("--csv or --json")
        # A year is no quantity, so it is made text and gets no commas.
        rows = (
            [str(cell) if name == "year" and cell else cell for name, cell in zip(self.columns, row, strict=True)]
            for row in self.cells()
        )
        return [
            f"{count(len(self), 'row')}." if self.rows else "No rows.",
            Table.cut("", self.columns, rows, len(self), shown=_QUERY_ROWS_SHOWN, rest=rest),
            *map(Note, self.notes),
        ]


def allocation_table(title: str, allocations: Sequence[StoredAllocation]) -> WholeTable:
    columns: list[TableColumn] = [
        ("Name", lambda: [allocation.name for allocation in allocations]),
        ("Date", lambda: [allocation.date.isoformat() for allocation in allocations]),
        ("Placed", lambda: [allocation.placed for allocation in allocations]),
        ("Note", lambda: [allocation.note for allocation in allocations]),
    ]
    if any(allocation.edits for allocation in allocations):
        columns.append(("Made with", lambda: [_made_with(allocation.edits) for allocation in allocations]))
    return table_of(title, len(allocations), columns)


def _made_with(edits: MarketEdits) -> str:
    firms = list(dict.fromkeys(firm for firm, _, _ in edits.seats))
    parts = [f"other seats at {listed(firms, 2)}"] if firms else []
    if edits.withdrawn:
        parts.append(f"{len(edits.withdrawn):,} withdrawn")
    return "; ".join(parts)
