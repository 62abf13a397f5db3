"""The truncated market of a pair, reached by repair. `pair` is the worker's application to the firm."""

import numpy as np
from numpy.typing import NDArray

from graphkit.engine.compiling.jit import costing, step
from graphkit.engine.kernels.chains import (
    State,
    begin,
    cut_firm_list,
    cut_worker_list,
    resize,
    save_firm,
    undo,
)
from graphkit.engine.kernels.graph import Graph
from graphkit.model.types import Ints


def _along_a_list(graph: Graph, *_: object) -> float:
    """A pair sets off a few chains for each entry of a firm's list, however large the market."""
    return 20 * len(graph.worker_at) / len(graph.firm_start)


@step
def _cut_lists_below(graph: Graph, state: State, first_entry: int, end: int) -> None:
    """The workers at these entries of a firm refuse whatever they like less."""
    for e in range(first_entry, end):
        cut_worker_list(graph, state, graph.worker_at[e], graph.application_of[e] + 1)


@step
def _set_aside(graph: Graph, state: State, pair: int) -> None:
    """Take out the worker and one seat; the firms that the worker prefers refuse whoever they like less."""
    firm, worker = graph.firm_at[pair], graph.worker_at[graph.entry_of[pair]]
    cut_worker_list(graph, state, worker, graph.worker_start[worker])
    for a in range(graph.worker_start[worker], pair):
        cut_firm_list(graph, state, graph.firm_at[a], graph.entry_of[a])
    resize(graph, state, firm, max(0, state.capacity[firm] - 1))


@costing(_along_a_list)
def truncate(graph: Graph, state: State, pair: int) -> tuple[Ints, Ints]:
    """Turn a stable `state` into one of the pair's truncated market, as part of the open change.

    The pair and its seat are set aside, and those who could block with either of them refuse whatever they like
    less. Returns the distracting workers left unmatched, best first, and the vacant seats at each firm that the
    worker prefers, in the order of its list.
    """
    firm, entry = graph.firm_at[pair], graph.entry_of[pair]
    first_application, first_entry = graph.worker_start[graph.worker_at[entry]], graph.firm_start[firm]
    _cut_lists_below(graph, state, first_entry, entry)
    _set_aside(graph, state, pair)

    unmatched, found = np.empty(entry - first_entry, dtype=np.int32), 0
    for e in range(first_entry, entry):
        w = graph.worker_at[e]
        if state.place[w] == state.worker_end[w]:
            unmatched[found] = w
            found += 1
    vacant = np.empty(pair - first_application, dtype=np.int32)
    for a in range(first_application, pair):
        vacant[a - first_application] = state.capacity[graph.firm_at[a]] - state.load[graph.firm_at[a]]
    return unmatched[:found], vacant


@costing(lambda graph, state, entries: 300 * len(entries))
def count_obstacles(graph: Graph, state: State, entries: Ints) -> tuple[Ints, NDArray[np.int64]]:
    """Return how many workers, and how many seats, `truncate` would give for each of these rising entries.

    The cuts made for one entry of a firm's list serve every later one, so each is made once, in an outer change for
    the firm. An inner change sets each pair aside. The state ends as it began.
    """
    unmatched, vacant = np.zeros(len(entries), dtype=np.int32), np.zeros(len(entries), dtype=np.int64)
    i = 0
    while i < len(entries):
        firm = graph.firm_at[graph.application_of[entries[i]]]
        cut_to = graph.firm_start[firm]
        begin(state)
        while i < len(entries) and entries[i] < graph.firm_start[firm + 1]:
            entry = entries[i]
            pair = graph.application_of[entry]
            _cut_lists_below(graph, state, cut_to, entry)
            cut_to = entry
            begin(state)
            _set_aside(graph, state, pair)
            for e in range(state.cutoff[firm], entry):
                w = graph.worker_at[e]
                if state.place[w] == state.worker_end[w]:
                    unmatched[i] += 1
            for a in range(graph.worker_start[graph.worker_at[entry]], pair):
                vacant[i] += state.capacity[graph.firm_at[a]] - state.load[graph.firm_at[a]]
            undo(state)
            i += 1
        undo(state)
    return unmatched, vacant


@costing(_along_a_list)
def reinstate(graph: Graph, state: State, pair: int) -> None:
    """After `truncate`, restore the lists that it cut, and seat the worker at the firm.

    The result is stable in the whole market if nothing stood in the way. `truncate` has journalled everything that
    this changes, so undoing the open change takes back both.
    """
    firm, entry = graph.firm_at[pair], graph.entry_of[pair]
    worker = graph.worker_at[entry]
    for e in range(graph.firm_start[firm], entry + 1):
        w = graph.worker_at[e]
        unmatched = state.place[w] == state.worker_end[w]
        state.worker_end[w] = graph.worker_start[w + 1]
        if unmatched:
            state.place[w] = state.worker_end[w]
    for a in range(graph.worker_start[worker], pair):
        state.firm_end[graph.firm_at[a]] = graph.firm_start[graph.firm_at[a] + 1]
    save_firm(state, firm)
    state.place[worker] = pair
    state.load[firm] += 1
    state.capacity[firm] += 1
    state.cutoff[firm] = max(state.cutoff[firm], entry + 1)


@costing(_along_a_list)
def firms_give(graph: Graph, state: State, pair: int, end: int) -> bool:
    """Whether the firm-optimal matching gives the worker `pair`, or a later application before `end`.

    The state must be stable and hold `pair`. It does not change.
    """
    worker, needed = graph.worker_at[graph.entry_of[pair]], False
    begin(state)
    while state.place[worker] < end and not needed:
        # The firm can do without the worker exactly if it is still full when it takes only better ones.
        firm = graph.firm_at[state.place[worker]]
        cut_firm_list(graph, state, firm, graph.entry_of[state.place[worker]])
        needed = state.load[firm] < state.capacity[firm]
    undo(state)
    return bool(needed)


@costing(_along_a_list)
def firms_passed(graph: Graph, before: Ints, after: Ints, workers: Ints) -> Ints:
    """Return the firms that these workers left, joined, or began or ceased to prefer to their own, with repeats.

    `before` and `after` are `place` arrays. If only these workers moved, no other firm has a different line.
    """
    most = 0
    for w in workers:
        most += abs(before[w] - after[w]) + 1
    firms, found = np.empty(most, dtype=np.int32), 0
    for w in workers:
        if before[w] != after[w]:
            end = min(max(before[w], after[w]) + 1, graph.worker_start[w + 1])
            for a in range(min(before[w], after[w]), end):
                firms[found] = graph.firm_at[a]
                found += 1
    return firms[:found]
