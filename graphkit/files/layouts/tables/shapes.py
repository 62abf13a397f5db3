"""Turn a long table, a wide table or a matrix into the entries of one side's lists."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from graphkit.files.formats.columns import Column, filled_rows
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
from graphkit.files.formats.ranking_cells import OPENING, is_enclosed, tiers
from graphkit.files.layouts.draft import Entries
from graphkit.files.layouts.evidence.cells import Known
from graphkit.files.layouts.evidence.choices import Choices, tie_in
from graphkit.files.layouts.misspelt_ids import plain_id
from graphkit.files.layouts.reading import Reading
from graphkit.files.layouts.tables.choice_headings import grid_number
from graphkit.files.layouts.tables.claims import Claim
from graphkit.files.layouts.tables.decisive_columns import advice_on_words
from graphkit.files.layouts.tables.headers import Header
from graphkit.files.layouts.tables.margins import is_sum_label
from graphkit.files.layouts.tables.matrices import Matrix, are_scores, is_refusal
from graphkit.files.layouts.vocabulary import OTHER
from graphkit.model.cell_words import PLACEHOLDERS
from graphkit.model.description import listed
from graphkit.model.lists import owners_of, runs, starts_of
from graphkit.model.types import Ints
from graphkit.textfiles.place import Place

_KINDS: dict[str, Kind] = {"score": "score", "priority": "score", "lottery": "exact"}


def keys_of(reading: Reading, header: Header, roles: Sequence[str], rows: NDArray[np.intp] | None) -> Keys:
    """The order of the rows (None is all) by the columns with these roles, in turn."""
    place = header.place if rows is None else header.place.through(rows)
    keys = []
    for role in roles:
        for position in header.pick(role):
            column = header.column_at(position)
            column = column if rows is None else column.take(rows)
            if role == "priority" and any(column.values) and not any(map(is_number, column.values)):
                raise header.error(advice_on_words(header, position))
            what, higher = role.rpartition("_")[2], header.loader.prefers_higher(role)
            keys.append(order_keys(reading, place, column, what, _KINDS.get(role, "rank"), higher))
    return in_turn(keys) if keys else np.zeros(len(header.column("worker") if rows is None else rows), dtype=np.int32)


def ordered_by(header: Header, roles: Sequence[str]) -> str:
    def phrase(role: str) -> str:
        higher = header.loader.prefers_higher(role)
        direction = f" ({'highest' if higher else 'lowest'} first)" if higher or role in _KINDS else ""
        return header.label(header.pick(role)) + direction

    return "by " + ", then ".join(map(phrase, roles))


def long_entries(
    reading: Reading, claim: Claim, roles: Sequence[str], shared: bool, pool_role: str
) -> tuple[Entries, list[str]]:
    """Also returns the workers on rows that hold no entry. A `shared` table serves both sides."""
    header, side = claim.header, claim.side
    place, owner, partner = header.place, header.column(side), header.column(OTHER[side])
    no_owner, no_partner = owner.blank(), partner.blank()
    unranked = np.logical_and.reduce(
        [header.column_at(p).blank() for r in roles for p in header.pick(r)] or [no_partner]
    )
    reading.reject(place, np.flatnonzero(no_owner & ~unranked), lambda row: f"the {reading.noun(side)} is missing")
    reading.reject(
        place, np.flatnonzero(no_partner & ~unranked), lambda row: f"the {reading.noun(OTHER[side])} is missing"
    )
    if not shared:
        reading.reject(
            place, np.flatnonzero(no_owner & ~no_partner & unranked), lambda row: f"the {reading.noun(side)} is missing"
        )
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
    pool = header.column(pool_role) if header.has(pool_role) else None
    are_comparable = not any(role.endswith("rank") for role in roles)
    entries = Entries(place, owner, partner, owner.codes, "fault if they differ", pool, are_comparable)
    if kept.all():
        return replace(entries, key=keys_of(reading, header, roles, None)), []
    rows = np.flatnonzero(kept)
    if side == "worker":
        _warn_of_idle_rows(reading, place, owner, rows)
    entries = replace(entries.take(rows), key=keys_of(reading, header, roles, rows))
    return entries, list(filter(None, header.column("worker").values))


def _warn_of_idle_rows(reading: Reading, place: Place, worker: Column, entries: NDArray[np.intp]) -> None:
    """A row with an id and no choice may be a footnote."""
    idle = np.fromiter(map(bool, worker.values), bool)
    idle[worker.codes[entries]] = False
    rows = np.sort(worker.first_rows()[idle]) if idle.any() else ()
    reading.warn_rows(place, rows, lambda row: f"{worker[row]!r:.200} is read as {reading.a_worker} who lists nobody")


def wide_entries(reading: Reading, claim: Claim, choices: Choices, partners: Known) -> tuple[Entries, list[str]]:
    """Also returns the ids of the rows."""
    header, side = claim.header, claim.side
    if choices.rivals:
        raise header.error(choices.rivals)
    if choices.look_like_scores(header):
        corner = f"{reading.noun('worker')} or {reading.noun('firm')}"
        raise header.error(f"these numbers look like scores, not choices; if so, write {corner} over the column of ids")
    place, owner = header.place, header.column(side)
    for warning in choices.warnings:
        reading.warn(warning, place.file)
    for heading in choices.strays:
        if not reading.is_in_rules(heading):
            cause = f"{heading!r:.60} names {reading.nouns(OTHER[side])}, but is not read as a choice"
            reading.warn(cause, place.file)
    columns = [header.column_at(position) for position in choices.positions]
    padding = {v for column in columns for v in column.values if v.lower() in PLACEHOLDERS and v not in partners.ids}
    if padding:
        reading.warn(f"{listed([repr(text) for text in sorted(padding)])} is read as a blank", place.file)
        columns = [column.mapped(lambda text: "" if text in padding else text) for column in columns]
    rows = _distinct_rows(reading, place, side, owner, columns)
    cells = _by_row(columns, rows)
    filled = np.flatnonzero(~cells.blank())
    row, choice = np.divmod(filled, len(columns))
    cells = cells.take(filled)
    if choices.separator or any(text[0] in OPENING and text not in partners for text in cells.values):
        origin, cells, within = _split(cells, choices.separator, partners)
        row, choice = row[origin], choice[origin] + within
        if choices.separator and _share_one_order(row, cells, choice):
            cause = "every list is in the same order, as ticked boxes are, so they may be no rankings"
            reading.warn(cause, place.file)
    if side == "worker":
        _warn_of_idle_rows(reading, place, owner, rows[row])
    entries = Entries(place.through(rows[row]), owner.take(rows[row]), cells, choice, "keep first")
    return entries, owner.take(rows).values


def _split(cells: Column, separator: str | None, partners: Known) -> tuple[Ints, Column, Ints]:
    """For each name in these cells: its cell, the name, and its tier. Without a separator a cell is one tie."""
    enclosed = all(map(is_enclosed, cells.values))

    def tiers_of(text: str) -> list[list[str]]:
        if text in partners or (separator is None and text[0] not in OPENING):
            return [[text]]
        return tiers(text, separator, enclosed=enclosed) if separator else [tie_in(text)]

    lists = [[(name, tier) for tier, tie in enumerate(tiers_of(text)) for name in tie] for text in cells.values]
    start = starts_of(np.fromiter(map(len, lists), np.int32, len(lists)))
    lengths = np.diff(start)[cells.codes]
    at = runs(start[cells.codes], lengths)
    names = Column.of(name for entries in lists for name, _ in entries).take(at)
    return owners_of(starts_of(lengths)), names, np.array([t for entries in lists for _, t in entries], np.int32)[at]


def _share_one_order(row: NDArray[np.intp], names: Column, tier: NDArray[np.intp]) -> bool:
    """Whether many different lists never disagree about two neighbours."""
    follows = (row[1:] == row[:-1]) & (tier[1:] > tier[:-1])
    pairs = set(zip(names.codes[:-1][follows][:10_000].tolist(), names.codes[1:][follows].tolist(), strict=False))
    is_recurring = int(np.count_nonzero(follows)) >= max(10, 2 * len(pairs))
    return is_recurring and len(pairs) > 2 and not any((b, a) in pairs for a, b in pairs)


def matrix_entries(reading: Reading, claim: Claim, matrix: Matrix, firms: Known) -> tuple[Entries, list[str], bool]:
    """Also returns the workers on its axis, and whether its numbers are scores."""
    header, positions = claim.header, list(matrix.labels)
    for position, cell in enumerate(header.cells):
        is_within = min(positions, default=0) - 1 <= position <= max(positions, default=0) + 1
        if (
            not cell
            and is_within
            and (position,) != header.pick(claim.rows)
            and position
            and any(map(is_number, header.sample([position])))
        ):
            raise header.error(f"column {position + 1} holds scores but has no heading")

    def as_id(text: str) -> str:
        return text if text in firms.ids else plain_id(text)

    labels = Column.of(map(as_id, matrix.labels.values()))
    if claim.rows == "worker":  # headings are often recased
        cased = {name.casefold(): name for name in firms.ids}
        if len(cased) == len(firms.ids):
            labels = labels.mapped(lambda label: cased.get(label.casefold(), label))
    for repeat in labels.repeats().tolist():
        reading.add(header.error(f"{reading.noun(OTHER[claim.rows])} {labels[repeat]!r:.200} has two columns"))
    ids, columns = header.mapped(claim.rows, as_id), [header.column_at(position) for position in positions]
    rows = _distinct_rows(reading, header.place, claim.rows, ids, columns)
    sums = [row for row in rows[-1:] if is_sum_label(ids[row]) and len(ids[row].split()) < 3 and ids[row] not in firms]
    reading.reject(
        header.place, sums, lambda row: f"{ids[row]!r} looks like a total, but is not the rows' sum; remove its row"
    )
    place = replace(header.place, lines=lambda cell: header.place.lines([rows[c // len(columns)] for c in cell]))
    cells = _numbers(reading, header, place, _by_row(columns, rows))

    scores = without_noise_at_zero(np.nan_to_num(parsed(reading, place, cells, "score", "score")))
    reading.warn_rows(place, cells.rows_where(scores < 0), lambda cell: f"{cells[cell]} is below 0, so unacceptable")
    acceptable = cells.rows_where(scores > 0)
    row, column = np.divmod(acceptable, max(1, len(columns)))
    codes, levels = cells.codes[acceptable], score_levels(scores)
    down, across = ids.take(rows[row]), labels.take(column)
    owner, partner = (down, across) if claim.side == claim.rows else (across, down)
    partners = len(labels) if claim.side == claim.rows else len(rows)
    higher = are_scores(reading, header, matrix, claim.side, (owner.codes, partner.codes), scores[codes], partners)
    key = (levels.max(initial=0) - levels if higher else levels)[codes]
    if claim.side == claim.rows == "worker":
        _warn_of_idle_rows(reading, header.place, ids, rows[row])
    workers = ids.take(rows).values if claim.rows == "worker" else labels.values
    return (
        Entries(header.place.through(rows[row]), owner, partner, key, "keep first", are_comparable=higher),
        workers,
        higher,
    )


def _numbers(reading: Reading, header: Header, place: Place, cells: Column) -> Column:
    """`1st choice` is 1, and `Not interested` is a blank."""
    if not re.search(r"[^\d.,\n]", "\n".join(cells.values)):
        return cells
    refused = [is_refusal(header, text) or text == "#N/A" for text in cells.values]
    reading.warn_rows(place, cells.rows_where(refused), lambda cell: f"{cells[cell]!r:.60} is read as unacceptable")

    def number(text: str) -> str:
        return (
            "" if text.lower() in PLACEHOLDERS or is_refusal(header, text) else grid_number(text, header.loader) or text
        )

    return cells.mapped(number)


def _by_row(columns: Sequence[Column], rows: NDArray[np.intp]) -> Column:
    """The cells of these rows, in reading order."""
    cells = Column.stacked([column if len(rows) == len(column) else column.take(rows) for column in columns])
    return Column(cells.values, cells.codes.reshape(len(columns), len(rows)).T.ravel())


def _distinct_rows(
    reading: Reading, place: Place, side: str, ids: Column, columns: Sequence[Column]
) -> NDArray[np.intp]:
    """The first row of each id. A second row must say the same, as when a form is sent twice."""
    unnamed = np.flatnonzero(ids.blank())
    filled = filled_rows(column.take(unnamed) for column in columns) if len(unnamed) and columns else unnamed[:0]
    reading.reject(
        place, unnamed if filled is None else unnamed[filled], lambda row: f"the {reading.noun(side)} is missing"
    )
    repeats = np.setdiff1d(ids.repeats(), unnamed)
    first = ids.first_rows()
    differ = np.zeros(len(repeats), dtype=bool)
    for column in columns:
        differ |= column.codes[repeats] != column.codes[first[ids.codes[repeats]]]
    reading.reject(
        place,
        repeats[differ],
        lambda row: (
            f"{reading.noun(side)} {ids[row]!r:.200} has a different row {place.mention(ids.first_row_like(row))}"
        ),
    )
    reading.warn_rows(place, repeats[~differ], lambda row: f"the row of {ids[row]!r:.200} is repeated; one is kept")
    kept = np.zeros(len(ids), dtype=bool)
    kept[first] = True
    kept[unnamed] = False
    return np.flatnonzero(kept)
