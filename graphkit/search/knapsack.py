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
from graphkit.search.seat_limits import Longs

_MOST_CELLS = 2_048


def divide_up(amount: int, size: int) -> int:
    """The quotient rounded up, exactly, however large the numbers are."""
    return (amount + size - 1) // size


@dataclass(frozen=True)
class Grid:
    """The costs from 0 to a budget, in cells. Each cost has its own cell unless there would be too many."""

    unit: int
    """Every cost is a multiple of it."""
    units: int
    """The budget, in those units."""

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
        following_cell = np.arange(1, self.last + 2)
        highest = (following_cell * max(1, self.units) - 1) // max(1, self.last)
        return np.minimum(highest, self.units) * self.unit

    def cell(self, cost: int) -> int:
        """The cost's cell, rounded down. If costs fit a budget together then so do these cells, as bounds need."""
        return cost // self.unit * self.last // max(1, self.units)

    def cell_above(self, cost: int) -> int:
        """The cost's cell, rounded up. If these cells fit together then so do the costs, as plans need."""
        return divide_up(cost // self.unit * self.last, max(1, self.units))


class Knapsack:
    def __init__(self, tables: Sequence[Reals]) -> None:
        """`tables` has each part's loss by cell. None may rise."""
        self._tables = tables
        self._up_to = list(accumulate(tables, best_split))
        """For each part, by cell: the least sum of that part and those before it."""

    @property
    def least(self) -> Reals:
        """By cell: the least sum."""
        return self._up_to[-1]

    def shares(self, cell: int) -> list[int]:
        """Each part's cell in the least sum for this one. They are read off from the last part to the first."""
        shares = [0] * len(self._tables)
        for part in reversed(range(1, len(self._tables))):
            sum_by_share = self._tables[part][: cell + 1] + self._up_to[part - 1][cell::-1]
            shares[part] = int(sum_by_share.argmin())
            cell -= shares[part]
        shares[0] = cell
        return shares

    def without_each(self) -> list[Reals]:
        """For each part, by cell: the least sum of the others."""
        nothing = np.zeros(len(self.least))
        before = [nothing, *self._up_to[:-1]]
        after = list(accumulate(reversed(self._tables[1:]), best_split, initial=nothing))
        return list(map(best_split, before, reversed(after)))
