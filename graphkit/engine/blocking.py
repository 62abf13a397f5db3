"""Hold an allocation against the lists as submitted, where ties never block."""

import numpy as np

from graphkit.model.checks.stability import FirmCounts
from graphkit.model.market import Market
from graphkit.model.types import NOBODY, UNLISTED, Ints


def worst_held(firm_of: Ints, rank_there: Ints, firms: int) -> tuple[Ints, Ints]:
    """The worst worker that each firm holds, given each worker's firm and that firm's rank of it.

    Returns two arrays by firm: the rank, which is 0 if it holds nobody, and the worker, which is then NOBODY. Of
    workers who tie for worst, the first is given. Pools or supervisors may stand in for the firms.
    """
    held = np.flatnonzero((firm_of != NOBODY) & (rank_there > 0)).astype(np.int32)
    worst_rank = np.zeros(firms, dtype=np.int32)
    np.maximum.at(worst_rank, firm_of[held], rank_there[held])
    worst = held[rank_there[held] == worst_rank[firm_of[held]]]
    holders, first = np.unique(firm_of[worst], return_index=True)
    worst_worker = np.full(firms, NOBODY, dtype=np.int32)
    worst_worker[holders] = worst[first]
    return worst_rank, worst_worker


def find_blocking(market: Market, own_rank: Ints, worst_rank: Ints, room: Ints) -> tuple[Ints, FirmCounts]:
    """Every pair in which the worker strictly prefers the firm, and the firm has room or holds someone strictly worse.

    `own_rank` is each worker's rank of its firm. `worst_rank`, from `worst_held`, and `room` are by firm. Returns the
    pairs as entries of the workers' lists, in rising order, and counts by firm. A pair is of envy or of a vacancy.
    """
    workers, firms = market.worker_lists, market.firm_lists
    is_preferred = workers.rank < np.repeat(own_rank, np.diff(workers.start))
    wishes = np.flatnonzero(is_preferred & (market.mirror != NOBODY))
    firm = workers.partner[wishes]
    # A rank is better than the worst held exactly if its entry stands before that worker's tie.
    envy_before = np.where(worst_rank == UNLISTED, firms.start[1:], firms.start[:-1] + worst_rank.astype(np.int64) - 1)
    is_envy = market.mirror[wishes] < envy_before[firm]
    is_vacancy = ~is_envy & (room > 0)[firm]
    counts = (np.bincount(of, minlength=len(room)).astype(np.int32) for of in (firm, firm[is_envy], firm[is_vacancy]))
    return wishes[is_envy | is_vacancy].astype(np.int32), FirmCounts(*counts)
