import random

import pytest
from hypothesis import given, settings

from graphkit.model.errors import InputError
from graphkit.model.market import Market
from graphkit.model.ties import TieBreak
from graphkit.questions.match_pair.question import match_pair
from graphkit.questions.next_round.question import next_round
from graphkit.questions.solve.question import solve
from graphkit.questions.waitlists.question import waitlists
from tests.oracle import rank
from tests.rules_oracle import random_pooled, random_supervised
from tests.strategies import random_allocation, random_market, rngs

fewer = settings(max_examples=max(1, settings().max_examples // 3))


def waiting(workers, held, firm, ranking):
    return tuple(w for w in ranking if rank(workers[w], firm) < rank(workers[w], held.get(w)))


def without_empty(lists):
    return {name: entries for name, entries in lists.items() if entries}


@fewer
@given(rng=rngs)
def test_each_list_has_those_who_would_rather_be_there_in_order(rng):
    small = random_market(rng, workers=8)
    held = random_allocation(rng, small)
    expected = without_empty({f: waiting(small.workers, held, f, ranking) for f, ranking in small.firms.items()})
    answer = waitlists(small.market, held)
    assert answer.waitlists == expected
    positions = {w: {f: row.index(w) + 1 for f, row in expected.items() if w in row} for w in small.workers}
    assert answer.positions == without_empty(positions)
    assert waitlists(small.market, held, worker="w0").positions == without_empty({"w0": positions["w0"]})
    assert waitlists(small.market, held, firm="f0").waitlists == without_empty({"f0": expected.get("f0")})
    for table in answer.whole_tables().values():
        assert len(list(table.rows())) == table.size == sum(map(len, expected.values()))


@fewer
@given(rng=rngs)
def test_each_pool_and_each_supervisor_keeps_its_own_order(rng):
    pooled = random_pooled(rng, workers=8)
    held, answer = solve(pooled.market).matching, waitlists(pooled.market)
    for f, pools in pooled.pools.items():
        lists = {name: waiting(pooled.workers, held, f, ranks) for name, (_, ranks) in pools.items()}
        assert answer.pool_waitlists.get(f, {}) == without_empty({name: row for name, row in lists.items() if name})
        assert answer.waitlists.get(f, ()) == tuple(dict.fromkeys(w for row in reversed(lists.values()) for w in row))

    supervised = random_supervised(rng)
    held = solve(supervised.market, optimal="workers").matching
    ranks = {f: head["ranks"] for head in supervised.supervisors.values() for f in head["firms"]}
    expected = {f: waiting(supervised.workers, held, f, ranking) for f, ranking in ranks.items()}
    assert waitlists(supervised.market).waitlists == without_empty(expected)


@fewer
@given(rng=rngs)
def test_the_head_of_a_list_gets_the_next_seat_under_the_same_lottery(rng):
    small, lottery = random_market(rng, workers=8, firms=1, ties=True), TieBreak(rng.randrange(9), rng.random() < 0.5)
    first = solve(small.market, tie_break=lottery).matching
    answer = waitlists(small.market, first, tie_break=lottery)
    second = next_round(small.market, first, seats={"f0": 1}, tie_break=lottery)
    assert tuple(move.worker for move in second.moves) == answer.waitlists.get("f0", ())[:1]
    assert "not the one that made" not in str(answer)


@fewer
@given(rng=rngs)
def test_prices_are_those_of_match_pair(rng):
    market = (random_market(rng, workers=7) if rng.random() < 0.5 else random_pooled(rng)).market
    for f, prices in waitlists(market, prices=True).prices.items():
        assert prices == {w: match_pair(market, w, f, action="both").cost for w in prices}


def test_after_a_round_the_withdrawn_do_not_wait_and_prices_respect_the_places_held():
    market = Market.from_dicts({w: ["f"] for w in "abcd"}, {"f": list("abcd")}, 1)
    answer = waitlists(market, next_round(market, {"d": "f"}, withdraw=["b"]).matching, prices=True)
    assert answer.prices == {"f": {"a": 1, "c": 2}}


def test_it_says_when_the_lottery_is_not_the_allocations():
    market = Market.from_dicts({w: ["f"] for w in "abcdefgh"}, {"f": [list("abcdefgh")]}, 4)
    assert "not the one that made" in str(waitlists(market, solve(market, tie_break=TieBreak(5)).matching))


def test_supervisors_are_not_priced():
    with pytest.raises(InputError, match="cannot honour this market's supervisors"):
        waitlists(random_supervised(random.Random(0)).market, prices=True)
