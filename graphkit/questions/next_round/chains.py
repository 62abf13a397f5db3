"""Tell a round's moves as chains: who takes whose seat, and what freed the first."""

from collections import defaultdict, deque
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from graphkit.kinds.rounds.round_market import Held
from graphkit.model.market import Market
from graphkit.model.matching import Matching
from graphkit.model.types import NOBODY, Ints
from graphkit.questions.next_round.answer import ChainCause, RoundChain


def chains_of(previous: Matching, before: Held, after: Held, market: Market, gone: NDArray[Any]) -> list[RoundChain]:
    """`market` has the new seats, and `gone` lists who withdrew.

    Seats are followed by pool. A change of pool within a firm links a chain, but is no move.
    """
    was, now = _seats(previous.market, before.pool_of), _seats(market, after.pool_of)
    stays = before.firm_of == after.firm_of
    movers = np.flatnonzero((after.firm_of != NOBODY) & (~stays | ((was != now) & (now != NOBODY))))
    arriving: dict[int, deque[int]] = defaultdict(deque)
    for w, pool in zip(movers.tolist(), now[movers].tolist(), strict=True):
        arriving[pool].append(w)

    openings: list[tuple[ChainCause, int, int]] = [("guarantee", NOBODY, w) for w in arriving.pop(NOBODY, ())]
    for cause, free in _free_seats(previous.market, market, was):
        for pool, queue in arriving.items():
            openings += [(cause, NOBODY, queue.popleft()) for _ in range(min(len(queue), free[pool]))]
    for w in gone.tolist():
        if queue := arriving.get(was[w], deque()):
            openings.append(("withdrawal", w, queue.popleft()))
    follower = {w: arriving[was[w]].popleft() for w in movers.tolist() if arriving.get(was[w])}
    # Only a holder who is crowded out of one pool and into another can be left over.
    openings += [("empty seat", NOBODY, w) for queue in arriving.values() for w in queue]

    left = Matching(previous.market, np.where(after.firm_of == NOBODY, NOBODY, previous.firm_of))
    moves = dict(
        zip(
            np.flatnonzero(left.firm_of != after.firm_of).tolist(),
            left.moves_to(Matching(market, after.firm_of)),
            strict=True,
        )
    )

    def chain(cause: ChainCause, leaver: int, w: int) -> RoundChain:
        found = []
        while w != NOBODY:
            found += [moves.pop(w)] if w in moves else []
            w = follower.pop(w, NOBODY)
        return RoundChain(cause, None if leaver == NOBODY else market.workers[leaver], tuple(found))

    chains = [chain(*opening) for opening in openings]
    chains += [chain("exchange", NOBODY, w) for w in list(moves)]
    return sorted((found for found in chains if found.moves), key=lambda found: (-len(found.moves), found.moves[0]))


def _seats(market: Market, pool_of: Ints) -> Ints:
    """A guaranteed place is no seat: nobody inherits it."""
    return np.where(np.append(market.seat_table.beyond_capacity, True)[pool_of], NOBODY, pool_of)


def _free_seats(earlier: Market, market: Market, was: Ints) -> Iterator[tuple[ChainCause, list[int]]]:
    old, new = earlier.seat_table.capacity, market.seat_table.capacity
    load = np.bincount(was[was != NOBODY], minlength=len(old))
    empty = np.maximum(np.minimum(old, new) - load, 0)
    yield "empty seat", empty.tolist()
    yield "added seat", (np.maximum(new - load, 0) - empty).tolist()
