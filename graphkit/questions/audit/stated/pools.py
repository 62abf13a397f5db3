"""Does each worker sit in the pool that the allocation says?"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from graphkit.model.checks.stability import StabilityCheck
from graphkit.model.matching import Matching
from graphkit.model.stated import column_of, folded
from graphkit.model.types import NOBODY, Ints
from graphkit.questions.audit.stated.places import Places, Unsupported, statements


class OverfullPool(NamedTuple):
    firm: str
    pool: str
    seats: int
    stated: int
    """How many the allocation puts in it."""


@dataclass(frozen=True, kw_only=True)
class PoolsChecked:
    column: str | None
    """The heading. None for the pools that one of our own answers recorded."""
    checked: int = 0
    """How many places have a stated pool. It is 0 if the market has no pools."""
    unsupported: tuple[Unsupported, ...] = ()
    overfull: tuple[OverfullPool, ...] = ()
    worked_out: tuple[str, ...] = ()
    """The other firms at which the audit seats someone in another pool than the stated one."""


def check_stated_pools(allocation: Matching, check: StabilityCheck, *, is_later_round: bool) -> PoolsChecked | None:
    """None if no column states pools, and the audit follows any that were recorded. `check` is of the allocation."""
    market, heading, stated_pool = allocation.market, allocation.stated.pool, allocation.pool_of
    table = market.seat_table
    if stated_pool is None:
        return None if heading is None else PoolsChecked(column=heading)
    if heading is not None:
        column = allocation.stated.columns[heading]
    elif is_later_round or check.follows_record:
        return None
    else:
        column = column_of(table.names).take(stated_pool)

    stated = list(statements(allocation, column, frozenset(map(folded, table.names))))
    places = Places(check, stated_pool, is_later_round=is_later_round)
    unsupported = []
    for w, text in stated:
        claims = places.claims(w)
        open_pools = [claim.pool for claim in claims if not claim.displaces]
        if stated_pool[w] in open_pools:
            continue
        reason = "no_such_pool" if stated_pool[w] == NOBODY else "not_eligible" if claims else "not_listed"
        supported = tuple(table.names[pool] for pool in open_pools if table.names[pool])
        firm = market.firms[allocation.firm_of[w]]
        unsupported.append(Unsupported(market.workers[w], firm, text, reason, supported))

    workers = np.array([w for w, _ in stated], dtype=np.int32)
    overfull = _overfull(check, stated_pool[workers])
    reseated = workers[stated_pool[workers] != check.pool_of[workers]]
    reported = {each.firm for each in unsupported} | {each.firm for each in overfull}
    firms = (market.firms[f] for f in np.unique(allocation.firm_of[reseated]).tolist())
    worked_out = () if is_later_round else tuple(firm for firm in firms if firm not in reported)
    if heading is None and not (unsupported or overfull or worked_out):
        return None
    return PoolsChecked(
        column=heading, checked=len(stated), unsupported=tuple(unsupported), overfull=overfull, worked_out=worked_out
    )


def _overfull(check: StabilityCheck, stated_pools: Ints) -> tuple[OverfullPool, ...]:
    """A pool is not overfull while it holds no more than the market's kind lets it keep, as on a tie."""
    market = check.allocation.market
    table = market.seat_table
    load = np.bincount(stated_pools[stated_pools != NOBODY], minlength=len(table.names))
    is_lawful = (check.excess[table.firm_of] == 0) & (load <= check.load)
    pools = np.flatnonzero((load > table.capacity) & ~is_lawful & ~table.beyond_capacity)
    return tuple(
        OverfullPool(market.firms[table.firm_of[p]], table.names[p], int(table.capacity[p]), int(load[p]))
        for p in pools.tolist()
    )
