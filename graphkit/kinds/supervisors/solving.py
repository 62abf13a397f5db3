"""Solve a market whose firms share supervisors."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from graphkit.engine.kernels.graph import Graph
from graphkit.engine.kernels.supervised import Supervision, supervisors_propose, workers_propose_to_supervisors
from graphkit.engine.lottery import tickets_at, worker_side_order
from graphkit.kinds.supervisors.checking import check_supervisors
from graphkit.kinds.supervisors.supervisors import Supervisors
from graphkit.model.errors import SelfCheckError
from graphkit.model.lists import opens_run, sort_with_order, starts_of, take_or
from graphkit.model.market import Market
from graphkit.model.matching import Matching
from graphkit.model.ties import TieBreak
from graphkit.model.types import NOBODY, Ints, Side, frozen


class _Applications(NamedTuple):
    """The mutually acceptable pairs, by worker and then best first, with the ties on the workers' lists broken."""

    worker: Ints
    firm: Ints
    supervisor: Ints
    rank: NDArray[Any]
    """The worker's rank on the supervisor's list."""


def supervised_matching(market: Market, supervisors: Supervisors, side: Side, tie_break: TieBreak) -> Matching:
    """The stable matching that every worker likes best, or with `firms` least. It is checked before it is returned."""
    graph, supervision = _strict_form(market, supervisors, tie_break)
    propose = workers_propose_to_supervisors if side == "workers" else supervisors_propose
    place = propose(graph, market.capacity, supervision)
    is_placed = place < graph.worker_start[1:]
    matching = Matching(market, np.where(is_placed, take_or(graph.firm_at, place, NOBODY), NOBODY))
    if not check_supervisors(matching, supervisors).stable:
        raise SelfCheckError("the matching is not stable under the supervisors' capacities")
    return matching


def _strict_form(market: Market, supervisors: Supervisors, tie_break: TieBreak) -> tuple[Graph, Supervision]:
    """The market as the kernels see it, with every tie broken and every firm under a supervisor."""
    supervisor_of, capacity = _with_every_firm_supervised(market, supervisors)
    applications = _applications(market, supervisors, supervisor_of, tie_break)
    wishes = _in_supervisors_order(market, applications, tie_break)
    return _graph(market, applications, wishes), _supervision(applications, wishes, supervisor_of, capacity)


def _with_every_firm_supervised(market: Market, supervisors: Supervisors) -> tuple[Ints, Ints]:
    """Each firm's supervisor, and each supervisor's capacity. A firm that has none gets one to itself."""
    alone = np.flatnonzero(supervisors.of_firm == NOBODY)
    supervisor_of = supervisors.of_firm.copy()
    supervisor_of[alone] = len(supervisors.ids) + np.arange(len(alone))
    capacity = np.concatenate((supervisors.capacity, market.capacity[alone]))
    return frozen(supervisor_of), frozen(capacity)


def _applications(market: Market, supervisors: Supervisors, supervisor_of: Ints, tie_break: TieBreak) -> _Applications:
    drawn = worker_side_order(market, tie_break)
    in_order = np.arange(market.entries) if drawn is None else drawn
    mutual = in_order[market.mirror[in_order] != NOBODY]
    worker = market.worker_lists.owners()[mutual]
    firm = market.worker_lists.partner[mutual]
    entry = supervisors.entries(worker, firm)
    rank_at_firm = market.firm_lists.rank[market.mirror[mutual]]
    rank = np.where(entry == NOBODY, rank_at_firm, take_or(supervisors.lists.rank, entry, 0))
    return _Applications(worker, firm, supervisor_of[firm], rank)


def _in_supervisors_order(market: Market, applications: _Applications, tie_break: TieBreak) -> NDArray[Any]:
    """The applications by supervisor, then down the supervisor's list, and then down the worker's own."""
    key = applications.supervisor * np.int64(len(market.workers) + 1) + applications.rank
    if market.has_ties:
        return np.lexsort((tickets_at(market, tie_break, applications.worker, applications.firm), key))
    _, order = sort_with_order(key)
    return order


def _graph(market: Market, applications: _Applications, wishes: NDArray[Any]) -> Graph:
    """The graph in which each firm lists its applicants in the order that they have in `wishes`."""
    worker, firm = applications.worker, applications.firm
    _, by_firm = sort_with_order(firm[wishes].astype(np.int64))
    application_of = wishes[by_firm]
    entry_of = np.empty(len(wishes), dtype=np.int32)
    entry_of[application_of] = np.arange(len(wishes))
    return Graph(
        worker_start=frozen(starts_of(np.bincount(worker, minlength=len(market.workers)))),
        firm_at=frozen(firm),
        entry_of=frozen(entry_of),
        firm_start=frozen(starts_of(np.bincount(firm, minlength=len(market.firms)))),
        worker_at=frozen(worker[application_of]),
        application_of=frozen(application_of),
    )


def _supervision(applications: _Applications, wishes: NDArray[Any], supervisor_of: Ints, capacity: Ints) -> Supervision:
    """Number the standings: each is one worker's run of wishes to one supervisor."""
    worker = applications.worker[wishes]
    supervisor = applications.supervisor[wishes]
    opens_standing = opens_run(worker, supervisor)
    standing_of = np.empty(len(wishes), dtype=np.int32)
    standing_of[wishes] = np.cumsum(opens_standing) - 1
    return Supervision(
        supervisor_of=supervisor_of,
        capacity=capacity,
        standing_start=frozen(starts_of(np.bincount(supervisor[opens_standing], minlength=len(capacity)))),
        standing_of=frozen(standing_of),
        wish_start=frozen(np.append(np.flatnonzero(opens_standing), len(wishes))),
        wishes=frozen(wishes),
    )
