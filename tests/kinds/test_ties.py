import pickle

import pytest
from hypothesis import given

import graphkit as gk
from graphkit.kinds.ties.kind import with_ties_admitted, with_ties_by_lottery
from graphkit.model.checks.stability import BlockingPairs, check_stability
from graphkit.model.edits import withdraw
from graphkit.model.matching import stable_outcome
from graphkit.questions.audit import sentences
from tests.oracle import rank
from tests.rules_oracle import random_pooled, random_supervised
from tests.strategies import markets, rngs
from tests.ties_oracle import Admitting, random_admitting


@given(rngs)
def test_each_side_gets_its_extreme_of_the_stable_matchings(rng):
    small = random_admitting(rng)
    stable = small.stable_matchings()
    for side, pick in (("workers", min), ("firms", max)):
        matching = dict(gk.solve(small.market, optimal=side).matching)
        assert matching in stable
        for w, ranking in small.workers.items():
            assert rank(ranking, matching.get(w)) == pick(rank(ranking, other.get(w)) for other in stable)


@given(rngs)
def test_any_allocation_is_judged_by_the_definition(rng):
    small = random_admitting(rng, workers=7, firms=2)
    allocation = dict(gk.solve(small.market).matching)
    for w, ranking in small.workers.items():
        if rng.random() < 0.3:
            allocation[w] = rng.choice([None, *ranking])
    allocation = {w: f for w, f in allocation.items() if f}
    check, errors = check_stability(gk.Matching.of(small.market, allocation)), small.errors(allocation)
    assert check.stable == (not errors)
    pairs = {(pair.worker, pair.firm) for pair in BlockingPairs(check)}
    listed = {w: f for w, f in allocation.items() if w not in dict(gk.audit(small.market, allocation).unacceptable)}
    assert {pair for pair in pairs if pair[1] not in errors} == set()
    if listed == allocation:
        assert pairs == {pair for pair in small.blocking_pairs(allocation) if pair[1] in errors}


@given(rngs)
def test_without_ties_the_rule_changes_nothing(rng):
    market = random_pooled(rng).market
    for side in ("workers", "firms"):
        assert gk.solve(with_ties_admitted(market), optimal=side).matching == gk.solve(market, optimal=side).matching


@given(markets(ties=True))
def test_ties_on_the_workers_lists_go_by_the_lottery(small):
    market = with_ties_admitted(gk.Market.from_dicts(small.workers, small.firms, small.capacities))
    oracle = Admitting(small.workers, {f: {"": (small.capacities[f], small.firms[f])} for f in small.firms}, {})
    for side in ("workers", "firms"):
        answer = gk.solve(market, optimal=side, tie_break=gk.TieBreak(3))
        assert oracle.is_stable(dict(answer.matching))
        assert (answer.tie_break is not None) == market.worker_lists.has_ties()


@given(rngs)
def test_edits_keep_the_rule(rng):
    small = random_admitting(rng)
    pool = rng.choice(list(small.pools["f0"]))
    changed = withdraw(small.market.with_changes({"f0": {pool: 1} if pool else 1}), ["w0"])
    expected = small.changed({("f0", pool): 1})
    expected = Admitting(
        expected.workers | {"w0": []}, expected.pools, {w: o for w, o in small.orders.items() if w != "w0"}
    )
    assert dict(gk.solve(changed).matching) == dict(gk.solve(expected.market).matching)


def test_both_sides_admit_the_whole_tie():
    lists = dict.fromkeys(("Ada", "Ben", "Cy", "Dee"), ("North", "South"))
    market = gk.Market.from_dicts(lists, {"North": ["Ada", ["Ben", "Cy"], "Dee"], "South": list(lists)}, 2)
    for side in ("workers", "firms"):
        matching = stable_outcome(with_ties_admitted(market), side, gk.TieBreak())
        assert dict(matching) == {"Ada": "North", "Ben": "North", "Cy": "North", "Dee": "South"}


def test_a_firm_offers_all_that_it_would_keep_though_its_pools_alone_would_not():
    """With the pools proposing, `first` takes Ben and `second` takes Ada, and Cy is left out."""
    pools = {"North": {"first": (1, ["Ben", ["Ada", "Cy"]]), "second": (1, ["Ada", "Ben"])}}
    small = Admitting(dict.fromkeys(("Ada", "Ben", "Cy"), ("North",)), pools, {"Ben": {"North": ["second", "first"]}})
    assert sorted(gk.solve(small.market, optimal="firms").matching) == ["Ada", "Ben", "Cy"]


def test_a_guarantee_holds_beside_a_tie(tmp_path):
    (tmp_path / "schools.csv").write_text("school,seats\nNorth,1\n")
    pupils = ["pupil,choice 1,attends,mark", "Ada,North,,9", "Ben,North,,9", "Cy,North,North,5", "Dee,North,,7"]
    (tmp_path / "pupils.csv").write_text("\n".join(pupils))
    market = with_ties_admitted(
        gk.read_market(tmp_path, rules={"order": {"mark": "higher"}, "guarantee": {"at": "attends"}})
    )
    for side in ("workers", "firms"):
        assert sorted(gk.solve(market, optimal=side).matching) == ["Ada", "Ben", "Cy"]
    assert not gk.audit(market, {"Ada": "North", "Ben": "North"}).stable


@given(rngs)
def test_the_rule_is_part_of_the_market(rng):
    market = random_admitting(rng).market
    assert market != with_ties_by_lottery(market)
    assert market == with_ties_admitted(with_ties_by_lottery(market)) == pickle.loads(pickle.dumps(market))


@given(rngs)
def test_supervisors_are_refused(rng):
    with pytest.raises(gk.InputError, match="cannot be admitted together in a market with supervisors"):
        with_ties_admitted(random_supervised(rng).market)


@pytest.fixture
def north():
    """North has 2 seats and takes 3. Dee and Eve tie on its waiting list, and South has 2 seats to spare."""
    lists = dict.fromkeys(("Ada", "Ben", "Cy", "Dee", "Eve", "Fay"), ("North", "South"))
    ranks = {"North": ["Ada", ["Ben", "Cy"], ["Dee", "Eve"], "Fay"], "South": ["Dee", "Eve", "Fay"]}
    return with_ties_admitted(gk.Market.from_dicts(lists, ranks, {"North": 2, "South": 5}))


def test_places_on_a_tie_are_not_set_against_empty_seats(north):
    said = " ".join(str(gk.solve(north)).split())
    assert "places 6 of 6 workers, 1 of them on a tie above capacity, and leaves 2 seats empty" in said
    assert "lottery" not in said


def test_those_who_would_enter_together_share_a_position(north):
    assert gk.waitlists(north).positions == {"Dee": {"North": 1}, "Eve": {"North": 1}, "Fay": {"North": 3}}
    assert gk.what_if(north, {"North": 1}).moves == ()
    assert [move.worker for move in gk.what_if(north, {"North": 2}).moves] == ["Dee", "Eve"]


def test_a_refusal_says_how_to_break_the_ties_instead(north):
    with pytest.raises(gk.InputError, match=r'gives no answer; with_ties\("lottery"\) breaks the ties instead'):
        gk.rotation_poset(north)
    assert gk.rotation_poset(north.with_ties("lottery")).count == 1


def test_a_simulation_does_not_say_that_there_are_no_ties(north):
    assert "Ties are admitted together" in str(gk.simulate(north, lotteries=3))


def test_a_worker_who_is_indifferent_may_push_a_tie_out_on_the_way():
    """Dee displaces Ada and Cy, Ada displaces Ben, and Ben displaces Dee. That happens only if Dee tries North."""
    workers = {"Ada": ["North"], "Ben": ["North"], "Cy": ["North"], "Dee": [["North", "South"]]}
    lists = {"North": {"first": ["Ben", "Dee", ["Ada", "Cy"]], "second": ["Ada", "Ben"]}, "South": ["Dee"]}
    seats, orders = {"North": {"first": 1, "second": 1}, "South": 1}, {"Ben": {"North": ["second", "first"]}}
    market = gk.Market.from_dicts(workers, lists, seats, pool_orders=orders, ties="admit")
    outcomes = {"Cy" in gk.solve(market, tie_break=gk.TieBreak(seed)).matching for seed in range(12)}
    assert outcomes == {True, False}


def test_an_audit_recommends_no_question_that_the_rule_refuses():
    lists, seats = {"North": {"first": ["Ada"], "second": ["Ada"]}}, {"North": {"first": 1, "second": 1}}
    market = gk.Market.from_dicts({"Ada": ["North"]}, lists, seats)
    assert "stabilize" in str(gk.audit(market, {}))
    assert "stabilize" not in str(gk.audit(market.with_ties("admit"), {}))


def test_an_empty_open_seat_does_not_make_the_holder_of_a_reserve_seem_favoured():
    lists = {"North": {"open": ["Ada", "Ben", "Cy"], "scholarship": ["Cy"]}}
    seats = {"North": {"open": 2, "scholarship": 1}}
    market = gk.Market.from_dicts(dict.fromkeys(("Ada", "Ben", "Cy"), ("North",)), lists, seats, ties="admit")
    audit = gk.audit(market, {"Ada": "North", "Cy": "North"})
    assert [(pair.worker, pair.kind) for pair in audit.blocking_pairs] == [("Ben", "vacancy")]
    assert "Nobody was admitted out of order" in sentences.verdict(audit)
