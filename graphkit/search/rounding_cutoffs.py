"""Turn fractional cutoffs into seats that place everyone who must be placed.

Rounding the fractional seats does far worse: one seat too few anywhere on a chain leaves its last worker out.
"""

import numpy as np

from graphkit.engine.kernels.search_primal_dual import Reals
from graphkit.search.seat_limits import Longs
from graphkit.search.window import Window

_NEARLY_PASSED = 0.7


def seats_for_cutoffs(window: Window, passes: Reals) -> Longs:
    """By firm, the seats beyond its lowest capacity. `passes` has a fraction for each open entry, falling along a line.

    Each cutoff passes the entries that it nearly does. A worker who is then still waiting has the cutoff moved to the
    entry that is most nearly passed. Every worker takes its best firm, and a firm gets seats for all who come.
    """
    goal, graph, firm = window.goal, window.goal.graph, window.firms
    worker, line_start = graph.worker_at[window.entries], np.searchsorted(firm, firm)
    passed = passes >= _NEARLY_PASSED
    is_waiting = (goal.loss.unmatched > 0) & (window.worst == graph.worker_start[1:])
    is_waiting[worker[passed]] = False
    hopes = np.flatnonzero(is_waiting[worker])
    for j in hopes[np.argsort(-passes[hopes], kind="stable")].tolist():
        if is_waiting[worker[j]]:
            passed[line_start[j] : j + 1] = True
            is_waiting[worker[line_start[j] : j + 1]] = False
    place = window.worst.copy()
    np.minimum.at(place, worker[passed], graph.application_of[window.entries[passed]])
    seats: Longs = np.maximum(goal.loads(place) - window.lowest, 0)
    return seats
