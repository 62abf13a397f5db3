"""The plain-text formats of the Glasgow matching group: hospitals/residents, marriage and project allocation."""

import re
from array import array
from collections.abc import Sequence
from itertools import takewhile
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from graphkit.files.formats.columns import Column, tidy
from graphkit.files.formats.numbers import amounts
from graphkit.files.layouts.draft import Draft, Entries, SupervisorRows
from graphkit.files.layouts.reading import Reading
from graphkit.model.audience import option
from graphkit.model.capacities import MAX_CAPACITY
from graphkit.model.errors import Fault, InputError
from graphkit.textfiles.place import Place
from graphkit.textfiles.text import LINE_END, Text

_OPENING = re.compile(rb"\s*(?:#[^\r\n]*[\r\n]\s*)*\d+(?:(?:\s+\d+){1,2}\s*(?:[\r\n#]|\Z)|[ \t]*[\r\n]\s*\d)")
_TOKEN = re.compile(r"[()\[\]]|[^\s()\[\]:,]+")
_COUNT = re.compile(r"\d{1,18}")

Lines = list[tuple[int, str]]


class _Block(NamedTuple):
    """The lines of one kind of agent."""

    place: Place
    ids: Column
    seats: NDArray[np.int64]
    entries: Entries


def looks_like_glasgow(text: Text) -> bool:
    return _OPENING.match(text.utf8[:4096].replace(b"\xc2\xa0", b" ")) is not None


def draft_from_glasgow(text: Text, reading: Reading) -> Draft:
    written = (line.partition("#")[0] for line in LINE_END.split(text.utf8.decode()))
    lines = [(number, tidy(line)) for number, line in enumerate(written, 1) if _TOKEN.search(line)]
    counts, lines = _counts(lines, text.file)
    lines = _without_notes(lines, counts, text.file, reading)
    workers, firms = counts[:2]
    by_worker, by_firm = lines[:workers], lines[workers : workers + firms]
    has_seats = len(counts) == 3 or _has_seats(by_worker, by_firm, text.file, reading)
    of_workers = _block(by_worker, "worker", False, text.file, reading)
    of_firms = _block(by_firm, "firm", has_seats, text.file, reading)
    seats = of_firms.seats[of_firms.ids.first_rows()]
    draft = Draft(text.file, of_firms.ids.values, seats, of_workers.entries, of_firms.entries, of_workers.ids.values)
    sizes = f"{workers:,} {reading.nouns('worker')}, then {firms:,} {reading.nouns('firm')}"
    if len(counts) == 3:
        own = _block(lines[workers + firms :], "supervisor", True, text.file, reading)
        draft.firm_entries, draft.supervisors = None, _supervisors(own, of_firms, by_firm, reading)
        sizes += f" with their seats, then {counts[2]:,} supervisors"
    elif has_seats:
        sizes += " with their seats"
    elif reading.capacity is None:
        draft.capacity, sizes = np.ones_like(seats), f"{sizes} with one seat each"
    reading.notes.insert(0, f"Read the Glasgow format: {sizes}.")
    return draft


def _counts(lines: Lines, file: str) -> tuple[list[int], Lines]:
    """One count serves both sides, and a third is of supervisors. Of three lines, the second may count couples."""
    first = lines[0][1].split() if lines else []
    if not 0 < len(first) < 4 or not all(map(_COUNT.fullmatch, first)):
        raise InputError(Fault("expected the number of workers and the number of firms", file, 1))
    counts = list(map(int, first))
    if len(counts) > 1:
        return counts, lines[1:]
    counts += [int(line) for _, line in takewhile(lambda line: _COUNT.fullmatch(line[1]), lines[1:3])]
    if len(counts) == 1:
        return counts * 2, lines[1:]
    if len(counts) == 3 and len(lines) != 2 + sum(counts[:2]):
        if counts[1] == 0:
            return counts[::2], lines[3:]
        if len(lines) == 3 + sum(counts):
            return counts, lines[3:]
        if len(lines) == 3 + sum(counts) + counts[1]:
            raise InputError(Fault("couples are not supported", file, lines[1][0]))
    return counts[:2], lines[2:]


def _without_notes(lines: Lines, counts: Sequence[int], file: str, reading: Reading) -> Lines:
    """Generators add their settings after the last list."""
    needed = sum(counts)
    if len(lines) > needed > 0:
        (last, final), (number, note) = lines[needed - 1 : needed + 1]
        is_numbered, goes_on = (any(map(str.isdigit, _TOKEN.findall(line)[0])) for line in (final, note))
        if not goes_on and (is_numbered or number > last + 1):
            reading.notes.append(f"The lines from {number:,} on are taken for notes.")
            return lines[:needed]
    if len(lines) != needed:
        kinds = ("workers", "firms", "supervisors")
        sizes = " and ".join(f"{number:,} {kind}" for number, kind in zip(counts, kinds, strict=False))
        raise InputError(Fault(f"{sizes} need {needed:,} more lines, not {len(lines):,}", file, 1))
    return lines


def _has_seats(by_worker: Lines, by_firm: Lines, file: str, reading: Reading) -> bool:
    """The number after a firm's id is its capacity, or in a one-to-one market its first choice.

    The reading under which the two sides list each other is the right one.
    """
    if not by_firm or any(line.count(":") > 1 for _, line in by_firm):
        return True
    workers, firms = ([_names(line) for _, line in lines] for lines in (by_worker, by_firm))
    known = {names[0] for names in workers}
    if len(workers) == len(firms) > 1 and all(sorted(names) == sorted(known) for names in (*workers, *firms)):
        raise InputError(Fault("each line needs an id before its list", file, by_worker[0][0]))
    seconds = ["".join(_TOKEN.findall(line)[1:2]) for _, line in by_firm]
    if any(not second.isdecimal() and (second in known or second in ("(", "[")) for second in seconds):
        return False
    if not all(known.issuperset(names[1:]) and len(set(names[1:])) == len(names) - 1 for names in firms):
        return True
    applied = {(names[0], firm) for names in workers for firm in names[1:]}
    without, with_seats = (len(applied ^ {(w, names[0]) for names in firms for w in names[start:]}) for start in (1, 2))
    if with_seats == 0 or reading.capacity is not None:
        return with_seats == 0 and all(seconds)
    if with_seats <= without or reading.loader.shape == "glasgow":
        return True
    is_square = len(workers) == len(firms)
    if without == 0 and (len(firms) > 2 or (is_square and len(firms) > 1)):
        return False
    doubt = "the number after a firm's id could be its first choice, not its capacity"
    if is_square and len(firms) > 2:
        flags = option("--capacity 1 if so, or else --loader glasgow", "capacity=1 if so, or else loader='glasgow'")
        raise InputError(Fault(f"{doubt}; pass {flags}", file, by_firm[0][0]))
    reading.warn(f"{doubt}; if so, pass {option('--capacity 1', 'capacity=1')}", file, by_firm[0][0])
    return True


def _names(line: str) -> list[str]:
    return [token for token in _TOKEN.findall(line) if token not in "()[]"] or [""]


def _supervisors(own: _Block, firms: _Block, lines: Lines, reading: Reading) -> SupervisorRows:
    """A project's line names its supervisor where a hospital's has its list."""
    offers, lists = firms.entries, own.entries
    faulty = [row for row, (_, line) in enumerate(lines) if len(_TOKEN.findall(line)) != 3]
    reading.reject(firms.place, faulty, lambda row: "expected an id, a capacity and a supervisor")

    def pairs(left: Column, right: Column) -> set[tuple[str, str]]:
        return {(left[row], right[row]) for row in range(len(left))}

    # A variant with the same layout has each supervisor rank their own projects.
    if len(lists.owner) == len(lines) > 3 and pairs(lists.owner, lists.partner) == pairs(offers.partner, offers.owner):
        cause = "each supervisor lists their own projects, but only lists of students are supported"
        raise InputError(Fault(cause, own.place.file, own.place.lines([0])[0]))
    return SupervisorRows(
        own.ids.values, own.seats[own.ids.first_rows()], offers.place, offers.owner, offers.partner, lists
    )


def _block(lines: Lines, kind: str, has_seats: bool, file: str, reading: Reading) -> _Block:
    ids, seats, partners, rows, tiers = [], [], [], array("i"), array("i")
    faults: dict[int, str] = {}
    for row, (_, line) in enumerate(lines):
        name, *tokens = _TOKEN.findall(line)
        ids.append(name)
        if has_seats:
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
    written = Column.of(seats or [""] * len(ids))
    reading.reject(place, np.flatnonzero(written.blank() & has_seats), lambda row: "the capacity is missing")
    return _Block(place, owners, amounts(reading, place, written, "capacity", MAX_CAPACITY), entries)
