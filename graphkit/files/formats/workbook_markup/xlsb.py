"""The markup of an .xlsb workbook, whose records Microsoft specifies in [MS-XLSB]."""

from collections.abc import Iterator
from struct import pack, unpack_from

from graphkit.files.formats.workbook_markup.markup import Area, Markup, error_text
from graphkit.files.formats.workbook_markup.number_formats import telling_formats
from graphkit.files.formats.workbook_markup.parts import Parts

_SHEET, _CALCULATION = 156, 157
_FORMAT, _STYLE, _BEGIN_CELL_STYLES, _END_CELL_STYLES = 44, 47, 617, 618
_ROW, _COLUMNS, _MERGED = 0, 60, 176
_SMALL_NUMBER, _ERROR, _NUMBER = 2, 3, 5
_TEXT_FORMULA, _NUMBER_FORMULA, _TRUTH_FORMULA, _ERROR_FORMULA = 8, 9, 10, 11
_NUMBERS = (_SMALL_NUMBER, _NUMBER, _NUMBER_FORMULA)
_FORMULAS = (_TEXT_FORMULA, _NUMBER_FORMULA, _TRUTH_FORMULA, _ERROR_FORMULA)
_WITH_COLUMN = {short: short - 11 for short in range(12, 19)}
"""A cell that follows its neighbour may leave out its column. This gives the kind of record that would have one."""
_ROW_IS_HIDDEN, _COLUMN_IS_HIDDEN, _CALCULATE_ON_LOAD = 0x10, 0x01, 0x01
_STYLE_BITS = 0xFFFFFF


class XlsbMarkup:
    def __init__(self, parts: Parts) -> None:
        self._parts, self._sheet_parts, self._awaits_calculation = parts, list[str](), False
        links = parts.linked_from_book()
        for kind, record in _records(parts.read(parts.book())):
            if kind == _SHEET:
                self._sheet_parts.append(links.get(_text(record, 8), ""))
            elif kind == _CALCULATION and len(record) > 24:
                self._awaits_calculation = bool(record[24] & _CALCULATE_ON_LOAD)
        styles = parts.beside_book("styles.bin")
        self._formats = _formats(parts.read(styles)) if styles in parts else {}

    def of_sheet(self, number: int) -> Markup:
        markup, row, column, is_zero = Markup(), 0, -1, {}
        for kind, record in _records(self._parts.read(self._sheet_parts[number])):
            if kind in _WITH_COLUMN:
                kind, record = _WITH_COLUMN[kind], pack("<I", column + 1) + record
            if kind == _ROW:
                row, column = unpack_from("<I", record)[0], -1
                if record[11] & _ROW_IS_HIDDEN:
                    markup.hidden_rows.append(range(row, row + 1))
            elif kind <= _ERROR_FORMULA:
                column, style = unpack_from("<II", record)
                if kind in (_ERROR, _ERROR_FORMULA):
                    markup.errors[row, column] = error_text(record[8])
                elif kind in _NUMBERS and (code := self._formats.get(style & _STYLE_BITS)):
                    markup.number_formats[row, column] = code
                if kind in _FORMULAS:
                    is_zero[row, column] = kind == _NUMBER_FORMULA and not any(record[8:16])
            elif kind == _MERGED:
                markup.merged.append(Area(*unpack_from("<4I", record)))
            elif kind == _COLUMNS and record[16] & _COLUMN_IS_HIDDEN:
                first, last = unpack_from("<II", record)
                markup.hidden_columns.append(range(first, last + 1))
        if self._awaits_calculation:
            markup.note_stand_ins(is_zero)
        return markup


def _formats(styles: bytes) -> dict[int, str]:
    own, format_of_style, in_cell_styles = {}, [], False
    for kind, record in _records(styles):
        if kind == _FORMAT:
            own[unpack_from("<H", record)[0]] = _text(record, 2)
        elif kind in (_BEGIN_CELL_STYLES, _END_CELL_STYLES):
            in_cell_styles = kind == _BEGIN_CELL_STYLES
        elif kind == _STYLE and in_cell_styles:
            format_of_style.append(unpack_from("<H", record, 2)[0])
    return telling_formats(format_of_style, own)


def _records(part: bytes) -> Iterator[tuple[int, bytes]]:
    """The kind and the content of each."""
    at = 0
    while at + 1 < len(part):
        kind, at = _packed_number(part, at)
        size, at = _packed_number(part, at)
        yield kind, part[at : at + size]
        at += size


def _packed_number(part: bytes, at: int) -> tuple[int, int]:
    """Seven bits a byte, the lowest first; the eighth says that more follow. Also gives where it ends."""
    number = shift = 0
    while part[at] & 0x80:
        number |= (part[at] & 0x7F) << shift
        at, shift = at + 1, shift + 7
    return number | part[at] << shift, at + 1


def _text(record: bytes, at: int) -> str:
    (length,) = unpack_from("<I", record, at)
    return record[at + 4 : at + 4 + 2 * length].decode("utf-16-le", errors="replace")
