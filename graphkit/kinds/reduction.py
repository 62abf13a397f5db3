"""A plain market with the same stable matchings as another, and the way back.

The fast seat questions, rotations and plans work on it, so they need not know the kind of the market.
"""

from abc import abstractmethod
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from graphkit.engine.kernels.graph import Graph
from graphkit.engine.strict import StrictMarket, strict_in_favour, strict_market
from graphkit.kinds.open_seats import OpenSeats
from graphkit.model.abilities import Ability
from graphkit.model.kind import Kind
from graphkit.model.lists import take_or
from graphkit.model.market import Market
from graphkit.model.matching import Matching
from graphkit.model.moves import Move, Places, moves_between
from graphkit.model.ties import TieBreak
from graphkit.model.types import NOBODY, Ints, Side


@dataclass(frozen=True, eq=False)
class Reduction(OpenSeats):
    """As it stands this reduces a plain market to itself. Another kind overrides what differs."""

    market: Market
    plain: Market
    """The same workers, and a firm for each row of the market's seat table, in that order."""
    lottery: TieBreak
    stage: int | None = None
    """If it holds just one stage, which. The other stages' workers then list nothing."""

    @property
    def strict(self) -> StrictMarket:
        return strict_market(self.plain, self.lottery)

    @property
    def choice(self) -> Ints:
        """By application of `strict`: the worker's rank of the firm, as submitted."""
        return self.strict.worker_rank

    def with_ties_favouring(self, allocation: Matching) -> tuple[Graph, Ints]:
        """The graph in which each worker's own firm leads its tie, and each entry's rank with ties as given."""
        strict = strict_in_favour(allocation, self.lottery)
        return strict.graph, strict.firm_rank

    def outcome_after(self, changed: Market, side: Side, chosen: Matching | None = None) -> Matching:
        """What deferred acceptance gives in the whole of `changed`, which is `market` with other seats.

        `chosen` is a stable matching of `plain` with those seats, to be taken in place of the one that `side` gives.
        """
        if chosen is not None:
            return chosen
        return self.matching(self.strict.firms_of(self.strict.solve(side, changed.seat_table.capacity)), changed)

    def linked_workers(self, allocation: Matching) -> NDArray[np.bool_]:
        """By worker: whether its place bears on another's claims, so that `plain` holds only while it stays there."""
        return np.zeros(len(self.market.workers), dtype=bool)

    def require_links_undisturbed(self, moves: Iterable[Move]) -> None:
        """Raise `InputError` if one of these moves between stable matchings would change `plain` itself."""

    def matching(self, pool_of: Ints, market: Market | None = None) -> Matching:
        """Each worker's pool, or NOBODY, told in firms. `market` is `self.market` with other seats."""
        return Matching(market or self.market, take_or(self.firm_of_pool, pool_of, NOBODY), pool_of)

    def moves(self, workers: NDArray[Any], before: Ints, after: Ints) -> tuple[Move, ...]:
        """The moves of these workers, given their places in `strict`. A change of pool alone is none."""
        return moves_between(self.market, workers, self._places(workers, before), self._places(workers, after))

    def _places(self, workers: NDArray[Any], place: Ints) -> Places:
        graph = self.strict.graph
        is_matched = place < graph.worker_start[workers + 1]
        held = place[is_matched]
        places = Places(firm=np.full(len(place), NOBODY), rank=np.zeros(len(place), dtype=np.int32))
        places.firm[is_matched] = self.firm_of_pool[graph.firm_at[held]]
        places.rank[is_matched] = self.choice[held]
        return places


class ReducibleKind(Kind):
    """A kind whose features allow `Ability.REDUCTION`."""

    @abstractmethod
    def reduce(self, market: Market, tie_break: TieBreak, given: Matching | None, stage: int | None) -> Reduction:
        """As `reduction_of`."""


def reduction_of(
    market: Market, tie_break: TieBreak, given: Matching | None = None, *, stage: int | None = None
) -> Reduction:
    """The plain market under this lottery: of the whole market, or of one `stage`.

    Family links are read from `given`, or else from the worker-optimal outcome, and are then fixed. A worker's place
    in `given` wins a tie on that worker's own list.
    """
    market.require(Ability.REDUCTION, "This question")
    assert isinstance(market.kind, ReducibleKind)
    return market.kind.reduce(market, tie_break, given, stage)
