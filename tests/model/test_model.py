import pickle

import pytest
from hypothesis import given

from graphkit import (
    Group,
    InputError,
    Limits,
    Market,
    Matching,
    TieBreak,
    TooLargeError,
    audit,
    batch,
    generate,
    match_pair,
    solve,
)
from tests import oracle
from tests.strategies import markets


@given(small=markets(ties=True))
def test_a_market_keeps_its_lists_whatever_their_order(small):
    market = small.market
    backwards = [dict(reversed(side.items())) for side in (small.workers, small.firms, small.capacities)]
    assert Market.from_dicts(*backwards) == market == pickle.loads(pickle.dumps(market))
    for firm, ranking in small.firms.items():
        assert market.firm_ranking(firm) == tuple(tuple(sorted(e)) if isinstance(e, list) else e for e in ranking)
        for worker in small.workers:
            rank = market.firm_lists.rank_of(market.firm_index(firm), market.worker_index(worker))
            assert (rank or oracle.LAST) == small.firm_rank(firm, worker)
    assert market != market.with_changes({"f0": 1})


@pytest.mark.parametrize(
    ("workers", "firms", "capacities", "message"),
    [
        (
            {"Ada": ["Nrth"]},
            {},
            {"North": 1},
            "worker 'Ada' lists unknown firm 'Nrth' (did you mean 'North'?)",
        ),
        ({"Ada": ["North", ["North"]]}, {}, {"North": 1}, "lists 'North' twice"),
        ({"Ada": "North"}, {}, {"North": 1}, "needs a list"),
        ({"Ada": {"North"}}, {}, {"North": 1}, "needs a list"),
        ({"Ada": [None]}, {}, {"North": 1}, "an id must be text"),
        ({7: [], "7": []}, {}, {}, "worker '7' is given twice"),
        ({" ": []}, {}, {}, "an id is empty"),
        ({}, {"North": []}, {}, "has a list but no capacity"),
        ({}, {}, {"North": -1}, "cannot be negative"),
        ({}, {}, {"North": 1.5}, "whole number"),
        ({}, {}, {"North": float("nan")}, "whole number"),
        ({}, {}, {"North": float("inf")}, "whole number"),
        ({}, {}, {"North": 10**18}, "past the limit"),
        ([], {}, {}, "expected a dictionary"),
    ],
)
def test_bad_dictionaries_get_a_clear_error(workers, firms, capacities, message):
    with pytest.raises(InputError) as raised:
        Market.from_dicts(workers, firms, capacities)
    assert message in str(raised.value)
    assert str(pickle.loads(pickle.dumps(raised.value))) == str(raised.value)


def test_ids_are_text_in_one_unicode_form():
    market = Market.from_dicts({"Zoe\u0308": [1], "007": [1], 7: []}, {1: ["Zo\xeb", "007"]}, {1: 1.0})
    assert market.workers == ("007", "7", "Zo\xeb")
    assert solve(market).matching["Zoe\u0308"] == "1"


def test_nothing_can_be_changed_after_the_fact():
    answer = solve(generate("uniform", workers=5, firms=2))
    market = pickle.loads(pickle.dumps(answer.matching.market))
    with pytest.raises(AttributeError):
        answer.optimal = "firms"
    with pytest.raises(TypeError):
        answer.matching["w0"] = "f0"
    for array in (market.capacity, market.worker_lists.partner, answer.matching.firm_of):
        with pytest.raises(ValueError, match="read-only"):
            array[0] = 1


def test_users_text_stays_text_in_a_notebook_and_a_terminal():
    nasty = "<b>&\x1b[31m"
    answer = solve(Market.from_dicts({nasty: ["f"]}, {"f": [nasty]}, {"f": 1}))
    assert "&lt;b&gt;&amp;" in answer._repr_html_()
    assert "<b>&\\x1b[31m" in str(answer)


def test_a_matching_names_unknown_ids():
    with pytest.raises(InputError, match="2 faults"):
        Matching.of(generate("uniform", workers=5, firms=2), {"nobody": "f0", "w0": "nowhere", "w1": None})


@pytest.mark.parametrize(
    "build",
    [
        lambda: Limits(budget=-1),
        lambda: Limits(firm_budgets={"f": 0.5}),
        lambda: Limits(seat_costs={"f": 10**18}),
        lambda: Group("g", "f", 1),
        lambda: TieBreak(-1),
    ],
)
def test_bad_limits_are_refused(build):
    with pytest.raises(InputError):
        build()


@pytest.mark.parametrize("kind", ["uniform", "correlated", "master-list"])
@pytest.mark.parametrize("length", [3, 12])
def test_generated_markets_follow_their_recipe(kind, length):
    def draw(seed):
        return generate(kind, workers=200, firms=12, list_length=length, seats=150, seed=seed)

    market = draw(1)
    assert market == draw(1) != draw(2)
    assert market.seats == 150
    assert all(len(set(market.worker_ranking(w))) == length for w in market.workers)
    assert (market.mirror >= 0).all()
    first, second = (market.firm_ranking(f) for f in ("f0", "f1"))
    assert ([w for w in first if w in second] == [w for w in second if w in first]) == (kind == "master-list")


def test_a_market_past_the_limit_is_not_generated():
    with pytest.raises(TooLargeError):
        generate("uniform", workers=10**9, firms=10)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda m: solve("riverside"), "market must be a Market"),
        (lambda m: solve(m, tie_break=7), "TieBreak"),
        (lambda m: match_pair(m, "w0", "f0", limits={"budget": 1}), "Limits"),
        (lambda m: match_pair(m, "w0", "f0", time_limit="5"), "seconds"),
        (lambda m: audit(m, solve(m)), "use its .matching"),
        (lambda m: audit(m, "file.csv"), "read_allocation"),
        (lambda m: batch(m, "questions.jsonl"), "dictionaries"),
        (lambda m: Limits(groups={"a": ["f0"]}), "list of Group"),
    ],
)
def test_a_slip_in_a_call_says_what_was_expected(call, message):
    with pytest.raises(InputError, match=message):
        call(generate(workers=5, firms=2))


def test_a_blank_from_pandas_is_unmatched():
    assert Matching.of(generate(workers=2, firms=2), {"w0": float("nan"), "w1": "f0"}) == {"w1": "f0"}


@pytest.mark.parametrize("wanted", ["004018", "4218", "s0042", "s43"])
def test_one_number_is_never_suggested_for_another(wanted):
    market = Market.from_dicts({name: [] for name in ("004218", "s0043", "s42")}, {}, {})
    with pytest.raises(InputError) as error:
        market.worker_ranking(wanted)
    assert "did you mean" not in str(error.value)
