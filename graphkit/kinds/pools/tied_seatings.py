"""What holds at one firm however the ties in its pools fall.

A *seating* puts the workers held in pools, so that none is refused by a pool that has room or holds someone
strictly lower. Tie-breaks give exactly the seatings. Whether one seats everybody is NP-hard, but a firm has
few pools, so the search goes through their cutoffs.
"""

from collections.abc import Iterator
from itertools import islice, product
from math import prod
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from graphkit.engine.kernels.pool_seating import seat_most
from graphkit.model.types import NOBODY, UNLISTED, Ints, frozen

OPEN = UNLISTED - 1
"""The cutoff of a pool with a free seat: past every rank, but not past those it does not list."""
MOST_CUTOFFS = 2_000


class TiedFirm(NamedTuple):
    """The matrices have a row a worker and a column a pool, and UNLISTED where there is no claim."""

    capacity: Ints
    strictest: Ints
    """By pool: no seating has a lower cutoff."""
    rank: Ints
    """Of the workers held."""
    turn: Ints
    """The order in which each of them tries the pools."""
    asking: Ints
    """The ranks of those who would rather be there."""


class Verdict(NamedTuple):
    blocks: NDArray[np.bool_]
    """By row of `asking`: whether that worker blocks in every seating."""
    unseated: int
    """Every seating leaves out at least this many."""
    clean: Ints | None
    """A seating of everybody, with which nobody blocks."""
    exhausted: bool
    """Whether every seating was tried. If not, the first two are true but may be incomplete."""


def judge(firm: TiedFirm) -> Verdict:
    candidates = _candidate_cutoffs(firm)
    blocks, unseated = np.ones(len(firm.asking), dtype=bool), len(firm.rank)
    for cutoffs, pool_of in _seatings(firm, candidates):
        admitted, left_out = _admitted(firm, cutoffs), int(np.count_nonzero(pool_of == NOBODY))
        if not left_out and not admitted.any():
            return Verdict(admitted, 0, pool_of, True)
        blocks, unseated = blocks & admitted, min(unseated, left_out)
    if prod(map(len, candidates)) > MOST_CUTOFFS:
        return Verdict(_admitted(firm, firm.strictest), 0, None, False)
    return Verdict(blocks, unseated, None, True)


def _admitted(firm: TiedFirm, cutoffs: NDArray[Any]) -> NDArray[np.bool_]:
    return np.asarray((firm.asking < cutoffs).any(axis=1))


def _candidate_cutoffs(firm: TiedFirm) -> list[list[int]]:
    """By pool. One that is sure to be asked by enough workers has no looser cutoff than the last of those."""
    pools, loosest = np.arange(len(firm.capacity)), np.full(len(firm.capacity), OPEN)
    while True:
        sure = np.sort(np.where(_tries(firm, firm.rank <= loosest), firm.rank, OPEN), axis=0)
        by_seats = np.vstack((np.zeros_like(pools), sure, np.full_like(pools, OPEN)))
        tighter = np.minimum(by_seats[np.minimum(firm.capacity, len(sure) + 1), pools], OPEN)
        if np.array_equal(tighter, loosest):
            break
        loosest = tighter
    return [
        sorted({high, *(rank for rank in ranks if low <= rank < high)})
        for ranks, low, high in zip(firm.rank.T.tolist(), firm.strictest.tolist(), loosest.tolist(), strict=True)
    ]


def _seatings(firm: TiedFirm, candidates: list[list[int]]) -> Iterator[tuple[NDArray[Any], Ints]]:
    """Each vector of cutoffs that some seating has, with the largest such seating."""
    for cutoffs in map(np.array, islice(product(*candidates), MOST_CUTOFFS)):
        inside, full = firm.rank < cutoffs, cutoffs != OPEN
        may_sit, must_sit = (firm.rank <= cutoffs) & _tries(firm, inside), inside.any(axis=1)
        if (may_sit.sum(axis=0) < firm.capacity)[full].any():
            continue
        pool_of = seat_most(may_sit, frozen(np.argsort(~must_sit, kind="stable")), firm.capacity, full)
        loads = np.bincount(pool_of[pool_of != NOBODY], minlength=len(full))
        if (pool_of[must_sit] != NOBODY).all() and (loads == firm.capacity)[full].all():
            yield cutoffs, pool_of


def _tries(firm: TiedFirm, stops_at: NDArray[np.bool_]) -> NDArray[np.bool_]:
    """The pools that each worker tries, up to the first at which it stops."""
    tried: NDArray[np.bool_] = firm.turn <= np.where(stops_at, firm.turn, OPEN).min(axis=1, keepdims=True)
    return tried
