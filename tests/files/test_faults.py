"""Bad input gets our error, with its file and line, whichever reader sees it."""

import random
import subprocess
import sys
import zipfile

import openpyxl
import pytest
from hypothesis import given, settings

from graphkit.files.formats import delimited
from graphkit.files.market_writing import write_market
from graphkit.files.markets import read_market
from graphkit.model.errors import InputError, InputWarning, TooLargeError
from graphkit.textfiles.size_limits import MAX_FILE_BYTES
from tests.files.layouts import LAYOUTS, SCORES, WIDE
from tests.files.samples import FIRMS, LONG, MARKET, faults, located, read, refusal
from tests.strategies import rngs

WORKER_PREFS = LONG["worker_prefs"]


def test_many_faults_at_once(folder, both_readers):
    files = {
        "firms": 'Seats\n\nfirm,capacity,note\nNorth,2,"two\nlines"\nSüd,-1,\nNorth,3,\nEast,,\nWest,1.5,\n',
        "worker_prefs": LONG["worker_prefs"] + ",,\nAda,North,3\nBen,Nroth,1\nCy,Nroth,first\n,Süd,1\nDi,Süd,\n",
        "firm_prefs": LONG["firm_prefs"].replace("Süd,Léa", "Süd,Lea"),
    }
    assert faults(folder(files)) == [
        ("firms.csv", 6, "the capacity '-1' cannot be negative"),
        ("firms.csv", 7, "firm 'North' already has a capacity on line 4"),
        ("firms.csv", 8, "firm 'East' has no capacity"),
        ("firms.csv", 9, "the capacity '1.5' must be a whole number"),
        ("worker_prefs.csv", 8, "worker 'Ada' lists 'North' twice, ranked differently here and on line 2"),
        ("worker_prefs.csv", 9, "unknown firm 'Nroth' (did you mean 'North'?), here and 1 more time"),
        ("worker_prefs.csv", 10, "the rank 'first' is not a number"),
        ("worker_prefs.csv", 11, "the worker is missing"),
        ("worker_prefs.csv", 12, "the rank is missing"),
        (
            "firm_prefs.csv",
            6,
            "unknown worker 'Lea' (did you mean 'Léa'?); a worker with an empty list can be named in workers.csv",
        ),
    ]


def test_faults_past_those_shown_are_counted(folder):
    rows = "".join(f"w{n},North,x\n" for n in range(50))
    with pytest.raises(InputError, match=r"(?s)^50 faults:.*and 30 more$"):
        read(folder(LONG | {"worker_prefs": LONG["worker_prefs"] + rows}))


def test_a_worker_that_only_firms_mention(folder):
    files = LONG | {"firm_prefs": LONG["firm_prefs"] + "North,Cy,4\n"}
    market, said = read(folder(files))
    assert market.worker_ranking("Cy") == ()
    assert "line 7: 'Cy' is in no other table" in said
    assert read(folder(files | {"workers": "worker\nCy\n"})) == (market, "")
    assert "firm_prefs.csv:7: unknown worker 'Cy'" in refusal(folder(files | {"workers": "worker\nDi\n"}))


@pytest.mark.parametrize(
    ("files", "warning"),
    [
        (
            {"worker_prefs": WORKER_PREFS.replace("Léa,Süd", "Lea,Süd")},
            "line 4: no firm lists 'Lea' (did you mean 'Léa'?)",
        ),
        ({"worker_prefs": WORKER_PREFS + "A B,Süd,1\nA\xa0B,North,1\n"}, "'A\\xa0B' and 'A B' look alike"),
        (
            {"worker_prefs": WORKER_PREFS + "Source: the office\n"},
            "line 7: 'Source: the office' is taken for a note",
        ),
        (
            {"worker_prefs": WIDE.replace("Choice 2", "Backup")},
            "'Backup' names firms, but is not read as a choice",
        ),
        ({"students": "student,exam score\nAda,1\n"}, "`order: {exam score: higher}`"),
        ({"firm_prefs": "firm,worker,lottery,sibling priority\nSüd,Ada,1,0\n"}, "`priority: [sibling priority]`"),
        ({"firms": FIRMS + "Total,3\n"}, "line 4: 'Total' is taken for a total"),
    ],
)
def test_what_may_be_a_mistake_is_pointed_out(folder, files, warning):
    assert warning in read(folder(LONG | files))[1]


def test_a_series_of_labels_is_not_taken_for_a_slip(folder):
    files = {
        "worker_prefs": "worker,firm,rank\nPupil A,North,1\n",
        "firm_prefs": "firm,worker,rank\nNorth,Pupil B,1\n",
    }
    assert read(folder(LONG | files))[0].workers == ("Pupil A", "Pupil B")


def test_a_sum_under_a_matrix_takes_no_seat(folder):
    assert read(folder(LAYOUTS["matrices"] | {"student_scores": SCORES + "Total,3.25,7.5\n"}))[0] == MARKET
    stale = LAYOUTS["matrices"] | {"student_scores": SCORES + "Total,9.25,7.5\n"}
    assert refusal(folder(stale)).startswith("student_scores.csv:5: 'Total' looks like a total")


@pytest.mark.parametrize(
    ("table", "expected"),
    [
        ("firm,capacity\nNorth,2\nSüd, Ost,1\n", "firms.csv:3: 3 cells under a header of 2"),
        ('firm,capacity,note\nNorth,2,"oops\nSüd,1,\n', 'firms.csv:2: a quote (") is not closed'),
        ('firm,capacity,note\nNorth,2,"a\nSüd,1,"b\n', 'firms.csv:2: a quote (") is not closed'),
        ("North,many\nSüd,few\n", "firms.csv:1: the header is 'North' and 'many', but"),
        (FIRMS + "x" * 200_000 + ",1\n", "firms.csv:4: a cell is past the limit"),
        ("", "firms.csv:None: the file is empty"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR" + b"\xff" * 99, "firms.csv:None: this is not text"),
    ],
    ids=range(7),
)
def test_broken_tables(folder, both_readers, table, expected):
    assert refusal(folder(LONG | {"firms": table})).startswith(expected)


def test_faults_in_documents(file):
    document = """{"firms": {
      "North": {"capacity": -1, "ranks": ["Ada",
          ["Bne", "Ada"]]},
      "South": {"ranks": []}},
    "workers": {
      "Ada": {"rnaks": ["North"]},
      "Ben": {"ranks": "North"},
      "Cy": [[["North"]]]}}"""
    for name, text in (("m.json", document), ("m.yaml", "--- " + document)):
        assert [fault[1:] for fault in faults(file(name, text))] == [
            (2, "the capacity '-1' cannot be negative"),
            (3, "unknown worker 'Bne' (did you mean 'Ben'?)"),
            (3, "firm 'North' lists 'Ada' twice"),
            (4, "firm 'South' has no capacity"),
            (6, "unknown key 'rnaks'; a list goes under 'ranks'"),
            (7, "worker 'Ben' needs a list of firms, such as [A, B]"),
            (8, "an entry must be an id, or a list of tied ids"),
        ]


@pytest.mark.parametrize(
    ("name", "text", "expected"),
    [
        ("m.yaml", "workers:\n  Ada: []\n  Ada: []\n", "3: the key 'Ada' is repeated; it is also on line 2"),
        (
            "m.json",
            '{"workers": {"Ada": [],\n"Ada": []}}',
            "2: the key 'Ada' is repeated; it is also on line 1",
        ),
        ("m.yaml", "firms: {}\nworkers:\n  Zoë: []\n  Zoe\u0308: []\n", "4: worker 'Zoë' is given twice"),
        ("m.json", '{"firms": {},\n}', "2: this is not valid JSON"),
        ("m.yaml", "firms:\n\tNorth: 1\n", "(indent with spaces, not tabs)"),
        ("m.yaml", "firms: {}\nworkers: {}\n---\nfirms: {}", "a second document"),
        ("m.yaml", "firms: &a {North: *a}", "1: the alias *a has no finished anchor"),
        ("m.json", '{"firms": {}, "workers": {"\\ud800": []}}', "is not valid Unicode"),
        ("m.yaml", "- 1", "a market document is a mapping"),
    ],
)
def test_broken_documents(file, name, text, expected):
    assert expected in refusal(file(name, text))


def test_inputs_past_the_limits(file, folder, tmp_path):
    levels = "".join(f"l{n + 1}: &l{n + 1} [{', '.join([f'*l{n}'] * 9)}]\n" for n in range(30))
    (huge := tmp_path / "huge.csv").touch()
    with huge.open("r+b") as sparse:
        sparse.truncate(MAX_FILE_BYTES + 1)
    with zipfile.ZipFile(tmp_path / "bomb.xlsx", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/worksheets/sheet1.xml", b" " * 30_000_000)
    book = openpyxl.Workbook()
    book.active["A1"] = book.active["XFD1048576"] = "far apart"
    book.save(tmp_path / "sparse.xlsx")
    with (
        zipfile.ZipFile(tmp_path / "sparse.xlsx") as plain,
        zipfile.ZipFile(tmp_path / "shared.xlsx", "w") as archive,
    ):
        parts = {name: plain.read(name) for name in plain.namelist()}
        parts["xl/sharedStrings.xml"] = f"<sst><si><t>{'x' * 1_000_000}</t></si></sst>"
        rows = '<row><c t="s"><v>0</v></c></row>' * 100_000
        parts["xl/worksheets/sheet1.xml"] = f"<worksheet><sheetData>{rows}</sheetData></worksheet>"
        for name, content in parts.items():
            archive.writestr(name, content)
    for source, limit in {
        file("m.yaml", "l0: &l0 [x]\n" + levels): "values repeated through aliases",
        file("m.yaml", "firms: " + "[" * 40 + "]" * 40): "levels of nesting",
        file("m.json", "[" * 100_000): "levels of nesting",
        folder(LONG | {"firms": FIRMS + f"East,{10**18}\n"}): "past the limit of 1,000,000,000",
        file("wide.csv", "," * 200_000 + "x"): "columns",
        huge: "bytes",
        tmp_path / "bomb.xlsx": "bytes unpacked",
        tmp_path / "sparse.xlsx": "cells a sheet",
        **({tmp_path / "shared.xlsx": "memory"} if sys.platform == "linux" else {}),
    }.items():
        with pytest.raises(TooLargeError, match=limit):
            read(source)


SPLINTERS = [
    *(bytes([c]) for c in b'""\n\n\r,,;\t \'[]{}:-#&*0.\0\xe9'),
    b"\xef\xbb\xbf",
    b"1e999",
    b"",
    b"\n,,\n",
]


def damaged(rng, data):
    for _ in range(rng.randint(1, 3)):
        at, other = rng.randint(0, len(data)), rng.randint(0, len(data))
        insert = rng.choice(SPLINTERS) if rng.random() < 0.8 else data[other : other + 15]
        data = data[:at] + insert + data[at + rng.choice([0, 0, 1, 1, 4, 999]) :]
    return data


def outcome(path):
    try:
        return read(path)
    except InputError as error:
        return located(error)


@settings(max_examples=settings.default.max_examples * 4)
@given(rng=rngs)
def test_both_readers_make_the_same_of_damaged_files(folder, monkeypatch, rng):
    files = dict(rng.choice([*LAYOUTS.values(), {"hr.txt": "2 2\n1 (1 2)\n2 2\n1 1 1\n2 3 2 1\n"}]))
    name = rng.choice(list(files))
    files[name] = damaged(rng, files[name] if isinstance(files[name], bytes) else files[name].encode())
    path = folder(files)
    monkeypatch.setattr(delimited, "ARROW_FROM_BYTES", 10**9)
    by_python = outcome(path)
    monkeypatch.setattr(delimited, "ARROW_FROM_BYTES", 0)
    assert outcome(path) == by_python


@pytest.mark.parametrize(("name", "tries"), [("m.json", 200), ("m.yaml", 200), ("m.parquet", 100), ("m.xlsx", 8)])
def test_damaged_files_give_our_error(tmp_path, name, tries):
    path = target = tmp_path / name
    if name == "m.xlsx":
        book = openpyxl.Workbook()
        for row in (["student", "school", "rank", "score", "seats"], ["Ada", "North", 1, 1, 1]):
            book.active.append(row)
        book.save(path)
    else:
        write_market(MARKET, path)
        target = path / "worker_prefs.parquet" if path.is_dir() else path
    whole, rng, refused = target.read_bytes(), random.Random(1), 0
    for _ in range(tries):
        target.write_bytes(damaged(rng, whole))
        refused += isinstance(outcome(path), list)
    assert refused > tries / 3


def test_what_reading_imports(folder):
    large = LONG["worker_prefs"] + "".join(f"w{n},North,1\n" for n in range(100_000))
    script = (
        "import sys; from graphkit.files.markets import read_market\n"
        "for path in sys.argv[1:]:\n"
        "    read_market(path)\n"
        "    print(sorted({'pyarrow', 'pandas', 'charset_normalizer', 'numba'} & sys.modules.keys()))"
    )
    paths = [folder(LONG | {"firms": FIRMS.encode("cp1252")}), folder(LONG | {"worker_prefs": large})]
    done = subprocess.run([sys.executable, "-c", script, *paths], capture_output=True, text=True, check=True)
    assert done.stdout.splitlines() == ["[]", "['pyarrow']"]


@pytest.mark.parametrize("respelt", ["ada", "ADA", "Ada.", "\uff21\uff44\uff41"])
def test_a_worker_spelt_another_way_on_one_row_is_pointed_out(file, respelt):
    text = f"student,school,rank,score,seats\nAda,North,1,9,1\nBen,South,1,8,1\n{respelt},South,2,7,1\n"
    with pytest.warns(InputWarning, match="look alike, but are read as two students"):
        assert len(read_market(file("applications.csv", text)).workers) == 3
