"""Excel and OpenDocument workbooks.

A tiny workbook can ask for gigabytes, through far-apart cells or one long string shared by many, and
Calamine aborts the process when memory runs out. So it runs in a process of its own, with a memory cap.
"""

import json
import re
import subprocess
import sys
import zipfile
from functools import reduce
from itertools import zip_longest
from pathlib import Path

from graphkit.files.formats import workbook_process
from graphkit.files.formats.columns import UNCALCULATED, RowsSheet, Sheet
from graphkit.files.formats.size_limits import MAX_PACKING, MAX_WORKBOOK_BYTES, require_within
from graphkit.model.errors import Fault, InputError, TooLargeError

_SMALL_BYTES = 2**24
_ADDRESS = re.compile(r"([A-Z]{1,3})([1-9]\d{0,6})")
_OUT_OF_ROOM = re.compile(rb"memory allocation|MemoryError|limit exceeded")


def workbook_sheets(path: Path) -> list[Sheet]:
    file, size = str(path), path.stat().st_size
    unpacked = _unpacked_size(path) or size
    require_within(unpacked, min(MAX_WORKBOOK_BYTES, max(_SMALL_BYTES, size * MAX_PACKING)), "bytes unpacked", file)
    too_large = TooLargeError(
        Fault(
            f"past the limit of {workbook_process.MAX_SHEET_CELLS:,} cells a sheet, blank ones included, "
            "or of the time and memory that its size should need; save its sheets as CSV",
            file,
        )
    )
    try:
        done = subprocess.run(
            [sys.executable, "-P", workbook_process.__file__, file, str(2**30 + 20 * unpacked)],
            stdin=subprocess.DEVNULL,
            capture_output=True,
            timeout=30 + unpacked / 2**20,
        )
    except subprocess.TimeoutExpired:
        raise too_large from None
    if done.returncode == workbook_process.TOO_LARGE or _OUT_OF_ROOM.search(done.stderr):
        raise too_large
    if done.returncode:
        reason = done.stderr.decode(errors="replace").strip().rpartition("\n")[2].partition(": ")[2]
        raise InputError(Fault(f"cannot be read as a workbook: {reason or 'it is damaged':.200}", file))
    return _sheets(file, done.stdout.splitlines())


def _sheets(file: str, lines: list[bytes]) -> list[Sheet]:
    """Leading zeros are kept, unless a column refers to those numbers without them."""
    found = list(map(json.loads, lines))
    sheets = [_sheet(file, *each) for each in found]
    bare = {str(int(text)) for *_, padded in found for _, text in padded}
    columns = (column for sheet in sheets if bare for column in zip_longest(*sheet.head, fillvalue=""))
    for column in columns:
        numbers = [cell for cell in column if cell.isdecimal()]
        if 2 * sum(number in bare for number in numbers) > len(numbers):
            return [
                _sheet(file, name, rows, left, errors, []) for name, rows, left, errors, _ in map(json.loads, lines)
            ]
    return sheets


def _sheet(
    file: str,
    name: str,
    rows: list[list[object]],
    left: int,
    unreadable: list[tuple[str, str]],
    padded: list[tuple[str, str]],
) -> Sheet:
    """An error, or a formula that was never calculated, is put in its cell as text, so that it passes for no blank."""
    cells = []
    for address, error in (*padded, *unreadable):
        if match := _ADDRESS.fullmatch(address):
            column = reduce(lambda number, letter: number * 26 + ord(letter) - 64, match[1], 0) - 1
            cells.append((int(match[2]) - 1, column, error or UNCALCULATED))
    shift = max(0, left - min((column for _, column, _ in cells), default=left))
    if cells:
        rows += [[] for _ in range(len(rows), max(row for row, _, _ in cells) + 1)]
        rows = [[""] * shift + row for row in rows]
    for row, column, text in cells:
        at = column - left + shift
        rows[row] += [""] * (at + 1 - len(rows[row]))
        rows[row][at] = text
    sheet = RowsSheet(name, f"{file}, sheet {name}", rows)
    sheet.title = name
    if unreadable:
        address, error = unreadable[0]
        what = error or "a formula with no stored value; open the workbook in a spreadsheet program and save it"
        more = f" ({len(unreadable) - 1:,} more like it)" if len(unreadable) > 1 else ""
        sheet.warnings = ((f"the cell {address} holds {what}{more}", None),)
    return sheet


def _unpacked_size(path: Path) -> int | None:
    try:
        with zipfile.ZipFile(path) as archive:
            return sum(member.file_size for member in archive.infolist())
    except (zipfile.BadZipFile, NotImplementedError, ValueError, OSError):
        return None  # the older Excel format, or damage that Calamine will name
