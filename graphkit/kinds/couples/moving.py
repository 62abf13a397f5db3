"""A quick search in the manner of Roth and Peranson (1999).

The singles are placed first. The couples then come in one at a time, and after each, whoever blocks moves. That can go
round in a circle, which shows as one couple losing its place again and again. The circle is broken either by giving up
that couple's option, which may leave a block, or by a seat at the firm that keeps turning it out.
"""

from bisect import bisect_left, insort
from collections import Counter
from collections.abc import Sequence
from random import Random
from typing import Any, Literal, TypeAlias

import numpy as np
from numpy.typing import NDArray

from graphkit.engine.clock import Clock
from graphkit.kinds.exact.options import Options
from graphkit.model.lists import starts_of, take_or
from graphkit.model.matching import Matching
from graphkit.model.types import NOBODY

Remedy: TypeAlias = Literal["give up", "add a seat", "remove a seat"]

_LOSSES_IN_A_CIRCLE = 6
_ROUNDS_OF_RETRYING = 3


def settled_matching(options: Options, seats: NDArray[Any], remedy: Remedy, clock: Clock) -> Matching:
    """The ties of `options` must be broken. The result is stable in its own market, unless one was given up."""
    moves = _Moves(options, seats, remedy)
    singles = len(options.members) - len(options.market.couples)
    moves.bring_in(range(singles))
    for couple in range(singles, len(options.members)):
        clock.report("Bringing in the couples")
        moves.bring_in([couple])
    for _ in range(_ROUNDS_OF_RETRYING):
        moves.retry()
    return options.matching(np.array(moves.taken, dtype=np.int32), np.array(moves.seats))


class _Moves:
    """Claims are numbered here by firm and then by priority, so that the lower of two at a firm is the better."""

    def __init__(self, options: Options, seats: NDArray[Any], remedy: Remedy) -> None:
        self.seats: list[int] = seats.tolist()
        self._own_seats, self._remedy, self._random = seats.tolist(), remedy, Random(0)
        order = options.lines.order
        number = np.empty(len(order), dtype=np.int32)
        number[order] = np.arange(len(order))
        unit_of_worker = np.empty(len(options.market.workers) + 1, dtype=np.int32)
        unit_of_worker[options.members] = np.arange(len(options.members))[:, None]
        # Lists are several times quicker than arrays to read one number at a time.
        self._first, self._second = (column.tolist() for column in take_or(number, options.claims, NOBODY).T)
        self._firm: list[int] = options.firm[order].tolist()
        self._unit: list[int] = unit_of_worker[options.worker[order]].tolist()
        self._start: list[int] = options.start.tolist()
        self._firm_start: list[int] = starts_of(np.bincount(options.firm, minlength=len(seats))).tolist()
        self._singles = len(options.members) - len(options.market.couples)

        self.taken = self._start[:-1]
        """By unit: its option, or if it holds none the next to try. So one that has not come in wants nothing."""
        self._holds = [False] * len(self.taken)
        self._held: list[list[int]] = [[] for _ in self.seats]
        """By firm: its claims, best first."""
        self._unplaced: list[int] = []
        self._weakened: list[int] = []
        """The firms that have lost somebody, and may now keep one whom they refused."""
        self._given_up: set[int] = set()
        self._losses: Counter[int] = Counter()
        """By a couple's option: how often it was lost since the last unit came in."""

    def bring_in(self, units: Sequence[int]) -> None:
        self._unplaced += reversed(units)
        self._settle()

    def retry(self) -> None:
        """The couples that came in later may have dissolved a circle, so take back each remedy in turn."""
        for option in sorted(self._given_up):
            self._given_up.remove(option)
            self._weakened += (self._firm[claim] for claim in self._claims(option))
            self._settle()
        for f in [f for f, seats in enumerate(self.seats) if seats != self._own_seats[f]]:
            self._set_seats(f, self._own_seats[f])
            self._settle()

    def _settle(self) -> None:
        self._losses.clear()
        while self._unplaced or self._weakened:
            if self._unplaced:
                unit = self._unplaced.pop()
                if not self._holds[unit]:
                    self._move(unit, self.taken[unit], self._start[unit + 1])
            else:
                # A fixed order could go round in a circle that another order leaves.
                self._offer_seats(self._weakened.pop(self._random.randrange(len(self._weakened))))

    def _offer_seats(self, f: int) -> None:
        """Each worker whom the firm would keep may move up, with any partner."""
        held = self._held[f]
        for claim in range(self._firm_start[f], self._firm_start[f + 1]):
            if bisect_left(held, claim) >= self.seats[f]:
                break
            unit = self._unit[claim]
            self._move(unit, self._start[unit], self.taken[unit])

    def _move(self, unit: int, first: int, end: int) -> None:
        """The unit takes the best of these options that its firms would keep, if there is one."""
        for option in range(first, end):
            if self._would_keep(self._first[option], self._second[option]) and option not in self._given_up:
                self._leave(unit)
                self.taken[unit], self._holds[unit] = option, True
                claims = self._claims(option)
                for claim in claims:
                    insort(self._held[self._firm[claim]], claim)
                for claim in claims:
                    self._turn_out_the_rest(self._firm[claim])
                return

    def _claims(self, option: int) -> list[int]:
        return [claim for claim in (self._first[option], self._second[option]) if claim != NOBODY]

    def _would_keep(self, one: int, other: int) -> bool:
        if other == NOBODY:
            return one == NOBODY or self._spare_seats(one) > 0
        if one == NOBODY or self._firm[one] != self._firm[other]:
            return self._would_keep(one, NOBODY) and self._spare_seats(other) > 0
        better, worse = sorted((one, other))
        return self._spare_seats(worse) > (better not in self._held[self._firm[better]])

    def _spare_seats(self, claim: int) -> int:
        """Those that its firm has beyond the better claims that it holds."""
        f = self._firm[claim]
        return self.seats[f] - bisect_left(self._held[f], claim)

    def _leave(self, unit: int) -> None:
        for claim in self._claims(self.taken[unit]) if self._holds[unit] else ():
            held = self._held[self._firm[claim]]
            if claim in held:
                held.remove(claim)
                self._weakened.append(self._firm[claim])
        self._holds[unit] = False

    def _turn_out_the_rest(self, f: int) -> None:
        while len(self._held[f]) > self.seats[f]:
            unit = self._unit[self._held[f].pop()]
            lost = self.taken[unit]
            self._leave(unit)
            self.taken[unit] = lost + 1
            self._unplaced.append(unit)
            if unit >= self._singles:
                self._losses[lost] += 1
                if self._losses[lost] % _LOSSES_IN_A_CIRCLE == 0:
                    self._break_circle(lost, f)

    def _break_circle(self, option: int, f: int) -> None:
        """A remedy by seats gets a few tries. Giving up always ends the circle, since the options are finite."""
        if self._remedy == "give up" or self._losses[option] > 3 * _LOSSES_IN_A_CIRCLE:
            self._given_up.add(option)
        elif self._remedy == "add a seat":
            self._set_seats(f, self.seats[f] + 1)
        else:
            self._set_seats(f, max(0, self.seats[f] - 1))

    def _set_seats(self, f: int, seats: int) -> None:
        self.seats[f] = seats
        self._weakened.append(f)
        self._turn_out_the_rest(f)
