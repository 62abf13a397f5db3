"""The kinds that give their terms to the exact model."""

from abc import abstractmethod
from collections.abc import Iterator

import numpy as np

from graphkit.engine.clock import Clock
from graphkit.kinds.constraints import ConstrainedKind, Constraints, PlacementGoal
from graphkit.kinds.exact.options import Options, options_of
from graphkit.kinds.exact.terms import Terms
from graphkit.kinds.exact.window import OptionWindow
from graphkit.model.market import Market
from graphkit.model.matching import Matching
from graphkit.model.ties import TieBreak


class ExactKind(ConstrainedKind):
    def terms(self, options: Options) -> Terms:
        return Terms(options)

    @abstractmethod
    def stable_nearby(self, market: Market, tie_break: TieBreak, clock: Clock) -> Iterator[Matching]:
        """Matchings that are quick to find and likely to be stable, with these seats or else with a few changed."""

    def constraints(self, market: Market, tie_break: TieBreak, goal: PlacementGoal) -> Constraints:
        from graphkit.kinds.exact.constraints import ExactConstraints

        return ExactConstraints(market, tie_break, goal, self)

    def whole_window(self, market: Market, tie_break: TieBreak | None) -> OptionWindow:
        """Every option, at the market's own seats."""
        options = options_of(market, tie_break)
        return OptionWindow(
            self.terms(options), market.capacity, market.capacity, np.ones(len(options.unit), dtype=bool)
        )
