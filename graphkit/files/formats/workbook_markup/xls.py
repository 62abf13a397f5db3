"""The markup of an .xls workbook, whose records Microsoft specifies in [MS-XLS]."""

from collections.abc import Iterator
from struct import iter_unpack, unpack_from

from graphkit.files.formats.workbook_markup.compound_file import stream_named
from graphkit.files.formats.workbook_markup.markup import Area, Markup, error_text
from graphkit.files.formats.workbook_markup.number_formats import telling_formats

_BEGIN, _END, _SHEET, _FORMAT, _STYLE, _CALCULATED_BY = 0x809, 0x0A, 0x85, 0x41E, 0xE0, 0x1C1
_ROW, _COLUMNS, _MERGED = 0x208, 0x7D, 0xE5
_NUMBER, _SHORT_NUMBER, _SHORT_NUMBERS, _TRUTH_OR_ERROR, _FORMULA = 0x203, 0x27E, 0xBD, 0x205, 0x06
_ROW_IS_HIDDEN, _COLUMN_IS_HIDDEN = 0x20, 0x01
_EXCEL_97 = 0x600
# A formula's result is a number unless it ends with this mark. Its first byte then says what it is.
_NO_NUMBER = b"\xff\xff"
_ERROR_RESULT, _EMPTY_RESULT = 2, 3


class XlsMarkup:
    def __init__(self, content: bytes) -> None:
        self._stream = stream_named(content, ("workbook", "book"))
        self._sheet_starts: list[int] = []
        self._awaits_calculation = True
        is_unicode = unpack_from("<H", self._stream, 4)[0] >= _EXCEL_97
        own, format_of_style = {}, []
        for kind, record in _records(self._stream, 0):
            if kind == _SHEET:
                self._sheet_starts.append(unpack_from("<I", record)[0])
            elif kind == _FORMAT:
                own[unpack_from("<H", record)[0]] = _format_code(record, is_unicode)
            elif kind == _STYLE:
                format_of_style.append(unpack_from("<H", record, 2)[0])
            elif kind == _CALCULATED_BY:
                self._awaits_calculation = False
        self._formats = telling_formats(format_of_style, own)

    def of_sheet(self, number: int) -> Markup:
        markup, is_stand_in = Markup(), {}
        for kind, record in _records(self._stream, self._sheet_starts[number]):
            if self._formats:
                self._note_formats(kind, record, markup)
            if kind == _FORMULA:
                row, column, _, result = unpack_from("<3H8s", record)
                result_kind = result[0] if result.endswith(_NO_NUMBER) else None
                is_stand_in[row, column] = result_kind == _EMPTY_RESULT or not any(result)
                if result_kind == _ERROR_RESULT:
                    markup.errors[row, column] = error_text(result[2])
            elif kind == _TRUTH_OR_ERROR:
                row, column, _, code, is_error = unpack_from("<3H2B", record)
                if is_error:
                    markup.errors[row, column] = error_text(code)
            elif kind == _MERGED:
                markup.merged += [Area(*ends) for ends in iter_unpack("<4H", record[2:])]
            elif kind == _ROW and record[12] & _ROW_IS_HIDDEN:
                (row,) = unpack_from("<H", record)
                markup.hidden_rows.append(range(row, row + 1))
            elif kind == _COLUMNS and record[8] & _COLUMN_IS_HIDDEN:
                first, last = unpack_from("<HH", record)
                markup.hidden_columns.append(range(first, last + 1))
        if self._awaits_calculation:
            markup.note_stand_ins(is_stand_in)
        return markup

    def _note_formats(self, kind: int, record: bytes, markup: Markup) -> None:
        if kind in (_NUMBER, _SHORT_NUMBER, _FORMULA):
            styles = list(unpack_from("<H", record, 4))
        elif kind == _SHORT_NUMBERS:
            styles = [style for style, _ in iter_unpack("<HI", record[4:-2])]
        else:
            return
        row, first = unpack_from("<HH", record)
        for column, style in enumerate(styles, first):
            if style in self._formats:
                markup.number_formats[row, column] = self._formats[style]


def _records(stream: bytes, at: int) -> Iterator[tuple[int, bytes]]:
    """The kind and content of each record of the section that begins here, without the charts inside it."""
    depth = 0
    while at + 4 <= len(stream):
        kind, size = unpack_from("<HH", stream, at)
        if kind == _BEGIN:
            depth += 1
        elif kind == _END:
            depth -= 1
            if depth <= 0:
                return
        elif depth == 1:
            yield kind, stream[at + 4 : at + 4 + size]
        at += 4 + size


def _format_code(record: bytes, is_unicode: bool) -> str:
    if not is_unicode:
        return record[3:].decode("latin-1")
    has_wide_letters = any(flags & 1 for flags in record[4:5])
    return record[5:].decode("utf-16-le" if has_wide_letters else "latin-1", errors="replace")
