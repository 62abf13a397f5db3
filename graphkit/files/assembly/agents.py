"""Who is in a market, where no table need name them all."""

import re

import numpy as np
from numpy.typing import NDArray

from graphkit.files.assembly.draft import Draft
from graphkit.files.assembly.lookup import Ids
from graphkit.files.assembly.misspelt_ids import Pairs, likely_slips, look_alikes, respellings, unmistakable
from graphkit.files.formats.columns import ERROR_CELLS, Column
from graphkit.files.formats.numbers import is_number
from graphkit.files.reading import Reading
from graphkit.model.errors import Fault, InputError
from graphkit.model.ids import clean_id
from graphkit.model.text.audience import option
from graphkit.model.text.description import listed
from graphkit.model.types import NOBODY
from graphkit.textfiles.place import Place, Rows


def firms_and_seats(draft: Draft, reading: Reading) -> tuple[Ids, NDArray[np.int64]]:
    """Given a capacity for those that have none, a firm need only be mentioned, unless that looks like a slip."""
    names, seats = list(draft.firms), draft.capacity
    if reading.capacity is not None:
        for entries in filter(None, (draft.firm_entries, draft.worker_entries)):
            column = entries.partner if entries is draft.worker_entries else entries.owner
            unknown = np.flatnonzero(Ids("firm", names).of_values(column) == NOBODY).tolist()
            new = unmistakable([column.values[v] for v in unknown if column.values[v] not in ("", *ERROR_CELLS)], names)
            if names and not draft.expects_more_firms and 2 * len(new) > max(len(column.values), len(names)):
                continue  # these are no firms, and each will be a fault
            if names and new:
                cause = (
                    f"only these lists name {listed([repr(name) for name in new])} among the {reading.nouns('firm')}"
                )
                reading.warn(cause, entries.place.file)
            if not names:
                _require_two_sides(draft, reading)
                _warn_of_slips(reading, entries.place, column)
            names += new
        seats = np.append(seats, np.full(len(names) - len(seats), -1))
        if (seats >= 0).all() and (not draft.pools or (draft.pools.seats >= 0).all()):
            reading.warn(
                f"{option('--capacity', 'capacity')} changed nothing: the files give all the seats", basis=None
            )
        seats = np.where(seats < 0, reading.capacity, seats)
    order = sorted(range(len(names)), key=names.__getitem__)
    return _valid(Ids("firm", tuple(names[f] for f in order)), draft.source), seats[order]


def _require_two_sides(draft: Draft, reading: Reading) -> None:
    """Numbers may be ids on both sides by chance. Names that list only one another are not."""
    entries = draft.worker_entries
    owners, listed_ids = set(entries.owner.values), set(entries.partner.values) - {""}
    if (
        draft.firm_entries
        or not listed_ids
        or 2 * len(listed_ids & owners) <= len(listed_ids)
        or all(map(is_number, listed_ids))
    ):
        return
    if not any(entries.owner[row] == entries.partner[row] for row in range(len(entries.owner))):
        cause = (
            f"the rows list one another, so hold both sides or a single group; put the {reading.nouns('worker')}' "
            f"and the {reading.nouns('firm')}' lists in a table each"
        )
        raise InputError(Fault(cause, entries.place.file))


def _warn_of_slips(reading: Reading, place: Place, firms: Column) -> None:
    """Where no table lists the firms, a misspelt one is a firm of its own."""
    uses = np.bincount(firms.codes)
    common = [firms.values[v] for v in np.flatnonzero(uses > 2).tolist()]
    rare = [firms.values[v] for v in np.flatnonzero(uses == 1).tolist()][:100]
    if slips := sorted(set(rare) - set(unmistakable(rare, common))):
        cause = f"{listed([repr(name) for name in slips])} may be misspelt, but is read as written"
        reading.warn(cause, place.file)


def workers_of(draft: Draft, reading: Reading) -> Ids:
    workers, entries = _valid(_workers(draft, reading), draft.source), draft.worker_entries
    if ", sheet " in entries.place.file:
        rows = entries.owner.rows_where([name in ERROR_CELLS for name in entries.owner.values])
        reading.reject(entries.place, rows[:1], lambda row: f"a cell holds {entries.owner[row]} in place of an id")
    return workers


def _valid(side: Ids, source: str) -> Ids:
    """Text files cannot hold NUL or half a character, but escapes in JSON and typed cells can."""
    joined = "".join(side.ids)
    if "\0" in joined or (not joined.isascii() and re.search("[\ud800-\udfff]", joined)):
        try:
            for name in side.ids:
                clean_id(name)
        except InputError as error:
            raise InputError(f"{source}: {error}") from None
    return side


def _workers(draft: Draft, reading: Reading) -> Ids:
    applications, rankings = draft.worker_entries, draft.firm_entries
    named = applications.owner.values
    workers = Ids("worker", tuple(sorted(dict.fromkeys([*named, *draft.workers]) if draft.workers else named)))
    alike = look_alikes(workers.ids)
    if not draft.names_every_worker:  # A row that spells a worker another way takes a choice off their list.
        alike += respellings(workers.ids)
    for odd, plain in alike[:1]:
        reading.warn(
            f"{odd!a} and {plain!a} look alike, but are read as two {reading.nouns('worker')}", applications.place.file
        )
    if rankings is None or draft.names_every_worker:
        return workers

    applied, ranked = Pairs(applications.owner, applications.partner), Pairs(rankings.partner, rankings.owner)
    found = workers.of_values(rankings.partner)
    strangers = np.flatnonzero(found == NOBODY)
    if len(found) - len(strangers) < len(named):
        known = set(ranked.worker.values)
        rows = np.sort(applied.worker.first_rows()[[name not in known for name in named]])
        meant = likely_slips(rows, applied, ranked)
        reading.warn_rows(
            applications.place,
            list(meant),
            lambda row: (
                f"no {reading.noun('firm')} lists {applied.worker[row]!r:.200} (did you mean {meant[row]!r:.200}?)"
            ),
        )
    # Choices that name no worker at all were misunderstood, and each will be a fault.
    if not len(strangers) or (len(strangers) == len(found) > 2 and rankings.repeats == "keep first"):
        return workers
    _report_strangers(reading, rankings.place, np.sort(ranked.worker.first_rows()[strangers]), ranked, applied)
    return Ids("worker", tuple(sorted([*workers.ids, *(ranked.worker.values[v] for v in strangers)])))


def _report_strangers(reading: Reading, place: Place, rows: Rows, ranked: Pairs, applied: Pairs) -> None:
    """A worker that only firms mention has an empty list, unless it looks like a slip for an applicant."""
    meant = likely_slips(rows, ranked, applied)
    reading.reject(
        place,
        list(meant),
        lambda row: (
            f"unknown {reading.noun('worker')} {ranked.worker[row]!r:.200} (did you mean {meant[row]!r:.200}?); "
            f"{reading.a_worker} with an empty list can be named in workers.csv"
        ),
    )
    reading.warn_rows(
        place,
        [row for row in rows if row not in meant],
        lambda row: (
            f"{ranked.worker[row]!r:.200} is in no other table, so is read as {reading.a_worker} who lists nobody"
        ),
    )
