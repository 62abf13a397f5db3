"""Who is waiting where, after a match."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from graphkit.engine.lottery import tickets_at
from graphkit.kinds.rounds.judging import as_judged
from graphkit.model.abilities import Ability
from graphkit.model.allocations import resolve_allocation
from graphkit.model.calls.arguments import checked
from graphkit.model.checks.stability import RankedClaims, StabilityCheck, check_stability
from graphkit.model.lists import opens_run, starts_of
from graphkit.model.market import Market
from graphkit.model.matching import Matching, stable_outcome
from graphkit.model.ties import DEFAULT_TIE_BREAK, TieBreak
from graphkit.model.types import Ints
from graphkit.questions.fallback_lists import ready_for
from graphkit.questions.seats.reworking import shares_held
from graphkit.questions.waitlists.answer import Queues, Waitlists
from graphkit.questions.waitlists.other_lottery import other_lottery_warning


@checked
def waitlists(
    market: Market,
    allocation: Mapping[Any, Any] | None = None,
    *,
    worker: str | None = None,
    firm: str | None = None,
    prices: bool = False,
    tie_break: TieBreak = DEFAULT_TIE_BREAK,
) -> Waitlists:
    """Each firm's waiting list: those it lists who would rather be there, best first.

    Args:
        market: The market.
        allocation: The outcome after which they wait. The default is the worker-optimal matching.
        worker: Keeps just this worker's entries. Their positions stay the same.
        firm: Keeps just this firm's entries.
        prices: Whether to add the fewest seats that would admit each worker.
        tie_break: The lottery that orders those who are tied.

    Returns:
        The waiting lists, by firm and by pool.

    Raises:
        InputError: If an id is unknown, the market has couples or minimums, or it has no reduction for `prices`.

    >>> market = Market.from_dicts({w: ["North"] for w in "abc"}, {"North": ["c", "b", "a"]}, 1)
    >>> answer = waitlists(market, prices=True)
    >>> answer.waitlists, answer.prices
    ({'North': ('b', 'a')}, {'North': {'b': 1, 'a': 2}})
    """
    market.require(Ability.PROPOSING, "waitlists")
    if prices:
        market.require(Ability.REDUCTION, "Pricing a waiting list")
    market = ready_for(market, tie_break, allocation=allocation)
    if allocation is None:
        given = stable_outcome(market, "workers", tie_break)
    else:
        given = resolve_allocation(market, allocation)
    market = given.market
    check = check_stability(given)
    by_firm, by_pool = queues(check, tie_break)
    caveat = "" if allocation is None else other_lottery_warning(given, tie_break)

    if worker is not None:
        w = market.worker_index(worker)
        by_firm = by_firm.where(by_firm.claims.worker == w)
        by_pool = by_pool.where(by_pool.claims.worker == w)
        worker = market.workers[w]
    if firm is not None:
        f = market.firm_index(firm)
        by_firm = by_firm.where(by_firm.firm == f)
        by_pool = by_pool.where(by_pool.firm == f)
        firm = market.firms[f]
    return Waitlists(
        allocation=given,
        by_firm=by_firm,
        by_pool=by_pool,
        seats=_seats_to_admit(given, by_firm, tie_break) if prices else None,
        shares=shares_held(market, market.firms) if prices else None,
        worker=worker,
        firm=firm,
        caveat=caveat,
        tie_break=tie_break if market.has_ties else None,
    )


def queues(check: StabilityCheck, tie_break: TieBreak) -> tuple[Queues, Queues]:
    """The waiting lists by firm, and by pool.

    A firm with pools has its last pool's list, followed by those who wait only in its earlier pools.
    """
    market = check.allocation.market
    claims = check.claims_of(check.wanted_choices())
    claims = claims.where(np.lexsort((_tickets(market, claims, tie_break), claims.rank, claims.pool)))
    firm = market.worker_lists.partner[claims.application]
    by_pool = _numbered(claims, firm, claims.pool, market)
    if not market.seat_table.is_divided:
        return by_pool, by_pool
    last_pool_first = np.lexsort((-claims.pool, firm))
    _, first_of_each_application = np.unique(claims.application[last_pool_first], return_index=True)
    kept = last_pool_first[np.sort(first_of_each_application)]
    return _numbered(claims.where(kept), firm[kept], firm[kept], market), by_pool


def _seats_to_admit(allocation: Matching, waiting: Queues, tie_break: TieBreak) -> tuple[Ints, NDArray[np.int64]]:
    """By entry: the seats to add at the firm, and the seats to remove elsewhere."""
    from graphkit.questions.seats.prices import pair_prices

    prices = pair_prices(as_judged(allocation, tie_break).market, waiting.claims.worker, waiting.firm, tie_break)
    return prices.added, prices.removed


def _numbered(claims: RankedClaims, firm: NDArray[Any], owner: NDArray[Any], market: Market) -> Queues:
    """Give each claim its position in its queue, and that queue's length. The claims are sorted by their `owner`.

    Those who would be admitted together share a position.
    """
    lengths, row = np.bincount(owner), np.arange(len(owner))
    if market.kind.admits_ties:
        opens_tie = opens_run(claims.pool, claims.rank)
        row = np.maximum.accumulate(np.where(opens_tie, row, 0))
    return Queues(claims, firm, row + 1 - starts_of(lengths)[owner], lengths[owner])


def _tickets(market: Market, claims: RankedClaims, tie_break: TieBreak) -> NDArray[Any]:
    if market.kind.admits_ties or not market.has_ties:
        return claims.worker
    return tickets_at(market, tie_break, claims.worker, market.worker_lists.partner[claims.application])
