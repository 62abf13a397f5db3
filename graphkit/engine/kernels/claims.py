"""Walk workers' lists pool by pool, as sibling links and guarantees leave them."""

from typing import NamedTuple

import numpy as np

from graphkit.engine.compiling.jit import kernel, step
from graphkit.model.types import NOBODY, Ints


class Wishes(NamedTuple):
    """The workers' lists, and the arrays of `Pools` that say which pools each entry tries."""

    start: Ints
    firm_at: Ints
    in_order: Ints
    """The entries with their ties broken. Empty if there are none."""
    row_start: Ints
    pool: Ints
    beyond_capacity: Ints


class Links(NamedTuple):
    """Worker `w` is the later one of the links `start[w]:start[w + 1]`. All are empty if there are none."""

    start: Ints
    earlier: Ints
    gives_priority: Ints
    moves_up: Ints
    site: Ints
    firm_of: Ints


@step
def _is_linked(links: Links, in_use: Ints, first: int, end: int, firm: int) -> bool:
    for link in range(first, end):
        placed = links.firm_of[links.earlier[link]]
        if in_use[link] and placed != NOBODY and links.site[placed] == links.site[firm]:
            return True
    return False


@kernel
def claims_tried(wishes: Wishes, links: Links, workers: Ints) -> tuple[Ints, Ints, Ints]:
    """The worker, application and position of each claim, by worker and then as tried."""
    most = len(wishes.pool)  # the pages that are never written cost nothing
    worker, application, claim = np.empty(most, np.int32), np.empty(most, np.int32), np.empty(most, np.int32)
    found = 0
    for w in workers:
        first, end = (links.start[w], links.start[w + 1]) if len(links.start) else (0, 0)
        is_cut = False
        # A family application goes through its list twice: for the elders' sites, and then for the others.
        for turn in range(0 if first < end else 1, 2):
            for entry in range(wishes.start[w], wishes.start[w + 1]):
                a = wishes.in_order[entry] if len(wishes.in_order) else entry
                firm = wishes.firm_at[a]
                if is_cut or _is_linked(links, links.moves_up, first, end, firm) != (turn == 0):
                    continue
                row = a + len(wishes.firm_at) if _is_linked(links, links.gives_priority, first, end, firm) else a
                for position in range(wishes.row_start[row], wishes.row_start[row + 1]):
                    worker[found], application[found], claim[found] = w, a, position
                    found += 1
                    is_cut = wishes.beyond_capacity[wishes.pool[position]] != 0
    return worker[:found], application[:found], claim[:found]
