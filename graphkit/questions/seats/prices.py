"""The price of a pair: the fewest seats to add and remove so that some stable matching holds it.

At a firm with pools it is the cheapest over them. With stages it counts changes within the worker's own.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from graphkit.engine.kernels.pair import count_obstacles
from graphkit.engine.pair_obstacles import Obstacles, obstacles
from graphkit.engine.pair_witness import witness, witness_if_any
from graphkit.engine.strict import StrictMarket
from graphkit.kinds.reduction import Reduction, reduction_of
from graphkit.model.lists import runs, take_or
from graphkit.model.market import Market
from graphkit.model.ties import TieBreak
from graphkit.model.types import NOBODY, Ints, frozen
from graphkit.questions.seats.changes import changed_seats
from graphkit.questions.seats.reworking import reworked
from graphkit.wording.changed_seats import ChangedSeats
from graphkit.wording.held_shares import HeldShares

if TYPE_CHECKING:  # `explain` starts more quickly without the searches.
    from graphkit.search.seat_limits import SeatLimits


class Prices(NamedTuple):
    """By pair asked. All three are NOBODY where no seats would do."""

    added: Ints
    """Seats to add at the firm."""
    removed: NDArray[np.int64]
    """Seats to remove where the worker would rather be."""
    pool: Ints
    """The pool that would take the worker, as a row of the seat table."""


def reduction_for(market: Market, w: int, tie_break: TieBreak) -> Reduction:
    """As much of the market as a seat question about this worker needs."""
    return reduction_of(market, tie_break, stage=market.kind.stage_of(np.array([w])))


def pair_price(market: Market, w: int, f: int, tie_break: TieBreak) -> ChangedSeats | None:
    """None if no seats would do. An empty change, which is falsy, means that none is needed."""
    reduction = reduction_for(market, w, tie_break)
    ways = ways_in(reduction, w, f)
    return changed_seats(reduction, ways[0].least_changes()) if ways else None


def usual_match_gives(market: Market, w: int, f: int, tie_break: TieBreak) -> bool:
    """Whether workers proposing gives the pair once its price is paid. If not, the worker does better still."""
    reduction = reduction_for(market, w, tie_break)
    ways = ways_in(reduction, w, f)
    pairs = applications_tried(ways)
    return witness(reduction.strict, pairs, ways[0].least_changes()).worker_proposing


def reworked_for_pair(
    reduction: Reduction, ways: Sequence[Obstacles], advice: Mapping[int, int], allowed: SeatLimits | None
) -> HeldShares | None:
    """The capacities that give the pair, if the rules work the reserves out again."""
    pairs = applications_tried(ways)
    return reworked(
        reduction.market, advice, lambda changes: witness_if_any(reduction.strict, pairs, changes) is not None, allowed
    )


def reworked_price(market: Market, w: int, f: int, tie_break: TieBreak) -> HeldShares | None:
    """As `reworked_for_pair`, for the pair's own price. The pair must have one."""
    reduction = reduction_for(market, w, tie_break)
    ways = ways_in(reduction, w, f)
    return reworked_for_pair(reduction, ways, ways[0].least_changes(), None)


def ways_in(reduction: Reduction, w: int, f: int) -> list[Obstacles]:
    """The obstacles at each pool of the firm that the worker tries, in the order of `pair_prices`."""
    pairs = (reduction.strict.application(w, p) for p in reduction.market.seat_table.pools_at(f))
    ways = (obstacles(reduction.strict, pair) for pair in pairs if pair is not None)
    return sorted(ways, key=lambda way: (way.seats, way.seats_over, -way.firm))


def applications_tried(ways: Sequence[Obstacles]) -> range:
    """The worker's applications in the reduction to the pools of one firm. They stand together on its list."""
    return range(min(way.pair for way in ways), max(way.pair for way in ways) + 1)


def pair_prices(market: Market, workers: NDArray[Any], firms: NDArray[Any], tie_break: TieBreak) -> Prices:
    """Price many pairs at once. Of equally cheap pools it takes the one that removes least, then the last."""
    reduction = reduction_of(market, tie_break)
    pair, application = _pools_tried(reduction, workers, firms)
    ways = _price_of_each(reduction.strict, application)
    order = np.lexsort((-ways.pool, ways.removed, ways.added + ways.removed, pair))
    is_first_of_pair = np.diff(pair[order], prepend=NOBODY) > 0
    cheapest = order[is_first_of_pair]
    way_of_pair = np.full(len(workers), NOBODY)
    way_of_pair[pair[cheapest]] = cheapest
    return Prices(
        added=take_or(ways.added, way_of_pair, NOBODY),
        removed=take_or(ways.removed, way_of_pair, NOBODY),
        pool=take_or(ways.pool, way_of_pair, NOBODY),
    )


def _pools_tried(reduction: Reduction, workers: NDArray[Any], firms: NDArray[Any]) -> tuple[NDArray[Any], Ints]:
    """A row for each pool that a pair's worker tries at its firm: the pair's position, and the application."""
    graph = reduction.strict.graph
    lengths = graph.worker_start[workers + 1] - graph.worker_start[workers]
    pair = np.repeat(np.arange(len(workers)), lengths)
    application = runs(graph.worker_start[workers], lengths)
    is_at_firm = reduction.firm_of_pool[graph.firm_at[application]] == firms[pair]
    return pair[is_at_firm], application[is_at_firm]


def _price_of_each(strict: StrictMarket, applications: Ints) -> Prices:
    """By application: a seat added for each worker in the way, and one removed for each better seat left free."""
    graph = strict.graph
    entries, position = np.unique(graph.entry_of[applications], return_inverse=True)
    with strict.repair() as repair:
        unmatched, vacant = count_obstacles(graph, repair.state, frozen(entries))
    pool = graph.firm_at[applications]
    added = unmatched[position]
    added[strict.market.capacity[pool] == 0] += 1  # A pool with no seats needs one for the worker too.
    return Prices(added, vacant[position], pool)
