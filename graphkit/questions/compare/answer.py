"""The answers to `compare` and `compare_years`."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from graphkit.model.checks.stability import FirmRow, StabilityCheck
from graphkit.model.market import Market
from graphkit.model.matching import Matching
from graphkit.model.moves import Move
from graphkit.model.text.description import (
    Block,
    Cell,
    Described,
    Note,
    Table,
    WholeTable,
    cell_text,
    count,
    lists_them_all,
)
from graphkit.model.text.words import Words
from graphkit.model.ties import TieBreak
from graphkit.wording.answer import Answer, Groupable
from graphkit.wording.breakdown import Breakdown, breakdown
from graphkit.wording.columns import TableColumn, firm_columns, table_of, worker_columns
from graphkit.wording.cut_lists import runs_off_a_cut_list
from graphkit.wording.lottery import lottery_phrase
from graphkit.wording.moves import gains_json, gains_sentence, moves_json, moves_table, whole_moves
from graphkit.wording.results import rules_origin
from graphkit.wording.standing import cutoff_texts

_TOTALS = {
    "workers": "{Workers}",
    "seats": "Seats",
    "unmatched": "Unmatched",
    "first_choice": "Got their 1st choice",
    "blocking_pairs": "Blocking pairs",
    "over_capacity": "{Firms} over capacity",
    "supervisors_over_capacity": "Supervisors over capacity",
    "unacceptable": "Unacceptable placements",
    "blocking_couples": "Couples' choices that block",
    "could_open": "{Firms} closed that could open",
    "under_minimum": "{Firms} below their minimum",
}
_SHOWN_IF_ANY = ("supervisors_over_capacity", "blocking_couples", "could_open", "under_minimum")
_SEARCHED = (
    "With couples or minimums, solving gives one of perhaps several stable matchings, or else the nearest to one. So "
    "not every move need be due to what differs between the two."
)
_BY_FIRM = {
    "applicants": "Applicants",
    "capacity": "Seats",
    "cutoff": "Cutoff",
    "unmatched_applicants": "Unmatched",
    "blocking_pairs": "Blocking pairs",
}


@dataclass(frozen=True, kw_only=True)
class Year:
    """One allocation of one market, in numbers."""

    label: str
    """What its column is headed, such as "2025" or "Before"."""
    workers: int
    """How many workers take part."""
    seats: int
    """The sum of the capacities that it was made under."""
    unmatched: int
    """How many of those who take part have no place."""
    first_choice: int
    """How many got their first choice."""
    blocking_pairs: int
    """How many blocking pairs it has."""
    over_capacity: int
    """How many firms are over capacity."""
    unacceptable: int
    """How many placements are unacceptable, as `audit` counts them."""
    supervisors_over_capacity: int
    """How many supervisors are over capacity."""
    blocking_couples: int
    """How many entries of couples' joint lists block."""
    could_open: int
    """How many closed firms block."""
    under_minimum: int
    """How many firms are open with fewer than their minimum."""
    stable: bool | None
    """Whether it is stable. It is None if ties in pools were too many to decide."""
    firms: tuple[FirmRow, ...] = field(repr=False)
    """The figures of each firm, in id order."""

    def to_dict(self) -> dict[str, Any]:
        """Return it as JSON values."""
        totals = {key: getattr(self, key) for key in (*_TOTALS, "stable")}
        return {"label": self.label, **totals, "firms": [row._asdict() for row in self.firms]}


@dataclass(frozen=True, kw_only=True)
class Comparison(Answer, Groupable):
    """Who gains and who loses between two outcomes of one market."""

    moves: tuple[Move, ...]
    """The moves of the workers who take part in both outcomes."""
    before: Year
    """The first outcome, in numbers."""
    after: Year
    """The second outcome, in numbers."""
    only_before: Mapping[str, str | None] = field(hash=False)
    """The workers who have withdrawn or are left out after, with the places that they had."""
    only_after: Mapping[str, str | None] = field(hash=False)
    """The workers who take part only after, with the places that they get."""
    tie_break: TieBreak | None
    """The lottery that was used. It is None unless a side was solved and has ties."""
    market: Market = field(repr=False, compare=False)
    """Internal: the market whose lists say who gains."""
    outcomes: tuple[Matching, Matching] = field(repr=False, compare=False)
    """Internal: the matchings before and after, which differ just by `moves`."""
    checks: tuple[StabilityCheck, StabilityCheck] = field(repr=False, compare=False)
    """Internal: the check of each outcome, under its own version of the market."""
    absent: tuple[str, ...] = field(repr=False, compare=False)
    """Internal: the workers who take no part after."""
    is_searched: bool = field(default=False, repr=False)
    """Internal: whether a side was solved that may have no stable matching, or no best one."""

    def by(self, column: str) -> Breakdown:
        """Return the later outcome, and who gains and loses, for each value of a detail.

        Args:
            column: The heading of a detail of the workers or the firms.

        Raises:
            InputError: If there is no such detail.
        """
        before, after = self.outcomes
        _, later_check = self.checks
        check = later_check if later_check.allocation.market.has_agents_of(self.market) else None
        return breakdown(column, after, before=before, check=check, absent=self.absent)

    def needs_whole_lists(self) -> bool:
        """Internal: only if somebody fell below their official place."""
        return runs_off_a_cut_list(*self.outcomes)

    def own_json(self) -> dict[str, Any]:
        return {
            "moves": moves_json(self.moves),
            **gains_json(self.moves),
            "only_before": dict(self.only_before),
            "only_after": dict(self.only_after),
            "before": self.before.to_dict(),
            "after": self.after.to_dict(),
        }

    def csv_rows(self) -> Iterator[Sequence[Cell]]:
        """Internal: the header, then a row a move."""
        yield (*Move._fields, "gain")
        yield from ((*move, move.gain) for move in self.moves)

    def whole_tables(self) -> dict[str, WholeTable]:
        years = (self.before, self.after)
        tables = {
            "moves": whole_moves(self.market, self.moves),
            "totals": _totals(years, self.market.words),
            "firms": _firms_table("Outcome", years, self.checks),
        }
        if self.only_before or self.only_after:
            tables["left_out"] = self._left_out_table()
        return tables

    def origin(self) -> list[tuple[str, Cell]]:
        rows = super().origin()
        for year, check in zip((self.before, self.after), self.checks, strict=True):
            rules = check.allocation.market.details.rules
            if rules != self.market.details.rules:
                rows += rules_origin(f"Rules {year.label.lower()}", rules)
        return rows

    def own_blocks(self) -> list[Block]:
        market = self.market
        return [
            gains_sentence(market, self.moves),
            self._left_out_sentences(),
            self._short_totals(),
            moves_table(market, "Worse off", [move for move in self.moves if move.gain < 0], 5),
            moves_table(market, "Better off", [move for move in self.moves if move.gain > 0], 5),
            Note(_SEARCHED if self.is_searched else ""),
        ]

    def lottery_note(self) -> Note:
        if self.tie_break is None:
            return Note("")
        lottery = lottery_phrase(self.tie_break, self.market.words)
        return Note(f"Ties were broken by {lottery}; another seed may move others.")

    def _short_totals(self) -> Table:
        """The numbers of workers and of seats are shown only if they differ."""
        totals = _totals((self.before, self.after), self.market.words)
        workers, seats, *outcomes = totals.rows()
        sizes = [(name, before, after) for name, before, after in (workers, seats) if before != after]
        return Table("", ("", *totals.columns[1:]), [*sizes, *outcomes])

    def _left_out_sentences(self) -> str:
        sentences = []
        for when, places in (("before", self.only_before), ("after", self.only_after)):
            if places:
                workers = self.market.words.count_workers(len(places))
                placed = sum(firm is not None for firm in places.values())
                verb = "takes" if len(places) == 1 else "take"
                sentences.append(f"{workers}, {placed:,} with a place, {verb} part only {when}.")
        if sentences:
            sentences.append("They do not count as moving.")
        return " ".join(sentences)

    def _left_out_table(self) -> WholeTable:
        places = {**self.only_before, **self.only_after}
        columns: list[TableColumn] = [
            *worker_columns(self.market, list(places)),
            ("Takes part", lambda: ["before" if worker in self.only_before else "after" for worker in places]),
            *firm_columns(self.market, list(places.values())),
        ]
        return table_of("In one only", len(places), columns)


@dataclass(frozen=True, kw_only=True)
class Years(Described, Groupable):
    """The allocations of several years side by side, each judged in its own market."""

    years: tuple[Year, ...]
    """Each year in numbers, in the order given."""
    checks: tuple[StabilityCheck, ...] = field(repr=False, compare=False)
    """Internal: the check of each year's allocation."""

    def by(self, column: str) -> Breakdown:
        """Return each year's outcomes for each value of a detail.

        Args:
            column: The heading of a detail of the workers or the firms.

        Raises:
            InputError: If there is no such detail.
        """
        return Breakdown.of_years(
            {year.label: breakdown(column, check.allocation, check=check) for year, check in self._checked_years()}
        )

    def to_dict(self) -> dict[str, Any]:
        years = {"years": [year.to_dict() for year in self.years]}
        return {**years, "audit_note": self._audit_note()} if self._audit_note() else years

    def csv_rows(self) -> Iterator[Sequence[Cell]]:
        """Internal: the header, then a row a firm and year."""
        yield ("year", *FirmRow._fields)
        yield from ((year.label, *row) for year in self.years for row in year.firms)

    def whole_tables(self) -> dict[str, WholeTable]:
        words = self.checks[-1].allocation.market.words
        return {"firms": _firms_table("Year", self.years, self.checks), "totals": _totals(self.years, words)}

    def origin(self) -> list[tuple[str, Cell]]:
        return [
            (f"Fingerprint of {year.label}", check.allocation.market.fingerprint)
            for year, check in self._checked_years()
        ]

    def describe(self) -> list[Block]:
        words = self.checks[-1].allocation.market.words
        stable = [year.stable for year in self.years]
        undecided = f", and undecided in {stable.count(None):,}" if None in stable else ""
        totals = _totals(self.years, words)
        return [
            f"The allocation is stable in {stable.count(True):,} of {count(len(stable), 'year')}{undecided}.",
            Table("", ("", *totals.columns[1:]), list(totals.rows())),
            self._short_firms(words),
            Note(self._audit_note()),
        ]

    def _audit_note(self) -> str:
        """What the years' plans say of their records, each thing once."""
        notes = (check.allocation.market.details.caveats.audit_note for check in self.checks)
        return " ".join(dict.fromkeys(filter(None, notes)))

    def _checked_years(self) -> Iterator[tuple[Year, StabilityCheck]]:
        return zip(self.years, self.checks, strict=True)

    def _short_firms(self, words: Words) -> Table:
        """Each cell holds one figure of one firm for all the years, as in "12 / 15 / 9"."""
        by_year = [_shown_rows(year, check) for year, check in self._checked_years()]
        # A firm is named as in the latest year that has it.
        market_of = {firm: check.allocation.market for check in self.checks for firm in check.allocation.market.firms}

        def series(firm: str, key: str) -> list[Any]:
            return [rows[firm][key] if firm in rows else None for rows in by_year]

        def change_in_demand(firm: str) -> int:
            demand: list[int] = [applicants or 0 for applicants in series(firm, "applicants")]
            return max(demand) - min(demand)

        def row(firm: str) -> list[str]:
            figures = [" / ".join(map(cell_text, series(firm, key))) for key in _BY_FIRM]
            return [market_of[firm].firm_label(firm), *figures]

        firms = sorted(market_of, key=lambda firm: (-change_in_demand(firm), firm))
        return Table.cut(
            f"By {words.firm} and year, largest change in demand first",
            (words.Firm, *_BY_FIRM.values()),
            map(row, firms),
            len(firms),
            rest=lists_them_all("--output or --json"),
        )


def _shown_rows(year: Year, check: StabilityCheck) -> dict[str, dict[str, Cell]]:
    """Each firm's figures, with its cutoff in the authority's own terms."""
    cutoffs = cutoff_texts(check)
    return {row.firm: row._asdict() | {"cutoff": cutoff} for row, cutoff in zip(year.firms, cutoffs, strict=True)}


def _totals(years: Sequence[Year], words: Words) -> WholeTable:
    rows = []
    for key, name in _TOTALS.items():
        figures = [getattr(year, key) for year in years]
        if key not in _SHOWN_IF_ANY or any(figures):
            rows.append((name.format(Workers=words.Workers, Firms=words.Firms), *figures))
    return WholeTable.of("Totals", ("Total", *(year.label for year in years)), rows)


def _firms_table(heading: str, years: Sequence[Year], checks: Sequence[StabilityCheck]) -> WholeTable:
    """A row for each firm in each year. `heading` is that of the column which says the year."""
    markets = [check.allocation.market for check in checks]
    words = markets[-1].words
    headings = {"year": heading, "firm": words.Firm}
    if any(market.firm_roster.has_names for market in markets):
        headings["name"] = f"{words.Firm} name"
    headings |= {"load": "Placed", "waiting": "Waiting"} | _BY_FIRM

    def rows() -> Iterator[Sequence[Cell]]:
        for year, check, market in zip(years, checks, markets, strict=True):
            for firm, figures in _shown_rows(year, check).items():
                cells = figures | {"year": year.label, "name": market.firm_roster.name_of_id(firm) or None}
                yield [cells[key] for key in headings]

    return WholeTable(words.Firms, list(headings.values()), sum(len(year.firms) for year in years), rows)
