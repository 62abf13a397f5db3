"""The least seats for any goal, in a market that has no reduction and whose kind gives its stability as constraints."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from graphkit.engine.clock import Clock
from graphkit.kinds.constraints import Constraints, constraints_of
from graphkit.model.limits import NO_LIMITS
from graphkit.model.matching import Matching
from graphkit.search.constrained_seats import ConstrainedSearch
from graphkit.search.found import Found, impossible, run_search
from graphkit.search.seat_limits import Changes, SeatLimits

_SECONDS_FOR_A_SIDE_QUESTION = 15.0


class LeastSeats(NamedTuple):
    found: Found
    matching: Matching | None
    """With a solution: a stable matching that meets the goal after the changes, checked."""
    fields: dict[str, Any]
    """Those of a `SeatChange`."""


def least_seats(
    search: ConstrainedSearch,
    allowed: SeatLimits,
    fair: bool,
    clock: Clock,
    why_not: Callable[[], str | None] = lambda: None,
) -> LeastSeats:
    """`why_not` is asked only if there is no solution. It may give a better reason than the search has."""
    constraints = search.constraints
    if constraints.has_claim:
        found = run_search(search, allowed, clock, fair)
    else:
        found = impossible("the lists do not allow it")
    if found.status == "infeasible":
        found = replace(found, reason=why_not() or found.reason)
    fields = found.answer_fields(constraints, allowed) | {
        "fair": fair,
        "seconds_needed": search.seconds_needed,
        "quotas_in_the_way": found.status == "infeasible" and _works_without_quotas(constraints, allowed, clock),
    }
    return LeastSeats(found, None if found.changes is None else search.proof(found.changes, clock), fields)


def with_no_limits(search: ConstrainedSearch, clock: Clock) -> Changes | None:
    """A change that works with any action and no limits, if a short search finds one. It need not be the least."""
    unlimited = SeatLimits.by_pool(search.constraints.market, "both", NO_LIMITS)
    changes = run_search(search, unlimited, _side_clock(clock), False).changes
    if changes is not None:
        search.proof(changes, Clock(0))
    return changes


def _works_without_quotas(constraints: Constraints, allowed: SeatLimits, clock: Clock) -> bool:
    """Whether a short search finds a solution within the same limits, once no supervisor can be full."""
    market = constraints.market
    if not (market.quotas and constraints.has_claim):
        return False
    lifted = market.kind.with_quotas(market, np.full(len(market.quotas.ids), len(market.workers), dtype=np.int32))
    search = ConstrainedSearch(constraints_of(lifted, constraints.lottery, constraints.goal))
    return search(allowed, _side_clock(clock), True).changes is not None


def _side_clock(clock: Clock) -> Clock:
    return Clock(min(clock.remaining, _SECONDS_FOR_A_SIDE_QUESTION))
