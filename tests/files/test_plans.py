"""A stated plan is carried out as it stands, and its mistakes are told with their lines."""

import gzip
import json
import re
import shutil
import subprocess
import sys
import zipfile
from dataclasses import replace
from pathlib import Path

import pandas as pd
import pytest
import yaml

from graphkit import Market, open_store, read_allocation, read_limits, read_market
from graphkit.files.plan import finding, parsing
from graphkit.files.plan.language import DIRECTIONS
from graphkit.files.plan.writing import as_yaml
from graphkit.model.errors import InputWarning, TooLargeError
from graphkit.model.limits import Limits
from tests.files.samples import FIRM_ROWS, FIRMS, LONG, MARKET, WORKER_ROWS, faults, read, refusal
from tests.files.workbook_writers import Page, write_book

SEATS = {"file": "firms.csv", "firm": "firm", "capacity": "capacity"}
WISHES = {"file": "worker_prefs.csv", "worker": "worker", "firm": "firm", "worker_order": "rank"}
RANKINGS = {"file": "firm_prefs.csv", "worker": "worker", "firm": "firm", "firm_order": "rank"}
CHOICES = {"worker": "Who", "choices": "column 2 .."}
CODED = {
    "a": "Stelle,Plätze\nNorth,2\nSüd,1\n",
    "b": "Wer,Stelle,N\n" + WORKER_ROWS,
    "c": "Stelle,Wer,N\n" + FIRM_ROWS,
}
CODED_PLAN = """\
words: [Kind/Kinder, Stelle/Stellen]
tables:
  - {file: a.csv, firm: Stelle, capacity: Plätze}
  - {file: b.csv, worker: Wer, firm: Stelle, worker_order: N}
  - {file: c.csv, worker: Wer, firm: Stelle, firm_order: N}
"""

# Each is the workers' lists of MARKET, with the keys that read it.
WISH_TABLES = {
    "a title and a note": (
        "Spring\n\nWho,A,B\nAda,North,Süd\nLéa,Süd,North\n007,North\n\nask the office\n",
        CHOICES | {"rows": "3..6"},
    ),
    "two header rows": (
        "Who,Wish,Wish\n,1,2\nAda,North,Süd\nLéa,Süd,North\n007,North\n",
        {"header": 2, "worker": "Who", "choices": ["Wish 1", "wish 2"]},
    ),
    "cells past the header": ("Who,Wishes\nAda,North,Süd\nLéa,Süd,North\n007,North\n", CHOICES),
    "a column each": (
        "Ada;Léa;007\nNorth;Süd;North\nSüd;North\n",
        CHOICES | {"transpose": True, "header": 0, "worker": "column 1"},
    ),
    "headings sorted as text": (
        "Who,Wish 1,Wish 10,Wish 2\nAda,,Süd,North\nLéa,Süd,North,\n007,North\n",
        {"worker": "Who", "choices": "Wish *"},
    ),
    "a grid": (
        "Who,Age,Rank [North],Rank [Süd]\nAda,9,1,2\nLéa,8,2,1\n007,7,1,\n",
        {"worker": "Who", "matrix": "Rank [*]", "worker_order": {"cells": "lower"}},
    ),
    "a matrix that lies the other way": (
        "Firm,Ada,Léa,007\nNorth,5,1,2\nSüd,4,3,0\n",
        {"firm": "Firm", "matrix": "Ada .. 007", "worker_order": {"cells": "higher"}},
    ),
    "keep and drop": (
        "Who,A,B,State\nAda,North,Süd,ok\nLéa,Süd,North,OK\n007,North,,new\nCy,Süd,,gone\nTest,Süd,,ok\n",
        {"steps": [{"keep": [{"State": "ok"}, {"State": "new", "B": ""}]}, {"drop": {"Who": "Test"}}]}
        | {"worker": "Who", "choices": ["A", "B"]},
    ),
    "the latest row by its time": (
        "Who,A,B,At\nAda,North,Süd,3/17/2031 9:05\nAda,Süd,,3/9/2031 23:00\nLéa,Süd,North,\n007,North,,\n",
        {"steps": [{"latest": {"for": "Who", "by": "At"}}], "worker": "Who", "choices": "A .. B"},
    ),
    "the lowest row": (
        "Who,A,B\nada,Süd,\nLéa,Süd,North\nAda,North,Süd\n007,North,\n",
        CHOICES | {"steps": [{"latest": {"for": "Who"}}]},
    ),
    "ids filled down, and rows that count": (
        "Who,Where\nAda,North\n,Süd\nLéa,Süd\n,North\n007,North\n",
        {"steps": [{"fill_down": "Who"}, {"number": {"n": 1}}], "worker": "Who", "firm": "Where", "worker_order": "n"},
    ),
    "replaced and renamed": (
        "x,A,B\nAda,N,S\nLéa,S,N\n007,N,nothing\n",
        CHOICES
        | {"steps": [{"rename": {"x": "Who"}}, {"replace": {"A .. B": {"N": "North", "s": "Süd", "nothing": ""}}}]},
    ),
    "unpivoted and split": (
        "Who,P1,S1,P2,S2,P3,S3\nAda,North:a,ok,Süd:b:c,ok,,\nLéa,East,void,Süd,ok,North,ok\n007,North,ok,,,,\n",
        {
            "steps": [
                {"unpivot": {"wish": "P?", "state": "S*"}},
                {"keep": {"state": "ok"}},
                {"split": {"column": "wish", "at": ":", "into": ["firm", "note"]}},
            ],
            "worker": "Who",
            "firm": "firm",
            "worker_order": "position",
        },
    ),
}


@pytest.mark.parametrize("name", WISH_TABLES)
def test_each_shape_and_step(folder, both_readers, name):
    text, keys = WISH_TABLES[name]
    plan = {"tables": [SEATS, {"file": "form.csv"} | keys, RANKINGS]}
    assert read(folder(LONG | {"worker_prefs": "nonsense", "form": text}), loader=plan)[0] == MARKET


@pytest.mark.parametrize(
    ("keys", "said"),
    [
        (
            {"steps": [{"drop": {"worker": "Lea"}}]},
            "no row of worker_prefs.csv has 'Lea'; it has 'Ada', 'Léa' and '007'",
        ),
        ({"steps": [{"keep": {"rank": [1, 22]}}]}, "has '22'"),
        ({"steps": [{"replace": {"firm": {"Nord": "North"}}}]}, "has 'Nord'"),
        ({"rows": "1..4"}, "Not read: 2 rows after line 4 of worker_prefs.csv"),
    ],
)
def test_what_a_plan_may_leave_out_by_a_slip_is_said(folder, keys, said):
    assert said in read(folder(LONG), loader={"tables": [SEATS, WISHES | keys, RANKINGS]})[1]


def test_a_row_for_each_pool_with_its_list(run, folder):
    firms = "firm,pool,capacity,a,b\nNorth,local,1,Ada,\nNorth,open,1,Léa,Ada\nSüd,,1,Ada,\n"
    plan = {"tables": [SEATS | {"pool": "pool", "choices": "a .."}, WISHES]}
    path = folder({"firms": firms, "worker_prefs": LONG["worker_prefs"], "plan.yaml": as_yaml(plan)})
    assert read(path)[0] == Market.from_dicts(
        {worker: MARKET.worker_ranking(worker) for worker in MARKET.workers},
        {"North": {"local": ["Ada"], "open": ["Léa", "Ada"]}, "Süd": ["Ada"]},
        {"North": {"local": 1, "open": 1}, "Süd": 1},
    )
    assert "Firm North has 2 seats: 1 local and 1 open." in run("validate", path).stdout


def test_a_firm_has_one_supervisor(folder):
    rows = "worker,firm,rank,seats,boss,most\na,X,1,1,Fenn,1\nb,X,1,1,Moss,1\n"
    table = WISHES | {"capacity": "seats", "supervisor": "boss", "supervisor_capacity": "most"}
    cause = refusal(folder({"worker_prefs": rows}), loader={"lottery": True, "tables": [table]})
    assert cause == "worker_prefs.csv:3: firm 'X' is already under 'Fenn'"


def test_joined_names_and_tiers(file):
    path = file("form.csv", "First,Last,Love,Like\nAl,Aa,X;Y,Z\nAl,Bb,,Z;X\n")
    table = {"steps": [{"join": {"Name": ["First", "Last"]}}], "worker": "Name", "choices": ["Love", "Like"]}
    market = read(path, loader={"capacity": 1, "lottery": True, "tables": [table | {"between_ties": ";"}]})[0]
    assert market.worker_ranking("Al Aa") == (("X", "Y"), "Z")
    assert market.worker_ranking("Al Bb") == (("X", "Z"),)


def test_a_file_for_each_firm(folder):
    files = LONG | {"North.txt": "who\nLéa\n007\nAda\n", "Süd.txt": "who\nAda\nLéa\n"}
    stacked = {"file": "*.txt", "stack": "firm", "steps": [{"number": {"n": 1}}], "firm_order": "n"}
    plan = {"tables": [SEATS, WISHES, stacked | {"firm": "firm", "worker": "who"}]}
    assert read(folder(files), loader=plan)[0] == MARKET
    assert refusal(folder(files | {"Süd.txt": "who\nAda\nLea\n"}), loader=plan).startswith("Süd.txt:3: unknown worker")
    del plan["tables"][2]["stack"]
    assert "North.txt and Süd.txt all fit" in refusal(folder(files), loader=plan)


@pytest.mark.parametrize(
    ("times", "dates", "order"),
    [
        (["3/17/2031 1:30 PM", "3/17/2031 9:05 AM", "3/9/2031 23:00"], None, "cba"),
        (["2031-03-04T10:00:00+02:00", "2031/03/04 9:00 GMT", "2031-03-04"], None, "cab"),
        (["2031/11/02 1:10:00 AM EST", "2031/11/02 1:50:00 AM EDT", "2/11/2031 4:05:00 p. m."], "day first", "bac"),
        (["Monday, 17 March 2031, 9:05 AM", "Mar 9, 2031 at 11:00 PM", "10-Mar-2031"], None, "bca"),
        (["1/2/2031", "2/1/2031", "3/3/2031"], "day first", "bac"),
        (["1/2/2031", "2/1/2031", "3/3/2031"], "month first", "abc"),
        (["1/2/2031", "2/1/2031", "3/3/2031"], None, "add `dates: day first` or `dates: month first`"),
        (["2031-02-01", "2031-02-31", "2031-02-03"], None, "form.csv:3: the At '2031-02-31' is not a date"),
    ],
)
def test_first_come_first_served(file, times, dates, order):
    path = file("form.csv", "Who,Wish,At\n" + "".join(f'{w},X,"{at}"\n' for w, at in zip("abc", times, strict=True)))
    table = {"worker": "Who", "choices": "Wish", "firm_order": {"At": "earlier"}} | ({"dates": dates} if dates else {})
    plan = {"capacity": 1, "tables": [table]}
    if len(order) == 3:
        assert read(path, loader=plan)[0].firm_ranking("X") == tuple(order)
    else:
        assert order in refusal(path, loader=plan)


def test_rules_order_by_the_times_of_a_form(file):
    rows = "Timestamp,Name,Choice 1\n3/17/2031 13:30:00,a,X\n3/17/2031 9:05:00,b,X\n3/9/2031 23:00:00,c,X\n"
    options = {"capacity": 1, "rules": {"order": {"Timestamp": "lower"}}}
    assert read(file("form.csv", rows), **options)[0].firm_ranking("X") == ("c", "b", "a")
    unclear = file("form.csv", rows.replace("3/17", "4/1"))
    assert "whether the day or the month comes first" in refusal(unclear, **options)


def test_packed_files(folder, tmp_path):
    packed = {f"{name}.csv.gz": gzip.compress(text.encode()) for name, text in LONG.items()}
    assert read(folder(packed))[0] == MARKET
    write_book(
        tmp_path / "seats.xlsx",
        [Page("Notes", [["x"]]), Page("Offer", [["firm", "capacity"], ["North", 2], ["Süd", 1]])],
    )
    path = folder({"firm_prefs": LONG["firm_prefs"]})
    with zipfile.ZipFile(path / "all.zip", "w") as archive:
        archive.write(tmp_path / "seats.xlsx", "year/seats.xlsx")
        archive.writestr("year/worker_prefs.csv", LONG["worker_prefs"])
    inside = [SEATS | {"file": "all.zip/year/seats.xlsx", "sheet": 2}, WISHES | {"file": "all.zip/year/worker*"}]
    assert read(path, loader={"tables": [*inside, RANKINGS]})[0] == MARKET
    with zipfile.ZipFile(path / "all.zip", "a") as archive:
        archive.writestr("year/firm_prefs.csv", LONG["firm_prefs"] + "Nord,Ada,1\n")
    with pytest.raises(ValueError, match=r"all.zip.year.firm_prefs.csv, line 7: unknown firm 'Nord'"):
        read(path / "all.zip")


def test_packed_files_that_are_damaged_or_too_large(file):
    assert "cannot be unpacked" in refusal(file("a.csv.gz", gzip.compress(FIRMS.encode())[:-9]))
    assert "cannot be unpacked" in refusal(file("a.zip", b"PK\x03\x04 and no more"))
    with pytest.raises(TooLargeError, match="bytes unpacked"):
        read(file("a.csv.gz", gzip.compress(b"a,b\n" * 5_000_000, 6)))


def test_records_and_lists_in_cells(folder, file):
    workers = [{"id": w, "choices": list(MARKET.worker_ranking(w)), "home": {"town": "Ely"}} for w in MARKET.workers]
    firms = [{"id": f, "capacity": MARKET.capacities[f], "ranking": list(MARKET.firm_ranking(f))} for f in MARKET.firms]
    market = read(folder({"pupils.json": json.dumps(workers), "schools.json": json.dumps(firms)}))[0]
    assert (market, market.worker_details("Ada")) == (MARKET, {"home.town": "Ely"})
    assert read(file("all.json", json.dumps({"pupils": workers, "schools": firms})))[0] == MARKET
    lines = {"pupils.jsonl": "\n\n".join(map(json.dumps, workers)) + "\n", "schools.json": json.dumps(firms)}
    assert read(folder(lines))[0] == MARKET
    form = "pupil,choice 1,choice 2\nAda,North,Süd\nLéa,Süd,North\n007,North,\n"
    assert read(folder({"form": form, "schools.json": json.dumps(firms)}))[0] == MARKET
    beside = {"form": form, "seats": FIRMS, "firm_prefs": LONG["firm_prefs"], "dump.json": json.dumps(workers)}
    assert "Not used: dump.json" in read(folder(beside))[1]
    workers[1]["choices"] = ["Nord"]
    path = folder({"pupils.json": json.dumps(workers).replace('{"id', '\n{"id'), "schools.json": json.dumps(firms)})
    assert refusal(path).startswith("pupils.json:3: unknown school 'Nord'")
    path = folder({"schools.json": json.dumps(firms)})
    lists = {"pupil": MARKET.workers, "choices": [list(MARKET.worker_ranking(w)) for w in MARKET.workers]}
    pd.DataFrame(lists).to_parquet(path / "pupils.parquet")
    assert read(path)[0] == MARKET


def test_mistakes_in_a_plan(folder, file):
    plan = file(
        "plan.yaml",
        "tables:\n"
        "  - file: firms.csv\n"
        "    frim: firm\n"
        "  - file: worker_prefs.csv\n"
        "    worker: worker\n"
        "    firm: firm\n"
        "  - steps:\n"
        "      - keep: Status\n"
        "      - pivot: x\n"
        "    firm_order: {rank: up}\n"
        "lottery: perhaps\n",
    )
    found = faults(folder(LONG), loader=plan)
    assert [line for _, line, _ in found] == [3, 4, 8, 9, 10, 11]
    for (_, _, cause), words in zip(
        found, ("'firm'?", "what orders", "{COLUMN", "'unpivot'?", "higher", "yes or no"), strict=True
    ):
        assert words in cause


@pytest.mark.parametrize(
    ("tables", "cause"),
    [
        (
            [SEATS | {"capacity": "capcity"}, WISHES],
            "unknown column 'capcity' (did you mean 'capacity'?): firms.csv has",
        ),
        ([SEATS | {"file": "frims.csv"}, WISHES], "there is no frims.csv in"),
        ([SEATS | {"sheet": "Offer"}, WISHES], "firms.csv has no sheet 'Offer'"),
        ([SEATS | {"firm": "*"}, WISHES, RANKINGS], "'*' fits 2 columns"),
        ([{"firm": "firm", "capacity": "capacity"}, WISHES], "say which file"),
        ([SEATS | {"details": "capacity .. firm"}, WISHES, RANKINGS], "runs from right to left"),
        ([SEATS | {"encoding": "klingon"}, WISHES], "encoding must be the name of one"),
        ([SEATS, RANKINGS], "no table gives the workers' lists"),
        ([SEATS, WISHES, WISHES], "gives the workers' lists already"),
        ([WISHES, RANKINGS], "no table gives the seats"),
        ([SEATS | {"supervisor": "firm"}, WISHES], "supervisors need"),
        ([SEATS | {"grade": "firm"}, WISHES], "seats by grade need"),
        ([SEATS, WISHES | {"steps": [{"unpivot": {"a": "rank", "b": ["worker", "firm"]}}]}], "1 for a and 2 for b"),
        ([SEATS, WISHES | {"choices": "firm"}], "a table has one of"),
        ([SEATS | {"worker_order": "capacity"}, WISHES], "`worker_order` needs a row for each pair"),
    ],
)
def test_a_plan_that_does_not_fit_its_files(folder, tables, cause):
    assert cause in refusal(folder(LONG), loader={"tables": tables})


def test_a_title_above_the_headings_is_pointed_out(folder):
    path = folder(LONG | {"firms": "Seats in spring\n\n" + FIRMS})
    assert "if the headings are on line 3, add `rows: 3..`" in refusal(path, loader={"tables": [SEATS, WISHES]})


def test_a_plan_from_a_later_version_leaves_allocations_readable(file):
    market = MARKET.with_details(replace(MARKET.details, plan="tables: [{novel: key}]"))
    with pytest.warns(InputWarning, match="later version"):
        assert read_allocation(file("a.csv", "worker,firm\nAda,Süd\n"), market) == {"Ada": "Süd"}


def test_a_plan_never_picks_between_columns_or_separators(folder):
    plan = {"tables": [SEATS, WISHES, RANKINGS]}
    twice = LONG | {"firms": "firm,capacity,capacity\nNorth,2,5\nSüd,1,5\n"}
    assert "write `column 2` or `column 3`" in refusal(folder(twice), loader=plan)
    mixed = LONG | {"firms": "firm;capacity;town, if any\nNorth;2;\nSüd;1;\n"}
    assert "say which is its `separator`" in refusal(folder(mixed), loader=plan)


def test_a_plan_for_one_file_does_not_read_its_neighbour(folder):
    path = folder({"2024": "Who,A\na,X\n", "2025": "Who,A\nb,X\n"})
    plan = {"capacity": 1, "lottery": True, "tables": [CHOICES | {"file": "2024.csv"}]}
    assert "names no table in 2025.csv" in refusal(path / "2025.csv", loader=plan)
    plan["tables"][0]["file"] = "20??.csv"
    assert read(path / "2025.csv", loader=plan)[0].workers == ("b",)


def test_a_plan_beside_the_data_needs_no_flag(folder):
    path = folder(CODED | {"plan.yaml": CODED_PLAN, "students": "student,lottery\nAda,1\nZoe,2\n"})
    market, said = read(path)
    assert (market, market.words.workers) == (MARKET, "Kinder")
    assert said.startswith("Plan: plan.yaml.")
    assert "Not used: students.csv" in said
    assert (
        "this plan is not used, because of --loader" in read(folder(LONG | {"plan.yaml": CODED_PLAN}), loader="long")[1]
    )
    assert "are each a plan" in refusal(folder(CODED | {"a.yaml": CODED_PLAN, "b.yaml": CODED_PLAN}))
    assert "unknown key 'Tabels'" in refusal(folder(LONG | {"plan.yaml": CODED_PLAN.replace("tables", "Tabels")}))
    own = "capacity: 3\nlottery: yes\ntables: [{worker: Wer, firm: Stelle, worker_order: N}]"
    single = folder(CODED | {"b.plan.yaml": own}) / "b.csv"
    assert (read(single)[0].seats, read(single, capacity=1)[0].seats) == (6, 2)


def test_an_authoritys_plan_applies_to_a_folder_with_its_files(folder, monkeypatch):
    bundled = folder({"ministry.yaml": CODED_PLAN})
    monkeypatch.setattr(finding, "data_folder", lambda name: bundled)
    assert read(folder(CODED))[0].words.workers == "Kinder"
    assert read(folder(LONG | {"a": FIRMS}))[0].words.workers == "workers"


def test_no_flag_is_advised_for_what_another_file_may_hold(folder):
    cause = refusal(folder(LONG), loader={"tables": [SEATS, WISHES]})
    assert "firm_prefs.csv" in cause
    assert "--lottery" not in cause
    assert "--capacity" not in refusal(folder(LONG), loader={"tables": [WISHES, RANKINGS]})


def test_details_are_those_that_the_plan_lists(folder):
    workers = {"file": "workers.csv", "worker": "id", "worker_name": "Called", "details": "Town"}
    path = folder(LONG | {"workers": "id,Called,Town,Sibling\nAda,Ada B,Ely,yes\nLéa,Léa R,Rye,no\n"})
    market, said = read(path, loader={"tables": [SEATS, WISHES, RANKINGS, workers]})
    assert (market.worker_details("Ada"), market.worker_label("Ada")) == (
        {"Called": "Ada B", "Town": "Ely"},
        "Ada B (Ada)",
    )
    assert "Sibling" not in said


OTHER_FILES = """\
  - file: result*.csv
    steps: [{keep: {Stand: "24"}}]
    worker: column 1
    placed_at: column 2
  - {file: geld.csv, firm: Wo, seat_cost: Preis}
  - {file: runde.csv, steps: [{keep: {Was: weg}}], withdraws: Name}
  - {file: runde.csv, steps: [{keep: {Was: mehr}}], firm: Name, seat_change: Zahl}
"""


def test_a_stored_market_remembers_its_plan(run, ask, folder, file):
    path = folder(CODED | {"plan.yaml": CODED_PLAN + OTHER_FILES})
    result = file("result 2031.csv", "x,y,Stand\nAda,North,25\nAda,Süd,24\nLéa,North,24\n")
    changes = file("runde.csv", "Name,Was,Zahl\nLéa,weg,\nSüd,mehr,1\n")
    market = read_market(path)
    assert read_allocation(result, market) == {"Ada": "Süd", "Léa": "North"}
    assert read_limits(file("geld.csv", "Wo,Preis\nSüd,4\n"), market) == Limits(seat_costs={"Süd": 4})
    run("load", path, "--name", "m")
    run("load", path, "--name", "bare", "--anonymize")
    shutil.rmtree(path)
    assert (
        ask("audit", "m", result)["blocking_pairs"]
        == ask("audit", "m", file("a.csv", "worker,firm\nAda,Süd\nLéa,North\n"))["blocking_pairs"]
    )
    assert "Read 1 withdrawal and 1 change of seats" in run("next-round", "m", result, "--changes", changes).stderr
    by_headings = file("offers.csv", "Nr,Stelle,Wer\n1,Süd,Ada\n")
    assert "from the columns Wer and Stelle" in run("audit", "m", by_headings).stderr
    run("audit", "bare", result, code=1)
    with open_store() as store:
        stored = store.get("m")
    same = MARKET.with_words(stored.words)
    assert (stored.fingerprint, stored.details_fingerprint) == (same.fingerprint, same.details_fingerprint)


def test_a_document_needs_no_reader_of_tables(file):
    script = (
        "import sys; from graphkit import read_market; read_market(sys.argv[1])\n"
        "heavy = ('pyarrow', 'formats.delimited', 'formats.workbooks', 'plan.opening', 'guess.headers', 'rulebook')\n"
        "print([name for name in sys.modules if any(part in name for part in heavy)])"
    )
    path = file("m.yaml", "firms: {X: {capacity: 1, ranks: [a]}}\nworkers: {a: [X]}\n")
    assert (
        subprocess.run([sys.executable, "-c", script, path], capture_output=True, text=True, check=True).stdout
        == "[]\n"
    )


def test_the_manual_has_every_key_and_a_plan_that_works():
    root = Path(__file__).parents[2]
    manual = "".join(
        (root / "docs" / page).read_text(encoding="utf-8") for page in ("formats.md", "reference/plans.md")
    )
    keys = {*parsing._PLAN_KEYS, *parsing._TABLE_KEYS, *parsing._STEPS, *DIRECTIONS}
    assert {key for key in keys if not re.search(rf"`{key}[`:]", manual)} == set()
    first, second = re.findall(r"```yaml\n(.*?)```", manual, re.DOTALL)[:2]
    form = root / "examples" / "formats" / "form"
    assert read(form, loader=yaml.safe_load(first))[0] == read(form)[0]
    assert len(parsing.parse_plan(yaml.safe_load(second)).tables) == 3


@pytest.mark.parametrize(
    ("name", "text", "expected"),
    [
        ("a.json", '[{"id": "a", "prefs": ["Oak Hill", ["X", "Y"]]}]', ("Oak Hill", ("X", "Y"))),
        ("a.csv", 'id,prefs\na,"[Y, X]"\n', ("Y", "X")),
        ("a.csv", "id,prefs\na,[Oak Hill]\n", ("Oak Hill",)),
        ("a.csv", 'id,prefs\na,"(Y, X)"\n', None),
    ],
)
def test_a_whole_list_in_one_cell_is_no_tie(file, name, text, expected):
    path, plan = file(name, text), {"capacity": 1, "lottery": True, "tables": [{"worker": "id", "choices": "prefs"}]}
    if expected is None:
        assert "could be a ranking or a tie" in refusal(path, loader=plan)
    else:
        assert read(path, loader=plan)[0].worker_ranking("a") == expected


def test_a_guessed_single_choice_may_be_a_tie(folder):
    path = folder({"firms": FIRMS, "form": "Student,Choice 1\na,(North Süd)\nb,North\n"})
    assert read(path, lottery=True)[0].worker_ranking("a") == (("North", "Süd"),)
