"""Greedy spending of a budget, by each seat's true marginal value."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from graphkit.engine.compiling.jit import costing, kernel, step
from graphkit.engine.kernels.chains import State, keep, undo
from graphkit.engine.kernels.graph import Graph
from graphkit.engine.kernels.seat_search import STEPS_A_CHAIN, Loss, attempt
from graphkit.model.types import NOBODY, Ints

_MOST_TRIALS_A_RUN = 300_000
_MOST_CHOSEN_A_ROUND = 200
_MOST_SEATS_AT_ONCE = 16
_PRICE_OF_A_FREE_SEAT = 1e-9


class Purse(NamedTuple):
    unchanged: NDArray[np.int64]
    highest: NDArray[np.int64]
    cost: NDArray[np.int64]
    charge_start: Ints
    charged: NDArray[np.int64]
    charge: NDArray[np.int64]
    """A seat at `f` takes `charge[i]` from budget `charged[i]`, for `i` from `charge_start[f]` to the next firm's."""
    budgets: NDArray[np.int64]
    left: NDArray[np.int64]
    """Scratch, by shared budget."""
    merit: NDArray[np.float64]
    """Scratch, by firm."""


@step
def pay(purse: Purse, f: int, seats: int) -> None:
    for i in range(purse.charge_start[f], purse.charge_start[f + 1]):
        purse.left[purse.charged[i]] -= purse.charge[i] * seats


@step
def count_what_is_left(state: State, purse: Purse) -> None:
    for b in range(len(purse.budgets)):
        purse.left[b] = purse.budgets[b]
    for f in range(len(purse.cost)):
        pay(purse, f, int(state.capacity[f] - purse.unchanged[f]))


@step
def room_at(state: State, purse: Purse, f: int) -> int:
    room = int(purse.highest[f] - state.capacity[f])
    for i in range(purse.charge_start[f], purse.charge_start[f + 1]):
        if purse.charge[i]:
            room = min(room, int(purse.left[purse.charged[i]] // purse.charge[i]))
    return room


@step
def _change(graph: Graph, state: State, loss: Loss, purse: Purse, f: int, seats: int) -> int:
    rise = attempt(graph, state, loss, f, int(state.capacity[f]) + seats)
    keep(state)
    pay(purse, f, seats)
    return rise


@step
def _greedy_round(graph: Graph, state: State, loss: Loss, purse: Purse, barred: int) -> int:
    """Try every firm and buy where a seat is worth most for its price. Returns the rise in loss, 0 if none helps."""
    seats, most_room, helpful = 1, 0, 0
    while True:
        for f in range(len(purse.cost)):
            room = 0 if f == barred else room_at(state, purse, f)
            purse.merit[f], most_room = 0, max(most_room, room)
            if room >= seats and state.load[f] == state.capacity[f]:
                gain = -attempt(graph, state, loss, f, int(state.capacity[f]) + seats)
                undo(state)
                purse.merit[f] = gain / max(purse.cost[f], _PRICE_OF_A_FREE_SEAT)
                helpful += gain > 0
        if helpful or seats >= min(most_room, _MOST_SEATS_AT_ONCE):
            break
        seats = min(2 * seats, most_room)  # a seat worth nothing alone may open the way for the next
    rise = 0
    # With a great many seats to place, one round of trials has to choose several.
    for _ in range(min(helpful, 1 + most_room * len(purse.cost) // _MOST_TRIALS_A_RUN, _MOST_CHOSEN_A_ROUND)):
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
    """The seats that each firm alone could still get."""
    count_what_is_left(state, purse)
    room = np.empty(len(purse.cost), dtype=np.int64)
    for f in range(len(room)):
        room[f] = room_at(state, purse, f)
    return room


@costing(lambda graph, state, loss, purse, rounds: STEPS_A_CHAIN * len(purse.cost) * min(rounds, purse.budgets[-1]))
def spend(graph: Graph, state: State, loss: Loss, purse: Purse, rounds: int) -> NDArray[np.int64]:
    """Up to `rounds` greedy rounds. Returns a row for each: the cost so far, and the rise in loss so far."""
    count_what_is_left(state, purse)
    steps, total = np.zeros((rounds, 2), dtype=np.int64), 0
    for done in range(rounds):
        rise = _greedy_round(graph, state, loss, purse, NOBODY)
        if not rise:
            return steps[:done]
        total += rise
        steps[done, 1] = total
        for f in range(len(purse.cost)):
            steps[done, 0] += purse.cost[f] * (state.capacity[f] - purse.unchanged[f])
    return steps


@costing(lambda graph, state, loss, purse, firms, rounds: STEPS_A_CHAIN * len(purse.cost) * len(firms))
def swap(graph: Graph, state: State, loss: Loss, purse: Purse, firms: Ints, rounds: int) -> int:
    """Move one added seat from each of `firms` to wherever that gains. Returns the rise in loss, 0 or less."""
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


@costing(lambda graph, state, loss, purse, seats: STEPS_A_CHAIN * seats * min(seats, 20))
def unwind(graph: Graph, state: State, loss: Loss, purse: Purse, seats: int) -> NDArray[np.int64]:
    """Take back these added seats, the least valuable first. Returns rows of the cost saved and the rise in loss."""
    steps, done = np.zeros((seats + 1, 2), dtype=np.int64), 0
    firms = np.flatnonzero(state.capacity != purse.unchanged)
    while len(firms):
        for f in firms:
            purse.merit[f] = attempt(graph, state, loss, int(f), int(state.capacity[f]) - 1)
            purse.merit[f] /= max(purse.cost[f], _PRICE_OF_A_FREE_SEAT)
            undo(state)
        for _ in range(1 + len(firms) // 20):
            least = firms[0]
            for f in firms:
                if purse.merit[f] < purse.merit[least]:
                    least = f
            purse.merit[least] = np.inf
            done += 1
            steps[done, 0] = steps[done - 1, 0] + purse.cost[least]
            steps[done, 1] = steps[done - 1, 1] + _change(graph, state, loss, purse, least, -1)
        firms = np.flatnonzero(state.capacity != purse.unchanged)
    return steps
