"""Climb from a repaired stable matching to the worker-optimal one.

Let each firm point at the firm that holds its next worker in line. A cycle of pointers is a trade that
helps every worker in it and keeps the matching stable, and only the worker-optimal matching has none.
"""

from graphkit.engine.compiling.jit import kernel, step
from graphkit.engine.kernels.chains import (
    FIRM,
    OLD_PLACE,
    WORKER,
    State,
    changed_firm_rows,
    changed_worker_rows,
    firm_of,
    move,
    next_in_line,
    save_firm,
)
from graphkit.engine.kernels.graph import Graph
from graphkit.model.types import NOBODY


@step
def _cycle_from(graph: Graph, state: State, firm: int, first_walk: int) -> int:
    """Follow the pointers from `firm`. Returns a firm on the cycle that this walk closes, or NOBODY.

    A firm seen by a walk numbered `first_walk` or later has been followed to its end already.
    """
    state.seen[-1] += 1
    walk = state.seen[-1]
    f = firm
    while f != NOBODY and state.seen[f] < first_walk:
        state.seen[f] = walk
        e = next_in_line(graph, state, f)
        f = NOBODY if e == state.firm_end[f] else firm_of(graph, state, graph.worker_at[e])
    return f if f != NOBODY and state.seen[f] == walk else NOBODY


@step
def _trade_around(graph: Graph, state: State, start: int) -> None:
    """Let each firm on the cycle through `start` take its next worker in line."""
    # Fix every cutoff first: once workers move, the firms further on would see other lines.
    f, closed = start, False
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


@step
def _trade_from(graph: Graph, state: State, firm: int, first_walk: int) -> bool:
    """Make the trade that the pointers from `firm` lead to, and say whether there was one."""
    if state.seen[firm] >= first_walk:
        return False
    on_cycle = _cycle_from(graph, state, firm, first_walk)
    if on_cycle == NOBODY:
        return False
    _trade_around(graph, state, on_cycle)
    return True


@step
def favour_workers(graph: Graph, state: State) -> None:
    """Make every such trade, given that there was none when the innermost change began.

    A new cycle passes through a firm that the change touched, or one whose line a moved worker
    joined or left, so only those are tried.
    """
    traded = True
    while traded:
        traded, first_walk = False, state.seen[-1] + 1
        for row in changed_firm_rows(state):
            traded |= _trade_from(graph, state, state.firm_journal[row, FIRM], first_walk)
        for row in changed_worker_rows(state):
            w, before = state.worker_journal[row, WORKER], state.worker_journal[row, OLD_PLACE]
            if before != state.place[w]:
                for a in range(graph.worker_start[w], max(before, state.place[w])):
                    traded |= _trade_from(graph, state, graph.firm_at[a], first_walk)


@kernel
def restore_worker_optimal(graph: Graph, state: State) -> None:
    """Move `state` to the worker-optimal matching, given that the innermost change began at one.

    The moves are journalled as part of that change. No load changes, and no worker ends worse off.
    """
    favour_workers(graph, state)
