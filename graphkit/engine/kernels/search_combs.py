"""Find the comb inequalities that a fractional solution of the cutoff model breaks.

A firm fills each seat that comes free from the head of its line. Take the first m of the line, some s of
them as *teeth*, and s of the workers that it holds. Either the cutoff passes every tooth, or the firm is
full and everyone who arrives is among the m. In both cases

    those of the s who leave  <=  teeth passed  +  arrivals among the other m - s.

The seats added there may stand on the left too, for as many more teeth as the firm can have seats added.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from graphkit.engine.compiling.jit import costing, step
from graphkit.engine.kernels.search_primal_dual import Reals
from graphkit.model.types import NOBODY, Ints

_LONGEST_COMB = 150
_LEAST_BREACH = 1e-3


class Lines(NamedTuple):
    """Columns of the program. Column `j` says that the cutoff passes open entry `j`."""

    start: Ints
    """By firm, into the open entries."""
    reaches: Ints
    """By open entry: its worker is there or somewhere better."""
    does_better: Ints
    """By open entry: its worker is somewhere better. NOBODY if there is nowhere better."""
    held_start: Ints
    leaves: Ints
    """From `held_start[f]`: a worker held at `f` moves up."""
    seats: Ints
    room: Ints
    """By firm: the most seats that it can be given."""


@step
def _insert(order: NDArray[np.int64], keys: Reals, size: int, item: int, key: float) -> None:
    """Keep `order` sorted by rising key."""
    while size and keys[size - 1] > key:
        order[size], keys[size] = order[size - 1], keys[size - 1]
        size -= 1
    order[size], keys[size] = item, key


@step
def _arrives(lines: Lines, x: Reals, j: int) -> float:
    return float(x[lines.reaches[j]] - (0.0 if lines.does_better[j] == NOBODY else x[lines.does_better[j]]))


@step
def _put(terms: NDArray[np.int64], size: int, row: int, column: int, value: int) -> int:
    terms[size, 0], terms[size, 1], terms[size, 2] = row, column, value
    return size + 1


@costing(lambda lines, x: 1_000 * len(x))
def broken_combs(lines: Lines, x: Reals) -> NDArray[np.int64]:
    """Each firm's most broken comb, with its seats and without, as terms (row, column, value) of rows <= 0."""
    terms = np.empty((4 * len(lines.reaches) + 2 * len(lines.leaves) + len(lines.room), 3), dtype=np.int64)
    leavers, staying = np.empty(len(lines.leaves), dtype=np.int64), np.empty(len(lines.leaves))
    teeth, skipped = np.empty(_LONGEST_COMB, dtype=np.int64), np.empty(_LONGEST_COMB)
    size = row = 0
    for f in range(len(lines.room)):
        first, leaving = lines.start[f], 0
        for held in range(lines.held_start[f], lines.held_start[f + 1]):
            if x[lines.leaves[held]] > _LEAST_BREACH:
                _insert(leavers, staying, leaving, lines.leaves[held], -x[lines.leaves[held]])
                leaving += 1
        for with_seats in range(2 if x[lines.seats[f]] > _LEAST_BREACH else 1):
            room, arrived = with_seats * lines.room[f], 0.0
            best, length, chosen = 0.0, 0, 0
            for m in range(1, 1 + min(lines.start[f + 1] - first, _LONGEST_COMB)):
                arrives = _arrives(lines, x, first + m - 1)
                arrived += arrives
                _insert(teeth, skipped, m - 1, first + m - 1, x[first + m - 1] - arrives)
                if m < room:
                    continue
                breach, s = with_seats * x[lines.seats[f]] - arrived, 0
                for tooth in range(room):
                    breach -= skipped[tooth]
                while s < min(leaving, m - room) and staying[s] + skipped[room + s] < 0:
                    breach -= staying[s] + skipped[room + s]
                    s += 1
                if breach > _LEAST_BREACH and breach * breach > best * (m + s):
                    best, length, chosen = breach * breach / (m + s), m, s
            if not length:
                continue
            for m in range(length):
                _insert(teeth, skipped, m, first + m, x[first + m] - _arrives(lines, x, first + m))
            for place in range(length):
                j = teeth[place]
                size = _put(terms, size, row, j if place < room + chosen else lines.reaches[j], -1)
                if place >= room + chosen and lines.does_better[j] != NOBODY:
                    size = _put(terms, size, row, lines.does_better[j], 1)
            for s in range(chosen):
                size = _put(terms, size, row, leavers[s], 1)
            if with_seats:
                size = _put(terms, size, row, lines.seats[f], 1)
            row += 1
    return terms[:size]
