"""The answer to `compare`, and the figures of one outcome, which several years share."""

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
    Note,
    Table,
    WholeTable,
)
from graphkit.model.text.words import Words
from graphkit.model.ties import TieBreak
from graphkit.wording.answer import Answer, Groupable
from graphkit.wording.breakdown import Breakdown, breakdown
from graphkit.wording.columns import TableColumn, firm_columns, table_of, worker_columns
from graphkit.wording.couples import JOINT_CHOICES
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
    no_choice: int
    """How many got none of their choices: no place, a fallback offer, or a place that they did not list."""
    applications: int
    """How many entries the workers' lists have, as submitted."""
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
        totals = {key: getattr(self, key) for key in (*_TOTALS, "no_choice", "applications", "stable")}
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
            "totals": totals_table(years, self.market.words),
            "firms": firms_table("Outcome", years, self.checks),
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
            Note(self.couples_note()),
            Note(_SEARCHED if self.is_searched else ""),
        ]

    def couples_note(self) -> str:
        """Internal: by which lists the members of couples are counted."""
        most = max(len(check.allocation.market.couples) for check in self.checks)
        if most > len(self.market.couples):
            return f"{JOINT_CHOICES} But if a couple is not the same in both, its members move by their own lists."
        return JOINT_CHOICES if most else ""

    def lottery_note(self) -> Note:
        if self.tie_break is None:
            return Note("")
        lottery = lottery_phrase(self.tie_break, self.market.words)
        return Note(f"Ties were broken by {lottery}; another seed may move others.")

    def _short_totals(self) -> Table:
        """The numbers of workers and of seats are shown only if they differ."""
        totals = totals_table((self.before, self.after), self.market.words)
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


def _shown_rows(year: Year, check: StabilityCheck) -> dict[str, dict[str, Cell]]:
    """Each firm's figures, with its cutoff in the authority's own terms."""
    cutoffs = cutoff_texts(check)
    return {row.firm: row._asdict() | {"cutoff": cutoff} for row, cutoff in zip(year.firms, cutoffs, strict=True)}


def totals_table(years: Sequence[Year], words: Words) -> WholeTable:
    rows = []
    for key, name in _TOTALS.items():
        figures = [getattr(year, key) for year in years]
        if key not in _SHOWN_IF_ANY or any(figures):
            rows.append((name.format(Workers=words.Workers, Firms=words.Firms), *figures))
    return WholeTable.of("Totals", ("Total", *(year.label for year in years)), rows)


def rare_totals(years: Sequence[Year], words: Words) -> list[tuple[str, list[int]]]:
    """The findings that only some kinds of market can have, each with its heading, if any year has them."""
    found = [(_TOTALS[key].format(Firms=words.Firms), [getattr(year, key) for year in years]) for key in _SHOWN_IF_ANY]
    return [(heading, figures) for heading, figures in found if any(figures)]


def firms_table(heading: str, years: Sequence[Year], checks: Sequence[StabilityCheck]) -> WholeTable:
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
