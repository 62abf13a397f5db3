"""One firm's options, explored by repair."""

import numpy as np

from graphkit.engine.compiling.jit import costing, kernel, step
from graphkit.engine.kernels.chains import (
    FIRM,
    OLD_LOAD,
    WORKER,
    State,
    begin,
    changed_firm_rows,
    changed_worker_rows,
    cut_firm_list,
    cut_worker_list,
    resize,
    undo,
)
from graphkit.engine.kernels.graph import Graph
from graphkit.model.types import Ints


@costing(lambda graph, state, firms: 30 * int((graph.firm_start[firms + 1] - graph.firm_start[firms]).sum()))
def peaks_of(graph: Graph, state: State, firms: Ints) -> Ints:
    """Return the load of each of `firms` when it alone has unlimited seats. The state does not change."""
    peaks = np.empty(len(firms), dtype=np.int32)
    for i, f in enumerate(firms):
        begin(state)
        resize(graph, state, f, graph.firm_start[f + 1] - graph.firm_start[f])
        peaks[i] = state.load[f]
        undo(state)
    return peaks


@kernel
def withdraw(graph: Graph, state: State, f: int) -> None:
    """Take `f` out of the market, as part of the open change. Its workers apply on down their lists."""
    cut_firm_list(graph, state, f, graph.firm_start[f])


@step
def _take(graph: Graph, state: State, e: int) -> None:
    """Let the withdrawn firm hold the worker of entry `e`.

    The worker refuses that firm and everything worse. So it looks unmatched until a better firm lures it away.
    """
    cut_worker_list(graph, state, graph.worker_at[e], graph.application_of[e])


@step
def _still_taken(graph: Graph, state: State, e: int) -> bool:
    """Whether no better firm has lured away the worker whom `_take` took at `e`."""
    return bool(state.place[graph.worker_at[e]] == state.worker_end[graph.worker_at[e]])


@step
def _anyone_lured(graph: Graph, state: State) -> bool:
    """Whether the innermost change gave a better firm to a worker whom the withdrawn firm had taken."""
    for row in changed_worker_rows(state):
        w = state.worker_journal[row, WORKER]
        if state.place[w] < state.worker_end[w] < graph.worker_start[w + 1]:
            return True
    return False


@step
def _fits(graph: Graph, state: State, e: int) -> bool:
    """Whether the withdrawn firm can take `e` too, and lose none of those that it has taken."""
    begin(state)
    _take(graph, state, e)
    lured = _anyone_lured(graph, state)
    undo(state)
    return not lured


@step
def _most_together(graph: Graph, state: State, chosen: Ints, fitting: Ints) -> int:
    """A bound on how many of `fitting` the withdrawn firm can add to the `chosen` at once.

    It takes them all, with rivals stopped short of the chosen. A chain that ends at such a stop, or by
    luring a candidate, adds nobody; and no subset has more chains that end otherwise.
    """
    begin(state)
    for e in chosen:
        for a in range(graph.worker_start[graph.worker_at[e]], graph.application_of[e]):
            rival = graph.firm_at[a]
            cut_firm_list(graph, state, rival, min(graph.entry_of[a], state.firm_end[rival]))
    stopped_rivals = changed_firm_rows(state)
    for e in fitting:
        _take(graph, state, e)
    together = 0
    for e in fitting:
        if _still_taken(graph, state, e):
            together += 1
    for row in stopped_rivals:
        together -= state.firm_journal[row, OLD_LOAD] - state.load[state.firm_journal[row, FIRM]]
    undo(state)
    return together


@kernel
def extensions(graph: Graph, state: State, chosen: Ints, candidates: Ints) -> tuple[Ints, int]:
    """Find which `candidates` a withdrawn firm can add to the `chosen` entries, which it can hold together.

    Returns the candidates that fit one at a time, and a bound on how many fit together. The state does not change.
    """
    begin(state)
    for e in chosen:
        _take(graph, state, e)
    fitting, found = np.empty(len(candidates), dtype=np.int32), 0
    for e in candidates:
        wants_the_firm = graph.application_of[e] < state.place[graph.worker_at[e]]
        if wants_the_firm and _fits(graph, state, e):
            fitting[found] = e
            found += 1
    together = _most_together(graph, state, chosen, fitting[:found])
    undo(state)
    return fitting[:found], int(together)
