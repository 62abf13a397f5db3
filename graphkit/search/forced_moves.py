"""Take out of a question the moves that every solution makes, when seats are only added.

A worker who must be placed, and has one open entry, is placed there. So everyone ahead of it in that line gets that
firm or a better one, and leaves a seat that the head of another line is sure of. To place everyone in a national
match, that decides nineteen open entries in twenty.
"""

import numpy as np

from graphkit.model.types import NOBODY, Ints, frozen
from graphkit.search.goals import Goal, subgraph
from graphkit.search.window import Window

_MOST_ROUNDS = 50
"""A long chain takes a round for each move. To stop early only leaves more to the search."""


def without_forced_moves(window: Window) -> Goal:
    """A smaller goal whose loss is brought to zero by just the same seats. `window` must not be hopeless.

    A worker with no open entry left is taken out, with its seat, so a firm can come to owe seats. Any other worker
    keeps its open entries and the place that it is sure of, and is charged if it ends with none of them.
    """
    goal, graph = window.goal, window.goal.graph
    sure, entries = _after_forced_moves(window)
    has_place = sure < graph.worker_start[1:]
    may_move = np.zeros(len(sure), dtype=bool)
    may_move[graph.worker_at[entries]] = True

    kept = np.zeros(len(graph.firm_at), dtype=bool)
    kept[graph.application_of[entries]] = True
    kept[sure[has_place & may_move]] = True
    seats_taken = np.bincount(graph.firm_at[sure[has_place & ~may_move]], minlength=len(goal.capacity))
    charged = may_move & (has_place | (goal.loss.unmatched > 0))
    loss = goal.loss._replace(at=frozen(goal.loss.at[kept]), unmatched=frozen(charged))
    return Goal(subgraph(graph, kept), goal.capacity - seats_taken, loss, window.always_wanted)


def _after_forced_moves(window: Window) -> tuple[Ints, Ints]:
    """By worker, an application that no solution leaves it below. And the entries that are then still open."""
    graph = window.goal.graph
    sure, entries = window.worst.copy(), window.entries
    for _ in range(_MOST_ROUNDS):
        passed = _sure_to_be_passed(window, sure, entries)
        if not len(passed):
            break
        np.minimum.at(sure, graph.worker_at[passed], graph.application_of[passed])
        entries = entries[graph.application_of[entries] < sure[graph.worker_at[entries]]]
    return sure, entries


def _sure_to_be_passed(window: Window, sure: Ints, entries: Ints) -> Ints:
    """The open entries at or ahead of some worker's only hope, or within reach of the firm's vacant seats."""
    goal, graph = window.goal, window.goal.graph
    worker, firm = graph.worker_at[entries], graph.firm_at[graph.application_of[entries]]
    is_waiting = (goal.loss.unmatched > 0) & (sure == graph.worker_start[1:])
    is_only_hope = is_waiting[worker] & (np.bincount(worker)[worker] == 1)
    last_hope = np.full(len(goal.capacity), NOBODY)
    np.maximum.at(last_hope, firm[is_only_hope], entries[is_only_hope])

    place_in_line = np.arange(len(entries)) - np.searchsorted(firm, firm)
    vacant = window.lowest - goal.loads(sure)
    passed: Ints = entries[(entries <= last_hope[firm]) | (place_in_line < vacant[firm])]
    return passed
