"""The public questions on couples, minimums and supervisors: against exhaustive search, and as a reader gets them."""

import json
import re
from dataclasses import replace

import pytest
from hypothesis import given

import graphkit as gk
from benchmarks.plain_residency import stable_matching
from benchmarks.residency import residency
from graphkit.resources import data_folder
from tests.joint_oracle import NONE_STABLE, random_joint
from tests.strategies import rngs

pytestmark = pytest.mark.filterwarnings("ignore::graphkit.InputWarning")
unsure = pytest.mark.parametrize("rule", ["couples", "minimums"])
every_rule = pytest.mark.parametrize("rule", ["couples", "minimums", "supervisors"])

COUPLES, MINIMUMS = (data_folder("examples") / f"{name}.yaml" for name in ("couples", "minimums"))


def small_market(rng, rule, ties=0.3):
    if rule in NONE_STABLE and rng.random() < 0.15:
        return NONE_STABLE[rule]
    return random_joint(rng, rule, ties=rng.random() < ties)


def told(answer):
    """Its JSON, once every other form of it has been made too."""
    assert all(len(list(table.rows())) == table.size for table in answer.sheets().values())
    assert answer.market.quotas or "-optimal" not in str(answer)
    return json.loads(json.dumps(answer.to_dict()))


def blocks_in(record):
    blocks = [((pair["worker"],), (pair["firm"],)) for pair in record.get("blocking_pairs", ())]
    blocks += [(tuple(each["workers"]), tuple(each["firms"])) for each in record.get("blocking_couples", ())]
    return sorted(blocks + [((), (firm,)) for firm in record.get("could_open", ())], key=str)


def after(small, changes):
    return {firm: seats + changes.get(firm, 0) for firm, seats in small.seats.items()}


def fewest_blocks(small):
    return min(len(small.blocks(each, small.seats)) for each in small.matchings() if small.fits(each, small.seats))


@unsure
@given(rngs)
def test_solve_gives_the_fewest_blocks_and_the_seats_that_leave_none(rule, rng):
    small = small_market(rng, rule)
    answer, fewest = told(gk.solve(small.market)), fewest_blocks(small)
    assert (answer["stable_exists"], answer["blocks"], answer["optimal"]) == (not fewest, fewest, None)
    assert blocks_in(answer) == sorted(small.blocks(answer["matching"], small.seats), key=str)
    if fewest:
        seats = answer["seats"]
        assert (seats["status"], seats["cost"]) == ("optimal", small.least_cost(seats["action"], lambda _: True))
        assert small.is_stable(seats["matching"], after(small, seats["changes"]))


@every_rule
@given(rngs)
def test_the_seat_questions_cost_the_least(rule, rng):
    form = rng.choice(["any", "part", "whole", "pair"])
    small = small_market(rng, rule, ties=0 if form == "pair" else 0.3)
    market, action, target = small.market, rng.choice(["add", "delete", "both"]), rng.choice(list(small.matchings()))
    costs = {f: rng.randint(0, 3) for f in small.seats if rng.random() < 0.3}
    budgets = {f: rng.randint(0, 2) for f in small.seats if rng.random() < 0.3}
    options = {
        "action": action,
        "limits": gk.Limits(seat_costs=costs, firm_budgets=budgets),
        "fair": rng.random() < 0.3,
    }
    worker, firm = rng.choice(market.workers), rng.choice(market.firms)
    meets_goal = {
        "any": lambda matching: True,
        "part": lambda matching: matching.items() <= target.items(),
        "whole": lambda matching: matching == target,
        "pair": lambda matching: matching.get(worker) == firm,
    }[form]
    if form == "pair":
        answer = told(gk.match_pair(market, worker, firm, **options))
    else:
        answer = told(gk.stabilize(market, None if form == "any" else target, keep_all=form == "whole", **options))

    least = small.least_cost(action, meets_goal, costs, budgets)
    if least is None:
        assert answer["status"] == "infeasible" and answer["reason"]
        return
    if options["fair"]:
        capped = ({f: min(cap, budgets.get(f, cap)) for f in small.seats} for cap in range(9))
        by_cap = enumerate(small.least_cost(action, meets_goal, costs, each) for each in capped)
        largest, least = next((cap, cost) for cap, cost in by_cap if cost is not None)
        assert answer["largest_change"] == largest
    assert (answer["status"], answer["cost"]) == ("optimal", least)
    assert meets_goal(answer["matching"]) and small.is_stable(answer["matching"], after(small, answer["changes"]))


@unsure
@given(rngs)
def test_audit_and_explain_find_the_blocks_of_any_allocation(rule, rng):
    small = small_market(rng, rule)
    market = small.market
    matching = rng.choice([each for each in small.matchings() if small.fits(each, small.seats)])
    blocks = sorted(small.blocks(matching, small.seats), key=str)
    audited = told(gk.audit(market, matching))
    assert (blocks_in(audited), audited["stable"], bool(audited["errors"])) == (blocks, not blocks, bool(blocks))

    explained = set()
    for worker in market.workers:
        answer = told(gk.explain(market, worker, allocation=matching))
        for entry in answer.get("couple", {}).get("entries", ()):
            if entry["blocks"]:
                explained.add((tuple(answer["couple"]["workers"]), tuple(entry["firms"])))
        for refusal in answer["firms"]:
            if refusal["cause"] in ("envy", "vacancy", "could_open"):
                explained.add((() if refusal["cause"] == "could_open" else (worker,), (refusal["firm"],)))
    assert explained == set(blocks)


@unsure
@given(rngs)
def test_any_places_at_all_can_be_audited_and_explained(rule, rng):
    small = small_market(rng, rule)
    market = small.market
    matching = {worker: rng.choice(market.firms) for worker in market.workers if rng.random() < 0.7}
    is_stable = matching in list(small.matchings()) and small.is_stable(matching, small.seats)
    assert told(gk.audit(market, matching))["stable"] == is_stable
    assert (told(gk.stabilize(market, matching, keep_all=True)).get("cost") == 0) == is_stable
    for worker in market.workers:
        answer = gk.explain(market, worker, rng.choice([None, *market.firms]), allocation=matching)
        assert told(answer)["placed_at"] == matching.get(worker)


@unsure
@given(rngs)
def test_what_if_says_whether_a_matching_is_stable_before_and_after(rule, rng):
    small = small_market(rng, rule)
    changes = {firm: rng.randint(-seats, 2) for firm, seats in small.seats.items()}
    changed = replace(small, seats=after(small, changes))
    answer, before = told(gk.what_if(small.market, changes)), dict(gk.solve(small.market).matching)
    assert (answer["before"]["blocks"], answer["blocks"]) == (fewest_blocks(small), fewest_blocks(changed))
    assert {w: f for w, f in (before | answer["moves"]).items() if f} == answer["matching"]
    assert answer["moves_needed"] == (not changed.is_stable(before, changed.seats))


def test_a_couple_gains_or_loses_by_its_joint_list():
    couples = {("x", "y"): [("A", "B"), ("B", "A"), ("A", "C")]}
    market = gk.Market.from_dicts({}, {firm: ["x", "y"] for firm in "ABC"}, 1, couples=couples)
    moves = gk.compare(market, {"x": "A", "y": "C"}, {"x": "B", "y": "A"}).moves
    assert [(move.rank_before, move.rank_after, move.gain) for move in moves] == [(3, 2, 1), (3, 2, 1)]


def test_a_withdrawal_is_no_move_and_its_partner_goes_on_alone():
    answer = gk.what_if(NONE_STABLE["couples"].market, {}, withdraw=["y"])
    assert dict(answer.matching) == {"x": "A", "s": "B"} and "y" not in told(answer)["moves"]
    plain = gk.Market.from_dicts({"a": ["A"], "b": ["A"]}, {"A": ["a", "b"]}, 1)
    assert gk.what_if(plain, {}, withdraw=["a"]).to_dict()["moves"] == {"b": "A"}


def test_supervisors_are_named_as_the_obstacle_only_when_they_are():
    fenn = {"Fenn": {"capacity": 1, "firms": ["A", "B"], "ranks": ["a", "b"]}}
    market = gk.Market.from_dicts({"a": ["A"], "b": ["B"]}, {"A": [], "B": []}, 1, supervisors=fenn)
    assert told(gk.match_pair(market, "b", "B"))["supervisors_in_the_way"]
    without_seats = gk.match_pair(market.with_changes({"B": -1}), "b", "B", action="delete")
    assert without_seats.reason == "B would have no seats" and "supervisors_in_the_way" not in told(without_seats)


def test_with_no_time_nothing_is_called_proved():
    answer = gk.solve(NONE_STABLE["couples"].market, time_limit=0)
    assert (answer.stable_exists, answer.blocks, answer.least_blocks) == (None, 1, 0)
    assert "may have a stable matching" in str(answer) and answer.seats.status != "optimal"


def test_a_matching_that_is_written_or_saved_is_said_to_be_unstable(run, tmp_path):
    run("load", COUPLES, "--name", "couples")
    said = run("solve", "couples", "--save", "nearest", "--output", tmp_path / "nearest.csv").stderr
    assert said.count("not stable, with 1 block") == 2
    run("audit", "couples", "nearest", "--check", code=3)
    run("stabilize", "couples", "--save", "stable")
    run("audit", "couples", "stable", "--check")


@pytest.mark.parametrize(
    ("market", "rows", "key", "found"),
    [
        (
            COUPLES,
            "Ada,North",
            "couples_off_list",
            [{"workers": ["Ada", "Ben"], "firms": ["North", None], "choice": None}],
        ),
        (MINIMUMS, "Ada,Forge\nBen,Forge\nCy,Loom", "under_minimum", {"Forge": 1}),
        (MINIMUMS, "Cy,Loom", "could_open", ["Kiln"]),
    ],
)
def test_each_new_finding_fails_the_check(market, rows, key, found, run, tmp_path):
    (tmp_path / "places.csv").write_text(f"worker,firm\n{rows}\n")
    assert json.loads(run("audit", market, tmp_path / "places.csv", "--check", "--json", code=3).stdout)[key] == found


@pytest.mark.parametrize(
    ("path", "allocation", "said", "looked_up"),
    [
        (COUPLES, None, "has no stable matching", "East would not keep them both"),
        (COUPLES, {"Sam": "North", "Tia": "East"}, "1 blocking couple", "Couples who block"),
        (MINIMUMS, None, "1 firm is closed: Forge", "against a minimum of 3"),
        (MINIMUMS, {"Cy": "Loom"}, "closed, and could open", "closed though enough wanted it"),
    ],
)
def test_the_report_tells_of_them_and_names_nobody_unasked(path, allocation, said, looked_up, tmp_path):
    market, page = gk.read_market(path), tmp_path / "page.html"
    gk.write_report(market, page, allocation=allocation, compare=market.with_changes({market.firms[0]: 1}))
    assert said in page.read_text() and not re.search(r"\b(Ada|Ben)\b|-optimal", page.read_text())
    gk.write_report(market, page, allocation=allocation, lookup=True, pair=("Ada", market.firms[1]))
    assert looked_up in page.read_text() and "-optimal" not in page.read_text()


def test_the_benchmarks_plain_program_finds_a_stable_matching(tmp_path):
    document = residency(600, seed=1)
    (tmp_path / "residency.json").write_text(json.dumps(document))
    market = gk.read_market(tmp_path / "residency.json")
    assert gk.audit(market, stable_matching(document)).stable and gk.solve(market).stable_exists


def test_a_search_that_stops_for_the_markets_size_says_so(monkeypatch):
    monkeypatch.setattr("graphkit.kinds.exact.solving.SMALL_MODEL", 0)
    monkeypatch.setattr("graphkit.kinds.exact.solving.OPTIONS_A_SECOND", 0)
    answer = gk.solve(NONE_STABLE["minimums"].market)
    assert answer.stable_exists is None
    assert "too large for an exact one at this time limit" in " ".join(str(answer).split())


def test_compare_and_the_report_show_their_search_and_keep_to_their_time_limit(tmp_path):
    totals = []
    options = {"time_limit": 7, "progress": lambda label, done, total: totals.append(total)}
    gk.compare(gk.read_market(COUPLES), {}, gk.read_market(COUPLES), **options)
    assert set(totals) == {7}
    for allocation in (None, {}):
        totals.clear()
        market = gk.read_market(COUPLES)
        gk.write_report(market, tmp_path / "page.html", allocation=allocation, compare=market, **options)
        assert set(totals) == {7}
