"""Keep the columns that no list is made from, as the market's details. None is read before it is asked for."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cache, cached_property, partial
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from graphkit.files.formats.columns import PLACEHOLDERS, Column
from graphkit.files.layouts.lookup import Ids
from graphkit.files.layouts.vocabulary import Agent
from graphkit.model.details import Columns, Detail
from graphkit.model.lists import Lists, sort_with_order
from graphkit.model.types import NOBODY, Ints

Lazy: TypeAlias = dict[str, Detail | Callable[[], Detail]]
_ROWS_TRIED_FIRST = 20_000
_COMMA_NUMBER = re.compile(r"-?\d+(?:,\d+)?|")
_MAYBE_THOUSANDS = re.compile(r"-?[1-9]\d{0,2},\d{3}|[^,]*")


@dataclass(frozen=True, eq=False)
class DetailTable:
    """Columns beside the ids of workers, of firms, or of both in a table with a row for each pair."""

    ids: Mapping[Agent, Callable[[], Column]]
    columns: Mapping[str, Callable[[], Column]]
    about: Mapping[str, str]
    """The headings known to describe a worker, a firm or an application. The cells decide for the others."""
    ordering: Sequence[str] = ()
    """The headings that the firms' lists were sorted by, which describe no firm."""


def typed(column: Column) -> Detail:
    """`0,75` is a number, and so is a column of numbers with `NA` in its gaps.

    >>> typed(Column.of(["0,75", "NA", "2"])).tolist(), typed(Column.of(["NA", "EU"])).tolist()
    ([0.75, None, 2.0], ['NA', 'EU'])
    """
    detail = Detail.of_texts(column.values, column.codes)
    if detail.kind != "text" or not any(text[:1].isdigit() for text in column.values[:50]):
        return detail
    texts = ["" if text.lower() in PLACEHOLDERS else text for text in column.values]
    if all(map(_COMMA_NUMBER.fullmatch, texts)) and not all(map(_MAYBE_THOUSANDS.fullmatch, texts)):
        texts = [text.replace(",", ".") for text in texts]
    numbers = Detail.of_texts(texts, column.codes)
    return detail if numbers.kind == "text" else numbers


def detail_columns(tables: Sequence[DetailTable], sides: Mapping[Agent, Ids], lists: Lists) -> list[Columns]:
    """Those of workers, firms and applications. `lists` are the workers'."""
    if not any(table.columns for table in tables):
        return [Columns()] * 3

    @cache
    def sorted_out() -> dict[str, Lazy]:
        found: dict[str, Lazy] = {"worker": {}, "firm": {}, "application": {}}
        for table in sorted(tables, key=lambda table: len(table.ids)):
            rows = _Rows(table, sides, lists)
            for heading in table.columns:
                level = rows.level(heading)
                _add(found[level], heading, cache(partial(rows.detail, heading, level)))
        return found

    return [_Deferred(lambda level=level: sorted_out()[level]) for level in ("worker", "firm", "application")]  # type: ignore[misc]


def _add(columns: Lazy, heading: str, read: Callable[[], Detail]) -> None:
    """Where two tables have one heading, the second is kept apart if it says something else."""
    free, number = heading, 1
    while (taken := columns.get(free)) is not None:
        old, new = taken if isinstance(taken, Detail) else taken(), read()
        codes = {value: code for code, value in enumerate(dict.fromkeys((None, *old.values, *new.values)))}
        before, after = (np.array([codes[value] for value in each.values])[each.codes] for each in (old, new))
        if ((after == 0) | (before == after)).all():
            return
        number += 1
        free = f"{heading} ({number})"
    columns[free] = read


class _Deferred(Columns):
    """Columns whose very headings are found on first use."""

    def __init__(self, find: Callable[[], Lazy]) -> None:
        self._find = find

    @cached_property
    def _columns(self) -> Lazy:  # type: ignore[override]
        return self._find()


class _Rows:
    """Which row of a table speaks for each worker, firm and application."""

    def __init__(self, table: DetailTable, sides: Mapping[Agent, Ids], lists: Lists) -> None:
        self._table, self._sides, self._lists = table, sides, lists
        self._agents: Callable[[Agent], Ints] = cache(lambda side: sides[side].of_rows(table.ids[side]()))

    def level(self, heading: str) -> str:
        table = self._table
        if len(table.ids) == 1 or heading in table.about:
            return table.about.get(heading) or next(iter(table.ids))
        column = table.columns[heading]()
        for side in ("worker",) if heading in table.ordering else ("worker", "firm"):
            if self._is_constant(column, side):  # type: ignore[arg-type]
                return side
        return "application"

    def detail(self, heading: str, level: Any) -> Detail:
        column = self._table.columns[heading]()
        if level == "application":
            return typed(column).take(self._of_applications)
        agent, rows = self._agents(level), np.flatnonzero(~column.blank())[::-1]
        first = np.full(len(self._sides[level].ids) + 1, NOBODY)
        first[agent[rows]] = rows
        return typed(column).take(first[:-1])

    def _is_constant(self, column: Column, side: Agent) -> bool:
        code = np.empty(len(self._sides[side].ids) + 1, dtype=np.int32)
        for rows in (slice(_ROWS_TRIED_FIRST), slice(None)):
            agent, codes = self._agents(side)[rows], column.codes[rows]
            code[agent] = codes
            if not ((code[agent] == codes) | (agent == NOBODY)).all():
                return False
        return True

    @cached_property
    def _of_applications(self) -> NDArray[Any]:
        worker, firm, lists = self._agents("worker"), self._agents("firm"), self._lists
        if not len(worker):
            return np.full(len(lists.partner), NOBODY)
        stride = np.int64(len(self._sides["firm"].ids) + 1)
        written, rows = sort_with_order((worker + 1) * stride + firm + 1)
        asked = (lists.owners() + 1) * stride + lists.partner + 1
        nearest = np.minimum(np.searchsorted(written, asked), len(written) - 1)
        return np.where(written[nearest] == asked, rows[nearest], NOBODY)
