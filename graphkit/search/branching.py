"""Branch and bound over cutoffs, on the linear relaxation. It can be left and taken up again at any time."""

import heapq
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, Protocol, TypeVar

import numpy as np

from graphkit.engine.kernels.search_primal_dual import Reals
from graphkit.search.clock import Clock
from graphkit.search.jobs import Job
from graphkit.search.linear_relaxation import Point, Relaxation
from graphkit.search.seat_rules import Longs

_HANDS = 4
"""The most jobs that a tree is dealt into. It is not the number of cores, which must not change the path."""
_LEAST_ADVANCES_A_HAND = 6
# A leaf has settled when its last advances move its bound by less than these shares.
_SHARE_OF_THE_GAP, _AT_THE_ROOT, _SHARE_OF_THE_BOUND = 0.1, 0.01, 0.005
_MOST_NUMBERS_KEPT = 20_000_000


class Rounding(Protocol):
    def round(self, seats: Reals) -> float:
        """Make a solution from fractional seats and keep it. Returns an objective that has been reached."""


R = TypeVar("R", bound=Rounding)


@dataclass(frozen=True, eq=False)
class _Leaf:
    point: Point
    least: Reals
    """By budget: no solution under this leaf does better."""
    recent: tuple[float, ...] = ()
    """What each of its own advances proved."""


class Tree:
    """Its leaves share out the solutions, so the least of their bounds is a bound."""

    def __init__(self, relaxation: Relaxation, budgets: Longs | None, least: Reals) -> None:
        """It keeps a bound for each of these total budgets, or with None for the rules' own."""
        self.relaxation, self._budgets = relaxation, budgets
        self._leaves = [_Leaf(relaxation.start(), least)]
        self._root, self._asked = self._leaves[0].point, 0
        self.stuck = False
        """Whether some leaf's point is whole, and yet its prices prove too little."""

    @property
    def least(self) -> Reals:
        least: Reals = np.min([leaf.least for leaf in self._leaves], axis=0)
        return least

    @property
    def effort(self) -> float:
        """Of one advance."""
        return self.relaxation.effort(self._leaves[0].point)

    @property
    def seats(self) -> Reals:
        """Fractional, where the bound is lowest."""
        return self.relaxation.seats(min(self._leaves, key=lambda leaf: leaf.least[self._asked]).point)

    def price_job(self, price: float, advances: int, take: Callable[[], None]) -> Job:
        """Before any branching: tighten the bounds with the budget at a fixed price."""

        def run(clock: Clock) -> _Leaf:
            (leaf,) = self._leaves
            for _ in range(advances):
                leaf = self._advanced(leaf, clock, price=price) or leaf
            return replace(leaf, recent=())

        def keep(leaf: _Leaf) -> None:
            self._leaves = [leaf]
            take()

        return Job(advances * self.effort, run, keep)

    def jobs(
        self,
        cell: int,
        enough: float,
        unit: int,
        effort: float,
        rounding: Callable[[Clock], R],
        take: Callable[[R], None],
    ) -> list[Job]:
        """Raise the bound for the budget in this `cell` towards `enough`. Objectives differ by multiples of `unit`.

        Each job makes its own `rounding(clock)`, and hands it to `take`.
        """
        if cell != self._asked:
            self._leaves, self._asked = [replace(leaf, recent=()) for leaf in self._leaves], cell
        if len(self._leaves) == 1:
            self._root = self._leaves[0].point
        self._leaves.sort(key=lambda leaf: leaf.least[cell])
        self._forget_points()
        open_leaves = [leaf for leaf in self._leaves if leaf.least[cell] <= enough - unit]
        advances = max(1, round(effort / self.effort))
        hands = min(_HANDS, len(open_leaves), max(1, advances // _LEAST_ADVANCES_A_HAND))

        def run(hand: list[_Leaf], clock: Clock) -> tuple[list[_Leaf], bool, R]:
            rounder = rounding(clock)
            return *self._explore(hand, cell, enough, unit, advances // hands, rounder, clock), rounder

        def keep(hand: list[_Leaf], result: tuple[list[_Leaf], bool, R]) -> None:
            dealt = set(hand)
            self._leaves = [leaf for leaf in self._leaves if leaf not in dealt] + result[0]
            self.stuck |= result[1]
            take(result[2])

        dealt = (open_leaves[first::hands] for first in range(hands))
        return [Job(effort / hands, partial(run, hand), partial(keep, hand)) for hand in dealt]

    def _explore(
        self, hand: list[_Leaf], cell: int, enough: float, unit: int, advances: int, rounding: Rounding, clock: Clock
    ) -> tuple[list[_Leaf], bool]:
        """Always work on the lowest leaf."""
        heap, stuck = [(leaf.least[cell], i, leaf) for i, leaf in enumerate(hand)], False
        budget = None if self._budgets is None else int(self._budgets[cell])
        for turn in range(advances):
            if heap[0][0] > enough - unit or not (leaf := self._advanced(heap[0][2], clock, budget=budget)):
                break
            gap, point, following = enough - unit - leaf.least[cell], leaf.point, [leaf]
            if gap < 0:
                following = [replace(leaf, point=replace(self._root, decisions=point.decisions))]
            elif self._has_settled(leaf, gap):
                enough = min(enough, rounding.round(self.relaxation.seats(point)))
                entry = self.relaxation.most_in_doubt(point)
                if entry is None:
                    stuck |= leaf.least[cell] <= enough - unit
                else:
                    choices = ((*point.decisions, (entry, passed)) for passed in (True, False))
                    following = [_Leaf(replace(point, decisions=choice), leaf.least) for choice in choices]
            heapq.heappop(heap)
            for i, leaf in enumerate(following):
                heapq.heappush(heap, (leaf.least[cell], -2 * turn - 2 + i, leaf))
        return [leaf for _, _, leaf in heap], stuck

    def _has_settled(self, leaf: _Leaf, gap: float) -> bool:
        """Whether splitting the leaf promises more than going on with it."""
        least, recent = leaf.least[self._asked], leaf.recent
        margin = min(
            gap * (_SHARE_OF_THE_GAP if leaf.point.decisions else _AT_THE_ROOT), _SHARE_OF_THE_BOUND * abs(least)
        )
        steady = len(recent) >= 3 and max(recent[-3:]) - min(recent[-3:]) <= margin
        return steady or (len(recent) >= 20 and max(recent[-10:]) <= max(recent[:-10]) + margin)

    def _advanced(self, leaf: _Leaf, clock: Clock, **budget: Any) -> _Leaf | None:
        if not (advanced := self.relaxation.advance(leaf.point, clock, **budget)):
            return None
        point, (base, price) = advanced
        proved = base - price * (np.zeros(1) if self._budgets is None else self._budgets)
        return _Leaf(point, np.maximum(leaf.least, proved), (*leaf.recent, proved[self._asked]))

    def _forget_points(self) -> None:
        """Past a limit on memory, the leaves that are furthest from their turn start again from the root's point."""
        kept = 1 + _MOST_NUMBERS_KEPT // (len(self._root.values) + len(self._root.prices) + len(self._root.combs.value))
        self._leaves[kept:] = [
            _Leaf(replace(self._root, decisions=leaf.point.decisions), leaf.least) for leaf in self._leaves[kept:]
        ]
