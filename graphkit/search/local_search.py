"""A quick search for cheap seat changes that bring a goal's loss to zero. It proves nothing."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from graphkit.engine.clock import Clock
from graphkit.engine.kernels.search_primal_dual import Reals
from graphkit.search.capacity_trials import Trials
from graphkit.search.seat_limits import Changes, SeatLimits
from graphkit.search.window import Window

_CHANCE_OF_A_STEP_BACK = 0.1
_CHANCE_OF_A_GUIDED_STEP = 0.3
_CHANCE_OF_A_SMALL_STEP = 0.5


class _Score(NamedTuple):
    """Lower is better, and each field counts before the next."""

    loss: int
    overspent: int
    cost: int

    @property
    def is_solution(self) -> bool:
        return self.loss == 0 and self.overspent == 0


class _Tried(NamedTuple):
    score: _Score
    capacity: NDArray[Any]


class Overshooting:
    """Overshoot at some firms, then take back whatever is not needed. The draws are seeded, so results repeat."""

    def __init__(self, window: Window, limits: SeatLimits, seed: int = 0) -> None:
        self._window, self._limits, self._rng = window, limits, np.random.default_rng(seed)
        self._highest, self._trials = window.useful_capacity(), Trials(window.goal, window.lowest, window.worst)
        self.movable = np.flatnonzero(window.lowest < self._highest)
        self._best = self._current = _Tried(_Score(np.iinfo(np.int64).max, 0, 0), window.lowest)

    @property
    def changes(self) -> Changes | None:
        """The cheapest changes found that bring the loss to zero within the limits, if any."""
        return self._window.goal.changes_to(self._best.capacity) if self._best.score.is_solution else None

    def start_from(self, changes: Changes) -> None:
        """Go on from these changes, which may break the limits, if trimmed they beat the best so far."""
        self._offer(np.clip(self._window.goal.capacity_after(changes), self._window.lowest, self._highest))

    def start_widely(self, direct: Changes) -> None:
        """Try the `direct` guess, and two starts that overshoot it, and go on from the best of them."""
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
        return self._best.score.cost if self._best.score.is_solution else np.inf

    def wander(self, tries: int, good_enough: float, clock: Clock, guide: Reals | None = None) -> None:
        """Overshoot and trim, until a solution costs `good_enough` or less, or the tries run out.

        Without a `guide` of fractional seats, the tries are counted from the last gain.
        """
        tries_left = tries
        while tries_left and len(self.movable) and not self._is_within(good_enough) and not clock.expired:
            tried = self._try_once(guide)
            allowed = self._current.score
            if self._rng.random() < _CHANCE_OF_A_STEP_BACK:
                allowed = allowed._replace(cost=allowed.cost + self._limits.cheapest)
            if tried.score <= allowed:
                self._current = tried
            tries_left -= 1
            if tried.score < self._best.score:
                self._best = tried
                if guide is None:
                    tries_left = tries

    def _is_within(self, cost: float) -> bool:
        return self._best.score.is_solution and self._best.score.cost <= cost

    def _try_once(self, guide: Reals | None) -> _Tried:
        if guide is not None and self._rng.random() < _CHANCE_OF_A_GUIDED_STEP:
            capacity, followed = self._overshoot_toward(guide), guide
        else:
            small = guide is not None and self._rng.random() < _CHANCE_OF_A_SMALL_STEP
            capacity, followed = self._overshoot_at_random(small), None
        self._trials.go_to(np.clip(capacity, self._window.lowest, self._highest))
        return self._trimmed(followed)

    def _overshoot_toward(self, guide: Reals) -> NDArray[Any]:
        """The current capacities, with some firms raised to a multiple of the guide's seats, rounded at random."""
        rng = self._rng
        chosen = rng.random(len(guide)) < rng.random()
        rounded = np.floor(guide * rng.choice([1, 1, 2, 4]) + rng.random(len(guide))).astype(np.int64)
        raised: NDArray[Any] = np.maximum(self._current.capacity, self._window.lowest + np.where(chosen, rounded, 0))
        return raised

    def _overshoot_at_random(self, small: bool) -> NDArray[Any]:
        """The current capacities, with two seats or more added or removed at some firms."""
        rng = self._rng
        most_firms = min(6, len(self.movable)) if small else 0.6 * len(self.movable)
        count = 1 + int(most_firms * rng.random() ** 2)
        firms = rng.choice(self.movable, count, replace=False)
        draws = rng.random(count)
        chance_of_adding = {"add": 1, "delete": 0, "both": rng.integers(3) / 2}[self._limits.action]
        seats = 1 + rng.geometric(1 / rng.choice([1, 2, 8]), count)
        capacity = self._current.capacity.astype(np.int64)
        capacity[firms] += np.where(draws < chance_of_adding, seats, -seats)
        return capacity

    def _offer(self, capacity: NDArray[Any], guide: Reals | None = None) -> None:
        """Trim these capacities, and go on from them if they beat the best so far."""
        self._trials.go_to(capacity)
        if (tried := self._trimmed(guide)).score < self._best.score:
            self._best = self._current = tried

    def _trimmed(self, guide: Reals | None) -> _Tried:
        """Take back the changes that are not needed, and score the rest.

        Dear seats tend to go first, as do those that the guide has least use for.
        """
        trials, limits = self._trials, self._limits
        firms = trials.changed_firms()
        urge = self._rng.random(len(firms)) * limits.cost[firms]
        if guide is not None:
            urge *= (trials.capacity[firms] - self._window.lowest[firms]) / (guide[firms] + 0.01)
        trials.trim(firms[np.argsort(-urge)])
        seats = np.abs(trials.capacity - trials.goal.capacity)
        score = _Score(trials.loss, int(limits.shared.overspent(seats).sum()), int(seats @ limits.cost))
        return _Tried(score, trials.capacity.copy())
