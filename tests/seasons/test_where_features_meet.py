"""Small cases, each with its right value, where rounds, reserves, guarantees and advice bear on one another."""

import json

import pytest

import graphkit as gk
from tests.seasons.school import BY_LOT, NEEDS, share, words


@pytest.mark.parametrize("kept_in", ["memory", "store", "first.json", "first.xlsx", "first.csv"])
def test_a_late_applicant_does_not_push_a_holder_into_the_reserve(one_school, kept_in, tmp_path):
    early, late = one_school(2, " Y", NEEDS), one_school(2, "NYY", NEEDS)
    first = gk.solve(early)
    if kept_in == "memory":
        allocation = first.matching
    elif kept_in == "store":
        with gk.open_store(tmp_path / "store") as store:
            store.put("north", early)
            store.put_allocation("north", "first", first.matching)
            store.put("north", late, replace=True)
            allocation = store.get_allocation("north", "first")
    else:
        path = tmp_path / kept_in
        gk.write_tables(first, path) if path.suffix == ".xlsx" else gk.write_allocation(first.matching, path)
        allocation = gk.read_allocation(path, late)
    second = gk.next_round(late, allocation)
    assert dict(second.pools) == {"P2": "open", "P3": "needs"}
    assert ("worked out from the rules" in words(second)) == (kept_in == "first.csv")


def test_an_audit_gives_the_cutoffs_of_the_pools_that_were_recorded():
    pools = {"a": ["Ben", "Ada", "Cy"], "b": ["Ada", "Ben", "Cy"]}
    orders = {"Ben": {"North": ["b", "a"]}}
    lists = {worker: ["North"] for worker in pools["a"]}
    market = gk.Market.from_dicts(lists, {"North": pools}, {"North": {"a": 1, "b": 1}}, pool_orders=orders)
    solved = gk.solve(market)
    assert dict(solved.pools) == {"Ada": "a", "Ben": "b"}
    assert gk.audit(market, solved.matching).to_frame("cutoffs").equals(solved.to_frame("cutoffs"))
    assert gk.explain(market, "Ada", allocation=solved.matching).to_dict()["placed_as"]["pool"] == "a"


@pytest.mark.parametrize("reloaded", [share("15%"), share("50%"), share(3)], ids=["same", "larger", "fixed"])
def test_a_seat_added_in_a_round_and_then_typed_in_counts_once(one_school, reloaded):
    before = one_school(6, "YN" * 5, share("15%"))
    second = gk.next_round(before, gk.solve(before).matching, seats={"North": 1})
    third = gk.next_round(one_school(7, "YN" * 5, reloaded), second.matching)
    assert (len(second.matching), len(third.matching), third.matching.market.seats) == (7, 7, 7)


def test_a_round_carries_the_seats_of_the_allocation_that_it_follows(run, ask, tmp_path):
    market = gk.Market.from_dicts({w: ["North"] for w in "abc"}, {"North": list("abc")}, 1)
    gk.write_market(market, path := tmp_path / "m.yaml")
    run("what-if", path, "--seats", "North=+1", "--output", tmp_path / "grown.json")
    run("next-round", path, tmp_path / "grown.json", "--withdraw", "a", "--output", tmp_path / "second.json")
    assert json.loads((tmp_path / "second.json").read_text())["matching"] == {"b": "North", "c": "North"}
    assert ask("audit", path, tmp_path / "second.json")["stable"] is True


@pytest.mark.parametrize(
    "held, changes",
    [("a", {"withdraw": ["a"]}), ("a", {"seats": {"North": 1}}), ("b", {}), ("a", {"seats": {"North": -1}})],
)
def test_a_round_that_passes_the_audit_costs_nothing_to_stabilize(held, changes):
    market = gk.Market.from_dicts({w: ["North"] for w in "abc"}, {"North": list("abc")}, 1)
    later = gk.next_round(market, {held: "North"}, **changes).matching
    answer = gk.stabilize(market, later)
    assert (answer.cost, answer.dropped, answer.matching, answer.matching.round) == (0, (), later, later.round)
    with pytest.raises(gk.InputError, match="a later round"):
        gk.stabilize(market, later, engine="networkx")


def test_a_round_with_a_seat_that_is_wanted_is_stabilized_as_a_round(one_school):
    later = gk.next_round(one_school(2, " N", BY_LOT), {"P2": "North"}).matching
    late = one_school(2, "NN", BY_LOT)
    answer = gk.stabilize(late, later, action="delete")
    assert (dict(answer.changes), answer.dropped, gk.audit(late, answer.matching).stable) == ({"North": -1}, (), True)
    assert "pool_changes" not in answer.to_dict()
    pooled = gk.next_round(one_school(2, " Y", NEEDS), {"P2": "North"}).matching
    with pytest.raises(gk.InputError, match="later round with reserves"):
        gk.stabilize(one_school(2, "NYY", NEEDS), pooled)


def test_advice_under_a_percentage_gives_the_capacity_to_type(one_school):
    market = one_school(1, "NNY", share("50%"))
    answer = gk.match_pair(market, "P2", "North")
    assert (dict(answer.changes), dict(answer.reworked_capacities)) == ({"North": 1}, {"North": 3})
    assert "share is held" in words(answer) and "a capacity of 3 at North (+2)" in words(answer)
    assert [("P2" in gk.solve(one_school(seats, "NNY", share("50%"))).matching) for seats in (2, 3)] == [False, True]
    assert "a capacity of 3 at North" in words(gk.explain(market, "P2"))
    assert dict(gk.place_everyone(market).reworked_capacities) == {"North": 3}
    others = gk.what_if(market, {"North": 1}), gk.waitlists(market, prices=True), gk.plan(market, 1)
    assert all("share is held" in words(other) and other.to_dict()["shares_held"] for other in others)


def test_advice_for_open_seats_beside_a_fixed_reserve_needs_no_caveat(one_school):
    answer = gk.match_pair(one_school(2, "NNY", NEEDS), "P2", "North")
    assert (dict(answer.changes), "shares_held" in answer.to_dict()) == ({"North": 1}, False)


def test_a_plan_that_would_do_harm_is_not_recommended(tmp_path):
    tables = {
        "schools": "school,seats,site\nEast 2,1,E\nWest 2,0,W\nEast 1,1,E\nWest 1,1,W\nFar 1,0,F",
        "pupils": "pupil,year,family,lottery,choice 1,choice 2,choice 3\n"
        "Elder,2,K,1,West 2,East 2,\nYounger,1,K,2,East 1,Far 1,West 1\nOnly,1,,3,West 1,,",
    }
    for name, text in tables.items():
        (tmp_path / f"{name}.csv").write_text(text)
    linked = {"stages": {"year": "higher"}, "siblings": {"family": "family", "site": "site", "together": "yes"}}
    answer = gk.plan(gk.read_market(tmp_path, rules=BY_LOT | linked), 1)
    assert (answer.cost, dict(answer.changes), answer.value, answer.status) == (0, {}, answer.value_before, "feasible")
    assert "no plan was found that gains under the full rules" in words(answer)


def test_a_guaranteed_pupil_is_not_said_to_be_shut_out(one_school):
    market = one_school(1, "NN", BY_LOT | {"guarantee": {"at": "attends"}})
    for action in ("add", "delete"):
        said = words(gk.match_pair(market, "P2", "North", action=action))
        assert "first claim" in said and "shut out" not in said and "left wanting" not in said


def test_a_reserved_seat_given_to_the_ineligible_is_envy_and_not_an_empty_seat(one_school):
    market = one_school(1, "YN", NEEDS)
    [pair] = gk.audit(market, {"P2": "North"}).blocking_pairs
    assert (pair.worker, pair.kind, pair.took_instead) == ("P1", "envy", "P2")
    assert "seat empty" not in words(gk.explain(market, "P1", allocation={"P2": "North"}))


def test_the_price_after_a_round_is_said_to_be_for_that_round():
    market = gk.Market.from_dicts({"a": ["North"], "b": ["North"]}, {"North": ["a", "b"]}, 1)
    said = words(gk.explain(market, "a", allocation=gk.next_round(market, {"b": "North"}).matching))
    assert "this round run again" in said and "afresh" not in said


def test_an_audits_tables_count_those_who_did_not_apply():
    lists = {"a": ["North"], "b": ["North"], "c": [], "d": []}
    market = gk.Market.from_dicts(lists, {"North": {"x": ["a"], "y": ["a", "b"]}}, {"North": {"x": 1, "y": 1}})
    answer = gk.audit(market, {"a": "North", "c": "North", "d": "North"})
    assert (list(answer.to_frame("cutoffs")["Placed"]), list(answer.to_frame("firms")["Placed"])) == ([1, 2], [3])


@pytest.mark.parametrize("budget", [1, 2])
def test_advice_under_a_percentage_says_when_its_capacity_is_past_the_limits(one_school, budget):
    """One open seat would do, but the capacity must rise by two before that pool gets it."""
    half_kept = BY_LOT | {"reserves": {"kept": {"for": "eligible", "seats": "50%", "hard": "yes"}}}
    market, limits = one_school(1, "NN", half_kept), gk.Limits(budget=budget)
    past = "the changes would cost 2, and the budget is 1" if budget == 1 else None
    answers = [
        gk.match_pair(market, "P2", "North", limits=limits),
        gk.match_pair(market.with_ties("admit"), "P2", "North", limits=limits),
        gk.stabilize(market, {"P1": "North", "P2": "North"}, keep_all=True, limits=limits),
        gk.plan(market, budget),
        gk.place_everyone(market, limits=limits),
    ]
    for answer in answers:
        assert answer.to_dict().get("reworked_past_limits") == past
        assert (f"That is past the limits: {past}." in words(answer)) == (budget == 1)
