"""`audit`, `explain` and `compare` as an analyst runs them: on named pupils, with rounds and workbooks."""

import pytest
from python_calamine import CalamineWorkbook

FILES = {
    "applications.csv": "pupil,school,rank,lottery\n1,N,1,10\n1,S,2,10\n2,N,1,20\n2,S,2,20\n3,S,1,30\n",
    "pupils.csv": "pupil,name,ward\n1,Ada,east\n2,Ben,west\n3,Cy,west\n",
    "schools.csv": "school,name,seats\nN,North,1\nS,South,1\n",
}


@pytest.fixture
def district(tmp_path):
    (folder := tmp_path / "district").mkdir()
    for name, text in FILES.items():
        (folder / name).write_text(text)
    return folder


@pytest.fixture
def placing(tmp_path):
    def write(*places):
        path = tmp_path / f"{'-'.join(places)}.csv"
        path.write_text("pupil,school\n" + "".join(f"{place[0]},{place[1]}\n" for place in places))
        return path

    return write


def sheets(path):
    book = CalamineWorkbook.from_path(path)
    tables = {name: book.get_sheet_by_name(name).to_python() for name in book.sheet_names}
    return {name: [dict(zip(header, row, strict=True)) for row in rows] for name, (header, *rows) in tables.items()}


def test_the_workbook_has_findings_by_name_the_schools_and_the_groups(district, placing, run, tmp_path):
    shown = run("audit", district, placing("2N", "1S"), "--firms", "--by", "ward", "--output", tmp_path / "a.xlsx")
    assert "worker" not in shown.stdout.lower()
    assert "firm" not in shown.stdout.lower()
    book = sheets(tmp_path / "a.xlsx")
    assert list(book)[:2] == ["Summary", "Errors"]
    summary = {row["Item"]: row["What the files show"] for row in book["Summary"]}
    assert " ".join(shown.stdout.split()).startswith(summary["Verdict"])
    assert summary["North (N)"] == "Denied a seat: Ada (1). Wrongly admitted: Ben (2)."
    assert [(row["Error"], row["Pupil name"]) for row in book["Errors"]] == [("denied", "Ada"), ("admitted", "Ben")]
    (finding,) = book["Findings"]
    assert (finding["Pupil name"], finding["School name"], finding["Took instead name"]) == ("Ada", "North", "Ben")
    assert (finding["Priority"], finding["Their priority"]) == ("lottery 10", "lottery 20, by a wrong admission")
    assert [(row["School name"], row["Cutoff"]) for row in book["Schools"]] == [
        ("North", "lottery 20, by a wrong admission"),
        ("South", "lottery 10"),
    ]
    assert [(row["ward"], row["Wronged"]) for row in book["Pupils by ward"]] == [("east", 1), ("west", 0)]


def test_a_pupil_and_a_school_can_be_asked_for_by_name(district, placing, ask):
    answer = ask("explain", district, "Ada", "North", "--allocation", placing("2N", "1S"))
    assert (answer["worker"], answer["placed_at"], answer["firms"][0]["cause"]) == ("1", "S", "envy")


def test_a_round_in_two_tables_is_judged_with_its_changes(district, placing, ask):
    first, second = placing("1N", "3S"), placing("2N", "3S")
    assert not ask("audit", district, second, "--previous", first)["stable"]
    answer = ask("audit", district, second, "--previous", first, "--withdraw", "Ada")
    assert (answer["stable"], answer["judged_under"]) == (True, {"changes": {}, "withdrawn": ["1"]})


def test_a_saved_allocation_is_judged_under_the_seats_it_was_made_with(district, run, ask):
    run("load", district, "--name", "d")
    run("solve", "d", "--save", "first")
    run("next-round", "d", "first", "--seats", "S=+1", "--withdraw", "Ada", "--save", "second")
    answer = ask("audit", "d", "second")
    assert (answer["stable"], answer["judged_under"]) == (True, {"changes": {"S": 1}, "withdrawn": ["1"]})
    compared = ask("compare", "d", "first", "second", "--by", "ward")
    assert answer["unmatched"] == compared["after"]["unmatched"] == 0
    assert [(row["value"], row["workers"]) for row in compared["groups"]["workers"]] == [("west", 2)]
    assert (compared["moves"], compared["only_before"]) == ({"2": "N", "3": "S"}, {"1": "N"})
    assert (compared["after"]["seats"], compared["after"]["stable"]) == (3, True)
    assert ask("explain", "d", "Ben", "--allocation", "second")["placed_at"] == "N"
    assert run("explain", "d", "Ada", "--allocation", "second").stdout.strip() == "Ada (1) has withdrawn."
