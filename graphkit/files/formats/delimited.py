"""CSV and its relatives. Python's reader defines the result; Arrow stands in where it must agree."""

import csv
import io
import re
from array import array
from collections.abc import Iterator, Sequence
from itertools import islice, zip_longest

import numpy as np

from graphkit.files.formats.columns import HEAD_ROWS, Body, Coder, Column, Rows, Sheet, filled_rows, tidy
from graphkit.files.formats.csv_writing import unguarded
from graphkit.model.errors import FAULTS_SHOWN, Fault, InputError
from graphkit.textfiles.place import Place
from graphkit.textfiles.size_limits import MAX_CELLS, MAX_COLUMNS, MAX_MISSING_CELLS, MAX_ROWS, require_within
from graphkit.textfiles.text import Text

ARROW_FROM_BYTES = 1 << 20
"""Below this, importing Arrow takes longer than it saves."""
_LINE_END = re.compile(rb"\r\n?|\n")
_BATCH_CELLS = 3_000


def _clean(cell: str) -> str:
    text = tidy(cell)
    return unguarded(text).strip() if text.startswith("'") else text


class DelimitedSheet(Sheet):
    def __init__(self, name: str, text: Text, delimiter: str = ",") -> None:
        self.name, self.file, self.assumption = name, text.file, text.assumption
        self._text, self.delimiter = text, delimiter
        self.head, self._ends = [], []
        self.head_lines: list[int] = []
        self._read: dict[tuple[int, int], Column] = {}
        """By header and position."""
        try:
            for line, end, row in self._numbered(0, strict=False):
                if any(map(str.strip, row)):
                    require_within(len(row), MAX_COLUMNS, "columns", self.file, line)
                    self.head.append(list(map(_clean, row)))
                    self.head_lines.append(line)
                    self._ends.append(end)
                if len(self.head) == HEAD_ROWS:
                    break
        except csv.Error:
            pass  # a wrong delimiter, or a fault that reading the table will report with its line

    def rows(self) -> Rows:
        filled = ((line, row) for line, _, row in self._numbered(0, strict=True) if any(map(str.strip, row)))
        return [(line, list(map(_clean, row))) for line, row in filled]

    def prepare(self, header: int, positions: Sequence[int]) -> None:
        """One pass over the text serves them all, and no column is read twice."""
        missing = [position for position in positions if (header, position) not in self._read]
        if not missing:
            return
        skipped, width = self._ends[header], len(self.head[header])
        raw = self._by_arrow(skipped, width, missing)
        if raw is None or any(max(map(len, column.values)) > csv.field_size_limit() for column in raw):
            raw = self._columns(skipped, width, missing)
        require_within(len(raw[0]), MAX_ROWS, "rows", self.file)
        for position, column in zip(missing, raw, strict=True):
            self._read[header, position] = _cleaned(column)

    def body(self, header: int, positions: Sequence[int]) -> Body:
        self.prepare(header, positions)
        kept = filled_rows(self._read[header, position] for position in positions)

        def column(position: int) -> Column:
            if (header, position) not in self._read:
                self.prepare(header, range(len(self.head[header])))
            return self._read[header, position] if kept is None else self._read[header, position].take(kept)

        columns = {position: column(position) for position in positions}
        return Body(self._place(self._ends[header], positions), columns, column)

    def _by_arrow(self, skipped: int, width: int, positions: Sequence[int]) -> list[Column] | None:
        if len(self._text.utf8) < ARROW_FROM_BYTES:
            return None
        from graphkit.files.formats.arrow import csv_columns

        return csv_columns(self._text.utf8, self._offset(skipped), self.delimiter, width, positions)

    def _offset(self, lines: int) -> int:
        end = next(islice(_LINE_END.finditer(self._text.utf8), lines - 1, None), None)
        return end.end() if end else len(self._text.utf8)

    def _lines(self, skipped: int) -> Iterator[str]:
        return islice(io.TextIOWrapper(io.BytesIO(self._text.utf8), "utf-8", newline=""), skipped, None)

    def _numbered(self, skipped: int, *, strict: bool) -> Iterator[tuple[int, int, list[str]]]:
        """Each row with its first and last line."""
        lines = self._lines(skipped)
        if strict:
            # Strictness is there to catch a stray quote, not a space after a closing one.
            padding = re.compile(rf'"[ \xa0]+(?=[{self.delimiter}\r\n]|\Z)')
            lines = (padding.sub('"', line) for line in lines)
        reader = csv.reader(lines, delimiter=self.delimiter, skipinitialspace=True, strict=strict)
        line = skipped + 1
        try:
            for row in reader:
                yield line, skipped + reader.line_num, row
                line = skipped + reader.line_num + 1
        except csv.Error as error:
            if not strict:
                raise
            cause = 'a quote (") is not closed where its cell ends'
            if "limit" in str(error):
                cause = f"a cell is past the limit of {csv.field_size_limit():,} characters, or {cause}"
            raise InputError(Fault(cause, self.file, line)) from None

    def _columns(self, skipped: int, width: int, positions: Sequence[int]) -> list[Column]:
        lines = self._lines(skipped)
        try:
            rows = csv.reader(lines, delimiter=self.delimiter, skipinitialspace=True, strict=True)
            return self._encoded(rows, skipped, width, positions)
        except csv.Error:
            for _ in self._numbered(skipped, strict=True):
                pass
            rows = csv.reader(self._lines(skipped), delimiter=self.delimiter, skipinitialspace=True)
            return self._encoded(rows, skipped, width, positions)

    def _encoded(self, rows: Iterator[list[str]], skipped: int, width: int, positions: Sequence[int]) -> list[Column]:
        coders, codes = [Coder() for _ in positions], [array("i") for _ in positions]
        rows, missing = filter(None, rows), 0
        while batch := list(islice(rows, max(100, _BATCH_CELLS // width))):
            if max(map(len, batch)) > width:
                if any(_overruns(row, width) for row in batch):
                    raise self._overlong_rows(skipped, width)
                batch = [row[:width] for row in batch]
            missing += len(batch) * width - sum(map(len, batch))
            require_within(missing, MAX_MISSING_CELLS, "cells left out of short rows", self.file)
            cells = list(zip_longest(*batch, fillvalue=""))
            for position, coder, column in zip(positions, coders, codes, strict=True):
                column.frombytes(coder(cells[position] if position < len(cells) else [""] * len(batch)).tobytes())
            require_within(len(codes[0]) * len(codes), MAX_CELLS, "cells", self.file)
        return [Column(c.values, np.asarray(a, dtype=np.int32)) for c, a in zip(coders, codes, strict=True)]

    def _overlong_rows(self, skipped: int, width: int) -> InputError:
        faults, total = [], 0
        for line, _, row in self._numbered(skipped, strict=True):
            if _overruns(row, width):
                total += 1
                if total <= FAULTS_SHOWN:
                    cause = (
                        f"{len(row):,} cells under a header of {width:,}; "
                        f"a cell that holds {self.delimiter!r} needs quotes around it"
                    )
                    faults.append(Fault(cause, self.file, line))
        return InputError(faults, total)

    def _place(self, skipped: int, positions: Sequence[int]) -> Place:
        """Lines come from reading the text again, no further than the rows asked about."""
        found = array("i")
        remaining = (
            line
            for line, _, row in self._numbered(skipped, strict=False)
            if any(row[p].strip() for p in positions if p < len(row))
        )

        def lines(rows: Sequence[int]) -> list[int]:
            found.extend(islice(remaining, max(0, max(rows) + 1 - len(found))))
            return [found[row] for row in rows]

        return Place(self.file, lines, self.delimiter)


def _overruns(row: list[str], width: int) -> bool:
    """Past an empty cell there may be a note beside the table."""
    return len(row) > width and bool(row[width].strip())


def _cleaned(column: Column) -> Column:
    """A quick test spares a million plain ids a Python call each."""
    joined = "".join(column.values)
    is_untidy = not joined.isascii() or "'" in joined or list(map(str.strip, column.values)) != column.values
    return column.mapped(_clean) if is_untidy else column
