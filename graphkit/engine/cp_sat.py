"""A CP-SAT solver that obeys the clock."""

import math
import os
import sys
from concurrent.futures import ThreadPoolExecutor, wait
from dataclasses import dataclass
from typing import Any

from ortools.sat.python import cp_model

from graphkit.engine.clock import Clock
from graphkit.model.errors import SelfCheckError
from graphkit.model.types import Status

_RELATIVE_ROUNDING = 2.0**-48
_STATUS: dict[Any, Status] = {
    cp_model.OPTIMAL: "optimal",
    cp_model.FEASIBLE: "feasible",
    cp_model.INFEASIBLE: "infeasible",
    cp_model.UNKNOWN: "unknown",
}


@dataclass(frozen=True)
class SolverResult:
    status: Status
    bound: int | None
    """No solution has a lower objective; None if the solver learnt nothing."""
    solver: cp_model.CpSolver

    @property
    def found(self) -> bool:
        return self.status in ("optimal", "feasible")


def minimise(
    model: cp_model.CpModel,
    objective: Any,
    clock: Clock,
    label: str,
    **parameters: Any,
) -> SolverResult:
    """Solve within the clock's time, reporting progress. `parameters` are CP-SAT's own."""
    solver = cp_model.CpSolver()
    if clock.expired:
        return SolverResult("unknown", None, solver)
    model.minimize(objective)
    rounding = _rounding_error(model)
    settings = {
        "num_workers": _search_threads(),
        "catch_sigint_signal": False,
        "absolute_gap_limit": 0.0,
    } | parameters
    for name, value in (settings | {"max_time_in_seconds": clock.remaining}).items():
        setattr(solver.parameters, name, value)
    # A stopped solver can report a bound that it never proved, so only announced ones count.
    bounds: list[float] = []
    solver.best_bound_callback = bounds.append
    status = _solve_in_a_thread(solver, model, clock, label)
    if status == "optimal":
        return SolverResult(status, int(solver.value(objective)), solver)
    bound = max(filter(math.isfinite, bounds), default=None)
    return SolverResult(status, None if bound is None else math.ceil(bound - rounding), solver)


def _solve_in_a_thread(solver: cp_model.CpSolver, model: cp_model.CpModel, clock: Clock, label: str) -> Status:
    """The search runs in a thread so that this one can show progress and hear Ctrl-C."""
    with ThreadPoolExecutor(1) as executor:
        running = executor.submit(solver.solve, model)
        try:
            while not wait([running], timeout=0.1).done and not clock.expired:
                clock.report(label)
        finally:
            while not running.done():
                solver.stop_search()
                wait([running], timeout=0.05)
    if running.result() not in _STATUS:
        raise SelfCheckError(f"the exact model is invalid: {model.validate():.200}")
    return _STATUS[running.result()]


def _search_threads() -> int:
    """One on macOS, where several can deadlock and then ignore every time limit.

    OR-Tools and PyArrow each bring a copy of Abseil, and macOS mixes up their locks (google/or-tools issue 5119).
    """
    if sys.platform == "darwin":
        return 1
    return min(8, max(2, os.cpu_count() or 2))


def _rounding_error(model: cp_model.CpModel) -> float:
    """The solver reasons in integers but announces bounds as doubles, which may be out by this much."""
    objective, variables = model.proto.objective, model.proto.variables
    largest_sum = 0
    for reference, coefficient in zip(objective.vars, objective.coeffs, strict=True):
        index = reference if reference >= 0 else -reference - 1  # a negative reference is a negated variable
        largest_sum += abs(coefficient) * max(map(abs, variables[index].domain))
    return 1e-6 + (abs(objective.offset) + largest_sum) * _RELATIVE_ROUNDING
