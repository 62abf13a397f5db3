"""Place a DAG in layers, top to bottom, with few crossings (Sugiyama, Tagawa and Toda, 1981).

NetworkX's layouts neither order a layer nor route long edges, and Graphviz cannot be installed by pip.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import accumulate, combinations, pairwise
from statistics import fmean

from graphkit.drawing.scene import Point
from graphkit.model.partial_order import PartialOrder

_GAP = 18
_PART_GAP = 26
_SWEEPS = 6
_MOST_PORT_SPACING = 12


@dataclass
class Layout:
    width: float = 0
    height: float = 0
    corners: dict[int, Point] = field(default_factory=dict)
    """Each node's top left corner."""
    routes: dict[tuple[int, int], list[Point]] = field(default_factory=dict)
    """Each edge's points, from the bottom of one node to the top of the other."""

    def add(self, other: "Layout", left: float, top: float) -> None:
        self.corners |= {node: (x + left, y + top) for node, (x, y) in other.corners.items()}
        self.routes |= {edge: [(x + left, y + top) for x, y in way] for edge, way in other.routes.items()}
        self.width, self.height = max(self.width, left + other.width), max(self.height, top + other.height)


@dataclass(eq=False)
class _Slot:
    """A node, or the place where a long edge passes a layer."""

    layer: int
    width: float = 0
    height: float = 0
    x: float = 0
    above: list["_Slot"] = field(default_factory=list)
    below: list["_Slot"] = field(default_factory=list)

    def port(self, toward: "_Slot") -> float:
        """Where the edge to a neighbour meets this slot: edges are spread so that arrowheads stay apart."""
        side = sorted(self.below if toward.layer > self.layer else self.above, key=lambda slot: slot.x)
        spacing = min(_MOST_PORT_SPACING, 0.7 * self.width / len(side))
        return self.x + (side.index(toward) - (len(side) - 1) / 2) * spacing


def layered(order: PartialOrder, sizes: Sequence[Point], *, rise: float, row_width: float) -> Layout:
    """Unconnected parts stand side by side, in rows of `row_width`. `rise` is the space between layers."""
    whole, left, top = Layout(), 0.0, 0.0
    for part in order.parts():
        piece = _connected(order, part, sizes, rise)
        if left and left + piece.width > row_width:
            left, top = 0, whole.height + _PART_GAP
        whole.add(piece, left, top)
        left += piece.width + _PART_GAP
    return whole


def _connected(order: PartialOrder, part: range, sizes: Sequence[Point], rise: float) -> Layout:
    nodes, chains = _slots(order, part, sizes)
    layers: list[list[_Slot]] = [[] for _ in range(1 + max(slot.layer for slot in nodes.values()))]
    for slot in (*nodes.values(), *(slot for chain in chains.values() for slot in chain[1:-1])):
        layers[slot.layer].append(slot)
    _arrange(layers)

    heights = [max(slot.height for slot in layer) for layer in layers]
    tops = [0.0, *accumulate(height + rise for height in heights)]
    result = Layout(max(row[-1].x + row[-1].width / 2 for row in layers), tops[-1] - rise)
    result.corners = {node: (slot.x - slot.width / 2, tops[slot.layer]) for node, slot in nodes.items()}
    for edge, chain in chains.items():
        points = [(chain[0].port(chain[1]), tops[chain[0].layer] + chain[0].height)]
        for upper, lower in pairwise(chain):
            points += [(upper.port(lower), tops[lower.layer] - rise), (lower.port(upper), tops[lower.layer])]
        result.routes[edge] = list(dict.fromkeys(points))
    return result


def _slots(
    order: PartialOrder, part: range, sizes: Sequence[Point]
) -> tuple[dict[int, _Slot], dict[tuple[int, int], list[_Slot]]]:
    """A slot for each node, below all that precede it, and for each edge a slot in every layer that it meets."""
    nodes: dict[int, _Slot] = {}
    chains: dict[tuple[int, int], list[_Slot]] = {}
    for node in part:
        layer = max((nodes[earlier].layer + 1 for earlier in order.before[node]), default=0)
        nodes[node] = _Slot(layer, *sizes[node])
        for earlier in order.before[node]:
            chain = [nodes[earlier], *map(_Slot, range(nodes[earlier].layer + 1, layer)), nodes[node]]
            chains[earlier, node] = chain
            for upper, lower in pairwise(chain):
                upper.below.append(lower)
                lower.above.append(upper)
    return nodes, chains


def _arrange(layers: list[list[_Slot]]) -> None:
    """Order each layer by its neighbours' positions, keep the best sweep, then straighten the edges."""
    for layer in layers:
        _pack(layer, [0] * len(layer))
    fewest, best = _crossings(layers), [layer.copy() for layer in layers]
    for sweep in range(_SWEEPS):
        for layer in layers[::-1] if sweep % 2 else layers:
            layer.sort(key=lambda slot: _middle(slot, slot.below if sweep % 2 else slot.above))
            _pack(layer, [0] * len(layer))
        if (crossings := _crossings(layers)) < fewest:
            fewest, best = crossings, [layer.copy() for layer in layers]
    layers[:] = best
    for layer in layers:
        _pack(layer, [0] * len(layer))
    for layer in (*layers, *reversed(layers)) * _SWEEPS:
        _pack(layer, [_middle(slot, slot.above + slot.below) for slot in layer])
    for layer in layers:  # averaging leaves a chain slightly aslant
        _pack(layer, [_middle(slot, slot.above) for slot in layer])
    left = min(layer[0].x - layer[0].width / 2 for layer in layers)
    for layer in layers:
        for slot in layer:
            slot.x -= left


def _middle(slot: _Slot, neighbours: Sequence[_Slot]) -> float:
    return fmean([neighbour.x for neighbour in neighbours]) if neighbours else slot.x


def _pack(layer: Sequence[_Slot], wanted: Sequence[float]) -> None:
    """The positions nearest to those wanted that keep the order and the gaps (isotonic regression)."""
    offsets = [0.0, *accumulate((one.width + other.width) / 2 + _GAP for one, other in pairwise(layer))]
    blocks: list[tuple[float, int]] = []
    for x, offset in zip(wanted, offsets, strict=True):
        total, size = x - offset, 1
        while blocks and blocks[-1][0] / blocks[-1][1] > total / size:
            earlier_total, earlier_size = blocks.pop()
            total, size = total + earlier_total, size + earlier_size
        blocks.append((total, size))
    shifts = (total / size for total, size in blocks for _ in range(size))
    for slot, shift, offset in zip(layer, shifts, offsets, strict=True):
        slot.x = shift + offset


def _crossings(layers: Sequence[Sequence[_Slot]]) -> int:
    return sum(
        (top - other_top) * (bottom - other_bottom) < 0
        for layer in layers
        for (top, bottom), (other_top, other_bottom) in combinations(
            [(slot.x, lower.x) for slot in layer for lower in slot.below], 2
        )
    )
