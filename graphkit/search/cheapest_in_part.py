"""The search for the cheapest seats that bring one part's loss to zero."""

import math
from dataclasses import replace
from functools import partial

import numpy as np

from graphkit.engine.clock import Clock
from graphkit.search.branching import Tree
from graphkit.search.jobs import Job, Savings
from graphkit.search.knapsack import divide_up
from graphkit.search.linear_relaxation import Relaxation
from graphkit.search.local_search import Overshooting
from graphkit.search.parts import Part
from graphkit.search.seat_limits import Changes
from graphkit.search.window import Window

_PATIENCE, _ENTRIES_OF_A_LARGE_PART = 150, 300
_SHARE_FOR_LOCAL_SEARCH = 0.25
_SHARE_FOR_THE_SOLVER = 0.15
_NARROWER = 0.7


class PartSearch:
    """Local search, branching and the exact solver share what they find, and take turns by `jobs`."""

    def __init__(self, part: Part, guesses: list[Changes]) -> None:
        self.part, self._guesses = part, guesses
        window, limits = part.window, part.limits
        self.changes: Changes | None = None
        may_grow, may_shrink = window.useful_capacity() > part.goal.capacity, window.lowest < part.goal.capacity
        self._unit = max(1, int(np.gcd.reduce(limits.cost[may_grow | may_shrink])))
        to_add, to_remove = part.goal.seats_needed()
        self.bound = to_add * limits.cheapest_of(may_grow) + to_remove * limits.cheapest_of(may_shrink)
        """No solution costs less."""
        most = np.maximum(window.useful_capacity() - part.goal.capacity, part.goal.capacity - window.lowest)
        self.below = int(most @ limits.cost) + 1
        """Only a solution that costs less is of any use."""
        self._tree: Tree | None = None
        self._wanderer: Overshooting | None = None
        self._round, self._narrowed_for = 0, -1
        self._savings, self._local_share = Savings(), _SHARE_FOR_LOCAL_SEARCH
        # One direction alone is far easier to solve exactly, and is usually the answer.
        self._one_way = None
        if limits.action == "both" and not (to_add and to_remove):
            one_way = replace(limits, action="add" if to_add else "delete")
            self._one_way = PartSearch(replace(part, limits=one_way), guesses)

    @property
    def gap(self) -> int:
        return max(0, self.below - self.bound)

    def seek_under(self, below: int) -> None:
        self.below = min(self.below, below)

    def jobs(self, effort: float, any_will_do: bool) -> list[Job]:
        """The jobs for the next round. The first round is local search alone."""
        self._round += 1
        if self._round == 1:
            return [Job(effort, partial(self._begin, any_will_do), self._take)]
        if self._narrowed_for != self.below:
            self._narrow()
        if not self.gap:
            return []
        jobs = self._one_way_jobs(effort / 2, any_will_do)
        if self._tree is not None:
            jobs += self._tree_jobs(self._tree, effort)
            share = 1 if self._tree.stuck else _SHARE_FOR_THE_SOLVER
            jobs.append(self._local_search_job(effort * self._local_share, any_will_do))
            return jobs + self._solver_jobs(effort * share, any_will_do)
        # Once nothing else is making headway, the solver need not wait.
        jobs += self._solver_jobs(effort / 4 if jobs else math.inf, any_will_do)
        if not self.part.for_the_solver:
            jobs.append(self._local_search_job(max([effort, *(job.effort / 4 for job in jobs)]), any_will_do))
        return jobs

    def _next_possible_cost(self, cost: float) -> int:
        """The first cost, from this one up, that some seats could come to."""
        return divide_up(math.ceil(cost), self._unit) * self._unit

    def _begin(self, any_will_do: bool, clock: Clock) -> Overshooting:
        self._wanderer = wanderer = Overshooting(self.part.window, self.part.limits)
        wanderer.start_widely(self._guesses[0])
        for guess in self._guesses[1:]:
            wanderer.start_from(guess)
        # A large part does better to wait for the relaxation's guidance.
        tries = (
            min(_PATIENCE, 4 * len(wanderer.movable)) if len(self.part.window.entries) < _ENTRIES_OF_A_LARGE_PART else 0
        )
        wanderer.wander(tries, np.inf if any_will_do else self.bound, clock)
        return wanderer

    def _narrow(self) -> None:
        """A cheaper solution leaves less open. The tree starts again if that is much less."""
        self._narrowed_for, self._limits = self.below, self.part.limits.capped(cost=self.below - 1)
        self._window = window = Window.under(self.part.goal, self._limits).within_budget(self._limits)
        if window.is_hopeless(self._limits):
            self.bound = max(self.bound, self.below)
        elif self.part.for_the_solver or self._limits.action != "add":
            self._tree = None
        elif self._tree is None or len(window.entries) < _NARROWER * len(self._tree.relaxation.window.entries):
            self._tree = Tree(Relaxation(window, self._limits, to_zero=True), None, np.array([float(self.bound)]))

    def _tree_jobs(self, tree: Tree, effort: float) -> list[Job]:
        seed = self._round

        def rounding(_: Clock) -> Overshooting:
            return Overshooting(self.part.window, self.part.limits, seed)

        return tree.jobs(0, self._next_possible_cost(self.below), self._unit, effort, rounding, self._take)

    def _one_way_jobs(self, effort: float, any_will_do: bool) -> list[Job]:
        if (one_way := self._one_way) is None:
            return []
        one_way.seek_under(self.below)

        def take(job: Job, result: object) -> None:
            job.take(result)
            self._offer(one_way.changes)

        jobs = one_way.jobs(effort, any_will_do) if one_way.gap else []
        return [job._replace(take=partial(take, job)) for job in jobs]

    def _local_search_job(self, effort: float, any_will_do: bool) -> Job:
        wanderer, best = self._wanderer, self.changes
        good_enough = np.inf if any_will_do else self.bound
        assert wanderer is not None
        guide = self._tree.seats if self._tree else np.zeros(len(self.part.firms))
        effort_of_a_try = 2e-4 + 1e-7 * len(self.part.window.entries) + 4e-6 * len(best or ())
        tries = math.ceil(effort / effort_of_a_try)

        def run(clock: Clock) -> Overshooting:
            if best is not None:
                wanderer.start_from(best)
            wanderer.wander(tries, good_enough, clock, guide)
            return wanderer

        def take(found: Overshooting) -> None:
            below = self.below
            self._take(found)
            # It gets more while it gains, and less while it does not.
            self._local_share = float(np.clip(self._local_share * (2 if self.below < below else 0.7), 0.1, 1))

        return Job(effort, run, take)

    def _solver_jobs(self, share: float, any_will_do: bool) -> list[Job]:
        window, limits, below = self._window, self._limits, self.below
        if not (needed := self._savings.draw(share, window.solver_effort)):
            return []
        from graphkit.search.cutoff_model import seek_exactly

        def run(clock: Clock) -> tuple[Changes | None, int]:
            changes, bound = seek_exactly(window, limits, below, needed, clock, to_zero=True, any_will_do=any_will_do)
            if changes is None:
                return None, bound
            # The solver has no reason to avoid needless changes where seats are free.
            trimming = Overshooting(window, limits)
            trimming.start_from(changes)
            return trimming.changes, bound

        def take(result: tuple[Changes | None, int]) -> None:
            self._offer(result[0])
            self.bound = max(self.bound, result[1])

        return [Job(needed, run, take)]

    def _take(self, found: Overshooting) -> None:
        self._offer(found.changes)
        if self._tree is not None:
            # The tree leaves out what cost too much when it was made.
            self.bound = max(self.bound, min(self.below, self._next_possible_cost(self._tree.least[0])))

    def _offer(self, changes: Changes | None) -> None:
        if changes is not None and self.part.limits.cost_of(changes) < self.below:
            self.changes, self.below = changes, self.part.limits.cost_of(changes)
