from dataclasses import replace
from itertools import product

import pytest
from hypothesis import given

from graphkit.model.errors import InputError
from graphkit.model.limits import Limits
from graphkit.questions.generate.question import generate
from graphkit.questions.plan.question import place_everyone, plan
from graphkit.questions.solve.question import solve
from tests import oracle
from tests.plans_oracle import check_plan, loss
from tests.strategies import random_limits, random_market, rngs


def within_the_budget(small, limits):
    room = [10 if limits.seat_costs.get(f) == 0 else limits.budget for f in small.firms]
    every = (dict(zip(small.firms, seats, strict=True)) for seats in product(*(range(n + 1) for n in room)))
    return [changes for changes in every if oracle.fits(limits, changes)]


def check_random_plan(rng, goal, **options):
    small = random_market(rng, workers=10, firms=4)
    limits = replace(rng.choice([Limits(), random_limits(rng, small)]), budget=rng.randint(0, 4))
    return check_plan(small, goal, limits, within_the_budget, **options)[0]


@pytest.mark.parametrize("goal", ["ranks", "placed"])
@given(rng=rngs)
def test_the_plan_is_the_best_within_the_limits(rng, goal):
    assert check_random_plan(rng, goal).status == "optimal"


@given(rng=rngs)
def test_a_hurried_plan_is_valid_and_its_bound_is_true(rng, both_kernels):
    check_random_plan(rng, rng.choice(["ranks", "placed"]), **rng.choice([{"quick": True}, {"time_limit": 0}]))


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
