"""Seats and withdrawals, against the market that one would write out with them."""

import random

import pytest

from graphkit.model.edits import MarketEdits, withdraw
from graphkit.model.market import Market
from tests.store.samples import NAMED, RULED, everything_in


def written_out(seed, kind, gone=(), extra=0):
    rng, workers, firms = random.Random(seed), "abcde", "XYZ"

    def ranking(ids):
        chosen = rng.sample(ids, rng.randint(0, len(ids)))
        return [chosen[:2], *chosen[2:]] if len(chosen) > 1 and rng.random() < 0.3 else chosen

    lists = {w: ranking(firms) for w in workers}
    lists |= {w: [] for w in gone}
    if kind == "pools":
        pools = {f: {"local": ranking(workers), "open": list(workers)} for f in firms}
        return Market.from_dicts(lists, pools, {f: {"local": 1 + extra * (f == "X"), "open": 1} for f in firms})
    seats, ranks = {"X": 1 + extra, "Y": 1, "Z": 2}, {f: [*ranking("abcd"), "e"] for f in firms}
    if kind == "plain":
        return Market.from_dicts(lists, ranks, seats)
    supervisor = {"capacity": 2, "firms": ["X", "Y"], "ranks": ranks["X"]}
    return Market.from_dicts(lists, {"Z": ranks["Z"]}, seats, supervisors={"s": supervisor})


@pytest.mark.parametrize("kind", ["plain", "pools", "supervisors"])
def test_conditions_lead_from_one_market_to_the_other(kind):
    for seed in range(40):
        market, changed = written_out(seed, kind), written_out(seed, kind, gone="bd", extra=2)
        conditions = MarketEdits.between(market, changed)
        assert conditions.withdrawn == tuple(w for w in "bd" if market.worker_ranking(w))
        assert conditions.changes(market) == {"X/local" if kind == "pools" else "X": 2}
        assert everything_in(conditions.applied_to(market)) == everything_in(changed)


def test_withdrawing_keeps_the_others_details_and_linked_claims():
    assert withdraw(NAMED, ["Ada Byron"]).details.applications["lottery"].tolist() == [10**14, None, 0, 1, 2]
    pools = withdraw(RULED, ["Al"]).seat_table
    bo_once_eve_is_placed = slice(pools.row_start[5], pools.row_start[6])
    assert [pools.names[p] for p in pools.pool[bo_once_eve_is_placed]] == ["open", "local"]
