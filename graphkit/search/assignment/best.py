"""The front door: a flow if that will do, and otherwise its repair and the exact model."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from graphkit.engine.clock import Clock
from graphkit.model.errors import SelfCheckError
from graphkit.model.market import Market
from graphkit.model.matching import Matching
from graphkit.model.mechanisms import AssignmentMechanism
from graphkit.model.types import NOBODY, Ints, Status
from graphkit.search.assignment.flow import best_flow
from graphkit.search.assignment.problem import acceptable, problem_of
from graphkit.search.assignment.repair import repaired

_SHARE_FOR_REPAIR = 0.5


class FoundAssignment(NamedTuple):
    status: Status
    matching: Matching | None = None
    """None if the fixed workers cannot all be placed, or no way to place them was found in time."""
    most_placed: int = 0
    """No assignment places more."""


def best_assignment(
    market: Market,
    mechanism: AssignmentMechanism,
    seed: int,
    clock: Clock,
    *,
    fixed: Ints | None = None,
    near: Matching | None = None,
) -> FoundAssignment:
    """Nobody is put in a spare seat here.

    `fixed` takes the place of the market's own fixed workers. Of equally good assignments, one that moves the fewest
    from `near` is given.
    """
    fixed = market.kind.placing.fixed if fixed is None else fixed
    problem = replace(problem_of(market, mechanism, seed, fixed), near=near)
    flow = best_flow(problem, np.ones(len(problem.worker), dtype=bool), problem.stages(), clock)
    if flow is None:
        return FoundAssignment("infeasible")
    relaxed = problem.matching(flow.taken)
    if not problem.breaches(flow.taken):
        return FoundAssignment("optimal", _checked(relaxed, fixed), len(relaxed))

    from graphkit.search.assignment.exact import search_exactly  # CP-SAT is slow to import.

    with clock.catching_interrupts():
        start = repaired(problem, flow.taken, clock.share(_SHARE_FOR_REPAIR))
        searched = search_exactly(problem, flow, start, clock)
    if searched.taken is None:
        return FoundAssignment("infeasible" if searched.is_proved else "unknown")
    matching = _checked(problem.matching(searched.taken), fixed)
    most_placed = len(matching if searched.stages_proved else relaxed)
    return FoundAssignment("optimal" if searched.is_proved else "feasible", matching, most_placed)


def _checked(matching: Matching, fixed: Ints) -> Matching:
    """Hold it to the market itself, and not to the places that were made from that."""
    market, firm_of = matching.market, matching.firm_of
    lists, couples = market.worker_lists, market.couples
    is_allowed = firm_of == NOBODY
    is_allowed[lists.owners()[acceptable(market) & (lists.partner == firm_of[lists.owners()])]] = True
    is_allowed[fixed[:, 0]] = firm_of[fixed[:, 0]] == fixed[:, 1]
    is_whole = couples.entries_held(firm_of) != NOBODY
    is_whole |= (firm_of[couples.members] == NOBODY).all(axis=1)
    is_whole |= np.isin(couples.members, market.kind.placing.fixed[:, 0]).all(axis=1)
    if not is_allowed.all() or not is_whole.all():
        raise SelfCheckError("the assignment does not keep to the lists")
    require_within_limits(matching)
    return matching


def require_within_limits(matching: Matching) -> None:
    market, loads = matching.market, matching.loads
    first, second = matching.firm_of[market.kind.placing.apart].T
    if (
        (loads > market.capacity).any()
        or (market.quotas.loads(loads) > market.quotas.capacity).any()
        or ((loads > 0) & (loads < market.minimums)).any()
        or ((first == second) & (first != NOBODY)).any()
    ):
        raise SelfCheckError("the assignment does not keep to the seats and rules")
