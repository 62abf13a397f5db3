"""Try seat changes by repair, and score them."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from graphkit.engine.kernels.chains import (
    DEPTH,
    FIRMS_SAVED,
    WORKERS_SAVED,
    State,
    begin,
    keep,
    resize,
    undo,
)
from graphkit.engine.kernels.graph import Graph
from graphkit.engine.kernels.improvement_cycles import favour_workers
from graphkit.engine.kernels.jit import kernel, step
from graphkit.model.types import Ints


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


@kernel
def marginal_losses(graph: Graph, state: State, loss: Loss, firms: Ints, capacities: Ints) -> NDArray[np.int64]:
    """The rise in loss from giving each of `firms`, alone, its entry of `capacities`."""
    rises = np.empty(len(firms), dtype=np.int64)
    for i in range(len(firms)):
        rises[i] = attempt(graph, state, loss, firms[i], capacities[i])
        undo(state)
    return rises


@kernel
def set_capacities(graph: Graph, state: State, loss: Loss, firms: Ints, capacities: Ints) -> int:
    """Make these changes for good; return the rise in loss."""
    rise = 0
    for i in range(len(firms)):
        rise += attempt(graph, state, loss, firms[i], capacities[i])
        keep(state)
    return rise


@kernel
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
