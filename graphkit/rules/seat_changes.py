"""A change of the compiled market's seats, and what it sets off, told in firms."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from graphkit.answers.changed_seats import ChangedSeats
from graphkit.model.matching import Move
from graphkit.model.types import Ints
from graphkit.rules.compiled import Compiled


def changed_seats(rules: Compiled, by_pool: Mapping[int, int]) -> ChangedSeats:
    return ChangedSeats(rules.market, rules.changes(by_pool), rules.pool_changes(by_pool))


def moves_in_firms(rules: Compiled, workers: NDArray[Any], before: Ints, after: Ints) -> tuple[Move, ...]:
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
