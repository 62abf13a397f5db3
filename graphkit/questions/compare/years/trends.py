"""What to draw over the years, as plain numbers, so that a plot and the page show the same."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from graphkit.questions.compare.years.histories import History, cutoff_cells
from graphkit.wording.standing import Cutoff


class TrendPoint(NamedTuple):
    at: int
    """The position of its year."""
    value: float
    is_joined: bool
    """Whether a line leads to it from the point before."""
    is_wrong: bool
    """Whether it is a cutoff that rests on a wrong admission."""


class Trend(NamedTuple):
    """One chart."""

    title: str
    lines: Mapping[str, Sequence[TrendPoint]]
    from_zero: bool = True


def trend_of(title: str, lines: Mapping[str, Sequence[float]]) -> Trend:
    """Of figures that every year has."""
    points = {
        name: [TrendPoint(at, value, at > 0, False) for at, value in enumerate(line)] for name, line in lines.items()
    }
    return Trend(title, points)


def firm_trends(history: History, labels: Sequence[str]) -> list[Trend]:
    """Its seats and demand, and then its cutoffs. `labels` are those of all the years.

    Numbers in different pools or classes are not comparable, so each has a line of its own. No line crosses a year in
    which the firm is missing, or leads into one in which its id was reused.
    """
    demand: dict[str, list[TrendPoint]] = {}
    by_term: dict[str, dict[str, list[TrendPoint]]] = {}
    for year in history.years:
        at, row = labels.index(year.year), year.row
        figures = {"Applicants": row.applicants, "Put it 1st": row.first_choices, "Seats": row.capacity}
        for name, value in figures.items():
            _extend(demand.setdefault(name, []), TrendPoint(at, value, not year.is_reused, False))
        for cutoff in year.cutoffs:
            if number := _first_number(cutoff):
                heading, amount = number
                line = by_term.setdefault(heading, {}).setdefault(_line_name(cutoff), [])
                _extend(line, TrendPoint(at, amount, not year.is_reused, cutoff.wrong_admission))
    return [Trend("Seats and demand", demand), *(Trend(heading, lines, False) for heading, lines in by_term.items())]


def _extend(line: list[TrendPoint], point: TrendPoint) -> None:
    follows = bool(line) and line[-1].at == point.at - 1
    line.append(point._replace(is_joined=point.is_joined and follows))


def _first_number(cutoff: Cutoff) -> tuple[str, float] | None:
    for heading, cell in cutoff_cells(cutoff).items():
        if isinstance(cell, int | float) and not isinstance(cell, bool):
            return heading, cell
    return None


def _line_name(cutoff: Cutoff) -> str:
    parts = dict.fromkeys((cutoff.pool, cutoff.last.priority_class if cutoff.last else None))
    return ": ".join(filter(None, parts)) or "Cutoff"
