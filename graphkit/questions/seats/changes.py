"""A change of a reduction's seats, and what it sets off, told in firms."""

from collections.abc import Iterable, Mapping

from graphkit.engine.seat_chains import SeatStep
from graphkit.kinds.open_seats import OpenSeats
from graphkit.kinds.reduction import Reduction
from graphkit.wording.chains import Chain, PoolChain
from graphkit.wording.changed_seats import ChangedSeats


def changed_seats(seats: OpenSeats, by_pool: Mapping[int, int]) -> ChangedSeats:
    return ChangedSeats(seats.market, seats.changes(by_pool), seats.pool_changes(by_pool))


def chains_in_firms(reduction: Reduction, steps: Iterable[SeatStep]) -> tuple[Chain, ...]:
    """The chain of moves that each seat sets off. A seat that only changes who sits in which pool has none."""
    market = reduction.market
    chains = []
    for step in steps:
        moves = reduction.moves(step.workers, step.before, step.after)
        if not moves:
            continue
        chain = Chain(market.firms[reduction.firm_of_pool[step.firm]], step.seat, step.change, moves)
        if pool := market.seat_table.names[step.firm]:
            chain = PoolChain(*chain)
            chain.pool = pool
        chains.append(chain)
    return tuple(chains)
