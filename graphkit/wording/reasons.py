"""Why a pair cannot be matched, or an allocation made stable. Agents are given by id."""

from collections.abc import Sequence

from graphkit.model.description import count, listed
from graphkit.model.market import Market
from graphkit.model.types import Action


def not_listed(market: Market, worker: str, firm: str) -> str | None:
    """None if each lists the other."""
    w, f = market.worker_index(worker), market.firm_index(firm)
    applied, ranked = market.worker_lists.rank_of(w, f), market.firm_lists.rank_of(f, w)
    worker, firm = market.worker_label(worker), market.firm_label(firm)
    if applied:
        return None if ranked else f"{firm} does not list {worker}"
    if ranked or market.seat_table.is_divided:  # a pool lists only those who apply
        return f"{worker} does not list {firm}"
    return f"{worker} and {firm} do not list each other"


def has_other_places(market: Market, firm: str) -> bool:
    """Whether a worker whom one of the firm's pools refuses may still be there, in another pool or by a guarantee."""
    return len(market.seat_table.pools_at(market.firm_index(firm))) > 1


def wrong_action(
    market: Market, worker: str, firm: str, action: Action, workers: Sequence[str], firms: Sequence[str]
) -> str:
    """`workers` and `firms` are those in the way."""
    in_pools = has_other_places(market, firm)
    worker, firm = market.worker_label(worker), market.firm_label(firm)
    if action == "add":
        better = listed(list(map(market.firm_label, firms)))
        return f"{worker} prefers {better}, which would still have room for them however many seats are added"
    if not workers:
        return f"{firm} has no seats that are open to {worker}" if in_pools else f"{firm} has no seats"
    ahead, how = listed(list(map(market.worker_label, workers))), ", by priority or lottery" * market.has_ties
    outcome = "have first claim to the seat" if in_pools else "be left wanting a seat there"
    return f"{firm} ranks {ahead} above {worker}{how}, and they would {outcome} however many seats are removed"


def envy_reason(market: Market, worker: str, firm: str, took: str) -> str:
    return f"{_would_rather(market, worker, firm)}, which took {market.worker_label(took)}, whom it ranks lower"


def vacancy_reason(market: Market, worker: str, firm: str) -> str:
    return f"{_would_rather(market, worker, firm)}, which has an empty seat"


def misplaced_reason(market: Market, worker: str, firm: str, total: int) -> str:
    """Of the first of `total` workers who are placed where they have no claim."""
    who, where = market.worker_label(worker), market.firm_label(firm)
    fault = f"{who} and {where} do not both list each other"
    if not not_listed(market, worker, firm):
        fault = f"{who} is at {where}, which they like less than their guaranteed place"
    return f"{fault} ({count(total, 'such placement')})"


def _would_rather(market: Market, worker: str, firm: str) -> str:
    return f"{market.worker_label(worker)} would rather be at {market.firm_label(firm)}"
