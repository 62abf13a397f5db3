"""Simulated annealing over seats, at a price that moves to hold the spending near a budget."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from graphkit.engine.compiling.jit import costing
from graphkit.engine.kernels.chains import State, keep, undo
from graphkit.engine.kernels.graph import Graph
from graphkit.engine.kernels.greedy_spending import Purse, count_what_is_left, pay, room_at
from graphkit.engine.kernels.seat_search import STEPS_A_CHAIN, Loss, attempt


class Moves(NamedTuple):
    firm: NDArray[np.int64]
    seats: NDArray[np.int64]
    """Signed. Seats are taken from the first firm, from `firm` on, that has been given any."""
    slack: NDArray[np.float64]
    """How much worse the move may make things and still be kept, as a cost."""
    price_step: float
    """The factor by which each move raises the price if over the budget, and lowers it otherwise."""


@costing(lambda graph, state, loss, purse, moves, budget, price, best: STEPS_A_CHAIN * len(moves.firm))
def anneal(
    graph: Graph,
    state: State,
    loss: Loss,
    purse: Purse,
    moves: Moves,
    budget: int,
    price: float,
    best: NDArray[np.int32],
) -> tuple[int, int, float]:
    """Returns the rise in loss, the least rise met within `budget` (its capacities go to `best`), and the price."""
    count_what_is_left(state, purse)
    total, least, spent, added = 0, np.iinfo(np.int64).max, 0, 0
    for f in range(len(best)):
        added += state.capacity[f] - purse.unchanged[f]
        spent += purse.cost[f] * (state.capacity[f] - purse.unchanged[f])
    for i in range(len(moves.firm)):
        f, seats = moves.firm[i], moves.seats[i]
        price = min(price * moves.price_step, 1e9) if spent > budget else max(price / moves.price_step, 1e-9)
        while seats < 0 and added and state.capacity[f] == purse.unchanged[f]:
            f = (f + 1) % len(best)
        seats = max(min(seats, room_at(state, purse, f)), purse.unchanged[f] - state.capacity[f])
        if not seats:
            continue
        rise = attempt(graph, state, loss, f, state.capacity[f] + seats)
        if rise + price * purse.cost[f] * seats > price * moves.slack[i]:
            undo(state)
            continue
        keep(state)
        pay(purse, f, seats)
        total, spent, added = total + rise, spent + purse.cost[f] * seats, added + seats
        if spent <= budget and total < least:
            least = total
            for g in range(len(best)):
                best[g] = state.capacity[g]
    return total, least, price
