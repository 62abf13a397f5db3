"""Recognise the files that graphkit's commands write, whose columns could pass for input."""

import re
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

_ABOUT = "How it was made"
_FIRST_COLUMNS = {
    ("finding", "worker", "firm"): "an audit's findings",
    ("worker", "before", "after", "rank_before"): "a comparison of two allocations",
    ("year", "firm", "capacity", "load", "applicants"): "a comparison of years",
    ("worker", "firm", "chance"): "simulated chances",
}
# The other headings of these tables are in the market's own words.
_AMONG_COLUMNS = {
    ("Finding", "Took instead"): "an audit's findings",
    ("Stated", "The records"): "an audit's findings",
    ("Choice before", "Choice after"): "a table of moves",
    ("Choice", "Chance"): "simulated chances",
    ("Position", "Choice held"): "waiting lists",
    ("Seats", "Put it 1st"): "results by firm",
    ("Seats", "Cutoff rank"): "cutoffs",
    ("Seats", "Blocking pairs"): "results by firm",
    ("Now", "Change", "Then"): "changes of seats",
}
_MATCHING = re.compile(rb'\s*\{\s*"matching"\s*:|(?:\xef\xbb\xbf)?worker[,\t]firm\s*(?:\n|\Z)')


def place_column(headings: Sequence[str]) -> int | None:
    """In the table of everyone's place, where the firm is. The worker is first."""
    firm = list(headings).index("Placed") + 1 if "Placed" in headings[1:] else len(headings)
    return firm if "Choice" in headings[firm + 1 : firm + 3] else None


def is_own_output(path: Path) -> bool:
    """The same for a whole file, told without reading it."""
    if path.suffix.lower() == ".xlsx":
        return _is_own_workbook(path)
    with suppress(OSError, ValueError):
        with path.open("rb") as stream:
            start = stream.read(2**12)
        first_line = start.decode("utf-8-sig", "replace").partition("\n")[0].strip()
        return bool(_MATCHING.match(start) or own_output(re.split(r"[,\t]", first_line)))
    return False


def _is_own_workbook(path: Path) -> bool:
    import zipfile

    try:
        with zipfile.ZipFile(path) as archive, archive.open("xl/workbook.xml") as stream:
            return f'name="{_ABOUT}"'.encode() in stream.read(2**16)
    except (OSError, KeyError, ValueError, NotImplementedError, zipfile.BadZipFile):
        return False


def own_output(headings: Sequence[str]) -> str | None:
    """What a table with these headings holds, if it is one of those."""
    first = (kind for columns, kind in _FIRST_COLUMNS.items() if tuple(headings[: len(columns)]) == columns)
    among = (kind for columns, kind in _AMONG_COLUMNS.items() if set(columns) <= set(headings))
    return next(first, None) or next(among, None) or (place_column(headings) and "an allocation") or None
