import pytest
from hypothesis import given

from graphkit.model.limits import Group, Limits
from graphkit.model.market import Market
from graphkit.questions.audit import audit
from graphkit.questions.stabilize import stabilize
from tests import oracle
from tests.strategies import random_allocation, random_limits, random_market, rngs


@pytest.mark.parametrize("action", ["add", "delete", "both"])
@given(rng=rngs)
def test_the_least_change_that_stabilizes(rng, action):
    small = random_market(rng, workers=4)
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


@given(rng=rngs)
def test_a_group_budget_can_force_the_dearer_way(rng):
    """Each `a` is either given a seat at `x`, or dropped, which costs its `y` every empty seat."""
    spare = [rng.randint(1, 3) for _ in range(3)]
    market = Market.from_dicts(
        {f"a{i}": [f"x{i}", f"y{i}"] for i in range(3)},
        {f"{side}{i}": [f"a{i}"] for side in "xy" for i in range(3)},
        {f"x{i}": 0 for i in range(3)} | {f"y{i}": seats for i, seats in enumerate(spare)},
    )
    budget = rng.randint(0, 3)
    limits = Limits(groups=[Group("north", ["x0", "x1", "x2"], budget)])
    answer = stabilize(market, {f"a{i}": f"x{i}" for i in range(3)}, action="both", limits=limits)
    assert (answer.status, answer.cost) == ("optimal", budget + sum(sorted(spare)[: 3 - budget]))
