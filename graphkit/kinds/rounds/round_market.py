"""A later round as a market: each holder heads the list where it sits, and is guaranteed its place.

The round's outcome is that market's worker-optimal matching, and a round is fair if it is stable there.
"""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from graphkit.kinds.pools.kind import with_pools
from graphkit.kinds.pools.pools import Pools, pools_of
from graphkit.model.abilities import Ability
from graphkit.model.lists import Lists, owners_of, runs, starts_of
from graphkit.model.market import Market
from graphkit.model.seats import GUARANTEE, PriorityClass
from graphkit.model.types import NOBODY, Ints, frozen

PLACE_HELD = PriorityClass("holds a place from the round before")
_SEATED, _ABOVE_CAPACITY, _OTHER = 0, 1, 2


class Held(NamedTuple):
    """By worker. A holder whom none of its firm's pools seats has the pool NOBODY."""

    firm_of: Ints
    pool_of: Ints

    def without(self, workers: NDArray[Any]) -> "Held":
        firm_of, pool_of = (column.copy() for column in self)
        firm_of[workers] = pool_of[workers] = NOBODY
        return Held(firm_of, pool_of)


class _Claims(NamedTuple):
    """As in `Pools`, with the rows of the round's lists and the market's own pools."""

    row: NDArray[Any]
    pool: NDArray[Any]
    tier: NDArray[Any]
    in_class: NDArray[Any]

    def where(self, kept: NDArray[Any]) -> "_Claims":
        return _Claims(*(column[kept] for column in self))


def round_market(market: Market, held: Held) -> Market:
    """`market` has the round's seats and withdrawals. Each firm keeps its pools, in order, and ends with a guarantee.

    A holder above capacity comes next after those seated, in each pool that lists it, so that it takes any
    seat that is left before somebody new can. A place off the holder's list becomes its last choice.
    """
    market.require(Ability.REDUCTION, "A later round")
    old = pools_of(market) if market.seat_table.is_divided else _one_pool_each(market)
    lists, entry_was = _with_places_listed(market.worker_lists, held.firm_of)
    worker_of, firm_at = (np.tile(column, 2 if old.stages else 1) for column in (lists.owners(), lists.partner))
    is_own = firm_at == held.firm_of[worker_of]
    own_rows = np.flatnonzero(is_own)

    claims = _carried_over(old, entry_was, market.applications)
    claims = _with_seats_claimed(old, claims, held, own_rows, worker_of[own_rows])
    claims = claims.where(~(is_own[claims.row] & old.beyond_capacity[claims.pool]))
    standing = _standing(old, held, claims, worker_of[claims.row], is_own[claims.row])
    key = standing * np.int64(claims.tier.max(initial=0) + 1) + claims.tier
    in_class = np.where(standing == _OTHER, claims.in_class, len(old.classes))

    ordinary = np.flatnonzero(~old.beyond_capacity)
    guarantee = np.cumsum(np.bincount(old.firm_of[ordinary], minlength=len(market.firms)) + 1) - 1
    renumbered = guarantee[old.firm_of]
    renumbered[ordinary] = np.arange(len(ordinary)) + old.firm_of[ordinary]
    names = np.full(len(ordinary) + len(guarantee), GUARANTEE, dtype=object)
    names[renumbered] = old.names
    row = np.concatenate((claims.row, own_rows))
    pool = np.concatenate((renumbered[claims.pool], guarantee[firm_at[own_rows]]))
    capacity = np.bincount(pool, minlength=len(names))
    capacity[renumbered[ordinary]] = old.capacity[ordinary]
    order = np.argsort(row, kind="stable")
    pools = Pools.of_claims(
        lists,
        np.searchsorted(guarantee, np.arange(len(names))),
        names.tolist(),
        capacity,
        row=row[order],
        pool=pool[order],
        key=np.pad(key, (0, len(own_rows)))[order],
        in_class=np.pad(in_class, (0, len(own_rows)), constant_values=len(old.classes))[order],
        classes=(*old.classes, PLACE_HELD),
        stages=old.stages,
    )
    details = replace(market.details, applications=market.details.applications.take(entry_was))
    return with_pools(replace(market, worker_lists=lists, details=details), pools)


def _carried_over(pools: Pools, entry_was: Ints, applications: int) -> _Claims:
    linked = [np.where(entry_was == NOBODY, NOBODY, entry_was + applications)] if pools.stages else []
    row_was = np.concatenate((entry_was, *linked))
    counts = np.append(np.diff(pools.row_start), 0)[row_was]
    claim = runs(pools.row_start[row_was], counts)
    return _Claims(owners_of(starts_of(counts)), pools.pool[claim], pools.tier[claim], pools.in_class[claim])


def _with_seats_claimed(pools: Pools, claims: _Claims, held: Held, rows: NDArray[Any], holder: Ints) -> _Claims:
    """A holder fills its seat even if that pool does not list it, as when a sibling has left.

    One who sits in no pool and is listed by none fills a seat of the firm's last.
    """
    ordinary = np.flatnonzero(~pools.beyond_capacity)
    last = ordinary[np.searchsorted(pools.firm_of[ordinary], held.firm_of[holder], side="right") - 1]
    first, end = np.searchsorted(claims.row, rows), np.searchsorted(claims.row, rows, side="right")
    seat = held.pool_of[holder]
    seat = np.where(np.append(pools.beyond_capacity, True)[seat], np.where(first == end, last, NOBODY), seat)
    whose = owners_of(starts_of(end - first))
    missing = seat != NOBODY
    missing[whose[claims.pool[runs(first, end - first)] == seat[whose]]] = False
    added = rows[missing], seat[missing], len(pools.tier) + holder[missing], np.zeros(missing.sum(), dtype=np.int32)
    return _Claims(*map(np.concatenate, zip(claims, added, strict=True)))


def _standing(pools: Pools, held: Held, claims: _Claims, worker: Ints, own: NDArray[np.bool_]) -> NDArray[Any]:
    """By claim. Where seats were taken away, a pool's worst holders are the ones above its capacity."""
    seated = own & (claims.pool == held.pool_of[worker])
    best_first = np.flatnonzero(seated)
    best_first = best_first[np.lexsort((claims.tier[best_first], claims.pool[best_first]))]
    best_first = best_first[np.sort(np.unique(worker[best_first], return_index=True)[1])]  # a link gives two claims
    pool, within = claims.pool[best_first], np.zeros(len(held.firm_of), dtype=bool)
    within[worker[best_first]] = np.arange(len(pool)) - np.searchsorted(pool, pool) < pools.capacity[pool]
    return np.select([seated, own & ~within[worker]], [_SEATED, _ABOVE_CAPACITY], _OTHER)


def _with_places_listed(lists: Lists, firm_of: Ints) -> tuple[Lists, Ints]:
    """Each holder's place wins its tie, or is added at the end. Also the entry that each one was, or NOBODY."""
    owner = lists.owners()
    own = lists.partner == firm_of[owner]
    off_list = np.flatnonzero((firm_of != NOBODY) & (np.bincount(owner[own], minlength=len(firm_of)) == 0))
    owner = np.concatenate((owner, off_list))
    partner = np.concatenate((lists.partner, firm_of[off_list]))
    key = np.concatenate((2 * lists.rank - own, 2 * np.diff(lists.start)[off_list] + 1))
    order = np.argsort(owner * np.int64(key.max(initial=0) + 1) + key, kind="stable")
    listed = Lists.from_rows(len(firm_of), owner[order], partner[order], key[order])
    return listed, frozen(np.where(order < len(own), order, NOBODY))


def _one_pool_each(market: Market) -> Pools:
    lists, firms = market.worker_lists, len(market.firms)
    mutual = np.flatnonzero(market.mirror != NOBODY)
    rank = market.firm_lists.rank[market.mirror[mutual]]
    return Pools.of_claims(
        lists, np.arange(firms), [""] * firms, market.capacity, row=mutual, pool=lists.partner[mutual], key=rank
    )
