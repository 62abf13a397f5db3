"""Which pools each worker tries, and in what order, once links and guarantees have had their say."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from graphkit.engine.lottery import favouring, worker_side_order
from graphkit.model.lists import runs, starts_of
from graphkit.model.market import Market
from graphkit.model.pools import Pools, Stages
from graphkit.model.ties import TieBreak
from graphkit.model.types import NOBODY, Ints


class Claims(NamedTuple):
    """The claims in force, by worker and then as tried."""

    worker: Ints
    application: Ints
    """The entry of the workers' lists."""
    claim: Ints
    """The position in the arrays of `Pools`."""

    def where(self, kept: NDArray[np.bool_]) -> "Claims":
        return Claims(*(column[kept] for column in self))


def claims_in_force(
    market: Market,
    tie_break: TieBreak,
    firm_of: Ints | None,
    workers: NDArray[Any] | None = None,
    *,
    favour_placed: bool = False,
) -> Claims:
    """`firm_of` places the workers of earlier stages. `workers`, sorted, narrows the answer to them.

    With `favour_placed`, a worker's own place in `firm_of` wins a tie on its list.
    """
    pools, lists = market.pools, market.worker_lists
    assert pools is not None
    workers = np.arange(len(market.workers), dtype=np.int32) if workers is None else workers.astype(np.int32)
    lengths = lists.start[workers + 1] - lists.start[workers]
    worker, application = np.repeat(workers, lengths), runs(lists.start[workers], lengths)
    drawn = market.derived(("worker order", tie_break), lambda: [worker_side_order(market, tie_break)])[0]
    if drawn is not None and firm_of is not None and favour_placed:
        drawn = favouring(lists, drawn, firm_of[lists.owners()] == lists.partner)
    if drawn is not None:
        application = drawn[application]
    row = application
    if pools.stages and firm_of is not None:
        stages = pools.stages
        lifted = at_linked_site(stages, stages.moves_up, firm_of, worker, lists.partner[application])
        if lifted.any():
            application = application[np.argsort(worker * np.int64(2) + ~lifted, kind="stable")]
        linked = at_linked_site(stages, stages.gives_priority, firm_of, worker, lists.partner[application])
        row = application + linked * np.int32(market.applications)
    first = pools.row_start.take(row)
    counts = pools.row_start[1:].take(row) - first
    counts *= ~_past_guarantee(pools, starts_of(lengths), first, counts)
    return Claims(np.repeat(worker, counts), np.repeat(application, counts), runs(first, counts))


def at_linked_site(stages: Stages, in_use: Ints, firm_of: Ints, worker: Ints, firm: Ints) -> NDArray[np.bool_]:
    """Whether someone linked to each worker, by one of these links, is placed at each firm's site.

    `worker` is sorted.
    """
    is_asked = np.zeros(len(firm_of), dtype=bool)
    is_asked[worker] = True
    links = np.flatnonzero(is_asked.take(stages.later) & (in_use != 0))
    links = links[firm_of[stages.earlier[links]] != NOBODY]
    first, end = (np.searchsorted(worker, stages.later[links], side=side) for side in ("left", "right"))
    rows, site = runs(first, end - first), np.repeat(stages.site[firm_of[stages.earlier[links]]], end - first)
    found = np.zeros(len(worker), dtype=bool)
    found[rows[stages.site[firm[rows]] == site]] = True
    return found


def _past_guarantee(pools: Pools, list_start: Ints, first: Ints, counts: Ints) -> NDArray[np.bool_]:
    """A list ends at its guaranteed place."""
    guaranteed = counts > 0
    guaranteed[guaranteed] = pools.is_guarantee.take(pools.pool.take((first + counts - 1)[guaranteed]))
    before = starts_of(guaranteed)
    past: NDArray[np.bool_] = before[:-1] > np.repeat(before[list_start[:-1]], np.diff(list_start))
    return past
