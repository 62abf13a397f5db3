"""Try seat changes by repair, and score them."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from graphkit.engine.compiling.jit import costing, step
from graphkit.engine.kernels.chains import (
    DEPTH,
    FIRMS_SAVED,
    WORKERS_SAVED,
    State,
    begin,
    keep,
    next_in_line,
    resize,
    undo,
)
from graphkit.engine.kernels.graph import Graph
from graphkit.engine.kernels.improvement_cycles import favour_workers
from graphkit.model.types import Ints

STEPS_A_CHAIN = 100


class Loss(NamedTuple):
    """What a matching is charged. Lower is better."""

    at: Ints
    """By application, for a worker placed there."""
    unmatched: Ints
    vacant: Ints
    """By firm, for each empty seat."""
    depends_on_matching: bool
    """False if every stable matching is charged the same, so that the worker-optimal one need not be found."""


@step
def attempt(graph: Graph, state: State, loss: Loss, f: int, capacity: int) -> int:
    """Begin a change that gives `f` this capacity, and return the rise in loss. Undo or keep it next."""
    begin(state)
    more = capacity > state.capacity[f]
    resize(graph, state, f, capacity)
    if more and loss.depends_on_matching:
        favour_workers(graph, state)
    depth, rise = state.counters[DEPTH] - 1, 0
    for row in range(state.marks[depth, 0], state.counters[WORKERS_SAVED]):
        w, before = state.worker_journal[row, 0], state.worker_journal[row, 1]
        now, end = state.place[w], state.worker_end[w]
        rise += int(loss.unmatched[w] if now == end else loss.at[now])
        rise -= int(loss.unmatched[w] if before == end else loss.at[before])
    for row in range(state.marks[depth, 1], state.counters[FIRMS_SAVED]):
        g, vacant_before = state.firm_journal[row, 0], state.firm_journal[row, 4] - state.firm_journal[row, 3]
        rise += int(loss.vacant[g] * (state.capacity[g] - state.load[g] - vacant_before))
    return rise


@costing(lambda graph, state, loss, firms, capacities: STEPS_A_CHAIN * len(firms))
def marginal_losses(graph: Graph, state: State, loss: Loss, firms: Ints, capacities: Ints) -> NDArray[np.int64]:
    """The rise in loss from giving each of `firms`, alone, its entry of `capacities`."""
    rises = np.empty(len(firms), dtype=np.int64)
    for i in range(len(firms)):
        rises[i] = attempt(graph, state, loss, firms[i], capacities[i])
        undo(state)
    return rises


@costing(lambda graph, state, loss, firms, capacities: STEPS_A_CHAIN * len(firms))
def set_capacities(graph: Graph, state: State, loss: Loss, firms: Ints, capacities: Ints) -> int:
    """Make these changes for good; return the rise in loss."""
    rise = 0
    for i in range(len(firms)):
        rise += attempt(graph, state, loss, firms[i], capacities[i])
        keep(state)
    return rise


@costing(lambda graph, state, firms, seats: STEPS_A_CHAIN * seats * len(firms))
def first_refused(graph: Graph, state: State, firms: Ints, seats: int) -> NDArray[np.int64]:
    """The entry that each of `firms` would be first to refuse if it alone had `seats` more, or its list's end."""
    entries = np.empty(len(firms), dtype=np.int64)
    for i in range(len(firms)):
        begin(state)
        resize(graph, state, firms[i], state.capacity[firms[i]] + seats)
        favour_workers(graph, state)
        entries[i] = next_in_line(graph, state, firms[i])
        undo(state)
    return entries


@costing(lambda graph, state, loss, firms, unchanged: STEPS_A_CHAIN * len(firms))
def trim(graph: Graph, state: State, loss: Loss, firms: Ints, unchanged: Ints) -> int:
    """Take each firm in turn as far back toward `unchanged` as raises no loss; return the rise (0 or less)."""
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
