"""Run a later round, or find the market in which to judge one, from the places that an allocation holds."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from graphkit.engine.kernels.deferred_acceptance import workers_propose
from graphkit.engine.kernels.graph import Graph
from graphkit.kinds.pools.claims import Claims, claims_in_force
from graphkit.kinds.pools.pool_market import pool_graph
from graphkit.kinds.pools.pools import pools_of
from graphkit.kinds.pools.settling import settle_stages
from graphkit.kinds.rounds.round_market import Held, round_market
from graphkit.model.allocations import with_pools_of
from graphkit.model.lists import opens_run, take_or
from graphkit.model.market import Market
from graphkit.model.matching import Matching
from graphkit.model.rounds import Round
from graphkit.model.ties import TieBreak
from graphkit.model.types import NOBODY, Ints, frozen


def places_held(allocation: Matching, tie_break: TieBreak) -> Held:
    """Who sits in which pool: as the allocation recorded it, or else as each firm would seat those who want it."""
    firm_of = allocation.firm_of
    if not allocation.market.seat_table.is_divided:
        return Held(firm_of, pool_of=firm_of)
    pool_of = allocation.pool_of
    if pool_of is None:
        pool_of = frozen(np.full(len(firm_of), NOBODY))
    unrecorded = np.isin(firm_of, firms_without_record(allocation))
    if unrecorded.any():
        pool_of = frozen(np.where(unrecorded, _likely_pools(allocation, tie_break), pool_of))
    return Held(firm_of, pool_of)


def firms_without_record(allocation: Matching) -> NDArray[Any]:
    """The firms at which the allocation does not say where everyone sits.

    In a round, no pool means no seat, unless nobody at the firm has one: then its pools are newer than the round.
    """
    firm_of = allocation.firm_of
    is_placed = firm_of != NOBODY
    if allocation.pool_of is None:
        return np.unique(firm_of[is_placed])
    has_pool = allocation.pool_of != NOBODY
    firms = np.unique(firm_of[is_placed & ~has_pool])
    return np.setdiff1d(firms, firm_of[has_pool]) if allocation.round else firms


def _likely_pools(allocation: Matching, tie_break: TieBreak) -> Ints:
    """Each worker's pool, or NOBODY, for an allocation that does not say.

    Those whom a firm refused bear on which pool the others sit in, so they take part in the seating. But if one of
    them would win a seat, the match was made without them, and that firm's holders are seated again by themselves.
    """
    market, firm_of = allocation.market, allocation.firm_of
    claims = claims_in_force(market, tie_break, firm_of)
    at_own_firm = market.worker_lists.partner[claims.application] == firm_of[claims.worker]

    # A worker tried every claim up to its last at its own firm, or all of them if it has none there.
    last_tried = np.full(len(firm_of), len(at_own_firm))
    last_tried[claims.worker[at_own_firm]] = np.flatnonzero(at_own_firm)
    was_tried = np.arange(len(at_own_firm)) <= last_tried[claims.worker]
    with_refused, firms_seating_outsider = _seated(allocation, claims.where(was_tried), tie_break)

    firms_unseating_holder = firm_of[with_refused == NOBODY]
    seat_again = np.isin(firm_of, np.concatenate((firms_seating_outsider, firms_unseating_holder)))
    by_themselves, _ = _seated(allocation, claims.where(at_own_firm & seat_again[claims.worker]), tie_break)
    return _in_free_seats(allocation, np.where(seat_again, by_themselves, with_refused))


def _in_free_seats(allocation: Matching, pool_of: NDArray[Any]) -> Ints:
    """`pool_of`, with each holder whom no pool would seat filling a seat that its firm has free, last pool first.

    Otherwise the next round would give that seat to someone else, and take a full firm above its capacity.
    """
    table, firm_of = allocation.market.seat_table, allocation.firm_of
    free = table.capacity - np.bincount(pool_of[pool_of != NOBODY], minlength=len(table.capacity))
    for w in np.flatnonzero((firm_of != NOBODY) & (pool_of == NOBODY)).tolist():
        with_room = [p for p in table.of_firm(int(firm_of[w])) if free[p] > 0]
        if with_room:
            pool_of[w] = with_room[-1]
            free[with_room[-1]] -= 1
    return frozen(pool_of)


def _seated(allocation: Matching, claims: Claims, tie_break: TieBreak) -> tuple[Ints, Ints]:
    """Run deferred acceptance at each firm by itself, among these claims.

    Returns each worker's pool at its own firm, and the firms that would seat someone whom they do not hold.
    """
    market = allocation.market
    graph = _with_applications_apart(pool_graph(market, claims, tie_break), claims)
    place = workers_propose(graph, market.seat_table.capacity)
    winning = place[place < graph.worker_start[1:]]
    worker = claims.worker[winning]
    pool = graph.firm_at[winning]
    firm = market.seat_table.firm_of[pool]
    is_holder = firm == allocation.firm_of[worker]
    pool_of = np.full(len(market.workers), NOBODY, dtype=np.int32)
    pool_of[worker[is_holder]] = pool[is_holder]
    return pool_of, firm[~is_holder]


def _with_applications_apart(graph: Graph, claims: Claims) -> Graph:
    """The graph of these claims, in which each application is a worker of its own who tries just one firm's pools."""
    opens_application = opens_run(claims.application)
    start = np.append(np.flatnonzero(opens_application), len(opens_application))
    owner = np.cumsum(opens_application) - 1
    return graph._replace(worker_start=frozen(start), worker_at=frozen(owner[graph.application_of]))


def in_its_round(allocation: Matching, tie_break: TieBreak, previous: Matching | None) -> Matching:
    """The allocation in the market of the round after `previous`, or else after the one that it remembers.

    A holder who has no list left and no place has withdrawn.
    """
    market = allocation.market
    if previous is not None:
        gone = (np.diff(market.worker_lists.start) == 0) & (allocation.firm_of == NOBODY)
        held = places_held(previous, tie_break).without(gone)
    else:
        assert allocation.round is not None
        held = _held_before(allocation, allocation.round, tie_break)
    judged = with_pools_of(Matching(round_market(market, held), allocation.firm_of), allocation)
    return judged.remembering(allocation.edits, None)


def _held_before(allocation: Matching, round: Round, tie_break: TieBreak) -> Held:
    """The places that were held coming into the allocation's round: its own, with the round's moves undone."""
    market = allocation.market
    held = places_held(allocation, tie_break).copy()
    for worker, place in round.before.items():
        w = market.worker_roster.find_id(worker)
        if w is not None:
            held.firm_of[w], held.pool_of[w] = _firm_and_pool(market, place)
    return held


def _firm_and_pool(market: Market, place: tuple[str, str] | None) -> tuple[int, int]:
    """The positions of a place that is remembered by name. Each is NOBODY if the market does not have it."""
    if place is None:
        return NOBODY, NOBODY
    firm, pool = place
    f = market.firm_roster.find_id(firm)
    if f is None:
        return NOBODY, NOBODY
    if not market.seat_table.is_divided:
        return f, f  # The firm has just the one pool, whatever the record calls it.
    return f, market.seat_table.position(f, pool)


def settle_round(market: Market, held: Held, tie_break: TieBreak) -> tuple[Held, NDArray[Any]]:
    """Run the round that starts from the places `held`.

    Returns the places after it, in the pools of `market`, and by firm how many holders are kept without a seat.
    """
    in_round = round_market(market, held)
    firm_of, round_pool_of = settle_stages(in_round, "workers", tie_break)

    # The round has the market's own seats in the same order, with a guarantee after each firm's.
    round_table = in_round.seat_table
    market_pool = np.full(len(round_table.names), NOBODY)
    market_pool[~round_table.beyond_capacity] = np.flatnonzero(~market.seat_table.beyond_capacity)
    pool_of = take_or(market_pool, round_pool_of, NOBODY)
    if market.seat_table.beyond_capacity.any():
        _restore_guarantees(market, tie_break, firm_of, pool_of)

    without_seat = (pool_of == NOBODY) & (firm_of != NOBODY)
    return Held(firm_of, frozen(pool_of)), np.bincount(firm_of[without_seat], minlength=len(market.firms))


def _restore_guarantees(market: Market, tie_break: TieBreak, firm_of: Ints, pool_of: NDArray[Any]) -> None:
    """Write into `pool_of` the market's own guarantee, for each worker who has no seat but is guaranteed its firm."""
    pools = pools_of(market)
    without_seat = np.flatnonzero((pool_of == NOBODY) & (firm_of != NOBODY))
    claims = claims_in_force(market, tie_break, firm_of, without_seat)
    pool = pools.pool[claims.claim]
    is_own_guarantee = pools.beyond_capacity[pool] & (pools.firm_of[pool] == firm_of[claims.worker])
    pool_of[claims.worker[is_own_guarantee]] = pool[is_own_guarantee]
