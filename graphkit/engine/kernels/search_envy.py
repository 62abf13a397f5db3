"""Find the inequalities against justified envy that a fractional solution of the cutoff model breaks.

Take a worker, the first few open entries on its list, and a *rival* who stands in some of the same lines. If the rival
arrives at one of those firms, and the cutoff there passes the worker too, the worker has one of those few places. The
rival arrives at one firm at most, so the cases add up:

    the rival's arrivals at those firms, each less the chance that the cutoff stops between the two
        <=  the worker reaches the last of those entries.

Without them a relaxation takes two cutoffs to move together for one worker and apart for the next, as suits it.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from graphkit.engine.compiling.jit import costing, step
from graphkit.engine.kernels.search_combs import LEAST_BREACH, Lines, Terms, arrives, put_term
from graphkit.engine.kernels.search_primal_dual import Reals
from graphkit.model.types import NOBODY, Ints

_NEAREST_RIVALS = 100
"""How many are tried in each line, ahead of a worker and behind it."""
_LEAST_SHARE = 1e-4


class Wishes(NamedTuple):
    """The open entries as the workers see them. Only workers who have some are numbered."""

    start: Ints
    """By worker, into `entry`."""
    entry: Ints
    """Each worker's open entries, the best first."""
    worker: Ints
    """By open entry."""
    firm: Ints
    """By open entry."""


class _Rivals(NamedTuple):
    """The open entries at which a worker who has several arrives in some part, in order."""

    entry: NDArray[np.int64]
    arrives: Reals
    before: NDArray[np.int64]
    """By open entry, and one more: how many of these come before it."""


class _Tally(NamedTuple):
    """Scratch, by rival: the left side of its inequality, and the worker for whom that was counted."""

    total: Reals
    counted_for: NDArray[np.int64]


@step
def _list_rivals(lines: Lines, wishes: Wishes, x: Reals, rivals: _Rivals) -> None:
    count = 0
    for j in range(len(wishes.worker)):
        w, share = wishes.worker[j], arrives(lines, x, j)
        if share > _LEAST_SHARE and wishes.start[w + 1] - wishes.start[w] > 1:
            rivals.entry[count], rivals.arrives[count] = j, share
            count += 1
        rivals.before[j + 1] = count


@step
def _most_broken(lines: Lines, wishes: Wishes, x: Reals, w: int, rivals: _Rivals, tally: _Tally) -> tuple[int, int]:
    """How many entries, and which rival, make this worker's most broken inequality; 0 entries if none is broken."""
    best_breach, best_length, best_rival = LEAST_BREACH, 0, NOBODY
    highest, leader = 0.0, NOBODY
    for length in range(1, 1 + wishes.start[w + 1] - wishes.start[w]):
        j = wishes.entry[wishes.start[w] + length - 1]
        f, reaches = wishes.firm[j], x[lines.reaches[j]]
        if reaches > 1 - LEAST_BREACH:
            break
        first = max(rivals.before[lines.start[f]], rivals.before[j] - _NEAREST_RIVALS)
        end = min(rivals.before[lines.start[f + 1]], rivals.before[j] + _NEAREST_RIVALS)
        for i in range(first, end):
            rival = wishes.worker[rivals.entry[i]]
            share = rivals.arrives[i] - max(0.0, x[rivals.entry[i]] - x[j])
            if share > _LEAST_SHARE and rival != w:
                if tally.counted_for[rival] != w:
                    tally.counted_for[rival], tally.total[rival] = w, 0.0
                tally.total[rival] += share
                if tally.total[rival] > highest:
                    highest, leader = tally.total[rival], rival
        if highest - reaches > best_breach:
            best_breach, best_length, best_rival = highest - reaches, length, leader
    return best_length, best_rival


@step
def _put_arrivals(
    lines: Lines, wishes: Wishes, x: Reals, rival: int, own_entry: NDArray[np.int64], terms: Terms, size: int, row: int
) -> int:
    """Write the left side. `own_entry` has, by firm, the worker's entry if that is among those taken."""
    for k in range(wishes.start[rival], wishes.start[rival + 1]):
        j = wishes.entry[k]
        own = own_entry[wishes.firm[j]]
        is_ahead = j < own
        if own == NOBODY or (is_ahead and arrives(lines, x, j) - (x[j] - x[own]) <= _LEAST_SHARE):
            continue
        if is_ahead:
            size = put_term(terms, size, row, j, -1)
            size = put_term(terms, size, row, own, 1)
        if lines.does_better[j] != NOBODY:
            size = put_term(terms, size, row, lines.does_better[j], -1)
        size = put_term(terms, size, row, lines.reaches[j], 1)
    return size


@costing(lambda lines, wishes, x: 1_000 * len(wishes.worker))
def broken_by_envy(lines: Lines, wishes: Wishes, x: Reals) -> Terms:
    """Find each worker's inequality that the fractional solution `x` breaks most.

    Returns the terms of those rows, each of which says that its sum is at most 0. Every whole solution obeys them.
    A row may name a column more than once.
    """
    entries, workers = len(wishes.worker), len(wishes.start) - 1
    terms = np.empty((4 * entries + workers, 3), dtype=np.int64)
    rivals = _Rivals(np.empty(entries, dtype=np.int64), np.empty(entries), np.zeros(entries + 1, dtype=np.int64))
    tally = _Tally(np.empty(workers), np.full(workers, NOBODY, dtype=np.int64))
    own_entry = np.full(len(lines.room), NOBODY, dtype=np.int64)
    _list_rivals(lines, wishes, x, rivals)
    size = row = 0
    for w in range(workers):
        first = wishes.start[w]
        if wishes.start[w + 1] - first == 1:  # the order of its one line says it all
            continue
        length, rival = _most_broken(lines, wishes, x, w, rivals, tally)
        if length == 0:
            continue
        for k in range(first, first + length):
            own_entry[wishes.firm[wishes.entry[k]]] = wishes.entry[k]
        size = _put_arrivals(lines, wishes, x, rival, own_entry, terms, size, row)
        size = put_term(terms, size, row, lines.reaches[wishes.entry[first + length - 1]], -1)
        for k in range(first, first + length):
            own_entry[wishes.firm[wishes.entry[k]]] = NOBODY
        row += 1
    return terms[:size]
