"""DEMRE's layout, on made-up rows."""

import gzip
import json
import unicodedata
import warnings

import pytest
from openpyxl import Workbook

import graphkit as gk
from graphkit.files.formats import archives

RULES = "demre-2016-scholarships"
PROGRAMMES = [
    (1101, "UNIVERSIDAD DEL VALLE", "DISEÑO", 1, 1),
    (1102, "UNIVERSIDAD DEL VALLE", "LEYES", 2, 0),
    (1201, "UNIVERSIDAD DE LA COSTA", "DISEÑO", 1, 0),
]
# Ana and Beto tie for one seat. Dora has the scholarship, Eva no valid application, and Fito waits for an empty seat.
CHOICES = {
    "ana": [(1101, 24, 70000), (1102, 26, 0)],
    "beto": [(1201, 17, 0), (1101, 24, 70000)],
    "ciro": [(1101, 25, 69000), (1102, 24, 65000), (1201, 26, 0)],
    "dora": [(1101, 25, 60000), (1201, 26, 0)],
    "eva": [(1102, 36, 0)],
    "fito": [(1102, 25, 50000)],
}
SCHOLARSHIP_CHOICES = {"dora": [(1101, 24, 60000), (1201, 26, 0)]}
OFFICIAL = {"ana": "1101", "beto": "1101", "ciro": "1102"}


def headings(choices, suffix, weights):
    stems = ["COD_CARRERA_PREF_", "ESTADO_PREF_", "PTJE_PREF", *["POND_ACAD_PREF"] * weights]
    return [f"SITUACION_POSTULANTE{suffix}", *(f"{s}{n:02}{suffix}" for n in range(1, choices + 1) for s in stems)]


def cells(listed, choices, weights):
    padded = [*listed, *[(0, 0, 0)] * (choices - len(listed))]
    return ['"P"', *(str(cell) for choice in padded for cell in (*choice, *[1] * weights))]


def write_year(
    folder,
    *,
    results="ArchivoD_Adm2031.csv.gz",
    codebook="Libro_CódigosADM2031_ArchivoD.xlsx",
    choices=10,
    weights=True,
    scholarships=True,
    encoding="utf-8",
    case=str,
    programmes=PROGRAMMES,
):
    """Returns the file of results."""
    header = ["ID_aux", *headings(choices, "", weights)]
    rows = {student: [f'"{student}"', *cells(listed, choices, weights)] for student, listed in CHOICES.items()}
    if scholarships:
        track = [*headings(choices, "_BEA", weights), "BEA"]
        header += track
        for student, row in rows.items():
            listed = SCHOLARSHIP_CHOICES.get(student)
            row += [*cells(listed, choices, weights), '"BEA"'] if listed else ['""'] * len(track)
    lines = [[f'"{case(heading)}"' for heading in header], *rows.values()]
    data = "".join(";".join(line) + "\r\n" for line in lines).encode(encoding)
    folder.mkdir(exist_ok=True)
    (folder / results).write_bytes(gzip.compress(data) if results.endswith(".gz") else data)
    book = Workbook()
    book.active.append(["Variable", "Descripción"])
    book.create_sheet("Estados").append(["Código", "Detalle"])
    offer = book.create_sheet(case("Oferta"))
    columns = ["CODIGO", "UNIVERSIDAD", "CARRERA", "TOTAL_CUPOS", *["CUPOS_BEA"] * scholarships]
    for row in (list(map(case, columns)), *programmes):
        offer.append(row[: len(columns)])
    book.save(folder / codebook)
    return folder / results


def read(folder, **options):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        return gk.read_market(folder, **options), [str(warning.message) for warning in caught]


@pytest.fixture
def market(tmp_path):
    write_year(tmp_path / "year", scholarships=False)
    return gk.read_market(tmp_path / "year")


@pytest.mark.parametrize(
    "layout",
    [
        {},
        {"choices": 8, "weights": False, "scholarships": False},
        {"results": "ArchivoD_Adm2031.csv", "encoding": "utf-8-sig"},
        {"results": "ARCHIVOD_ADM2031.CSV", "codebook": "LIBRO_CODIGOS_ARCHIVOD.XLSX", "case": str.lower},
        {"codebook": unicodedata.normalize("NFD", "Libro_CódigosADM2031_ArchivoD.xlsx"), "encoding": "utf-16"},
    ],
    ids=str,
)
def test_a_year_is_read_with_no_flags(tmp_path, layout):
    results = write_year(tmp_path, **layout)
    market, warned = read(tmp_path)
    assert market.workers == tuple(CHOICES)
    assert market.firm_label("1201") == "DISEÑO - UNIVERSIDAD DE LA COSTA (1201)"
    assert gk.read_allocation(results, market).to_dict() == OFFICIAL
    assert gk.solve(market).matching.to_dict() == OFFICIAL | {"fito": "1102"}
    assert gk.solve(market.with_changes({"1102": -1})).matching.to_dict() == OFFICIAL
    assert ["scholarship columns" in warning for warning in warned] == [True] * layout.get("scholarships", True)


def test_a_file_is_parsed_once_for_the_market_and_its_result(run, tmp_path, monkeypatch):
    results = write_year(tmp_path / "year")
    monkeypatch.setitem(CHOICES, "fito", [(1102, 24, 50000)])
    namesake = write_year(tmp_path / "other")
    unpacked, gunzipped = [], archives.gunzipped
    monkeypatch.setattr(archives, "gunzipped", lambda data, file: unpacked.append(file) or gunzipped(data, file))
    assert not json.loads(run("audit", tmp_path / "year", results, "--json").stdout)["stable"]
    assert unpacked == [str(results)]
    assert json.loads(run("audit", tmp_path / "year", namesake, "--json").stdout)["stable"]


def test_a_programme_that_the_codebook_lacks_is_one_error(tmp_path):
    write_year(tmp_path, programmes=PROGRAMMES[1:])
    with pytest.raises(gk.InputError, match=r"csv.gz, line 2: unknown programme '1101'.*3 more times") as error:
        gk.read_market(tmp_path)
    assert len(error.value.faults) == 1


def test_the_rules_alone_add_the_scholarship_track(tmp_path):
    results = write_year(tmp_path)
    market, warned = read(tmp_path, rules=RULES)
    assert warned == []
    assert market.pool_capacities("1101") == {"scholarship": 1, "regular": 1}
    official = gk.read_allocation(results, market)
    assert official.to_dict() == OFFICIAL | {"dora": "1101"}
    solved = gk.solve(market.with_changes({"1102": -1}))
    assert solved.matching.to_dict() == official.to_dict()
    assert solved.pools["dora"] == "scholarship"
    assert gk.apply_rules(read(tmp_path)[0], RULES) == market


@pytest.mark.parametrize(
    ("command", "is_affected"),
    [
        ("solve", False),
        ("solve --optimal firms", True),
        ("what-if --seats 1101=+2", False),
        ("what-if --seats 1102=-1", True),
        ("what-if --seats 1101=+2 --optimal firms", True),
        ("explain dora", False),
        ("waitlists", False),
        ("simulate", False),
        ("match-pair ciro 1101", False),
    ],
)
def test_only_answers_that_cut_lists_could_change_say_so(run, tmp_path, command, is_affected):
    write_year(tmp_path / "year")
    name, *rest = command.split()
    words = (name, tmp_path / "year", *rest)
    assert ("cut_lists" in json.loads(run(*words, "--json").stdout)) == is_affected
    assert ("The lists are cut" in " ".join(run(*words).stdout.split())) == is_affected


def test_so_does_any_answer_that_leaves_someone_below_their_official_place(market):
    fewer = market.with_changes({"1102": -2})
    assert "cut_lists" in gk.solve(fewer).to_dict()
    assert "cut_lists" in gk.explain(fewer, "ciro").to_dict()
    assert "cut_lists" not in gk.explain(fewer, "fito").to_dict()
    assert "this audit could differ" in str(gk.audit(fewer, gk.solve(fewer).matching))


def test_an_audit_says_what_the_files_do_not_show(market, tmp_path):
    audit = gk.audit(market, OFFICIAL)
    assert "rows may be missing" in audit.to_dict()["audit_note"]
    assert "the distance from the programme-optimal matching could differ" in audit.to_dict()["cut_lists"]
    for anonymize in (False, True):
        gk.write_report(market, tmp_path / "page.html", allocation=OFFICIAL, anonymize=anonymize)
        for text in (str(audit), (tmp_path / "page.html").read_text(encoding="utf-8")):
            assert "rows may be missing" in text
            assert "the distance from the" in text


def test_so_does_every_answer_that_could_blame_the_authority(market):
    years = {"2031": (market, OFFICIAL)}
    assert "audit_note" not in gk.explain(market, "fito").to_dict()
    for answer in (gk.explain(market, "fito", allocation=OFFICIAL), gk.compare_years(years)):
        assert "rows may be missing" in answer.to_dict()["audit_note"]
        assert "rows may be missing" in str(answer)


@pytest.mark.parametrize("name", ["folder", "market.yaml", "market.json"])
def test_the_caveats_are_exported(market, tmp_path, name):
    gk.write_market(market, tmp_path / name)
    back = read(tmp_path / name)[0]
    assert back.details.caveats == market.details.caveats
    assert "cut_lists" not in gk.solve(back).to_dict()


def test_the_caveats_are_stored(market, tmp_path):
    with gk.open_store(tmp_path / "store") as store:
        store.put("year", market)
        assert store.get("year").details.caveats == market.details.caveats


def test_cut_lists_in_any_plan(tmp_path):
    (tmp_path / "wishes.csv").write_text("who,first,result\nAda,North,placed\nBen,North,\n")
    table = {"file": "wishes.csv", "worker": "who", "choices": "first", "firm_order": {"number": "lower"}}
    plan = {"capacity": 1, "tables": [table | {"steps": [{"number": {"number": 1}}]}]}
    whole, marked, unmarked = (
        read(tmp_path, loader=plan | {"cut_lists": cut})[0] for cut in ("no", {"result": "placed"}, "yes")
    )
    assert whole.fingerprint == marked.fingerprint
    assert ["cut_lists" in gk.solve(each).to_dict() for each in (whole, marked, unmarked)] == [False, False, True]
    assert ["cut_lists" in gk.rotation_poset(each).to_dict() for each in (whole, marked)] == [False, True]
    for action in ("add", "both"):
        assert ("cut_lists" in gk.match_pair(marked, "Ben", "North", action=action).to_dict()) == (action == "both")
    with pytest.raises(gk.InputError, match="unknown column 'outcome'"):
        gk.read_market(tmp_path, loader=plan | {"cut_lists": {"outcome": "placed"}})
