"""The markup of an OpenDocument workbook."""

import io
import re
from xml.etree import ElementTree

from graphkit.files.formats.workbook_markup.markup import NO_VALUE, Area, Markup, require_room
from graphkit.files.formats.workbook_markup.number_formats import PERCENT
from graphkit.files.formats.workbook_markup.parts import Parts

_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"
_OFFICE = "{urn:oasis:names:tc:opendocument:xmlns:office:1.0}"
_PARAGRAPH = "{urn:oasis:names:tc:opendocument:xmlns:text:1.0}p"
_LIBREOFFICE_TYPE = "{urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0}value-type"
_SHEET, _ROW, _COLUMN = f"{_TABLE}table", f"{_TABLE}table-row", f"{_TABLE}table-column"
_CELLS = (f"{_TABLE}table-cell", f"{_TABLE}covered-table-cell")
_ROWS_REPEATED, _COLUMNS_REPEATED = f"{_TABLE}number-rows-repeated", f"{_TABLE}number-columns-repeated"
_ROWS_SPANNED, _COLUMNS_SPANNED = f"{_TABLE}number-rows-spanned", f"{_TABLE}number-columns-spanned"
_FORMULA, _VISIBILITY, _VALUE_TYPE = f"{_TABLE}formula", f"{_TABLE}visibility", f"{_OFFICE}value-type"
_SHOWN_ERROR = re.compile(r"#N/A|#[A-Z/0]+[!?]|Err:\d+")
_LEADING_ZEROS = re.compile(r"0\d{1,29}")


class OdsMarkup:
    def __init__(self, parts: Parts) -> None:
        self._sheets: list[Markup] = []
        markup, row, column = Markup(), 0, 0
        for _, element in ElementTree.iterparse(io.BytesIO(parts.read("content.xml"))):
            if element.tag == _ROW:
                rows = range(row, row + int(element.get(_ROWS_REPEATED, 1)))
                row = rows.stop
                _note_row(element, rows, markup)
                element.clear()
            elif element.tag == _COLUMN:
                columns = range(column, column + int(element.get(_COLUMNS_REPEATED, 1)))
                column = columns.stop
                if _is_hidden(element):
                    markup.hidden_columns.append(columns)
            elif element.tag == _SHEET and element.get(f"{_TABLE}name") is not None:
                self._sheets.append(markup)
                markup, row, column = Markup(), 0, 0

    def of_sheet(self, number: int) -> Markup:
        return self._sheets[number]


def _note_row(row: ElementTree.Element, rows: range, markup: Markup) -> None:
    """One element stands for a run of like rows, and one of its cells for a run of like cells."""
    if _is_hidden(row):
        markup.hidden_rows.append(rows)
    end = 0
    for cell in row:
        if cell.tag in _CELLS:
            start, end = end, end + int(cell.get(_COLUMNS_REPEATED, 1))
            _note_cell(cell, rows, range(start, end), markup)


def _note_cell(cell: ElementTree.Element, rows: range, columns: range, markup: Markup) -> None:
    error, code = _error(cell), _number_format(cell)
    height, width = int(cell.get(_ROWS_SPANNED, 1)), int(cell.get(_COLUMNS_SPANNED, 1))
    if error is None and code is None and height == width == 1:
        return
    require_room(len(rows) * len(columns))
    for row in rows:
        for column in columns:
            if error is not None:
                markup.errors[row, column] = error
            elif code is not None:
                markup.number_formats[row, column] = code
            if height > 1 or width > 1:
                markup.merged.append(Area(row, row + height - 1, column, column + width - 1))


def _error(cell: ElementTree.Element) -> str | None:
    kind = cell.get(_VALUE_TYPE)
    if kind == "error" or cell.get(_LIBREOFFICE_TYPE) == "error":
        return _shown(cell) or "an error"
    if cell.get(_FORMULA) is None:
        return None
    # A formula that gives empty text has no type either, but it has an empty paragraph.
    if kind is None and cell.find(_PARAGRAPH) is None:
        return NO_VALUE
    # OpenOffice stores 0 for an error, and only shows what it is.
    return _shown(cell) if _SHOWN_ERROR.fullmatch(_shown(cell)) else None


def _number_format(cell: ElementTree.Element) -> str | None:
    kind = cell.get(_VALUE_TYPE)
    if kind == "percentage":
        return PERCENT
    if kind == "float" and _LEADING_ZEROS.fullmatch(shown := _shown(cell)):
        return "0" * len(shown)
    return None


def _shown(cell: ElementTree.Element) -> str:
    return (cell.findtext(_PARAGRAPH) or "").strip()


def _is_hidden(element: ElementTree.Element) -> bool:
    return element.get(_VISIBILITY, "visible") != "visible"
