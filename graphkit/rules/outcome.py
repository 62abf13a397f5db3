"""One side's optimal stable matching, under whatever rules a market has."""

from typing import NamedTuple

from graphkit.engine.strict import strict_market
from graphkit.model.market import Market
from graphkit.model.matching import Matching
from graphkit.model.ties import TieBreak
from graphkit.model.types import Ints, Side


class Outcome(NamedTuple):
    matching: Matching
    pool_of: Ints | None = None
    """With pools: each worker's position in `market.pools`, or NOBODY."""


def stable_outcome(market: Market, side: Side, tie_break: TieBreak) -> Outcome:
    if market.pools:
        from graphkit.rules.stages import settle_stages

        firm_of, pool_of = settle_stages(market, side, tie_break)
        return Outcome(Matching(market, firm_of), pool_of)
    if market.supervisors:
        from graphkit.rules.supervised import supervised_matching

        return Outcome(supervised_matching(market, side, tie_break))
    strict = strict_market(market, tie_break)
    return Outcome(strict.baseline if side == "workers" else strict.matching(strict.firm_optimal))
