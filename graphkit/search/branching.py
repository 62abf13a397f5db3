"""Branch and bound over cutoffs, on the linear relaxation. It can be left and taken up again at any time."""

import heapq
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Protocol, TypeVar

import numpy as np

from graphkit.engine.clock import Clock
from graphkit.engine.kernels.search_primal_dual import Reals
from graphkit.search.jobs import Job
from graphkit.search.linear_relaxation import Point, Relaxation
from graphkit.search.seat_limits import Longs

_MOST_BATCHES = 4
"""The most jobs that a tree is split into. It is not the number of cores, which must not change the path."""
_LEAST_ADVANCES_A_BATCH = 6
# A leaf has settled when its last advances move its bound by less than these shares.
_SHARE_OF_THE_GAP, _SHARE_OF_THE_GAP_AT_THE_ROOT, _SHARE_OF_THE_BOUND = 0.1, 0.01, 0.005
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
    """The leaves share out all the solutions, so the least of their bounds is a bound."""

    def __init__(self, relaxation: Relaxation, budgets: Longs | None, least: Reals) -> None:
        """It keeps a bound for each of these total budgets, or with None for the limits' own."""
        self.relaxation, self._budgets = relaxation, budgets
        self._leaves = [_Leaf(relaxation.start(), least)]
        self._root, self._cell = self._leaves[0].point, 0
        self.stuck = False
        """Whether some leaf's point is whole, and yet its prices prove too little."""

    @property
    def least(self) -> Reals:
        least: Reals = np.min([leaf.least for leaf in self._leaves], axis=0)
        return least

    @property
    def effort(self) -> float:
        """The effort of one advance."""
        return self.relaxation.effort(self._leaves[0].point)

    @property
    def seats(self) -> Reals:
        """The fractional seats of the leaf whose bound is lowest."""
        return self.relaxation.seats(min(self._leaves, key=lambda leaf: leaf.least[self._cell]).point)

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
        if cell != self._cell:
            self._leaves, self._cell = [replace(leaf, recent=()) for leaf in self._leaves], cell
        if len(self._leaves) == 1:
            self._root = self._leaves[0].point
        self._leaves.sort(key=lambda leaf: leaf.least[cell])
        self._forget_points()
        open_leaves = [leaf for leaf in self._leaves if leaf.least[cell] <= enough - unit]
        advances = max(1, round(effort / self.effort))
        batch_count = min(_MOST_BATCHES, len(open_leaves), max(1, advances // _LEAST_ADVANCES_A_BATCH))

        def run(batch: list[_Leaf], clock: Clock) -> tuple[list[_Leaf], bool, R]:
            rounder = rounding(clock)
            leaves, stuck = self._explore(batch, cell, enough, unit, advances // batch_count, rounder, clock)
            return leaves, stuck, rounder

        def keep(batch: list[_Leaf], result: tuple[list[_Leaf], bool, R]) -> None:
            leaves, stuck, rounder = result
            replaced = set(batch)
            self._leaves = [leaf for leaf in self._leaves if leaf not in replaced] + leaves
            self.stuck |= stuck
            take(rounder)

        batches = (open_leaves[first::batch_count] for first in range(batch_count))
        return [Job(effort / batch_count, partial(run, batch), partial(keep, batch)) for batch in batches]

    def _explore(
        self, batch: list[_Leaf], cell: int, enough: float, unit: int, advances: int, rounding: Rounding, clock: Clock
    ) -> tuple[list[_Leaf], bool]:
        """Advance whichever leaf is lowest, this many times. Returns the leaves then, and whether one is stuck."""
        # The batch is sorted, so it is a heap. Of equal bounds, the newest leaf comes first.
        heap = [(leaf.least[cell], i, leaf) for i, leaf in enumerate(batch)]
        budget = None if self._budgets is None else int(self._budgets[cell])
        stuck = False
        for turn in range(advances):
            bound, _, lowest = heap[0]
            if bound > enough - unit:
                break
            leaf = self._advanced(lowest, clock, budget=budget)
            if leaf is None:
                break
            gap = enough - unit - leaf.least[cell]
            successors = [leaf]
            if gap < 0:  # it is closed, so its own point is not worth the memory
                successors = [replace(leaf, point=replace(self._root, decisions=leaf.point.decisions))]
            elif self._has_settled(leaf, gap):
                enough = min(enough, rounding.round(self.relaxation.seats_to_round(leaf.point)))
                entry = self.relaxation.most_in_doubt(leaf.point)
                if entry is not None:
                    successors = _split(leaf, entry)
                elif leaf.least[cell] <= enough - unit:
                    stuck = True
            heapq.heappop(heap)
            for i, successor in enumerate(successors):
                heapq.heappush(heap, (successor.least[cell], i - 2 * (turn + 1), successor))
        return [leaf for _, _, leaf in heap], stuck

    def _has_settled(self, leaf: _Leaf, gap: float) -> bool:
        """Whether splitting the leaf promises more than going on with it."""
        share_of_the_gap = _SHARE_OF_THE_GAP if leaf.point.decisions else _SHARE_OF_THE_GAP_AT_THE_ROOT
        margin = min(gap * share_of_the_gap, _SHARE_OF_THE_BOUND * abs(leaf.least[self._cell]))
        recent = leaf.recent
        is_steady = len(recent) >= 3 and max(recent[-3:]) - min(recent[-3:]) <= margin
        has_stopped_rising = len(recent) >= 20 and max(recent[-10:]) <= max(recent[:-10]) + margin
        return is_steady or has_stopped_rising

    def _advanced(
        self, leaf: _Leaf, clock: Clock, *, budget: int | None = None, price: float | None = None
    ) -> _Leaf | None:
        """The leaf after one advance of the relaxation; None if the time runs out."""
        if not (advanced := self.relaxation.advance(leaf.point, clock, budget=budget, price=price)):
            return None
        point, proof = advanced
        proved = proof.base - proof.price * (np.zeros(1) if self._budgets is None else self._budgets)
        return _Leaf(point, np.maximum(leaf.least, proved), (*leaf.recent, proved[self._cell]))

    def _forget_points(self) -> None:
        """Past a limit on memory, the leaves that are furthest from their turn start again from the root's point."""
        root = self._root
        kept = 1 + _MOST_NUMBERS_KEPT // (len(root.values) + len(root.prices) + len(root.cuts.value))
        self._leaves[kept:] = [
            _Leaf(replace(root, decisions=leaf.point.decisions), leaf.least) for leaf in self._leaves[kept:]
        ]


def _split(leaf: _Leaf, entry: int) -> list[_Leaf]:
    """The leaf in which the cutoff passes this open entry, and the one in which it does not."""
    point = leaf.point
    return [
        _Leaf(replace(point, decisions=(*point.decisions, (entry, passes))), leaf.least) for passes in (True, False)
    ]
