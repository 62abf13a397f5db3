"""Cells that are easy to misread are read as they were meant, or get a warning."""

import json

import pytest

import graphkit as gk
from tests.rulebook.tables import read_with_warnings, write_tables

BY_DRAW = {"order": {"draw": "lower"}}
FAMILIES = {"stages": {"grade": "higher"}, "siblings": {"family": "cell", "site": "site"}, **BY_DRAW}


def town(folder, cells, schools=("North",)):
    """Pupil Pi has the i-th cell and draws i. All apply to the first school, which has one seat."""
    return write_tables(
        folder,
        schools=["school,seats,site", *(f"{school},1,Hill" for school in schools)],
        pupils=["pupil,cell,draw,grade", *(f"P{i},{cell},{i},1" for i, cell in enumerate(cells))],
        applications=["pupil,school,rank", *(f"P{i},{schools[0]},1" for i in range(len(cells)))],
    )


def family_warnings(folder, cells):
    return read_with_warnings(town(folder, cells), {**FAMILIES, "priority": ["sibling placed"]})[1]


def test_a_shared_family_id_that_is_unlike_the_others_gets_a_warning(tmp_path):
    said = family_warnings(tmp_path, ["ask office", "F1", "Ask Office", "F2", "F2"])
    assert "the 2 pupils with 'ask office' in cell are one family" in said
    assert "'F2'" not in said


def test_a_family_far_larger_than_the_others_gets_a_warning(tmp_path):
    said = family_warnings(tmp_path, ["9999"] * 7 + ["1001"] * 3 + ["1002", "1003", "1004"])
    assert "the 7 pupils with '9999' in cell are one family" in said
    assert "'1001'" not in said


def test_surnames_as_family_ids_get_no_warning(tmp_path):
    assert "one family" not in family_warnings(tmp_path, ["Diaz", "Diaz", "Okoro", "Smith", "Smith2"])


@pytest.mark.parametrize("rule", [{"guarantee": {"at": "cell"}}, {"priority": [{"cell": {"same_as": "school"}}]}])
@pytest.mark.parametrize(("school", "cell"), [("007", "7"), ("7", "007")])
def test_a_school_is_found_when_one_side_has_lost_its_zeros(tmp_path, rule, school, cell):
    market, said = read_with_warnings(town(tmp_path, ["", cell], [school]), {**rule, **BY_DRAW})
    assert gk.solve(market).matching["P1"] == school
    assert "those of '007' in the other are ignored" in said


def test_zeros_count_where_they_tell_two_schools_apart(tmp_path):
    market, said = read_with_warnings(
        town(tmp_path, ["", "7"], ["007", "07"]), {"guarantee": {"at": "cell"}, **BY_DRAW}
    )
    assert dict(gk.solve(market).matching) == {"P0": "007"}
    assert "cell holds '7', which is no school here" in said


@pytest.mark.parametrize("rule", [{"order": {"cell": "higher"}}, {"priority": [{"cell": {"above": 0.9}}], **BY_DRAW}])
def test_a_bare_number_among_percentages_gets_a_warning(tmp_path, rule):
    assert "cell holds '80' with no %" in read_with_warnings(town(tmp_path, ["80", "95%"]), rule)[1]
    assert "%" not in read_with_warnings(town(tmp_path, ["0.8", "95%"]), rule)[1]


@pytest.mark.parametrize(("hard", "placed"), [(True, {}), (False, {"P0": "North"})])
def test_a_rules_file_in_json_may_say_true_and_false(tmp_path, hard, placed):
    rules = tmp_path / "rules.json"
    rules.write_text(json.dumps({"reserves": {"kept": {"for": {"cell": True}, "seats": 1, "hard": hard}}, **BY_DRAW}))
    market, _ = read_with_warnings(town(tmp_path / "town", ["no", "no"]), rules)
    assert dict(gk.solve(market).matching) == placed
