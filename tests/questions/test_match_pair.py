import gc
import os
import signal
from dataclasses import replace
from itertools import product

import pytest
from hypothesis import given

from graphkit.model.errors import TooLargeError
from graphkit.model.limits import Limits
from graphkit.model.market import Market
from graphkit.questions.generate.question import generate
from graphkit.questions.match_pair.question import match_pair
from graphkit.questions.solve.question import solve
from graphkit.search.local_search import Overshooting
from tests import oracle
from tests.strategies import random_limits, random_market, rngs

ACTIONS = ("add", "delete", "both")


def some_pair(rng, small):
    worker = rng.choice(list(small.workers))
    return worker, rng.choice(list(small.firms))


def check_witness(small, answer):
    changed, matching = small.changed(answer.changes), dict(answer.matching)
    assert matching[answer.worker] == answer.firm
    assert oracle.is_stable(changed, matching)
    by_workers, by_firms = (oracle.deferred_acceptance(changed, side) for side in ("workers", "firms"))
    assert answer.worker_proposing == (by_workers.get(answer.worker) == answer.firm)
    assert answer.firm_proposing == (by_firms.get(answer.worker) == answer.firm)
    assert not answer.worker_proposing or matching == by_workers
    today = oracle.deferred_acceptance(small, "workers")
    assert {m.worker: m.after for m in answer.moves} == {
        w: matching.get(w) for w in small.workers if matching.get(w) != today.get(w)
    }


def check_against_every_change(rng, limits_of, fair):
    small = random_market(rng, workers=4)
    limits, action, market = limits_of(rng, small), rng.choice(ACTIONS), small.market
    outcomes = list(oracle.stable_under_changes(small, action, limits))
    for worker in small.workers:
        for firm in small.firms:
            answer = match_pair(market, worker, firm, action=action, limits=limits, fair=fair)
            oracle.require_least(answer, [c for c, m in outcomes if m.get(worker) == firm], limits, fair)
            assert str(answer)
            if answer.cost is not None:
                check_witness(small, answer)
            elif small.acceptable(worker, firm):
                assert any(m.get(worker) == firm for m in oracle.stable_matchings(small.changed(answer.instead)))


@given(rng=rngs)
def test_the_least_change_under_a_total_budget(rng, both_kernels):
    check_against_every_change(rng, lambda rng, _: Limits(budget=rng.choice([None, None, 0, 1, 2])), fair=False)


@given(rng=rngs)
def test_the_least_cost_under_firm_and_group_limits(rng):
    check_against_every_change(rng, random_limits, fair=False)


@given(rng=rngs)
def test_the_least_largest_change(rng):
    check_against_every_change(rng, random_limits, fair=True)


@given(rng=rngs)
def test_the_exact_model_is_right_without_the_local_search(rng, monkeypatch):
    monkeypatch.setattr(Overshooting, "start_widely", lambda *_: None)
    monkeypatch.setattr(Overshooting, "wander", lambda *_: None)
    check_against_every_change(rng, random_limits, fair=rng.random() < 0.3)


@given(rng=rngs)
def test_witnesses_in_markets_with_long_chains(rng):
    small = random_market(rng, workers=24, firms=8, seats=4)
    market = small.market
    for _ in range(5):
        answer = match_pair(market, *some_pair(rng, small), action="both")
        if answer.cost is not None:
            check_witness(small, answer)


@given(rng=rngs)
def test_firm_budgets_in_markets_with_long_chains(rng):
    """Every allowed change is tried, each with the polynomial method and no budget."""
    small, sign = random_market(rng, workers=18, firms=5, seats=4), rng.choice([1, -1])
    worker, firm = some_pair(rng, small)
    limits, market, solutions = Limits(default_firm_budget=1, firm_budgets={firm: 0}), small.market, []
    for seats in product(*([0] if f == firm or c + sign < 0 else [0, sign] for f, c in small.capacities.items())):
        changes = {f: n for f, n in zip(small.capacities, seats, strict=True) if n}
        if match_pair(market.with_changes(changes), worker, firm).cost == 0:
            solutions.append(changes)
    answer = match_pair(market, worker, firm, action="add" if sign > 0 else "delete", limits=limits)
    oracle.require_least(answer, solutions, limits, fair=False)


def test_the_two_cases_that_the_printed_algorithm_gets_wrong():
    unwilling = Market.from_dicts({"w2": ["f2", "f1"]}, {"f1": ["w2"], "f2": []}, {"f1": 1, "f2": 1})
    assert match_pair(unwilling, "w2", "f1").cost == 0
    seatless = Market.from_dicts({"w": ["f1"]}, {"f1": ["w"]}, {"f1": 0})
    assert match_pair(seatless, "w", "f1").changes == {"f1": 1}


def test_a_no_names_who_is_in_the_way():
    small = oracle.Small({"a": ["x", "y"], "b": ["y"]}, {"x": ["a"], "y": ["b", "a"]}, {"x": 1, "y": 1})
    by_adding, by_removing = (match_pair(small.market, "a", "y", action=action) for action in ("add", "delete"))
    assert "prefers x" in by_adding.reason
    assert "ranks b above a" in by_removing.reason
    assert (by_adding.workers_in_the_way, by_adding.firms_in_the_way) == (("b",), {"x": 1})
    assert by_adding.instead == {"x": -1, "y": 1}
    assert 'action="both"' in str(by_adding)
    assert match_pair(replace(small, firms={"x": [], "y": []}).market, "a", "y").reason == "y does not list a"


@pytest.fixture(scope="module")
def town():
    return generate("correlated", workers=10_000, firms=200, seed=1)


def test_out_of_time_gives_a_valid_answer_and_a_true_bound(town):
    hurried = match_pair(town, "w487", "f160", limits=Limits(default_firm_budget=2), time_limit=0)
    proved = match_pair(town, "w487", "f160", limits=Limits(default_firm_budget=2), time_limit=600)
    assert (hurried.status, proved.status, proved.cost) == ("feasible", "optimal", 12)
    assert 0 < hurried.lower_bound <= proved.cost < hurried.cost
    assert "not proved" in str(hurried)
    assert solve(town.with_changes(hurried.changes)).matching["w487"] == "f160"


@pytest.fixture
def ctrl_c_heard():
    """A shell starts background jobs with Ctrl-C ignored."""
    earlier = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, earlier)


@pytest.mark.parametrize("stage", ["Looking", "Seeking"])
def test_ctrl_c_returns_the_best_answer_so_far(town, stage, ctrl_c_heard):
    pressed = []

    def interrupt(label, done, total):
        # A busy machine reports again before the search has stopped, and a second Ctrl-C aborts.
        if label.startswith(stage) and not pressed:
            pressed.append(label)
            os.kill(os.getpid(), signal.SIGINT)

    answer = match_pair(town, "w5834", "f60", limits=Limits(default_firm_budget=2), time_limit=600, progress=interrupt)
    assert answer.status == "feasible"
    assert answer.lower_bound < 150 <= answer.cost
    assert answer.matching["w5834"] == "f60"
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler


def test_least_is_said_of_what_was_minimised():
    market = Market.from_dicts(
        {"a": ["f", "g"], "b": ["g", "f"], "c": ["f", "g"], "d": ["f", "g"]},
        {"f": list("bacd"), "g": list("cadb")},
        {"f": 1, "g": 1},
    )
    assert "Adding fewer seats would not do" in str(match_pair(market, "a", "f", limits=Limits(budget=5)))
    assert "That costs 2, proved" in str(match_pair(market, "a", "f", limits=Limits(seat_costs={"f": 5})))
    assert "within the limits" in str(match_pair(market, "a", "f", limits=Limits(firm_budgets={"f": 0})))


def test_costs_too_large_to_compare_exactly_are_refused():
    market = Market.from_dicts({"w": ["big", "f"]}, {"big": ["w"], "f": ["w"]}, {"big": 10**9, "f": 1})
    with pytest.raises(TooLargeError, match="larger unit"):
        match_pair(market, "w", "f", action="both", limits=Limits(seat_costs={"big": 10**7}))


def test_ctrl_c_inside_a_kernel_stays_ctrl_c_and_spoils_nothing(town):
    def ask():
        return match_pair(town, "w5834", "f60", action="both").to_dict()

    expected, earlier = ask(), signal.signal(signal.SIGALRM, signal.default_int_handler)
    gc.disable()  # Python ignores an interrupt that lands in a finaliser
    try:
        for attempt in range(200):
            with pytest.raises(KeyboardInterrupt):
                signal.setitimer(signal.ITIMER_REAL, 0.002 + attempt * 0.00001)
                for _ in range(10_000):
                    ask()
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)
        gc.enable()
        signal.signal(signal.SIGALRM, earlier)
    assert ask() == expected
