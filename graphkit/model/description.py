"""An answer's wording as plain data, so that the terminal, a notebook and a report say the same."""

import datetime
import re
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import islice
from typing import Any, TypeAlias

from graphkit.model.audience import option
from graphkit.model.errors import InputError, require_choice

Cell: TypeAlias = str | int | float | datetime.date | None
ROWS_SHOWN = 8
CONTROL = re.compile("[\x00-\x1f\x7f-\x9f\u2028\u2029\u202a-\u202e\u2066-\u2069]")


@dataclass(frozen=True)
class Table:
    title: str
    columns: Sequence[str]
    rows: Sequence[Sequence[Cell]]
    note: str = ""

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
        """The first rows of a long table, with a note on how to get the rest."""
        rest = rest or f"{option('--output FILE.xlsx', 'to_frame()')} has them all"
        note = f"and {total - shown:,} more ({rest})" if total > shown else ""
        return cls(title, columns, list(islice(rows, shown)), note)

    def is_numeric(self, column: int) -> bool:
        return not any(isinstance(row[column], str) for row in self.rows)

    def lines(self) -> list[str]:
        """The header and the rows, aligned."""
        grid = [[cell_text(cell) for cell in row] for row in (self.columns, *self.rows)]
        for column in range(len(self.columns)):
            width, numeric = max(_width(row[column]) for row in grid), self.is_numeric(column)
            for row in grid:
                padding = " " * (width - _width(row[column]))
                row[column] = padding + row[column] if numeric else row[column] + padding
        return ["  ".join(row).rstrip() for row in grid]


@dataclass(frozen=True)
class WholeTable:
    """Every row of a table, made only when asked for. Cells are bare values, as a spreadsheet wants them."""

    title: str
    columns: Sequence[str]
    size: int
    rows: Callable[[], Iterable[Sequence[Cell]]]

    @classmethod
    def of(cls, title: str, columns: Sequence[str], rows: Sequence[Sequence[Cell]]) -> "WholeTable":
        return cls(title, columns, len(rows), lambda: rows)

    def cut(self, shown: int = ROWS_SHOWN) -> Table:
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
                heading = f"{column} ({(number := number + 1)})"
            distinct[heading] = None
        return list(distinct)

    def by_column(self) -> dict[str, list[Cell]]:
        columns = list(zip(*self.rows(), strict=True)) or [()] * len(self.columns)
        return dict(zip(self.headings(), map(list, columns), strict=True))

    def json_rows(self) -> list[list[Cell]]:
        return [[str(cell) if isinstance(cell, datetime.date) else cell for cell in row] for row in self.rows()]


@dataclass(frozen=True)
class Note:
    """Small print: a caveat or a hint."""

    text: str


Block: TypeAlias = str | Table | Note


class Described(ABC):
    """Gives an answer its JSON, and its text and notebook forms."""

    @abstractmethod
    def describe(self) -> list[Block]:
        """Internal: the verdict as a sentence, then short paragraphs and tables."""

    @abstractmethod
    def to_dict(self) -> dict[str, Any]:
        """What `--json` prints."""

    def whole_tables(self) -> dict[str, WholeTable]:
        """Internal: by names that are public and never change, the main one first."""
        return {}

    def origin(self) -> list[tuple[str, Cell]]:
        """Internal: what a workbook records of how the answer was made, beside its sentences."""
        return []

    def csv_rows(self) -> Iterator[Sequence[Cell]] | None:
        """Internal: the header and rows of a CSV file, if the answer has a form for that other than its main table."""
        return None

    @property
    def table_names(self) -> tuple[str, ...]:
        """The tables that `to_frame` and `write_tables` can give."""
        return tuple(self.whole_tables())

    def whole_table(self, name: str | None) -> WholeTable:
        """Internal: None is the main one."""
        tables = self.whole_tables()
        if not tables:
            raise InputError("this answer has no tables")
        name = next(iter(tables)) if name is None else name
        require_choice("the table", name, tuple(tables))
        return tables[name]

    def to_frame(self, table: str | None = None) -> Any:
        """One of `table_names`, by default the first, whole, as a pandas frame."""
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

    def origin(self) -> list[tuple[str, Cell]]:
        return self.answer.origin()


def visible(blocks: Iterable[Block]) -> list[Block]:
    """Leave out empty paragraphs and tables."""
    return [b for b in blocks if (b.rows if isinstance(b, Table) else b.text if isinstance(b, Note) else b)]


def printable(text: str) -> str:
    """Spell out control characters, which could otherwise rewrite the terminal or reorder a line."""
    return CONTROL.sub(lambda found: ascii(found[0])[1:-1], text)


def cell_text(cell: Cell) -> str:
    if cell is None:
        return "-"
    if isinstance(cell, str):
        return printable(cell)
    if isinstance(cell, bool | datetime.date):
        return "yes" if cell is True else "no" if cell is False else str(cell)
    return f"{cell:,.2f}" if isinstance(cell, float) else f"{cell:,}"


def count(number: int, noun: str, plural: str = "") -> str:
    """
    >>> count(1, "seat"), count(1200, "seat")
    ('1 seat', '1,200 seats')
    """
    return f"{number:,} {noun if number == 1 else plural or noun + 's'}"


def possessive(plural: str) -> str:
    """
    >>> possessive("pupils"), possessive("children")
    ("pupils'", "children's")
    """
    return plural + ("'" if plural.endswith("s") else "'s")


def ordinal(number: int) -> str:
    suffix = "th" if 11 <= number % 100 <= 13 else {1: "st", 2: "nd", 3: "rd"}.get(number % 10, "th")
    return f"{number:,}{suffix}"


def listed(names: Sequence[str], shown: int = 4) -> str:
    """
    >>> listed(["a", "b", "c"]), listed(["a", "b", "c"], shown=1)
    ('a, b and c', 'a and 2 more')
    """
    parts = [*names[:shown], f"{len(names) - shown:,} more"] if len(names) > shown else list(names)
    return " and ".join(filter(None, (", ".join(parts[:-1]), *parts[-1:])))


def _width(text: str) -> int:
    if text.isascii():
        return len(text)
    from unicodedata import combining, east_asian_width

    return sum(0 if combining(c) else 2 if east_asian_width(c) in "WF" else 1 for c in text)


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
