"""The plain-text format of the Glasgow matching group's hospitals/residents instances."""

import re
from array import array

import numpy as np

from graphkit.files.formats.columns import Column, tidy
from graphkit.files.formats.numbers import amounts
from graphkit.files.formats.place import Place
from graphkit.files.formats.text import Text
from graphkit.files.layouts.assembly import Agent, Draft, Entries
from graphkit.files.layouts.reading import Reading
from graphkit.model.capacities import MAX_CAPACITY
from graphkit.model.errors import Fault, InputError

_OPENING = re.compile(rb"\s*(?:#[^\r\n]*[\r\n]\s*)*\d+(?:\s+\d+){1,2}\s*(?:[\r\n#]|\Z)")
_TOKEN = re.compile(r"[()\[\]]|[^\s()\[\]:,]+")
_LINE_END = re.compile(r"\r\n?|\n")
_COUNT = re.compile(r"\d{1,18}")


def looks_like_glasgow(text: Text) -> bool:
    return _OPENING.match(text.utf8[:4096].replace(b"\xc2\xa0", b" ")) is not None


def draft_from_glasgow(text: Text, reading: Reading) -> Draft:
    written = (line.partition("#")[0] for line in _LINE_END.split(text.utf8.decode()))
    lines = [(number, tidy(line)) for number, line in enumerate(written, 1) if _TOKEN.search(line)]
    counts: list[str] = []
    while lines and len(counts) < 2:
        counts += lines.pop(0)[1].split()
    if len(counts) != 2 or not all(map(_COUNT.fullmatch, counts)):
        raise InputError(Fault("expected the number of workers and the number of firms", text.file, 1))
    workers, firms = map(int, counts)
    if len(lines) != workers + firms:
        cause = f"{workers:,} workers and {firms:,} firms need {workers + firms:,} more lines, not {len(lines):,}"
        raise InputError(Fault(cause, text.file, 1))

    applications, worker_ids, _ = _side(lines[:workers], "worker", text.file, reading)
    rankings, firm_ids, written_seats = _side(lines[workers:], "firm", text.file, reading)
    place = Place(text.file, lambda rows: [lines[workers + row][0] for row in rows])
    reading.reject(place, np.flatnonzero(written_seats.blank()), lambda row: "the capacity is missing")
    seats = amounts(reading, place, written_seats, "capacity", MAX_CAPACITY)
    reading.notes.insert(0, f"Read the Glasgow format: {workers:,} workers, then {firms:,} firms with their seats.")
    return Draft(text.file, firm_ids.values, seats[firm_ids.first_rows()], applications, rankings, worker_ids.values)


def _side(lines: list[tuple[int, str]], kind: Agent, file: str, reading: Reading) -> tuple[Entries, Column, Column]:
    """The entries, and for each line its id and capacity."""
    ids, seats, partners, rows, tiers = [], [], [], array("i"), array("i")
    faults: dict[int, str] = {}
    for row, (_, line) in enumerate(lines):
        name, *tokens = _TOKEN.findall(line)
        ids.append(name)
        if kind == "firm":
            # Some generators write "id: lower quota: upper quota: list".
            if line.count(":") == 3 and tokens and tokens.pop(0) != "0":
                faults[row] = "lower quotas are not supported"
            seats.append(tokens.pop(0) if tokens else "")
        depth = tier = 0
        for token in tokens:
            if token in "()[]":
                depth += 1 if token in "([" else -1
                if depth not in (0, 1):
                    break
            else:
                partners.append(token)
                rows.append(row)
                tiers.append(tier)
            tier += depth == 0
        if depth or name in "()[]":
            faults[row] = "brackets must enclose each tie once, after the id"
    place, owners = Place(file, lambda some: [lines[row][0] for row in some]), Column.of(ids)
    reading.reject(place, list(faults), faults.__getitem__)
    reading.reject(
        place,
        owners.repeats(),
        lambda row: f"{kind} {ids[row]!r:.200} is also {place.mention(owners.first_row_like(row))}",
    )
    origin = np.asarray(rows, dtype=np.int32)
    entries = Entries(
        place.through(origin), owners.take(origin), Column.of(partners), np.asarray(tiers, dtype=np.int32)
    )
    return entries, owners, Column.of(seats)
