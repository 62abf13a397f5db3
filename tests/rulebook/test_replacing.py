"""Rules given to a stored market give what its files would, or are refused."""

import random
from collections import Counter

import pytest

import graphkit as gk
from graphkit.store.packing import pack, unpack
from tests.rulebook.tables import write_tables

pytestmark = pytest.mark.filterwarnings("ignore::graphkit.InputWarning")
BY_DRAW = {"order": {"draw": "lower"}}
LEAVE_OUT = ["cancelled", {"choice": {"above": 1}}, {"zone": "1.10"}, {"school": "A1"}, {"pupil.band": "X"}]
CLASSES = ["poor", {"zone": {"same_as": "school.area"}}, {"band": ["X", "Y"]}, {"choice": 1}, {"priority": [2]}]
SECTIONS = {
    "leave_out": lambda rng: rng.sample(LEAVE_OUT, rng.randint(1, 2)),
    "priority": lambda rng: rng.sample(CLASSES, rng.randint(1, 2)),
    "order": lambda rng: rng.choice([{"draw": "lower"}, {"band": ["Y", "X", "Z"]}, "random"]),
    "reserves": lambda rng: {
        "aside": {"for": rng.choice([*CLASSES[:2], CLASSES[4]]), "seats": rng.choice([1, "30%", "50%", "spare"])}
        | {"hard": rng.random() < 0.3}
    },
    "open_seats": lambda rng: {"seats": "regular"},
    "guarantee": lambda rng: rng.choice([{"at": "home"}, {"at": "home", "if": "poor"}, {"choice": 2}]),
    "siblings": lambda rng: {"family": "family", "site": "campus", "together": "yes"},
}


def random_files(folder, rng):
    """Two years of three schools, which may have lists of their own that name pupils who did not apply."""
    schools = {year: [f"{campus}{year}" for campus in "ABC"] for year in (1, 2)}
    pupils = {f"p{number}": 1 + number % 2 for number in range(8)}

    def pick(*cells):
        return rng.choice(cells)

    tables = {
        "schools": ["school,seats,campus,area,regular,spare"],
        "pupils": ["pupil,year,zone,band,poor,home,family,priority,draw"],
        "applications": ["pupil,school,rank,cancelled"],
    }
    for school in (*schools[1], *schools[2]):
        cells = (school, pick(1, 2, 4), school[0], pick("1.1", "1.10"), pick(1, 3), pick(0, 1, 1, 1, "50%"))
        tables["schools"].append(",".join(map(str, cells)))
    for draw, (pupil, year) in enumerate(pupils.items()):
        cells = (pupil, year, pick("1.10", "1.2", "N/A"), pick(*"XYZ"), pick(*"YN"), pick("", *schools[year]))
        tables["pupils"].append(",".join(map(str, (*cells, pick("F1", "F2", "N/A"), pick(1, 2, 3), draw))))
        for rank, school in enumerate(rng.sample(schools[year], rng.randint(1, 3)), 1):
            tables["applications"].append(f"{pupil},{school},{rank},{pick(*'YNNN')}")
    if rng.random() < 0.5:
        tables["school_rankings"] = ["school,pupil,rank"]
        for school in (*schools[1], *schools[2]):
            listed = enumerate(rng.sample(sorted(pupils), 6), 1)
            tables["school_rankings"] += [f"{school},{pupil},{rank}" for rank, pupil in listed]
    return write_tables(folder, **tables)


def random_rules(rng, like=None):
    """Most sections are kept from `like`, since most pairs of unrelated rules are refused."""
    rules = {}
    for section, draw in SECTIONS.items():
        if like is not None and rng.random() < 0.6:
            rules |= {section: like[section]} if section in like else {}
        elif rng.random() < 0.45:
            rules[section] = draw(rng)
    if like and "leave_out" in like and rng.random() < 0.4:
        rules["leave_out"] = [*like["leave_out"], rng.choice(LEAVE_OUT)]
    if "reserves" not in rules:
        rules.pop("open_seats", None)
    return rules | {"stages": {"year": "higher"}}


@pytest.mark.parametrize("seed", range(4))
def test_replacing_rules_equals_the_files_or_is_refused(tmp_path, seed):
    rng, outcomes = random.Random(seed), Counter()
    for trial in range(60):
        files = random_files(tmp_path / str(trial), rng)
        first = random_rules(rng) if rng.random() < 0.85 else None
        second = random_rules(rng, first)
        expected = gk.read_market(files, rules=second)
        try:
            replaced = gk.apply_rules(unpack(pack(gk.read_market(files, rules=first))), second)
        except gk.InputError as error:
            assert "start from its files" in str(error)
            outcomes["refused"] += 1
        else:
            assert replaced == expected, (files, first, second)
            outcomes["equal"] += 1
    assert outcomes["equal"] >= 20 and outcomes["refused"]


@pytest.fixture
def files(tmp_path):
    return write_tables(
        tmp_path,
        schools=["school,seats,regular", "North,100,70", "South,1,1"],
        pupils=["pupil,poor,draw", "Ada,Y,1", "Ben,N,2"],
        applications=["pupil,school,rank,cancelled", "Ada,North,1,Y", "Ada,South,2,N", "Ben,North,1,N"],
    )


def test_a_percentage_of_a_capacity_that_is_gone(files):
    def reserving(seats):
        return BY_DRAW | {"reserves": {"poor": {"for": "poor", "seats": seats}}, "open_seats": {"seats": "regular"}}

    market = gk.read_market(files, rules=reserving("15%"))
    assert gk.apply_rules(market, reserving(30)).pool_capacities("North") == {"poor": 30, "open": 70}
    with pytest.raises(gk.InputError, match="replaced the capacities, of which these take a percentage"):
        gk.apply_rules(market, reserving("30%"))


def test_leaving_out_by_choices_that_have_moved_up(files):
    market = gk.read_market(files, rules=BY_DRAW | {"leave_out": ["cancelled"]})
    with pytest.raises(gk.InputError, match="moved choices up"):
        gk.apply_rules(market, BY_DRAW | {"leave_out": ["cancelled", {"choice": {"above": 1}}]})
