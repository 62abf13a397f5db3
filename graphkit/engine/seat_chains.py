"""The moves that a change of seats sets off, seat by seat."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from graphkit.engine.repair import Repair
from graphkit.engine.strict import StrictMarket
from graphkit.model.types import Ints, Side


class SeatStep(NamedTuple):
    firm: int
    seat: int
    """Which of the firm's seats, counting from 1."""
    change: int
    """1 if it is added, -1 if removed."""
    workers: Ints
    """Those who move, in the order of the chain, with their places before and after."""
    before: Ints
    after: Ints

    def undone(self) -> "SeatStep":
        return self._replace(change=-self.change, before=self.after, after=self.before)


def steps_between(strict: StrictMarket, old: Ints, new: Ints, side: Side) -> list[SeatStep]:
    """From that side's optimal matching under the `old` capacities to that under the `new`, through optimal ones.

    A run can be continued only one way, so both are reached from the pivot that lies on the right side
    of both, and the way to the old ones is told backwards.
    """
    pivot = np.maximum(old, new) if side == "workers" else np.minimum(old, new)
    place = strict.solve(side, pivot)
    back = list(steps_to(Repair(strict.graph, pivot, place), old, last_firm_first=True))
    return [*(step.undone() for step in reversed(back)), *steps_to(Repair(strict.graph, pivot, place), new)]


def steps_to(repair: Repair, capacity: NDArray[Any], *, last_firm_first: bool = False) -> Iterator[SeatStep]:
    """Take any stable matching to these capacities, for good. A seat that moves nobody has no step."""
    state = repair.state
    firms = np.flatnonzero(state.capacity != capacity).tolist()
    for f in reversed(firms) if last_firm_first else firms:
        change = 1 if capacity[f] > state.capacity[f] else -1
        while state.capacity[f] != capacity[f]:
            if state.load[f] < state.capacity[f]:  # empty seats come and go without moving anyone
                repair.step_capacity(f, max(capacity[f], state.load[f]))
                continue
            seat = int(state.capacity[f]) + 1 if change > 0 else int(state.capacity[f])
            workers, before = repair.step_capacity(f, state.capacity[f] + change)
            if len(workers):
                yield SeatStep(f, seat, change, workers, before, state.place[workers])
