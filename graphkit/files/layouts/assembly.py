"""From rows of ids, whatever layout they came in, to a checked Market."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from graphkit.files.formats.columns import Column
from graphkit.files.formats.numbers import Keys, in_turn
from graphkit.files.formats.place import Place, Rows
from graphkit.files.layouts.details import DetailTable, detail_columns, typed
from graphkit.files.layouts.lookup import Ids
from graphkit.files.layouts.misspelt_ids import Pairs, likely_slips, look_alikes
from graphkit.files.layouts.reading import Reading
from graphkit.files.layouts.vocabulary import OTHER, Agent
from graphkit.model.description import count
from graphkit.model.details import NO_DETAILS, Columns, Details, Relations
from graphkit.model.errors import InputError
from graphkit.model.ids import clean_id
from graphkit.model.lists import Lists, sort_with_order
from graphkit.model.market import Market
from graphkit.model.types import NOBODY, Ints

__all__ = ["OTHER", "Agent", "CommonOrder", "Draft", "Entries", "Ids", "assemble"]

NO_RANKINGS = (
    "the firms have no rankings; pass --lottery to order each firm's applicants by lottery, "
    "or give a common order: a table of the workers with a rank, score or lottery column"
)


@dataclass(frozen=True, eq=False)
class Entries:
    """One side's lists, a row for each entry."""

    place: Place
    owner: Column
    partner: Column
    key: Keys
    repeats: Literal["fault", "fault if they differ", "keep first"] = "fault"


@dataclass(frozen=True, eq=False)
class CommonOrder:
    """A key for each worker, shared by all firms."""

    place: Place
    worker: Column
    key: Keys


@dataclass(eq=False)
class Draft:
    """What a layout holds, before its ids are checked against one another."""

    source: str
    firms: list[str]
    capacity: NDArray[np.int64]
    worker_entries: Entries
    firm_entries: Entries | None
    workers: list[str] = field(default_factory=list)
    """Besides the owners of `worker_entries`."""
    names_every_worker: bool = True
    """If not, a worker that only firms mention has an empty list."""
    common_order: CommonOrder | None = None
    """Breaks the ties of `firm_entries`, or stands in for them."""
    details: Details = NO_DETAILS
    """Its columns and relations are filled in from the two below."""
    detail_tables: list[DetailTable] = field(default_factory=list)
    relations: Mapping[str, Column] | None = None
    """Two columns of workers, then any others."""
    finish: Callable[[Market], Market] | None = None
    """Adds pools, supervisors or details, once the ids are known."""


def assemble(draft: Draft, reading: Reading) -> Market:
    if reading.capacity is not None:
        draft.capacity = np.where(draft.capacity < 0, reading.capacity, draft.capacity)
    order = sorted(range(len(draft.firms)), key=draft.firms.__getitem__)
    firms = Ids("firm", tuple(draft.firms[f] for f in order))
    applications, rankings = draft.worker_entries, draft.firm_entries
    workers, listed = _workers(draft, reading)
    for ids in (workers.ids, firms.ids):
        _require_valid(ids, draft.source)

    worker = workers.resolve(reading, applications.place, applications.owner)
    firm = firms.resolve(reading, applications.place, applications.partner)
    worker_lists = _lists(reading, applications, workers, worker, firm, applications.key)
    common = None
    if draft.common_order is not None:
        common = _keys_by_worker(reading, draft.common_order, workers, applications, worker)
    if rankings is None:
        if common is None and not reading.lottery and not reading.rules_order and len(worker):
            raise InputError(f"{draft.source}: {NO_RANKINGS}")
        firm_lists = Lists.from_rows(len(order), worker[:0], worker[:0], worker[:0])
    else:
        firm = firms.resolve(reading, rankings.place, rankings.owner)
        if (listed == NOBODY).any():
            workers.resolve(reading, rankings.place, rankings.partner)
        worker = listed[rankings.partner.codes]
        key = rankings.key if common is None or not len(common) else in_turn([rankings.key, common[worker]])
        firm_lists = _lists(reading, rankings, firms, firm, worker, key)
    reading.check()

    if reading.lottery or rankings is None:
        firm_lists = _with_applicants(reading, firm_lists, worker_lists, common)
    elif len(worker_lists.partner) and not len(firm_lists.partner) and not draft.finish:
        reading.warn("no firm lists anyone, so nobody can be placed; --lottery would order their applicants by lot")
    seats, details = draft.capacity[order].astype(np.int32), _details(draft, workers, firms, worker_lists)
    market = Market(tuple(workers.ids), tuple(firms.ids), seats, worker_lists, firm_lists, details)
    return draft.finish(market) if draft.finish else market


def _details(draft: Draft, workers: Ids, firms: Ids, worker_lists: Lists) -> Details:
    details = draft.details
    if draft.detail_tables:
        found = detail_columns(draft.detail_tables, {"worker": workers, "firm": firms}, worker_lists)
        details = replace(details, workers=found[0], firms=found[1], applications=found[2])
    if draft.relations:
        one, other, *rest = draft.relations
        first, second = (workers.of_rows(draft.relations[heading]) for heading in (one, other))
        # A sibling who is not in the market relates nobody in it.
        rows = np.flatnonzero((first != NOBODY) & (second != NOBODY))
        columns = Columns({heading: partial(typed, draft.relations[heading]) for heading in rest}).take(rows)
        details = replace(details, relations=Relations((one, other), first[rows], second[rows], columns))
    return details


def _require_valid(ids: Sequence[str], source: str) -> None:
    """Text files cannot hold these, but escapes in JSON and typed cells can."""
    joined = "".join(ids)
    if "\0" in joined or (not joined.isascii() and re.search("[\ud800-\udfff]", joined)):
        try:
            for name in ids:
                clean_id(name)
        except InputError as error:
            raise InputError(f"{source}: {error}") from None


def _lists(reading: Reading, entries: Entries, owners: Ids, owner: Ints, partner: Ints, key: Keys) -> Lists:
    kept = (owner != NOBODY) & (partner != NOBODY)
    pairs = owner * np.int64(int(partner.max(initial=0)) + 1) + partner
    ordered = pairs[kept]
    ordered.sort()
    if (ordered[1:] == ordered[:-1]).any():
        rows = np.flatnonzero(kept)
        ordered, order = sort_with_order(pairs[rows])
        again = np.flatnonzero(ordered[1:] == ordered[:-1])
        earlier = np.empty(len(owner), dtype=np.int32)
        earlier[rows[order[again + 1]]] = rows[order[again]]
        repeats = np.sort(rows[order[again + 1]])
        _report_repeats(reading, entries, owners.kind, repeats, earlier)
        kept[repeats] = False
    del pairs, ordered
    if not kept.all():
        owner, partner, key = owner[kept], partner[kept], key[kept]
    return Lists.from_rows(len(owners.ids), owner, partner, key)


def _report_repeats(reading: Reading, entries: Entries, kind: Agent, rows: NDArray[np.intp], earlier: Ints) -> None:
    def twice(row: int) -> str:
        return f"{kind} {entries.owner[row]!r:.200} lists {entries.partner[row]!r:.200} twice"

    place = entries.place
    if entries.repeats == "fault":
        reading.reject(place, rows, twice)
    elif entries.repeats == "keep first":
        reading.warn_rows(place, rows, lambda row: f"{twice(row)}; the first is kept")
    else:
        differ = entries.key[rows] != entries.key[earlier[rows]]
        reading.reject(
            place,
            rows[differ],
            lambda row: f"{twice(row)}, ranked differently here and {place.mention(earlier[row])}",
        )
        reading.warn_rows(place, rows[~differ], lambda row: f"{twice(row)}, ranked the same; one is kept")


def _workers(draft: Draft, reading: Reading) -> tuple[Ids, Ints]:
    """The workers, and the position of each one that the firms list."""
    applications, rankings = draft.worker_entries, draft.firm_entries
    named = applications.owner.values
    workers = Ids("worker", tuple(sorted(dict.fromkeys([*named, *draft.workers]) if draft.workers else named)))
    for odd, plain in look_alikes(workers.ids)[:1]:
        reading.warn(f"{odd!a} and {plain!a} look alike, but are read as two workers", applications.place.file)
    listed = workers.positions(rankings.partner.values if rankings else ())
    if rankings is None or draft.names_every_worker:
        return workers, listed

    applied, ranked = Pairs(applications.owner, applications.partner), Pairs(rankings.partner, rankings.owner)
    strangers = np.flatnonzero(listed == NOBODY)
    if len(listed) - len(strangers) < len(named):
        known = set(ranked.worker.values)
        rows = np.sort(applied.worker.first_rows()[[name not in known for name in named]])
        meant = likely_slips(rows, applied, ranked)
        reading.warn_rows(
            applications.place,
            list(meant),
            lambda row: f"no firm lists {applied.worker[row]!r:.200} (did you mean {meant[row]!r:.200}?)",
        )
    if not len(strangers):
        return workers, listed
    _report_strangers(reading, rankings.place, np.sort(ranked.worker.first_rows()[strangers]), ranked, applied)
    workers = Ids("worker", tuple(sorted([*workers.ids, *(ranked.worker.values[v] for v in strangers)])))
    return workers, workers.positions(ranked.worker.values)


def _report_strangers(reading: Reading, place: Place, rows: Rows, ranked: Pairs, applied: Pairs) -> None:
    """A worker that only firms mention has an empty list, unless it looks like a slip for an applicant."""
    meant = likely_slips(rows, ranked, applied)
    reading.reject(
        place,
        list(meant),
        lambda row: (
            f"unknown worker {ranked.worker[row]!r:.200} (did you mean {meant[row]!r:.200}?); "
            "a worker with an empty list can be named in workers.csv"
        ),
    )
    reading.warn_rows(
        place,
        [row for row in rows if row not in meant],
        lambda row: f"{ranked.worker[row]!r:.200} is in no other table, so is read as a worker who lists nobody",
    )


def _keys_by_worker(
    reading: Reading, common: CommonOrder, workers: Ids, applications: Entries, applicant: Ints
) -> Keys:
    column, place = common.worker, common.place
    rows = column.repeats()
    rows = rows[common.key[rows] != common.key[column.first_rows()[column.codes[rows]]]]
    reading.reject(
        place,
        rows,
        lambda row: f"worker {column[row]!r:.200} is ordered differently {place.mention(column.first_row_like(row))}",
    )
    keys = np.full(len(workers.ids), NOBODY, dtype=np.int64)
    position = workers.of_rows(column)
    keys[position[position != NOBODY]] = common.key[position != NOBODY]
    first = np.sort(applications.owner.first_rows())
    reading.reject(
        applications.place,
        first[keys[applicant[first]] == NOBODY],
        lambda row: f"worker {applications.owner[row]!r:.200} has no place in the common order of {place.file}",
    )
    return np.where(keys == NOBODY, keys.max(initial=0) + 1, keys)


def _with_applicants(reading: Reading, firm_lists: Lists, worker_lists: Lists, common: Keys | None) -> Lists:
    """Give each firm that ranks nobody its applicants: in the common order, or else as one tie."""
    unranked = (np.diff(firm_lists.start) == 0)[worker_lists.partner]
    firm, worker = worker_lists.partner[unranked], worker_lists.owners()[unranked]
    if reading.lottery and len(firm) and common is None:
        firms = count(len(np.unique(firm)), "firm")
        reading.notes.append(f"Applicants are tied at the {firms} with no rankings; the lottery of --seed orders them.")
    elif reading.lottery:
        reading.warn("--lottery changed nothing: it is for firms that rank nobody")
    return Lists.from_rows(
        len(firm_lists.start) - 1,
        np.concatenate((firm_lists.owners(), firm)),
        np.concatenate((firm_lists.partner, worker)),
        np.concatenate((firm_lists.rank, np.zeros_like(worker) if common is None else common[worker])),
    )
