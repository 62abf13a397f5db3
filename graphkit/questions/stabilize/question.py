"""The least change of seats under which an allocation, or part of it, is stable."""

from collections.abc import Mapping
from dataclasses import replace
from typing import TypeAlias

import numpy as np

from graphkit.engine.clock import Clock
from graphkit.kinds.rounds.judging import as_judged
from graphkit.model.abilities import Ability
from graphkit.model.allocations import resolve_allocation, with_pools_of
from graphkit.model.calls.arguments import checked
from graphkit.model.checks.stability import StabilityCheck, check_stability
from graphkit.model.edits import MarketEdits
from graphkit.model.errors import InputError
from graphkit.model.limits import DEFAULT_TIME_LIMIT, NO_LIMITS, Limits
from graphkit.model.market import Market
from graphkit.model.matching import Matching
from graphkit.model.text.audience import option
from graphkit.model.text.description import count
from graphkit.model.ties import DEFAULT_TIE_BREAK, TieBreak
from graphkit.model.types import Action, Ints, Progress, no_progress
from graphkit.questions.engines import Engine, either_engine
from graphkit.questions.fallback_lists import ready_for
from graphkit.questions.seats.changes import changed_seats
from graphkit.questions.seats.reworking import reworked, shares_held
from graphkit.questions.stabilize.answer import StabilizeAnswer
from graphkit.search.found import Found, impossible, run_search
from graphkit.search.seat_limits import Changes, SeatLimits, changed
from graphkit.search.stabilizing.closure import Keeping
from graphkit.search.stabilizing.search import Stabilizing
from graphkit.search.stabilizing.target import Target
from graphkit.wording.changed_seats import ChangedSeats
from graphkit.wording.held_shares import HeldShares
from graphkit.wording.reasons import envy_reason, misplaced_reason, vacancy_reason

_Solved: TypeAlias = tuple[Found, Ints | None]
"""With a solution, each worker's place."""


@checked
@either_engine
def stabilize(
    market: Market,
    allocation: Mapping[str, str] | None = None,
    *,
    action: Action = "add",
    keep_all: bool = False,
    limits: Limits = NO_LIMITS,
    fair: bool = False,
    time_limit: float = DEFAULT_TIME_LIMIT,
    tie_break: TieBreak = DEFAULT_TIE_BREAK,
    progress: Progress = no_progress,
    engine: Engine = "default",
    cross_check: bool = False,
) -> StabilizeAnswer:
    """The cheapest change of seats after which an allocation is stable, once some workers lose their place.

    Nobody moves to another firm. The answer holds over every way of breaking ties and of seating a firm's workers in
    its pools, so an allocation that passes the audit costs nothing. With stages, a worker whose place bears on a
    sibling's is never dropped.

    Args:
        market: The market.
        allocation: `{worker: firm}`, or a `Matching`. A saved one or a later round is judged as `audit` judges it.
            Without one, any stable matching will do. That costs nothing unless there are couples or minimums.
        keep_all: Whether everyone must keep their place.
        action: Whether seats may be added (`add`), removed (`delete`) or `both`.
        limits: What a seat costs at each firm, and the budgets.
        fair: Whether to make the largest change at any one firm least first, and the cost second.
        time_limit: The most seconds to search. At that time, or at Ctrl-C, the best so far is returned.
        tie_break: The lottery that breaks any ties.
        progress: Called with what is being done, how much is done, and how much there is if known.
        engine: `networkx` asks the readable engine in place of the `default` one (docs/networkx.md).
        cross_check: Whether to ask both engines, and withhold the answer if they differ.

    Returns:
        The changes, who is `dropped` and the stable matching that is left, or why there is none. Its `status` says what
        was proved. It also says what it would take to keep everyone.

    Raises:
        InputError: If an id or `action` is unknown, an allocation is given where ties are admitted together or is an
            unstable later round with reserves, `keep_all` comes without one, or the NetworkX engine is asked what it
            cannot answer.
        TooLargeError: If the seats that could change cost too much to add up exactly.

    >>> market = Market.from_dicts({"Ada": ["North"], "Ben": ["North"]}, {"North": ["Ada", "Ben"]}, {"North": 1})
    >>> both = {"Ada": "North", "Ben": "North"}
    >>> stabilize(market, both).dropped, stabilize(market, both, keep_all=True).changes
    (('Ben',), {'North': 1})
    """
    if allocation is None:
        from graphkit.questions.stabilize.any_matching import seats_for_stability

        if keep_all:
            raise InputError(f"{option('--keep-all', 'keep_all')} needs an allocation, whose places it keeps")
        market, clock = ready_for(market, tie_break), Clock(time_limit, progress)
        present = market.kind.outcome(market, tie_break, time_limit / 2, clock.report_stage)
        return seats_for_stability(present, action, limits, fair, clock, tie_break)
    if not market.allows(Ability.REDUCTION):
        from graphkit.questions.stabilize.constrained import stabilize_by_constraints

        market.require(Ability.ANY_GOAL, "stabilize")
        given, clock = resolve_allocation(market, allocation), Clock(time_limit, progress)
        return stabilize_by_constraints(given, keep_all, action, limits, fair, clock, tie_break)
    given = resolve_allocation(market, allocation)
    judged = as_judged(given, tie_break)
    if given.round:
        _require_fixed_priorities(given, judged)
    target = Target.of(judged, tie_break)
    allowed = SeatLimits.over_pools(target.reduction, action, limits)
    with Clock(time_limit, progress).catching_interrupts() as clock:
        found, place = _keeping_all(target, allowed, clock) if keep_all else _dropping(target, allowed, clock, fair)
        answer = StabilizeAnswer(
            allocation=given,
            keep_all=keep_all,
            fair=fair,
            never_dropped=() if keep_all else tuple(market.workers[w] for w in np.flatnonzero(target.pinned).tolist()),
            **found.answer_fields(target.reduction, allowed),
        )
        if found.changes is not None and place is not None:
            answer = _with_proof(answer, target, allowed, found.changes, place)
        if found.changes == {} and not answer.dropped:
            everyone = found  # The allocation is stable as it stands.
        else:
            everyone, _ = _keeping_all(target, SeatLimits.over_pools(target.reduction, "both", NO_LIMITS), clock)
    answer = _with_price_of_keeping_all(answer, target, allowed, everyone)
    # A later round is judged in a market with pools, whether or not its own has any.
    return replace(answer, shares=_shares(answer, found.changes, allowed), has_pools=market.seat_table.is_divided)


def _require_fixed_priorities(given: Matching, judged: Matching) -> None:
    """A holder who loses its seat in one pool heads the firm's others, so the lists change with the seats."""
    market = given.market
    if any(len(market.pool_capacities(firm)) > 1 for firm in market.firms) and not check_stability(judged).stable:
        audit, next_round = option("`audit`", "audit"), option("`next-round`", "next_round")
        raise InputError(
            "stabilize cannot count the seats for a later round with reserves, where the order of the lists depends "
            f"on the seats. This round is not stable: {audit} says why, and {next_round} refills its seats"
        )


def _shares(answer: StabilizeAnswer, changes: Changes | None, allowed: SeatLimits) -> HeldShares | None:
    """What to add for someone who will change the capacities in the files, and not the pools.

    A round, or an allocation with seats of its own, keeps those whatever the files come to say.
    """
    given, kept = answer.allocation, answer.matching
    market = given.market
    caveat = shares_held(market, [*answer.pool_changes, *answer.keep_all_pool_changes])
    if not changes or kept is None or given.round or given.edits.seats:
        return caveat

    def is_stable_after(other: Changes) -> bool:
        seats = changed(market.seat_table.capacity, other)
        return bool(check_stability(kept.in_market(market.with_seats(seats))).stable)

    return reworked(market, changes, is_stable_after, allowed) or caveat


def _with_history(kept: Matching, given: Matching, changes: ChangedSeats) -> Matching:
    """`kept` was found in the market where `given` is judged. It goes back to that of `given`, and stays its round."""
    market = changes.applied() if given.round else kept.market
    matching = with_pools_of(Matching(market, kept.firm_of), kept)
    if not (given.edits or given.round):
        return matching
    return matching.remembering(given.edits.then(MarketEdits.between(given.market, market)), given.round)


def _with_proof(
    answer: StabilizeAnswer, target: Target, allowed: SeatLimits, changes: Changes, place: Ints
) -> StabilizeAnswer:
    """The answer with the matching that is left, checked to be stable, and with those who are dropped."""
    target.require_stable(place, allowed.capacity_after(changes))
    given, kept = answer.allocation, target.matching(place, changes)
    dropped = np.flatnonzero(kept.firm_of != given.firm_of).tolist()
    return replace(
        answer,
        matching=_with_history(kept, given, answer.seats_in(given.market)),
        dropped=tuple(given.market.workers[w] for w in dropped),
    )


def _with_price_of_keeping_all(
    answer: StabilizeAnswer, target: Target, allowed: SeatLimits, everyone: Found
) -> StabilizeAnswer:
    """The answer with the least change that drops nobody, if that was proved, or with why there is none."""
    answer = replace(answer, keep_all_reason=everyone.reason)
    if everyone.changes is None or everyone.status != "optimal":
        return answer
    seats = changed_seats(target.reduction, everyone.changes)
    return replace(
        answer,
        keep_all_changes=seats.changes,
        keep_all_pool_changes=seats.pool_changes,
        keep_all_cost=allowed.cost_of(everyone.changes),
    )


def _dropping(target: Target, allowed: SeatLimits, clock: Clock, fair: bool) -> _Solved:
    """The least change when workers may be dropped. Pools or ties need a search, and plain strict lists do not."""
    if target.reduction.market.seat_table.is_divided or not target.opens_tie.all():
        return _searched(target, allowed, clock, fair)
    keeping = Keeping(target.graph, target.capacity, target.options().best, target.pinned)
    if allowed.action == "both":
        found = run_search(keeping.search, allowed, clock, fair)
    else:
        found = _within(allowed, _forced(target, keeping, allowed.action, clock))
    return found, None if found.changes is None else keeping.place(found.changes)


def _keeping_all(target: Target, allowed: SeatLimits, clock: Clock) -> _Solved:
    """Each firm is then a question of its own, so the cheapest change is also the fairest."""
    target = target.keeping_all()
    if target.reduction.market.seat_table.is_divided:
        return _searched(target, allowed, clock, False)
    if reason := _misplaced(target):
        return impossible(reason), None
    check = check_stability(target.allocation)
    if check.envy.any():
        return impossible(_envy(check) + f" ({count(int(check.envy.sum()), 'such pair')})"), None
    return _within(allowed, Found("optimal", check.fitted_changes())), target.options().best


def _searched(target: Target, allowed: SeatLimits, clock: Clock, fair: bool) -> _Solved:
    if reason := _misplaced(target):
        return impossible(reason), None
    stabilizing = Stabilizing(target)
    found = run_search(stabilizing.search, allowed, clock, fair)
    return found, None if found.changes is None else stabilizing.place(found.changes)


def _within(allowed: SeatLimits, least: Found) -> Found:
    """Every seat of `least` is forced, so it is the answer for any costs, and limits can only refuse it."""
    if least.changes is None:
        return least
    broken = allowed.broken_by(least.changes)
    return impossible(broken) if broken else replace(least, bound=allowed.cost_of(least.changes))


def _misplaced(target: Target) -> str | None:
    """Who must be kept at a firm where they have no claim."""
    market = target.reduction.market
    misplaced = np.flatnonzero(target.pinned & (target.options().best == target.nowhere))
    if not len(misplaced):
        return None
    worker = market.workers[misplaced[0]]
    return misplaced_reason(market, worker, target.allocation[worker], len(misplaced))


def _forced(target: Target, keeping: Keeping, action: Action, clock: Clock) -> Found:
    """The seats that must be added, or removed, whatever they cost. Otherwise a pair that no such seats mend."""
    unlimited = SeatLimits.of(target.reduction.market, action, NO_LIMITS)
    found = keeping.search(unlimited, clock, False)
    if found.changes is not None:
        return found
    # Removing seats always works, so this is adding: show a pair that blocks once the forced seats are in.
    added = {f: seats for f, seats in keeping.changes(keeping.forced(unlimited)[0]).items() if seats > 0}
    after = check_stability(target.matching(keeping.place(added), added))
    if after.envy.any():
        return impossible(_envy(after))
    pair = after.first_pair("vacancy")
    return impossible(vacancy_reason(target.reduction.market, pair.worker, pair.firm))


def _envy(check: StabilityCheck) -> str:
    pair = check.first_pair("envy")
    return envy_reason(check.allocation.market, pair.worker, pair.firm, pair.took_instead or "")
