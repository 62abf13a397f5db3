"""Policies, distance and fallback offers against the oracle, with the entries built at once and on demand."""

import random
from collections import Counter

import pytest
import yaml

import graphkit as gk
from graphkit.model.edits import MarketEdits
from graphkit.model.ties import DEFAULT_TIE_BREAK
from graphkit.questions.rotations.partners import PossibleFirms
from graphkit.resources import data_folder
from graphkit.rulebook.applying import fallback
from graphkit.wording.standing import Standing
from tests.rulebook.boroughs import RULES, random_borough

pytestmark = pytest.mark.filterwarnings("ignore::graphkit.InputWarning")
EXAMPLE = data_folder("examples") / "rules"


@pytest.fixture(params=["at once", "on demand"])
def building(request, monkeypatch):
    if request.param == "on demand":
        build_on_demand(monkeypatch)
    return request.param


def build_on_demand(monkeypatch):
    monkeypatch.setattr(fallback, "MOST_PAIRS_BUILT_AT_ONCE", 0)
    monkeypatch.setattr(fallback, "_FIRST_DEPTH", 1)
    monkeypatch.setattr(fallback, "_DEEPENING", 2)


def read(folder, rules):
    """The pupils' table names everyone, so those who list nothing are in the market too."""
    return gk.read_market(folder, rules=rules, loader={"files": {"workers": "pupils.csv"}})


def example():
    return gk.read_market(EXAMPLE / "borough", rules=EXAMPLE / "borough.yaml")


@pytest.mark.parametrize("seed", range(15))
def test_answers_follow_the_definitions(seed, building, tmp_path):
    rng = random.Random(seed)
    borough = random_borough(rng)
    market = read(borough.write(tmp_path), RULES)
    lawful = borough.solve()
    assert gk.solve(market).matching.to_dict() == lawful
    assert gk.audit(market, lawful).stable
    assert borough.errors(gk.solve(market, optimal="firms").matching) == {}

    published = {pupil: school for pupil, school in lawful.items() if rng.random() < 0.9}
    published |= {pupil: rng.choice(list(borough.schools)) for pupil in rng.sample(list(borough.pupils), 3)}
    errors = gk.audit(market, published).errors
    assert {f: (set(each.denied), set(each.admitted)) for f, each in errors.items()} == borough.errors(published)

    def position(pupil, school):
        return [*borough.tries(pupil), None].index(school)

    compared = gk.compare(market, {}, lawful)
    assert [move.gain for move in compared.moves] == [1] * len(lawful)
    change = rng.choice([-borough.schools["S0"]["seats"], 3])
    borough.schools["S0"]["seats"] += change
    changed = gk.what_if(market, {"S0": change})
    assert changed.matching.to_dict() == borough.solve()
    for move in changed.moves:
        assert (move.gain > 0) == (position(move.worker, move.after) < position(move.worker, move.before))
        assert (move.rank_after is not None) == (move.after in borough.choices[move.worker])


@pytest.mark.parametrize("seed", range(5))
def test_a_fallback_is_never_a_choice(seed, building, tmp_path):
    borough = random_borough(random.Random(seed))
    market = read(borough.write(tmp_path), RULES)
    lawful, choices = borough.solve(), borough.choices
    ranks = {pupil: choices[pupil].index(school) + 1 for pupil, school in lawful.items() if school in choices[pupil]}
    solution = gk.solve(market)
    assert solution.matching.rank_counts() == Counter(ranks.values())
    assert set(solution.to_dict()["fallback"]) == lawful.keys() - ranks.keys()
    assert solution.market.applications == sum(map(len, choices.values()))
    assert {pupil: list(solution.market.worker_ranking(pupil)) for pupil in choices} == choices

    for row in gk.audit(market, lawful).firms:
        assert row.applicants == sum(row.firm in listed for listed in choices.values())
        assert row.first_choices == sum(listed[:1] == [row.firm] for listed in choices.values())
    for school, waiting in gk.waitlists(market).waitlists.items():
        assert all(school in choices[pupil] for pupil in waiting)
    for group in solution.by("sex").to_dict()["groups"]["workers"]:
        theirs = [rank for pupil, rank in ranks.items() if borough.pupils[pupil]["sex"] == group["value"]]
        assert group["first_choice"] == theirs.count(1)
        assert group["mean_choice"] == round(sum(theirs) / len(theirs), 2)


@pytest.mark.parametrize("seed", range(5))
def test_on_demand_gives_the_same_under_any_lottery(seed, tmp_path, monkeypatch):
    folder = random_borough(random.Random(seed)).write(tmp_path)
    rules = RULES | {"ties": "lottery", "order": "random", "fallback": {"school.kind": "alphabetical"}}
    whole = read(folder, rules)
    build_on_demand(monkeypatch)
    large = read(folder, rules)
    assert large.entries == large.applications < whole.entries
    for lottery in (DEFAULT_TIE_BREAK, gk.TieBreak(seed=7, per_firm=True)):
        for side in ("workers", "firms"):
            ours, theirs = (gk.solve(market, optimal=side, tie_break=lottery).matching for market in (whole, large))
            assert ours.to_dict() == theirs.to_dict()
    for pupil in whole.workers:
        ours, theirs = (gk.explain(market, pupil) for market in (whole, large))
        assert [(each.firm, each.cause) for each in ours.firms] == [(each.firm, each.cause) for each in theirs.firms]


def test_on_demand_builds_only_for_those_who_need_it(monkeypatch):
    build_on_demand(monkeypatch)
    solved = gk.solve(example()).market
    owners = solved.worker_lists.owners()[solved.choice_ranks == 0]
    assert {solved.workers[w] for w in owners} == {"P03", "P08", "P10"}


def test_chances_tell_a_fallback_offer_from_a_choice():
    market = example()
    matching = gk.solve(market).matching
    offered = {market.workers[w] for w in matching.by_fallback.nonzero()[0]}
    chances = gk.simulate(market).to_dict()["fallback_chances"]
    assert offered
    assert {worker: own for worker, own in chances.items() if own} == {w: {matching[w]: 1.0} for w in offered}


@pytest.mark.parametrize(
    "ask",
    [
        lambda market: gk.match_pair(market, "P03", "Abbey"),
        lambda market: gk.stabilize(market, {}),
        lambda market: gk.next_round(market, {}),
        lambda market: gk.place_everyone(market),
        lambda market: gk.rotation_poset(market),
        lambda market: gk.simulate(market),
    ],
)
def test_a_large_market_refuses_what_needs_every_entry(ask, monkeypatch):
    build_on_demand(monkeypatch)
    with pytest.raises(gk.InputError, match="cannot honour this market's fallback offers"):
        ask(example().with_ties("lottery"))


def test_seat_questions_and_rounds_in_a_small_market(tmp_path):
    market = example().with_ties("lottery")
    first = gk.solve(market).matching
    assert gk.match_pair(market, "P03", "Abbey").changes == {"Abbey": 1}
    assert "only a fallback" in str(gk.match_pair(market, "P03", "Abbey"))
    later = gk.next_round(market, first, withdraw=["P09", "P01"])
    assert "P09" not in later.matching
    assert later.matching["P03"] == "Abbey"
    assert all(move.gain > 0 for move in later.moves)
    with pytest.raises(gk.InputError, match="fallback offers"):
        gk.plan(market, 1)
    with pytest.raises(gk.InputError, match="fallback offers"):
        gk.write_market(market, tmp_path / "market.yaml")


def test_a_fallback_is_explained_as_one(building):
    answer = gk.explain(example(), "Hal Iqbal")
    assert (answer.placed_at, answer.placed_rank, answer.by_fallback) == ("Downs", None, True)
    assert [(each.firm, each.choice) for each in answer.firms] == [("Brook", 1), ("Abbey", None)]
    assert "got none of their choices, and has a fallback offer at Downs" in str(answer)
    assert "Also tried as a fallback, with no seat left for them: Abbey." in str(answer)
    assert "Abbey (as a fallback)" in str(gk.explain(example(), "Hal Iqbal", "Abbey"))
    assert "share a tie for its last seat" in str(gk.explain(example(), "Fay Fox"))
    assert "a wrong admission" in str(gk.explain(example(), "Hal Iqbal", allocation={"P08": "Cliff"}))


def test_a_guaranteed_place_needs_no_fallback():
    rules = {"order": {"name": "alphabetical"}, "fallback": {"school.east": "lower"}, "guarantee": {"worker": "P10"}}
    market = gk.read_market(EXAMPLE / "borough", rules=rules)
    assert gk.solve(market).matching["P10"] == "Abbey"
    assert gk.explain(market, "P10", "Downs").firms[0].cause == "not_applied"


def test_other_rules_replace_a_fallback(building, tmp_path):
    folder = random_borough(random.Random(1)).write(tmp_path)
    other = {key: value for key, value in RULES.items() if key != "fallback"}
    for first, second in ((RULES, other), (other, RULES)):
        assert gk.apply_rules(read(folder, first), second) == read(folder, second)
    with pytest.raises(gk.InputError, match="by `only` took applicants off"):
        gk.apply_rules(read(folder, RULES), RULES | {"policies": RULES["policies"][1:]})


def test_a_fallback_adds_nothing_to_the_rank_sum_of_a_stable_matching():
    poset = gk.rotation_poset(example().with_ties("lottery"))
    assert poset.worker_optimal.rank_counts() == {1: 6, 2: 1} and len(poset.worker_optimal) == 10
    assert poset.lattice().to_networkx().nodes[1]["worker_rank_sum"] == 8


def test_a_distance_is_told_with_its_unit(building):
    rules = yaml.safe_load((EXAMPLE / "borough.yaml").read_text())
    rules["distance"]["unit"] = "miles"
    in_km, in_miles = example(), gk.apply_rules(example(), rules)
    assert "(fallback, distance 4.16773 km)" in str(gk.explain(in_km, "Hal Iqbal"))
    assert gk.explain(in_miles, "Hal Iqbal").to_dict()["placed_as"]["distance_unit"] == "miles"
    offers = gk.solve(in_km).matching.to_dict()
    cutoffs = gk.compare_years({"1": (in_km, offers), "2": (in_miles, offers)}).to_frame("cutoffs")
    assert {"Cutoff distance (km)", "Cutoff distance (miles)"} <= set(cutoffs)


def test_only_a_distance_is_shortened():
    terms = {"Home distance": 2**0.5, "Dist_km": 3**0.5, "district draw": 0.123456789012345}
    assert (
        str(Standing(1, None, None, terms)) == "Home distance 1.41421, Dist_km 1.73205, district draw 0.123456789012345"
    )


@pytest.mark.parametrize("ties", ["admit", "lottery"])
def test_the_rule_that_bars_a_pupil_is_named(ties, tmp_path):
    rules = yaml.safe_load((EXAMPLE / "borough.yaml").read_text()) | {"ties": ties}
    rules["policies"][0]["only"] = {"faith": True}
    market = gk.read_market(EXAMPLE / "borough", rules=rules)
    faith, girls = "takes only pupils for whom faith is yes", "takes only pupils for whom sex is F"
    assert f"Abbey (1st choice): It {faith}" in str(gk.explain(market, "Cy Dunn"))
    assert girls in str(gk.explain(market, "Cy Dunn", "Cliff"))
    assert girls in str(gk.explain(market, "Cy Dunn", allocation={"P03": "Cliff"}))
    assert girls in gk.match_pair(market, "Cy Dunn", "Cliff").reason
    assert "takes only" not in str(gk.explain(market, "Ada Reed", "Cliff"))
    gk.write_report(market, tmp_path / "r.html", lookup=True)
    assert f"Refused: it {faith}." in (tmp_path / "r.html").read_text("utf-8")
    for how, is_quoted in (({"individuals": True}, True), ({"anonymize": True}, False), ({}, False)):
        gk.write_report(market, tmp_path / "r.html", allocation={"P03": "Cliff"}, **how)
        assert (girls in (tmp_path / "r.html").read_text("utf-8")) == is_quoted

    without_sex = market.with_details(market.details.without(["sex"]))
    assert "It does not list" in str(gk.explain(without_sex, "Cy Dunn", "Abbey"))


def test_a_fallback_that_comes_too_late_says_so(building):
    assert "as a fallback it comes no earlier" in str(gk.explain(example(), "Jo Kerr", "Cliff"))


def test_a_waiting_list_speaks_of_pools_only_where_there_are_some():
    assert "last pool" in str(gk.waitlists(example(), firm="Brook"))
    assert "last pool" not in str(gk.waitlists(example(), firm="Abbey"))


def test_a_fallback_in_every_stable_matching_is_not_told_as_a_choice():
    poset = gk.rotation_poset(example().with_ties("lottery"))
    assert "has a fallback offer at Downs in every stable matching" in str(PossibleFirms(poset, "P08"))
    assert "is at Abbey in every stable matching" in str(PossibleFirms(poset, "P01"))


def test_the_withdrawal_of_a_pupil_who_listed_nothing_is_remembered(building, tmp_path):
    borough = random_borough(random.Random(0))
    borough.choices["P5"] = []
    market = read(borough.write(tmp_path), RULES)
    assert MarketEdits.between(market, gk.what_if(market, {}, withdraw=["P5"]).matching.market).withdrawn == ("P5",)
