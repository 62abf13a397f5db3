"""What it takes for a stable matching to meet a goal, for the kinds that share the exact model."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from graphkit.engine.clock import Clock
from graphkit.kinds.constraints import ANYWHERE, Constraints, Possibilities, Statement
from graphkit.kinds.exact.kind import ExactKind
from graphkit.kinds.exact.solving import liked_best
from graphkit.kinds.exact.window import OptionWindow
from graphkit.model.checks.stability import check_stability
from graphkit.model.matching import Matching
from graphkit.model.types import NOBODY

if TYPE_CHECKING:
    from ortools.sat.python import cp_model

_MOST_STEPS_TO_A_PAIR = 12


@dataclass(frozen=True, eq=False)
class ExactConstraints(Constraints):
    kind: ExactKind

    @cached_property
    def _allowed(self) -> OptionWindow:
        """The options that the goal allows."""
        whole = self.kind.whole_window(self.market, self.lottery if self.goal.pair else None)
        members = whole.options.members[whole.options.unit]
        is_allowed = self.goal.allows(members, whole.options.firms) | (members == NOBODY)
        return replace(whole, is_open=is_allowed.all(axis=1))

    @property
    def has_claim(self) -> bool:
        return not self._allowed.is_empty

    @cached_property
    def useful_seats(self) -> NDArray[Any]:
        return np.bincount(self._allowed.options.firm, minlength=len(self.market.firms))

    def between(self, lowest: NDArray[Any], highest: NDArray[Any], clock: Clock) -> Possibilities:
        return _Narrowed(replace(self._allowed, lowest=lowest, highest=highest).narrowed(clock))

    def obstacle(self, lowest: NDArray[Any], highest: NDArray[Any], clock: Clock) -> str | None:
        assert self.goal.pair
        (w, f), market, options = self.goal.pair, self.market, self._allowed.options
        who, where = market.worker_label(market.workers[w]), market.firm_label(market.firms[f])
        minimum, applicants = market.minimums[f], np.count_nonzero(options.firm == f)
        if applicants < minimum:
            return f"{where} has a minimum of {minimum:,}, and only {applicants:,} on its list applied to it"
        if highest[f] < max(minimum, 1):
            return f"{where} would have fewer seats than its minimum" if minimum else f"{where} would have no seats"
        window = OptionWindow(self._allowed.terms, lowest, highest, np.ones_like(self._allowed.is_open)).narrowed(clock)
        if window.is_empty:
            return "with any such seats, the market has no stable matching"
        is_own = (options.members == w).any(axis=1)[options.unit]
        asked, left = options.choice[is_own & self._allowed.is_open], options.choice[is_own & window.is_open]
        if left.max() < asked.min():
            return f"with any such seats, every stable matching gives {who} a choice that they prefer"
        if left.min() > asked.max():
            return f"with any such seats, no stable matching gives {who} so high a choice"
        return None

    def guesses(self, seats: NDArray[Any], clock: Clock) -> Iterator[Matching]:
        if self.goal.pair:
            yield from self._towards_pair(seats, *self.goal.pair, clock)
        elif (self.goal.only_at == ANYWHERE).all():
            yield from self._stable_near(seats, clock)
        else:
            everyone = Matching(self.market, self.goal.only_at)
            yield everyone
            yield everyone.in_market(self.changed(check_stability(everyone).fitted_changes()))

    def confirmed(self, guess: Matching) -> Matching | None:
        if not (self.goal.is_met_by(guess) and check_stability(guess).stable):
            return None
        # A check lets ties go either way, but a pair is bound by the lottery.
        is_bound = self.goal.pair is not None and self.market.has_ties
        return None if is_bound and not self._allowed.is_stable(guess) else guess

    def liked_best(self, solution: Matching, clock: Clock) -> Matching:
        seats = solution.market.capacity
        return liked_best(replace(self._allowed, lowest=seats, highest=seats), solution, clock)

    def _towards_pair(self, seats: NDArray[Any], w: int, f: int, clock: Clock) -> Iterator[Matching]:
        """Take seats from where the worker does better, and add them for those ahead of it, until it is at the firm."""
        for _ in range(_MOST_STEPS_TO_A_PAIR):
            matchings = self._stable_near(seats, clock)
            with_pair = [matching for matching in matchings if matching.firm_of[w] == f]
            yield from with_pair
            if with_pair:
                yield from self._with_fewer_changes(with_pair[0].market.capacity, clock)
            if with_pair or not matchings or clock.expired:
                return
            seats = self._seats_nearer_pair(matchings[0], w)
            if np.array_equal(seats, matchings[0].market.capacity):
                return

    def _stable_near(self, seats: NDArray[Any], clock: Clock) -> list[Matching]:
        return list(self.kind.stable_nearby(self.market.with_seats(seats), self.lottery, clock))

    def _with_fewer_changes(self, seats: NDArray[Any], clock: Clock) -> Iterator[Matching]:
        """Take back as much of each firm's change as still meets the goal, by bisection."""
        seats = seats.copy()
        for f in np.flatnonzero(seats != self.market.capacity).tolist():
            enough, present = int(seats[f]), int(self.market.capacity[f])
            too_little = present - int(np.sign(enough - present))
            while abs(enough - too_little) > 1 and not clock.expired:
                seats[f] = (enough + too_little) // 2
                if met := list(filter(self.goal.is_met_by, self._stable_near(seats.copy(), clock))):
                    enough = int(seats[f])
                    yield from met
                else:
                    too_little = int(seats[f])
            seats[f] = enough

    def _seats_nearer_pair(self, matching: Matching, w: int) -> NDArray[Any]:
        options, seats = self._allowed.options, matching.market.capacity.copy()
        is_taken = options.taken_in(matching)
        is_own = (options.members == w).any(axis=1)[options.unit]
        present, wanted = (int(np.argmax(is_own & flags)) for flags in (is_taken, self._allowed.is_open))
        if present < wanted:
            # One member who loses the place is enough.
            claim = options.claims[present].max()
            seats[options.firm[claim]] = options.lines.ahead(options.claims_in(is_taken))[claim]
            return seats
        claimants = options.claims_in(options.choice <= options.best_choice(is_taken))
        claims = options.claims[wanted][options.claims[wanted] != NOBODY]
        needed = np.maximum(options.lines.through_tie(claimants)[claims], self.market.minimums[options.firm[claims]])
        np.maximum.at(seats, options.firm[claims], needed)
        return seats


@dataclass(frozen=True, eq=False)
class _Narrowed(Possibilities):
    window: OptionWindow

    @property
    def ruled_out(self) -> str | None:
        return "with any such seats, no matching that does so is stable" if self.window.is_empty else None

    @property
    def size(self) -> int:
        return self.window.size

    def state(self, model: cp_model.CpModel, seats: Sequence[Any], is_late: Callable[[], bool]) -> Statement:
        from graphkit.kinds.exact.model import StabilityModel

        return StabilityModel(model, self.window, seats, is_late)
