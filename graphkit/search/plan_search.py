"""The stages of the search for a plan, from the quickest to the most thorough."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from graphkit.search.capacity_trials import Trials
from graphkit.search.clock import Clock
from graphkit.search.found import STAGES
from graphkit.search.greedy_spending import Spender
from graphkit.search.seat_rules import Longs, SeatRules
from graphkit.search.window import Window

_FLOW_ENTRIES_A_SECOND = 50_000
_MOST_SHAKES_WITHOUT_GAIN = 2_000


def search_plan(spender: Spender, rules: SeatRules, rises: Longs, clock: Clock, quick: bool) -> int:
    """Leave the best plan found in the spender's trials, and return a loss that no plan goes below.

    `rises` are the marginal losses of one seat at each firm.
    """
    trials, goal, budget = spender.trials, spender.trials.goal, rules.budget or 0
    if budget < 2 * rules.cheapest:  # one seat at most, and every firm has been tried
        gains = np.where(spender.room() > 0, -rises, 0)
        if gains.any():
            spender.add(int(gains.argmax()), 1)
        return trials.loss
    # When the loss counts the unmatched, a seat lowers it by one at most.
    least_loss = trials.loss - budget // rules.cheapest if rules.cheapest and not goal.loss.depends_on_matching else 0
    spender.spend(clock.share(0.4))
    if trials.loss > least_loss:
        spender.swap(clock.share(0.3))
    window = Window.under(goal, rules)
    least_loss = max(least_loss, goal.workers_loss(window.best))
    if quick:
        return least_loss

    # The flow cannot be interrupted, so it starts only if it should finish in time.
    if trials.loss > least_loss and len(window.entries) < _FLOW_ENTRIES_A_SECOND * clock.remaining:
        from graphkit.search.flow_relaxation import flow_relaxation

        relaxed, seats = flow_relaxation(window, rules)
        least_loss = max(least_loss, relaxed)
        _try_instead(spender, seats, clock.share(0.1))
    if trials.loss > least_loss and window.is_large and window.fits_in(clock):
        from graphkit.search.linear_relaxation import linear_relaxation

        relaxed, seats = linear_relaxation(window, rules, clock.share(0.5), to_zero=False)
        least_loss = max(least_loss, relaxed)
        _try_instead(spender, np.floor(seats + 0.3), clock.share(0.2))
    if trials.loss > least_loss:
        rounds = min(_MOST_SHAKES_WITHOUT_GAIN, len(window.entries) // 2)
        spender.shake(clock.share(1 if window.is_large else 0.3), rounds)
    return _exactly(trials, window, rules, least_loss, clock)


def _try_instead(spender: Spender, seats: NDArray[Any], clock: Clock) -> None:
    """Start again from a relaxation's seats, and keep the result if it is better."""
    trials = spender.trials
    loss, capacity = trials.loss, trials.capacity.copy()
    spender.follow(seats)
    spender.spend(clock)
    spender.swap(clock)
    if trials.loss >= loss:
        trials.go_to(capacity)


def _exactly(trials: Trials, window: Window, rules: SeatRules, least_loss: int, clock: Clock) -> int:
    for settings, share in STAGES:
        if trials.loss <= least_loss or not window.fits_in(clock):
            break
        from graphkit.search.cp_sat import minimise
        from graphkit.search.cutoff_model import CutoffModel

        exact = CutoffModel(window, rules, to_zero=False)
        exact.hint(trials.changes)
        outcome = minimise(exact.model, exact.loss, clock.share(share), "Seeking a better plan, or a proof", **settings)
        if outcome.found and outcome.solver.value(exact.loss) < trials.loss:
            trials.go_to(trials.goal.capacity_after(exact.seats.values(outcome.solver)))
        least_loss = max(least_loss, outcome.bound or 0)
    return least_loss
