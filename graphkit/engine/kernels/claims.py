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
    """Whether one of the links `first:end` is `in_use`, and leads to a worker who is placed at this firm's site."""
    for link in range(first, end):
        placed = links.firm_of[links.earlier[link]]
        if in_use[link] and placed != NOBODY and links.site[placed] == links.site[firm]:
            return True
    return False


@kernel
def claims_tried(wishes: Wishes, links: Links, workers: Ints) -> tuple[Ints, Ints, Ints]:
    """The claims that these workers try, given where the workers of earlier stages are placed.

    Returns three arrays with a row for each claim: its worker, its application, and its position in the arrays of
    `Pools`. The rows are in the order of `workers`, and each worker's are in the order in which it tries them.

    An application uses its linked row if a link gives it priority at that site, and its own row otherwise, never both.
    Nothing follows a worker's claim to a guaranteed place.
    """
    most = len(wishes.pool)  # the pages that are never written cost nothing
    worker, application, claim = np.empty(most, np.int32), np.empty(most, np.int32), np.empty(most, np.int32)
    size = 0
    for w in workers:
        first, end = (links.start[w], links.start[w + 1]) if len(links.start) else (0, 0)
        is_cut = False
        # A family application goes through its list twice: for the elders' sites, and then for the others.
        first_turn = 0 if first < end else 1
        for turn in range(first_turn, 2):
            for entry in range(wishes.start[w], wishes.start[w + 1]):
                a = wishes.in_order[entry] if len(wishes.in_order) else entry
                firm = wishes.firm_at[a]
                if is_cut:
                    break
                its_turn = 0 if _is_linked(links, links.moves_up, first, end, firm) else 1
                if its_turn != turn:
                    continue
                row = a + len(wishes.firm_at) if _is_linked(links, links.gives_priority, first, end, firm) else a
                for position in range(wishes.row_start[row], wishes.row_start[row + 1]):
                    worker[size], application[size], claim[size] = w, a, position
                    size += 1
                    is_cut = wishes.beyond_capacity[wishes.pool[position]] != 0
    return worker[:size], application[:size], claim[:size]
