"""To the rules, a column of the applications is theirs even if it never varies for a pupil or a school."""

from itertools import product

import pytest

import graphkit as gk
from graphkit.store.packing import pack, unpack
from tests.rulebook.tables import read_with_warnings, write_tables

pytestmark = pytest.mark.filterwarnings("ignore::graphkit.InputWarning")
BY_DRAW = {"order": {"draw": "lower"}}
APPLICATIONS = [("Ada", "North", 1), ("Ben", "North", 1), ("Ben", "South", 2)]


def district(folder, marks, own=("", "")):
    """`marks` are the applications' column `mark`, and `own` the pupils' column of that name if it is filled."""
    rows = [f"{pupil},{school},{rank},{mark}" for (pupil, school, rank), mark in zip(APPLICATIONS, marks, strict=True)]
    return write_tables(
        folder,
        schools=["school,seats", "North,1", "South,1"],
        pupils=[f"pupil,home,draw,{'mark' if any(own) else 'note'}", f"Ada,South,2,{own[0]}", f"Ben,,1,{own[1]}"],
        applications=["pupil,school,rank,mark", *rows],
    )


@pytest.mark.parametrize("term", ["mark", "application.mark"])
@pytest.mark.parametrize("marks", ["".join(marks) for marks in product("YN", repeat=3)])
def test_leaving_out_applications_leaves_every_pupil_and_school(tmp_path, term, marks):
    files, rules = district(tmp_path / "files", marks), BY_DRAW | {"leave_out": [term]}
    bare = gk.read_market(files, lottery=True)
    markets = [gk.read_market(files, rules=rules), gk.apply_rules(unpack(pack(bare)), rules)]
    for copy in ("folder", "document.yaml"):
        gk.write_market(bare, tmp_path / copy)
        markets.append(gk.read_market(tmp_path / copy, rules=rules))
    kept = [(pupil, school) for (pupil, school, _), mark in zip(APPLICATIONS, marks, strict=True) if mark == "N"]
    for market in markets:
        assert (market.workers, market.firms) == (("Ada", "Ben"), ("North", "South"))
        assert [(pupil, school) for pupil in market.workers for school in market.worker_ranking(pupil)] == kept


def test_a_pupil_who_cancels_keeps_her_guarantee(tmp_path):
    rules = BY_DRAW | {"leave_out": ["mark"], "guarantee": {"at": "home"}}
    market = gk.read_market(district(tmp_path, "YNN"), rules=rules)
    assert dict(gk.solve(market).matching) == {"Ada": "South", "Ben": "North"}


def test_the_rules_may_say_that_the_column_is_a_sides(tmp_path):
    assert gk.read_market(district(tmp_path, "YNN"), rules=BY_DRAW | {"leave_out": "pupil.mark"}).workers == ("Ben",)
    assert gk.read_market(district(tmp_path, "NNY"), rules=BY_DRAW | {"leave_out": "school.mark"}).firms == ("North",)
    with pytest.raises(gk.InputError, match=r"unknown column 'pupil\.mark'"):
        gk.read_market(district(tmp_path, "YNY"), rules=BY_DRAW | {"leave_out": "pupil.mark"})


@pytest.mark.parametrize("own", ["YN", "NY"])
def test_a_column_of_the_pupils_with_the_same_heading_is_another(tmp_path, own):
    market = gk.read_market(district(tmp_path, "YNN", own), rules=BY_DRAW | {"leave_out": "application.mark"})
    assert (market.worker_ranking("Ada"), market.worker_ranking("Ben")) == ((), ("North", "South"))


def test_two_tables_of_applications_that_differ_are_not_taken_for_one(tmp_path):
    write_tables(district(tmp_path, "YNN"), visits=["pupil,school,mark", "Ada,North,N", "Ben,North,Y", "Ben,South,N"])
    with pytest.raises(gk.InputError, match="two tables of applications differ in mark"):
        gk.read_market(tmp_path, rules=BY_DRAW | {"leave_out": "mark"})


@pytest.mark.parametrize(("term", "first"), [("mark", "Ben"), ("pupil.mark", "Ada")])
def test_a_mark_on_one_application_does_not_follow_to_the_guaranteed_school(tmp_path, term, first):
    rules = BY_DRAW | {"priority": [term], "guarantee": {"at": "home"}}
    market, said = read_with_warnings(district(tmp_path, "YNN"), rules)
    matching = gk.solve(market.with_changes({"North": -1})).matching
    assert ("Ben" in matching) == (first == "Ben")
    assert ("write worker.mark if it holds there too" in said) == (term == "mark")


def test_one_long_table_still_describes_its_pupils(tmp_path):
    rows = ["a,Ada,North,1,East,South,Y,1", "b,Ben,North,1,West,,N,2", "b,Ben,South,2,West,,N,2"]
    files = write_tables(
        tmp_path,
        schools=["school,seats", "North,0", "South,0"],
        applications=["pupil,name,school,rank,town,home,enrolled,draw", *rows],
    )
    market = gk.read_market(files, rules=BY_DRAW | {"guarantee": {"at": "home", "if": "enrolled"}})
    groups = gk.solve(market).by("town").to_dict()["groups"]["workers"]
    assert [(group["value"], group["placed"]) for group in groups] == [("East", 1), ("West", 0)]
    assert market.worker_details("Ben")["town"] == "West"


@pytest.mark.parametrize("term", ["mark", "pupil.mark"])
@pytest.mark.parametrize(
    "rule", [{"fallback": {"school": "alphabetical"}}, {"left_over": "spare seats"}, {"fixed": "home"}]
)
def test_an_only_that_is_blank_where_nobody_applied_gets_a_warning(tmp_path, rule, term):
    rules = BY_DRAW | rule | {"policies": [{"at": {"school": "South"}, "only": {"not": term}}]}
    _, said = read_with_warnings(district(tmp_path, "NYY"), rules)
    assert ("write worker.mark if it holds there too" in said) == (term == "mark")
