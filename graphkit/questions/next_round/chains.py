"""Tell a round's moves as chains: who takes whose seat, and what freed the first."""

from collections import defaultdict, deque
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from graphkit.kinds.rounds.round_market import Held
from graphkit.model.lists import take_or
from graphkit.model.market import Market
from graphkit.model.matching import Matching
from graphkit.model.moves import Move
from graphkit.model.types import NOBODY, Ints
from graphkit.questions.next_round.answer import ChainCause, RoundChain


class _Opening(NamedTuple):
    """The start of a chain."""

    cause: ChainCause
    taker: int
    """The worker who takes the place that opened."""
    leaver: int = NOBODY
    """With a withdrawal, whose seat it was."""


def chains_of(previous: Matching, before: Held, after: Held, market: Market, gone: NDArray[Any]) -> list[RoundChain]:
    """The round's moves as chains, longest first. `market` has the new seats, and `gone` lists who withdrew.

    Seats are followed by pool. A change of pool within a firm links a chain, but is no move.
    """
    seat_before = _seats(previous.market, before.pool_of)
    seat_after = _seats(market, after.pool_of)
    changes_firm = before.firm_of != after.firm_of
    takes_other_seat = (seat_before != seat_after) & (seat_after != NOBODY)
    movers = np.flatnonzero((after.firm_of != NOBODY) & (changes_firm | takes_other_seat))

    # Each step takes from `arriving` the workers whose new seats it accounts for.
    arriving = _arriving_by_pool(movers, seat_after)
    openings = _openings_at_free_seats(arriving, _free_seats(previous.market, market, seat_before))
    for leaver, taker in _successors(arriving, gone, seat_before).items():
        openings.append(_Opening("withdrawal", taker, leaver))
    successor = _successors(arriving, movers, seat_before)
    # Only a holder who is crowded out of one pool and into another can be left over.
    openings += [_Opening("empty seat", w) for queue in arriving.values() for w in queue]

    untold = _moves_by_worker(previous, Matching(market, after.firm_of))
    chains = [_follow(market, opening, successor, untold) for opening in openings]
    # The moves that no opening leads to go round in cycles.
    chains += [_follow(market, _Opening("exchange", w), successor, untold) for w in list(untold)]
    return sorted((chain for chain in chains if chain.moves), key=lambda chain: (-len(chain.moves), chain.moves[0]))


def _arriving_by_pool(movers: NDArray[Any], seat_after: Ints) -> dict[int, deque[int]]:
    """The workers who come into each pool. Those who come into no seat are under NOBODY."""
    arriving: dict[int, deque[int]] = defaultdict(deque)
    for w, pool in zip(movers.tolist(), seat_after[movers].tolist(), strict=True):
        arriving[pool].append(w)
    return arriving


def _openings_at_free_seats(
    arriving: dict[int, deque[int]], free_seats: Iterator[tuple[ChainCause, list[int]]]
) -> list[_Opening]:
    """An opening for each arrival who displaces nobody: at a guaranteed place, or in a seat that was free."""
    openings = [_Opening("guarantee", w) for w in arriving.pop(NOBODY, ())]
    for cause, free in free_seats:
        for pool, queue in arriving.items():
            for _ in range(min(len(queue), free[pool])):
                openings.append(_Opening(cause, queue.popleft()))
    return openings


def _successors(arriving: dict[int, deque[int]], leavers: NDArray[Any], seat_before: Ints) -> dict[int, int]:
    """For each of the leavers whose seat is filled again, the arrival who takes it."""
    successor = {}
    for w in leavers.tolist():
        queue = arriving.get(seat_before[w])
        if queue:
            successor[w] = queue.popleft()
    return successor


def _moves_by_worker(previous: Matching, after: Matching) -> dict[int, Move]:
    """The changes of firm. To withdraw is no move."""
    staying = Matching(previous.market, np.where(after.firm_of == NOBODY, NOBODY, previous.firm_of))
    moved = np.flatnonzero(staying.firm_of != after.firm_of).tolist()
    return dict(zip(moved, staying.moves_to(after), strict=True))


def _follow(market: Market, opening: _Opening, successor: dict[int, int], untold: dict[int, Move]) -> RoundChain:
    """The chain from this opening. What it uses is removed from `successor` and `untold`."""
    moves = []
    w = opening.taker
    while w != NOBODY:
        if w in untold:
            moves.append(untold.pop(w))
        w = successor.pop(w, NOBODY)
    leaver = None if opening.leaver == NOBODY else market.workers[opening.leaver]
    return RoundChain(opening.cause, leaver, tuple(moves))


def _seats(market: Market, pool_of: Ints) -> Ints:
    """By worker: the pool in which it fills a seat, or NOBODY. A guaranteed place is no seat: nobody inherits it."""
    return np.where(take_or(market.seat_table.beyond_capacity, pool_of, True), NOBODY, pool_of)


def _free_seats(earlier: Market, market: Market, seat_before: Ints) -> Iterator[tuple[ChainCause, list[int]]]:
    """By pool: the seats that stood empty before the round, and then those that it added."""
    old, new = earlier.seat_table.capacity, market.seat_table.capacity
    load = np.bincount(seat_before[seat_before != NOBODY], minlength=len(old))
    empty = np.maximum(np.minimum(old, new) - load, 0)
    yield "empty seat", empty.tolist()
    yield "added seat", (np.maximum(new - load, 0) - empty).tolist()
