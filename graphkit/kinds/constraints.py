"""Stability as the constraints of an exact model whose seats are variables.

A kind that has no reduction gives these, and the seat questions work on them without knowing the kind. Throughout,
seats are by row of the seat table, and a *solution* is a matching whose `market` has the seats that it needs.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from numpy.typing import NDArray

from graphkit.kinds.open_seats import OpenSeats
from graphkit.model.kind import Kind
from graphkit.model.market import Market
from graphkit.model.matching import Matching
from graphkit.model.ties import TieBreak

if TYPE_CHECKING:
    from ortools.sat.python import cp_model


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
    """What it takes for a stable matching to place one worker at one firm."""

    market: Market
    lottery: TieBreak
    worker: int
    firm: int

    @property
    @abstractmethod
    def has_claim(self) -> bool:
        """Whether the lists and rules let the worker have a seat there at all."""

    @property
    @abstractmethod
    def useful_seats(self) -> NDArray[Any]:
        """By pool: a number past which more seats change nothing."""

    @abstractmethod
    def between(self, lowest: NDArray[Any], highest: NDArray[Any]) -> Possibilities:
        """What is open with seats in these ranges."""

    @abstractmethod
    def guesses(self, seats: NDArray[Any]) -> Iterator[Matching]:
        """Likely solutions that are quick to find, starting from these seats. They need keep to no limits."""

    @abstractmethod
    def confirmed(self, guess: Matching) -> Matching | None:
        """A solution with the seats of this guess, if the guess leads to one."""


class ConstrainedKind(Kind):
    """A kind that has no reduction, and whose features allow `Ability.CONSTRAINTS`."""

    @abstractmethod
    def constraints(self, market: Market, tie_break: TieBreak, w: int, f: int) -> Constraints:
        """As `constraints_of`."""


def constraints_of(market: Market, tie_break: TieBreak, w: int, f: int) -> Constraints:
    """The constraints of a stable matching that places worker `w` at firm `f`, under this lottery."""
    assert isinstance(market.kind, ConstrainedKind)
    return market.kind.constraints(market, tie_break, w, f)
