"""Spend a budget on the seats that gain most for their cost, a few ties at a time."""

import heapq
from typing import NamedTuple

from graphkit.engine.clock import Clock
from graphkit.search.seat_limits import SeatLimits
from graphkit.search.tied.vacancies import Vacancies

_TIES_LOOKED_AHEAD = 60
_COST_OF_A_FREE_SEAT = 1e-9


class Block(NamedTuple):
    """Seats for one pool. The best block sorts first."""

    loss_per_cost: float
    pool: int
    seats: int


def bought_greedily(vacancies: Vacancies, limits: SeatLimits, clock: Clock) -> list[Block]:
    """Once the time is up, each pool gets one more tie at most, so that there is a plan and it soon ends."""
    bought: list[Block] = []
    room, costs = limits.most_added(), limits.cost.tolist()

    def best_block(pool: int) -> Block | None:
        ties = 1 if clock.expired else _TIES_LOOKED_AHEAD
        return _best_block(vacancies, pool, ties, int(room[pool]), max(costs[pool], _COST_OF_A_FREE_SEAT))

    blocks = sorted(filter(None, map(best_block, range(len(costs)))))
    while blocks:
        clock.report("Placing seats")
        # What was bought since may have changed its value.
        pool = heapq.heappop(blocks).pool
        block = best_block(pool)
        if block and (not blocks or block <= blocks[0]):
            vacancies.add(pool, block.seats)
            vacancies.keep()
            bought.append(block)
            limits = limits.after({pool: block.seats})
            room = limits.most_added()
            block = None if clock.expired else best_block(pool)
        if block:
            heapq.heappush(blocks, block)
    return bought


def _best_block(vacancies: Vacancies, pool: int, ties: int, most_seats: int, price: float) -> Block | None:
    """Of the seats that would admit its next tie, its next two and so on, those that gain most for their cost."""
    blocks, seats, gain = [], 0, 0
    for _ in range(ties):
        more = vacancies.seats_for_next_tie(pool)
        if more is None or seats + more > most_seats:
            break
        seats += more
        gain += vacancies.add(pool, more)
        if gain:
            blocks.append(Block(-gain / (seats * price), pool, seats))
    vacancies.undo()
    return min(blocks, default=None)
