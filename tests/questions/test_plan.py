from dataclasses import replace
from itertools import product

import pytest
from hypothesis import given

from graphkit.engine.strict import strict_market
from graphkit.model.errors import InputError
from graphkit.model.limits import Limits
from graphkit.model.ties import TieBreak
from graphkit.questions.generate import generate
from graphkit.questions.plan import place_everyone, plan
from graphkit.questions.solve import solve
from graphkit.search import cheapest_seats
from graphkit.search.clock import Clock
from graphkit.search.goals import placing_goal
from graphkit.search.greedy_spending import Spender
from graphkit.search.linear_relaxation import linear_relaxation
from graphkit.search.seat_rules import SeatRules
from graphkit.search.window import Window
from tests import oracle
from tests.strategies import random_limits, random_market, rngs


def loss(small, changes, goal):
    matching = oracle.deferred_acceptance(small.changed(changes), "workers")
    if goal == "placed":
        return -len(matching)
    return sum(min(small.worker_rank(w, matching.get(w)), len(firms) + 1) for w, firms in small.workers.items())


def check_plan(rng, goal, **options):
    small = random_market(rng, workers=10, firms=4)
    limits = replace(rng.choice([Limits(), random_limits(rng, small)]), budget=rng.randint(0, 4))
    room = [10 if limits.seat_costs.get(f) == 0 else limits.budget for f in small.firms]
    allowed = (dict(zip(small.firms, seats, strict=True)) for seats in product(*(range(n + 1) for n in room)))
    losses = [(oracle.cost(limits, c), loss(small, c, goal)) for c in allowed if oracle.fits(limits, c)]
    answer, sign = plan(small.market, goal=goal, limits=limits, **options), 1 if goal == "ranks" else -1
    least = min(found for _, found in losses)
    assert oracle.fits(limits, answer.changes)
    assert all(seats > 0 for seats in answer.changes.values())
    assert answer.matching == oracle.deferred_acceptance(small.changed(answer.changes), "workers")
    assert sign * answer.bound <= least <= sign * answer.value == loss(small, answer.changes, goal)
    assert (answer.status == "optimal") == (answer.bound == answer.value) == (answer.gap == 0)
    assert answer.seat_values == {f: loss(small, {}, goal) - loss(small, {f: 1}, goal) for f in small.firms}
    assert all((cost, sign * value) in losses for cost, value in answer.curve)
    assert str(answer).startswith("With a budget")
    return answer


@pytest.mark.parametrize("goal", ["ranks", "placed"])
@given(rng=rngs)
def test_the_plan_is_the_best_within_the_limits(rng, goal):
    assert check_plan(rng, goal).status == "optimal"


@given(rng=rngs)
def test_the_exact_search_is_right_without_the_heuristics(rng, monkeypatch):
    monkeypatch.setattr(Spender, "spend", lambda *_, **__: None)
    assert check_plan(rng, rng.choice(["ranks", "placed"])).status == "optimal"


@given(rng=rngs)
def test_a_hurried_plan_is_valid_and_its_bound_is_true(rng, both_kernels):
    check_plan(rng, rng.choice(["ranks", "placed"]), **rng.choice([{"quick": True}, {"time_limit": 0}]))


@given(rng=rngs)
def test_placing_everyone_at_least_cost(rng):
    small = random_market(rng, workers=6, firms=3)
    limits, fair = rng.choice([Limits(), random_limits(rng, small)]), rng.random() < 0.5
    placeable = [w for w in small.workers if any(small.acceptable(w, f) for f in small.firms)]
    allowed = (changes for changes in oracle.seat_changes(small, "add") if oracle.fits(limits, changes))
    solutions = [changes for changes in allowed if -loss(small, changes, "placed") == len(placeable)]
    answer = place_everyone(small.market, limits=limits, fair=fair)
    oracle.require_least(answer, solutions, limits, fair)
    assert set(answer.unplaceable) == set(small.workers) - set(placeable)
    assert not solutions or list(answer.matching) == placeable
    assert str(answer)


def test_an_enormous_budget_buys_only_seats_that_are_used():
    market = generate("correlated", workers=300, firms=12)
    answer = plan(market, 10**15)
    assert (answer.status, answer.value) == ("optimal", 300)
    assert answer.matching == solve(market.with_changes(answer.changes)).matching
    assert all(len(answer.matching.workers_at(f)) == market.capacities[f] + n for f, n in answer.changes.items())


@pytest.mark.parametrize("budget", [None, -1, 1.5])
def test_a_plan_needs_a_whole_budget(budget):
    with pytest.raises(InputError, match="budget"):
        plan(generate("uniform", workers=3, firms=2), budget)


@given(rng=rngs)
def test_the_linear_relaxation_never_overstates(rng, monkeypatch):
    monkeypatch.setattr(Window, "is_large", True)
    monkeypatch.setattr(cheapest_seats, "cheap_changes", lambda *_: None)
    assert check_plan(rng, rng.choice(["ranks", "placed"])).status == "optimal"
    small = random_market(rng, workers=7, firms=3)
    limits = random_limits(rng, small)
    strict, rules = strict_market(small.market, TieBreak()), SeatRules.of(small.market, "add", limits)
    window, answer = Window.under(placing_goal(strict), rules), place_everyone(small.market, limits=limits)
    if answer.cost:
        bound, _ = linear_relaxation(window, rules, Clock(60), to_zero=True)
        assert rules.cheapest * len(solve(small.market).matching.unmatched[len(answer.unplaceable) :]) <= bound
        assert bound <= answer.cost
