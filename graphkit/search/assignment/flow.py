"""The best assignment within capacities and quotas, as a minimum-cost flow for each stage.

Each worker sends one unit to the sink: straight there if unplaced, or else through a firm and its quota. After each
stage, potentials on the nodes prove the flow cheapest. They also tell which arcs every cheapest flow leaves empty or
full (complementary slackness). Those are fixed, so later stages need no weights to keep what the earlier ones won.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray
from ortools.graph.python.min_cost_flow import SimpleMinCostFlow

from graphkit.engine.clock import Clock
from graphkit.model.errors import SelfCheckError
from graphkit.model.lists import runs, sort_with_order, starts_of
from graphkit.model.types import NOBODY, UNLISTED, Flags
from graphkit.search.assignment.problem import Costs, Problem

Numbers: TypeAlias = NDArray[Any]

# Two draws then tie about once in a million, and the solver's scaled costs stay far inside 64 bits.
_TICKET_BITS = 20


class Flow(NamedTuple):
    taken: Flags
    """By place."""
    settled_at: Numbers
    """By place: the stage from which all the best flows agree with `taken` on it, or UNLISTED."""


@dataclass(frozen=True, eq=False)
class Network:
    """The arcs are the places, then each firm's seats up to its minimum, its other seats, and the quotas."""

    tail: Numbers
    head: Numbers
    low: Numbers
    """By arc: the least that it may carry. `narrow` raises it."""
    high: Numbers
    """By arc: the most. `narrow` lowers it."""
    supply: Numbers
    """By node: the workers, the firms, the quotas, and then the sink."""

    @classmethod
    def of(cls, problem: Problem, allowed: Flags) -> "Network":
        market = problem.market
        workers, firms, quotas = len(market.workers), np.arange(len(market.firms)), np.arange(len(market.quotas.ids))
        first_quota = workers + len(firms)
        sink = first_quota + len(quotas)
        over = market.quotas.over(firms)
        after_firm = np.where(over == NOBODY, sink, first_quota + over)
        after_worker = np.where(problem.firm == NOBODY, sink, workers + problem.firm)
        needed = np.minimum(market.minimums, market.capacity)
        high = np.concatenate((allowed, needed, market.capacity - needed, market.quotas.capacity), dtype=np.int64)
        supply = np.zeros(sink + 1, dtype=np.int64)
        supply[:workers], supply[sink] = 1, -workers
        return cls(
            np.concatenate((problem.worker, workers + firms, workers + firms, first_quota + quotas), dtype=np.int32),
            np.concatenate((after_worker, after_firm, after_firm, np.full(len(quotas), sink)), dtype=np.int32),
            np.zeros_like(high),
            high,
            supply,
        )

    def by_arc(self, costs: Costs) -> Numbers:
        """The arcs after those that have a cost are free."""
        padded = np.zeros(len(self.tail), dtype=np.int64)
        padded[: len(costs)] = costs
        return padded

    def unsent(self, flow: Numbers) -> Numbers:
        """By node: what is left of its supply."""
        left, used = self.supply.copy(), np.flatnonzero(flow)
        np.subtract.at(left, self.tail[used], flow[used])
        np.add.at(left, self.head[used], flow[used])
        return left

    def cheapest(self, cost: Numbers) -> Numbers | None:
        """What each arc carries in a cheapest flow. None if there is no flow."""
        free = np.flatnonzero(self.low < self.high)
        solver: Any = SimpleMinCostFlow()
        arcs = solver.add_arcs_with_capacity_and_unit_cost(
            self.tail[free], self.head[free], self.high[free] - self.low[free], cost[free]
        )
        solver.set_nodes_supplies(np.arange(len(self.supply), dtype=np.int32), self.unsent(self.low))
        status = solver.solve()
        if status == solver.INFEASIBLE:
            return None
        if status != solver.OPTIMAL:
            raise SelfCheckError(f"the cheapest flow was not found: {status.name}")
        flow = self.low.copy()
        flow[free] += solver.flows(arcs)
        return flow

    def narrow(self, flow: Numbers, cost: Numbers, potential: Numbers) -> Flags:
        """Check that the potentials prove the flow cheapest. Then fix, and return, the arcs on which they insist."""
        reduced = cost + potential[self.tail] - potential[self.head]
        is_flow = (self.low <= flow).all() and (flow <= self.high).all() and not self.unsent(flow).any()
        could_gain = ((reduced > 0) & (flow > self.low)) | ((reduced < 0) & (flow < self.high))
        if not is_flow or could_gain.any():
            raise SelfCheckError("the flow is not proved cheapest")
        settled: Flags = (reduced != 0) & (self.low < self.high)
        self.low[settled] = self.high[settled] = flow[settled]
        return settled


def best_flow(problem: Problem, allowed: Flags, stages: Iterable[Costs], clock: Clock) -> Flow | None:
    """The flow through the `allowed` places that is best stage by stage, and then has the lowest tickets.

    It always runs to the end: the clock is only for showing progress. None if not every worker can take a place.
    """
    network, places = Network.of(problem, allowed), len(problem.worker)
    settled_at = np.full(places, UNLISTED)
    flow = None
    for stage, costs in enumerate(stages):
        clock.report("Assigning")
        cost = network.by_arc(costs)
        if flow is not None and stage == 1 and problem.mechanism == "generous":
            # A flow with good ranks uses none of the worst, so their stages need no solving, however long the lists.
            flow = network.cheapest(network.by_arc(problem.rank))
        # A flow that pays for no arc that it could avoid is cheapest already, and potentials of 0 prove it.
        potential = np.zeros(len(network.supply), dtype=np.int64)
        if flow is None or (cost < 0).any() or cost @ (flow - network.low) > 0:
            flow = network.cheapest(cost)
            if flow is None:
                return None
            potential = _potentials(network, flow, cost)
        settled_at[network.narrow(flow, cost, potential)[:places]] = stage
    drawn = network.cheapest(network.by_arc(problem.tickets >> np.uint64(64 - _TICKET_BITS)))
    if drawn is None or network.unsent(drawn).any():
        raise SelfCheckError("the draw lost the flow")
    return Flow(drawn[:places] > 0, settled_at)


def _potentials(network: Network, flow: Numbers, cost: Numbers) -> Numbers:
    """By node: the cheapest path that ends there, along arcs that could carry more or back along those with less.

    This is Bellman and Ford's method. Each round follows the arcs out of the nodes that the last round improved.
    """
    forward, back = flow < network.high, flow > network.low
    tail, order = sort_with_order(np.concatenate((network.tail[forward], network.head[back]), dtype=np.int64))
    head = np.concatenate((network.head[forward], network.tail[back]))[order]
    length = np.concatenate((cost[forward], -cost[back]))[order]
    nodes = len(network.supply)
    degree = np.bincount(tail, minlength=nodes)
    start = starts_of(degree)
    distance, improved = np.zeros(nodes, dtype=np.int64), np.arange(nodes)
    for _ in range(nodes + 1):
        if not len(improved):
            break
        arcs, before = runs(start[improved], degree[improved]), distance.copy()
        np.minimum.at(distance, head[arcs], distance[tail[arcs]] + length[arcs])
        improved = np.flatnonzero(distance < before)
    return distance
