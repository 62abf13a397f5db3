"""Random years with every kind of rule, against the definitions."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings

import graphkit as gk
from graphkit.engine.lottery import tickets_at
from graphkit.files.rules_file import apply_rules
from graphkit.kinds.pools.pools import pools_of
from graphkit.kinds.pools.settling import settle_from, settle_stages
from graphkit.kinds.reduction import reduction_of
from graphkit.model.matching import stable_outcome
from tests.oracle import rank
from tests.rulebook.years import random_rules, random_year
from tests.strategies import rngs

pytestmark = pytest.mark.filterwarnings("ignore::graphkit.InputWarning")
LOTTERY = gk.TieBreak()
fewer = settings(max_examples=settings().max_examples // 2)


def places(market, lottery=LOTTERY):
    matching = stable_outcome(market, "workers", lottery)
    pool_of = matching.pool_of
    return {
        w: (f, market.seat_table.names[pool_of[market.worker_index(w)]] if market.seat_table.is_divided else "")
        for w, f in matching.items()
    }


@fewer
@given(rngs)
def test_everyone_gets_the_firm_and_pool_that_the_rules_say(rng):
    year = random_year(rng, workers=14, sites=3, grades=rng.randint(1, 3), edits=True)
    assert year.market.workers == tuple(sorted(year.rows))
    assert places(year.market) == year.solve()


@fewer
@given(rngs)
def test_ties_go_by_one_ticket_at_a_firm_in_every_pool_and_stage(rng):
    year = random_year(rng, workers=12, sites=3, grades=rng.randint(1, 2), ties=True)
    market, lottery = year.market, gk.TieBreak(rng.randrange(9), per_firm=rng.random() < 0.5)

    def ticket(w, f):
        return tickets_at(market, lottery, np.array([market.worker_index(w)]), np.array([market.firm_index(f)]))[0]

    assert places(market, lottery) == year.solve(ticket)


@fewer
@given(rngs)
def test_with_guarantees_the_compiled_market_has_exactly_the_stable_matchings(rng):
    year = random_year(rng, *rng.choice([(5, 2), (4, 3)]), grades=1)
    year = replace(year, rules=year.rules | {"guarantee": "enrolled"})
    pools = reduction_of(year.market, LOTTERY)
    told = {pools.matching(matching.firm_of) for matching in gk.rotation_poset(pools.plain).matchings()}
    stable = year.stable_matchings()
    assert {frozenset(m.items()) for m in told} == {frozenset(m.items()) for m in stable}
    for matching in stable:
        for w, rows in year.rows.items():
            for home in (f for f, row in rows.items() if row["enrolled"]):
                assert rank(list(rows), matching.get(w)) <= rank(list(rows), home)


@fewer
@given(rngs)
def test_either_side_proposing_is_stable_under_its_own_links(rng):
    year = random_year(rng, workers=10, sites=3, grades=3)
    for side in ("workers", "firms"):
        assert year.is_stable(dict(stable_outcome(year.market, side, LOTTERY)))


@fewer
@given(rngs)
def test_a_stage_compiles_alone_and_later_ones_follow_a_change_in_it(rng):
    year = random_year(rng, workers=12, sites=3, grades=3)
    market, f = year.market, rng.choice(list(year.firms))
    stages, before = pools_of(market).stages, places(market)
    if stages is None or f"grade {f[1]}" not in stages.names:
        return
    stage = stages.names.index(f"grade {f[1]}")
    alone = reduction_of(market, LOTTERY, stage=stage)
    in_stage = {w: firm for w, (firm, _) in before.items() if firm[1] == f[1]}
    assert dict(alone.matching(alone.strict.baseline.firm_of)) == in_stage
    changed = year.changed({(f, rng.choice(list(year.seats(f)))): 1})
    earlier = settle_stages(market, "workers", LOTTERY)
    for only_first in (False, True):
        settled = settle_from(changed.market, "workers", LOTTERY, stage, earlier, only_first_changed=only_first)
        assert dict(gk.Matching(changed.market, settled.firm_of)) == {w: f for w, (f, _) in changed.solve().items()}


@fewer
@given(rngs)
def test_other_rules_replace_the_first_exactly_or_are_refused(rng):
    year = random_year(rng, workers=8, sites=3, grades=2, edits=True)
    rules = random_rules(rng, rng.random() < 0.5, edits=True)
    if rng.random() < 0.5:
        kept = ("leave_out", "guarantee", "order")
        rules = {k: v for k, v in rules.items() if k not in kept} | {k: year.rules[k] for k in kept if k in year.rules}
    second = replace(year, rules=rules or year.rules)
    try:
        replaced = apply_rules(year.market, second.rules)
    except gk.InputError as error:
        assert "already under rules" in str(error)
        assert {"leave_out", "guarantee"} & set(year.rules) or "order" not in second.rules
    else:
        assert replaced == second.market
        assert set(replaced.details.headings()) == set(second.market.details.headings())


def test_a_placement_tied_with_the_guaranteed_place_is_not_cut_off():
    market = gk.Market.from_dicts({"Ada": [["North", "South"]]}, {"North": ["Ada"], "South": ["Ada"]}, 1)
    for home, other in (("North", "South"), ("South", "North")):
        ruled = apply_rules(market, {"guarantee": {"firm": home}})
        pools = reduction_of(ruled, LOTTERY, gk.Matching(ruled, np.array([ruled.firm_index(other)])))
        assert dict(pools.matching(pools.strict.baseline.firm_of)) == {"Ada": other}
