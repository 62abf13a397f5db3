"""The variables of the exact model: which option each unit takes, and how many each firm then holds."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray
from ortools.sat.python import cp_model

from graphkit.kinds.exact.options import ClaimLines
from graphkit.kinds.exact.window import OptionWindow
from graphkit.model.types import NOBODY


class Placements:
    """What the window has settled is a plain number here, and only the rest is a variable."""

    def __init__(self, model: cp_model.CpModel, window: OptionWindow, seats: Sequence[Any], *, may_block: bool) -> None:
        """`seats` has a number or an expression for each firm."""
        self.model, self.window, self.seats, self.options = model, window, seats, window.options
        self._may_block = may_block
        self.blocks: list[Any] = []
        """If matchings may be blocked, a literal for each block that there could be."""
        self.takes = {o: model.new_bool_var("") for o in np.flatnonzero(window.is_open & ~window.is_settled).tolist()}
        """By option, for those that are undecided."""
        self._undecided: defaultdict[int, list[int]] = defaultdict(list)
        for option in self.takes:
            self._undecided[int(self.options.unit[option])].append(option)
        for own in self._undecided.values():
            model.add_exactly_one(self.takes[option] for option in own)
        self.surely_held = self.options.claims_in(window.is_settled)
        self.maybe_held = self._claim_literals()
        """By claim, for those that are undecided."""
        self.at_firms = Tally(self, self.options.lines, len(seats))

    def _claim_literals(self) -> dict[int, Any]:
        """A couple's member may come to one firm by several options."""
        ways: defaultdict[int, list[Any]] = defaultdict(list)
        for option, takes in self.takes.items():
            for claim in self.options.claims[option].tolist():
                if claim != NOBODY:
                    ways[claim].append(takes)
        literals = {}
        for claim, options in ways.items():
            literals[claim] = options[0]
            if len(options) > 1:
                literals[claim] = self.model.new_bool_var("")
                self.model.add_exactly_one(~literals[claim], *options)
        return literals

    def holds(self, claim: int) -> Any:
        return self.maybe_held.get(claim, int(self.surely_held[claim]))

    def does_as_well_as(self, option: int) -> list[Any]:
        """The literals of the unit's undecided options that are as good as this one, or better."""
        choice = self.options.choice
        own = self._undecided.get(int(self.options.unit[option]), ())
        return [self.takes[other] for other in own if choice[other] <= choice[option]]

    def whether_at_least(self, number: Any, least: Any) -> Any:
        """A literal, or a truth value if both are plain numbers."""
        if isinstance(number, int) and isinstance(least, int):
            return number >= least
        literal = self.model.new_bool_var("")
        self.model.add(number >= least).only_enforce_if(literal)
        self.model.add(number < least).only_enforce_if(~literal)
        return literal

    def blocks_unless(self, *literals: Any) -> None:
        """There is a block unless one of these holds."""
        if any(literal is True for literal in literals):
            return
        if self._may_block:
            self.blocks.append(self.model.new_bool_var(""))
            literals = (*literals, self.blocks[-1])
        self.model.add_bool_or(literals)

    def taken(self, solver: cp_model.CpSolver) -> NDArray[Any]:
        """The option of each unit in the solver's solution."""
        is_taken = self.window.is_settled.copy()
        is_taken[[option for option, takes in self.takes.items() if solver.boolean_value(takes)]] = True
        return np.flatnonzero(is_taken)


class Tally:
    """How many claims are held in each of some lines, from its head to any point."""

    def __init__(self, placements: Placements, lines: ClaimLines, holders: int) -> None:
        self._lines = lines
        self._surely_through_tie = lines.through_tie(placements.surely_held)
        self._surely_in_all = np.bincount(lines.holder[placements.surely_held], minlength=holders).tolist()
        self._positions: list[list[int]] = [[] for _ in range(holders)]
        """By holder: where in `lines.order` its undecided claims stand."""
        self._held_among_first: list[list[Any]] = [[0] for _ in range(holders)]
        """By holder: how many it holds of the first 0, 1, 2 and so on of those."""
        is_undecided = np.zeros(len(lines.order), dtype=bool)
        is_undecided[list(placements.maybe_held)] = True
        for position in np.flatnonzero(is_undecided[lines.order]).tolist():
            claim = int(lines.order[position])
            holder = int(lines.holder[claim])
            held = self._held_among_first[holder]
            so_far = placements.model.new_int_var(0, len(held), "")
            placements.model.add(so_far == held[-1] + placements.maybe_held[claim])
            held.append(so_far)
            self._positions[holder].append(position)

    def load(self, holder: int) -> Any:
        return self._held_among_first[holder][-1] + self._surely_in_all[holder]

    def point_of(self, claim: int) -> tuple[int, int, int]:
        """The claim's holder, and how many undecided and surely held claims there are up to the end of its tie."""
        holder = int(self._lines.holder[claim])
        undecided = bisect_left(self._positions[holder], self._lines.tie_end[claim])
        return holder, undecided, int(self._surely_through_tie[claim])

    def through_tie(self, claim: int) -> Any:
        """How many are held ahead of this claim or in its tie, itself included."""
        holder, undecided, surely = self.point_of(claim)
        return self._held_among_first[holder][undecided] + surely
