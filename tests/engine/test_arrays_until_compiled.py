"""A kernel that leaves large calls to array operations gives the same results either way."""

import numpy as np
import pytest
from hypothesis import given

from graphkit.engine.kernels import deferred_acceptance
from graphkit.engine.kernels.deferred_acceptance import firms_propose, first_unstable_firm, workers_propose
from graphkit.engine.strict import strict_market
from graphkit.model.ties import TieBreak
from graphkit.model.types import NOBODY, frozen
from tests.strategies import random_market, rngs


@pytest.mark.parametrize("propose", [workers_propose, firms_propose], ids=["workers", "firms"])
@given(rng=rngs)
def test_rounds_give_the_loops_matching_or_give_up(propose, rng, monkeypatch):
    market = random_market(rng, workers=9, firms=4, seats=3).market
    graph = strict_market(market, TieBreak()).graph
    expected = propose.__wrapped__(graph, market.capacity).tolist()
    assert propose._by_arrays(graph, market.capacity).tolist() == expected
    with monkeypatch.context() as patch:
        patch.setattr(deferred_acceptance, "_MOST_ROUNDS", 1)
        hurried = propose._by_arrays(graph, market.capacity)
    assert hurried is None or hurried.tolist() == expected


@given(rng=rngs)
def test_arrays_pass_just_the_matchings_that_the_loop_does(rng):
    market = random_market(rng, workers=6, firms=3).market
    strict = strict_market(market, TieBreak())
    place, start = strict.worker_optimal.copy(), strict.graph.worker_start
    for w in rng.choices(range(len(place)), k=rng.randrange(3)):
        place[w] = rng.randint(start[w], start[w + 1])
    firms = frozen(np.array(rng.sample(range(len(market.firms)), rng.randint(1, len(market.firms)))))
    arguments = strict.graph, market.capacity, frozen(place), firms
    is_stable = first_unstable_firm.__wrapped__(*arguments) == NOBODY
    assert first_unstable_firm._by_arrays(*arguments) == (NOBODY if is_stable else None)
