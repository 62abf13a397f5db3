"""A guess is used only if it accounts for the files. Otherwise the refusal says what is in doubt."""

import pytest

from tests.files.samples import FIRMS, LONG, MARKET, read, refusal
from tests.files.workbook_writers import Page, write_book

FORM = "Student,Choice 1,Choice 2\nAda,North,Süd\nLéa,Süd,North\n007,North,\n"
FLAGS = {"capacity": 1, "lottery": True}

MISREADINGS = {
    "limits of teachers as firms": (
        {"staff": "teacher,c_max,c_min\nOak,5,1\nElm,6,3\nAsh,7,2\n"},
        "'c_max' and 'c_min'",
    ),
    "an age as a firm": ({"kids": "child,age,Kiln,Loom\na,7,0.5,0.1\nb,9,0.2,0.4\n"}, "'age' among"),
    "serial numbers as a firm": (
        {"form": "Name,Ticket,Kiln,Loom,Forge\na,90011,0.5,0.1,0.3\nb,90012,0.2,0.4,0.1\n"},
        "'Ticket' among",
    ),
    "both sides in one form": (
        {"form": "Name,Choice 1,Choice 2\na,X,Y\nb,Y,X\nX,a,b\nY,b,aa\n"},
        "the rows list one another",
    ),
    "two sides under one another": ({"lists": "a,1,2,0\nb,1,0,2\nc,0,1,2\n\nX,2,1,0\nY,1,0,2\nZ,0,2,1\n"}, "a gap"),
    "a repeated header": (
        {"form": FORM + FORM.replace("Ada", "Cy").replace("Léa", "Di")},
        "both a heading and a cell",
    ),
    "a list taken for the header": ({"form": "Child,North,Süd\nAda,Süd,North\nLéa,North,Süd\n"}, "may be no header"),
    "a choice with no heading": (
        {"form": "Student,Choice 1,Choice 2,\nAda,X,Y,Z\nLéa,Y,Z,X\n"},
        "column 4 has no heading",
    ),
    "ranks that share their places": (
        {"student_prefs": "Student,X,Y,Z\na,1.5,1.5,3\nb,1,2.5,2.5\n"},
        "could be ranks or scores",
    ),
    "a row of other names taken for the header": (
        {"form": "Xi Li,China,Peru,1\nAl Aa,Chad Lake,Peru,3\nBo Bb,Chad Lake,Fiji Isle,2\nCy Cc,Peru,Fiji Isle,0\n"},
        "'Peru' is both a heading and a cell",
    ),
    "two tables that order the workers": (
        {"form": "Student,Choice 1,Score\na,X,1\nb,X,2\n", "marks": "Name,Points\na,5\nb,1\n"},
        "Points in marks.csv and Score in form.csv could each order",
    ),
    "a stray table against the lottery": (
        {"form": FORM, "sports_day": "Name,Points\nAda,5\nLéa,1\n007,3\n"},
        "and so would --lottery",
    ),
    "a stray table against the capacity": (
        {"form": FORM, "staff list": "Teacher,School,Max students\nHill,North,3\nOak,Süd,4\n"},
        "but so may --capacity",
    ),
    "a column that spoils plain ranks": (
        {"ranks": "Student,Semester,X,Y,Z\na,4,1,2,3\nb,2,2,1,3\nc,4,3,1,2\nd,1,3,2,1\n"},
        "'Semester' among",
    ),
    "a row of seats as a worker": (
        {"ranks": "Student,X,Y,Z\nCapacity,2,1,1\na,1,2,3\nb,2,1,3\n"},
        "'Capacity' would be",
    ),
    "a second header as a worker": (
        {"form": "student,pref1,pref2\nYour name,Your first,Your second\na,X,Y\nb,Y,X\n"},
        "'Your name' would be",
    ),
    "a result as the firms' lists": (
        {"seats": FIRMS, "form": FORM, "allocation": "School,Student 1,Student 2\nNorth,Ada,007\nSüd,Léa,\n"},
        "its name is that of a result",
    ),
    "distances as scores": (
        {"seats": FIRMS, "form": FORM, "school_distance": "Student,North,Süd\nAda,0.3,4\nLéa,2.1,1\n007,7,2\n"},
        "could be ranks or scores",
    ),
    "a number for each pair as details": (
        {"seats": FIRMS, "form": FORM, "km": "Student,North,Süd\nAda,0.3,4\nLéa,2.1,1\n007,7,2\n"},
        "km.csv may hold the",
    ),
    "a table of the firms whose rows are the workers": (
        {
            "mentees": 'Mentee,Wish list\n1,"[1, 3, 2]"\n2,"[2, 1]"\n3,"[3, 1]"\n4,"[1, 2]"\n',
            "mentors": "Mentee,1,2,3\n1,4,4,2\n2,3,1,4\n3,1,2,1\n4,2,3,3\n",
        },
        "could be workers or firms",
    ),
    "a file for each firm's list": (
        {"seats": FIRMS, "form": FORM, "North": "student\nLéa\nAda\n", "Süd": "student\nAda\nLéa\n"},
        "North.csv and Süd.csv may hold the",
    ),
}


@pytest.mark.parametrize("name", MISREADINGS)
def test_what_would_be_misread_is_refused(folder, name):
    files, doubt = MISREADINGS[name]
    assert doubt in refusal(folder(files), **FLAGS)


def homes_and_schools(other):
    return {
        "pupils": f"pupil,east,north,choice 1,choice 2\nAda,1,2,{other},North\nBen,4,3,North,{other}\n",
        "schools": f"school,seats\nNorth,1\n{other},1\n",
    }


def test_a_detail_named_like_a_firm_makes_no_matrix(folder):
    market, _ = read(folder(homes_and_schools("Hill")), lottery=True)
    assert list(market.worker_ranking("Ada")) == ["Hill", "North"]


def test_choices_beside_a_matrix_are_read_only_when_told(folder):
    files = folder(homes_and_schools("East"))
    assert "could be the choices under choice 1 and choice 2" in refusal(files, lottery=True)
    for loader, ranks in (("wide", ["East", "North"]), ("matrix", ["North", "East"])):
        market, _ = read(files, lottery=True, loader=loader)
        assert list(market.worker_ranking("Ada")) == ranks


def test_sides_that_would_change_places_are_refused(folder):
    files = {
        "mentees": "Mentee,Mentor,Order\nAda,Kiln,1\nAda,Loom,2\nBen,Loom,1\nBen,Kiln,2\nCy,Kiln,1\n",
        "mentors": "Mentor,Mentee,Order\nKiln,Cy,1\nKiln,Ada,2\nKiln,Ben,3\nLoom,Ada,1\nLoom,Ben,2\n",
    }
    assert "would have changed places" in refusal(folder(files), capacity=2)


def test_numbered_choices_are_no_table_of_pairs(folder):
    rows = "1,3,6,2,7\n2,3,2,7,1,6,4\n3,5,4,1,3,6,7\n4,2,5,1,4,6\n5,4,3,7,2\n"
    files = {
        "angebot": "Werkstatt,Stuehle\n1,3\n2,2\n3,2\n4,1\n5,3\n",
        "links": "Wer,Liste\n" + "".join(f'{n},"[{n % 5 + 1}, {(n + 1) % 5 + 1}]"\n' for n in range(1, 8)),
        "rechts": f"Werkstatt,{','.join(f'Wunsch {n}' for n in range(1, 7))}\n{rows}",
    }
    assert "one of a series of columns" in refusal(folder(files))


UNFIT_FOR_FLAGS = {
    "seats taken for ids": (
        {"hospitals.txt": "2: 1, 2, 0\n1: 0, 1, 2\n1: 2, 0, 1\n", "students.txt": "2, 0, 1\n1, 0, 2\n2, 1, 0\n"},
        "would repeat",
    ),
    "the firms' lists alone": (
        {"picks": "Name,Mentee 1,Mentee 2\nMentor A,Jo,Al\nMentor B,Al,Jo\nMentor C,Al,\n"},
        "would have changed places",
    ),
    "seats by kind as a matrix": (
        {
            "slots": "Slots,Wood,Metal,Clay\nKiln,20,30,20\nLoom,20,10,40\nMill,10,10,30\n",
            "wishes": "Surname,Student ID,P1,P2,W1,W2\nAa,1,Kiln,Loom,Wood,Metal\nBb,2,Loom,Kiln,Metal,Clay\n",
        },
        "wishes.csv is not used",
    ),
    "a score with no heading": (
        {"lycees": "1,1\n2,1\n3,2\n", "voeux": "0,132,3,1,2\n1,321,3,2,1\n2,30,1,3,2\n3,20,2,3,1\n"},
        "voeux.csv may hold the",
    ),
}


@pytest.mark.parametrize("name", UNFIT_FOR_FLAGS)
def test_no_flag_is_advised_that_would_lead_to_a_misreading(folder, name):
    files, doubt = UNFIT_FOR_FLAGS[name]
    cause = refusal(folder(files))
    assert doubt in cause
    assert "--" not in cause


def test_a_surname_is_no_heading(folder):
    market = read(folder({"seats": FIRMS, "wishes": "Price,North,Süd\nAda,Süd,North\nLéa,North,Süd\n"}), lottery=True)[
        0
    ]
    assert market.worker_ranking("Price") == ("North", "Süd")


@pytest.mark.parametrize(
    ("text", "workers"),
    [
        (
            'entry,average,preferences\n1,8.67,"4, 3, 5"\n2,9.20,"3, 5, 4"\n3,7.70,"5, 3, 4"\n',
            ("1", "2", "3"),
        ),
        ('first,last,preferences\nAl,Aa,"X, Y"\nBo,Bb,"Y, X"\n', ("Al Aa", "Bo Bb")),
    ],
)
def test_neither_a_mark_nor_a_surname_alone_is_the_id(file, text, workers):
    assert read(file("form.csv", text), **FLAGS)[0].workers == workers


def test_no_flag_is_advised_for_what_an_unused_table_may_hold(folder):
    unread = {"seats": FIRMS, "form": FORM, "x": "Nr,Person,Wert\nx,Ada,0.3\ny,Léa,0.1\nz,007,0.2\n"}
    assert "x.csv may hold" in refusal(folder(unread))
    assert "--lottery" not in refusal(folder(unread))
    assert "--lottery" in refusal(folder(unread | {"x": "Nr,Thing\nx,Kiln\n"}))
    cause = refusal(folder({"form": FORM, "x": "Wo,Zahl\nNorth,1200\nSüd,1500\n"}), lottery=True)
    assert "x.csv has" in cause
    assert "--capacity" not in cause


@pytest.mark.parametrize(
    ("files", "warning"),
    [
        ({"firm_prefs": "firm,worker,rank\nNorth,Ada,1\n"}, "'Süd' has applicants but ranks nobody"),
        (
            {"worker_prefs": "ID,Email,Choice 1\nAda,a@x,North\nLéa,l@x,Süd\n007,A@x,North\n"},
            "line 4: this row has the same Email as the one on line 2",
        ),
        ({"workers": "worker,slots\nAda,2\nLéa,1\n007,1\n"}, "'slots' does not count: a worker is placed at one firm"),
    ],
)
def test_what_the_market_cannot_honour_is_pointed_out(folder, files, warning):
    assert warning in read(folder(LONG | files))[1]


def test_two_spellings_of_a_firm_are_pointed_out(file):
    path = file("all.csv", "student,school,rank,score,seats\na,North,1,5,1\nb,NORTH.,1,4,1\n")
    assert "'NORTH.' and 'North' look alike, but are read as two schools" in read(path)[1]


def test_a_reading_from_cells_alone_is_shown(run, folder):
    path = folder({"seats": FIRMS, "wishes": "Ada,North,Süd\nLéa,Süd,North\n007,North\n", "rooms": "room,floor\nA,1\n"})
    said = run("solve", path, "--lottery").stderr
    assert "Worker 007 lists North.\nFirm North has 2 seats, and lists 007 = Ada = Léa." in said
    assert "Not used: rooms.csv." in said
    assert "lists North" not in run("solve", folder({"seats": FIRMS, "form": FORM}), "--lottery").stderr


def test_a_draft_holds_the_flags_and_shuts_out_other_files(run, ask, folder, file):
    path, rules = folder({"form": FORM}), file("rules.yaml", "priority: [{worker: Léa}]\norder: random")
    flags = ["--capacity", 2, "--rules", rules, "--words", "alumno/alumnos,liceo"]
    before = read(path, capacity=2, rules=rules, words="alumno/alumnos,liceo")[0]
    run("validate", path, *flags, "--draft-loader", path / "plan.yaml")
    (path / "schools.csv").write_text("School,Seats\nNorth,0\nSüd,0\n")
    after = read(path)[0]
    assert (after.fingerprint, after.details_fingerprint) == (before.fingerprint, before.details_fingerprint)


def test_a_hidden_sheet_serves_only_where_no_visible_one_does(tmp_path):
    def page(name, text, **more):
        return Page(name, [line.split(",") for line in text.splitlines()], **more)

    pages = [page("firms", FIRMS, state=1), page("wishes", FORM), page("firm_prefs", LONG["firm_prefs"])]
    pages.append(page("worker_prefs", "worker,firm,rank\nAda,Süd,1\n", state=1))
    market, said = read(write_book(tmp_path / "m.xlsx", pages))
    assert market == MARKET
    assert "sheet firms: this sheet is hidden, but is read" in said
    assert "the hidden sheet 'worker_prefs' is not read" in said


def test_a_fault_under_a_guessed_grade_points_to_the_plan(run, tmp_path):
    (tmp_path / "seats.csv").write_text("school,subject,seats\nElm,art,1\nElm,maths,1\n")
    (tmp_path / "applications.csv").write_text("student,school,subject,rank\nAda,Elm,art,1\nAda,Elm,maths,2\n")
    result = run("validate", tmp_path, "--lottery", code=1)
    assert "has another subject" in result.stderr
    assert "graphkit describe" in result.stderr
