"""An answer's wording as plain data, so that the terminal, a notebook and a report say the same."""

import re
from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import islice
from typing import Any, TypeAlias

Cell: TypeAlias = str | int | float | None
ROWS_SHOWN = 8
_CONTROL = re.compile("[\x00-\x1f\x7f-\x9f\u2028\u2029\u202a-\u202e\u2066-\u2069]")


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
        rest: str = "--json lists them all",
    ) -> "Table":
        """The first rows of a long table, with a note on how to get the rest."""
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

    def __str__(self) -> str:
        return "\n\n".join(_as_text(block) for block in visible(self.describe()))

    def _repr_html_(self) -> str:
        return "\n".join(_as_html(block) for block in visible(self.describe()))


def visible(blocks: Iterable[Block]) -> list[Block]:
    """Leave out empty paragraphs and tables."""
    return [b for b in blocks if (b.rows if isinstance(b, Table) else b.text if isinstance(b, Note) else b)]


def printable(text: str) -> str:
    """Spell out control characters, which could otherwise rewrite the terminal or reorder a line."""
    return _CONTROL.sub(lambda found: ascii(found[0])[1:-1], text)


def cell_text(cell: Cell) -> str:
    if cell is None:
        return "-"
    if isinstance(cell, str):
        return printable(cell)
    return f"{cell:,.2f}" if isinstance(cell, float) else f"{cell:,}"


def count(number: int, noun: str, plural: str = "") -> str:
    """
    >>> count(1, "seat"), count(1200, "seat")
    ('1 seat', '1,200 seats')
    """
    return f"{number:,} {noun if number == 1 else plural or noun + 's'}"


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
