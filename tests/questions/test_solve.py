import random
import sys
import warnings

import numpy as np
import pytest
from hypothesis import given
from matching.games import HospitalResident

from graphkit.engine.repair import Repair
from graphkit.engine.strict import strict_market
from graphkit.model.errors import SelfCheckError
from graphkit.model.market import Market
from graphkit.model.ties import TieBreak
from graphkit.questions.solve.question import solve
from tests import oracle
from tests.strategies import markets, random_market, rngs


@given(
    small=markets(),
)
def test_each_side_gets_its_best_stable_matching(small, both_kernels):
    for side in ("workers", "firms"):
        assert solve(small.market, optimal=side).matching == oracle.optimal(small, side)


@given(small=markets(ties=True))
def test_any_lottery_gives_a_matching_stable_under_the_ties(small):
    for tie_break in (TieBreak(1), TieBreak(2, per_firm=True)):
        answer = solve(small.market, tie_break=tie_break)
        assert oracle.is_stable(small, dict(answer.matching))
        assert answer.tie_break == (tie_break if small.market.has_ties else None)


@pytest.mark.parametrize("seed", range(10))
def test_agrees_with_the_matching_package(seed):
    rng = random.Random(seed)
    firms = [f"f{i}" for i in range(8)]
    by_worker = {f"w{i}": rng.sample(firms, rng.randint(1, 8)) for i in range(60)}
    applicants = {f: [w for w in by_worker if f in by_worker[w]] for f in firms}
    by_firm = {f: rng.sample(workers, len(workers)) for f, workers in applicants.items()}
    seats = {f: rng.randint(4, 10) for f in firms}
    sys.setrecursionlimit(10_000)  # the package copies its players recursively
    for side, theirs in (("workers", "resident"), ("firms", "hospital")):
        with warnings.catch_warnings(action="ignore"):
            found = HospitalResident.create_from_dictionaries(by_worker, by_firm, seats).solve(theirs)
        expected = {w.name: f.name for f, held in found.items() for w in held}
        assert solve(Market.from_dicts(by_worker, by_firm, seats), optimal=side).matching == expected


@given(small=markets(workers=4))
def test_the_self_check_rejects_exactly_the_unstable(small):
    market = small.market
    strict = strict_market(market, TieBreak())
    for matching in oracle.assignments(small):
        place = strict.graph.worker_start[1:].copy()
        for worker, firm in matching.items():
            w = market.worker_index(worker)
            place[w] = strict.application(w, market.firm_index(firm))
        if oracle.is_stable(small, matching):
            strict.require_stable(place, market.capacity)
        else:
            with pytest.raises(SelfCheckError):
                strict.require_stable(place, market.capacity)


@given(rng=rngs)
def test_repairs_stay_stable_and_are_undone(rng, both_kernels):
    market = random_market(rng, workers=25, firms=6, seats=5).market
    strict = strict_market(market, TieBreak())
    for side, direction in (("workers", -1), ("firms", 1)):
        repair = Repair(strict.graph, market.capacity, strict.optimal(side))
        before = [array.copy() for array in repair.state[:8]]
        with repair.trial():
            for sign in (direction, direction, -direction):
                f = rng.randrange(len(market.firms))
                repair.set_capacity(f, max(0, repair.state.capacity[f] + sign * rng.randint(1, 3)))
                strict.require_stable(repair.state.place, repair.state.capacity)
                if sign == direction:
                    assert np.array_equal(repair.state.place, strict.solve(side, repair.state.capacity))
                with repair.trial():
                    repair.set_capacity(f, 0)
        assert all(map(np.array_equal, before, repair.state[:8]))


def tied_market(workers):
    return Market.from_dicts({w: ["f", "g"] for w in workers}, {"f": [workers], "g": [workers]}, {"f": 1, "g": 1})


def test_the_lottery_is_even_and_ignores_order_and_other_applicants():
    winners = [solve(tied_market(["a", "b", "c"]), tie_break=TieBreak(s)).matching for s in range(600)]
    assert all(160 < sum(m.get(w) == "f" for m in winners) < 240 for w in "abc")
    for seed, matching in enumerate(winners[:50]):
        assert solve(tied_market(["c", "a", "b"]), tie_break=TieBreak(seed)).matching == matching
        assert solve(tied_market(list(matching)), tie_break=TieBreak(seed)).matching == matching


def test_a_single_lottery_is_shared_and_a_per_firm_one_is_not():
    def orders(tie_break):
        return strict_market(tied_market(list("abcdefghij")), tie_break).graph.worker_at.reshape(2, -1).tolist()

    first, second = orders(TieBreak(3))
    assert first == second
    first, second = orders(TieBreak(3, per_firm=True))
    assert first != second
