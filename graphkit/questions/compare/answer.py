"""The answers to `compare` and `compare_years`."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from graphkit.model.audience import option
from graphkit.model.description import Block, Cell, Described, Note, Table, WholeTable, cell_text, count
from graphkit.model.market import Market
from graphkit.model.matching import Matching
from graphkit.model.moves import Move
from graphkit.model.stability import FirmRow, StabilityCheck
from graphkit.model.ties import TieBreak
from graphkit.model.words import Words
from graphkit.wording.answer import Answer, Groupable
from graphkit.wording.breakdown import Breakdown, breakdown
from graphkit.wording.columns import TableColumn, firm_columns, table_of, worker_columns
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
}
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
    workers: int
    seats: int
    unmatched: int
    first_choice: int
    blocking_pairs: int
    over_capacity: int
    unacceptable: int
    supervisors_over_capacity: int
    stable: bool | None
    firms: tuple[FirmRow, ...] = field(repr=False)

    def to_dict(self) -> dict[str, Any]:
        totals = {key: getattr(self, key) for key in (*_TOTALS, "stable")}
        return {"label": self.label, **totals, "firms": [row._asdict() for row in self.firms]}


@dataclass(frozen=True, kw_only=True)
class Comparison(Answer, Groupable):
    """Two outcomes of one market."""

    moves: tuple[Move, ...]
    """Of the workers who take part in both."""
    before: Year
    after: Year
    only_before: Mapping[str, str | None] = field(hash=False)
    """The workers who have withdrawn or are left out after, with the places that they had."""
    only_after: Mapping[str, str | None] = field(hash=False)
    tie_break: TieBreak | None
    """None unless a side was solved, and has ties."""
    market: Market = field(repr=False, compare=False)
    """Internal."""
    outcomes: tuple[Matching, Matching] = field(repr=False, compare=False)
    """Internal: they differ just by `moves`."""
    checks: tuple[StabilityCheck, StabilityCheck] = field(repr=False, compare=False)
    """Internal."""
    absent: tuple[str, ...] = field(repr=False, compare=False)
    """Internal: the workers who take no part after."""

    def by(self, column: str) -> Breakdown:
        """The later outcome, and who gains and loses, for each value of a detail of the workers or the firms."""
        check = self.checks[1] if self.checks[1].allocation.market.has_agents_of(self.market) else None
        return breakdown(column, self.outcomes[1], before=self.outcomes[0], check=check, absent=self.absent)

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
        market, years, places = self.market, (self.before, self.after), {**self.only_before, **self.only_after}
        left_out: list[TableColumn] = [
            *worker_columns(market, list(places)),
            ("Takes part", lambda: ["before" if worker in self.only_before else "after" for worker in places]),
            *firm_columns(market, list(places.values())),
        ]
        return {
            "moves": whole_moves(market, self.moves),
            "totals": _totals(years, market.words),
            "firms": _firms_table("Outcome", years, self.checks),
            **({"left_out": table_of("In one only", len(places), left_out)} if places else {}),
        }

    def origin(self) -> list[tuple[str, Cell]]:
        rows = super().origin()
        for year, check in zip((self.before, self.after), self.checks, strict=True):
            rules = check.allocation.market.details.rules
            if rules != self.market.details.rules:
                rows += rules_origin(f"Rules {year.label.lower()}", rules)
        return rows

    def own_blocks(self) -> list[Block]:
        market, words, totals = self.market, self.market.words, _totals((self.before, self.after), self.market.words)
        sizes, outcomes = list(totals.rows())[:2], list(totals.rows())[2:]
        apart = [
            f"{words.count_workers(len(places))}, {sum(firm is not None for firm in places.values()):,} with a place, "
            f"{'takes' if len(places) == 1 else 'take'} part only {when}."
            for when, places in (("before", self.only_before), ("after", self.only_after))
            if places
        ]
        return [
            gains_sentence(market, self.moves),
            " ".join([*apart, "They do not count as moving."]) if apart else "",
            Table("", ("", *totals.columns[1:]), [*(row for row in sizes if row[1] != row[2]), *outcomes]),
            moves_table(market, "Worse off", [move for move in self.moves if move.gain < 0], 5),
            moves_table(market, "Better off", [move for move in self.moves if move.gain > 0], 5),
        ]

    def lottery_note(self) -> Note:
        if self.tie_break is None:
            return Note("")
        lottery = lottery_phrase(self.tie_break, self.market.words)
        return Note(f"Ties were broken by {lottery}; another seed may move others.")


@dataclass(frozen=True, kw_only=True)
class Years(Described, Groupable):
    """Several years side by side."""

    years: tuple[Year, ...]
    checks: tuple[StabilityCheck, ...] = field(repr=False, compare=False)
    """Internal."""

    def by(self, column: str) -> Breakdown:
        """Each year's outcomes for each value of a detail that every year has."""
        each = (breakdown(column, check.allocation, check=check) for check in self.checks)
        return Breakdown.of_years(dict(zip((year.label for year in self.years), each, strict=True)))

    def to_dict(self) -> dict[str, Any]:
        return {"years": [year.to_dict() for year in self.years]}

    def csv_rows(self) -> Iterator[Sequence[Cell]]:
        """Internal: the header, then a row a firm and year."""
        yield ("year", *FirmRow._fields)
        yield from ((year.label, *row) for year in self.years for row in year.firms)

    def whole_tables(self) -> dict[str, WholeTable]:
        words = self.checks[-1].allocation.market.words
        return {"firms": _firms_table("Year", self.years, self.checks), "totals": _totals(self.years, words)}

    def origin(self) -> list[tuple[str, Cell]]:
        markets = (check.allocation.market for check in self.checks)
        return [(f"Fingerprint of {year.label}", m.fingerprint) for year, m in zip(self.years, markets, strict=True)]

    def describe(self) -> list[Block]:
        words = self.checks[-1].allocation.market.words
        by_year = [_shown_rows(year, check) for year, check in zip(self.years, self.checks, strict=True)]
        markets = {firm: check.allocation.market for check in self.checks for firm in check.allocation.market.firms}

        def series(firm: str, key: str) -> list[Any]:
            return [rows[firm][key] if firm in rows else None for rows in by_year]

        def swing(firm: str) -> int:
            demand: list[int] = [n or 0 for n in series(firm, "applicants")]
            return max(demand) - min(demand)

        rows = (
            (markets[firm].firm_label(firm), *(" / ".join(map(cell_text, series(firm, key))) for key in _BY_FIRM))
            for firm in sorted(sorted(markets), key=swing, reverse=True)
        )
        stable, totals = [year.stable for year in self.years], _totals(self.years, words)
        undecided = f", and undecided in {stable.count(None):,}" if None in stable else ""
        return [
            f"The allocation is stable in {stable.count(True):,} of {count(len(stable), 'year')}{undecided}.",
            Table("", ("", *totals.columns[1:]), list(totals.rows())),
            Table.cut(
                f"By {words.firm} and year, largest change in demand first",
                (words.Firm, *_BY_FIRM.values()),
                rows,
                len(markets),
                rest=f"{option('--output or --json', 'to_frame()')} lists them all",
            ),
        ]


def _shown_rows(year: Year, check: StabilityCheck) -> dict[str, dict[str, Cell]]:
    cutoffs = cutoff_texts(check)
    return {row.firm: row._asdict() | {"cutoff": cutoff} for row, cutoff in zip(year.firms, cutoffs, strict=True)}


def _totals(years: Sequence[Year], words: Words) -> WholeTable:
    rows = [
        (name.format(Workers=words.Workers, Firms=words.Firms), *(getattr(year, key) for year in years))
        for key, name in _TOTALS.items()
        if key != "supervisors_over_capacity" or any(year.supervisors_over_capacity for year in years)
    ]
    return WholeTable.of("Totals", ("Total", *(year.label for year in years)), rows)


def _firms_table(heading: str, years: Sequence[Year], checks: Sequence[StabilityCheck]) -> WholeTable:
    """A row for each firm in each year."""
    markets, keys = [check.allocation.market for check in checks], {"load": "Placed", "waiting": "Waiting"} | _BY_FIRM
    words, named = markets[-1].words, any(market.details.firm_name for market in markets)

    def rows() -> Iterator[Sequence[Cell]]:
        for year, check, market in zip(years, checks, markets, strict=True):
            for f, (firm, row) in enumerate(_shown_rows(year, check).items()):
                yield year.label, firm, *[market.details.name_of_firm(f) or None] * named, *map(row.get, keys)

    columns = (heading, words.Firm, *[f"{words.Firm} name"] * named, *keys.values())
    return WholeTable(words.Firms, columns, sum(len(year.firms) for year in years), rows)
