"""The best assignments, against every assignment of small markets."""

import json
import random
from collections import Counter
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given

import graphkit as gk
from graphkit.engine.clock import Clock
from graphkit.model.errors import SelfCheckError
from graphkit.model.placing import NO_PLACING
from graphkit.search.assignment.exact import search_exactly
from graphkit.search.assignment.flow import Network, best_flow
from graphkit.search.assignment.problem import problem_of
from tests.assignments_oracle import MECHANISMS, Office, random_office
from tests.joint_oracle import names_in
from tests.oracle import LAST, rank
from tests.strategies import rngs

RULES = ("minimums", "supervisors", "couples", "fixed", "apart")


def any_office(rng):
    return random_office(rng, [rule for rule in RULES if rng.random() < 0.4])


def unranked(lists, seats, **rules):
    firms = {f: [] for ranking in lists.values() for f in names_in(ranking)}
    return gk.Market.from_dicts(lists, firms, seats, lottery=True, **rules)


@pytest.mark.parametrize("rules", [(), *((rule,) for rule in RULES), RULES], ids="+".join)
@given(rng=rngs)
def test_each_mechanism_gives_the_best_of_all_assignments(rules, rng):
    office = random_office(rng, rules)
    every = list(office.assignments())
    for mechanism in MECHANISMS:
        if not every:
            with pytest.raises(gk.InputError, match="fix"):
                gk.solve(office.market(), mechanism=mechanism)
            continue
        answer = gk.solve(office.market(), mechanism=mechanism, tie_break=gk.TieBreak(rng.randrange(99)))
        assert (answer.status, answer.upper_bound) == ("optimal", len(answer.matching))
        assert answer.matching.to_dict() in every
        assert office.score(answer.matching, mechanism) == min(office.score(each, mechanism) for each in every)
        own_ranks = Counter(rank(office.workers[w], f) for w, f in answer.matching.items())
        assert answer.matching.rank_counts() == {r: n for r, n in own_ranks.items() if r != LAST}


@pytest.mark.parametrize("rule", ["couples", "minimums", "supervisors"])
@given(rng=rngs)
def test_its_blocks_are_those_of_an_audit(rule, rng):
    market = random_office(rng, [rule]).market()
    answer = gk.solve(market, mechanism="best-overall")
    audited = gk.audit(market, answer.matching.to_dict()).to_dict()
    assert gk.audit(market, answer.matching).to_dict() == audited
    blocks = sum(len(audited.get(key, ())) for key in ("blocking_pairs", "blocking_couples", "could_open"))
    assert answer.blocking_pair_count == len(audited["blocking_pairs"])
    assert answer.to_dict().get("blocks", answer.blocking_pair_count) == blocks


@given(rng=rngs)
def test_with_no_time_the_answer_keeps_the_rules_and_claims_only_what_is_true(rng):
    office = random_office(rng, [rule for rule in RULES if rule != "fixed" and rng.random() < 0.7])
    every, mechanism = list(office.assignments()), rng.choice(MECHANISMS)
    answer = gk.solve(office.market(), mechanism=mechanism, time_limit=0)
    assert answer.matching.to_dict() in every
    assert answer.upper_bound >= max(map(len, every))
    if office.score(answer.matching, mechanism) > min(office.score(each, mechanism) for each in every):
        assert answer.status == "feasible"
        assert "not proved" in str(answer)


def test_long_lists_lose_nothing_to_rounding():
    """Each worker can have rank i or i + 1, and one seat decides for all. Weights for these would need 400 bits."""
    size = 80
    padding = [f"full{i}" for i in range(size)]
    lists = {f"w{i}": [*padding[:i], f"f{i}", f"f{i + 1}"] for i in range(size)}
    seats = dict.fromkeys(padding[:-1], 0) | {f"f{i}": 1 for i in range(size + 1)}
    for mechanism in MECHANISMS:
        assert gk.solve(unranked(lists, seats), mechanism=mechanism).matching == {f"w{i}": f"f{i}" for i in range(size)}


def test_a_flow_that_is_not_cheapest_fails_its_proof():
    problem = problem_of(unranked({"Ada": ["North", "South"]}, 1), "best-overall", 0, NO_PLACING.fixed)
    network = Network.of(problem, np.ones(3, dtype=bool))
    cost = network.by_arc(problem.rank + 9 * (problem.rank == 0))
    dearest = network.cheapest(-cost)
    with pytest.raises(SelfCheckError, match="not proved"):
        network.narrow(dearest, cost, np.zeros(len(network.supply), dtype=int))


@pytest.mark.parametrize(
    ("seats", "minimums", "rules"),
    [(1, None, None), (3, 3, None), (4, None, {"apart": ["a", "b", "c", "d"]})],
    ids=["flow", "minimums", "apart"],
)
def test_no_name_is_favoured(seats, minimums, rules):
    """Four alike want two firms alike. Over 300 seeds, each pair must come within four deviations of its share."""
    market = unranked({w: [["X", "Y"]] for w in "abcd"}, seats, minimums=minimums)
    market = gk.apply_rules(market, rules) if rules else market
    drawn = [gk.solve(market, mechanism="best-overall", tie_break=gk.TieBreak(seed)).matching for seed in range(300)]
    times = Counter(pair for matching in drawn for pair in matching.items())
    share = len(drawn[0]) / 8
    assert len(times) == 8
    assert all(abs(n - 300 * share) < 4 * (300 * share * (1 - share)) ** 0.5 for n in times.values())


def test_the_exact_model_favours_no_name():
    """It is given no start here, since it would keep one that is already best."""
    market, times = unranked({w: [["X", "Y"]] for w in "abcd"}, 3, minimums=3), Counter()
    for seed in range(200):
        problem, clock = problem_of(market, "best-overall", seed, NO_PLACING.fixed), Clock(60)
        flow = best_flow(problem, np.ones(len(problem.worker), dtype=bool), problem.stages(), clock)
        times.update(problem.matching(search_exactly(problem, flow, None, clock).taken).items())
    assert len(times) == 8
    assert all(48 < n < 102 for n in times.values())


@pytest.mark.parametrize("mechanism", MECHANISMS)
@pytest.mark.parametrize(("workers", "firms"), [({}, {}), ({"Ada": []}, {}), ({}, {"North": []})])
def test_a_market_without_applications_places_nobody(workers, firms, mechanism):
    answer = gk.solve(gk.Market.from_dicts(workers, firms, 1), mechanism=mechanism)
    assert (answer.matching, answer.status) == ({}, "optimal")
    assert "places 0 of" in str(answer)


@given(rng=rngs)
def test_the_same_seed_gives_the_same_assignment_in_any_row_order(rng):
    office = random_office(rng, ("minimums", "couples", "apart"))
    turned = replace(office, workers=dict(reversed(office.workers.items())), apart=[p[::-1] for p in office.apart])
    first, second = (gk.solve(each.market(), mechanism="generous").matching for each in (office, turned))
    assert first.to_dict() == second.to_dict()


@given(rng=rngs)
def test_those_left_over_fill_spare_seats_and_move_nobody(rng):
    office = any_office(rng)
    office = replace(office, workers=office.workers | {"late1": [], "late2": []})
    if not any(office.assignments()):
        return
    plain = gk.solve(office.market(), mechanism="best-overall").matching
    answer = gk.solve(office.market(left_over="spare seats"), mechanism="best-overall")
    filled = answer.matching.to_dict()
    assert plain.items() <= filled.items()
    assert set(answer.left_over) == set(filled) - set(plain)
    assert office.keeps_to_limits(filled)
    assert not any(
        f in names_in(office.workers[w]) and w not in office.firms[f] for w, f in filled.items() - plain.items()
    )
    for late in {"late1", "late2"} - set(filled):
        assert not any(office.keeps_to_limits(filled | {late: f}) for f in office.firms)


def test_spare_seats_even_out_the_groups_and_are_no_choice():
    lists = {"a": ["X"], "b": ["X"], "c": ["Y"], "d": ["Z"]} | {f"late{i}": [] for i in range(5)}
    market = gk.apply_rules(unranked(lists, 9), {"left_over": "spare seats", "fixed": {"d": "Y"}})
    answer = gk.solve(market, mechanism="most-firsts")
    assert Counter(answer.matching.values()) == {"X": 3, "Y": 3, "Z": 3}
    assert answer.matching.rank_counts() == {1: 3}
    columns = answer.whole_table("workers").by_column()
    assert columns["Choice"] == [1, 1, 1, *[None] * 6]
    assert columns["Placed by"] == [*["choice"] * 3, "fixed", *["spare seat"] * 5]


def test_what_is_proved_says_that_those_left_over_count_towards_no_minimum():
    market = unranked({"a": ["X", "Y"], "b": ["Y"], "late": []}, 3, minimums=2)
    caveat = "without counting those left over towards any minimum"
    ruled = gk.apply_rules(market, {"left_over": "spare seats"})
    for answer in (gk.solve(ruled, mechanism="best-overall"), gk.explain_assignment(ruled, "a")):
        assert caveat in " ".join(str(answer).split())
    assert "left over" not in str(gk.explain_assignment(market, "a"))
    with pytest.raises(gk.InputError, match=caveat):
        gk.solve(gk.apply_rules(market, {"left_over": "spare seats", "fixed": {"a": "X"}}), mechanism="generous")


def test_enough_left_over_open_a_closed_firm():
    lists = {"a": ["X", "Y"], "b": ["X"]} | {f"late{i}": [] for i in range(3)}
    market = gk.apply_rules(unranked(lists, 3, minimums=2), {"left_over": "spare seats"})
    assert sorted(Counter(gk.solve(market, mechanism="generous").matching.values()).values()) == [2, 3]


@given(rng=rngs)
def test_explain_gives_the_best_assignment_with_the_pair_that_moves_the_fewest(rng):
    office, mechanism = any_office(rng), rng.choice(MECHANISMS)
    every, worker = list(office.assignments()), rng.choice(list(office.workers))
    if not every:
        return
    before = gk.solve(office.market(), mechanism=mechanism).matching.to_dict()

    def merit(assignment):
        return office.score(assignment, mechanism), sum(assignment.get(w) != before.get(w) for w in office.workers)

    for firm in office.firms:
        answer = gk.explain_assignment(office.market(), worker, firm, mechanism=mechanism)
        [cost], with_pair = answer.firms, [each for each in every if each.get(worker) == firm]
        assert answer.placed_at == before.get(worker)
        assert (cost.cause in ("placed", "draw", "others")) == bool(with_pair)
        if with_pair:
            after = {w: f for w, f in (before | {m.worker: m.after for m in cost.moves} | {worker: firm}).items() if f}
            assert after in with_pair
            assert merit(after) == min(map(merit, with_pair))
            assert (cost.cause == "others") == (merit(after)[0] > merit(before)[0])
            assert (cost.placed_change, cost.proved) == (len(after) - len(before), True)


@pytest.mark.parametrize("rules", [(), ("supervisors",)], ids=["plain", "supervisors"])
@given(rng=rngs)
def test_a_lottery_says_how_many_more_could_be_placed(rules, rng, both_kernels):
    office = random_office(rng, rules)
    office = replace(
        office,
        firms={f: [accepted] for f, accepted in office.firms.items()},
        supervisors={name: s | {"ranks": [s["ranks"]]} for name, s in office.supervisors.items()},
    )
    answer = gk.solve(office.market(), tie_break=gk.TieBreak(rng.randrange(99)))
    more = max(map(len, office.assignments())) - len(answer.matching)
    assert answer.to_dict().get("left_out_by_lottery", 0) == more
    assert (f"{more} more could" in str(answer)) == (more > 0)


def test_the_lotterys_count_agrees_with_the_flow_on_a_larger_market():
    rng, firms = random.Random(1), [f"f{i}" for i in range(60)]
    market = unranked({f"w{i}": rng.sample(firms, rng.randint(1, 3)) for i in range(300)}, 5)
    lottery = gk.solve(market)
    more = len(gk.solve(market, mechanism="generous").matching) - len(lottery.matching)
    assert lottery.to_dict()["left_out_by_lottery"] == more > 10


def test_blocking_pairs_are_counted_where_firms_rank_and_stability_is_defined():
    office = Office({"Ada": ["N", "S"], "Ben": ["N"]}, {"N": ["Ada", "Ben"], "S": ["Ada"]}, {"N": 1, "S": 1})
    assert "left_out_by_lottery" not in gk.solve(office.market()).to_dict()
    answer = gk.solve(office.market(), mechanism="best-overall")
    assert answer.blocking_pair_count == len(gk.audit(office.market(), answer.matching).blocking_pairs) == 1
    assert "It leaves 1 blocking pair" in str(answer)
    assert "Truth is not safe" in str(answer)
    answer = gk.solve(replace(office, apart=[("Ada", "Ben")]).market(), mechanism="best-overall")
    assert answer.to_dict()["blocking_pair_count"] is None
    assert "not counted" in str(answer)


def test_firms_need_no_rankings(run, tmp_path):
    with pytest.warns(gk.InputWarning):
        market = gk.Market.from_dicts({"Ada": ["N", "S"], "Ben": ["N"]}, {"N": [], "S": []}, 1)
    assert gk.solve(market, mechanism="generous").matching == {"Ada": "S", "Ben": "N"}
    document = tmp_path / "market.yaml"
    document.write_text(
        "firms: {N: {capacity: 1}, S: {capacity: 1}}\nworkers: {Ada: {ranks: [N, S]}, Ben: {ranks: [N]}}"
    )
    (tables := tmp_path / "tables").mkdir()
    (tables / "firms.csv").write_text("firm,capacity\nN,1\nS,1\n")
    (tables / "worker_prefs.csv").write_text("worker,firm,rank\nAda,N,1\nAda,S,2\nBen,N,1\n")
    with gk.open_store() as store:
        store.put("stored", market)
    for source in (document, tables, "stored"):
        result = run("solve", source, "--mechanism", "generous", "--json")
        assert json.loads(result.stdout)["matching"] == {"Ada": "S", "Ben": "N"}
        assert source == "stored" or "Warning" not in result.stderr


def test_supervisors_need_none_either_unless_somebody_ranks(run, ask, tmp_path):
    document = tmp_path / "market.yaml"
    rest = "supervisors: {Fenn: {capacity: 1, firms: [K]}}\nworkers: {Ada: {ranks: [K, M]}, Ben: {ranks: [K]}}"
    document.write_text("firms: {K: {capacity: 2}, M: {capacity: 1}}\n" + rest)
    assert ask("solve", document, "--mechanism", "generous")["matching"] == {"Ada": "M", "Ben": "K"}
    document.write_text("firms: {K: {capacity: 2}, M: {capacity: 1, ranks: [Ada]}}\n" + rest)
    assert "'Fenn' has no ranks" in run("solve", document, "--mechanism", "generous", code=1).stderr


def test_mechanisms_sets_them_beside_the_rest_only_if_asked():
    market = gk.Market.from_dicts({"Ada": ["N", "S"], "Ben": ["N"]}, {"N": ["Ada", "Ben"], "S": ["Ada"]}, 1)
    four, seven = (gk.compare_mechanisms(market, assignments=asked).to_dict()["mechanisms"] for asked in (False, True))
    assert list(seven) == [*four, *MECHANISMS]
    assert [seven[name] for name in four] == list(four.values())
    assert [seven["generous"][key] for key in ("placed", "better_off", "worse_off", "wronged_count")] == [2, 1, 1, 1]
