"""Outcomes for each group of workers or firms."""

from collections.abc import Mapping, Sequence
from typing import Any

from graphkit.model.errors import InputError
from graphkit.model.text.description import Cell, cell_text, listed
from graphkit.render.report.charts import Bars
from graphkit.render.report.parts import Chart, Charts, Part, Section, listing
from graphkit.wording.breakdown import Breakdown

FEWEST_IN_AN_ANONYMOUS_GROUP = 5
_MOST_GROUPS_DRAWN = 12
_PLAIN = {"Wronged": "Denied a seat", "Mean choice": "Average choice"}


def groups_section(by_column: Mapping[str, Mapping[str, Breakdown]], anonymous: bool) -> Section:
    """For each column, its breakdowns by what they are of; that of the page's own outcome is under ""."""
    charts: list[Chart] = []
    tables: list[Part] = []
    for column, breakdowns in by_column.items():
        figures = breakdowns[""].sides.get("workers")
        if figures and anonymous and any(size < FEWEST_IN_AN_ANONYMOUS_GROUP for size in _numbers(figures["workers"])):
            raise InputError(
                f"grouping by {column!r} gives a group of under {FEWEST_IN_AN_ANONYMOUS_GROUP}, "
                "which an anonymous page would identify"
            )
        if figures and len(figures["value"]) <= _MOST_GROUPS_DRAWN:
            charts.append(_shares(f"groups-chart-{len(charts)}", breakdowns[""], figures))
        for of, breakdown in breakdowns.items():
            for whole in breakdown.whole_tables().values():
                rows = ((_label(value), *rest) for value, *rest in whole.rows())
                columns = [whole.columns[0], *(_PLAIN.get(heading, heading) for heading in whole.columns[1:])]
                tables.append(
                    listing(f"groups-{len(tables)}", whole.title + of, columns, rows, whole.size, "solve --by")
                )
    return Section("groups", "Groups", f"Outcomes by {listed(list(by_column))}", "", [Charts(charts), *tables])


def _shares(id: str, breakdown: Breakdown, figures: Mapping[str, Sequence[Cell]]) -> Chart:
    counts = zip(*(_numbers(figures[key]) for key in ("workers", "placed", "first_choice")), strict=True)
    rows = [
        (_label(value), [_percent(placed, size), _percent(first, size)])
        for value, (size, placed, first) in zip(figures["value"], counts, strict=True)
    ]
    bars = Bars(
        breakdown.column, ("Placed", "First choice"), rows, f"Per cent of the group's {breakdown.words.workers}"
    )
    return Chart(id, f"By {breakdown.column}", "The table has the numbers.", bars)


def _percent(part: int, whole: int) -> int:
    """Never rounded to 0 or 100, which would say nobody or everybody."""
    if part == 0:
        return 0
    if part == whole:
        return 100
    return min(99, max(1, round(100 * part / whole)))


def _numbers(cells: Sequence[Any]) -> list[int]:
    return list(map(int, cells))


def _label(value: Cell) -> str:
    """A year or a postcode is no quantity, so it gets no commas."""
    if value is None:
        return "(blank)"
    return cell_text(value) if isinstance(value, bool) else str(value)
