"""Recognise the tables that graphkit's commands write, whose columns could pass for input."""

from graphkit.files.formats.columns import Sheet

_FIRST_COLUMNS = {
    ("finding", "worker", "firm"): "an audit's findings",
    ("worker", "before", "after", "rank_before"): "a comparison of two allocations",
    ("year", "firm", "capacity", "load", "applicants"): "a comparison of years",
    ("worker", "firm", "chance"): "simulated chances",
}


def own_output(sheet: Sheet) -> str | None:
    """What the table holds, if it is one of those."""
    header = tuple(sheet.head[0]) if sheet.head else ()
    return next((kind for columns, kind in _FIRST_COLUMNS.items() if header[: len(columns)] == columns), None)
