"""Rotations in markets with pools, stages and supervisors, and what the other graph questions do there."""

import json
import random
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings

import graphkit as gk
from graphkit.kinds.pools.kind import with_pools
from graphkit.kinds.pools.pools import Stages, pools_of
from tests.families import as_set, opposed_pools
from tests.rulebook.years import random_year
from tests.rules_oracle import Pooled, random_pooled, random_supervised
from tests.strategies import rngs

SWAP = Pooled(
    {"a": ["N"], "b": ["N"]},
    {"N": {"local": (1, ["b", "a"]), "open": (1, ["a", "b"])}},
    {"b": {"N": ["open", "local"]}},
)


def require_each_placement_once(pooled):
    poset, stable = gk.rotation_poset(pooled.market, cross_check=True), pooled.stable_matchings()
    found = list(poset.matchings())
    assert (poset.count, len(found), as_set(found)) == (len(stable), len(stable), as_set(stable))
    assert poset.worker_optimal == gk.solve(pooled.market).matching
    for matching in found:
        assert poset.matching(poset.rotations_of(matching)) == matching
    for rotation in poset.rotations:
        for move, (left, joined) in zip(rotation.moves, rotation.pools, strict=True):
            assert left in pooled.pools[move.before]
            assert joined in pooled.pools[move.after]
            assert move.rank_before < move.rank_after == pooled.workers[move.worker].index(move.after) + 1
    return poset


@settings(max_examples=50)
@given(rngs.map(random_pooled))
def test_each_stable_placement_is_counted_once(pooled):
    require_each_placement_once(pooled)


def test_the_order_survives_the_rotations_left_out():
    posets = [require_each_placement_once(opposed_pools(random.Random(seed))) for seed in range(40)]
    assert sum(bool(poset.pool_only_rotations and poset.precedes) for poset in posets) >= 3


def test_matchings_that_differ_only_in_pools_are_one_and_that_is_said():
    poset = gk.rotation_poset(SWAP.market)
    assert (poset.count, poset.to_dict()["pool_only_rotations"]) == (1, 1)
    assert "differ only in workers' pools count as one; 1 rotation between pools alone left out" in str(poset)


def test_the_commands_name_firms_and_pools(run, ask, tmp_path):
    firms = {"N": {"pools": {"local": {"capacity": 1, "ranks": ["b", "a"]}}}, "S": {"capacity": 1, "ranks": ["a", "b"]}}
    path = tmp_path / "market.json"
    path.write_text(json.dumps({"firms": firms, "workers": {"a": {"ranks": ["N", "S"]}, "b": {"ranks": ["S", "N"]}}}))
    move = {"worker": "a", "from": "N", "to": "S", "from_pool": "local", "to_pool": None}
    assert move in ask("rotations", path)["rotations"][0]["moves"]
    assert "a (N/local > S)" in run("rotations", path).stdout
    lines = run("stable-matchings", path, "--json").stdout.splitlines()
    assert [json.loads(line)["matching"] for line in lines] == [{"a": "N", "b": "S"}, {"a": "S", "b": "N"}]


@settings(max_examples=50)
@given(rngs.map(lambda rng: random_year(rng, workers=5)))
def test_a_year_with_guarantees_and_siblings(year):
    try:
        poset = gk.rotation_poset(year.market)
    except gk.InputError as error:
        assert "in a later stage, depends on which" in str(error)
        assert len(year.stable_matchings()) > 1
    else:
        stable = year.stable_matchings()
        assert (poset.count, as_set(poset.matchings())) == (len(stable), as_set(stable))


def staged(younger_lists, sites):
    """The elders a and b can swap N and S. The younger c, linked to a, applies a stage later."""
    lists = {"N": ["b", "a"], "S": ["a", "b"], "n": ["c"], "x": ["c"]}
    workers = {"a": ["N", "S"], "b": ["S", "N"], "c": younger_lists}
    market = Pooled(workers, {f: {"open": (1, ranks)} for f, ranks in lists.items()}, {}).market
    stages = Stages(("2", "1"), *(np.array(a, np.int32) for a in ([0, 0, 1], sites, [0], [2], [0], [1])))
    unlinked = np.append(market.seat_table.row_start, [market.seat_table.row_start[-1]] * market.applications)
    return with_pools(market, replace(pools_of(market), stages=stages, row_start=unlinked.astype(np.int32)))


def test_with_stages_the_poset_is_exact_or_refused():
    for harmless in (staged(["x"], [0, 1, 0, 2]), staged(["x", "n"], [0, 0, 0, 2])):
        poset = gk.rotation_poset(harmless)
        assert list(poset.matchings()) == [gk.solve(harmless, optimal=side).matching for side in ("workers", "firms")]
        assert "holds across all the stages" in str(poset)
    linked = staged(["x", "n"], [0, 1, 0, 2])
    assert [gk.solve(linked, optimal=side).matching["c"] for side in ("workers", "firms")] == ["n", "x"]
    with pytest.raises(gk.InputError, match="a has more than one stable place, and the priority or list of c"):
        gk.rotation_poset(linked)


@pytest.mark.parametrize(
    "question",
    [
        gk.canonical,
        gk.peaks,
        gk.scan_manipulation,
        lambda market: gk.distractors(market, "nobody", "nowhere"),
        lambda market: gk.capacity_curve(market, "nowhere"),
        lambda market: gk.manipulate(market, "nowhere"),
    ],
)
def test_the_other_questions_refuse_rules_first(question):
    for market in (SWAP.market, random_supervised(random.Random(0)).market):
        with pytest.raises(gk.InputError, match="cannot honour this market's"):
            question(market)


def test_supervisors_have_no_poset():
    with pytest.raises(gk.InputError, match="The rotation poset cannot honour this market's supervisors"):
        gk.rotation_poset(random_supervised(random.Random(0)).market)
