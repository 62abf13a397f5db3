"""Repair a stable matching after a small change, at the cost of the chains it sets off, and undo it.

Between calls the state is stable, and each firm's cutoff keeps two promises: everyone the firm holds
stands before it, and everyone before it is at the firm or somewhere better. A firm with a vacant seat
has its cutoff at the end of its list.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from graphkit.engine.compiling.jit import kernel, step
from graphkit.engine.kernels.graph import Graph
from graphkit.model.types import NOBODY, Ints

MAX_DEPTH = 4

# The slots of `State.counters`.
DEPTH, WORKERS_SAVED, FIRMS_SAVED = range(3)
# The columns of `State.marks`.
FIRST_WORKER_ROW, FIRST_FIRM_ROW = range(2)
# The columns of the two journals. A row holds what a worker or a firm had before a change first touched it.
WORKER_COLUMNS, FIRM_COLUMNS = 4, 6
WORKER, OLD_PLACE, OLD_WORKER_END, OLD_WORKER_SAVED_AT = range(WORKER_COLUMNS)
FIRM, OLD_CUTOFF, OLD_FIRM_END, OLD_LOAD, OLD_CAPACITY, OLD_FIRM_SAVED_AT = range(FIRM_COLUMNS)


class State(NamedTuple):
    """A stable matching of a market whose lists may be cut short, with the journal that undoes it."""

    place: Ints
    """A worker is unmatched when this equals `worker_end`."""
    worker_end: Ints
    """Where each worker's list ends, after any cut."""
    cutoff: Ints
    firm_end: Ints
    """Where each firm's list ends, after any cut."""
    load: Ints
    capacity: Ints
    worker_saved_at: Ints
    """The depth at which a worker was last journalled. It is saved once at each depth, which bounds the journal."""
    firm_saved_at: Ints
    worker_journal: Ints
    firm_journal: Ints
    marks: Ints
    """For each change that is open, the lengths that the journals had when it began."""
    counters: Ints
    seen: NDArray[np.int64]
    """The last walk that visited each firm; the extra last slot counts the walks."""


@step
def begin(state: State) -> None:
    """Start a change that `undo` takes back. At depth 0 nothing is journalled, and changes last."""
    depth = state.counters[DEPTH]
    if depth == MAX_DEPTH:
        raise RuntimeError("changes nested too deeply")
    state.marks[depth, FIRST_WORKER_ROW] = state.counters[WORKERS_SAVED]
    state.marks[depth, FIRST_FIRM_ROW] = state.counters[FIRMS_SAVED]
    state.counters[DEPTH] = depth + 1


@step
def changed_worker_rows(state: State) -> range:
    """The rows of the workers' journal that the innermost change has written so far."""
    return range(state.marks[state.counters[DEPTH] - 1, FIRST_WORKER_ROW], state.counters[WORKERS_SAVED])


@step
def changed_firm_rows(state: State) -> range:
    """The rows of the firms' journal that the innermost change has written so far."""
    return range(state.marks[state.counters[DEPTH] - 1, FIRST_FIRM_ROW], state.counters[FIRMS_SAVED])


@step
def undo(state: State) -> None:
    """Put everything back as it was when the innermost change began, and close that change."""
    depth = state.counters[DEPTH] - 1
    for row in range(state.marks[depth, FIRST_WORKER_ROW], state.counters[WORKERS_SAVED]):
        w = state.worker_journal[row, WORKER]
        state.place[w] = state.worker_journal[row, OLD_PLACE]
        state.worker_end[w] = state.worker_journal[row, OLD_WORKER_END]
        state.worker_saved_at[w] = state.worker_journal[row, OLD_WORKER_SAVED_AT]
    for row in range(state.marks[depth, FIRST_FIRM_ROW], state.counters[FIRMS_SAVED]):
        f = state.firm_journal[row, FIRM]
        state.cutoff[f] = state.firm_journal[row, OLD_CUTOFF]
        state.firm_end[f] = state.firm_journal[row, OLD_FIRM_END]
        state.load[f] = state.firm_journal[row, OLD_LOAD]
        state.capacity[f] = state.firm_journal[row, OLD_CAPACITY]
        state.firm_saved_at[f] = state.firm_journal[row, OLD_FIRM_SAVED_AT]
    state.counters[WORKERS_SAVED] = state.marks[depth, FIRST_WORKER_ROW]
    state.counters[FIRMS_SAVED] = state.marks[depth, FIRST_FIRM_ROW]
    state.counters[DEPTH] = depth


@step
def keep(state: State) -> None:
    """Make every open change last. The journals are emptied, so nothing can be undone afterwards."""
    for row in range(state.counters[WORKERS_SAVED]):
        state.worker_saved_at[state.worker_journal[row, WORKER]] = 0
    for row in range(state.counters[FIRMS_SAVED]):
        state.firm_saved_at[state.firm_journal[row, FIRM]] = 0
    for counter in range(len(state.counters)):
        state.counters[counter] = 0


@step
def save_worker(state: State, w: int) -> None:
    """Journal `w`, unless the innermost change already has. Call it before changing the worker."""
    if state.worker_saved_at[w] != state.counters[DEPTH]:
        row = state.counters[WORKERS_SAVED]
        state.counters[WORKERS_SAVED] = row + 1
        state.worker_journal[row, WORKER] = w
        state.worker_journal[row, OLD_PLACE] = state.place[w]
        state.worker_journal[row, OLD_WORKER_END] = state.worker_end[w]
        state.worker_journal[row, OLD_WORKER_SAVED_AT] = state.worker_saved_at[w]
        state.worker_saved_at[w] = state.counters[DEPTH]


@step
def save_firm(state: State, f: int) -> None:
    """Journal `f`, unless the innermost change already has. Call it before changing the firm."""
    if state.firm_saved_at[f] != state.counters[DEPTH]:
        row = state.counters[FIRMS_SAVED]
        state.counters[FIRMS_SAVED] = row + 1
        state.firm_journal[row, FIRM] = f
        state.firm_journal[row, OLD_CUTOFF] = state.cutoff[f]
        state.firm_journal[row, OLD_FIRM_END] = state.firm_end[f]
        state.firm_journal[row, OLD_LOAD] = state.load[f]
        state.firm_journal[row, OLD_CAPACITY] = state.capacity[f]
        state.firm_journal[row, OLD_FIRM_SAVED_AT] = state.firm_saved_at[f]
        state.firm_saved_at[f] = state.counters[DEPTH]


@step
def firm_of(graph: Graph, state: State, w: int) -> int:
    """The firm that holds `w`, or NOBODY."""
    return int(graph.firm_at[state.place[w]]) if state.place[w] < state.worker_end[w] else NOBODY


@step
def move(graph: Graph, state: State, w: int, a: int) -> int:
    """Put `w` at application `a` (or its list's end); return the firm it left, or NOBODY."""
    left = firm_of(graph, state, w)
    save_worker(state, w)
    state.place[w] = a
    if left != NOBODY:
        save_firm(state, left)
        state.load[left] -= 1
    if a < state.worker_end[w]:
        save_firm(state, graph.firm_at[a])
        state.load[graph.firm_at[a]] += 1
    return left


@step
def next_in_line(graph: Graph, state: State, f: int) -> int:
    """The entry of the best worker who would rather be at `f`, or the end of its list."""
    e = int(state.cutoff[f])
    while e < state.firm_end[f] and graph.application_of[e] >= state.place[graph.worker_at[e]]:
        e += 1
    return e


@step
def fill(graph: Graph, state: State, firm: int) -> None:
    """Let `firm` fill its vacant seats; each firm that loses a worker fills that seat in turn."""
    while state.load[firm] < state.capacity[firm] and state.cutoff[firm] < state.firm_end[firm]:
        f = firm
        while f != NOBODY:
            save_firm(state, f)
            e = next_in_line(graph, state, f)
            state.cutoff[f] = min(e + 1, state.firm_end[f])
            if e == state.firm_end[f]:
                break
            f = move(graph, state, graph.worker_at[e], graph.application_of[e])


@step
def reject(graph: Graph, state: State, e: int) -> int:
    """Send the worker held at entry `e` on down its list; return the firm that takes it, or NOBODY."""
    w = graph.worker_at[e]
    a = graph.application_of[e] + 1
    while a < state.worker_end[w] and graph.entry_of[a] >= state.cutoff[graph.firm_at[a]]:
        a += 1
    move(graph, state, w, a)
    return firm_of(graph, state, w)


@step
def holds(graph: Graph, state: State, e: int) -> bool:
    """Whether the worker of entry `e` is at that entry's firm."""
    w = graph.worker_at[e]
    return bool(graph.application_of[e] == state.place[w] and state.place[w] < state.worker_end[w])


@step
def shed(graph: Graph, state: State, firm: int) -> None:
    """Let `firm` reject its worst until it fits; each firm that they overfill rejects in turn."""
    while firm != NOBODY and state.load[firm] > state.capacity[firm]:
        f = firm
        while f != NOBODY and state.load[f] > state.capacity[f]:
            e = state.cutoff[f] - 1
            while not holds(graph, state, e):
                e -= 1
            save_firm(state, f)
            state.cutoff[f] = e
            f = reject(graph, state, e)


@step
def resize(graph: Graph, state: State, f: int, capacity: int) -> None:
    """Give `f` this capacity.

    More seats keep a firm-optimal matching firm-optimal, and fewer keep a worker-optimal one
    worker-optimal. The other way round the result is stable, but may not be optimal.
    """
    save_firm(state, f)
    state.capacity[f] = capacity
    fill(graph, state, f)
    shed(graph, state, f)


@step
def cut_worker_list(graph: Graph, state: State, w: int, end: int) -> None:
    """Make `w` refuse application `end` and all after it. A firm that loses `w` fills the seat again."""
    save_worker(state, w)
    left = NOBODY
    if state.place[w] >= end:
        left = move(graph, state, w, state.worker_end[w])
        state.place[w] = end
    state.worker_end[w] = end
    if left != NOBODY:
        fill(graph, state, left)


@step
def cut_firm_list(graph: Graph, state: State, f: int, end: int) -> None:
    """Make `f` refuse entry `end` and all after it. Those whom it lets go apply on down their lists."""
    save_firm(state, f)
    state.firm_end[f] = end
    while state.cutoff[f] > end:
        state.cutoff[f] -= 1
        if holds(graph, state, state.cutoff[f]):
            shed(graph, state, reject(graph, state, state.cutoff[f]))


@kernel
def set_capacity(graph: Graph, state: State, f: int, capacity: int) -> None:
    """`resize`, called from Python. The state is stable before and after."""
    resize(graph, state, f, capacity)


@kernel
def keep_change(state: State) -> None:
    """`keep`, called from Python."""
    keep(state)


@kernel
def undo_change(state: State) -> None:
    """`undo`, called from Python."""
    undo(state)
