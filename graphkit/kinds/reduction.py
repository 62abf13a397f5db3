"""A market's pools as the firms of a plain market, and the way back."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from graphkit.engine.strict import StrictMarket, strict_market
from graphkit.kinds.pools.claims import Claims, claims_in_force
from graphkit.kinds.pools.pool_market import pool_market
from graphkit.kinds.pools.settling import settle_stages
from graphkit.model.market import Market
from graphkit.model.matching import Matching
from graphkit.model.ties import TieBreak
from graphkit.model.types import NOBODY, FrozenMap, Ints, frozen


@dataclass(frozen=True, eq=False)
class Reduction:
    """What a question works on. Without pools `plain` is `market`, and each firm is its own one pool."""

    market: Market
    plain: Market
    """The same workers, and a firm for each of `market.pools`, in that order and called "North (local)"."""
    lottery: TieBreak
    claims: Claims | None = None
    """Which claim each application of `plain` is. With pools, ties are already broken in `plain`."""

    @property
    def strict(self) -> StrictMarket:
        return strict_market(self.plain, self.lottery)

    @property
    def tie_break(self) -> TieBreak | None:
        """What an answer reports: None if there were no ties."""
        return self.lottery if self.market.has_ties else None

    @cached_property
    def firm_of_pool(self) -> Ints:
        return self.market.pools.firm_of if self.market.pools else frozen(np.arange(len(self.market.firms)))

    @cached_property
    def choice(self) -> Ints:
        """By application of `strict`: the worker's rank of the firm, as submitted."""
        if self.claims is None:
            return self.strict.worker_rank
        return frozen(self.market.worker_lists.rank[self.claims.application])

    def pools_of(self, f: int) -> range:
        pools = self.market.pools
        return range(pools.start[f], pools.start[f + 1]) if pools else range(f, f + 1)

    def matching(self, pool_of: Ints, market: Market | None = None) -> Matching:
        """Each worker's pool, or NOBODY, told in firms; `market` is `self.market` with other seats."""
        return Matching(market or self.market, np.append(self.firm_of_pool, NOBODY)[pool_of], pool_of)

    def changes(self, by_pool: Mapping[int, int]) -> FrozenMap[str, int]:
        """Each firm's net change, zeros left out."""
        net: dict[int, int] = {}
        for p, seats in sorted(by_pool.items()):
            f = int(self.firm_of_pool[p])
            net[f] = net.get(f, 0) + int(seats)
        return FrozenMap((self.market.firms[f], seats) for f, seats in net.items() if seats)

    def pool_changes(self, by_pool: Mapping[int, int]) -> FrozenMap[str, FrozenMap[str, int]]:
        """`{firm: {pool: seats}}`, for the firms that have pools."""
        pools, changed = self.market.pools, dict[str, dict[str, int]]()
        for p, seats in sorted(by_pool.items()):
            if pools and seats and pools.names[p]:
                changed.setdefault(self.market.firms[pools.firm_of[p]], {})[pools.names[p]] = int(seats)
        return FrozenMap((firm, FrozenMap(seats)) for firm, seats in changed.items())

    def changed(self, by_pool: Mapping[int, int]) -> Market:
        """`market` after these changes."""
        seats: NDArray[Any] = self.plain.capacity.copy()
        for p, change in by_pool.items():
            seats[p] += change
        return self.market.with_seats(seats)


def compiled(
    market: Market, tie_break: TieBreak, given: Matching | None = None, *, stage: int | None = None
) -> Reduction:
    """The plain market under this lottery. With `stage`, the workers of other stages list nothing.

    Links are read from `given`, or else from the worker-optimal outcome, and are then fixed: a change of
    seats in one stage does not reach the next unless `stable_outcome` runs again. A worker's place in
    `given` wins a tie on that worker's own list.
    """
    market.require_plain("This question", allowing=("pools", "stages"))
    if market.pools is None:
        return Reduction(market, market, tie_break)
    stages = market.pools.stages

    def build() -> Reduction:
        firm_of = None if given is None else given.firm_of
        if stages and given is None:
            firm_of = settle_stages(market, "workers", tie_break).firm_of
        workers = np.flatnonzero(stages.of_worker == stage) if stages and stage is not None else None
        claims = claims_in_force(market, tie_break, firm_of, workers, favour_placed=given is not None)
        return Reduction(market, pool_market(market, claims, tie_break), tie_break, claims)

    if given is not None and (stages or market.worker_lists.has_ties()):
        return build()
    remembered: dict[tuple[TieBreak, int | None], Reduction] = market.derived("compiled", dict)
    if any(lottery != tie_break for lottery, _ in remembered):
        remembered.clear()
    if (tie_break, stage) not in remembered:
        remembered[tie_break, stage] = build()
    return remembered[tie_break, stage]
