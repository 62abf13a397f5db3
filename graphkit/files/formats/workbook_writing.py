"""Write tables as an Excel workbook in which text stays text."""

import datetime
import math
import re
from collections.abc import Iterable, Sequence
from itertools import chain, islice
from pathlib import Path
from typing import Any

from graphkit.atomic import replacing
from graphkit.model.errors import TooLargeError
from graphkit.model.text.audience import option
from graphkit.model.text.description import Cell, WholeTable

MAX_ROWS = 1_048_575
MAX_COLUMNS = 16_384
MAX_TEXT = 32_767
_EXACT_DIGITS = 10**15
_ROWS_MEASURED = 2_000
_WIDEST = 80
_LINE_HEIGHT = 15
_NOT_IN_A_SHEET_NAME = re.compile(r"[\[\]:*?/\\\x00-\x1f]")
# Indenting the figures keeps them clear of the next column's text, and their heading clear of the filter's arrow.
_FIGURE = {"align": "right", "indent": 2}
_HEADER = {"bold": True, "bg_color": "#E8EDF2", "bottom": 1}
_STYLES: dict[str, dict[str, Any]] = {
    "header": _HEADER,
    "header of figures": _HEADER | _FIGURE,
    "figure": _FIGURE,
    "figure among text": {"align": "left"},
    "date": {"num_format": "yyyy-mm-dd", "align": "left"},
    "text": {"num_format": "@"},
    "prose": {"text_wrap": True},
}


def write_workbook(path: Path, tables: dict[str, WholeTable]) -> None:
    """A sheet for each table, under a frozen header."""
    import xlsxwriter

    for name, table in tables.items():
        if table.size > MAX_ROWS or len(table.columns) > MAX_COLUMNS:
            instead = option(f"--table {name} --output FILE.parquet", f"write_tables(..., 'FILE.parquet', {name!r})")
            raise TooLargeError(
                f"the table {name} has {table.size:,} rows and {len(table.columns):,} columns, and Excel holds "
                f"{MAX_ROWS:,} and {MAX_COLUMNS:,}; write Parquet instead: {instead}"
            )
    with replacing(path) as scratch, scratch.open("wb") as stream:
        book = xlsxwriter.Workbook(stream, {"constant_memory": True, "use_zip64": True})
        styles = {name: book.add_format({"valign": "top"} | style) for name, style in _STYLES.items()}
        try:
            for title, table in zip(_sheet_names(tables), tables.values(), strict=True):
                _write_sheet(book.add_worksheet(title), table, styles)
        finally:
            try:
                book.close()
            except xlsxwriter.exceptions.FileCreateError as error:
                raise error.args[0] from None


def _write_sheet(sheet: Any, table: WholeTable, styles: dict[str, Any]) -> None:
    headings, rows = table.headings(), iter(table.rows())
    first = list(islice(rows, _ROWS_MEASURED))
    number_styles = []
    for column, heading in enumerate(headings):
        cells = [row[column] for row in first if row[column] is not None]
        figures = bool(cells) and all(type(cell) in (int, float) for cell in cells)
        longest = max((len(str(cell)) for cell in cells), default=0)
        sheet.set_column(column, column, max(len(heading) + 5, min(_WIDEST, longest) + 4))  # with the filter's arrow
        _write_text(sheet, 0, column, heading, styles["header of figures" if figures else "header"])
        number_styles.append(styles["figure" if figures else "figure among text"])
    sheet.freeze_panes(1, 0)
    sheet.autofilter(0, 0, table.size, len(headings) - 1)
    sheet.ignore_errors({"number_stored_as_text": "A1:XFD1048576"})
    sheet.set_landscape()
    sheet.fit_to_pages(1, 0)
    sheet.repeat_rows(0)
    sheet.set_header("&L&A&R&P / &N")
    _write_rows(sheet, chain(first, rows), styles, number_styles)


def _write_rows(sheet: Any, rows: Iterable[Sequence[Cell]], styles: dict[str, Any], number_styles: list[Any]) -> None:
    for number, row in enumerate(rows, 1):
        lines = 1
        for column, cell in enumerate(row):
            if cell is None:
                continue
            if isinstance(cell, bool):
                sheet.write_string(number, column, "yes" if cell else "no", styles["text"])
            elif isinstance(cell, datetime.date) and cell.year >= 1900:
                sheet.write_datetime(number, column, cell, styles["date"])
            elif isinstance(cell, int | float) and math.isfinite(cell) and abs(cell) < _EXACT_DIGITS:
                sheet.write_number(number, column, cell, number_styles[column])
            elif len(text := str(cell)) <= _WIDEST:
                _write_text(sheet, number, column, text, styles["text"])
            else:
                _write_text(sheet, number, column, text, styles["prose"])
                lines = max(lines, len(text) // _WIDEST + 1)
        if lines > 1:  # LibreOffice does not fit a row to its text on opening
            sheet.set_row(number, min(409, _LINE_HEIGHT * lines))


def _write_text(sheet: Any, row: int, column: int, text: str, style: Any) -> None:
    if len(text) > MAX_TEXT:
        raise TooLargeError(f"a cell has {len(text):,} characters, and Excel holds {MAX_TEXT:,}; write Parquet instead")
    if text.startswith("<r>") and text.endswith("</r>"):
        # XlsxWriter takes such a string for XML of its own making, so it goes in as two plain pieces.
        sheet.write_rich_string(row, column, text[:1], text[1:2], text[2:], style)
    else:
        sheet.write_string(row, column, text, style)


def _sheet_names(tables: dict[str, WholeTable]) -> Iterable[str]:
    used = {"history"}  # Excel keeps this one for itself
    for name, table in tables.items():
        wanted = _NOT_IN_A_SHEET_NAME.sub(" ", table.title or name)[:31].strip(" '") or "Sheet"
        title, number = wanted, 1
        while title.lower() in used:
            title = f"{wanted[:27]} {(number := number + 1)}"
        used.add(title.lower())
        yield title
