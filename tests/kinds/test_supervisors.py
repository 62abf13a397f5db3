import random

import pytest
from algmatch import StudentProjectAllocation
from hypothesis import given

import graphkit as gk
from tests.oracle import rank
from tests.rules_oracle import Supervised, random_supervised
from tests.strategies import markets, rngs


@given(rngs)
def test_each_side_gets_its_extreme_of_the_stable_matchings(rng):
    small = random_supervised(rng)
    stable = small.stable_matchings()
    for side, pick in (("workers", min), ("firms", max)):
        matching = dict(gk.solve(small.market, optimal=side).matching)
        assert matching in stable
        for w, ranking in small.workers.items():
            assert rank(ranking, matching.get(w)) == pick(rank(ranking, other.get(w)) for other in stable)


@given(markets(ties=True))
def test_a_supervisor_of_one_firm_changes_nothing_even_with_ties(small):
    supervisor = {"capacity": small.capacities["f0"], "firms": ["f0"], "ranks": small.firms["f0"]}
    others = {f: ranking for f, ranking in small.firms.items() if f != "f0"}
    market = gk.Market.from_dicts(small.workers, others, small.capacities, supervisors={"Fenn": supervisor})
    for side in ("workers", "firms"):
        options = {"optimal": side, "tie_break": gk.TieBreak(5, per_firm=True)}
        assert dict(gk.solve(market, **options).matching) == dict(gk.solve(small.market, **options).matching)


@pytest.mark.parametrize("seed", range(6))
def test_larger_markets_agree_with_algmatch(seed, both_kernels):
    rng = random.Random(seed)
    students = {s: rng.sample(range(1, 25), 10) for s in range(1, 41)}
    projects = {p: {"capacity": rng.randint(1, 3), "lecturer": 1 + p % 9} for p in range(1, 25)}

    def keenness(student, lecturer):  # the sides are opposed, so that the two extremes differ
        return -min(i for i, p in enumerate(students[student]) if projects[p]["lecturer"] == lecturer) + rng.random()

    lecturers = {}
    for k in range(1, 10):
        applicants = [s for s, wishes in students.items() if any(projects[p]["lecturer"] == k for p in wishes)]
        lecturers[k] = {"capacity": rng.randint(3, 6), "preferences": sorted(applicants, key=lambda s: keenness(s, k))}
    market = Supervised(
        {f"s{s}": [f"p{p}" for p in wishes] for s, wishes in students.items()},
        {f"p{p}": facts["capacity"] for p, facts in projects.items()},
        {
            f"l{k}": {
                "capacity": facts["capacity"],
                "firms": [f"p{p}" for p in projects if projects[p]["lecturer"] == k],
                "ranks": [f"s{s}" for s in facts["preferences"]],
            }
            for k, facts in lecturers.items()
        },
    ).market
    problem = {"students": students, "projects": projects, "lecturers": lecturers}
    for side, theirs in (("workers", "students"), ("firms", "lecturers")):
        found = StudentProjectAllocation(dictionary=problem, optimised_side=theirs).get_stable_matching()
        assert dict(gk.solve(market, optimal=side).matching) == {s: p for s, p in found["student_sided"].items() if p}
