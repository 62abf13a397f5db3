"""Try seat changes by repair, and score them.

Each kernel here takes a stable `State` with no change open, and leaves it so. Where the loss depends on the
matching, the state is also the worker-optimal one, before and after.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from graphkit.engine.compiling.jit import costing, step
from graphkit.engine.kernels.chains import (
    FIRM,
    OLD_CAPACITY,
    OLD_LOAD,
    OLD_PLACE,
    WORKER,
    State,
    begin,
    changed_firm_rows,
    changed_worker_rows,
    keep,
    next_in_line,
    resize,
    undo,
)
from graphkit.engine.kernels.graph import Graph
from graphkit.engine.kernels.improvement_cycles import favour_workers
from graphkit.model.types import Ints

TURNS_A_CHAIN = 100


class Loss(NamedTuple):
    """What a matching is charged. Lower is better."""

    at: Ints
    """By application, for a worker placed there."""
    unmatched: Ints
    """By worker, for having no place."""
    vacant: Ints
    """By firm, for each empty seat."""
    depends_on_matching: bool
    """False if every stable matching is charged the same, so that the worker-optimal one need not be found."""


@step
def _rise_in_loss(state: State, loss: Loss) -> int:
    """What the innermost change has added to the loss, read from the journals."""
    rise = 0
    for row in changed_worker_rows(state):
        w, before = state.worker_journal[row, WORKER], state.worker_journal[row, OLD_PLACE]
        after, end = state.place[w], state.worker_end[w]
        rise += int(loss.unmatched[w] if after == end else loss.at[after])
        rise -= int(loss.unmatched[w] if before == end else loss.at[before])
    for row in changed_firm_rows(state):
        f = state.firm_journal[row, FIRM]
        vacant_before = state.firm_journal[row, OLD_CAPACITY] - state.firm_journal[row, OLD_LOAD]
        rise += int(loss.vacant[f] * (state.capacity[f] - state.load[f] - vacant_before))
    return rise


@step
def attempt(graph: Graph, state: State, loss: Loss, f: int, capacity: int) -> int:
    """Begin a change that gives `f` this capacity, and return the rise in loss. Undo or keep it next."""
    begin(state)
    adds_seats = capacity > state.capacity[f]
    resize(graph, state, f, capacity)
    if adds_seats and loss.depends_on_matching:
        favour_workers(graph, state)
    return _rise_in_loss(state, loss)


@costing(lambda graph, state, loss, firms, capacities: TURNS_A_CHAIN * len(firms))
def marginal_losses(graph: Graph, state: State, loss: Loss, firms: Ints, capacities: Ints) -> NDArray[np.int64]:
    """Return the rise in loss from giving each of `firms`, alone, its capacity. The state does not change."""
    rises = np.empty(len(firms), dtype=np.int64)
    for i in range(len(firms)):
        rises[i] = attempt(graph, state, loss, firms[i], capacities[i])
        undo(state)
    return rises


@costing(lambda graph, state, loss, firms, capacities: TURNS_A_CHAIN * len(firms))
def set_capacities(graph: Graph, state: State, loss: Loss, firms: Ints, capacities: Ints) -> int:
    """Give `firms` these capacities for good, and return the rise in loss."""
    rise = 0
    for i in range(len(firms)):
        rise += attempt(graph, state, loss, firms[i], capacities[i])
        keep(state)
    return rise


@costing(lambda graph, state, firms, seats: TURNS_A_CHAIN * seats * len(firms))
def first_refused(graph: Graph, state: State, firms: Ints, seats: int) -> NDArray[np.int64]:
    """Return the entry that each of `firms` would be first to refuse if it alone had `seats` more.

    A firm that would refuse nobody gets the end of its list. The state must be worker-optimal, and does not change.
    """
    entries = np.empty(len(firms), dtype=np.int64)
    for i in range(len(firms)):
        begin(state)
        resize(graph, state, firms[i], state.capacity[firms[i]] + seats)
        favour_workers(graph, state)
        entries[i] = next_in_line(graph, state, firms[i])
        undo(state)
    return entries


@costing(lambda graph, state, loss, firms, unchanged: TURNS_A_CHAIN * len(firms))
def trim(graph: Graph, state: State, loss: Loss, firms: Ints, unchanged: Ints) -> int:
    """Take each of `firms` in turn back toward its `unchanged` capacity, as far as that raises no loss.

    It tries the whole way first, and halves the stride after each failure. Returns the rise in loss, which is 0 or
    less.
    """
    total = 0
    for f in firms:
        stride = abs(int(state.capacity[f]) - int(unchanged[f]))
        while stride:
            toward = 1 if unchanged[f] > state.capacity[f] else -1
            rise = attempt(graph, state, loss, f, state.capacity[f] + toward * stride)
            if rise <= 0:
                keep(state)
                total += rise
                stride = min(stride, abs(int(state.capacity[f]) - int(unchanged[f])))
            else:
                undo(state)
                stride //= 2
    return total
