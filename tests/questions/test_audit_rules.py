"""The audit of an allocation under pools and supervisors, against the definitions."""

import json
from collections import Counter
from dataclasses import replace
from itertools import permutations, product

from hypothesis import given, settings

from graphkit.kinds.pools import tied_seatings as survey_ties
from graphkit.model.checks.stability import BlockingPairs, check_stability
from graphkit.model.market import Market
from graphkit.model.matching import Matching, stable_outcome
from graphkit.model.ties import TieBreak
from graphkit.questions.audit import sentences
from graphkit.questions.audit.question import audit
from graphkit.questions.explain.question import explain
from tests.oracle import LAST, rank
from tests.rulebook.years import random_year
from tests.rules_oracle import Pooled, every_matching, held_by, random_pooled, random_supervised
from tests.strategies import rngs


def pairs_of(found):
    return sorted(pair[:2] for pair in BlockingPairs(found))


def some_matchings(rng, small):
    every = list(every_matching(small.workers))
    return rng.sample(every, min(len(every), 6)) + small.stable_matchings()[:3]


def unkept(pooled, firm, matching):
    held = held_by(matching, firm)
    listed = [w for w in held if any(w in ranks for _, ranks in pooled.pools[firm].values())]
    return len(listed) - len(pooled.seated(firm, held))


@settings(max_examples=settings().max_examples // 3)
@given(rng=rngs)
def test_pools_block_and_overflow_as_defined(rng):
    pooled = random_pooled(rng)
    market = pooled.market
    for matching in some_matchings(rng, pooled):
        found = check_stability(Matching.of(market, matching))
        assert found.stable == pooled.is_stable(matching)
        assert pairs_of(found) == sorted(pooled.blocking_pairs(matching))
        assert found.excess.tolist() == [
            max(unkept(pooled, f, matching), len(held_by(matching, f)) - market.capacities[f]) for f in market.firms
        ]
        assert Counter(pair.kind for pair in BlockingPairs(found)) == +Counter(
            envy=found.envy.sum(), vacancy=found.vacancy.sum()
        )


@settings(max_examples=settings().max_examples // 3)
@given(rng=rngs)
def test_guarantees_and_links_are_read_from_the_allocation(rng):
    year = random_year(rng, workers=5)
    market, every = year.market, list(every_matching(year.rows))
    solved = {w: f for w, (f, _) in year.solve().items()}
    for matching in [solved, *rng.sample(every, min(len(every), 3))]:
        answer, pooled = audit(market, matching), year.pooled(matching)
        assert answer.stable == year.is_stable(matching)
        assert (answer.from_solve.workers == 0) == (matching == solved)
        # The oracle forgets a place below a guarantee, where the audit still counts the seat as taken.
        if all(f in pooled.workers[w] for w, f in matching.items()):
            blocking = sorted(year.blocking_pairs(matching))
            assert pairs_of(answer.check) == blocking
            explained = (explain(market, w, allocation=matching) for w in market.workers)
            causes = {(e.worker, r.firm): r.cause for e in explained if str(e) for r in e.firms}
            assert sorted(pair for pair, cause in causes.items() if cause in ("envy", "vacancy")) == blocking
    tables = answer.whole_tables().values()
    assert all([len(row) for row in table.rows()] == [len(table.columns)] * table.size for table in tables)
    assert json.loads(json.dumps(answer.to_dict()))["stable"] == str(answer).startswith("The allocation is stable")


@settings(max_examples=settings().max_examples // 3)
@given(rng=rngs)
def test_the_outcome_of_any_lottery_passes(rng):
    market = random_year(rng, workers=9, ties=True).market
    outcome = stable_outcome(market, rng.choice(["workers", "firms"]), TieBreak(rng.randrange(99), rng.random() < 0.5))
    assert check_stability(Matching(market, outcome.firm_of)).stable is check_stability(outcome).stable is True


def test_ties_that_leave_no_one_finding_certain_are_said_to(monkeypatch):
    # Whichever of Ada and Ben sits in the first pool, the other's own pool is left to someone who wants it.
    pools = {"first": [["Ada", "Ben"]], "a": ["Ada", "Cy"], "b": ["Ben", "Di"]}
    workers = {w: ["North"] for w in ("Ada", "Ben", "Cy", "Di")}
    market = Market.from_dicts(workers, {"North": pools}, {"North": dict.fromkeys(pools, 1)})
    held = {"Ada": "North", "Ben": "North"}
    answer = audit(market, held)
    assert (answer.stable, len(answer.blocking_pairs)) == (False, 0)
    assert answer.to_dict()["no_tie_break_fits"] == ["North"]
    assert "every way of breaking the ties leaves a finding" in str(answer)
    assert audit(market, held | {"Cy": "North"}).stable is audit(market, held | {"Di": "North"}).stable is True
    monkeypatch.setattr(survey_ties, "MOST_CUTOFFS", 0)
    answer = audit(market, held)
    assert (answer.stable, answer.to_dict()["undecided"]) == (None, ["North"])
    assert str(answer).startswith("Nothing was found, but the allocation is not proved stable.")


def test_an_overloaded_supervisor_is_a_finding():
    head = {"capacity": 1, "firms": ["Kiln", "Loom"], "ranks": ["Ada", "Ben"]}
    market = Market.from_dicts({"Ada": ["Kiln"], "Ben": ["Loom"]}, {}, 1, supervisors={"Fenn": head})
    answer = audit(market, {"Ada": "Kiln", "Ben": "Loom"})
    assert answer.to_dict()["supervisors_over_capacity"] == {"Fenn": 1}
    assert sentences.about_pairs(answer) == "The findings: 1 supervisor over capacity."
    assert answer.errors["Loom"].admitted == ("Ben",)
    assert answer.whole_table("findings").by_column()["Supervisor"] == ["Fenn"]


def tied_firm(rng):
    """One firm whose pools have ties, and every strict market that breaks them."""
    workers = [f"w{i}" for i in range(rng.randint(3, 5))]
    pools = {}
    for name in "abc"[: rng.randint(2, 3)]:
        listed = [w for w in rng.sample(workers, len(workers)) if rng.random() < 0.8]
        tiers = []
        while listed:
            size = rng.choice([1, 2, 2, 3] if name == "a" else [1, 2])
            tiers, listed = [*tiers, listed[:size]], listed[size:]
        pools[name] = (rng.choice([0, 1, 1, 1, 1, 2]), tiers)
    orders = {w: {"F": rng.sample(list(pools), len(pools))} for w in workers}
    tied = Pooled({w: ["F"] for w in workers}, {"F": pools}, orders)
    choices = [
        [(seats, [w for tier in order for w in tier]) for order in product(*map(permutations, tiers))]
        for seats, tiers in pools.values()
    ]
    return tied, [replace(tied, pools={"F": dict(zip(pools, lists, strict=True))}) for lists in product(*choices)]


@settings(max_examples=settings().max_examples // 3)
@given(rng=rngs)
def test_with_ties_in_pools_a_finding_holds_under_every_tie_break(rng, both_kernels):
    tied, stricts = tied_firm(rng)
    market = tied.market
    for size in (market.seats, rng.randint(1, 4)):
        matching = dict.fromkeys(rng.sample(list(tied.workers), min(size, len(tied.workers))), "F")
        found = check_stability(Matching.of(market, matching))
        assert found.stable == any(strict.is_stable(matching) for strict in stricts)
        assert set(pairs_of(found)) == set.intersection(*(set(s.blocking_pairs(matching)) for s in stricts))
        assert found.excess[0] == max(min(unkept(s, "F", matching) for s in stricts), len(matching) - market.seats)


@settings(max_examples=settings().max_examples // 3)
@given(rng=rngs)
def test_supervisors_block_and_overflow_as_defined(rng):
    supervised = random_supervised(rng)
    market = supervised.market
    for matching in some_matchings(rng, supervised):
        found = check_stability(Matching.of(market, matching))
        assert found.stable == supervised.is_stable(matching)
        assert pairs_of(found) == sorted(supervised.blocking_pairs(matching))
        heads = [supervised.supervisors[name] for name in market.quotas.ids]
        assert found.quota_excess().tolist() == [
            max(0, sum(f in head["firms"] for f in matching.values()) - head["capacity"]) for head in heads
        ]
        for pair in BlockingPairs(found):
            (head,) = (head for head in heads if pair.firm in head["firms"])
            assert pair.firm_rank == rank(head["ranks"], pair.worker)
            if pair.kind == "envy":
                assert matching[pair.took_instead] in head["firms"]
                assert pair.firm_rank < rank(head["ranks"], pair.took_instead) == (pair.took_rank or LAST)
