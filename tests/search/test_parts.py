"""The searches part by part, and each method alone, against trying every change."""

from dataclasses import replace
from itertools import product

import pytest
from hypothesis import given, settings

from graphkit.engine.clock import Clock
from graphkit.model.limits import Group, Limits
from graphkit.model.market import Market
from graphkit.questions.generate.question import generate
from graphkit.questions.match_pair.question import match_pair
from graphkit.questions.plan.question import place_everyone, plan
from graphkit.search import cheapest_seats, jobs, knapsack, parts, plan_search
from graphkit.search.found import Found
from graphkit.search.greedy_spending import Spender
from graphkit.search.local_search import Overshooting
from tests import oracle
from tests.plans_oracle import check_plan, loss
from tests.strategies import random_limits, random_market, rngs

fewer = settings(max_examples=max(1, settings().max_examples // 5))


def grades(rng, sizes):
    """Markets side by side. Some workers of each fall back on one firm that has room for all."""
    workers, firms, seats = {}, {"last": []}, {"last": 99}
    for grade, size in zip("abc", sizes, strict=False):
        small = random_market(rng, **size)
        workers |= {grade + w: [grade + f for f in ranking] for w, ranking in small.workers.items()}
        firms |= {grade + f: [grade + w for w in ranking] for f, ranking in small.firms.items()}
        seats |= {grade + f: capacity for f, capacity in small.capacities.items()}
    for w in rng.sample(sorted(workers), len(workers) // 3):
        workers[w].append("last")
        firms["last"].append(w)
    return oracle.Small(workers, firms, seats)


def spanning_limits(rng, small, most):
    firms, limits = sorted(small.firms), random_limits(rng, small)
    groups = [
        Group(f"g{i}", rng.sample(firms, len(firms) // 2 + 1), rng.randint(1, 4)) for i in range(rng.randrange(3))
    ]
    firm_budgets = {f: min(seats, most) for f, seats in limits.firm_budgets.items()} | {"last": 0}
    return replace(limits, groups=groups, default_firm_budget=most, firm_budgets=firm_budgets)


def allowed_changes(small, limits):
    room = [range(1 + limits.firm_budgets.get(f, limits.default_firm_budget)) for f in small.firms]
    every = (dict(zip(small.firms, seats, strict=True)) for seats in product(*room))
    return [{f: n for f, n in changes.items() if n} for changes in every if oracle.fits(limits, changes)]


@pytest.fixture(params=["solver", "branching", "everything"])
def method(request, monkeypatch):
    """With no heuristic to find the answer first, a bound that overstates gives a wrong one."""
    monkeypatch.setattr(parts, "FEW_APPLICATIONS", 10**6 if request.param == "solver" else 0)
    if request.param == "everything":
        return
    monkeypatch.setattr(Spender, "spend", lambda *_: None)
    monkeypatch.setattr(Spender, "anneal", lambda *_: None)
    monkeypatch.setattr(Overshooting, "start_widely", lambda *_: None)
    monkeypatch.setattr(Overshooting, "wander", lambda *_: None)


@fewer
@given(rng=rngs)
def test_a_plan_and_its_whole_curve_with_groups_that_span_parts(rng, method, monkeypatch):
    monkeypatch.setattr(knapsack, "_MOST_CELLS", rng.choice([2, 100, 100]))
    small = grades(rng, rng.choice([[{"workers": 7, "firms": 2}] * 2, [{"workers": 6, "firms": n} for n in (3, 1, 1)]]))
    limits = replace(spanning_limits(rng, small, 2), budget=rng.randint(2, 7))
    answer, losses = check_plan(small, rng.choice(["ranks", "placed"]), limits, allowed_changes, whole_curve=True)
    assert answer.status == "optimal"
    if knapsack._MOST_CELLS == 100:
        assert all(value == bound for _, value, bound in answer.curve_rows())
        assert len(answer.curve) == len({min(n for c, n in losses if c <= cost) for cost, _ in losses})


@fewer
@given(rng=rngs)
def test_a_plan_in_one_part_with_long_lines(rng, method):
    small = random_market(rng, workers=22, firms=5, seats=3)
    limits = Limits(budget=rng.randint(2, 4), default_firm_budget=rng.randint(1, 3))
    assert check_plan(small, rng.choice(["ranks", "placed"]), limits, allowed_changes)[0].status == "optimal"


@fewer
@given(rng=rngs)
def test_placing_everyone_with_groups_that_span_parts(rng, method):
    small = grades(rng, [{"workers": 5, "firms": 3}, {"workers": 4, "firms": 2}])
    limits, fair = replace(spanning_limits(rng, small, 2), budget=rng.choice([None, 5])), rng.random() < 0.3
    placeable = sum(any(small.acceptable(w, f) for f in small.firms) for w in small.workers)
    solutions = [changes for changes in allowed_changes(small, limits) if -loss(small, changes, "placed") == placeable]
    oracle.require_least(place_everyone(small.market, limits=limits, fair=fair), solutions, limits, fair)


def test_parts_are_joined_when_a_group_is_first_overspent_after_a_solution_is_known(monkeypatch):
    workers = {"a": ["dear a", "cheap a"], "b": ["dear b", "cheap b"]}
    firms = {f: [w] for w, ranking in workers.items() for f in ranking}
    limits = Limits(seat_costs={"dear a": 5, "dear b": 7}, groups=[Group("cheap", ["cheap a", "cheap b"], 1)])
    monkeypatch.setattr(Overshooting, "wander", lambda *_: None)
    answer = place_everyone(oracle.Small(workers, firms, dict.fromkeys(firms, 0)).market, limits=limits)
    assert (answer.status, answer.changes) == ("optimal", {"dear a": 1, "cheap b": 1})


def test_uneven_costs_are_not_settled_one_cell_at_a_time(monkeypatch):
    workers = {w: [f"first {w}", f"second {w}"] for w in "abcd"} | {"e": ["first a"], "f": ["first b"]}
    firms = {f: [w for w, ranking in workers.items() if f in ranking][::-1] for w in "abcd" for f in workers[w]}
    costs = {f: 9_000_000 + 1_001 * i for i, f in enumerate(firms)}
    market, rounds = oracle.Small(workers, firms, dict.fromkeys(firms, 0)).market, []
    monkeypatch.setattr(plan_search, "run_round", lambda *args: rounds.append(jobs.run_round(*args)))
    answer = plan(market, 28_000_000, limits=Limits(seat_costs=costs))
    assert (answer.status, answer.value_before - answer.value) == ("optimal", 5)
    assert len(rounds) < 30


@pytest.mark.compiler
@pytest.mark.parametrize("seed", range(4))
def test_branching_and_the_solver_agree_on_markets_too_large_to_try(seed, monkeypatch):
    market = generate("correlated", workers=150, firms=12, list_length=4, seed=seed)
    pairs = [(w, str(market.worker_ranking(w)[0])) for w in market.workers[:12]]

    def answers(few_applications):
        monkeypatch.setattr(parts, "FEW_APPLICATIONS", few_applications)
        found = [match_pair(market, *pair, limits=Limits(default_firm_budget=3)) for pair in pairs]
        best = plan(market, 5)
        return [(answer.status, answer.cost) for answer in (*found, place_everyone(market))], best.status, best.value

    assert answers(0) == answers(10**6)


@pytest.mark.compiler
@pytest.mark.parametrize("budget", [None, 12])
def test_the_path_depends_neither_on_the_cores_nor_on_the_time_limit(budget, monkeypatch):
    market = generate("correlated", workers=700, firms=50, list_length=4, seed=3)

    def after(rounds, cores):
        turns = iter(range(rounds, -99, -1))

        def run_round(round_jobs, clock, *args, **options):
            jobs.run_round(round_jobs, Clock(600), *args, **options)
            if next(turns) <= 1:
                clock._interrupted.set()

        monkeypatch.setattr(jobs, "_cores", lambda: cores)
        for module in (cheapest_seats, plan_search):
            monkeypatch.setattr(module, "run_round", run_round)
        if budget:
            answer = plan(market, budget, time_limit=100 * rounds)
            return answer.value, -answer.bound, answer.changes
        answer = place_everyone(market, time_limit=100 * rounds)
        return answer.cost, -(answer.lower_bound or answer.cost), answer.changes

    early, late = after(1, 2), after(4, 1)
    assert late == after(4, 3)
    assert late[0] <= early[0] and late[1] <= early[1] and late != early


def test_of_two_plans_that_gain_as_much_the_cheaper_is_given_once_it_is_known():
    workers = {"a": ["dear"], "b": ["cheap", "other", "dear"], "c": ["dear", "cheap"], "d": ["cheap"], "e": ["cheap"]}
    firms = {"dear": ["c", "b", "a"], "other": ["b"], "cheap": ["e", "c", "b", "d"]}
    market = oracle.Small(workers, firms, dict.fromkeys(firms, 1)).market
    answer = plan(market, 5, goal="placed", limits=Limits(seat_costs={"dear": 5}), whole_curve=True)
    assert (answer.value, answer.changes) == (4, {"cheap": 2})


def test_a_pool_that_needs_the_time_gets_what_the_others_leave(monkeypatch):
    pools = {"local": ["Ada", "Ben", "Cy"], "open": ["Di", "Eve", "Cy"]}
    workers = {w: ["South", "North"] for w in ("Ada", "Ben", "Di", "Eve")} | {"Cy": ["North"]}
    seats = {"North": {"local": 1, "open": 1}, "South": 0}
    market = Market.from_dicts(workers, {"North": pools, "South": ["Ada", "Ben", "Di", "Eve"]}, seats)
    allowed = []

    def first_pool_is_hard(goal, direct, limits, clock, any_will_do):
        allowed.append(clock.remaining)
        return Found("infeasible") if len(allowed) == 2 else Found("unknown")

    monkeypatch.setattr(cheapest_seats, "search_within_limits", first_pool_is_hard)
    answer = match_pair(market, "Cy", "North", limits=Limits(firm_budgets={"North": 0}), time_limit=1_000)
    assert answer.status == "unknown"
    assert len(allowed) == 3 and allowed[-1] > 900
