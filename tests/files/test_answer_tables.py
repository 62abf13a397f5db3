import datetime
from dataclasses import dataclass

import openpyxl
import pyarrow.parquet
import pytest

import graphkit as gk
from graphkit.files.formats import workbook_writing
from graphkit.model.text.description import Described, WholeTable

TEXTS = ["007", "=1+1", "+1", "@x", "1e5", "http://example.org", "<r>&</r>", "Łódź", "{=A1}", "x" * 100]


@dataclass
class Answer(Described):
    tables: dict

    def describe(self):
        return ["The verdict."]

    def to_dict(self):
        return {}

    def whole_tables(self):
        return self.tables


ANSWER = Answer(
    {
        "texts": WholeTable.of("Pupils: [all]", ["Id", "Id"], [(text, None) for text in TEXTS]),
        "typed": WholeTable.of("Pupils: [all]", ["n", "day", "yes"], [(3, datetime.date(2020, 1, 2), True)]),
    }
)


def test_a_workbook_keeps_text_as_text_and_types_as_types(tmp_path):
    gk.write_tables(ANSWER, tmp_path / "a.xlsx")
    texts, typed, about = openpyxl.load_workbook(tmp_path / "a.xlsx")
    assert list(texts.values) == [("Id", "Id (2)"), *((text, None) for text in TEXTS)]
    assert {cell.data_type for cell in texts["A"]} == {"s"}
    assert list(typed.values)[1] == (3, datetime.datetime(2020, 1, 2), "yes")
    assert (texts.freeze_panes, texts.title != typed.title) == ("A2", True)
    assert ("Answer", "The verdict.") in about.values


def test_a_heading_that_looks_like_xml_stays_text(tmp_path):
    heading = '<r><t>a</t></r></is></c><c r="B1"><f>2*3</f></c><c r="C1" t="inlineStr"><is><r><t>b</t></r>'
    gk.write_tables(Answer({"table": WholeTable.of("Pupils", [heading], [("Ada",)])}), tmp_path / "a.xlsx")
    assert list(openpyxl.load_workbook(tmp_path / "a.xlsx")["Pupils"].values) == [(heading,), ("Ada",)]


def test_one_table_is_the_same_as_csv_parquet_and_a_frame(tmp_path):
    gk.write_tables(ANSWER, tmp_path / "a.csv", "typed")
    gk.write_tables(ANSWER, tmp_path / "a.parquet", "typed")
    assert (tmp_path / "a.csv").read_text() == "n,day,yes\n3,2020-01-02,True\n"
    assert pyarrow.parquet.read_table(tmp_path / "a.parquet").to_pylist() == ANSWER.to_frame("typed").to_dict("records")
    with pytest.raises(gk.InputError, match="one of texts, typed"):
        ANSWER.to_frame("other")


def test_past_excels_limits_nothing_is_written_and_parquet_is_named(tmp_path):
    for table in (
        WholeTable("", ["a"], workbook_writing.MAX_ROWS + 1, list),
        WholeTable.of("", ["a"], [("x" * 40_000,)]),
    ):
        with pytest.raises(gk.TooLargeError, match="Parquet"):
            gk.write_tables(Answer({"big": table}), tmp_path / "a.xlsx")
        assert list(tmp_path.glob("*.xlsx")) == []
