"""Find a sheet's header among its title rows, and tell what each column holds."""

import re
from collections import Counter
from collections.abc import Sequence, Set
from functools import cached_property, reduce
from statistics import mode

import numpy as np

from graphkit.files.formats.columns import Column, Sheet, Table, dense
from graphkit.files.formats.place import Place
from graphkit.files.layouts.reading import Reading
from graphkit.files.layouts.vocabulary import OWN, Loader, name_key, words
from graphkit.model.description import listed
from graphkit.model.errors import Fault, InputError

Positions = tuple[int, ...]
"""One column, or several that are joined."""

_ORDINALS = words(
    "first second third fourth fifth sixth seventh eighth ninth tenth eleventh twelfth thirteenth "
    "fourteenth fifteenth sixteenth seventeenth eighteenth nineteenth twentieth"
)
_NUMBER_TRIM = frozenset(("st", "nd", "rd", "th", "no"))
_WIDEST_TITLE = 200
_CORNER = re.compile(r"\s*[\\/]\s*")


class Header:
    """A sheet, read with one of its first rows as the header."""

    def __init__(self, sheet: Sheet, row: int, loader: Loader) -> None:
        self.sheet, self.row, self.loader = sheet, row, loader
        self.cells = sheet.head[row]
        self.body = sheet.head[row + 1 :]
        self.found: dict[str, dict[Positions, int]] = {}
        for position, cell in enumerate(self.cells):
            if meaning := loader.meaning(cell):
                self.found.setdefault(meaning.role, {})[position,] = meaning.fit
        keys = list(map(name_key, self.cells))
        for meaning, parts in loader.joins:
            if set(parts) <= set(keys):
                self.found.setdefault(meaning.role, {})[tuple(map(keys.index, parts))] = meaning.fit
        self._numbered = self._numbered_columns()
        self._read: dict[Positions, Column] = {}
        self.corner = [loader.role(part) for part in _CORNER.split(self.cells[0])]
        """The roles in a matrix's first cell, such as `Student \\ Project`."""
        self.names_both_axes = set(self.corner) == {"worker", "firm"}

    def has(self, *roles: str) -> bool:
        return all(role in self.found for role in roles)

    def is_own(self, role: str) -> bool:
        """Whether the user's loader names this column."""
        return OWN in self.found.get(role, {}).values()

    def adopt_id(self, side: str) -> None:
        """Let a column called just `id` or `name` stand for this side, if nothing else does."""
        if not self.has(side) and self.has("id"):
            generic = self.found.pop("id")
            self.found[side] = {p: fit + (self.label(p).lower() == "name") for p, fit in generic.items()}

    def best(self, role: str) -> list[Positions]:
        fits = self.found[role]
        return [positions for positions, fit in fits.items() if fit == min(fits.values())]

    def pick(self, role: str) -> Positions:
        first, *others = self.best(role)
        if others:
            labels = listed([repr(self.label(positions)) for positions in (first, *others)])
            raise self.error(
                f"the columns {labels} could each be the {role.replace('_', ' ')}; "
                "rename one, or say which (or join them) in a --loader file"
            )
        return first

    def label(self, positions: Positions) -> str:
        return " + ".join(self.cells[position] for position in positions)

    @property
    def choice_count(self) -> int:
        return len(self._numbered)

    def choices(self) -> list[int]:
        """The numbered columns of a wide table, best first."""
        for positions in self._numbered.values():
            if len(positions) > 1:
                labels = listed([repr(self.cells[position]) for position in positions])
                raise self.error(f"the columns {labels} could be the same choice; rename all but one")
        return self.numbered_positions()

    def numbered_positions(self) -> list[int]:
        return [position for _, positions in sorted(self._numbered.items()) for position in positions]

    def sample(self, positions: Sequence[int]) -> list[str]:
        """The cells in these columns of the first rows, without blanks."""
        return [row[p] for row in self.body for p in positions if p < len(row) and row[p]]

    @cached_property
    def table(self) -> Table:
        """Every column that may be needed, read once."""
        wanted = {p for role in self.found if role != "id" for positions in self.best(role) for p in positions}
        return self.sheet.table(self.row, sorted({*wanted, *self.numbered_positions()}))

    @property
    def place(self) -> Place:
        return self.table.place

    def column(self, role: str) -> Column:
        positions = self.pick(role)
        if positions not in self._read:
            self._read[positions] = reduce(self._joined, map(self.column_at, positions))
        return self._read[positions]

    def column_at(self, position: int) -> Column:
        return self.table.columns[position] if position in self.table.columns else self.table.unread(position)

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

    def _joined(self, left: Column, right: Column) -> Column:
        pairs, codes = dense(left.codes * np.int64(len(right.values)) + right.codes)
        parts = [(left.values[a], right.values[b]) for a, b in (divmod(p, len(right.values)) for p in pairs.tolist())]
        ids = Column.of(f"{a}_{b}" if a and b else "" for a, b in parts)
        for repeat in ids.repeats().tolist():
            if ids[repeat]:
                cause = f"joining {parts[repeat]} gives the id {ids[repeat]!r}, and so does another pair of cells"
                raise InputError(Fault(cause, self.sheet.file, self.place.lines([int(np.argmax(codes == repeat))])[0]))
        return ids.take(codes)

    def error(self, cause: str) -> InputError:
        return InputError(Fault(cause, self.sheet.file, self.sheet.head_lines[self.row]))

    def described(self) -> str:
        return listed([f"{cell!r:.40}" for cell in self.cells if cell], shown=8)

    def report_assumption(self, reading: Reading) -> None:
        reading.assume_encoding(self.sheet.file, self.sheet.assumption)

    def prefer_choices_naming(self, partners: set[str]) -> None:
        """Between "First choice" and "Reason for first choice", let the cells decide."""
        self._numbered = self._numbered_columns(partners)

    def _numbered_columns(self, partners: Set[str] = frozenset()) -> dict[int, list[int]]:
        """By number, the columns that read most like a choice: `School 1` rather than `School 1 address`."""
        taken = {p for fits in self.found.values() for positions in fits for p in positions}
        best: dict[int, tuple[tuple[int, ...], list[int]]] = {}
        for position, cell in enumerate(self.cells):
            numbered = None if position in taken else self._as_choice(cell)
            if numbered:
                number = numbered[0]
                doubt = (bool(partners) and partners.isdisjoint(self.sample([position])), *numbered[1])
                if number not in best or doubt < best[number][0]:
                    best[number] = doubt, []
                if doubt == best[number][0]:
                    best[number][1].append(position)
        if min(best, default=0) > 1:
            return {}  # years, say
        return {number: positions for number, (_, positions) in best.items()}

    def _as_choice(self, cell: str) -> tuple[int, tuple[int, int]] | None:
        # Forms put the question first and the choice in brackets: "Rank up to 5 schools [2nd choice]".
        parts = [word for word in words(cell.rpartition("[")[2].removesuffix(".0")) if word not in _NUMBER_TRIM]
        numbers = [word for word in parts if word.isdecimal() or word in _ORDINALS]
        if len(numbers) != 1:
            return None
        number = int(numbers[0]) if numbers[0].isdecimal() else _ORDINALS.index(numbers[0]) + 1
        rest = [word for word in parts if word != numbers[0]]
        names = self.loader.choice_words
        doubts = [names.index(word) * 2 for word in (*rest, "".join(rest)) if word in names]
        doubts += [1 for word in rest if self.loader.role(word) in ("worker", "firm")]
        if rest and not doubts:
            return None
        return number, (min(doubts, default=2 * len(names)), len(rest))

    def _is_complete(self) -> bool:
        numbered = bool(self._numbered) and any(map(self.has, ("worker", "firm", "id")))
        return len(self.found) > 1 or numbered or self.names_both_axes

    def _spans_body(self) -> bool:
        return not self.body or _width(self.cells) >= mode(map(_width, self.body))


def find_header(sheet: Sheet, loader: Loader) -> Header | None:
    """The likeliest header under the likeliest delimiter; None for an empty sheet."""
    candidates: list[Header] = []
    for split in sheet.alternatives():
        for row in range(len(split.head) if split.has_titles else 1):
            header = Header(split, row, loader)
            # Known names that the rows below overrun may be a title such as "School, Student list".
            if (header._is_complete() or _width(header.cells) > _WIDEST_TITLE) and header._spans_body():
                return header
            candidates.append(header)
    wide_enough = [header for header in candidates if header._spans_body()]
    complete = [header for header in candidates if header._is_complete()]
    named = [header for header in wide_enough if header.found]
    return next(iter(complete or named or wide_enough), None)


def _width(row: Sequence[str]) -> int:
    return max((position + 1 for position, cell in enumerate(row) if cell), default=0)
