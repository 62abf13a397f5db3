"""what-if and simulate under pools, guarantees, stages and supervisors."""

from collections import Counter
from dataclasses import replace

import pytest
from hypothesis import given, settings

import graphkit as gk
from graphkit.files.rules_file import apply_rules
from tests.rulebook.years import random_year
from tests.rules_oracle import random_supervised
from tests.seats_oracle import fewer_examples
from tests.strategies import rngs

SIDES = ("workers", "firms")


@fewer_examples
@given(rng=rngs)
def test_every_stage_is_run_again_and_chains_tell_the_rest(rng):
    year, side = random_year(rng, workers=14, sites=3, grades=rng.randint(1, 3)), rng.choice(SIDES)
    seats = {(f, pool): now for f in year.firms for pool, now in year.seats(f).items()}
    changes = {at: rng.randint(-seats[at], 2) for at in rng.sample(list(seats), min(len(seats), rng.randint(1, 3)))}
    answer = gk.what_if(year.market, {f"{f}/{pool}".rstrip("/"): n for (f, pool), n in changes.items()}, optimal=side)
    before, after = (dict(gk.solve(y.market, optimal=side).matching) for y in (year, year.changed(changes)))
    assert answer.matching == after
    assert year.changed(changes).is_stable(after)
    assert answer.to_dict()["moves"] == {w: after.get(w) for w in year.rows if after.get(w) != before.get(w)}
    for chain in answer.chains:
        assert chain.change * changes[chain.firm, chain.pool or ""] > 0
        assert all(before.get(move.worker) == move.before for move in chain.moves)
        before |= {move.worker: move.after for move in chain.moves}
    assert ({w: f for w, f in before.items() if f} != after) == ("Because siblings move" in str(answer))
    assert all(len(list(table.rows())) == table.size for table in answer.whole_tables().values())


@given(rng=rngs)
def test_seats_and_supervisors_capacities_can_change(rng):
    small, side = random_supervised(rng), rng.choice(SIDES)
    firm, name = rng.choice(list(small.capacities)), rng.choice(list(small.supervisors))
    seats, load = rng.randint(-small.capacities[firm], 2), rng.randint(-small.supervisors[name]["capacity"], 2)
    supervisor = small.supervisors[name] | {"capacity": small.supervisors[name]["capacity"] + load}
    capacities = small.capacities | {firm: small.capacities[firm] + seats}
    changed = replace(small, capacities=capacities, supervisors=small.supervisors | {name: supervisor})
    answer = gk.what_if(small.market, {firm: seats}, supervisors={name: load}, optimal=side)
    assert answer.matching == (min if side == "workers" else max)(
        changed.stable_matchings(), key=lambda m: sum(small.workers[w].index(f) for w, f in m.items())
    )
    assert answer.to_dict()["supervisor_changes"] == ({name: load} if load else {})
    assert (f"let {name} supervise" in str(answer)) == bool(load)


def test_a_supervisors_change_is_checked():
    lists, supervisors = {"Ada": ["Kiln"]}, {"Fenn": {"capacity": 1, "firms": ["Kiln"], "ranks": ["Ada"]}}
    market = gk.Market.from_dicts(lists, {}, {"Kiln": 1}, supervisors=supervisors)
    for changes, fault in (({"Fen": 1}, "did you mean 'Fenn'"), ({"Fenn": -2}, "negative"), ({"Fenn": 0.5}, "whole")):
        with pytest.raises(gk.InputError, match=fault):
            gk.what_if(market, {}, supervisors=changes)
    with pytest.raises(gk.InputError, match="no supervisors"):
        gk.what_if(gk.Market.from_dicts(lists, {"Kiln": ["Ada"]}, 1), {}, supervisors={"Fenn": 1})


@settings(max_examples=20)
@given(rng=rngs)
def test_simulate_counts_what_solve_gives_under_the_rules(rng):
    market, side = random_year(rng, workers=10, ties=True).market, rng.choice(SIDES)
    answer = gk.simulate(market, lotteries=4, optimal=side)
    draws = (gk.solve(market, optimal=side, tie_break=gk.TieBreak(seed)).matching for seed in range(4))
    wins = Counter(pair for matching in draws for pair in matching.items())
    assert {(w, f): 4 * chance for w, f, _, chance in answer.whole_table("chances").rows()} == wins


def test_a_seat_that_goes_to_the_holder_of_a_guarantee_is_accounted_for():
    market = gk.Market.from_dicts({w: ["North"] for w in ("Ada", "Ben", "Cy")}, {"North": ["Ada", "Ben", "Cy"]}, 1)
    market = apply_rules(market, {"guarantee": {"worker": "Ben", "firm": "North"}})
    assert (
        "Nobody moves. Without changing firm, 1 worker goes from a guaranteed place above capacity to a seat."
        in str(gk.what_if(market, {"North": 1}))
    )
