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
DEPTH, WORKERS_SAVED, FIRMS_SAVED = range(3)


class State(NamedTuple):
    """A stable matching of a market whose lists may be cut short, with the journal that undoes it."""

    place: Ints
    """A worker is unmatched when this equals `worker_end`."""
    worker_end: Ints
    cutoff: Ints
    firm_end: Ints
    load: Ints
    capacity: Ints
    worker_saved_at: Ints
    """The depth at which a worker was last journalled: once a depth, which bounds the journal."""
    firm_saved_at: Ints
    worker_journal: Ints
    """Rows of worker, place, worker_end, worker_saved_at."""
    firm_journal: Ints
    """Rows of firm, cutoff, firm_end, load, capacity, firm_saved_at."""
    marks: Ints
    """A row a depth, of the journals' lengths when it began."""
    counters: Ints
    seen: NDArray[np.int64]
    """The last walk that visited each firm; the extra last slot counts the walks."""


@step
def begin(state: State) -> None:
    """Start a change that `undo` takes back. At depth 0 nothing is journalled, and changes last."""
    depth = state.counters[DEPTH]
    if depth == MAX_DEPTH:
        raise RuntimeError("changes nested too deeply")
    state.marks[depth, 0] = state.counters[WORKERS_SAVED]
    state.marks[depth, 1] = state.counters[FIRMS_SAVED]
    state.counters[DEPTH] = depth + 1


@step
def undo(state: State) -> None:
    depth = state.counters[DEPTH] - 1
    for row in range(state.marks[depth, 0], state.counters[WORKERS_SAVED]):
        w = state.worker_journal[row, 0]
        state.place[w] = state.worker_journal[row, 1]
        state.worker_end[w] = state.worker_journal[row, 2]
        state.worker_saved_at[w] = state.worker_journal[row, 3]
    for row in range(state.marks[depth, 1], state.counters[FIRMS_SAVED]):
        f = state.firm_journal[row, 0]
        state.cutoff[f] = state.firm_journal[row, 1]
        state.firm_end[f] = state.firm_journal[row, 2]
        state.load[f] = state.firm_journal[row, 3]
        state.capacity[f] = state.firm_journal[row, 4]
        state.firm_saved_at[f] = state.firm_journal[row, 5]
    state.counters[WORKERS_SAVED] = state.marks[depth, 0]
    state.counters[FIRMS_SAVED] = state.marks[depth, 1]
    state.counters[DEPTH] = depth


@step
def keep(state: State) -> None:
    """Make the outermost change last."""
    for row in range(state.counters[WORKERS_SAVED]):
        state.worker_saved_at[state.worker_journal[row, 0]] = 0
    for row in range(state.counters[FIRMS_SAVED]):
        state.firm_saved_at[state.firm_journal[row, 0]] = 0
    for counter in range(len(state.counters)):
        state.counters[counter] = 0


@step
def save_worker(state: State, w: int) -> None:
    if state.worker_saved_at[w] != state.counters[DEPTH]:
        row = state.counters[WORKERS_SAVED]
        state.counters[WORKERS_SAVED] = row + 1
        state.worker_journal[row, 0] = w
        state.worker_journal[row, 1] = state.place[w]
        state.worker_journal[row, 2] = state.worker_end[w]
        state.worker_journal[row, 3] = state.worker_saved_at[w]
        state.worker_saved_at[w] = state.counters[DEPTH]


@step
def save_firm(state: State, f: int) -> None:
    if state.firm_saved_at[f] != state.counters[DEPTH]:
        row = state.counters[FIRMS_SAVED]
        state.counters[FIRMS_SAVED] = row + 1
        state.firm_journal[row, 0] = f
        state.firm_journal[row, 1] = state.cutoff[f]
        state.firm_journal[row, 2] = state.firm_end[f]
        state.firm_journal[row, 3] = state.load[f]
        state.firm_journal[row, 4] = state.capacity[f]
        state.firm_journal[row, 5] = state.firm_saved_at[f]
        state.firm_saved_at[f] = state.counters[DEPTH]


@step
def firm_of(graph: Graph, state: State, w: int) -> int:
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
    """Make `w` refuse application `end` and all after it."""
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
    """Make `f` refuse entry `end` and all after it."""
    save_firm(state, f)
    state.firm_end[f] = end
    while state.cutoff[f] > end:
        state.cutoff[f] -= 1
        if holds(graph, state, state.cutoff[f]):
            shed(graph, state, reject(graph, state, state.cutoff[f]))


@kernel
def set_capacity(graph: Graph, state: State, f: int, capacity: int) -> None:
    resize(graph, state, f, capacity)


@kernel
def keep_change(state: State) -> None:
    keep(state)


@kernel
def undo_change(state: State) -> None:
    undo(state)
