import random

import numpy as np
import pytest
from hypothesis import given, settings

from graphkit.engine.clock import Clock
from graphkit.engine.strict import strict_market
from graphkit.model.errors import InputError
from graphkit.model.market import Market
from graphkit.model.ties import TieBreak
from graphkit.questions.solve.question import solve
from graphkit.search.largest.flows import _step
from graphkit.search.largest.model import solve_exactly
from graphkit.search.largest.ties import TiedPairs, approximation, possible_pairs
from tests import oracle
from tests.rules_oracle import random_pooled
from tests.strategies import rngs

fewer = settings(max_examples=max(1, settings().max_examples // 3))


def scarce(rng, workers=6, firms=5):
    """Short lists, few seats and long ties, which is where the lottery decides how many are placed."""

    def tied(names):
        cut = rng.choice([0, rng.randint(0, len(names))])
        return [tie for tie in (names[:cut], names[cut:]) if tie] if rng.random() < 0.6 else names

    firm_ids = [f"f{i}" for i in range(firms)]
    wants = {f"w{i}": rng.sample(firm_ids, rng.randint(1, 3)) for i in range(workers)}
    applicants = {f: [w for w in rng.sample(list(wants), workers) if f in wants[w]] for f in firm_ids}
    return oracle.Small(
        {w: tied(names) for w, names in wants.items()},
        {f: tied(names) for f, names in applicants.items()},
        {f: rng.choice([0, 1, 1, 1, 1, 1, 2]) for f in firm_ids},
    )


def named(market, pairs, chosen):
    return {market.workers[w]: market.firms[f] for w, f in zip(pairs.worker[chosen], pairs.firm[chosen], strict=True)}


@fewer
@given(rng=rngs)
def test_it_places_as_many_as_any_stable_matching_and_so_does_each_method_keep_its_promise(rng):
    small = scarce(rng)
    market, stable = small.market, oracle.stable_matchings(small)
    most = max(map(len, stable))
    answer = solve(market, optimal="largest")
    assert dict(answer.matching) in stable
    assert (answer.status, answer.value, answer.upper_bound) == ("optimal", most, most)
    if most == answer.placed_by_lottery:
        assert answer.matching == solve(market).matching

    pairs, draws = TiedPairs.of(strict_market(market, TieBreak())), np.random.default_rng(0)
    live = possible_pairs(pairs, Clock(60))
    kept = {(market.workers[w], market.firms[f]) for w, f in zip(pairs.worker[live], pairs.firm[live], strict=True)}
    assert all(kept >= matching.items() for matching in stable)
    start = approximation(pairs, draws)
    assert named(market, pairs, start) in stable and 3 * start.sum() >= 2 * most

    smallest = min(stable, key=len)
    start = np.array(
        [smallest.get(market.workers[w]) == market.firms[f] for w, f in zip(pairs.worker, pairs.firm, strict=True)]
    )
    exact, bound = solve_exactly(pairs, start, len(market.workers), Clock(60))
    assert named(market, pairs, exact) in stable and exact.sum() == bound == most


@fewer
@given(rng=rngs)
def test_every_step_of_the_walk_is_stable_and_no_smaller(rng):
    small = scarce(rng, workers=30, firms=20)
    market, draws = small.market, np.random.default_rng(0)
    pairs = TiedPairs.of(strict_market(market, TieBreak()))
    seated = np.flatnonzero(pairs.capacity[pairs.firm])
    chosen = approximation(pairs.where(seated), draws)
    for _ in range(3):
        size, chosen = chosen.sum(), _step(pairs.where(seated), chosen, draws)
        assert chosen.sum() >= size and oracle.is_stable(small, named(market, pairs, seated[chosen]))


def test_without_time_it_claims_no_proof_that_it_lacks():
    statuses = set()
    for seed in range(20):
        market = scarce(random.Random(seed), workers=40, firms=40).market
        hurried, proved = (solve(market, optimal="largest", time_limit=seconds) for seconds in (0, 60))
        assert hurried.placed_by_lottery <= hurried.value <= proved.value <= hurried.upper_bound
        assert ("not proved" in str(hurried)) == (hurried.status == "feasible") == (hurried.value < hurried.upper_bound)
        statuses.add((hurried.status, proved.status))
    assert ("feasible", "optimal") in statuses


def test_it_says_how_it_did_against_the_lottery():
    market = Market.from_dicts({"a": ["f", "g"], "b": ["f"]}, {"f": [["a", "b"]], "g": ["a"]}, 1)
    unlucky = next(TieBreak(seed) for seed in range(9) if len(solve(market, tie_break=TieBreak(seed)).matching) == 1)
    answer = solve(market, optimal="largest", tie_break=unlucky)
    assert answer.matching == {"a": "g", "b": "f"}
    assert "1 more than the lottery" in str(answer) and "not by lot" in str(answer)


@pytest.mark.parametrize("optimal", ["largest", "egalitarian", "min-regret"])
def test_it_and_the_even_matchings_refuse_pools(optimal):
    with pytest.raises(InputError, match="cannot honour this market's reserved seats"):
        solve(random_pooled(random.Random(0)).market, optimal=optimal)
