"""The kind of a market whose seats are in pools."""

from collections.abc import Callable, Collection, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from graphkit.kinds.pools import graph, storing
from graphkit.kinds.pools.building import pools_from_dicts
from graphkit.kinds.pools.checking import check_pools
from graphkit.kinds.pools.pools import Pools, pools_of
from graphkit.kinds.pools.reduction import reduce_pools
from graphkit.kinds.pools.settling import settle_stages
from graphkit.kinds.reduction import ReducibleKind, Reduction
from graphkit.model.abilities import ALWAYS_STABLE, Ability, Feature
from graphkit.model.capacities import checked_capacity
from graphkit.model.checks.firm_errors import AllocationErrors
from graphkit.model.checks.stability import StabilityCheck
from graphkit.model.fallback import FALLBACK, Fallback
from graphkit.model.graph_tables import EdgeTable, NodeTable
from graphkit.model.kind import Kind, plain_kind
from graphkit.model.lists import Lists, owners_of
from graphkit.model.market import Market
from graphkit.model.matching import Matching
from graphkit.model.seats import GUARANTEE, PriorityClass, SeatTable
from graphkit.model.text.description import count, listed
from graphkit.model.ties import TieBreak
from graphkit.model.types import Ints, Side, frozen

_DESCRIPTION = "reserved seats or guaranteed places"
_OF_ANY_POOLS = ALWAYS_STABLE | {Ability.REDUCTION, Ability.WHOLE_REDUCTION, Ability.CONSTRAINTS, Ability.GROWTH}
_POOLS = Feature("pools", _DESCRIPTION, _OF_ANY_POOLS | {Ability.PLAIN_FILES})
_POOLS_WITH_GUARANTEES = Feature("pools", _DESCRIPTION, _OF_ANY_POOLS)
_STAGES = Feature("stages", "sibling priority or family applications", ALWAYS_STABLE | {Ability.REDUCTION})
_FALLBACK = Feature(FALLBACK, "fallback offers", _OF_ANY_POOLS)
_UNFINISHED_FALLBACK = Feature(
    FALLBACK,
    "fallback offers, which at this size are worked out for one outcome at a time",
    ALWAYS_STABLE,
)


@dataclass(frozen=True, eq=False)
class PoolsKind(ReducibleKind):
    """Give a market this kind by `with_pools`, which also sets the capacities and lists that follow from it."""

    pools: Pools
    fallback: Fallback | None = None
    listed_before_round: Ints | None = None
    """In the market of a later round, which is never stored: each list's length before a place held was added to it."""

    @property
    def choices_made(self) -> Ints | None:
        return self.fallback.choices if self.fallback else self.listed_before_round

    def solve(self, market: Market, side: Side, tie_break: TieBreak) -> Matching:
        return Matching(market, *settle_stages(market, side, tie_break))

    def check(self, allocation: Matching) -> StabilityCheck:
        return check_pools(allocation, self.pools)

    def errors(self, check: StabilityCheck) -> AllocationErrors:
        return AllocationErrors.by_pools(check)

    def reduce(self, market: Market, tie_break: TieBreak, given: Matching | None, stage: int | None) -> Reduction:
        return reduce_pools(market, tie_break, given, stage)

    @cached_property
    def features(self) -> tuple[Feature, ...]:
        pools = _POOLS_WITH_GUARANTEES if GUARANTEE in self.pools.names else _POOLS
        if self.fallback:
            return pools, _FALLBACK if self.fallback.is_whole else _UNFINISHED_FALLBACK
        return (pools, _STAGES) if self.pools.stages else (pools,)

    def seat_table(self, market: Market) -> SeatTable:
        return self.pools

    @property
    def classes(self) -> tuple[PriorityClass, ...]:
        return self.pools.classes

    def classes_of(self, claims: Ints) -> list[PriorityClass]:
        return [self.pools.classes[number] for number in self.pools.in_class[claims].tolist()]

    @property
    def stage_names(self) -> tuple[str, ...]:
        return self.pools.stages.names if self.pools.stages else ()

    def stage_of(self, workers: NDArray[Any]) -> int | None:
        if self.pools.stages is None:
            return None
        stages = np.unique(self.pools.stages.of_worker[workers])
        return int(stages[0]) if len(stages) == 1 else None

    @property
    def has_links(self) -> bool:
        return self.pools.stages is not None and len(self.pools.stages.earlier) > 0

    def has_ties(self, market: Market) -> bool:
        return market.worker_lists.has_ties() or self.pools.has_ties

    def has_one_order(self, f: int) -> bool:
        """Several pools, or priority that comes and goes with siblings, give a firm no one order."""
        return self.pools.stages is None and len(self.pools.pools_at(f)) == 1

    def summary(self, market: Market) -> list[str]:
        pools, phrases = self.pools, []
        if names := [name for name in pools.names if name not in ("", GUARANTEE)]:
            phrases.append(f"{count(len(names), 'pool')} of seats ({listed(list(dict.fromkeys(names)), 6)})")
        if guarantees := int(pools.beyond_capacity.sum()):
            phrases.append(f"guaranteed places at {market.words.count_firms(guarantees)}")
        if pools.stages:
            phrases += [count(len(pools.stages.names), "stage"), count(len(pools.stages.later), "family link")]
        if self.fallback:
            phrases.append(_FALLBACK.description)
        return phrases

    def with_seats(self, market: Market, seats: NDArray[Any]) -> Market:
        pools = replace(self.pools, capacity=frozen(seats))
        return market.with_same_lists(capacity=_firm_capacity(market, pools), kind=replace(self, pools=pools))

    def with_withdrawn(self, market: Market, is_gone: NDArray[np.bool_]) -> Market:
        if self.fallback is None:
            return market
        return self.with_fallback(market, replace(self.fallback, is_unfinished=self.fallback.is_unfinished * ~is_gone))

    def with_fewer_applications(self, market: Market, kept: NDArray[np.bool_]) -> Market:
        return with_pools(market, self.pools.of_applications(market.worker_lists, kept))

    def with_fallback(self, market: Market, fallback: Fallback | None) -> Market:
        return market.with_same_lists(kind=replace(self, fallback=fallback))

    def with_best_ticket(self, market: Market, w: int) -> Market:
        pools = self.pools
        claimant = market.worker_lists.owners()[owners_of(pools.row_start) % max(1, market.entries)]
        tier = 2 * pools.tier  # Each tie is split in two, and the worker has the better half.
        tier[claimant != w] += 1
        return with_pools(market, replace(pools, tier=frozen(tier)))

    @classmethod
    def from_dicts(cls, market: Market, given: Mapping[str, Any]) -> Market:
        return with_pools(market, pools_from_dicts(market, given["pools"], given["pool_orders"]))

    @property
    def store_format(self) -> int:
        return 3 if self.fallback else 2

    def fingerprinted(self) -> tuple[list[Any], list[Ints]]:
        return storing.fingerprinted(self.pools, self.fallback)

    def parts(self) -> dict[str, Any]:
        return storing.parts(self.pools) | storing.fallback_parts(self.fallback)

    @classmethod
    def from_parts(cls, part: Callable[[str], Any], names: Collection[str]) -> Kind:
        return cls(storing.from_parts(part, names), storing.fallback_from_parts(part, names))

    @classmethod
    def graph_nodes(cls, market: Market) -> Iterator[NodeTable]:
        return graph.nodes(market)

    @classmethod
    def graph_edges(cls, market: Market) -> Iterator[EdgeTable]:
        return graph.edges(market)

    def graph_size(self) -> int:
        return graph.size(self.pools)

    def pool_lists(self, market: Market) -> Lists:
        worker = market.worker_lists.owners()[owners_of(self.pools.row_start)]
        return Lists.from_rows(len(self.pools.names), self.pools.pool, worker, self.pools.tier)

    def pool_orders(self) -> dict[int, list[str]]:
        pools, row = self.pools, owners_of(self.pools.row_start)
        goes_back = (row[1:] == row[:-1]) & (pools.pool[1:] < pools.pool[:-1])
        return {
            a: [pools.names[p] for p in pools.pool[pools.row_start[a] : pools.row_start[a + 1]]]
            for a in np.unique(row[1:][goes_back]).tolist()
        }


def with_pools(market: Market, pools: Pools) -> Market:
    """The market with these pools in place of its firms' seats and lists."""
    if not isinstance(market.kind, PoolsKind):
        market.require(Ability.REDUCTION, "A market with pools")
    capacity, firm_lists = _firm_capacity(market, pools), pools.firm_lists(market.worker_lists)
    return replace(market, capacity=capacity, firm_lists=firm_lists, kind=PoolsKind(pools, market.kind.fallback))


def without_pools(market: Market) -> Market:
    """The plain market in which each firm has all its seats, and the list of the last pool that holds them."""
    pools, wishes = pools_of(market), market.worker_lists
    application = owners_of(pools.row_start[: market.entries + 1])
    is_kept = np.zeros(len(pools.names), dtype=bool)
    is_kept[[pools.of_firm(f)[-1] for f in range(len(market.firms))]] = True
    claims = np.flatnonzero(is_kept[pools.pool[: len(application)]])
    firm, worker = wishes.partner[application[claims]], wishes.owners()[application[claims]]
    lists = Lists.from_rows(len(market.firms), firm, worker, pools.tier[claims])
    return replace(market, firm_lists=lists, kind=plain_kind())


def _firm_capacity(market: Market, pools: Pools) -> Ints:
    seats = pools.firm_capacity()
    if len(seats):
        checked_capacity(market.firms[int(seats.argmax())], int(seats.max()))
    return frozen(seats)


KIND = PoolsKind
