"""The search for a plan: spend greedily, and then prove or better it."""

from collections import Counter
from collections.abc import Callable, Sequence
from contextlib import suppress

import numpy as np

from graphkit.engine.clock import Clock
from graphkit.search.plan_search import PlanSearch, cheapest_steps
from graphkit.search.seat_limits import Changes, SeatLimits
from graphkit.search.tied.exhaustive import first_below, is_small, least_conceivable
from graphkit.search.tied.goal import TiedGoal
from graphkit.search.tied.greedy import Block, bought_greedily
from graphkit.search.tied.vacancies import Vacancies

_POINTS_ON_THE_CURVE = 12
_SHARE_FOR_THE_LOTTERY = 0.85


class TiedPlanSearch:
    """It has the attributes of `PlanSearch`. Each loss that it holds is that of a whole solve."""

    def __init__(self, goal: TiedGoal, limits: SeatLimits, under_a_lottery: Callable[[], PlanSearch]) -> None:
        """`under_a_lottery` makes the search of the same market with its ties broken."""
        self._goal, self._limits, self._under_a_lottery = goal, limits, under_a_lottery
        self.changes: Changes = {}
        self.before = self.loss = goal.loss(goal.places({}))
        self.rises = -np.array(Vacancies(goal, {}).gains_of_one_seat(), dtype=np.int64)
        """By pool: one more seat there alone gives this rise in loss, or a lower one."""
        self._least = least_conceivable(goal, limits)
        self._met = {(0, self.before)}

    @property
    def curve(self) -> list[tuple[int, int]]:
        return cheapest_steps(self._met)

    @property
    def bounds(self) -> list[tuple[int, int]]:
        """Only the whole budget has a bound of its own, which holds for the smaller ones too."""
        return [(0, self._least)]

    def run(self, clock: Clock, *, quick: bool, whole_curve: bool) -> None:
        self._search(clock, quick)
        if self.loss == self._least:
            # A seat that was of use when it was bought can be made needless by a later one.
            self.changes = self._goal.trimmed(self.changes, clock)
            self._met.add((self._limits.cost_of(self.changes), self.loss))

    def _search(self, clock: Clock, quick: bool) -> None:
        blocks = bought_greedily(Vacancies(self._goal, {}), self._limits, clock)
        for bought in np.unique(np.linspace(len(blocks), 0, _POINTS_ON_THE_CURVE, dtype=int))[::-1].tolist():
            self._consider(_with_blocks({}, blocks[:bought]))
            if clock.expired:
                return
        self._spend_what_is_left(clock)
        if quick or self.loss == self._least:
            return
        if is_small(self._goal, self._limits, clock):
            with suppress(TimeoutError):
                self._search_exhaustively(clock)
        else:
            # Its relaxation finds seats that gain only together, which greedy spending misses.
            search = self._under_a_lottery()
            search.run(clock.share(_SHARE_FOR_THE_LOTTERY), quick=False, whole_curve=False)
            self._consider(search.changes)
            self._spend_what_is_left(clock)

    def _spend_what_is_left(self, clock: Clock) -> None:
        """Seats that turn out idle are given back, and a pool that gained nothing at first may gain now."""
        loss = None
        while self.loss != loss and not clock.expired:
            loss, left = self.loss, self._limits.after(self.changes)
            if left.most_added().any():
                blocks = bought_greedily(Vacancies(self._goal, self.changes), left, clock)
                self._consider(_with_blocks(self.changes, blocks))

    def _search_exhaustively(self, clock: Clock) -> None:
        while (better := first_below(self.loss, self._goal, self._limits, clock)) is not None:
            self._consider(better)
        self._least = self.loss

    def _consider(self, changes: Changes) -> None:
        place = self._goal.places(changes)
        changes, loss = self._goal.fewest_seats(place), self._goal.loss(place)
        cost = self._limits.cost_of(changes)
        self._met.add((cost, loss))
        if (loss, cost) < (self.loss, self._limits.cost_of(self.changes)):
            self.changes, self.loss = changes, loss


def _with_blocks(changes: Changes, blocks: Sequence[Block]) -> Changes:
    total = Counter(changes)
    for block in blocks:
        total[block.pool] += block.seats
    return total
