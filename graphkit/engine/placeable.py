"""How many more workers the seats could hold. It needs no solver, so a small question stays quick to start."""

import numpy as np

from graphkit.engine.kernels.augmenting import count_augmenting_paths
from graphkit.model.lists import sort_with_order, starts_of
from graphkit.model.matching import Matching
from graphkit.model.types import NOBODY, frozen


def more_placeable(matching: Matching) -> int:
    """How many more than this the largest matching places, within the lists, the capacities and the quotas alone."""
    market, lists, quotas = matching.market, matching.market.worker_lists, matching.market.quotas
    mutual = np.flatnonzero(market.mirror != NOBODY)
    worker, firm = lists.owners()[mutual], lists.partner[mutual]
    is_waiting = np.zeros(len(market.workers), dtype=bool)
    is_waiting[worker] = matching.firm_of[worker] == NOBODY
    if not is_waiting.any() or not (matching.loads < market.capacity)[firm].any():
        return 0

    # The nodes are the workers, the firms, the quotas and a sink. Arcs towards the sink come first, to be tried first.
    firms, first_firm = np.arange(len(market.firms)), len(market.workers)
    first_quota = first_firm + len(firms)
    sink = first_quota + len(quotas.ids)
    after_firm = np.where(quotas.over(firms) == NOBODY, sink, first_quota + quotas.over(firms))
    tail = np.concatenate((worker, first_firm + firms, np.arange(first_quota, sink)))
    head = np.concatenate((first_firm + firm, after_firm, np.full(len(quotas.ids), sink)))
    carried = np.concatenate((matching.firm_of[worker] == firm, matching.loads, quotas.loads(matching.loads)))
    most = np.concatenate((np.ones_like(worker), market.capacity, quotas.capacity))

    tails, order = sort_with_order(np.concatenate((tail, head), dtype=np.int64))
    position = np.empty_like(order)
    position[order] = np.arange(len(order))
    return count_augmenting_paths(
        starts_of(np.bincount(tails, minlength=sink + 1)),
        frozen(np.concatenate((head, tail))[order]),
        frozen(np.roll(position, len(tail))[order]),
        np.concatenate((most - carried, carried), dtype=np.int32)[order],
        frozen(np.flatnonzero(is_waiting)),
    )
