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
    """Look for a seating without fault. If there is none, give the faults that all the seatings share."""
    candidates = _candidate_cutoffs(firm)
    always_blocks = np.ones(len(firm.asking), dtype=bool)
    fewest_left_out = len(firm.rank)
    for cutoffs, pool_of in _seatings(firm, candidates):
        admitted = _admitted(firm, cutoffs)
        left_out = int(np.count_nonzero(pool_of == NOBODY))
        if left_out == 0 and not admitted.any():
            return Verdict(blocks=admitted, unseated=0, clean=pool_of, exhausted=True)
        always_blocks &= admitted
        fewest_left_out = min(fewest_left_out, left_out)
    if prod(map(len, candidates)) > MOST_CUTOFFS:
        # Not every seating was tried, but whoever passes the strictest cutoffs blocks in all of them.
        return Verdict(blocks=_admitted(firm, firm.strictest), unseated=0, clean=None, exhausted=False)
    return Verdict(blocks=always_blocks, unseated=fewest_left_out, clean=None, exhausted=True)


def _admitted(firm: TiedFirm, cutoffs: NDArray[Any]) -> NDArray[np.bool_]:
    """By row of `firm.asking`: whether that worker is strictly ahead of some pool's cutoff."""
    return np.asarray((firm.asking < cutoffs).any(axis=1))


def _candidate_cutoffs(firm: TiedFirm) -> list[list[int]]:
    """By pool: every cutoff that a seating could have, strictest first."""
    candidates = []
    ranks_by_pool = firm.rank.T.tolist()
    bounds = zip(firm.strictest.tolist(), _loosest_cutoffs(firm).tolist(), strict=True)
    for ranks, (strictest, loosest) in zip(ranks_by_pool, bounds, strict=True):
        between = {rank for rank in ranks if strictest <= rank < loosest}
        candidates.append([*sorted(between), loosest])
    return candidates


def _loosest_cutoffs(firm: TiedFirm) -> NDArray[Any]:
    """By pool: a cutoff that no seating passes.

    A pool that is sure to be tried by enough workers to fill it has no looser cutoff than the last of those. Each
    tighter cutoff sends more workers on to their next pools, so this is repeated until nothing changes.
    """
    pools = np.arange(len(firm.capacity))
    loosest = np.full(len(pools), OPEN)
    while True:
        surely_tries = _tries(firm, stops_at=firm.rank <= loosest)
        sure_ranks = np.sort(np.where(surely_tries, firm.rank, OPEN), axis=0)
        # Row n has the cutoffs for n seats: 0 for none, and OPEN for more than there are workers.
        cutoff_by_seats = np.vstack((np.zeros_like(pools), sure_ranks, np.full_like(pools, OPEN)))
        seats = np.minimum(firm.capacity, len(sure_ranks) + 1)
        tighter = np.minimum(cutoff_by_seats[seats, pools], OPEN)
        if np.array_equal(tighter, loosest):
            return loosest
        loosest = tighter


def _seatings(firm: TiedFirm, candidates: list[list[int]]) -> Iterator[tuple[NDArray[Any], Ints]]:
    """Each vector of cutoffs that some seating has, with the largest such seating. At most MOST_CUTOFFS are tried."""
    for combination in islice(product(*candidates), MOST_CUTOFFS):
        cutoffs = np.array(combination)
        pool_of = _largest_seating(firm, cutoffs)
        if pool_of is not None:
            yield cutoffs, pool_of


def _largest_seating(firm: TiedFirm, cutoffs: NDArray[Any]) -> Ints | None:
    """Each worker's pool in the largest seating that has these cutoffs. None if no seating has them.

    A worker who is strictly ahead of a cutoff must sit, and one who is tied with it may. A pool whose cutoff is not
    OPEN must be full.
    """
    is_ahead = firm.rank < cutoffs
    must_sit = is_ahead.any(axis=1)
    may_sit = (firm.rank <= cutoffs) & _tries(firm, stops_at=is_ahead)
    must_fill = cutoffs != OPEN
    if (may_sit.sum(axis=0) < firm.capacity)[must_fill].any():
        return None
    those_who_must_first = frozen(np.argsort(~must_sit, kind="stable"))
    pool_of = seat_most(may_sit, those_who_must_first, firm.capacity, must_fill)
    loads = np.bincount(pool_of[pool_of != NOBODY], minlength=len(cutoffs))
    if (pool_of[must_sit] == NOBODY).any() or (loads != firm.capacity)[must_fill].any():
        return None
    return pool_of


def _tries(firm: TiedFirm, stops_at: NDArray[np.bool_]) -> NDArray[np.bool_]:
    """By worker and pool: whether the worker tries the pool, going no further than the first at which it stops."""
    last_turn = np.where(stops_at, firm.turn, OPEN).min(axis=1, keepdims=True)
    tried: NDArray[np.bool_] = firm.turn <= last_turn
    return tried
