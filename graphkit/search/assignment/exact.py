"""The best assignment under minimums, couples and workers kept apart, by CP-SAT, one stage at a time.

The model is written in the order of the places' tickets, and searched by one thread. So the solver cannot tell who is
called what, and the same seed gives the same assignment unless time runs out.
"""

from collections import defaultdict
from typing import Any, NamedTuple

import numpy as np
from ortools.sat.python import cp_model

from graphkit.engine.clock import Clock
from graphkit.engine.cp_sat import minimise
from graphkit.model.errors import SelfCheckError
from graphkit.model.types import NOBODY, Flags
from graphkit.search.assignment.flow import Flow
from graphkit.search.assignment.problem import Costs, Problem, total

# A larger model takes gigabytes, and is not solved in minutes.
_MOST_PLACES = 300_000
_SHARE_FOR_A_STAGE = 0.7


class Searched(NamedTuple):
    taken: Flags | None
    """None if no assignment was found."""
    stages_proved: int
    """No assignment is better at this many of the first stages."""
    is_proved: bool
    """Whether no assignment is better at all, or there is none."""


def search_exactly(problem: Problem, flow: Flow, best: Flags | None, clock: Clock) -> Searched:
    """Improve on `best`. The `flow` ignores some limits, so it bounds each stage until one falls short of it."""
    bounds, model = problem.score(flow.taken), _Model(problem)
    meets_bounds, proved = True, 0
    for stage, costs in enumerate(problem.stages()):
        least = bounds[stage] if meets_bounds else 0
        is_proved = best is not None and total(costs, best) == least
        if not is_proved and not clock.expired and len(problem.worker) <= _MOST_PLACES:
            share = 1.0 if stage == len(bounds) - 1 else _SHARE_FOR_A_STAGE
            best, is_proved = model.improve(costs, least, best, clock.share(share))
        if best is None:
            return Searched(None, 0, is_proved)
        if is_proved and proved == stage:
            proved += 1
        meets_bounds = meets_bounds and total(costs, best) == least
        if meets_bounds:
            model.fix(flow.settled_at == stage, flow.taken)
        model.keep(costs, total(costs, best))
    return Searched(best, proved, proved == len(bounds))


class _Model:
    """What the stages so far have settled. Each search writes it afresh, with only the places that are left."""

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self._allowed = np.ones(len(problem.worker), dtype=bool)
        self._kept: list[tuple[Costs, int]] = []

    def fix(self, places: Flags, taken: Flags) -> None:
        worker = self._problem.worker
        is_decided = np.isin(worker, worker[places & taken])
        self._allowed &= taken | ~(places | is_decided)

    def keep(self, costs: Costs, most: int) -> None:
        if most:
            self._kept.append((costs, most))
        else:
            self._allowed &= costs == 0

    def improve(self, costs: Costs, least: int, best: Flags | None, clock: Clock) -> tuple[Flags | None, bool]:
        """An assignment that costs no more than `best`, and whether it is proved that none costs less."""
        problem, model = self._problem, cp_model.CpModel()
        places = np.flatnonzero(self._allowed)
        places = places[np.argsort(problem.tickets[places])]
        takes = {place: model.new_bool_var("") for place in places.tolist()}
        _add_seats(model, problem, takes)
        _add_couples(model, problem, takes)
        _add_apart(model, problem, takes)

        def cost_of(by_place: Costs) -> Any:
            return cp_model.LinearExpr.weighted_sum(list(takes.values()), by_place[places].astype(int).tolist())

        for earlier, most in self._kept:
            model.add(cost_of(earlier) <= most)
        # Asking for strictly better lets `best` stand unless it is beaten, and needs no hint.
        most = int(costs.sum(dtype=np.int64)) if best is None else total(costs, best) - 1
        model.add_linear_constraint(cost_of(costs), least, most)
        outcome = minimise(model, cost_of(costs), clock, "Assigning", num_workers=1, linearization_level=2)
        if not outcome.found:
            return best, outcome.status == "infeasible"
        taken = np.zeros(len(problem.worker), dtype=bool)
        taken[places] = [outcome.solver.boolean_value(variable) for variable in takes.values()]
        if problem.breaches(taken):
            raise SelfCheckError("the exact model broke a rule")
        return taken, outcome.status == "optimal"


def _add_seats(model: cp_model.CpModel, problem: Problem, takes: dict[int, Any]) -> None:
    market = problem.market
    firm, quota = problem.firm.tolist(), market.quotas.over(problem.firm).tolist()
    of_worker, at_firm, under_quota = defaultdict(list), defaultdict(list), defaultdict(list)
    for place, variable in takes.items():
        of_worker[int(problem.worker[place])].append(variable)
        at_firm[firm[place]].append(variable)
        under_quota[quota[place]].append(variable)
    at_firm.pop(NOBODY, None)
    under_quota.pop(NOBODY, None)
    for own in of_worker.values():
        model.add_exactly_one(own)
    for q, held in under_quota.items():
        model.add(cp_model.LinearExpr.sum(held) <= int(market.quotas.capacity[q]))
    minimums = market.minimums.tolist()
    for f, held in at_firm.items():
        load, seats = cp_model.LinearExpr.sum(held), min(int(market.capacity[f]), len(held))
        if not minimums[f]:
            model.add(load <= seats)
            continue
        is_open = model.new_bool_var("")
        model.add(load <= seats * is_open)
        model.add(load >= minimums[f] * is_open)
        for variable in held:
            model.add_implication(variable, is_open)


def _add_couples(model: cp_model.CpModel, problem: Problem, takes: dict[int, Any]) -> None:
    """A member takes a place just if the couple takes one of the entries that have it."""
    with_place: dict[int, list[Any]] = {place: [] for place in problem.entries.ravel().tolist()}
    for entry in problem.entries[np.argsort(problem.tickets[problem.entries].sum(axis=1))].tolist():
        if all(place in takes for place in entry):
            takes_entry = model.new_bool_var("")
            for place in entry:
                with_place[place].append(takes_entry)
    for place, variable in takes.items():
        if place in with_place:
            model.add(cp_model.LinearExpr.sum(with_place[place]) == variable)


def _add_apart(model: cp_model.CpModel, problem: Problem, takes: dict[int, Any]) -> None:
    rivals = problem.market.kind.placing.rivals()
    earlier_at: dict[int, list[tuple[int, Any]]] = defaultdict(list)
    for place, variable in takes.items():
        w, f = int(problem.worker[place]), int(problem.firm[place])
        if w in rivals and f != NOBODY:
            for other, theirs in earlier_at[f]:
                if other in rivals[w]:
                    model.add_at_most_one(theirs, variable)
            earlier_at[f].append((w, variable))
