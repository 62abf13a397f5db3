"""Plans for markets with pools, guarantees, stages and family links, against the rules worked out row by row."""

from collections import Counter
from itertools import combinations_with_replacement

from hypothesis import given, settings

from graphkit.model.limits import Limits
from graphkit.model.market import Market
from graphkit.questions.plan.question import place_everyone, plan
from tests.rulebook.years import random_year
from tests.strategies import rngs

fewer = settings(max_examples=max(1, settings().max_examples // 3))


def places(year, changes):
    return {w: f for w, (f, _) in year.changed(dict(changes)).solve().items()}


def value(year, changes, goal):
    matching = places(year, changes)
    if goal == "placed":
        return len(matching)
    return sum([*firms, None].index(matching.get(w)) + 1 for w, firms in year.applications.items())


def by_pool(answer):
    plain = {(f, ""): seats for f, seats in answer.changes.items() if f not in answer.pool_changes}
    return Counter(plain | {(f, p): seats for f, pools in answer.pool_changes.items() for p, seats in pools.items()})


def allowed_changes(year, limits, most):
    pools = [(f, p) for f in year.firms for p in year.seats(f) if limits.pools is None or p in ("", *limits.pools)]
    for size in range(most + 1):
        for chosen in combinations_with_replacement(pools, size):
            if max(Counter(f for f, _ in chosen).values(), default=0) <= (limits.default_firm_budget or most):
                yield Counter(chosen)


def some_limits(rng, year):
    names = sorted({p for f in year.firms for p in year.seats(f)} - {""})
    pools = [rng.choice(names)] if names and rng.random() < 0.4 else None
    return Limits(default_firm_budget=rng.choice([None, 1, 2]), pools=pools)


@fewer
@given(rng=rngs)
def test_a_plan_is_told_under_the_full_rules_and_proved_only_without_links(rng):
    year, goal = random_year(rng, workers=9, grades=rng.choice([1, 2])), rng.choice(["ranks", "placed"])
    limits, budget, sign = some_limits(rng, year), rng.choice([1, 2, 2]), 1 if goal == "ranks" else -1
    allowed = list(allowed_changes(year, limits, budget))
    answer = plan(year.market, budget, goal=goal, limits=limits)
    assert by_pool(answer) in allowed
    assert answer.matching == places(year, by_pool(answer))
    assert (answer.value_before, answer.value) == (value(year, {}, goal), value(year, by_pool(answer), goal))
    assert sign * answer.bound <= min(sign * value(year, changes, goal) for changes in allowed)
    assert answer.status == "optimal" or (answer.links_fixed and "not proved best" in str(answer))
    assert ("pool_changes" in answer.to_dict()) == bool(year.market.seat_table.is_divided)
    if answer.links_fixed is None:
        alone = {f: [sign * value(year, {(f, p): 1}, goal) for p in year.seats(f)] for f in year.firms}
        assert answer.seat_values == {f: sign * answer.value_before - min(values) for f, values in alone.items()}


@fewer
@given(rng=rngs)
def test_placing_everyone_works_under_the_full_rules(rng):
    year = random_year(rng, workers=6, grades=rng.choice([1, 2]))
    limits = some_limits(rng, year)
    answer = place_everyone(year.market, limits=limits)
    everyone = set(year.workers) - set(answer.unplaceable)
    if answer.cost is not None:
        assert set(places(year, by_pool(answer))) == everyone
        assert by_pool(answer) in allowed_changes(year, limits, answer.cost)
    if answer.status in ("optimal", "infeasible"):
        cheaper = allowed_changes(year, limits, 3 if answer.cost is None else min(3, answer.cost - 1))
        assert not any(set(places(year, changes)) >= everyone for changes in cheaper)
    else:
        assert answer.links_fixed is not None
        assert "nothing more is proved" in str(answer)


def test_the_fair_plan_counts_all_of_a_firms_pools():
    workers = {"a": ["North"], "b": ["North", "East"]}
    firms = {"North": {"local": ["a"], "open": ["b"]}, "East": ["b"]}
    market = Market.from_dicts(workers, firms, {"North": {"local": 0, "open": 0}, "East": 0})
    answer = place_everyone(market, limits=Limits(seat_costs={"East": 5}), fair=True)
    assert (answer.status, answer.cost, answer.pool_changes) == ("optimal", 6, {"North": {"local": 1}})
