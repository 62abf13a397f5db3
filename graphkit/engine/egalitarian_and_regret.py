"""The stable matchings that treat the two sides most evenly.

Where several are equally good, each function gives the one that the workers like best.
"""

import numpy as np

from graphkit.engine.minimum_cut import best_closures
from graphkit.engine.rotations import find_rotations
from graphkit.engine.strict import StrictMarket
from graphkit.model.errors import SelfCheckError
from graphkit.model.types import Ints


def egalitarian(strict: StrictMarket) -> tuple[Ints, int]:
    """The matching with the least sum of ranks, and that sum (Irving, Leather and Gusfield, 1987)."""
    found = find_rotations(strict)
    for_workers, for_firms = found.rank_changes(strict)
    gains = -(for_workers + for_firms)
    earlier, later = found.precedences.reshape(-1, 2).T
    applied, _, gain = best_closures(gains, later, earlier)
    place = found.place_after(strict, applied)
    least = int(_ranks(strict, strict.worker_optimal).sum(dtype=np.int64)) - gain
    if _ranks(strict, place).sum(dtype=np.int64) != least:
        raise SelfCheckError("the rank sum differs from the bound that the maximum flow proves")
    return place, least


def min_regret(strict: StrictMarket) -> tuple[Ints, int]:
    """The matching whose worst rank is least, and that rank.

    Rotations only lower the firms' ranks and only raise the workers'. So each one either is applied,
    and its movers bear their new ranks, or is not, and neither are the rotations that need it.
    """
    found = find_rotations(strict)
    if_applied = found.per_rotation(np.maximum, strict.worker_rank[found.joined])
    if_not = found.per_rotation(np.maximum, strict.firm_rank[strict.graph.entry_of[found.left]])
    for earlier, later in reversed(found.precedences.tolist()):
        if_not[earlier] = max(if_not[earlier], if_not[later])
    workers_best, _ = _ranks(strict, strict.worker_optimal)
    _, firms_best = _ranks(strict, strict.firm_optimal)
    unavoidable = (workers_best, firms_best, np.minimum(if_applied, if_not))
    least = max(int(ranks.max(initial=0)) for ranks in unavoidable)
    place = found.place_after(strict, if_not > least)
    if _ranks(strict, place).max(initial=0) != least:
        raise SelfCheckError("the regret differs from its lower bound")
    return place, least


def _ranks(strict: StrictMarket, place: Ints) -> Ints:
    """Two rows over the matched pairs: the workers' ranks and the firms'."""
    held = place[place < strict.graph.worker_start[1:]]
    return np.stack((strict.worker_rank[held], strict.firm_rank[strict.graph.entry_of[held]]))
