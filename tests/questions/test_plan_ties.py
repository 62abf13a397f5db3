"""Plans where ties are admitted together, against trying every way to add seats."""

from collections import Counter
from dataclasses import replace
from itertools import product
from pathlib import Path
from random import Random
from unittest.mock import patch

import pytest
from hypothesis import given

import graphkit as gk
from graphkit.engine.clock import Clock
from graphkit.model.seats import GUARANTEE
from graphkit.search.seat_limits import SeatLimits
from graphkit.search.tied import exhaustive
from graphkit.search.tied.goal import TiedGoal
from tests import oracle
from tests.seats_oracle import by_pool, fewer_examples, random_pool_limits
from tests.strategies import flattened, rngs
from tests.ties_oracle import Admitting, random_admitting, with_ties


def best_for_workers(small):
    """Each proposes down its list, and each firm keeps those whom the rule seats."""
    untried = {w: list(firms) for w, firms in small.workers.items()}
    while True:
        asking = {w: firms[0] for w, firms in untried.items() if firms}
        kept = {w for f in small.pools for w in small.seated(f, [w for w in asking if asking[w] == f])}
        if len(kept) == len(asking):
            return asking
        for w in asking.keys() - kept:
            untried[w].pop(0)


def value(small, matching, goal):
    if goal == "placed":
        return len(matching)
    return sum(firms.index(matching[w]) + 1 if w in matching else len(firms) + 1 for w, firms in small.workers.items())


def loss(small, changes, goal):
    return value(small, best_for_workers(small.changed(changes)), goal) * (-1 if goal == "placed" else 1)


def by_firm(changes):
    seats = Counter()
    for (firm, _), added in changes.items():
        seats[firm] += added
    return seats


def allowed_changes(small, limits):
    most = {
        (f, name): max(0, len(flattened(ranks)) - seats)
        for f, pools in small.pools.items()
        for name, (seats, ranks) in pools.items()
        if name != GUARANTEE and not (name and limits.pools is not None and name not in limits.pools)
    }
    every = (dict(zip(most, added, strict=True)) for added in product(*(range(n + 1) for n in most.values())))
    return [changes for changes in every if oracle.fits(limits, by_firm(changes))]


def small_question(rng):
    small = random_admitting(rng, workers=4)
    return small, rng.choice([gk.Limits(), random_pool_limits(rng, small.market)])


@fewer_examples
@given(rng=rngs)
def test_a_plan_is_the_best_and_buys_no_idle_seat(rng):
    small, limits = small_question(rng)
    limits, goal = replace(limits, budget=rng.randint(0, 4)), rng.choice(["ranks", "placed"])
    answer = gk.plan(small.market, goal=goal, limits=limits)
    changes = by_pool(answer)
    least = min(loss(small, other, goal) for other in allowed_changes(small, limits))
    assert (answer.status, answer.value, answer.bound) == ("optimal", abs(least), abs(least))
    assert oracle.fits(limits, by_firm(changes))
    assert dict(answer.matching) == best_for_workers(small.changed(changes))
    assert all(loss(small, {**changes, pool: added - 1}, goal) > least for pool, added in changes.items())
    assert str(answer)


@fewer_examples
@given(rng=rngs)
def test_a_quick_plan_claims_only_what_holds(rng):
    small, limits = small_question(rng)
    limits = replace(limits, budget=rng.randint(0, 4))
    answer = gk.plan(small.market, limits=limits, quick=True)
    losses = [(oracle.cost(limits, by_firm(c)), loss(small, c, "ranks")) for c in allowed_changes(small, limits)]
    assert answer.bound <= min(each for _, each in losses) <= answer.value
    assert set(answer.curve) <= set(losses)
    for firm, gain in answer.seat_values.items():
        true_gains = [answer.value_before - loss(small, {(firm, pool): 1}, "ranks") for pool in small.pools[firm]]
        assert 0 <= gain <= max(true_gains)


@fewer_examples
@given(rng=rngs)
def test_a_question_too_large_to_prove_gets_a_plan_that_holds(rng):
    small, limits = small_question(rng)
    with patch.object(exhaustive, "_CLAIMS_A_SECOND", 0):
        answer = gk.plan(small.market, 3, limits=limits)
        placing = gk.place_everyone(small.market, limits=limits)
    every = allowed_changes(small, limits)
    least = min(loss(small, changes, "ranks") for changes in every if oracle.cost(limits, by_firm(changes)) <= 3)
    assert answer.bound <= least <= answer.value == loss(small, by_pool(answer), "ranks")
    everyone = min(loss(small, changes, "placed") for changes in allowed_changes(small, gk.Limits()))
    costs = [oracle.cost(limits, by_firm(changes)) for changes in every if loss(small, changes, "placed") == everyone]
    if placing.cost is not None:
        assert loss(small, by_pool(placing), "placed") == everyone
        assert (placing.cost if placing.status == "optimal" else placing.lower_bound) <= min(costs)
    assert not (costs and placing.status == "infeasible")


@fewer_examples
@given(rng=rngs)
def test_placing_everyone_takes_the_least(rng):
    small, limits = small_question(rng)
    fair = rng.random() < 0.3
    answer = gk.place_everyone(small.market, limits=limits, fair=fair)
    everyone = min(loss(small, changes, "placed") for changes in allowed_changes(small, gk.Limits()))
    working = [changes for changes in allowed_changes(small, limits) if loss(small, changes, "placed") == everyone]
    assert answer.status == ("optimal" if working else "infeasible")
    if working:
        least = min(oracle.score(limits, by_firm(changes), fair) for changes in working)
        assert oracle.score(limits, by_firm(by_pool(answer)), fair) == least
        assert len(answer.matching) == -everyone
    assert str(answer)


@fewer_examples
@given(rng=rngs)
def test_ties_on_the_workers_lists_are_drawn_as_solve_draws_them(rng):
    small = random_admitting(rng)
    market = replace(small, workers={w: with_ties(rng, firms) for w, firms in small.workers.items()}).market
    tie_break = gk.TieBreak(seed=rng.randrange(9))
    for answer in (gk.plan(market, 2, tie_break=tie_break), gk.place_everyone(market, tie_break=tie_break)):
        assert answer.status == "optimal"
        assert answer.matching == gk.solve(answer.matching.market, tie_break=tie_break).matching


def test_a_firm_above_its_seats_must_first_pay_for_the_tie_that_it_has():
    workers = dict.fromkeys(("Ada", "Ben", "Cy", "Di"), ("North",))
    market = Admitting(workers, {"North": {"": (1, [["Ada", "Ben", "Cy"], "Di"])}}, {}).market
    assert gk.place_everyone(market).changes == {"North": 3}
    assert [(answer.status, answer.cost) for answer in (gk.plan(market, 2), gk.plan(market, 5))] == [
        ("optimal", 0),
        ("optimal", 3),
    ]


def test_a_plan_says_how_many_its_seats_really_admit():
    workers = {"Ada": ["North", "South"], **{name: ["South"] for name in ("Ben", "Cy", "Di")}, "Eve": ["North"]}
    firms = {"North": {"": (0, [["Ada", "Eve"]])}, "South": {"": (1, ["Ada", ["Ben", "Cy", "Di"]])}}
    answer = gk.plan(Admitting(workers, firms, {}).market, 1)
    assert answer.changes == {"North": 1}
    assert (answer.to_dict()["extra_placed"], answer.to_dict()["load_changes"]) == (4, {"North": 2, "South": 2})
    told = " ".join(str(answer).split())
    assert "with 1 new seat, 2 workers more would be at the firms that get them. 1 other firm would hold 2 more" in told


def larger_question(seed):
    rng = Random(seed)
    small = random_admitting(rng, workers=9, firms=4)
    limits = rng.choice([gk.Limits(), random_pool_limits(rng, small.market)])
    return small, limits, rng.choice(["ranks", "placed"]), rng.randint(1, 6)


def has_an_idle_seat(small, answer, goal):
    changes = by_pool(answer)
    least = loss(small, changes, goal)
    return any(loss(small, {**changes, pool: added - 1}, goal) == least for pool, added in changes.items())


@pytest.mark.parametrize("seed", [269, 285, 318])
def test_a_proved_plan_gives_back_a_seat_that_a_later_one_made_needless(seed):
    small, limits, goal, budget = larger_question(seed)
    answer = gk.plan(small.market, budget, goal=goal, limits=limits)
    assert answer.status == "optimal"
    assert not has_an_idle_seat(small, answer, goal)
    assert answer.curve[-1] == (answer.cost, answer.value)


@pytest.mark.parametrize("seed", [1, 19, 21])
def test_placing_everyone_gives_back_the_seats_that_only_a_lottery_needs(seed):
    small, limits, *_ = larger_question(seed)
    with patch.object(exhaustive, "_CLAIMS_A_SECOND", 0):
        answer = gk.place_everyone(small.market, limits=limits)
    assert answer.changes
    assert not has_an_idle_seat(small, answer, "placed")


def test_limits_too_tight_for_a_lottery_still_place_everyone_in_a_large_question():
    workers = dict.fromkeys(("Ada", "Ben", "Cy", "Di"), ("North",))
    market = Admitting(workers, {"North": {"": (1, ["Ada", ["Ben", "Cy", "Di"]])}}, {}).market
    with patch.object(exhaustive, "_CLAIMS_A_SECOND", 0):
        answer = gk.place_everyone(market, limits=gk.Limits(default_firm_budget=1))
    assert (answer.status, answer.changes) == ("optimal", {"North": 1})


@pytest.mark.parametrize("seed", range(40))
def test_a_fair_plan_too_large_to_prove_bounds_its_largest_change(seed):
    small, limits, *_ = larger_question(seed)
    fairest = gk.place_everyone(small.market, limits=limits, fair=True)
    with patch.object(exhaustive, "_CLAIMS_A_SECOND", 0):
        answer = gk.place_everyone(small.market, limits=limits, fair=True)
    if answer.status == "feasible":
        assert 1 <= answer.largest_change_bound <= fairest.largest_change <= answer.largest_change
    elif answer.status != "unknown":
        assert (answer.status, answer.cost) == (fairest.status, fairest.cost)


def test_no_time_limit_does_not_make_a_large_question_small():
    workers = {f"w{i}": [f"f{i % 40}"] for i in range(200)}
    firms = {f"f{f}": {"": (1, [f"w{i}" for i in range(f, 200, 40)])} for f in range(40)}
    market = Admitting(workers, firms, {}).market
    goal, limits = TiedGoal.of_ranks(market, gk.TieBreak()), SeatLimits.by_pool(market, "add", gk.Limits())
    assert exhaustive.is_small(goal, limits.capped(cost=2), Clock(float("inf")))
    assert not exhaustive.is_small(goal, limits.capped(cost=40), Clock(float("inf")))


def test_firms_that_get_seats_may_end_with_fewer():
    tie = [f"t{i}" for i in range(6)]
    workers = {"Ada": ["North", "South"], **dict.fromkeys(tie, ("South", "West")), "Ben": ["West"], "Cy": ["West"]}
    firms = {"North": {"": (0, ["Ada"])}, "South": {"": (1, ["Ada", tie])}, "West": {"": (1, [tie, "Ben", "Cy"])}}
    answer = gk.place_everyone(Admitting(workers, firms, {}).market)
    assert answer.to_dict()["load_changes"] == {"North": 1, "South": 5, "West": -4}
    assert "with 2 new seats, 3 workers fewer would be at the firms that get them" in " ".join(str(answer).split())


def test_the_table_of_seat_values_says_that_they_are_the_least():
    market = Admitting({"Ada": ["North"]}, {"North": {"": (0, ["Ada"])}}, {}).market
    assert gk.plan(market, 1).whole_tables()["seat_values"].columns[-1] == "Ranks gained, at least"


def test_with_fallback_offers_the_refusal_names_the_goal_that_works():
    examples = Path(__file__).parents[2] / "examples" / "rules"
    market = gk.read_market(examples / "borough", rules=examples / "borough.yaml")
    with pytest.raises(gk.InputError, match='goal="placed" plans for the number placed'):
        gk.plan(market, 1)
    assert gk.plan(market, 1, goal="placed").status == "optimal"


@pytest.mark.parametrize("seed", [14, 20])
def test_no_seat_is_added_if_the_ties_place_everyone_already(seed):
    small, limits, *_ = larger_question(seed)
    assert gk.place_everyone(small.market.with_ties("lottery"), limits=limits).changes
    answer = gk.place_everyone(small.market, limits=limits, time_limit=0)
    assert (answer.status, answer.changes) == ("optimal", {})


def test_a_longer_time_limit_is_offered_only_where_it_could_raise_the_bound():
    def placing(size):
        workers = {f"w{i}": [f"f{i % size}"] for i in range(3 * size)}
        firms = {f"f{f}": {"": (1, [f"w{i}" for i in range(f, 3 * size, size)])} for f in range(size)}
        answer = gk.place_everyone(Admitting(workers, firms, {}).market, time_limit=0.01)
        assert answer.status == "feasible"
        return " ".join(str(answer).split())

    assert "may narrow that" in placing(6)
    assert "too large for an exact search, so a longer time_limit can help only by finding a better" in placing(40)
