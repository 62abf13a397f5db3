"""What is said of faults in policies and coordinates, and a policy read back in plain words."""

import shutil

import pytest

import graphkit as gk
from graphkit.resources import data_folder
from tests.rulebook.tables import read_with_warnings, write_tables

EXAMPLE = data_folder("examples") / "rules"
RULES = (EXAMPLE / "borough.yaml").read_text()


@pytest.fixture
def read(tmp_path):
    def read(old="", new="", cell=("", "")):
        folder = shutil.copytree(EXAMPLE / "borough", tmp_path / "borough")
        (folder / "pupils.csv").write_text((folder / "pupils.csv").read_text().replace(*cell))
        (tmp_path / "rules.yaml").write_text(RULES.replace(old, new))
        return read_with_warnings(folder, tmp_path / "rules.yaml")

    return read


@pytest.mark.parametrize(
    ("old", "new", "line", "cause"),
    [
        ("east: east,", "east: easting,", 1, "easting"),
        ("east: east,", "latitude: east,", 1, "`east` and `north`, or of `latitude` and `longitude`"),
        ("east: east, north:", "latitude: east, longitude:", 1, "a latitude in degrees"),
        ("east: east,", "east: north,", 1, "the same column"),
        ("unit: km", "unit: rods", 1, "unit must be one of"),
        ("only: {sex: F}", "ties: lottery", 12, "holds for the whole market"),
        ("only: {sex: F}", "only: {distance: 3}", 12, "is a number"),
        ("only: {sex: F}", "only: {distance: {below: 3 km}}", 12, "with no unit"),
        ("for: {music: {at_least: 60}}, ", "", 10, "needs `for`"),
        ("- at: {school: Cliff}\n   ", "-", 11, "`at` is missing"),
        ("priority: [looked after]\norder: {distance: lower}", "\n", 9, "nothing orders the applicants to Brook"),
        ("ties: admit", "stages: {sex: alphabetical}", 5, "another stage"),
    ],
)
def test_a_fault_in_the_rules_has_its_line(read, old, new, line, cause):
    with pytest.raises(gk.InputError, match=f"rules.yaml, line {line}: .*{cause}"):
        read(old, new)


@pytest.mark.parametrize(("cell", "said"), [("", "blank"), ("near", "'near'"), ("1e99", "'1e99'")])
def test_a_coordinate_that_cannot_be_read_names_its_owner(read, cell, said):
    with pytest.raises(gk.InputError, match=rf"line 1: east is {said} for pupil Cy Dunn \(P03\); expected a number"):
        read(cell=("Dunn,900", f"Dunn,{cell}"))


@pytest.mark.parametrize(
    ("at", "cause"),
    [("{school: Clif}", "'Clif'"), ("{school: Abbey}", "never used"), ("{north: {above: 9999}}", "no school")],
)
def test_an_idle_policy_gets_one_warning(read, at, cause):
    _, warned = read("{school: Cliff}", at)
    assert warned.count("line 11") == 1
    assert cause in warned


def test_a_pupil_who_is_only_in_the_details_gets_a_warning(read):
    _, warned = read(cell=("P10,", "P11,Kit Lee,1,1,F,no,no,\nP10,"))
    assert "P11, who listed nothing and so get no fallback offer" in warned


def test_an_allocation_is_read_by_the_headings_that_its_market_had(tmp_path):
    folder = write_tables(tmp_path / "m", seats=["DfE No,PAN", "4001,1"], lists=["UPN,DfE No,Preference", "H1,4001,1"])
    columns = {"worker": "UPN", "firm": "DfE No", "capacity": "PAN", "worker_rank": "Preference"}
    market = gk.read_market(folder, loader={"columns": columns}, rules={"order": "random"})
    (tmp_path / "offers.csv").write_text("UPN,Forename,Surname,DfE No,Criterion\nH1,Omar,Price,4001,fallback\n")
    assert gk.read_allocation(tmp_path / "offers.csv", market).to_dict() == {"H1": "4001"}


def test_distance_on_the_globe(tmp_path):
    """One degree of a great circle is 111.195 km, and a degree of longitude at 60 north is half of that."""
    folder = write_tables(
        tmp_path,
        pupils=["pupil,lat,lon", "North,61,179.5", "East,60,-179.5"],
        schools=["school,seats,site lat,site lon", "S,1,60,179.5"],
        applications=["pupil,school,rank", "North,S,1", "East,S,1"],
    )
    distance = {"latitude": ["lat", "site lat"], "longitude": ["lon", "site lon"], "unit": "km"}
    market, _ = read_with_warnings(folder, {"distance": distance, "order": {"distance": "lower"}})
    contest = gk.explain(market, "North").firms[0].contests[0]
    assert contest.standing.terms["distance"] == pytest.approx(111.195, abs=0.001)
    assert contest.last_taken.terms["distance"] == pytest.approx(55.597, abs=0.001)


def test_policies_without_pools_give_a_plain_market():
    policies = [{"at": {"school": "Brook"}, "only": {"sex": "F"}, "order": {"pupil.east": "higher"}}]
    market, _ = read_with_warnings(EXAMPLE / "borough", {"order": {"pupil.east": "lower"}, "policies": policies})
    assert market.rules == ()
    assert market.firm_ranking("Brook") == ("P04", "P06")
    assert market.firm_ranking("Abbey") == ("P03", "P01", "P10", "P02")


def test_a_policy_in_plain_words(read):
    market, _ = read()
    [brook] = gk.policy(market, "Brook").to_dict()["policies"]
    assert (brook["line"], brook["pool_seats"]) == (9, {"music": 1, "open": 2})
    assert [each["name"] for each in brook["classes"]] == ["looked after", "everyone else"]
    every = gk.policy(market).to_dict()["policies"]
    assert [(each["firms"], each["only"]) for each in every[2:]] == [(["Cliff"], "sex is F"), (["Downs"], None)]
    with pytest.raises(gk.InputError, match="keeps no rules"):
        gk.policy(gk.Market.from_dicts({"Ada": ["North"]}, {"North": ["Ada"]}, 1))


def two_schools(folder):
    return write_tables(
        folder,
        schools=["school,seats", "North,1", "South,1"],
        pupils=["pupil,draw,sibling,home", "Ada,1,no,", "Ben,2,yes,", "Cy,3,no,North"],
        applications=["pupil,school,rank", "Ada,North,1", "Ben,North,1", "Cy,South,1"],
    )


def test_a_class_in_the_open_seats_holds_at_a_school_whose_policy_has_no_reserve(tmp_path):
    policies = [{"at": {"school": "South"}, "reserves": {"music": {"for": "sibling", "seats": 1}}}]
    rules = {"priority": [{"if": "sibling", "in": "open"}], "order": {"draw": "lower"}, "policies": policies}
    market, _ = read_with_warnings(two_schools(tmp_path), rules)
    assert gk.solve(market).matching.workers_at("North") == ("Ben",)
    [north] = gk.policy(market, "North").to_dict()["policies"]
    assert [each["name"] for each in north["classes"]] == ["sibling", "everyone else"]


def test_a_guaranteed_place_is_not_taken_for_a_schools_own_order(tmp_path):
    rules = {"guarantee": {"at": "home"}, "policies": [{"at": {"school": "South"}, "order": {"draw": "lower"}}]}
    with pytest.raises(gk.InputError, match="nothing orders the applicants to North"):
        read_with_warnings(two_schools(tmp_path), rules)
