from collections import Counter
from dataclasses import replace

import pytest
from hypothesis import given, settings

from graphkit.model.limits import Group, Limits
from graphkit.model.market import Market
from graphkit.model.ties import TieBreak
from graphkit.questions.audit.question import audit
from graphkit.questions.stabilize.question import stabilize
from tests import oracle
from tests.seats_oracle import fewer_examples, parts_of
from tests.strategies import random_allocation, random_limits, random_market, rngs


@pytest.mark.parametrize("action", ["add", "delete", "both"])
@given(rng=rngs)
def test_the_least_change_that_stabilizes_however_ties_fall(rng, action):
    small = random_market(rng, workers=4, ties=rng.random() < 0.6)
    target, limits = random_allocation(rng, small), rng.choice([Limits(), random_limits(rng, small)])
    outcomes = [(c, m) for c, m in oracle.stable_under_changes(small, action, limits) if m.items() <= target.items()]
    for keep_all in (False, True):
        for fair in (False, True):
            answer = stabilize(small.market, target, action=action, keep_all=keep_all, limits=limits, fair=fair)
            oracle.require_least(answer, [c for c, m in outcomes if m == target or not keep_all], limits, fair)
            assert str(answer)
            if answer.cost is not None:
                assert (dict(answer.changes), dict(answer.matching)) in outcomes
                assert set(answer.dropped) == set(target) - set(answer.matching)


@given(rng=rngs)
def test_the_cost_of_keeping_everyone_is_always_told(rng, both_kernels):
    small = random_market(rng, workers=4, ties=True)
    target = random_allocation(rng, small)
    working = [c for c in oracle.seat_changes(small, "both") if oracle.is_stable(small.changed(c), target)]
    answer = stabilize(small.market, target, action="delete")
    assert answer.keep_all_cost == min((oracle.cost(Limits(), c) for c in working), default=None)
    assert oracle.is_stable(small.changed(answer.changes), dict(answer.matching))


@pytest.mark.parametrize("action", ["add", "delete", "both"])
@given(rng=rngs)
def test_what_passes_the_audit_costs_nothing_whatever_the_ties(rng, action):
    small = random_market(rng, workers=4, ties=True)
    for matching in oracle.stable_matchings(small):
        answer = stabilize(small.market, matching, action=action)
        assert audit(small.market, matching).stable
        assert (answer.cost, answer.dropped) == (0, ())


def test_the_case_that_one_pass_gets_wrong():
    market = Market.from_dicts(
        {"w1": ["f2", "f1"], "w2": ["f1", "f2"], "w3": ["f1", "f2"]},
        {"f1": ["w1", "w3", "w2"], "f2": ["w3", "w2", "w1"]},
        {"f1": 0, "f2": 1},
    )
    assert stabilize(market, {"w1": "f2", "w2": "f2", "w3": "f1"}).changes == {"f1": 1, "f2": 1}


@pytest.mark.parametrize("tie", [False, True])
@settings(max_examples=15)
@given(rng=rngs)
def test_a_group_budget_can_force_the_dearer_way(rng, tie):
    """Each `a` is either given a seat at `x`, or dropped, which costs its `y` every empty seat."""
    spare = [rng.randint(1, 3) for _ in range(3)]
    market = Market.from_dicts(
        {f"a{i}": [f"x{i}", f"y{i}", "shut"] for i in range(3)},
        {f"{side}{i}": [f"a{i}"] for side in "xy" for i in range(3)} | {"shut": [["a0", "a1"]] if tie else ["a0"]},
        {f"x{i}": 0 for i in range(3)} | {f"y{i}": seats for i, seats in enumerate(spare)} | {"shut": 0},
    )
    budget = rng.randint(0, 3)
    limits = Limits(groups=[Group("north", ["x0", "x1", "x2"], budget)])
    answer = stabilize(market, {f"a{i}": f"x{i}" for i in range(3)}, action="both", limits=limits)
    assert (answer.status, answer.cost) == ("optimal", budget + sum(sorted(spare)[: 3 - budget]))


@pytest.mark.parametrize("stays", ["Ada", "Ben"])
def test_no_lottery_decides_who_is_dropped_from_a_tie(stays):
    lists = {"Ada": ["North"], "Ben": ["North"]} | {stays: ["North", "South"]}
    market = Market.from_dicts(lists, {"North": [["Ada", "Ben"]], "South": [stays]}, 1)
    for seed in range(4):
        for options in ({}, {"action": "both", "limits": Limits(budget=0)}):
            answer = stabilize(market, dict.fromkeys(lists, "North"), tie_break=TieBreak(seed), **options)
            assert (answer.status, answer.cost, dict(answer.matching)) == ("optimal", 0, {stays: "North"})


def test_the_verdict_claims_nothing_about_the_other_action():
    lists = {"Ada": ["North"], "Ben": ["North", "South"]}
    market = Market.from_dicts(lists, {"North": ["Ada", "Ben"], "South": ["Ben"]}, {"North": 1, "South": 2})
    removing, adding = (stabilize(market, dict.fromkeys(lists, "North"), action=way) for way in ("delete", "add"))
    assert adding.cost < removing.cost
    assert str(removing).splitlines()[0].endswith("Removing fewer seats would not do.")


def test_a_search_with_no_time_claims_no_proof():
    """One seat holds `a` or `b`. Dropping `a` empties two firms of one seat, and dropping `b` one of three."""
    market = Market.from_dicts(
        {"a": ["x", "y", "z"], "b": ["x", "big"]},
        {"x": [["a", "b"]], "y": ["a"], "z": ["a"], "big": ["b"]},
        {"x": 1, "y": 1, "z": 1, "big": 3},
    )
    both = {"a": "x", "b": "x"}
    assert stabilize(market, both, action="delete").changes == {"y": -1, "z": -1}
    hurried = [stabilize(market, both, action="delete", time_limit=0, tie_break=TieBreak(seed)) for seed in range(6)]
    assert {(answer.status, answer.cost) for answer in hurried} == {("feasible", 2), ("feasible", 3)}
    assert all(answer.lower_bound <= 2 and "not proved least" in str(answer) for answer in hurried)


def crowded_ties(rng):
    """Everyone is at their first choice and most priorities are equal, so that whom to drop is a real choice."""
    firms = [f"f{i}" for i in range(6)]
    workers = {f"w{i}": [rng.choice(firms[:3])] for i in range(8)}
    for ranking in workers.values():
        ranking += rng.sample([f for f in firms if f not in ranking], rng.randint(1, 3))
    ahead = {f: [w for w in workers if rng.random() < 0.1] for f in firms}
    lists = {f: list(filter(None, (ahead[f], [w for w in workers if w not in ahead[f]]))) for f in firms}
    return oracle.Small(workers, lists, {f: rng.randint(0, 2) for f in firms}), {w: r[0] for w, r in workers.items()}


@fewer_examples
@given(rng=rngs)
def test_choices_within_ties_that_bear_on_one_another(rng):
    (small, target), action, fair = crowded_ties(rng), rng.choice(["delete", "both", "both"]), rng.random() < 0.3
    limits, solutions = random_limits(rng, small), []
    limits = replace(limits, budget=None, groups=[replace(group, budget=group.budget + 2) for group in limits.groups])
    for kept in parts_of(target):
        loads, wanted = Counter(kept.values()), {f for w in target.keys() - kept.keys() for f in small.workers[w]}
        changes = {f: loads[f] - c for f, c in small.capacities.items() if loads[f] > c or f in wanted}
        changes = {f: seats for f, seats in changes.items() if seats}
        allowed = action == "both" or all(seats < 0 for seats in changes.values())
        if allowed and oracle.fits(limits, changes) and oracle.is_stable(small.changed(changes), kept):
            solutions.append(changes)
    oracle.require_least(
        stabilize(small.market, target, action=action, limits=limits, fair=fair), solutions, limits, fair
    )
