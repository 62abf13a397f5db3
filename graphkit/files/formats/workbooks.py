"""Excel and OpenDocument workbooks.

A tiny workbook can ask for gigabytes, through far-apart cells or one long string shared by many, and
Calamine aborts the process when memory runs out. So it runs in a process of its own, with a memory cap.
"""

import json
import re
import subprocess
import sys
import zipfile
from pathlib import Path

from graphkit.files.formats import workbook_process
from graphkit.files.formats.columns import RowsSheet, Sheet
from graphkit.files.formats.size_limits import MAX_PACKING, MAX_WORKBOOK_BYTES, require_within
from graphkit.model.errors import Fault, InputError, TooLargeError

_SMALL_BYTES = 2**24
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
    sheets = map(json.loads, done.stdout.splitlines())
    return [RowsSheet(name, f"{file}, sheet {name}", rows) for name, rows in sheets]


def _unpacked_size(path: Path) -> int | None:
    try:
        with zipfile.ZipFile(path) as archive:
            return sum(member.file_size for member in archive.infolist())
    except (zipfile.BadZipFile, NotImplementedError, ValueError, OSError):
        return None  # the older Excel format, or damage that Calamine will name
