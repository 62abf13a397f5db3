"""The plain-text formats of the Glasgow matching group: hospitals/residents, marriage and project allocation."""

import re
from array import array
from collections.abc import Sequence
from itertools import takewhile
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from graphkit.files.assembly.draft import Draft, Entries, MinimumRows, SupervisorRows
from graphkit.files.documents.glasgow_couples import Lines, Sections, sections_with_couples
from graphkit.files.formats.columns import Column, tidy
from graphkit.files.formats.fault_log import FaultLog
from graphkit.files.formats.numbers import amounts
from graphkit.files.reading import Reading
from graphkit.model.capacities import MAX_CAPACITY
from graphkit.model.errors import Fault, InputError
from graphkit.textfiles.place import Place
from graphkit.textfiles.text import LINE_END, Text

TOKEN = re.compile(r"[()\[\]]|[^\s()\[\]:,]+")
_COUNT = re.compile(r"\d{1,18}")


class _Block(NamedTuple):
    """The lines of one kind of agent."""

    place: Place
    ids: Column
    seats: NDArray[np.int64]
    entries: Entries
    lower_quotas: Column


def counted_lines(text: Text, log: FaultLog) -> Sections:
    written = (line.partition("#")[0] for line in LINE_END.split(text.utf8.decode()))
    lines = [(number, tidy(line)) for number, line in enumerate(written, 1) if TOKEN.search(line)]
    counts, lines, couples = sections_with_couples(lines, text.file) or Sections(*_counts(lines, text.file))
    return Sections(counts, _without_notes(lines, counts, text.file, log), couples)


def draft_from_glasgow(text: Text, reading: Reading, *, has_seats: bool) -> Draft:
    """`has_seats` says whether a firm's line has its capacity before its list."""
    counts, lines, couples = counted_lines(text, reading)
    workers, firms = counts[:2]
    by_worker, by_firm = lines[:workers], lines[workers : workers + firms]
    of_workers = _block(by_worker, "worker", False, text.file, reading)
    of_firms = _block(by_firm, "firm", has_seats, text.file, reading)
    seats = of_firms.seats[of_firms.ids.first_rows()]
    draft = Draft(text.file, of_firms.ids.values, seats, of_workers.entries, of_firms.entries, of_workers.ids.values)
    sizes = f"{workers:,} {reading.nouns('worker')}, then {firms:,} {reading.nouns('firm')}"
    draft.couples = couples
    if has_seats and of_firms.lower_quotas.values != ["0"]:
        draft.minimums = MinimumRows(of_firms.place, of_firms.ids, of_firms.lower_quotas)
    if len(counts) == 3:
        own = _block(lines[workers + firms :], "supervisor", True, text.file, reading)
        bounded = own.lower_quotas.rows_where([lower != "0" for lower in own.lower_quotas.values])
        reading.reject(own.place, bounded, lambda row: "a supervisor's lower quota is not supported")
        draft.firm_entries, draft.supervisors = None, _supervisors(own, of_firms, by_firm, reading)
        sizes += f" with their seats, then {counts[2]:,} supervisors"
    elif has_seats:
        sizes += " with their seats"
    elif reading.capacity is None:
        draft.capacity, sizes = np.ones_like(seats), f"{sizes} with one seat each"
    also = ", and lower quotas" if draft.minimums else ""
    also += ", and couples beside the single workers" if couples else ""
    reading.notes.insert(0, f"Read the Glasgow format: {sizes}{also}.")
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
            cause = "these seem to be couples with a line for each member; give each one line, as in 3 4 (1,2) (2,2)"
            raise InputError(Fault(cause, file, lines[1][0]))
    return counts[:2], lines[2:]


def _without_notes(lines: Lines, counts: Sequence[int], file: str, log: FaultLog) -> Lines:
    """Generators add their settings after the last list."""
    needed = sum(counts)
    if len(lines) > needed > 0:
        (last, final), (number, note) = lines[needed - 1 : needed + 1]
        is_numbered, goes_on = (any(map(str.isdigit, TOKEN.findall(line)[0])) for line in (final, note))
        if not goes_on and (is_numbered or number > last + 1):
            log.notes.append(f"The lines from {number:,} on are taken for notes.")
            return lines[:needed]
    if len(lines) != needed:
        kinds = ("workers", "firms", "supervisors")
        sizes = " and ".join(f"{number:,} {kind}" for number, kind in zip(counts, kinds, strict=False))
        raise InputError(Fault(f"{sizes} need {needed:,} more lines, not {len(lines):,}", file, 1))
    return lines


def _supervisors(own: _Block, firms: _Block, lines: Lines, reading: Reading) -> SupervisorRows:
    """A project's line names its supervisor where a hospital's has its list."""
    offers, lists = firms.entries, own.entries
    faulty = [row for row, (_, line) in enumerate(lines) if len(TOKEN.findall(line)) != 3 + (line.count(":") == 3)]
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
    lower_quotas = []
    faults: dict[int, str] = {}
    for row, (_, line) in enumerate(lines):
        name, *tokens = TOKEN.findall(line)
        ids.append(name)
        if has_seats:
            lower, capacity, tokens = _quotas(tokens, line.count(":") - 1)
            seats.append(capacity)
            lower_quotas.append(lower)
        ranking = _ranking(tokens)
        if ranking is None or name in "()[]":
            faults[row] = "brackets must enclose each tie once, after the id"
        for partner, tier in ranking or ():
            partners.append(partner)
            rows.append(row)
            tiers.append(tier)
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
    return _Block(
        place, owners, amounts(reading, place, written, "capacity", MAX_CAPACITY), entries, Column.of(lower_quotas)
    )


def _quotas(tokens: list[str], between_colons: int) -> tuple[str, str, list[str]]:
    """The lower quota, the capacity and the rest of a line.

    Some generators write "id: lower quota: upper quota: list", and for a supervisor a target between the quotas.
    """
    if between_colons in (2, 3) and len(tokens) >= between_colons:
        return tokens[0], tokens[between_colons - 1], tokens[between_colons:]
    return "0", tokens[0] if tokens else "", tokens[1:]


def _ranking(tokens: list[str]) -> list[tuple[str, int]] | None:
    """Each id with its tier. None if brackets are nested or left open."""
    ranking, depth, tier = [], 0, 0
    for token in tokens:
        if token in "()[]":
            depth += 1 if token in "([" else -1
        else:
            ranking.append((token, tier))
        if depth not in (0, 1):
            return None
        if depth == 0:
            tier += 1
    return None if depth else ranking
