"""What a store says about its markets, their allocations, and queries."""

import datetime
import json
from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from graphkit.model.allocations import edits_record
from graphkit.model.audience import option
from graphkit.model.description import Block, Cell, Described, Note, Table, WholeTable, count, listed
from graphkit.model.edits import MarketEdits
from graphkit.model.market import Market
from graphkit.model.ties import TieBreak
from graphkit.model.types import NOBODY
from graphkit.model.words import Words
from graphkit.wording.lottery import tie_break_json

_FIRMS_SHOWN = 5
_DETAILS_SHOWN = 40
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
    format: int
    details_fingerprint: str
    words: Words

    def size(self) -> str:
        sides = self.words.count_workers(self.workers), self.words.count_firms(self.firms)
        return listed([*sides, count(self.seats, "seat"), count(self.applications, "application")])


@dataclass(frozen=True, kw_only=True)
class StoredAllocation:
    """An allocation's entry in a store."""

    name: str
    date: datetime.date
    note: str
    placed: int
    edits: MarketEdits
    """Internal."""

    def to_dict(self) -> dict[str, Any]:
        entry = {"name": self.name, "date": self.date.isoformat(), "note": self.note, "placed": self.placed}
        return entry | ({"made_under": edits_record(self.edits)} if self.edits else {})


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

    def whole_tables(self) -> dict[str, WholeTable]:
        shared = {m.words for m in self.markets}
        words = shared.pop() if len(shared) == 1 else Words()
        rows = [(m.name, m.workers, m.firms, m.seats, m.applications, m.loaded[:10]) for m in self.markets]
        columns = ("Name", words.Workers, words.Firms, "Seats", "Applications", "Loaded")
        return {"markets": WholeTable.of("", columns, rows)}

    def describe(self) -> list[Block]:
        older = [m.name for m in self.markets if m.format == 1]
        return [
            f"{count(len(self), 'market') if self.markets else 'No markets'} in {self.store}",
            self.whole_table("markets").cut(len(self)),
            Note("" if self.markets else "Store one with `graphkit load`, or try `graphkit demo`."),
            Note(f"In format 1, which `graphkit upgrade` brings up to date: {listed(older)}." if older else ""),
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

    def whole_tables(self) -> dict[str, WholeTable]:
        return {"allocations": _allocation_table("", self.allocations)}

    def describe(self) -> list[Block]:
        return [
            f"{self.market} has {count(len(self), 'allocation') if self.allocations else 'no allocations'}.",
            self.whole_table("allocations").cut(len(self)),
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
    details: tuple[str, ...]
    """The headings of the details that were stored."""

    def to_dict(self) -> dict[str, Any]:
        return {
            **asdict(self.stored),
            "replaced": self.replaced,
            "changed": self.changed,
            "allocations": list(self.allocations),
            "rotations_dropped": self.rotations_dropped,
            "details": list(self.details),
        }

    def describe(self) -> list[Block]:
        kept = f"It has {count(len(self.allocations), 'allocation')}: {listed(self.allocations)}."
        if self.changed:
            kept += " Allocations are kept as they were, so they may not be stable in the changed market."
        dropped = "The saved rotations no longer apply and were dropped; `rotations --save` saves new ones."
        return [
            f"{'Replaced' if self.replaced else 'Stored'} {self.stored.name}: {self.stored.size()}.",
            f"Details stored with it: {listed(self.details, _DETAILS_SHOWN)}." if self.details else "",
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
            "details": self._details(),
            "rules": list(self.market.rules),
            "rules_text": self.market.details.rules or None,
        }

    def whole_tables(self) -> dict[str, WholeTable]:
        owners = {"workers": self.market.words.Workers, "firms": self.market.words.Firms}
        details = [(owners.get(of, of.title()), name) for of, names in self._details().items() for name in names]
        return {
            "firms": self._most_wanted(),
            "details": WholeTable.of("Details", ("Of", "Heading"), details),
            "allocations": _allocation_table("Allocations", self.allocations),
        }

    def describe(self) -> list[Block]:
        words, stored, tables = self.market.words, self.stored, self.whole_tables()
        facts = ["Some lists have ties." if self.market.has_ties else "No list has ties."]
        if self.one_sided:
            one_sided = count(self.one_sided, "application")
            facts.append(f"In {one_sided} the {words.firm} does not list the {words.worker}.")
        if self.rotations is not None:
            lottery = f", with seed {self.rotations_tie_break.seed}" if self.rotations_tie_break else ""
            facts.append(f"Its poset of {count(self.rotations, 'rotation')} is saved{lottery}.")
        owners = {"workers": words.workers, "firms": words.firms}
        fingerprints = f"Fingerprint {stored.fingerprint[:16]}; of the details, {stored.details_fingerprint[:16]}."
        wanted = tables["firms"]
        return [
            f"{stored.name} has {stored.size()}.",
            " ".join(facts),
            self._rules(),
            *(
                f"Details of {owners.get(of, of)}: {listed(names, _DETAILS_SHOWN)}."
                for of, names in self._details().items()
                if names
            ),
            Table(wanted.title, wanted.columns, wanted.cut(_FIRMS_SHOWN).rows),
            tables["allocations"].cut(_FIRMS_SHOWN),
            Note(f"Loaded {stored.loaded}, in format {stored.format}. {fingerprints}"),
        ]

    def _details(self) -> dict[str, list[str]]:
        details = self.market.details
        return {
            "workers": list(details.workers),
            "firms": list(details.firms),
            "applications": list(details.applications),
            "relations": list(details.relations.columns) if details.relations else [],
        }

    def _rules(self) -> str:
        market = self.market
        found = market.kind.summary(market)
        sentences = [f"It has {listed(found)}."] if found else []
        if market.details.rules:
            sentences.append(f"It was made under a rules file, whose text is in {option('--json', 'to_dict()')}.")
        return " ".join(sentences)

    def _most_wanted(self) -> WholeTable:
        market, words, lists = self.market, self.market.words, self.market.worker_lists
        applied = np.bincount(lists.partner, minlength=len(market.firms))
        first = np.bincount(lists.partner[lists.rank == 1], minlength=len(market.firms))
        named = [market.details.name_of_firm] if market.details.firm_name else []

        def rows() -> Iterator[Sequence[Cell]]:
            for f in np.argsort(-applied, kind="stable").tolist():
                numbers = int(market.capacity[f]), int(applied[f]), int(first[f])
                yield market.firms[f], *(name(f) for name in named), *numbers

        columns = (words.Firm, *["Name"] * len(named), "Seats", "Applications", "First choices")
        return WholeTable(f"Most wanted {words.firms}", columns, len(market.firms), rows)


@dataclass(frozen=True, kw_only=True)
class Verification(Described):
    """Whether a stored market still matches the fingerprints taken when it was written."""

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

    def whole_tables(self) -> dict[str, WholeTable]:
        return {"rows": WholeTable("Rows", self.columns, len(self), self.cells)}

    def describe(self) -> list[Block]:
        rest = f"{option('--csv or --json', 'to_frame()')} lists them all"
        return [
            f"{count(len(self), 'row')}." if self.rows else "No rows.",
            Table.cut("", self.columns, self.cells(), len(self), shown=_QUERY_ROWS_SHOWN, rest=rest),
        ]


def _allocation_table(title: str, allocations: Sequence[StoredAllocation]) -> WholeTable:
    columns = ("Name", "Date", "Placed", "Note", "Made with")
    rows = [(a.name, a.date.isoformat(), a.placed, a.note, _made_with(a.edits)) for a in allocations]
    shown = len(columns) - (not any(a.edits for a in allocations))
    return WholeTable.of(title, columns[:shown], [row[:shown] for row in rows])


def _made_with(edits: MarketEdits) -> str:
    firms = list(dict.fromkeys(firm for firm, _, _ in edits.seats))
    parts = [f"other seats at {listed(firms, 2)}"] if firms else []
    if edits.withdrawn:
        parts.append(f"{len(edits.withdrawn):,} withdrawn")
    return "; ".join(parts)
