"""A market in which some pairs win their ties. The lottery breaks the rest as it would have."""

from graphkit.model.market import Market
from graphkit.model.matching import Matching


def with_places_winning(allocation: Matching) -> Market:
    """Its plain market, with each placement heading its tie on both lists. Details no longer fit it."""
    market, firm_of = allocation.market, allocation.firm_of
    by_worker, by_firm = market.worker_lists, market.firm_lists
    return Market(
        market.workers,
        market.firms,
        market.capacity,
        by_worker.with_ties_won(firm_of[by_worker.owners()] == by_worker.partner),
        by_firm.with_ties_won(firm_of[by_firm.partner] == by_firm.owners()),
    )
