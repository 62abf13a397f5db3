"""One firm's options, explored by repair."""

import numpy as np

from graphkit.engine.compiling.jit import costing, kernel, step
from graphkit.engine.kernels.chains import (
    DEPTH,
    FIRMS_SAVED,
    WORKERS_SAVED,
    State,
    begin,
    cut_firm_list,
    cut_worker_list,
    resize,
    undo,
)
from graphkit.engine.kernels.graph import Graph
from graphkit.model.types import Ints


@costing(lambda graph, state, firms: 30 * int((graph.firm_start[firms + 1] - graph.firm_start[firms]).sum()))
def peaks_of(graph: Graph, state: State, firms: Ints) -> Ints:
    """Each firm's load when it alone has unlimited seats."""
    peaks = np.empty(len(firms), dtype=np.int32)
    for i, f in enumerate(firms):
        begin(state)
        resize(graph, state, f, graph.firm_start[f + 1] - graph.firm_start[f])
        peaks[i] = state.load[f]
        undo(state)
    return peaks


@kernel
def withdraw(graph: Graph, state: State, f: int) -> None:
    """Take `f` out of the market."""
    cut_firm_list(graph, state, f, graph.firm_start[f])


@step
def _take(graph: Graph, state: State, e: int) -> None:
    """With the firm withdrawn, it holds a worker who refuses everything worse and stays unmatched."""
    cut_worker_list(graph, state, graph.worker_at[e], graph.application_of[e])


@step
def _held(graph: Graph, state: State, e: int) -> bool:
    return bool(state.place[graph.worker_at[e]] == state.worker_end[graph.worker_at[e]])


@step
def _anyone_lured(graph: Graph, state: State) -> bool:
    """Whether the innermost change gave a better firm to a worker whom the withdrawn firm had taken."""
    for row in range(state.marks[state.counters[DEPTH] - 1, 0], state.counters[WORKERS_SAVED]):
        w = state.worker_journal[row, 0]
        if state.place[w] < state.worker_end[w] < graph.worker_start[w + 1]:
            return True
    return False


@kernel
def extensions(graph: Graph, state: State, chosen: Ints, candidates: Ints) -> tuple[Ints, int]:
    """For a withdrawn firm that can hold the `chosen` entries together: which candidates it can add.

    Returns the candidates that fit one at a time, and a bound on how many fit together.
    """
    begin(state)
    for e in chosen:
        _take(graph, state, e)
    fitting, found = np.empty(len(candidates), dtype=np.int32), 0
    for e in candidates:
        if graph.application_of[e] < state.place[graph.worker_at[e]]:
            begin(state)
            _take(graph, state, e)
            if not _anyone_lured(graph, state):
                fitting[found] = e
                found += 1
            undo(state)

    # Take them all, with rivals stopped short of the chosen. A chain that ends at such a stop, or by
    # luring a candidate, adds nobody; and no subset has more chains that end otherwise.
    begin(state)
    for e in chosen:
        for a in range(graph.worker_start[graph.worker_at[e]], graph.application_of[e]):
            cut_firm_list(graph, state, graph.firm_at[a], min(graph.entry_of[a], state.firm_end[graph.firm_at[a]]))
    stopped = range(state.marks[state.counters[DEPTH] - 1, 1], state.counters[FIRMS_SAVED])
    for e in fitting[:found]:
        _take(graph, state, e)
    together = 0
    for e in fitting[:found]:
        together += _held(graph, state, e)
    for row in stopped:
        rival, load_before = state.firm_journal[row, 0], state.firm_journal[row, 3]
        together -= load_before - state.load[rival]
    undo(state)
    undo(state)
    return fitting[:found], int(together)
