"""Couples, minimums and supervisors against exhaustive search: checking, solving, and the seats that meet a goal."""

import pytest
from hypothesis import given

import graphkit as gk
from graphkit.engine.clock import Clock
from graphkit.kinds.constraints import Goal, constraints_of
from graphkit.model.checks.stability import BlockingPairs, check_stability
from graphkit.model.edits import withdraw
from graphkit.model.ties import DEFAULT_TIE_BREAK
from graphkit.model.types import no_progress
from graphkit.search.constrained_seats import ConstrainedSearch
from graphkit.search.seat_limits import SeatLimits
from tests.joint_oracle import Joint, random_joint
from tests.strategies import rngs

pytestmark = pytest.mark.filterwarnings("ignore::graphkit.InputWarning")
unsure = pytest.mark.parametrize("rule", ["couples", "minimums"])
every_rule = pytest.mark.parametrize("rule", ["couples", "minimums", "supervisors"])

# Roth's market: whichever of them has a seat, somebody blocks.
NONE_STABLE = {
    "couples": Joint(
        {"s": ["A", "B"]}, {"A": ["x", "s"], "B": ["s", "y"]}, {"A": 1, "B": 1}, {("x", "y"): [("A", "B")]}
    ),
    "minimums": Joint(
        {"a": ["A", "B"], "b": ["B", "A"]}, {"A": ["a", "b"], "B": ["a", "b"]}, {"A": 2, "B": 1}, minimums={"A": 2}
    ),
}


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
    if not fewest and not small.market.has_ties:
        stable = [matching for matching in fitting if small.is_stable(matching, small.seats)]
        assert small.rank_sum(dict(found.matching)) == min(map(small.rank_sum, stable))


@unsure
def test_a_market_with_no_stable_matching_is_proved_so(rule):
    found = outcome(NONE_STABLE[rule].market)
    assert (found.stable_exists, found.blocks) == (False, 1)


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
        return Goal.any_matching(market), lambda matching: True
    if form == "pair":
        w, f = rng.randrange(len(market.workers)), rng.randrange(len(market.firms))
        return Goal.of_pair(market, w, f), lambda matching: matching.get(market.workers[w]) == market.firms[f]
    target = rng.choice(list(small.matchings()))
    goal = Goal.of_allocation(gk.Matching.of(market, target), keep_all=form == "whole")
    return goal, lambda matching: matching == target or (form == "part" and matching.items() <= target.items())


@every_rule
@given(rngs)
def test_the_seats_for_a_goal_cost_the_least(rule, rng):
    small = random_joint(rng, rule, ties=rng.random() < 0.3)
    if rule in NONE_STABLE and rng.random() < 0.1:
        small = NONE_STABLE[rule]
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
    with pytest.raises(gk.InputError, match="minimum sizes together with its couples"):
        outcome(market)
