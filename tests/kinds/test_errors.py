"""Each kind's errors, against whom every firm keeps under every lottery."""

from dataclasses import replace
from itertools import chain, permutations, product

import pytest
from hypothesis import given

import graphkit as gk
from tests.oracle import LAST, rank
from tests.rulebook.years import random_year
from tests.rules_oracle import Pooled, held_by, random_pooled, random_supervised
from tests.strategies import random_allocation, random_market, rngs
from tests.ties_oracle import random_admitting, with_ties

pytestmark = pytest.mark.filterwarnings("ignore:nobody is ranked")


def draws(ranking):
    """Every strict order that breaking its ties can give."""
    tiers = [entry if isinstance(entry, list) else [entry] for entry in ranking]
    return [list(chain(*orders)) for orders in product(*map(permutations, tiers))]


def claimants(workers, allocation, firm):
    """One who is held there without having listed it has no claim."""
    held = [w for w in held_by(allocation, firm) if rank(workers[w], firm) < LAST]
    return held + [w for w, ranking in workers.items() if rank(ranking, firm) < rank(ranking, allocation.get(w))]


def kept_by_pools(pooled, allocation, firm):
    """Whom the firm keeps, under each draw."""
    pools, asking = pooled.pools[firm], claimants(pooled.workers, allocation, firm)
    for orders in product(*(draws(ranking) for _, ranking in pools.values())):
        strict = {name: (pools[name][0], order) for name, order in zip(pools, orders, strict=True)}
        yield set(replace(pooled, pools={firm: strict}).seated(firm, asking))


def kept_by_supervisor(small, allocation, supervisor):
    """Under each draw: `{worker: project}`, as the supervisor goes down its list."""
    claimed = {f: claimants(small.workers, allocation, f) for f in supervisor["firms"]}
    for order, *lists in product(draws(supervisor["ranks"]), *map(draws, small.workers.values())):
        wishes, given_to = dict(zip(small.workers, lists, strict=True)), {}
        for w in order:
            free = [f for f in wishes[w] if w in claimed.get(f, ()) and len(held_by(given_to, f)) < small.capacities[f]]
            if free and len(given_to) < supervisor["capacity"]:
                given_to[w] = free[0]
        yield given_to


def disturbed(rng, small, firms):
    allocation = dict(gk.solve(small.market, tie_break=gk.TieBreak(rng.randrange(9))).matching)
    noise = rng.choice([0, 0.2, 0.7])
    allocation |= {w: rng.choice([None, *firms]) for w in small.workers if rng.random() < noise}
    return {w: f for w, f in allocation.items() if f}


def require_true(answer, firm, outcomes):
    """`outcomes` has, for each draw, who is denied and who is wrongly admitted."""
    errors = answer.errors.get(firm)
    denied, admitted = zip(*outcomes, strict=True)
    if errors is None:
        assert not set.intersection(*denied) and not set.intersection(*admitted)
        return
    assert errors.empty_seats <= min(map(len, denied))
    assert not set(errors.passed_over) & set.union(*denied)
    for named, maybe, at_least, by_draw in (
        (errors.denied, errors.maybe_denied, errors.maybe_denied_at_least, denied),
        (errors.admitted, errors.maybe_admitted, errors.maybe_admitted_at_least, admitted),
    ):
        assert set(named) <= set.intersection(*by_draw)
        assert at_least <= min(len(each & set(maybe)) for each in by_draw)
        if errors.complete:
            assert set(named) == set.intersection(*by_draw)
            assert len(named) + at_least == min(map(len, by_draw))
            assert set(maybe) <= set.union(*by_draw)


def require_true_of_pools(pooled, allocation):
    answer = gk.audit(pooled.market, allocation)
    assert answer.stable == (not answer.errors)
    for firm in pooled.pools:
        held, kept = set(held_by(allocation, firm)), list(kept_by_pools(pooled, allocation, firm))
        require_true(answer, firm, [(each - held, held - each) for each in kept])
        assert (firm in answer.errors) == (held not in kept)
        if firm in answer.errors and answer.errors[firm].complete:
            assert answer.errors[firm].empty_seats == max(0, len(kept[0]) - len(held))
    require_an_answer_for_everyone(answer, allocation)
    return answer


def require_an_answer_for_everyone(answer, allocation):
    """`explain` promises the seat to just those whom the audit names."""
    for worker in answer.market.workers:
        explained = gk.explain(answer.market, worker, allocation=allocation)
        denied = {firm for firm, errors in answer.errors.items() if worker in errors.denied}
        assert {each.firm for each in explained.firms if each.effect == "denied"} == denied
        assert str(explained).count("would have had this seat") == len(denied)
    assert answer.whole_table("errors").size == len(list(answer.whole_table("errors").rows()))
    assert ("not stable" in str(answer)) == bool(answer.errors)


@given(rngs)
def test_plain_lists_are_exact_under_every_lottery(rng):
    small = random_market(rng, workers=6, seats=3, ties=True)
    allocation = random_allocation(rng, small)
    pooled = Pooled(small.workers, {f: {"": (small.capacities[f], small.firms[f])} for f in small.firms}, {})
    for firm, errors in require_true_of_pools(pooled, allocation).errors.items():
        assert errors.complete
        waiting = [w for w in claimants(small.workers, allocation, firm) if allocation.get(w) != firm]
        held = held_by(allocation, firm)
        out_of_turn = any(small.firm_rank(firm, w) < small.firm_rank(firm, other) for w in waiting for other in held)
        assert errors.at_fault == (out_of_turn or bool(errors.admitted) or len(held) >= small.capacities[firm])
        for worker, place in errors.passed_over.items():
            assert place == 1 + sum(small.firm_rank(firm, w) < small.firm_rank(firm, worker) for w in waiting)


@given(rngs)
def test_strict_pools_are_exact(rng):
    pooled = random_pooled(rng, workers=6)
    answer = require_true_of_pools(pooled, disturbed(rng, pooled, pooled.pools))
    assert all(errors.complete for errors in answer.errors.values())


@given(rngs)
def test_pools_with_ties_claim_nothing_that_a_lottery_could_undo(rng):
    tied = random_admitting(rng, workers=4)
    pooled = Pooled(tied.workers, tied.pools, tied.orders)
    require_true_of_pools(pooled, disturbed(rng, pooled, pooled.pools))


@given(rngs)
def test_a_fault_in_one_pool_names_nobody_for_a_lawful_tie_in_another(rng):
    members = {"p": ["a", "b", "c"], "q": ["x", "y", "z"]}
    pools = {name: (rng.randint(1, 2), with_ties(rng, workers)) for name, workers in members.items()}
    pooled = Pooled({w: ["F"] for workers in members.values() for w in workers}, {"F": pools}, {})
    allocation = {w: "F" for w in pooled.workers if rng.random() < 0.5}
    errors = require_true_of_pools(pooled, allocation).errors.get("F")
    named = {*errors.maybe_denied, *errors.maybe_admitted} if errors else set()
    for workers in map(set, members.values()):
        if any(kept & workers == set(allocation) & workers for kept in kept_by_pools(pooled, allocation, "F")):
            assert not named & workers


@pytest.mark.parametrize(("held", "denied", "admitted"), [("az", ("x", "y"), ()), ("axy", (), ("x", "y"))])
def test_one_of_these_is_of_the_pool_at_fault(held, denied, admitted):
    pools = {"p": [["a", "b"]], "q": [["x", "y"], "z", ["a", "b"]]}
    market = gk.Market.from_dicts({w: ["F"] for w in "abxyz"}, {"F": pools}, {"F": {"p": 1, "q": 1}})
    errors = gk.audit(market, dict.fromkeys(held, "F")).errors
    assert [(each.maybe_denied, each.maybe_admitted) for each in errors.values()] == [(denied, admitted)]


@given(rngs)
def test_ties_admitted_together_are_exact(rng):
    small = random_admitting(rng, workers=6)
    allocation = disturbed(rng, small, small.pools)
    answer = gk.audit(small.market, allocation)
    named = {firm: (list(each.denied), list(each.admitted)) for firm, each in answer.errors.items()}
    assert named == small.errors(allocation)
    assert answer.stable == (not named)
    for firm, errors in answer.errors.items():
        seats = sum(seats for seats, _ in small.pools[firm].values())
        assert errors.complete and errors.empty_seats <= len(errors.denied)
        if len(small.pools[firm]) == 1:
            assert errors.empty_seats == max(0, min(seats - len(held_by(allocation, firm)), named_more(errors)))
    require_an_answer_for_everyone(answer, allocation)


def named_more(errors):
    return len(errors.denied) - len(errors.admitted)


@given(rngs)
def test_supervisors_are_exact_without_ties_and_true_with_them(rng):
    has_ties = rng.random() < 0.5
    small = random_supervised(rng, workers=4 if has_ties else 6, firms=3 if has_ties else 4)
    if has_ties:
        supervisors = {s: each | {"ranks": with_ties(rng, each["ranks"])} for s, each in small.supervisors.items()}
        workers = {w: with_ties(rng, ranking) for w, ranking in small.workers.items()}
        small = replace(small, supervisors=supervisors, workers=workers)
    allocation = disturbed(rng, small, small.capacities)
    answer = gk.audit(small.market, allocation)
    assert answer.stable == (not answer.errors)
    assert has_ties or all(errors.complete for errors in answer.errors.values())
    for supervisor in small.supervisors.values():
        kept = list(kept_by_supervisor(small, allocation, supervisor))
        # Two tied workers who would swap projects block nothing, though no lottery places them so.
        for firm in [f for f in supervisor["firms"] if f in answer.errors or not has_ties]:
            held = set(held_by(allocation, firm))
            # One who would move up to another of the supervisor's projects is not wrongly admitted.
            acceptable = {w for w in held if rank(small.workers[w], firm) < LAST}
            outcomes = [(set(held_by(each, firm)) - held, held - (acceptable & set(each))) for each in kept]
            require_true(answer, firm, outcomes)
    require_an_answer_for_everyone(answer, allocation)


def test_a_supervisor_denies_at_one_project_for_a_place_given_at_another(both_kernels):
    fenn = {"capacity": 1, "firms": ["Kiln", "Loom"], "ranks": ["Ada", "Ben"]}
    market = gk.Market.from_dicts({"Ada": ["Kiln"], "Ben": ["Loom"]}, {}, 1, supervisors={"Fenn": fenn})
    kiln, loom = gk.audit(market, {"Ben": "Loom"}).errors.values()
    assert (kiln.denied, kiln.empty_seats, loom.admitted) == (("Ada",), 0, ("Ben",))


def test_seats_are_empty_whichever_pool_the_lottery_would_give():
    tied = [["a", "b"]]
    market = gk.Market.from_dicts({"a": ["F"], "b": ["F"]}, {"F": {"p": tied, "q": tied}}, {"F": {"p": 1, "q": 2}})
    errors = gk.audit(market, {}).errors["F"]
    assert (errors.denied, errors.empty_seats, errors.complete) == (("a", "b"), 2, True)


def test_a_lost_guarantee_is_a_denial_and_no_empty_seat():
    market = gk.Market.from_dicts({"a": ["F"], "b": ["F"], "c": ["F"]}, {"F": ["a", "b", "c"]}, {"F": 1})
    before = {"b": "F", "c": "F"}
    assert not gk.audit(market, before, previous=before).errors
    errors = gk.audit(market, {"b": "F"}, previous=before).errors["F"]
    assert (errors.denied, errors.admitted, errors.empty_seats) == (("c",), (), 0)
    assert gk.audit(market, {}, previous={"a": "F"}).errors["F"].at_fault


@given(rngs)
def test_guarantees_and_family_links_are_exact_without_ties_and_true_with_them(rng):
    has_ties = rng.random() < 0.5
    year = random_year(rng, workers=4 if has_ties else 6, ties=has_ties)
    allocation = disturbed(rng, year, year.market.firms)
    answer = gk.audit(year.market, allocation)
    assert answer.stable == (not answer.errors)
    assert has_ties or all(errors.complete for errors in answer.errors.values())
    lotteries = permutations(year.workers) if has_ties else [tuple(year.workers)]
    drawn = [year.pooled(allocation, lambda w, f, order=order: order.index(w)) for order in lotteries]
    for firm in year.firms:
        held = set(held_by(allocation, firm))
        if any(firm in year.rows[w] and firm not in drawn[0].workers[w] for w in held):
            continue  # The oracle forgets a place below a guarantee. The audit blames only the firm that owed one.
        kept = [set(pooled.seated(firm, claimants(pooled.workers, allocation, firm))) for pooled in drawn]
        require_true(answer, firm, [(each - held, held - each) for each in kept])
        assert firm not in answer.errors or held not in kept
        assert has_ties or (firm in answer.errors) == (held not in kept)
    require_an_answer_for_everyone(answer, allocation)


def test_firms_taken_in_batches_have_the_same_errors(monkeypatch):
    market = gk.generate("uniform", workers=300, firms=12)
    allocation = {worker: market.firms[number % 12] for number, worker in enumerate(market.workers[::2])}
    at_once = gk.audit(market, allocation).errors
    monkeypatch.setattr("graphkit.model.checks.keeping._LEAST_IN_A_BATCH", 1)
    assert len(at_once) == 12 and gk.audit(market, allocation).errors == at_once
