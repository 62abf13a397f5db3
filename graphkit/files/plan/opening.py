"""Find the table that a plan names, and give it its headings."""

import os
import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cache, partial
from itertools import islice, zip_longest
from pathlib import PurePosixPath

import numpy as np

from graphkit.files.formats.columns import Column, Rows, Sheet, width_of
from graphkit.files.formats.fault_log import FaultLog
from graphkit.files.formats.sources import DOCUMENTS, Source, needs_separator, suffix_of
from graphkit.files.plan.language import TablePlan
from graphkit.files.plan.references import find, reaches_past, star_in
from graphkit.files.plan.steps import reshaped
from graphkit.files.plan.table import Table
from graphkit.model.errors import Fault, InputError
from graphkit.model.text.description import count, listed
from graphkit.textfiles.place import Place
from graphkit.textfiles.size_limits import MAX_COLUMNS, MAX_MISSING_CELLS, MAX_TABLES, require_within
from graphkit.textfiles.text import Text

_QUOTED = re.compile(r'"[^"]*"')
_ROW = re.compile(r'((?:"[^"]*"|[^\r\n])*+)(?:\r\n?|\n|\Z)')


def open_table(plan: TablePlan, source: Source, log: FaultLog, *, reads_all: bool = False) -> Table:
    """The table after its steps. The columns that the plan names are read at once, or with `reads_all` every one."""
    found = sheets_for(plan, source)
    for name, sheet in found:
        log.files_used.append(sheet.file)
        log.assume_encoding(sheet.file, sheet.assumption)
        for cause, line in sheet.warnings:
            log.warn(cause, sheet.file, line)
        if (last := plan.rows[1]) and (after := sum((line or 0) > last for line, _ in sheet.rows())):
            log.notes.append(f"Not read: {count(after, 'row')} after line {last:,} of {name}.")
    tables = [_table(plan, name, sheet, reads_all) for name, sheet in found]
    table = _stacked(tables, [sheet.name for _, sheet in found]) if plan.stack else tables[0]
    return reshaped(replace(table, place=replace(table.place, decimal=plan.decimal)), log)


def files_for(plan: TablePlan, source: Source) -> list[str]:
    """The files that fit the plan's `file`, which may be none."""
    if not plan.file:
        return source.names
    found = []
    for pattern in plan.file:
        inner = next(
            (folder for folder in PurePosixPath(pattern).parents if os.path.exists(source.folder / folder)), ""
        )
        names = source.names_in(str(inner))
        if not source.is_folder and star_in(pattern, source.path.name) is not None:
            names = source.names
        found += [pattern] if pattern in names else [name for name in names if star_in(pattern, name) is not None]
    return list(dict.fromkeys(found))


def sheets_for(plan: TablePlan, source: Source) -> list[tuple[str, Sheet]]:
    """Each with what sentences call it. There is just one, unless the plan stacks them."""
    if plan.file and source.is_in_memory and plan.file != (source.path.name,):
        raise plan.error("file", "frames are read as the sheets of one workbook, so name one with `sheet`")
    files = files_for(plan, source)
    if not plan.file and len(files) != 1:
        raise plan.error((), f"say which file of {source} holds this table, as in `file: {(files or ['a.csv'])[0]}`")
    if not files:
        present = listed(source.names_in(""), shown=12) or "nothing"
        raise plan.error("file", f"there is no {listed(plan.file)} in {source.folder}, which holds {present}")
    require_within(len(files), MAX_TABLES * 50, "files in a stack", str(source))
    found = [named for file in files for named in _sheets_of(plan, file, source)]
    if len(found) > 1 and not plan.stack:
        key, names = "file" if len(files) > 1 else "sheet", listed([name for name, _ in found], shown=8)
        raise plan.error(key, f"{names} all fit; name one `{key}`, or add `stack: NAME` to read them as one table")
    return found


def _sheets_of(plan: TablePlan, file: str, source: Source) -> list[tuple[str, Sheet]]:
    sheets = source.sheets(file, plan.separator or _only_separator(plan, file, source), plan.encoding)
    chosen = [sheet for sheet in sheets if sheet.head] if not plan.sheet else []
    for pattern in plan.sheet:
        fitting = [sheet for sheet in sheets if sheet.name == pattern]
        fitting = fitting or [sheet for sheet in sheets if star_in(pattern, sheet.name) is not None]
        if not fitting and pattern.isdecimal() and 0 < int(pattern[:9]) <= len(sheets):
            fitting = [sheets[int(pattern) - 1]]
        if not fitting:
            present = listed([repr(sheet.name) for sheet in sheets], shown=12)
            raise plan.error("sheet", f"{file} has no sheet {pattern!r:.60}; it has {present or 'none'}")
        chosen += fitting
    if not chosen or not all(sheet.head for sheet in chosen):
        empty = next((sheet.file for sheet in chosen if not sheet.head), str(source.folder / file))
        what = "holds no list of records" if suffix_of(file) in DOCUMENTS else "is empty"
        raise InputError(Fault(f"the file {what}; a table needs at least its header", empty))
    return [(name_of(file, sheet), sheet) for sheet in chosen]


def name_of(file: str, sheet: Sheet) -> str:
    """What sentences call a table."""
    if sheet.file.endswith(f"sheet {sheet.name}"):
        return f"sheet {sheet.name}"
    return file if sheet.file.endswith(file) else sheet.file


def _only_separator(plan: TablePlan, file: str, source: Source) -> str:
    """A plan need not name the separator if the table's first line has no other."""
    text = source.open(file, plan.encoding)
    if not isinstance(text, Text) or not needs_separator(text):
        return ","
    lines = islice(_lines_outside_quotes(text.start()), plan.rows[0] - 1, None)
    first = next((line for line in lines if line.strip()), "")
    present = [mark for mark in ",;\t|" if mark in first]
    if len(present) > 1:
        raise plan.error((), f"{file} begins with {listed(list(map(repr, present)))}; say which is its `separator`")
    return present[0] if present else ","


def _lines_outside_quotes(text: str) -> Iterator[str]:
    """Each quoted cell becomes an x, with its line breaks kept so that the lines can be counted."""
    for row in _ROW.finditer(text):
        yield from _QUOTED.sub(lambda cell: "x" + "\n" * cell[0].count("\n"), row[1]).split("\n")


def headed(plan: TablePlan, sheet: Sheet) -> tuple[Sheet, int]:
    """A sheet that holds just the planned rows, and the place of the header among its first rows."""
    first, last = plan.rows
    top = next((at for at, line in enumerate(sheet.head_lines) if (line or at + 1) >= first), None)
    if top is not None and last is None and plan.header == 1 and not plan.transpose:
        if any(reaches_past(sheet.head[top], name) for names in plan.columns.values() for name in names):
            return widened(sheet, top), 0
        return sheet, top
    rows = [row for at, row in enumerate(sheet.rows()) if first <= (row[0] or at + 1) <= (last or np.inf)]
    if len(rows) < max(1, 0 if plan.transpose else plan.header):
        raise plan.error("rows", f"{sheet.file} has too few rows from line {first} on")
    if plan.transpose:
        require_within(len(rows), MAX_COLUMNS, "entries in a column", sheet.file)
        columns = zip_longest(*(cells for _, cells in _padded(rows, sheet.file)), fillvalue="")
        rows = [(None, list(cells)) for cells in columns if any(cells)]
    return sheet.reshaped(_padded([_header(rows, plan.header), *rows[plan.header :]], sheet.file)), 0


def widened(sheet: Sheet, top: int) -> Sheet:
    """For rows that run on past their header."""
    return sheet.reshaped(_padded(sheet.rows()[top:], sheet.file))


def _header(rows: Rows, height: int) -> tuple[int | None, list[str]]:
    """Several header rows are read downwards, with spaces between. With none, columns go by their positions."""
    if not height:
        return rows[0][0], [f"column {position + 1}" for position in range(max(width_of(c) for _, c in rows))]
    columns = zip_longest(*(cells for _, cells in rows[:height]), fillvalue="")
    return rows[0][0], [" ".join(filter(None, cells)) for cells in columns]


def _padded(rows: Rows, file: str) -> Rows:
    """The first row is made as wide as the widest."""
    widths = [width_of(cells) for _, cells in rows]
    require_within(max(widths), MAX_COLUMNS, "columns", file)
    require_within(max(widths) * len(rows) - sum(widths), MAX_MISSING_CELLS, "cells left out of short rows", file)
    (line, cells), *rest = rows
    return [(line, cells + [""] * (max(widths) - len(cells))), *rest]


def _table(plan: TablePlan, name: str, sheet: Sheet, reads_all: bool) -> Table:
    """A row that is blank in all the columns that the plan names is no row of the table."""
    sheet, top = headed(plan, sheet)
    headings = tuple(sheet.head[top])
    named = sorted({position for reference in plan.references() for position in find(headings, reference)})
    if plan.columns and not named:
        raise _no_headings(plan, name, sheet, top)
    if reads_all:
        sheet.prepare(top, range(len(headings)))
    body = sheet.body(top, named if plan.columns else range(len(headings)))
    readers = tuple(cache(partial(body.at, position)) for position in range(len(headings)))
    size = len(next(iter(body.columns.values())))
    first_rows = sheet.head[top + 1 :]
    samples = tuple([row[p] if p < len(row) else "" for row in first_rows] for p in range(len(headings)))
    return Table(plan, name, body.place, size, headings, readers, samples, header_line=sheet.head_lines[top])


def _no_headings(plan: TablePlan, name: str, sheet: Sheet, top: int) -> InputError:
    """The first row may be a title."""
    present = listed([f"{heading!r:.40}" for heading in sheet.head[top] if heading], shown=12)
    cause = f"{name} has none of this table's columns: its headings are {present}"
    for line, row in list(zip(sheet.head_lines, sheet.head, strict=True))[top + 1 :]:
        if line and any(find(row, reference) for names in plan.columns.values() for reference in names):
            return plan.error((), f"{cause}; if the headings are on line {line}, add `rows: {line}..`")
    return plan.error((), cause)


def _stacked(tables: Sequence[Table], names: Sequence[str]) -> Table:
    first, plan = tables[0], tables[0].plan
    for table in tables:
        if table.headings != first.headings:
            raise plan.error("stack", f"{first.name} and {table.name} have different headings, so cannot be one table")
    part = np.repeat(np.arange(len(tables)), [table.size for table in tables])
    starts = np.cumsum([0, *(table.size for table in tables)])

    def lines(rows: Sequence[int]) -> list[int | None]:
        return [tables[part[row]].place.lines([int(row - starts[part[row]])])[0] for row in rows]

    def column(position: int) -> Column:
        return Column.stacked([table.at(position) for table in tables])

    name = listed([table.name for table in tables], shown=3)
    place = Place(name, lines, first.place.delimiter, files=lambda row: tables[part[row]].place.file)
    readers = tuple(cache(partial(column, position)) for position in range(len(first.headings)))
    whole = Table(plan, name, place, len(part), first.headings, readers, first.samples)
    return whole.with_column(plan.stack, Column.of(names).take(part))
