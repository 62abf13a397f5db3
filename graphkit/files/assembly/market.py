"""From rows of ids, whatever layout they came in, to a checked Market."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np
from numpy.typing import NDArray

from graphkit.files.assembly.agents import firms_and_seats, workers_of
from graphkit.files.assembly.details import detail_columns, typed
from graphkit.files.assembly.draft import CommonOrder, Draft, Entries
from graphkit.files.assembly.holders import Holders
from graphkit.files.assembly.lookup import Ids
from graphkit.files.formats.numbers import Keys, in_turn
from graphkit.files.reading import Reading
from graphkit.model.details import Columns, Details, Relations
from graphkit.model.errors import Fault, InputError
from graphkit.model.lists import Lists, sort_with_order
from graphkit.model.market import Market
from graphkit.model.text.audience import option
from graphkit.model.text.description import count, listed
from graphkit.model.types import NOBODY, Ints


def assemble(draft: Draft, reading: Reading) -> Market:
    """The code of each kind is imported only for a market of that kind."""
    if draft.couples:
        from graphkit.files.assembly.couples import given_couples, with_members

        draft = with_members(draft, draft.couples, reading)
    firms, seats = firms_and_seats(draft, reading)
    workers, applications = workers_of(draft, reading), draft.worker_entries
    worker = workers.resolve(reading, applications.place, applications.owner)
    firm = firms.resolve(reading, applications.place, applications.partner)
    worker_lists = _lists(reading, applications, "worker", len(workers.ids), worker, firm)
    common = None
    if draft.common_order is not None:
        common = _keys_by_worker(reading, draft.common_order, workers, applications, worker)

    holders = _holders(draft, firms, seats, workers, reading)
    by_side = {"firm": draft.firm_entries, "supervisor": draft.supervisors.entries if draft.supervisors else None}
    rankings = [_holders_lists(reading, by, side, holders, workers, common) for side, by in by_side.items() if by]
    if not rankings and common is None and reading.needs_rankings and len(worker):
        raise InputError(Fault(_no_rankings(reading), draft.source))
    lists = _united(holders.count, rankings)
    reading.check()
    if reading.lottery or not rankings:
        is_open = ~np.isin(worker_lists.partner, firms.positions(draft.ranked_firms))
        applicants = holders.applicants(worker_lists.partner[is_open], worker_lists.owners()[is_open])
        lists = _with_applicants(reading, lists, holders, *applicants, common)
    elif len(worker_lists.partner) and not len(lists.partner) and reading.needs_rankings:
        lottery = option("--lottery", "lottery=True")
        reading.warn(
            f"no {reading.noun('firm')} lists anyone, so nobody can be placed; {lottery} would order them by lot",
            basis="own_order",
        )

    if reading.rules and reading.rules.fallback:
        _warn_of_those_without_offer(draft, workers, reading)
    details, unranked = _details(draft, workers, firms, worker_lists), _united(len(firms.ids), [])
    market = Market(tuple(workers.ids), tuple(firms.ids), seats.astype(np.int32), worker_lists, unranked, details)
    market = holders.given_to(market, lists)
    if draft.couples:
        market = given_couples(market, draft.couples, workers, firms, reading)
    if draft.minimums:
        from graphkit.files.assembly.minimums import given_minimums

        market = given_minimums(market, draft.minimums, firms, reading)
    return market


def _holders(draft: Draft, firms: Ids, seats: NDArray[np.int64], workers: Ids, reading: Reading) -> Holders:
    if draft.pools and draft.supervisors:
        raise InputError(Fault("a market has pools or supervisors, but not both", draft.source))
    if draft.pools:
        from graphkit.files.assembly.pools import PoolHolders

        return PoolHolders(firms, reading, draft.pools, seats, workers)
    if draft.supervisors:
        from graphkit.files.assembly.supervisors import SupervisorHolders

        return SupervisorHolders(firms, reading, draft, seats)
    return Holders(firms, reading)


def _no_rankings(reading: Reading) -> str:
    return (
        f"the {reading.nouns('firm')} have no rankings; pass {option('--lottery', 'lottery=True')} to order each "
        f"{reading.noun('firm')}'s applicants by lottery, or give a common order: "
        f"a table of the {reading.nouns('worker')} with a rank, score or lottery column"
        + option("; `solve --mechanism best-overall` reads these files with neither", "")
    )


def _holders_lists(
    reading: Reading, entries: Entries, side: str, holders: Holders, workers: Ids, common: Keys | None
) -> Lists:
    entries, holder = holders.of_entries(entries)
    worker = workers.resolve(reading, entries.place, entries.partner)
    if common is not None and len(common):
        entries = replace(entries, key=in_turn([entries.key, common[worker]]))
    return _lists(reading, entries, side, holders.count, holder, worker)


def _united(count: int, parts: Sequence[Lists]) -> Lists:
    if len(parts) == 1:
        return parts[0]
    nothing = np.zeros(0, np.int32)
    rows = [(nothing, nothing, nothing), *((lists.owners(), lists.partner, lists.rank) for lists in parts)]
    return Lists.from_rows(count, *map(np.concatenate, zip(*rows, strict=True)))


def _warn_of_those_without_offer(draft: Draft, workers: Ids, reading: Reading) -> None:
    """A table of details adds nobody to the market. With a fallback that matters, since they would get a place."""
    for table in draft.detail_tables:
        if list(table.ids) == ["worker"]:
            described = table.ids["worker"]()
            absent = [described.values[v] for v in np.flatnonzero(workers.of_values(described) == NOBODY).tolist()]
            if absent := list(filter(None, absent)):
                reading.warn(
                    f"a table of details has {listed(absent)}, who listed nothing and so get no fallback offer; to "
                    "give them one, name that table as `files: {workers: TABLE}` in a loader"
                )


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


def _lists(reading: Reading, entries: Entries, side: str, owners: int, owner: Ints, partner: Ints) -> Lists:
    key = entries.key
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
        _report_repeats(reading, entries, reading.noun(side), repeats, earlier)
        kept[repeats] = False
    del pairs, ordered
    if not kept.all():
        owner, partner, key = owner[kept], partner[kept], key[kept]
    return Lists.from_rows(owners, owner, partner, key)


def _report_repeats(reading: Reading, entries: Entries, kind: str, rows: NDArray[np.intp], earlier: Ints) -> None:
    def twice(row: int) -> str:
        owner = f"{kind} {entries.owner[row]!r:.200}"
        if entries.pool is not None and entries.pool[row]:
            owner = f"pool {entries.pool[row]!r:.60} of {owner}"
        return f"{owner} lists {entries.partner[row]!r:.200} twice"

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


def _keys_by_worker(
    reading: Reading, common: CommonOrder, workers: Ids, applications: Entries, applicant: Ints
) -> Keys:
    column, place, noun = common.worker, common.place, reading.noun("worker")
    rows = column.repeats()
    rows = rows[common.key[rows] != common.key[column.first_rows()[column.codes[rows]]]]
    reading.reject(
        place,
        rows,
        lambda row: f"{noun} {column[row]!r:.200} is ordered differently {place.mention(column.first_row_like(row))}",
    )
    keys = np.full(len(workers.ids), NOBODY, dtype=np.int64)
    position = workers.of_rows(column)
    keys[position[position != NOBODY]] = common.key[position != NOBODY]
    first = np.sort(applications.owner.first_rows())
    reading.reject(
        applications.place,
        first[keys[applicant[first]] == NOBODY],
        lambda row: f"{noun} {applications.owner[row]!r:.200} has no place in the common order of {place.file}",
    )
    return np.where(keys == NOBODY, keys.max(initial=0) + 1, keys)


def _with_applicants(
    reading: Reading, lists: Lists, holders: Holders, holder: Ints, worker: Ints, common: Keys | None
) -> Lists:
    """Give each holder that ranks nobody its applicants: in the common order, or else as one tie."""
    unranked = (np.diff(lists.start) == 0)[holder]
    holder, worker, lottery = holder[unranked], worker[unranked], option("--lottery", "lottery=True")
    if reading.lottery and len(holder) and common is None:
        firms = count(len(np.unique(holder)), reading.noun("firm"), reading.nouns("firm"))
        where = f"at the {firms} with" if holders.count == len(holders.firms.ids) else "wherever there are"
        reading.notes.append(
            f"Applicants are tied {where} no rankings; the lottery of {option('--seed', 'seed=')} orders them."
        )
    elif reading.lottery:
        reading.warn(f"{lottery} changed nothing: it is for {reading.nouns('firm')} that rank nobody", basis=None)
    added = Lists.from_rows(holders.count, holder, worker, np.zeros_like(worker) if common is None else common[worker])
    return _united(holders.count, [lists, added]) if len(lists.partner) else added
