"""Why a worker did not get the firms it wanted more."""

from collections.abc import Mapping, Sequence

import numpy as np

from graphkit.engine.lottery import tickets_at
from graphkit.kinds.rounds.judging import as_judged
from graphkit.model.abilities import Ability
from graphkit.model.allocations import resolve_allocation
from graphkit.model.calls.arguments import checked
from graphkit.model.checks.stability import RankedClaims, StabilityCheck, check_stability, listed_rank
from graphkit.model.limits import DEFAULT_TIME_LIMIT
from graphkit.model.market import Market
from graphkit.model.matching import Matching, stable_outcome
from graphkit.model.ties import DEFAULT_TIE_BREAK, TieBreak
from graphkit.model.types import NOBODY, UNLISTED, Ints, Progress, frozen, no_progress
from graphkit.questions.explain.answer import Explanation
from graphkit.questions.explain.couple import couple_account
from graphkit.questions.explain.refusals import Contest, Refusal
from graphkit.questions.fallback_lists import ready_for
from graphkit.questions.seats.prices import pair_price, reworked_price, usual_match_gives
from graphkit.questions.seats.reworking import shares_held
from graphkit.wording.appeals import Appeal, appeals
from graphkit.wording.causes import BLOCKING, CAUSES, Cause, causes_of
from graphkit.wording.held_shares import HeldShares
from graphkit.wording.standing import last_taken, standings

_FALLBACKS_EXPLAINED = 20
_QUEUED = ("past_cutoff", "supervisor_full", "tie", "no_seats")


@checked
def explain(
    market: Market,
    worker: str,
    firm: str | None = None,
    *,
    allocation: Mapping[str, str] | None = None,
    time_limit: float = DEFAULT_TIME_LIMIT,
    tie_break: TieBreak = DEFAULT_TIE_BREAK,
    progress: Progress = no_progress,
) -> Explanation:
    """Why a worker did not get each firm that it wanted more, and the seats that it would take.

    Args:
        market: The market.
        worker: An id, or a name that only one worker has.
        firm: The one firm to explain. The default is every firm that the worker would rather have.
        allocation: The outcome to explain, as `{worker: firm}`. The default is the matching that `solve` gives.
        time_limit: With couples or minimums, the most seconds to search for that.
        tie_break: The lottery that breaks any ties.
        progress: Called by that search with what is being done, how much is done, and how much there is if known.

    Returns:
        The worker's place, and for each firm the cause, the standing against the cutoff, and the price in seats.

    Raises:
        InputError: If a worker or firm is unknown.

    >>> market = Market.from_dicts({"Ada": ["North"], "Ben": ["North"]}, {"North": ["Ada", "Ben"]}, {"North": 1})
    >>> refusal = explain(market, "Ben").firms[0]
    >>> refusal.cause, refusal.places_past_cutoff, refusal.changes
    ('past_cutoff', 1, {'North': 1})
    """
    w = market.worker_index(worker)
    named = None if firm is None else market.firm_index(firm)
    market = ready_for(market, tie_break, allocation=allocation)
    given = None if allocation is None else resolve_allocation(market, allocation)
    if given is None:
        solved = market.kind.outcome(market, tie_break, time_limit, progress)
        outcome = solved.matching
    else:
        solved, outcome = None, as_judged(given, tie_break)
    check = check_stability(outcome)
    market = outcome.market
    has_one_result = market.allows(Ability.PROPOSING)
    placed = standings(market, check.seated(np.array([w])))
    firms = _wanted_more(check, w) if named is None else [named]
    appeal_at = _appeals_by_firm(check, w, firms)
    passed_by = _later_fallbacks(market, w, firms, appeal_at)
    firms = [f for f in firms if f not in passed_by]
    refusals = [_with_appeal(_refusal(check, w, f, tie_break), appeal_at) for f in firms]
    # With ties, our lottery would say nothing of where the authority's would have put them.
    can_rerun = has_one_result and not market.has_ties
    rerun = stable_outcome(market, "workers", tie_break) if appeal_at and can_rerun else None
    lucky = None
    if has_one_result and allocation is None and any(refusal.cause == "tie" for refusal in refusals):
        lucky = _with_best_ticket(market, w, tie_break)
        refusals = [_after_lottery(check, w, refusal, lucky) for refusal in refusals]
    return Explanation(
        worker=market.workers[w],
        placed_at=check.allocation.get(market.workers[w]),
        placed_rank=listed_rank(int(check.allocation.worker_ranks[w])),
        by_fallback=bool(check.allocation.by_fallback[w]),
        more_fallbacks=len(passed_by),
        wrongly_admitted=given is not None and w in check.errors.admitted,
        on_a_tie=_is_on_a_tie(check, w),
        couple=couple_account(check, w, named),
        solved=None if has_one_result else solved,
        firms=tuple(refusals),
        tie_break=tie_break if market.has_ties else None,
        market=market,
        published=allocation is not None,
        withdrawn=given is not None and market.workers[w] in given.edits.withdrawn,
        joined_later=given is not None and market.workers[w] in given.edits.joined_later,
        above_capacity={} if given is None else _kept_behind(check, refusals),
        later_round=given is not None and given.round is not None,
        pools_recorded=given is None or check.follows_record,
        placed_as=placed[0] if placed else None,
        with_best_ticket=lucky,
        appeals=appeal_at,
        rerun=rerun,
        shares=_shares_by_firm(market, w, refusals, given, tie_break),
    )


def _with_best_ticket(market: Market, w: int, tie_break: TieBreak) -> str | None:
    """Where the worker would be if they won every tie."""

    def luckier(version: Market) -> Market:
        return version.kind.with_best_ticket(version, w)

    outcome = stable_outcome(luckier(ready_for(market, tie_break, edit=luckier)), "workers", tie_break)
    return outcome.get(market.workers[w])


def _is_on_a_tie(check: StabilityCheck, w: int) -> bool:
    pool = check.pool_of[w]
    if pool == NOBODY or not check.allocation.market.kind.admits_ties:
        return False
    is_last = check.rank_there == check.worst_rank[pool]
    return bool(check.room[pool] < 0 and is_last[w] and np.count_nonzero(is_last & (check.pool_of == pool)) > 1)


def _later_fallbacks(market: Market, w: int, firms: Sequence[int], appeal_at: Mapping[str, Appeal]) -> set[int]:
    """A worker may have tried every firm of a city. After the first few, only those with errors are explained."""
    fallbacks = [f for f in firms if market.is_fallback(w, f)]
    return {f for f in fallbacks[_FALLBACKS_EXPLAINED:] if market.firms[f] not in appeal_at}


def _appeals_by_firm(check: StabilityCheck, w: int, firms: Sequence[int]) -> dict[str, Appeal]:
    """For those of these firms whose errors bear on the worker."""
    market, lists = check.allocation.market, check.allocation.market.worker_lists
    own = np.arange(lists.start[w], lists.start[w + 1])
    by_application = appeals(check, own[np.isin(lists.partner[own], firms)])
    return {market.firms[lists.partner[application]]: appeal for application, appeal in by_application.items()}


def _with_appeal(refusal: Refusal, appeal_at: Mapping[str, Appeal]) -> Refusal:
    appeal = appeal_at.get(refusal.firm)
    if appeal is None:
        return refusal
    return refusal._replace(effect=appeal.effect, place_in_line=(appeal.first, appeal.last))


def _shares_by_firm(
    market: Market, w: int, refusals: Sequence[Refusal], given: Matching | None, tie_break: TieBreak
) -> dict[str, HeldShares]:
    """What to add to each price that changes a pool, for someone who will change the capacities in the files instead.

    A round, or an allocation with seats of its own, keeps those whatever the files come to say.
    """
    has_own_seats = given is not None and (given.round or given.edits.seats)
    by_firm = {}
    for refusal in refusals:
        if not refusal.pool_changes:
            continue
        if has_own_seats:
            shares = shares_held(market, refusal.pool_changes)
        else:
            shares = reworked_price(market, w, market.firm_index(refusal.firm), tie_break)
        if shares:
            by_firm[refusal.firm] = shares
    return by_firm


def _wanted_more(check: StabilityCheck, w: int) -> list[int]:
    """The firms that the worker would rather have, by its list as submitted or as a family application reordered it."""
    lists = check.allocation.market.worker_lists
    own = slice(lists.start[w], lists.start[w + 1])
    better = check.preference[own] < check.wants_before[w]
    if w not in check.allocation.market.couples.members:
        better |= lists.rank[own] < check.own_rank[w]
    firms: list[int] = lists.partner[own][better].tolist()
    return firms


def _application(market: Market, w: int, f: int) -> Ints:
    """The worker's entry for the firm, alone in an array. The array is empty if it did not apply there."""
    first, end = market.worker_lists.start[w : w + 2]
    return frozen(first + np.flatnonzero(market.worker_lists.partner[first:end] == f))


def _refusal(check: StabilityCheck, w: int, f: int, tie_break: TieBreak) -> Refusal:
    market = check.allocation.market
    application = _application(market, w, f)
    refusal = Refusal(
        firm=market.firms[f],
        choice=market.choice_of(w, f),
        cause=_cause(check, w, f, application),
        supervisor=market.quotas.id_over(f),
    )
    if w in market.couples.members and len(application):
        refusal = refusal._replace(choice=listed_rank(int(check.preference[application[0]])))
    if refusal.cause in ("closed", "could_open"):
        refusal = refusal._replace(minimum=int(market.minimums[f]), wanted_by=int(check.waiting[f]))
    if market.allows(Ability.LISTS_ALONE):
        refusal = refusal._replace(
            priority=market.firm_lists.rank_of(f, w), cutoff=listed_rank(int(check.worst_rank[f]))
        )
    price = pair_price(market, w, f, tie_break) if market.allows(Ability.REDUCTION) else None
    if price is not None:
        by_workers = usual_match_gives(market, w, f, tie_break)
        refusal = refusal._replace(changes=price.changes, pool_changes=price.pool_changes, worker_proposing=by_workers)
    claims = check.claims_of(application)
    return _with_standing(check, refusal, claims, tie_break) if len(claims.pool) else refusal


def _cause(check: StabilityCheck, w: int, f: int, application: Ints) -> Cause:
    is_past_place = len(application) and check.preference[application[0]] > check.wants_before[w]
    if is_past_place and check.allocation.market.is_fallback(w, f):
        return "not_applied"
    if len(application):
        return CAUSES[int(causes_of(check, application)[0])]
    return "placed" if check.allocation.firm_of[w] == f else "not_applied"


def _with_standing(check: StabilityCheck, refusal: Refusal, claims: RankedClaims, tie_break: TieBreak) -> Refusal:
    """With the worker's standing and place in the queue, in the pool that decided. `claims` are their own there."""
    w = int(claims.worker[0])
    f = check.allocation.market.firm_index(refusal.firm)
    queue = check.claims_of(check.wanted(f))
    # These have a row for each claim in the queue, and a column for each pool that the worker tried.
    in_pool = queue.pool[:, None] == claims.pool
    above = np.count_nonzero(in_pool & (queue.rank[:, None] < claims.rank), axis=0)
    if refusal.cause in BLOCKING:
        at = int(np.argmax(claims.pool == check.deciding(claims.application[:1]).pool[0]))
    else:
        at = _nearest(claims.rank, check.worst_rank[claims.pool], above)
    priority, cutoff = int(claims.rank[at]), int(check.cutoff_rank[claims.pool[at]])
    contests = _contests(check, claims)
    is_past_cutoff = refusal.cause in ("past_cutoff", "supervisor_full") and priority > cutoff
    refusal = refusal._replace(
        priority=priority,
        cutoff=listed_rank(cutoff),
        places_past_cutoff=priority - cutoff if is_past_cutoff else None,
        pool=contests[at].standing.pool,
        contests=contests,
    )
    if refusal.cause not in _QUEUED:
        return refusal
    tied = queue.worker[in_pool[:, at] & (queue.rank == priority)]
    luckier = _luckier(check.allocation.market, tied, w, f, tie_break) if len(tied) > 1 else 0
    return refusal._replace(
        waiting_ahead=int(above[at]) + luckier,
        waiting_above=int(above[at]),
        waiting_tied=len(tied) - 1,
        guaranteed_ahead=_guaranteed_ahead(check, f, int(claims.pool[at]), priority),
    )


def _guaranteed_ahead(check: StabilityCheck, f: int, pool: int, priority: int) -> int:
    """Those whom the firm keeps above capacity, and who would take a new seat in this pool first."""
    held = check.seated(np.flatnonzero(check.allocation.firm_of == f))
    theirs = check.claims_of(held.application[check.allocation.market.seat_table.beyond_capacity[held.pool]])
    return int(np.count_nonzero((theirs.pool == pool) & (theirs.rank < priority)))


def _kept_behind(check: StabilityCheck, refusals: list[Refusal]) -> dict[str, int]:
    """By firm: those kept above capacity who rank below the worker, yet would take the next round's seats first."""
    market, kept = check.allocation.market, {}
    for refusal in refusals:
        if refusal.waiting_ahead is not None:
            f = market.firm_index(refusal.firm)
            pool = market.seat_table.position(f, refusal.pool or "")
            if behind := _guaranteed_ahead(check, f, pool, UNLISTED) - refusal.guaranteed_ahead:
                kept[refusal.firm] = behind
    return kept


def _contests(check: StabilityCheck, claims: RankedClaims) -> tuple[Contest, ...]:
    market = check.allocation.market
    seats = market.seat_table.capacity[claims.pool]
    loads = check.load[claims.pool]
    return tuple(
        map(Contest, seats.tolist(), loads.tolist(), standings(market, claims), last_taken(check, claims.pool))
    )


def _luckier(market: Market, tied: Ints, w: int, f: int, tie_break: TieBreak) -> int:
    """How many of the tied drew a better ticket. None did where ties are admitted together."""
    if market.kind.admits_ties:
        return 0
    tickets = tickets_at(market, tie_break, tied, np.full_like(tied, f))
    return int(np.count_nonzero(tickets < tickets[tied == w]))


def _nearest(rank: Ints, cutoff: Ints, waiting_above: Ints) -> int:
    """Of the pools tried, the position of the one that the worker came nearest to.

    A pool that holds someone comes first, then one where the worker ties, then the shortest queue, then the last.
    """
    holds_nobody = cutoff == 0
    is_past_cutoff = rank > cutoff
    later_first = -np.arange(len(rank))
    return int(np.lexsort((later_first, waiting_above, is_past_cutoff, holds_nobody))[0])


def _after_lottery(check: StabilityCheck, w: int, refusal: Refusal, lucky: str | None) -> Refusal:
    """A lost tie decided only if the best ticket wins this firm, or one that the worker likes as much."""
    market = check.allocation.market
    if refusal.cause != "tie" or lucky is None:
        return refusal
    won = _application(market, w, market.firm_index(lucky))[0]
    lost = _application(market, w, market.firm_index(refusal.firm))[0]
    if check.preference[won] <= check.preference[lost]:
        return refusal._replace(cause="lottery")
    return refusal
