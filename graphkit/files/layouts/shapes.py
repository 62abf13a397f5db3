"""Turn a long table, a wide table or a matrix into the entries of one side's lists."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from graphkit.files.formats.columns import PLACEHOLDERS, Column, filled_rows
from graphkit.files.formats.numbers import (
    Keys,
    Kind,
    in_turn,
    is_number,
    order_keys,
    parsed,
    score_levels,
    without_noise_at_zero,
)
from graphkit.files.formats.place import Place
from graphkit.files.layouts.assembly import OTHER, Agent, Entries
from graphkit.files.layouts.headers import Header
from graphkit.files.layouts.misspelt_ids import plain_id
from graphkit.files.layouts.reading import Reading
from graphkit.files.layouts.recognition import Claim, id_position, mostly_in
from graphkit.model.description import listed

SUMS = frozenset(("total", "totals", "total:", "grand total", "sum", "average"))
_KINDS: dict[str, Kind] = {"score": "score", "priority": "score", "lottery": "exact"}


def keys_of(reading: Reading, header: Header, roles: Sequence[str], rows: NDArray[np.intp] | None) -> Keys:
    """The order of the rows (None is all) by the columns with these roles, in turn."""
    place = header.place if rows is None else header.place.through(rows)
    keys = []
    for role in roles:
        for position in header.pick(role):
            column = header.table.columns[position]
            column = column if rows is None else column.take(rows)
            what, higher = role.rpartition("_")[2], header.loader.prefers_higher(role)
            keys.append(order_keys(reading, place, column, what, _KINDS.get(role, "rank"), higher))
    return in_turn(keys)


def ordered_by(header: Header, roles: Sequence[str]) -> str:
    def phrase(role: str) -> str:
        higher = header.loader.prefers_higher(role)
        direction = f" ({'highest' if higher else 'lowest'} first)" if higher or role in _KINDS else ""
        return header.label(header.pick(role)) + direction

    return "by " + ", then ".join(map(phrase, roles))


def long_entries(reading: Reading, claim: Claim, roles: Sequence[str], shared: bool) -> tuple[Entries, list[str]]:
    """Also returns the workers on rows that hold no entry. A `shared` table serves both sides."""
    header, side = claim.header, claim.side
    place, owner, partner = header.place, header.column(side), header.column(OTHER[side])
    unranked = np.logical_and.reduce([header.table.columns[p].blank() for r in roles for p in header.pick(r)])
    no_owner, no_partner = owner.blank(), partner.blank()
    reading.reject(place, np.flatnonzero(no_owner & ~unranked), lambda row: f"the {side} is missing")
    reading.reject(place, np.flatnonzero(no_partner & ~unranked), lambda row: f"the {OTHER[side]} is missing")
    if not shared:
        reading.reject(place, np.flatnonzero(no_owner & ~no_partner & unranked), lambda row: f"the {side} is missing")
    kept = ~(no_owner | no_partner)
    if shared and roles[0].endswith("rank"):
        reading.warn_rows(
            place,
            np.flatnonzero(kept & unranked),
            lambda row: (
                f"{header.label(header.pick(roles[0]))} is blank, "
                f"so {owner[row]!r:.200} does not list {partner[row]!r:.200}"
            ),
        )
        kept &= ~unranked
    if kept.all():
        return Entries(place, owner, partner, keys_of(reading, header, roles, None), "fault if they differ"), []
    rows = np.flatnonzero(kept)
    key = keys_of(reading, header, roles, rows)
    entries = Entries(place.through(rows), owner.take(rows), partner.take(rows), key, "fault if they differ")
    if side == "worker":
        _warn_of_idle_rows(reading, place, owner, rows)
    return entries, list(filter(None, header.column("worker").values))


def _warn_of_idle_rows(reading: Reading, place: Place, worker: Column, entries: NDArray[np.intp]) -> None:
    """A row with an id and no choice may be a footnote."""
    idle = np.fromiter(map(bool, worker.values), bool)
    idle[worker.codes[entries]] = False
    rows = np.sort(worker.first_rows()[idle]) if idle.any() else ()
    reading.warn_rows(place, rows, lambda row: f"{worker[row]!r:.200} is read as a worker who lists nobody")


def wide_entries(reading: Reading, claim: Claim, partners: set[str]) -> tuple[Entries, list[str]]:
    """Also returns the ids of the rows."""
    header, side = claim.header, claim.side
    place, owner = header.place, header.column(side)
    columns = [header.table.columns[position] for position in header.choices()]
    rows = _distinct_rows(reading, place, side, owner, columns)
    padding = {v for column in columns for v in column.values if v.lower() in PLACEHOLDERS} - partners
    if padding:
        reading.warn(f"{listed([repr(text) for text in sorted(padding)])} is read as a blank", place.file)
    cells = _by_row(
        [c.mapped(lambda text: "" if text in padding else text) for c in columns] if padding else columns,
        rows,
    )
    filled = np.flatnonzero(~cells.blank())
    row, choice = np.divmod(filled, len(columns))
    entries = Entries(place.through(rows[row]), owner.take(rows[row]), cells.take(filled), choice, "keep first")
    if side == "worker":
        _warn_of_idle_rows(reading, place, owner, rows[row])
    for position in set(range(len(header.cells))).difference(header.table.columns):
        sample = header.sample([position])
        if sample and partners.issuperset(sample) and not all(map(is_number, sample)):
            reading.warn(
                f"{header.cells[position]!r:.200} names {OTHER[side]}s, but is not read as a choice",
                place.file,
            )
    return entries, owner.take(rows).values


def matrix_entries(reading: Reading, claim: Claim, firms: set[str]) -> tuple[Entries, list[str]]:
    """Also returns the workers on its axis."""
    header, first = claim.header, id_position(claim.header)
    positions = [p for p in range(len(header.cells)) if p != first and _holds_scores(claim, p, firms)]
    table = header.table = header.sheet.table(header.row, sorted([first, *positions]))
    header.found[claim.rows] = {(first,): 0}
    labels = Column.of(_matrix_id(header.cells[p], firms) for p in positions)
    if claim.rows == "worker":  # headings are often recased
        cased = {name.casefold(): name for name in firms}
        if len(cased) == len(firms):
            labels = labels.mapped(lambda label: cased.get(label.casefold(), label))
    for repeat in labels.repeats().tolist():
        reading.add(header.error(f"{OTHER[claim.rows]} {labels[repeat]!r:.200} has two columns"))
    ids = table.columns[first].mapped(lambda text: _matrix_id(text, firms))
    columns = [table.columns[position] for position in positions]
    rows = _distinct_rows(reading, table.place, claim.rows, ids, columns)
    sums = [row for row in rows[-1:] if ids[row].lower() in SUMS and ids[row] not in firms]
    reading.reject(table.place, sums, lambda row: f"{ids[row]!r} is a sum, not a {claim.rows}; remove its row")
    cells = _by_row(columns, rows)
    if not PLACEHOLDERS.isdisjoint(map(str.lower, cells.values)):
        cells = cells.mapped(lambda text: "" if text.lower() in PLACEHOLDERS else text)
    place = Place(
        table.place.file,
        lambda cell: table.place.lines([rows[c // len(columns)] for c in cell]),
        table.place.delimiter,
    )

    scores = without_noise_at_zero(np.nan_to_num(parsed(reading, place, cells, "score", "score")))
    reading.warn_rows(place, cells.rows_where(scores < 0), lambda cell: f"{cells[cell]} is below 0, so unacceptable")
    acceptable = cells.rows_where(scores > 0)
    row, column = np.divmod(acceptable, max(1, len(columns)))
    codes = cells.codes[acceptable]
    levels = score_levels(scores)
    higher = header.loader.prefers_higher(f"{claim.side}_prefs")
    down, across = ids.take(rows[row]), labels.take(column)
    owner, partner = (down, across) if claim.side == claim.rows else (across, down)
    if higher and header.loader.shape is None and _are_ranks(owner, scores[codes]):
        _question_direction(reading, header)
    key = (levels.max(initial=0) - levels if higher else levels)[codes]
    if claim.side == claim.rows == "worker":
        _warn_of_idle_rows(reading, table.place, ids, rows[row])
    workers = ids.take(rows).values if claim.rows == "worker" else labels.values
    return Entries(table.place.through(rows[row]), owner, partner, key, "keep first"), workers


def settle_shape(claim: Claim, partners: set[str], other_shape: str | None) -> str:
    """Numbers under numbered columns are choices, or scores for partners whose ids are those numbers."""
    header = claim.header
    positions = header.numbered_positions()
    if not mostly_in([header.cells[p] for p in positions], partners):
        return "wide"
    cells = [plain_id(cell) for cell in header.sample(positions)]
    strange = [cell for cell in cells if cell not in partners]
    lists = ([row[p] for p in positions if p < len(row) and row[p]] for row in header.body)
    if not cells:
        return "wide"
    if 4 * len(strange) > len(cells) or any(cell == "0" or not cell.isdecimal() for cell in strange):
        return "matrix"
    named = header.loader.roles_in(header.sheet.name)
    if "score" in named or "matrix" in header.sheet.name.lower():
        return "matrix"
    if "choice" in header.sheet.name.lower():
        return "wide"
    if other_shape in ("wide", "matrix"):
        return other_shape
    if sum(len(set(row)) < len(row) for row in lists) * 2 > len(header.body):
        return "matrix"
    raise header.error(
        f"the cells could be the ids of {OTHER[claim.side]}s, scores or ranks; "
        "pass --loader wide, --loader matrix or --loader rank-matrix"
    )


def _matrix_id(text: str, firms: set[str]) -> str:
    return text if text in firms else plain_id(text)


def _holds_scores(claim: Claim, position: int, firms: set[str]) -> bool:
    """A column of names or notes beside the scores is left out; a misspelt firm's column is not."""
    header = claim.header
    label, cells = header.cells[position], header.sample([position])
    if claim.rows == "worker" and _matrix_id(label, firms) in firms:
        return True
    if not label and any(map(is_number, cells)):
        raise header.error(f"column {position + 1} holds scores but has no heading")
    numeric = not cells or any(is_number(cell) or cell.lower() in PLACEHOLDERS for cell in cells)
    return bool(label) and numeric and header.loader.role(label) not in ("capacity", "lottery", "id", "assignment")


def _are_ranks(owner: Column, scores: NDArray[np.float64]) -> bool:
    """Whether every list holds just the numbers from 1 to its length."""
    lengths = np.bincount(owner.codes, minlength=1).astype(np.int64)
    sums = np.bincount(owner.codes, weights=scores, minlength=1)
    return bool(lengths.max() > 1 and (scores % 1 == 0).all() and (sums == lengths * (lengths + 1) // 2).all())


def _question_direction(reading: Reading, header: Header) -> None:
    named = header.loader.roles_in(header.sheet.name)
    if "score" in named:
        return
    if "rank" in named:
        raise header.error("these look like ranks; pass --loader rank-matrix if 1 is best, or else --loader matrix")
    reading.warn("read as scores, the highest best; if they are ranks, pass --loader rank-matrix", header.sheet.file)


def _by_row(columns: Sequence[Column], rows: NDArray[np.intp]) -> Column:
    """The cells of these rows, in reading order."""
    cells = Column.stacked([column if len(rows) == len(column) else column.take(rows) for column in columns])
    return Column(cells.values, cells.codes.reshape(len(columns), len(rows)).T.ravel())


def _distinct_rows(
    reading: Reading, place: Place, kind: Agent, ids: Column, columns: Sequence[Column]
) -> NDArray[np.intp]:
    """The first row of each id. A second row must say the same, as when a form is sent twice."""
    unnamed = np.flatnonzero(ids.blank())
    filled = filled_rows(column.take(unnamed) for column in columns) if len(unnamed) and columns else unnamed[:0]
    reading.reject(place, unnamed if filled is None else unnamed[filled], lambda row: f"the {kind} is missing")
    repeats = np.setdiff1d(ids.repeats(), unnamed)
    first = ids.first_rows()
    differ = np.zeros(len(repeats), dtype=bool)
    for column in columns:
        differ |= column.codes[repeats] != column.codes[first[ids.codes[repeats]]]
    reading.reject(
        place,
        repeats[differ],
        lambda row: f"{kind} {ids[row]!r:.200} has a different row {place.mention(ids.first_row_like(row))}",
    )
    reading.warn_rows(place, repeats[~differ], lambda row: f"the row of {ids[row]!r:.200} is repeated; one is kept")
    kept = np.zeros(len(ids), dtype=bool)
    kept[first] = True
    kept[unnamed] = False
    return np.flatnonzero(kept)
