"""Which pools each worker tries, and in what order, once links and guarantees have had their say."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from graphkit.engine.kernels.claims import Links, Wishes, claims_tried
from graphkit.engine.lottery import favouring, worker_side_order
from graphkit.kinds.pools.pools import Stages, pools_of
from graphkit.model.lists import runs
from graphkit.model.market import Market
from graphkit.model.ties import TieBreak
from graphkit.model.types import NOBODY, Ints, frozen


class Claims(NamedTuple):
    """The claims in force, by worker and then as tried."""

    worker: Ints
    application: Ints
    """The entry of the workers' lists."""
    claim: Ints
    """The position in the arrays of `Pools`."""

    def where(self, kept: NDArray[np.bool_]) -> "Claims":
        return Claims(self.worker[kept], self.application[kept], self.claim[kept])


def claims_in_force(
    market: Market,
    tie_break: TieBreak,
    firm_of: Ints | None,
    workers: NDArray[Any] | None = None,
    *,
    favour_placed: bool = False,
) -> Claims:
    """The claims that the workers try, with the ties on their lists broken and each list cut at its guarantee.

    `firm_of` places the workers of earlier stages. `workers`, sorted, narrows the answer to them. With
    `favour_placed`, a worker's own place in `firm_of` wins a tie on its list.
    """
    pools, lists = pools_of(market), market.worker_lists
    # The order is None without ties, and `derived` remembers no None, so it is kept in a list.
    drawn = market.derived(("worker order", tie_break), lambda: [worker_side_order(market, tie_break)])[0]
    if drawn is not None and firm_of is not None and favour_placed:
        drawn = favouring(lists, drawn, firm_of[lists.owners()] == lists.partner)
    in_order, beyond_capacity = frozen([] if drawn is None else drawn), frozen(pools.beyond_capacity)
    wishes = Wishes(lists.start, lists.partner, in_order, pools.row_start, pools.pool, beyond_capacity)
    links = Links(*[frozen([])] * len(Links._fields))
    if pools.stages and firm_of is not None:
        links = Links(*pools.stages.links_by_later, pools.stages.site, frozen(firm_of))
    workers = np.arange(len(market.workers)) if workers is None else workers
    return Claims(*claims_tried(wishes, links, frozen(workers)))


def at_linked_site(stages: Stages, in_use: Ints, firm_of: Ints, worker: Ints, firm: Ints) -> NDArray[np.bool_]:
    """Whether someone linked to each worker, by one of these links, is placed at each firm's site.

    `worker` is sorted.
    """
    is_asked = np.zeros(len(firm_of), dtype=bool)
    is_asked[worker] = True
    links = np.flatnonzero(is_asked.take(stages.later) & (in_use != 0))
    links = links[firm_of[stages.earlier[links]] != NOBODY]
    # Each link is compared with every row of its later worker.
    first = np.searchsorted(worker, stages.later[links])
    counts = np.searchsorted(worker, stages.later[links], side="right") - first
    rows = runs(first, counts)
    earlier_site = np.repeat(stages.site[firm_of[stages.earlier[links]]], counts)
    is_linked = np.zeros(len(worker), dtype=bool)
    is_linked[rows[stages.site[firm[rows]] == earlier_site]] = True
    return is_linked
