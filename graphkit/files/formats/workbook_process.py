"""A script that prints a workbook's sheets as JSON Lines; see workbooks.py for why it runs apart."""

import io
import json
import re
import sys
import zipfile
from collections.abc import Iterator
from contextlib import suppress
from xml.etree import ElementTree

MAX_SHEET_CELLS = 30_000_000
TOO_LARGE = 3
_SUSPECT = re.compile(rb"""t=["']e["']|<(?:\w+:)?f[ >/]""")


def misread_cells(path: str) -> dict[str, list[list[tuple[str, str]]]]:
    """By sheet, two lists of addresses and texts.

    First the cells that Calamine gives as blanks, with their errors, or "" for a bare formula.
    Then the numbers that a format such as 000000 shows with leading zeros.
    """
    if not zipfile.is_zipfile(path):
        return {}
    found = {}
    with zipfile.ZipFile(path) as archive, suppress(KeyError, ElementTree.ParseError):
        book = archive.read("xl/workbook.xml")
        links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
        targets = {link.get("Id"): link.get("Target", "") for link in links}
        digits = _padded_styles(archive.read("xl/styles.xml")) if "xl/styles.xml" in archive.namelist() else {}
        for sheet in ElementTree.fromstring(book).iterfind("{*}sheets/{*}sheet"):
            target = next(targets[value] for key, value in sheet.items() if key.endswith("}id"))
            text = archive.read(target[1:] if target.startswith("/") else f"xl/{target}")
            unreadable = _unreadable(text, b'fullCalcOnLoad="1"' in book) if _SUSPECT.search(text) else []
            found[sheet.get("name", "")] = [unreadable, _padded(text, digits) if digits else []]
    return found


def _padded_styles(styles: bytes) -> dict[str, int]:
    """The number of digits shown by each style whose format is all zeros."""
    root = ElementTree.fromstring(styles)
    codes = {each.get("numFmtId"): each.get("formatCode", "") for each in root.iterfind("{*}numFmts/{*}numFmt")}
    used = (codes.get(style.get("numFmtId"), "") for style in root.iterfind("{*}cellXfs/{*}xf"))
    return {str(number): len(code) for number, code in enumerate(used) if re.fullmatch("0{2,30}", code)}


def _padded(text: bytes, digits: dict[str, int]) -> list[tuple[str, str]]:
    cells = []
    for cell in _cells(text):
        value, width = cell.findtext("{*}v") or "", digits.get(cell.get("s", "0"), 0)
        if cell.get("t", "n") == "n" and (whole := value.removesuffix(".0")).isdecimal() and len(whole) < width:
            cells.append((cell.get("r", ""), whole.zfill(width)))
    return cells


def _cells(text: bytes) -> Iterator[ElementTree.Element]:
    for _, element in ElementTree.iterparse(io.BytesIO(text)):
        tag = element.tag.rpartition("}")[2]
        if tag == "c":
            yield element
        elif tag == "row":
            element.clear()


def _unreadable(text: bytes, awaits_calculation: bool) -> list[tuple[str, str]]:
    cells, formulas = [], []
    for cell in _cells(text):
        address, kind, value = cell.get("r", ""), cell.get("t"), cell.findtext("{*}v")
        if kind == "e":
            cells.append((address, value or "#N/A"))
        elif cell.find("{*}f") is not None:
            formulas.append((address, value, kind))
    # XlsxWriter stores 0 for every formula, and leaves the rest to the spreadsheet program.
    are_zeros = awaits_calculation and all(value == "0" for _, value, _ in formulas)
    return cells + [
        (at, "") for at, value, kind in formulas if are_zeros or value is None or (not value and kind != "str")
    ]


def main(path: str, memory: int) -> int:
    from python_calamine import CalamineWorkbook, SheetTypeEnum

    with suppress(ImportError, ValueError, OSError):  # not every system can cap memory
        import resource

        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        resource.setrlimit(resource.RLIMIT_AS, (memory, memory))
    try:
        with open(path, "rb") as stream:
            workbook = CalamineWorkbook.from_filelike(stream)
        printed, misread = 0, misread_cells(path)
        for about in workbook.sheets_metadata:
            if about.typ == SheetTypeEnum.WorkSheet:
                sheet = workbook.get_sheet_by_name(about.name)
                if sheet.height * sheet.width > MAX_SHEET_CELLS:
                    return TOO_LARGE
                top = sheet.start[0] if sheet.start else 0
                left, cells = sheet.start[1] if sheet.start else 0, misread.get(about.name, [[], []])
                line = json.dumps([about.name, [[]] * top + sheet.to_python(), left, *cells], default=str)
                printed += len(line)
                if printed > memory // 8:  # a shared string costs again in every cell that uses it
                    return TOO_LARGE
                print(line)
    except MemoryError:
        return TOO_LARGE
    return 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1], int(sys.argv[2])))
