"""Whether cells are known ids, numbers, or mere counts."""

import re
from collections.abc import Callable, Collection, Iterable, Sequence
from functools import cached_property
from weakref import WeakKeyDictionary

from graphkit.files.assembly.misspelt_ids import plain_id
from graphkit.files.formats.numbers import is_number
from graphkit.files.formats.ranking_cells import SEPARATORS, names_in
from graphkit.files.guess.evidence.choice_headings import question_and_item
from graphkit.files.guess.headers import Header
from graphkit.model.text.cell_words import PLACEHOLDERS

_LIST_MARK = re.compile(r"[;\n>|,]|^[\[({]| .* ")
_MENTIONS: WeakKeyDictionary[Header, set[str]] = WeakKeyDictionary()


class Known:
    """Some ids, whatever their case or spacing. They are fetched when first needed."""

    def __init__(self, fetch: Callable[[], Iterable[str]]) -> None:
        self._fetch = fetch

    @cached_property
    def ids(self) -> set[str]:
        return set(self._fetch()) - {""}

    @cached_property
    def _loose(self) -> set[str]:
        joined = "\n".join(self.ids)
        if joined.isascii() and not any(mark in joined for mark in (".0", ",0", "  ", "\t")):
            return self.ids if joined == joined.lower() else {name.lower() for name in self.ids}
        return {plain_id(name).casefold() for name in self.ids}

    def __contains__(self, text: object) -> bool:
        return isinstance(text, str) and (text in self.ids or plain_id(text).casefold() in self._loose)

    def share(self, cells: Iterable[str]) -> float:
        """Of the cells that say anything."""
        found = [cell in self for cell in cells if cell.lower() not in PLACEHOLDERS or cell in self.ids]
        return sum(found) / len(found) if found else 0

    def fill(self, cells: Iterable[str]) -> bool:
        return self.share(cells) >= 0.5

    def are_named_in(self, cells: Sequence[str]) -> bool:
        """The same, where the cells are not numbers that could be there by chance."""
        return not are_counts(cells) and self.fill(cells)


def are_numbers(cells: Collection[str]) -> bool:
    return bool(cells) and 4 * sum(is_number(cell) or cell.lower() in PLACEHOLDERS for cell in cells) >= 3 * len(cells)


def are_counts(cells: Collection[str]) -> bool:
    """Numbers, unless all are whole and past any rank or mark."""
    return are_numbers(cells) and not all(cell.isdecimal() and len(cell) > 2 and cell != "100" for cell in cells)


def rows_count_up(header: Header, positions: Sequence[int]) -> bool:
    """Whether each row holds 1 up to its length, and some are short: ranks, where choices would be any ids."""
    rows = [sorted(map(plain_id, row), key=lambda cell: (len(cell), cell)) for row in header.sample_rows(positions)]
    short = [row for row in rows if 0 < len(row) < len(positions)]
    has_gaps = any(
        not all(cells[p] for p in positions[: len(row)])
        for row, cells in zip(rows, header.body, strict=True)
        if len(cells) > max(positions)
    )
    return (has_gaps or len(short) > 3) and all(row == [str(n + 1) for n in range(len(row))] for row in rows)


def are_distinct(cells: Sequence[str]) -> bool:
    """Allowing for a form that was sent twice."""
    return bool(cells) and 10 * len(set(cells)) >= 9 * len(cells) - 10 * (len(cells) > 4)


def counts_rows(cells: Sequence[str]) -> bool:
    """Whether they are 1, 2, 3 and so on, or the same from 0."""
    return len(cells) > 1 and cells[0] in "01" and list(cells) == [str(int(cells[0]) + n) for n in range(len(cells))]


def is_in_series(cell: str, column: Sequence[str]) -> bool:
    """As `s1` is with `s2`."""
    pattern, *patterns = (re.sub(r"\d+", "\0", text) for text in (cell, *column))
    return pattern != cell and pattern in patterns


def names_among(cells: set[str]) -> set[str]:
    """The cells, and the names within those that are lists or a grid's headings."""
    items = {parts[1] for cell in cells if cell[-1:] == "]" or " - " in cell if (parts := question_and_item(cell))}
    marked = [cell for cell in cells if _LIST_MARK.search(cell)]
    lists = (names_in([cell], next((s for s in SEPARATORS if s in cell), ",")) for cell in marked)
    return cells.union(items, *lists)


def mentions(headers: Iterable[Header]) -> Known:
    """Whatever could be an id in these tables' headings and first rows."""

    def of(header: Header) -> set[str]:
        if header not in _MENTIONS:
            _MENTIONS[header] = names_among({cell for row in (header.cells, *header.body) for cell in row[:500]})
        return _MENTIONS[header]

    return Known(lambda: set().union(*map(of, headers)))
