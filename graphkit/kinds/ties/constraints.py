"""What it takes to place a worker at a firm, when ties are admitted together.

Two facts do the quick work. More seats never hurt a worker, so deferred acceptance at the highest and the lowest seats
bounds everyone's place. And a matching in which no pool refuses someone as good as one it holds is stable, pool by
pool, for some seats.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from graphkit.engine.clock import Clock
from graphkit.kinds.constraints import Constraints, Possibilities, Statement
from graphkit.kinds.ties.claim_rows import ClaimRows, claim_rows
from graphkit.kinds.ties.keeping import Contest
from graphkit.model.checks.stability import RankedClaims
from graphkit.model.matching import Matching
from graphkit.model.types import UNLISTED, Ints, Side, frozen

if TYPE_CHECKING:
    from ortools.sat.python import cp_model

_SIDES: tuple[Side, Side] = ("workers", "firms")


@dataclass(frozen=True, eq=False)
class PairConstraints(Constraints):
    @property
    def worker(self) -> int:
        return int(self.goal.must_be_placed.argmax())

    @property
    def firm(self) -> int:
        return int(self.goal.only_at[self.worker])

    @cached_property
    def rows(self) -> ClaimRows:
        return claim_rows(self.market, self.lottery)

    @cached_property
    def pair_rows(self) -> list[int]:
        """The worker's claims at the firm, one for each pool tried. They stand together."""
        own = range(self.rows.start[self.worker], self.rows.start[self.worker + 1])
        pools, table = self.rows.claims.pool, self.market.seat_table
        at_firm = []
        for row in own:
            if table.firm_of[pools[row]] == self.firm:
                at_firm.append(row)
            if table.beyond_capacity[pools[row]]:
                break
        return at_firm

    @property
    def has_claim(self) -> bool:
        return bool(self.pair_rows)

    @cached_property
    def useful_seats(self) -> NDArray[Any]:
        return np.bincount(self.rows.claims.pool, minlength=len(self.firm_of_pool))

    @cached_property
    def _after_better_firms_refuse(self) -> Contest:
        return self.rows.contest(self._refused_before(self.pair_rows[0]))

    @cached_property
    def _worst_at_present(self) -> Ints:
        return self.rows.places(self.rows.whole_contest, self.market.seat_table.capacity, "firms")

    def between(self, lowest: NDArray[Any], highest: NDArray[Any], clock: Clock) -> Possibilities:
        best = self.rows.places(self._after_better_firms_refuse, highest, "workers")
        if np.array_equal(lowest, self.market.seat_table.capacity):
            worst = self._worst_at_present
        else:
            worst = self.rows.places(self.rows.whole_contest, lowest, "firms")
        return _PlacesBetween(self, best, worst, highest)

    def guesses(self, seats: NDArray[Any], clock: Clock) -> Iterator[Matching]:
        """Run the match with the worker forced into each pool in turn, and see what seats the result needs."""
        for row in self.pair_rows:
            pool = self.rows.claims.pool[row]
            with_a_seat = seats.copy()
            with_a_seat[pool] = max(seats[pool], 1)
            forced = self.rows.contest(self._forced(row))
            for side in _SIDES:
                place = self.rows.places(forced, with_a_seat, side)
                yield self.rows.matching(place, self.rows.nearest_seats(place))

    def confirmed(self, guess: Matching) -> Matching | None:
        """The guess is stable pool by pool. If a whole firm would keep others, the workers' best may still do."""
        seats = guess.market.seat_table.capacity
        for place in (self.rows.workers_best(seats), self.rows.places_in(guess)):
            if place[self.worker] in self.pair_rows and not self.rows.firms_at_fault(place, seats):
                return self.rows.matching(place, seats)
        return None

    def _refused_before(self, row: int) -> RankedClaims:
        """The claims that are left once each pool that the worker tries before `row` refuses its tie and all below."""
        claims = self.rows.claims
        earlier = slice(self.rows.start[self.worker], row)
        first_refused = np.full(len(self.firm_of_pool), UNLISTED)
        first_refused[claims.pool[earlier]] = claims.rank[earlier]
        return claims.where(claims.rank < first_refused[claims.pool])

    def _forced(self, row: int) -> RankedClaims:
        """The same, with the worker and all ahead of it as one tie in the pool of `row`, which then refuses none."""
        pool, rank = self.rows.claims.pool[row], self.rows.claims.rank[row]
        claims = self._refused_before(row)
        return claims._replace(rank=frozen(np.where(claims.pool == pool, np.maximum(claims.rank, rank), claims.rank)))


@dataclass(frozen=True, eq=False)
class _PlacesBetween(Possibilities):
    """In every solution, each worker's place lies from `best` to `worst`."""

    constraints: PairConstraints
    best: Ints
    worst: Ints
    highest: NDArray[Any]

    @cached_property
    def ruled_out(self) -> str | None:
        market, rows, w = self.constraints.market, self.constraints.rows, self.constraints.worker
        pair_rows = self.constraints.pair_rows
        who, where = market.worker_label(market.workers[w]), market.firm_label(market.firms[self.constraints.firm])
        if self.worst[w] < pair_rows[0]:
            better = market.firms[self.constraints.firm_of_pool[rows.claims.pool[self.worst[w]]]]
            return f"even with as few seats as are allowed, {who} would get {market.firm_label(better)} or better"
        if not self.highest[rows.claims.pool[pair_rows]].any():
            return f"{where} has no seats that are open to {who}, and none may be added"
        if self.best[w] > pair_rows[-1]:
            return f"even with as many seats as are allowed, those ahead of {who} would fill {where}"
        if (self.best > self.worst).any():
            return f"even with as few seats as are allowed, {who} could claim one that they prefer to {where}"
        return None

    @cached_property
    def _worst_with_pair(self) -> Ints:
        worst, w = self.worst.copy(), self.constraints.worker
        worst[w] = min(worst[w], self.constraints.pair_rows[-1])
        return worst

    @cached_property
    def _open_rows(self) -> NDArray[Any]:
        return self.constraints.rows.open_between(self.best, self._worst_with_pair)

    @property
    def size(self) -> int:
        return len(self._open_rows)

    def state(self, model: cp_model.CpModel, seats: Sequence[Any], is_late: Callable[[], bool]) -> Statement:
        from graphkit.kinds.ties.exact_model import AdmittingModel

        rows = self.constraints.rows
        return AdmittingModel(model, rows, self._open_rows, self.best, self._worst_with_pair, seats, is_late)
