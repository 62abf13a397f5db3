"""A table under its plan: headings over columns that are read when first needed."""

from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cache, cached_property, partial, reduce
from typing import Any

from numpy.typing import NDArray

from graphkit.files.formats.columns import HEAD_ROWS, Column, joined
from graphkit.files.plan.language import TablePlan
from graphkit.files.plan.references import find, is_repeated
from graphkit.model.errors import Fault, InputError
from graphkit.model.ids import unknown_id
from graphkit.model.text.description import listed
from graphkit.textfiles.place import Place


def distinct_labels(headings: Sequence[str]) -> dict[int, str]:
    """The headings by position, made distinct. A column without one has no label."""
    seen: Counter[str] = Counter()
    labels = {}
    for position, heading in enumerate(" ".join(heading.split()) for heading in headings):
        seen[heading] += 1
        if heading:
            labels[position] = heading if seen[heading] == 1 else f"{heading} ({seen[heading]})"
    return labels


@dataclass(frozen=True, eq=False)
class Table:
    plan: TablePlan
    name: str
    """What sentences call it."""
    place: Place
    size: int
    """The number of rows."""
    headings: tuple[str, ...]
    readers: tuple[Callable[[], Column], ...]
    """One for each heading. Each does its work once."""
    samples: tuple[list[str], ...]
    """The first cells of each column, which are known without reading it. Steps may have dropped their rows."""
    helpers: frozenset[str] = frozenset()
    """The headings of columns that steps made for the plan's own use, which are no details."""
    rows_left_out: int = 0
    header_line: int | None = None

    def error(self, cause: str) -> InputError:
        """About the header."""
        return InputError(Fault(cause, self.place.file, self.header_line))

    def at(self, position: int) -> Column:
        return self.readers[position]()

    def find(self, references: Iterable[str], key: Any) -> dict[int, str]:
        """As `references.find`, but one that fits nothing is a fault at this key of the plan."""
        found: dict[int, str] = {}
        for reference in references:
            fitting = find(self.headings, reference)
            if is_repeated(self.headings, reference):
                positions = " or ".join(f"`column {position + 1}`" for position in fitting)
                raise self.plan.error(key, f"{self.name} has {reference!r:.60} more than once; write {positions}")
            if not fitting and find(self.headings, " .. ".join(map(str.strip, reference.split("..")[::-1]))):
                raise self.plan.error(
                    key, f"{reference!r:.60} runs from right to left; for that order, list the columns"
                )
            if not fitting:
                present = listed([f"{heading!r:.40}" for heading in self.headings if heading], shown=12)
                unknown = unknown_id("column", reference, sorted(self.headings))
                raise self.plan.error(key, f"{unknown}: {self.name} has {present or 'no headings'}")
            found |= fitting
        return found

    def find_one(self, reference: str, key: Any) -> int:
        position, *others = self.find([reference], key)
        if others:
            raise self.plan.error(key, f"{reference!r:.60} fits {len(others) + 1} columns of {self.name}; name one")
        return position

    def has(self, *roles: str) -> bool:
        return self.plan.has(*roles)

    def positions(self, role: str) -> list[int]:
        """Empty if the plan gives no column this role."""
        return list(self.find(self.plan.columns.get(role, ()), role))

    def column(self, role: str) -> Column:
        """Several columns are joined into one id, as in `Elm_K`."""
        if role not in self._by_role:
            parts = [self.at(self.find_one(reference, role)) for reference in self.plan.columns[role]]
            self._by_role[role] = reduce(lambda left, right: joined(left, right, self.place), parts)
        return self._by_role[role]

    def label(self, role: str) -> str:
        return " + ".join(self.headings[position] or f"column {position + 1}" for position in self.positions(role))

    @cached_property
    def labels(self) -> dict[int, str]:
        return distinct_labels(self.headings)

    @cached_property
    def _by_role(self) -> dict[str, Column]:
        return {}

    def take(self, rows: NDArray[Any]) -> "Table":
        """These rows, in this order. A row may be taken several times."""
        readers = tuple(cache(partial(_taken, read, rows)) for read in self.readers)
        return replace(self, place=self.place.through(rows), size=len(rows), readers=readers)

    def keep(self, rows: NDArray[Any]) -> "Table":
        """The same, counting the other rows as left out."""
        return replace(self.take(rows), rows_left_out=self.rows_left_out + self.size - len(rows))

    def with_column(self, heading: str, column: Column, position: int | None = None) -> "Table":
        """In place of the column at `position`, or else after the last."""
        at = len(self.headings) if position is None else position
        return replace(
            self,
            headings=(*self.headings[:at], heading, *self.headings[at + 1 :]),
            readers=(*self.readers[:at], lambda: column, *self.readers[at + 1 :]),
            samples=(
                *self.samples[:at],
                [column[r] for r in range(min(HEAD_ROWS, self.size))],
                *self.samples[at + 1 :],
            ),
        )

    def with_only(self, positions: Sequence[int]) -> "Table":
        """These columns, in this order."""
        headings, readers = tuple(self.headings[p] for p in positions), tuple(self.readers[p] for p in positions)
        return replace(self, headings=headings, readers=readers, samples=tuple(self.samples[p] for p in positions))

    def without(self, positions: Iterable[int]) -> "Table":
        return self.with_only(sorted(set(range(len(self.headings))).difference(positions)))


def _taken(read: Callable[[], Column], rows: NDArray[Any]) -> Column:
    return read().take(rows)


def by_row(columns: Sequence[Column]) -> Column:
    """The cells of some columns in reading order: the first row, then the second."""
    cells = Column.stacked(columns)
    return Column(cells.values, cells.codes.reshape(len(columns), -1).T.ravel()) if len(cells) else cells
