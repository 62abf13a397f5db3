"""Seats by school and grade. Each pair is a firm, and a worker's choices are of their own grade."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from graphkit.files.assembly.details import first_filled_rows
from graphkit.files.assembly.draft import Entries
from graphkit.files.assembly.lookup import Ids
from graphkit.files.formats.columns import Column, joined
from graphkit.files.plan.table import Table
from graphkit.files.reading import Reading
from graphkit.files.vocabulary import words
from graphkit.model.types import NOBODY

_SAME = {"kindergarten": "k", "kg": "k"}
_FILLERS = frozenset(("st", "nd", "rd", "th", "grade", "grades", "year", "years", "level", "levels", "class"))


def grade_key(text: str) -> str:
    """The same for `1`, `01`, `Grade 1` and `1st grade`."""
    kept = (word for word in words(text) if word not in _FILLERS)
    sign = "-" if text.startswith("-") else ""
    return sign + "".join(str(int(word)) if word.isdecimal() else _SAME.get(word, word) for word in kept)


def with_grade_in_ids(table: Table) -> Table:
    """In a table with a row for each firm and grade, the two together are the id."""
    if not table.has("grade", "firm") or table.has("worker"):
        return table
    columns = table.plan.columns
    return replace(table, plan=replace(table.plan, columns={**columns, "firm": columns["firm"] + columns["grade"]}))


@dataclass(frozen=True)
class Grades:
    seats: Table
    """Its firms' ids have the grade in them."""
    of_workers: Table
    schools: Sequence[str]

    def added_to(self, entries: Entries, side: str, reading: Reading) -> Entries:
        """The entries of one side's lists, with each school turned into that school's grade."""
        worker, school = (entries.owner, entries.partner) if side == "worker" else (entries.partner, entries.owner)
        position = Ids("worker", self.of_workers.column("worker").values).resolve(reading, entries.place, worker)
        firm, first_rows = school, np.sort(worker.first_rows())
        for theirs, own in zip(self.seats.positions("grade"), self.of_workers.positions("grade"), strict=True):
            grade = self._by_worker(self.seats.at(theirs), self.of_workers.at(own), reading).take(position)
            if side == "worker":
                lacking = first_rows[grade.blank()[first_rows] & (position[first_rows] != NOBODY)]
                label = self.seats.label("grade")
                reading.reject(entries.place, lacking, lambda row: f"{worker[row]!r:.200} has no {label}")  # noqa: B023
            firm = joined(firm, grade, entries.place)
        if side == "worker":
            return replace(entries, partner=firm)
        # A school's one list holds pupils of grades that it may not teach, but the school must exist.
        is_offered = Ids("firm", self.seats.column("firm").values).of_rows(firm) != NOBODY
        Ids("firm", sorted(self.schools)).resolve(reading, entries.place, school)
        return replace(entries, owner=firm).take(np.flatnonzero(is_offered & ~firm.blank()))

    def _by_worker(self, offered: Column, written: Column, reading: Reading) -> Column:
        """Each worker's grade as the seats spell it, and then a blank."""
        spelled = {grade_key(text): text for text in offered.values if text}
        grade = written.mapped(lambda text: text and spelled.get(grade_key(text), text))
        place, worker, label = self.of_workers.place, self.of_workers.column("worker"), self.seats.label("grade")
        rows = np.flatnonzero(~grade.blank())
        first = first_filled_rows(grade, worker.codes, len(worker.values) + 1)
        reading.reject(
            place,
            rows[grade.codes[rows] != grade.codes[first[worker.codes[rows]]]],
            lambda row: f"{worker[row]!r:.200} has another {label} {place.mention(first[worker.codes[row]])}",
        )
        return Column.stacked([grade, Column.of([""])]).take(first)
