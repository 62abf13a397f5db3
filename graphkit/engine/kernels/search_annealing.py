"""Simulated annealing over seats, at a price that moves to hold the spending near a budget."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from graphkit.engine.compiling.jit import costing
from graphkit.engine.kernels.chains import State, keep, undo
from graphkit.engine.kernels.graph import Graph
from graphkit.engine.kernels.greedy_spending import Purse, count_what_is_left, pay, room_at
from graphkit.engine.kernels.seat_search import TURNS_A_CHAIN, Loss, attempt

_LOWEST_PRICE, _HIGHEST_PRICE = 1e-9, 1e9


class RandomChanges(NamedTuple):
    """The changes to try, in order. They are drawn beforehand, so that the kernel has no randomness of its own."""

    firm: NDArray[np.int64]
    seats: NDArray[np.int64]
    """Signed. Seats are taken from the first firm, from `firm` on, that has been given any."""
    slack: NDArray[np.float64]
    """How much worse the change may make things and still be kept, as a cost."""
    price_factor: float
    """The factor by which each change raises the price if over the budget, and lowers it otherwise."""


@costing(lambda graph, state, loss, purse, changes, budget, price, best: TURNS_A_CHAIN * len(changes.firm))
def anneal(
    graph: Graph,
    state: State,
    loss: Loss,
    purse: Purse,
    changes: RandomChanges,
    budget: int,
    price: float,
    best: NDArray[np.int32],
) -> tuple[int, int, float]:
    """Try each change, and keep it if the rise in loss, with its cost at the present `price`, is within its slack.

    The state always keeps within the purse, but may pass `budget`. Returns the rise in loss at the end, the least
    rise met within `budget`, and the last price. The capacities of that least rise are written to `best`; if none
    was met, it is the largest integer and `best` is untouched.
    """
    count_what_is_left(state, purse)
    total, least, spent, added = 0, np.iinfo(np.int64).max, 0, 0
    for f in range(len(best)):
        added += state.capacity[f] - purse.unchanged[f]
        spent += purse.cost[f] * (state.capacity[f] - purse.unchanged[f])
    for i in range(len(changes.firm)):
        f, seats = changes.firm[i], changes.seats[i]
        if spent > budget:
            price = min(price * changes.price_factor, _HIGHEST_PRICE)
        else:
            price = max(price / changes.price_factor, _LOWEST_PRICE)
        while seats < 0 and added and state.capacity[f] == purse.unchanged[f]:
            f = (f + 1) % len(best)
        seats = max(min(seats, room_at(state, purse, f)), purse.unchanged[f] - state.capacity[f])
        if not seats:
            continue
        rise = attempt(graph, state, loss, f, state.capacity[f] + seats)
        if rise + price * purse.cost[f] * seats > price * changes.slack[i]:
            undo(state)
            continue
        keep(state)
        pay(purse, f, seats)
        total += rise
        spent += purse.cost[f] * seats
        added += seats
        if spent <= budget and total < least:
            least = total
            for g in range(len(best)):
                best[g] = state.capacity[g]
    return total, least, price
