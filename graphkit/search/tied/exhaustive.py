"""Try every way to add seats, but for those that could not do well enough even if each pool had all it could get."""

import math

import numpy as np

from graphkit.engine.clock import Clock
from graphkit.model.types import Ints
from graphkit.search.seat_limits import Changes, Longs, SeatLimits
from graphkit.search.tied.goal import TiedGoal

_CLAIMS_A_SECOND = 10**8
"""Ways times claims. It is well above what is really solved in a second, since most ways are never reached."""
_CLAIMS_FOR_A_START = 2_000
"""Starting a solve takes as long as this many claims do."""
_LONGEST_SECONDS = 86_400
"""Without this, any question would count as small when there is no time limit."""


def least_conceivable(goal: TiedGoal, limits: SeatLimits) -> int:
    """No seats within the limits give a lower loss."""
    return goal.loss(goal.places({}, room_to_grow(goal, limits, goal.places({}))))


def is_small(goal: TiedGoal, limits: SeatLimits, clock: Clock) -> bool:
    """Whether `first_below` has a chance to finish within the time limit."""
    room = room_to_grow(goal, limits, goal.places({}))
    pools, seats = np.count_nonzero(room), int(room.sum())
    if limits.budget is not None and (cheapest := limits.cheapest_of(room > 0)):
        seats = min(seats, limits.budget // cheapest)
    ways = math.comb(pools + seats, pools)
    return ways * (len(goal.loss_at) + _CLAIMS_FOR_A_START) <= _CLAIMS_A_SECOND * min(clock.limit, _LONGEST_SECONDS)


def first_below(loss: int, goal: TiedGoal, limits: SeatLimits, clock: Clock) -> Changes | None:
    """Seats within the limits that give less than this loss, or None if there are none. May raise `TimeoutError`."""
    # Each has the seats added so far, and the first pool that may still get more.
    to_try: list[tuple[Changes, int]] = [({}, 0)]
    while to_try:
        if clock.expired:
            raise TimeoutError
        clock.report("Seeking a better plan, or a proof")
        changes, first_open = to_try.pop()
        place = goal.places(changes)
        if goal.loss(place) < loss:
            return goal.trimmed(changes, clock)
        room = room_to_grow(goal, limits.after(changes), place)
        room[:first_open] = 0
        if goal.loss(goal.places(changes, room)) < loss:
            pool = int(np.flatnonzero(room)[0])
            to_try.append((changes, pool + 1))
            to_try.append(({**changes, pool: changes.get(pool, 0) + 1}, pool))
    return None


def room_to_grow(goal: TiedGoal, limits: SeatLimits, place: Ints) -> Longs:
    """By pool: the most seats that are allowed and could be of use. `place` is the matching at the limits' capacity."""
    useful: Longs = np.maximum(goal.useful_seats(place) - limits.capacity, 0)
    return np.minimum(limits.most_added(), useful)
