"""A market in which some pairs win their ties. The lottery breaks the rest as it would have."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from graphkit.model.lists import Lists, owners_of
from graphkit.model.market import Market
from graphkit.model.matching import Matching
from graphkit.model.types import frozen


def with_best_ticket(market: Market, w: int) -> Market:
    """The worker heads every tie that it is in."""
    if pools := market.pools:
        claimant = market.worker_lists.owners()[owners_of(pools.row_start) % max(1, market.applications)]
        return market.with_pools(replace(pools, tier=frozen(2 * pools.tier + (claimant != w))))
    lucky = replace(market, firm_lists=_heading_ties(market.firm_lists, market.firm_lists.partner == w))
    if heads := market.supervisors:
        return lucky.with_supervisors(replace(heads, lists=_heading_ties(heads.lists, heads.lists.partner == w)))
    return lucky


def with_places_winning(allocation: Matching) -> Market:
    """Its plain market, with each placement heading its tie on both lists. Details no longer fit it."""
    market, firm_of = allocation.market, allocation.firm_of
    by_worker, by_firm = market.worker_lists, market.firm_lists
    return Market(
        market.workers,
        market.firms,
        market.capacity,
        _heading_ties(by_worker, firm_of[by_worker.owners()] == by_worker.partner),
        _heading_ties(by_firm, firm_of[by_firm.partner] == by_firm.owners()),
    )


def _heading_ties(lists: Lists, wins: NDArray[np.bool_]) -> Lists:
    return Lists.from_rows(len(lists.start) - 1, lists.owners(), lists.partner, 2 * lists.rank - wins)
