"""The mechanisms by which allocations are really made. Only deferred acceptance need be stable."""

from collections.abc import Callable
from typing import Literal, TypeAlias, get_args

import numpy as np

from graphkit.engine.kernels.boston import accept_immediately
from graphkit.engine.kernels.eadam import adjust_for_efficiency
from graphkit.engine.kernels.top_trading_cycles import trade_in_cycles
from graphkit.engine.lottery import firm_side_order, worker_side_order
from graphkit.engine.strict import StrictMarket, strict_market
from graphkit.model.abilities import Ability
from graphkit.model.errors import SelfCheckError
from graphkit.model.lists import Lists
from graphkit.model.market import Market
from graphkit.model.matching import Matching
from graphkit.model.ties import TieBreak
from graphkit.model.types import NOBODY, Ints, frozen

Mechanism: TypeAlias = Literal["deferred-acceptance", "boston", "top-trading-cycles", "eadam"]
MECHANISMS: tuple[Mechanism, ...] = get_args(Mechanism)


def run_mechanism(market: Market, mechanism: Mechanism, tie_break: TieBreak) -> Matching:
    """On a plain market; in deferred acceptance the workers propose."""
    market.require(Ability.LISTS_ALONE, f"The mechanism {mechanism}")
    strict = strict_market(market, tie_break)
    matching = strict.matching(_PLACES[mechanism](strict, tie_break))
    if (matching.loads > market.capacity).any():
        raise SelfCheckError(f"{mechanism} overfills a firm")
    return matching


def _boston(strict: StrictMarket, tie_break: TieBreak) -> Ints:
    """Asking a firm that does not list the worker still uses up a round."""
    lists, turn = strict.market.worker_lists, strict.worker_rank
    if (order := worker_side_order(strict.market, tie_break)) is not None:
        turn = frozen(Lists.without_ties(lists.start, lists.partner).rank[strict.market.mirror[order] != NOBODY])
    return accept_immediately(strict.graph, strict.market.capacity, turn)


def _top_trading_cycles(strict: StrictMarket, tie_break: TieBreak) -> Ints:
    lists, listed = strict.market.firm_lists, strict.graph.worker_at
    if len(listed) < len(lists.partner):
        order = firm_side_order(strict.market, tie_break)
        listed = frozen(lists.partner if order is None else lists.partner[order])
    return trade_in_cycles(strict.graph, strict.market.capacity, lists.start, listed)


def _eadam(strict: StrictMarket, tie_break: TieBreak) -> Ints:
    place = adjust_for_efficiency(strict.graph, strict.worker_optimal)
    if np.any(place > strict.worker_optimal):
        raise SelfCheckError("eadam leaves a worker worse off than deferred acceptance does")
    return place


_PLACES: dict[Mechanism, Callable[[StrictMarket, TieBreak], Ints]] = {
    "deferred-acceptance": lambda strict, _: strict.worker_optimal,
    "boston": _boston,
    "top-trading-cycles": _top_trading_cycles,
    "eadam": _eadam,
}
