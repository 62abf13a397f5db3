"""Where new seats help most."""

import math
from functools import partial

import numpy as np

from graphkit.engine.clock import Clock
from graphkit.kinds.open_seats import OpenSeats
from graphkit.kinds.reduction import Reduction, reduction_of
from graphkit.model.abilities import Ability
from graphkit.model.calls.arguments import checked
from graphkit.model.errors import InputError, SelfCheckError, require_choice
from graphkit.model.limits import NO_LIMITS, Limits
from graphkit.model.market import Market
from graphkit.model.matching import Matching, stable_outcome
from graphkit.model.text.audience import option
from graphkit.model.ties import DEFAULT_TIE_BREAK, TieBreak
from graphkit.model.types import NOBODY, FrozenMap, Progress, no_progress
from graphkit.questions.plan.answer import PlacingPlan, Plan, PlanGoal
from graphkit.questions.seats.reworking import reworked
from graphkit.search.cheapest_seats import search_within_limits
from graphkit.search.found import Found, Search, run_search
from graphkit.search.goals import placing_goal, ranks_goal
from graphkit.search.plan_search import PlanSearch
from graphkit.search.seat_limits import Changes, Longs, SeatLimits
from graphkit.search.tied.exhaustive import is_small
from graphkit.search.tied.goal import TiedGoal
from graphkit.search.tied.placing import seats_that_place_all, with_a_bound_on_the_largest
from graphkit.search.tied.plan import TiedPlanSearch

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
    """The seats to add, within a budget, that most improve the worker-optimal matching.

    Both goals are NP-hard (Bobbio, Carvalho, Lodi, Rios and Torrico, "Capacity Planning in Stable Matching").

    Args:
        market: The market.
        budget: The most that the seats may cost. It may be left out if `limits` has one. Of two, the lower counts.
        goal: `ranks` minimises the workers' rank sum, counting an unmatched worker as its list's length + 1. `placed`
            maximises the number matched.
        limits: What a seat costs at each firm, and where seats may go.
        quick: Whether to stop after greedy search and single swaps.
        whole_curve: Whether, once the plan is proved best, the time left goes to settling each smaller budget too.
        time_limit: The most seconds to search. At that time, or at Ctrl-C, the best so far is returned.
        tie_break: The lottery that breaks any ties.
        progress: Called with what is being done, how much is done, and how much there is if known.

    Returns:
        The best plan found, with its matching. Its `status`, `bound` and `gap` say how near the best it is proved.

    Raises:
        InputError: If there is no budget, `goal` or a name in `limits` is unknown, the market has supervisors,
            couples or minimums, or it has fallback offers and the goal is `ranks`.

    >>> market = Market.from_dicts({"Ada": ["North"], "Ben": ["North"]}, {"North": ["Ada", "Ben"]}, {"North": 1})
    >>> answer = plan(market, 3)
    >>> answer.status, answer.changes, answer.value
    ('optimal', {'North': 1}, 2)
    """
    require_choice("the goal", goal, ("ranks", "placed"))
    _require_plannable(market)
    if goal == "ranks" and market.kind.fallback:
        placed = option("--goal placed", 'goal="placed"')
        raise InputError(
            "a plan for ranks cannot honour this market's fallback offers, which have no rank; "
            f"{placed} plans for the number placed, by a fallback or not"
        )
    if budget is None and limits.budget is None:
        raise InputError("a plan needs a budget")
    checked_budget = Limits(budget=budget).budget
    seats: OpenSeats
    search: PlanSearch | TiedPlanSearch
    if market.allows(Ability.REDUCTION):
        seats = reduction = reduction_of(market, tie_break)
        allowed = SeatLimits.over_pools(reduction, "add", limits).capped(cost=checked_budget)
        search = _search_of(reduction, goal, allowed)
    else:
        seats = tied = (TiedGoal.of_ranks if goal == "ranks" else TiedGoal.of_placing)(market, tie_break)
        allowed = SeatLimits.by_pool(market, "add", limits).capped(cost=checked_budget)
        by_lottery = market.with_ties("lottery")
        search = TiedPlanSearch(tied, allowed, lambda: _search_of(reduction_of(by_lottery, tie_break), goal, allowed))
    with Clock(time_limit, progress).catching_interrupts() as clock:
        search.run(clock, quick=quick, whole_curve=whole_curve)
    changes = _helping(seats, search.changes, goal, clock) if market.kind.has_links else search.changes
    return _checked_plan(seats, allowed, goal, search, changes)


def _require_plannable(market: Market) -> None:
    if not market.allows(Ability.REDUCTION):
        market.require(Ability.GROWTH, "plan")


def _search_of(reduction: Reduction, goal: PlanGoal, allowed: SeatLimits) -> PlanSearch:
    aim = ranks_goal(reduction) if goal == "ranks" else placing_goal(reduction.strict)
    return PlanSearch(aim, allowed, reduction.strict.worker_optimal)


def _checked_plan(
    seats: OpenSeats, allowed: SeatLimits, goal: PlanGoal, search: PlanSearch | TiedPlanSearch, changes: Changes
) -> Plan:
    """Solve again under the changes, hold the outcome against what the search claims, and put the answer together."""
    market = seats.market
    baseline = stable_outcome(market, "workers", seats.lottery)
    placeable = len(baseline) + search.before

    def value_of(loss: int) -> int:
        """The search minimises a loss. For `placed`, that is how many of the `placeable` workers are left out."""
        return loss if goal == "ranks" else placeable - loss

    matching = _outcome(seats, allowed, changes)
    value, value_before = _value(matching, goal), value_of(search.before)
    _, least_loss = search.bounds[-1]
    bound = value_of(least_loss)
    links_fixed: FrozenMap[str, int] | None = None
    if market.kind.has_links:
        # The search held the links as they were, so its bound says nothing of the market itself.
        assert isinstance(seats, Reduction)
        place = seats.strict.solve("workers", allowed.capacity_after(changes))
        with_links_held = seats.matching(seats.strict.firms_of(place))
        links_fixed = FrozenMap({"value": _value(with_links_held, goal), "bound": bound})
        bound = _best_conceivable(market, goal)
    elif value != value_of(search.loss) or least_loss > search.loss:
        raise SelfCheckError("solving again gives the plan another value")
    gain = abs(value - value_before)
    return Plan(
        status="optimal" if value == bound else "feasible",
        goal=goal,
        budget=allowed.budget or 0,
        cost=allowed.cost_of(changes),
        changes=seats.changes(changes),
        pool_changes=seats.pool_changes(changes),
        shares=reworked(market, changes, lambda other: _gain(seats, other, goal) >= gain, allowed),
        value=value,
        value_before=value_before,
        bound=bound,
        seat_values=_seat_values(market, search.rises),
        curve=tuple((cost, value_of(loss)) for cost, loss in search.curve),
        bound_curve=tuple((cost, value_of(loss)) for cost, loss in search.bounds),
        tie_break=seats.tie_break,
        baseline=baseline,
        matching=matching,
        moves=baseline.moves_to(matching),
        links_fixed=links_fixed,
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

    Args:
        market: The market.
        limits: What a seat costs at each firm, and where seats may go.
        fair: Whether to make the largest increase at any firm least first, and the cost second (Chen and Csáji,
            "Optimal Capacity Modification for Many-To-One Matching Problems").
        time_limit: The most seconds to search. At that time, or at Ctrl-C, the best so far is returned.
        tie_break: The lottery that breaks any ties.
        progress: Called with what is being done, how much is done, and how much there is if known.

    Returns:
        The seats and their matching, or why there are none. Its `status` says what was proved.

    Raises:
        InputError: If a name in `limits` is unknown, or the market has supervisors, couples or minimums.

    >>> market = Market.from_dicts({"Ada": ["North"], "Ben": ["North"]}, {"North": ["Ada", "Ben"]}, {"North": 1})
    >>> place_everyone(market).changes
    {'North': 1}
    """
    _require_plannable(market)
    is_reducible = market.allows(Ability.REDUCTION)
    reduction = reduction_of(market if is_reducible else market.with_ties("lottery"), tie_break)
    allowed = SeatLimits.over_pools(reduction, "add", limits)
    aim = placing_goal(reduction.strict)
    seats: OpenSeats = reduction
    search: Search = partial(search_within_limits, aim, {})
    if not is_reducible:
        seats = tied = TiedGoal.of_placing(market, tie_break)
        search = partial(seats_that_place_all, tied, search)
    found = run_search(search, allowed, Clock(time_limit, progress), fair)
    is_too_large = False
    if isinstance(seats, TiedGoal):
        found = with_a_bound_on_the_largest(found, seats, allowed)
        is_too_large = _is_too_large_to_prove(seats, allowed, found)
    links_fixed = None
    if market.kind.has_links and found.changes != {}:
        links_fixed = _with_links_fixed(allowed, found)
        found = _under_shifting_links(reduction, allowed, found)

    baseline = stable_outcome(market, "workers", tie_break)
    is_placeable = aim.loss.unmatched > 0
    matching, shares = None, None
    if found.changes is not None:
        matching = _outcome(seats, allowed, found.changes)
        if market.kind.has_links:  # Who has an acceptable firm depends on the links, which have shifted.
            is_placeable = placing_goal(reduction_of(matching.market, tie_break).strict).loss.unmatched > 0
        if not np.array_equal(is_placeable, matching.firm_of != NOBODY):
            raise SelfCheckError("solving again leaves someone unmatched")
        newly_placed = len(matching) - len(baseline)
        shares = reworked(market, found.changes, lambda other: _gain(seats, other, "placed") >= newly_placed, allowed)
    return PlacingPlan(
        market=market,
        fair=fair,
        unplaceable=tuple(market.workers[w] for w in np.flatnonzero(~is_placeable).tolist()),
        baseline=baseline,
        matching=matching,
        moves=() if matching is None else baseline.moves_to(matching),
        links_fixed=links_fixed,
        shares=shares,
        is_too_large=is_too_large,
        **found.answer_fields(seats, allowed),
    )


def _is_too_large_to_prove(goal: TiedGoal, allowed: SeatLimits, found: Found) -> bool:
    """Whether the exhaustive search, which alone raises the bound, would be left untried at any time limit."""
    if found.status in ("optimal", "infeasible"):
        return False
    if found.changes is not None:
        allowed = allowed.capped(cost=max(allowed.cost_of(found.changes) - 1, 0))
    return not is_small(goal, allowed, Clock(math.inf))


def _with_links_fixed(allowed: SeatLimits, found: Found) -> FrozenMap[str, int]:
    """What the search proved and found while it held the family links as they were."""
    facts = {}
    if found.status != "infeasible":
        facts["lower_bound"] = found.bound
    if found.changes:
        facts["cost"] = allowed.cost_of(found.changes)
    return FrozenMap(facts)


def _gain(seats: OpenSeats, changes: Changes, goal: PlanGoal) -> int:
    """What these seats gain in the market itself, where links may shift. It is negative if they do harm."""
    before = stable_outcome(seats.market, "workers", seats.lottery)
    after = stable_outcome(seats.changed(changes), "workers", seats.lottery)
    rise = _value(after, goal) - _value(before, goal)
    return rise if goal == "placed" else -rise


def _helping(seats: OpenSeats, changes: Changes, goal: PlanGoal, clock: Clock) -> Changes:
    """The plan if it gains once links shift. Otherwise what is left without the seats that do harm, or nothing."""
    gain = _gain(seats, changes, goal)
    if gain > 0:
        return changes
    for tried, p in enumerate(list(changes)):
        if clock.expired and tried >= _FEWEST_POOLS_RECONSIDERED:
            break
        without = {other: added for other, added in changes.items() if other != p}
        if (gain_without := _gain(seats, without, goal)) >= gain:
            changes, gain = without, gain_without
    return changes if gain > 0 else {}


def _under_shifting_links(reduction: Reduction, allowed: SeatLimits, found: Found) -> Found:
    """Add seats, quickly, for whomever the shifted links leave out. Each pass settles one more stage for good."""
    changes = found.changes
    while changes is not None:
        aim = placing_goal(reduction_of(reduction.changed(changes), reduction.lottery).strict)
        more = search_within_limits(aim, {}, allowed.after(changes), Clock(_SECONDS_A_PASS), True).changes
        if more is None:
            break
        if not more:
            return Found("feasible", changes)
        changes = {p: changes.get(p, 0) + more.get(p, 0) for p in sorted({*changes, *more})}
    return Found("unknown", reason=found.reason)


def _outcome(seats: OpenSeats, allowed: SeatLimits, changes: Changes) -> Matching:
    """The worker-optimal matching of the market itself after the changes, which must be within the limits."""
    if broken := allowed.broken_by(changes):
        raise SelfCheckError(broken)
    return seats.outcome_after(seats.changed(changes), "workers")


def _value(matching: Matching, goal: PlanGoal) -> int:
    if goal == "placed":
        return len(matching)
    unmatched = np.diff(matching.market.worker_lists.start) + 1
    return int(np.where(matching.firm_of == NOBODY, unmatched, matching.worker_ranks).sum(dtype=np.int64))


def _best_conceivable(market: Market, goal: PlanGoal) -> int:
    """The value if everyone had their first choice."""
    return len(market.workers) if goal == "ranks" else int(np.count_nonzero(np.diff(market.worker_lists.start)))


def _seat_values(market: Market, rises: Longs) -> FrozenMap[str, int]:
    """By firm, best first: what one more seat in its best pool would gain. `rises` is the change of loss by pool."""
    table = market.seat_table
    if table.is_divided:
        rises = np.minimum.reduceat(np.where(table.beyond_capacity, 0, rises), table.start[:-1])
    return FrozenMap((market.firms[f], -int(rises[f])) for f in np.argsort(rises, kind="stable").tolist())
