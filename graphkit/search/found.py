"""What a search for seat changes finds, and the fair objective on top of any such search."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, TypeAlias

from graphkit.engine.clock import Clock
from graphkit.kinds.open_seats import OpenSeats
from graphkit.model.errors import SelfCheckError
from graphkit.model.types import Status
from graphkit.search.seat_limits import Changes, SeatLimits

_FIRST_SECONDS_A_CAP = 2.0


@dataclass(frozen=True)
class Found:
    status: Status
    changes: Changes | None = None
    bound: int = 0
    """No solution costs less."""
    reason: str | None = None
    largest_bound: int | None = None
    gave_up: bool = False
    """Whether the search stopped short of a proof for some other reason than time, so that asking again is no use."""

    def answer_fields(self, seats: OpenSeats, limits: SeatLimits) -> dict[str, Any]:
        """The fields of a `SeatChange`, after checking the changes against the limits."""
        fields: dict[str, Any] = {"status": self.status, "action": limits.action, "reason": self.reason}
        fields |= {"has_pools": seats.market.seat_table.is_divided, "words": seats.market.words}
        if self.changes is not None:
            if broken := limits.broken_by(self.changes):
                raise SelfCheckError(broken)
            fields |= {"cost": limits.cost_of(self.changes), "changes": seats.changes(self.changes)}
            fields["pool_changes"] = seats.pool_changes(self.changes)
        if self.status in ("feasible", "unknown"):
            fields |= {"lower_bound": self.bound, "largest_change_bound": self.largest_bound}
        return fields | {"tie_break": seats.tie_break, "limits": limits.given}


def impossible(reason: str) -> Found:
    return Found("infeasible", reason=reason)


def best_known(limits: SeatLimits, changes: Changes | None, bound: int) -> Found:
    """A solution, if any, that is called optimal only if it meets the bound."""
    if changes is None:
        return Found("unknown", bound=bound)
    cost = limits.cost_of(changes)
    return Found("optimal" if cost <= bound else "feasible", changes, min(bound, cost))


Search: TypeAlias = Callable[[SeatLimits, Clock, bool], Found]
"""Seeks the least cost under the limits; if the flag is set, any solution will do."""


def run_search(search: Search, limits: SeatLimits, clock: Clock, fair: bool) -> Found:
    with clock.catching_interrupts():
        return _least_largest(search, limits, clock) if fair else search(limits, clock, False)


def _least_largest(search: Search, limits: SeatLimits, clock: Clock) -> Found:
    """First make the most seats changed at any one firm as few as can be, then the cost."""
    first = search(limits, clock, True)
    if first.changes is None:
        return first
    best, proved = _bisect_on_the_largest(search, limits, clock, first)
    changes = best.changes or {}
    largest = limits.largest(changes)
    if best.status != "optimal" and not clock.expired:
        cheapest = search(limits.capped(seats=largest, cost=limits.cost_of(changes)), clock, False)
        if cheapest.changes is not None:
            best = cheapest
    if best.status == "optimal" and largest == proved:
        return best
    return replace(best, status="feasible", bound=first.bound, largest_bound=proved)


def _bisect_on_the_largest(search: Search, limits: SeatLimits, clock: Clock, best: Found) -> tuple[Found, int]:
    """From one solution, the one found whose largest change is least, and a size that no largest change is under."""
    largest, proved = limits.largest(best.changes or {}), 0
    seconds = _FIRST_SECONDS_A_CAP
    needs_more_time = True
    while proved < largest and needs_more_time and not clock.expired:
        # A cap that is not settled in its time is passed over, and comes round again with twice as much.
        untried, needs_more_time = proved, False
        while untried < largest and not clock.expired:
            cap = (untried + largest - 1) // 2
            found = search(limits.capped(seats=cap), clock.share(1, at_most=seconds), True)
            if found.changes is not None:
                best, largest = found, limits.largest(found.changes)
                continue
            untried = cap + 1
            if found.status == "infeasible":
                proved = untried
            elif not found.gave_up:
                needs_more_time = True
        seconds *= 2
    return best, proved
