"""Flows for the largest stable matching: once each firm's cutoff is fixed, what is left is an assignment."""

from typing import Any

import numpy as np
from numpy.typing import NDArray
from ortools.graph.python.max_flow import SimpleMaxFlow
from ortools.graph.python.min_cost_flow import SimpleMinCostFlow

from graphkit.engine.clock import Clock
from graphkit.model.errors import SelfCheckError
from graphkit.model.types import UNLISTED, Ints
from graphkit.search.largest.ties import Chosen, TiedPairs, least

_NOISE = 1_000


def largest_assignment(pairs: TiedPairs) -> Chosen:
    """The most pairs that fit the capacities, stable or not. No stable matching is larger."""
    flow: Any = SimpleMaxFlow()
    source = pairs.workers + len(pairs.capacity)
    flow.add_arcs_with_capacity(*_arcs(pairs, np.arange(len(pairs))))
    if flow.solve(source, source + 1) != flow.OPTIMAL:
        raise SelfCheckError("the maximum flow was not found")
    return np.array(flow.flows(np.arange(len(pairs))), dtype=bool)


def walk(pairs: TiedPairs, best: Chosen, bound: int, patience: int, rng: np.random.Generator, clock: Clock) -> Chosen:
    """Wander among stable matchings, never to a smaller one, until `patience` steps in a row gain nothing."""
    chosen, idle = best, 0
    while best.sum() < bound and idle < patience and not clock.expired:
        chosen, idle = _step(pairs, chosen, rng), idle + 1
        if chosen.sum() > best.sum():
            best, idle = chosen, 0
        clock.report("Placing more")
    return best


def _step(pairs: TiedPairs, chosen: Chosen, rng: np.random.Generator) -> Chosen:
    """A largest assignment under cutoffs that `chosen` obeys, drawn at random.

    It is stable because a firm with a cutoff must be full, and a worker who beats a cutoff must get a place at
    least that good. The flow pays a last resort to use any other worker or firm, so it serves those first.
    """
    firms, cutoff = len(pairs.capacity), _draw_cutoffs(pairs, chosen, rng)
    owed = pairs.best_for_workers(pairs.firm_rank < cutoff[pairs.firm])
    allowed = np.flatnonzero((pairs.firm_rank <= cutoff[pairs.firm]) & (pairs.worker_rank <= owed))

    may_go_without = np.ones(pairs.workers, dtype=bool)
    may_go_without[pairs.worker[owed < UNLISTED]] = False
    # Leaning to better choices leaves fewer who want to move, which loosens the next cutoffs.
    leaning = np.minimum(pairs.worker_rank[allowed], 10) * rng.integers(_NOISE // 2)
    cost = rng.integers(_NOISE, size=len(allowed)) + leaning
    last_resort = int(cost.max(initial=0)) * 2 * (firms + 1) + 1  # dearer than any alternating path
    optional = np.concatenate((may_go_without, cutoff == UNLISTED))
    flow: Any = SimpleMinCostFlow()
    flow.add_arcs_with_capacity_and_unit_cost(
        *_arcs(pairs, allowed), np.concatenate((cost, np.where(optional, last_resort, 0)))
    )
    flow.set_node_supply(pairs.workers + firms, pairs.workers)
    flow.set_node_supply(pairs.workers + firms + 1, -pairs.workers)
    if flow.solve_max_flow_with_min_cost() != flow.OPTIMAL:
        return chosen
    stepped = np.zeros(len(pairs), dtype=bool)
    stepped[allowed] = flow.flows(np.arange(len(allowed))) > 0
    return stepped


def _draw_cutoffs(pairs: TiedPairs, chosen: Chosen, rng: np.random.Generator) -> Ints:
    """By firm, a rank. A full firm's may be that of the worst worker it holds, or of the best who wants it."""
    firms = len(pairs.capacity)
    wanted = pairs.worker_rank < pairs.best_for_workers(chosen)
    loosest = least(pairs.firm[wanted], pairs.firm_rank[wanted], firms)
    tightest = -least(pairs.firm[chosen], -pairs.firm_rank[chosen], firms)
    full = np.bincount(pairs.firm[chosen], minlength=firms) == pairs.capacity
    return np.where(full & (rng.random(firms) < rng.uniform(0, 0.5)), tightest, loosest)


def _arcs(pairs: TiedPairs, allowed: NDArray[Any]) -> tuple[NDArray[Any], NDArray[Any], NDArray[Any]]:
    """Tails, heads and capacities: the pairs, the source to each worker, then each firm to the sink."""
    workers, firms = np.arange(pairs.workers), pairs.workers + np.arange(len(pairs.capacity))
    source = len(workers) + len(firms)
    return (
        np.concatenate((pairs.worker[allowed], np.full(len(workers), source), firms)),
        np.concatenate((pairs.workers + pairs.firm[allowed], workers, np.full(len(firms), source + 1))),
        np.concatenate((np.ones(len(allowed) + len(workers), dtype=np.int64), pairs.capacity)),
    )
