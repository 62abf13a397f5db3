"""Write CSV that is safe to open in a spreadsheet, and undo that when reading it back."""

import os
import re
from collections.abc import Iterable, Sequence
from itertools import chain
from pathlib import Path
from typing import TextIO

from graphkit.atomic import replacing
from graphkit.model.errors import InputError
from graphkit.model.text.description import printable

# Text that looks guarded already gets one more apostrophe, so that taking one off is always exact.
# A plain signed number runs nothing, and is left alone.
_FORMULA = re.compile(r"(?!'*[+-][0-9]+(?:\.[0-9]+)?\Z)'*\s*[=+\-@\t\r\uff1d\uff0b\uff0d\uff20]")
_NEEDS_QUOTES = re.compile(r'[,;|"\t\r\n]')
_NOT_CSV = (".xlsx", ".xlsm", ".xlsb", ".xls", ".ods", ".parquet", ".json", ".yaml", ".yml")


def csv_cell(cell: object) -> str:
    """One cell, with an apostrophe before text that a spreadsheet would run as a formula.

    >>> print(csv_cell("=1+1"), csv_cell("Müller, Ost"), csv_cell(-3))
    '=1+1 "Müller, Ost" -3
    """
    text = "" if cell is None else str(cell)
    if text.replace("_", "").isalnum() or isinstance(cell, int | float):
        return text
    if _FORMULA.match(text):
        text = f"'{text}"
    return '"{}"'.format(text.replace('"', '""')) if _NEEDS_QUOTES.search(text) else text


def unguarded(text: str) -> str:
    return text[1:] if text.startswith("'") and _FORMULA.match(text) else text


def write_rows(
    stream: TextIO, columns: Sequence[str], rows: Iterable[Sequence[object]], *, delimiter: str = ","
) -> None:
    """Write a header, and rows as they come. None is an empty cell.

    A file or a pipe gets every character. A terminal would obey control characters, so it gets them spelled out.
    """
    written = _terminal_cell if stream.isatty() else csv_cell
    stream.writelines((delimiter.join(map(written, row)) or '""') + "\n" for row in chain([columns], rows))


def _terminal_cell(cell: object) -> str:
    return printable(csv_cell(cell))


def write_table(path: str | os.PathLike[str], columns: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """The same into a UTF-8 file, whole or not at all; with tabs if it is named `.tsv`."""
    suffix = Path(path).suffix.lower()
    if suffix in _NOT_CSV:
        raise InputError(f"cannot write this table as {suffix}; name a .csv file, which spreadsheets open")
    with replacing(path) as scratch, scratch.open("w", encoding="utf-8", newline="") as stream:
        write_rows(stream, columns, rows, delimiter="\t" if suffix == ".tsv" else ",")
