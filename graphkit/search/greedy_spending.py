"""Spend a budget on seats well, quickly, and without proof."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from graphkit.engine.kernels import greedy_spending as kernels
from graphkit.model.lists import starts_of
from graphkit.model.types import frozen
from graphkit.search.capacity_trials import Trials
from graphkit.search.clock import Clock
from graphkit.search.seat_rules import Longs, SeatRules

_TRIALS_BETWEEN_LOOKS_AT_THE_CLOCK = 5_000
_MOST_ROUNDS_A_SWAP = 10


class Spender:
    """Adds and moves seats in `trials`, always within the rules."""

    def __init__(self, trials: Trials, rules: SeatRules) -> None:
        self.trials = trials
        unchanged, shared = trials.goal.capacity, rules.shared
        applicants = np.diff(trials.goal.graph.firm_start)
        by_firm = np.argsort(shared.firm, kind="stable")
        self._purse = kernels.Purse(
            unchanged=unchanged,
            highest=np.minimum(unchanged + rules.most_added(), np.maximum(applicants, unchanged)),
            cost=np.array(rules.cost),
            charge_start=frozen(starts_of(np.bincount(shared.firm, minlength=len(unchanged)))),
            charged=shared.row[by_firm],
            charge=shared.weight[by_firm],
            budgets=shared.amount.copy(),
            left=shared.amount.copy(),
            merit=np.zeros(len(unchanged)),
        )
        self._rounds_at_once = 1 + _TRIALS_BETWEEN_LOOKS_AT_THE_CLOCK // (1 + len(unchanged))
        self.steps: list[tuple[int, int]] = []
        """The cost and the loss of plans met on the way."""

    def room(self) -> Longs:
        return kernels.rooms(self.trials.state, self._purse)

    def add(self, f: int, seats: int) -> None:
        self.trials.set(np.array([f]), np.array([int(self.trials.capacity[f]) + seats]))

    def spend(self, clock: Clock) -> None:
        """Keep adding the seat of greatest marginal value for its price, while any has value."""
        while not clock.expired:
            clock.report("Placing seats")
            steps = kernels.spend(*self.trials.parts, self._purse, self._rounds_at_once).tolist()
            if steps:
                self.steps += [(cost, self.trials.loss + rise) for cost, rise in steps]
                self.trials.loss = self.steps[-1][1]
            if len(steps) < self._rounds_at_once:
                return

    def follow(self, seats: NDArray[Any]) -> None:
        """Start again, and add these seats, the largest numbers first, as far as the rules allow."""
        self.trials.go_to(self._purse.unchanged)
        for f in np.argsort(-seats, kind="stable")[: np.count_nonzero(seats > 0)].tolist():
            self.add(f, min(int(seats[f]), int(self.room()[f])))

    def swap(self, clock: Clock) -> None:
        """Move single seats to better firms until no such move gains."""
        trials, loss = self.trials, None
        while trials.loss != loss:
            loss, firms = trials.loss, frozen(trials.changed_firms())
            for first in range(0, len(firms), self._rounds_at_once):
                if clock.expired:
                    return
                clock.report("Moving seats")
                some = firms[first : first + self._rounds_at_once]
                trials.loss += kernels.swap(*trials.parts, self._purse, some, _MOST_ROUNDS_A_SWAP)

    def shake(self, clock: Clock, rounds: int, rng: np.random.Generator) -> None:
        """Take back several seats at random and spend them again, so many times."""
        trials = self.trials
        for _ in range(rounds):
            if clock.expired or not len(changed := trials.changed_firms()):
                return
            loss, capacity = trials.loss, trials.capacity.copy()
            firms = rng.choice(changed, min(len(changed), int(rng.integers(1, 4))), replace=False)
            seats = rng.integers(1, 1 + np.minimum(capacity[firms] - self._purse.unchanged[firms], 4))
            trials.set(firms, capacity[firms] - seats)
            self._add_several_together(rng)
            self.spend(clock)
            if trials.loss > loss:
                trials.go_to(capacity)

    def unwind(self) -> None:
        """Take every seat back, the least valuable first, for the `steps` on the way."""
        added = self.trials.capacity - self._purse.unchanged
        cost, loss = int(added @ self._purse.cost), self.trials.loss
        steps = kernels.unwind(*self.trials.parts, self._purse, int(added.sum())).tolist()
        self.steps += [(cost - saved, loss + rise) for saved, rise in steps]
        self.trials.loss = self.steps[-1][1]

    def _add_several_together(self, rng: np.random.Generator) -> None:
        """Seats can be worth more together than apart, which single steps never find."""
        room = self.room()
        if room.max() >= 2:
            seats = int(rng.integers(2, 1 + min(room.max(), 8)))
            firms = np.flatnonzero(room >= seats)
            merit = -self.trials.rises(firms, seats) / np.maximum(self._purse.cost[firms], 1)
            self.add(int(firms[np.argmax(merit * rng.uniform(0.6, 1, len(firms)))]), seats)
