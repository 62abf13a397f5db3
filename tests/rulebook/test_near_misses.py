"""A slip in a column that the rules read changes who is placed, so it is pointed out."""

import pandas as pd
import pytest

import graphkit as gk


def read(rules, zones=("North", "South"), status=("", "", "Withdrawn")):
    pupils = {"pupil": ["a", "b", "c"], "choice 1": "X", "choice 2": "Y", "zone": ["North", "South", "South"]}
    frames = {
        "pupils": pd.DataFrame(pupils | {"status": status, "lottery": [1, 2, 3]}),
        "schools": pd.DataFrame({"school": ["X", "Y"], "seats": 1, "zone": zones}),
    }
    return gk.read_market(frames, rules={"order": {"lottery": "lower"}, **rules})


def test_a_zone_that_no_pupil_lives_in():
    with pytest.warns(gk.InputWarning, match="school.zone holds 'Nrth', which no zone is"):
        read({"priority": [{"zone": {"same_as": "school.zone"}}]}, zones=("Nrth", "South"))


@pytest.mark.parametrize("slip", ["withdrew", "Withdrawn 3/4"])
def test_a_status_that_is_nearly_the_one_left_out(slip):
    with pytest.warns(gk.InputWarning, match=f"also holds '{slip}', and those rows are kept"):
        market = read({"leave_out": [{"status": "Withdrawn"}]}, status=("Active", slip, "Withdrawn"))
    with pytest.raises(gk.InputError, match="the rules may have left them out"):
        gk.explain(market, "c")
