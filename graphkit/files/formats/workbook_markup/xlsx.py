"""The markup of an .xlsx workbook.

A sheet is searched with patterns for the few cells that matter, since parsing all of its XML a second time would
take several times as long as Calamine does.
"""

import re
from functools import cache
from xml.etree import ElementTree

from graphkit.files.formats.workbook_markup.markup import NO_VALUE, Area, Markup, Position, address
from graphkit.files.formats.workbook_markup.number_formats import telling_formats
from graphkit.files.formats.workbook_markup.parts import Parts

_TRUE = ("1", "true")
_ATTRIBUTE = re.compile(r"""([\w:]+)\s*=\s*["']([^"']*)""")
_ADDRESS = re.compile(r"\$?([A-Za-z]{1,3})\$?(\d+)")
_PREFIX = re.compile(r"<([\w.-]+:)sheetData\b")

_ROW_OR_CELL = re.compile(r"<(row|c)(?=[\s/>])([^>]*)>")
_WITHOUT_ADDRESS = re.compile(r"<(?:row|c)(?! r=)(?=[\s/>])(?![^>]*\sr\s*=)")
_ERROR_TYPE = re.compile(r"""t\s*=\s*["']e["']""")
_FORMULA = re.compile(r"<f[\s/>]")
_VALUE = re.compile(r"<v(?:\s[^>]*)?(?:/>|>([^<]*))|<v/>")
_HIDDEN = re.compile(r"""hidden\s*=\s*["'](?:1|true)["']""")
_MERGED = re.compile(r"""<mergeCell\s[^>]*?ref\s*=\s*["']([^"':]+):([^"']+)""")
_CELL_ADDRESS = r"""(?=[^>]*?\sr\s*=\s*["']([A-Za-z]{1,3})(\d+))"""
_CELL_WITH_FORMULA = re.compile(rf"<c{_CELL_ADDRESS}([^>/]*)>\s*(<f[\s/>].*?)</c\s*>", re.DOTALL)
_CELL_WITH_ERROR = re.compile(
    rf"<c(?=[^>]*\s{_ERROR_TYPE.pattern}){_CELL_ADDRESS}[^>/]*(?:/>|>(.*?)</c\s*>)", re.DOTALL
)


class XlsxMarkup:
    def __init__(self, parts: Parts) -> None:
        self._parts = parts
        book, links = ElementTree.fromstring(parts.read(parts.book())), parts.linked_from_book()
        self._sheet_parts = [
            next((links.get(value, "") for key, value in sheet.items() if key.endswith("}id")), "")
            for sheet in book.iterfind("{*}sheets/{*}sheet")
        ]
        self._awaits_calculation = any(each.get("fullCalcOnLoad") in _TRUE for each in book.iterfind("{*}calcPr"))
        styles = parts.beside_book("styles.xml")
        self._formats = _formats(parts.read(styles)) if styles in parts else {}

    def of_sheet(self, number: int) -> Markup:
        text = _in_usual_form(self._parts.read(self._sheet_parts[number]).decode(errors="replace"))
        markup = Markup()
        if _FORMULA.search(text):
            self._note_formulas(text, markup)
        if '"e"' in text or "'e'" in text:
            for letters, row, content in _CELL_WITH_ERROR.findall(text):
                markup.errors[int(row) - 1, _column(letters)] = _stored_value(content) or "an error"
        if self._formats:
            self._note_formats(text, markup)
        for first, last in _MERGED.findall(text):
            (top, left), (bottom, right) = _position(first), _position(last)
            markup.merged.append(Area(top, bottom, left, right))
        _note_hidden(text, markup)
        return markup

    def _note_formulas(self, text: str, markup: Markup) -> None:
        is_zero = {}
        for letters, row, attributes, content in _CELL_WITH_FORMULA.findall(text):
            position, value = (int(row) - 1, _column(letters)), _stored_value(content)
            is_zero[position] = value == "0"
            is_empty_text = value == "" and _attributes(attributes).get("t") == "str"
            if not (value or is_empty_text or "<is>" in content):
                markup.errors[position] = NO_VALUE
        if self._awaits_calculation:
            markup.note_stand_ins(is_zero)

    def _note_formats(self, text: str, markup: Markup) -> None:
        has_style = rf"""(?=[^>]*?\ss\s*=\s*["']({"|".join(map(str, self._formats))})["'])"""
        if 0 in self._formats:  # a cell that names no style has this one
            has_style = rf"(?:{has_style}|(?![^>]*\ss\s*=))"
        for style, letters, row in re.findall(rf"<c(?=\s){has_style}{_CELL_ADDRESS}", text):
            markup.number_formats[int(row) - 1, _column(letters)] = self._formats[int(style or 0)]


def _formats(styles: bytes) -> dict[int, str]:
    root = ElementTree.fromstring(styles)
    own = {int(each.get("numFmtId", 0)): each.get("formatCode", "") for each in root.iterfind("{*}numFmts/{*}numFmt")}
    return telling_formats([int(style.get("numFmtId", 0)) for style in root.iterfind("{*}cellXfs/{*}xf")], own)


def _in_usual_form(text: str) -> str:
    """As Excel writes a sheet: with no prefix on its tags, and an address on every row and cell."""
    if "<sheetData" not in text and (prefix := _PREFIX.search(text)):
        text = text.replace(f"<{prefix[1]}", "<").replace(f"</{prefix[1]}", "</")
    if not _WITHOUT_ADDRESS.search(text):
        return text
    row = column = -1

    def with_address(tag: re.Match[str]) -> str:
        nonlocal row, column
        given = _attributes(tag[2]).get("r")
        if tag[1] == "row":
            row, column = int(given) - 1 if given else row + 1, -1
            return tag[0] if given else f'<row r="{row + 1}"{tag[2]}>'
        column = _position(given)[1] if given else column + 1
        return tag[0] if given else f'<c r="{address(row, column)}"{tag[2]}>'

    return _ROW_OR_CELL.sub(with_address, text)


def _note_hidden(text: str, markup: Markup) -> None:
    for found in _HIDDEN.finditer(text):
        tag = text[text.rfind("<", 0, found.start()) : text.find(">", found.end())]
        name, given = tag.split(maxsplit=1)[0], _attributes(tag)
        if name == "<row":
            markup.hidden_rows.append(range(int(given["r"]) - 1, int(given["r"])))
        elif name == "<col":
            markup.hidden_columns.append(range(int(given["min"]) - 1, int(given["max"])))


def _stored_value(content: str) -> str | None:
    found = _VALUE.search(content)
    return (found[1] or "").strip() if found else None


def _attributes(tag: str) -> dict[str, str]:
    return dict(_ATTRIBUTE.findall(tag))


def _position(written: str) -> Position:
    found = _ADDRESS.fullmatch(written)
    if not found:
        raise ValueError(f"{written!r:.40} is not the address of a cell")
    return int(found[2]) - 1, _column(found[1])


@cache
def _column(letters: str) -> int:
    number = 0
    for letter in letters.upper():
        number = number * 26 + ord(letter) - ord("A") + 1
    return number - 1
