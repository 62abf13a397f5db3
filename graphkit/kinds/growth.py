"""What a plan needs of a kind that has no reduction, but in which more seats never hurt a worker."""

from abc import abstractmethod
from typing import Any, Protocol

from numpy.typing import NDArray

from graphkit.model.checks.stability import RankedClaims
from graphkit.model.kind import Kind
from graphkit.model.market import Market
from graphkit.model.ties import TieBreak
from graphkit.model.types import Ints


class GrowthRows(Protocol):
    """Worker `w` tries the rows `start[w]:start[w + 1]` of `claims`, in order.

    A matching is an array `place` of each worker's row, in which `start[w + 1]` is unmatched. A pool takes or refuses
    all the claims of one rank together.
    """

    @property
    def claims(self) -> RankedClaims: ...

    @property
    def start(self) -> Ints: ...

    def workers_best(self, seats: NDArray[Any]) -> Ints:
        """What the workers reach by proposing, with these seats by pool."""

    def nearest_seats(self, place: Ints) -> NDArray[Any]:
        """The seats nearest to the present ones that give this matching."""


class GrowingKind(Kind):
    """A kind that has no reduction, and whose features allow `Ability.GROWTH`."""

    @abstractmethod
    def growth_rows(self, market: Market, tie_break: TieBreak) -> GrowthRows:
        """As `growth_rows_of`."""


def growth_rows_of(market: Market, tie_break: TieBreak) -> GrowthRows:
    """The lottery orders only the ties on the workers' own lists."""
    assert isinstance(market.kind, GrowingKind)
    return market.kind.growth_rows(market, tie_break)
