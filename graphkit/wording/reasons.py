"""Why a pair cannot be matched, or an allocation made stable. Agents are given by id."""

from collections.abc import Sequence

from graphkit.model.market import Market
from graphkit.model.text.description import count, listed
from graphkit.model.types import Action


def not_listed(market: Market, worker: str, firm: str) -> str | None:
    """Say which of the two does not list the other. Return None if each does."""
    w, f = market.worker_index(worker), market.firm_index(firm)
    applied, ranked = market.worker_lists.rank_of(w, f), market.firm_lists.rank_of(f, w)
    who, where = market.worker_label(worker), market.firm_label(firm)
    if applied:
        return None if ranked else f"{where} does not list {who}"
    if ranked or market.seat_table.is_divided:  # A pool lists only those who apply.
        return f"{who} does not list {where}"
    return f"{who} and {where} do not list each other"


def no_claim(market: Market, w: int, f: int) -> str:
    """Say why a worker tries no pool of a firm, whatever its seats. The two are given by position."""
    if reason := not_listed(market, market.workers[w], market.firms[f]):
        return reason
    if market.couples:
        who = market.worker_label(market.workers[w])
        return f"no choice on the joint list places {who} there, and their partner where they are listed"
    return f"the list of {market.worker_label(market.workers[w])} ends before it, at their guaranteed place"


def has_other_places(market: Market, firm: str) -> bool:
    """Whether a worker whom one of the firm's pools refuses may still be there, in another pool or by a guarantee."""
    return len(market.seat_table.pools_at(market.firm_index(firm))) > 1


def wrong_action(
    market: Market, worker: str, firm: str, action: Action, workers: Sequence[str], firms: Sequence[str]
) -> str:
    """Say why only adding seats, or only removing them, cannot match the pair.

    `workers` and `firms` are those who stand in its way.
    """
    in_pools = has_other_places(market, firm)
    who, where = market.worker_label(worker), market.firm_label(firm)
    if action == "add":
        better = listed([market.firm_label(other) for other in firms])
        return f"{who} prefers {better}, which would still have room for them however many seats are added"
    if not workers:
        return f"{where} has no seats that are open to {who}" if in_pools else f"{where} has no seats"
    ahead = listed([market.worker_label(other) for other in workers])
    how = ", by priority or lottery" if market.has_ties else ""
    outcome = "have first claim to the seat" if in_pools else "be left wanting a seat there"
    return f"{where} ranks {ahead} above {who}{how}, and they would {outcome} however many seats are removed"


def envy_reason(market: Market, worker: str, firm: str, took: str, *, by_supervisor: bool = False) -> str:
    """Say that the firm, or its supervisor at another firm, passed the worker over for `took`."""
    if by_supervisor:
        return f"{_would_rather(market, worker, firm)}, whose supervisor took {market.worker_label(took)}, ranked lower"
    return f"{_would_rather(market, worker, firm)}, which took {market.worker_label(took)}, whom it ranks lower"


def vacancy_reason(market: Market, worker: str, firm: str) -> str:
    """Say that the firm has an empty seat that the worker wants."""
    return f"{_would_rather(market, worker, firm)}, which has an empty seat"


def misplaced_reason(market: Market, worker: str, firm: str, total: int) -> str:
    """Say what is wrong with the first of `total` placements to which the worker has no claim."""
    who, where = market.worker_label(worker), market.firm_label(firm)
    if not_listed(market, worker, firm):
        fault = f"{who} and {where} do not both list each other"
    else:
        fault = f"{who} is at {where}, which they like less than their guaranteed place"
    return f"{fault} ({count(total, 'such placement')})"


def _would_rather(market: Market, worker: str, firm: str) -> str:
    return f"{market.worker_label(worker)} would rather be at {market.firm_label(firm)}"
