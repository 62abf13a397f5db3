"""Several years side by side: their figures, which firms are the same, and what is drawn."""

import json

import pytest
from hypothesis import given, settings

import graphkit as gk
from graphkit.questions.compare.years.names import name_change
from graphkit.wording.standing import cutoffs
from tests import oracle
from tests.joint_oracle import random_joint
from tests.strategies import random_allocation, random_market, rngs
from tests.town import store_town, town_files


def year_of(folder, schools):
    """`schools` has the facts of each id. One pupil lists them all, and is placed nowhere."""
    firms = {firm: {"capacity": 1, "ranks": ["Ada"], **facts} for firm, facts in schools.items()}
    (folder / "year.json").write_text(json.dumps({"workers": {"Ada": {"ranks": list(schools)}}, "firms": firms}))
    return gk.read_market(folder / "year.json"), {}


@settings(max_examples=settings().max_examples // 2)
@given(rng=rngs)
def test_a_years_figures_follow_from_the_definitions(rng):
    small = random_market(rng, workers=7, ties=False)
    placed = random_allocation(rng, small)
    answer = gk.compare_years({"2024": (small.market, placed)})
    (year,) = answer.to_dict()["years"]
    assert year["no_choice"] == sum(small.worker_rank(w, placed.get(w)) == oracle.LAST for w in small.workers)
    wrongly_admitted = 0
    for cutoff in cutoffs(answer.checks[0]):
        firm = cutoff.firm
        held = [w for w in placed if placed[w] == firm]
        willing = [w for w in small.workers if small.acceptable(w, firm)]
        refused = [w for w in willing if small.worker_rank(w, firm) < small.worker_rank(w, placed.get(w))]
        claimants = sorted({*refused, *set(held).intersection(willing)}, key=lambda w: small.firm_rank(firm, w))
        wrong = set(held) - set(claimants[: small.capacities[firm]])
        wrongly_admitted += len(wrong)
        last = max(held, key=lambda w: small.firm_rank(firm, w), default=None)
        assert cutoff.wrong_admission == bool(refused and last in wrong)
    assert year["errors"]["admitted"] == wrongly_admitted


@pytest.mark.parametrize(
    ("before", "after", "change"),
    [
        ("St Mary's", "ST. MARYS", "respelled"),
        ("Hill Top", "Hilltop", "respelled"),
        ("ING. EN ADM AGRICOLA", "Ingeniería en Administración Agrícola", "respelled"),
        ("Educacon Diferencial", "Educación Diferencial", "respelled"),
        ("Derecho - Universidad del Sur", "Derecho (Centro) - Universidad del Sur", "renamed"),
        ("Derecho - Universidad del Sur", "Medicina - Universidad del Sur", "reused"),
        ("Sociología", "Psicología", "reused"),
        ("Site 1", "Site 12", "reused"),
        ("Academy A", "Academy B", "reused"),
        ("北京一中", "北京二中", "reused"),
    ],
)
def test_a_respelling_is_told_from_another_name(before, after, change):
    assert name_change(before, after) == name_change(after, before) == change


def test_firms_appear_vanish_and_change(tmp_path):
    law = {"name": "Law", "details": {"University": "University of Chile", "town": "Talca"}}
    moved = {"name": "Law", "details": {"University": "UNIVERSITY OF CHILE", "town": "Arica"}, "capacity": 2}
    sold = {"name": "Law", "details": {"University": "University of Santiago of Chile", "town": "Talca"}}
    years = {
        "1": year_of(tmp_path, {"A": law, "B": law, "C": {"name": "Art"}, "D": {"name": "Music"}}),
        "2": year_of(tmp_path, {"A": moved, "B": sold, "E": {"name": "ART"}}),
        "3": year_of(tmp_path, {"A": moved, "B": sold, "E": {"name": "Art"}, "D": {"name": "Nursing"}}),
    }
    answer = gk.compare_years(years)
    assert [tuple(change.values()) for change in answer.to_dict()["changes"]] == [
        ("2", "B", "reused", "University", "University of Chile", "University of Santiago of Chile"),
        ("3", "D", "reused", "name", "Music", "Nursing"),
        ("2", "C", "gone", None, None, None),
        ("2", "D", "gone", None, None, None),
        ("2", "E", "new", "id", "C", "E"),
        ("3", "D", "new", None, None, None),
        ("2", "A", "detail", "town", "Talca", "Arica"),
        ("2", "A", "seats", "seats", "1", "2"),
        ("3", "E", "respelled", "name", "ART", "Art"),
    ]
    joined = {firm: [p.is_joined for p in answer.about(firm).trends()[0].lines["Seats"]] for firm in "ABD"}
    assert joined == {"A": [False, True, True], "B": [False, False, True], "D": [False, False]}
    assert answer.about("Music").firm == "D"
    with pytest.raises(gk.InputError, match="'Law' is the name of A and B"):
        answer.about("Law")
    with pytest.raises(gk.InputError, match=r"^2: there is no column"):
        gk.compare_years({"1": years["1"], "2": year_of(tmp_path, {"A": {}})}).by("town")


def test_without_names_the_answer_says_what_it_cannot_notice(tmp_path):
    assert "may go unnoticed" in str(gk.compare_years({year: year_of(tmp_path, {"A": {}}) for year in "12"}))


def test_a_series_gives_what_its_files_give(run, ask):
    store_town(run)
    stored, given = ask("compare", "--series", "town")["years"], ask("compare", *town_files())["years"]
    assert [(year["label"], year["market"], year["allocation"]) for year in stored][1] == (
        "2023",
        "town-2023",
        "offers",
    )
    named = dict.fromkeys(("label", "market", "allocation"))
    assert [year | named for year in stored] == [year | named for year in given]
    # Everybody has a place, and each lists two schools. The rest are fallback offers.
    assert [(year["unmatched"], year["no_choice"], year["applications"]) for year in stored][1] == (0, 8, 2 * 31)
    assert sum(row["applicants"] for row in stored[1]["firms"]) == 2 * 31


def test_years_that_are_paths_are_shown_by_what_differs(run):
    shown = run("compare", *town_files(), "--by", "low_income").stdout
    assert "offers-2023.csv" in shown and "examples" not in shown


@pytest.mark.parametrize("kind", ["couples", "minimums"])
@settings(max_examples=settings().max_examples // 10)
@given(rng=rngs)
def test_an_unstable_year_of_any_kind_shows_why(kind, rng):
    market = random_joint(rng, kind).market
    answer = gk.compare_years({"2023": (market, {}), "2024": (market, {market.workers[0]: market.firms[0]})})
    for year, (_, *counts) in zip(answer.years, answer.whole_table("errors").rows(), strict=True):
        assert any(counts) == (not year.stable)
    assert "stable in" in str(answer)


def test_a_cutoff_that_rests_on_a_wrong_admission_is_marked_wherever_it_is_shown(run, ask, tmp_path):
    store_town(run)
    years = ask("compare", "--series", "town", "--output", tmp_path / "firms.csv")["years"]
    for key in ("firms", "cutoffs"):
        assert [(y["label"], row["firm"]) for y in years for row in y[key] if row["wrong_admission"]] == [
            ("2023", "S1")
        ]
    assert "wrong_admission" in (tmp_path / "firms.csv").read_text().splitlines()[0]
    table = ask("compare", "--series", "town", "--table", "cutoffs")
    (row,) = (
        row for cells in table["rows"] if (row := dict(zip(table["columns"], cells, strict=True)))["Wrong admission"]
    )
    assert (row["Year"], row["Cutoff class"], round(row["Cutoff distance (km)"], 2)) == ("2023", "everyone else", 3.28)
    for words in (
        ("compare", "--series", "town", "--table", "firms", "--json"),
        ("audit", "town-2023", "offers", "--table", "cutoffs", "--json"),
        ("explain", "town-2023", "P2307", "S1", "--allocation", "offers"),
    ):
        assert "by a wrong admission" in " ".join(run(*words).stdout.split()), words
    for firm, is_marked in (("S1", True), ("S2", False)):
        run("compare", "--series", "town", "--firm", firm, "--plot", tmp_path / "plot.svg")
        assert ("By a wrong admission" in (tmp_path / "plot.svg").read_text()) == is_marked


@pytest.mark.parametrize("width", [80, 50])
def test_no_table_of_the_years_is_wider_than_the_terminal(run, monkeypatch, width):
    store_town(run)
    monkeypatch.setenv("COLUMNS", str(width))
    for words in (
        ("compare", "--series", "town", "--by", "low_income"),
        *(("compare", "--series", "town", "--table", table) for table in ("firms", "cutoffs", "changes", "totals")),
        ("show", "town-2023"),
        ("allocation", "list", "town-2023"),
        ("cypher", "--list"),
    ):
        assert max(map(len, run(*words).stdout.splitlines())) <= width, words


@pytest.mark.parametrize(
    "words",
    ["", "m a", "--series s --year m a", "m a b --plot p.svg", "--year m a --allocation a", "--series s --title t"],
)
def test_a_flag_that_would_be_ignored_is_refused(run, words):
    run("compare", *words.split(), code=2)


def test_the_verdict_leads_with_the_errors():
    market = gk.Market.from_dicts({"A": ["F"], "B": ["F"]}, {"F": ["A", "B"]}, 1)
    years = {"2021": (market, {"B": "F"}), "2022": (market, {}), "2023": (market, {"B": "F"})}
    assert gk.compare_years(years).verdict() == (
        "By these files, the rule was not followed in 2021 and 2023. In all, 2 workers were denied a seat, and 2 "
        "workers were wrongly admitted. In 2022 nobody was admitted out of order, but the files show empty seats "
        "despite a waiting list; they do not say why. The allocation is stable in 0 of 3 years."
    )
