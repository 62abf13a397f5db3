"""An admissions office's tables: schools with a code and a name, seats by grade, siblings, and formatted ids."""

import re

import pytest
import xlsxwriter

from graphkit import Market, read_allocation
from tests.files.samples import faults, read, refusal

PUPILS = "Pupil,Grade,Zone,Sibling at,Lottery,1st choice,2nd choice\n"
PUPILS += "a,K,West,{oak},1,Elm,Oak\nb,K,East,{elm},2,Elm,Oak\nc,1,East,,3,Oak,Elm\nd,1,West,,4,Oak,\n"
SCHOOLS = "School code,School name,Zone,Seats\nE1,Elm,East,1\nO2,Oak,West,1\n"


def suggested(said):
    return re.search(r"`(priority: .*?)`", said)[1]


def test_choices_outweigh_a_column_that_uses_the_codes(folder, file):
    path = folder({"schools": SCHOOLS, "pupils": PUPILS.format(elm="E1", oak="O2")})
    market, said = read(path)
    assert market.worker_ranking("c") == ("Oak", "Elm")
    assert "{Sibling at: {same_as: firm.School code}}" in said
    ruled = read(path, rules=file("rules.yaml", suggested(said)))[0]
    assert (ruled.firm_ranking("Elm"), ruled.firm_ranking("Oak")) == (("b", "c", "a"), ("a", "d", "b", "c"))


@pytest.mark.parametrize(
    "schools",
    [
        "School code,School name,Zone,K,1\nE1,Elm,East,1,2\nO2,Oak,West,3,4\n",
        "School code,School name,Zone,K seats,Grade 1 seats\n101,Elm,East,1,2\n102,Oak,West,3,4\n,Total,,4,6\n",
        "Grade 1 seats,K seats,Zone,School name\n2,1,East,Elm\n4,3,West,Oak\n",
        "School,ID,K,1,Total,Zone\nElm,x,1,2,3,East\nOak,y,3,4,7,West\n",
    ],
)
def test_seats_by_grade_keep_the_other_columns(folder, file, schools):
    path = folder({"schools": schools, "pupils": PUPILS.format(elm="Elm", oak="Oak")})
    market, said = read(path)
    assert market.capacities == {"Elm_K": 1, "Elm_1": 2, "Oak_K": 3, "Oak_1": 4}
    assert market.firm_details("Oak_1")["Zone"] == "West"
    ruled = read(path, rules=file("rules.yaml", suggested(said)))[0]
    assert (ruled.firm_ranking("Elm_K"), ruled.firm_ranking("Oak_1")) == (("b", "a"), ("d", "c"))


@pytest.mark.parametrize(
    ("heading", "cells", "advice"),
    [
        ("Zone", ["East", "West"], "[{Zone: {same_as: firm.District}}]"),
        ("Zone", ["Hill", "Vale"], "[{Zone: {same_as: firm.COLUMN}}]"),
        ("Feeder school", ["Hill", "Vale"], "[{Feeder school: {same_as: firm.COLUMN}}]"),
        ("sibling_at", ["1", "2"], "[{sibling_at: {same_as: firm}}]"),
        ("sibling_at", [""] * 70 + ["2"], "[{sibling_at: {same_as: firm}}]"),
        ("Sibling", ["Y", "N"], "'Sibling' names no school, so would count at every one"),
    ],
)
def test_no_suggestion_quietly_gives_priority_everywhere(folder, heading, cells, advice):
    rows = "".join(f"p{n},{cell},1,2\n" for n, cell in enumerate(cells))
    schools = "School,Seats,District\n1,1,East\n2,1,West\n"
    path = folder({"schools": schools, "pupils": f"Pupil,{heading},Choice 1,Choice 2\n{rows}"})
    assert advice in read(path, lottery=True)[1]


def test_a_column_that_the_rules_use_is_no_stray_choice(folder):
    pupils = PUPILS.format(elm="Elm", oak="Oak").replace("Sibling at", "Brother at")
    path = folder({"schools": SCHOOLS, "pupils": pupils})
    assert "'Brother at' names schools, but" in read(path)[1]
    assert "Brother at" not in read(path, rules={"priority": [{"Brother at": {"same_as": "firm"}}]})[1]


def test_choices_that_name_no_school_are_the_fault(folder):
    path = folder({"schools": "School,Seats\nE1,1\nO2,1\n", "pupils": PUPILS.format(elm="E1", oak="O2")})
    assert "unknown school 'Elm'" in faults(path)[0][2]


@pytest.mark.parametrize(("elsewhere", "ids"), [("000000", ("004018", "123456")), ("General", ("123456", "4018"))])
def test_ids_keep_the_zeros_of_their_format(tmp_path, elsewhere, ids):
    with xlsxwriter.Workbook(tmp_path / "m.xlsx") as book:
        pupils, schools = book.add_worksheet("Pupils"), book.add_worksheet("Schools")
        pupils.write_row("B2", ["Pupil", "Choice 1"])
        pupils.write_column("B3", [4018, 123456], book.add_format({"num_format": "000000"}))
        pupils.write_column("C3", ["Elm", "Elm"])
        schools.write_row("A1", ["School", "Seats", "1st", "2nd"])
        schools.write_row("A2", ["Elm", 1])
        schools.write_row("C2", [123456, 4018], book.add_format({"num_format": elsewhere}))
    market = read(tmp_path / "m.xlsx")[0]
    assert (market.workers, set(market.firm_ranking("Elm"))) == (ids, set(ids))


def test_the_draft_loader_of_seats_by_grade_reads_the_same(run, folder, tmp_path):
    schools = "School code,School name,K,1\nE1,Elm,1,2\nO2,Oak,3,4\n"
    path = folder({"schools": schools, "pupils": PUPILS.format(elm="Elm", oak="Oak")})
    run("validate", path, "--draft-loader", tmp_path / "draft.yaml")
    assert read(path, loader=tmp_path / "draft.yaml")[0] == read(path)[0]


def test_a_name_shared_with_a_school_is_not_the_id(folder):
    pupils = "pupil,name,choice 1,lottery\nw,Ada,S,1\nx,Victoria,S,2\ny,Cy,S,3\nz,Di,S,4\n"
    market = read(folder({"pupils": pupils, "schools": "school,name,seats\nS,Victoria,1\n"}))[0]
    assert (market.workers, market.firms) == (tuple("wxyz"), ("S",))


def test_a_programme_beside_the_ids_is_a_detail(folder):
    files = {"staff": "id,capacity,programme\nFenn,1,Art\nMoss,2,Law\nRay,1,Art\n"}
    files["student"] = "id,programme,first choice,second choice\na,Art,Ray,Fenn\nb,Law,Moss,\nc,Art,Moss,Ray\n"
    assert read(folder(files), lottery=True)[0].worker_ranking("a") == ("Ray", "Fenn")


def test_both_sides_in_one_table_are_not_one_side(file):
    path = file("lists.txt", "a: X, Y\nb: Y, X\nc: X, Y\nX: a, b, c\nY: c, a, b\n")
    assert "the rows list one another" in refusal(path, capacity=1, lottery=True)


def test_seats_with_no_heading_beside_pairs_of_ranks(file):
    market, said = read(file("m.csv", ',,a,b,c\nX,2,"1,2","3,1","2,1"\nY,1,"2,1","1,2","3,2"\n'))
    assert (market.capacities, market.firm_ranking("X")) == ({"X": 2, "Y": 1}, ("a", "c", "b"))
    assert "column 2 has no heading, and is read as the seats" in said


def test_ids_that_end_in_a_colon_leave_a_table_a_table(file):
    market = Market.from_dicts({"0:": ["007"], "7": ["0:"]}, {"007": ["0:"], "0:": ["7"]}, 1)
    assert read_allocation(file("a.csv", "worker,firm\n0:,007\n7,0:\n"), market) == {"0:": "007", "7": "0:"}
