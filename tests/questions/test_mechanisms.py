"""Each mechanism against its definition, written out step by step, and against its known properties."""

import random
from dataclasses import replace
from itertools import permutations
from operator import lt

import pytest
from hypothesis import given, settings

from graphkit.engine.lottery import firm_side_order, worker_side_order
from graphkit.engine.mechanisms import MECHANISMS, run_mechanism
from graphkit.model.errors import InputError
from graphkit.model.market import Market
from graphkit.model.ties import TieBreak
from graphkit.questions.mechanisms.question import compare_mechanisms
from graphkit.questions.solve.question import solve
from tests import oracle
from tests.rules_oracle import held_by, random_pooled, random_supervised
from tests.strategies import markets, random_market

fewer = settings(max_examples=max(1, settings().max_examples // 3))


def boston(small):
    placed = {}
    for k in range(len(small.firms)):
        for f, ranking in small.firms.items():
            asking = [w for w in ranking if w not in placed and small.workers[w][k : k + 1] == [f]]
            placed |= dict.fromkeys(asking[: small.capacities[f] - len(held_by(placed, f))], f)
    return placed


def top_trading_cycles(small):
    placed, remaining = {}, set(small.workers)
    while remaining:
        open_firms = [f for f, seats in small.capacities.items() if len(held_by(placed, f)) < seats]
        wants = {w: [f for f in small.workers[w] if f in open_firms and small.acceptable(w, f)] for w in remaining}
        if all(wants.values()):
            seen = [min(remaining)]
            while seen[-1] not in seen[:-1]:
                seen.append(next(w for w in small.firms[wants[seen[-1]][0]] if w in remaining))
            placed |= {w: wants[w][0] for w in seen[seen.index(seen[-1]) :]}
        remaining = {w for w in remaining if wants[w] and w not in placed}
    return placed


def kesten(small):
    """Run deferred acceptance in steps, strike out the last interrupters' applications, and run it again."""
    lists = {w: [f for f in ranking if small.acceptable(w, f)] for w, ranking in small.workers.items()}
    while True:
        untried, held, interrupters = {w: list(firms) for w, firms in lists.items()}, {}, []
        witnessed = set()  # pairs held while the firm refused somebody else
        while asking := {w: firms.pop(0) for w, firms in untried.items() if firms and w not in held}:
            held |= asking
            refused = [
                (w, f)
                for f in small.firms
                for w in [w for w in small.firms[f] if held.get(w) == f][small.capacities[f] :]
            ]
            interrupters = [pair for pair in refused if pair in witnessed] or interrupters
            held = {w: f for w, f in held.items() if (w, f) not in refused}
            witnessed |= {(w, f) for w, f in held.items() if any(f == g for _, g in refused)}
        if not interrupters:
            return held
        for w, f in interrupters:
            lists[w].remove(f)


DEFINITIONS = {"boston": boston, "top-trading-cycles": top_trading_cycles, "eadam": kesten}


def outcome(small, mechanism):
    return dict(run_mechanism(small.market, mechanism, TieBreak()))


def ranks(small, matching):
    return [small.worker_rank(w, matching.get(w)) for w in small.workers]


def no_worse(small, matching, other):
    return all(a <= b for a, b in zip(ranks(small, matching), ranks(small, other), strict=True))


def fits(small, matching):
    return all(len(held_by(matching, f)) <= seats for f, seats in small.capacities.items())


@given(small=markets(workers=14, firms=6, seats=3))
def test_each_follows_its_definition(small, both_kernels):
    for mechanism, definition in DEFINITIONS.items():
        assert outcome(small, mechanism) == definition(small)


@given(small=markets())
def test_none_can_be_improved_for_one_worker_without_harming_another(small):
    possible = [matching for matching in oracle.assignments(small) if fits(small, matching)]
    for mechanism in ("top-trading-cycles", "eadam"):
        matching = outcome(small, mechanism)
        assert [other for other in possible if no_worse(small, other, matching)] == [matching]


@given(small=markets(workers=8, firms=4))
def test_eadam_harms_nobody_and_boston_gives_the_most_first_choices(small):
    firsts = {mechanism: ranks(small, outcome(small, mechanism)).count(1) for mechanism in MECHANISMS}
    assert firsts["boston"] == max(firsts.values())
    assert no_worse(small, outcome(small, "eadam"), outcome(small, "deferred-acceptance"))


@given(small=markets())
def test_no_worker_gains_by_lying_to_top_trading_cycles(small):
    truthful = small.worker_rank("w0", outcome(small, "top-trading-cycles").get("w0"))
    for lie in permutations(small.firms, min(2, len(small.firms))):
        lied = replace(small, workers=small.workers | {"w0": list(lie)})
        assert small.worker_rank("w0", outcome(lied, "top-trading-cycles").get("w0")) >= truthful


@pytest.mark.parametrize("tie_break", [TieBreak(1), TieBreak(2, per_firm=True)])
@fewer
@given(small=markets(workers=8, firms=4, ties=True))
def test_ties_are_broken_by_the_lottery_that_solve_draws(small, tie_break):
    market = small.market

    def drawn(lists, order, owners, partners):
        entries = lists.partner if order is None else lists.partner[order]
        return {a: [partners[p] for p in entries[lists.start[i] : lists.start[i + 1]]] for i, a in enumerate(owners)}

    strict = oracle.Small(
        drawn(market.worker_lists, worker_side_order(market, tie_break), market.workers, market.firms),
        drawn(market.firm_lists, firm_side_order(market, tie_break), market.firms, market.workers),
        small.capacities,
    )
    for mechanism, definition in DEFINITIONS.items():
        assert run_mechanism(market, mechanism, tie_break) == definition(strict)


@fewer
@given(small=markets(workers=8, firms=4, ties=True))
def test_the_answers_count_blocking_pairs_and_never_call_another_mechanism_stable(small):
    comparison = compare_mechanisms(small.market)
    baseline = ranks(small, solve(small.market).matching)
    for mechanism, figures in comparison.to_dict()["mechanisms"].items():
        answer = solve(small.market, mechanism=mechanism)
        pairs, got = list(oracle.blocking_pairs(small, answer.matching)), ranks(small, answer.matching)
        assert answer.matching == comparison.outcomes[mechanism].matching
        assert (figures["blocking_pair_count"], figures["wronged_count"]) == (len(pairs), len({w for w, *_ in pairs}))
        assert figures["better_off"] == sum(map(lt, got, baseline))
        assert figures["worse_off"] == sum(map(lt, baseline, got))
        assert ("stable" in str(answer)) == (mechanism == "deferred-acceptance")


def test_what_a_mechanism_cannot_honour_is_refused():
    rng = random.Random(0)
    for market in (random_pooled(rng).market, random_supervised(rng).market):
        with pytest.raises(InputError, match="cannot honour"):
            solve(market, mechanism="boston")
    with pytest.raises(InputError, match="give one or the other"):
        solve(random_market(rng).market, mechanism="eadam", optimal="firms")


@pytest.mark.parametrize("ranks", [["Ada", "Ben"], [["Ada", "Ben"]]])
def test_a_comparison_with_assignments_speaks_of_ties_only_if_there_are_any(ranks):
    market = Market.from_dicts({"Ada": ["North"], "Ben": ["North"]}, {"North": ranks}, 1)
    told = " ".join(str(compare_mechanisms(market, assignments=True)).split())
    assert ("Ties were broken" in told, "drew among any equally good assignments" in told) == (market.has_ties, True)
