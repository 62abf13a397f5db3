"""Warnings that bear on an answer stay with the market, for as long as they hold."""

import json
import zipfile
from dataclasses import replace

import pytest

import graphkit as gk

pytestmark = pytest.mark.filterwarnings("ignore::graphkit.InputWarning")

PUPILS = "pupil,choice 1,choice 2,lottery,sibling,zone\nAda Quill,North,North,1,yes,east\nBen,North,South,2,no,west\n"
TWICE, UNUSED = "Ada Quill", "not count towards who is placed"
NO_SUCH_ZONE = {"priority": [{"zone": "harbour"}], "order": {"lottery": "lower"}}
SOUND = {"priority": ["sibling"], "order": {"lottery": "lower"}}


@pytest.fixture
def files(tmp_path):
    folder = tmp_path / "town"
    folder.mkdir()
    (folder / "pupils.csv").write_text(PUPILS)
    (folder / "schools.csv").write_text("school,seats\nNorth,1\nSouth,1\n")
    return folder


def texts(market):
    return [warning.text for warning in market.details.warnings]


def workbook_text(path):
    with zipfile.ZipFile(path) as book:
        return " ".join(book.read(name).decode() for name in book.namelist() if name.endswith(".xml"))


def test_a_market_keeps_what_bears_on_an_answer_and_no_folder(files):
    with pytest.warns(gk.InputWarning) as caught:
        market = gk.read_market(files, capacity=3)
    assert any("changed nothing" in str(warning.message) for warning in caught)
    twice, unused = texts(market)
    assert twice.startswith("pupils.csv, line 2: ") and TWICE in twice and UNUSED in unused
    assert replace(market.details, warnings=()).fingerprint == market.details_fingerprint


def test_they_outlast_the_store_and_a_copy(store, clear_cache, files):
    market = gk.read_market(files, rules=NO_SUCH_ZONE)
    store.put("town", market)
    store.copy("town", store, new_name="again")
    clear_cache()
    assert store.get("again").details.warnings == market.details.warnings != ()
    assert store.summary("again").to_dict()["warnings"] == texts(market)
    assert not store.verify("again").problems


@pytest.mark.parametrize("hiding", [{"anonymize": True}, {"leave_out": "zone"}])
def test_a_store_that_leaves_details_out_keeps_only_their_number(store, clear_cache, files, hiding):
    store.put("town", gk.read_market(files, rules=NO_SUCH_ZONE), **hiding)
    clear_cache()
    assert texts(store.get("town")) == ["", ""]
    assert "gave 2 warnings" in str(store.summary("town"))


@pytest.mark.parametrize("first", [None, NO_SUCH_ZONE, SOUND])
@pytest.mark.parametrize("then", [NO_SUCH_ZONE, SOUND])
def test_other_rules_leave_the_warnings_that_the_files_would_give_under_them(files, first, then):
    replaced = texts(gk.apply_rules(gk.read_market(files, rules=first), then))
    assert replaced == texts(gk.read_market(files, rules=then))
    assert [TWICE in replaced[0], *("harbour" in text for text in replaced[1:])] == [True] * (1 + (then != SOUND))


def test_a_doubt_about_the_rows_left_out_outlasts_other_rules(files):
    leave_out = {"leave_out": [{"zone": "abroad"}]}
    market = gk.apply_rules(gk.read_market(files, rules=NO_SUCH_ZONE | leave_out), SOUND | leave_out)
    assert texts(market) == texts(gk.read_market(files, rules=SOUND | leave_out))
    assert "abroad" in texts(market)[-1]


def test_a_warning_about_ties_goes_with_the_rule(tmp_path):
    document = {"workers": {w: ["F"] for w in "abcdef"}, "firms": {"F": {"capacity": 1, "ranks": [list("abcdef")]}}}
    (tmp_path / "tied.json").write_text(json.dumps(document))
    market = gk.read_market(tmp_path / "tied.json", ties="admit")
    assert "takes every one of them" in texts(market)[0]
    assert texts(gk.apply_rules(market, {"ties": "lottery"})) == []


def test_commands_tell_of_them(run, files, tmp_path):
    run("load", files, "--name", "stored")
    assert "Warning: pupils.csv, line 2" in run("show", "stored").stdout
    assert "stored was loaded with 2 warnings: see `graphkit show stored`" in run("solve", "stored").stderr
    (tmp_path / "rules.yaml").write_text(json.dumps(SOUND))
    assert "with 1 warning:" in run("solve", "stored", "--rules", tmp_path / "rules.yaml").stderr
    for source in ("stored", files):
        run("solve", source, "--output", tmp_path / "book.xlsx")
        assert UNUSED in workbook_text(tmp_path / "book.xlsx")
        (tmp_path / "book.xlsx").unlink()


@pytest.mark.parametrize("flags", [(), ("--anonymize",), ("--individuals",)])
def test_only_a_page_that_names_people_has_their_text(run, files, tmp_path, flags):
    run("report", files, *flags, "--output", tmp_path / "page.html")
    page = (tmp_path / "page.html").read_text("utf-8")
    is_personal = flags == ("--individuals",)
    assert [told in page for told in (TWICE, UNUSED, str(tmp_path))] == [is_personal] * 3
    assert ("gave 2 warnings" in page) != is_personal
