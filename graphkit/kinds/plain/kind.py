"""The kind of a market of lists and capacities alone."""

from dataclasses import dataclass
from typing import Any

from graphkit.engine.strict import strict_market
from graphkit.kinds.plain.checking import check_lists
from graphkit.kinds.reduction import ReducibleKind, Reduction
from graphkit.model.abilities import Feature
from graphkit.model.checks.firm_errors import AllocationErrors
from graphkit.model.checks.stability import StabilityCheck
from graphkit.model.market import Market
from graphkit.model.matching import Matching
from graphkit.model.ties import TieBreak
from graphkit.model.types import Side


@dataclass(frozen=True)
class PlainKind(ReducibleKind):
    def solve(self, market: Market, side: Side, tie_break: TieBreak) -> Matching:
        strict = strict_market(market, tie_break)
        return strict.baseline if side == "workers" else strict.matching(strict.firm_optimal)

    def check(self, allocation: Matching) -> StabilityCheck:
        return check_lists(allocation)

    def errors(self, check: StabilityCheck) -> AllocationErrors:
        return AllocationErrors.by_pools(check)

    @property
    def features(self) -> tuple[Feature, ...]:
        return ()

    def parts(self) -> dict[str, Any]:
        return {}

    def reduce(self, market: Market, tie_break: TieBreak, given: Matching | None, stage: int | None) -> Reduction:
        return Reduction(market, market, tie_break)


KIND = PlainKind
