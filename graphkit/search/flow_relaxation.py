"""The best use of a budget if stability did not matter: a minimum-cost flow, and so a bound."""

from typing import Any

import numpy as np
from ortools.graph.python.min_cost_flow import SimpleMinCostFlow

from graphkit.model.errors import SelfCheckError
from graphkit.search.seat_rules import Longs, SeatRules
from graphkit.search.window import Window


def flow_relaxation(window: Window, rules: SeatRules) -> tuple[int, Longs]:
    """A loss that no plan goes below, and the seats that the flow adds at each firm.

    Workers move only inside the window. Every seat is priced as the cheapest, and groups are ignored.
    """
    goal, graph, firms = window.goal, window.goal.graph, len(window.lowest)
    room = window.useful_capacity() - goal.capacity
    cheapest = int(rules.cost[room > 0].min(initial=rules.cost.max()))
    seats = int(room.sum()) if rules.budget is None or not cheapest else min(int(room.sum()), rules.budget // cheapest)

    applications = graph.application_of[window.entries]
    movable, mover = np.unique(graph.worker_at[window.entries], return_inverse=True)
    matched = window.worst[movable] < graph.worker_start[movable + 1]
    fallback = window.worst[movable[matched]]
    charge = goal.loss.unmatched[movable].astype(np.int64)
    charge[matched] = goal.loss.at[fallback]
    budget_node, sink, first_worker = firms, firms + 1, firms + 2
    staying = np.full(len(movable), sink)
    staying[matched] = graph.firm_at[fallback]
    open_seats = goal.capacity - goal.loads(window.worst) + np.bincount(graph.firm_at[fallback], minlength=firms)

    flow: Any = SimpleMinCostFlow()

    def arcs(*columns: Any) -> Any:
        tails, heads, capacities, costs = np.broadcast_arrays(*map(np.atleast_1d, columns))
        return flow.add_arcs_with_capacity_and_unit_cost(tails, heads, capacities, costs)

    added = arcs(np.arange(firms), budget_node, room, 0)
    arcs(np.arange(firms), sink, open_seats, 0)
    arcs(budget_node, sink, seats, 0)
    arcs(first_worker + mover, window.firms, 1, goal.loss.at[applications] - charge[mover])
    arcs(first_worker + np.arange(len(movable)), staying, 1, 0)
    flow.set_nodes_supplies(first_worker + np.arange(len(movable)), np.ones(len(movable), dtype=np.int64))
    flow.set_node_supply(sink, -len(movable))
    if flow.solve() != flow.OPTIMAL:
        raise SelfCheckError("the flow relaxation has no solution")
    return goal.workers_loss(window.worst) + int(flow.optimal_cost()), flow.flows(added)
