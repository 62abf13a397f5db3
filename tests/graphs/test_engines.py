"""The two engines against each other, and the NetworkX engine's answers against exhaustive search."""

import random
import subprocess
import sys
from dataclasses import replace
from itertools import product
from pathlib import Path

import pytest
from hypothesis import given, settings

import graphkit as gk
from graphkit.graphs import refusals
from graphkit.model.errors import SelfCheckError
from graphkit.questions.engines import matchings, seats
from tests import oracle
from tests.families import irving_leather, opposed, renamed, side_by_side
from tests.rules_oracle import random_pooled, random_supervised
from tests.strategies import random_allocation, random_limits, random_market, rngs

RIVERSIDE = Path(__file__).parents[2] / "examples" / "riverside.yaml"
pytestmark = pytest.mark.filterwarnings("ignore::graphkit.InputWarning")
ACTIONS = ("add", "delete", "both")


def town(rng, workers, ties):
    """Two parts: short lists with too few or too many seats, and opposed sides with many stable matchings."""
    firms = {f"f{i}": rng.randint(0, 9) for i in range(workers // 8)}
    lists = {f"w{i}": rng.sample(list(firms), rng.randint(0, min(5, len(firms)))) for i in range(workers * 2 // 3)}

    def ranking():
        order = [w for w in rng.sample(list(lists), len(lists)) if rng.random() < 0.95]
        return [order[i : i + 3] for i in range(0, len(order), 3)] if ties else order

    sparse = oracle.Small(lists, {f: ranking() for f in firms}, firms)
    rich = opposed(rng, [(workers - len(lists)) // 5] * 5)
    return side_by_side([sparse, renamed(rich, "v{}".format, "g{}".format)])


@pytest.mark.parametrize(("seed", "workers"), list(enumerate([30, 30, 45, 60, 120, 300])))
def test_the_engines_agree_past_the_reach_of_exhaustive_search(seed, workers):
    rng, ties = random.Random(seed), seed % 3 == 1
    small = town(rng, workers, ties)
    market, both = small.market, {"cross_check": True, "tie_break": gk.TieBreak(seed, per_firm=seed % 2 == 0)}
    poset = gk.rotation_poset(market, engine="networkx", **both)
    assert poset.rotations
    assert poset.count == gk.rotation_poset(market, tie_break=both["tie_break"]).count
    for optimal in ("workers", "firms", "egalitarian", "min-regret"):
        assert "matching" in gk.solve(market, optimal=optimal, **both).engines_agree_on
    pairs = [(w, f) for w, ranking in small.workers.items() for f in ranking]
    answers = [gk.match_pair(market, *rng.choice(pairs), action=action, **both) for action in ACTIONS * 2]
    assert any(answer.cost for answer in answers)
    other_seats = small.changed({f: rng.randint(-min(seats, 1), 1) for f, seats in small.capacities.items()})
    allocation = dict(gk.solve(other_seats.market).matching)
    costs = gk.Limits(seat_costs={f: rng.randint(1, 4) for f in small.firms})
    for action, keep_all in product(ACTIONS, [True] if ties else [True, False]):
        answer = gk.stabilize(market, allocation, action=action, keep_all=keep_all, limits=costs, **both)
        assert "verdict" in answer.engines_agree_on


@given(rngs)
def test_a_pair_under_limits_is_answered_exactly_or_refused(rng):
    small = random_market(rng, 4)
    w, f, action = rng.choice(list(small.workers)), rng.choice(list(small.firms)), rng.choice(ACTIONS)
    limits, fair = random_limits(rng, small), rng.random() < 0.3
    try:
        answer = gk.match_pair(small.market, w, f, action=action, limits=limits, fair=fair, engine="networkx")
    except gk.InputError as error:
        assert "NP-hard; ask the default engine" in str(error)
        return
    solutions = [changes for changes, m in oracle.stable_under_changes(small, action, limits) if m.get(w) == f]
    oracle.require_least(answer, solutions, limits, fair)


@given(rngs)
def test_an_allocation_is_stabilized_exactly_or_refused(rng):
    small = random_market(rng, 4, ties=rng.random() < 0.5)
    allocation, action, limits = random_allocation(rng, small), rng.choice(ACTIONS), random_limits(rng, small)
    options = {"action": action, "limits": limits, "keep_all": rng.random() < 0.25, "fair": rng.random() < 0.3}
    try:
        answer = gk.stabilize(small.market, allocation, engine="networkx", **options)
    except gk.InputError as error:
        assert "NP-hard; ask the default engine" in str(error)
        assert small.market.has_ties or limits.groups
        return
    solutions = [
        changes
        for changes, m in oracle.stable_under_changes(small, action, limits)
        if (m == allocation if options["keep_all"] else m.items() <= allocation.items())
    ]
    oracle.require_least(answer, solutions, limits, options["fair"])
    if solutions:
        assert oracle.is_stable(small.changed(answer.changes), dict(answer.matching))
    assert gk.stabilize(small.market, allocation, cross_check=True, **options).cost == answer.cost


@settings(max_examples=30)
@given(rngs)
def test_pools_are_honoured(rng):
    pooled = random_pooled(rng)
    answer = gk.solve(pooled.market, optimal=rng.choice(["workers", "firms"]), engine="networkx", cross_check=True)
    assert answer.engines_agree_on == ("matching", "pools")
    assert pooled.is_stable(dict(answer.matching))
    assert gk.rotation_poset(pooled.market, engine="networkx", cross_check=True).count == len(pooled.stable_matchings())


def test_other_rules_and_arguments_are_refused():
    pooled, supervised = random_pooled(random.Random(0)).market, random_supervised(random.Random(0)).market
    for ask, cause in [
        (lambda: gk.solve(supervised, engine="networkx"), "with supervisors"),
        (lambda: gk.match_pair(pooled, "w0", "f0", cross_check=True), "with pools"),
        (lambda: gk.stabilize(pooled, {}, engine="networkx"), "with pools"),
        (lambda: gk.solve(gk.read_market(RIVERSIDE), mechanism="boston", engine="networkx"), "argument mechanism"),
        (lambda: gk.solve(gk.read_market(RIVERSIDE), optimal="largest", cross_check=True), "largest"),
    ]:
        with pytest.raises(gk.InputError, match=f"{cause}.*; ask the default engine, without engine and cross_check"):
            ask()
    with pytest.raises(gk.InputError, match="engine must be one of"):
        gk.solve(pooled, engine="nx")


def test_a_market_past_a_limit_is_refused(run, monkeypatch):
    workers = [f"w{i}" for i in range(2_300)]
    crowd = gk.Market.from_dicts(dict.fromkeys(workers, ("f",)), {"f": workers}, 2_300)
    with pytest.raises(gk.TooLargeError, match=f"more than {refusals.MAX_CANONICAL_EDGES:,} edges.* 2,646,150"):
        gk.solve(crowd, engine="networkx")
    monkeypatch.setattr("graphkit.graphs.rotations.MAX_ROTATIONS", 20)
    with pytest.raises(gk.TooLargeError, match="more than 20 rotations"):
        gk.rotation_poset(irving_leather(8).market, engine="networkx")
    monkeypatch.setattr("graphkit.graphs.pairs.MAX_LIST_ENTRIES", 100)
    assert "without --engine networkx" in " ".join(run("solve", RIVERSIDE, "--cross-check", code=1).stderr.split())


def spoil(monkeypatch, module, name, change):
    right = getattr(module, name)
    monkeypatch.setattr(module, name, lambda *args: change(right(*args)))


@pytest.mark.parametrize(
    ("command", "module", "name", "change", "fact"),
    [
        (["solve"], matchings.graphs, "stable_matching", lambda placed: dict(list(placed.items())[1:]), "matching"),
        (["rotations"], matchings, "in_firms", lambda poset: replace(poset, precedes=()), "order of rotations"),
        (["match-pair", "Omar", "Hilltop"], seats, "matching_with_pair", lambda placed: {}, "matching"),
        (
            ["match-pair", "Omar", "Hilltop"],
            seats,
            "in_the_way",
            lambda found: found._replace(unmatched=found.unmatched[1:]),
            "obstacles",
        ),
        (["stabilize", "first.csv"], seats, "least_change", lambda found: found._replace(kept={}), "dropped"),
    ],
)
def test_an_answer_is_withheld_if_the_engines_differ(command, module, name, change, fact, run, monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    run("solve", RIVERSIDE, "--output", "first.csv")
    words = [command[0], RIVERSIDE, *command[1:], "--cross-check"]
    assert "the default engine and the NetworkX engine agree on" in " ".join(run(*words).stdout.split())
    spoil(monkeypatch, module, name, change)
    result = run(*words, "--output", "out.csv", code=1)
    assert f"withheld (the default engine and the NetworkX engine differ on the {fact}" in " ".join(
        result.stderr.split()
    )
    assert (result.stdout, (tmp_path / "out.csv").exists()) == ("", False)


def test_a_fault_in_the_default_engine_is_caught_too(monkeypatch):
    monkeypatch.setattr("graphkit.model.partial_order.PartialOrder.covers", lambda order: [])
    with pytest.raises(SelfCheckError, match="order of rotations"):
        gk.rotation_poset(gk.read_market(RIVERSIDE), cross_check=True)


def test_both_engines_give_the_same_keys(ask, run, tmp_path):
    run("solve", RIVERSIDE, "--optimal", "firms", "--output", tmp_path / "last.csv")
    for command, *rest in [
        ["solve", "--optimal", "egalitarian"],
        ["rotations"],
        ["match-pair", "Omar", "Hilltop"],
        ["match-pair", "Omar", "Hilltop", "--action", "delete"],
        ["match-pair", "Omar", "Meadow"],
        ["stabilize", tmp_path / "last.csv"],
    ]:
        default, second, checked = (
            ask(command, RIVERSIDE, *rest, *flags) for flags in ([], ["--engine", "networkx"], ["--cross-check"])
        )
        assert second.keys() == default.keys()
        assert checked.pop("cross_check")["agree_on"]
        assert checked == default


def test_networkx_is_imported_only_when_asked_for():
    script = f"""
import sys
from graphkit.cli.main import cli
for words in (["solve"], ["rotations"], ["match-pair", "Omar", "Hilltop"], ["distractors", "Omar", "Hilltop"]):
    cli([words[0], {str(RIVERSIDE)!r}, *words[1:]], standalone_mode=False)
assert "networkx" not in sys.modules
cli(["solve", {str(RIVERSIDE)!r}, "--cross-check"], standalone_mode=False)
assert "networkx" in sys.modules
"""
    subprocess.run([sys.executable, "-c", script], check=True, capture_output=True)
