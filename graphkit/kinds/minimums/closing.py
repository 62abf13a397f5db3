"""A quick search for the firms to close. Given those, deferred acceptance among the rest leaves the fewest blocks."""

import math
from random import Random
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from graphkit.engine.clock import Clock
from graphkit.engine.kernels.deferred_acceptance import workers_propose
from graphkit.engine.strict import StrictMarket
from graphkit.model.lists import owners_of
from graphkit.model.types import NOBODY, Ints, frozen

_SHARE_CLOSED_AT_ONCE = 0.1
_TRIES_A_CLOSED_FIRM = 10
_CHANCE_OF_A_STEP_BACK = 0.1
_MOST_SEATS_A_STEP = 16


class Closing(NamedTuple):
    is_closed: NDArray[np.bool_]
    firm_of: Ints
    """By worker. Every firm that holds anybody has its minimum."""
    could_open: NDArray[Any]
    """The closed firms that block. Nothing else does."""
    surplus: int
    """How many fewer would have to want those firms for none to block."""


def best_closing(strict: StrictMarket, seats: NDArray[Any], minimums: Ints, clock: Clock) -> Closing:
    """Close the firms that fall short. Then reopen one that blocks, close what falls short, and so on."""
    closer, random = _Closer(strict, seats, minimums), Random(0)
    best = present = closer.settled(seats < minimums, NOBODY)
    tries_in_vain = 0
    while len(best.could_open) and tries_in_vain < _TRIES_A_CLOSED_FIRM * best.is_closed.sum() and not clock.expired:
        clock.report(f"Seeking fewer than {len(best.could_open):,} blocks")
        reopened = random.choice(present.could_open.tolist())
        trial = closer.settled(present.is_closed & (np.arange(len(seats)) != reopened), reopened)
        if len(trial.could_open) <= len(present.could_open) or random.random() < _CHANCE_OF_A_STEP_BACK:
            present = trial
        tries_in_vain += 1
        if len(present.could_open) < len(best.could_open):
            best, tries_in_vain = present, 0
    return best


def seats_that_keep_closed(closing: Closing, seats: NDArray[Any], minimums: Ints) -> NDArray[Any]:
    """The seats with which this closing is stable: each firm that blocks has one too few to open."""
    fewer = seats.copy()
    fewer[closing.could_open] = minimums[closing.could_open] - 1
    return fewer


def with_seats_added(
    strict: StrictMarket, closing: Closing, seats: NDArray[Any], minimums: Ints, clock: Clock
) -> tuple[Closing, NDArray[Any]]:
    """Add seats, a few at a time, wherever that draws the most away from the firms that block. It may fall short."""
    step = 1
    while closing.surplus and step <= _MOST_SEATS_A_STEP and not clock.expired:
        best, best_seats = closing, seats
        loads = np.bincount(closing.firm_of[closing.firm_of != NOBODY], minlength=len(seats))
        for f in np.flatnonzero((loads == seats) & ~closing.is_closed).tolist():
            clock.report("Seeking seats to add")
            more = seats + step * (np.arange(len(seats)) == f)
            trial = _Closer(strict, more, minimums).settled(closing.is_closed, NOBODY)
            if trial.surplus < best.surplus:
                best, best_seats = trial, more
            if not best.surplus or clock.expired:
                break
        step = 2 * step if best is closing else 1
        closing, seats = best, best_seats
    return closing, seats


class _Closer:
    def __init__(self, strict: StrictMarket, seats: NDArray[Any], minimums: Ints) -> None:
        self._strict, self._seats, self._minimums = strict, seats, minimums
        self._applicant = owners_of(strict.graph.worker_start)

    def settled(self, is_closed: NDArray[np.bool_], spared: int) -> Closing:
        """Close those that are furthest below their minimums until none is. The `spared` firm is closed last."""
        graph, minimums, is_closed = self._strict.graph, self._minimums, is_closed.copy()
        while True:
            place = workers_propose(graph, frozen(np.where(is_closed, 0, self._seats)))
            firm_of = self._strict.firms_of(place)
            loads = np.bincount(firm_of[firm_of != NOBODY], minlength=len(minimums))
            short = np.flatnonzero(~is_closed & (loads < minimums))
            if not len(short):
                break
            if len(short) > 1:
                short = short[short != spared]
            furthest_first = short[np.argsort(loads[short] / minimums[short], kind="stable")]
            is_closed[furthest_first[: math.ceil(_SHARE_CLOSED_AT_ONCE * len(short))]] = True
        is_wanted = np.arange(len(self._applicant)) < place[self._applicant]
        wanting = np.bincount(graph.firm_at[is_wanted], minlength=len(minimums))
        could_open = np.flatnonzero(is_closed & (np.minimum(wanting, self._seats) >= minimums))
        return Closing(is_closed, firm_of, could_open, int((wanting - minimums + 1)[could_open].sum()))
