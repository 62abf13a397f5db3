"""Outcomes for each group of workers or firms."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from graphkit.model.text.description import Cell, Note, cell_text, listed
from graphkit.render.report.charts import Bars
from graphkit.render.report.disclosure import Disclosure
from graphkit.render.report.parts import Chart, Charts, Part, Section, listing
from graphkit.render.report.small_groups import FEWEST, groups_to_merge, rows_to_hide
from graphkit.wording.breakdown import Breakdown, Figures

_MOST_GROUPS_DRAWN = 12
_PLAIN = {"Wronged": "Denied a seat", "Mean choice": "Average choice"}
_MERGED = "(all others)"


def groups_section(by_column: Mapping[str, Mapping[str, Breakdown]], disclosure: Disclosure) -> Section:
    """For each column, its breakdowns by what they are of; that of the page's own outcome is under ""."""
    charts: list[Chart] = []
    tables: list[Part] = []
    for breakdowns in by_column.values():
        for of, whole_breakdown in breakdowns.items():
            breakdown = disclosed(whole_breakdown, disclosure)
            figures = breakdown.sides.get("workers")
            if not of and figures and _can_be_drawn(figures):
                charts.append(_shares(f"groups-chart-{len(charts)}", breakdown, figures))
            tables += group_listings(breakdown, of, "solve --by", len(tables))
    title = f"Outcomes by {listed(list(by_column))}"
    return Section("groups", "Groups", title, "", [Charts(charts), *tables, about_hiding(disclosure)])


def group_listings(breakdown: Breakdown, title_ending: str, command: str, first_number: int) -> list[Part]:
    """The tables of a breakdown that is `disclosed` already. `command` gives any rows that do not fit."""
    tables: list[Part] = []
    for number, whole in enumerate(breakdown.whole_tables().values(), first_number):
        rows = ((_label(value), *rest) for value, *rest in whole.rows())
        columns = [whole.columns[0], *(_PLAIN.get(heading, heading) for heading in whole.columns[1:])]
        title = whole.title + title_ending
        tables.append(listing(f"groups-{number}", title, columns, rows, whole.size, command, public=True))
    return tables


def disclosed(breakdown: Breakdown, disclosure: Disclosure) -> Breakdown:
    """The breakdown of one outcome as the page may show it. A hidden count is None."""
    if disclosure.shows_identities or "workers" not in breakdown.sides:
        return breakdown
    figures = breakdown.sides["workers"]
    values = enumerate(figures["value"])
    unnamed = {row for row, value in values if disclosure.names_somebody(breakdown.column, value)}
    figures = _with_rows_merged(figures, groups_to_merge(_numbers(figures["workers"]), unnamed))
    if disclosure.is_public:
        figures = _with_counts_hidden(figures)
    return replace(breakdown, sides={**breakdown.sides, "workers": figures})


def about_hiding(disclosure: Disclosure) -> Note:
    """What `disclosed` does, for the reader."""
    if disclosure.shows_identities:
        return Note("")
    said = f"Groups of under {FEWEST} are counted under {_MERGED}, with the next smallest if they are still too few."
    if disclosure.is_public:
        said += (
            f" Dashes hide a group's counts if under {FEWEST} of it fared in some way, or if they would let such a "
            "number be worked out."
        )
    return Note(said)


def _with_rows_merged(figures: Figures, rows: Sequence[int]) -> Figures:
    if not rows:
        return figures
    others = sorted(set(range(len(figures["value"]))).difference(rows))

    def merged(key: str) -> Cell:
        if key == "value":
            return _MERGED
        return None if key == "mean_choice" else sum(_numbers([figures[key][row] for row in rows]))

    return {key: [*(cells[row] for row in others), merged(key)] for key, cells in figures.items()}


def _with_counts_hidden(figures: Figures) -> Figures:
    """A column that is not named here is left out, since it could undo the hiding or tell who was wronged."""
    column = {key: np.array(cells) for key, cells in figures.items()}
    if "better_off" in figures:
        keys = ["better_off", "worse_off"]
        outcomes = [column["better_off"], column["worse_off"]]
    elif "no_choice" in figures:
        keys = ["first_choice", "no_choice"]
        outcomes = [column["first_choice"], column["no_choice"]]
    else:
        keys = [key for key in ("placed", "unmatched", "first_choice", "fallback") if key in figures]
        outcomes = [column[key] for key in keys if key != "placed"]
    everybody_else = column["workers"] - sum(outcomes)
    hidden = rows_to_hide(np.column_stack([*outcomes, everybody_else]))
    counts = {key: [None if row in hidden else cell for row, cell in enumerate(figures[key])] for key in keys}
    return {"value": figures["value"], "workers": figures["workers"], **counts}


def _can_be_drawn(figures: Figures) -> bool:
    return len(figures["value"]) <= _MOST_GROUPS_DRAWN and None not in (*figures["placed"], *figures["first_choice"])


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
