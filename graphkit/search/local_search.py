"""A quick search for cheap seat changes that bring a goal's loss to zero. It proves nothing."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from graphkit.engine.kernels.search_primal_dual import Reals
from graphkit.search.capacity_trials import Trials
from graphkit.search.clock import Clock
from graphkit.search.seat_rules import Changes, SeatRules
from graphkit.search.window import Window

_CHANCE_OF_A_STEP_BACK = 0.1
_CHANCE_OF_A_GUIDED_STEP = 0.3
_CHANCE_OF_A_SMALL_STEP = 0.5


class _Tried(NamedTuple):
    score: tuple[int, int, int]
    """The loss, the overspending and the cost."""
    capacity: NDArray[Any]


class Overshooting:
    """Overshoot at some firms, then take back whatever is not needed. The draws are seeded, so results repeat."""

    def __init__(self, window: Window, rules: SeatRules, seed: int = 0) -> None:
        self._window, self._rules, self._rng = window, rules, np.random.default_rng(seed)
        self._highest, self._trials = window.useful_capacity(), Trials(window.goal, window.lowest, window.worst)
        self.movable = np.flatnonzero(window.lowest < self._highest)
        self._best = self._current = _Tried((np.iinfo(np.int64).max, 0, 0), window.lowest)

    @property
    def changes(self) -> Changes | None:
        """The cheapest found that do the job within the limits."""
        return self._window.goal.changes_to(self._best.capacity) if self._best.score[:2] == (0, 0) else None

    def start_from(self, changes: Changes) -> None:
        """Go on from these changes, which may break the limits, if trimmed they beat the best so far."""
        self._offer(np.clip(self._window.goal.capacity_after(changes), self._window.lowest, self._highest))

    def start_widely(self, direct: Changes) -> None:
        goal, lowest = self._window.goal, self._window.lowest
        unchanged, guess = np.maximum(goal.capacity, 0), np.clip(goal.capacity_after(direct), lowest, self._highest)
        generous = np.clip(goal.loads(self._window.best), unchanged, self._highest)
        for start in (
            guess,
            np.where(goal.loss.vacant > 0, lowest, generous),
            np.where(guess > unchanged, guess, lowest),
        ):
            self._offer(start)

    def round(self, seats: Reals) -> float:
        """Round these fractional seats, ever more generously until that works. Returns the least cost so far."""
        lowest = self._window.lowest
        for scale, threshold in ((1, 0.5), (1, 0.05), (3, 0.02), (20, 0.02)):
            capacity = np.minimum(lowest + np.ceil(seats * scale - threshold).astype(np.int64), self._highest)
            self._trials.go_to(capacity)
            if not self._trials.loss:
                self._offer(capacity, seats)
                break
        return self._best.score[2] if self._best.score[:2] == (0, 0) else np.inf

    def wander(self, rounds: int, good_enough: float, clock: Clock, guide: Reals | None = None) -> None:
        """Without a `guide` of fractional seats, the rounds are counted from the last gain."""
        rng, trials, lowest, rounds_left = self._rng, self._trials, self._window.lowest, rounds
        while rounds_left and len(self.movable) and self._best.score > (0, 0, good_enough) and not clock.expired:
            capacity, guided = self._current.capacity.astype(np.int64), None
            if guide is not None and rng.random() < _CHANCE_OF_A_GUIDED_STEP:
                guided, some = guide, rng.random(len(guide)) < rng.random()
                rounded = np.floor(guide * rng.choice([1, 1, 2, 4]) + rng.random(len(guide))).astype(np.int64)
                capacity = np.maximum(capacity, lowest + some * rounded)
            else:
                few = guide is not None and rng.random() < _CHANCE_OF_A_SMALL_STEP
                many = 1 + int((min(6, len(self.movable)) if few else 0.6 * len(self.movable)) * rng.random() ** 2)
                firms = rng.choice(self.movable, many, replace=False)
                upward = rng.random(many) < {"add": 1, "delete": 0, "both": rng.integers(3) / 2}[self._rules.action]
                capacity[firms] += np.where(upward, 1, -1) * (1 + rng.geometric(1 / rng.choice([1, 2, 8]), many))
            trials.go_to(np.clip(capacity, lowest, self._highest))
            tried, (loss, overspent, cost) = self._trimmed(guided), self._current.score
            if tried.score <= (loss, overspent, cost + self._rules.cheapest * (rng.random() < _CHANCE_OF_A_STEP_BACK)):
                self._current = tried
            rounds_left -= 1
            if tried.score < self._best.score:
                self._best, rounds_left = tried, rounds if guide is None else rounds_left

    def _offer(self, capacity: NDArray[Any], guide: Reals | None = None) -> None:
        self._trials.go_to(capacity)
        if (tried := self._trimmed(guide)).score < self._best.score:
            self._best = self._current = tried

    def _trimmed(self, guide: Reals | None) -> _Tried:
        """Dear seats tend to go first, as do those that the guide has least use for."""
        trials, rules = self._trials, self._rules
        firms = trials.changed_firms()
        urge = self._rng.random(len(firms)) * rules.cost[firms]
        if guide is not None:
            urge *= (trials.capacity[firms] - self._window.lowest[firms]) / (guide[firms] + 0.01)
        trials.trim(firms[np.argsort(-urge)])
        seats = np.abs(trials.capacity - trials.goal.capacity)
        score = trials.loss, int(rules.shared.overspent(seats).sum()), int(seats @ rules.cost)
        return _Tried(score, trials.capacity.copy())
