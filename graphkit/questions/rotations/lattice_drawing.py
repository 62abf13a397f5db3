"""Draw the lattice of stable matchings as a Hasse diagram, with the worker-optimal matching at the top."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import accumulate
from math import dist
from typing import TYPE_CHECKING, NamedTuple

from graphkit.drawing import theme
from graphkit.drawing.scene import Box, Group, Line, Point, Scene, Shape, Text, text_width

if TYPE_CHECKING:
    from graphkit.questions.rotations.answer import RotationPoset
    from graphkit.questions.rotations.lattice import Lattice

_WIDEST_PLACES = 260
_PLACE_SIZE = 11
_NUMBER_WIDTH = 40
_END_NAME_HEIGHT = 22
_LABEL_POSITIONS = (0.5, 0.4, 0.6, 0.3, 0.7, 0.22, 0.78)
_ENOUGH_ROOM = 20

Segment = tuple[Point, Point]


class _Spacing(NamedTuple):
    width: float
    """Of a node."""
    height: float
    gap: float
    """Between the nodes of a layer."""
    rise: float
    """Between layers."""


def lattice_scene(lattice: Lattice, *, explorer: bool = False) -> Scene:
    """With `explorer`, the matchings are small buttons that name nobody."""
    poset, words = lattice.poset, lattice.poset.market.words
    applied = list(poset.order.closed_sets())
    workers, places = ([], []) if explorer else _places(poset)
    columns = [
        max(text_width(name, _PLACE_SIZE) for name in column) + 5 for column in zip(workers, *places, strict=True)
    ]
    if explorer:
        spacing = _Spacing(24, 24, 56, 28)
    elif columns:
        spacing = _Spacing(_NUMBER_WIDTH + sum(columns) + 6, 24, 18, 44)
    else:
        spacing = _Spacing(_NUMBER_WIDTH, 24, 44, 44)

    top_name, bottom_name = f"{words.Worker}-optimal", f"{words.Firm}-optimal"
    if explorer:
        top_name, bottom_name = f"Best for {words.workers}", f"Best for {words.firms}"
    layers = _layers(applied, lattice)
    widest = max(map(len, layers)) * (spacing.width + spacing.gap) - spacing.gap
    width = max(widest, text_width(top_name), text_width(bottom_name))
    top = _END_NAME_HEIGHT + (16 if columns else 0)
    corners = _corners(layers, spacing, width, top)
    bottom = corners[layers[-1][0]][1] + spacing.height

    shapes = _edges(lattice, corners, spacing, prefix="" if explorer else "\N{GREEK SMALL LETTER RHO}")
    for number, corner in sorted(corners.items()):
        if explorer:
            shapes.append(_button(number, applied[number - 1], corner, spacing))
        else:
            row = _row(places[number - 1], columns, 16, theme.INK) if columns else []
            shapes.append(Group([*_numbered_box(number, spacing), *row], corner))
    if columns:
        shapes.append(Group(_row(workers, columns, -6, theme.MUTED), corners[1]))
    shapes += [
        Text(width / 2, 12, top_name, colour=theme.MUTED, anchor="middle"),
        Text(width / 2, bottom + 18, bottom_name, colour=theme.MUTED, anchor="middle"),
    ]
    caption = _caption(poset, shows_places=bool(columns))
    return Scene(width, bottom + _END_NAME_HEIGHT, shapes, "Lattice of stable matchings", caption)


def _places(poset: RotationPoset) -> tuple[list[str], list[list[str]]]:
    """The workers who move, and their firms in each matching. Both are empty if a node has no room for them."""
    moves = [move for rotation in poset.rotations for move in rotation.moves]
    workers = sorted({move.worker for move in moves})
    widest = max((text_width(str(name), _PLACE_SIZE) for move in moves for name in move[:3]), default=0)
    if not workers or len(workers) * (widest + 5) > _WIDEST_PLACES:
        return [], []
    return workers, [[matching[worker] for worker in workers] for matching in poset.matchings()]


def _layers(applied: Sequence[Sequence[int]], lattice: Lattice) -> list[list[int]]:
    """The matchings by how many rotations they apply. Each stands near those just above it."""
    layers: list[list[int]] = [[] for _ in range(len(lattice.poset.rotations) + 1)]
    for number, rotations in enumerate(applied, 1):
        layers[len(rotations)].append(number)
    above: dict[int, list[int]] = {}
    for upper, _, lower in lattice.edges:
        above.setdefault(lower, []).append(upper)
    position = {1: 0}
    for layer in layers[1:]:
        layer.sort(key=lambda number: sum(position[upper] for upper in above[number]) / len(above[number]))
        position |= {number: place for place, number in enumerate(layer)}
    _shorten_edges(layers, lattice)
    return layers


def _shorten_edges(layers: Sequence[list[int]], lattice: Lattice) -> None:
    """Swap neighbours in a layer for as long as that lowers the sum of the squares of the edges' widths."""
    joined: dict[int, list[int]] = {number: [] for layer in layers for number in layer}
    for upper, _, lower in lattice.edges:
        joined[upper].append(lower)
        joined[lower].append(upper)
    x = {number: 2 * place - len(layer) for layer in layers for place, number in enumerate(layer)}

    def cost(number: int, at: int) -> int:
        return sum((at - x[other]) ** 2 for other in joined[number])

    swapped = True
    while swapped:
        swapped = False
        for layer in layers:
            for place in range(len(layer) - 1):
                left, right = layer[place : place + 2]
                if cost(left, x[right]) + cost(right, x[left]) < cost(left, x[left]) + cost(right, x[right]):
                    layer[place : place + 2] = right, left
                    x[left], x[right] = x[right], x[left]
                    swapped = True


def _corners(layers: Sequence[Sequence[int]], spacing: _Spacing, width: float, top: float) -> dict[int, Point]:
    """Each matching's top left corner, with every layer centred. A wide lattice gets more room for its labels."""
    corners: dict[int, Point] = {}
    step = spacing.width + spacing.gap
    y = top
    for layer, following in zip(layers, [*layers[1:], []], strict=True):
        left = (width - len(layer) * step + spacing.gap) / 2
        corners |= {number: (left + place * step, y) for place, number in enumerate(layer)}
        y += spacing.height + spacing.rise * max(1, max(len(layer), len(following)) / 4)
    return corners


def _edges(lattice: Lattice, corners: dict[int, Point], spacing: _Spacing, prefix: str) -> list[Shape]:
    """The lines, and over them their labels."""
    segments = []
    for upper, _, lower in lattice.edges:
        (x0, y0), (x1, y1) = corners[upper], corners[lower]
        segments.append(((x0 + spacing.width / 2, y0 + spacing.height), (x1 + spacing.width / 2, y1)))
    shapes: list[Shape] = [Line(segment, straight=True) for segment in segments]
    for (_, rotation, _), (x, y) in zip(lattice.edges, _label_centres(segments), strict=True):
        label = f"{prefix}{rotation}"
        width = text_width(label, 11) + 3
        shapes += [
            Box(x - width / 2, y - 6.5, width, 13, theme.PAPER, "none", 4),
            Text(x, y + 3.5, label, 11, theme.ORANGE, anchor="middle"),
        ]
    return shapes


def _label_centres(segments: Sequence[Segment]) -> list[Point]:
    """A point of each line, near its middle, but clear of the other lines and of the labels placed before it."""
    centres: list[Point] = []
    for segment in segments:
        beside = [other for other in segments if other is not segment and other[0][1] == segment[0][1]]
        room = {}
        for share in _LABEL_POSITIONS:
            centre = _along(segment, share)
            to_lines = (2 * _distance(centre, other) for other in beside)
            to_labels = (dist(centre, other) / 2 for other in centres)
            room[centre] = min([_ENOUGH_ROOM, *to_lines, *to_labels])
        centres.append(max(room, key=room.__getitem__))
    return centres


def _along(segment: Segment, share: float) -> Point:
    (x0, y0), (x1, y1) = segment
    return x0 + share * (x1 - x0), y0 + share * (y1 - y0)


def _distance(point: Point, segment: Segment) -> float:
    """From the point to the line through the segment."""
    (x, y), ((x0, y0), (x1, y1)) = point, segment
    return abs((x1 - x0) * (y - y0) - (y1 - y0) * (x - x0)) / dist(*segment)


def _numbered_box(number: int, spacing: _Spacing) -> list[Shape]:
    return [
        Box(0, 0, spacing.width, spacing.height, theme.PALE_BLUE, theme.BLUE),
        Text(_NUMBER_WIDTH / 2, 16, f"M{number}", 11, theme.BLUE, bold=True, anchor="middle"),
    ]


def _row(names: Sequence[str], columns: Sequence[float], baseline: float, colour: str) -> list[Shape]:
    return [
        Text(_NUMBER_WIDTH + right - column / 2, baseline, name, _PLACE_SIZE, colour, anchor="middle")
        for name, column, right in zip(names, columns, accumulate(columns), strict=True)
    ]


def _button(number: int, applied: Sequence[int], corner: Point, spacing: _Spacing) -> Shape:
    shapes: list[Shape] = [
        Box(0, 0, spacing.width, spacing.height, theme.PALE_BLUE, theme.BLUE, spacing.height / 2),
        Text(spacing.width / 2, 16, str(number), 11, anchor="middle"),
    ]
    attributes = {
        "data-result": number,
        "data-applied": " ".join(map(str, applied)),
        "role": "button",
        "tabindex": 0,
        "aria-pressed": "false",
        "aria-label": f"Result {number}",
    }
    return Group(shapes, corner, attributes)


def _caption(poset: RotationPoset, *, shows_places: bool) -> str:
    words = poset.market.words
    sentences = [poset.verdict()]
    if poset.rotations:
        sentences.append(
            f"Each line down applies the rotation written on it: its {words.workers} lose and its {words.firms} gain."
        )
    if shows_places:
        sentences.append(f"A box gives the {words.firm} of each {words.worker} named above the first box.")
    sentences += [note.text for note in poset.caveats() if note.text]
    return " ".join(sentences)
