"""The cheapest seats that place everyone."""

from bisect import bisect_left
from contextlib import suppress
from dataclasses import replace

from graphkit.engine.clock import Clock
from graphkit.search.found import Found, Search, best_known, impossible
from graphkit.search.seat_limits import Changes, SeatLimits
from graphkit.search.tied.exhaustive import first_below, is_small, least_conceivable, room_to_grow
from graphkit.search.tied.goal import TiedGoal

_SHARE_FOR_THE_LOTTERY = 0.8


def seats_that_place_all(
    goal: TiedGoal, under_a_lottery: Search, limits: SeatLimits, clock: Clock, any_will_do: bool
) -> Found:
    """Seats that place everyone once a lottery has broken the ties do so here too, and not all may be needed."""
    if not goal.loss(goal.places({})):
        return Found("optimal", {})
    if left_out := least_conceivable(goal, limits):
        workers = goal.market.words.count_workers(left_out)
        return impossible(f"even with as many seats as are allowed, {workers} would have no place")
    guess = under_a_lottery(limits, clock.share(_SHARE_FOR_THE_LOTTERY), any_will_do).changes
    best = _from_all_the_room(goal, limits, clock) if guess is None else goal.fewest_seats(goal.places(guess))
    if best is not None and not any_will_do:
        best = goal.trimmed(best, clock)
    bound = _least_cost(goal, limits)
    with suppress(TimeoutError):
        while best is None or (limits.cost_of(best) > bound and not any_will_do):
            cheaper = limits if best is None else limits.capped(cost=limits.cost_of(best) - 1)
            if not is_small(goal, cheaper, clock):
                return replace(best_known(limits, best, bound), gave_up=True)
            if (better := first_below(1, goal, cheaper, clock)) is not None:
                best = better
            elif best is None:
                return impossible("an exhaustive search shows that no such change works")
            else:
                bound = limits.cost_of(best)
    return best_known(limits, best, bound)


def with_a_bound_on_the_largest(found: Found, goal: TiedGoal, limits: SeatLimits) -> Found:
    """The fair search never goes below a cap that it could not settle, and so misses those that are plainly too low."""
    if found.changes is None or found.largest_bound is None:
        return found
    caps = range(limits.largest(found.changes))
    least = bisect_left(
        caps, True, lo=found.largest_bound, key=lambda cap: not least_conceivable(goal, limits.capped(seats=cap))
    )
    return replace(found, largest_bound=least)


def _from_all_the_room(goal: TiedGoal, limits: SeatLimits, clock: Clock) -> Changes | None:
    """What is needed of all the seats that each pool could have alone. None if that overspends a shared budget."""
    changes = goal.fewest_seats(goal.places({}, room_to_grow(goal, limits, goal.places({}))))
    if limits.broken_by(changes):
        changes = goal.trimmed(changes, clock)
    return None if limits.broken_by(changes) else changes


def _least_cost(goal: TiedGoal, limits: SeatLimits) -> int:
    """The least that would do if each pool could spend all of it."""
    dearest_pool = int((room_to_grow(goal, limits, goal.places({})) * limits.cost).max(initial=0))
    return bisect_left(
        range(dearest_pool), True, key=lambda cost: not least_conceivable(goal, limits.capped(cost=cost))
    )
