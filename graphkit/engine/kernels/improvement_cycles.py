"""Climb from a repaired stable matching to the worker-optimal one.

Let each firm point at the firm that holds its next worker in line. A cycle of pointers is a trade that
helps every worker in it and keeps the matching stable, and only the worker-optimal matching has none.
"""

from graphkit.engine.compiling.jit import kernel, step
from graphkit.engine.kernels.chains import (
    DEPTH,
    FIRMS_SAVED,
    WORKERS_SAVED,
    State,
    firm_of,
    move,
    next_in_line,
    save_firm,
)
from graphkit.engine.kernels.graph import Graph
from graphkit.model.types import NOBODY


@step
def _trade_from(graph: Graph, state: State, firm: int, first_walk: int) -> bool:
    """Follow the pointers from `firm`, and make the trade if they run into a new cycle."""
    if state.seen[firm] >= first_walk:
        return False
    state.seen[-1] += 1
    f = firm
    while f != NOBODY and state.seen[f] < first_walk:
        state.seen[f] = state.seen[-1]
        e = next_in_line(graph, state, f)
        f = NOBODY if e == state.firm_end[f] else firm_of(graph, state, graph.worker_at[e])
    if f == NOBODY or state.seen[f] != state.seen[-1]:
        return False
    # Fix every cutoff first: once workers move, the firms further on would see other lines.
    start, closed = f, False
    while not closed:
        save_firm(state, f)
        state.cutoff[f] = next_in_line(graph, state, f)
        f = firm_of(graph, state, graph.worker_at[state.cutoff[f]])
        closed = f == start
    closed = False
    while not closed:
        e = state.cutoff[f]
        state.cutoff[f] = e + 1
        f = move(graph, state, graph.worker_at[e], graph.application_of[e])
        closed = f == start
    return True


@step
def favour_workers(graph: Graph, state: State) -> None:
    """Make every such trade, given that there was none when the innermost change began.

    A new cycle passes through a firm that the change touched, or one whose line a moved worker
    joined or left, so only those are tried.
    """
    depth = state.counters[DEPTH] - 1
    traded = True
    while traded:
        traded, first_walk = False, state.seen[-1] + 1
        for row in range(state.marks[depth, 1], state.counters[FIRMS_SAVED]):
            traded |= _trade_from(graph, state, state.firm_journal[row, 0], first_walk)
        for row in range(state.marks[depth, 0], state.counters[WORKERS_SAVED]):
            w, before = state.worker_journal[row, 0], state.worker_journal[row, 1]
            if before != state.place[w]:
                for a in range(graph.worker_start[w], max(before, state.place[w])):
                    traded |= _trade_from(graph, state, graph.firm_at[a], first_walk)


@kernel
def restore_worker_optimal(graph: Graph, state: State) -> None:
    favour_workers(graph, state)
