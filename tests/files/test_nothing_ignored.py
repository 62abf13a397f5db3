"""What could change the answer is read, refused or pointed out, wherever it stands."""

import json
import shutil

import pytest
import yaml

import graphkit as gk
from graphkit.model.errors import InputError, InputWarning
from tests.files.samples import LONG, read, refusal
from tests.store.samples import COUPLED

SEATS = {"file": "firms.csv", "firm": "firm", "capacity": "capacity"}
WISHES = {"file": "worker_prefs.csv", "worker": "worker", "firm": "firm", "worker_order": "rank"}
RANKINGS = {"file": "firm_prefs.csv", "worker": "worker", "firm": "firm", "firm_order": "rank"}
TABLES = [SEATS, WISHES, RANKINGS]
OFFERS = {"worker": "Who", "placed_at": "Where"}
DICTIONARIES = {
    "residents.json": '{"Ada": ["North"], "Ben": ["North"]}',
    "hospitals.json": '{"North": ["Ada", "Ben"]}',
    "capacities.json": '{"North": 2}',
}


def zipped(path):
    """With the folder itself inside, as a file manager makes it."""
    return shutil.make_archive(path, "zip", path.parent, path.name)


@pytest.mark.parametrize("files", [LONG, DICTIONARIES, LONG | {"plan.yaml": yaml.safe_dump({"tables": TABLES})}])
@pytest.mark.parametrize(
    ("name", "content", "rule"),
    [
        ("couples.yaml", "- {workers: [Ada, Ben], ranks: [[North, North]]}", "couples' lists"),
        ("lower_quotas.json", '{"North": 2}', "minimum sizes"),
        ("minimums.csv", "firm,minimum\nNorth,2\n", "minimum sizes"),
    ],
)
def test_a_file_of_rules_that_is_not_read(folder, files, name, content, rule):
    assert read(folder(files | {name: content}))[1].count(f"{name}: this is not read as {rule}") == 1


def test_a_plan_in_a_zip_file_is_not_passed_over(folder):
    path = folder(LONG | {"plan.yaml": yaml.safe_dump({"ties": "admit", "tables": TABLES})})
    assert refusal(zipped(path)).startswith("plan.yaml:None: a plan is not read from a zip file")


def test_options_in_a_plan_that_has_no_market(folder):
    cause = "`ties` is about a market, but this plan has neither"
    assert f"plan.yaml:1: {cause}" in refusal(folder(LONG | {"plan.yaml": "ties: admit\n"}))
    assert cause in refusal(folder(LONG), loader={"ties": "admit", "tables": [OFFERS]})


@pytest.mark.parametrize(
    ("table", "stray"),
    [
        (OFFERS | {"withdraws": "Who"}, "withdraws"),
        (OFFERS | {"firm_order": "Score"}, "firm_order"),
        ({"firm": "School", "pool": "Pool", "firm_budget": "Most"}, "pool"),
        ({"firm": "School", "grade": "Grade", "seat_change": "More"}, "grade"),
        ({"firm": "School", "seat_change": "More", "seat_cost": "Cost"}, "seat_cost"),
    ],
)
def test_a_key_that_its_table_would_ignore(folder, table, stray):
    assert f"`{stray}` has no use in a table of the" in refusal(folder(LONG), loader={"tables": [*TABLES, table]})


def test_a_zipped_export_is_the_same_market(file, tmp_path):
    document = {
        "firms": {"N": {"capacity": 2, "ranks": [["a", "b", "c"]], "details": {"min": 2}}},
        "workers": {name: {"ranks": ["N"], "lottery": number} for number, name in enumerate("abc")},
    }
    market = read(file("m.json", json.dumps(document)))[0]
    gk.write_market(market, tmp_path / "out")
    assert read(zipped(tmp_path / "out"))[0] == market


def test_an_export_that_lost_its_couples(tmp_path):
    gk.write_market(COUPLED, tmp_path / "out")
    (tmp_path / "out" / "couples.csv").unlink()
    assert "the exported market had couples, but their table is gone" in read(tmp_path / "out")[1]


@pytest.mark.filterwarnings("error")
def test_empty_lists_do_not_spoil_the_plan_that_a_market_keeps(folder, file):
    market = read(folder(LONG), loader={"doubts": [], "tables": [*TABLES, OFFERS | {"steps": []}]})[0]
    assert gk.read_allocation(file("a.csv", "Who,firm,Where\nAda,Süd,North\n"), market).to_dict() == {"Ada": "North"}


def test_a_draft_has_the_rules_that_counted(run, folder, tmp_path):
    plan = yaml.safe_dump({"rules": "own.yaml", "tables": TABLES})
    path = folder(LONG | {"plan.yaml": plan, "own.yaml": "ties: lottery\n", "other.yaml": "ties: admit\n"})
    for name, flags in {"own": [], "other": ["--rules", path / "other.yaml"]}.items():
        run("validate", path, "--draft-loader", tmp_path / f"{name}-draft.yaml", *flags)
        assert f"Rules: {name}.yaml" in read(path, loader=tmp_path / f"{name}-draft.yaml")[1]
    run("validate", path, "--draft-loader", tmp_path / "chile.yaml", "--rules", "chile", code=1)
    assert "\nrules: chile\n" in (tmp_path / "chile.yaml").read_text()


def test_a_place_that_is_half_filled_in(file):
    market = gk.Market.from_dicts({name: ["Elm_K"] for name in "abcd"}, {"Elm_K": list("abcd")}, 2)
    offers = file("a.csv", "Who,School,Grade\na,Elm,K\nb,,K\nc,unplaced,\nd,Elm,\n")
    plan = {"tables": [OFFERS | {"placed_at": ["School", "Grade"]}]}
    with pytest.warns(
        InputWarning, match=r"line 5: School \+ Grade is only partly filled in, so 'd' is read as unplaced$"
    ):
        assert gk.read_allocation(offers, market, loader=plan).to_dict() == {"a": "Elm_K"}


def test_a_minimum_with_no_firm(folder):
    path = folder(LONG | {"sizes": "firm,least\nNorth,2\n,3\n"})
    sizes = {"file": "sizes.csv", "firm": "firm", "minimum": "least"}
    assert refusal(path, loader={"tables": [*TABLES, sizes]}) == "sizes.csv:3: the firm is missing"


def test_a_misspelt_member_where_no_firm_ranks(folder):
    couples = "worker 1,worker 2,firm 1,firm 2,rank\nAda,Lea,North,North,1\n"
    path = folder({"firms": LONG["firms"], "worker_prefs": LONG["worker_prefs"], "couples": couples})
    assert "line 2: 'Lea' is named only among the couples" in read(path, lottery=True)[1]


def test_groups_of_columns_in_different_orders(folder):
    path = folder(LONG | {"form": "Who,Rank North,Rank Süd,Score Süd,Score North\nAda,1,2,50,90\n"})
    steps = [{"unpivot": {"rank": "Rank *", "score": "Score *"}}]
    form = WISHES | {"file": "form.csv", "steps": steps, "worker": "Who", "firm": "heading"}
    with pytest.raises(InputError, match="the columns for score are in another order"):
        read(path, loader={"tables": [SEATS, form | {"firm_order": {"score": "higher"}}]})


def test_a_common_order_beside_the_supervisors_lists(folder):
    files = {
        "firms": "firm,capacity,supervisor,most\nNorth,2,Fenn,2\nSüd,1,Fenn,2\n",
        "worker_prefs": LONG["worker_prefs"],
        "marks": "supervisor,worker,rank,ticket\nFenn,Ada,1,3\nFenn,Léa,1,2\nFenn,007,2,1\n",
    }
    marks = {"file": "marks.csv", "supervisor": "supervisor", "worker": "worker", "supervisor_order": "rank"}
    seats = SEATS | {"supervisor": "supervisor", "supervisor_capacity": "most"}
    market = read(folder(files), loader={"tables": [seats, WISHES, marks | {"firm_order": {"ticket": "lottery"}}]})[0]
    assert market.quotas.lists.ranking(0, market.workers) == ("Léa", "Ada", "007")


def test_validate_names_the_rules_in_force(run, folder, file):
    rules = file("rules.yaml", "fixed: {Ada: Süd}\napart: [[Léa, '007']]\nleft_over: spare seats\n")
    shown = " ".join(run("validate", folder(LONG), "--rules", rules).stdout.split())
    assert "The market has 1 fixed place, 1 pair kept apart and spare seats for those left over." in shown
    assert "The market has" not in run("validate", folder(LONG)).stdout


def test_another_table_in_a_standard_folder_is_named_as_unused(tmp_path, run):
    run("generate", tmp_path / "market", "--workers", 3, "--firms", 2)
    assert "Not used" not in run("solve", tmp_path / "market").output
    (tmp_path / "market" / "lottery.csv").write_text("worker,lottery\nw0,3\nw1,2\nw2,1\n")
    assert "Not used: lottery.csv." in run("solve", tmp_path / "market").stderr
