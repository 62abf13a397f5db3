"""What tables hold beside plain lists: details, words, pools and supervisors."""

import datetime
import shutil

import pandas as pd
import pytest

from graphkit.files.formats import arrow, delimited
from graphkit.files.market_writing import write_market
from graphkit.files.markets import read_market
from graphkit.model.market import Market
from tests.files.samples import FIRM_ROWS, LONG, MARKET, read, refusal

NAMED = {
    "schools": "Code,School name,Seats,District\nNorth,North High,2,4\nSüd,Südschule,1,\n",
    "applications": "Pupil ID,First name,Surname,School,Rank,Priority,Lottery,Born,Km\n"
    "Ada,Ada,Byron,North,1,2,0.1,2019-03-01,1.5\n,,,,,,,,\nAda,Ada,Byron,Süd,2,1,0.1,2019-03-01,NA\n"
    "Léa,Léa,Roux,Süd,1,1,0.5,2019-12-31,3\nLéa,Léa,Roux,North,2,1,0.5,2019-12-31,4\n007,J,,North,1,1,0.9,,5\n",
    "siblings": "Elder,Younger,Twins\nAda,Léa,no\nAda,Gone,no\nLéa,007,yes\n",
}
STUDENTS = "name,rank,0,1\na,1,Kiln,Forge\nb,0,Loom,Kiln\nc,2,Forge,\n"
PROJECTS = "code,capacity,supervisor\nKiln,2,Fenn\nLoom,2,Fenn\nForge,1,Moss\n"
SUPERVISED = Market.from_dicts(
    {"a": ["Kiln", "Forge"], "b": ["Loom", "Kiln"], "c": ["Forge"]},
    {},
    {"Kiln": 2, "Loom": 2, "Forge": 1},
    supervisors={
        "Fenn": {"capacity": 1, "firms": ["Kiln", "Loom"], "ranks": ["b", "a"]},
        "Moss": {"capacity": 4, "firms": ["Forge"], "ranks": ["a", "c"]},
    },
)


def test_other_columns_are_kept_with_their_side(folder, both_readers):
    market = read(folder(NAMED))[0]
    details = market.details
    assert market == MARKET
    assert market.worker_details("Ada Byron") == {
        "First name": "Ada",
        "Surname": "Byron",
        "Lottery": 0.1,
        "Born": datetime.date(2019, 3, 1),
    }
    assert market.firm_details("Süd") == {"School name": "Südschule", "District": None}
    assert details.applications["Km"].tolist() == [5, 1.5, None, 3, 4]
    assert details.order == ("Priority", "Lottery")
    assert (market.firm_label("North"), market.words.workers) == ("North High (North)", "pupils")
    assert (details.relations.first.tolist(), details.relations.columns["Twins"].tolist()) == ([1, 2], ["no", "yes"])


def test_details_are_read_only_when_asked_for(folder, monkeypatch):
    asked = []
    read_columns = arrow.csv_columns
    monkeypatch.setattr(delimited, "ARROW_FROM_BYTES", 0)
    monkeypatch.setattr(arrow, "csv_columns", lambda *given: asked.append(given[-1]) or read_columns(*given))
    market = read(folder(LONG | {"workers": "worker,Town,Age\nAda,Ely,5\n"}))[0]
    assert [1, 2] not in asked
    assert market.worker_details("Ada") == {"Town": "Ely", "Age": 5}
    assert asked[-1] == [1, 2]


def test_details_outlive_their_source(tmp_path):
    frames = {"firms": pd.DataFrame({"firm": ["X"], "capacity": 1, "Town": "Ely"})}
    frames["choices"] = pd.DataFrame({"worker": ["a"], "firm": "X", "rank": 1, "score": 7})
    (path := tmp_path / "m").mkdir()
    for name, frame in frames.items():
        frame.to_parquet(path / f"{name}.parquet")
    markets = read_market(frames), read_market(path)
    frames["firms"].loc[0, "Town"] = "Rye"
    shutil.rmtree(path)
    assert [market.firm_details("X") for market in markets] == [{"Town": "Ely"}] * 2


def test_words_can_be_set(run, folder):
    path = folder(LONG)
    assert read_market(path, words="alumno/alumnos,liceo").words.workers == "alumnos"
    assert "3 children, 2 nurseries" in run("validate", path, "--words", "child,nursery").stdout
    assert "a word for each side" in run("validate", path, "--words", "child", code=1).stderr


def test_a_superseded_row_gives_way(folder):
    form = "Student,Choice 1,Lottery,Status\na,North,1,old\na,Süd,1,ok\nb,Süd,2,old\nb,North,2,old\nc,Süd,3,ok\n"
    market, _ = read(folder({"firms": LONG["firms"], "form": form}), rules={"leave_out": {"Status": "old"}})
    assert (market.workers, market.worker_ranking("a")) == (("a", "c"), ("Süd",))


def test_pools(folder, tmp_path):
    files = {
        "firms": "firm,capacity,pool\nNorth,1,open\nNorth,1,local\nSüd,1,\n",
        "worker_prefs": "worker,firm,rank,pool_order\nAda,North,1,local;open\nAda,Süd,2,\nLéa,North,1,\n",
        "firm_prefs": "firm,worker,rank,pool\nNorth,Ada,2,\nNorth,Léa,1,open\nSüd,Ada,1,\n",
    }
    expected = Market.from_dicts(
        {"Ada": ["North", "Süd"], "Léa": ["North"]},
        {"North": {"open": ["Léa", "Ada"], "local": ["Ada"]}, "Süd": ["Ada"]},
        {"North": {"open": 1, "local": 1}, "Süd": 1},
        pool_orders={"Ada": {"North": ["local", "open"]}},
    )
    assert read(folder(files))[0] == expected
    write_market(expected, tmp_path / "out")
    assert read(tmp_path / "out")[0] == expected
    unknown = files | {"firm_prefs": files["firm_prefs"].replace("open", "opne")}
    assert refusal(folder(unknown)) == "firm_prefs.csv:3: 'North' has no pool 'opne'"
    unpooled = LONG | {"firm_prefs": "firm,worker,rank,pool\n" + FIRM_ROWS.replace("\n", ",x\n")}
    assert "pool" in read(folder(unpooled))[1]


@pytest.mark.parametrize(
    "files",
    [
        {"supervisors": "name,capacity\nFenn,1\nMoss,4\n"},
        {"staff": "Lecturer,Max students,1st,2nd\nFenn,1,b,a\nMoss,4,a,c\n"},
        {"projects": "project,seats,supervisor,supervisor capacity\nKiln,2,Fenn,1\nLoom,2,Fenn,1\nForge,1,Moss,4\n"},
        {"Betreuer": "name,capacity\nFenn,1\nMoss,4\n", "projects": PROJECTS.replace("supervisor", "Wer")},
        {
            "supervisors": "supervisor,capacity\nFenn,1\nMoss,4\n",
            "supervisor_prefs": "supervisor,student,rank\nFenn,b,1\nFenn,a,2\nMoss,a,1\nMoss,c,2\n",
        },
        {"projects": "Kiln 2 Fenn\nLoom 2 Fenn\nForge 1 Moss\n", "lecturers.txt": "Fenn 1 b a\nMoss 4 a c\n"},
    ],
)
def test_supervisors(folder, files):
    has_lists = any("b,a" in text or "b a" in text or "Fenn,b" in text for text in files.values())
    students = STUDENTS.replace("b,0", "b,9") if has_lists else STUDENTS
    assert read(folder({"students": students, "projects": PROJECTS} | files))[0] == SUPERVISED


def test_supervisors_in_a_glasgow_file_and_an_export(file, tmp_path):
    text = "3 3 2\na Kiln Forge\nb Loom Kiln\nc Forge\nKiln 2 Fenn\nLoom 2 Fenn\nForge 1 Moss\nFenn 1 b a\nMoss 4 a c\n"
    assert read(file("spa.txt", text))[0] == SUPERVISED
    write_market(SUPERVISED, tmp_path / "out")
    assert read(tmp_path / "out")[0] == SUPERVISED


def test_a_supervisors_capacity_is_never_dropped_in_silence(folder):
    files = {"students": STUDENTS, "projects": PROJECTS, "supervisors": "name,capacity\nFenn,1\nMoss,4\n"}
    path = folder(files | {"project_prefs": "project,1st,2nd\nKiln,a,b\nLoom,b,a\nForge,a,c\n"})
    assert "of 'Fenn' share a capacity but have different lists" in refusal(path)
    assert read(path, loader={"columns": {"supervisor": []}})[0].rules == ()
    unlinked = files | {"projects": "code,capacity\nKiln,2\nLoom,2\nForge,1\n"}
    assert "supervisors.csv: these capacities do not count" in read(folder(unlinked))[1]


def test_a_quoted_line_end_survives_any_block_border(monkeypatch):
    data = b'"a\r\nb",1\r\n' * 400
    for block in range(600, 612):
        monkeypatch.setattr(arrow, "_BLOCK", block)
        assert arrow.csv_columns(data, 0, ",", 2, [0])[0].values == ["a\r\nb"]


def test_allocations_by_name_and_with_departed_workers(run, folder, file):
    path = folder(NAMED)
    named = file("a.csv", "Kind,Schule\nAda Byron,North High\nLéa,Südschule\n")
    assert "places 2 pupils" in run("validate", path, "--allocation", named).stdout
    late = file("a.csv", "worker,firm\nAda,North\n008,North\n009,Closed\n")
    said = run("validate", path, "--allocation", late, code=1).stderr
    assert "2 pupils here are not in the market; if they have left, pass --ignore-departed" in said
    assert "did you mean '007'" not in said
    assert "places 1 pupil" in run("validate", path, "--allocation", late, "--ignore-departed").stdout


def test_results_read_back_as_an_allocation_and_never_as_input(run, ask, folder):
    path = folder(NAMED)
    before = ask("solve", path)["matching"]
    run("solve", path, "--output", path / "students.xlsx")
    for table in ("workers", "firms"):
        run("solve", path, "--table", table, "--output", path / f"{table} 2025.csv")
    assert ask("solve", path)["matching"] == before
    assert read(path)[0].details_fingerprint == read(folder(NAMED))[0].details_fingerprint
    assert f"places {len(before)} pupils" in run("validate", path, "--allocation", path / "students.xlsx").stdout
