"""The whole tables of several years."""

from collections.abc import Iterator, Mapping, Sequence

from graphkit.model.text.description import Cell, WholeTable
from graphkit.model.text.words import Words
from graphkit.questions.compare.years.changes import FirmChange
from graphkit.questions.compare.years.histories import FirmYear, History, cutoff_cells

_CHANGE_WORDS = {"reused": "id perhaps reused", "detail": "changed", "seats": "changed"}


def cutoffs_table(histories: Mapping[str, History], words: Words) -> WholeTable:
    """A row for each pool of each firm in each year, with the class and each number in a column of its own."""
    found = [(year, cutoff) for history in histories.values() for year in history.years for cutoff in year.cutoffs]
    parts = [cutoff_cells(cutoff) | {"Cutoff rank": cutoff.last.rank if cutoff.last else None} for _, cutoff in found]
    used = dict.fromkeys(heading for cells in parts for heading, cell in cells.items() if cell is not None)
    terms = [heading for heading in used if heading not in ("Pool", "Cutoff class", "Cutoff rank")]
    pool = ["Pool"] if "Pool" in used else []
    standing = [*(["Cutoff class"] if "Cutoff class" in used else []), *terms, "Cutoff rank"]
    firm = [words.Firm, f"{words.Firm} name"] if any(year.name for year, _ in found) else [words.Firm]
    headings = [*firm, "Year", *pool, "Seats", "Placed", "Refused", *standing, "Wrong admission", "Id reused"]

    def rows() -> Iterator[Sequence[Cell]]:
        for (year, cutoff), cells in zip(found, parts, strict=True):
            yield [
                *(cutoff.firm, year.name or None)[: len(firm)],
                year.year,
                *map(cells.get, pool),
                cutoff.seats,
                cutoff.load,
                cutoff.refused,
                *map(cells.get, standing),
                cutoff.wrong_admission,
                year.is_reused,
            ]

    return WholeTable("Cutoffs", headings, len(found), rows)


def changes_table(changes: Sequence[FirmChange], histories: Mapping[str, History], words: Words) -> WholeTable:
    def row(change: FirmChange) -> list[Cell]:
        said = _CHANGE_WORDS.get(change.change, change.change)
        # Where the name is what changed, the last two cells have it.
        firm = change.firm if change.what == "name" else _as_then(histories[change.firm], change).label
        return [firm, change.year, said, change.what, change.before or None, change.after or None]

    headings = (words.Firm, "Year", "Change", "What", "Before", "After")
    return WholeTable("Changes", headings, len(changes), lambda: map(row, changes))


def _as_then(history: History, change: FirmChange) -> FirmYear:
    """The firm in the year of the change. One that is gone is named as it was last."""
    return next((year for year in history.years if year.year == change.year), history.years[-1])
