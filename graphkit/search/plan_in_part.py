"""What one part can gain for each amount of the budget: the plans found, and the bounds proved."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from graphkit.engine.clock import Clock
from graphkit.engine.kernels.search_primal_dual import Reals
from graphkit.search.branching import Tree
from graphkit.search.capacity_trials import Trials
from graphkit.search.greedy_spending import Spender
from graphkit.search.jobs import Job, Savings
from graphkit.search.knapsack import Grid, divide_up
from graphkit.search.linear_relaxation import Relaxation
from graphkit.search.parts import Part
from graphkit.search.seat_limits import Changes, SeatLimits
from graphkit.search.window import Window

_SHARE_FOR_LOCAL_SEARCH = 0.4
_ADVANCES_A_PRICE = 5
_LEAST_ADVANCES = 3
_NEIGHBOURS = 4
_EFFORT_OF_A_TRIAL = 1e-5
_SEATS_IN_A_BLOCK, _TRIALS_A_TRANSFER = 10, 30


def plain_bounds(window: Window, limits: SeatLimits, grid: Grid) -> Reals:
    """By cell, the bounds on the loss that take no search."""
    goal = window.goal
    least = np.full(grid.last + 1, float(goal.workers_loss(window.best)))
    if cheapest := limits.cheapest_of(window.highest > window.lowest):
        before, seats = goal.workers_loss(window.worst), grid.budgets // cheapest
        if goal.loss.depends_on_matching:
            least = np.where(seats > 0, least, before)
        else:  # the loss counts the unmatched, and a seat lowers that by one at most
            least = np.maximum(least, before - seats)
    return least


class _Planner:
    """Makes plans for one part within one budget, and remembers each."""

    def __init__(self, part: Part, budget: int, seed: int, clock: Clock) -> None:
        self._part, self._budget, self._clock, self._rng = part, budget, clock, np.random.default_rng(seed)
        self._trials = Trials(part.goal, part.window.lowest, part.window.worst)
        self._spender = Spender(self._trials, part.limits.capped(cost=budget))
        # Annealing may pass the budget on its way, and the neighbours above it do.
        self._freely = Spender(self._trials, replace(part.limits, budget=None))
        self.plans: list[tuple[int, Changes]] = []

    def round(self, seats: Reals) -> float:
        """Round these fractional seats and spend what is left. Returns the loss."""
        self._spender.follow(np.floor(seats + self._rng.uniform(0.1, 0.7)))
        self._spender.spend(self._clock)
        return self._note()

    def adopt(self, changes: Changes) -> "_Planner":
        self._spender.follow(self._part.goal.capacity_after(changes) - self._part.goal.capacity)
        self._note()
        return self

    def improve(self, start: Changes, guide: Reals, trials_to_anneal: int, swapping: bool) -> "_Planner":
        """Improve on the rounded `guide`, and anneal from `start`. Then step down and up, for the nearby budgets."""
        self.round(guide)
        if guide.max() >= _SEATS_IN_A_BLOCK:
            self._spender.transfer(trials_to_anneal // _TRIALS_A_TRANSFER, guide, self._rng, self._clock)
            self._note()
        self.adopt(start)
        self._spender.spend(self._clock)
        if swapping:
            self._spender.swap(self._clock)
        self._freely.anneal(self._budget, trials_to_anneal, guide, self._rng, self._clock)
        self._spender.spend(self._clock)
        self._note()
        improved = self._trials.capacity.copy()
        for seats in (-1, 1):
            self._trials.go_to(improved)
            for _ in range(_NEIGHBOURS):
                self._change_one_seat(seats)
        return self

    def _change_one_seat(self, seats: int) -> None:
        """Add a seat (1) or take one back (-1) wherever that is best for its cost, and note the plan."""
        firms = self._trials.changed_firms() if seats < 0 else np.flatnonzero(self._freely.room())
        if len(firms):
            rise_for_cost = self._trials.rises(firms, seats) / np.maximum(self._part.limits.cost[firms], 1e-9)
            self._freely.add(int(firms[rise_for_cost.argmin()]), seats)
            self._note()

    def _note(self) -> int:
        self.plans.append((self._trials.loss, self._trials.changes))
        return self._trials.loss


class PartPlans:
    """One part's plans and bounds, and the jobs that improve them."""

    def __init__(self, part: Part, grid: Grid, guess: Changes) -> None:
        self.part, self._grid = part, grid
        self.before = part.goal.workers_loss(part.window.worst)
        self.least = plain_bounds(part.window, part.limits, grid)
        """By cell: no plan has a lower loss."""
        self.found, self.usable = (np.full(grid.last + 1, float(self.before)) for _ in range(2))
        """By cell: the least loss found within its budget, and the same with costs rounded up."""
        self._plans: dict[int, list[Changes]] = {self.before: [{}]}
        self._trees: dict[int, Tree] = {}
        self._savings: dict[int, Savings] = {}
        self._round = 0
        if guess:
            self._take(_Planner(part, int(grid.budgets[-1]), 0, Clock(0)).adopt(guess))

    def plan(self, loss: float) -> Changes:
        """The cheapest plan found that has this loss."""
        return min(self._plans[int(loss)], key=self.part.limits.cost_of)

    def price_jobs(self, price: float) -> list[Job]:
        """Bound every budget at once, by what the part would do if it could buy seats at this price."""
        if self.part.for_the_solver or self.before - self.least[-1] <= price * self.part.limits.cheapest:
            return []
        budget = int(self._grid.budgets[-1])
        tree = self._tree(budget)

        def take() -> None:
            seats = np.floor(tree.seats + 0.5).astype(np.int64)
            self._take(_Planner(self.part, budget, 0, Clock(0)).adopt(dict(enumerate(seats.tolist()))), tree)

        return [tree.price_job(price, _ADVANCES_A_PRICE, take)]

    def spent_at_the_price(self) -> float:
        tree = self._trees.get(int(self._grid.budgets[-1]))
        return float((tree.seats * self.part.limits.cost).sum()) if tree else 0.0

    def jobs(self, cell: int, enough: int, effort: float) -> list[Job]:
        """Find a loss under `enough` within this cell's budget, or prove that there is none."""
        self._round += 1
        budget, start = int(self._grid.budgets[cell]), self.plan(self.found[cell])
        planner = partial(_Planner, self.part, budget, self._round)
        if self.part.for_the_solver:
            return self._solver_jobs(cell, enough, math.inf, planner)
        tree = self._tree(self._bracket(budget))
        # The first plan gets a round of swaps, and the tree as long, so that neither waits for the other.
        swaps = _EFFORT_OF_A_TRIAL * len(start) * len(self.part.firms) if self._round == 1 else 0
        effort, guide = max(effort, _LEAST_ADVANCES * tree.effort, swaps), tree.seats
        jobs = tree.jobs(cell, enough, 1, effort, planner, lambda found: self._take(found, tree))
        local = effort * _SHARE_FOR_LOCAL_SEARCH
        trials_to_anneal = math.ceil(local / _EFFORT_OF_A_TRIAL)
        jobs.append(
            Job(
                local + swaps,
                lambda clock: planner(clock).improve(start, guide, trials_to_anneal, swaps > 0),
                self._take,
            )
        )
        return jobs + (self._solver_jobs(cell, enough, effort, planner) if tree.stuck else [])

    def _bracket(self, budget: int) -> int:
        """A small budget leaves far less open than a large one. Budgets that buy about as many seats share a tree."""
        window, whole = self.part.window, int(self._grid.budgets[-1])
        cheapest = self.part.limits.cheapest_of(window.highest > window.lowest)
        if not cheapest:
            return whole
        # The seats are rounded up to two significant bits: 1, 2, 3, 4, 6, 8, 12, 16 and so on.
        seats = budget // cheapest
        step = 2 ** max(0, seats.bit_length() - 2)
        shared_seats = divide_up(seats, step) * step
        most_that_buys_no_more = (shared_seats + 1) * cheapest - 1
        return min(whole, max(budget, most_that_buys_no_more))

    def _narrowed(self, budget: int) -> tuple[Window, SeatLimits]:
        limits = self.part.limits.capped(cost=budget)
        return Window.under(self.part.goal, limits).within_budget(limits), limits

    def _tree(self, budget: int) -> Tree:
        if budget not in self._trees:
            cells = self._grid.budgets <= budget
            relaxation = Relaxation(*self._narrowed(budget), to_zero=False)
            self._trees[budget] = Tree(relaxation, self._grid.budgets[cells], self.least[cells])
        return self._trees[budget]

    def _solver_jobs(self, cell: int, enough: int, effort: float, planner: Callable[[Clock], _Planner]) -> list[Job]:
        window, limits = self._narrowed(int(self._grid.budgets[cell]))
        if not (effort := self._savings.setdefault(cell, Savings()).draw(effort, window.solver_effort)):
            return []
        from graphkit.search.cutoff_model import seek_exactly

        def run(clock: Clock) -> tuple[_Planner, int]:
            changes, bound = seek_exactly(window, limits, enough, effort, clock, to_zero=False)
            return planner(clock).adopt(changes or {}), bound

        def take(result: tuple[_Planner, int]) -> None:
            self._take(result[0])
            self._raise_bounds(np.full(cell + 1, float(result[1])))

        return [Job(effort, run, take)]

    def _take(self, planner: _Planner, tree: Tree | None = None) -> None:
        """Keep the planner's plans that are the best for some cell, and the tree's bounds."""
        for loss, changes in planner.plans:
            cost = self.part.limits.cost_of(changes)
            if cost > self._grid.budgets[-1]:
                continue
            cell, above = self._grid.cell(cost), self._grid.cell_above(cost)
            if loss < self.usable[above] or loss < self.found[cell]:
                self._plans.setdefault(loss, []).append(changes)
            np.minimum(self.found[cell:], loss, out=self.found[cell:])
            np.minimum(self.usable[above:], loss, out=self.usable[above:])
        if tree is not None:
            self._raise_bounds(np.ceil(tree.least))

    def _raise_bounds(self, least: Reals) -> None:
        """Take in bounds for the first cells. What holds for a budget holds for every smaller one."""
        own = self.least[: len(least)]
        np.maximum(own, np.maximum.accumulate(least[::-1])[::-1], out=own)
