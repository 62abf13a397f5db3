"""Cutoffs and standings in the authority's terms."""

import pytest

from graphkit.files.markets import read_market
from graphkit.model.checks.stability import check_stability
from graphkit.model.market import Market
from graphkit.model.matching import stable_outcome
from graphkit.model.ties import TieBreak
from graphkit.questions.audit.question import audit
from graphkit.questions.explain.question import explain
from graphkit.wording.standing import cutoff_table, cutoff_texts

pytestmark = pytest.mark.filterwarnings("ignore::graphkit.model.errors.InputWarning")

APPLICATIONS = """pupil,school,rank,priority,lottery,poor
Ada,North,1,1,1900,N
Ben,North,1,3,30,N
Cy,North,1,3,1200,Y
Cy,South,2,3,1200,Y
Di,North,1,3,1500,Y
Di,South,2,1,1500,Y
"""
RULES = {
    "priority": [{"name": "sibling", "if": {"priority": 1}}],
    "order": {"lottery": "lower"},
    "reserves": {"low income": {"for": "poor", "seats": 1}},
}


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "applications.csv").write_text(APPLICATIONS)
    (tmp_path / "schools.csv").write_text("school,seats\nNorth,2\nSouth,2\n")
    return tmp_path


def solved(market):
    return check_stability(stable_outcome(market, "workers", TieBreak()))


def test_a_cutoff_is_in_the_terms_of_the_files_and_only_where_someone_was_refused(folder):
    market = read_market(folder)
    assert cutoff_texts(solved(market)) == ["priority 3, lottery 30", None]
    assert cutoff_table(solved(market)).by_column()["Cutoff lottery"] == [30, None]
    said = "The last pupil taken (priority 3, lottery 30) comes before Cy (priority 3, lottery 1200)"
    assert said in str(explain(market, "Cy"))
    assert cutoff_texts(solved(market.with_details(market.details.without(["lottery"])))) == ["2nd", None]


def test_under_rules_it_names_the_pool_the_class_and_the_lottery_number(folder):
    market = read_market(folder, rules=RULES)
    assert cutoff_texts(solved(market)) == [
        "low income: eligible, lottery 1200; open: sibling, lottery 1900",
        None,
    ]
    reserve, open_seats = explain(market, "Ben").to_dict()["firms"][0]["contests"]
    assert (open_seats["standing"]["class"], open_seats["standing"]["terms"]) == ("everyone else", {"lottery": 30})
    assert (reserve["last_taken"]["class"], reserve["last_taken"]["terms"]) == ("low income", {"lottery": 1200})
    (pair,) = audit(market, {"Ada": "North", "Di": "North", "Cy": "South"}).to_dict()["blocking_pairs"]
    assert (pair["worker"], pair["took_instead"], pair["standing"]["pool"]) == ("Cy", "Di", "low income")
    assert pair["took_standing"]["terms"] == {"lottery": 1500}


def test_a_cutoff_says_when_it_splits_a_tie_or_there_are_no_seats():
    workers = {"Ada": ["Shut", "North"], "Ben": ["North"]}
    market = Market.from_dicts(workers, {"North": [["Ada", "Ben"]], "Shut": ["Ada"]}, {"North": 1, "Shut": 0})
    assert cutoff_texts(solved(market)) == ["1st (tied with some refused)", "no seats"]
