import pickle

import pytest
from hypothesis import given

import graphkit as gk
from graphkit.kinds.reduction import reduction_of
from tests.oracle import rank
from tests.rules_oracle import random_pooled
from tests.strategies import rngs

NORTH = gk.Market.from_dicts(
    {"Ada": ["North"], "Ben": ["North"], "Cy": ["North"]},
    {"North": {"local": ["Cy"], "open": ["Ada", "Ben", "Cy"]}},
    {"North": {"local": 1, "open": 1}},
)


@given(rngs)
def test_the_compiled_market_has_exactly_the_stable_matchings(rng):
    small = random_pooled(rng)
    pools = reduction_of(small.market, gk.TieBreak())
    told = {pools.matching(matching.firm_of) for matching in gk.rotation_poset(pools.plain).matchings()}
    assert {frozenset(m.items()) for m in told} == {frozenset(m.items()) for m in small.stable_matchings()}


@given(rngs)
def test_solve_gives_each_sides_extreme(rng):
    small = random_pooled(rng)
    stable = small.stable_matchings()
    for side, pick in (("workers", min), ("firms", max)):
        matching = dict(gk.solve(small.market, optimal=side).matching)
        assert matching in stable
        for w, ranking in small.workers.items():
            assert rank(ranking, matching.get(w)) == pick(rank(ranking, other.get(w)) for other in stable)


@pytest.mark.parametrize(
    ("changes", "seats"),
    [({"North": 1}, (1, 2)), ({"North/local": -1}, (0, 1)), ({"North": {"local": 2, "open": -1}}, (3, 0))],
)
def test_a_change_names_its_pool_or_goes_to_the_last(changes, seats):
    changed = NORTH.with_changes(changes)
    assert tuple(changed.pool_capacities("North").values()) == seats
    assert changed.capacities["North"] == sum(seats)


def test_pools_count_in_the_fingerprint_and_survive_pickling():
    assert NORTH.with_changes({"North": {"local": 1, "open": -1}}) != NORTH
    assert pickle.loads(pickle.dumps(NORTH)) == NORTH


def test_a_worker_has_one_ticket_for_all_of_a_firms_pools():
    everyone = [f"w{i}" for i in range(12)]
    wishes = {w: ["North"] for w in everyone}
    split = gk.Market.from_dicts(wishes, {"North": {"a": [everyone], "b": [everyone]}}, {"North": {"a": 2, "b": 3}})
    whole = gk.Market.from_dicts(wishes, {"North": [everyone]}, 5)
    for lottery in (gk.TieBreak(3), gk.TieBreak(3, per_firm=True)):
        assert gk.solve(split, tie_break=lottery).matching == gk.solve(whole, tie_break=lottery).matching
