"""Each firm's seats, demand and cutoffs, year by year."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from graphkit.model.checks.stability import FirmRow, StabilityCheck
from graphkit.model.text.description import Cell, Table
from graphkit.questions.compare.years.changes import FirmChange
from graphkit.wording.standing import BY_WRONG_ADMISSION, Cutoff, cutoff_heading, term_text

REUSED = "id perhaps reused, so not joined"


class FirmYear(NamedTuple):
    year: str
    name: str
    label: str
    """Its name in that year, with its id."""
    row: FirmRow
    cutoffs: Sequence[Cutoff]
    """One for each pool."""
    is_reused: bool
    """Whether its id may have stood for something else in the years before."""

    @property
    def has_wrong_cutoff(self) -> bool:
        return any(cutoff.wrong_admission for cutoff in self.cutoffs)


@dataclass(frozen=True)
class History:
    """The years that have one id, the earliest first."""

    years: Sequence[FirmYear]

    @property
    def label(self) -> str:
        return self.years[-1].label

    @property
    def joined(self) -> Sequence[FirmYear]:
        """The years since the id was last reused."""
        reuses = [position for position, year in enumerate(self.years) if year.is_reused]
        return self.years[max(reuses, default=0) :]

    @property
    def change_in_demand(self) -> int:
        return self.joined[-1].row.applicants - self.joined[0].row.applicants

    @property
    def has_wrong_cutoff(self) -> bool:
        return any(year.has_wrong_cutoff for year in self.years)

    def table(self) -> Table:
        """A row for each year, and more for a year in which several pools have a cutoff."""
        rows = [row for year in self.years for row in _rows(year)]
        cutoff_headings = _used_headings(cutoff_cells(cutoff) for year in self.years for cutoff in _shown(year))
        headings = ["Year", "Seats", "Applicants", "Put it 1st", *cutoff_headings]
        if any(row["Note"] for row in rows):
            headings.append("Note")
        cells = [[row.get(heading) for heading in headings] for row in rows]
        return Table(self.label, headings, cells, self._earlier_names())

    def _earlier_names(self) -> str:
        pairs = zip(self.years, self.years[1:], strict=False)
        return " ".join(f"In {old.year} the id was that of {old.label}." for old, new in pairs if new.is_reused)


def histories(
    checks: Mapping[str, StabilityCheck],
    changes: Iterable[FirmChange],
    cutoffs_of: Callable[[StabilityCheck], Sequence[Cutoff]],
) -> dict[str, History]:
    """By id: first those with a cutoff that rests on a wrong admission, and then by the change in demand."""
    reused = {(change.year, change.firm) for change in changes if change.change == "reused"}
    years: dict[str, list[FirmYear]] = defaultdict(list)
    for year, check in checks.items():
        by_firm: dict[str, list[Cutoff]] = defaultdict(list)
        for cutoff in cutoffs_of(check):
            by_firm[cutoff.firm].append(cutoff)
        roster = check.allocation.market.firm_roster
        for row in check.firm_rows():
            name, label = roster.name_of_id(row.firm), roster.label(row.firm)
            years[row.firm].append(FirmYear(year, name, label, row, by_firm[row.firm], (year, row.firm) in reused))
    found = {firm: History(years[firm]) for firm in sorted(years)}
    return dict(sorted(found.items(), key=lambda item: (not item[1].has_wrong_cutoff, -abs(item[1].change_in_demand))))


def cutoff_cells(cutoff: Cutoff) -> dict[str, Cell]:
    """Its pool, its class and each of its numbers, by heading. The rank stands in where there are no other terms."""
    last = cutoff.last
    cells: dict[str, Cell] = {"Pool": cutoff.pool, "Cutoff class": last.priority_class if last else None}
    if last and last.in_own_terms:
        cells |= {cutoff_heading(term, last.distance_unit): value for term, value in last.terms.items()}
    elif last:
        cells["Cutoff rank"] = last.rank
    return cells


def _used_headings(rows: Iterable[Mapping[str, Cell]]) -> list[str]:
    used = dict.fromkeys(heading for row in rows for heading, cell in row.items() if cell is not None)
    return sorted(used, key=lambda heading: (heading != "Pool", heading != "Cutoff class"))


def _shown(year: FirmYear) -> list[Cutoff]:
    return [cutoff for cutoff in year.cutoffs if cutoff.last or cutoff.wrong_admission]


def _rows(year: FirmYear) -> list[dict[str, Cell]]:
    row = year.row
    first: dict[str, Cell] = {"Seats": row.capacity, "Applicants": row.applicants, "Put it 1st": row.first_choices}
    notes = [REUSED] if year.is_reused else []
    if not _shown(year):
        if not row.waiting:
            notes.append("nobody refused")
        return [{"Year": year.year, **first, "Note": "; ".join(notes)}]
    rows: list[dict[str, Cell]] = []
    for cutoff in _shown(year):
        if cutoff.wrong_admission:
            notes.append(BY_WRONG_ADMISSION)
        cells = cutoff_cells(cutoff)
        if last := cutoff.last:  # As text, a score gets no commas.
            for term, value in last.terms.items():
                cells[cutoff_heading(term, last.distance_unit)] = term_text(term, value)
        rows.append({"Year": year.year, **first, **cells, "Note": "; ".join(notes)})
        # The firm's own figures stand once a year, or they would be taken for each pool's.
        first, notes = dict.fromkeys(first, ""), []
    return rows
