"""Tables as columns of distinct texts and codes.

Every source is reduced to this form. Cleaning and parsing then cost a step for each distinct value,
all else is array work, and small and large files share every check.
"""

import unicodedata
from abc import ABC, abstractmethod
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from decimal import Decimal
from itertools import count, islice
from math import isnan
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from graphkit.model.errors import Fault, InputError
from graphkit.model.types import Ints
from graphkit.textfiles.place import Place

Rows: TypeAlias = list[tuple[int | None, list[str]]]
"""Rows of cells, each with its line."""

HEAD_ROWS = 60
UNCALCULATED = "#FORMULA WITH NO VALUE!"
ERROR_CELLS = frozenset(
    ("#N/A", "#REF!", "#VALUE!", "#NAME?", "#DIV/0!", "#NUM!", "#NULL!", "#SPILL!", "#CALC!", UNCALCULATED)
)


def tidy(text: str) -> str:
    """Without outer spaces and with accents composed, as a market keeps its ids."""
    return text.strip() if text.isascii() else unicodedata.normalize("NFC", text.strip())


def as_text(cell: object) -> str:
    """A typed cell as a person would have written it.

    >>> as_text(7.0), as_text(0.5), as_text(None), as_text(float("nan"))
    ('7', '0.5', '', '')
    """
    if isinstance(cell, float | np.floating):
        number = float(cell)
        return "" if isnan(number) else str(int(number)) if number.is_integer() and abs(number) < 2**53 else str(cell)
    if isinstance(cell, Decimal) and cell.is_finite():
        return f"{cell:f}"
    if isinstance(cell, bytes):
        try:
            return tidy(cell.decode())
        except UnicodeDecodeError:  # a key or a hash
            return cell.hex()
    return "" if cell is None else tidy(str(cell))


class Coder:
    """Numbers texts in order of first appearance."""

    def __init__(self) -> None:
        self._codes: dict[str, int] = defaultdict(count().__next__)

    def __call__(self, texts: Iterable[str]) -> Ints:
        return np.fromiter(map(self._codes.__getitem__, texts), np.int32)

    @property
    def values(self) -> list[str]:
        return list(self._codes)


@dataclass(frozen=True, eq=False)
class Column:
    """Row `i` holds `values[codes[i]]`. The values are distinct, and each is in some row."""

    values: list[str]
    codes: Ints

    @classmethod
    def of(cls, texts: Iterable[str]) -> "Column":
        coder = Coder()
        codes = coder(texts)
        return cls(coder.values, codes)

    @classmethod
    def stacked(cls, columns: Sequence["Column"]) -> "Column":
        coder = Coder()
        codes = [coder(column.values)[column.codes] for column in columns]
        return cls(coder.values, np.concatenate(codes) if codes else coder(()))

    def __len__(self) -> int:
        return len(self.codes)

    def __getitem__(self, row: int) -> str:
        return self.values[int(self.codes[row])]

    def blank(self) -> NDArray[np.bool_]:
        if "" not in self.values:
            return np.zeros(len(self), dtype=bool)
        return np.equal(self.codes, self.values.index(""))

    def mapped(self, change: Callable[[str], str]) -> "Column":
        values = list(map(change, self.values))
        if values == self.values:
            return self
        merged = Column.of(values)
        return Column(merged.values, merged.codes[self.codes])

    def take(self, rows: NDArray[Any]) -> "Column":
        codes = self.codes[rows]
        used = np.zeros(len(self.values), dtype=bool)
        used[codes] = True
        if used.all():
            return Column(self.values, codes)
        values = [self.values[code] for code in np.flatnonzero(used).tolist()]
        return Column(values, (np.cumsum(used, dtype=np.int32) - 1)[codes])

    def first_rows(self) -> Ints:
        """The first row that holds each value."""
        first = np.full(len(self.values), len(self), dtype=np.int32)
        np.minimum.at(first, self.codes, np.arange(len(self), dtype=np.int32))
        return first

    def rows_where(self, by_value: Sequence[bool] | NDArray[np.bool_]) -> NDArray[np.intp]:
        flags = np.asarray(by_value, dtype=bool)
        return np.flatnonzero(flags[self.codes] if flags.any() else ())

    def repeats(self) -> NDArray[np.intp]:
        """The rows whose value an earlier row holds."""
        if len(self.values) == len(self):
            return np.flatnonzero(())
        return np.flatnonzero(self.first_rows()[self.codes] != np.arange(len(self)))

    def first_row_like(self, row: int) -> int:
        return int(np.argmax(self.codes == self.codes[row]))


@dataclass(frozen=True, eq=False)
class Body:
    """Some of a sheet's columns, by position, without the rows that are blank in all of them."""

    place: Place
    columns: dict[int, Column]
    unread: Callable[[int], Column]
    """Reads the same rows of any other column."""

    def at(self, position: int) -> Column:
        return self.columns[position] if position in self.columns else self.unread(position)


def width_of(row: Sequence[str]) -> int:
    """Without the blank cells at its end."""
    return max((position + 1 for position, cell in enumerate(row) if cell), default=0)


def joined(left: Column, right: Column, place: Place, mark: str = "_") -> Column:
    """Ids such as `North_K`. A blank in either part gives a blank."""
    pairs, codes = _dense(left.codes * np.int64(len(right.values)) + right.codes)
    lefts, rights = np.divmod(pairs, max(1, len(right.values)))
    parts = list(
        zip(map(left.values.__getitem__, lefts.tolist()), map(right.values.__getitem__, rights.tolist()), strict=True)
    )
    ids = Column.of([f"{a}{mark}{b}" if a and b else "" for a, b in parts])
    for repeat in ids.repeats().tolist():
        if ids[repeat]:
            cause = f"joining {parts[repeat]} gives the id {ids[repeat]!r}, and so does another pair of cells"
            raise InputError(Fault(cause, place.file, place.lines([int(np.argmax(codes == repeat))])[0]))
    return ids.take(codes)


def _dense(keys: NDArray[np.int64]) -> tuple[NDArray[Any], NDArray[Any]]:
    """The distinct keys in order, and each row's place among them. Keys count from 0."""
    if keys.max(initial=0) > 16 * len(keys):
        distinct, places = np.unique(keys, return_inverse=True)
        return distinct, places
    used = np.zeros(keys.max(initial=0) + 1, dtype=bool)
    used[keys] = True
    return np.flatnonzero(used), (np.cumsum(used, dtype=np.int32) - 1)[keys]


def filled_rows(columns: Iterable[Column]) -> NDArray[np.intp] | None:
    """The rows with something in one of the columns; None if that is every row."""
    blank: Any = True
    for column in columns:
        blank = blank & column.blank()
        if not blank.any():
            return None
    return np.flatnonzero(~blank)


def body_of(place: Place, read: Callable[[int], Column], positions: Sequence[int]) -> Body:
    columns = {position: read(position) for position in positions}
    kept = filled_rows(columns.values())
    if kept is None:
        return Body(place, columns, read)
    columns = {position: column.take(kept) for position, column in columns.items()}
    return Body(place.through(kept), columns, lambda position: read(position).take(kept))


class Sheet(ABC):
    """A grid of cells whose header has not been found yet."""

    name: str
    """The name of the file or the sheet, which may say what it holds."""
    title = ""
    """The same for a sheet of a workbook, and otherwise empty."""
    file: str
    """What messages call it."""
    head: list[list[str]]
    """The first rows that are not blank."""
    head_lines: Sequence[int | None]
    assumption = delimiter = ""
    warnings: tuple[tuple[str, int | None], ...] = ()
    """With their lines, to be given if the sheet is used."""
    has_titles = True
    """Whether the header may be any row but the first."""

    @abstractmethod
    def body(self, header: int, positions: Sequence[int]) -> Body:
        """These columns of the rows under `head[header]`."""

    def prepare(self, header: int, positions: Sequence[int]) -> None:  # noqa: B027
        """Read these columns now, where that is quicker than reading them as they are asked for."""

    def rows(self) -> Rows:
        """Every row that is not blank, with its line."""
        columns = self.body(0, range(len(self.head[0]))).columns.values()
        cells = zip(*([column.values[code] for code in column.codes.tolist()] for column in columns), strict=True)
        return [(None, self.head[0]), *((None, list(row)) for row in cells)]

    def reshaped(self, rows: Rows) -> "Sheet":
        """A sheet of these rows, from the same source."""
        sheet = RowsSheet(self.name, self.file, [cells for _, cells in rows], lines=[line for line, _ in rows])
        sheet.title, sheet.warnings = self.title, self.warnings
        sheet.assumption, sheet.delimiter = self.assumption, self.delimiter
        return sheet


class RowsSheet(Sheet):
    """Rows of typed cells held in memory, on the given lines or else from line 1."""

    def __init__(
        self,
        name: str,
        file: str,
        rows: Sequence[Sequence[object]],
        *,
        has_lines: bool = True,
        lines: Sequence[int | None] = (),
    ) -> None:
        self.name, self.file, self._rows = name, file, rows
        self._lines = (lines or range(1, len(rows) + 1)) if has_lines else [None] * len(rows)
        head = list(islice(self._filled(), HEAD_ROWS))
        self.head, self._starts = [row for _, row in head], [at for at, _ in head]
        self.head_lines = [self._lines[at] for at in self._starts]

    def _filled(self) -> Iterator[tuple[int, list[str]]]:
        return ((at, cells) for at, row in enumerate(self._rows) if any(cells := list(map(as_text, row))))

    def rows(self) -> Rows:
        return [(self._lines[at], cells) for at, cells in self._filled()]

    def body(self, header: int, positions: Sequence[int]) -> Body:
        start = self._starts[header] + 1
        body = self._rows[start:]
        return body_of(
            Place(self.file, lambda rows: [self._lines[start + row] for row in rows], self.delimiter),
            lambda p: Column.of(as_text(row[p]) if p < len(row) else "" for row in body),
            positions,
        )
