"""A sheet's cells as its user sees them: Calamine's values, with the markup applied."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Any

from graphkit.files.formats.workbook_markup.markup import (
    NO_VALUE,
    Area,
    Markup,
    Position,
    address,
    column_letters,
    require_room,
)
from graphkit.files.formats.workbook_markup.number_formats import as_percent, with_leading_zeros

_OTHER_ERROR = "#VALUE!"


class Grid:
    """Only the rows that hold something are kept, all of one width.

    `sheet` is Calamine's. `error_cells` gives the text to put in a cell for each error that later steps know.
    """

    def __init__(self, sheet: Any, markup: Markup, error_cells: Mapping[str, str]) -> None:
        corners = [sheet.start, sheet.end] if sheet.start else []
        self._left, self._width = _span([column for _, column in (*corners, *markup.errors)])
        _, height = _span([row for row, _ in (*corners, *markup.errors)])
        require_room(height * self._width)
        self.rows: dict[int, list[Any]] = self._filled_rows(sheet) if sheet.start else {}
        self.padded: dict[int, set[str]] = defaultdict(set)
        """By position in a row, the numbers that were given leading zeros."""
        self.warnings: list[str] = []
        self._apply_formats(markup.number_formats)
        self._mark_errors(markup.errors, error_cells)
        self.rows = dict(sorted(self.rows.items()))
        self._row_numbers = list(self.rows)
        self._spread_merged(markup.merged)
        self._mention_hidden(markup.hidden_rows, markup.hidden_columns)

    def _filled_rows(self, sheet: Any) -> dict[int, list[Any]]:
        top, left = sheet.start
        before = [""] * (left - self._left)
        after = [""] * (self._width - len(before) - sheet.width)
        rows = {number: row for number, row in enumerate(sheet.to_python(), top) if _holds_something(row)}
        if before or after:
            return {number: before + row + after for number, row in rows.items()}
        return rows

    def _apply_formats(self, formats: Mapping[Position, str]) -> None:
        for (row, column), code in formats.items():
            cells, at = self.rows.get(row, []), column - self._left
            if not 0 <= at < len(cells) or type(cells[at]) not in (int, float):
                continue
            if percent := as_percent(cells[at], code):
                cells[at] = percent
            elif padded := with_leading_zeros(cells[at], code):
                cells[at] = padded
                self.padded[at].add(padded)

    def _mark_errors(self, errors: Mapping[Position, str], error_cells: Mapping[str, str]) -> None:
        """Calamine gives a blank or 0 for these, which would pass for an answer."""
        for (row, column), error in errors.items():
            if row not in self.rows:
                self.rows[row] = [""] * self._width
            self.rows[row][column - self._left] = error_cells.get(error, _OTHER_ERROR)
        if errors:
            first = min(errors)
            what = errors[first][:60]
            if what == NO_VALUE:
                what = "a formula with no stored value; open the workbook in a spreadsheet program and save it"
            self._warn(f"the cell {address(*first)} holds {what}", len(errors))

    def _spread_merged(self, merged: Sequence[Area]) -> None:
        """A merged cell counts in each of its rows, and in its first column only.

        In each column, a title would look like a header and a choice would be made twice.
        """
        down, across = [], []
        for area in sorted(merged):
            rows = [self.rows[number] for number in self._filled_between(area.top, area.bottom + 1)]
            start, stop = max(0, area.left - self._left), max(0, area.right + 1 - self._left)
            if not any(_holds_something(row[start:stop]) for row in rows):
                continue
            has_corner = area.top in self.rows and area.left >= self._left
            shown = self.rows[area.top][start] if has_corner else ""
            is_title = not any(_holds_something(row[:start] + row[stop:]) for row in rows)
            for row in rows:
                # A cell can keep an old value under the merged one, where nobody sees it.
                row[start:stop] = [shown, *(cell if cell == shown else "" for cell in row[start + 1 : stop])]
            if len(rows) > 1:
                down.append(area)
            if area.right > area.left and not is_title:
                across.append(area)
        if down:
            self._warn(f"the merged cell {down[0]} is read in each of its rows", len(down))
        if across:
            self._warn(f"the merged cell {across[0]} is read in its first column only", len(across))

    def _mention_hidden(self, hidden_rows: Sequence[range], hidden_columns: Sequence[range]) -> None:
        """They are read, since a filter that was left on must not withdraw anybody."""
        rows = {number for run in hidden_rows for number in self._filled_between(run.start, run.stop)}
        if rows:
            self._warn(f"row {min(rows) + 1} is hidden, and is read like the others", len(rows))
        columns = [
            column
            for column in range(self._left, self._left + self._width)
            if any(column in run for run in hidden_columns)
            and any(row[column - self._left] != "" for row in self.rows.values())
        ]
        if columns:
            self._warn(f"column {column_letters(columns[0])} is hidden, and is read like the others", len(columns))

    def _filled_between(self, start: int, stop: int) -> list[int]:
        numbers = self._row_numbers
        return numbers[bisect_left(numbers, start) : bisect_left(numbers, stop)]

    def _warn(self, about_the_first: str, count: int) -> None:
        self.warnings.append(about_the_first + (f" ({count - 1:,} more like it)" if count > 1 else ""))


def _span(numbers: Sequence[int]) -> tuple[int, int]:
    """The least, and how many there are from it to the greatest."""
    return (min(numbers), max(numbers) - min(numbers) + 1) if numbers else (0, 0)


def _holds_something(cells: list[Any]) -> bool:
    return cells.count("") < len(cells)
