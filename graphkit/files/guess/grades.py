"""Notice seats by school and grade."""

from collections.abc import Sequence
from itertools import combinations
from typing import Any

import numpy as np

from graphkit.files.guess.evidence.cells import Known, are_numbers
from graphkit.files.guess.evidence.margins import is_sum_label
from graphkit.files.guess.headers import Header, Positions
from graphkit.files.plan.grades import grade_key
from graphkit.files.vocabulary import name_key, words

_MOST_PARTS = 5


def grade_columns(seats: Header, of_workers: Sequence[Header], of_firms: Sequence[Header]) -> dict[Header, Positions]:
    """The columns that tell a school's rows apart, in the seats and in each other table that has them."""
    if seats.has("worker") or not len(seats.ids("firm").repeats()):
        return {}
    for table in of_workers:
        if positions := _telling_columns(seats, table):
            found = {other: [_same_column(seats, p, other) for p in positions] for other in (table, *of_firms)}
            shared = {other: tuple(p for p in ps if p is not None) for other, ps in found.items() if None not in ps}
            return shared | {seats: positions}
    return {}


def _telling_columns(seats: Header, table: Header) -> Positions:
    """The fewest of the columns that both tables have which make the most distinct rows of seats."""
    ids, taken = seats.best("firm", "pool"), seats.best("firm", "pool", "capacity")

    def count_rows(positions: Sequence[int]) -> int:
        columns = seats.whole([*ids, *positions])
        return int(np.unique(np.stack([column.codes for column in columns])[:, ~columns[0].blank()], axis=1).shape[1])

    shared = [p for p in seats.labels if p not in taken and _same_column(seats, p, table) is not None][:_MOST_PARTS]
    most = count_rows(shared)
    subsets = (some for size in range(_MOST_PARTS + 1) for some in combinations(shared, size))
    return next(some for some in subsets if count_rows(some) == most)


def _same_column(seats: Header, position: int, table: Header) -> int | None:
    """The column of a table that holds what this one of the seats does."""
    loader, heading = seats.loader, seats.cells[position]
    grades = Known(lambda: map(grade_key, seats.values(position)))
    taken, found = {*table.numbered_positions(), *table.best("worker", "firm")}, []
    for p, label in table.labels.items():
        cells = table.sample([p])
        if p not in taken and grades.fill(map(grade_key, cells)):
            if name_key(label) == name_key(heading):
                return p
            are_grades = all(loader.hinted(text, "grade") for text in (label, heading))
            if (are_grades or not are_numbers(cells)) and not loader.hinted(label, "past"):
                found.append(p)
    return found[0] if len(found) == 1 else None


def with_row_for_each_grade(header: Header, others: Sequence[Header]) -> Header | None:
    """From seats with a column for each of the grades that another table holds."""
    loader = header.loader
    if header.has("capacity") or header.has("worker") or (are_numbers(header.sample([0])) and not header.has("firm")):
        return None
    ids = header.candidates("firm") or {0}
    keys = {position: _grade_in(label, header) for position, label in header.labels.items() if position not in ids}
    for other in others:
        for position, heading in other.labels.items():
            spelled = {grade_key(cell): cell for cell in other.sample([position]) if loader.hinted(heading, "grade")}
            known = [p for p, key in keys.items() if key in spelled]
            says_so = header.is_named("seats") or not all(header.cells[p].isdecimal() for p in known)
            if len(known) > 1 and says_so and are_numbers(header.sample(known)):
                more = [p for p, key in keys.items() if 0 < len(key) < 3 and _could_be_seats(header, p)]
                return _by_grade(header, heading, {p: spelled.get(keys[p], keys[p]) for p in sorted({*known, *more})})
    return None


def _grade_in(heading: str, header: Header) -> str:
    """`1` for `Grade 1 seats`."""
    kept = " ".join(word for word in words(heading) if not header.loader.hinted(word, "seats"))
    return grade_key(f"-{kept}" if heading.startswith("-") else kept)


def _could_be_seats(header: Header, position: int) -> bool:
    return are_numbers(header.sample([position]) or ["0"]) and not header.role_at(position)


def _by_grade(header: Header, heading: str, grades: dict[int, str]) -> Header:
    """Each of a school's rows repeats its other columns."""
    kept = [p for p in sorted({0, *header.labels}) if p not in grades and not is_sum_label(header.cells[p])]
    totals = [{header.reference(p): [cell]} for p, cell in _first_cells(header, kept) if is_sum_label(cell)]
    respelled = {header.cells[p]: grade for p, grade in grades.items() if header.cells[p] != grade}
    steps: list[dict[str, Any]] = [
        *([{"drop": totals}] if totals else []),
        *([] if header.cells[0] else [{"rename": {"column 1": "firm"}}]),
        {"unpivot": {"capacity": header.span(list(grades))}},
        *([{"replace": {"heading": respelled}}] if respelled else []),
        {"rename": {"heading": heading}},
    ]
    has_sums = any(map(is_sum_label, header.cells))
    details = {"details": [header.cells[p] or "firm" for p in kept]} if has_sums else {}
    return header.reshaped(*steps, has_headings=True, **details)


def _first_cells(header: Header, positions: Sequence[int]) -> list[tuple[int, str]]:
    """For each row, the first of these columns that is filled, and what it holds."""
    columns = dict(zip(positions, header.whole(positions), strict=True))
    rows = range(len(columns[positions[0]]))
    return [next((p, column[row]) for p, column in columns.items() if column[row]) for row in rows]
