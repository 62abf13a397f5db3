import networkx as nx
import openpyxl
import pandas as pd
import pytest

from graphkit.files.loaders import BUILT_IN, open_loader
from graphkit.files.markets import read_market
from graphkit.model.errors import InputError, InputWarning
from graphkit.model.market import Market
from tests.files.layouts import LAYOUTS, WIDE
from tests.files.samples import FIRM_ROWS, FIRMS, LONG, MARKET, faults, read, refusal


@pytest.mark.parametrize("layout", LAYOUTS)
def test_layout_is_recognised(folder, both_readers, layout):
    assert read(folder(LAYOUTS[layout]))[0] == MARKET


def test_only_the_standard_layout_is_read_in_silence(folder):
    assert read(folder(LONG))[1] == ""
    said = read(folder(LAYOUTS["priority and lottery"]))[1]
    assert "firms' lists from applications.csv, by priority (lowest first), then lottery" in said
    assert "relations from siblings.csv" in read(folder(LAYOUTS["chile"]))[1]


def test_a_repeated_choice_keeps_the_first_and_warns(folder):
    path = folder(LONG | {"worker_prefs": "Student,1st,2nd,3rd\nAda,North,Süd,North\nLéa,,Süd,North\n007,North\n"})
    with pytest.warns(InputWarning, match="line 2: student 'Ada' lists 'North' twice; the first is kept"):
        assert read_market(path) == MARKET


def test_a_form_sent_twice_must_agree(folder):
    assert read(folder(LONG | {"worker_prefs": WIDE + "Ada,North,Süd\n"}))[0] == MARKET
    assert refusal(folder(LONG | {"worker_prefs": WIDE + "Ada,Süd,North\n"})) == (
        "worker_prefs.csv:5: student 'Ada' has a different row on line 2; a plan's step `latest` keeps the later one"
    )


def test_pandas_floats_name_the_same_ids(folder):
    files = {
        "firms": "firm,capacity\n1,1\n2,1\n",
        "worker_prefs": "Student,Choice 1,Choice 2\n7,2,1.0\n8,1,\n",
        "firm_prefs": "Student \\ School,1,2\n7.0,0.30000000000000004,5.5e-17\n8.0,0.3,1\n",
    }
    expected = Market.from_dicts({7: [2, 1], 8: [1]}, {1: [[7, 8]], 2: [8]}, {1: 1, 2: 1})
    assert read(folder(files))[0] == expected


def test_numbers_under_numbered_columns_need_a_loader(folder):
    grid = "Student,1,2,3\n1,2,3,1\n"
    path = folder({"firms": "firm,capacity\n1,1\n2,1\n3,1\n", "worker_prefs": grid})
    assert "pass --loader wide, --loader matrix or --loader rank-matrix" in refusal(path, lottery=True)
    for loader, order in {"wide": "231", "matrix": "213", "rank-matrix": "312"}.items():
        assert read(path, loader=loader, lottery=True)[0].worker_ranking("1") == tuple(order)


def test_firms_without_rankings_need_a_lottery_or_a_common_order(folder, file):
    unranked = {"firms": FIRMS, "worker_prefs": LONG["worker_prefs"]}
    document = file("m.yaml", "firms: {North: {capacity: 1}}\nworkers: {Ada: [North], Ben: [North]}")
    for path in (folder(unranked), document):
        assert "pass --lottery" in refusal(path)
    assert read(document, lottery=True)[0].firm_ranking("North") == (("Ada", "Ben"),)
    assert read(folder(unranked), lottery=True)[0].firm_ranking("Süd") == (("Ada", "Léa"),)

    ordered = read(folder(unranked | {"exam": "student,score\nAda,5\nLéa,9\n007,5\n"}))[0]
    assert ordered.firm_ranking("North") == ("Léa", ("007", "Ada"))
    in_form = {"firms": FIRMS, "form": "Student,Choice 1,Lottery number\nAda,North,2\nLéa,North,1\n"}
    assert read(folder(in_form))[0].firm_ranking("North") == ("Léa", "Ada")
    assert "worker_prefs.csv:6: worker '007' has no place" in refusal(
        folder(unranked | {"exam": "student,score\nAda,5\nLéa,9\n"})
    )


def test_lottery_never_discards_a_ranking(folder):
    market, _ = read(folder(LONG | {"firm_prefs": "firm,worker,rank\nSüd,Léa,1\nSüd,Ada,2\n"}), lottery=True)
    assert market.firm_ranking("Süd") == ("Léa", "Ada")
    assert market.firm_ranking("North") == (("007", "Ada", "Léa"),)
    assert "header is 'x'" in refusal(
        folder(LONG | {"firm_prefs": "x,y,z\n" + FIRM_ROWS.replace("\n", "0\n")}), lottery=True
    )


def test_rival_tables_and_columns_are_not_guessed_between(folder):
    rivals = {"firms": FIRMS, "prefs_2024": LONG["worker_prefs"], "prefs_2025": LONG["worker_prefs"]}
    assert "prefs_2024.csv and prefs_2025.csv could each hold the workers' lists" in refusal(folder(rivals))
    columns = LONG | {"worker_prefs": "student,school,program,rank\nAda,North,Art,1\n"}
    assert "'school' and 'program' could each be the firm" in refusal(folder(columns))


def test_own_loader(folder, file):
    loader = (
        "files: {firms: oferta*, worker_prefs: c1.csv}\n"
        "columns:\n  worker: alumno\n  firm: {join: [sede, curso]}\n  capacity: cupos\n  rank: orden\n"
        "  priority: {join: [hermano, exalumno]}\n  score: distancia\n"
        "better: {priority: higher, score: lower}\n"
    )
    path = folder(
        {
            "oferta 2025": "sede;curso;cupos\n5;A;1\n5;B;1\n",
            "c1": "alumno;sede;curso;orden;hermano;exalumno;distancia\n"
            "a;5;A;1;0;0;1,5\nb;5;A;1;0;0;0,5\nc;5;A;1;0;1;9\nd;5;A;1;1;0;9\n",
        }
    )
    market, _ = read(path, loader=file("mine.yaml", loader))
    assert market.firms == ("5_A", "5_B")
    assert market.firm_ranking("5_A") == ("d", "c", "b", "a")
    slip = file("mine.yaml", loader.replace("distancia", "distance"))
    assert "no table has the loader's score column 'distance'" in refusal(path, loader=slip)


def test_a_loader_can_set_a_column_aside(folder):
    path = folder(LAYOUTS["priority and lottery"])
    market, _ = read(path, loader={"columns": {"priority": []}})
    assert market.firm_ranking("North") == ("Ada", "Léa", "007")


def test_faults_in_a_loader(folder, file):
    loader = file("mine.yaml", "colums: {}\nbetter:\n  score: big\n")
    assert faults(folder(LONG), loader=loader) == [
        ("mine.yaml", 1, "unknown key 'colums' (did you mean 'columns'?)"),
        ("mine.yaml", 3, "score must be higher or lower"),
    ]
    assert "did you mean 'matrix'" in refusal(folder(LONG), loader="matrx")


@pytest.mark.parametrize("name", BUILT_IN)
def test_every_built_in_loader_opens(name):
    assert open_loader(name).shape


@pytest.mark.parametrize(
    "text",
    [
        "2 2\n1 (1 2)\n2 2\n1 1 1\n2 3 [2 1]\n",
        "2\r\n2\r\n\r\n1: ( 1 2 )\r\n2: 2\r\n1: 1: 1\r\n2: 3: (1 2)",
        "# quotas\n2 2\n1: (1 2)\n2: 2\n1: 0: 1: 1\n2: 0: 3: (1 2)",
    ],
)
def test_glasgow(file, text):
    expected = Market.from_dicts({1: [[1, 2]], 2: [2]}, {1: [1], 2: [[1, 2]]}, {1: 1, 2: 3})
    assert read(file("hr.txt", text))[0] == expected


def test_glasgow_faults(file):
    assert [fault[1:] for fault in faults(file("hr.txt", "2 1\n1 (1\n2 9\n1 x 1\n"))] == [
        (2, "brackets must enclose each tie once, after the id"),
        (3, "unknown firm '9'"),
        (4, "the capacity 'x' is not a number"),
    ]
    assert "need 3 more lines, not 2" in refusal(file("hr.txt", "2 1\n1 1\n1 1 1\n"))


def frames(files, folder):
    path = folder(files)
    return {name: pd.read_csv(path / f"{name}.csv", dtype={"worker": str, "Student": str}) for name in files}


def test_workbook(tmp_path, folder):
    book = openpyxl.Workbook()
    book.active.append(["Ask the office before changing anything."])
    for name, frame in frames(LONG, folder).items():
        sheet = book.create_sheet(name)
        for row in ([], [None, "Spring"], [None, *frame], *([None, *row] for row in frame.to_numpy())):
            sheet.append(row)
    book.save(tmp_path / "m.xlsx")
    assert read(tmp_path / "m.xlsx")[0] == MARKET
    book["firms"]["C5"] = -1
    book.save(tmp_path / "m.xlsx")
    assert refusal(tmp_path / "m.xlsx") == "m.xlsx, sheet firms:5: the capacity '-1' cannot be negative"


@pytest.mark.parametrize("layout", ["standard", "wide", "matrices"])
def test_frames_and_parquet(tmp_path, folder, layout):
    tables = frames(LAYOUTS[layout], folder)
    if layout == "wide":
        tables["priorities"]["2"] = ["007", "Léa"]
    assert read_market(tables) == MARKET
    assert read_market({name: frame.set_index(frame.columns[0]) for name, frame in tables.items()}) == MARKET
    (tmp_path / "parquet").mkdir()
    for name, frame in tables.items():
        frame.to_parquet(tmp_path / "parquet" / f"{name}.parquet", row_group_size=2)
    assert read_market(tmp_path / "parquet") == MARKET


def test_matrix_frames_and_a_series_of_seats():
    scores = pd.DataFrame([[0.5, 0.7], [0.1, 0.0]], index=["a", "b"], columns=["X", "Y"])
    market = read_market({"student scores": scores, "school scores": scores, "seats": pd.Series({"X": 1, "Y": 2})})
    assert market == Market.from_dicts({"a": ["Y", "X"], "b": ["X"]}, {"X": ["a", "b"], "Y": ["a"]}, {"X": 1, "Y": 2})
    with pytest.raises(InputError, match=r"Market\.from_dicts"):
        read_market({"a": ["X"]})


def test_graphs():
    expected = Market.from_dicts({"a": ["X"], "X": ["X"], "c": []}, {"X": ["X"]}, {"X": 2})
    directed, plain = nx.DiGraph(), nx.Graph()
    for graph in (directed, plain):
        graph.add_nodes_from(["a", "c", ("X", {"capacity": 2}), (1, {"label": "X"})])
    directed.add_edges_from([("a", "X"), (1, "X"), ("X", 1)], rank=1)
    plain.add_edges_from([("X", "a", {"worker_rank": 1}), (1, "X", {"worker_rank": 1, "firm_rank": 1})])
    assert read_market(directed) == read_market(plain) == expected
    directed.add_edge("c", "X")
    with pytest.raises(InputError, match="from 'c' to 'X' needs a rank"):
        read_market(directed)
