"""What stays true of an allocation while its market is reloaded and further rounds are run."""

from dataclasses import replace

import pytest

import graphkit as gk
from graphkit.resources import data_folder
from tests.seasons.school import BY_LOT, NEEDS, share, words


@pytest.fixture
def reload(tmp_path):
    """Store an allocation with one market, put the others in its place in turn, and read the allocation back."""

    def with_markets(allocation, first, *later):
        with gk.open_store(tmp_path / "store") as store:
            store.put("north", first)
            store.put_allocation("north", "saved", allocation)
            for market in later:
                store.put("north", market, replace=True)
            assert store.verify("north").intact
            return store.get_allocation("north", "saved")

    return with_markets


@pytest.mark.parametrize("is_round", [False, True])
def test_a_new_hard_reserve_does_not_overfill_a_full_school(one_school, reload, is_round):
    plain, reserving = one_school(2, "NNY", BY_LOT), one_school(2, "NNY", NEEDS)
    first = gk.solve(plain).matching
    saved = reload(gk.next_round(plain, first).matching if is_round else first, plain, reserving)
    answer = gk.next_round(reserving, saved)
    assert (sorted(answer.matching), dict(answer.over_capacity)) == (["P1", "P2"], {})
    assert gk.audit(reserving, dict(saved), previous=dict(saved)).stable


def test_a_table_is_judged_under_what_the_round_before_remembers(one_school, run, ask, tmp_path):
    market = one_school(2, "NNNNNN", BY_LOT)
    with gk.open_store() as store:
        store.put("north", market)
    run("solve", "north", "--save", "first")
    run("next-round", "north", "first", "--withdraw", "P1", "--seats", "North=+1", "--save", "second")
    run("next-round", "north", "second", "--withdraw", "P2", "--output", tmp_path / "third.csv")
    audit = ("audit", "north", tmp_path / "third.csv", "--previous", "second", "--withdraw", "P2")
    for flags in ((), ("--seats", "North=+1", "--withdraw", "P1")):
        answer = ask(*audit, *flags)
        assert answer["stable"] and answer["judged_under"] == {"changes": {"North": 1}, "withdrawn": ["P1", "P2"]}


def test_one_who_withdrew_in_the_round_before_is_not_passed_over(one_school):
    market = one_school(1, "NN", BY_LOT)
    second = gk.next_round(market, {"P1": "North"}, withdraw=["P1"]).matching
    assert gk.audit(market, {}, previous=second).blocking_pairs[0].worker == "P2"
    assert len(gk.audit(market, {}, previous=second).blocking_pairs) == 1


def test_a_round_that_recorded_just_its_changed_pool_counts_the_seat_once(one_school, tmp_path, monkeypatch):
    """That is how 0.2.0 saved a round."""
    three, four = (one_school(seats, "NNNNNNYYY", share("25%")) for seats in (3, 4))
    second = gk.next_round(three, gk.solve(three).matching, seats={"North": 1}).matching
    with gk.open_store(tmp_path / "store") as store:
        store.put("north", three)
        with monkeypatch.context() as patch:
            patch.setattr(type(second.edits), "completed_from", lambda edits, market: edits)
            as_then = second.remembering(replace(second.edits, whole_firms=()), second.round)
            store.put_allocation("north", "second", as_then)
        assert not store.get_allocation("north", "second").edits.whole_firms
        store.put("north", four, replace=True)
        assert len(gk.next_round(four, store.get_allocation("north", "second")).matching) == 4


@pytest.mark.parametrize(
    ("before", "after", "pools"), [(BY_LOT, share("25%"), {"kept": 1, "open": 4}), (share("25%"), BY_LOT, {})]
)
def test_a_firm_keeps_its_added_seat_when_it_gains_or_loses_its_pools(one_school, reload, before, after, pools):
    old, new = one_school(4, "NNNNNNYYY", before), one_school(4, "NNNNNNYYY", after)
    saved = reload(gk.next_round(old, gk.solve(old).matching, seats={"North": 1}).matching, old, new)
    assert (saved.market.capacities["North"], saved.market.pool_capacities("North")) == (5, pools)
    assert len(gk.next_round(new, saved).matching) == 5


def test_remembered_seats_are_told_as_they_were_and_not_as_a_change(one_school, reload):
    three, six = one_school(3, "NNNNNNN", BY_LOT), one_school(6, "NNNNNNN", BY_LOT)
    saved = reload(gk.next_round(three, gk.solve(three).matching, seats={"North": 1}).matching, three, six)
    assert saved.edits.as_made(six) == "4 seats at North (the market has 6)"


def test_one_who_joined_after_the_allocation_is_not_said_to_be_wronged(one_school, reload):
    early, late, later = (one_school(1, pupils, BY_LOT) for pupils in ("  N", " NN", "NNN"))
    saved = reload(gk.solve(early).matching, early, late, later)
    audit = gk.audit(later, saved)
    assert audit.to_dict()["joined_later"] == ["P1", "P2"]
    assert "If they applied late, it owed them nothing" in words(audit)
    assert "unless they applied late" in words(gk.explain(later, "P1", allocation=saved))
    assert not gk.next_round(later, saved).matching.edits.joined_later


def test_one_who_joined_and_left_again_is_forgotten(one_school, reload):
    early, late = one_school(1, " N", BY_LOT), one_school(1, "NN", BY_LOT)
    assert not reload(gk.solve(early).matching, early, late, early).edits.joined_later


def test_a_round_warns_of_another_lottery_but_not_of_late_applicants(one_school, reload):
    early, late = one_school(2, "NNNNNNN", {"order": "random"}), one_school(2, "N" * 30, {"order": "random"})
    lottery = gk.TieBreak(5)
    first = gk.solve(early, tie_break=lottery).matching
    assert first != gk.solve(early).matching and first != gk.solve(late, tie_break=lottery).matching
    assert "not the one that made" in gk.next_round(early, first).to_dict()["caveat"]
    assert "unless they applied late" in words(gk.next_round(late, dict(first), tie_break=lottery))
    saved = reload(first, early, late)
    for question in (gk.next_round, gk.waitlists):
        assert "not the one" not in words(question(late, saved, tie_break=lottery))


def test_a_holder_above_capacity_is_not_said_to_have_a_guarantee(one_school):
    market = one_school(2, "NNN", BY_LOT)
    second = gk.next_round(market, gk.solve(market).matching, seats={"North": -1}).matching
    for pupil in ("P2", "P3"):
        said = words(gk.explain(market, pupil, allocation=second))
        assert "kept there above capacity" in said and "guarantee" not in said


def test_nobody_is_next_in_line_behind_a_guaranteed_pupil(tmp_path):
    (tmp_path / "schools.csv").write_text("school,seats\nNorth,1\n")
    pupils = ["pupil,choice 1,attends,lottery", "P1,North,,1", "P2,North,,2", "P3,North,North,3"]
    (tmp_path / "pupils.csv").write_text("\n".join(pupils))
    market = gk.read_market(tmp_path, rules=BY_LOT | {"guarantee": {"at": "attends"}})
    second = gk.next_round(market, {"P1": "North"}).matching
    assert "P2" not in gk.next_round(market, second, seats={"North": 1}).matching
    said = words(gk.explain(market, "P2", allocation=second))
    assert "next in line" not in said and "1 pupil kept above capacity at North would come first" in said


def test_the_report_does_not_count_the_withdrawn_as_unplaced(one_school, tmp_path):
    market = one_school(2, "NNN", BY_LOT)
    second = gk.next_round(market, gk.solve(market).matching, withdraw=["P1"]).matching
    gk.write_report(market, tmp_path / "page.html", allocation=second)
    assert "places 2 of 2 pupils" in (tmp_path / "page.html").read_text(encoding="utf-8")


def test_an_anonymized_report_does_not_name_those_who_joined_later(one_school, reload, tmp_path):
    early, late = one_school(1, " " * 70 + "N", BY_LOT), one_school(1, " " * 69 + "NN", BY_LOT)
    saved = reload(gk.solve(early).matching, early, late)
    gk.write_report(late, tmp_path / "page.html", allocation=saved, anonymize=True)
    page = (tmp_path / "page.html").read_text(encoding="utf-8")
    assert "came into the market after" in page and "P70" not in page


def test_advice_on_an_anonymized_market_says_that_shares_are_held(one_school, tmp_path):
    with gk.open_store(tmp_path / "store") as store:
        store.put("north", one_school(4, "NNNNNYYYY", share("25%")), anonymize=True)
        assert gk.match_pair(store.get("north"), "P7", "North").to_dict()["shares_held"]


def test_pools_that_were_given_as_lists_have_no_shares_even_in_a_round():
    pools = {"North": {"x": ["a", "b"], "y": ["a", "b"]}}
    market = gk.Market.from_dicts({"a": ["North"], "b": ["North"]}, pools, {"North": {"x": 1, "y": 0}})
    second = gk.next_round(market, {"a": "North"}).matching
    said = words(gk.explain(market, "b", allocation=second))
    assert "What it would take" in said and "share" not in said


def test_a_place_that_was_never_listed_is_no_choice_in_a_later_round():
    workers = {"Ada": ["North", "South"], "Ben": ["North"], "Cy": []}
    market = gk.Market.from_dicts(workers, {"North": ["Ada", "Ben"], "South": ["Ada"]}, {"North": 1, "South": 2})
    first = {"Ada": "North", "Ben": "South", "Cy": "South"}
    second = gk.next_round(market, first).matching
    assert second == first
    for allocation in (first, second):
        explained = str(gk.explain(market, "Ben", allocation=allocation))
        assert "Ben is placed at South, which they did not list" in explained
        audited = gk.audit(market, allocation).to_dict()
        assert (audited["rank_counts"], [firm["applicants"] for firm in audited["firms"]]) == ({"1": 1}, [2, 1])
        (year,) = gk.compare_years({"2031": (market, allocation)}).years
        assert (year.applications, year.no_choice) == (3, 2)
    assert gk.audit(market, second).stable


def test_a_reload_without_the_rules_says_so(run):
    rules = data_folder("examples") / "rules"
    load = ("load", rules / "district", "--name", "d", "--replace")
    assert "rules file" not in run(*load, "--rules", rules / "reserve-15.yaml").stdout
    assert "rules file" not in run(*load, "--rules", rules / "reserve-30.yaml").stdout
    assert "was stored with a rules file, and this one is not" in " ".join(run(*load).stdout.split())
