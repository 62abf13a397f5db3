"""Spend a budget on seats well, quickly, and without proof."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from graphkit.engine.clock import Clock
from graphkit.engine.seat_rules import Longs, SeatRules
from graphkit.engine.trials import Trials

_MOST_TRIALS_A_GREEDY_RUN = 300_000
_LOOK_AHEAD_SEATS = (2, 3, 5, 8, 16)


class Spender:
    """Adds and moves seats in `trials`, always within the rules."""

    def __init__(self, trials: Trials, rules: SeatRules) -> None:
        self.trials, self._rules = trials, rules
        self._unchanged = trials.goal.capacity
        applicants = np.diff(trials.goal.graph.firm_start)
        self._highest = np.minimum(self._unchanged + rules.most_added(), np.maximum(applicants, self._unchanged))
        self._shared = rules.shared_budgets()
        self._price = np.maximum(rules.cost, 1e-9)
        self.steps: list[tuple[int, int]] = []
        """The cost and loss after each greedy step."""

    def spent(self) -> int:
        return int((self.trials.capacity - self._unchanged) @ self._rules.cost)

    def room(self) -> Longs:
        """The seats that each firm alone could still get."""
        cost = self._rules.cost
        room: Longs = self._highest - self.trials.capacity
        spending = (self.trials.capacity - self._unchanged) * cost
        for firms, budget in self._shared:
            left, paying = budget - int(spending[firms].sum()), firms[cost[firms] > 0]
            room[paying] = np.minimum(room[paying], left // cost[paying])
        return room

    def spend(self, clock: Clock, barred: NDArray[Any] | None = None, first_rises: Longs | None = None) -> None:
        """Keep adding the seat of greatest true marginal value for its price, while any has value.

        `first_rises` are the marginal losses at every firm now, if the caller has them.
        """
        while not clock.expired:
            room = self.room()
            if barred is not None:
                room[barred] = 0
            # A seat worth nothing alone may open the way for the next.
            for seats in (1, *_LOOK_AHEAD_SEATS):
                firms = np.flatnonzero(room >= seats)
                if not len(firms):
                    return
                rises = self.trials.rises(firms, seats) if first_rises is None else first_rises[firms]
                first_rises = None
                if rises.min() < 0:
                    break
            else:
                return
            # With a great many seats to place, one round of trials has to choose several.
            chosen = 1 + int(room.max()) * len(firms) // _MOST_TRIALS_A_GREEDY_RUN
            best_first = np.argsort(rises / self._price[firms], kind="stable")[: min(chosen, int((rises < 0).sum()))]
            for turn, f in enumerate(firms[best_first].tolist()):
                if not turn or self.room()[f] >= seats:
                    self.add(f, seats)
            self.steps.append((self.spent(), self.trials.loss))
            clock.report("Placing seats")

    def follow(self, seats: Longs) -> None:
        """Start again, and add these seats as far as the rules allow."""
        self.trials.go_to(self._unchanged)
        for f in np.flatnonzero(seats).tolist():
            self.add(f, min(int(seats[f]), int(self.room()[f])))

    def swap(self, clock: Clock) -> None:
        """Move single seats to better firms until no such move gains."""
        improved = True
        while improved:
            improved = False
            for f in self.trials.changed_firms():
                if clock.expired:
                    return
                improved |= self._respend(np.array([f]), np.array([1]), clock)

    def shake(self, clock: Clock, rounds: int) -> None:
        """Take back several seats at random and spend them elsewhere, until `rounds` in a row gain nothing."""
        rng, rounds_left = np.random.default_rng(0), rounds
        while rounds_left and len(changed := self.trials.changed_firms()) and not clock.expired:
            firms = rng.choice(changed, min(len(changed), int(rng.integers(1, 4))), replace=False)
            seats = rng.integers(1, 1 + np.minimum(self.trials.capacity[firms] - self._unchanged[firms], 4))
            gained = self._respend(firms, seats, clock, rng)
            rounds_left = rounds if gained else rounds_left - 1

    def unwind(self) -> None:
        """Take the seats back, the least valuable first, recording `steps`."""
        while len(firms := self.trials.changed_firms()):
            self.steps.append((self.spent(), self.trials.loss))
            least = np.argsort(self.trials.rises(firms, -1) / self._price[firms])[: 1 + len(firms) // 200]
            self.trials.set(firms[least], self.trials.capacity[firms[least]] - 1)

    def _respend(
        self, firms: NDArray[Any], seats: NDArray[Any], clock: Clock, rng: np.random.Generator | None = None
    ) -> bool:
        trials = self.trials
        loss, capacity = trials.loss, trials.capacity.copy()
        trials.set(firms, capacity[firms] - seats)
        if rng is not None and len(takers := np.flatnonzero((room := self.room()) >= 2)):
            # Seats can be worth more together than apart, which single steps never find.
            together = int(rng.integers(2, 1 + min(room[takers].max(), 8)))
            takers = takers[room[takers] >= together]
            merit = trials.rises(takers, together) / self._price[takers] * rng.uniform(0.6, 1, len(takers))
            self.add(int(takers[merit.argmin()]), together)
        self.spend(clock, barred=firms if rng is None else None)
        if trials.loss > loss or (trials.loss == loss and rng is None):
            trials.go_to(capacity)
        return trials.loss < loss

    def add(self, f: int, seats: int) -> None:
        self.trials.set(np.array([f]), np.array([int(self.trials.capacity[f]) + seats]))
