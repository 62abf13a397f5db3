"""The least change of seats under which an allocation, or part of it, is stable."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, TypeAlias

import numpy as np

from graphkit.kinds.rounds.judging import as_judged
from graphkit.model.abilities import Ability
from graphkit.model.allocations import resolve_allocation, with_pools_of
from graphkit.model.audience import option
from graphkit.model.description import count
from graphkit.model.edits import MarketEdits
from graphkit.model.errors import InputError
from graphkit.model.inputs.arguments import checked
from graphkit.model.limits import DEFAULT_TIME_LIMIT, NO_LIMITS, Limits
from graphkit.model.market import Market
from graphkit.model.matching import Matching
from graphkit.model.stability import StabilityCheck, check_stability
from graphkit.model.ties import DEFAULT_TIE_BREAK, TieBreak
from graphkit.model.types import Action, Ints, Progress, no_progress
from graphkit.questions.engines import Engine, either_engine
from graphkit.questions.seats.changes import changed_seats
from graphkit.questions.seats.reworking import reworked, shares_held
from graphkit.questions.stabilize.answer import StabilizeAnswer
from graphkit.search.clock import Clock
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
    allocation: Mapping[str, str],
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
    """The cheapest change of seats after which `allocation` is stable, once the `dropped` lose their place.

    Nobody moves to another firm, and with `keep_all` nobody is dropped. The answer holds over every way of
    breaking ties and of seating a firm's workers in its pools, so an allocation that passes the audit costs
    nothing. A saved allocation or a later round is judged as `audit` judges it.
    With stages, a worker whose place bears on a sibling's is never dropped.
    `engine` and `cross_check` ask the NetworkX engine instead, or as well (docs/networkx.md).

    >>> market = Market.from_dicts({"Ada": ["North"], "Ben": ["North"]}, {"North": ["Ada", "Ben"]}, {"North": 1})
    >>> both = {"Ada": "North", "Ben": "North"}
    >>> stabilize(market, both).dropped, stabilize(market, both, keep_all=True).changes
    (('Ben',), {'North': 1})
    """
    market.require(Ability.REDUCTION, "stabilize")
    given = resolve_allocation(market, allocation)
    judged = as_judged(given, tie_break)
    if given.round:
        _require_fixed_priorities(given, judged)
    target = Target.of(judged, tie_break)
    rules, clock = SeatLimits.over_pools(target.reduction, action, limits), Clock(time_limit, progress)
    with clock.catching_interrupts():
        found, place = _keeping_all(target, rules, clock) if keep_all else _dropping(target, rules, clock, fair)
        fields = found.answer_fields(target.reduction, rules)
        if found.changes is not None and place is not None:
            fields |= _proof(target, rules, found.changes, place)
        as_it_stands = found.changes == {} and not fields["dropped"]
        unlimited = SeatLimits.over_pools(target.reduction, "both", NO_LIMITS)
        everyone = found if as_it_stands else _keeping_all(target, unlimited, clock)[0]
    if everyone.changes is not None and everyone.status == "optimal":
        seats = changed_seats(target.reduction, everyone.changes)
        fields |= {"keep_all_changes": seats.changes, "keep_all_pool_changes": seats.pool_changes}
        fields["keep_all_cost"] = rules.cost_of(everyone.changes)
    if "matching" in fields:
        changes = ChangedSeats(given.market, fields["changes"], fields["pool_changes"])
        fields["matching"] = _with_history(fields["matching"], given, changes)
    fields["shares"] = _shares(given, fields, found.changes)
    fields["has_pools"] = market.seat_table.is_divided
    return StabilizeAnswer(
        allocation=given,
        keep_all=keep_all,
        fair=fair,
        keep_all_reason=everyone.reason,
        never_dropped=() if keep_all else tuple(market.workers[w] for w in np.flatnonzero(target.pinned).tolist()),
        **fields,
    )


def _require_fixed_priorities(given: Matching, judged: Matching) -> None:
    """A holder who loses its seat in one pool heads the firm's others, so the lists change with the seats."""
    market = given.market
    if any(len(market.pool_capacities(firm)) > 1 for firm in market.firms) and not check_stability(judged).stable:
        audit, next_round = option("`audit`", "audit"), option("`next-round`", "next_round")
        raise InputError(
            "stabilize cannot count the seats for a later round with reserves, where the order of the lists depends "
            f"on the seats. This round is not stable: {audit} says why, and {next_round} refills its seats"
        )


def _shares(given: Matching, fields: Mapping[str, Any], changes: Changes | None) -> HeldShares | None:
    """An allocation with seats of its own keeps those, whatever the files come to say."""
    market = given.market
    caveat = shares_held(market, [*fields.get("pool_changes", ()), *fields.get("keep_all_pool_changes", ())])
    if not changes or given.round or given.edits.seats:
        return caveat

    def is_stable_after(other: Changes) -> bool:
        seats = changed(market.seat_table.capacity, other)
        return bool(check_stability(fields["matching"].in_market(market.with_seats(seats))).stable)

    return reworked(market, changes, is_stable_after) or caveat


def _with_history(kept: Matching, given: Matching, changes: ChangedSeats) -> Matching:
    """`kept` was found in the market where `given` is judged. It goes back to that of `given`, and stays its round."""
    market = changes.applied() if given.round else kept.market
    matching = with_pools_of(Matching(market, kept.firm_of), kept)
    if not (given.edits or given.round):
        return matching
    return matching.remembering(given.edits.then(MarketEdits.between(given.market, market)), given.round)


def _proof(target: Target, rules: SeatLimits, changes: Changes, place: Ints) -> dict[str, Any]:
    target.require_stable(place, rules.capacity_after(changes))
    allocation, matching = target.allocation, target.matching(place, changes)
    dropped = np.flatnonzero(matching.firm_of != allocation.firm_of).tolist()
    return {"matching": matching, "dropped": tuple(allocation.market.workers[w] for w in dropped)}


def _dropping(target: Target, rules: SeatLimits, clock: Clock, fair: bool) -> _Solved:
    if target.reduction.market.seat_table.is_divided or not target.opens_tie.all():
        return _searched(target, rules, clock, fair)
    keeping = Keeping(target.graph, target.capacity, target.options().best, target.pinned)
    if rules.action == "both":
        found = run_search(keeping.search, rules, clock, fair)
    else:
        found = _within(rules, _forced(target, keeping, rules.action, clock))
    return found, None if found.changes is None else keeping.place(found.changes)


def _keeping_all(target: Target, rules: SeatLimits, clock: Clock) -> _Solved:
    """Each firm is then a question of its own, so the cheapest change is also the fairest."""
    target = target.keeping_all()
    if target.reduction.market.seat_table.is_divided:
        return _searched(target, rules, clock, False)
    if reason := _misplaced(target):
        return impossible(reason), None
    found = check_stability(target.allocation)
    if found.envy.any():
        return impossible(_envy(found) + f" ({count(int(found.envy.sum()), 'such pair')})"), None
    return _within(rules, Found("optimal", found.fitted_changes())), target.options().best


def _searched(target: Target, rules: SeatLimits, clock: Clock, fair: bool) -> _Solved:
    if reason := _misplaced(target):
        return impossible(reason), None
    stabilizing = Stabilizing(target)
    found = run_search(stabilizing.search, rules, clock, fair)
    return found, None if found.changes is None else stabilizing.place(found.changes)


def _within(rules: SeatLimits, least: Found) -> Found:
    """Every seat of `least` is forced, so it is the answer for any costs, and limits can only refuse it."""
    if least.changes is None:
        return least
    broken = rules.broken_by(least.changes)
    return impossible(broken) if broken else replace(least, bound=rules.cost_of(least.changes))


def _misplaced(target: Target) -> str | None:
    """Who must be kept at a firm where they have no claim."""
    market, misplaced = (
        target.reduction.market,
        np.flatnonzero(target.pinned & (target.options().best == target.nowhere)),
    )
    if not len(misplaced):
        return None
    worker = market.workers[misplaced[0]]
    return misplaced_reason(market, worker, target.allocation[worker], len(misplaced))


def _forced(target: Target, keeping: Keeping, action: Action, clock: Clock) -> Found:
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


def _envy(found: StabilityCheck) -> str:
    pair = found.first_pair("envy")
    return envy_reason(found.allocation.market, pair.worker, pair.firm, pair.took_instead or "")
