import tracemalloc
from collections import Counter
from dataclasses import replace

import pytest
from hypothesis import given

from graphkit.engine.mechanisms import MECHANISMS, run_mechanism
from graphkit.model.limits import Limits
from graphkit.model.market import Market
from graphkit.model.ties import TieBreak
from graphkit.questions.audit.question import audit
from graphkit.questions.compare.question import compare, compare_years
from graphkit.questions.explain.question import explain
from graphkit.questions.generate.question import generate
from graphkit.questions.match_pair.question import match_pair
from graphkit.questions.solve.question import solve
from tests import oracle
from tests.strategies import random_allocation, random_market, rngs


def or_none(rank):
    return None if rank == oracle.LAST else rank


@given(rng=rngs)
def test_findings_and_evidence_follow_the_definitions(rng, both_kernels):
    small = random_market(rng, workers=7, firms=4, ties=rng.random() < 0.6)
    allocation = random_allocation(rng, small)
    answer, load = audit(small.market, allocation), Counter(allocation.values())
    assert answer.stable == oracle.is_stable(small, allocation)
    assert sorted(pair[:3] for pair in answer.blocking_pairs) == sorted(oracle.blocking_pairs(small, allocation))
    assert answer.over_capacity == {f: n - small.capacities[f] for f, n in load.items() if n > small.capacities[f]}
    assert answer.unacceptable == {w: f for w, f in allocation.items() if not small.acceptable(w, f)}
    for pair in answer.blocking_pairs:
        assert pair.worker_rank == small.worker_rank(pair.worker, pair.firm)
        assert pair.firm_rank == small.firm_rank(pair.firm, pair.worker)
        assert pair.placed_at == allocation.get(pair.worker)
        assert pair.placed_rank == or_none(small.worker_rank(pair.worker, pair.placed_at))
        if pair.kind == "envy":
            assert allocation[pair.took_instead] == pair.firm
            assert pair.firm_rank < small.firm_rank(pair.firm, pair.took_instead)
    for row in answer.firms:
        held = [small.firm_rank(row.firm, w) for w, f in allocation.items() if f == row.firm]
        applicants = [w for w in small.workers if small.worker_rank(w, row.firm) < oracle.LAST]
        assert (row.load, row.cutoff) == (len(held), or_none(max(held, default=oracle.LAST)))
        assert (row.applicants, row.unmatched_applicants) == (
            len(applicants),
            len(set(applicants) - set(allocation)),
        )
    findings = len(answer.blocking_pairs) + len(answer.over_capacity) + len(answer.unacceptable)
    header, *rows = answer.csv_rows()
    assert [len(row) for row in rows] == [len(header)] * findings
    tables = answer.whole_tables()
    assert tables["findings"].size == findings
    assert all([len(row) for row in table.rows()] == [len(table.columns)] * table.size for table in tables.values())
    assert str(answer).startswith("The allocation is stable" if answer.stable else "The allocation is not stable")


@given(rng=rngs)
def test_the_diagnosis_is_the_least_change_that_explains(rng):
    small = random_market(rng, workers=4, ties=True)
    allocation = random_allocation(rng, small)
    working = [c for c in oracle.seat_changes(small, "both") if oracle.is_stable(small.changed(c), allocation)]
    answer = audit(small.market, allocation)
    assert answer.explained_by_capacities == bool(working)
    if working:
        assert answer.fitted_changes == min(working, key=lambda changes: oracle.cost(Limits(), changes))


@given(rng=rngs)
def test_a_stable_allocation_is_located_between_the_optimal_matchings(rng):
    small = random_market(rng, workers=5, firms=4)
    ends = [oracle.optimal(small, side) for side in ("workers", "firms")]
    positions = set()
    for matching in (stable := oracle.stable_matchings(small)):
        answer = audit(small.market, matching)
        distances = [sum(end.get(w) != matching.get(w) for w in small.workers) for end in ends]
        assert [answer.from_worker_optimal, answer.from_firm_optimal] == distances
        assert (len(answer.rotations_applied) == answer.rotations) == (matching == ends[1])
        positions.add(answer.rotations_applied)
    assert len(positions) == len(stable)


def test_the_worker_optimal_matching_is_the_one_that_solve_gives():
    workers = {f"w{i}": ["North"] for i in range(6)}
    market = Market.from_dicts(workers, {"North": [list(workers)]}, 3)
    for tie_break in map(TieBreak, range(3)):
        solved = solve(market, tie_break=tie_break).matching
        losers = dict.fromkeys(solved.unmatched, "North")
        answer = audit(market, losers, tie_break=tie_break)
        assert answer.from_solve.workers == len(compare(market, solved, losers).moves) == 6
        assert "differs from the worker-optimal matching for 6 workers" in str(answer)
        assert (answer.ties_favoured, answer.from_worker_optimal) == (True, 0)


@pytest.mark.parametrize("mechanism", MECHANISMS)
def test_the_mechanism_that_made_an_allocation_comes_closest(mechanism):
    market = generate("uniform", workers=120, firms=12)
    answer = audit(market, run_mechanism(market, mechanism, TieBreak()), mechanisms=True)
    assert answer.to_dict()["closest_mechanisms"] == [mechanism]
    assert f"The closest mechanism is {mechanism}: it agrees for all 120 workers." in str(answer)


def test_boston_is_recognised_though_its_lottery_is_unknown():
    market = generate("uniform", workers=120, firms=12)
    market = Market.from_dicts({w: market.worker_ranking(w) for w in market.workers}, {}, 9, lottery=True)
    answer = audit(market, run_mechanism(market, "boston", TieBreak(99)), mechanisms=True)
    (boston,) = (row for row in answer.mechanisms if row.mechanism == "boston")
    assert boston.agrees < boston.agrees_ties_favoured == 120


def test_in_a_later_round_a_kept_place_is_no_finding_and_a_lost_one_is():
    market = Market.from_dicts({"Ada": ["North"], "Ben": ["North"]}, {"North": ["Ada", "Ben"]}, 1)
    held = {"Ben": "North"}
    assert not audit(market, held).stable
    assert audit(market, held, previous=held).stable
    assert audit(market.with_changes({"North": -1}), held, previous=held).stable
    lost = audit(market, {"Ada": "North"}, previous=held)
    assert [pair[:2] for pair in lost.blocking_pairs] == [("Ben", "North")]
    assert "judged as a later round" in str(lost)


def test_planted_swaps_and_extra_seats_are_exactly_what_is_found():
    # Each district is independent, so what is planted in one shows there alone.
    workers, firms = {}, {}
    for d in range(20):
        pupils = [f"d{d}p{i}" for i in range(5)]
        workers |= {pupil: [f"d{d}good", f"d{d}fair"] for pupil in pupils}
        firms |= {f"d{d}good": pupils, f"d{d}fair": pupils}
    market = Market.from_dicts(workers, firms, dict.fromkeys(firms, 2))
    allocation = dict(solve(market).matching)
    for d in (3, 11):
        allocation |= {f"d{d}p1": f"d{d}fair", f"d{d}p2": f"d{d}good"}
    for d in (5, 17):
        allocation[f"d{d}p4"] = f"d{d}fair"
    answer = audit(market, allocation)
    assert {(*pair[:3], pair.took_instead) for pair in answer.blocking_pairs} == {
        (f"d{d}p1", f"d{d}good", "envy", f"d{d}p2") for d in (3, 11)
    }
    assert answer.over_capacity == answer.fitted_changes == {"d5fair": 1, "d17fair": 1}
    assert not answer.unacceptable


@pytest.mark.compiler
def test_a_million_violations_get_a_short_summary_in_little_memory():
    market = generate("uniform", workers=100_000, firms=500)
    audit(market, {})  # loads the compiled kernels, whose memory is not the audit's
    tracemalloc.start()
    answer = audit(market, {})
    summary = str(answer)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert len(answer.blocking_pairs) == 1_000_000
    assert len(summary.splitlines()) < 24
    assert peak < 50_000_000


def best_ticket_helps(small, worker, firm):
    def won(entry):
        return [worker, [w for w in entry if w != worker]] if isinstance(entry, list) and worker in entry else [entry]

    lucky = replace(
        small, firms={f: [part for entry in ranks for part in won(entry)] for f, ranks in small.firms.items()}
    )
    return small.worker_rank(worker, solve(lucky.market).matching.get(worker)) <= small.worker_rank(worker, firm)


@given(rng=rngs)
def test_explanations_give_the_true_cause_and_price(rng):
    small = random_market(rng, workers=6, ties=True)
    market = small.market
    allocation = rng.choice([None, random_allocation(rng, small)])
    outcome = dict(solve(market).matching) if allocation is None else allocation
    blocking = {(w, f): kind for w, f, kind in oracle.blocking_pairs(small, outcome)}
    for worker in small.workers:
        answer = explain(market, worker, allocation=allocation)
        own = small.worker_rank(worker, outcome.get(worker))
        assert {r.firm for r in answer.firms} == {f for f in small.firms if small.worker_rank(worker, f) < own}
        assert str(answer).startswith(worker)
        for refusal in answer.firms:
            held = [small.firm_rank(refusal.firm, w) for w, f in outcome.items() if f == refusal.firm]
            priority = small.firm_rank(refusal.firm, worker)
            if priority == oracle.LAST:
                assert (refusal.cause, refusal.changes) == ("not_listed", None)
                continue
            lucky = allocation is None and priority in held and best_ticket_helps(small, worker, refusal.firm)
            tie = "lottery" if lucky else "tie"
            usual = "no_seats" if not held else tie if priority == max(held) else "past_cutoff"
            assert refusal.cause == blocking.get((worker, refusal.firm), usual)
            assert refusal.places_past_cutoff == (priority - max(held) if refusal.cause == "past_cutoff" else None)
            assert refusal.changes == match_pair(market, worker, refusal.firm, action="both").changes


def test_explaining_a_firm_that_was_not_wanted_more():
    firms = ["best", "equal", "worse", "unlisted"]
    market = Market.from_dicts(
        {"w": [["best", "equal"], "worse"]}, {f: ["w"] for f in firms}, dict.fromkeys(firms, 1) | {"equal": 0}
    )
    causes = [explain(market, "w", firm).firms[0].cause for firm in firms]
    assert causes == ["placed", "has_equal", "has_better", "not_applied"]


@given(rng=rngs)
def test_comparisons_tell_who_gained(rng):
    small = random_market(rng, workers=7, ties=True)
    before, after = random_allocation(rng, small), random_allocation(rng, small)
    answer = compare(small.market, before, after).to_dict()
    change = {w: (small.worker_rank(w, before.get(w)), small.worker_rank(w, after.get(w))) for w in small.workers}
    assert answer["moves"] == {w: after.get(w) for w in small.workers if after.get(w) != before.get(w)}
    assert answer["better_off"] == [w for w, (old, new) in change.items() if new < old]
    assert answer["worse_off"] == [w for w, (old, new) in change.items() if new > old]
    other = random_market(rng, firms=4)
    years = compare_years({"2024": (small.market, before), "2025": (other.market, {})})
    assert [y.unmatched for y in years.years] == [len(small.workers) - len(before), len(other.workers)]
    assert years.years[0].blocking_pairs == len(list(oracle.blocking_pairs(small, before)))
    assert all(firm in str(years) for firm in (*small.firms, *other.firms))
