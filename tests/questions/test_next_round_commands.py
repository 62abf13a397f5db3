"""A season's commands on files and in a store."""

import json
from pathlib import Path

import pytest

DISTRICT = Path(__file__).parents[2] / "examples" / "season" / "district"


@pytest.fixture
def first(run, tmp_path):
    run("solve", DISTRICT, "--output", tmp_path / "first.csv")
    return tmp_path / "first.csv"


@pytest.fixture
def table(tmp_path):
    def write(text, name="changes.csv"):
        (tmp_path / name).write_text(text, encoding="utf-8")
        return tmp_path / name

    return write


@pytest.mark.parametrize(
    "text",
    [
        "pupil,school,seat change\n001,,\nBen Marsh,,\n,HIL,+1\n,Meadow Primary,-1\n",
        "Pupil;Status;School;Change\n001;Withdrawn;HAR;\n002;declined;;\n003;accepted;;\n;;HIL;1\n;;MEA;-1\n",
        "worker,withdrawn,firm,seats added\n001,yes,,\n002,x,,\n003,no,,\n,,HIL,1\n,,MEA,-1\n",
    ],
)
def test_a_file_of_changes_does_what_the_flags_do(ask, first, table, text):
    flags = ("--withdraw", "001", "--withdraw", "002", "--seats", "HIL=+1", "--seats", "MEA=-1")
    expected = ask("next-round", DISTRICT, first, *flags)
    assert (expected["withdrawn"], expected["changes"]) == (["001", "002"], {"HIL": 1, "MEA": -1})
    assert ask("next-round", DISTRICT, first, "--changes", table(text)) == expected


@pytest.mark.parametrize(
    ("text", "fault"),
    [
        ("pupil\n001\n099\n", "line 3: unknown"),
        ("school,seats\nHIL,4\n", "line 1: the header is"),
        ("school,seat change\nHIL,two\n", "line 2: a seat change is a whole number"),
        ("school,seat change\nHIL,-9\n", "line 2: cannot remove 9"),
        ("school,seat change\nHIL,1\nHIL,1\n", "line 3: the seats of 'HIL' are changed twice"),
        ("school,seat change\nHIL,1\n,1\n", "line 3: this seat change has no school"),
        ("school,pool,seat change\nHIL,local,1\n", "line 2: 'HIL' has no pool 'local'"),
        ("pupil,status\n001,yes\n", "line 2: the status 'yes' is not understood"),
        ("pupil,status\n,withdrawn\n", "line 2: this withdrawal has no pupil"),
        ("", "the file is empty"),
    ],
)
def test_a_faulty_file_of_changes_is_refused(run, first, table, text, fault):
    assert fault in run("next-round", DISTRICT, first, "--changes", table(text), code=1).stderr


@pytest.mark.parametrize("stored", [True, False])
def test_a_kept_round_carries_its_withdrawals_and_seats_into_the_next(run, ask, first, tmp_path, stored):
    market, keep, second = DISTRICT, "--output", tmp_path / "second.json"
    if stored:
        market, keep, second = "district", "--save", "second"
        run("load", DISTRICT, "--name", market)
    run("next-round", market, first, "--withdraw", "001", "--seats", "HIL=+2", keep, second)
    third = ask("next-round", market, second, "--withdraw", "002")
    assert third["round"]["number"] == 3 and third["round"]["withdrawn"] == ["001", "002"]
    assert "001" not in third["matching"] and list(third["matching"].values()).count("HIL") == 5
    assert not third["over_capacity"] and ask("audit", market, second)["stable"]
    assert "001" not in json.dumps(ask("waitlists", market, second))


def test_every_table_can_be_written(run, first, tmp_path):
    from openpyxl import load_workbook

    for command, sheets in [
        (("next-round", DISTRICT, first, "--withdraw", "001", "--by", "Ward"), ["Pupils", "Moves", "Schools"]),
        (("waitlists", DISTRICT, "--prices"), ["Waiting lists", "By pupil"]),
        (("mechanisms", DISTRICT), ["Mechanisms", "Pupils"]),
    ]:
        run(*command, "--output", tmp_path / "answer.xlsx")
        book = load_workbook(tmp_path / "answer.xlsx")
        assert book.sheetnames[: len(sheets)] == sheets and all(book[sheet].max_row > 1 for sheet in sheets)
