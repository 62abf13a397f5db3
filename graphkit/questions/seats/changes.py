"""A change of the compiled market's seats, and what it sets off, told in firms."""

from collections.abc import Iterable, Mapping

from graphkit.engine.seat_chains import SeatStep
from graphkit.kinds.reduction import Reduction
from graphkit.wording.chains import Chain, PoolChain
from graphkit.wording.changed_seats import ChangedSeats


def changed_seats(rules: Reduction, by_pool: Mapping[int, int]) -> ChangedSeats:
    return ChangedSeats(rules.market, rules.changes(by_pool), rules.pool_changes(by_pool))


def chains_in_firms(rules: Reduction, steps: Iterable[SeatStep]) -> tuple[Chain, ...]:
    """A seat that only changes who sits in which pool has no chain."""
    market, chains = rules.market, []
    for step in steps:
        if moves := rules.moves(step.workers, step.before, step.after):
            chain = Chain(market.firms[rules.firm_of_pool[step.firm]], step.seat, step.change, moves)
            if pool := market.seat_table.names[step.firm]:
                chain = PoolChain(*chain)
                chain.pool = pool
            chains.append(chain)
    return tuple(chains)
