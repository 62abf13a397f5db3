"""Stability as the constraints of an exact model whose seats are variables.

A kind that has no reduction gives these, and the seat questions work on them without knowing the kind. Throughout,
seats are by row of the seat table, and a *solution* is a matching whose `market` has the seats that it needs.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from graphkit.engine.clock import Clock
from graphkit.kinds.open_seats import OpenSeats
from graphkit.model.kind import Kind
from graphkit.model.market import Market
from graphkit.model.matching import Matching
from graphkit.model.ties import TieBreak
from graphkit.model.types import NOBODY, Ints, frozen

if TYPE_CHECKING:
    from ortools.sat.python import cp_model


ANYWHERE = -2


@dataclass(frozen=True, eq=False)
class PlacementGoal:
    """What is asked of a stable matching."""

    only_at: Ints
    """By worker: the one firm where it may be placed, or ANYWHERE, or NOBODY for none."""
    must_be_placed: NDArray[np.bool_]
    """By worker."""
    pair: tuple[int, int] | None = None
    """If all that is asked is one worker at one firm. Only then does the lottery bind: else any way with ties does."""

    @classmethod
    def any_matching(cls, market: Market) -> PlacementGoal:
        return cls(frozen(np.full(len(market.workers), ANYWHERE)), np.zeros(len(market.workers), dtype=bool))

    @classmethod
    def of_pair(cls, market: Market, w: int, f: int) -> PlacementGoal:
        is_the_worker = np.arange(len(market.workers)) == w
        return cls(frozen(np.where(is_the_worker, f, ANYWHERE)), is_the_worker, (w, f))

    @classmethod
    def of_allocation(cls, allocation: Matching, *, keep_all: bool) -> PlacementGoal:
        """Nobody moves to another firm, but without `keep_all` anyone may lose their place."""
        return cls(allocation.firm_of, (allocation.firm_of != NOBODY) & keep_all)

    def allows(self, worker: NDArray[Any], firm: NDArray[Any]) -> NDArray[np.bool_]:
        """Whether each of these workers may be at that firm, or be unplaced if it is NOBODY."""
        only_at = self.only_at[worker]
        may_be_there: NDArray[np.bool_] = (only_at == ANYWHERE) | (only_at == firm)
        return np.where(firm == NOBODY, ~self.must_be_placed[worker], may_be_there)

    def is_met_by(self, matching: Matching) -> bool:
        return bool(self.allows(np.arange(len(self.only_at)), matching.firm_of).all())


class Statement(ABC):
    """Constraints that have been added to a model. Every solution meets them, but they may allow more."""

    @abstractmethod
    def solution_or_cut(self, solver: cp_model.CpSolver) -> Matching | None:
        """The solver's values as a solution. If they are none, a constraint that forbids them is added instead."""


class Possibilities(ABC):
    """What is still open when each pool's seats lie between a lowest and a highest number."""

    @property
    @abstractmethod
    def ruled_out(self) -> str | None:
        """Why there is no solution with any such seats, if that can be proved quickly."""

    @property
    @abstractmethod
    def size(self) -> int:
        """About how many variables `state` would add."""

    @abstractmethod
    def state(self, model: cp_model.CpModel, seats: Sequence[Any], is_late: Callable[[], bool]) -> Statement:
        """Add the constraints, given each pool's seats as an expression. Raises `TimeoutError` once it `is_late`."""


@dataclass(frozen=True, eq=False)
class Constraints(OpenSeats, ABC):
    """What it takes for a stable matching to meet a goal."""

    market: Market
    lottery: TieBreak
    goal: PlacementGoal

    @property
    @abstractmethod
    def has_claim(self) -> bool:
        """Whether the lists and rules allow the goal at all."""

    @property
    @abstractmethod
    def useful_seats(self) -> NDArray[Any]:
        """By pool: a number past which more seats change nothing."""

    @abstractmethod
    def between(self, lowest: NDArray[Any], highest: NDArray[Any], clock: Clock) -> Possibilities:
        """What is open with seats in these ranges."""

    @abstractmethod
    def guesses(self, seats: NDArray[Any], clock: Clock) -> Iterator[Matching]:
        """Likely solutions that are quick to find, starting from these seats. They need keep to no limits."""

    @abstractmethod
    def confirmed(self, guess: Matching) -> Matching | None:
        """A solution with the seats of this guess, if the guess leads to one."""

    def obstacle(self, lowest: NDArray[Any], highest: NDArray[Any], clock: Clock) -> str | None:
        """Why seats in these ranges cannot give the goal's pair, if that takes more work than `ruled_out` may do."""
        return None

    def liked_best(self, solution: Matching, clock: Clock) -> Matching:
        """A solution with the same seats that the workers like at least as well."""
        return solution


class ConstrainedKind(Kind):
    """A kind that has no reduction, and whose features allow `Ability.CONSTRAINTS`."""

    @abstractmethod
    def constraints(self, market: Market, tie_break: TieBreak, goal: PlacementGoal) -> Constraints:
        """As `constraints_of`."""


def constraints_of(market: Market, tie_break: TieBreak, goal: PlacementGoal) -> Constraints:
    """The constraints of a stable matching that meets the goal. One that is no pair needs `Ability.ANY_GOAL`."""
    assert isinstance(market.kind, ConstrainedKind)
    return market.kind.constraints(market, tie_break, goal)
