"""Someone let in above the seats sets the cutoff, whether or not the market has pools."""

import pandas as pd
import pytest

import graphkit as gk

ORDER = {"order": {"ticket": "lower"}}
MORE_RULES = {
    "plain": {},
    "fallback": {"fallback": {"ticket": "lower"}},
    "reserve": {"reserves": {"first": {"for": {"ticket": 1}, "seats": 1}}},
}


@pytest.fixture(params=[(rules, ties) for rules in MORE_RULES for ties in ("admit", "lottery")], ids=str)
def market(request):
    rules, ties = request.param
    pupils = pd.DataFrame({"pupil": list("ABCDEF"), "choice 1": "North", "ticket": range(1, 7)})
    schools = pd.DataFrame({"school": ["North"], "seats": [2]})
    return gk.read_market([pupils, schools], rules=ORDER | MORE_RULES[rules] | {"ties": ties})


OFFERS = dict.fromkeys("ABE", "North")


def test_the_cutoff_is_theirs_and_is_marked(market):
    audited = gk.audit(market, OFFERS).to_dict()
    last = audited["cutoffs"][-1]
    assert (last["last"]["terms"], last["wrong_admission"]) == ({"ticket": 5}, True)
    assert [cutoff["wrong_admission"] for cutoff in audited["cutoffs"][:-1]] in ([], [False])
    assert audited["firms"][0]["wrong_admission"]
    assert audited["firms"][0]["cutoff"] in (5, None)
    assert not gk.audit(market, dict.fromkeys("AB", "North")).to_dict()["firms"][0]["wrong_admission"]


def test_one_who_comes_before_them_is_told_so(market):
    before = gk.explain(market, "D", allocation=OFFERS)
    assert (before.firms[0].effect, before.firms[0].place_in_line) == ("passed_over", (2, 2))
    assert "Someone was wrongly let in, but above its seats" in str(before)
    after = gk.explain(market, "F", allocation=OFFERS)
    assert (after.firms[0].effect, after.firms[0].places_past_cutoff) == (None, 1)
    assert "ticket 5, by a wrong admission) comes before F" in str(after)
