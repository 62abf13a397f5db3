"""The tables of `solve`."""

import pickle

import pytest
from openpyxl import load_workbook

from graphkit.files.allocations import read_allocation
from graphkit.files.markets import read_market
from graphkit.model.details import Columns, Details
from graphkit.model.market import Market
from graphkit.model.ties import TieBreak
from graphkit.questions.solve.question import solve

FILES = {
    "schools.csv": "School,Name,Seats\n01,=1+1,1\n02,Oak Lane,5\n",
    "pupils.csv": "Pupil,Name,Ward,Lottery\n007,Ada,East,30\n008,Ben,West,12\n009,Cy,East,40\n",
    "applications.csv": "Pupil,School,Preference,Priority\n007,01,1,3\n007,02,2,1\n008,01,1,3\n009,01,1,3\n",
}


@pytest.fixture
def district(tmp_path):
    (folder := tmp_path / "district").mkdir()
    for name, text in FILES.items():
        (folder / name).write_text(text, encoding="utf-8")
    return folder


def rows(answer, name):
    table = answer.whole_table(name)
    return [tuple(table.columns), *map(tuple, table.rows())]


def test_everyone_is_listed_and_only_a_firm_that_refused_someone_has_a_cutoff(district):
    answer = pickle.loads(pickle.dumps(solve(read_market(district))))
    assert rows(answer, "workers") == [
        ("Pupil", "Name", "Placed", "School", "School name", "Choice", "Ward", "Lottery"),
        ("007", "Ada", True, "02", "Oak Lane", 2, "East", 30),
        ("008", "Ben", True, "01", "=1+1", 1, "West", 12),
        ("009", "Cy", False, None, None, None, "East", 40),
    ]
    assert rows(answer, "firms") == [
        ("School", "Name", "Seats", "Placed", "Applicants", "Put it 1st", "Refused", "Cutoff"),
        ("01", "=1+1", 1, 1, 3, 3, 2, "Priority 3, Lottery 12"),
        ("02", "Oak Lane", 5, 1, 1, 0, 0, None),
    ]


def test_the_workbook_keeps_text_as_text_and_says_how_it_was_made(run, district, tmp_path):
    run("solve", district, "--output", tmp_path / "results.xlsx")
    book = load_workbook(tmp_path / "results.xlsx")
    assert book.sheetnames == ["Pupils", "Schools", "Cutoffs", "Choices", "How it was made"]
    assert [(cell.value, cell.data_type) for cell in book["Schools"][2][:2]] == [("01", "s"), ("=1+1", "s")]
    assert dict(book["How it was made"].values)["Market fingerprint"] == read_market(district).fingerprint


def test_pools_and_supervisors_have_their_columns():
    workers = {"a": ["f"], "b": ["f"], "c": ["f"]}
    pooled = Market.from_dicts(workers, {"f": {"local": ["c"], "open": list("abc")}}, {"f": {"local": 1, "open": 1}})
    assert [row[-1] for row in rows(solve(pooled), "workers")] == ["Pool", "open", None, "local"]
    assert [row[1:4] for row in rows(solve(pooled), "cutoffs")[1:]] == [("local", 1, 1), ("open", 1, 1)]
    supervised = Market.from_dicts(
        workers, {}, 3, supervisors={"s": {"capacity": 2, "firms": ["f"], "ranks": list("cba")}}
    )
    assert rows(solve(supervised), "supervisors")[1:] == [("s", 2, 2)]


def test_the_lottery_is_recorded():
    market = Market.from_dicts({"a": ["f"], "b": ["f"]}, {"f": [["a", "b"]]}, 1)
    assert ("Ties", "broken by a lottery at each firm, seed 7") in solve(market, tie_break=TieBreak(7, True)).origin()


def test_a_detail_that_is_not_shown_is_not_read():
    def unread():
        raise AssertionError("a detail was read")

    details = Details(workers=Columns({"ward": unread}), firms=Columns({"ward": unread}))
    answer = solve(Market.from_dicts({"a": ["f"]}, {"f": ["a"]}, 1).with_details(details))
    assert "places 1 of 1" in str(answer) and answer.to_dict()["matching"] == {"a": "f"}


def test_the_workbook_reads_back_as_the_allocation(run, district, tmp_path):
    run("solve", district, "--output", tmp_path / "results.xlsx")
    assert read_allocation(tmp_path / "results.xlsx", read_market(district)) == {"007": "02", "008": "01"}
