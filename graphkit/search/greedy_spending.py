"""Spend a budget on seats well, quickly, and without proof."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from graphkit.engine.kernels import greedy_spending as kernels
from graphkit.engine.kernels.search_annealing import Moves, anneal
from graphkit.model.lists import starts_of
from graphkit.model.types import frozen
from graphkit.search.capacity_trials import Trials
from graphkit.search.clock import Clock
from graphkit.search.seat_rules import Longs, SeatRules

_TRIALS_BETWEEN_LOOKS_AT_THE_CLOCK = 5_000
_MOST_ROUNDS_A_SWAP = 10
# For annealing, tuned on the town and on San Francisco. Heat is in seats.
_MOVES_AT_ONCE = 5_000
_HOT, _COLD = 0.12, 0.02
_CHANCE_OF_ADDING, _CHANCE_OF_ONE_SEAT, _LIKING_UNGUIDED = 0.9, 0.6, 0.1
_PRICE_STEP = 0.05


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

    def anneal(self, budget: int, steps: int, guide: NDArray[Any], rng: np.random.Generator, clock: Clock) -> None:
        """Wander near a `budget`, ever more choosily, and end at the best plan met within it.

        Seats can be worth more together than apart, which single steps never find. They are tried
        most often where the `guide`, of fractional seats, has some.
        """
        trials, purse = self.trials, self._purse
        best, least, met = trials.capacity.copy(), trials.loss, trials.capacity.copy()
        growing = purse.highest > purse.unchanged
        liking = growing * (np.sqrt(guide) + _LIKING_UNGUIDED * np.sqrt(guide).mean() + 1e-9)
        seat_cost, changed = max(1.0, float(np.median(purse.cost[growing]))), trials.changed_firms()
        # The first price is about what the least useful of the present seats gain.
        worth = trials.rises(changed, -1) / np.maximum(purse.cost[changed], 1)
        price = max(0.1 / seat_cost, float(np.quantile(worth, 0.1)) if len(changed) else 0)
        for first in range(0, steps, _MOVES_AT_ONCE):
            if clock.expired:
                break
            size = min(_MOVES_AT_ONCE, steps - first)
            adding, liked = rng.random(size) < _CHANCE_OF_ADDING, rng.choice(len(best), size, p=liking / liking.sum())
            heat = _HOT * (_COLD / _HOT) ** ((first + np.arange(size)) / steps)
            moves = Moves(
                firm=np.where(adding, liked, rng.integers(len(best), size=size)),
                seats=np.where(adding, 1, -1) * rng.geometric(_CHANCE_OF_ONE_SEAT, size),
                slack=rng.exponential(seat_cost * heat),
                price_step=1 + _PRICE_STEP / len(best),
            )
            rise, least_rise, price = anneal(*trials.parts, purse, moves, budget, price, met)
            if trials.loss + int(least_rise) < least:
                best, least = met.copy(), trials.loss + int(least_rise)
            trials.loss += int(rise)
        trials.go_to(best)

    def unwind(self) -> None:
        """Take every seat back, the least valuable first, for the `steps` on the way."""
        added = self.trials.capacity - self._purse.unchanged
        cost, loss = int(added @ self._purse.cost), self.trials.loss
        steps = kernels.unwind(*self.trials.parts, self._purse, int(added.sum())).tolist()
        self.steps += [(cost - saved, loss + rise) for saved, rise in steps]
        self.trials.loss = self.steps[-1][1]
