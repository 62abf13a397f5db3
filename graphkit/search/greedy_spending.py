"""Spend a budget on seats well, quickly, and without proof."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from graphkit.engine.clock import Clock
from graphkit.engine.kernels import greedy_spending as kernels
from graphkit.engine.kernels.search_annealing import RandomChanges, anneal
from graphkit.model.lists import starts_of
from graphkit.model.types import frozen
from graphkit.search.capacity_trials import Trials
from graphkit.search.seat_limits import Longs, SeatLimits

_TRIALS_BETWEEN_LOOKS_AT_THE_CLOCK = 5_000
_MOST_ROUNDS_A_SWAP = 10
# For annealing, tuned on the town and on San Francisco. Heat is in seats.
_CHANGES_AT_ONCE = 5_000
_HOT, _COLD = 0.12, 0.02
_CHANCE_OF_ADDING, _CHANCE_OF_ONE_SEAT, _LIKING_UNGUIDED = 0.9, 0.6, 0.1
_PRICE_STEP = 0.05


class Spender:
    """Adds and moves seats in `trials`, always within the limits."""

    def __init__(self, trials: Trials, limits: SeatLimits) -> None:
        self.trials = trials
        unchanged, shared = trials.goal.capacity, limits.shared
        applicants = np.diff(trials.goal.graph.firm_start)
        by_firm = np.argsort(shared.firm, kind="stable")
        self._purse = kernels.Purse(
            unchanged=unchanged,
            highest=np.minimum(unchanged + limits.most_added(), np.maximum(applicants, unchanged)),
            cost=np.array(limits.cost),
            weight_start=frozen(starts_of(np.bincount(shared.firm, minlength=len(unchanged)))),
            budget_of=shared.row[by_firm],
            weight=shared.weight[by_firm],
            budgets=shared.amount.copy(),
            left=shared.amount.copy(),
            merit=np.zeros(len(unchanged)),
        )
        self._rounds_at_once = 1 + _TRIALS_BETWEEN_LOOKS_AT_THE_CLOCK // (1 + len(unchanged))
        self.plans_met: list[tuple[int, int]] = []
        """The cost and the loss of plans met on the way."""

    def room(self) -> Longs:
        return kernels.rooms(self.trials.state, self._purse)

    def add(self, f: int, seats: int) -> None:
        self.trials.set(np.array([f]), np.array([int(self.trials.capacity[f]) + seats]))

    def spend(self, clock: Clock) -> None:
        """Keep adding the seat of greatest marginal value for its price, while any has value."""
        while not clock.expired:
            clock.report("Placing seats")
            curve = kernels.spend(*self.trials.kernel_arguments, self._purse, self._rounds_at_once).tolist()
            if curve:
                self.plans_met += [(cost, self.trials.loss + rise) for cost, rise in curve]
                self.trials.loss = self.plans_met[-1][1]
            if len(curve) < self._rounds_at_once:
                return

    def follow(self, seats: NDArray[Any]) -> None:
        """Start again, and add these seats, the largest numbers first, as far as the limits allow."""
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
                trials.loss += kernels.swap(*trials.kernel_arguments, self._purse, some, _MOST_ROUNDS_A_SWAP)

    def transfer(self, tries: int, guide: NDArray[Any], rng: np.random.Generator, clock: Clock) -> None:
        """Move blocks of seats, of any size, to the firms that the `guide` favours, and keep each move that gains.

        A large budget may do best all at two or three firms, and no series of small steps leads from one to another.
        """
        trials, liking = self.trials, self._liking(guide)
        for receiver in rng.choice(len(guide), tries, p=liking / liking.sum()).tolist():
            givers = trials.changed_firms()
            if clock.expired or not len(givers):
                return
            before, loss, giver = trials.capacity.copy(), trials.loss, int(rng.choice(givers))
            added = int(before[giver] - self._purse.unchanged[giver])
            self.add(giver, -min(added, round((2 * added) ** rng.random())))
            self.add(receiver, int(self.room()[receiver]))
            if trials.loss >= loss:
                trials.go_to(before)

    def anneal(self, budget: int, changes: int, guide: NDArray[Any], rng: np.random.Generator, clock: Clock) -> None:
        """Try this many random changes near a `budget`, ever more choosily, and end at the best plan met within it.

        Seats can be worth more together than apart, which single steps never find. They are tried
        most often where the `guide`, of fractional seats, has some.
        """
        trials, purse = self.trials, self._purse
        best, least = trials.capacity.copy(), trials.loss
        best_of_batch = trials.capacity.copy()
        liking = self._liking(guide)
        seat_cost = max(1.0, float(np.median(purse.cost[liking > 0])))
        price = max(0.1 / seat_cost, self._worth_of_least_useful_seats())
        for first in range(0, changes, _CHANGES_AT_ONCE):
            if clock.expired:
                break
            progress = np.arange(first, min(first + _CHANGES_AT_ONCE, changes)) / changes
            batch = _draw_changes(rng, liking, seat_cost * (_HOT * (_COLD / _HOT) ** progress))
            rise, least_rise, price = anneal(*trials.kernel_arguments, purse, batch, budget, price, best_of_batch)
            if trials.loss + int(least_rise) < least:
                best, least = best_of_batch.copy(), trials.loss + int(least_rise)
            trials.loss += int(rise)
        trials.go_to(best)

    def _liking(self, guide: NDArray[Any]) -> NDArray[Any]:
        """By firm: how often to try seats there. It is 0 only where none may be added."""
        may_grow = self._purse.highest > self._purse.unchanged
        return np.where(may_grow, np.sqrt(guide) + _LIKING_UNGUIDED * np.sqrt(guide).mean() + 1e-9, 0)

    def _worth_of_least_useful_seats(self) -> float:
        """About what the worst tenth of the added seats gain for each unit of cost; 0 if none has been added."""
        firms = self.trials.changed_firms()
        worth = self.trials.rises(firms, -1) / np.maximum(self._purse.cost[firms], 1)
        return float(np.quantile(worth, 0.1)) if len(firms) else 0

    def unwind(self) -> None:
        """Take every seat back, the least valuable first, to note the plans on the way."""
        added = self.trials.capacity - self._purse.unchanged
        cost, loss = int(added @ self._purse.cost), self.trials.loss
        curve = kernels.unwind(*self.trials.kernel_arguments, self._purse, int(added.sum())).tolist()
        self.plans_met += [(cost - saved, loss + rise) for saved, rise in curve]
        self.trials.loss = self.plans_met[-1][1]


def _draw_changes(rng: np.random.Generator, liking: NDArray[Any], heat: NDArray[Any]) -> RandomChanges:
    """One change for each `heat`, which is its mean slack. Seats are added by `liking`, and removed anywhere."""
    size, firms = len(heat), len(liking)
    adding = rng.random(size) < _CHANCE_OF_ADDING
    liked = rng.choice(firms, size, p=liking / liking.sum())
    return RandomChanges(
        firm=np.where(adding, liked, rng.integers(firms, size=size)),
        seats=np.where(adding, 1, -1) * rng.geometric(_CHANCE_OF_ONE_SEAT, size),
        slack=rng.exponential(heat),
        price_factor=1 + _PRICE_STEP / firms,
    )
