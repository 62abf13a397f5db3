"""A public page names nobody, and singles nobody out."""

import json
import re
from itertools import product

import pandas as pd
import pytest
from hypothesis import given

import graphkit as gk
from graphkit.model.errors import SelfCheckError
from graphkit.model.text.description import Table
from graphkit.render import report
from graphkit.render.report.disclosure import Disclosure
from graphkit.render.report.parts import Listing, Section, Widget
from graphkit.render.report.sections.groups import disclosed
from graphkit.wording.breakdown import Breakdown
from tests.render.pages import command, page, rows
from tests.strategies import rngs

pytestmark = pytest.mark.filterwarnings("ignore::graphkit.InputWarning")

PUPILS = [f"qx{number:02}" for number in range(25)]
SCHOOLS = ["North", "South", "West"]
SOMEBODY = re.compile(r"qx\d|zelda|voss|Pupil \d", re.IGNORECASE)
NAMING_RULES = "# For Zelda3 Voss3\npriority: [{pupil: qx03}, {zone: Zelda4}]\norder: {score: higher}\n"
RULES = {
    "classes": NAMING_RULES,
    "pools": NAMING_RULES + "reserves: {local: {for: {zone: east}, seats: 2}}",
    "stages": "stages: {year: alphabetical}\nsiblings: {family: twin, site: site, together: yes}",
    "ties": "order: {zone: alphabetical}\nties: admit",
    "fallback": NAMING_RULES + "fallback: {score: lower}",
    "by name": "order: {name: alphabetical}",
}


def write_district(folder, kind):
    """Each school likes best those who like it least, so there are rotations. One pupil can be placed nowhere."""
    workers, firms = {}, {}
    for number, pupil in enumerate(PUPILS):
        details = {"zone": ["east", "west"][number % 2], "score": number, "year": "A", "twin": PUPILS[number // 6]}
        ranks = (SCHOOLS * 2)[number % 3 :][:3] if number < 24 else []
        workers[pupil] = {"name": f"Zelda{number} Voss{number}", "ranks": ranks, "details": details}
    for position, school in enumerate(SCHOOLS):
        ranks = sorted(PUPILS, key=lambda pupil: (int(pupil[2:]) - position - 1) % 3)
        firms[school] = {"capacity": 8, "ranks": ranks, "details": {"site": "A", "year": "A"}}
    document = {"words": ["pupil", "school"], "workers": workers, "firms": firms}
    if kind == "supervisors":
        document["supervisors"] = {"Fenn": {"capacity": 5, "firms": ["West"], "ranks": firms["West"].pop("ranks")}}
    if kind == "couples":
        document["couples"] = [{"workers": ["qx23", "qx24"], "ranks": [["North", "South"], ["West", None]]}]
        for member in ("qx23", "qx24"):
            del workers[member]["ranks"]
    if kind == "minimums":
        firms["West"]["minimum"] = 8
    (folder / "qx05.json").write_text(json.dumps(document))
    (folder / "voss6.yaml").write_text(RULES.get(kind, ""))
    for name, shift in (("appeal-qx07.csv", 1), ("Zelda8Voss8.csv", 2)):
        places = [f"{pupil},{SCHOOLS[(n + shift) % 3]},Voss{n}\n" for n, pupil in enumerate(PUPILS[:-2])]
        (folder / name).write_text("pupil,school,Criterion\n" + "".join(places))
    return [folder / "qx05.json", *(["--rules", folder / "voss6.yaml"] if kind in RULES else [])]


def words_of(result):
    return " ".join(result.stdout.split())


def verdicts(text):
    return re.findall('<p class="verdict.*?</p>', text)


@pytest.mark.parametrize("kind", ["plain", "supervisors", "couples", "minimums", *RULES])
def test_no_section_of_any_kind_names_anybody(run, tmp_path, kind):
    asked = ["--allocation", tmp_path / "appeal-qx07.csv", "--compare", tmp_path / "Zelda8Voss8.csv"]
    asked += [
        "--title",
        "The appeal of Zelda9 Voss9",
        *(["--plan", 1] if kind in ("plain", "classes", "pools", "stages") else []),
    ]
    for column in ("zone", "name", "twin", "Criterion"):
        asked += ["--by", column]
    plainest = ["report", *write_district(tmp_path, kind), "--output", tmp_path / "qx10.html"]
    run(*plainest)
    assert SOMEBODY.findall((tmp_path / "qx10.html").read_text("utf-8")) == []

    asked = [*plainest, *asked]
    assert "names no pupil" in words_of(run(*asked))
    public = (tmp_path / "qx10.html").read_text("utf-8")
    assert SOMEBODY.findall(public) == []
    assert str(tmp_path) not in public and "personal data" not in public
    assert rows(public, "errors") and rows(public, "firms") and rows(public, "groups-0")

    assert "personal data" in words_of(run(*asked, "--individuals"))
    personal = (tmp_path / "qx10.html").read_text("utf-8")
    assert SOMEBODY.search(str(rows(personal, "blocking"))) and "This page holds personal data" in personal
    assert verdicts(public)[0] == verdicts(personal)[0]


@pytest.mark.parametrize("kind", ["plain", "supervisors", "couples", "minimums", *RULES])
def test_nor_does_the_page_on_several_years(run, tmp_path, kind):
    market, *rules = write_district(tmp_path, kind)
    years = ["--year", market, tmp_path / "appeal-qx07.csv", "--year", market, tmp_path / "Zelda8Voss8.csv"]
    years += ["--title", "The appeal of Zelda9 Voss9", "--firm", "West"]
    for column in ("name", "twin", "Criterion"):
        run("compare", *years, *rules, "--by", column, "--report", tmp_path / "qx10.html")
        public = (tmp_path / "qx10.html").read_text("utf-8")
        assert SOMEBODY.findall(public) == []
        assert str(tmp_path) not in public and rows(public, "groups-0")


def test_nor_does_a_plan_to_place_everyone_or_the_explorer(tmp_path):
    market = gk.read_market(write_district(tmp_path, "plain")[0])
    assert 'id="explorer"' in page(market, tmp_path, individuals=True)
    assert SOMEBODY.findall(page(market, tmp_path, plan=gk.place_everyone(market))) == []


@pytest.mark.parametrize(
    ("flags", "said"),
    [(["--pair", "qx01", "West"], "personal data"), (["--lookup"], "personal data"), (["--anonymize"], "not for pub")],
)
def test_the_page_and_the_command_both_warn_of_individuals(run, tmp_path, flags, said):
    result = run("report", *write_district(tmp_path, "plain"), *flags, "--output", tmp_path / "r.html")
    assert said in words_of(result)
    assert said in (tmp_path / "r.html").read_text("utf-8")


def test_a_section_that_forgets_cannot_leak(tmp_path, monkeypatch):
    market = gk.Market.from_dicts({"qx01": ["F"]}, {"F": ["qx01"]}, 1)

    def adding(parts):
        section = lambda market, *_: Section("new", "New", "New", "", parts(market))  # noqa: E731
        monkeypatch.setattr(report, "alternatives_section", section)

    adding(lambda market: [Listing("new", Table("", ["Who"], [market.workers])), Widget("lookup.html", {})])
    assert "qx01" not in page(market, tmp_path)
    adding(lambda market: [f"{market.worker_label('qx01')} was refused."])
    with pytest.raises(SelfCheckError, match="would have named somebody"):
        page(market, tmp_path)


def test_years_and_counts_are_not_taken_for_ids_in_a_title(tmp_path):
    market = gk.Market.from_dicts({w: ["F"] for w in ("1", "20", "a", "2024")}, {"F": ["1"]}, 1)
    text = page(market, tmp_path, title="Round 1 of 2024: a summary", source="/srv/years/intake-2016")
    assert "<h1>Round 1 of 2024: a summary</h1>" in text
    assert command(text)[2] == "intake-2016"
    assert command(page(market, tmp_path, source="case-20"))[2] == "MARKET"


def one_school(seats, order=("distance",), **more_rules):
    """Six who are looked after, and then ten others. Each lives further off than the one before."""
    pupils = pd.DataFrame({"pupil": [str(100 + n) for n in range(16)], "choice 1": "North"})
    pupils["cared"] = ["yes"] * 6 + ["no"] * 10
    pupils["distance"] = [n + 0.5 for n in range(16)]
    pupils["born"] = [f"2015-01-{10 + n}" for n in range(16)]
    pupils["miles"] = pupils["distance"] ** 0.5
    pupils["form"] = pupils["pupil"]
    rules = {"priority": [{"name": "looked after", "if": "cared"}], "order": dict.fromkeys(order, "lower")}
    return gk.read_market([pupils, pd.DataFrame({"school": ["North"], "seats": [seats]})], rules=rules | more_rules)


@pytest.mark.parametrize(
    ("seats", "order", "shown"),
    [
        (4, ["distance"], "withheld"),
        (5, ["distance"], "looked after, distance 4.5"),
        (10, ["distance"], "withheld"),
        (11, ["distance"], "distance 10.5"),
        (11, ["distance", "born"], "distance 10.5"),
        (11, ["miles"], "miles 3.24"),
        (11, ["born"], "withheld"),
        (11, ["form"], "withheld"),
    ],
)
def test_a_cutoff_is_told_as_far_as_it_describes_a_group(tmp_path, seats, order, shown):
    text = page(one_school(seats, order), tmp_path)
    assert rows(text, "firms")[0][-1].endswith(shown)
    assert ("1 cutoff is withheld" in text) == (shown == "withheld")


@pytest.mark.parametrize("reserves", [{}, {"reserves": {"in care": {"for": "cared", "seats": 0}}}])
@pytest.mark.parametrize("anonymize", [False, True])
@pytest.mark.parametrize(
    ("ids", "priority"),
    [
        ("qx{:02}", {"any": ["cared", {"pupil": "qx15"}]}),
        ("{}", {"any": ["cared", {"pupil": "15"}]}),
        ("1{:02}", {"pupil": "115"}),
    ],
)
def test_a_class_that_is_called_after_a_pupil_does_not_name_them(tmp_path, ids, priority, anonymize, reserves):
    pupils = pd.DataFrame({"pupil": [ids.format(n) for n in range(16)], "choice 1": "North"})
    pupils["cared"] = ["yes"] * 6 + ["no"] * 10
    pupils["score"] = [20 * n for n in range(16)]
    schools = pd.DataFrame({"school": ["North"], "seats": [5]})
    rules = {"priority": [priority], "order": {"score": "lower"}} | reserves
    market = gk.read_market([pupils, schools], rules=rules)
    for allocation in (None, dict.fromkeys(pupils["pupil"][:5], "North")):
        text = page(market, tmp_path, allocation=allocation, anonymize=anonymize)
        told = [rows(text, "firms")[0][-1], *(cell for row in rows(text, "blocking") for cell in row[3:])]
        assert not re.search(rf"(?<!Pupil )\b{ids.format(15)}\b", str(told))


def test_an_error_is_counted_but_not_described(tmp_path):
    market = one_school(11)
    allocation = dict.fromkeys([*market.workers[1:11], market.workers[-1]], "North")
    text = page(market, tmp_path, allocation=allocation, by="cared")
    assert rows(text, "errors") == [["North", "1", "1"]]
    assert rows(text, "firms")[0][-1] == "withheld, by a wrong admission"
    assert [row[1:] for row in rows(text, "groups-0")] == [[size, "-", "-", "-"] for size in ("10", "6")]
    assert "looked after" not in text and "15.5" not in text


def test_the_pool_of_a_wrong_admission_is_not_told(tmp_path):
    market = one_school(11, reserves={"in care": {"for": "cared", "seats": 5}})
    allocation = dict.fromkeys([*market.workers[:10], market.workers[-1]], "North")
    assert "open: " in rows(page(market, tmp_path, allocation=allocation, individuals=True), "firms")[0][-1]
    assert rows(page(market, tmp_path, allocation=allocation), "firms")[0][-1] == "withheld, by a wrong admission"


def test_those_who_withdrew_do_not_make_a_group_large_enough(tmp_path):
    market = one_school(11)
    later = gk.next_round(market, gk.solve(market).matching, withdraw=["100", "101"]).matching
    text = page(market, tmp_path, allocation=later, compare=later, by="cared")
    assert rows(text, "groups-0")[0][:2] == rows(text, "groups-1")[0][:2] == ["(all others)", "14"]


def published(groups):
    """Each group is its size, how many are placed, and how many of those at their first choice."""
    sizes, placed, first = map(list, zip(*groups, strict=True))
    figures = {"value": list(range(len(groups))), "workers": sizes, "placed": placed, "first_choice": first}
    figures["unmatched"] = [size - number for size, number in zip(sizes, placed, strict=True)]
    breakdown = Breakdown(column="group", words=gk.Market.from_dicts({}, {}, {}).words, sides={"workers": figures})
    return disclosed(breakdown, Disclosure([])).sides["workers"]


def random_group(rng, sizes):
    size = rng.choice(sizes)
    placed = rng.choice([size, rng.randint(0, size)])
    return size, placed, rng.choice([placed, rng.randint(0, placed)])


@given(rng=rngs)
def test_no_small_group_is_shown_or_left_over_from_the_total(rng):
    groups = [random_group(rng, range(1, 12)) for _ in range(rng.randint(1, 6))]
    total, shown = sum(size for size, _, _ in groups), published(groups)
    assert sum(shown["workers"]) == total
    assert min(shown["workers"]) >= min(5, total)
    if min(groups)[0] >= 5:
        assert shown["value"] == list(range(len(groups)))


@given(rng=rngs)
def test_no_small_count_follows_from_the_table_and_its_totals(rng):
    """Try every table that a reader could take for the true one."""
    groups = [random_group(rng, [5, 6, 10, 11]) for _ in range(rng.randint(2, 3))]
    shown = published(groups)

    def parts(size, placed, first):
        return placed, size - placed, first, placed - first, size - first

    def fitting(row):
        size = groups[row][0]
        every = [(size, placed, first) for placed in range(size + 1) for first in range(placed + 1)]
        told = [shown[key][row] for key in ("placed", "unmatched", "first_choice")]
        return [each for each in every if all(a in (None, b) for a, b in zip(told, parts(*each), strict=False))]

    totals = [sum(column) for column in zip(*groups, strict=True)]
    choices, tables = [fitting(row) for row in range(len(groups))], []
    for others in product(*choices[1:]):
        rest = tuple(total - sum(column) for total, column in zip(totals, zip(*others, strict=True), strict=True))
        if rest in choices[0]:
            tables.append((rest, *others))
    assert tuple(groups) in tables
    for row, group in enumerate(groups):
        for position, part in enumerate(parts(*group)):
            if 0 < part < 5:
                assert len({parts(*table[row])[position] for table in tables}) > 1
