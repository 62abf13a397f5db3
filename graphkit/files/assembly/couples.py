"""Couples, from a row for each pair of firms on their lists."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from graphkit.files.assembly.draft import CoupleRows, Draft, Entries
from graphkit.files.assembly.lookup import Ids
from graphkit.files.formats.columns import Column
from graphkit.files.reading import Reading
from graphkit.kinds.couples.faults import faults_in
from graphkit.kinds.couples.kind import with_couples
from graphkit.model.couples import Couples
from graphkit.model.errors import Fault, InputError
from graphkit.model.lists import starts_of
from graphkit.model.market import Market
from graphkit.model.types import NOBODY, frozen


def with_members(draft: Draft, rows: CoupleRows, reading: Reading) -> Draft:
    """The members become workers. One who has no list gets the firms of their column, as they first come."""
    own = draft.worker_entries
    order = np.argsort(rows.key, kind="stable")
    row = np.concatenate((order, order))
    member = Column.stacked([column.take(order) for column in rows.members])
    firm = Column.stacked([column.take(order) for column in rows.firms])
    _warn_of_strangers(draft, rows, reading)

    first_times = np.sort(np.unique(member.codes * np.int64(len(firm.values)) + firm.codes, return_index=True)[1])
    has_list = _is_among(member, set(own.owner.values))
    added = first_times[~(has_list | firm.blank())[first_times]]
    entries = Entries(
        own.place.followed_by(len(own.owner), rows.place.through(row[added])),
        Column.stacked([own.owner, member.take(added)]),
        Column.stacked([own.partner, firm.take(added)]),
        np.concatenate((own.key, added.astype(own.key.dtype))),
        own.repeats,
    )
    return replace(draft, worker_entries=entries, workers=[*draft.workers, *member.values])


def _warn_of_strangers(draft: Draft, rows: CoupleRows, reading: Reading) -> None:
    """A misspelt member would be a worker of their own, whom nobody takes."""
    rankings = list(filter(None, (draft.firm_entries, draft.supervisors.entries if draft.supervisors else None)))
    known = {*draft.workers, *draft.worker_entries.owner.values}.union(*(by.partner.values for by in rankings))
    if not rankings and all(known.isdisjoint(member.values) for member in rows.members):
        return  # No other table need name them.
    also = f", and no {reading.noun('firm')} lists them" if rankings else ""
    for member, firm in zip(rows.members, rows.firms, strict=True):
        for row in np.flatnonzero(~_is_among(member, known) & ~firm.blank())[:1].tolist():
            cause = f"{member[row]!r:.200} is named only among the couples{also}"
            reading.warn(cause, rows.place.file_of(row), rows.place.lines([row])[0])


def _is_among(column: Column, names: set[str]) -> NDArray[np.bool_]:
    return np.array([name in names for name in column.values], dtype=bool)[column.codes]


def given_couples(market: Market, rows: CoupleRows, workers: Ids, firms: Ids, reading: Reading) -> Market:
    members = np.stack([workers.of_rows(column) for column in rows.members], axis=1)
    places = np.stack([firms.resolve(reading, rows.place, column) for column in rows.firms], axis=1)
    both = members[:, 0] * np.int64(len(workers.ids)) + members[:, 1]
    _, first_row, couple = np.unique(both, return_index=True, return_inverse=True)
    order = np.lexsort((rows.key, couple))
    follows_in_list = np.diff(couple[order]) == 0
    reading.reject(
        rows.place,
        order[1:][follows_in_list & (np.diff(rows.key[order]) == 0)],
        lambda row: "the couple gives two pairs this rank, but a couple's list can have no ties",
    )
    reading.check()

    # Placing neither is what every list ends with, so saying it there adds nothing.
    is_last = np.append(~follows_in_list, True)
    entry_rows = order[~(is_last & (places[order] == NOBODY).all(axis=1))]
    start = starts_of(np.bincount(couple[entry_rows], minlength=len(first_row)))
    couples = Couples(frozen(members[first_row]), start, frozen(places[entry_rows]))
    try:
        return with_couples(market, couples)
    except InputError as error:
        causes = {
            int(first_row[fault.couple] if fault.entry is None else entry_rows[fault.entry]): fault.cause
            for fault in faults_in(market, couples)
        }
        reading.reject(rows.place, sorted(causes), causes.__getitem__)
        reading.check()
        raise InputError(Fault(str(error), rows.place.file_of(0), rows.place.lines([0])[0])) from None
