"""What tables say beside the lists: which columns are details, which are names, and the market's own words."""

from collections.abc import Iterable, Mapping, Sequence, Set
from dataclasses import replace
from functools import cache, partial

import numpy as np

from graphkit.files.formats.columns import Column
from graphkit.files.formats.numbers import is_number
from graphkit.files.layouts.details import DetailTable, typed
from graphkit.files.layouts.draft import Draft
from graphkit.files.layouts.evidence.cells import Known
from graphkit.files.layouts.reading import Reading
from graphkit.files.layouts.tables.claims import looks_like_result
from graphkit.files.layouts.tables.decisive_columns import warn_of_decisive_columns, warn_of_firms_columns
from graphkit.files.layouts.tables.headers import Header
from graphkit.files.layouts.tables.recognition import Layout
from graphkit.files.layouts.tables.rivals import name_of
from graphkit.files.layouts.vocabulary import OTHER, Agent, Loader, name_key, words
from graphkit.model.description import count, listed
from graphkit.model.details import Columns, Details
from graphkit.model.errors import InputError
from graphkit.model.words import Words


def add_details(
    draft: Draft,
    layout: Layout,
    reading: Reading,
    spent: Mapping[Header, Set[int]],
    sorts: Sequence[tuple[Header, int]],
    origins: dict[str, str],
) -> None:
    """`spent` are the columns that the lists and seats hold, and `sorts` those that the firms' lists go by."""
    sides: dict[Header, list[Agent]] = {header: ["firm"] for header in filter(None, [layout.seats])}
    for claim in filter(None, (layout.by_worker, layout.by_firm)):
        sides[claim.header] = list(OTHER) if claim.shape == "long" else [claim.rows]
    sides |= {header: ["worker"] for header in filter(None, [layout.roster])}
    for header in layout.unused():
        try:
            if about := _take_extra(header, draft, layout, origins):
                sides[header] = about
        except InputError as error:
            reading.warn(f"skipped {error}")

    order = tuple(header.labels[position] for header, position in sorts)
    tables = [_detail_table(header, about, spent[header], order) for header, about in sides.items()]
    draft.detail_tables = [table for table in tables if table.columns]
    if layout.is_exported:
        draft.detail_tables = [
            replace(table, about=dict.fromkeys(table.columns, "application")) if len(table.ids) > 1 else table
            for table in draft.detail_tables
        ]
        return
    # Beside lists of the firms' own, a lottery that only breaks ties is no cutoff.
    is_whole = layout.by_firm is None or any(header is layout.by_firm.header for header, _ in sorts)
    names = [_name_headings(tables, side, reading.loader) for side in OTHER]
    draft.details = Details(worker_name=names[0], firm_name=names[1], order=order if is_whole else ())

    for header, about in sides.items():
        used = {
            *spent[header],
            *(p for side in about for p in header.pick(side)),
            *(p for h, p in sorts if h is header),
        }
        if about == ["firm"]:
            warn_of_firms_columns(reading, header, used)
        elif header.has_headings:
            of_firms = _firm_columns(layout.seats) if layout.seats and header is not layout.seats else {}
            warn_of_decisive_columns(reading, header, used, layout.firms, of_firms)
        elif rest := [label for position, label in header.labels.items() if position not in used]:
            reading.warn(f"{listed(rest)} is not used; a header would say what it holds", header.sheet.file)


def _firm_columns(seats: Header) -> dict[str, Known]:
    """The values under each heading but those of the ids."""

    def values(position: int) -> Sequence[str]:
        return seats.column_at(position).values

    return {label: Known(partial(values, p)) for p, label in seats.labels.items() if p not in seats.pick("firm")}


def drop_superseded_rows(header: Header, ids: Sequence[str], reading: Reading) -> None:
    """A market has room for one of the rows that share their ids, so it must be one that the rules keep."""
    from graphkit.files.rules_file import rows_left_out

    assert reading.rules is not None
    worker = header.column("worker")
    key = worker.codes * np.int64(len(worker)) + (header.column("firm").codes if "firm" in ids else 0)
    _, group, sizes = np.unique(key, return_inverse=True, return_counts=True)
    rows = np.flatnonzero((sizes[group] > 1) & ~worker.blank())
    if not len(rows):
        return
    columns = Columns({label: partial(typed, header.column_at(p).take(rows)) for p, label in header.labels.items()})
    is_out, reading.rules = rows_left_out(reading.rules, [worker[row] for row in rows.tolist()], columns)
    # Where all of them are left out, the rules remove the one that stays.
    emptied = rows[~np.isin(group[rows], group[rows[~is_out]])]
    gone = np.setdiff1d(rows[is_out], emptied[np.unique(group[emptied], return_index=True)[1]])
    if len(gone):
        reading.notes.append(f"The rules leave out {count(len(gone), 'repeated row')} of {name_of(header)}.")
        header.keep(np.setdiff1d(np.arange(len(worker)), gone))


def _take_extra(header: Header, draft: Draft, layout: Layout, origins: dict[str, str]) -> list[Agent]:
    """Read a table of relations, or return the sides that a table of details is about."""
    if header.has("assignment") or looks_like_result(header):
        return []
    if draft.relations is None and (pair := _related_columns(header, layout.workers)):
        draft.relations, origins["relations"] = relation_columns(header, pair), name_of(header)
        layout.extras.append(header)
        return []
    for side, known in (("worker", layout.workers), ("firm", layout.firms)):
        if (
            not any(map(header.has, OTHER))
            and header.has("id")
            and known.are_named_in(header.sample(header.best("id")[0]))
        ):
            header.adopt_id(side)
    sides = [side for side in OTHER if header.has(side)]
    is_list = header.choice_count > 1 or (len(sides) > 1 and any(role.endswith("rank") for role in header.found))
    if not sides or is_list or len(header.labels) == sum(len(header.pick(side)) for side in sides):
        return []
    header.read(sides)
    if len(sides) == 1 and len(header.column(sides[0]).repeats()):
        return []
    origins["details"] = ", ".join(filter(None, (origins.get("details"), name_of(header))))
    layout.extras.append(header)
    return sides


def _detail_table(header: Header, sides: Sequence[Agent], spent: Set[int], ordering: Sequence[str] = ()) -> DetailTable:
    """All but the `spent` columns and the ids. The parts of a joined id are kept."""
    picked = {side: header.pick(side) for side in sides}
    skipped = {*spent} | {positions[0] for positions in picked.values() if len(positions) == 1}
    columns = {label: cache(partial(header.column_at, p)) for p, label in header.labels.items() if p not in skipped}
    about = {header.labels[p]: side for side, positions in picked.items() for p in positions if p not in skipped}
    for side in sides:
        about |= dict.fromkeys(_name_among([c for c in columns if c not in about], side, sides, header.loader), side)
    return DetailTable({side: partial(header.column, side) for side in sides}, columns, about, ordering)


def _name_headings(tables: Iterable[DetailTable], side: Agent, loader: Loader) -> tuple[str, ...]:
    for table in sorted(tables, key=lambda table: len(table.ids)):
        if side in table.ids and (found := _name_among(list(table.columns), side, list(table.ids), loader)):
            return found
    return ()


def _name_among(headings: Sequence[str], side: Agent, sides: Sequence[Agent], loader: Loader) -> tuple[str, ...]:
    """`Name`, `School name`, or `First name` and `Surname`. Beside both ids, a bare `Name` is the worker's."""
    parts: dict[str | None, str] = {}
    for heading in headings:
        rest = [word for word in words(heading) if loader.role(word) != side and word not in loader.nouns[side]]
        says_side = len(rest) < len(words(heading))
        is_bare = loader.role(heading) == side
        if says_side or len(sides) == 1 or side == "worker":
            # Beside `Student ID`, a column called just `Student` holds the name.
            kinds = (
                part
                for part in ("whole", "given", "family")
                if name_key(" ".join(rest)) in loader.hints[f"{part} name"]
            )
            parts.setdefault(next(kinds, "bare" if is_bare and not rest else None), heading)
    if "given" in parts and "family" in parts and "whole" not in parts:
        return parts["given"], parts["family"]
    if "whole" in parts and "family" in parts and name_key(parts["whole"]) in ("name", "nombre", "nome"):
        return parts["whole"], parts["family"]
    return next(((parts[part],) for part in ("whole", "bare", "family", "given") if part in parts), ())


def words_of(headers: Sequence[Header], loader: Loader) -> Words:
    """From the headings of the ids, or else from the names of the tables."""
    nouns: dict[Agent, str] = {}
    for side in OTHER:
        headings = [header.label(header.best(side)[0]) for header in headers if header.has(side)]
        texts = (*headings, *(header.cells[0] for header in headers if header.names_both_axes))
        texts += tuple(header.sheet.name for header in headers)
        found = (loader.nouns[side].get(word) for text in texts for word in words(text))
        nouns[side] = next(filter(None, found), side)
    return Words(nouns["worker"], nouns["firm"])


def _related_columns(header: Header, workers: Known) -> tuple[int, int] | None:
    """The two columns of workers' ids in a table of siblings or the like."""
    found = [
        p for p, heading in header.labels.items() if not header.body and header.loader.side_in(heading) == "worker"
    ]
    for position, heading in header.labels.items():
        sample = header.sample([position])
        if sample and 2 * sum(cell in workers for cell in sample) > len(sample):
            named = header.loader.side_in(heading) == "worker" or header.loader.hinted(heading, "relative")
            found += [position] if named or not all(map(is_number, sample)) else []
    if len(found) != 2 or header.has("firm") or (header.body and header.sample(found[:1]) == header.sample(found[1:])):
        return None
    return found[0], found[1]


def relation_columns(header: Header, pair: tuple[int, int]) -> Mapping[str, Column]:
    """The two columns of ids, then the others."""
    positions = [*pair, *(position for position in header.labels if position not in pair)]
    table = header.sheet.table(header.row, sorted(positions))
    return {header.labels[position]: table.columns[position] for position in positions}
