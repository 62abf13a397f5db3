"""Where new seats help most."""

from functools import partial
from typing import Any

import numpy as np

from graphkit.engine.budgeted import search_within_limits
from graphkit.engine.clock import Clock
from graphkit.engine.goals import Goal, placing_goal, ranks_goal
from graphkit.engine.search import run_search
from graphkit.engine.seat_rules import Changes, SeatRules
from graphkit.engine.spending import Spender
from graphkit.engine.strict import StrictMarket, strict_market
from graphkit.engine.trials import Trials
from graphkit.engine.window import Window
from graphkit.model.answers.plan import PlacingPlan, Plan, PlanGoal
from graphkit.model.errors import InputError, SelfCheckError, require_choice
from graphkit.model.limits import DEFAULT_TIME_LIMIT, NO_LIMITS, Limits
from graphkit.model.market import Market
from graphkit.model.matching import Matching
from graphkit.model.ties import DEFAULT_TIE_BREAK, TieBreak
from graphkit.model.types import FrozenMap, Ints, Progress, no_progress

_MOST_SHAKES_WITHOUT_GAIN = 300
_FLOW_ENTRIES_A_SECOND = 50_000


def plan(
    market: Market,
    budget: int | None = None,
    *,
    goal: PlanGoal = "ranks",
    limits: Limits = NO_LIMITS,
    quick: bool = False,
    time_limit: float = DEFAULT_TIME_LIMIT,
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
    rules = SeatRules.of(market, "add", limits).capped(
        cost=None if budget is None else Limits(budget=budget).budget
    )
    if rules.budget is None:
        raise InputError("a plan needs a budget")
    strict = strict_market(market, tie_break)
    aim = ranks_goal(strict) if goal == "ranks" else placing_goal(strict)
    spender = Spender(Trials(aim, market.capacity, strict.worker_optimal), rules)
    loss_before, rises = spender.trials.loss, spender.trials.rises(np.arange(len(market.firms)), 1)
    with Clock(time_limit, progress).catching_interrupts() as clock:
        least_loss = _search(spender, rules, rises, clock, quick)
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
        seat_values=FrozenMap(
            (market.firms[f], -int(rises[f])) for f in np.argsort(rises, kind="stable").tolist()
        ),
        curve=tuple((cost, value(loss)) for cost, loss in _frontier([(0, loss_before), *spender.steps])),
        tie_break=strict.tie_break,
        **fields,
    )


def place_everyone(
    market: Market,
    *,
    limits: Limits = NO_LIMITS,
    fair: bool = False,
    time_limit: float = DEFAULT_TIME_LIMIT,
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
    return PlacingPlan(
        market=market, fair=fair, unplaceable=tuple(market.workers[w] for w in unplaceable), **fields
    )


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


def _search(spender: Spender, rules: SeatRules, rises: Any, clock: Clock, quick: bool) -> int:
    """Leave the best plan found in the spender's trials, and return a loss that no plan goes below."""
    trials, aim, loss_before = spender.trials, spender.trials.goal, spender.trials.loss
    if (rules.budget or 0) < 2 * rules.cheapest:  # one seat at most, and every firm has been tried
        gains = np.where(spender.room() > 0, -rises, 0)
        if gains.any():
            spender.add(int(gains.argmax()), 1)
        return trials.loss
    spender.spend(clock.share(0.4), first_rises=rises)
    spender.swap(clock.share(0.3))
    window = Window.under(aim, rules)
    least_loss = aim.workers_loss(window.best)
    if not aim.loss.depends_on_matching and rules.cheapest:  # a seat places at most one more worker
        least_loss = max(least_loss, loss_before - (rules.budget or 0) // rules.cheapest)
    if quick or trials.loss == least_loss:
        return least_loss
    # The flow cannot be interrupted, so it starts only if it should finish in time.
    if len(window.entries) < _FLOW_ENTRIES_A_SECOND * clock.remaining:
        least_loss = max(least_loss, _try_the_flow(spender, window, rules, clock.share(0.3)))
    if trials.loss > least_loss:
        spender.shake(clock.share(0.3), min(_MOST_SHAKES_WITHOUT_GAIN, len(window.entries)))
    return _exactly(trials, window, rules, least_loss, clock)


def _try_the_flow(spender: Spender, window: Window, rules: SeatRules, clock: Clock) -> int:
    from graphkit.engine.relaxation import flow_relaxation

    trials = spender.trials
    loss, capacity = trials.loss, trials.capacity.copy()
    least_loss, seats = flow_relaxation(window, rules)
    spender.follow(seats)
    spender.spend(clock)
    spender.swap(clock)
    if trials.loss >= loss:
        trials.go_to(capacity)
    return least_loss


def _exactly(trials: Trials, window: Window, rules: SeatRules, least_loss: int, clock: Clock) -> int:
    if trials.loss == least_loss or not window.fits_in(clock):
        return least_loss
    from graphkit.engine.cutoff_model import CutoffModel
    from graphkit.engine.exact import STRATEGIES, minimise

    aim: Goal = trials.goal
    exact = CutoffModel(window, rules, to_zero=False)
    exact.hint(trials.changes)
    outcome = minimise(
        exact.model, exact.loss, clock, "Seeking a better plan, or a proof", **STRATEGIES["portfolio"]
    )
    if outcome.found and outcome.solver.value(exact.loss) < trials.loss:
        trials.go_to(aim.capacity_after(exact.seats.values(outcome.solver)))
    return max(least_loss, outcome.bound or 0)


def _frontier(points: list[tuple[int, int]]) -> list[tuple[int, int]]:
    """The points, by cost, that no cheaper one equals."""
    frontier: list[tuple[int, int]] = []
    for cost, loss in sorted(points):
        if not frontier or loss < frontier[-1][1]:
            frontier.append((cost, loss))
    return frontier
