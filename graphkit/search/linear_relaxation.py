"""The cutoff model for adding seats, with fractions allowed: a bound for windows too large to solve exactly.

A first-order solver only comes near the optimum. But any prices on the constraints give a true bound by
weak duality, so the bound is worked out here from its prices, and does not rest on its converging.
"""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray
from ortools.pdlp import solve_log_pb2, solvers_pb2
from ortools.pdlp.python import pdlp
from scipy import sparse

from graphkit.search.clock import Clock
from graphkit.search.seat_rules import SeatRules
from graphkit.search.window import Window

_SECONDS_A_ROUND = 4.0
_ROUNDING_MARGIN = 1e-9


def linear_relaxation(window: Window, rules: SeatRules, clock: Clock, *, to_zero: bool) -> tuple[int, NDArray[Any]]:
    """A bound on the loss (with `to_zero`: on the cost of a loss of zero), and fractional seats by firm."""
    program, constant = _program(window, rules, to_zero)
    settings = solvers_pb2.PrimalDualHybridGradientParams()
    bound, start, seats = 0, None, np.zeros(len(window.lowest))
    # Short rounds, each continuing the last, let Ctrl-C and the progress bar in.
    while not clock.expired:
        clock.report("Tightening the bound")
        settings.termination_criteria.time_sec_limit = min(_SECONDS_A_ROUND, clock.remaining)
        result = pdlp.primal_dual_hybrid_gradient(program, settings, initial_solution=start)
        if not len(result.dual_solution) or not np.isfinite(result.dual_solution).all():
            break
        bound = max(bound, constant + _bound_from_prices(program, np.maximum(-result.dual_solution, 0)))
        seats = result.primal_solution[-len(seats) :]
        if result.solve_log.termination_reason != solve_log_pb2.TERMINATION_REASON_TIME_LIMIT:
            break
        start = pdlp.PrimalAndDualSolution()
        start.primal_solution, start.dual_solution = result.primal_solution, result.dual_solution
    return bound, seats


def _bound_from_prices(program: Any, prices: NDArray[Any]) -> int:
    matrix, limits = program.constraint_matrix, program.constraint_upper_bounds
    reduced = program.objective_vector + matrix.T @ prices
    cheapest = np.where(reduced < 0, program.variable_upper_bounds, program.variable_lower_bounds)
    size = (
        prices @ np.abs(limits)
        + (np.abs(program.objective_vector) + abs(matrix).T @ prices) @ program.variable_upper_bounds
    )
    return math.ceil(float(reduced @ cheapest - prices @ limits - _ROUNDING_MARGIN * (1 + size)))


def _program(window: Window, rules: SeatRules, to_zero: bool) -> tuple[Any, int]:
    """Variables: by open application, "there or better" and "the cutoff passes it"; by firm, the seats added."""
    goal, graph, firms = window.goal, window.goal.graph, len(window.lowest)
    applications = np.sort(graph.application_of[window.entries])
    size, entry, firm = len(applications), graph.entry_of[applications], graph.firm_at[applications]
    worker = graph.worker_at[entry]
    fallback, column = window.worst[worker], np.arange(size)
    matched = fallback < graph.worker_start[worker + 1]
    continues = np.flatnonzero(worker[1:] == worker[:-1])
    last = ~np.isin(column, continues)

    def ones(rows: NDArray[Any], columns: NDArray[Any], height: int, width: int = size) -> Any:
        return sparse.coo_array((np.ones(len(rows)), (rows, columns)), shape=(height, width))

    identity = sparse.eye_array(size)
    placed = identity - ones(continues + 1, continues, size)
    by_entry = np.argsort(entry)
    follows = np.flatnonzero(np.diff(firm[by_entry]) == 0)
    in_order = ones(follows, by_entry[follows + 1], size) - ones(follows, by_entry[follows], size)
    leaves = ones(graph.firm_at[fallback[last & matched]], column[last & matched], firms)
    shared = rules.shared
    spending = sparse.coo_array((shared.weight, (shared.row, shared.firm)), shape=(len(shared.amount), firms))

    program = pdlp.QuadraticProgram()
    blocks = [
        [placed, -identity, None],
        [-identity, identity, None],
        [-placed, None, None],
        [None, in_order, None],
        [ones(firm, column, firms) @ placed - leaves, None, -sparse.eye_array(firms)],
        [None, None, spending],
    ]
    program.constraint_matrix = sparse.csc_matrix(sparse.block_array(blocks))
    vacant = goal.capacity - goal.loads(window.worst)
    limits = np.concatenate((np.zeros(4 * size), vacant, shared.amount))
    program.constraint_lower_bounds, program.constraint_upper_bounds = np.full(len(limits), -np.inf), limits

    charge = goal.loss.unmatched[worker].astype(np.float64)
    charge[matched] = goal.loss.at[fallback[matched]]
    must_be_placed = last & (charge > 0) & to_zero
    program.variable_lower_bounds = np.concatenate((must_be_placed, np.zeros(size + firms)))
    program.variable_upper_bounds = np.concatenate((np.ones(2 * size), window.useful_capacity() - goal.capacity))
    if to_zero:
        program.objective_vector = np.concatenate((np.zeros(2 * size), rules.cost))
        return program, 0
    program.objective_vector = np.concatenate(
        (placed.T @ (goal.loss.at[applications] - charge), np.zeros(size + firms))
    )
    return program, goal.workers_loss(window.worst)
