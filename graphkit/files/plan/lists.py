"""One side's lists, from a row for each pair, from a row of choices for each list, or from a matrix."""

import re
from collections.abc import Collection, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from graphkit.files.assembly.draft import Entries
from graphkit.files.assembly.misspelt_ids import plain_id
from graphkit.files.formats.columns import Column, filled_rows
from graphkit.files.formats.numbers import is_number, parsed, score_levels, without_noise_at_zero
from graphkit.files.formats.ranking_cells import OPENING, is_enclosed, mark_within, names_in, tie_in, tiers
from graphkit.files.plan.language import CELLS, ListOwner
from graphkit.files.plan.orders import keys_in_turn, order_of
from graphkit.files.plan.seats import with_pool
from graphkit.files.plan.table import Table, by_row
from graphkit.files.reading import Reading
from graphkit.model.lists import owners_of, runs, starts_of
from graphkit.model.text.cell_words import PLACEHOLDERS
from graphkit.model.text.description import listed
from graphkit.model.types import Ints
from graphkit.textfiles.place import Place


class Listed(NamedTuple):
    entries: Entries
    workers: Sequence[str] = ()
    """Those whom the table names, if some have no entry."""
    firms: Sequence[str] = ()
    """Those along the top of a matrix."""


def lists_in(
    table: Table, side: ListOwner, firms: Collection[str], workers: Collection[str], reading: Reading
) -> Listed:
    """`firms` and `workers` are the ids known so far. A cell that is one of them is never taken for anything else."""
    if table.has("choices"):
        return _from_choices(table, side, firms if side == "worker" else workers, reading)
    if table.has("matrix"):
        return _from_matrix(table, side, firms, reading)
    return _from_pairs(table, side, reading)


def _from_pairs(table: Table, side: ListOwner, reading: Reading) -> Listed:
    other = "worker" if side != "worker" else "firm"
    place, owner, partner, order = table.place, table.column(side), table.column(other), order_of(table, side)
    no_owner, no_partner = owner.blank(), partner.blank()
    unordered = np.logical_and.reduce([table.at(position).blank() for position in order] or [no_partner])
    serves_both = table.plan.holds_lists_of("worker") and table.plan.holds_lists_of("firm")
    lacks_owner = no_owner & ~unordered if serves_both else no_owner & ~(unordered & no_partner)
    reading.reject(place, np.flatnonzero(lacks_owner), lambda row: f"the {reading.noun(side)} is missing")
    reading.reject(place, np.flatnonzero(no_partner & ~unordered), lambda row: f"the {reading.noun(other)} is missing")
    kept = ~(no_owner | no_partner)
    if serves_both and next(iter(order.values()), None) == "rank":
        heading = table.headings[next(iter(order))]
        reading.warn_rows(
            place,
            np.flatnonzero(kept & unordered),
            lambda row: f"{heading} is blank, so {owner[row]!r:.200} does not list {partner[row]!r:.200}",
        )
        kept &= ~unordered
    workers: list[str] = []
    if not kept.all():
        workers = list(filter(None, table.column("worker").values))
        if side == "worker":
            _warn_of_idle_rows(table, owner, np.flatnonzero(kept), reading)
        table = table.take(np.flatnonzero(kept))
    pool_role = "pool_order" if side == "worker" else "pool"
    entries = Entries(
        table.place,
        table.column(side),
        table.column(other),
        keys_in_turn(table, order, reading),
        repeats="fault if they differ",
        pool=table.column(pool_role) if table.has(pool_role) else None,
        are_comparable="rank" not in order.values(),
    )
    return Listed(entries, workers)


def _from_choices(table: Table, side: ListOwner, partners: Collection[str], reading: Reading) -> Listed:
    place, owner = table.place, table.column(side)
    columns = [table.at(position) for position in table.positions("choices")]
    padding = {text for column in columns for text in column.values if text.lower() in PLACEHOLDERS}
    if padding := {text for text in padding if text not in partners}:
        reading.warn(f"{listed([repr(text) for text in sorted(padding)])} is read as a blank", place.file)
        columns = [column.mapped(lambda text: "" if text in padding else text) for column in columns]
    rows = _distinct_rows(table, side, owner, columns, reading)
    cells = _cells_of(columns, rows)
    filled = np.flatnonzero(~cells.blank())
    row, tier = np.divmod(filled, len(columns))
    cells = cells.take(filled)
    if table.plan.between_choices or table.plan.between_ties or any(text[0] in OPENING for text in cells.values):
        cell, cells, within = _split(cells, table, partners)
        row, tier = row[cell], tier[cell] * (int(within.max(initial=0)) + 1) + within
    if side == "worker":
        _warn_of_idle_rows(table, owner, rows[row], reading)
    entries = Entries(
        place.through(rows[row]), owner.take(rows[row]), cells, tier, "keep first", _pools(table, rows[row])
    )
    return Listed(entries, owner.take(rows).values if side == "worker" else ())


def _split(cells: Column, table: Table, partners: Collection[str]) -> tuple[Ints, Column, Ints]:
    """For each name in these cells: its cell, the name, and its tier within the cell."""
    between_choices, between_ties = table.plan.between_choices, table.plan.between_ties
    all_enclosed = all(map(is_enclosed, cells.values))

    # In lines with spaces or colons, the cells in brackets are the ties of a longer list.
    is_whole_list = len(table.positions("choices")) == 1 and table.plan.separator not in (" ", ":")

    def tiers_of(text: str) -> list[list[str]]:
        if text in partners:
            return [[text]]
        if between_choices:
            found = tiers(text, between_choices, enclosed=all_enclosed)
            return [names_in(tie, between_ties) for tie in found] if between_ties else found
        if between_ties:
            return [names_in([text], between_ties)]
        if not is_enclosed(text):
            return [[text]]
        if is_whole_list and text[0] == "[":
            return tiers(text, ";" if mark_within(text) == ";" else ",")
        if is_whole_list and len(tie_in(text)) > 1:
            cause = f"{text!r:.60} could be a ranking or a tie; add `between_choices` or `between_ties`"
            raise table.plan.error("choices", cause)
        return [tie_in(text)]

    lists = [[(name, tier) for tier, tie in enumerate(tiers_of(text)) for name in tie] for text in cells.values]
    start = starts_of(np.fromiter(map(len, lists), np.int32, len(lists)))
    lengths = np.diff(start)[cells.codes]
    at = runs(start[cells.codes], lengths)
    names = Column.of(name for entries in lists for name, _ in entries).take(at)
    return owners_of(starts_of(lengths)), names, np.array([t for entries in lists for _, t in entries], np.int32)[at]


def _from_matrix(table: Table, side: ListOwner, firms: Collection[str], reading: Reading) -> Listed:
    """A cell that is blank, 0 or below is unacceptable."""
    down = table.plan.row_side or "worker"
    named = table.find(table.plan.columns["matrix"], "matrix")
    ids = table.column(down).mapped(lambda text: text if text in firms else plain_id(text))
    labels = _labels(table, named, firms if down == "worker" else (), reading)
    columns = [table.at(position) for position in named]
    rows = _distinct_rows(table, down, ids, columns, reading)
    place = table.place.through(np.repeat(rows, len(columns)))
    cells = _cells_of(columns, rows)
    if re.search(r"[^\d.,\n]", "\n".join(cells.values)):
        lookups = cells.rows_where([text == "#N/A" for text in cells.values])
        reading.warn_rows(place, lookups, lambda cell: "'#N/A' is read as unacceptable")
        cells = cells.mapped(lambda text: "" if text.lower() in PLACEHOLDERS else text)
        _reject_words(cells, place, reading)
    numbers = without_noise_at_zero(np.nan_to_num(parsed(reading, place, cells, "score", "score")))
    reading.warn_rows(place, cells.rows_where(numbers < 0), lambda cell: f"{cells[cell]} is below 0, so unacceptable")
    acceptable = cells.rows_where(numbers > 0)
    row, column = np.divmod(acceptable, len(columns))
    are_scores, levels = table.plan.orders[side][CELLS] == "higher", score_levels(numbers)
    key = (levels.max(initial=0) - levels if are_scores else levels)[cells.codes[acceptable]]
    owner, partner = ids.take(rows[row]), labels.take(column)
    if (side == "worker") != (down == "worker"):
        owner, partner = partner, owner
    elif side == "worker":
        _warn_of_idle_rows(table, ids, rows[row], reading)
    entries = Entries(
        table.place.through(rows[row]), owner, partner, key, "keep first", _pools(table, rows[row]), are_scores
    )
    return Listed(entries, ids.take(rows).values, labels.values) if down == "worker" else Listed(entries, labels.values)


def _reject_words(cells: Column, place: Place, reading: Reading) -> None:
    """Each word is one fault, however often it comes."""
    is_word = [bool(text) and not is_number(text) for text in cells.values]
    rows = np.sort(cells.first_rows()[is_word])
    advice = "; a plan's step `replace` can give each word a number"
    reading.reject(
        place, rows, lambda cell: f"the score {cells[cell]!r:.60} is not a number{advice if cell == rows[0] else ''}"
    )
    if len(rows):
        reading.check()


def _labels(table: Table, named: dict[int, str], firms: Collection[str], reading: Reading) -> Column:
    """The ids along the top of a matrix. Headings are often recased, so a firm's is found in any case."""
    by_case = {name.casefold(): name for name in firms}
    ids = [label if label in firms else plain_id(label) for label in named.values()]
    labels = Column.of([by_case.get(name.casefold(), name) for name in ids] if len(by_case) == len(firms) else ids)
    across = reading.noun("firm" if table.has("worker") else "worker")
    for position, label in named.items():
        if not label:
            raise table.error(f"column {position + 1} is in the matrix, but has no heading to name its {across}")
    for repeat in labels.repeats().tolist():
        reading.add(table.error(f"{across} {labels[repeat]!r:.200} has two columns"))
    return labels


def _pools(table: Table, rows: NDArray[np.intp]) -> Column | None:
    return table.column("pool").take(rows) if table.has("pool") else None


def _cells_of(columns: Sequence[Column], rows: NDArray[np.intp]) -> Column:
    return by_row([column if len(rows) == len(column) else column.take(rows) for column in columns])


def _warn_of_idle_rows(table: Table, worker: Column, rows_with_entries: NDArray[np.intp], reading: Reading) -> None:
    """A row with an id and no choice may be a footnote."""
    idle = np.fromiter(map(bool, worker.values), bool)
    idle[worker.codes[rows_with_entries]] = False
    rows = np.sort(worker.first_rows()[idle]) if idle.any() else ()
    reading.warn_rows(
        table.place, rows, lambda row: f"{worker[row]!r:.200} is read as {reading.a_worker} who lists nobody"
    )


def _distinct_rows(
    table: Table, side: ListOwner, ids: Column, columns: Sequence[Column], reading: Reading
) -> NDArray[np.intp]:
    """The first row of each id. A second row must say the same, as when a form is sent twice."""
    ids = with_pool(table, ids) if table.has("pool") else ids
    place, noun, unnamed = table.place, reading.noun(side), np.flatnonzero(ids.blank())
    filled = filled_rows(column.take(unnamed) for column in columns) if len(unnamed) else unnamed
    reading.reject(place, unnamed if filled is None else unnamed[filled], lambda row: f"the {noun} is missing")
    repeats, first = np.setdiff1d(ids.repeats(), unnamed), ids.first_rows()
    differ = np.zeros(len(repeats), dtype=bool)
    for column in columns:
        differ |= column.codes[repeats] != column.codes[first[ids.codes[repeats]]]

    def different(row: int) -> str:
        cause = f"{noun} {ids[row]!r:.200} has a different row {place.mention(ids.first_row_like(row))}"
        is_first = row == repeats[differ][0]
        return f"{cause}; a plan's step `latest` keeps the later one" if is_first else cause

    reading.reject(place, repeats[differ], different)
    reading.warn_rows(place, repeats[~differ], lambda row: f"the row of {ids[row]!r:.200} is repeated; one is kept")
    is_kept = np.zeros(len(ids), dtype=bool)
    is_kept[first] = True
    is_kept[unnamed] = False
    return np.flatnonzero(is_kept)
