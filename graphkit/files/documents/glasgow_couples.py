"""The two Glasgow layouts that have couples. Without the couples' lines, each is the ordinary one."""

import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from graphkit.files.assembly.draft import CoupleRows
from graphkit.files.formats.columns import Column
from graphkit.model.errors import Fault, InputError
from graphkit.textfiles.place import Place

Lines = list[tuple[int, str]]
_Entry = tuple[int, str, str, str, str]
"""Its line, the two members and their two firms."""

_SETTINGS = 9
_ID = r"[^\s()\[\]:,]+"
_PAIR = rf"({_ID}) ?, ?({_ID})"
_LINE_OF_PAIRS = re.compile(rf"({_ID}):?\s+({_ID})\s*:?((?:\s*\({_PAIR}\)|\s+{_PAIR})*)")


class Sections(NamedTuple):
    counts: list[int]
    """The numbers of single workers, firms and any supervisors."""
    lines: Lines
    """One for each of them."""
    couples: CoupleRows | None = None


def sections_with_couples(lines: Lines, file: str) -> Sections | None:
    """None if the file is in neither layout."""
    if len(lines) < 4 or not all(re.fullmatch(r"\d{1,18}", line) for _, line in lines[:3]):
        return None
    first, second, third = (int(line) for _, line in lines[:3])
    if len(lines) >= _SETTINGS and lines[6][1].lower() in ("true", "false"):
        return _from_generator(lines[_SETTINGS:], first, second, third, file)
    singles, couples, firms = lines[3 : 3 + first], lines[3 + first : 3 + first + second], lines[3 + first + second :]
    # Project allocation has three such counts too, but no commas on just those lines.
    if any("," in line for _, line in couples) and not any("," in line for _, line in (*singles, *firms[:third])):
        entries = [entry for number, line in couples for entry in _entries_in(number, line, file)]
        return Sections([first, third], singles + firms, _rows(entries, file))
    return None


def _from_generator(lines: Lines, workers: int, firms: int, couples: int, file: str) -> Sections:
    """The couples come first. Each member has a line, and the two lines give the pairs place by place."""
    if 2 * couples > min(workers, len(lines)):
        raise InputError(Fault(f"there are too few workers for {couples:,} couples", file, 3))
    entries: list[_Entry] = []
    for at in range(0, 2 * couples, 2):
        (number, line), (_, partners_line) = lines[at : at + 2]
        (first, *ones), (second, *others) = (re.findall(_ID, each) or [""] for each in (line, partners_line))
        if len(ones) != len(others) or re.search(r"[()\[\]]", line + partners_line):
            raise InputError(Fault("a couple's two lines must be equally long, and have no ties", file, number))
        entries += [(number, first, second, *pair) for pair in list(zip(ones, others, strict=True)) or [("", "")]]
    return Sections([workers - 2 * couples, firms], lines[2 * couples :], _rows(entries, file))


def _entries_in(number: int, line: str, file: str) -> list[_Entry]:
    found = _LINE_OF_PAIRS.fullmatch(line)
    if found is None:
        raise InputError(
            Fault("a couple's line is two ids and then pairs with no ties, as in 3 4 (1,2) (2,2)", file, number)
        )
    return [(number, found[1], found[2], one, other) for one, other in re.findall(_PAIR, found[3]) or [("", "")]]


def _rows(entries: Sequence[_Entry], file: str) -> CoupleRows | None:
    if not entries:
        return None
    numbers, *ids = zip(*entries, strict=True)
    first, second, one, other = map(Column.of, ids)
    place = Place(file, lambda rows: [numbers[row] for row in rows])
    return CoupleRows(place, (first, second), (one, other), np.arange(len(entries), dtype=np.int32))
