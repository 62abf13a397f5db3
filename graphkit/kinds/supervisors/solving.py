"""Solve a market whose firms share supervisors."""

import numpy as np

from graphkit.engine.kernels.graph import Graph
from graphkit.engine.kernels.supervised import Supervision, supervisors_propose, workers_propose_to_supervisors
from graphkit.engine.lottery import tickets_at, worker_side_order
from graphkit.kinds.supervisors.checking import check_supervisors
from graphkit.kinds.supervisors.supervisors import Supervisors
from graphkit.model.errors import SelfCheckError
from graphkit.model.lists import sort_with_order, starts_of
from graphkit.model.market import Market
from graphkit.model.matching import Matching
from graphkit.model.ties import TieBreak
from graphkit.model.types import NOBODY, Side, frozen


def supervised_matching(market: Market, supervisors: Supervisors, side: Side, tie_break: TieBreak) -> Matching:
    """The stable matching that every worker likes best, or with `firms` least."""
    graph, supervision = _strict_form(market, supervisors, tie_break)
    propose = workers_propose_to_supervisors if side == "workers" else supervisors_propose
    place = propose(graph, market.capacity, supervision)
    firm_of = np.where(place < graph.worker_start[1:], np.append(graph.firm_at, NOBODY)[place], NOBODY)
    matching = Matching(market, firm_of)
    if not check_supervisors(matching, supervisors).stable:
        raise SelfCheckError("the matching is not stable under the supervisors' capacities")
    return matching


def _strict_form(market: Market, given: Supervisors, tie_break: TieBreak) -> tuple[Graph, Supervision]:
    """A firm with no supervisor is its own."""
    lists = market.worker_lists
    alone = np.flatnonzero(given.of_firm == NOBODY)
    supervisor_of = given.of_firm.copy()
    supervisor_of[alone] = len(given.ids) + np.arange(len(alone))
    capacity = np.concatenate((given.capacity, market.capacity[alone]))

    drawn = worker_side_order(market, tie_break)
    kept = np.arange(market.applications) if drawn is None else drawn
    kept = kept[market.mirror[kept] != NOBODY]
    worker, firm = lists.owners()[kept], lists.partner[kept]
    supervisor, entry = supervisor_of[firm], given.entries(worker, firm)
    own_rank = market.firm_lists.rank[market.mirror[kept]]
    rank = np.where(entry == NOBODY, own_rank, np.append(given.lists.rank, 0)[entry])
    key = supervisor * np.int64(len(market.workers) + 1) + rank
    if market.has_ties:
        wishes = np.lexsort((tickets_at(market, tie_break, worker, firm), key))
    else:
        wishes = sort_with_order(key)[1]

    opens = np.ones(len(wishes), dtype=bool)
    opens[1:] = (np.diff(worker[wishes]) != 0) | (np.diff(supervisor[wishes]) != 0)
    standing_of, entry_of = np.empty((2, len(wishes)), dtype=np.int32)
    standing_of[wishes] = np.cumsum(opens) - 1
    application_of = wishes[sort_with_order(firm[wishes].astype(np.int64))[1]]
    entry_of[application_of] = np.arange(len(wishes))
    graph = Graph(
        worker_start=frozen(starts_of(np.bincount(worker, minlength=len(market.workers)))),
        firm_at=frozen(firm),
        entry_of=frozen(entry_of),
        firm_start=frozen(starts_of(np.bincount(firm, minlength=len(market.firms)))),
        worker_at=frozen(worker[application_of]),
        application_of=frozen(application_of),
    )
    return graph, Supervision(
        supervisor_of=frozen(supervisor_of),
        capacity=frozen(capacity),
        standing_start=frozen(starts_of(np.bincount(supervisor[wishes[opens]], minlength=len(capacity)))),
        standing_of=frozen(standing_of),
        wish_start=frozen(np.append(np.flatnonzero(opens), len(wishes))),
        wishes=frozen(wishes),
    )
