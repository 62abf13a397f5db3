"""stabilize under pools, guarantees and stages."""

import pytest
from hypothesis import given

import graphkit as gk
from tests.rulebook.years import random_year
from tests.rules_oracle import random_pooled
from tests.seats_oracle import SeatOracle, by_pool, fewer_examples, parts_of, random_pool_limits, with_ties
from tests.strategies import rngs

ACTIONS = ("add", "delete", "both")


def nearly_stable(rng, market):
    """The outcome under other seats, with some workers then put anywhere."""
    seats = {
        f: {pool: rng.randint(-min(1, now), 1) for pool, now in (market.pool_capacities(f) or {"": seats}).items()}
        for f, seats in market.capacities.items()
    }
    allocation, noise = dict(gk.solve(market.with_changes(seats)).matching), rng.choice([0, 0.2, 0.6])
    allocation |= {w: rng.choice([None, *market.firms]) for w in market.workers if rng.random() < noise}
    return {w: f for w, f in allocation.items() if f}


def check_least(rng, pooled, market, allocation):
    limits, action = rng.choice([gk.Limits(), random_pool_limits(rng, market)]), rng.choice(ACTIONS)
    keep_all, fair = rng.random() < 0.2, rng.random() < 0.3
    answer = gk.stabilize(market, allocation, action=action, keep_all=keep_all, limits=limits, fair=fair)
    allowed = list(parts_of(allocation, allocation if keep_all else answer.never_dropped))
    SeatOracle(pooled, action, limits).require_least(answer, allowed, fair)
    everyone = SeatOracle(pooled, "both", gk.Limits(seat_costs=limits.seat_costs)).least([allocation], False)
    assert answer.keep_all_cost == (everyone and everyone[1])
    assert (answer.keep_all_reason is None) == (everyone is not None)
    return answer


@pytest.mark.parametrize("ties", [False, True])
@fewer_examples
@given(rng=rngs)
def test_the_least_change_over_every_seating_in_pools(rng, ties):
    pooled = with_ties(rng, random_pooled(rng)) if ties else random_pooled(rng)
    check_least(rng, pooled, pooled.market, nearly_stable(rng, pooled.market))


@fewer_examples
@given(rng=rngs)
def test_guarantees_hold_and_links_are_read_from_the_allocation(rng):
    year = random_year(rng, workers=5, grades=rng.randint(1, 2))
    allocation = nearly_stable(rng, year.market)
    answer = check_least(rng, year.pooled(allocation), year.market, allocation)
    assert set(answer.never_dropped) <= {elder for elder, *_ in year.links()}
    if answer.cost is not None:
        assert year.changed(by_pool(answer)).is_stable(dict(answer.matching))


@fewer_examples
@given(rng=rngs)
def test_what_any_lottery_gives_costs_nothing(rng):
    market = random_year(rng, workers=14, sites=3, ties=True).market
    outcome = gk.solve(market, optimal=rng.choice(["workers", "firms"]), tie_break=gk.TieBreak(rng.randint(1, 99)))
    answer = gk.stabilize(market, outcome.matching, action=rng.choice(ACTIONS))
    assert (answer.status, answer.cost, answer.dropped) == ("optimal", 0, ())
