"""Share a budget among parts, given each part's loss for each amount."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate
from typing import Any

import numpy as np
from numpy.typing import NDArray

from graphkit.engine.kernels.search_knapsack import best_split
from graphkit.engine.kernels.search_primal_dual import Reals
from graphkit.search.seat_rules import Longs

_MOST_CELLS = 2_048


@dataclass(frozen=True)
class Grid:
    """The costs from 0 to a budget, in cells. Each cost has its own cell unless there would be too many."""

    unit: int
    """Every cost is a multiple of it."""
    units: int

    @classmethod
    def over(cls, budget: int, seat_costs: NDArray[Any]) -> "Grid":
        unit = max(1, int(np.gcd.reduce(seat_costs)))
        return cls(unit, budget // unit)

    @property
    def last(self) -> int:
        return min(self.units, _MOST_CELLS)

    @cached_property
    def budgets(self) -> Longs:
        """The highest cost in each cell."""
        following = -(-np.arange(1, self.last + 2) * max(1, self.units) // max(1, self.last))
        return np.minimum(following - 1, self.units) * self.unit

    def cell(self, cost: int) -> int:
        """Rounded down: of costs that fit a budget together, so do the cells. Bounds go by this."""
        return cost // self.unit * self.last // max(1, self.units)

    def cell_above(self, cost: int) -> int:
        """Rounded up: of cells that fit together, so do the costs. Plans go by this."""
        return -(-(cost // self.unit) * self.last // max(1, self.units))


class Knapsack:
    def __init__(self, tables: Sequence[Reals]) -> None:
        """One for each part, by cell. None may rise."""
        self._tables = tables
        self._up_to = list(accumulate(tables, best_split))

    @property
    def least(self) -> Reals:
        """By cell: the least sum."""
        return self._up_to[-1]

    def shares(self, cell: int) -> list[int]:
        """Each part's cell in that sum."""
        shares = []
        for before, table in zip(self._up_to[-2::-1], self._tables[:0:-1], strict=True):
            shares.append(int((table[: cell + 1] + before[cell::-1]).argmin()))
            cell -= shares[-1]
        return [cell, *reversed(shares)]

    def without_each(self) -> list[Reals]:
        """For each part, by cell: the least sum of the others."""
        nothing = np.zeros(len(self.least))
        after = list(accumulate(self._tables[:0:-1], best_split, initial=nothing))
        return list(map(best_split, [nothing, *self._up_to[:-1]], reversed(after)))
