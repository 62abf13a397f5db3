"""The rotations of a strict market, in flat arrays."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from graphkit.engine.kernels.graph import Graph
from graphkit.engine.kernels.rotations import parts_and_depths, walk_rotations
from graphkit.engine.strict import StrictMarket
from graphkit.model.errors import SelfCheckError
from graphkit.model.lists import distinct, starts_of
from graphkit.model.types import Ints, frozen


@dataclass(frozen=True, eq=False)
class RotationArrays:
    """Rotation `r`, whose id is `r + 1`, owns the moves `start[r]:start[r + 1]`.

    Each connected part of the poset is numbered in one run, and a rotation after all that precede it.
    Within a rotation each worker takes the seat that the next one leaves.
    """

    start: Ints
    worker: Ints
    left: Ints
    """The application that each move gives up."""
    joined: Ints
    precedences: Ints
    """Rows (earlier, later), sorted by the later. Some may be implied by others."""

    def __len__(self) -> int:
        return len(self.start) - 1

    def per_rotation(self, combine: np.ufunc, per_move: NDArray[Any]) -> NDArray[np.int64]:
        """The sum, the maximum or the like of a value over each rotation's moves."""
        return combine.reduceat(per_move.astype(np.int64), self.start[:-1])

    def rank_changes(self, strict: StrictMarket) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
        """What each rotation adds to the workers' rank sum and to the firms', by the ranks as submitted."""
        entry_of, by_worker, by_firm = strict.graph.entry_of, strict.worker_rank, strict.firm_rank
        return (
            self.per_rotation(np.add, by_worker[self.joined] - by_worker[self.left]),
            self.per_rotation(np.add, by_firm[entry_of[self.joined]] - by_firm[entry_of[self.left]]),
        )

    def place_after(self, strict: StrictMarket, applied: NDArray[np.bool_]) -> Ints:
        """The matching that a closed set of rotations leads to, checked."""
        place, made = strict.worker_optimal.copy(), np.repeat(applied, np.diff(self.start))
        np.maximum.at(place, self.worker[made], self.joined[made])
        strict.require_stable(place, strict.market.capacity)
        return place


def find_rotations(strict: StrictMarket) -> RotationArrays:
    """Every rotation, in time near-linear in the applications."""
    return rotations_between(strict.graph, strict.worker_optimal, strict.firm_optimal)


def rotations_between(graph: Graph, first: Ints, last: Ints) -> RotationArrays:
    """The same at any capacities, given their worker-optimal matching `first` and their firm-optimal one `last`."""
    distance = int((last - first).sum(dtype=np.int64))
    if not distance:
        nothing = frozen([])
        return RotationArrays(frozen([0]), nothing, nothing, nothing, nothing.reshape(0, 2))
    moves, precedences, reached = walk_rotations(graph, first, last, distance)
    if not np.array_equal(reached, last):
        raise SelfCheckError("the rotations do not lead to the firm-optimal matching")
    total = int(moves[-1, 0]) + 1
    number = _numbers_by_part_and_depth(total, precedences)
    rotation = number[moves[:, 0]]
    _, worker, left, joined = map(frozen, moves[np.argsort(rotation, kind="stable")].T)
    start = starts_of(np.bincount(rotation))
    return RotationArrays(start, worker, left, joined, _sorted_without_repeats(number[precedences], total))


def _numbers_by_part_and_depth(total: int, precedences: Ints) -> NDArray[np.int64]:
    """The final number of each rotation, by the number that the walk gave it."""
    part, depth = parts_and_depths(total, precedences)
    number = np.empty(total, dtype=np.int64)
    number[np.lexsort((depth, part))] = np.arange(total)
    return number


def _sorted_without_repeats(precedences: NDArray[np.int64], total: int) -> Ints:
    """Each row (earlier, later) is packed into one number, because those sort far faster than rows do."""
    earlier, later = precedences.T
    later, earlier = np.divmod(distinct(later * total + earlier), total)
    return frozen(np.column_stack((earlier, later)))


def rotations_applied(strict: StrictMarket, place: Ints) -> tuple[tuple[int, ...], int]:
    """The ids of the rotations that lead to the stable matching `place`, and how many there are in all."""
    found = find_rotations(strict)
    one_move = found.start[:-1]
    applied = place[found.worker[one_move]] >= found.joined[one_move]
    return tuple((np.flatnonzero(applied) + 1).tolist()), len(found)
