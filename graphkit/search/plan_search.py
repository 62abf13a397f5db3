"""The search for a plan: spend greedily, then price the budget, then work wherever the proof is weakest."""

from typing import NamedTuple

import numpy as np

from graphkit.engine.clock import Clock
from graphkit.engine.kernels.search_primal_dual import Reals
from graphkit.model.types import Ints
from graphkit.search.capacity_trials import Trials
from graphkit.search.goals import Goal
from graphkit.search.greedy_spending import Spender
from graphkit.search.jobs import Job, efforts, run_round
from graphkit.search.knapsack import Grid, Knapsack
from graphkit.search.parts import overspent_groups, parts_of
from graphkit.search.plan_in_part import PartPlans, plain_bounds
from graphkit.search.seat_limits import Changes, Longs, SeatLimits
from graphkit.search.window import Window

_MOST_TRIALS_IN_SWAPS = 20_000
_PRICES, _PRICE_STEP = 4, 1.3
_LEAST_SHORTFALL = 0.8
_NEARLY_ALL = 0.95


class PlanSearch:
    """Holds the best plan so far, and a bound for every budget up to the limits' own."""

    def __init__(self, goal: Goal, limits: SeatLimits, place: Ints) -> None:
        """`place` is the worker-optimal matching before any change."""
        self._goal, self._limits, self._place = goal, limits, place
        self._spender = Spender(Trials(goal, goal.capacity, place), limits)
        self.changes: Changes = {}
        self.before = self.loss = self._spender.trials.loss
        self.rises = self._spender.trials.rises(np.arange(len(goal.capacity)), 1)
        """By firm: the rise in loss from one seat more there alone."""
        self._met = {(0, self.before)}
        """The cost and the loss of every plan met."""
        self._room = self._spender.room()
        useful = sum((self._room * limits.cost).tolist())
        self._grid = Grid.over(min(limits.budget or 0, useful), limits.cost[self._room > 0])
        self._least = np.zeros(self._grid.last + 1)
        """By cell: no plan has a lower loss."""

    @property
    def curve(self) -> list[tuple[int, int]]:
        return cheapest_steps(self._met)

    @property
    def bounds(self) -> list[tuple[int, int]]:
        """Costs, each with a loss that no plan goes below until the next of them."""
        cells = np.flatnonzero(np.diff(self._least, prepend=np.inf))
        costs = np.concatenate(([0], self._grid.budgets + self._grid.unit))[cells]
        return list(zip(costs.tolist(), map(int, self._least[cells]), strict=True))

    def run(self, clock: Clock, *, quick: bool, whole_curve: bool) -> None:
        """With `whole_curve`, go on to the smaller budgets once the whole budget is settled."""
        goal, spender = self._goal, self._spender
        if not self._settled_by_one_seat():
            self._goal = goal.never_worse_for_moving_up(self._place)
            self._search(clock, quick, whole_curve)
        if self._goal is not goal:
            self._met = {(0, self.before)}  # those were scored too kindly
        spender.trials.go_to(goal.capacity_after(self.changes))
        spender.trials.trim(spender.trials.changed_firms())
        if spender.trials.loss > self.before:
            spender.trials.go_to(goal.capacity)
        self.changes, self.loss = spender.trials.changes, spender.trials.loss
        spender.unwind()
        self._met.update(spender.plans_met)

    def _search(self, clock: Clock, quick: bool, whole_curve: bool) -> None:
        window = Window.under(self._goal, self._limits)
        self._least = np.maximum(self._least, plain_bounds(window, self._limits, self._grid))
        self._spend_greedily(clock, quick)
        joined: list[Longs] = []
        while not quick and not clock.expired and self._unsettled(whole_curve) is not None:
            parts = parts_of(window, self._limits, joined)
            plans = [PartPlans(part, self._grid, part.share_of(self.changes)) for part in parts]
            joined += self._search_parts(plans, clock, whole_curve)

    def _spend_greedily(self, clock: Clock, quick: bool) -> None:
        """Make the first plan."""
        trials = Trials(self._goal, self._goal.capacity, self._place)
        spender = Spender(trials, self._limits)
        spender.spend(clock)
        trials_in_swaps = len(trials.changed_firms()) * len(self._goal.capacity)
        # In a large market the swaps are left to the parts, where other work goes on beside them.
        if trials.loss > self._least[-1] and (quick or trials_in_swaps < _MOST_TRIALS_IN_SWAPS):
            spender.swap(clock)
        else:  # seats chosen in one round may have served the same workers
            trials.trim(trials.changed_firms())
            spender.spend(clock)
        self.changes, self.loss = trials.changes, trials.loss
        self._met.update(spender.plans_met)
        self._met.add((self._limits.cost_of(self.changes), self.loss))

    def _settled_by_one_seat(self) -> bool:
        """Every firm has been tried, which settles the budgets that buy one seat at most."""
        cost, budgets = self._limits.cost, self._grid.budgets
        helpful = np.flatnonzero((self._room > 0) & (self.rises < 0))
        few = budgets < 2 * self._limits.cheapest_of(self._room > 0)
        rises = np.zeros(len(budgets))
        np.minimum.at(rises, np.searchsorted(budgets, cost[helpful]), self.rises[helpful])
        self._least[few] = self.before + np.minimum.accumulate(rises)[few]
        if few[-1] and len(helpful):
            f = int(helpful[self.rises[helpful].argmin()])
            self.changes, self.loss = {f: 1}, self.before + int(self.rises[f])
        return bool(few[-1])

    def _unsettled(self, whole_curve: bool) -> tuple[int, int] | None:
        """The cell to work on, and the least loss found within its budget; None if all that was asked is proved."""
        if self.loss > self._least[-1]:
            return self._grid.last, self.loss
        if not whole_curve:
            return None
        found = np.full(len(self._least), self.before)
        for cost, loss in self.curve:
            found[self._grid.cell(cost) :] = loss
        gaps = found - self._least
        return (int(gaps.argmax()), int(found[gaps.argmax()])) if gaps.any() else None

    def _search_parts(self, plans: list[PartPlans], clock: Clock, whole_curve: bool) -> list[Longs]:
        """Search until the end, or until some firms have to be joined in one part. Returns those firms."""
        outside = self.before - sum(part.before for part in plans)  # the loss of the workers who are in no part
        if not plans:
            self._least[:] = outside
            return []
        sizes = [len(part.part.goal.graph.firm_at) for part in plans]
        # A part that is nearly the whole market finds its own price sooner.
        if max(sizes) < _NEARLY_ALL * sum(sizes):
            self._price(plans, clock)
        cell, rounds = self._grid.last, efforts()
        while True:
            bounds = Knapsack([part.least for part in plans])
            self._least = np.maximum(self._least, bounds.least + outside)
            overspent = self._combine(plans, cell, outside)
            if clock.expired or not (unsettled := self._unsettled(whole_curve)):
                return []
            if overspent:
                return overspent
            next_cell, best_loss = unsettled
            if next_cell != cell:
                cell = next_cell
                continue
            if Knapsack([part.found for part in plans]).least[cell] <= bounds.least[cell]:
                # The bound cannot rise, and is short only because the grid rounds costs.
                return [np.arange(len(self._goal.capacity))]
            jobs = _jobs_for(_weak_spots(plans, bounds, cell, best_loss - outside), next(rounds))
            run_round(jobs, clock, "Seeking a better plan, or a proof")

    def _price(self, plans: list[PartPlans], clock: Clock) -> None:
        """Seek the price at which the parts would together spend the budget, from what greedy's last seats gained."""
        cost = self._limits.cost_of(self.changes)
        earlier_cost, earlier_loss = max((spent, loss) for spent, loss in self._met if spent <= 0.8 * cost)
        price = max(earlier_loss - self.loss, 1) / max(cost - earlier_cost, 1)
        low, high = 0.0, np.inf
        for _ in range(_PRICES):
            if clock.expired:
                return
            run_round([job for part in plans for job in part.price_jobs(price)], clock, "Pricing the budget")
            if sum(part.spent_at_the_price() for part in plans) > self._grid.budgets[-1]:
                low = price
                price = min(price * _PRICE_STEP, (price * high) ** 0.5)
            else:
                high = price
                price = max(price / _PRICE_STEP, (price * low) ** 0.5)

    def _combine(self, plans: list[PartPlans], cell: int, outside: int) -> list[Longs]:
        """Keep the best that the parts' plans make together in this cell, or return the groups that it overspends."""
        tables: list[Reals] = [part.usable if len(plans) > 1 else part.found for part in plans]
        losses = [table[share] for table, share in zip(tables, Knapsack(tables).shares(cell), strict=True)]
        changes: dict[int, int] = {}
        for part, loss in zip(plans, losses, strict=True):
            changes |= part.part.in_the_whole(part.plan(loss))
        if overspent := overspent_groups(self._limits, changes):
            return overspent
        loss = outside + int(sum(losses))
        cost = self._limits.cost_of(changes)
        self._met.add((cost, loss))
        if (loss, cost) < (self.loss, self._limits.cost_of(self.changes)):
            self.changes, self.loss = changes, loss
        return []


def cheapest_steps(plans: set[tuple[int, int]]) -> list[tuple[int, int]]:
    """Of these costs and losses, the ones that no cheaper plan equals."""
    frontier: list[tuple[int, int]] = []
    for cost, loss in sorted(plans):
        if not frontier or loss < frontier[-1][1]:
            frontier.append((cost, loss))
    return frontier


class _WeakSpot(NamedTuple):
    """A share of the budget for which one part's bound holds down the bound of the whole."""

    part: PartPlans
    share: int
    enough: int
    """It would be enough to prove that the part's loss, with that share, is no less than this."""
    gap: float


def _weak_spots(plans: list[PartPlans], bounds: Knapsack, cell: int, best: int) -> list[_WeakSpot]:
    """Each part's weakest share, if that is nearly as weak as any. `best` is the least loss found for this cell."""
    spots = []
    for part, others in zip(plans, bounds.without_each(), strict=True):
        # These arrays are by the part's share. The others then have the rest of the cell.
        least = part.least[: cell + 1]
        to_beat = best - others[cell::-1]
        enough = np.minimum(part.found[: cell + 1], to_beat)
        # How far the bound of the whole is under `best` with this share, as a fraction of the most that it is.
        shortfall = np.where(least < enough, to_beat - least, 0) / (best - bounds.least[cell])
        # Of equal shares take the largest, since what is proved for it holds for the others.
        weakest = (shortfall == shortfall.max()) & (least == least[shortfall.argmax()])
        share = int(np.flatnonzero(weakest)[-1])
        if shortfall[share] >= _LEAST_SHORTFALL:
            spots.append(_WeakSpot(part, share, int(enough[share]), float(enough[share] - least[share])))
    return spots


def _jobs_for(spots: list[_WeakSpot], effort: float) -> list[Job]:
    """Share a round's effort among the spots by their gaps."""
    effort_per_gap = effort / sum(spot.gap for spot in spots)
    return [job for spot in spots for job in spot.part.jobs(spot.share, spot.enough, effort_per_gap * spot.gap)]
