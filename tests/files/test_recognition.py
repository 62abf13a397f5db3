"""Tables are told by their content. Each is read exactly or refused, never read as something else."""

import random

import openpyxl
import pytest
import xlsxwriter
import yaml
from hypothesis import settings

from graphkit import solve
from graphkit.files.markets import read_market
from graphkit.model.errors import InputError, InputWarning
from graphkit.model.market import Market
from tests.files.samples import FIRMS, LONG, MARKET, read, refusal
from tests.files.writers import SEATS, SHAPES, written

WIDE = "Student,Choice 1,Choice 2\nAda,North,Süd\nLéa,Süd,North\n007,North,\n"
THREE = "firm,capacity\nKiln,1\nLoom,1\nForge,1\n"
NUMBERED = "firm,capacity\n1,1\n2,1\n3,1\n4,1\n"


def test_any_layout_is_read_exactly_by_its_plan_and_rightly_or_not_at_all_without(folder):
    seeds, refused = range(2 * settings.default.max_examples), 0
    for seed in seeds:
        files, options, dictionaries, plan = written(random.Random(seed))
        path, expected = folder(files), Market.from_dicts(*dictionaries)
        assert read(path, loader=plan)[0] == expected, seed
        try:
            market, _ = read(path, **options)
        except InputError:
            refused += 1
        else:
            assert market == expected, seed
    assert refused < len(seeds) / 5


@pytest.mark.parametrize("language", ["known", "unknown headings"])
@pytest.mark.parametrize("shape", SHAPES)
def test_each_layout_is_read(folder, shape, language):
    for seed, shapes in enumerate([(shape, "wide"), ("wide", shape)]):
        rng = random.Random(seed)
        files, options, dictionaries, _ = written(rng, ids="names", language=language, shapes=shapes, seats=SEATS[seed])
        assert read(folder(files), **options)[0] == Market.from_dicts(*dictionaries)


@pytest.mark.parametrize(
    ("name", "rows", "first"),
    [
        ("prefs", "1,2,3 3,1,2 2,3,1", "Kiln"),
        ("prefs", "1,2,4 3,1,2 2,3,1 1,3,2", "Kiln"),
        ("prefs", "1,2,2 3,1,2 2,3,1", "Kiln"),
        ("prefs", "1st,2nd,3rd 2nd,,1st", "Kiln"),
        ("prefs", "First choice,Not interested,Second choice", "Kiln"),
        ("ranks", "1,2,2 1,1,2", "Kiln"),
        ("prefs", "10,20,35 5,80,1", "Forge"),
        ("prefs", "0.1,0.2,0.3", "Forge"),
        ("prefs", "1,2,3 3,,2 ,3,2", "Forge"),
        ("points", "1,2,3 3,1,2", "Forge"),
        ("prefs", "1,2,2 1,1,2 2,1,2", "could be ranks or scores"),
        ("ranks", "10,20,35 5,80,1", "could be ranks or scores"),
        ("prefs", "0,1,2 2,0,1 1,2,0", "if 0 is the best rank"),
    ],
)
def test_which_way_a_matrix_runs(folder, name, rows, first):
    lines = [rows] if "choice" in rows else rows.split()
    grid = "Student,Kiln,Loom,Forge\n" + "".join(f"{'abcd'[n]},{line}\n" for n, line in enumerate(lines))
    path = folder({"firms": THREE, f"student_{name}": grid})
    if " " in first:
        assert first in refusal(path, lottery=True)
        assert read(path, lottery=True, loader="matrix")[0].worker_ranking("a")
    else:
        market, said = read(path, lottery=True)
        assert market.worker_ranking("a")[0] == first
        assert ("of ranks" if first == "Kiln" else "of scores") in said


def test_two_unnamed_matrices_are_settled_by_the_draft_loader(run, folder, tmp_path):
    files = {"seats": FIRMS, "x.prefs.csv": ",North,Süd\nAda,0.1,9\nLéa,0.3,8\n007,0.2,\n"}
    path = folder(files | {"y.prefs.csv": ",Ada,Léa,007\nNorth,2,0.25,1\nSüd,0.5,7,0\n"})
    draft = tmp_path / "draft.yaml"
    assert "--draft-loader" in run("validate", path, code=1).stderr
    assert "either of x.prefs.csv and y.prefs.csv" in run("validate", path, "--draft-loader", draft, code=1).stderr
    assert "settle this doubt, then delete it: either of" in refusal(path, loader=draft)
    assert "exists already" in run("validate", path, "--draft-loader", draft, code=1).stderr
    plan = yaml.load(draft.read_text(), yaml.BaseLoader)
    del plan["doubts"]
    _, first, second = plan["tables"]
    first["firm_order"], second["worker_order"] = first.pop("worker_order"), second.pop("firm_order")
    assert read(path, loader=plan)[0] == MARKET


def test_a_draft_of_what_was_read_reads_the_same(run, folder, tmp_path):
    for seed in range(8):
        files, options, dictionaries, _ = written(
            random.Random(seed), ids="codes", language="unknown headings", seats="table"
        )
        path, draft = folder(files), tmp_path / f"{seed}.yaml"
        run("validate", path, "--draft-loader", draft)
        assert read(path, loader=draft, **options)[0] == Market.from_dicts(*dictionaries), seed


@pytest.mark.parametrize(
    "headings",
    [
        "Frist choice,Second choice,Third choice",
        "First choice,Secnd choice,Third choice",
        "Choice 1,Choice 2,Chioce 3",
        "Erstwunsch,Zweitwunsch,Drittwunsch",
    ],
)
def test_a_misspelt_heading_loses_no_choice(folder, headings):
    path = folder({"firms": NUMBERED, "form": f"Student,Year,{headings}\na,2,3,2,1\nb,2,1,4,2\nc,1,2,1,4\n"})
    assert read(path, lottery=True)[0].worker_ranking("a") == ("3", "2", "1")


@pytest.mark.parametrize(
    "cell", ["Kiln > Loom = Forge", "[Kiln, [Loom, Forge]]", "Kiln (Loom Forge)", "Kiln;{Loom;Forge};"]
)
def test_ties_in_one_cell(folder, cell):
    path = folder({"firms": THREE, "form": f'Student,Ranking\na,"{cell}"\n'})
    assert read(path, lottery=True)[0].worker_ranking("a") == ("Kiln", ("Forge", "Loom"))


def test_ticked_boxes_are_pointed_out(folder):
    rows = "".join(f'w{n},"{cell}"\n' for n, cell in enumerate(["Kiln, Loom, Forge", "Kiln, Forge", "Loom, Forge"] * 4))
    assert "as ticked boxes are" in read(folder({"firms": THREE, "form": "Student,Likes\n" + rows}), lottery=True)[1]


def test_the_id_is_the_column_that_other_tables_refer_to(folder):
    form = "ID,Email,Name,Order them\n1,a@x,Ada,North;Süd\n2,l@x,Léa,Süd;North\n3,o@x,007,North\n"
    assert read(folder(LONG | {"worker_prefs": form}))[0] == MARKET


def test_seats_are_not_guessed_between(folder):
    path = folder(LONG | {"firms": "School,Stuehle,Tische\nNorth,2,5\nSüd,1,4\n"})
    assert "'Stuehle' and 'Tische' could each be the seats" in refusal(path)
    assert read(path, loader={"columns": {"capacity": "Stuehle"}})[0] == MARKET
    market, said = read(folder(LONG | {"firms": "School,Room,min_size,max_size\nNorth,7,1,2\nSüd,9,1,1\n"}))
    assert market == MARKET
    assert "minimum sizes from firms.csv, column min_size" in said


def test_a_result_is_not_taken_for_the_firms_lists(folder):
    path = folder({"schools": FIRMS, "form": WIDE, "last year": "School,Pupil A,Pupil B\nNorth,Ada,007\nSüd,Léa,\n"})
    assert "have no rankings" in refusal(path)


def test_capacity_is_for_firms_that_have_none(folder, file):
    gaps = folder(LONG | {"firms": "firm,capacity\nNorth,\nSüd,1\n"})
    assert (
        read(gaps, capacity=2)[0] == read(folder(LONG | {"firms": "firm,capacity\nSüd,1\n"}), capacity=2)[0] == MARKET
    )
    assert "changed nothing" in read(folder(LONG), capacity=5)[1]
    slip = folder(LONG | {"worker_prefs": WIDE.replace("007,North", "007,Nroth")})
    assert "unknown firm 'Nroth'" in refusal(slip, capacity=1)
    assert "--capacity N gives each firm N seats, and --lottery" in refusal(file("form.csv", WIDE))
    with pytest.raises(InputError, match="capacity must be a whole number"):
        read_market(gaps, capacity=1.5)


@pytest.mark.parametrize(
    "seats",
    ["School,Grade,Seats\nElm,K,1\nElm,1,2\nOak,K,3\n", "School,K,Grade 1\nElm,1,2\nOak,3,\nTotal,4,2\n"],
)
@pytest.mark.parametrize(
    "choices",
    [
        "Pupil,Entry grade,Choice 1,Choice 2\na,K,Oak,Elm\nb,Grade 1,Elm,\n",
        "Pupil,Grade,School,Rank\na,k,Oak,1\na,k,Elm,2\nb,1,Elm,1\n",
    ],
)
def test_seats_by_grade(folder, seats, choices):
    files = {"seats": seats, "choices": choices, "priorities": "School,1st,2nd\nElm,b,a\nOak,b,a\n"}
    market = read(folder(files))[0]
    assert sorted(market.capacities.values()) == [1, 2, 3]
    assert [firm.upper() for firm in market.worker_ranking("a")] == ["OAK_K", "ELM_K"]
    assert market.firm_ranking(market.worker_ranking("b")[0]) == ("b",)


@pytest.mark.parametrize(
    ("text", "options", "seats"),
    [
        ("3 3\n1 1 2\n2 2 1\n3 3\n1 2 1\n2 1 2\n3 3\n", {}, 1),
        ("3\n1: 1 2\n2: 2 1\n3: 3\n1: 2 1\n2: 1 2\n3: 3\n", {"capacity": 2}, 2),
        ("3 3\n1 1 2\n2 2 1\n3 3\n1 3 2 1\n2 3 1 2\n3 3 3\n\ninstance parameters\nseed: 4\n", {}, 3),
    ],
)
def test_glasgow_with_and_without_capacities(file, text, options, seats):
    lists = {1: [1, 2], 2: [2, 1], 3: [3]}, {1: [2, 1], 2: [1, 2], 3: [3]}
    assert read(file("m.txt", text), **options)[0] == Market.from_dicts(*lists, seats)


def test_glasgow_that_could_be_either_is_asked_about(file):
    path = file("m.txt", "3 3\n1 1 2\n2 2 1\n3 3 1\n1 2 1\n2 1 2\n3 3\n")
    assert "pass --capacity 1 if so, or else --loader glasgow" in refusal(path)
    assert read(path, capacity=1)[0].firm_ranking("1") == ("2", "1")
    assert read(path, loader="glasgow")[0].capacities["1"] == 2


@pytest.mark.parametrize(
    "text",
    [
        "# DATA TYPE: toi\n# NUMBER ALTERNATIVES: 3\n# NUMBER VOTERS: 3\n# ALTERNATIVE NAME 1: A\n"
        "# ALTERNATIVE NAME 2: B\n# ALTERNATIVE NAME 3: C\n2: {1,2}\n1: 2,1\n",
        "3\n1,A\n2,B\n3,C\n3,3,2\n2,{1,2}\n1,2,1\n",
    ],
)
def test_preflib(file, text):
    lists = {1: [["A", "B"]], 2: [["A", "B"]], 3: ["B", "A"]}
    expected = Market.from_dicts(lists, {}, dict.fromkeys("ABC", 2), lottery=True)
    assert read(file("m.toi", text), capacity=2, lottery=True)[0] == expected
    assert "says 3 voters, but holds 2" in refusal(file("m.toi", text.rpartition("\n1")[0]), capacity=2)


def test_rows_without_ids(folder):
    from_zero = folder({"men": "0,1,2\n1,2,0\n2,0,1\n", "women": "2,1,0\n2,1,0\n0,1,2\n"})
    assert read(from_zero, capacity=1)[0].worker_ranking("1") == ("1", "2", "0")
    from_one = folder({"students": "2,3,1\n1,2,3\n"})
    assert "could be ids, scores or ranks" in refusal(from_one, capacity=1, lottery=True)
    for loader, order in {"wide": "231", "rank-matrix": "312"}.items():
        assert read(from_one, capacity=1, lottery=True, loader=loader)[0].worker_ranking("1") == tuple(order)


def test_both_ranks_in_each_cell(folder):
    path = folder({"seats": "X,Y\n1,1\n", "prefs": ',X,Y\na,"1,2","2,1"\nb,"1,1","2,2"\n'})
    assert read(path)[0] == Market.from_dicts({"a": ["X", "Y"], "b": ["X", "Y"]}, {"X": ["b", "a"], "Y": ["a", "b"]}, 1)


def test_totals_and_notes_are_no_part_of_a_table(folder):
    files = {"firms": "School,Seats\nNorth,2,,ask the office\nSüd,1\n,3\n* seats as of March\n"}
    assert read(folder(LONG | files | {"worker_prefs": WIDE + "Total,3,2\n"}))[0] == MARKET
    named = {name: text.replace("Süd", "Total").replace("North,2\nT", "North,1\nT") for name, text in LONG.items()}
    assert "Total" in read(folder(named))[0].firms


@pytest.mark.parametrize("program", ["openpyxl", "xlsxwriter"])
@pytest.mark.parametrize("cell", ["#REF!", "=Z9"])
def test_errors_and_bare_formulas_are_no_blanks(tmp_path, program, cell):
    path, rows = tmp_path / "m.xlsx", [["Student", "Choice 1", "Choice 2"], ["a", "X", "Y"], ["b", "Y", cell]]
    if program == "openpyxl":
        book = openpyxl.Workbook()
        for row in rows:
            book.active.append(row)
        book.save(path)
    else:
        with xlsxwriter.Workbook(path) as book:
            sheet = book.add_worksheet()
            for number, row in enumerate(rows):
                sheet.write_row(number + 1, 1, row)
            if cell[0] == "#":
                sheet.write_formula(3, 3, "=Z9", None, cell)
    assert f"a cell holds {'#REF!' if cell[0] == '#' else '#FORMULA'}" in refusal(path, capacity=1, lottery=True)


@pytest.mark.parametrize(
    ("heading", "cells", "line", "winner"),
    [
        ("Sibling", ("N", "Y"), "priority: [Sibling]", "b"),
        ("Geschwister?", ("", "ja"), 'priority: ["Geschwister?"]', "b"),
        ("Status", ("Withdrawn", "Active"), "leave_out: [{Status: [Withdrawn]}]", "b"),
        ("Active", ("no", "yes"), "leave_out: [{Active: no}]", "b"),
        ("Zone", ("East", "West"), "priority: [{Zone: {same_as: firm.Zone}}]", "b"),
        ("Sibling at", ("", "X"), "priority: [{Sibling at: {same_as: firm}}]", "b"),
        ("Distance", ("2.5", "1"), "order: {Distance: lower}", "b"),
    ],
)
def test_a_decisive_column_gets_a_rule_that_works(folder, file, heading, cells, line, winner):
    form = f"Student,Choice 1,Lottery,{heading}\na,X,1,{cells[0]}\nb,X,2,{cells[1]}\n"
    path = folder({"schools": "School,Seats,Zone\nX,1,West\n", "form": form})
    with pytest.warns(InputWarning) as caught:
        assert read_market(path).firm_ranking("X")[0] == "a"
    assert f"`{line}`" in str(caught[0].message)
    assert read(path, rules=file("rules.yaml", line))[0].firm_ranking("X")[0] == winner


def test_a_decisive_column_of_the_firms_gets_a_rule_that_works(folder, file):
    schools = "School,Seats,Sibling places,Status\nX,1,1,Open\nY,1,0,Withdrawn\n"
    path = folder({"schools": schools, "form": "Student,Choice 1,Choice 2,Lottery,Kin\na,Y,X,1,0\nb,Y,X,2,1\n"})
    lines = (
        "leave_out: [{firm.Status: [Withdrawn]}]",
        "reserves: {Sibling places: {for: COLUMN, seats: Sibling places}}",
    )
    assert f"`{lines[0]}` and `{lines[1]}`" in read(path)[1]
    market = read(path, rules=file("rules.yaml", "\n".join(lines).replace("COLUMN", "Kin")))[0]
    assert dict(solve(market).matching) == {"b": "X"}


def test_loaders_add_up_and_may_share_a_heading(folder, file):
    files = {"left": WIDE.replace("Student", "Who"), "right": "Who,Size,1,2,3\nNorth,2,Léa,007,Ada\nSüd,1,Ada,Léa\n"}
    first = file(
        "a.yaml", "files: {worker_prefs: left, firm_prefs: right, firms: right}\ncolumns: {worker: Who, firm: Who}"
    )
    assert read(folder(files), loader=[first, {"columns": {"capacity": "Size"}}])[0] == MARKET


@pytest.mark.parametrize(
    "text",
    [
        "Time,Student,Choice 1\n9:10,1,2\n11:05,2,1\n14:30,3,1\n",
        "2025\nName,Choice 1,Choice 2\n1,2,\n2,1,\n3,1,\n",
    ],
)
def test_times_titles_and_numbers_leave_a_table_a_table(folder, file, text):
    alone = read(file("form.csv", text), capacity=1, lottery=True)[0]
    beside = read(folder({"student_choices": text, "firms": NUMBERED}), lottery=True)[0]
    assert [market.worker_ranking("1") for market in (alone, beside)] == [("2",)] * 2


def test_a_column_of_names_is_not_split_at_its_spaces(folder):
    assert "K 101" in read(folder(LONG | {"workers": "worker\nK 101\nL 102\nM 103\n"}))[0].workers


def test_a_name_in_two_columns_is_the_id_where_there_is_none(folder):
    form = "First name,Surname,Choice 1\nAl,Aa,North\nAl,Bb,Süd\nCy,Aa,North\n"
    assert read(folder({"firms": FIRMS, "form": form}), lottery=True)[0].workers == ("Al Aa", "Al Bb", "Cy Aa")


def test_a_section_title_with_a_note_beside_it_is_not_taken_for_the_header(tmp_path):
    rows = ["Course,Ann,Bob,Cat,Dev,", "Electives,,,,,Key", *(f"C{n},1,2,3,0,{n} means something" for n in range(4))]
    (tmp_path / "preferences.csv").write_text("\n".join(rows))
    with pytest.raises(InputError) as refusal:
        read_market(tmp_path)
    assert "'Ann'" in str(refusal.value)
    assert "Electives" not in str(refusal.value)


def test_missing_lists_of_the_workers_are_not_told_as_a_doubt_about_the_firms(tmp_path):
    files = {
        "choices.csv": "UniqueId,Category,Choices\nG1,GE,B1_B2\nG2,SC,B2_B1\nG3,GE,B1\n",
        "programs.csv": "SL/NO,CODE,NAME,GE,OBC,SC\n1,B1,Electrical,1,1,1\n2,B2,Computing,1,1,1\n",
        "ranklist.csv": "UniqueId,gender,ge,obc,sc\nG1,1,1,0,0\nG2,2,3,0,1\nG3,1,2,1,0\n",
    }
    for name, text in files.items():
        (tmp_path / name).write_text(text)
    assert "the workers' lists need" in refusal(tmp_path)
