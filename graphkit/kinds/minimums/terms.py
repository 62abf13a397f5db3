"""Minimums in the exact model. A closed firm turns everyone away, and blocks if enough would rather be there."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from graphkit.kinds.exact.terms import Excuses, Prospects, Terms
from graphkit.model.lists import take_or
from graphkit.model.types import Flags

if TYPE_CHECKING:
    from graphkit.kinds.exact.placements import Placements


class MinimumTerms(Terms):
    def _by_firm(self, claims: Flags) -> NDArray[Any]:
        return np.bincount(self.options.firm[claims], minlength=len(self.options.market.firms))

    def has_no_excuse(self, prospects: Prospects) -> Flags:
        would_block = np.minimum(self._by_firm(prospects.presses), prospects.lowest) >= self.options.market.minimums
        is_open: Flags = would_block | (self._by_firm(prospects.is_held) > 0)
        return is_open[self.options.firm]

    def may_be_taken(self, prospects: Prospects) -> Flags:
        most = np.minimum(self._by_firm(prospects.may_be_held), prospects.highest)
        may_open: Flags = most >= self.options.market.minimums
        return may_open[self.options.firm]

    def state(self, placements: Placements) -> Excuses:
        model, minimums = placements.model, self.options.market.minimums
        would_rather = self._would_rather(placements)
        is_closed = {}
        for f in np.flatnonzero(minimums).tolist():
            minimum, load = int(minimums[f]), placements.at_firms.load(f)
            is_closed[f] = model.new_bool_var("")
            model.add(load == 0).only_enforce_if(is_closed[f])
            model.add(load >= minimum).only_enforce_if(~is_closed[f])
            has_too_few_seats = placements.whether_at_least(minimum - 1, placements.seats[f])
            is_wanted_by_too_few = placements.whether_at_least(minimum - 1, sum(would_rather[f]))
            placements.blocks_unless(~is_closed[f], has_too_few_seats, is_wanted_by_too_few)

        def excuses(claim: int) -> list[Any]:
            f = int(self.options.firm[claim])
            return [is_closed[f]] if f in is_closed else []

        return excuses

    def _would_rather(self, placements: Placements) -> list[list[Any]]:
        """By firm that may be closed: 1 or 0 for each worker who might rather be there."""
        options = self.options
        firm = options.firms[:, 0]
        may_close = (options.market.minimums > 0) & (self._by_firm(placements.surely_held) == 0)
        would_rather: list[list[Any]] = [[] for _ in may_close]
        for option in np.flatnonzero(placements.window.may_do_worse & take_or(may_close, firm, False)).tolist():
            would_rather[firm[option]].append(1 - sum(placements.does_as_well_as(option)))
        return would_rather
