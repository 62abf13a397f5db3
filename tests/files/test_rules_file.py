"""What a rules file may say, and every way in which one is refused or warned about."""

import json
import shutil
from pathlib import Path

import numpy as np
import pytest

import graphkit as gk
from benchmarks import plain_rules
from benchmarks.rules import write_year
from graphkit.files.rules_file import apply_rules, rows_left_out
from graphkit.model.details import Columns, Detail, Details, Relations
from graphkit.rulebook.reading.sources import is_rules_file, read_rules

EXAMPLES = Path(__file__).parents[2] / "examples" / "rules"
TABLES = {
    "schools": """school,seats,zone,zones,plot,aside
        North,2,N,N;E,A,1
        South,100,S,S,B,29%
        Upper,1,N,N,A,""",
    "pupils": """pupil,name,grade,zone,poor,band,score,born,ticket,family,home,status,note
        a,Ada,1,S,Y,silver,7.5,2019-09-01,00000000000000000002,x,,active,
        b,Ben,1,E,no,gold,9,2019-01-01,00000000000000000003,,North,active,maybe
        c,Cy,1,n,,bronze,,2019-05-01,00000000000000000001,,Elsewhere,Withdrawn,
        d,Di,2,N,N,gold,8,2018-01-01,00000000000000000004,x,,active,""",
    "applications": """pupil,school,rank,audition
        a,North,1,3
        a,South,2,1
        b,South,1,2
        b,North,2,1
        c,North,1,2
        d,Upper,1,1""",
}


@pytest.fixture
def under(tmp_path):
    """The small market under this rules file."""
    (tmp_path / "market").mkdir()
    for name, text in TABLES.items():
        (tmp_path / "market" / f"{name}.csv").write_text("\n".join(map(str.strip, text.splitlines())))

    def read(text):
        (tmp_path / "rules.yaml").write_text(text if "order:" in text or "#" in text else f"{text}\norder: random")
        return gk.read_market(tmp_path / "market", rules=tmp_path / "rules.yaml")

    return read


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("rules", "north"),
    [
        ("order: random", "(abc)"),
        ("order: {ticket: lower}", "cab"),
        ("order: {audition: higher}", "acb"),
        ("order: {score: higher blanks last}", "bac"),
        ("order:\n  score: lower, blanks last", "abc"),
        ("order: {born: lower}", "bca"),
        ("order: {band: [Gold, silver, bronze]}", "bac"),
        ("order: {band: alphabetical}", "cba"),
        ("order: [{grade: lower}, {pupil.Ticket: higher}]", "bac"),
        ("priority: poor", "a(bc)"),
        ("priority: [{poor: no}]", "(bc)a"),
        ("priority: {band: [bronze, gold, silver]}", "cba"),
        ("priority: [{if: {band: [bronze, gold]}}]", "(bc)a"),
        ("priority: [{zone: {same_as: zone}}]", "c(ab)"),
        ("priority: [{pupil.zone: {among: zones}}]", "(bc)a"),
        ("priority: [{score: {above: 7.5}}, {score: {at_least: '7,5', below: 8}}]", "bac"),
        ("priority: [{born: {at_most: 2019-05-01}}]", "(bc)a"),
        ("priority: [{score: {blank: yes}}]", "c(ab)"),
        ("priority: [{choice: 1}]", "(ac)b"),
        ("priority: [{pupil: [Cy, a]}]", "cab"),
        ("priority: [{all: [{not: poor}, {any: [{band: gold}, {school: South}]}]}]", "b(ac)"),
        ("priority: [{if: {poor: no}, order: {ticket: higher}}]\norder: {audition: higher}", "bca"),
        ("leave_out: {status: withdrawn}", "(ab)"),
        ("leave_out: [{audition: 3}, {school: Upper}]", "(bc)"),
    ],
)
def test_how_a_firm_comes_to_rank_its_applicants(under, rules, north):
    tiers = under(rules).firm_ranking("North")
    assert "".join(tier if isinstance(tier, str) else f"({''.join(tier)})" for tier in tiers) == north


@pytest.mark.parametrize(
    ("reserve", "north", "south"),
    [
        ("seats: 29%", (0, 2), (29, 71)),
        ("seats: 29%, round: up", (1, 1), (29, 71)),
        ("seats: 25%, round: nearest", (1, 1), (25, 75)),
        ("seats: '12,5 %'", (0, 2), (12, 88)),
        ("seats: aside", (1, 1), (29, 71)),
        ("seats: [aside, aside]", (2, 0), (58, 42)),
        ("seats: 1, at: {plot: B}", (2,), (1, 99)),
    ],
)
def test_the_seats_of_a_reserve(under, reserve, north, south):
    market = under(f"reserves: {{low: {{for: poor, {reserve}}}}}")
    assert [tuple(market.pool_capacities(firm).values()) for firm in ("North", "South")] == [north, south]


RESERVE = "reserves: {low: {for: poor, seats: 1}}"
STAGES = "stages: {grade: higher}\npriority: sibling placed"


@pytest.mark.parametrize(
    ("rules", "line", "cause"),
    [
        ("# nothing", None, "expected a mapping with any of leave_out, priority"),
        ("\npriorty: poor", 2, "unknown key 'priorty' (did you mean 'priority'?)"),
        ("priority: [poor\norder: random", 2, "not valid YAML"),
        ("priority:\n - poor\n - por", 3, "unknown column 'por' (did you mean 'poor'?); applications have audition;"),
        ("priority: school.poor", 1, "schools have zone, zones, plot and aside"),
        ("priority: []", 1, "the list is empty"),
        ("priority:", 1, "expected a condition"),
        ("priority: {near: poor, far: poor}", 1, "priority is a list of classes"),
        ("priority: [{name: near}]", 1, "`if` is missing"),
        ("priority: [{if: [poor, poor]}]", 1, "say whether all of these must hold"),
        ("priority: {band: [gold, gold]}", 1, "'gold' is listed twice"),
        (f"priority: {{band: {list(range(201))}}}", 1, "more than 200 classes"),
        ("priority: note", 1, "note is 'maybe' for pupil Ben (b); expected yes or no"),
        ("priority: {zone: S}", 1, "two columns called 'zone' differ; write worker.zone or firm.zone"),
        ("priority: {band: {same_as: band}}", 1, "compares band with itself"),
        ("priority: {band: {abve: 1}}", 1, "did you mean 'above'?"),
        ("priority: {band: {blank: maybe}}", 1, "expected yes or no, not 'maybe'"),
        ("priority: {band: {above: 1}}", 1, "band is 'silver' for pupil Ada (a) (and 3 more rows); expected a number"),
        ("priority: {score: {above: high}}", 1, "above needs a number or a date"),
        ("priority: {score: {above: 2019-01-01}}", 1, "expected a date"),
        ("priority: {school: Nrth}", 1, "unknown school 'Nrth' (did you mean 'North'?)"),
        ("priority: {if: poor, in: low}", 1, "unknown pool 'low'; there are no reserves"),
        ("order: ticket", 1, "say which end comes first, as in {ticket: lower}"),
        ("order: {ticket: up}", 1, "expected lower, higher, alphabetical or a list"),
        ("order: {score: lower, blanks last}", 1, "leave out the comma"),
        ("order: {score: lower}", 1, "score is blank for pupil Cy (c); expected a value, or `lower blanks last`"),
        ("order: {band: [gold, silver]}", 1, "band is 'bronze' for pupil Cy (c); expected one of gold, silver"),
        ("reserves: {for: poor, seats: 1}", 1, "give each reserve under its name"),
        (f"reserves: {json.dumps(dict.fromkeys(range(31), 1))}", 1, "more than 30 reserves"),
        ("reserves:\n  low:\n    for: poor", 2, "`seats` is missing"),
        ("reserves: {low: {seats: 1}}", 1, "say who these seats are `for`"),
        ("reserves: {low: {seats: 1, hard: yes}}", 1, "a hard reserve needs `for`"),
        ("reserves: {low: {for: poor, seats: 0.15}}", 1, "a share from 0% to 100%"),
        ("reserves: {low: {for: poor, seats: 101%}}", 1, "a share from 0% to 100%"),
        ("reserves: {low: {for: poor, seats: 5%, round: even}}", 1, "round must be one of"),
        ("reserves: {low: {for: poor, seats: plot}}", 1, "plot is 'A' for school North (and 2 more rows)"),
        ("reserves: {low: {for: poor, seats: score}}", 1, "unknown column 'score'"),
        ("reserves: {a: {for: poor, seats: 60%}, b: {for: poor, seats: 41%}}", 1, "more than 100%"),
        ("reserves: {open: {for: poor, seats: 1}}", 1, "the name of the seats that no reserve takes"),
        ("reserves: {a/b: {for: poor, seats: 1}}", 1, "a pool cannot be called 'a/b'"),
        ("open_seats: {name: rest}", 1, "open_seats needs `reserves`"),
        (f"{RESERVE}\npool_order: [open]", 2, "must name every pool once; the pools are low, open"),
        (f"{RESERVE}\npool_order:\n- order: [open, low]\n- order: [low, open]", 4, "never reached"),
        ("guarantee: home", 1, "expected yes or no, or write {at: home}"),
        ("guarantee: sibling placed", 1, "is for priority, a reserve's `for` and pool_order only"),
        ("priority: sibling placed", 1, "needs a `siblings` section"),
        ("stages: grade", 1, "give one column and which end is settled first"),
        ("stages: {band: alphabetical}", 1, "school North has applications in two stages"),
        ("stages: {audition: lower}", 1, "pupil Ada (a) has applications in two stages"),
        ("siblings: {site: plot}", 1, "siblings need `stages`"),
        ("stages: {grade: higher}\nsiblings: {site: plot}", 2, "this changes nothing"),
        (f"{STAGES}\nsiblings: {{site: school, family: family}}", 3, "school is the school's own id"),
        (f"{STAGES}\nsiblings: {{site: plot}}", 3, "there is no table of related pupils"),
        (f"{STAGES}\nsiblings: {{site: plot, family: family, elder: x}}", 3, "`elder` is for a table of relations"),
    ],
)
def test_a_mistake_gets_its_line(under, rules, line, cause):
    with pytest.raises(gk.InputError) as raised:
        under(rules)
    [fault] = raised.value.faults
    assert (Path(fault.file).name, fault.line) == ("rules.yaml", line)
    assert cause in fault.cause


def test_mistakes_are_reported_together(under):
    for rules in ("priority: []\norder: ticket", "priority: por\norder: {tickt: lower}"):
        with pytest.raises(gk.InputError) as raised:
            under(rules)
        assert [fault.line for fault in raised.value.faults] == [1, 2]


@pytest.mark.parametrize(
    ("rules", "warning"),
    [
        ("leave_out: {status: withdrwan}", "no row has 'withdrwan' in status; it has 'Withdrawn' and 'active'"),
        ("priority: {band: [gold, silver]}", "no class is given to 'bronze' in band"),
        ("priority: {band: {same_as: plot}}", "band is never the same as plot"),
        ("priority: {home: {same_as: school}}", "home holds 'Elsewhere', which is no school here"),
        ("guarantee: {at: home}", "home holds 'Elsewhere', which is no school here"),
        ("guarantee: poor", "pupil Ada (a) is guaranteed more than one school"),
        ("leave_out: {pupil: b}\npriority: note", "note is blank in every row"),
        ("reserves: {low: {for: poor, seats: 2}}", "low is cut from 2 seats to the 1 left at school Upper"),
        ("reserves: {low: {for: poor, seats: 0.5%}}", "low has no seat at any school"),
        (f"{RESERVE}\nopen_seats: {{seats: aside}}", "the pools' 30 seats replace a capacity of 100 at school South"),
        (f"{STAGES}\nsiblings: {{site: plot, family: ticket}}", "no two pupils in different stages are linked"),
    ],
)
def test_what_may_be_a_mistake_gets_a_warning(under, rules, warning):
    with pytest.warns(gk.InputWarning, match="rules.yaml, line") as raised:
        under(rules)
    assert [warning in str(entry.message) for entry in raised] == [True]


def test_a_plain_market_keeps_each_class_and_the_file(under):
    text = "priority: [poor, {name: near, if: {zone: {same_as: zone}}}]\norder: {ticket: lower}"
    market = under(text)
    assert (market.rules, market.details.rules, market.details.order) == ((), text, ("priority class", "ticket"))
    assert market.details.applications["priority class"].tolist()[1:5] == ["poor", *["everyone else"] * 2, "near"]


def test_rules_do_not_depend_on_the_words_that_a_market_is_told_in():
    district, rules = EXAMPLES / "district", EXAMPLES / "reserve-15.yaml"
    told = gk.read_market(district, rules=rules, words=gk.Words("child", "nursery"))
    assert told == gk.read_market(district, rules=rules)


@pytest.mark.filterwarnings("ignore:.*not read as a choice")
def test_siblings_in_a_district_with_seats_by_grade(tmp_path):
    (tmp_path / "schools.csv").write_text("School,K,1,2\nElm,1,1,1\nOak,1,1,1")
    (tmp_path / "students.csv").write_text(
        "Student,Grade,Family,Now at,Choice 1,Choice 2,Lottery\na,2,f,,Oak,Elm,1\nb,K,f,,Elm,Oak,9\n"
        "c,K,,,Oak,Elm,2\nd,K,,Elm,Elm,,3"
    )
    rules = {"stages": {"Grade": [2, 1, "K"]}, "priority": ["sibling placed"]}
    rules["siblings"] = {"family": "Family", "site": "School", "together": True}
    market = gk.read_market(tmp_path, rules=rules | {"guarantee": {"Now at": {"same_as": "firm"}}})
    assert gk.solve(market).matching == {"a": "Oak_2", "b": "Oak_K", "c": "Elm_K", "d": "Elm_K"}
    with pytest.raises(gk.InputError, match="in Now at, more than one school is called 'Elm'"):
        gk.read_market(tmp_path, rules=rules | {"guarantee": {"at": "Now at"}})


def test_a_column_of_one_long_table_is_found_whichever_side_reading_gave_it_to(tmp_path):
    (tmp_path / "schools.csv").write_text("school,seats\nNorth,2\nSouth,3")
    (tmp_path / "applications.csv").write_text(
        "pupil,school,rank,aside,poor\na,North,1,1,Y\nb,North,1,1,N\nc,South,1,2,Y"
    )
    market = gk.read_market(
        tmp_path, rules={"order": "random", "reserves": {"low": {"for": "application.poor", "seats": "firm.aside"}}}
    )
    assert [market.pool_capacities(firm)["low"] for firm in market.firms] == [1, 2]
    assert gk.solve(market).pools == {"a": "low", "b": "open", "c": "low"}


def test_a_reserve_alone_keeps_the_firms_own_order_and_whom_it_does_not_list():
    wishes = dict.fromkeys("abcd", ("North",))
    market = gk.Market.from_dicts(wishes, {"North": list("cba")}, 2)
    ruled = apply_rules(market, {"reserves": {"low": {"for": {"worker": ["a", "d"]}, "seats": 1}}})
    assert gk.solve(ruled).pools == {"a": "low", "c": "open"}


def test_rows_of_one_table_are_judged_by_the_conditions_on_its_columns():
    book = read_rules({"leave_out": [{"status": "superseded"}, {"status": "late"}, "closed"]})
    status = Columns({"Status": Detail.of_texts(["Superseded", "ok"], np.array([0, 1, 0]))})
    left_out, after = rows_left_out(book, "aab", status)
    assert (left_out.tolist(), after.met_while_reading) == ([True, False, True], book.leave_out[:1])


@pytest.mark.filterwarnings("ignore:.*Elsewhere")
def test_rules_are_refused_where_they_could_not_be_exact(under):
    pooled = gk.Market.from_dicts({"a": ["North"]}, {"North": {"x": ["a"], "y": []}}, {"North": {"x": 1, "y": 1}})
    reserve = {"low": {"for": "poor", "seats": 1}}
    for market, rules, cause in [
        (pooled, {"order": "random"}, "a market with pools of its own"),
        (under("leave_out: {status: withdrawn}"), {"order": "random"}, "left out rows which these would keep"),
        (under("order: {ticket: lower}"), {"reserves": reserve}, "replaced the order of the lists"),
        (under("guarantee: {at: home, if: {band: gold}}"), {"order": "random"}, "added guaranteed places"),
        (under("order: random"), ["order"], "rules are a path or a mapping"),
        (under("order: random"), "no-such.yaml", "no such file"),
        ("market", {"order": "random"}, "rules apply to a Market"),
    ]:
        with pytest.raises(gk.InputError, match=cause):
            apply_rules(market, rules)


def test_a_stored_market_takes_other_rules_in_place_of_its_own(ask, run):
    district, low, high = (EXAMPLES / name for name in ("district", "reserve-15.yaml", "reserve-30.yaml"))
    run("load", district, "--name", "district", "--rules", low)
    solved = [ask("solve", district, "--rules", rules)["matching"] for rules in (low, high)]
    assert [ask("solve", "district", "--rules", rules)["matching"] for rules in (low, high)] == solved
    assert ask("solve", "district")["matching"] == solved[0] != solved[1]
    assert is_rules_file(low) and not is_rules_file(EXAMPLES.parent / "riverside.yaml")


def test_the_ministrys_folder_needs_no_flags_and_agrees_with_a_plain_program(ask, run, tmp_path):
    (year := tmp_path / "year").mkdir()
    write_year(year, 1_500, seed=4)
    placed = plain_rules.solve(year)
    assert ask("solve", year)["matching"] == {pupil: "_".join(course) for pupil, course in placed.items()}
    pupils = [row["mrun"] for row in plain_rules.rows(year, "B1")]
    rows = (";".join((pupil, *placed.get(pupil, (" ", " ")))) for pupil in pupils)
    (result := year / "D1_Resultado.csv").write_text("\n".join(["mrun;rbd_admitido;cod_curso_admitido", *rows]))
    assert ask("audit", year, result)["stable"]
    shutil.move(next(year.glob("F1*")), tmp_path)
    assert "there is no table of related pupils" in run("solve", year, code=1).output


@pytest.mark.parametrize(
    ("rules", "cause"),
    [
        ({"stages": {"n": "lower"}}, "n makes 101 stages; the limit is 100"),
        ({"siblings": {"site": "site", "family": "one", "together": True}}, "101 workers have '1' in one"),
        ({"siblings": {"site": "site", "elder": "third", "together": True}}, "elder must be first or second"),
    ],
)
def test_links_that_cannot_be_meant(rules, cause):
    rows = np.arange(101)
    details = Details(
        workers=Columns({"n": Detail("integer", rows.tolist(), rows), "one": Detail("integer", [1], rows * 0)}),
        relations=Relations(("first", "second"), rows[:1], rows[1:2]),
    )
    market = gk.Market.from_dicts({w: ["North"] for w in rows}, {"North": list(rows)}, 1).with_details(details)
    with pytest.raises(gk.InputError, match=cause):
        apply_rules(market, {"stages": {"one": "lower"}} | rules)
