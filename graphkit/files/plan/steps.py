"""The steps that reshape a table before its columns get their roles. Each takes a table and gives a new one."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from functools import partial, reduce
from typing import Any

import numpy as np
from numpy.typing import NDArray

from graphkit.files.formats.columns import Column, joined
from graphkit.files.formats.fault_log import FaultLog
from graphkit.files.plan.language import Names
from graphkit.files.plan.orders import keys_by
from graphkit.files.plan.references import loose
from graphkit.files.plan.table import Table, by_row
from graphkit.model.text.description import count, listed
from graphkit.textfiles.size_limits import MAX_CELLS, require_within
from graphkit.textfiles.trees import Trail

POSITION, HEADING = "position", "heading"
"""The columns in which `unpivot` says where each row came from."""


def reshaped(table: Table, log: FaultLog) -> Table:
    for number, step in enumerate(table.plan.steps):
        table = _STEPS[step.name](table, step.argument, ("steps", number), log)
    return table


def _keep(table: Table, conditions: Sequence[Mapping[str, Names]], key: Trail, log: FaultLog) -> Table:
    return table.keep(np.flatnonzero(meets(table, conditions, key, log)))


def _drop(table: Table, conditions: Sequence[Mapping[str, Names]], key: Trail, log: FaultLog) -> Table:
    return table.keep(np.flatnonzero(~meets(table, conditions, key, log)))


def meets(table: Table, conditions: Sequence[Mapping[str, Names]], key: Trail, log: FaultLog) -> NDArray[np.bool_]:
    """For each row, whether it meets all the parts of any condition."""
    meets_any = np.zeros(table.size, dtype=bool)
    for condition in conditions:
        meets_all = np.ones(table.size, dtype=bool)
        for reference, values in condition.items():
            column, wanted = table.at(table.find_one(reference, key)), set(map(loose, values))
            _warn_of_absent(values, column.values, table, key, log)
            meets_all &= np.array([loose(text) in wanted for text in column.values], dtype=bool)[column.codes]
        meets_any |= meets_all
    return meets_any


def _warn_of_absent(values: Iterable[str], cells: Sequence[str], table: Table, key: Trail, log: FaultLog) -> None:
    """A value that no row has may be a slip, which would leave rows in or out unnoticed."""
    present = set(map(loose, cells))
    if cells and (absent := [repr(value) for value in values if value and loose(value) not in present]):
        there = listed([f"{cell!r:.40}" for cell in dict.fromkeys(cells)], shown=8)
        log.warn(str(table.plan.locate(key, f"no row of {table.name} has {listed(absent)}; it has {there}")))


def _latest(table: Table, given: Mapping[str, Any], key: Trail, log: FaultLog) -> Table:
    """Of rows that are equally late, the last counts. A row with a blank id replaces no other."""
    ids = _joined(table, given["for"], key, "\t").mapped(loose)
    order = np.arange(table.size)
    if "by" in given:
        rivals = np.flatnonzero((np.bincount(ids.codes)[ids.codes] > 1) & ~ids.blank())
        time = np.zeros(table.size, dtype=np.int64)
        time[rivals] = keys_by(table.take(rivals), table.find_one(given["by"], key), "earlier", log)
        order = np.argsort(time, kind="stable")
    last = np.zeros(len(ids.values), dtype=np.int64)
    np.maximum.at(last, ids.codes[order], np.arange(table.size))
    rows = np.union1d(order[last], np.flatnonzero(ids.blank()))
    if len(rows) < table.size:
        log.notes.append(f"Later rows replace {count(table.size - len(rows), 'row')} of {table.name}.")
    return table.keep(rows)


def _fill_down(table: Table, references: Names, key: Trail, log: FaultLog) -> Table:
    for position in table.find(references, key):
        column = table.at(position)
        above = np.maximum.accumulate(np.where(column.blank(), 0, np.arange(table.size)))
        table = table.with_column(table.headings[position], column.take(above), position)
    return table


def _replace(table: Table, changes: Mapping[str, Mapping[str, str]], key: Trail, log: FaultLog) -> Table:
    cells = [text for position in table.find(changes, key) for text in table.at(position).values]
    _warn_of_absent(dict.fromkeys(old for values in changes.values() for old in values), cells, table, key, log)
    for reference, values in changes.items():
        change = partial(_replaced, {loose(old): new for old, new in values.items()})
        for position in table.find([reference], key):
            table = table.with_column(table.headings[position], table.at(position).mapped(change), position)
    return table


def _replaced(values: Mapping[str, str], text: str) -> str:
    return values.get(loose(text), text)


def _rename(table: Table, names: Mapping[str, str], key: Trail, log: FaultLog) -> Table:
    new = {table.find_one(reference, key): heading for reference, heading in names.items()}
    return replace(table, headings=tuple(new.get(p, heading) for p, heading in enumerate(table.headings)))


def _split(table: Table, given: Mapping[str, Any], key: Trail, log: FaultLog) -> Table:
    """The last part takes the rest of the cell, and parts that a cell lacks are blank."""
    position, headings = table.find_one(given["column"], key), given["into"]
    column, table = table.at(position), table.without([position])
    for number, heading in enumerate(headings):
        table = _add(table, heading, column.mapped(partial(_part, given["at"], len(headings), number)), key)
    return table


def _part(mark: str, parts: int, number: int, text: str) -> str:
    return "".join(text.split(mark, parts - 1)[number : number + 1]).strip()


def _join(table: Table, joins: Mapping[str, Mapping[str, Any]], key: Trail, log: FaultLog) -> Table:
    for heading, given in joins.items():
        table = _add(table, heading, _joined(table, given["columns"], key, given["with"]), key)
    return table


def _joined(table: Table, references: Names, key: Trail, mark: str) -> Column:
    parts = map(table.at, table.find(references, key))
    return reduce(lambda left, right: joined(left, right, table.place, mark), parts)


def _number(table: Table, firsts: Mapping[str, int], key: Trail, log: FaultLog) -> Table:
    """The new column comes first, as ids do."""
    for heading, first in firsts.items():
        last = len(table.headings)
        table = _add(table, heading, Column.of(map(str, range(first, first + table.size))), key)
        table = table.with_only([last, *range(last)])
    return table


def _unpivot(table: Table, groups: Mapping[str, Names], key: Trail, log: FaultLog) -> Table:
    """Each row becomes one for each column of a group, less those that are blank in every group."""
    found = {heading: table.find(references, key) for heading, references in groups.items()}
    first = next(iter(found.values()))
    if any(len(positions) != len(first) for positions in found.values()):
        sizes = listed([f"{len(positions)} for {heading}" for heading, positions in found.items()], shown=8)
        raise table.plan.error(key, f"each group needs the same number of columns, but {table.name} has {sizes}")
    for heading, positions in found.items():
        if list(positions.values()) != list(first.values()) and set(positions.values()) == set(first.values()):
            raise table.plan.error(
                key, f"the columns for {heading} are in another order than the first group's; list them"
            )
    require_within(table.size * len(first) * len(found), MAX_CELLS, "cells", table.place.file)
    cells = {heading: by_row([table.at(position) for position in positions]) for heading, positions in found.items()}
    filled = np.flatnonzero(~np.logical_and.reduce([column.blank() for column in cells.values()]))
    row, within = np.divmod(filled, len(first))
    long = table.without(position for positions in found.values() for position in positions).take(row)
    for heading, column in cells.items():
        long = _add(long, heading, column if len(filled) == len(column) else column.take(filled), key)
    long = _add(long, POSITION, Column.of(str(n + 1) for n in range(len(first))).take(within), key)
    long = _add(long, HEADING, Column.of(first.values()).take(within), key)
    return replace(long, helpers=long.helpers | {POSITION, HEADING})


def _add(table: Table, heading: str, column: Column, key: Trail) -> Table:
    if heading in table.headings:
        raise table.plan.error(key, f"{table.name} has a column {heading!r:.60} already; rename that one first")
    return table.with_column(heading, column)


_STEPS: dict[str, Callable[[Table, Any, Trail, FaultLog], Table]] = {
    "keep": _keep,
    "drop": _drop,
    "latest": _latest,
    "fill_down": _fill_down,
    "replace": _replace,
    "rename": _rename,
    "split": _split,
    "join": _join,
    "number": _number,
    "unpivot": _unpivot,
}
