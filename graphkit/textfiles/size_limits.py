"""How large an input may be. A national market has 1.5 million workers and 35 million applications."""

from graphkit.model.errors import Fault, TooLargeError

MAX_FILE_BYTES = 4 * 2**30
MAX_DOCUMENT_BYTES = 2 * 2**30
MAX_WORKBOOK_BYTES = 2**30
"""Once unpacked."""
MAX_PACKING = 200
"""How many times larger a workbook or a packed file may be when unpacked; real ones reach about 20."""
SMALL_BYTES = 2**24
"""Up to this size unpacked, any packing is allowed."""
MAX_ROWS = 200_000_000
MAX_COLUMNS = 100_000
MAX_CELLS = 1_000_000_000
MAX_MISSING_CELLS = 50_000_000
"""Cells that short rows leave out, which cost memory that the file's size does not show."""
MAX_TABLES = 200
MAX_NESTING = 32
MAX_ALIASED_VALUES = 5_000_000


def require_within(amount: int, most: int, what: str, file: str, line: int | None = None) -> None:
    if amount > most:
        raise TooLargeError(Fault(f"past the limit of {most:,} {what}", file, line))
