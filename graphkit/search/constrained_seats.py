"""The cheapest seats that meet a kind's constraints: quick guesses, a quick bound, and then the exact model."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from graphkit.engine.clock import Clock
from graphkit.kinds.constraints import Constraints, Possibilities
from graphkit.model.checks.stability import check_stability
from graphkit.model.errors import SelfCheckError
from graphkit.model.matching import Matching
from graphkit.search.found import Found, best_known, impossible
from graphkit.search.seat_limits import Changes, SeatLimits

SMALL_MODEL = 2_000
VARIABLES_A_SECOND = 100
"""A larger model is tried only if the time limit has a second for so many. With less it seldom proves anything."""
_SHARE_FOR_GUESSES = 0.9
"""They take that long only where the market is too large for a proof."""
_SHARE_FOR_NARROWING = 0.3
_EXHAUSTED = "an exhaustive search shows that no such change works"
# On one thread the solver repeats itself.
_SOLVER = {"num_workers": 1, "linearization_level": 0}


class _Guess(NamedTuple):
    excess: int
    """How far its changes go past the limits. It is 0 if they keep to them."""
    cost: int
    matching: Matching

    def beats(self, other: "_Guess") -> bool:
        return (self.excess, self.cost) < (other.excess, other.cost)


@dataclass(eq=False)
class ConstrainedSearch:
    """A `Search` that remembers the solution behind each change that it finds."""

    constraints: Constraints
    needs_a_change: bool = False
    """Whether it is proved already that the present seats give no solution."""
    seconds_needed: int = 0
    """If some exact model was left untried because of its size: the time limit with which it would be tried."""
    _solutions: dict[frozenset[tuple[int, int]], Matching] = field(default_factory=dict)

    def proof(self, changes: Changes, clock: Clock) -> Matching:
        """A stable matching that meets the goal after changes that this search found, checked."""
        solution = self.constraints.liked_best(self._solutions[frozenset(changes.items())], clock)
        seats = self.constraints.changed(changes).seat_table.capacity
        if not np.array_equal(solution.market.seat_table.capacity, seats):
            raise SelfCheckError("the matching is for other capacities")
        if not self.constraints.goal.is_met_by(solution):
            raise SelfCheckError("the changes do not give what was asked")
        if not check_stability(solution).stable:
            raise SelfCheckError("the matching after the changes is not stable")
        return solution

    def __call__(self, limits: SeatLimits, clock: Clock, any_will_do: bool) -> Found:
        if reason := self._possibilities(limits, clock).ruled_out:
            return impossible(reason)
        guessing = clock.share(_SHARE_FOR_GUESSES)
        best = self._guess(limits, guessing)
        has_guessed_all = not guessing.expired
        bound = self._quick_bound(limits, best, clock)
        found = best_known(limits, best, bound)
        if found.status == "optimal" or (best is not None and any_will_do) or clock.expired:
            return found
        cheaper = limits if best is None else limits.capped(cost=limits.cost_of(best) - 1)
        possibilities = self._possibilities(cheaper, clock)
        if possibilities.size > max(SMALL_MODEL, VARIABLES_A_SECOND * clock.limit):
            return self._give_up(found, possibilities) if has_guessed_all else found
        return self._seek_exactly(possibilities, cheaper, found, clock, any_will_do)

    def _give_up(self, found: Found, possibilities: Possibilities) -> Found:
        self.seconds_needed = max(self.seconds_needed, math.ceil(possibilities.size / VARIABLES_A_SECOND))
        return replace(found, gave_up=True)

    def obstacle(self, limits: SeatLimits, clock: Clock) -> str | None:
        """Why these limits give no solution, if the kind can say more than the search did."""
        return self.constraints.obstacle(*self._range(limits), clock.share(_SHARE_FOR_NARROWING))

    # ---- Guesses

    def _guess(self, limits: SeatLimits, clock: Clock) -> Changes | None:
        """The cheapest change that the kind's guesses lead to. Even with no time at all, the first are tried."""
        guesses = self._guesses_from(limits.capacity, limits, clock)
        if guesses and guesses[0].excess:
            guesses = self._spread_out(limits, clock) + guesses
        known: list[Changes] = [changes for changes in map(dict, self._solutions) if not limits.broken_by(changes)]
        for guess in guesses:
            if not guess.excess and (solution := self.constraints.confirmed(guess.matching)) is not None:
                known.append(self._remember(solution))
                break
        return min(known, key=limits.cost_of, default=None)

    def _guesses_from(self, seats: NDArray[Any], limits: SeatLimits, clock: Clock) -> list[_Guess]:
        """The best comes first."""
        most_added, most_removed = limits.most_added(), limits.most_removed()
        guesses = []
        for matching in self.constraints.guesses(seats, clock):
            change = self._change_in(matching)
            excess = np.maximum(change - most_added, 0).sum() + np.maximum(-change - most_removed, 0).sum()
            excess += limits.shared.overspent(np.abs(change)).sum()
            guesses.append(_Guess(int(excess), int(np.abs(change) @ limits.cost), matching))
        return sorted(guesses, key=lambda guess: (guess.excess, guess.cost))

    def _spread_out(self, limits: SeatLimits, clock: Clock) -> list[_Guess]:
        """Seek a guess within the limits by changing seats everywhere, and then taking back all that can be."""
        for seats in self._changed_everywhere(limits):
            if clock.expired:
                break
            for spread in self._guesses_from(seats, limits, clock):
                change = self._change_in(spread.matching)
                if (change <= limits.most_added()).all() and (-change <= limits.most_removed()).all():
                    return [self._take_back(spread, limits, clock)]
        return []

    def _changed_everywhere(self, limits: SeatLimits) -> Iterator[NDArray[Any]]:
        """The seats with 1, 2, 4 and so on added to every pool, or removed, as far as its own limits allow."""
        lowest, highest = self._range(limits)
        for furthest in (highest, lowest):
            room, step = furthest - limits.capacity, 1
            while step < 2 * np.abs(room).max():
                yield limits.capacity + np.clip(room, -step, step)
                step *= 2

    def _take_back(self, guess: _Guess, limits: SeatLimits, clock: Clock) -> _Guess:
        """Undo the changes in ever smaller groups of pools, wherever that gives a better guess."""
        groups = [np.flatnonzero(self._change_in(guess.matching))]
        for group in groups:
            if clock.expired:
                break
            clock.report("Looking for a good solution")
            pools = group[self._change_in(guess.matching)[group] != 0]
            if not len(pools):
                continue
            seats = guess.matching.market.seat_table.capacity.copy()
            seats[pools] = limits.capacity[pools]
            trials = self._guesses_from(seats, limits, clock)
            if trials and trials[0].beats(guess):
                guess = trials[0]
            elif len(pools) > 1:
                groups += np.array_split(pools, 2)
        return guess

    # ---- Proofs

    def _quick_bound(self, limits: SeatLimits, best: Changes | None, clock: Clock) -> int:
        """The least cost that is not ruled out even if each pool could spend all of it."""
        lowest, highest = self._range(limits)
        bound = int(limits.cost.min()) if self.needs_a_change else 0
        possible = int(((highest - lowest) * limits.cost).max())
        if best is not None:
            possible = min(possible, limits.cost_of(best))
        while bound < possible:
            # The bound is usually small, so this doubles before it halves.
            cost = min(2 * bound, (bound + possible) // 2)
            if self._possibilities(limits.capped(cost=cost), clock).ruled_out:
                bound = cost + 1
            else:
                possible = cost
            if clock.expired:
                break
        return bound

    def _seek_exactly(
        self, possibilities: Possibilities, limits: SeatLimits, known: Found, clock: Clock, any_will_do: bool
    ) -> Found:
        """The limits allow only what is cheaper than the `known` change. The model is solved again after each cut."""
        from ortools.sat.python import cp_model

        from graphkit.engine.cp_sat import minimise
        from graphkit.search.seat_variables import SeatVariables

        best, bound = known.changes, known.bound
        lowest, highest = self._range(limits)
        limits.require_exact_sums(highest - lowest)
        ranges = zip((limits.capacity - lowest).tolist(), (highest - limits.capacity).tolist(), strict=True)
        model = cp_model.CpModel()
        variables = SeatVariables(model, limits, dict(enumerate(ranges)))
        seats = [present + variables.change(pool) for pool, present in enumerate(limits.capacity.tolist())]
        try:
            statement = possibilities.state(model, seats, lambda: clock.expired)
        except TimeoutError:
            return known
        label = "Seeking a solution" if best is None else f"Seeking less than {limits.cost_of(best):,}"
        while True:
            model.add(variables.cost >= bound)
            outcome = minimise(model, variables.cost, clock, label, stop_after_first_solution=any_will_do, **_SOLVER)
            if outcome.status == "infeasible":
                return impossible(_EXHAUSTED) if best is None else best_known(limits, best, limits.cost_of(best))
            bound = max(bound, outcome.bound or 0)
            if not outcome.found:
                return best_known(limits, best, bound)
            if (solution := statement.solution_or_cut(outcome.solver)) is not None:
                return best_known(limits, self._remember(solution), bound)

    # ---- Seats

    def _range(self, limits: SeatLimits) -> tuple[NDArray[Any], NDArray[Any]]:
        """By pool: the lowest and the highest seats that are allowed and could be of use."""
        worth_adding = np.maximum(self.constraints.useful_seats - limits.capacity, 0)
        return limits.capacity - limits.most_removed(), limits.capacity + np.minimum(limits.most_added(), worth_adding)

    def _possibilities(self, limits: SeatLimits, clock: Clock) -> Possibilities:
        return self.constraints.between(*self._range(limits), clock.share(_SHARE_FOR_NARROWING))

    def _change_in(self, matching: Matching) -> NDArray[Any]:
        """By pool: the signed seats by which its market differs from the present one."""
        return matching.market.seat_table.capacity.astype(np.int64) - self.constraints.market.seat_table.capacity

    def _remember(self, solution: Matching) -> Changes:
        change = self._change_in(solution)
        changes = {pool: int(change[pool]) for pool in np.flatnonzero(change).tolist()}
        self._solutions[frozenset(changes.items())] = solution
        return changes
