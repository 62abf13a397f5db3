"""The price of a pair: the fewest seats to add and remove so that some stable matching holds it.

At a firm with pools it is the cheapest over them. With stages it counts changes within the worker's own.
"""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from graphkit.engine.kernels.pair import count_obstacles
from graphkit.engine.pair_obstacles import Obstacles, obstacles
from graphkit.engine.pair_witness import witness, witness_if_any
from graphkit.kinds.reduction import Reduction, reduction_of
from graphkit.model.lists import runs
from graphkit.model.market import Market
from graphkit.model.ties import TieBreak
from graphkit.model.types import NOBODY, Ints, frozen
from graphkit.questions.seats.changes import changed_seats
from graphkit.questions.seats.reworking import reworked
from graphkit.wording.changed_seats import ChangedSeats
from graphkit.wording.held_shares import HeldShares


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
    rules = reduction_for(market, w, tie_break)
    ways = ways_in(rules, w, f)
    return changed_seats(rules, ways[0].least_changes()) if ways else None


def usual_match_gives(market: Market, w: int, f: int, tie_break: TieBreak) -> bool:
    """Whether workers proposing gives the pair once its price is paid. If not, the worker does better still."""
    rules = reduction_for(market, w, tie_break)
    ways = ways_in(rules, w, f)
    pairs = range(min(way.pair for way in ways), max(way.pair for way in ways) + 1)
    return witness(rules.strict, pairs, ways[0].least_changes()).worker_proposing


def reworked_for_pair(rules: Reduction, ways: Sequence[Obstacles], advice: Mapping[int, int]) -> HeldShares | None:
    """The capacities that give the pair, if the rules work the reserves out again."""
    pairs = range(min(way.pair for way in ways), max(way.pair for way in ways) + 1)
    return reworked(rules.market, advice, lambda changes: witness_if_any(rules.strict, pairs, changes) is not None)


def reworked_price(market: Market, w: int, f: int, tie_break: TieBreak) -> HeldShares | None:
    rules = reduction_for(market, w, tie_break)
    ways = ways_in(rules, w, f)
    return reworked_for_pair(rules, ways, ways[0].least_changes())


def ways_in(rules: Reduction, w: int, f: int) -> list[Obstacles]:
    """The obstacles at each pool of the firm that the worker tries, in the order of `pair_prices`."""
    pairs = (rules.strict.application(w, p) for p in rules.market.seat_table.pools_at(f))
    ways = (obstacles(rules.strict, pair) for pair in pairs if pair is not None)
    return sorted(ways, key=lambda way: (way.seats, way.seats_over, -way.firm))


def pair_prices(market: Market, workers: NDArray[Any], firms: NDArray[Any], tie_break: TieBreak) -> Prices:
    """Price many pairs at once. Of equally cheap pools it takes the one that removes least, then the last."""
    rules = reduction_of(market, tie_break)
    strict, graph = rules.strict, rules.strict.graph
    lengths = graph.worker_start[workers + 1] - graph.worker_start[workers]
    asked, tried = np.repeat(np.arange(len(workers)), lengths), runs(graph.worker_start[workers], lengths)
    at_firm = rules.firm_of_pool[graph.firm_at[tried]] == firms[asked]
    asked, tried = asked[at_firm], tried[at_firm]
    entries, position = np.unique(graph.entry_of[tried], return_inverse=True)
    with strict.repair() as repair:
        unmatched, vacant = count_obstacles(graph, repair.state, frozen(entries))
    pool = graph.firm_at[tried]
    added, removed = unmatched[position] + (strict.market.capacity[pool] == 0), vacant[position]
    order = np.lexsort((-pool, removed, added + removed, asked))
    cheapest = order[np.diff(asked[order], prepend=-1) > 0]
    row = np.full(len(workers), NOBODY)
    row[asked[cheapest]] = cheapest
    return Prices(*(np.append(column, np.int32(NOBODY))[row] for column in (added, removed, pool)))
