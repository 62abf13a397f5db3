"""A workbook is read as its user sees it, in every format."""

import re
import zipfile

import pytest

import graphkit as gk
from graphkit.files.formats.columns import UNCALCULATED
from graphkit.files.formats.fault_log import FaultLog
from graphkit.files.formats.workbooks import workbook_sheets
from tests.files.samples import read
from tests.files.workbook_writers import NEVER_CALCULATED, Formatted, Page, write_book

SEATS = Page("Sheet1", [["School", "Seats"], ["Kiln", 1], ["Loom", 2]])
HEADINGS = ["Student", "Choice 1", "Choice 2", "Lottery"]
PUPILS = Page("Students", [HEADINGS, ["Orla", "Kiln", "Loom", 2], ["Tavi", "Kiln", "Loom", 1]])


@pytest.fixture(params=[".xlsx", ".xlsb", ".xls", ".ods"])
def book(request, tmp_path):
    return lambda *pages: write_book(tmp_path / f"book{request.param}", pages)


def seen(path):
    """The rows of the only sheet, and its warnings."""
    (sheet,) = workbook_sheets(path, str(path), FaultLog())
    return [cells for _, cells in sheet.rows()], [cause for cause, _ in sheet.warnings]


def rewritten(tmp_path, page, change):
    """An .xlsx file whose sheet's XML is changed."""
    plain, path = write_book(tmp_path / "plain.xlsx", [page]), tmp_path / "changed.xlsx"
    with zipfile.ZipFile(plain) as source, zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as target:
        for name in source.namelist():
            text = source.read(name).decode()
            target.writestr(name, change(text) if "worksheets/" in name else text)
    return path


@pytest.mark.parametrize("state", [1, 2])
def test_a_hidden_sheet_is_named_and_not_read(book, state):
    last_year = Page("Schools", [["School", "Seats"], ["Kiln", 9], ["Loom", 0]], state=state)
    market, said = read(book(SEATS, last_year, PUPILS))
    assert dict(market.capacities) == {"Kiln": 1, "Loom": 2}
    assert "the hidden sheet 'Schools' is not read" in said


def test_a_loader_can_ask_for_a_hidden_sheet(book):
    market, said = read(book(PUPILS, Page("Rooms", SEATS.rows, state=1)), loader={"files": {"firms": "rooms"}})
    assert dict(market.capacities) == {"Kiln": 1, "Loom": 2}
    assert "hidden" not in said


def test_a_workbook_that_shows_nothing_says_why(book):
    with pytest.raises(gk.InputError, match="hidden sheet 'Students' is not read"):
        gk.read_market(book(Page("Cover", [[None]]), Page("Students", PUPILS.rows, state=1)))


def test_hidden_rows_and_columns_are_read_and_mentioned_if_they_hold_anything(book):
    rows, warnings = seen(book(Page("Students", PUPILS.rows, hidden_rows=(2, 7), hidden_columns=(2, 3, 6))))
    assert rows[1:] == [["Orla", "Kiln", "Loom", "2"], ["Tavi", "Kiln", "Loom", "1"]]
    assert warnings == [
        "row 3 is hidden, and is read like the others",
        "column C is hidden, and is read like the others (1 more like it)",
    ]


@pytest.mark.parametrize("covered", [None, "Forge"])
def test_a_choice_merged_over_two_pupils_is_made_by_both(book, covered):
    rows = [HEADINGS, ["Orla", "Kiln", "Loom", 2], ["Tavi", covered, "Loom", 1]]
    market, said = read(book(SEATS, Page("Students", rows, merged=[(1, 2, 1, 1)])))
    assert market.worker_ranking("Tavi") == ("Kiln", "Loom")
    assert "the merged cell B2:B3 is read in each of its rows" in said


def test_a_merged_title_or_tall_heading_stays_one_cell(book):
    rows = [["Intake", None], [None, None], ["Student", "Choice"], [None, None], ["Orla", "Kiln"]]
    path = book(Page("Students", rows, merged=[(0, 1, 0, 1), (2, 3, 0, 0), (2, 3, 1, 1)]))
    assert seen(path) == ([["Intake", ""], ["Student", "Choice"], ["Orla", "Kiln"]], [])


def test_a_cell_merged_sideways_is_mentioned(book):
    rows, warnings = seen(book(Page("Students", [HEADINGS, ["Orla", "Kiln", None, 2]], merged=[(1, 1, 1, 2)])))
    assert rows[1] == ["Orla", "Kiln", "", "2"]
    assert warnings == ["the merged cell B2:C2 is read in its first column only"]


def test_errors_stay_in_their_cells_even_outside_the_rest(book):
    rows, warnings = seen(book(Page("S", [["#REF!", None, None], [None, "Orla", None], [None, None, "#DIV/0!"]])))
    assert rows == [["#REF!", "", ""], ["", "Orla", ""], ["", "", "#DIV/0!"]]
    assert warnings == ["the cell A1 holds #REF! (1 more like it)"]


@pytest.mark.parametrize(("cell", "shown"), [("#REF!", "#REF!"), (NEVER_CALCULATED, UNCALCULATED)])
def test_a_choice_that_is_an_error_or_was_never_calculated_is_a_fault(book, cell, shown):
    with pytest.raises(gk.InputError, match=f"sheet Students, line 3: .*{re.escape(shown)}"):
        gk.read_market(book(SEATS, Page("Students", [*PUPILS.rows[:2], ["Tavi", "Kiln", cell, 1]])))


def test_an_error_is_no_school(book):
    with pytest.raises(gk.InputError, match="line 4: a cell holds #REF! in place of the school"):
        gk.read_market(book(Page("Schools", [*SEATS.rows, ["#REF!", 3]]), PUPILS))


def test_numbers_arrive_with_their_per_cent_sign_or_zeros_and_every_digit(book):
    cells = [(1, "0%"), (0.15, "0.00%"), (0.07, "0%"), (0.123456789, "0.0%"), (-0.5, "0%"), (15, '0"%"'), (42, "0000")]
    rows, _ = seen(book(Page("S", [[Formatted(*cell) for cell in cells]])))
    assert rows == [["100%", "15%", "7%", "12.3456789%", "-50%", "15", "0042"]]


@pytest.mark.parametrize(("heading", "best"), [("Score", "Bryn"), ("Lottery", "Tavi")])
def test_per_cent_orders_applicants_as_numbers(book, heading, best):
    scores = {"Orla": 0.999, "Tavi": 0.09125, "Bryn": 1, "Kofi": 0.09126}
    rows = [["Student", "Choice 1", heading], *([name, "Kiln", Formatted(s, "0%")] for name, s in scores.items())]
    market, _ = read(book(SEATS, Page("Students", rows)))
    assert market.firm_ranking("Kiln")[0] == best
    assert list(market.firm_ranking("Kiln")) == sorted(scores, key=scores.get, reverse=heading == "Score")


def test_a_reserve_of_100_per_cent_is_every_seat(book):
    seats = [["School", "Seats", "Held"], ["Kiln", 3, Formatted(1, "0%")], ["Loom", 4, Formatted(0.5, "0%")]]
    pupils = [[*row, cell] for row, cell in zip(PUPILS.rows, ["Local", "yes", "no"], strict=True)]
    rules = {"reserves": {"local": {"for": "Local", "seats": "Held"}}}
    market, _ = read(book(Page("Schools", seats), Page("Students", pupils)), rules=rules)
    assert market.seat_table.capacity.tolist() == [3, 0, 2, 2]


def test_a_capacity_of_100_per_cent_is_not_one_seat(book):
    seats = Page("Schools", [["School", "Seats"], ["Kiln", Formatted(1, "0%")], ["Loom", 2]])
    with pytest.raises(gk.InputError, match="line 2: the capacity '100%' must be a whole number, not a percentage"):
        gk.read_market(book(seats, PUPILS))


def without_addresses(xml):
    return re.sub(r' r="\w+"', "", xml)


def with_prefixes(xml):
    return re.sub(r"<(/?)(?=\w)", r"<\1x:", xml).replace("xmlns=", "xmlns:x=")


@pytest.mark.parametrize("change", [without_addresses, with_prefixes, lambda xml: xml.replace('"', "'")])
def test_xml_as_other_programs_write_it(tmp_path, change):
    page = Page("S", [["a", "b", "c"], [Formatted(0.5, "0%"), "#N/A", NEVER_CALCULATED]], hidden_rows=(1,))
    rows, warnings = seen(rewritten(tmp_path, page, change))
    assert rows[1] == ["50%", "#N/A", UNCALCULATED]
    assert "row 2 is hidden" in warnings[1]


def test_an_error_of_a_later_excel_is_no_pupil(tmp_path):
    page = Page("Students", [*PUPILS.rows, ["#REF!", "Kiln", "Loom", 3]])
    with pytest.raises(gk.InputError, match=r"line 4|cannot be read as a workbook: .*#BLOCKED!"):
        gk.read_market(rewritten(tmp_path, page, lambda xml: xml.replace("#REF!", "#BLOCKED!")), capacity=1)


@pytest.mark.parametrize("cell", ['<c r="XFD9000"><f>1</f></c>', '<c r="XFD9000" t="e"><v>#REF!</v></c>'])
def test_cells_with_no_value_count_towards_the_size_limit(tmp_path, cell):
    far = f'<row r="9000">{cell}</row></sheetData>'
    with pytest.raises(gk.TooLargeError, match="30,000,000 cells a sheet"):
        gk.read_market(rewritten(tmp_path, PUPILS, lambda xml: xml.replace("</sheetData>", far)))


def test_a_merged_cell_the_size_of_the_sheet_adds_no_cells(tmp_path):
    merged = '</sheetData><mergeCells><mergeCell ref="D2:XFD1048576"/></mergeCells>'
    rows, _ = seen(rewritten(tmp_path, PUPILS, lambda xml: xml.replace("</sheetData>", merged)))
    assert rows[1:] == [["Orla", "Kiln", "Loom", "2"], ["Tavi", "Kiln", "Loom", "2"]]
