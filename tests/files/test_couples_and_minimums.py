import pytest

import graphkit as gk
from tests.files.samples import read
from tests.store.samples import COUPLED, WITH_MINIMUMS

pytestmark = pytest.mark.filterwarnings("error")

DOCUMENT = """\
firms:
  North: {capacity: 3, minimum: 2, ranks: [Ada, [Ben, Cy]]}
  South: {capacity: 1, ranks: [Ben, Cy]}
workers:
  Cy: {ranks: [South, North]}
couples:
  - workers: [Ada, Ben]
    ranks:
      - [North, South]
      - [North, North]
      - [null, South]
"""
MARKET = gk.Market.from_dicts(
    {"Cy": ["South", "North"]},
    {"North": ["Ada", ["Ben", "Cy"]], "South": ["Ben", "Cy"]},
    {"North": 3, "South": 1},
    couples={("Ada", "Ben"): [("North", "South"), ("North", "North"), (None, "South")]},
    minimums={"North": 2},
)


@pytest.mark.parametrize(
    ("usual", "other"),
    [
        ("", ""),
        ("minimum", "min"),
        ("minimum", "Lower quota"),
        ("capacity: 1,", "capacity: 1, minimum: null,"),
        ("[null, South]", "[~, South]\n      - [null, null]"),
        ("workers:\n", "workers:\n  Ada: []\n  Ben: [South, North]\n"),
    ],
)
def test_a_document_states_both(file, usual, other):
    market = gk.read_market(file("market.yaml", DOCUMENT.replace(usual, other)))
    assert market.fingerprint == MARKET.fingerprint
    assert market.firm_details("North") == {}


def test_couples_need_no_other_workers(file):
    text = "firms: {N: {capacity: 2, ranks: [A, B]}}\ncouples: [{workers: [A, B], ranks: [[N, N]]}]"
    assert gk.solve(gk.read_market(file("market.yaml", text))).matching == {"A": "N", "B": "N"}


@pytest.mark.parametrize(
    ("right", "wrong", "message"),
    [
        ("minimum: 2", "minimum: few", "line 2: the minimum 'few'"),
        ("minimum: 2", "minimum: -1", "line 2: the minimum '-1' cannot be negative"),
        ("minimum: 2", "minimum: 2, min: 3", "line 2: firm 'North' has another minimum on line 2"),
        ("[Ada, Ben]", "[Ada]", "line 7: a couple's workers are two ids"),
        ("couples:\n", "couples:\n  - {workers: [Cy, Ada], ranks: []}\n", "line 7: worker 'Ada' is named twice"),
        ("    ranks:", "    list:", "line 7: a couple has just the keys"),
        ("[North, North]", "North", "line 10: a couple's entry is a firm or null"),
        ("[North, North]", "[North, Nroth]", "line 10: unknown firm 'Nroth'"),
        ("[North, North]", "[North, South]", "line 10: .* lists .* twice"),
        ("[North, North]", "[null, null]", "line 10: .* places neither"),
        ("workers:\n", "workers:\n  Ben: [South]\n", "line 11: .* not on that one's own list"),
        ("couples:\n", "couples:\n  - {workers: [Ada, Ben], ranks: []}\n", "line 8: .* is given twice"),
        ("firms:", "ties: admit\nfirms:", "line 1: .*couples"),
        (
            "{capacity: 1, ranks: [Ben, Cy]}",
            "{pools: {a: {capacity: 1, ranks: [Cy]}}}",
            "line 9: couples cannot .* reserved seats",
        ),
    ],
)
def test_a_mistake_in_a_document_gets_its_line(file, right, wrong, message):
    with pytest.raises(gk.InputError, match=message):
        gk.read_market(file("market.yaml", DOCUMENT.replace(right, wrong)))


@pytest.mark.parametrize(
    ("right", "wrong", "message"),
    [
        ("minimum: 2", "minimum: 4", "line 2: firm 'North' has fewer seats than its minimum"),
        ("minimum: 2", "minimun: 2", "line 2: .* did you mean 'minimum'"),
        ("firms:", "lower quotas: {South: 2}\nfirms:", "line 1: 'lower quotas' is not used; write `minimum: N`"),
        ("couples:\n", "couples:\n  - {workers: [Cy, Dee], ranks: [[South, North]]}\n", "line 7: 'Dee' is named only"),
    ],
)
def test_a_likely_mistake_in_a_document_gets_a_warning(file, right, wrong, message):
    with pytest.warns(gk.InputWarning, match=message):
        gk.read_market(file("market.yaml", DOCUMENT.replace(right, wrong)))


TABLES = {
    "firms": "firm,capacity,minimum\nNorth,3,2\nSouth,1,\n",
    "worker_prefs": "worker,firm,rank\nCy,South,1\nCy,North,2\n",
    "firm_prefs": "firm,worker,rank\nNorth,Ada,1\nNorth,Ben,2\nNorth,Cy,2\nSouth,Ben,1\nSouth,Cy,2\n",
    "couples": "worker 1,worker 2,firm 1,firm 2,rank\nAda,Ben,,South,3\nAda,Ben,North,South,1\nAda,Ben,North,North,2\n",
}
IN_ROW_ORDER = "Ada,Ben,North,South\nAda,Ben,North,North\nAda,Ben,,South\n"


@pytest.mark.parametrize(
    "changed",
    [
        {},
        {"firms": "firm,Lower quota,Upper quota\nNorth,2,3\nSouth,0,1\n"},
        {"firms": "firm,Min,Max\nNorth,2,3\nSouth,1,1\n"},
        {"firms": "firm,minimum,capacity\nNorth,2.0,3.0\nSouth,,1.0\n"},
        {"couples": TABLES["couples"].replace("\n", ",note\n")},
        {"couples": "Resident,Partner,Hospital,Partner hospital\n" + IN_ROW_ORDER},
        {"couples": "Worker B,Worker A,Firm B,Firm A\n" + IN_ROW_ORDER},
        {"couples": "Worker A,Worker B,Firm B,Firm A\nAda,Ben,South,North\nAda,Ben,North,North\nAda,Ben,South,\n"},
    ],
)
def test_tables_state_both_and_the_account_says_so(folder, changed):
    market, said = read(folder(TABLES | changed))
    assert market.fingerprint == MARKET.fingerprint
    assert "minimum sizes from firms.csv" in said
    assert "couples' lists from couples.csv" in said


@pytest.mark.parametrize("column", ["Min\n40", "Minimum (age)\n2", "Mins\n2", "Minimum score\n2"])
def test_a_column_that_is_not_plainly_a_minimum_is_none(folder, column):
    heading, cell = column.split("\n")
    market, said = read(folder(TABLES | {"firms": f"firm,capacity,{heading}\nNorth,3,{cell}\nSouth,1,{cell}\n"}))
    assert market.rules == ("couples",)
    assert f"{heading!r} does not count" in said


def test_a_loader_names_the_minimum_or_switches_it_off(folder):
    path = folder(TABLES | {"firms": "firm,capacity,quorum\nNorth,3,2\nSouth,1,\n"})
    assert read(path, loader={"columns": {"minimum": "quorum"}})[0].fingerprint == MARKET.fingerprint
    assert read(folder(TABLES), loader={"columns": {"minimum": []}})[0].rules == ("couples",)


def test_couples_that_are_not_read_get_a_warning(folder):
    path = folder(TABLES | {"couples": "A,B,At,And at\n" + IN_ROW_ORDER})
    assert "not read as couples' lists" in read(path)[1]
    tables = [
        {"file": "firms.csv", "firm": "firm", "capacity": "capacity", "minimum": "minimum"},
        {"file": "worker_prefs.csv", "worker": "worker", "firm": "firm", "worker_order": "rank"},
        {"file": "firm_prefs.csv", "worker": "worker", "firm": "firm", "firm_order": "rank"},
    ]
    assert "couples.csv: this is not read as couples' lists" in read(path, loader={"tables": tables})[1]
    tables.append({"file": "couples.csv", "couple": ["A", "B"], "couple_firms": ["At", "And at"]})
    assert read(path, loader={"tables": tables})[0].fingerprint == MARKET.fingerprint


@pytest.mark.parametrize(
    ("right", "wrong", "message"),
    [
        ("North,2", "North,1", "couples.csv, line 4: .* no ties"),
        ("Ada,Ben,,", "Ada,,,", "couples.csv, line 2: a couple is two workers"),
        ("Ada,Ben,,", "Ada\0,Ben,,", "couples.csv, line 2: this is not text"),
        (",,South", ",,Suoth", "couples.csv, line 2: unknown firm 'Suoth'"),
    ],
)
def test_a_mistake_in_a_table_gets_its_line(folder, right, wrong, message):
    with pytest.raises(gk.InputError, match=message):
        gk.read_market(folder(TABLES | {"couples": TABLES["couples"].replace(right, wrong)}))


@pytest.mark.parametrize(
    "text",
    [
        "1\n1\n2\n3 2 1\n1 2 (1,2) (1,1)\n1 2 1 2 3\n2 1 2 3\n",
        "1\n1\n2\n3: 2 1\n1 2: 1,2 1,1\n1: 2: 1 2 3\n2: 1: 2 3\n",
        "3\n2\n1\n3\n1\n2\nfalse\n5.0\n5.0\n\n1 1 1\n2 2 1\n3 2 1\n\n1 2 1 2 3\n2 1 2 3\n",
    ],
)
def test_glasgow_couples(file, text):
    firms, couples = {"1": ["1", "2", "3"], "2": ["2", "3"]}, {("1", "2"): [("1", "2"), ("1", "1")]}
    expected = gk.Market.from_dicts({"3": ["2", "1"]}, firms, {"1": 2, "2": 1}, couples=couples)
    assert gk.read_market(file("hrc.txt", text)).fingerprint == expected.fingerprint


def test_glasgow_lower_quotas(file):
    assert gk.read_market(file("hr.txt", "2 1\n1: 1\n2: 1\n1: 2: 3: 1 2\n")).minimums.tolist() == [2]
    projects = "2 1 1\n1: 1\n2: 1\n1: 2: 3: 1\n1: {}: 2: 3: 1 2\n"
    assert gk.read_market(file("spa.txt", projects.format(0))).rules == ("supervisors", "minimums")
    with pytest.raises(gk.InputError, match="line 5: a supervisor's lower quota"):
        gk.read_market(file("spa.txt", projects.format(1)))


ODD = gk.Market.from_dicts({}, {"null": ["=a"], "~": ["b"]}, 2, couples={("=a", "b"): [("null", None), (None, "~")]})


@pytest.mark.parametrize("name", ["m.yaml", "m.json", "m", "m.parquet"])
@pytest.mark.parametrize("market", [MARKET, ODD, COUPLED, WITH_MINIMUMS])
def test_an_export_is_the_same_market(tmp_path, market, name):
    gk.write_market(market, tmp_path / name)
    assert gk.read_market(tmp_path / name).fingerprint == market.fingerprint


@pytest.mark.parametrize("name", ["m.yaml", "m"])
@pytest.mark.parametrize("rule", ["", "minimum: 2, "])
def test_an_exported_detail_does_not_become_a_minimum(file, tmp_path, name, rule):
    market = gk.read_market(file("m.yaml", DOCUMENT.replace("minimum: 2, ", rule + "details: {minimum: 3}, ")))
    gk.write_market(market, tmp_path / name)
    again = read(tmp_path / name)[0]
    assert again.fingerprint == market.fingerprint
    assert list(again.firm_details("North").values()) == [3]


def test_rules_keep_both(file):
    text = DOCUMENT.replace("firms:\n", "firms:\n  East: {capacity: 2, minimum: 2, ranks: []}\n")
    market = gk.read_market(file("m.yaml", text.replace("workers:\n", "workers:\n  Abe: [North]\n")))
    assert (
        gk.apply_rules(market, {"leave_out": [{"worker": "Abe"}, {"firm": "East"}]}).fingerprint == MARKET.fingerprint
    )
    ordered = gk.apply_rules(MARKET, {"priority": [{"worker": "Cy"}]})
    assert (ordered.firm_ranking("South"), ordered.rules) == (("Cy", "Ben"), MARKET.rules)


@pytest.mark.parametrize(
    "rules",
    [
        {"leave_out": [{"worker": "Ada"}]},
        {"leave_out": [{"firm": "South"}]},
        {"leave_out": [{"worker": "Ben", "firm": "South"}]},
        {"reserves": {"local": {"for": {"worker": "Cy"}, "seats": 1}}},
        {"ties": "admit"},
    ],
)
def test_rules_that_cannot_keep_them_are_refused(rules):
    with pytest.raises(gk.InputError, match="couple"):
        gk.apply_rules(MARKET, rules)
