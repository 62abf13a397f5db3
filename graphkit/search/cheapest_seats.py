"""The cheapest seats that bring a goal's loss to zero under limits by firm or group. This is NP-hard."""

from dataclasses import replace

import numpy as np

from graphkit.model.description import listed
from graphkit.search.capacity_trials import Trials
from graphkit.search.clock import Clock
from graphkit.search.found import STAGES, Found, best_known, impossible
from graphkit.search.goals import Goal
from graphkit.search.local_search import cheap_changes
from graphkit.search.seat_rules import Changes, SeatRules
from graphkit.search.window import Window


def search_within_limits(goal: Goal, direct: Changes, rules: SeatRules, clock: Clock, any_will_do: bool) -> Found:
    """Bounds first, then local search, then the exact model. `direct` is a first guess."""
    window = Window.under(goal, rules)
    if reason := _out_of_reach(window, rules):
        return impossible(reason)
    window = window.around_the_loss()
    rules.require_exact_sums(window.useful_capacity() - window.lowest)
    to_add, to_remove = goal.seats_needed()
    bound = to_add * _cheapest(rules, window.useful_capacity() > goal.capacity)
    bound += to_remove * _cheapest(rules, window.lowest < goal.capacity)
    if rules.budget is not None and bound > rules.budget:
        return impossible(f"it would cost at least {bound:,}, and the budget is {rules.budget:,}")

    share = 1 if not window.fits_in(clock.share(0.5)) else 0.5 if window.is_large else 0.3
    changes = cheap_changes(window, direct, rules, clock.share(share), np.inf if any_will_do else bound)
    found = best_known(rules, changes, bound)
    if rules.action == "both" and not (to_add and to_remove) and not _enough(found, any_will_do):
        # One direction alone is far easier to solve exactly, and is usually the answer.
        one_way = replace(rules, action="add" if to_add else "delete")
        better = search_within_limits(goal, direct, _cheaper(one_way, found), clock.share(0.5), any_will_do).changes
        found = found if better is None else best_known(rules, better, bound)
    if rules.action == "add" and window.is_large and not _enough(found, any_will_do) and window.fits_in(clock):
        from graphkit.search.linear_relaxation import linear_relaxation

        relaxed, _ = linear_relaxation(window, rules, clock.share(0.4), to_zero=True)
        found = best_known(rules, found.changes, max(bound, relaxed))
    return found if _enough(found, any_will_do) else _exactly(goal, rules, found, clock, any_will_do)


def _enough(found: Found, any_will_do: bool) -> bool:
    return found.status in ("optimal", "infeasible") or (any_will_do and found.changes is not None)


def _cheaper(rules: SeatRules, found: Found) -> SeatRules:
    return rules if found.changes is None else rules.capped(cost=rules.cost_of(found.changes) - 1)


def _exactly(goal: Goal, rules: SeatRules, found: Found, clock: Clock, any_will_do: bool) -> Found:
    """Seek something cheaper than `found`; if there is nothing, that proves it."""
    for strategy, share in STAGES:
        if _enough(found, any_will_do) or clock.expired:
            break
        cheaper = _cheaper(rules, found)
        window = Window.under(goal, cheaper)
        if _out_of_reach(window, cheaper):
            return _nothing_cheaper(rules, found)
        window = window.around_the_loss()
        if not window.fits_in(clock):
            break
        from graphkit.search.cp_sat import minimise
        from graphkit.search.cutoff_model import CutoffModel

        exact = CutoffModel(window, cheaper, to_zero=True)
        label = "Seeking a solution" if found.changes is None else f"Seeking less than {(cheaper.budget or 0) + 1:,}"
        settings = strategy | {"stop_after_first_solution": any_will_do}
        outcome = minimise(exact.model, exact.cost, clock.share(share), label, **settings)
        if outcome.status == "infeasible":
            return _nothing_cheaper(rules, found)
        changes = _trimmed(window, exact.seats.values(outcome.solver)) if outcome.found else found.changes
        found = best_known(rules, changes, max(found.bound, outcome.bound or 0))
    return found


def _nothing_cheaper(rules: SeatRules, found: Found) -> Found:
    if found.changes is None:
        return impossible("an exhaustive search shows that no change within the limits works")
    return best_known(rules, found.changes, rules.cost_of(found.changes))


def _trimmed(window: Window, changes: Changes) -> Changes:
    """The solver has no reason to avoid needless changes where seats are free."""
    trials = Trials(window.goal, window.lowest, window.worst)
    trials.go_to(window.goal.capacity_after(changes))
    trials.trim(trials.changed_firms())
    return trials.changes


def _cheapest(rules: SeatRules, firms: np.ndarray) -> int:
    return int(rules.cost[firms].min()) if firms.any() else 0


def _out_of_reach(window: Window, rules: SeatRules) -> str | None:
    """Why even the extremes that the limits allow are not enough, if so."""
    goal, market = window.goal, rules.market
    seatless = np.flatnonzero(goal.capacity + rules.most_added() < 0)
    if len(seatless):
        return f"{rules.label(seatless[0])} has no seats, and the limits allow none to be added"
    unmatched = np.flatnonzero((goal.loss.unmatched > 0) & (window.best == goal.graph.worker_start[1:]))
    if len(unmatched):
        names = listed([market.worker_label(market.workers[w]) for w in unmatched.tolist()])
        return f"even with every seat that the limits allow, {names} would still be waiting for one"
    vacant = np.flatnonzero((goal.loss.vacant > 0) & (goal.loads(window.worst) < window.lowest))
    if len(vacant):
        names = listed([rules.label(f) for f in vacant.tolist()])
        return (
            f"even with as few seats as the limits allow, {names} would still have room for the {market.words.worker}"
        )
    return None
