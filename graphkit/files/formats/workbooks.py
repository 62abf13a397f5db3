"""Excel and OpenDocument workbooks.

A tiny workbook can ask for gigabytes, through far-apart cells or one long string shared by many, and
Calamine aborts the process when memory runs out. So it runs in a process of its own, with a memory cap.
Whatever could make a sheet larger happens there too.
"""

import json
import os
import re
import subprocess
import sys
import zipfile
from itertools import zip_longest
from pathlib import Path

from graphkit.files.formats import workbook_process
from graphkit.files.formats.columns import ERROR_CELLS, UNCALCULATED, RowsSheet, Sheet
from graphkit.files.formats.fault_log import FaultLog
from graphkit.files.formats.workbook_markup.markup import MAX_SHEET_CELLS, NO_VALUE
from graphkit.files.formats.workbook_process import PrintedSheet, Request
from graphkit.model.errors import Fault, InputError, TooLargeError
from graphkit.model.text.description import listed
from graphkit.resources import import_path
from graphkit.textfiles.size_limits import MAX_PACKING, MAX_WORKBOOK_BYTES, SMALL_BYTES, require_within

_OUT_OF_ROOM = re.compile(rb"memory allocation|MemoryError|limit exceeded")
_TOO_LARGE = (
    f"past the limit of {MAX_SHEET_CELLS:,} cells a sheet, blank ones included, "
    "or of the time and memory that its size should need; save its sheets as CSV"
)


def workbook_sheets(path: Path, file: str, reading: FaultLog) -> list[Sheet]:
    """The sheets that its user sees, and the hidden ones that the user's loader names. Messages call it `file`.

    Raises `InputError` if the workbook is damaged or shows no sheet, and `TooLargeError` past the size limits.
    """
    printed = _read_apart(path, file, reading.sheets_named)
    kept = [sheet for sheet in printed if not sheet.is_left_out]
    if hidden := [f"{sheet.name!r:.60}" for sheet in printed if sheet.is_left_out]:
        reading.sheets_hidden += [sheet.name for sheet in printed if sheet.is_left_out]
        which = f"sheet {hidden[0]} is" if len(hidden) == 1 else f"sheets {listed(hidden)} are"
        cause = f"the hidden {which} not read; to read one, unhide it or name it in a plan"
        if not any(sheet.rows for sheet in kept):
            raise InputError(Fault(cause, file))
        reading.warn(cause, file)
    sheets = [_sheet(file, sheet) for sheet in kept]
    if _refer_without_zeros(sheets, kept):
        return [_sheet(file, _without_zeros(sheet)) for sheet in kept]
    return sheets


def _read_apart(path: Path, file: str, asked_for: list[str]) -> list[PrintedSheet]:
    size = path.stat().st_size
    unpacked = max(size, _unpacked_size(path))
    require_within(unpacked, min(MAX_WORKBOOK_BYTES, max(SMALL_BYTES, size * MAX_PACKING)), "bytes unpacked", file)
    error_cells = {error: error for error in ERROR_CELLS} | {NO_VALUE: UNCALCULATED}
    request = Request(str(path), 2**30 + 20 * unpacked, [name.casefold() for name in asked_for], error_cells)
    try:
        done = subprocess.run(
            [sys.executable, "-P", "-m", workbook_process.__name__],
            input=json.dumps(request).encode(),
            env=os.environ | {"PYTHONPATH": import_path()},
            capture_output=True,
            timeout=30 + unpacked / 2**20,
        )
    except subprocess.TimeoutExpired:
        raise TooLargeError(Fault(_TOO_LARGE, file)) from None
    if done.returncode == workbook_process.TOO_LARGE or _OUT_OF_ROOM.search(done.stderr):
        raise TooLargeError(Fault(_TOO_LARGE, file))
    if done.returncode:
        reason = done.stderr.decode(errors="replace").strip().rpartition("\n")[2].partition(": ")[2]
        raise InputError(Fault(f"cannot be read as a workbook: {reason or 'it is damaged':.200}", file))
    return [PrintedSheet(*json.loads(line)) for line in done.stdout.splitlines()]


def _sheet(file: str, printed: PrintedSheet) -> Sheet:
    sheet = RowsSheet(printed.name, f"{file}, sheet {printed.name}", printed.rows, lines=printed.lines)
    sheet.title = printed.name
    sheet.warnings = tuple((warning, None) for warning in printed.warnings)
    return sheet


def _refer_without_zeros(sheets: list[Sheet], printed: list[PrintedSheet]) -> bool:
    """Whether some column holds mostly the bare numbers that another shows with leading zeros."""
    bare = {str(int(number)) for sheet in printed for _, numbers in sheet.padded for number in numbers}
    if not bare:
        return False
    for sheet in sheets:
        for column in zip_longest(*sheet.head, fillvalue=""):
            numbers = [cell for cell in column if cell.isdecimal()]
            if 2 * sum(number in bare for number in numbers) > len(numbers):
                return True
    return False


def _without_zeros(sheet: PrintedSheet) -> PrintedSheet:
    for position, numbers in sheet.padded:
        bare: dict[object, int] = {number: int(number) for number in numbers}
        for row in sheet.rows:
            row[position] = bare.get(row[position], row[position])
    return sheet


def _unpacked_size(path: Path) -> int:
    try:
        with zipfile.ZipFile(path) as archive:
            return sum(member.file_size for member in archive.infolist())
    except (zipfile.BadZipFile, NotImplementedError, ValueError, OSError):
        return 0  # the older Excel format, or damage that Calamine will name
