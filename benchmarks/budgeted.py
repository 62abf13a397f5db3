"""`match_pair` with two seats at most for any firm, beside a plain CP-SAT model with the same pruning."""

import time
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Any

from ortools.sat.python import cp_model

from benchmarks.markets import reference_market
from benchmarks.timing import compiled_kernels, print_table, seconds
from graphkit.engine.kernels.deferred_acceptance import firms_propose, workers_propose
from graphkit.engine.strict import strict_market
from graphkit.model.limits import Limits
from graphkit.model.market import Market
from graphkit.model.ties import DEFAULT_TIE_BREAK
from graphkit.model.types import frozen
from graphkit.questions.match_pair.question import match_pair
from graphkit.search.goals import pair_goal

SEATS_A_FIRM, PLAIN_SECONDS = 2, 40
LIMITS = Limits(default_firm_budget=SEATS_A_FIRM)
TOWN_PAIRS = "w5533 f59, w487 f160, w7699 f94, w6993 f139, w5834 f60, w4582 f16, w5327 f3, w5803 f66"


def plain_model(market: Market, worker: str, firm: str) -> str:
    """Assignment and cutoff variables in the truncated market, minimising the seats added."""
    strict = strict_market(market, DEFAULT_TIE_BREAK)
    goal = pair_goal(strict, strict.application(market.worker_index(worker), market.firm_index(firm)) or 0)
    graph, model = goal.graph, cp_model.CpModel()
    best = workers_propose(graph, frozen(goal.capacity + SEATS_A_FIRM))
    worst = firms_propose(graph, frozen(goal.capacity))
    placed: dict[int, Any] = {}
    for w, end in enumerate(graph.worker_start[1:].tolist()):
        options = {a: model.new_bool_var("") for a in range(best[w], min(worst[w] + 1, end))}
        may_be_unmatched = worst[w] == end and not goal.loss.unmatched[w]
        (model.add_at_most_one if may_be_unmatched else model.add_exactly_one)(options.values())
        placed |= options
    added = [model.new_int_var(0, SEATS_A_FIRM, "") for _ in market.firms]
    loads: defaultdict[int, list[Any]] = defaultdict(list)
    for a, variable in placed.items():
        loads[int(graph.firm_at[a])].append(variable)
    for f, seats in enumerate(added):
        passes: Any = model.new_constant(1)
        for e in range(graph.firm_start[f], graph.firm_start[f + 1]):
            a, w = int(graph.application_of[e]), graph.worker_at[e]
            if a > worst[w]:
                continue
            before, passes = passes, model.new_bool_var("")
            model.add_implication(passes, before)
            model.add_bool_or([~passes, *(placed[better] for better in range(best[w], a + 1))])
            if a in placed:
                model.add_implication(placed[a], passes)
        model.add(sum(loads[f]) <= int(goal.capacity[f]) + seats)
        model.add(sum(loads[f]) >= int(goal.capacity[f]) + seats).only_enforce_if(
            [] if goal.loss.vacant[f] else [~passes]
        )
    model.minimize(sum(added))
    solver = cp_model.CpSolver()
    solver.parameters.max_time_in_seconds = PLAIN_SECONDS
    status = solver.solve(model)
    if status in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        return f"{solver.objective_value:.0f}, {'proved' if status == cp_model.OPTIMAL else 'not proved'}"
    return "infeasible" if status == cp_model.INFEASIBLE else "nothing found"


def _ours(market: Market, worker: str, firm: str, time_limit: float) -> tuple[str, float]:
    started = time.perf_counter()
    answer = match_pair(market, worker, firm, limits=LIMITS, time_limit=time_limit)
    outcomes = {
        "optimal": f"{answer.cost}, proved",
        "feasible": f"{answer.cost}, at least {answer.lower_bound}",
    }
    return outcomes.get(answer.status, answer.status), time.perf_counter() - started


def _town() -> Iterator[Sequence[object]]:
    market = reference_market("town")
    _ours(market, "w487", "f160", 1)  # loads the kernels
    for pair in TOWN_PAIRS.split(", "):
        worker, firm = pair.split()
        started = time.perf_counter()
        plain, plain_time = plain_model(market, worker, firm), time.perf_counter() - started
        ours, our_time = _ours(market, worker, firm, 60)
        yield pair, plain, seconds(plain_time), ours, seconds(our_time), f"{our_time / plain_time:.2f}"


def run(sizes: Sequence[str]) -> None:
    with compiled_kernels():
        if "town" in sizes:
            columns = ("Pair", "Plain model", "Time", "graphkit", "Time", "Share of the plain time")
            print_table("Budgeted pairs in the town", columns, _town())
