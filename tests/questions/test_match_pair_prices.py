"""Prices one at a time and in bulk, against exhaustive search."""

from itertools import product

import numpy as np
from hypothesis import given

from graphkit.model.ties import DEFAULT_TIE_BREAK
from graphkit.questions.seats.prices import pair_price, pair_prices
from tests.rules_oracle import random_pooled
from tests.strategies import random_market, rngs


@given(rngs)
def test_bulk_prices_are_the_single_ones(rng):
    market = rng.choice([random_pooled(rng, 9, 4), random_market(rng, 9, 4, ties=True)]).market
    pairs = list(product(range(len(market.workers)), range(len(market.firms))))
    pairs = rng.choices(pairs, k=len(pairs))
    bulk = pair_prices(market, *np.array(pairs).T, DEFAULT_TIE_BREAK)
    for (w, f), added, removed, pool in zip(pairs, *bulk, strict=True):
        price = pair_price(market, w, f, DEFAULT_TIE_BREAK)
        assert (added, removed) == ((-1, -1) if price is None else (price.added, price.removed))
        if added > 0 and market.seat_table.is_divided and market.seat_table.names[pool]:
            assert price.pool_changes[market.firms[f]][market.seat_table.names[pool]] == added
