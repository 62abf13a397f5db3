"""A later round as a market: each holder heads the list where it sits, and is guaranteed its place.

The round's outcome is that market's worker-optimal matching, and a round is fair if it is stable there.
"""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from graphkit.engine.kernels.deferred_acceptance import workers_propose
from graphkit.model.conditions import withdraw
from graphkit.model.lists import Lists, owners_of, runs, starts_of
from graphkit.model.market import Market, SeatChanges
from graphkit.model.matching import Matching
from graphkit.model.pools import GUARANTEE, Pools, PriorityClass
from graphkit.model.rounds import RoundMatching, round_of
from graphkit.model.ties import TieBreak
from graphkit.model.types import NOBODY, Ints, frozen
from graphkit.rules.claims import claims_in_force
from graphkit.rules.pool_market import pool_graph
from graphkit.rules.stages import settle_stages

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


def in_force(market: Market, allocation: Any) -> Matching:
    """The allocation as a matching of `market`, under the seats and withdrawals that it remembers."""
    record = round_of(allocation)
    if record is None or allocation.market is market:
        return Matching.of(market, allocation)
    market = record.conditions.applied_to(market)
    return RoundMatching(market, Matching.of(market, allocation).firm_of, record)


def with_round_changes(market: Market, withdrawn: Iterable[str], seats: SeatChanges) -> Market:
    return withdraw(market.with_changes(seats) if seats else market, withdrawn)


def places_held(allocation: Matching, tie_break: TieBreak) -> Held:
    """Who sits in which pool: as a round recorded it, or else as each firm would seat those that it holds."""
    market, firm_of, pools = allocation.market, allocation.firm_of, allocation.market.pools
    if pools is None:
        return Held(firm_of, firm_of)
    if record := round_of(allocation):
        places = zip(market.workers, firm_of.tolist(), strict=True)
        return Held(firm_of, frozen([_pool_named(market, f, record.pools.get(w, "")) for w, f in places]))
    claims = claims_in_force(market, tie_break, firm_of)
    graph = pool_graph(
        market, claims.where(market.worker_lists.partner[claims.application] == firm_of[claims.worker]), tie_break
    )
    place = workers_propose(graph, pools.capacity)
    return Held(firm_of, frozen(np.where(place < graph.worker_start[1:], np.append(graph.firm_at, 0)[place], NOBODY)))


def judged_market(allocation: Matching, tie_break: TieBreak, previous: Matching | None = None) -> Market:
    """Where an allocation should be stable: its round's market, or for a first match its own.

    The round before is `previous`, or else the one that it remembers. A holder who has no list left and no
    place has withdrawn.
    """
    market, record = allocation.market, round_of(allocation)
    if previous is not None:
        gone = (np.diff(market.worker_lists.start) == 0) & (allocation.firm_of == NOBODY)
        return round_market(market, places_held(previous, tie_break).without(gone))
    if record is None:
        return market
    firm_of, pool_of = (column.copy() for column in places_held(allocation, tie_break))
    for worker, place in record.before.items():
        if (w := market.worker_roster.find_id(worker)) is not None:
            f = place and market.firm_roster.find_id(place[0])
            firm_of[w] = NOBODY if f is None else f
            pool_of[w] = _pool_named(market, firm_of[w], place[1] if place else "")
    return round_market(market, Held(firm_of, pool_of))


def settle_round(market: Market, held: Held, tie_break: TieBreak) -> tuple[Held, NDArray[Any]]:
    """The places after the round, in the pools of `market`, and how many holders each firm keeps without a seat."""
    promised = round_market(market, held)
    assert promised.pools is not None
    firm_of, pool_of = settle_stages(promised, "workers", tie_break)
    pools, old = promised.pools, market.pools
    back = np.full(len(pools.names) + 1, NOBODY)
    back[:-1][~pools.is_guarantee] = np.flatnonzero(~old.is_guarantee) if old else np.arange(len(market.firms))
    seat = back[pool_of]
    if old and old.is_guarantee.any():
        claims = claims_in_force(market, tie_break, firm_of, np.flatnonzero((seat == NOBODY) & (firm_of != NOBODY)))
        pool = old.pool[claims.claim]
        own = old.is_guarantee[pool] & (old.firm_of[pool] == firm_of[claims.worker])
        seat[claims.worker[own]] = pool[own]
    unseated = firm_of[(seat == NOBODY) & (firm_of != NOBODY)]
    return Held(firm_of, frozen(seat)), np.bincount(unseated, minlength=len(market.firms))


def round_market(market: Market, held: Held) -> Market:
    """`market` has the round's seats and withdrawals. Each firm keeps its pools, in order, and ends with a guarantee.

    A holder above capacity comes next after those seated, in each pool that lists it, so that it takes any
    seat that is left before somebody new can. A place off the holder's list becomes its last choice.
    """
    market.require_plain("A later round", allowing=("pools", "stages"))
    old = market.pools or _one_pool_each(market)
    lists, entry_was = _with_places_listed(market.worker_lists, held.firm_of)
    copies, applications = 2 if old.stages else 1, len(lists.partner)
    worker_of = np.tile(lists.owners(), copies)
    firm_at = np.tile(lists.partner, copies)
    row_was = np.concatenate([entry_was + copy * market.applications for copy in range(copies)])
    counts = np.append(np.diff(old.row_start), 0)[np.where(np.tile(entry_was, copies) == NOBODY, NOBODY, row_was)]
    claim = runs(old.row_start[row_was], counts)
    row, pool = owners_of(starts_of(counts)), old.pool[claim]

    at_own_firm = firm_at == held.firm_of[worker_of]
    kept = ~(at_own_firm[row] & old.is_guarantee[pool])
    row, pool, claim = row[kept], pool[kept], claim[kept]
    standing = _standing(old, held, at_own_firm[row], worker_of[row], pool, old.tier[claim], row < applications)

    # A holder whom no pool lists still fills a seat, in the firm's last pool.
    own_rows = np.flatnonzero(at_own_firm)
    unlisted = own_rows[counts[own_rows] == 0]
    ordinary = np.flatnonzero(~old.is_guarantee)
    guarantee = np.cumsum(np.bincount(old.firm_of[ordinary], minlength=len(market.firms)) + 1) - 1
    renumbered = guarantee[old.firm_of]
    renumbered[ordinary] = np.arange(len(ordinary)) + old.firm_of[ordinary]
    added = len(unlisted) + len(own_rows)

    tiers = np.int64(len(old.tier) + len(market.workers))
    row = np.concatenate((row, unlisted, own_rows))
    pool = np.concatenate((renumbered[pool], guarantee[firm_at[unlisted]] - 1, guarantee[firm_at[own_rows]]))
    key = np.concatenate((standing * tiers + old.tier[claim], _OTHER * tiers - 1 - worker_of[row[len(claim) :]]))
    in_class = np.where(standing == _OTHER, old.in_class[claim], len(old.classes))
    in_class = np.concatenate((in_class, np.full(added, len(old.classes))))

    names = np.full(len(ordinary) + len(guarantee), GUARANTEE, dtype=object)
    names[renumbered] = old.names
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
        key=key[order],
        in_class=in_class[order],
        classes=(*old.classes, PLACE_HELD),
        stages=old.stages,
    )
    details = replace(market.details, applications=market.details.applications.take(entry_was))
    return replace(market, worker_lists=lists, details=details).with_pools(pools)


def _standing(
    pools: Pools, held: Held, own: NDArray[np.bool_], worker: Ints, pool: Ints, tier: Ints, unlinked: NDArray[np.bool_]
) -> NDArray[Any]:
    """By claim. Where seats were taken away, a pool's worst holders are the ones above its capacity."""
    seated = own & (pool == held.pool_of[worker])
    best_first = np.flatnonzero(seated & unlinked)
    best_first = best_first[np.argsort(tier[best_first], kind="stable")]
    their_pool = pool[best_first]
    within = np.zeros(len(held.firm_of), dtype=bool)
    ahead = np.arange(len(best_first)) - np.searchsorted(their_pool, their_pool)
    within[worker[best_first]] = ahead < pools.capacity[their_pool]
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


def _pool_named(market: Market, f: int, name: str) -> int:
    pools = market.pools
    if f == NOBODY or pools is None:
        return f
    names = pools.names[pools.start[f] : pools.start[f + 1]]
    return int(pools.start[f]) + names.index(name) if name in names else NOBODY
