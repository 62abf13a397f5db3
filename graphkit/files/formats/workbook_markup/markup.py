"""What a sheet's file says about its cells, beside their values. Rows and columns count from 0."""

from dataclasses import dataclass, field
from typing import NamedTuple, TypeAlias

MAX_SHEET_CELLS = 30_000_000
NO_VALUE = ""
"""In place of an error's text, for a formula whose result was never stored."""

Position: TypeAlias = tuple[int, int]
"""A row and a column."""

_ERROR_OF_CODE = {0: "#NULL!", 7: "#DIV/0!", 15: "#VALUE!", 23: "#REF!", 29: "#NAME?", 36: "#NUM!", 42: "#N/A"}


class SheetTooLargeError(Exception):
    pass


class Area(NamedTuple):
    """A block of cells, with both ends included."""

    top: int
    bottom: int
    left: int
    right: int

    def __str__(self) -> str:
        return f"{address(self.top, self.left)}:{address(self.bottom, self.right)}"


@dataclass
class Markup:
    errors: dict[Position, str] = field(default_factory=dict)
    number_formats: dict[Position, str] = field(default_factory=dict)
    """Only the formats that change how a number is read."""
    merged: list[Area] = field(default_factory=list)
    hidden_rows: list[range] = field(default_factory=list)
    hidden_columns: list[range] = field(default_factory=list)

    def note_stand_ins(self, is_stand_in: dict[Position, bool]) -> None:
        """Take the formulas of a sheet that still awaits calculation, each with whether it holds 0 or nothing.

        Libraries that write workbooks store such a result for every formula. One other result shows that they are real.
        """
        if all(is_stand_in.values()):
            self.errors |= dict.fromkeys(is_stand_in, NO_VALUE)


def error_text(code: int) -> str:
    """The error that Excel's two binary formats mean by this code."""
    return _ERROR_OF_CODE.get(code, "an error")


def require_room(cells: int) -> None:
    if cells > MAX_SHEET_CELLS:
        raise SheetTooLargeError


def column_letters(column: int) -> str:
    """
    >>> column_letters(0), column_letters(26), column_letters(16_383)
    ('A', 'AA', 'XFD')
    """
    before, last = divmod(column, 26)
    return (column_letters(before - 1) if before else "") + chr(ord("A") + last)


def address(row: int, column: int) -> str:
    return f"{column_letters(column)}{row + 1}"
