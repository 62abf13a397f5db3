"""Find every rotation by walking once from the worker-optimal matching to the firm-optimal one.

This is the minimal-differences walk of Gusfield and Irving (1989), run on firms instead of seats:
a firm points at the next firm that would take its worst worker, and a cycle of firms is a rotation.
"""

import numpy as np

from graphkit.engine.compiling.jit import kernel, step
from graphkit.engine.kernels.graph import Graph
from graphkit.model.types import NOBODY, Ints


@kernel
def walk_rotations(graph: Graph, first: Ints, last: Ints, steps: int) -> tuple[Ints, Ints, Ints]:
    """The moves, the precedences and the matching reached. Rotations are numbered as they are found.

    A move is a row (rotation, worker, application left, application joined), and a precedence a row
    (earlier, later); these may repeat or be implied by others. `steps` is the sum of `last - first`.
    """
    worker_start, firm_at, entry_of, firm_start, worker_at, application_of = graph
    firms = len(firm_start) - 1
    place, wanted = first.copy(), first.copy()
    worst = np.full(firms, NOBODY, dtype=np.int32)
    for w in range(len(place)):
        if place[w] < worker_start[w + 1]:
            f = firm_at[place[w]]
            worst[f] = max(worst[f], entry_of[place[w]])
    closed_by = np.full(len(worker_at), NOBODY, dtype=np.int32)
    latest = np.full(firms, NOBODY, dtype=np.int32)
    path = np.empty(firms, dtype=np.int32)
    position = np.full(firms, NOBODY, dtype=np.int32)
    moves, precedences = np.empty((steps, 4), dtype=np.int32), np.empty((steps, 2), dtype=np.int32)
    rotation = moved = linked = length = 0
    for origin in range(firms):
        while length or (worst[origin] != NOBODY and application_of[worst[origin]] != last[worker_at[worst[origin]]]):
            if length == 0:
                path[0], position[origin], length = origin, 0, 1
            w = worker_at[worst[path[length - 1]]]
            a = max(wanted[w], place[w] + 1)
            while a < last[w] and entry_of[a] > worst[firm_at[a]]:
                a += 1
            if a > last[w]:  # only if `first` and `last` are not the two optimal matchings
                return moves[:moved], precedences[:linked], first.copy()
            wanted[w] = a
            f = firm_at[a]
            if position[f] == NOBODY:
                path[length], position[f] = f, length
                length += 1
                continue
            cycle = path[position[f] : length]
            length -= len(cycle)
            for f in cycle:
                w = worker_at[worst[f]]
                moves[moved, 0], moves[moved, 1] = rotation, w
                moves[moved, 2], moves[moved, 3] = place[w], wanted[w]
                moved += 1
                # It follows the firm's last rotation, and those that shut the firms which w passes over.
                for a in range(place[w], wanted[w]):
                    earlier = latest[f] if a == place[w] else closed_by[entry_of[a]]
                    if earlier != NOBODY:
                        precedences[linked, 0], precedences[linked, 1] = earlier, rotation
                        linked += 1
                place[w] = wanted[w]
            for f in cycle:
                while place[worker_at[worst[f]]] != application_of[worst[f]]:
                    closed_by[worst[f]] = rotation
                    worst[f] -= 1
                latest[f], position[f] = rotation, NOBODY
            rotation += 1
    return moves[:moved], precedences[:linked], place


@kernel
def parts_and_depths(rotations: int, precedences: Ints) -> tuple[Ints, Ints]:
    """For each rotation, the first of its connected part, and the longest chain that leads to it."""
    part = np.arange(rotations).astype(np.int32)
    depth = np.zeros(rotations, dtype=np.int32)
    for row in range(len(precedences)):
        earlier, later = precedences[row, 0], precedences[row, 1]
        depth[later] = max(depth[later], depth[earlier] + 1)
        one, other = _root(part, earlier), _root(part, later)
        part[max(one, other)] = min(one, other)
    for rotation in range(rotations):
        part[rotation] = part[part[rotation]]
    return part, depth


@step
def _root(part: Ints, rotation: int) -> int:
    while part[rotation] != rotation:
        part[rotation] = part[part[rotation]]
        rotation = part[rotation]
    return rotation
