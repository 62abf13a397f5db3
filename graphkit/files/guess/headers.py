"""A table as the guesser sees it: a header, the first rows under it, and what each heading suggests."""

import re
from collections.abc import Container, Mapping, Sequence
from dataclasses import dataclass, replace
from fnmatch import fnmatchcase
from functools import cached_property, reduce
from typing import Any, TypeAlias

from graphkit.files.formats.columns import HEAD_ROWS, Column, Sheet, joined
from graphkit.files.formats.fault_log import FaultLog
from graphkit.files.formats.sources import Source
from graphkit.files.guess.evidence.choice_headings import as_choice
from graphkit.files.guess.evidence.margins import rows_below
from graphkit.files.plan.opening import headed, name_of, open_table
from graphkit.files.plan.parsing import parse_opening
from graphkit.files.plan.references import reference_to, references_to
from graphkit.files.plan.table import distinct_labels
from graphkit.files.reading import Reading
from graphkit.files.vocabulary import ORDERING, OWN, Agent, name_key
from graphkit.model.errors import Fault, InputError
from graphkit.model.text.cell_words import PLACEHOLDERS
from graphkit.model.text.description import listed
from graphkit.textfiles.place import Place

Positions: TypeAlias = tuple[int, ...]
"""One column, or several that are joined."""
Fits: TypeAlias = dict[Positions, int]
"""The columns that could have a role, each with how well it fits; lower is better."""

_CORNER = re.compile(r"\s*[\\/]\s*")


@dataclass(frozen=True, eq=False)
class Origin:
    """One way to open one sheet."""

    source: Source
    reading: Reading
    file: str
    sheet: Sheet
    name: str
    """That of the sheet or of its file, whichever says more about what it holds."""
    where: dict[str, Any]
    """The keys with which a plan opens it."""


class Header:
    """`sheet.head[row]` is the header. The sheet is the origin's own, or what `origin.where` makes of that."""

    def __init__(self, origin: Origin, sheet: Sheet, row: int, *, has_headings: bool = True) -> None:
        self.origin, self.sheet, self.row, self.has_headings = origin, sheet, row, has_headings
        self.reading, self.loader, self.name = origin.reading, origin.reading.loader, origin.name
        self.cells, self.body = sheet.head[row], sheet.head[row + 1 :]
        self._width = max(map(len, self.body), default=0)
        self.where = origin.where | ({"rows": f"{sheet.head_lines[row]}.."} if row else {})
        self.found: dict[str, Fits] = {}
        for position, cell in enumerate(self.cells):
            if meaning := self.loader.meaning(cell):
                self.found.setdefault(meaning.role, {})[position,] = meaning.fit
        keys = list(map(name_key, self.cells))
        for meaning, parts in self.loader.joins:
            if set(parts) <= set(keys):
                self.found.setdefault(meaning.role, {})[tuple(map(keys.index, parts))] = meaning.fit
        self.numbered = self.numbered_columns()
        self.corner = [self.loader.role(part) for part in _CORNER.split(self.cells[0])]
        """The roles in a matrix's first cell, such as `Student \\ Project`."""
        self.names_both_axes = set(self.corner) == {"worker", "firm"}
        self.warnings: list[tuple[str, int | None]] = []
        """With their lines, to be given if the table is used."""
        self.margins: list[str] | None = None
        """The ids of the totals and notes under the table, once they have been looked for."""

    def reshaped(self, *steps: Mapping[str, Any], has_headings: bool = True, **keys: Any) -> "Header":
        """The table as a plan would have it, with these keys and steps added."""
        origin = replace(self.origin, where=self.where | keys | ({"steps": list(steps)} if steps else {}))
        plan = parse_opening(origin.where)
        if not steps:
            return Header(origin, *headed(plan, origin.sheet), has_headings=has_headings)
        table = open_table(plan, origin.source, FaultLog())
        columns = [table.at(position) for position in range(len(table.headings))]
        headings = ["" if heading in table.helpers else heading for heading in table.headings]
        lines = table.place.lines(range(table.size)) if table.size else []
        rows = [(line, [column[row] for column in columns]) for row, line in enumerate(lines)]
        return Header(
            origin, origin.sheet.reshaped([(table.header_line, headings), *rows]), 0, has_headings=has_headings
        )

    def add_step(self, step: Mapping[str, Any]) -> None:
        """For a step that moves no column."""
        self.where["steps"] = [*self.where.get("steps", ()), step]

    @property
    def title(self) -> str:
        """What sentences call the table."""
        return name_of(self.origin.file, self.sheet)

    @property
    def side_in_name(self) -> Agent | None:
        return self.loader.side_hinted(self.name)

    @property
    def looks_like_result(self) -> bool:
        return self.is_named("result") and not self.loader.speaks_of_order(self.name)

    def is_named(self, *hints: str) -> bool:
        """Whether a word of the table's name is among these kinds of hint."""
        return self.loader.hinted(self.name, *hints)

    def has_usual_name(self, table: str) -> bool:
        return name_key(self.name) in self.loader.usual_files[table]

    def is_pinned(self, table: str) -> bool:
        """Whether the user's loader names this sheet, or its file, for the table."""
        names = {name.casefold() for name in (self.name, self.sheet.name, self.origin.file)}
        patterns = [pattern.casefold() for pattern in self.loader.own_files.get(table, ())]
        return any(name == pattern or fnmatchcase(name, pattern) for name in names for pattern in patterns)

    @property
    def has_order(self) -> bool:
        return any(map(self.has, ORDERING))

    def role_at(self, position: int) -> str | None:
        """As the heading alone has it."""
        return self.loader.role(self.cells[position])

    def candidates(self, *roles: str) -> set[int]:
        """All the columns that could have one of these roles."""
        return {position for role in roles for positions in self.found.get(role, ()) for position in positions}

    def has(self, *roles: str) -> bool:
        return all(role in self.found for role in roles)

    def is_own(self, role: str) -> bool:
        """Whether the user's loader names this column."""
        return OWN in self.found.get(role, {}).values()

    def generic_ids(self) -> Fits:
        """The columns called just `id` or `name`."""
        fits = self.found.get("id", {})
        return {p: fit + (self.label(p).lower() == "name" and fit != OWN) for p, fit in fits.items()}

    def split_name(self) -> Positions:
        """The columns of a first name and a surname, if it has both."""
        keys = [{"first": "firstname", "last": "lastname"}.get(key, key) for key in map(name_key, self.cells)]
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
        """Let the columns called just `id` or `name` stand for this side, if nothing else does."""
        if not self.has(side) and self.has("id"):
            self.found[side] = self.generic_ids()
            del self.found["id"]

    def best(self, *roles: str) -> Positions:
        """The likeliest columns for each of these roles that the table has."""
        return tuple(position for role in roles if self.has(role) for position in best_of(self.found[role])[0])

    def pick(self, role: str) -> Positions:
        """The same for one role that the plan needs. If another column fits as well, that is a doubt."""
        if len(rivals := best_of(self.found[role])) > 1:
            labels = listed([repr(self.label(positions)) for positions in rivals])
            self.doubt(f"the columns {labels} could each be the {role.replace('_', ' ')}")
        return rivals[0]

    def references(self, role: str) -> list[str]:
        """What a plan calls the columns that `pick` gives."""
        return list(map(self.reference, self.pick(role)))

    def reference(self, position: int) -> str:
        return reference_to(self.cells, position)

    def span(self, positions: Sequence[int]) -> list[str]:
        return references_to(self.cells, positions)

    def label(self, positions: Positions) -> str:
        return " + ".join(self.cells[position] for position in positions)

    @cached_property
    def labels(self) -> dict[int, str]:
        return distinct_labels(self.cells)

    def numbered_positions(self) -> list[int]:
        return [position for _, positions in sorted(self.numbered.items()) for position in positions]

    def numbered_columns(self, partners: Container[str] | None = None) -> dict[int, list[int]]:
        """By number, the columns that read most like a choice.

        Between "First choice" and "Reason for first choice", cells that name `partners` decide.
        """
        taken = self.candidates(*self.found)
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
        if len(best) == 1 and self.split_name() and best[min(best)][1] == [self.split_name()[0]]:
            return {}  # `First` beside `Last`
        return {number: positions for number, (_, positions) in best.items()}

    def sample(self, positions: Sequence[int]) -> list[str]:
        """The cells in these columns of the first rows, without blanks."""
        return [cell for row in self.sample_rows(positions) for cell in row]

    def sample_rows(self, positions: Sequence[int]) -> list[list[str]]:
        present = [position for position in positions if position < self._width]
        return [[row[p] for p in present if p < len(row) and row[p]] for row in self.body]

    def rows_with_repeats(self, positions: Sequence[int]) -> int:
        """How many of the first rows hold something twice in these columns, as no list would."""
        rows = ([cell for cell in row if cell.lower() not in PLACEHOLDERS] for row in self.sample_rows(positions))
        return sum(len(set(row)) < len(row) for row in rows)

    def values(self, position: int) -> list[str]:
        """The distinct cells of a whole column."""
        return self.whole([position])[0].values

    def whole(self, positions: Sequence[int]) -> list[Column]:
        """These columns, for evidence that the first rows cannot give. Just those rows if the rest has a fault."""
        if len(self.sheet.head) >= HEAD_ROWS:
            try:
                columns = self.sheet.body(self.row, sorted(set(positions))).columns
                return [columns[position] for position in positions]
            except InputError:
                pass
        rows = [row for row in self.body if any(row[p] for p in positions if p < len(row))]
        return [Column.of(row[p] if p < len(row) else "" for row in rows) for p in positions]

    def ids(self, role: str) -> Column:
        """The whole column with this role, with blanks for any totals and notes under the table."""
        first, *rest = self.whole(self.best(role))
        first = first.mapped(lambda text: "" if text in (self.margins or ()) else text) if self.margins else first
        place = Place(self.sheet.file, lambda rows: [None] * len(rows))
        return reduce(lambda left, right: joined(left, right, place), rest, first)

    def trim(self, roles: Sequence[str], positions: Sequence[int] = (), referred: Container[str] = ()) -> None:
        """Add a step that drops the totals and notes under the table, going by the columns that will be read.

        The first role is that of its ids, of which other tables hold the `referred`.
        """
        if self.margins is not None:
            return
        wanted = {*positions, *self.best(*roles)}
        # The columns that may order somebody are likely to be needed, and one pass over a file is quicker than two.
        self.sheet.prepare(self.row, sorted(wanted.union(self.best(*ORDERING))))
        table, at = self.sheet.body(self.row, sorted(wanted)), self.best(roles[0])[0]
        below, labels = dict(rows_below(table.columns, at, referred)), table.columns[at]
        self.margins = list(dict.fromkeys(labels[row] for row in sorted(below)))
        if below and len(labels.rows_where([text in self.margins for text in labels.values])) > len(below):
            self.margins = []  # the step would drop rows of the table too
        if self.margins:
            self.add_step({"drop": {self.reference(at): self.margins}})
            for row, kind in sorted(below.items()):
                what = f"{labels[row]!r:.60}" if labels[row] else "the last row"
                self.warnings.append((f"{what} is taken for {kind}, and left out", table.place.lines([row])[0]))

    def error(self, cause: str) -> InputError:
        return InputError(Fault(cause, self.sheet.file, self.sheet.head_lines[self.row]))

    def doubt(self, cause: str) -> None:
        self.reading.doubt(cause, self.sheet.file, self.sheet.head_lines[self.row])

    def warn(self, cause: str) -> None:
        self.reading.warn(cause, self.sheet.file)

    def described(self) -> str:
        if not self.has_headings:
            return f"no header, and begins {listed([f'{cell!r:.40}' for cell in self.sample_rows(range(99))[0]])}"
        return listed([f"{cell!r:.40}" for cell in self.cells if cell], shown=8)

    def is_complete(self) -> bool:
        """Whether its headings alone show that this row is a header."""
        numbered = bool(self.numbered) and any(map(self.has, ("worker", "firm", "id")))
        return len(self.found) > 1 or numbered or self.names_both_axes


def best_of(fits: Fits) -> list[Positions]:
    return [positions for positions, fit in fits.items() if fit == min(fits.values())]
