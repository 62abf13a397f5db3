"""A change of the compiled market's seats, and what it sets off, told in firms."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from graphkit.engine.seat_chains import SeatStep
from graphkit.kinds.pools.settling import Settled, settle_from, settle_stages
from graphkit.kinds.reduction import Reduction
from graphkit.model.market import Market
from graphkit.model.matching import Matching, Move
from graphkit.model.ties import TieBreak
from graphkit.model.types import Ints, Side
from graphkit.wording.chains import Chain, PoolChain
from graphkit.wording.changed_seats import ChangedSeats


def changed_seats(rules: Reduction, by_pool: Mapping[int, int]) -> ChangedSeats:
    return ChangedSeats(rules.market, rules.changes(by_pool), rules.pool_changes(by_pool))


def moves_in_firms(rules: Reduction, workers: NDArray[Any], before: Ints, after: Ints) -> tuple[Move, ...]:
    """The moves of these workers, given their places in `rules.strict`. A change of pool alone is none."""
    graph, market = rules.strict.graph, rules.market
    end = graph.worker_start[workers + 1]

    def told(place: Ints) -> list[tuple[str | None, int | None]]:
        matched = np.flatnonzero(place < end)
        firms, choices = rules.firm_of_pool[graph.firm_at[place[matched]]], rules.choice[place[matched]]
        places: list[tuple[str | None, int | None]] = [(None, None)] * len(place)
        for row, f, choice in zip(matched.tolist(), firms.tolist(), choices.tolist(), strict=True):
            places[row] = market.firms[f], choice
        return places

    return tuple(
        Move(market.workers[w], left, joined, rank_before, rank_after)
        for w, (left, rank_before), (joined, rank_after) in zip(
            workers.tolist(), told(before), told(after), strict=True
        )
        if left != joined
    )


def chains_in_firms(rules: Reduction, steps: Iterable[SeatStep]) -> tuple[Chain, ...]:
    """A seat that only changes who sits in which pool has no chain."""
    market, chains = rules.market, []
    for step in steps:
        if moves := moves_in_firms(rules, step.workers, step.before, step.after):
            chain = Chain(market.firms[rules.firm_of_pool[step.firm]], step.seat, step.change, moves)
            if market.pools and market.pools.names[step.firm]:
                chain = PoolChain(*chain)
                chain.pool = market.pools.names[step.firm]
            chains.append(chain)
    return tuple(chains)


def run_again(
    market: Market, changed: Market, stage: int, side: Side, tie_break: TieBreak, chosen: Matching | None = None
) -> Matching:
    """The outcome once one stage's seats are changed. `chosen` gives that stage's places, if `side` would not."""
    if chosen is None:
        before = settle_stages(market, side, tie_break)
        return Matching(changed, *settle_from(changed, side, tie_break, stage, before, only_first_changed=True))
    assert chosen.pool_of is not None
    return Matching(changed, *settle_from(changed, side, tie_break, stage + 1, Settled(chosen.firm_of, chosen.pool_of)))
