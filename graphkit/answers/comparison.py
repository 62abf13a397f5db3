"""The answers to `compare` and `compare_years`."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

from graphkit.answers.seats import gains_sentence, moves_json, moves_table
from graphkit.model.description import Block, Cell, Described, Table, cell_text, count
from graphkit.model.matching import Move
from graphkit.model.survey import FirmRow

_TOTALS = {
    "workers": "Workers",
    "seats": "Seats",
    "unmatched": "Unmatched",
    "first_choice": "Got their 1st choice",
    "blocking_pairs": "Blocking pairs",
    "over_capacity": "Firms over capacity",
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
    firms: tuple[FirmRow, ...] = field(repr=False)

    def to_dict(self) -> dict[str, Any]:
        totals = {key: getattr(self, key) for key in _TOTALS}
        return {"label": self.label, **totals, "firms": [row._asdict() for row in self.firms]}


@dataclass(frozen=True, kw_only=True)
class Comparison(Described):
    """Two allocations of one market."""

    moves: tuple[Move, ...]
    before: Year
    after: Year

    def to_dict(self) -> dict[str, Any]:
        return {
            "moves": moves_json(self.moves),
            "better_off": [move.worker for move in self.moves if move.gain > 0],
            "worse_off": [move.worker for move in self.moves if move.gain < 0],
            "before": self.before.to_dict(),
            "after": self.after.to_dict(),
        }

    def csv_rows(self) -> Iterator[Sequence[Cell]]:
        """Internal: the header, then a row a move."""
        yield (*Move._fields, "gain")
        yield from ((*move, move.gain) for move in self.moves)

    def describe(self) -> list[Block]:
        return [
            gains_sentence(self.moves),
            _totals([self.before, self.after], skip=2),
            moves_table("Worse off", [move for move in self.moves if move.gain < 0], 5),
            moves_table("Better off", [move for move in self.moves if move.gain > 0], 5),
        ]


@dataclass(frozen=True, kw_only=True)
class Years(Described):
    """Several years side by side."""

    years: tuple[Year, ...]

    def to_dict(self) -> dict[str, Any]:
        return {"years": [year.to_dict() for year in self.years]}

    def csv_rows(self) -> Iterator[Sequence[Cell]]:
        """Internal: the header, then a row a firm and year."""
        yield ("year", *FirmRow._fields)
        yield from ((year.label, *row) for year in self.years for row in year.firms)

    def describe(self) -> list[Block]:
        by_year = [{row.firm: row for row in year.firms} for year in self.years]
        firms = sorted({firm for rows in by_year for firm in rows})

        def series(firm: str, key: str) -> list[int | None]:
            return [getattr(rows[firm], key) if firm in rows else None for rows in by_year]

        def swing(firm: str) -> int:
            demand = [n or 0 for n in series(firm, "applicants")]
            return max(demand) - min(demand)

        rows = (
            (firm, *(" / ".join(map(cell_text, series(firm, key))) for key in _BY_FIRM))
            for firm in sorted(firms, key=swing, reverse=True)
        )
        stable = sum(not (y.blocking_pairs or y.over_capacity or y.unacceptable) for y in self.years)
        title = "By firm and year, largest change in demand first"
        return [
            f"The allocation is stable in {stable:,} of {count(len(self.years), 'year')}.",
            _totals(self.years),
            Table.cut(
                title,
                ("Firm", *_BY_FIRM.values()),
                rows,
                len(firms),
                rest="--output or --json lists them all",
            ),
        ]


def _totals(years: Sequence[Year], skip: int = 0) -> Table:
    rows = [(name, *(getattr(year, key) for year in years)) for key, name in _TOTALS.items()]
    return Table("", ("", *(year.label for year in years)), rows[skip:])
