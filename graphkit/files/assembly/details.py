"""Keep the columns that no list is made from, as the market's details. None is read before it is asked for."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cache, cached_property, partial
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from graphkit.files.assembly.lookup import Ids
from graphkit.files.formats.columns import Column
from graphkit.files.vocabulary import Agent
from graphkit.model.details import Columns, Detail
from graphkit.model.lists import Lists, sort_with_order
from graphkit.model.types import NOBODY, Ints

Lazy: TypeAlias = dict[str, Detail | Callable[[], Detail]]
_LEVELS = ("worker", "firm", "application")
_ROWS_TRIED_FIRST = 20_000


@dataclass(frozen=True, eq=False)
class DetailTable:
    """Columns beside the ids of workers, of firms, or of both in a table with a row for each pair."""

    ids: Mapping[Agent, Callable[[], Column]]
    columns: Mapping[str, Callable[[], Column]]
    about: Mapping[str, str]
    """The headings known to describe a worker, a firm or an application. The others may be lifted."""
    ordering: Sequence[str] = ()
    """The headings that the firms' lists were sorted by, which describe no firm."""
    lifted: Sequence[str] = ()
    """In an export, the headings that were first read from a table of applications."""

    @classmethod
    def of(cls, ids: Mapping[Agent, Column], columns: Mapping[str, Column]) -> "DetailTable":
        """From columns that are read already, and that all describe whatever the rows are."""

        def reader(column: Column) -> Callable[[], Column]:
            return lambda: column

        about = dict.fromkeys(columns, "application") if len(ids) > 1 else {}
        return cls({side: reader(ids[side]) for side in ids}, {h: reader(columns[h]) for h in columns}, about)


def typed(column: Column) -> Detail:
    return Detail.of_texts(column.values, column.codes)


def first_filled_rows(column: Column, agent: Ints, agents: int) -> NDArray[np.intp]:
    """For each of the agents, the first of its rows that is not blank in this column, or NOBODY."""
    rows = np.flatnonzero(~column.blank() & (agent != NOBODY))
    first = np.full(agents, len(column), dtype=np.intp)
    np.minimum.at(first, agent[rows], rows)
    return np.where(first == len(column), NOBODY, first)


def are_lifted_headings(given: object) -> bool:
    """Whether a file holds what `Details.lifted_headings` gives."""
    if not isinstance(given, dict) or not set(given) <= {"workers", "firms"}:
        return False
    return all(isinstance(listed, list) and all(isinstance(h, str) for h in listed) for listed in given.values())


def detail_columns(tables: Sequence[DetailTable], sides: Mapping[Agent, Ids], lists: Lists) -> list[Columns]:
    """Those of workers, firms and applications. `lists` are the workers'."""
    if not any(table.columns for table in tables):
        return [Columns()] * 3
    by_level = cache(partial(_by_level, tables, sides, lists))
    return [_Deferred(by_level, level) for level in _LEVELS]


def _by_level(tables: Sequence[DetailTable], sides: Mapping[Agent, Ids], lists: Lists) -> dict[str, Columns]:
    found: dict[str, Lazy] = {level: {} for level in _LEVELS}
    lifted: dict[str, list[str]] = {level: [] for level in _LEVELS}
    for table in sorted(tables, key=lambda table: len(table.ids)):
        rows = _Rows(table, sides, lists)
        for heading in table.columns:
            level = rows.own_level(heading)
            side = rows.constant_for(heading) if level is None else None
            if side and heading not in found[side]:
                found[side][heading] = cache(partial(rows.detail, heading, side))
                lifted[side].append(heading)
            elif side and rows.repeats(heading, side, _read(found[side][heading])):
                continue
            else:
                level = level or "application"
                _add(found[level], heading, cache(partial(rows.detail, heading, level)))
                if heading in table.lifted:
                    lifted[level].append(heading)
    return {level: Columns(found[level], lifted[level]) for level in _LEVELS}


def _add(columns: Lazy, heading: str, read: Callable[[], Detail]) -> None:
    """Where two tables have one heading, the second is kept apart if it says something else."""
    free, number = heading, 1
    while (taken := columns.get(free)) is not None:
        before, after = _in_shared_codes(_read(taken), read())
        if ((after == 0) | (before == after)).all():
            return
        number += 1
        free = f"{heading} ({number})"
    columns[free] = read


def _read(column: Detail | Callable[[], Detail]) -> Detail:
    return column if isinstance(column, Detail) else column()


def _in_shared_codes(one: Detail, other: Detail) -> list[NDArray[Any]]:
    """The rows of each, as numbers that are equal where the values are. A blank is 0."""
    codes = {value: code for code, value in enumerate(dict.fromkeys((None, *one.values, *other.values)))}
    return [np.array([codes[value] for value in each.values])[each.codes] for each in (one, other)]


class _Deferred(Columns):
    """Columns whose very headings are found on first use."""

    def __init__(self, by_level: Callable[[], Mapping[str, Columns]], level: str) -> None:
        self._by_level, self._level = by_level, level

    @cached_property
    def _columns(self) -> Lazy:  # type: ignore[override]
        return self._by_level()[self._level]._columns

    @cached_property
    def lifted(self) -> frozenset[str]:  # type: ignore[override]
        return self._by_level()[self._level].lifted


class _Rows:
    """Which row of a table speaks for each worker, firm and application."""

    def __init__(self, table: DetailTable, sides: Mapping[Agent, Ids], lists: Lists) -> None:
        self._table, self._sides, self._lists = table, sides, lists
        self._agents: Callable[[Agent], Ints] = cache(lambda side: sides[side].of_rows(table.ids[side]()))

    def own_level(self, heading: str) -> str | None:
        """What the column describes, if its table or its heading says so."""
        table = self._table
        if len(table.ids) == 1 or heading in table.about:
            return table.about.get(heading) or next(iter(table.ids))
        return None

    def constant_for(self, heading: str) -> Agent | None:
        """The side for whose agents the column never varies. If it is both, the workers."""
        column = self._table.columns[heading]()
        if self._is_constant(column, "worker"):
            return "worker"
        if heading not in self._table.ordering and self._is_constant(column, "firm"):
            return "firm"
        return None

    def repeats(self, heading: str, side: Agent, own: Detail) -> bool:
        """Whether every row says just what the side's own column does."""
        theirs, mine = _in_shared_codes(own, self.detail(heading, side))
        agents = self._agents(side)
        return bool((theirs == mine)[agents[agents != NOBODY]].all())

    def detail(self, heading: str, level: Any) -> Detail:
        column = self._table.columns[heading]()
        if level == "application":
            return typed(column).take(self._of_applications)
        return typed(column).take(first_filled_rows(column, self._agents(level), len(self._sides[level].ids)))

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
