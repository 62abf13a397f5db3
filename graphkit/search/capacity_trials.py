"""A goal's capacities, changed for good or on trial, with the loss kept up to date."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from graphkit.engine.kernels.seat_search import marginal_losses, set_capacities, trim
from graphkit.engine.repair import Repair
from graphkit.model.types import Ints, frozen
from graphkit.search.goals import Goal
from graphkit.search.seat_limits import Changes, Longs


class Trials:
    def __init__(self, goal: Goal, capacity: NDArray[Any], place: Ints) -> None:
        """`place` is the worker-optimal matching under `capacity`."""
        self.goal = goal
        self.loss = goal.loss_of(place, capacity)
        self.state = Repair(goal.graph, capacity, place).state
        self._unchanged = frozen(np.maximum(goal.capacity, 0))
        self.kernel_arguments = goal.graph, self.state, goal.loss
        """The first three arguments of every kernel that tries seats."""

    @property
    def capacity(self) -> Ints:
        """The present capacities. The array changes with them, so copy it to keep it."""
        return self.state.capacity

    @property
    def changes(self) -> Changes:
        return self.goal.changes_to(self.capacity)

    def changed_firms(self) -> NDArray[Any]:
        return np.flatnonzero(self.capacity != self._unchanged)

    def rises(self, firms: NDArray[Any], seats: int) -> Longs:
        """The rise in loss if each of these firms, alone, had `seats` more (or fewer)."""
        return marginal_losses(*self.kernel_arguments, frozen(firms), frozen(self.capacity[firms] + seats))

    def set(self, firms: NDArray[Any], capacities: NDArray[Any]) -> None:
        self.loss += set_capacities(*self.kernel_arguments, frozen(firms), frozen(capacities))

    def go_to(self, capacity: NDArray[Any]) -> None:
        firms = np.flatnonzero(capacity != self.capacity)
        self.set(firms, capacity[firms])

    def trim(self, firms: NDArray[Any]) -> None:
        """Take back, in this order, the changes that the loss can do without."""
        self.loss += trim(*self.kernel_arguments, frozen(firms), self._unchanged)
