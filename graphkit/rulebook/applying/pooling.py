"""The pools that the rules give each firm, and every application's claims to them.

The rules name the same pools for all firms: each reserve, the open seats, and the guarantee. A *slot* is a position in
that order. A firm has a pool in some of the slots.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from graphkit.kinds.pools.pools import Pools, Stages
from graphkit.model.lists import sort_with_order
from graphkit.model.seats import GUARANTEE, PriorityClass
from graphkit.model.types import NOBODY, Ints
from graphkit.rulebook.applying.conditions import first_met, meets
from graphkit.rulebook.applying.priorities import PoolRanking, Priorities
from graphkit.rulebook.applying.records import Mask, Records
from graphkit.rulebook.applying.reserves import pool_seats
from graphkit.rulebook.book import MAX_RESERVES

_TURN_BITS = (MAX_RESERVES + 2).bit_length()


def pools_under_rules(
    records: Records, priorities: Priorities, is_listed: Mask, guaranteed: Mask, stages: Stages | None
) -> Pools:
    """`records` are the applications. The masks say, by row, whether the firm lists the worker and guarantees it."""
    names = (*records.remarks.book.pool_names, GUARANTEE)
    seats = _seats_by_slot(records, guaranteed)
    has_pool = seats != NOBODY
    firm_of_pool, slot_of_pool = np.nonzero(has_pool)

    # The claims are gathered slot by slot, and then put in the order in which they are tried.
    rankings = _rankings(records, priorities, has_pool, is_listed, guaranteed)
    row, as_tried = _order_tried(records, rankings, names)
    classes, in_class = _classes(rankings)
    return Pools.of_claims(
        records.market.worker_lists,
        firm_of_pool,
        [names[slot] for slot in slot_of_pool.tolist()],
        seats[has_pool],
        row=row,
        pool=_pools_claimed(records, rankings, has_pool).take(as_tried),
        key=np.concatenate([ranking.key for ranking in rankings]).take(as_tried),
        in_class=in_class.take(as_tried),
        classes=classes,
        stages=stages,
    )


def _seats_by_slot(records: Records, guaranteed: Mask) -> NDArray[Any]:
    """By firm and slot: the pool's seats, or NOBODY if the firm has no such pool. A guarantee has room for all."""
    market = records.market
    once_each = slice(market.entries)  # The linked applications come again after these rows.
    promised = np.bincount(records.rows["firm"][once_each][guaranteed[once_each]], minlength=len(market.firms))
    seats = pool_seats(Records.of(market, records.remarks, "firm"), market.capacity)
    return np.column_stack((seats, np.where(promised > 0, promised, NOBODY)))


def _rankings(
    records: Records, priorities: Priorities, has_pool: Mask, is_listed: Mask, guaranteed: Mask
) -> list[PoolRanking]:
    """By slot: the rows that have a claim to it, and how they are ranked. The guaranteed are all tied."""
    book = records.remarks.book
    rankings = []
    for slot, (name, reserve) in enumerate(zip(book.pool_names, (*book.reserves, None), strict=True)):
        firm_has_pool = np.ascontiguousarray(has_pool[:, slot]).take(records.rows["firm"])
        rankings.append(priorities.ranking(name, reserve, is_listed & firm_has_pool))
    rows = np.flatnonzero(guaranteed)
    rankings.append(PoolRanking(rows, np.zeros_like(rows), np.zeros_like(rows), [PriorityClass(GUARANTEE)]))
    return rankings


def _pools_claimed(records: Records, rankings: Sequence[PoolRanking], has_pool: Mask) -> NDArray[Any]:
    """Each claim's pool. Pools are numbered by firm, and then by slot."""
    by_firm_and_slot = (np.cumsum(has_pool, dtype=np.int32) - 1).reshape(has_pool.shape)
    by_slot_and_firm = np.ascontiguousarray(by_firm_and_slot.T)
    firm = records.rows["firm"]
    return np.concatenate([by_slot_and_firm[slot].take(firm.take(each.rows)) for slot, each in enumerate(rankings)])


def _classes(rankings: Sequence[PoolRanking]) -> tuple[list[PriorityClass], NDArray[Any]]:
    """The distinct classes of all the slots, and each claim's position among them."""
    classes = list(dict.fromkeys(each for ranking in rankings for each in ranking.classes))
    in_class = []
    for ranking in rankings:
        renumbered = np.array([classes.index(each) for each in ranking.classes], dtype=np.int32)
        in_class.append(renumbered.take(ranking.in_class))
    return classes, np.concatenate(in_class)


def _order_tried(
    records: Records, rankings: Sequence[PoolRanking], names: tuple[str, ...]
) -> tuple[Ints, NDArray[Any]]:
    """Sort the claims by their row of `Pools`, and then as tried. Returns the sorted rows and the permutation."""
    applications = records.market.entries
    row = records.rows["application"].astype(np.int64)
    row[applications:] += applications
    # One number sorts faster than two, so a claim's turn goes in the low bits of its row.
    row <<= _TURN_BITS
    turns, order_of_row = _turns(records, names)
    keys = np.concatenate(
        [row.take(each.rows) + turns[slot].take(order_of_row.take(each.rows)) for slot, each in enumerate(rankings)]
    )
    sorted_keys, as_tried = sort_with_order(keys)
    return (sorted_keys >> _TURN_BITS).astype(np.int32), as_tried


def _turns(records: Records, names: tuple[str, ...]) -> tuple[NDArray[Any], NDArray[Any]]:
    """By slot, when it is tried in each order of the pools; and by row, the first order that applies to it.

    The last order is the firm's own, which applies to every row.
    """
    pool_orders = records.remarks.book.pool_orders
    orders = [(*each.pools, GUARANTEE) for each in pool_orders]
    orders_with_own = [*orders, names]
    turns = np.array([[order.index(name) for order in orders_with_own] for name in names], dtype=np.int8)
    return turns, first_met(len(records), [meets(records, each.condition) for each in pool_orders])
