"""The page on several years: what it holds, and how it behaves in Chromium."""

import json
import re

import pytest

import graphkit as gk
from tests.render.hostile import HOSTILE
from tests.render.pages import command, rows
from tests.town import store_town, town_files


@pytest.fixture
def town_page(run, tmp_path):
    store_town(run)
    run("compare", "--series", "town", "--by", "low_income", "--report", tmp_path / "report.html")
    return tmp_path / "report.html"


def firm_table(page):
    cells = "rows => rows.map(row => [...row.cells].map(cell => cell.textContent))"
    return page.locator("#firm-record tbody tr").evaluate_all(cells)


def test_it_names_nobody_and_hides_small_groups(town_page, run):
    text = town_page.read_text("utf-8")
    assert re.findall(r"P2[234]\d\d", text) == []
    assert "3.28" not in text, "that is how far the pupil lives who was wrongly admitted"
    assert rows(text, "wrong-cutoffs") == [["Hilltop (S1)", "2023"]]
    counts = [cell for row in rows(text, "groups-0") for cell in row[2:5]]
    assert "-" in counts and not {"1", "2", "3", "4"}.intersection(counts)
    assert command(text)[:6] == ["graphkit", "compare", "--series", "town", "--allocation", "offers"]


def test_nor_does_a_title_a_group_or_a_path_give_anything_away(run, tmp_path):
    page = tmp_path / "P2307.html"
    run("compare", *town_files(), "--by", "east", "--title", "The appeal of P2319", "--report", page)
    text = page.read_text("utf-8")
    assert re.findall(r"P2[234]\d\d|examples/years", text) == []
    assert {row[0] for row in rows(text, "groups-0")} == {"(all others)"}


@pytest.mark.parametrize("width", [1200, 360])
def test_a_reader_picks_a_school_with_the_keyboard(town_page, open_page, width):
    page = open_page(town_page, width)
    assert page.locator("#overall-trends svg").count() == 3
    assert "wrong admission in 2023" in page.inner_text("#firm-record .caution")
    assert firm_table(page)[1] == ["2023", "8", "26", "16", "withheld", "-", "by a wrong admission"]
    page.focus("#firm-search")
    page.keyboard.type("old mill")
    assert page.inner_text("#firm-record > h3") == "Quarry Academy (S3)"
    # Three lines join 2022 to 2023, and none leads on to the school that took over the id.
    assert page.locator("#firm-record svg").first.locator("g line").count() == 3
    page.keyboard.type("x")
    assert (page.inner_text("#firm-count"), firm_table(page)) == ("0 to pick from", [])
    page.fill("#firm-search", "")
    page.keyboard.press("Tab")
    page.keyboard.press("End")
    assert page.inner_text("#firm-record > h3") == "St. Marys (S2)"
    assert page.evaluate("document.documentElement.scrollWidth") <= width


def test_without_scripts_the_tables_remain(town_page, open_page):
    page = open_page(town_page, script=False)
    assert page.is_visible("#errors table") and not page.is_visible("#firm-search")


def test_many_firms_and_hostile_names_are_shown_as_text(tmp_path, open_page):
    name = "</script><img src=x onerror=alert(1)>"
    firms = {f"F{number}": {"capacity": 1, "ranks": [], "name": f"Programme {number}"} for number in range(1400)}
    firms["F0"]["name"] = name
    (tmp_path / "m.json").write_text(json.dumps({"workers": {"Ada": {"ranks": []}}, "firms": firms}))
    market = gk.read_market(tmp_path / "m.json")
    gk.write_years_report(gk.compare_years({name: (market, {}), "2024": (market, {})}), tmp_path / "many.html")
    page = open_page(tmp_path / "many.html", 360)
    assert page.inner_text("#firm-count") == "1,400 to pick from"
    assert page.text_content("#firm-record > h3") == f"{name} (F0)"
    assert page.locator("#demand tbody tr").count() == 12
    page.fill("#firm-search", "1399 progr")
    assert page.inner_text("#firm-record > h3") == "Programme 1399 (F1399)"
    assert page.evaluate("document.documentElement.scrollWidth") <= 360
    gk.write_years_report(gk.compare_years(dict.fromkeys("12", (HOSTILE.market, {}))), tmp_path / "hostile.html")
    assert open_page(tmp_path / "hostile.html").locator("#firm-choice option").count() == len(HOSTILE.firms)
