"""Where new seats help most."""

from functools import partial
from typing import Any

import numpy as np

from graphkit.answers.plan import PlacingPlan, Plan, PlanGoal
from graphkit.engine.strict import StrictMarket, strict_market
from graphkit.model.arguments import checked
from graphkit.model.errors import InputError, SelfCheckError, require_choice
from graphkit.model.limits import NO_LIMITS, Limits
from graphkit.model.market import Market
from graphkit.model.matching import Matching
from graphkit.model.ties import DEFAULT_TIE_BREAK, TieBreak
from graphkit.model.types import FrozenMap, Ints, Progress, no_progress
from graphkit.search.capacity_trials import Trials
from graphkit.search.cheapest_seats import search_within_limits
from graphkit.search.clock import Clock
from graphkit.search.found import run_search
from graphkit.search.goals import placing_goal, ranks_goal
from graphkit.search.greedy_spending import Spender
from graphkit.search.plan_search import search_plan
from graphkit.search.seat_rules import Changes, SeatRules

PLAN_TIME_LIMIT = 25.0


@checked
def plan(
    market: Market,
    budget: int | None = None,
    *,
    goal: PlanGoal = "ranks",
    limits: Limits = NO_LIMITS,
    quick: bool = False,
    time_limit: float = PLAN_TIME_LIMIT,
    tie_break: TieBreak = DEFAULT_TIE_BREAK,
    progress: Progress = no_progress,
) -> Plan:
    """The seats to add, at a cost of at most `budget`, that most improve the worker-optimal matching.

    `ranks` minimises the workers' rank sum, counting an unmatched worker as its list's length + 1;
    `placed` maximises the number matched. Both are NP-hard (Bobbio, Carvalho, Lodi, Rios and Torrico,
    "Capacity Planning in Stable Matching"), so read the answer's `status`, `bound` and `gap`.
    `quick` stops after greedy search and single swaps.

    >>> market = Market.from_dicts({"Ada": ["North"], "Ben": ["North"]}, {"North": ["Ada", "Ben"]}, {"North": 1})
    >>> answer = plan(market, 3)
    >>> answer.status, answer.changes, answer.value
    ('optimal', {'North': 1}, 2)
    """
    require_choice("the goal", goal, ("ranks", "placed"))
    rules = SeatRules.of(market, "add", limits).capped(cost=None if budget is None else Limits(budget=budget).budget)
    if rules.budget is None:
        raise InputError("a plan needs a budget")
    strict = strict_market(market, tie_break)
    aim = ranks_goal(strict) if goal == "ranks" else placing_goal(strict)
    spender = Spender(Trials(aim, market.capacity, strict.worker_optimal), rules)
    loss_before, rises = spender.trials.loss, spender.trials.rises(np.arange(len(market.firms)), 1)
    with Clock(time_limit, progress).catching_interrupts() as clock:
        least_loss = search_plan(spender, rules, rises, clock, quick)
    spender.trials.trim(spender.trials.changed_firms())
    changes, loss = spender.trials.changes, spender.trials.loss
    fields, place = _outcome(strict, rules, changes)
    if aim.workers_loss(place) != loss or least_loss > loss:
        raise SelfCheckError("solving again gives the plan another value")
    spender.unwind()

    def value(of_loss: int) -> int:
        return of_loss if goal == "ranks" else int(aim.loss.unmatched.sum()) - of_loss

    return Plan(
        status="optimal" if loss == least_loss else "feasible",
        goal=goal,
        budget=rules.budget,
        cost=rules.cost_of(changes),
        changes=strict.named(changes),
        value=value(loss),
        value_before=value(loss_before),
        bound=value(least_loss),
        seat_values=FrozenMap((market.firms[f], -int(rises[f])) for f in np.argsort(rises, kind="stable").tolist()),
        curve=tuple((cost, value(loss)) for cost, loss in _frontier([(0, loss_before), *spender.steps])),
        tie_break=strict.tie_break,
        **fields,
    )


@checked
def place_everyone(
    market: Market,
    *,
    limits: Limits = NO_LIMITS,
    fair: bool = False,
    time_limit: float = PLAN_TIME_LIMIT,
    tie_break: TieBreak = DEFAULT_TIE_BREAK,
    progress: Progress = no_progress,
) -> PlacingPlan:
    """The cheapest seats to add so that every worker with an acceptable firm is matched.

    With `fair`, the least largest increase at any firm, and then the cheapest (Chen and Csáji,
    "Optimal Capacity Modification for Many-To-One Matching Problems").

    >>> market = Market.from_dicts({"Ada": ["North"], "Ben": ["North"]}, {"North": ["Ada", "Ben"]}, {"North": 1})
    >>> place_everyone(market).changes
    {'North': 1}
    """
    strict, rules = strict_market(market, tie_break), SeatRules.of(market, "add", limits)
    aim = placing_goal(strict)
    found = run_search(partial(search_within_limits, aim, {}), rules, Clock(time_limit, progress), fair)
    fields = found.answer_fields(strict, rules)
    if found.changes is not None:
        outcome, place = _outcome(strict, rules, found.changes)
        if aim.workers_loss(place):
            raise SelfCheckError("solving again leaves someone unmatched")
        fields |= outcome
    unplaceable = np.flatnonzero(aim.loss.unmatched == 0).tolist()
    return PlacingPlan(market=market, fair=fair, unplaceable=tuple(market.workers[w] for w in unplaceable), **fields)


def _outcome(strict: StrictMarket, rules: SeatRules, changes: Changes) -> tuple[dict[str, Any], Ints]:
    """Solve again from nothing under the changes."""
    if broken := rules.broken_by(changes):
        raise SelfCheckError(broken)
    market = strict.market.with_changes(strict.named(changes))
    place = strict.solve("workers", market.capacity)
    return {
        "matching": Matching(market, strict.firms_of(place)),
        "moves": strict.moves(strict.worker_optimal, place),
    }, place


def _frontier(points: list[tuple[int, int]]) -> list[tuple[int, int]]:
    """The points, by cost, that no cheaper one equals."""
    frontier: list[tuple[int, int]] = []
    for cost, loss in sorted(points):
        if not frontier or loss < frontier[-1][1]:
            frontier.append((cost, loss))
    return frontier
