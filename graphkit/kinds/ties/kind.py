"""The kind of a market whose firms admit ties together. It reduces to no plain market."""

from collections.abc import Callable, Collection, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from graphkit.kinds.constraints import ConstrainedKind, Constraints, PlacementGoal
from graphkit.kinds.growth import GrowingKind, GrowthRows
from graphkit.kinds.layered import LayeredKind
from graphkit.kinds.ties.checking import check_admitting
from graphkit.kinds.ties.claim_rows import claim_rows
from graphkit.kinds.ties.constraints import PairConstraints
from graphkit.kinds.ties.solving import admitting_matching
from graphkit.model.abilities import ALWAYS_STABLE, Ability, Feature
from graphkit.model.checks.firm_errors import AllocationErrors
from graphkit.model.checks.stability import StabilityCheck
from graphkit.model.graph_tables import NodeTable
from graphkit.model.kind import Kind
from graphkit.model.market import Market
from graphkit.model.matching import Matching
from graphkit.model.ties import TieBreak
from graphkit.model.types import Ints, Side

_BY_LOTTERY = "breaks the ties instead, but that is another rule, under which a tie that was admitted looks wrong"
_TIES = Feature(
    "ties",
    "ties admitted together",
    ALWAYS_STABLE | {Ability.CONSTRAINTS, Ability.GROWTH, Ability.PLAIN_FILES},
    way_out=(f"; --ties lottery {_BY_LOTTERY}", f'; with_ties("lottery") {_BY_LOTTERY}'),
)
_DOES_NOT_COMBINE = "ties cannot be admitted together in a market with {description}"


@dataclass(frozen=True, eq=False)
class TiesKind(LayeredKind, ConstrainedKind, GrowingKind):
    """A firm, or each of its pools, keeps every worker who has fewer than its seats strictly ahead.

    Its base is plain, or pools. Give a market this kind by `with_ties_admitted`.
    """

    def solve(self, market: Market, side: Side, tie_break: TieBreak) -> Matching:
        return market.derived(("ties admitted", side, tie_break), lambda: admitting_matching(market, side, tie_break))

    def check(self, allocation: Matching) -> StabilityCheck:
        return check_admitting(allocation)

    def constraints(self, market: Market, tie_break: TieBreak, goal: PlacementGoal) -> Constraints:
        return PairConstraints(market, tie_break, goal)

    def growth_rows(self, market: Market, tie_break: TieBreak) -> GrowthRows:
        return claim_rows(market, tie_break)

    def errors(self, check: StabilityCheck) -> AllocationErrors:
        return AllocationErrors.by_pools(check, admits_ties=True)

    @property
    def features(self) -> tuple[Feature, ...]:
        return (*self.base.features, _TIES)

    @property
    def admits_ties(self) -> bool:
        return True

    def has_ties(self, market: Market) -> bool:
        return market.worker_lists.has_ties()

    def summary(self, market: Market) -> list[str]:
        return [*self.base.summary(market), _TIES.description]

    def with_best_ticket(self, market: Market, w: int) -> Market:
        return market

    @classmethod
    def from_dicts(cls, market: Market, given: Mapping[str, Any]) -> Market:
        return with_ties_by_lottery(market) if given.get("ties") == "lottery" else with_ties_admitted(market)

    # The names and values below are part of the stored format, and must not change.

    def fingerprinted(self) -> tuple[list[Any], list[Ints]]:
        texts, arrays = self.base.fingerprinted()
        return ["ties admitted", *texts], arrays

    def parts(self) -> dict[str, Any]:
        return {"ties": "admit", **self.base.parts()}

    @classmethod
    def from_parts(cls, part: Callable[[str], Any], names: Collection[str]) -> Kind:
        return cls(cls.base_from_parts("ties", part, names))

    @classmethod
    def graph_nodes(cls, market: Market) -> Iterator[NodeTable]:
        if market.kind.admits_ties:
            yield NodeTable("Firm", {"admits_ties": np.ones(len(market.firms), dtype=bool)})


def with_ties_admitted(market: Market) -> Market:
    """The same lists and seats, with ties admitted together. Raises `InputError` for stages or supervisors."""
    if market.kind.admits_ties:
        return market
    if not market.kind.fallback:  # One that has is in pools alone, though its lists may be too short to reduce.
        market.require(Ability.WHOLE_REDUCTION, "", refusal=_DOES_NOT_COMBINE)
    return market.with_same_lists(kind=TiesKind(market.kind))


def with_ties_by_lottery(market: Market) -> Market:
    """The inverse of `with_ties_admitted`. Any other market stays as it is."""
    kind = market.kind
    return kind.taken_off(market) if isinstance(kind, TiesKind) else market


KIND = TiesKind
