"""Seats by school and grade. Each pair is a firm, and a worker's choices are of their own grade."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import combinations

import numpy as np

from graphkit.files.formats.columns import Column, joined
from graphkit.files.layouts.draft import Entries
from graphkit.files.layouts.evidence.cells import Known, are_numbers
from graphkit.files.layouts.lookup import Ids
from graphkit.files.layouts.reading import Reading
from graphkit.files.layouts.tables.claims import Claim
from graphkit.files.layouts.tables.headers import Header
from graphkit.files.layouts.vocabulary import OWN, Loader, name_key, words
from graphkit.model.types import NOBODY

_NAMES = {"kindergarten": "k", "kg": "k"}
_ENDINGS = frozenset(("st", "nd", "rd", "th"))


def grade_key(text: str, loader: Loader) -> str:
    """The same for `1`, `01`, `Grade 1` and `1st grade seats`."""
    kept = (word for word in words(text) if word not in _ENDINGS and not loader.hinted(word, "grade", "seats"))
    sign = "-" if text.startswith("-") else ""
    return sign + "".join(str(int(word)) if word.isdecimal() else _NAMES.get(word, word) for word in kept)


def _same_column(seats: Header, position: int, table: Header) -> int | None:
    """The column of a table that holds what this one of the seats does."""
    loader, heading = seats.loader, seats.cells[position]
    grades = Known(lambda: (grade_key(cell, loader) for cell in seats.column_at(position).values))
    ids = (p for side in ("worker", "firm") if table.has(side) for p in table.best(side)[0])
    taken, found = {*table.numbered_positions(), *ids}, []
    for p, label in table.labels.items():
        cells = table.sample([p])
        if p not in taken and grades.fill(grade_key(cell, loader) for cell in cells):
            if name_key(label) == name_key(heading):
                return p
            are_grades = all(loader.hinted(text, "grade") for text in (label, heading))
            found += [p] if (are_grades or not are_numbers(cells)) and not loader.hinted(label, "past") else []
    return found[0] if len(found) == 1 else None


def _add_to_firm(table: Header, positions: tuple[int, ...]) -> None:
    table.found["firm"], table.grade_columns = {(*table.pick("firm"), *positions): OWN}, positions


@dataclass(frozen=True)
class Grades:
    seats: Header
    schools: Known
    positions: tuple[int, ...]
    """Of the seats' columns that tell a school's rows apart."""
    of_workers: Header

    @classmethod
    def find(cls, seats: Header, tables: Sequence[Header]) -> "Grades | None":
        """`tables` are those with a row for each worker or application."""
        if seats.has("worker") or not len(seats.column("firm").repeats()):
            return None
        firm = seats.column("firm")
        taken = {p for role in ("firm", "capacity", "pool") if seats.has(role) for p in seats.pick(role)}
        rest = [seats.column("pool").codes] if seats.has("pool") else []

        def count_rows(positions: Sequence[int]) -> int:
            codes = np.stack([firm.codes, *rest, *(seats.column_at(p).codes for p in positions)])
            return int(np.unique(codes[:, ~firm.blank()], axis=1).shape[1])

        for table in tables:
            shared = [p for p in seats.labels if p not in taken and _same_column(seats, p, table) is not None][:5]
            if (most := count_rows(shared)) > count_rows([]):
                subsets = (some for size in range(1, 6) for some in combinations(shared, size))
                return cls(seats, Known(lambda: firm.values), next(s for s in subsets if count_rows(s) == most), table)
        return None

    def join_in(self, claims: Sequence[Claim]) -> None:
        """Make the grade part of the firm's id in the seats, and in lists that have a row for each grade."""
        for claim in claims:
            table = claim.header
            if table is not self.seats and claim.shape != "long" and claim.rows == "firm":
                columns = [_same_column(self.seats, position, table) for position in self.positions]
                if None not in columns:
                    _add_to_firm(table, tuple(filter(None, columns)))
        _add_to_firm(self.seats, self.positions)

    def added_to(self, entries: Entries, claim: Claim, reading: Reading) -> Entries:
        """The entries of one side's lists, with each school turned into that school's grade."""
        if claim.header.has("firm") and claim.header.pick("firm")[1:] and claim.shape != "long":
            return entries
        by_worker = claim.side == "worker"
        worker, school = (entries.owner, entries.partner) if by_worker else (entries.partner, entries.owner)
        known = Ids("worker", self.of_workers.column("worker").values)
        firm, position = school, known.resolve(reading, entries.place, worker)
        for grade in (self._by_worker(at, reading).take(position) for at in self.positions):
            rows = np.sort(worker.first_rows())
            rows = rows[grade.blank()[rows] & (position[rows] != NOBODY)] if by_worker else rows[:0]
            reading.reject(entries.place, rows, lambda row: f"{worker[row]!r:.200} has no {self._label()}")
            firm = joined(firm, grade, entries.place)
        if by_worker:
            return replace(entries, partner=firm)
        # A school's one list holds pupils of grades that it may not teach, but the school must exist.
        is_offered = Ids("firm", self.seats.column("firm").values).of_rows(firm) != NOBODY
        Ids("firm", sorted(self.schools.ids)).resolve(reading, entries.place, school)
        return replace(entries, owner=firm).take(np.flatnonzero(is_offered & ~firm.blank()))

    def _label(self) -> str:
        return self.seats.label(self.positions)

    def _by_worker(self, position: int, reading: Reading) -> Column:
        """Each worker's grade as the seats spell it, and then a blank."""
        table, loader = self.of_workers, reading.loader
        spelled = {grade_key(text, loader): text for text in self.seats.column_at(position).values if text}
        at = _same_column(self.seats, position, table)
        assert at is not None
        grade = table.column_at(at).mapped(lambda text: text and spelled.get(grade_key(text, loader), text))
        worker, rows = table.column("worker"), np.flatnonzero(~grade.blank())[::-1]
        first = np.full(len(worker.values) + 1, len(grade))
        first[worker.codes[rows]] = rows
        reading.reject(
            table.place,
            np.sort(rows[grade.codes[rows] != grade.codes[first[worker.codes[rows]]]]),
            lambda row: (
                f"{worker[row]!r:.200} has another {self._label()} {table.place.mention(first[worker.codes[row]])}"
            ),
        )
        return Column.stacked([grade, Column.of([""])]).take(first)
