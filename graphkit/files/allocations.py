"""Read and write who is placed where."""

import json
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from graphkit.atomic import replacing
from graphkit.files.formats.columns import PLACEHOLDERS, Column, Sheet, tidy
from graphkit.files.formats.csv_writing import write_table
from graphkit.files.formats.opening import as_sheets, as_tree, is_document, open_file
from graphkit.files.formats.place import AnyPath, Place
from graphkit.files.formats.text import Text
from graphkit.files.formats.trees import Trail, Tree
from graphkit.files.layouts.assembly import Ids
from graphkit.files.layouts.documents import Section, by_id
from graphkit.files.layouts.headers import Header, find_header
from graphkit.files.layouts.loaders import ORDERING, LoaderSource
from graphkit.files.layouts.own_outputs import own_output
from graphkit.files.layouts.reading import Reading
from graphkit.model.arguments import checked
from graphkit.model.description import listed
from graphkit.model.errors import Fault, InputError
from graphkit.model.market import Market
from graphkit.model.matching import Matching
from graphkit.model.types import NOBODY

_UNMATCHED = PLACEHOLDERS | {"~", "unmatched", "unassigned", "unplaced", "not assigned", "not placed"}
_YES_OR_NO = frozenset(("yes", "no", "true", "false", "y", "n", "x", "0", "1"))


@checked
def read_allocation(
    path: AnyPath, market: Market, *, loader: LoaderSource = None, encoding: str | None = None
) -> Matching:
    """Read a `worker,firm` table, a table with an assignment column, or what `solve --json` prints.

    A worker with a blank firm, or with no row, is unmatched. The allocation need not be stable,
    acceptable or within capacity.
    """
    reading = Reading(loader=loader, encoding=encoding)
    matching = allocation_from(Path(path), market, reading)
    reading.issue_warnings()
    return matching


def write_allocation(matching: Matching, path: AnyPath) -> None:
    """Write the placed workers as a `worker,firm` table: CSV, or as the name says TSV, Parquet or JSON."""
    suffix = Path(path).suffix.lower()
    if suffix == ".json":
        with replacing(path) as scratch:
            text = json.dumps({"matching": matching.to_dict()}, ensure_ascii=False, indent=1)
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
        opened = open_file(path, reading)
        if isinstance(opened, Text) and is_document(opened):
            place, worker, firm = _from_document(as_tree(opened, reading), reading)
        else:
            place, worker, firm = _from_sheets(as_sheets(opened), reading, str(path))
        return _matching(place, worker, firm, market, reading)


def _matching(place: Place, worker: Column, firm: Column, market: Market, reading: Reading) -> Matching:
    firm = firm.mapped(lambda text: "" if text.lower() in _UNMATCHED and text not in market.capacities else text)
    reading.reject(place, np.flatnonzero(worker.blank() & ~firm.blank()), lambda row: "the worker is missing")
    w = Ids("worker", market.workers).resolve(reading, place, worker)
    f = Ids("firm", market.firms).resolve(reading, place, firm)
    rows = np.flatnonzero(w != NOBODY)
    first = np.full(len(market.workers), len(w))
    np.minimum.at(first, w[rows], rows)
    reading.reject(
        place,
        rows[f[rows] != f[first[w[rows]]]],
        lambda row: f"worker {worker[row]!r:.200} is placed differently {place.mention(first[w[row]])}",
    )
    return Matching(market, np.append(f, NOBODY)[first])


def _from_sheets(sheets: Sequence[Sheet], reading: Reading, file: str) -> tuple[Place, Column, Column]:
    if kind := next(filter(None, map(own_output, sheets)), None):
        raise InputError(Fault(f"this file holds {kind}, not an allocation", file))
    headers = [header for sheet in sheets if (header := find_header(sheet, reading.loader))]
    if not headers:
        raise InputError(Fault("the file is empty; an allocation needs at least the header worker,firm", file))
    best = max(map(_fit, headers))
    header, *rivals = (header for header in headers if _fit(header) == best)
    if not best:
        needs = "an allocation needs a worker column and a firm or assignment column"
        raise header.error(f"the header is {header.described()}, but {needs}")
    if rivals:
        names = listed([each.sheet.name for each in (header, *rivals)])
        raise InputError(Fault(f"the sheets {names} could each be the allocation; name it Allocation", file))
    role = "assignment" if header.has("assignment") else "firm"
    if header.has("assignment", "firm"):
        marks = {cell.lower() for cell in header.sample(header.pick(role))}
        if marks and marks <= _YES_OR_NO:
            label = header.label(header.pick(role))
            raise header.error(f"{label!r} holds yes or no, not firms; keep just the placed rows, without it")
    header.adopt_id("worker")
    header.report_assumption(reading)
    if len(header.cells) > 2:
        worker, firm = (header.label(header.pick(each)) for each in ("worker", role))
        reading.notes.append(f"Read the allocation from the columns {worker} and {firm}.")
    return header.place, header.column("worker"), header.column(role)


def _fit(header: Header) -> int:
    """How surely a sheet is an allocation; 0 if it cannot be one."""
    if not (header.has("worker") or header.has("id")):
        return 0
    if not (header.has("assignment") or (header.has("firm") and header.choice_count < 2)):
        return 0
    named = "assignment" in header.loader.roles_in(header.sheet.name)
    return 1 + 4 * named + 2 * header.has("assignment") + (not any(map(header.has, ORDERING)))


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
