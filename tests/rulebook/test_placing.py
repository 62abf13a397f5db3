"""The rules about particular workers: partners, fixed, apart and left_over."""

import pytest

import graphkit as gk
from tests.rulebook.tables import read_with_warnings, write_tables

FIRMS = ["firm,capacity,campus", "East,2,City", "North,2,Hill", "South,2,Hill", "West,2,"]
LISTS = {"Ada": "North East West", "Ben": "South West East", "Cy": "East North", "Di": "East"}
WORKERS = ["worker,buddy,home,avoid", "Ada,Ben,,", "Ben,Ada,,", "Cy,,South,Di; Ada", "Di,,,", "Eve,,,"]
FOR_ASSIGNMENTS = {"fixed": "home", "apart": "avoid", "left_over": "spare seats"}


@pytest.fixture
def folder(tmp_path):
    rows = [f"{w},{f},{rank}" for w, firms in LISTS.items() for rank, f in enumerate(firms.split(), 1)]
    ranked = [f"{f},{w},{rank}" for rank, (w, firms) in enumerate(LISTS.items(), 1) for f in firms.split()]
    prefs = {"worker_prefs": ["worker,firm,rank", *rows], "firm_prefs": ["firm,worker,rank", *ranked]}
    return write_tables(tmp_path / "market", firms=FIRMS, workers=WORKERS, **prefs)


def joint_list(market):
    return [tuple(market.firms[f] for f in entry) for entry in market.couples.firms.tolist()]


def test_partners_go_to_one_firm_or_site_by_their_own_lists(folder):
    at_one_firm = gk.read_market(folder, rules={"partners": "buddy"})
    assert joint_list(at_one_firm) == [("East", "East"), ("West", "West")]
    at_one_site = gk.read_market(folder, rules={"partners": {"partner": "buddy", "site": "campus"}})
    assert joint_list(at_one_site) == [("North", "South"), ("East", "East"), ("West", "West")]
    assert gk.solve(at_one_firm).matching == {"Ada": "East", "Ben": "East", "Cy": "North"}
    assert gk.solve(at_one_firm, mechanism="best-overall").matching == {
        "Ada": "West",
        "Ben": "West",
        "Cy": "East",
        "Di": "East",
    }


def test_a_column_and_a_line_of_names_say_the_same(folder):
    by_names = {"fixed": {"Cy": "South"}, "apart": [["Di", "Cy"], ["Ada", "Cy"]], "left_over": "spare seats"}
    assert gk.read_market(folder, rules=FOR_ASSIGNMENTS) == gk.read_market(folder, rules=by_names)


@pytest.mark.parametrize("minimums", [False, True])
def test_other_rules_replace_them(folder, minimums):
    if minimums:
        write_tables(folder, firms=[f"{FIRMS[0]},minimum", *(f"{row},2" for row in FIRMS[1:])])
    books = [FOR_ASSIGNMENTS | {"partners": "buddy"}, {"partners": "buddy"}, {"apart": "avoid"}, {"ties": "lottery"}]
    markets = [gk.read_market(folder, rules=book) for book in books]
    assert (len(set(markets)), markets[-1]) == (len(books), gk.read_market(folder))
    assert all(market.minimums.any() == minimums for market in markets)
    for earlier in markets[:-1]:
        assert [gk.apply_rules(earlier, book) for book in books] == markets


@pytest.mark.parametrize(
    ("rules", "cause"),
    [
        ("fixed: {Adda: North}", "unknown worker 'Adda'"),
        ("fixed: {Ada: Nroth}", "unknown firm 'Nroth'"),
        ("fixed: [Ada, North]", "who is fixed where"),
        ("fixed: buddy", "buddy of worker Ada: unknown firm 'Ben'"),
        ("fixed: {Ada: East, Ben: East, Cy: East}", "room for 2, but the rule fixes 3"),
        ("apart: [Ada]", "two or more"),
        ("apart: [[Ada, Ben], Cy]", "two or more"),
        ("apart: [Ada, Ada]", "apart from themselves"),
        ("apart: [Ada, Ben]\nfixed: {Ada: East, Ben: East}", "kept apart, but fixed at one firm"),
        ("apart: buddy\npartners: buddy", "kept apart, but are partners"),
        ("fixed: {Ada: North}\npartners: buddy", "fix them both"),
        ("fixed: {Ada: North, Ben: East}\npartners: buddy", "fixed at different firms"),
        ("fixed: {Ada: North, Ben: East}\npartners: {partner: buddy, site: campus}", "fixed at different sites"),
        ("fixed: {Ada: North}\nonly: {campus: City}", "Ada is fixed at North, whose `only` bars them"),
        ("fixed: {Eve: North}\nonly: {campus: City}", "Eve is fixed at North, whose `only` bars them"),
        ("left_over: yes", "must be `spare seats`"),
        ("partners: budy", "did you mean 'buddy'"),
        ("partners: worker", "their own partner"),
        ("partners: buddy\nreserves: {r: {for: {worker: Di}, seats: 1}}", "couples cannot be combined with"),
        ("left_over: spare seats\nreserves: {r: {for: {worker: Di}, seats: 1}}", "`left_over` cannot be combined"),
    ],
)
def test_a_mistake_is_named_with_its_line(folder, tmp_path, rules, cause):
    (tmp_path / "rules.yaml").write_text(f"# This year\n{rules}\n")
    with pytest.raises(gk.InputError, match=cause) as raised:
        gk.read_market(folder, rules=tmp_path / "rules.yaml")
    assert raised.value.faults[0].line == 2


def test_no_spare_seat_goes_against_only(folder):
    rules = {"left_over": "spare seats", "policies": [{"at": {"campus": "Hill"}, "only": {"worker": "Ben"}}]}
    market = gk.read_market(folder, rules=rules)
    with gk.open_store() as store:
        store.put("m", market, anonymize=True)
        stored = store.get("m")
    assert stored == market
    for seed in range(5):
        matching = gk.solve(stored, mechanism="best-overall", tie_break=gk.TieBreak(seed)).matching
        assert matching == {"Ada": "West", "Ben": "South", "Cy": "East", "Di": "East", "Eve": "West"}


def test_an_only_that_bars_everyone_is_not_taken_for_firms_that_do_not_rank(folder):
    market = gk.read_market(folder, rules={"only": {"worker": "Eve"}})
    with pytest.raises(gk.InputError, match="under the rule `only`, no firm lists any worker"):
        gk.solve(market, mechanism="best-overall")


def test_they_never_stack_on_those_of_an_anonymized_market(folder):
    with gk.open_store() as store:
        store.put("m", gk.read_market(folder, rules=FOR_ASSIGNMENTS), anonymize=True)
        with pytest.raises(gk.InputError, match="whose text was left out"):
            gk.apply_rules(store.get("m"), {"apart": ["Ada", "Ben"]})


def test_doubtful_partners_are_warned_of_or_refused(folder):
    write_tables(folder, workers=["worker,buddy", "Ada,", "Ben,", "Cy,", "Di,", "Eve,Di"])
    _, warnings = read_with_warnings(folder, {"partners": "buddy"})
    assert "Eve names Di, who names nobody" in warnings
    assert "list no firm in common" in warnings
    write_tables(folder, workers=["worker,buddy", "Ada,Ben", "Ben,Cy", "Cy,Ben", "Di,"])
    with pytest.raises(gk.InputError, match="Ben would be the partner of both Ada and Cy"):
        gk.read_market(folder, rules={"partners": "buddy"})


@pytest.mark.parametrize("key", FOR_ASSIGNMENTS)
def test_export_and_admitted_ties_refuse_them_by_name(folder, tmp_path, key):
    market = gk.read_market(folder, rules={key: FOR_ASSIGNMENTS[key]})
    for refused in (lambda: gk.write_market(market, tmp_path / "out.yaml"), lambda: market.with_ties("admit")):
        with pytest.raises(gk.InputError, match=key):
            refused()


@pytest.mark.parametrize("name", ["out.yaml", "out"])
def test_export_keeps_partners_as_couples_with_their_own_lists(folder, tmp_path, name):
    market = gk.read_market(folder, rules={"partners": "buddy"})
    gk.write_market(market, tmp_path / name)
    assert gk.read_market(tmp_path / name) == market


def test_those_who_are_partners_on_one_side_of_a_comparison_move_by_their_own_lists(folder):
    singles, partners = gk.read_market(folder), gk.read_market(folder, rules={"partners": "buddy"})
    for market in (singles, partners):
        compared = gk.compare(market, partners, singles)
        assert [move for move in compared.moves if move.worker in ("Ada", "Ben")] == [
            ("Ada", "East", "North", 2, 1),
            ("Ben", "East", "South", 3, 1),
        ]
        assert "own lists" in compared.couples_note()
    assert gk.compare(partners, partners, partners).couples_note().endswith("on its joint list.")


def test_groups_count_the_gain_of_one_whose_partner_withdraws_as_the_moves_do(folder):
    answer = gk.what_if(gk.read_market(folder, rules={"partners": "buddy"}), {}, withdraw=["Ben"])
    assert ("Ada", "East", "North", 2, 1) in answer.moves
    groups = answer.by("buddy").to_dict()["groups"]["workers"]
    assert [group["better_off"] for group in groups if group["value"] == "Ben"] == [1]


def test_policies_that_order_nobody_need_no_order_where_firms_do_not_rank(folder):
    (folder / "firm_prefs.csv").unlink()
    rules = {"policies": [{"at": {"firm": "East"}, "only": {"worker": "Di"}}]}
    answer = gk.solve(gk.read_market(folder, rules=rules, lottery=True), mechanism="best-overall")
    assert answer.matching == {"Ada": "North", "Ben": "South", "Cy": "North", "Di": "East"}


def test_policy_tells_of_them_and_of_a_minimum_without_naming_anyone(folder):
    write_tables(folder, firms=[f"{FIRMS[0]},minimum", *(f"{row},2" for row in FIRMS[1:])])
    rules = FOR_ASSIGNMENTS | {"partners": "buddy", "fixed": {"Cy": "South"}}
    told = " ".join(str(gk.policy(gk.read_market(folder, rules=rules), "East")).split())
    for phrase in ("a minimum of 2", "as buddy names them", "fix 1 place", "2 pairs of workers apart", "evenly"):
        assert phrase in told
    assert "lottery" not in told
    assert "Cy" not in told


def test_a_placeholder_names_nobody(folder):
    rules = FOR_ASSIGNMENTS | {"partners": "buddy"}
    with_blanks = gk.read_market(folder, rules=rules)
    write_tables(folder, workers=[*WORKERS[:-2], "Di,N/A,-,none", "Eve,none,N/A,N/A"])
    assert gk.read_market(folder, rules=rules) == with_blanks


def test_a_partner_with_no_firm_in_common_goes_on_alone_once_the_other_withdraws(folder):
    write_tables(folder, firms=[*FIRMS, "Far,1,"], workers=["worker,buddy", "Ada,", "Ben,", "Cy,", "Di,Eve", "Eve,Di"])
    with (folder / "worker_prefs.csv").open("a") as lists:
        lists.write("Eve,Far,1\n")
    market, _ = read_with_warnings(folder, {"partners": "buddy"})
    assert "Di" not in gk.what_if(market, {}, withdraw=["Ada"]).matching
    assert gk.what_if(market, {}, withdraw=["Eve"]).matching["Di"] == "East"
