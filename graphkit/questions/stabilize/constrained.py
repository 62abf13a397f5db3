"""`stabilize` in a market that has no reduction, and whose kind gives its stability as constraints."""

from dataclasses import replace

import numpy as np

from graphkit.engine.clock import Clock
from graphkit.kinds.constraints import PlacementGoal, constraints_of
from graphkit.model.checks.stability import StabilityCheck, check_stability
from graphkit.model.edits import MarketEdits
from graphkit.model.limits import NO_LIMITS, Limits
from graphkit.model.matching import Matching
from graphkit.model.text.description import count
from graphkit.model.ties import TieBreak
from graphkit.model.types import NOBODY, Action
from graphkit.questions.seats.constrained import LeastSeats, least_seats
from graphkit.questions.stabilize.answer import StabilizeAnswer
from graphkit.search.constrained_seats import ConstrainedSearch
from graphkit.search.seat_limits import SeatLimits
from graphkit.wording.blocking import block_phrases
from graphkit.wording.couples import couple_label
from graphkit.wording.reasons import misplaced_reason

_SHARE_FOR_THE_QUESTION = 0.8
"""The rest of the time is for the price of keeping everyone."""


def stabilize_by_constraints(
    given: Matching, keep_all: bool, action: Action, limits: Limits, fair: bool, clock: Clock, tie_break: TieBreak
) -> StabilizeAnswer:
    """As `stabilize`, once the allocation is resolved."""
    market = given.market
    allowed = SeatLimits.by_pool(market, action, limits)
    least = _least(given, keep_all, allowed, fair, clock.share(_SHARE_FOR_THE_QUESTION), tie_break)
    answer = StabilizeAnswer(allocation=given, keep_all=keep_all, **least.fields)
    if (kept := least.matching) is not None:
        if given.edits:
            kept = kept.remembering(given.edits.then(MarketEdits.between(market, kept.market)), None)
        dropped = tuple(market.workers[w] for w in np.flatnonzero(kept.firm_of != given.firm_of).tolist())
        answer = replace(answer, matching=kept, dropped=dropped)

    everyone = _least(given, True, SeatLimits.by_pool(market, "both", NO_LIMITS), False, clock, tie_break)
    if everyone.found.changes is None or everyone.found.status != "optimal":
        return replace(answer, keep_all_reason=everyone.found.reason)
    cost = allowed.cost_of(everyone.found.changes)
    return replace(answer, keep_all_changes=everyone.fields["changes"], keep_all_cost=cost)


def _least(
    given: Matching, keep_all: bool, allowed: SeatLimits, fair: bool, clock: Clock, tie_break: TieBreak
) -> LeastSeats:
    def why_not() -> str | None:
        fault = _lasting_fault(given, allowed)
        return fault if keep_all or not fault else f"{fault}, and no choice of whom to drop leaves it stable"

    constraints = constraints_of(given.market, tie_break, PlacementGoal.of_allocation(given, keep_all=keep_all))
    return least_seats(ConstrainedSearch(constraints), allowed, fair, clock, why_not)


def _lasting_fault(given: Matching, allowed: SeatLimits) -> str | None:
    """A fault of the whole allocation under any seats that each firm may have. None if only a budget is in the way.

    A spare seat never removes a block, so it is enough to look at the seats that are nearest to the loads.
    """
    seats = np.clip(given.loads, allowed.capacity - allowed.most_removed(), allowed.capacity + allowed.most_added())
    check = check_stability(given.in_market(given.market.with_seats(seats)))
    return _broken_limit(check) or next(block_phrases(check), None)


def _broken_limit(check: StabilityCheck) -> str | None:
    allocation, market = check.allocation, check.allocation.market
    if len(misplaced := check.unacceptable()):
        w = int(misplaced[0])
        couple = int(market.couples.of_workers(len(market.workers))[w])
        if couple != NOBODY and not allocation.worker_ranks[w]:
            return f"{couple_label(market, couple)} are placed off their joint list"
        return misplaced_reason(market, market.workers[w], allocation[market.workers[w]], len(misplaced))
    for f in check.under_minimum():
        firm = market.firm_label(market.firms[f])
        return f"{firm} holds {allocation.loads[f]:,}, against a minimum of {market.minimums[f]:,}"
    for s in np.flatnonzero(check.quota_excess()):
        return f"the supervisor {market.quotas.ids[s]} holds more than their capacity of {market.quotas.capacity[s]:,}"
    for f in np.flatnonzero(check.excess):
        firm, seats = market.firm_label(market.firms[f]), count(int(market.capacity[f]), "seat")
        return f"{firm} holds {allocation.loads[f]:,}, and may have only {seats}"
    return None
