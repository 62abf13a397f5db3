"""Check an allocation against plain lists."""

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from graphkit.engine.blocking import find_blocking, worst_held
from graphkit.model.checks.stability import StabilityCheck
from graphkit.model.matching import Matching
from graphkit.model.types import NOBODY, UNLISTED, Ints


def check_lists(allocation: Matching) -> StabilityCheck:
    """A pair blocks if the worker strictly prefers the firm, and the firm has room or holds someone strictly worse."""
    market, check = allocation.market, check_places(allocation, *mutual_ranks(allocation))
    blocking, counts = find_blocking(market, check.own_rank, check.worst_rank, check.room)
    return replace(check, blocking=blocking, counted=counts)


def check_places(allocation: Matching, own_rank: Ints, rank_there: Ints) -> StabilityCheck:
    """Where each worker stands and how full each firm is. The caller must fill in who blocks."""
    market = allocation.market
    worst_rank, worst_worker = worst_held(allocation.firm_of, rank_there, len(market.firms))
    room = market.capacity - allocation.loads
    return StabilityCheck(
        allocation=allocation,
        own_rank=own_rank,
        rank_there=rank_there,
        pool_of=allocation.firm_of,
        preference=market.worker_lists.rank,
        wants_before=own_rank,
        worst_rank=worst_rank,
        worst_worker=worst_worker,
        room=room,
        load=allocation.loads,
        excess=np.maximum(-room, 0),
        blocking=np.zeros(0, dtype=np.int32),
        counted=None,
    )


def mutual_ranks(allocation: Matching) -> tuple[Ints, Ints]:
    """By worker: its rank of its firm, and that firm's rank of it. Each is UNLISTED where there is none."""
    market, firm_of = allocation.market, allocation.firm_of
    by_worker, by_firm = market.worker_lists, market.firm_lists
    own_rank, rank_there = np.full((2, len(firm_of)), UNLISTED, dtype=np.int32)
    held = np.flatnonzero(by_worker.partner == np.repeat(firm_of, np.diff(by_worker.start)))
    worker = by_worker.owners_at(held)
    own_rank[worker] = by_worker.rank[held]
    entries: NDArray[np.integer[Any]] = market.mirror[held]
    entries = entries[entries != NOBODY]
    if len(held) < len(allocation):  # The firm may list a worker who does not list it, and no mirror leads there.
        entries = np.flatnonzero(firm_of[by_firm.partner] == by_firm.owners())
    rank_there[by_firm.partner[entries]] = by_firm.rank[entries]
    return own_rank, rank_there
