"""Where new seats help most."""

from functools import partial
from typing import Any

import numpy as np

from graphkit.kinds.reduction import Reduction, reduction_of
from graphkit.model.abilities import Ability
from graphkit.model.errors import InputError, SelfCheckError, require_choice
from graphkit.model.inputs.arguments import checked
from graphkit.model.limits import NO_LIMITS, Limits
from graphkit.model.market import Market
from graphkit.model.matching import Matching, stable_outcome
from graphkit.model.ties import DEFAULT_TIE_BREAK, TieBreak
from graphkit.model.types import NOBODY, FrozenMap, Progress, no_progress
from graphkit.questions.plan.answer import PlacingPlan, Plan, PlanGoal
from graphkit.questions.seats.reworking import reworked
from graphkit.search.cheapest_seats import search_within_limits
from graphkit.search.clock import Clock
from graphkit.search.found import Found, run_search
from graphkit.search.goals import placing_goal, ranks_goal
from graphkit.search.plan_search import PlanSearch
from graphkit.search.seat_limits import Changes, Longs, SeatLimits

PLAN_TIME_LIMIT = 25.0
_SECONDS_A_PASS = 5.0
_FEWEST_POOLS_RECONSIDERED = 3


@checked
def plan(
    market: Market,
    budget: int | None = None,
    *,
    goal: PlanGoal = "ranks",
    limits: Limits = NO_LIMITS,
    quick: bool = False,
    whole_curve: bool = False,
    time_limit: float = PLAN_TIME_LIMIT,
    tie_break: TieBreak = DEFAULT_TIE_BREAK,
    progress: Progress = no_progress,
) -> Plan:
    """The seats to add, at a cost of at most `budget`, that most improve the worker-optimal matching.

    `ranks` minimises the workers' rank sum, counting an unmatched worker as its list's length + 1;
    `placed` maximises the number matched. Both are NP-hard (Bobbio, Carvalho, Lodi, Rios and Torrico,
    "Capacity Planning in Stable Matching"), so read the answer's `status`, `bound` and `gap`.
    `quick` stops after greedy search and single swaps. With `whole_curve`, once the plan is proved best, the
    time left goes to settling each smaller budget too.

    >>> market = Market.from_dicts({"Ada": ["North"], "Ben": ["North"]}, {"North": ["Ada", "Ben"]}, {"North": 1})
    >>> answer = plan(market, 3)
    >>> answer.status, answer.changes, answer.value
    ('optimal', {'North': 1}, 2)
    """
    require_choice("the goal", goal, ("ranks", "placed"))
    market.require(Ability.REDUCTION, "plan")
    if budget is None and limits.budget is None:
        raise InputError("a plan needs a budget")
    pooled = reduction_of(market, tie_break)
    rules = SeatLimits.over_pools(pooled, "add", limits).capped(cost=Limits(budget=budget).budget)
    aim = ranks_goal(pooled) if goal == "ranks" else placing_goal(pooled.strict)
    search = PlanSearch(aim, rules, pooled.strict.worker_optimal)
    with Clock(time_limit, progress).catching_interrupts() as clock:
        search.run(clock, quick=quick, whole_curve=whole_curve)

    def told(loss: int) -> int:
        return loss if goal == "ranks" else int(aim.loss.unmatched.sum()) - loss

    changes = _helping(pooled, search.changes, goal, clock) if market.kind.has_links else search.changes
    fields = _outcome(pooled, rules, changes)
    value, bound = _value(fields["matching"], goal), told(search.bounds[-1][1])
    if market.kind.has_links:
        links_held = pooled.matching(
            pooled.strict.firms_of(pooled.strict.solve("workers", rules.capacity_after(changes)))
        )
        fields["links_fixed"] = FrozenMap({"value": _value(links_held, goal), "bound": bound})
        bound = _best_conceivable(market, goal)
    elif value != told(search.loss) or search.bounds[-1][1] > search.loss:
        raise SelfCheckError("solving again gives the plan another value")
    return Plan(
        status="optimal" if value == bound else "feasible",
        goal=goal,
        budget=rules.budget or 0,
        cost=rules.cost_of(changes),
        changes=pooled.changes(changes),
        pool_changes=pooled.pool_changes(changes),
        shares=reworked(market, changes, lambda other: _gain(pooled, other, goal) >= abs(value - told(search.before))),
        value=value,
        value_before=told(search.before),
        bound=bound,
        seat_values=_seat_values(pooled, search.rises),
        curve=tuple((cost, told(loss)) for cost, loss in search.curve),
        bound_curve=tuple((cost, told(loss)) for cost, loss in search.bounds),
        tie_break=pooled.tie_break,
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
    market.require(Ability.REDUCTION, "plan")
    pooled = reduction_of(market, tie_break)
    rules, aim = SeatLimits.over_pools(pooled, "add", limits), placing_goal(pooled.strict)
    found = run_search(partial(search_within_limits, aim, {}), rules, Clock(time_limit, progress), fair)
    fields: dict[str, Any] = {"baseline": stable_outcome(market, "workers", tie_break)}
    if market.kind.has_links and found.changes != {}:
        proved = {"lower_bound": found.bound} if found.status != "infeasible" else {}
        fields["links_fixed"] = FrozenMap(proved | ({"cost": rules.cost_of(found.changes)} if found.changes else {}))
        found = _under_shifting_links(pooled, rules, found)
    fields |= found.answer_fields(pooled, rules)
    placeable = aim.loss.unmatched > 0
    if found.changes is not None:
        fields |= _outcome(pooled, rules, found.changes)
        if market.kind.has_links:
            placeable = placing_goal(reduction_of(fields["matching"].market, tie_break).strict).loss.unmatched > 0
        if (placeable != (fields["matching"].firm_of != NOBODY)).any():
            raise SelfCheckError("solving again leaves someone unmatched")
        placed = len(fields["matching"]) - len(fields["baseline"])
        fields["shares"] = reworked(market, found.changes, lambda other: _gain(pooled, other, "placed") >= placed)
    unplaceable = tuple(market.workers[w] for w in np.flatnonzero(~placeable).tolist())
    return PlacingPlan(market=market, fair=fair, unplaceable=unplaceable, **fields)


def _gain(pooled: Reduction, changes: Changes, goal: PlanGoal) -> int:
    """What these seats gain under all the market's rules. It is negative if they do harm."""
    before, after = (stable_outcome(m, "workers", pooled.lottery) for m in (pooled.market, pooled.changed(changes)))
    rise = _value(after, goal) - _value(before, goal)
    return rise if goal == "placed" else -rise


def _helping(pooled: Reduction, changes: Changes, goal: PlanGoal, clock: Clock) -> Changes:
    """The plan if it gains under the full rules; else what is left without the seats that do harm, or nothing."""
    gain = _gain(pooled, changes, goal)
    if gain > 0:
        return changes
    for tried, p in enumerate(list(changes)):
        if clock.expired and tried >= _FEWEST_POOLS_RECONSIDERED:
            break
        without = {other: seats for other, seats in changes.items() if other != p}
        if (gain_without := _gain(pooled, without, goal)) >= gain:
            changes, gain = without, gain_without
    return changes if gain > 0 else {}


def _under_shifting_links(pooled: Reduction, rules: SeatLimits, found: Found) -> Found:
    """Add seats, quickly, for whomever the shifted links leave out. Each pass settles one more stage for good."""
    changes = found.changes
    while changes is not None:
        aim = placing_goal(reduction_of(pooled.changed(changes), pooled.lottery).strict)
        more = search_within_limits(aim, {}, rules.after(changes), Clock(_SECONDS_A_PASS), True).changes
        if more == {}:
            return Found("feasible", changes)
        changes = more and {f: changes.get(f, 0) + more.get(f, 0) for f in sorted({*changes, *more})}
    return Found("unknown", reason=found.reason)


def _outcome(pooled: Reduction, rules: SeatLimits, changes: Changes) -> dict[str, Any]:
    """Solve again from nothing under the changes, and under all the market's rules."""
    if broken := rules.broken_by(changes):
        raise SelfCheckError(broken)
    baseline = stable_outcome(pooled.market, "workers", pooled.lottery)
    matching = pooled.outcome_after(pooled.changed(changes), "workers")
    return {"baseline": baseline, "matching": matching, "moves": baseline.moves_to(matching)}


def _value(matching: Matching, goal: PlanGoal) -> int:
    if goal == "placed":
        return len(matching)
    unmatched = np.diff(matching.market.worker_lists.start) + 1
    return int(np.where(matching.firm_of == NOBODY, unmatched, matching.worker_ranks).sum(dtype=np.int64))


def _best_conceivable(market: Market, goal: PlanGoal) -> int:
    return len(market.workers) if goal == "ranks" else int(np.count_nonzero(np.diff(market.worker_lists.start)))


def _seat_values(pooled: Reduction, rises: Longs) -> FrozenMap[str, int]:
    table = pooled.market.seat_table
    if table.is_divided:
        rises = np.minimum.reduceat(np.where(table.beyond_capacity, 0, rises), table.start[:-1])
    return FrozenMap((pooled.market.firms[f], -int(rises[f])) for f in np.argsort(rises, kind="stable").tolist())
