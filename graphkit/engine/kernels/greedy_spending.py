"""Greedy spending of a budget, by each seat's true marginal value.

Each kernel takes a `State` with no change open, as `seat_search` does, and keeps its capacities within the purse.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from graphkit.engine.compiling.jit import costing, kernel, step
from graphkit.engine.kernels.chains import State, keep, undo
from graphkit.engine.kernels.graph import Graph
from graphkit.engine.kernels.seat_search import TURNS_A_CHAIN, Loss, attempt
from graphkit.model.types import NOBODY, Ints

_MOST_TRIALS_A_RUN = 300_000
_MOST_CHOSEN_A_ROUND = 200
_MOST_SEATS_AT_ONCE = 16
_COST_OF_A_FREE_SEAT = 1e-9


class Purse(NamedTuple):
    """The limits on adding seats."""

    unchanged: NDArray[np.int64]
    """By firm: its capacity before any seat is added."""
    highest: NDArray[np.int64]
    cost: NDArray[np.int64]
    weight_start: Ints
    budget_of: NDArray[np.int64]
    weight: NDArray[np.int64]
    """A seat at `f` takes `weight[i]` from budget `budget_of[i]`, for `i` from `weight_start[f]` to the next firm's."""
    budgets: NDArray[np.int64]
    """The budgets that firms share. The total, if there is one, is the last."""
    left: NDArray[np.int64]
    """Scratch: what is left of each budget. `count_what_is_left` fills it in."""
    merit: NDArray[np.float64]
    """Scratch: by firm, the change in loss for each unit of cost."""


@step
def pay(purse: Purse, f: int, seats: int) -> None:
    for i in range(purse.weight_start[f], purse.weight_start[f + 1]):
        purse.left[purse.budget_of[i]] -= purse.weight[i] * seats


@step
def count_what_is_left(state: State, purse: Purse) -> None:
    for b in range(len(purse.budgets)):
        purse.left[b] = purse.budgets[b]
    for f in range(len(purse.cost)):
        pay(purse, f, int(state.capacity[f] - purse.unchanged[f]))


@step
def room_at(state: State, purse: Purse, f: int) -> int:
    """The seats that `f` could still get, within its own limit and what is left of each budget."""
    room = int(purse.highest[f] - state.capacity[f])
    for i in range(purse.weight_start[f], purse.weight_start[f + 1]):
        if purse.weight[i]:
            room = min(room, int(purse.left[purse.budget_of[i]] // purse.weight[i]))
    return room


@step
def _change(graph: Graph, state: State, loss: Loss, purse: Purse, f: int, seats: int) -> int:
    """Add these seats for good (or remove them, if negative), pay for them, and return the rise in loss."""
    rise = attempt(graph, state, loss, f, int(state.capacity[f]) + seats)
    keep(state)
    pay(purse, f, seats)
    return rise


@step
def _weigh_firms(graph: Graph, state: State, loss: Loss, purse: Purse, barred: int, seats: int) -> tuple[int, int]:
    """Set each firm's merit to what these seats would gain there for their cost.

    Returns how many firms would gain, and the most room that any has.
    """
    helpful = most_room = 0
    for f in range(len(purse.cost)):
        room = 0 if f == barred else room_at(state, purse, f)
        most_room = max(most_room, room)
        purse.merit[f] = 0
        if room >= seats and state.load[f] == state.capacity[f]:
            gain = -attempt(graph, state, loss, f, int(state.capacity[f]) + seats)
            undo(state)
            purse.merit[f] = gain / max(purse.cost[f], _COST_OF_A_FREE_SEAT)
            if gain > 0:
                helpful += 1
    return helpful, most_room


@step
def _greedy_round(graph: Graph, state: State, loss: Loss, purse: Purse, barred: int) -> int:
    """Buy where a seat is worth most for its cost, but not at `barred`. Returns the rise in loss, 0 if none helps."""
    seats = 1
    while True:
        helpful, most_room = _weigh_firms(graph, state, loss, purse, barred, seats)
        if helpful or seats >= min(most_room, _MOST_SEATS_AT_ONCE):
            break
        seats = min(2 * seats, most_room)  # a seat worth nothing alone may open the way for the next
    # With a great many seats to place, one round of trials has to choose several.
    purchases = min(helpful, 1 + most_room * len(purse.cost) // _MOST_TRIALS_A_RUN, _MOST_CHOSEN_A_ROUND)
    rise = 0
    for _ in range(purchases):
        best = 0
        for f in range(len(purse.cost)):
            if purse.merit[f] > purse.merit[best]:
                best = f
        purse.merit[best] = 0
        if room_at(state, purse, best) >= seats:
            rise += _change(graph, state, loss, purse, best, seats)
    return rise


@kernel
def rooms(state: State, purse: Purse) -> NDArray[np.int64]:
    """Return the seats that each firm alone could still get."""
    count_what_is_left(state, purse)
    room = np.empty(len(purse.cost), dtype=np.int64)
    for f in range(len(room)):
        room[f] = room_at(state, purse, f)
    return room


@costing(lambda graph, state, loss, purse, rounds: TURNS_A_CHAIN * len(purse.cost) * min(rounds, purse.budgets[-1]))
def spend(graph: Graph, state: State, loss: Loss, purse: Purse, rounds: int) -> NDArray[np.int64]:
    """Add seats for up to `rounds` greedy rounds, and stop at the first that gains nothing.

    Returns a row for each round made: the cost of all the added seats, and the rise in loss since the call began.
    """
    count_what_is_left(state, purse)
    curve, total = np.zeros((rounds, 2), dtype=np.int64), 0
    for done in range(rounds):
        rise = _greedy_round(graph, state, loss, purse, NOBODY)
        if not rise:
            return curve[:done]
        total += rise
        curve[done, 1] = total
        for f in range(len(purse.cost)):
            curve[done, 0] += purse.cost[f] * (state.capacity[f] - purse.unchanged[f])
    return curve


@costing(lambda graph, state, loss, purse, firms, rounds: TURNS_A_CHAIN * len(purse.cost) * len(firms))
def swap(graph: Graph, state: State, loss: Loss, purse: Purse, firms: Ints, rounds: int) -> int:
    """Move one added seat from each of `firms` in turn to wherever that gains.

    What the seat frees is spent in up to `rounds` greedy rounds, and a swap that does not lower the loss is taken
    back. Returns the rise in loss, which is 0 or less.
    """
    count_what_is_left(state, purse)
    total = 0
    for firm in firms:
        before = state.capacity.copy()
        rise = _change(graph, state, loss, purse, firm, -1)
        for _ in range(rounds):
            bought = _greedy_round(graph, state, loss, purse, firm)
            rise += bought
            if not bought:
                break
        if rise < 0:
            total += rise
            continue
        for f in range(len(before)):
            if state.capacity[f] != before[f]:
                _change(graph, state, loss, purse, f, int(before[f]) - int(state.capacity[f]))
    return total


@costing(lambda graph, state, loss, purse, seats: TURNS_A_CHAIN * seats * min(seats, 20))
def unwind(graph: Graph, state: State, loss: Loss, purse: Purse, seats: int) -> NDArray[np.int64]:
    """Take back all the added `seats`, the least valuable first, so that the state ends at the unchanged capacities.

    Row `k` of the result is the cost saved and the rise in loss once `k` seats have gone.
    """
    curve, done = np.zeros((seats + 1, 2), dtype=np.int64), 0
    firms = np.flatnonzero(state.capacity != purse.unchanged)
    while len(firms):
        for f in firms:
            purse.merit[f] = attempt(graph, state, loss, int(f), int(state.capacity[f]) - 1)
            purse.merit[f] /= max(purse.cost[f], _COST_OF_A_FREE_SEAT)
            undo(state)
        # With many firms, one weighing has to serve for several seats.
        for _ in range(1 + len(firms) // 20):
            least = firms[0]
            for f in firms:
                if purse.merit[f] < purse.merit[least]:
                    least = f
            purse.merit[least] = np.inf
            done += 1
            curve[done, 0] = curve[done - 1, 0] + purse.cost[least]
            curve[done, 1] = curve[done - 1, 1] + _change(graph, state, loss, purse, least, -1)
        firms = np.flatnonzero(state.capacity != purse.unchanged)
    return curve
