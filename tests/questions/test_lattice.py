"""Meet, join, the median, draws and shares, against every stable matching as exhaustive search lists them."""

import random
from collections import Counter
from fractions import Fraction
from itertools import product

import pytest
from hypothesis import given

import graphkit as gk
from graphkit.model import closed_sets
from tests import oracle
from tests.families import after_lottery, as_set, irving_leather, opposed, opposed_pools, rich_markets, side_by_side
from tests.rulebook.years import random_year
from tests.rules_oracle import random_pooled
from tests.strategies import markets, rngs


def require_what_listing_gives(market, lists, stable):
    """`lists` are the workers' strict lists, and `stable` all the stable matchings."""
    poset = gk.rotation_poset(market)
    placed = list(stable[0])

    def places(worker, matchings):
        return sorted((matching[worker] for matching in matchings), key=lists[worker].index)

    for one, other in product(stable[:12], stable[-12:]):
        better, worse = ({w: places(w, [one, other])[end] for w in placed} for end in (0, 1))
        assert (poset.meet(one, other), poset.join(one, other)) == (better, worse)
        verdicts = {(True, True): "same", (True, False): "better", (False, True): "worse"}
        assert poset.compare(one, other) == verdicts.get((one == better, other == better), "incomparable")
    median = gk.solve(market, optimal="median").matching
    assert median == poset.median() == {w: places(w, stable)[(len(stable) - 1) // 2] for w in placed}
    together = Counter(pair for matching in stable for pair in matching.items())
    assert poset.pair_shares() == {pair: Fraction(times, len(stable)) for pair, times in together.items()}
    assert as_set(draws_of_every_number(poset, len(stable))) == as_set(stable)
    return median


def draws_of_every_number(poset, total):
    """A draw is exactly uniform if it asks for one number below the total, and each gives another matching."""
    numbers = list(range(total))

    def next_number(_, stop):
        assert stop == total
        return numbers.pop()

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(random.Random, "randrange", next_number)
        return [poset.random_matching() for _ in range(total)]


@given(small=rich_markets | markets(ties=True))
def test_plain_markets_with_ties_or_without(small):
    strict = after_lottery(small, gk.TieBreak())
    require_what_listing_gives(small.market, strict.workers, oracle.stable_matchings(strict))


@given(rng=rngs)
def test_deeper_posets_in_several_parts(rng):
    small = side_by_side([opposed(rng, [rng.randint(1, 2) for _ in range(7)]), irving_leather(2, "other")])
    stable = [dict(matching) for matching in gk.rotation_poset(small.market).matchings()]
    require_what_listing_gives(small.market, small.workers, rng.sample(stable, len(stable)))


@given(pooled=rngs.map(random_pooled) | rngs.map(opposed_pools))
def test_pools(pooled):
    median = require_what_listing_gives(pooled.market, pooled.workers, pooled.stable_matchings())
    seated = Counter((median[worker], pool) for worker, pool in median.pools_by_worker().items())
    assert all(workers <= pooled.pools[firm][pool][0] for (firm, pool), workers in seated.items())
    assert seated.total() == sum("" not in pooled.pools[firm] for firm in median.values())


@given(year=rngs.map(lambda rng: random_year(rng, workers=5)))
def test_guarantees_and_siblings(year):
    market = year.market
    try:
        gk.rotation_poset(market)
    except gk.InputError:
        with pytest.raises(gk.InputError, match="in a later stage, depends on which"):
            gk.solve(market, optimal="median")
        return
    stable = year.stable_matchings()
    lists = {worker: market.worker_ranking(worker) for worker in market.workers}
    require_what_listing_gives(market, lists, stable)


def test_a_seed_fixes_the_draw():
    poset = gk.rotation_poset(irving_leather(4).market)
    draws = [poset.random_matching(seed) for seed in range(100)]
    assert draws == [poset.random_matching(seed) for seed in range(100)]
    assert as_set(draws) == as_set(poset.matchings())
    for seed in (-1, "7", 0.5):
        with pytest.raises(gk.InputError, match="must be a whole number"):
            poset.random_matching(seed)


def test_parts_are_enough_where_the_whole_count_is_too_long():
    poset = gk.rotation_poset(side_by_side(irving_leather(2, f"p{i}") for i in range(3_400)).market)
    assert poset.count is None
    assert set(poset.pair_shares().values()) == {Fraction(1, 2)}
    assert poset.median() == poset.worker_optimal
    assert 1_500 < len(poset.rotations_of(poset.random_matching(0))) < 1_900


def test_past_the_limit_of_counting_nothing_is_guessed(monkeypatch):
    monkeypatch.setattr(closed_sets, "LARGEST_COUNTED_PART", 5)
    poset = gk.rotation_poset(irving_leather(4).market)
    for question in (poset.median, poset.random_matching, poset.pair_shares):
        with pytest.raises(gk.TooLargeError, match="counting gives up past"):
            question()
    assert poset.join(poset.matching([1]), poset.matching([2])) == poset.matching([1, 2])
