"""Stability as a CP-SAT model: a unit does as well as each option, or else a firm would turn that option away."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from ortools.sat.python import cp_model

from graphkit.kinds.constraints import Statement
from graphkit.kinds.exact.placements import Placements
from graphkit.kinds.exact.window import OptionWindow
from graphkit.model.checks.stability import check_stability
from graphkit.model.matching import Matching
from graphkit.model.types import NOBODY


class StabilityModel(Statement):
    """Its solutions are the window's stable matchings. With `may_block` they are all its matchings."""

    def __init__(
        self,
        model: cp_model.CpModel,
        window: OptionWindow,
        seats: Sequence[Any],
        is_late: Callable[[], bool],
        *,
        may_block: bool = False,
    ) -> None:
        self._options = window.options
        self.placements = placements = Placements(model, window, seats, may_block=may_block)
        self._is_full: dict[tuple[int, int, int], Any] = {}
        """By point in a firm's line: whether those up to there fill its seats."""
        for f, own_seats in enumerate(seats):
            model.add(placements.at_firms.load(f) <= own_seats)
        excuses = window.terms.state(placements)
        for option in self._options_that_could_block(window):
            if is_late():
                raise TimeoutError
            claims = [claim for claim in self._options.claims[option].tolist() if claim != NOBODY]
            other_reasons = [literal for claim in claims for literal in excuses(claim)]
            placements.blocks_unless(
                *placements.does_as_well_as(option), *self._no_seat(option, claims), *other_reasons
            )

    def _options_that_could_block(self, window: OptionWindow) -> list[int]:
        """Those that their unit may do worse than, and whose firms are not surely full of others as good."""
        options, held = self._options, self.placements.surely_held
        is_shut_out = options.lines.through_tie(held) - held >= window.highest[options.firm]
        could_block = window.may_do_worse & options.for_all_claims(~is_shut_out)
        return np.flatnonzero(could_block).tolist()

    def _no_seat(self, option: int, claims: list[int]) -> list[Any]:
        """The literals that each say that a firm would not keep these claims beside all that it holds."""
        options = self._options
        if options.members[options.unit[option], 1] == NOBODY:
            return [self._is_full_through(claims[0])]
        if options.shares_firm[option]:
            return [self._would_overflow(claims)]
        return [self._would_overflow([claim]) for claim in claims]

    def _is_full_through(self, claim: int) -> Any:
        """A single worker who blocks is not held there, so many claims can share one literal."""
        placements = self.placements
        point = placements.at_firms.point_of(claim)
        if point not in self._is_full:
            seats = placements.seats[self._options.firm[claim]]
            self._is_full[point] = placements.whether_at_least(placements.at_firms.through_tie(claim), seats)
        return self._is_full[point]

    def _would_overflow(self, claims: list[int]) -> Any:
        """The claims are at one firm, and a couple's member may be held there already."""
        placements = self.placements
        last = max(claims, key=lambda claim: int(self._options.lines.tie_end[claim]))
        newcomers = len(claims) - sum(map(placements.holds, claims))
        seats = placements.seats[self._options.firm[last]]
        return placements.whether_at_least(placements.at_firms.through_tie(last) + newcomers, seats + 1)

    def rank_sum(self) -> Any:
        """Of the workers who are undecided."""
        takes = self.placements.takes
        return cp_model.LinearExpr.weighted_sum(list(takes.values()), self._options.weight[list(takes)].tolist())

    def hint(self, matching: Matching) -> None:
        is_taken = self._options.taken_in(matching)
        for option, takes in self.placements.takes.items():
            self.placements.model.add_hint(takes, bool(is_taken[option]))

    def solution_or_cut(self, solver: cp_model.CpSolver) -> Matching:
        """No cut is ever needed. Where seats cost nothing, the solver may change some for no reason: those go back."""
        taken, present = self.placements.taken(solver), self._options.market.capacity
        seats = np.array([solver.value(each) for each in self.placements.seats], dtype=np.int64)
        for f in np.flatnonzero(seats != present).tolist():
            restored = np.where(np.arange(len(seats)) == f, present, seats)
            if check_stability(self._options.matching(taken, restored)).stable:
                seats = restored
        return self._options.matching(taken, seats)
