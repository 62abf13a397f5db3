"""An answer's wording as plain data, so that the terminal, a notebook and a report say the same."""

import datetime
import re
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import islice
from typing import Any, TypeAlias

from graphkit.model.errors import InputError, require_choice
from graphkit.model.text.audience import option

Cell: TypeAlias = str | int | float | datetime.date | None
ROWS_SHOWN = 8
CONTROL = re.compile("[\x00-\x1f\x7f-\x9f\u2028\u2029\u202a-\u202e\u2066-\u2069]")


@dataclass(frozen=True)
class Table:
    """A few rows for people to read. Its cells may be phrases, and one with no rows is not shown."""

    title: str
    columns: Sequence[str]
    rows: Sequence[Sequence[Cell]]
    note: str = ""
    """Small print below the table, such as how to get the rows that were left out."""

    @classmethod
    def cut(
        cls,
        title: str,
        columns: Sequence[str],
        rows: Iterable[Sequence[Cell]],
        total: int,
        *,
        shown: int = ROWS_SHOWN,
        rest: str = "",
    ) -> "Table":
        """The first `shown` of a table's `total` rows. If there are more, a note ends with `rest`, how to get them."""
        rest = rest or f"{option('--output FILE.xlsx', 'to_frame()')} has them all"
        note = f"and {total - shown:,} more ({rest})" if total > shown else ""
        return cls(title, columns, list(islice(rows, shown)), note)

    def is_numeric(self, column: int) -> bool:
        """Whether the column at this position holds no text, and so is aligned to the right."""
        return not any(isinstance(row[column], str) and row[column] for row in self.rows)

    def lines(self) -> list[str]:
        """The header and the rows, aligned."""
        grid = [[cell_text(cell) for cell in row] for row in (self.columns, *self.rows)]
        for column in range(len(self.columns)):
            width = max(terminal_width(row[column]) for row in grid)
            is_numeric = self.is_numeric(column)
            for row in grid:
                padding = " " * (width - terminal_width(row[column]))
                row[column] = padding + row[column] if is_numeric else row[column] + padding
        return ["  ".join(row).rstrip() for row in grid]


@dataclass(frozen=True)
class WholeTable:
    """Every row of a table, made only when asked for. Cells are bare values, as a spreadsheet wants them."""

    title: str
    columns: Sequence[str]
    size: int
    """How many rows there are, which is known without making them."""
    rows: Callable[[], Iterable[Sequence[Cell]]]

    @classmethod
    def of(cls, title: str, columns: Sequence[str], rows: Sequence[Sequence[Cell]]) -> "WholeTable":
        """A table whose rows are made already."""
        return cls(title, columns, len(rows), lambda: rows)

    def cut(self, shown: int = ROWS_SHOWN) -> Table:
        """The first rows, with a note on how to get the rest."""
        return Table.cut(self.title, self.columns, self.rows(), self.size, shown=shown)

    def in_full(self) -> Table:
        """Every row, without the title, for a table that is always short."""
        return Table("", self.columns, list(self.rows()))

    def headings(self) -> list[str]:
        """The columns made distinct, since a user's own heading may be one of ours."""
        distinct: dict[str, None] = {}
        for column in self.columns:
            heading, number = column, 1
            while heading in distinct:
                number += 1
                heading = f"{column} ({number})"
            distinct[heading] = None
        return list(distinct)

    def by_column(self) -> dict[str, list[Cell]]:
        """The cells under each of `headings`."""
        columns = list(zip(*self.rows(), strict=True))
        if not columns:
            return {heading: [] for heading in self.headings()}
        return {heading: list(cells) for heading, cells in zip(self.headings(), columns, strict=True)}

    def json_rows(self) -> list[list[Cell]]:
        """The rows with dates as text."""
        return [[str(cell) if isinstance(cell, datetime.date) else cell for cell in row] for row in self.rows()]


@dataclass(frozen=True)
class Note:
    """Small print: a caveat or a hint."""

    text: str


Block: TypeAlias = str | Table | Note
"""A piece of an answer's wording. Plain text is a paragraph. An empty block is not shown."""


class Described(ABC):
    """Anything that can be printed, shown in a notebook, or written as JSON and tables.

    The answer to a question derives from `graphkit.wording.answer.Answer`, which adds the lottery.
    """

    @abstractmethod
    def describe(self) -> list[Block]:
        """Internal: the verdict as a sentence, then short paragraphs and tables."""

    @abstractmethod
    def to_dict(self) -> dict[str, Any]:
        """Return what `--json` prints, as plain dictionaries, lists and values."""

    def whole_tables(self) -> dict[str, WholeTable]:
        """Internal: the tables, the main one first. Their names are public and never change."""
        return {}

    def sheets(self) -> dict[str, WholeTable]:
        """Internal: what a workbook holds, in order. It is the tables, unless something else should be read first."""
        return self.whole_tables()

    def origin(self) -> list[tuple[str, Cell]]:
        """Internal: what a workbook records of how the answer was made, beside its sentences."""
        return []

    def csv_rows(self) -> Iterator[Sequence[Cell]] | None:
        """Internal: the header and rows of a CSV file, if the answer has a form for that other than its main table."""
        return None

    @property
    def table_names(self) -> tuple[str, ...]:
        """The names of the tables that `to_frame` and `write_tables` can give, the main one first."""
        return tuple(self.whole_tables())

    def whole_table(self, name: str | None) -> WholeTable:
        """Internal: the table of this name, or the main one. Raises `InputError` if there is no such table."""
        tables = self.whole_tables()
        if not tables:
            raise InputError("this answer has no tables")
        name = next(iter(tables)) if name is None else name
        require_choice("the table", name, tuple(tables))
        return tables[name]

    def to_frame(self, table: str | None = None) -> Any:
        """Return every row of a table as a pandas frame.

        Args:
            table: One of `table_names`, by default the first.

        Raises:
            InputError: If there is no such table, or pandas is not installed.
        """
        whole = self.whole_table(table)
        try:
            import pandas
        except ImportError:
            raise InputError("to_frame needs pandas: pip install pandas") from None
        # Nullable types keep whole numbers whole beside a blank.
        return pandas.DataFrame({heading: pandas.array(cells) for heading, cells in whole.by_column().items()})

    def __str__(self) -> str:
        return "\n\n".join(_as_text(block) for block in visible(self.describe()))

    def _repr_html_(self) -> str:
        return "\n".join(_as_html(block) for block in visible(self.describe()))


@dataclass(frozen=True)
class Joined(Described):
    """An answer with something more that was asked for."""

    answer: Described
    more: Described

    def describe(self) -> list[Block]:
        return [*self.answer.describe(), *self.more.describe()]

    def to_dict(self) -> dict[str, Any]:
        return self.answer.to_dict() | self.more.to_dict()

    def whole_tables(self) -> dict[str, WholeTable]:
        return self.answer.whole_tables() | self.more.whole_tables()

    def sheets(self) -> dict[str, WholeTable]:
        return self.answer.sheets() | self.more.sheets()

    def origin(self) -> list[tuple[str, Cell]]:
        return self.answer.origin()


def visible(blocks: Iterable[Block]) -> list[Block]:
    """Leave out empty paragraphs, notes and tables."""
    return [block for block in blocks if not _is_empty(block)]


def lists_them_all(flags: str) -> str:
    """The `rest` of a cut table whose rows these command-line flags give in full."""
    return f"{option(flags, 'to_frame()')} lists them all"


def printable(text: str) -> str:
    """Spell out control characters, which could otherwise rewrite the terminal or reorder a line."""
    return CONTROL.sub(lambda found: ascii(found[0])[1:-1], text)


def cell_text(cell: Cell) -> str:
    """A cell as people read it.

    >>> [cell_text(cell) for cell in (None, True, 1200, 0.5)]
    ['-', 'yes', '1,200', '0.50']
    """
    if cell is None:
        return "-"
    if isinstance(cell, str):
        return printable(cell)
    if isinstance(cell, bool):
        return "yes" if cell else "no"
    if isinstance(cell, datetime.date):
        return str(cell)
    if isinstance(cell, float):
        return f"{cell:,.2f}"
    return f"{cell:,}"


def count(number: int, noun: str, plural: str = "") -> str:
    """A number with its noun. The plural adds an "s" unless it is given.

    >>> count(1, "seat"), count(1200, "seat")
    ('1 seat', '1,200 seats')
    """
    if number != 1:
        noun = plural or f"{noun}s"
    return f"{number:,} {noun}"


def possessive(plural: str) -> str:
    """The possessive of a plural noun.

    >>> possessive("pupils"), possessive("children")
    ("pupils'", "children's")
    """
    return plural + ("'" if plural.endswith("s") else "'s")


def ordinal(number: int) -> str:
    """Such as "1st", "12th" and "23rd"."""
    if 11 <= number % 100 <= 13:
        return f"{number:,}th"
    suffix = {1: "st", 2: "nd", 3: "rd"}.get(number % 10, "th")
    return f"{number:,}{suffix}"


def listed(names: Sequence[str], shown: int = 4) -> str:
    """Join the first `shown` names as a sentence would, and count the rest.

    >>> listed(["a", "b", "c"]), listed(["a", "b", "c"], shown=1)
    ('a, b and c', 'a and 2 more')
    """
    parts = list(names[:shown])
    if len(names) > shown:
        parts.append(f"{len(names) - shown:,} more")
    if not parts:
        return ""
    all_but_last = ", ".join(parts[:-1])
    return " and ".join(part for part in (all_but_last, parts[-1]) if part)


def _is_empty(block: Block) -> bool:
    if isinstance(block, Table):
        return not block.rows
    if isinstance(block, Note):
        return not block.text
    return not block


def terminal_width(text: str) -> int:
    """How many cells of a terminal the text takes: none for an accent, and two for a wide character."""
    if text.isascii():
        return len(text)
    from unicodedata import combining, east_asian_width

    return sum(2 if east_asian_width(character) in "WF" else 1 for character in text if not combining(character))


def _as_text(block: Block) -> str:
    if isinstance(block, Table):
        return "\n".join(filter(None, (printable(block.title), *block.lines(), printable(block.note))))
    return printable(block.text if isinstance(block, Note) else block)


def _as_html(block: Block) -> str:
    from html import escape

    def row(tag: str, cells: Sequence[Cell]) -> str:
        return "<tr>" + "".join(f"<{tag}>{escape(cell_text(cell))}</{tag}>" for cell in cells) + "</tr>"

    if isinstance(block, str):
        return f"<p>{escape(block)}</p>"
    if isinstance(block, Note):
        return f"<p><small>{escape(block.text)}</small></p>"
    body = "".join(row("td", cells) for cells in block.rows)
    table = f"<table><caption>{escape(block.title)}</caption>{row('th', block.columns)}{body}</table>"
    return table + (_as_html(Note(block.note)) if block.note else "")
