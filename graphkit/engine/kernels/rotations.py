"""Find every rotation by walking once from the worker-optimal matching to the firm-optimal one.

This is the minimal-differences walk of Gusfield and Irving (1989), run on firms instead of seats:
a firm points at the next firm that would take its worst worker, and a cycle of firms is a rotation.
"""

from typing import NamedTuple

import numpy as np

from graphkit.engine.compiling.jit import kernel, step
from graphkit.engine.kernels.graph import Graph
from graphkit.model.types import NOBODY, Ints


class _Walk(NamedTuple):
    """Where the walk stands. `place` is always a stable matching."""

    place: Ints
    wanted: Ints
    """By worker: the last application found that would take it. Those in between never will."""
    worst: Ints
    """By firm: the entry of the worst worker that it holds, or NOBODY."""
    closed_by: Ints
    """By entry: the rotation after which its firm holds only better workers, or NOBODY."""
    latest: Ints
    """By firm: the last rotation that it took part in, or NOBODY."""


@step
def _can_rotate(graph: Graph, walk: _Walk, last: Ints, f: int) -> bool:
    """Whether the firm's worst worker has yet to reach its place in `last`."""
    e = walk.worst[f]
    return bool(e != NOBODY and graph.application_of[e] != last[graph.worker_at[e]])


@step
def _next_application(graph: Graph, walk: _Walk, last: Ints, w: int) -> int:
    """The worker's first application, after its place, to a firm that prefers it to that firm's worst."""
    a = int(max(walk.wanted[w], walk.place[w] + 1))
    while a < last[w] and graph.entry_of[a] > walk.worst[graph.firm_at[a]]:
        a += 1
    return a


@step
def _note_precedences(graph: Graph, walk: _Walk, f: int, rotation: int, precedences: Ints, rows: int) -> int:
    """Write down what must come before the move of the firm's worst worker. Returns the rows now in use.

    That is the firm's last rotation, and those that shut the firms which the worker passes over.
    """
    w = graph.worker_at[walk.worst[f]]
    for a in range(walk.place[w], walk.wanted[w]):
        earlier = walk.latest[f] if a == walk.place[w] else walk.closed_by[graph.entry_of[a]]
        if earlier != NOBODY:
            precedences[rows, 0], precedences[rows, 1] = earlier, rotation
            rows += 1
    return rows


@step
def _raise_worst(graph: Graph, walk: _Walk, f: int, rotation: int) -> None:
    """Find the worst worker that the firm holds after this rotation, and close the entries below it."""
    e = walk.worst[f]
    while walk.place[graph.worker_at[e]] != graph.application_of[e]:
        walk.closed_by[e] = rotation
        e -= 1
    walk.worst[f], walk.latest[f] = e, rotation


@step
def _find_worst(graph: Graph, walk: _Walk) -> None:
    for w in range(len(walk.place)):
        a = walk.place[w]
        if a < graph.worker_start[w + 1]:
            f = graph.firm_at[a]
            walk.worst[f] = max(walk.worst[f], graph.entry_of[a])


@kernel
def walk_rotations(graph: Graph, first: Ints, last: Ints, distance: int) -> tuple[Ints, Ints, Ints]:
    """Walk from the worker-optimal `first` to the firm-optimal `last`. `distance` is the sum of `last - first`.

    Returns the moves, the precedences and the matching reached. Rotations are numbered as they are found.
    A move is a row (rotation, worker, application left, application joined), and a precedence a row
    (earlier, later); these may repeat or be implied by others.

    `path` is a run of firms, each pointing at the next, and `position` says where each firm stands on it.
    """
    firms = len(graph.firm_start) - 1
    walk = _Walk(
        first.copy(),
        first.copy(),
        np.full(firms, NOBODY, dtype=np.int32),
        np.full(len(graph.worker_at), NOBODY, dtype=np.int32),
        np.full(firms, NOBODY, dtype=np.int32),
    )
    _find_worst(graph, walk)
    path, position = np.empty(firms, dtype=np.int32), np.full(firms, NOBODY, dtype=np.int32)
    moves, precedences = np.empty((distance, 4), dtype=np.int32), np.empty((distance, 2), dtype=np.int32)
    rotation = move_rows = precedence_rows = length = 0
    for origin in range(firms):
        while length or _can_rotate(graph, walk, last, origin):
            if length == 0:
                path[0], position[origin], length = origin, 0, 1
            w = graph.worker_at[walk.worst[path[length - 1]]]
            a = _next_application(graph, walk, last, w)
            if a > last[w]:  # only if `first` and `last` are not the two optimal matchings
                return moves[:move_rows], precedences[:precedence_rows], first.copy()
            walk.wanted[w] = a
            f = graph.firm_at[a]
            if position[f] == NOBODY:
                path[length], position[f] = f, length
                length += 1
                continue
            cycle = path[position[f] : length]
            length -= len(cycle)
            for f in cycle:
                w = graph.worker_at[walk.worst[f]]
                moves[move_rows, 0], moves[move_rows, 1] = rotation, w
                moves[move_rows, 2], moves[move_rows, 3] = walk.place[w], walk.wanted[w]
                move_rows += 1
                precedence_rows = _note_precedences(graph, walk, f, rotation, precedences, precedence_rows)
                walk.place[w] = walk.wanted[w]
            for f in cycle:
                _raise_worst(graph, walk, f, rotation)
                position[f] = NOBODY
            rotation += 1
    return moves[:move_rows], precedences[:precedence_rows], walk.place


@kernel
def parts_and_depths(rotations: int, precedences: Ints) -> tuple[Ints, Ints]:
    """Return, for each rotation, the first one of its connected part, and the length of the longest chain to it.

    The rows (earlier, later) must come in order of the later, as `walk_rotations` gives them. `part` is a
    union-find forest in which each rotation points at itself or at a lower one.
    """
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
