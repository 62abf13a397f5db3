"""Find the comb inequalities that a fractional solution of the cutoff model breaks.

A firm fills each seat that comes free from the head of its line. Take the first m of the line, some s of
them as *teeth*, and s of the workers that it holds. Either the cutoff passes every tooth, or the firm is
full and everyone who arrives is among the m. In both cases

    those of the s who leave  <=  teeth passed  +  arrivals among the other m - s.

The seats added there may stand on the left too, for as many more teeth as the firm can have seats added.
"""

from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from graphkit.engine.compiling.jit import costing, step
from graphkit.engine.kernels.search_primal_dual import Reals
from graphkit.model.types import NOBODY, Ints

_LONGEST_COMB = 150
LEAST_BREACH = 1e-3

Terms: TypeAlias = NDArray[np.int64]
"""A sparse matrix, as triples (row, column, value)."""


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
    """By firm: the seats added."""
    room: Ints
    """By firm: the most seats that it can be given."""


@step
def arrives(lines: Lines, x: Reals, j: int) -> float:
    """The part of the worker of open entry `j` that ends at that entry's firm."""
    return float(x[lines.reaches[j]] - (0.0 if lines.does_better[j] == NOBODY else x[lines.does_better[j]]))


@step
def put_term(terms: Terms, size: int, row: int, column: int, value: int) -> int:
    """Write one term after the `size` that are there, and return the new size."""
    terms[size, 0], terms[size, 1], terms[size, 2] = row, column, value
    return size + 1


class _Sorted(NamedTuple):
    """Scratch: columns, kept in order of rising key by `_insert`."""

    column: NDArray[np.int64]
    key: Reals


@step
def _insert(into: _Sorted, size: int, column: int, key: float) -> None:
    """Add one to the `size` that are there."""
    while size and into.key[size - 1] > key:
        into.column[size], into.key[size] = into.column[size - 1], into.key[size - 1]
        size -= 1
    into.column[size], into.key[size] = column, key


@step
def _sort_leavers(lines: Lines, x: Reals, f: int, leavers: _Sorted) -> int:
    """Sort the workers who leave `f` in some part, keyed by minus that part. Returns how many there are."""
    leaving = 0
    for held in range(lines.held_start[f], lines.held_start[f + 1]):
        column = lines.leaves[held]
        if x[column] > LEAST_BREACH:
            _insert(leavers, leaving, column, -x[column])
            leaving += 1
    return leaving


@step
def _most_broken(
    lines: Lines, x: Reals, f: int, with_seats: int, leavers: _Sorted, leaving: int, teeth: _Sorted
) -> tuple[int, int]:
    """The m and the s of the firm's comb that is most broken for its size; m is 0 if none is broken.

    The best teeth are the entries that the cutoff passes least without their worker arriving.
    """
    first, room = lines.start[f], with_seats * lines.room[f]
    arrived = best_score = 0.0
    best_m = best_s = 0
    for m in range(1, 1 + min(lines.start[f + 1] - first, _LONGEST_COMB)):
        j = first + m - 1
        arriving = arrives(lines, x, j)
        arrived += arriving
        _insert(teeth, m - 1, j, x[j] - arriving)
        if m < room:
            continue
        breach, s = with_seats * x[lines.seats[f]] - arrived, 0
        for tooth in range(room):
            breach -= teeth.key[tooth]
        # Pair leavers with further teeth for as long as that widens the breach.
        while s < min(leaving, m - room) and leavers.key[s] + teeth.key[room + s] < 0:
            breach -= leavers.key[s] + teeth.key[room + s]
            s += 1
        if breach > LEAST_BREACH and breach * breach > best_score * (m + s):
            best_score, best_m, best_s = breach * breach / (m + s), m, s
    return best_m, best_s


@step
def _put_line(
    lines: Lines, x: Reals, f: int, m: int, tooth_count: int, teeth: _Sorted, terms: Terms, size: int, row: int
) -> int:
    """Write a comb's right side: the teeth passed, and the arrivals among the rest of the first `m` in line."""
    for i in range(m):
        j = lines.start[f] + i
        _insert(teeth, i, j, x[j] - arrives(lines, x, j))
    for i in range(tooth_count):
        size = put_term(terms, size, row, teeth.column[i], -1)
    for i in range(tooth_count, m):
        j = teeth.column[i]
        size = put_term(terms, size, row, lines.reaches[j], -1)
        if lines.does_better[j] != NOBODY:
            size = put_term(terms, size, row, lines.does_better[j], 1)
    return size


@costing(lambda lines, x: 1_000 * len(x))
def broken_combs(lines: Lines, x: Reals) -> Terms:
    """Find each firm's comb that the fractional solution `x` breaks most, once without its seats and once with.

    Returns the terms of those rows, each of which says that its sum is at most 0. Every whole solution obeys them.
    """
    terms = np.empty((4 * len(lines.reaches) + 2 * len(lines.leaves) + len(lines.room), 3), dtype=np.int64)
    leavers = _Sorted(np.empty(len(lines.leaves), dtype=np.int64), np.empty(len(lines.leaves)))
    teeth = _Sorted(np.empty(_LONGEST_COMB, dtype=np.int64), np.empty(_LONGEST_COMB))
    size = row = 0
    for f in range(len(lines.room)):
        leaving = _sort_leavers(lines, x, f, leavers)
        has_added_seats = x[lines.seats[f]] > LEAST_BREACH
        for with_seats in range(2 if has_added_seats else 1):
            m, s = _most_broken(lines, x, f, with_seats, leavers, leaving, teeth)
            if m == 0:
                continue
            size = _put_line(lines, x, f, m, with_seats * lines.room[f] + s, teeth, terms, size, row)
            for i in range(s):
                size = put_term(terms, size, row, leavers.column[i], 1)
            if with_seats:
                size = put_term(terms, size, row, lines.seats[f], 1)
            row += 1
    return terms[:size]
