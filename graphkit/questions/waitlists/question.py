"""Who is waiting where, after a match."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from graphkit.engine.lottery import tickets_at
from graphkit.kinds.rounds.judging import as_judged
from graphkit.model.abilities import Ability
from graphkit.model.allocations import resolve_allocation
from graphkit.model.inputs.arguments import checked
from graphkit.model.lists import starts_of
from graphkit.model.market import Market
from graphkit.model.matching import stable_outcome
from graphkit.model.stability import RankedClaims, StabilityCheck, check_stability
from graphkit.model.ties import DEFAULT_TIE_BREAK, TieBreak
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
    """Each firm's waiting list: those it lists who would rather be there, best first, ties by the lottery.

    Without an allocation it is the worker-optimal matching's. `worker` and `firm` keep just their own
    entries, whose positions stay the same. `prices` adds the fewest seats that would admit each.

    >>> market = Market.from_dicts({w: ["North"] for w in "abc"}, {"North": ["c", "b", "a"]}, 1)
    >>> answer = waitlists(market, prices=True)
    >>> answer.waitlists, answer.prices
    ({'North': ('b', 'a')}, {'North': {'b': 1, 'a': 2}})
    """
    if prices:
        market.require(Ability.REDUCTION, "Pricing a waiting list")
    given = (
        stable_outcome(market, "workers", tie_break) if allocation is None else resolve_allocation(market, allocation)
    )
    market, found = given.market, check_stability(given)
    by_firm, by_pool = queues(found, tie_break)
    caveat = "" if allocation is None else other_lottery_warning(given, tie_break)

    if worker is not None:
        w = market.worker_index(worker)
        by_firm, by_pool = (rows.where(rows.claims.worker == w) for rows in (by_firm, by_pool))
        worker = market.workers[w]
    if firm is not None:
        f = market.firm_index(firm)
        by_firm, by_pool = (rows.where(rows.firm == f) for rows in (by_firm, by_pool))
        firm = market.firms[f]
    seats = None
    if prices:
        from graphkit.questions.seats.prices import pair_prices

        seats = pair_prices(as_judged(given, tie_break).market, by_firm.claims.worker, by_firm.firm, tie_break)[:2]
    return Waitlists(
        allocation=given,
        by_firm=by_firm,
        by_pool=by_pool,
        seats=seats,
        shares=shares_held(market, market.firms) if prices else None,
        worker=worker,
        firm=firm,
        caveat=caveat,
        tie_break=tie_break if market.has_ties else None,
    )


def queues(found: StabilityCheck, tie_break: TieBreak) -> tuple[Queues, Queues]:
    """By firm and by pool."""
    market, claims = found.allocation.market, found.claims_of(found.wanted())
    claims = claims.where(np.lexsort((_tickets(market, claims, tie_break), claims.rank, claims.pool)))
    firm = market.worker_lists.partner[claims.application]
    by_pool = _numbered(claims, firm, claims.pool)
    if not market.seat_table.is_divided:
        return by_pool, by_pool
    last_pool_first = np.lexsort((-claims.pool, firm))
    kept = last_pool_first[np.sort(np.unique(claims.application[last_pool_first], return_index=True)[1])]
    return _numbered(claims.where(kept), firm[kept], firm[kept]), by_pool


def _numbered(claims: RankedClaims, firm: NDArray[Any], owner: NDArray[Any]) -> Queues:
    lengths = np.bincount(owner)
    return Queues(claims, firm, np.arange(1, len(owner) + 1) - starts_of(lengths)[owner], lengths[owner])


def _tickets(market: Market, claims: RankedClaims, tie_break: TieBreak) -> NDArray[Any]:
    if not market.has_ties:
        return claims.worker
    return tickets_at(market, tie_break, claims.worker, market.worker_lists.partner[claims.application])
