"""Read and write who is placed where."""

import json
from functools import partial
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from graphkit.atomic import replacing
from graphkit.files.assembly.lookup import Ids
from graphkit.files.companions import is_mapping, open_tables, stated_tables
from graphkit.files.documents.sections import Section, by_id
from graphkit.files.formats.columns import Column, tidy
from graphkit.files.formats.csv_writing import write_table
from graphkit.files.formats.sources import Source
from graphkit.files.guess.own_outputs import place_column
from graphkit.files.loaders import LoaderSource
from graphkit.files.plan.references import loose
from graphkit.files.plan.table import Table
from graphkit.files.reading import Reading
from graphkit.files.stated_columns import stated_columns
from graphkit.model.allocations import history_record, with_history, with_our_pools, with_stated
from graphkit.model.calls.arguments import checked
from graphkit.model.errors import Fault, InputError
from graphkit.model.ids import Roster
from graphkit.model.market import Market
from graphkit.model.matching import Matching
from graphkit.model.text.audience import option
from graphkit.model.text.cell_words import PLACEHOLDERS
from graphkit.model.text.description import listed
from graphkit.model.types import NOBODY, Ints
from graphkit.textfiles.place import AnyPath, Place
from graphkit.textfiles.trees import Trail, Tree

_UNMATCHED = PLACEHOLDERS | {"~", "unmatched", "unassigned", "unplaced", "not assigned", "not placed"}


@checked
def read_allocation(
    path: AnyPath,
    market: Market,
    *,
    loader: LoaderSource = None,
    encoding: str | None = None,
    ignore_departed: bool = False,
) -> Matching:
    """Read who is placed where. The allocation need not be stable, acceptable or within capacity.

    Args:
        path: A `worker,firm` table, a table with an assignment column, or what `solve --json` prints. A worker with a
            blank firm, or with no row, is unmatched. A name serves for an id if only one agent has it.
        market: The market whose workers and firms it names.
        loader: What the file is: a plan as a YAML file or a mapping, the name of a layout, or a list of these.
        encoding: The code page of text that is not UTF-8 and has no byte-order mark.
        ignore_departed: Whether to skip, with a warning, the rows of workers who are not in the market.

    Returns:
        The places, with any pools, other columns, seats, withdrawals and round that the file records.

    Raises:
        InputError: With the file, line and cause of each fault.
    """
    reading = Reading(loader=loader, encoding=encoding, ignore_departed=ignore_departed)
    matching = allocation_from(Path(path), market, reading)
    reading.issue_warnings()
    return matching


def write_allocation(matching: Matching, path: AnyPath) -> None:
    """Write the placed workers as a `worker,firm` table. Only JSON keeps all else that an allocation remembers.

    Args:
        matching: The places.
        path: It is CSV, unless its suffix says TSV, Parquet or JSON.

    Raises:
        InputError: If the file cannot be written.
    """
    suffix = Path(path).suffix.lower()
    if suffix == ".json":
        with replacing(path) as scratch:
            text = json.dumps(
                {"matching": matching.to_dict(), **history_record(matching)}, ensure_ascii=False, indent=1
            )
            scratch.write_text(text + "\n", encoding="utf-8")
    elif suffix == ".parquet":
        from graphkit.files.formats.arrow import write_parquet

        placed = matching.to_dict()
        with replacing(path) as scratch:
            write_parquet(scratch, {"worker": Column.of(placed), "firm": Column.of(placed.values())})
    else:
        write_table(path, ("worker", "firm"), matching.items())


def allocation_from(path: Path, market: Market, reading: Reading) -> Matching:
    """As `read_allocation`, leaving notes and warnings in `reading`."""
    with reading.gathering():
        source = Source(path, reading)
        if is_mapping(source) and not stated_tables("allocation", source, market, reading):
            tree = source.tree(path.name)
            _warn_of_unused_keys(tree, reading)
            return _with_history(_matching(*_from_document(tree, reading), market, reading), tree)
        return _from_table(open_tables("allocation", source, market, reading)[0], market, reading)


def _from_table(table: Table, market: Market, reading: Reading) -> Matching:
    is_our_own = place_column(table.headings) is not None
    if len(table.headings) > 2 and not is_our_own:
        reading.notes.append(
            f"Read the allocation from the columns {table.label('worker')} and {table.label('placed_at')}."
        )
    worker = table.column("worker")
    _warn_of_partial_places(table, worker, reading)
    matching = _matching(table.place, worker, table.column("placed_at"), market, reading)
    stated = stated_columns(table, partial(_positions, worker, market.worker_roster), market, reading)
    if is_our_own and stated.pool is not None and len(stated.columns) == 1:
        return with_our_pools(matching, stated.columns[stated.pool])
    return with_stated(matching, stated)


def _warn_of_partial_places(table: Table, worker: Column, reading: Reading) -> None:
    """An id of several columns is blank if any of them is. A grade with no school is usual, but not the reverse."""
    first = table.at(table.positions("placed_at")[0])
    filled = first.rows_where([bool(text) and text.lower() not in _UNMATCHED for text in first.values])
    reading.warn_rows(
        table.place,
        filled[table.column("placed_at").blank()[filled]],
        lambda row: f"{table.label('placed_at')} is only partly filled in, so {worker[row]!r:.200} is read as unplaced",
    )


def _warn_of_unused_keys(tree: Tree, reading: Reading) -> None:
    """An answer's JSON has many keys that only describe it, and is known by its lottery or its round."""
    root = tree.root
    if not isinstance(root, dict) or not isinstance(root.get("matching"), dict) or {"tie_break", "round"} & root.keys():
        return
    if unused := [key for key in root if key not in ("matching", "pools", "made_under", "stated")]:
        names, verb = listed([f"{key!r:.60}" for key in unused]), "is" if len(unused) == 1 else "are"
        reading.warn(f"{names} {verb} not used; only the matching is read", tree.file, tree.lines([(unused[0],)])[0])


def _with_history(matching: Matching, tree: Tree) -> Matching:
    """What a command writes as JSON brings its pools, other columns, withdrawals, seats and round."""
    root = tree.root
    if not (isinstance(root, dict) and isinstance(root.get("matching"), dict)):
        return matching
    try:
        return with_history(matching, root)
    except InputError as error:
        raise InputError(Fault(str(error), tree.file)) from None


def _matching(place: Place, worker: Column, firm: Column, market: Market, reading: Reading) -> Matching:
    reading.words = market.words
    firm = firm.mapped(lambda text: "" if text.lower() in _UNMATCHED and text not in market.capacities else text)
    reading.reject(
        place, np.flatnonzero(worker.blank() & ~firm.blank()), lambda row: f"the {market.words.worker} is missing"
    )
    w, f = _positions(worker, market.worker_roster), _positions(firm, market.firm_roster)
    is_departed = (w == NOBODY) & ~worker.blank()
    if market.details.rules:
        is_departed &= ~firm.blank()  # the rules may have left them out
    _report_departed(reading, place, worker, np.flatnonzero(is_departed), market)
    unknown = np.flatnonzero((f == NOBODY) & ~firm.blank() & ((w != NOBODY) | (not reading.ignore_departed)))
    reading.reject(place, _first_of_each(firm, unknown), lambda row: market.firm_roster.unknown(firm[row]))
    rows = np.flatnonzero(w != NOBODY)
    first = np.full(len(market.workers), len(w))
    np.minimum.at(first, w[rows], rows)
    reading.reject(
        place,
        rows[f[rows] != f[first[w[rows]]]],
        lambda row: f"{market.words.worker} {worker[row]!r:.200} is placed differently {place.mention(first[w[row]])}",
    )
    return Matching(market, np.append(f, NOBODY)[first])


def _positions(column: Column, roster: Roster) -> Ints:
    """By id, or else by name. NOBODY for the unknown."""
    found = Ids(roster.noun, roster.ids).positions(column.values)
    for value in np.flatnonzero(found == NOBODY).tolist() if roster.name_of else ():
        position = roster.find(column.values[value])
        found[value] = NOBODY if position is None else position
    return found[column.codes]


def _first_of_each(column: Column, rows: NDArray[np.intp]) -> NDArray[np.intp]:
    return np.sort(rows[np.unique(column.codes[rows], return_index=True)[1]])


def _report_departed(reading: Reading, place: Place, worker: Column, rows: NDArray[np.intp], market: Market) -> None:
    """A name that several workers share belongs to nobody who left."""
    rows, roster = _first_of_each(worker, rows), market.worker_roster
    if not len(rows):
        return
    names = {loose(roster.name_of(w)) for w in range(len(roster.ids))} if roster.name_of else set()
    is_shared = np.array([loose(worker[row]) in names for row in rows.tolist()], dtype=bool)
    reading.reject(place, rows[is_shared], lambda row: roster.unknown(worker[row]))
    rows = rows[~is_shared]
    if not len(rows):
        return
    they = f"{market.words.count_workers(len(rows))} here {'is' if len(rows) == 1 else 'are'} not in the market"
    if reading.ignore_departed:
        reading.warn(f"{they}, and left out: {listed([repr(worker[row]) for row in rows.tolist()])}", place.file)
        return
    why = "they have left, or the rules leave them out" if market.details.rules else "they have left"
    advice = f"; {they}; if {why}, pass {option('--ignore-departed', 'ignore_departed=True')}"
    reading.reject(place, rows, lambda row: roster.unknown(worker[row]) + (advice if row == rows[0] else ""))


def _from_document(tree: Tree, reading: Reading) -> tuple[Place, Column, Column]:
    """`{worker: firm}` or `{firm: [workers]}`, by itself or under the key `matching`."""
    section = Section(tree, (), tree.root)
    if isinstance(tree.root, dict) and isinstance(tree.root.get("matching"), dict):
        section = Section(tree, ("matching",), tree.root["matching"])
    elif isinstance(tree.root, dict) and isinstance(tree.root.get("moves"), dict):
        raise InputError(Fault("this answer holds only the moves; --output writes the whole matching", tree.file))
    elif tree.root is None:
        raise InputError(Fault("the file is empty", tree.file))
    rows: list[tuple[Trail, str, str]] = []
    faults = []
    for name, trail, value in by_id(section, "worker", reading):
        if isinstance(value, list) and all(isinstance(worker, str) for worker in value):
            rows += [((*trail, position), tidy(worker), name) for position, worker in enumerate(value)]
        elif value is None or isinstance(value, str):
            rows.append((trail, name, tidy(value or "")))
        else:
            faults.append((trail, f"{name!r:.200} needs a firm, or if it is a firm a list of workers"))
    if faults:
        reading.add(tree.error(faults))
    return tree.place(lambda row: rows[row][0]), Column.of(r[1] for r in rows), Column.of(r[2] for r in rows)
