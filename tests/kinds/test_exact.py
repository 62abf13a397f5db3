"""Couples, minimums and supervisors against exhaustive search: checking, solving, and the seats that meet a goal."""

from dataclasses import replace
from random import Random

import pytest
from hypothesis import given, settings

import graphkit as gk
from graphkit.engine.clock import Clock
from graphkit.kinds.constraints import PlacementGoal, constraints_of
from graphkit.kinds.exact.window import OptionWindow
from graphkit.model.checks.stability import BlockingPairs, check_stability
from graphkit.model.edits import withdraw
from graphkit.model.ties import DEFAULT_TIE_BREAK
from graphkit.model.types import no_progress
from graphkit.search.constrained_seats import ConstrainedSearch
from graphkit.search.seat_limits import SeatLimits
from tests.joint_oracle import NONE_STABLE, Joint, random_joint, with_none_stable
from tests.strategies import rngs

pytestmark = pytest.mark.filterwarnings("ignore::graphkit.InputWarning")
unsure = pytest.mark.parametrize("rule", ["couples", "minimums"])
every_rule = pytest.mark.parametrize("rule", ["couples", "minimums", "supervisors"])


def outcome(market):
    return market.kind.outcome(market, DEFAULT_TIE_BREAK, 60, no_progress)


def blocks_found(check):
    market = check.allocation.market
    couples, firms = market.couples, (*market.firms, None)
    found = [((pair.worker,), (pair.firm,)) for pair in BlockingPairs(check)]
    for entry in check.blocking_entries:
        members = tuple(market.workers[w] for w in couples.members[couples.of_entry[entry]])
        found.append((members, tuple(firms[f] for f in couples.firms[entry])))
    return found + [((), (firms[f],)) for f in check.could_open]


@unsure
@given(rngs)
def test_blocks_and_errors_follow_the_definitions(rule, rng):
    small = random_joint(rng, rule, ties=rng.random() < 0.3)
    market, matchings = small.market, list(small.matchings())
    for matching in rng.sample(matchings, min(8, len(matchings))):
        check = check_stability(gk.Matching.of(market, matching))
        if small.fits(matching, small.seats):
            assert sorted(blocks_found(check), key=str) == sorted(small.blocks(matching, small.seats), key=str)
        assert check.stable == small.is_stable(matching, small.seats) == (not len(check.errors.firms))


@unsure
@given(rngs)
def test_solving_gives_the_stable_matching_liked_best_or_the_fewest_blocks(rule, rng):
    small = random_joint(rng, rule, ties=rng.random() < 0.3)
    fitting = [matching for matching in small.matchings() if small.fits(matching, small.seats)]
    fewest = min(len(small.blocks(matching, small.seats)) for matching in fitting)
    found = outcome(small.market)
    assert dict(found.matching) in fitting
    assert len(small.blocks(dict(found.matching), small.seats)) == found.blocks == found.least_blocks == fewest
    if not fewest and found.follows_lottery:
        assert small.market.kind.whole_window(small.market, DEFAULT_TIE_BREAK).is_stable(found.matching)
    if not fewest and not small.market.has_ties:
        stable = [matching for matching in fitting if small.is_stable(matching, small.seats)]
        assert small.rank_sum(dict(found.matching)) == min(map(small.rank_sum, stable))


@unsure
@settings(max_examples=30)
@given(rngs)
def test_where_none_is_stable_the_fewest_blocks_and_seats_are_found(rule, rng):
    small = with_none_stable(rng, rule)
    fitting = [matching for matching in small.matchings() if small.fits(matching, small.seats)]
    fewest = min(len(small.blocks(matching, small.seats)) for matching in fitting)
    market, found = small.market, outcome(small.market)
    assert (found.blocks, found.least_blocks, found.stable_exists) == (fewest, fewest, not fewest)
    action = rng.choice(["add", "delete", "both"])
    limits = SeatLimits.by_pool(market, action, gk.Limits(default_firm_budget=1))
    seats = ConstrainedSearch(constraints_of(market, DEFAULT_TIE_BREAK, PlacementGoal.any_matching(market)))(
        limits, Clock(60), False
    )
    least = small.least_cost(action, lambda matching: True, budgets=dict.fromkeys(small.seats, 1))
    assert (seats.status, seats.bound) == (("infeasible", 0) if least is None else ("optimal", least))


def test_a_matching_that_only_the_lottery_blocks_is_not_said_to_follow_it():
    market = random_joint(Random(1479), "couples", ties=True, scale=2).market
    found = outcome(market)
    assert found.follows_lottery == market.kind.whole_window(market, DEFAULT_TIE_BREAK).is_stable(found.matching)


def test_a_tie_is_settled_against_the_lottery_if_only_that_is_stable():
    known = NONE_STABLE["couples"]
    market = replace(known, firms=known.firms | {"B": [["s", "y"]]}).market
    outcomes = [market.kind.outcome(market, gk.TieBreak(seed=seed), 60, no_progress) for seed in range(8)]
    assert {(found.blocks, found.follows_lottery) for found in outcomes} == {(0, True), (0, False)}


@unsure
def test_three_copies_of_an_unstable_market_are_proved_to_need_three_blocks(rule):
    def renamed(value, copy):
        if isinstance(value, dict):
            return {renamed(key, copy): renamed(inner, copy) for key, inner in value.items()}
        if isinstance(value, list | tuple):
            return type(value)(renamed(inner, copy) for inner in value)
        return f"{value}{copy}" if isinstance(value, str) else value

    parts = [renamed(part, 1) | renamed(part, 2) | renamed(part, 3) for part in vars(NONE_STABLE[rule]).values()]
    found = outcome(Joint(*parts).market)
    assert (found.stable_exists, found.blocks, found.least_blocks) == (False, 3, 3)


@every_rule
@given(rngs)
def test_narrowing_keeps_every_stable_matching(rule, rng):
    small = random_joint(rng, rule, ties=rng.random() < 0.4)
    market = small.market
    window = market.kind.whole_window(market, None).narrowed(Clock(60))
    for matching in small.matchings():
        if small.is_stable(matching, small.seats):
            assert window.is_open[window.options.taken_in(gk.Matching.of(market, matching))].all()


def random_goal(rng, small, market):
    """A goal, and the same as a test of a matching. Only a pair is bound by the lottery, so it comes with no ties."""
    form = rng.choice(["any", "part", "whole", *([] if market.has_ties else ["pair"] * 3)])
    if form == "any":
        return PlacementGoal.any_matching(market), lambda matching: True
    if form == "pair":
        w, f = rng.randrange(len(market.workers)), rng.randrange(len(market.firms))
        return PlacementGoal.of_pair(market, w, f), lambda matching: matching.get(market.workers[w]) == market.firms[f]
    target = rng.choice(list(small.matchings()))
    goal = PlacementGoal.of_allocation(gk.Matching.of(market, target), keep_all=form == "whole")
    return goal, lambda matching: matching == target or (form == "part" and matching.items() <= target.items())


@every_rule
@given(rngs)
def test_the_seats_for_a_goal_cost_the_least(rule, rng):
    small = random_joint(rng, rule, ties=rng.random() < 0.3)
    market, action = small.market, rng.choice(["add", "delete", "both"])
    costs = {f: rng.randint(0, 3) for f in small.seats if rng.random() < 0.3}
    budgets = {f: rng.randint(0, 2) for f in small.seats if rng.random() < 0.3}
    goal, meets_goal = random_goal(rng, small, market)
    limits = SeatLimits.by_pool(market, action, gk.Limits(seat_costs=costs, firm_budgets=budgets))
    search = ConstrainedSearch(constraints_of(market, DEFAULT_TIE_BREAK, goal))
    found, least = search(limits, Clock(60), False), small.least_cost(action, meets_goal, costs, budgets)
    assert found.status == ("infeasible" if least is None else "optimal")
    if least is not None:
        proof = search.proof(found.changes, Clock(60))
        assert limits.cost_of(found.changes) == least and not limits.broken_by(found.changes)
        assert meets_goal(dict(proof)) and small.is_stable(dict(proof), dict(proof.market.capacities))


def test_the_partner_of_one_who_withdraws_goes_on_alone():
    market = withdraw(NONE_STABLE["couples"].market, ["y"])
    assert dict(outcome(market).matching) == {"x": "A", "s": "B"}


@pytest.mark.parametrize(
    ("rules", "message"),
    [
        ({"couples": {("a", "a"): [("A", "A")]}}, "'a' is named twice"),
        ({"couples": {("x", "y"): [("A", "A"), ("A", "A")]}}, r"lists \('A', 'A'\) twice"),
        ({"couples": {("x", "y"): [(None, None)]}}, "places neither"),
        ({"couples": {("a", "y"): [("B", "A")]}}, "not on that one's own list"),
        ({"couples": {("x", "y"): ["A"]}}, "needs a list of pairs"),
        ({"minimums": {"A": -1}}, "the minimum of 'A' cannot be negative"),
        ({"minimums": 2, "ties": "admit"}, "ties cannot be admitted together in a market with minimum sizes"),
    ],
)
def test_faults_are_named(rules, message):
    with pytest.raises(gk.InputError, match=message):
        gk.Market.from_dicts({"a": ["A"]}, {"A": ["a"], "B": ["a"]}, 2, **rules)


def test_stability_is_refused_by_name_where_it_is_not_defined():
    market = gk.Market.from_dicts({}, {"A": ["x", "y"]}, 2, couples={("x", "y"): [("A", "A")]}, minimums=2)
    with pytest.raises(gk.InputError, match=r"minimum sizes together with its couples \(best-overall"):
        outcome(market)


@every_rule
@settings(max_examples=15)
@given(rngs)
def test_narrowing_changes_no_cost_in_markets_too_large_to_list(rule, rng):
    market = random_joint(rng, rule, scale=4).market
    w = int(rng.choice(market.worker_lists.owners()))
    goal = PlacementGoal.of_pair(
        market, w, int(rng.choice(market.worker_lists.partner[market.worker_lists.owners() == w]))
    )
    limits = SeatLimits.by_pool(market, rng.choice(["add", "delete", "both"]), gk.Limits())

    def least_cost():
        found = ConstrainedSearch(constraints_of(market, DEFAULT_TIE_BREAK, goal))(limits, Clock(60), False)
        return found.status, found.bound

    narrowed = least_cost()
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(OptionWindow, "narrowed", lambda window, clock: window)
        assert least_cost() == narrowed


def test_seats_are_added_where_they_draw_workers_from_a_firm_that_could_open():
    small = NONE_STABLE["minimums"]
    market = small.market
    nearby = list(market.kind.stable_nearby(market, DEFAULT_TIE_BREAK, Clock(60)))
    assert [dict(matching.market.capacities) for matching in nearby] == [{"A": 1, "B": 1}, {"A": 2, "B": 2}]
    assert all(small.is_stable(dict(matching), dict(matching.market.capacities)) for matching in nearby)
