"""A quick search for cheap seat changes that bring a goal's loss to zero. It proves nothing."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from graphkit.search.capacity_trials import Trials
from graphkit.search.clock import Clock
from graphkit.search.seat_rules import Changes, SeatRules
from graphkit.search.window import Window

# Rounds without a gain before giving up: sooner where the exact model is likely to finish the job.
_PATIENCE, _PATIENCE_IF_LARGE = 150, 1_000
_CHANCE_OF_A_STEP_BACK = 0.1


def cheap_changes(
    window: Window, direct: Changes, rules: SeatRules, clock: Clock, good_enough: float
) -> Changes | None:
    """Overshoot at some firms, then take back whatever is not needed, again and again.

    `direct` is a guess that may break the limits. The draws are seeded, so the result repeats.
    """
    goal, lowest, highest = window.goal, window.lowest, window.useful_capacity()
    unchanged, movable = np.maximum(goal.capacity, 0), np.flatnonzero(lowest < highest)
    trials, rng = Trials(goal, lowest, window.worst), np.random.default_rng(0)

    def trimmed() -> tuple[tuple[int, int, int], NDArray[Any]]:
        firms = trials.changed_firms()
        trials.trim(firms[np.argsort(-rng.random(len(firms)) * rules.cost[firms])])
        seats = np.abs(trials.capacity - goal.capacity)
        return (trials.loss, int(rules.shared.overspent(seats).sum()), int(seats @ rules.cost)), trials.capacity.copy()

    guess = np.clip(goal.capacity_after(direct), lowest, highest)
    generous = np.where(goal.loss.vacant > 0, lowest, np.clip(goal.loads(window.best), unchanged, highest))
    starts = []
    for start in (guess, generous, np.where(guess > unchanged, guess, lowest)):
        trials.go_to(start)
        starts.append(trimmed())
    best = current = min(starts, key=lambda scored: scored[0])

    rounds_left = patience = min(_PATIENCE_IF_LARGE if window.is_large else _PATIENCE, 4 * len(movable))
    while rounds_left and best[0] > (0, 0, good_enough) and not clock.expired:
        clock.report("Looking for a good solution")
        trials.go_to(current[1])
        firms = rng.choice(movable, 1 + int(0.6 * len(movable) * rng.random() ** 2), replace=False)
        upward = rng.random(len(firms)) < {"add": 1, "delete": 0, "both": rng.integers(3) / 2}[rules.action]
        seats = np.where(upward, 1, -1) * (1 + rng.geometric(1 / rng.choice([1, 2, 8]), len(firms)))
        trials.set(firms, np.clip(trials.capacity[firms] + seats, lowest[firms], highest[firms]))
        scored = trimmed()
        slack = rules.cheapest * (rng.random() < _CHANCE_OF_A_STEP_BACK)
        if scored[0] <= (*current[0][:2], current[0][2] + slack):
            current = scored
        rounds_left -= 1
        if scored[0] < best[0]:
            best, rounds_left = scored, patience
    return goal.changes_to(best[1]) if best[0][:2] == (0, 0) else None
