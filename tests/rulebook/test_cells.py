"""A cell keeps its text, and the rule that uses it says what it is."""

import datetime
import decimal

import pandas as pd
import pyarrow as pa
import pytest
from pyarrow import parquet

import graphkit as gk
from graphkit.store.packing import pack, unpack
from tests.rulebook.tables import read_with_warnings, write_tables

pytestmark = pytest.mark.filterwarnings("ignore::graphkit.InputWarning")
BY_DRAW = {"order": {"draw": "lower"}}
TIMES = ["2026-01-14 23:59", "2026-01-15 10:00", "2026-01-16 00:00"]
SAME, AMONG = ({"cell": {test: "school.own"}} for test in ("same_as", "among"))


def one_school(folder, cells, own=""):
    """Pupils a, b and c have these cells, and draw 1, 2 and 3."""
    pupils = [f'{pupil},"{cell}",{draw}' for draw, (pupil, cell) in enumerate(zip("abc", cells, strict=True), 1)]
    return write_tables(
        folder,
        schools=["school,seats,own", f'North,8,"{own}"'],
        pupils=["pupil,cell,draw", *pupils],
        applications=["pupil,school,rank", "a,North,1", "b,North,1", "c,North,1"],
    )


def leaving_out(condition):
    return BY_DRAW | {"leave_out": [condition]}


CONDITIONS = [
    (SAME, ["1.1", "1.2", "1.10"], "1.10", "c"),
    (SAME, ["1.1", "1.2", "1.3"], "1.10", ""),
    (SAME, ["1.10", "1.2", "N/A"], "1.10", "a"),
    (SAME, ["7", "007", "8"], "7", "a"),
    (SAME, ["7", "007", "8"], "007", "b"),
    (SAME, ["07", "08", "09"], "7", "a"),
    (SAME, ["7.0", "8.0", ""], "7", "a"),
    (SAME, ["N/A", "east", ""], "N/A", ""),
    (AMONG, ["3", "4", "2"], "1,2", "c"),
    (AMONG, ["1", "10", "100"], "1,10", "ab"),
    (AMONG, ["1,2", "3", "2,5"], "2", "ac"),
    ({"cell": {"same_as": "school"}}, ["NORTH", "N/A", "north"], "", "ac"),
    ({"cell": "1.10"}, ["1.1", "1.10", "2"], "", "b"),
    ({"cell": "X"}, ["Y", "x", "1"], "", "b"),
    ({"cell": "Y"}, ["X", "Yes", "N"], "", "b"),
    ({"cell": "1"}, ["X", "1", "0"], "", "b"),
    ({"cell": "NA"}, ["NA", "1", ""], "", "a"),
    ({"cell": "2026-01-15"}, TIMES, "", "b"),
    ({"cell": {"above": "2026-01-15"}}, TIMES, "", "c"),
    ({"cell": {"at_least": "2026-01-15"}}, TIMES, "", "bc"),
    ({"cell": {"at_most": "2026-01-15"}}, TIMES, "", "ab"),
    ({"cell": {"below": "2026-01-15"}}, TIMES, "", "a"),
    ({"cell": {"above": "2026-01-15 09:00"}}, TIMES, "", "bc"),
    ({"cell": {"at_most": "2026-01-15"}}, ["N/A", *TIMES[1:]], "", "b"),
    ({"cell": {"above": "1.2"}}, ["0,75", "1,234", "-"], "", "b"),
    ({"cell": {"at_least": "90%"}}, ["89.5%", "90%", "100%"], "", "bc"),
    ({"cell": {"at_least": "0.9"}}, ["89.5%", "90%", "100%"], "", "bc"),
    ({"cell": {"blank": "no"}}, ["N/A", "cello", "-"], "", "b"),
    ("cell", ["N/A", "Y", "1.0"], "", "bc"),
]


@pytest.mark.parametrize(("condition", "cells", "own", "meeting"), CONDITIONS)
def test_who_meets_a_condition_in_the_files_and_in_every_copy(tmp_path, condition, cells, own, meeting):
    files, rules = one_school(tmp_path / "files", cells, own), leaving_out(condition)
    bare = gk.read_market(files, lottery=True)
    markets = [gk.read_market(files, rules=rules), gk.apply_rules(unpack(pack(bare)), rules)]
    for copy in ("folder", "document.json"):
        gk.write_market(bare, tmp_path / copy)
        markets.append(gk.read_market(tmp_path / copy, rules=rules))
    for market in markets:
        assert set("abc") - set(market.firm_ranking("North")) == set(meeting)


@pytest.mark.parametrize(
    ("condition", "cells", "own", "warning"),
    [
        (SAME, ["07", "08", "09"], "7", "leading zeros, so those of '07' in the other are ignored"),
        (SAME, ["NA", "NB", "NC"], "NA", "both columns hold 'NA', which is read as a blank"),
        ({"cell": "Y"}, ["Y", "x", "N"], "", "also holds 'x', which is not 'Y'"),
        ({"cell": {"above": "2026-01-15 09:00"}}, ["2026-01-15", *TIMES[1:]], "", "the start of that day"),
        ({"cell": {"above": "90"}}, ["95%", "80%", ""], "", "write 90% if that is meant"),
        ({"cell": {"above": "90%"}}, ["95", "80", ""], "", "with no %, and 1 is 100%"),
        ("cell", ["#N/A", "Y", "N"], "", "holds #N/A, where a spreadsheet's formula failed"),
    ],
)
def test_a_doubtful_reading_is_pointed_out(tmp_path, condition, cells, own, warning):
    assert warning in read_with_warnings(one_school(tmp_path, cells, own), leaving_out(condition))[1]


@pytest.mark.parametrize("cells", [["1,234", "2", "3"], ["1.234", "2,5", "3"]])
def test_what_may_be_a_thousands_mark_is_refused(tmp_path, cells):
    with pytest.raises(gk.InputError, match="for pupil a; expected a number without what may be a thousands mark"):
        gk.read_market(one_school(tmp_path, cells), rules={"order": {"cell": "lower"}})


@pytest.mark.parametrize(
    ("first", "cells", "ranking"),
    [
        (["1.10", "1.2", "1.1"], ["1.1", "1.2", "1.10"], "cba"),
        (["x", "y", "N/A"], ["n/a", "Y", "X"], "cba"),
        ("alphabetical", ["1.2", "1.10", "1.3"], "bac"),
        ("alphabetical blanks last", ["N/A", "Ng", "Na"], "cba"),
        ("higher", ["9%", "100%", "12.5%"], "bca"),
        ("lower blanks last", ["N/A", *TIMES[:0:-1]], "cba"),
    ],
)
def test_orders(tmp_path, first, cells, ranking):
    market = gk.read_market(one_school(tmp_path, cells), rules={"order": {"cell": first}})
    assert market.firm_ranking("North") == tuple(ranking)


@pytest.mark.parametrize(("cell", "seats"), [("100%", 8), ("12.5%", 1), ("37,5 %", 3), ("1", 1), ("2.0", 2)])
def test_a_reserve_from_a_column(tmp_path, cell, seats):
    rules = BY_DRAW | {"reserves": {"aside": {"for": "cell", "seats": "own"}}}
    market = gk.read_market(one_school(tmp_path, "YNN", cell), rules=rules)
    assert market.pool_capacities("North") == {"aside": seats, "open": 8 - seats}


def test_a_guaranteed_school_in_any_case(tmp_path):
    files = one_school(tmp_path, ["NORTH", "N/A", "north"])
    market, said = read_with_warnings(files, BY_DRAW | {"guarantee": {"at": "cell"}})
    assert (sorted(gk.solve(market.with_changes({"North": -8})).matching), said) == (["a", "c"], "")


def siblings(folder, elder, younger, sites=("Hill", "Hill")):
    """Who gets the one seat of year 1, and the warnings. Ben has the better draw, and Cy may be Eli's sibling."""
    files = write_tables(
        folder,
        schools=["school,seats,campus", f"Upper,1,{sites[0]}", f"Lower,1,{sites[1]}"],
        pupils=["pupil,year,home,draw", f"Eli,SECOND,{elder},1", "Ben,first,F9,2", f"Cy,First,{younger},3"],
        applications=["pupil,school,rank", "Eli,Upper,1", "Ben,Lower,1", "Cy,Lower,1"],
    )
    rules = {"priority": ["sibling placed"], "stages": {"year": ["second", "first"]}}
    market, said = read_with_warnings(files, BY_DRAW | rules | {"siblings": {"family": "home", "site": "campus"}})
    return gk.solve(market).matching.workers_at("Lower")[0], said


@pytest.mark.parametrize("nothing", ["N/A", "none", "-", "?", "Unknown", "#REF!", "TBA", "<NA>", "no siblings"])
def test_a_placeholder_is_no_family_and_no_site(tmp_path, nothing):
    assert siblings(tmp_path, nothing, nothing)[0] == "Ben"
    assert siblings(tmp_path, "F1", "F1", (nothing, nothing))[0] == "Ben"


def test_families_and_sites_are_codes(tmp_path):
    assert siblings(tmp_path, "f1", "F1", ("Hill  top", "HILL TOP")) == ("Cy", "")
    assert siblings(tmp_path, "F1", "F1", ("1.1", "1.10"))[0] == "Ben"
    assert "the 2 pupils with '0' in home are one family" in siblings(tmp_path, "0", "0")[1]


@pytest.mark.parametrize(
    ("cells", "shown"),
    [
        (["1", "N/A", "3"], [1, None, 3]),
        (["1.50", "2", "2.0"], [1.5, 2.0, 2.0]),
        (["2019-08-31", "", "2019-08-31 00:00:00"], [datetime.date(2019, 8, 31), None, datetime.date(2019, 8, 31)]),
        (["1.1", "1.10", "2"], ["1.1", "1.10", "2"]),
    ],
)
def test_a_detail_is_shown_with_a_type_and_stored_with_its_text(tmp_path, cells, shown):
    market = gk.read_market(one_school(tmp_path, cells), lottery=True)
    stored = unpack(pack(market)).details.workers["cell"]
    assert [(type(value), value) for value in stored.tolist()] == [(type(value), value) for value in shown]
    assert [stored.texts[code] for code in stored.codes] == cells


def test_plain_cells_are_stored_once(tmp_path):
    market = gk.read_market(one_school(tmp_path, ["1.5", "2", ""], "2019-08-31"), lottery=True)
    assert not [name for name in pack(market) if name.endswith(".texts")]


@pytest.mark.parametrize(
    ("column", "text"),
    [
        (pa.array([b"a" * 16], pa.uuid()), "61616161-6161-6161-6161-616161616161"),
        (pa.array([b"\xff\x00"]), "ff00"),
        (pa.array([1.1], pa.float32()), "1.1"),
        (pa.array([decimal.Decimal(0)], pa.decimal128(12, 8)), "0.00000000"),
    ],
)
def test_parquet_types(tmp_path, column, text):
    parquet.write_table(pa.table({"School": ["North"], "Seats": [1]}), tmp_path / "schools.parquet")
    pupils = pa.table({"Student": ["Ada"], "Choice 1": ["North"], "Lottery": [1], "Key": column})
    parquet.write_table(pupils, tmp_path / "students.parquet")
    assert list(unpack(pack(gk.read_market(tmp_path))).details.workers["Key"].texts) == [text]


def test_a_short_float_in_a_frame_meets_its_bound():
    pupils = pd.DataFrame({"pupil": ["a", "b"], "choice 1": "North", "km": pd.array([1.1, 1.2], "float32")})
    frames = {"pupils": pupils, "schools": pd.DataFrame({"school": ["North"], "seats": 1})}
    assert gk.read_market(frames, rules={"order": "random", "leave_out": {"km": {"above": 1.1}}}).workers == ("a",)
