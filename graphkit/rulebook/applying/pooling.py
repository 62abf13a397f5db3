"""The pools that the rules give each firm, and every application's claims to them."""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from graphkit.kinds.pools.pools import Pools, Stages
from graphkit.model.lists import sort_with_order, starts_of
from graphkit.model.seats import GUARANTEE, PriorityClass, SeatTable
from graphkit.model.types import NOBODY, Flags, Ints, frozen
from graphkit.rulebook.applying.conditions import first_met, meets
from graphkit.rulebook.applying.policies import policy_of_firms, rows_by_policy
from graphkit.rulebook.applying.priorities import PoolRanking, Priorities
from graphkit.rulebook.applying.records import Records
from graphkit.rulebook.applying.reserves import pool_seats, slot_names
from graphkit.rulebook.book import MAX_RESERVES, Policy, Reserve

_LAST_TURN = MAX_RESERVES + 1
_TURN_BITS = _LAST_TURN.bit_length()


class Tries(NamedTuple):
    """The rows at those firms that have one of a policy's pools."""

    policy: Policy
    name: str
    reserve: Reserve | None
    """None for the open seats."""
    rows: NDArray[Any]
    pool: NDArray[Any]
    """For each of `rows`, as is `turn`."""
    turn: NDArray[Any]
    """When the row tries this pool, among those of its firm."""

    def where(self, kept: NDArray[Any]) -> "Tries":
        return self._replace(rows=self.rows[kept], pool=self.pool[kept], turn=self.turn[kept])


def pools_under_rules(
    records: Records, priorities: Priorities, is_listed: Flags, guaranteed: Flags, stages: Stages | None
) -> Pools:
    """`records` are the applications. The masks say, by row, whether the firm lists the worker and guarantees it."""
    table = _seat_table(records, guaranteed)

    # The claims are gathered pool by pool, and then put in the order in which they are tried.
    tried, rankings = [], []
    for tries in pools_tried(records, table):
        has_claim = is_listed.take(tries.rows)
        if tries.reserve and tries.reserve.hard and tries.reserve.eligible:
            has_claim &= meets(records, tries.reserve.eligible).take(tries.rows)
        tried.append(tries.where(has_claim))
        rankings.append(priorities.ranking(tries.policy, tries.name, tries.reserve, tried[-1].rows))
    tried.append(_guarantees(records, table, np.flatnonzero(guaranteed)))
    all_tied = np.zeros(len(tried[-1].rows), dtype=np.int64)
    rankings.append(PoolRanking(tried[-1].rows, all_tied, all_tied, [PriorityClass(GUARANTEE)]))

    row_of_pools = records.rows["application"].astype(np.int64)
    row_of_pools[records.market.entries :] += records.market.entries
    row, as_tried = order_tried(row_of_pools, tried)
    classes, in_class = distinct_classes(rankings)
    return Pools.of_claims(
        records.market.worker_lists,
        table.firm_of,
        table.names,
        table.capacity,
        row=row,
        pool=np.concatenate([tries.pool for tries in tried]).take(as_tried),
        key=np.concatenate([ranking.key for ranking in rankings]).take(as_tried),
        in_class=in_class.take(as_tried),
        classes=classes,
        stages=stages,
    )


def pools_tried(pairs: Records, table: SeatTable) -> Iterator[Tries]:
    """For each policy, its reserves and then its open seats."""
    for policy, rows in rows_by_policy(pairs):
        # The last order is the firm's own, which applies to every row.
        orders = [*(each.pools for each in policy.pool_orders), policy.pool_names]
        order_of_row = first_met(len(rows), [meets(pairs, each.condition).take(rows) for each in policy.pool_orders])
        firm = pairs.rows["firm"].take(rows)
        for name, reserve in zip(policy.pool_names, (*policy.reserves, None), strict=True):
            pool = _pool_of_each_firm(table, name).take(firm)
            turn = np.array([order.index(name) for order in orders], dtype=np.int8).take(order_of_row)
            yield Tries(policy, name, reserve, rows, pool, turn).where(pool != NOBODY)


def order_tried(row_of_pools: NDArray[np.int64], tried: Sequence[Tries]) -> tuple[Ints, NDArray[Any]]:
    """Sort the claims by their row of `Pools`, and then as tried. Returns the sorted rows and the permutation."""
    # One number sorts faster than two, so a claim's turn goes in the low bits of its row.
    keys = np.concatenate([(row_of_pools.take(tries.rows) << _TURN_BITS) + tries.turn for tries in tried])
    sorted_keys, as_tried = sort_with_order(keys)
    return (sorted_keys >> _TURN_BITS).astype(np.int32), as_tried


def distinct_classes(rankings: Sequence[PoolRanking]) -> tuple[list[PriorityClass], NDArray[Any]]:
    """The distinct classes of all the rankings, and the position among them of each ranking's rows in turn."""
    numbers: dict[PriorityClass, int] = {}
    in_class = []
    for ranking in rankings:
        renumbered = np.array([numbers.setdefault(each, len(numbers)) for each in ranking.classes], dtype=np.int32)
        in_class.append(renumbered.take(ranking.in_class))
    return list(numbers), np.concatenate(in_class)


def _seat_table(records: Records, guaranteed: Flags) -> SeatTable:
    """Each firm's reserves, its open seats, and a guarantee with room for all who have one."""
    market, book = records.market, records.remarks.book
    once_each = slice(market.entries)  # The linked applications come again after these rows.
    promised = np.bincount(records.rows["firm"][once_each][guaranteed[once_each]], minlength=len(market.firms))
    seats = pool_seats(Records.of(market, records.remarks, "firm"), market.capacity)
    seats = np.column_stack((seats, np.where(promised > 0, promised, NOBODY)))
    has_pool = seats != NOBODY
    firm_of_pool, slot_of_pool = np.nonzero(has_pool)
    names = [(*slot_names(book, policy), GUARANTEE) for policy in book.every_policy]
    slots = zip(policy_of_firms(market, records.remarks)[firm_of_pool].tolist(), slot_of_pool.tolist(), strict=True)
    return SeatTable(
        starts_of(has_pool.sum(axis=1)), tuple(names[policy][slot] for policy, slot in slots), frozen(seats[has_pool])
    )


def _pool_of_each_firm(table: SeatTable, name: str) -> NDArray[Any]:
    """By firm: its pool of this name, or NOBODY."""
    named = np.flatnonzero(np.fromiter(map(name.__eq__, table.names), bool, len(table.names)))
    pool = np.full(len(table.start) - 1, NOBODY, dtype=np.int32)
    pool[table.firm_of[named]] = named
    return pool


def _guarantees(records: Records, table: SeatTable, rows: NDArray[Any]) -> Tries:
    pool = _pool_of_each_firm(table, GUARANTEE).take(records.rows["firm"].take(rows))
    return Tries(records.remarks.book, GUARANTEE, None, rows, pool, np.full(len(rows), _LAST_TURN, dtype=np.int8))
