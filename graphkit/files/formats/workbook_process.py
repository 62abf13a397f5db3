"""A program that prints a workbook's sheets as JSON Lines; see workbooks.py for why it runs apart."""

import json
import sys
import zipfile
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from graphkit.files.formats.workbook_grid import Grid
from graphkit.files.formats.workbook_markup.markup import SheetTooLargeError
from graphkit.files.formats.workbook_markup.ods import OdsMarkup
from graphkit.files.formats.workbook_markup.parts import Parts
from graphkit.files.formats.workbook_markup.xls import XlsMarkup
from graphkit.files.formats.workbook_markup.xlsb import XlsbMarkup
from graphkit.files.formats.workbook_markup.xlsx import XlsxMarkup

TOO_LARGE = 3


class Request(NamedTuple):
    """What the program is given, as JSON on standard input."""

    path: str
    memory: int
    """In bytes."""
    asked_for: list[str]
    """The names, in folded case, of sheets to read even if they are hidden."""
    error_cells: dict[str, str]
    """The text to put in a cell for each error."""


class PrintedSheet(NamedTuple):
    """One line of its output."""

    name: str
    is_left_out: bool
    lines: list[int]
    rows: list[list[object]]
    padded: list[tuple[int, list[str]]]
    """Positions in a row, each with the numbers there that were given leading zeros."""
    warnings: list[str]


def main(request: Request) -> int:
    with suppress(ImportError, ValueError, OSError):  # not every system can cap memory
        import resource

        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        resource.setrlimit(resource.RLIMIT_AS, (request.memory, request.memory))
    printed = 0
    try:
        for sheet in _sheets(request):
            line = json.dumps(sheet, default=str)
            printed += len(line)
            if printed > request.memory // 8:  # a shared string costs again in every cell that uses it
                return TOO_LARGE
            print(line)
    except (MemoryError, SheetTooLargeError):
        return TOO_LARGE
    return 0


def _sheets(request: Request) -> Iterator[PrintedSheet]:
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    with open(request.path, "rb") as stream:
        workbook = CalamineWorkbook.from_filelike(stream)
    markup = _markup(request.path)
    for number, about in enumerate(workbook.sheets_metadata):
        if about.typ != SheetTypeEnum.WorkSheet:
            continue
        if about.visible != SheetVisibleEnum.Visible and about.name.casefold() not in request.asked_for:
            yield PrintedSheet(about.name, True, [], [], [], [])
            continue
        grid = Grid(workbook.get_sheet_by_name(about.name), markup.of_sheet(number), request.error_cells)
        lines = [row + 1 for row in grid.rows]
        padded = [(position, list(numbers)) for position, numbers in grid.padded.items()]
        yield PrintedSheet(about.name, False, lines, list(grid.rows.values()), padded, grid.warnings)


def _markup(path: str) -> XlsMarkup | XlsxMarkup | XlsbMarkup | OdsMarkup:
    """Content counts, not the name. An .xls file may hold a zipped theme, so only its first bytes tell."""
    with open(path, "rb") as stream:
        is_zipped = stream.read(2) == b"PK"
    if not is_zipped:
        return XlsMarkup(Path(path).read_bytes())
    parts = Parts(zipfile.ZipFile(path))
    if "content.xml" in parts:
        return OdsMarkup(parts)
    return XlsbMarkup(parts) if parts.book().endswith(".bin") else XlsxMarkup(parts)


if __name__ == "__main__":
    sys.exit(main(Request(*json.load(sys.stdin))))
