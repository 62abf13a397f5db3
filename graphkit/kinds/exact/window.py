"""Rule out the options that no stable matching has, while each firm's seats lie in a range.

Two facts are applied until they rule out no more. A unit does at least as well as an option that its firms would surely
keep. And a firm holds nobody behind more pressing claims than it has seats, nor behind a pressing one that it refuses.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from graphkit.engine.clock import Clock
from graphkit.kinds.exact.options import Options
from graphkit.kinds.exact.terms import Prospects, Terms
from graphkit.model.lists import take_or
from graphkit.model.matching import Matching
from graphkit.model.types import Flags


@dataclass(frozen=True, eq=False)
class OptionWindow:
    terms: Terms
    lowest: NDArray[Any]
    """By firm: its fewest seats."""
    highest: NDArray[Any]
    is_open: Flags
    """By option: whether its unit may take it."""

    @property
    def options(self) -> Options:
        return self.terms.options

    @cached_property
    def is_settled(self) -> Flags:
        """By option: whether it is the only one that is open to its unit."""
        settled: Flags = self.is_open & (self.options.count_in_unit(self.is_open) == 1)
        return settled

    @cached_property
    def may_do_worse(self) -> Flags:
        """By option: whether a worse one is open to its unit."""
        options = self.options
        worst = np.maximum.reduceat(np.where(self.is_open, options.choice, 0), options.start[:-1])
        may_do_worse: Flags = options.choice < worst[options.unit]
        return may_do_worse

    @property
    def size(self) -> int:
        """The options among which there is still a choice."""
        return int(np.count_nonzero(self.is_open & ~self.is_settled))

    @property
    def is_empty(self) -> bool:
        """Whether some unit has no option left, so that no stable matching is in it."""
        return bool((self.options.count_in_unit(self.is_open) == 0).any())

    def narrowed(self, clock: Clock) -> "OptionWindow":
        """It has the same stable matchings as this one. If time runs out, it is just less narrow."""
        window, is_safe = self, np.zeros(len(self.options.firm), dtype=bool)
        while not (window.is_empty or clock.expired):
            clock.report("Ruling out places")
            is_open, now_safe = window._step(is_safe)
            if np.array_equal(is_open, window.is_open) and np.array_equal(now_safe, is_safe):
                break
            window, is_safe = OptionWindow(self.terms, self.lowest, self.highest, is_open), now_safe
        return window

    def is_stable(self, matching: Matching) -> bool:
        """With ties as this window's options have them. Narrowing a window of that one matching finds any block."""
        seats = matching.market.capacity
        alone = OptionWindow(self.terms, seats, seats, self.options.taken_in(matching))
        return not alone.narrowed(Clock(float("inf"))).is_empty

    def _step(self, was_safe: Flags) -> tuple[Flags, Flags]:
        """The options that stay open, and the *safe* claims: those that their firm would surely keep."""
        options, lines = self.options, self.options.lines
        best = options.best_choice(self.is_open)
        is_best = self.is_open & (options.choice == best)
        is_held = options.claims_in(self.is_settled)
        refused = self._pressing(options.choice < best, was_safe)
        held_or_wanted = is_held | self._pressing(is_best & (options.count_in_unit(is_best) == 1), was_safe)
        may_be_held = options.claims_in(self.is_open)
        prospects = Prospects(self.lowest, self.highest, may_be_held, is_held, refused | held_or_wanted)

        has_seat = (lines.ahead(held_or_wanted) < self.highest[options.firm]) & (lines.ahead(refused) == 0)
        may_be_taken = options.for_all_claims(has_seat & self.terms.may_be_taken(prospects))

        spare_seats = self.lowest[options.firm] - (lines.through_tie(may_be_held) - may_be_held)
        is_safe = was_safe | ((spare_seats > 0) & self.terms.has_no_excuse(prospects))
        is_kept = options.for_all_claims(is_safe)
        # Two who ask one firm need a seat each, and one who cannot be held was not counted among the other's rivals.
        both = options.claims[options.shares_firm]
        is_kept[options.shares_firm] &= (spare_seats[both] > ~may_be_held[both[:, ::-1]]).all(axis=1)
        return self.is_open & may_be_taken & (options.choice <= options.best_choice(is_kept)), is_safe

    def _pressing(self, wanted: Flags, is_safe: Flags) -> Flags:
        """The claims of these options that depend on no other: any partner's is safe, and at another firm."""
        claims = self.options.claims[wanted & ~self.options.shares_firm]
        presses = np.zeros(len(is_safe) + 1, dtype=bool)
        presses[claims[take_or(is_safe, claims[:, ::-1], True)]] = True
        return presses[:-1]
