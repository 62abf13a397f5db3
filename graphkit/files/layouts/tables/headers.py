"""Find a sheet's header among its title rows, and tell what each heading says of its column."""

import re
from collections import Counter
from collections.abc import Callable, Container, Mapping, Sequence
from functools import cached_property, reduce
from statistics import mode

import numpy as np
from numpy.typing import NDArray

from graphkit.files.formats.columns import HEAD_ROWS, Column, Sheet, Table, joined
from graphkit.files.layouts.reading import Reading
from graphkit.files.layouts.tables.choice_headings import as_choice
from graphkit.files.layouts.tables.margins import rows_below
from graphkit.files.layouts.vocabulary import OWN, Loader, name_key
from graphkit.model.audience import option
from graphkit.model.description import listed
from graphkit.model.errors import Fault, InputError
from graphkit.textfiles.place import Place

Positions = tuple[int, ...]
"""One column, or several that are joined."""
Fits = dict[Positions, int]
"""The columns that could have a role, each with how well it fits; lower is better."""

_WIDEST_TITLE = 200
_CORNER = re.compile(r"\s*[\\/]\s*")


class Header:
    """A sheet, read with one of its first rows as the header."""

    def __init__(self, sheet: Sheet, row: int, loader: Loader, *, has_headings: bool = True) -> None:
        self.sheet, self.row, self.loader, self.has_headings = sheet, row, loader, has_headings
        self.cells = sheet.head[row]
        self.body = sheet.head[row + 1 :]
        self.found: dict[str, Fits] = {}
        for position, cell in enumerate(self.cells):
            if meaning := loader.meaning(cell):
                self.found.setdefault(meaning.role, {})[position,] = meaning.fit
        keys = list(map(name_key, self.cells))
        for meaning, parts in loader.joins:
            if set(parts) <= set(keys):
                self.found.setdefault(meaning.role, {})[tuple(map(keys.index, parts))] = meaning.fit
        self.numbered = self.numbered_columns()
        self.corner = [loader.role(part) for part in _CORNER.split(self.cells[0])]
        """The roles in a matrix's first cell, such as `Student \\ Project`."""
        self.names_both_axes = set(self.corner) == {"worker", "firm"}
        self.left_out: list[tuple[str, int | None]] = []
        """What lay under the table, with its line."""
        self.grade_columns: Positions = ()
        """Those that were added to the firm's id, because seats go by grade."""
        self._table: Table | None = None
        self._read: dict[Positions, Column] = {}

    def has(self, *roles: str) -> bool:
        return all(role in self.found for role in roles)

    def is_own(self, role: str) -> bool:
        """Whether the user's loader names this column."""
        return OWN in self.found.get(role, {}).values()

    def generic_ids(self) -> Fits:
        """The columns called just `id` or `name`."""
        return {
            p: fit + (self.label(p).lower() == "name" and fit != OWN) for p, fit in self.found.get("id", {}).items()
        }

    def split_name(self) -> Positions:
        """The columns of a first name and a surname, if it has both."""
        keys = list(map(name_key, self.cells))
        given, family = (
            [p for p, key in enumerate(keys) if key in self.loader.hints[f"{part} name"]]
            for part in ("given", "family")
        )
        return (given[0], family[0]) if given and family else ()

    def assign(self, roles: Mapping[str, Fits]) -> None:
        """Give columns these roles in place of any that their headings suggest."""
        moved = {positions for fits in roles.values() for positions in fits}
        kept = {role: {p: fit for p, fit in fits.items() if p not in moved} for role, fits in self.found.items()}
        self.found = {role: fits for role, fits in kept.items() if fits} | dict(roles)

    def adopt_id(self, side: str) -> None:
        """Let those stand for this side, if nothing else does."""
        if not self.has(side) and self.has("id"):
            self.found[side] = self.generic_ids()
            del self.found["id"]

    def best(self, role: str) -> list[Positions]:
        return best_of(self.found[role])

    def pick(self, role: str) -> Positions:
        first, *others = self.best(role)
        if others:
            labels = listed([repr(self.label(positions)) for positions in (first, *others)])
            raise self.error(
                f"the columns {labels} could each be the {role.replace('_', ' ')}; "
                f"rename one, or say which (or join them) in a {option('--loader file', 'loader')}"
            )
        return first

    def label(self, positions: Positions) -> str:
        return " + ".join(self.cells[position] for position in positions)

    @cached_property
    def labels(self) -> dict[int, str]:
        """The headings by position, made distinct. A column without one is no part of the table."""
        seen: Counter[str] = Counter()
        labels = {}
        for position, cell in enumerate(" ".join(cell.split()) for cell in self.cells):
            seen[cell] += 1
            if cell:
                labels[position] = cell if seen[cell] == 1 else f"{cell} ({seen[cell]})"
        return labels

    @property
    def choice_count(self) -> int:
        return len(self.numbered)

    def numbered_positions(self) -> list[int]:
        return [position for _, positions in sorted(self.numbered.items()) for position in positions]

    def numbered_columns(self, partners: Container[str] | None = None) -> dict[int, list[int]]:
        """By number, the columns that read most like a choice.

        Between "First choice" and "Reason for first choice", cells that name `partners` decide.
        """
        taken = {p for fits in self.found.values() for positions in fits for p in positions}
        best: dict[int, tuple[tuple[int, ...], list[int]]] = {}
        for position, cell in enumerate(self.cells):
            if numbered := None if position in taken else as_choice(cell, self.loader):
                number = numbered[0]
                is_strange = partners is not None and not any(cell in partners for cell in self.sample([position]))
                doubt = (is_strange, *numbered[1])
                if number not in best or doubt < best[number][0]:
                    best[number] = doubt, []
                if doubt == best[number][0]:
                    best[number][1].append(position)
        if min(best, default=0) > 1:
            return {}  # years, say
        return {number: positions for number, (_, positions) in best.items()}

    def sample(self, positions: Sequence[int]) -> list[str]:
        """The cells in these columns of the first rows, without blanks."""
        return [row[p] for row in self.body for p in positions if p < len(row) and row[p]]

    def sample_rows(self, positions: Sequence[int]) -> list[list[str]]:
        return [[row[p] for p in positions if p < len(row) and row[p]] for row in self.body]

    def whole(self, positions: Sequence[int]) -> list[Column]:
        """These columns, for evidence that the first rows cannot give. Just those rows if the rest has a fault."""
        if len(self.sheet.head) >= HEAD_ROWS:
            try:
                columns = self.sheet.table(self.row, sorted(set(positions))).columns
                return [columns[position] for position in positions]
            except InputError:
                pass
        rows = [row for row in self.body if any(row[p] for p in positions if p < len(row))]
        return [Column.of(row[p] if p < len(row) else "" for row in rows) for p in positions]

    def read(self, roles: Sequence[str], positions: Sequence[int] = (), referred: Container[str] = ()) -> None:
        """Read at once the columns that will be needed, and leave out what lies under the table.

        The first role is that of its ids, of which other tables hold the `referred`.
        """
        if self._table is not None:
            return
        wanted = {*positions, *(p for role in roles if self.has(role) for found in self.best(role) for p in found)}
        table = self.sheet.table(self.row, sorted(wanted))
        below = list(rows_below(table.columns, self.best(roles[0])[0][0], referred))
        for row, kind in reversed(below):
            label = table.columns[self.best(roles[0])[0][0]][row]
            what = f"{label!r:.60}" if label else "the last row"
            self.left_out.append((f"{what} is taken for {kind}, and left out", table.place.lines([row])[0]))
        self._table = table.take(np.arange(below[-1][0])) if below else table

    def keep(self, rows: NDArray[np.intp]) -> None:
        self._table, self._read = self.table.take(rows), {}

    @property
    def table(self) -> Table:
        """What `read` read, or else every column with a known heading."""
        if self._table is None:
            wanted = {p for role in self.found if role != "id" for positions in self.best(role) for p in positions}
            self._table = self.sheet.table(self.row, sorted({*wanted, *self.numbered_positions()}))
        return self._table

    @property
    def place(self) -> Place:
        return self.table.place

    def column(self, role: str) -> Column:
        positions = self.pick(role)
        if positions not in self._read:
            parts = map(self.column_at, positions)
            mark = " " if positions == self.split_name() and not self.is_own(role) else "_"
            self._read[positions] = reduce(lambda left, right: joined(left, right, self.place, mark), parts)
        return self._read[positions]

    def mapped(self, role: str, change: Callable[[str], str]) -> Column:
        """Change a column for all later readers."""
        self._read[self.pick(role)] = self.column(role).mapped(change)
        return self.column(role)

    def column_at(self, position: int) -> Column:
        if (position,) not in self._read:
            table = self.table
            self._read[position,] = table.columns[position] if position in table.columns else table.unread(position)
        return self._read[position,]

    def error(self, cause: str) -> InputError:
        return InputError(Fault(cause, self.sheet.file, self.sheet.head_lines[self.row]))

    def described(self) -> str:
        if not self.has_headings:
            return f"no header, and begins {listed([f'{cell!r:.40}' for cell in self.sample_rows(range(99))[0]])}"
        return listed([f"{cell!r:.40}" for cell in self.cells if cell], shown=8)

    def report_assumption(self, reading: Reading) -> None:
        reading.assume_encoding(self.sheet.file, self.sheet.assumption)
        for cause, line in (*self.sheet.warnings, *self.left_out):
            reading.warn(cause, self.sheet.file, line)

    def is_complete(self) -> bool:
        """Whether its headings alone show that this row is a header."""
        numbered = bool(self.numbered) and any(map(self.has, ("worker", "firm", "id")))
        return len(self.found) > 1 or numbered or self.names_both_axes

    def spans_body(self) -> bool:
        """Cells beyond an empty column are notes beside the table."""
        end = width(self.cells)
        if not self.body or (sum(map(bool, self.cells)) > 1 and not self.sample([end])):
            return True
        return end >= mode(map(width, self.body))


def best_of(fits: Fits) -> list[Positions]:
    return [positions for positions, fit in fits.items() if fit == min(fits.values())]


def find_header(sheet: Sheet, loader: Loader) -> Header | None:
    """The likeliest header under the likeliest delimiter; None for an empty sheet."""
    candidates: list[Header] = []
    for split in sheet.alternatives():
        for row in range(len(split.head) if split.has_titles else min(1, len(split.head))):
            header = Header(split, row, loader)
            # Known names that the rows below overrun may be a title such as "School, Student list".
            if (header.is_complete() or width(header.cells) > _WIDEST_TITLE) and header.spans_body():
                return header
            candidates.append(header)
    wide_enough = [header for header in candidates if header.spans_body()]
    complete = [header for header in candidates if header.is_complete()]
    named = [header for header in wide_enough if header.found and header.body]
    return next(iter(complete or named or wide_enough), None)


def width(row: Sequence[str]) -> int:
    return max((position + 1 for position, cell in enumerate(row) if cell), default=0)
