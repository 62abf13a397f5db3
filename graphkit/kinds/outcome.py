"""One side's optimal stable matching, under whatever rules a market has."""

from graphkit.engine.strict import strict_market
from graphkit.model.market import Market
from graphkit.model.matching import Matching
from graphkit.model.ties import TieBreak
from graphkit.model.types import Side


def stable_outcome(market: Market, side: Side, tie_break: TieBreak) -> Matching:
    if market.pools:
        from graphkit.kinds.pools.settling import settle_stages

        return Matching(market, *settle_stages(market, side, tie_break))
    if market.supervisors:
        from graphkit.kinds.supervisors.solving import supervised_matching

        return supervised_matching(market, side, tie_break)
    strict = strict_market(market, tie_break)
    return strict.baseline if side == "workers" else strict.matching(strict.firm_optimal)
