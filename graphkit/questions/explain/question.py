"""Why a worker did not get the firms it wanted more."""

from collections.abc import Mapping

import numpy as np

from graphkit.engine.lottery import tickets_at
from graphkit.kinds.checking import check_stability
from graphkit.kinds.outcome import stable_outcome
from graphkit.kinds.pools.rounds.holding import as_judged
from graphkit.kinds.ties_won import with_best_ticket
from graphkit.model.allocations import resolve_allocation
from graphkit.model.inputs.arguments import checked
from graphkit.model.market import Market
from graphkit.model.matching import Matching
from graphkit.model.stability import RankedClaims, StabilityCheck, listed_rank
from graphkit.model.ties import DEFAULT_TIE_BREAK, TieBreak
from graphkit.model.types import NOBODY, FrozenMap, Ints, frozen
from graphkit.questions.explain.answer import Cause, Contest, Explanation, Refusal
from graphkit.questions.seats.prices import can_be_priced, pair_price, reworked_price, usual_match_gives
from graphkit.questions.seats.reworking import shares_held
from graphkit.wording.held_shares import HeldShares
from graphkit.wording.results import supervisor_of
from graphkit.wording.standing import last_taken, standings

_QUEUED = ("past_cutoff", "supervisor_full", "tie", "no_seats")


@checked
def explain(
    market: Market,
    worker: str,
    firm: str | None = None,
    *,
    allocation: Mapping[str, str] | None = None,
    tie_break: TieBreak = DEFAULT_TIE_BREAK,
) -> Explanation:
    """For each firm that the worker wanted more, or just `firm`: why not, and the seats it would take.

    The outcome explained is `allocation`, or else the worker-optimal matching.

    >>> market = Market.from_dicts({"Ada": ["North"], "Ben": ["North"]}, {"North": ["Ada", "Ben"]}, {"North": 1})
    >>> refusal = explain(market, "Ben").firms[0]
    >>> refusal.cause, refusal.places_past_cutoff, refusal.changes
    ('past_cutoff', 1, {'North': 1})
    """
    w, named = market.worker_index(worker), None if firm is None else market.firm_index(firm)
    given = None if allocation is None else resolve_allocation(market, allocation)
    found = check_stability(
        stable_outcome(market, "workers", tie_break) if given is None else as_judged(given, tie_break)
    )
    market = found.allocation.market
    placed = standings(market, found.seated(np.array([w])))
    firms = _wanted_more(found, w) if named is None else [named]
    refusals = [_refusal(found, w, f, tie_break) for f in firms]
    lucky = None
    if allocation is None and any(refusal.cause == "tie" for refusal in refusals):
        lucky = stable_outcome(with_best_ticket(market, w), "workers", tie_break).get(market.workers[w])
        refusals = [_after_lottery(found, w, refusal, lucky) for refusal in refusals]
    return Explanation(
        worker=market.workers[w],
        placed_at=found.allocation.get(market.workers[w]),
        placed_rank=listed_rank(int(found.own_rank[w])),
        firms=tuple(refusals),
        tie_break=tie_break if market.has_ties else None,
        market=market,
        published=allocation is not None,
        withdrawn=given is not None and market.workers[w] in given.edits.withdrawn,
        later_round=given is not None and given.round is not None,
        pools_recorded=given is None or found.follows_record,
        placed_as=placed[0] if placed else None,
        with_best_ticket=lucky,
        shares={r.firm: held for r in refusals if (held := _shares(market, w, r, given, tie_break))},
    )


def _shares(market: Market, w: int, refusal: Refusal, given: Matching | None, tie_break: TieBreak) -> HeldShares | None:
    """A round, or an allocation with seats of its own, keeps those whatever the files come to say."""
    if not refusal.pool_changes:
        return None
    if given is not None and (given.round or given.edits.seats):
        return shares_held(market, refusal.pool_changes)
    return reworked_price(market, w, market.firm_index(refusal.firm), tie_break)


def _wanted_more(found: StabilityCheck, w: int) -> list[int]:
    """By the list as submitted, or as a family application reordered it."""
    lists = found.allocation.market.worker_lists
    own = slice(lists.start[w], lists.start[w + 1])
    better = (lists.rank[own] < found.own_rank[w]) | (found.preference[own] < found.wants_before[w])
    firms: list[int] = lists.partner[own][better].tolist()
    return firms


def _application(market: Market, w: int, f: int) -> Ints:
    """The worker's entry for the firm, alone in an array; or none."""
    first, end = market.worker_lists.start[w : w + 2]
    return frozen(first + np.flatnonzero(market.worker_lists.partner[first:end] == f))


def _refusal(found: StabilityCheck, w: int, f: int, tie_break: TieBreak) -> Refusal:
    market = found.allocation.market
    application = _application(market, w, f)
    claims, not_wanted = found.claims_of(application), _not_wanted(found, w, f, application)
    price = pair_price(market, w, f, tie_break) if can_be_priced(market) else None
    refusal = Refusal(
        firm=market.firms[f],
        choice=market.worker_lists.rank_of(w, f),
        cause=not_wanted or "not_listed",
        priority=None if market.rules else market.firm_lists.rank_of(f, w),
        cutoff=None if market.rules else listed_rank(int(found.worst_rank[f])),
        changes=None if price is None else price.changes,
        pool_changes=FrozenMap() if price is None else price.pool_changes,
        worker_proposing=None if price is None else usual_match_gives(market, w, f, tie_break),
        supervisor=supervisor_of(market, f),
    )
    if not len(claims.pool):
        return refusal

    queue = found.claims_of(found.wanted(f))
    in_pool = queue.pool[:, None] == claims.pool
    above = np.count_nonzero(in_pool & (queue.rank[:, None] < claims.rank), axis=0)
    blocks = bool((found.blocking == application[0]).any())
    if blocks:
        at = int(np.argmax(claims.pool == found.deciding(application).pool[0]))
    else:
        at = _nearest(claims.rank, found.worst_rank[claims.pool], above)
    priority, cutoff = int(claims.rank[at]), int(found.worst_rank[claims.pool[at]])
    cause, contests = not_wanted or _refused(found, claims, at, blocks), _contests(found, claims)
    refusal = refusal._replace(
        cause=cause,
        priority=priority,
        cutoff=listed_rank(cutoff),
        places_past_cutoff=priority - cutoff if cause in ("past_cutoff", "supervisor_full") else None,
        pool=contests[at].standing.pool,
        contests=contests,
    )
    if cause not in _QUEUED:
        return refusal
    tied = queue.worker[in_pool[:, at] & (queue.rank == priority)]
    ahead = int(above[at]) + (_luckier(market, tied, w, f, tie_break) if len(tied) > 1 else 0)
    return refusal._replace(
        waiting_ahead=ahead,
        waiting_above=int(above[at]),
        waiting_tied=len(tied) - 1,
        guaranteed_ahead=_guaranteed_ahead(found, f, int(claims.pool[at]), priority),
    )


def _guaranteed_ahead(found: StabilityCheck, f: int, pool: int, priority: int) -> int:
    """Those whom the firm keeps above capacity, and who would take a new seat in this pool first."""
    if (pools := found.allocation.market.pools) is None:
        return 0
    held = found.seated(np.flatnonzero(found.allocation.firm_of == f))
    theirs = found.claims_of(held.application[pools.is_guarantee[held.pool]])
    return int(np.count_nonzero((theirs.pool == pool) & (theirs.rank < priority)))


def _contests(found: StabilityCheck, claims: RankedClaims) -> tuple[Contest, ...]:
    market = found.allocation.market
    seats = (market.pools.capacity if market.pools else market.capacity)[claims.pool]
    loads = found.load[claims.pool]
    return tuple(
        map(Contest, seats.tolist(), loads.tolist(), standings(market, claims), last_taken(found, claims.pool))
    )


def _luckier(market: Market, tied: Ints, w: int, f: int, tie_break: TieBreak) -> int:
    """How many of the tied drew a better ticket. A supervisor's firms share the draw of the first."""
    if (heads := market.supervisors) and heads.of_firm[f] != NOBODY:
        f = int(np.argmax(heads.of_firm == heads.of_firm[f]))
    tickets = tickets_at(market, tie_break, tied, np.full_like(tied, f))
    return int(np.count_nonzero(tickets < tickets[tied == w]))


def _nearest(rank: Ints, cutoff: Ints, waiting_above: Ints) -> int:
    """Of the pools tried: one with seats, where the worker ties, else with the shortest queue, else the last."""
    return int(np.lexsort((-np.arange(len(rank)), waiting_above, rank > cutoff, cutoff == 0))[0])


def _not_wanted(found: StabilityCheck, w: int, f: int, application: Ints) -> Cause | None:
    allocation, own_rank = found.allocation, found.own_rank[w]
    if allocation.firm_of[w] == f:
        return "placed"
    if not len(application):
        return "not_applied"
    preference, choice = found.preference[application[0]], allocation.market.worker_lists.rank[application[0]]
    if preference < found.wants_before[w]:
        return None
    if choice >= own_rank:
        return "has_better" if choice > own_rank else "has_equal"
    own = found.preference[_application(allocation.market, w, int(allocation.firm_of[w]))]
    return "family_first" if (own < preference).any() else "past_guarantee"


def _refused(found: StabilityCheck, claims: RankedClaims, at: int, blocks: bool) -> Cause:
    p, priority = claims.pool[at], claims.rank[at]
    cutoff = found.worst_rank[p]
    if blocks:
        return "envy" if priority < cutoff else "vacancy"
    gets_in = (claims.rank < found.worst_rank[claims.pool]) | (found.room[claims.pool] > 0)
    if found.allocation.market.pools and gets_in.any():
        return "undecided"  # the seating in the survey would admit the worker, but another would not
    if not cutoff:
        return "no_seats"
    return "tie" if priority == cutoff else "supervisor_full" if found.room[p] > 0 else "past_cutoff"


def _after_lottery(found: StabilityCheck, w: int, refusal: Refusal, lucky: str | None) -> Refusal:
    """A lost tie decided only if the best ticket wins this firm, or one that the worker likes as much."""
    market = found.allocation.market
    if refusal.cause != "tie" or lucky is None:
        return refusal
    won, lost = (found.preference[_application(market, w, market.firm_index(f))[0]] for f in (lucky, refusal.firm))
    return refusal._replace(cause="lottery") if won <= lost else refusal
