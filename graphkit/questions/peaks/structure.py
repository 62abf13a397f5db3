"""The rotations and the number of stable matchings at each capacity of one firm."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from graphkit.engine.repair import Repair
from graphkit.engine.rotations import rotations_between
from graphkit.engine.strict import StrictMarket
from graphkit.model.closed_sets import COUNTING_STEPS, ClosedSets
from graphkit.model.moves import Move
from graphkit.model.partial_order import PartialOrder
from graphkit.model.types import Ints, frozen
from graphkit.questions.peaks.structure_answer import Structure, StructurePoint
from graphkit.questions.rotations.counts import stated_count
from graphkit.questions.rotations.question import told_rotations
from graphkit.questions.rotations.rotation import Rotation


def structure_by_capacity(strict: StrictMarket, f: int, peak: int) -> Structure:
    """A rotation is the same at two capacities if it makes the same moves.

    The poset depends only on the workers whom the two optimal matchings place differently, and on those places. So it
    is found again only where these change. All the capacities share one limit on counting.
    """
    known: dict[frozenset[Move], Rotation] = {}

    def id_of(rotation: Rotation) -> int:
        moves = frozenset(rotation.moves)
        if moves not in known:
            known[moves] = replace(rotation, id=len(known) + 1)
        return known[moves].id

    # Those of the firm's present seats come first, so that they keep the ids that `rotation_poset` gives them.
    for rotation in told_rotations(strict, rotations_between(strict.graph, strict.worker_optimal, strict.firm_optimal)):
        id_of(rotation)
    points: list[StructurePoint] = []
    last_difference, steps_left = None, COUNTING_STEPS
    for seats, (first, last) in enumerate(_optimal_places(strict, f, peak)):
        differing = np.flatnonzero(first != last)
        difference = first[differing].tobytes(), last[differing].tobytes()
        if difference == last_difference:
            points.append(points[-1]._replace(capacity=seats, appear=(), vanish=()))
            continue
        last_difference = difference
        found = rotations_between(strict.graph, frozen(first.copy()), frozen(last.copy()))
        closed_sets = ClosedSets(PartialOrder(len(found), found.precedences.tolist()), steps_left)
        steps_left -= closed_sets.steps
        ids = set(map(id_of, told_rotations(strict, found)))
        before = set(points[-1].rotations) if points else ids
        appear, vanish = tuple(sorted(ids - before)), tuple(sorted(before - ids))
        points.append(StructurePoint(seats, stated_count(closed_sets), tuple(sorted(ids)), appear, vanish))
    return Structure(tuple(points), tuple(known.values()))


def _optimal_places(strict: StrictMarket, f: int, peak: int) -> Iterator[tuple[Ints, Ints]]:
    """The worker-optimal and the firm-optimal matching at each capacity from 0 up. The arrays are used again.

    Fewer seats continue a worker-proposing run, so that run goes down first, and is then undone seat by seat.
    """
    capacity = np.array(strict.market.capacity)
    capacity[f] = peak + 1
    by_workers = Repair(strict.graph, capacity, strict.solve("workers", capacity.copy()))
    undoing = [by_workers.step_capacity(f, seats) for seats in range(peak, -1, -1)]
    first = by_workers.state.place
    capacity[f] = 0
    by_firms = Repair(strict.graph, capacity, strict.solve("firms", capacity))
    yield first, by_firms.state.place
    for seats, (workers, places) in enumerate(reversed(undoing), 1):
        first[workers] = places
        by_firms.set_capacity(f, seats)
        yield first, by_firms.state.place
