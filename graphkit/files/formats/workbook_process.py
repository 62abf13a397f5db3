"""A script that prints a workbook's sheets as JSON Lines; see workbooks.py for why it runs apart."""

import io
import json
import re
import sys
import zipfile
from contextlib import suppress
from xml.etree import ElementTree

MAX_SHEET_CELLS = 30_000_000
TOO_LARGE = 3
_SUSPECT = re.compile(rb"""t=["']e["']|<(?:\w+:)?f[ >/]""")


def unreadable_cells(path: str) -> dict[str, list[tuple[str, str]]]:
    """By sheet, the address of each cell that Calamine gives as a blank, with its error, or "" for a bare formula."""
    if not zipfile.is_zipfile(path):
        return {}
    found = {}
    with zipfile.ZipFile(path) as archive, suppress(KeyError, ElementTree.ParseError):
        book = archive.read("xl/workbook.xml")
        links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
        targets = {link.get("Id"): link.get("Target", "") for link in links}
        for sheet in ElementTree.fromstring(book).iterfind("{*}sheets/{*}sheet"):
            target = next(targets[value] for key, value in sheet.items() if key.endswith("}id"))
            text = archive.read(target[1:] if target.startswith("/") else f"xl/{target}")
            if _SUSPECT.search(text):
                found[sheet.get("name", "")] = _unreadable(text, b'fullCalcOnLoad="1"' in book)
    return found


def _unreadable(text: bytes, awaits_calculation: bool) -> list[tuple[str, str]]:
    cells, formulas = [], []
    for _, element in ElementTree.iterparse(io.BytesIO(text)):
        tag = element.tag.rpartition("}")[2]
        if tag == "c":
            address, kind, value = element.get("r", ""), element.get("t"), element.findtext("{*}v")
            if kind == "e":
                cells.append((address, value or "#N/A"))
            elif element.find("{*}f") is not None:
                formulas.append((address, value, kind))
        elif tag == "row":
            element.clear()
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
        printed, errors = 0, unreadable_cells(path)
        for about in workbook.sheets_metadata:
            if about.typ == SheetTypeEnum.WorkSheet:
                sheet = workbook.get_sheet_by_name(about.name)
                if sheet.height * sheet.width > MAX_SHEET_CELLS:
                    return TOO_LARGE
                top = sheet.start[0] if sheet.start else 0
                left, cells = sheet.start[1] if sheet.start else 0, errors.get(about.name, [])
                line = json.dumps([about.name, [[]] * top + sheet.to_python(), left, cells], default=str)
                printed += len(line)
                if printed > memory // 8:  # a shared string costs again in every cell that uses it
                    return TOO_LARGE
                print(line)
    except MemoryError:
        return TOO_LARGE
    return 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1], int(sys.argv[2])))
