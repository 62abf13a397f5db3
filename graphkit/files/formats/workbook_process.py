"""A script that prints a workbook's sheets as JSON Lines; see workbooks.py for why it runs apart."""

import json
import sys
from contextlib import suppress

MAX_SHEET_CELLS = 30_000_000
TOO_LARGE = 3


def main(path: str, memory: int) -> int:
    from python_calamine import CalamineWorkbook, SheetTypeEnum

    with suppress(ImportError, ValueError, OSError):  # not every system can cap memory
        import resource

        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        resource.setrlimit(resource.RLIMIT_AS, (memory, memory))
    try:
        with open(path, "rb") as stream:
            workbook = CalamineWorkbook.from_filelike(stream)
        printed = 0
        for about in workbook.sheets_metadata:
            if about.typ == SheetTypeEnum.WorkSheet:
                sheet = workbook.get_sheet_by_name(about.name)
                if sheet.height * sheet.width > MAX_SHEET_CELLS:
                    return TOO_LARGE
                top = sheet.start[0] if sheet.start else 0
                line = json.dumps([about.name, [[]] * top + sheet.to_python()], default=str)
                printed += len(line)
                if printed > memory // 8:  # a shared string costs again in every cell that uses it
                    return TOO_LARGE
                print(line)
    except MemoryError:
        return TOO_LARGE
    return 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1], int(sys.argv[2])))
