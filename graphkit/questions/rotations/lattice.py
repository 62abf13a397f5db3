"""The lattice of stable matchings, with every matching listed. It suits only a market that has few."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import islice
from typing import TYPE_CHECKING

from graphkit.model.errors import TooLargeError
from graphkit.model.text.description import count
from graphkit.wording.lottery import provenance

if TYPE_CHECKING:
    import networkx as nx

    from graphkit.drawing.scene import Scene
    from graphkit.questions.rotations.answer import RotationPoset

MOST_LISTED = 10_000
MOST_DRAWN = 100


@dataclass(frozen=True, repr=False)
class Lattice:
    """The stable matchings, numbered from 1 in the order of `RotationPoset.matchings`, and the steps between them."""

    poset: RotationPoset
    edges: tuple[tuple[int, int, int], ...]
    """Rows (matching, rotation, the matching that this rotation makes of it)."""
    size: int
    """How many stable matchings there are."""

    def to_networkx(self) -> nx.DiGraph[int]:
        """Return the Hasse diagram, directed away from the worker-optimal matching. GraphML can hold all of it.

        A node has `rotations`, the ids that lead to it as text such as "1-3, 7", and each side's sum of ranks. An edge
        has its `rotation`.
        """
        import networkx as nx

        poset = self.poset
        graph: nx.DiGraph[int] = nx.DiGraph(**provenance(poset.market, poset.tie_break))
        for number, applied in enumerate(poset.order.closed_sets(), 1):
            rotations = ", ".join(id_runs(applied))
            graph.add_node(number, label=f"M{number}", rotations=rotations, **poset.rank_sums(applied))
        for upper, rotation, lower in self.edges:
            graph.add_edge(upper, lower, rotation=rotation, label=str(rotation))
        return graph

    def scene(self) -> Scene:
        """Internal: the drawing."""
        from graphkit.questions.rotations.lattice_drawing import lattice_scene

        if self.size > MOST_DRAWN:
            raise TooLargeError(
                f"a drawing of the lattice shows at most {MOST_DRAWN:,} stable matchings, and there are "
                f"{self.size:,}; export it as .graphml, .dot or .json, or draw the rotation poset"
            )
        return lattice_scene(self)

    def _repr_html_(self) -> str | None:
        return self.scene().notebook_figure() if self.size <= MOST_DRAWN else None

    def __repr__(self) -> str:
        return f"<Lattice: {count(self.size, 'stable matching')}>"


def has_at_most(poset: RotationPoset, matchings: int) -> bool:
    """Whether there are no more stable matchings than this. It needs no count, which may be slow or unknown."""
    if len(poset.rotations) >= matchings:
        return False
    return next(islice(poset.order.closed_sets(), matchings, None), None) is None


def lattice_of(poset: RotationPoset) -> Lattice:
    """Each matching is joined to those that lack just one of its rotations. That must be one which no other follows."""
    if not has_at_most(poset, MOST_LISTED):
        raise TooLargeError(
            f"the lattice is built for at most {MOST_LISTED:,} stable matchings, and this market has more; "
            "the rotation poset holds them all"
        )
    # A matching is known by the bit set of its rotations.
    number_of = {0: 1}
    last_rotations: dict[int, set[int]] = {0: set()}
    applied = 0
    for index, is_added in poset.order.tour():
        before, applied = applied, applied ^ (1 << index)
        if is_added:
            number_of[applied] = len(number_of) + 1
            last_rotations[applied] = last_rotations[before].difference(poset.order.before[index]) | {index}
    edges = sorted(
        (number_of[applied ^ (1 << index)], index + 1, number)
        for applied, number in number_of.items()
        for index in last_rotations[applied]
    )
    return Lattice(poset, tuple(edges), len(number_of))


def id_runs(applied: Iterable[int]) -> list[str]:
    """The ids of the rotations at these sorted indices, with neighbours joined.

    >>> id_runs([0, 1, 2, 6])
    ['1-3', '7']
    """
    runs: list[list[int]] = []
    for index in applied:
        rotation_id = index + 1
        if runs and runs[-1][-1] == rotation_id - 1:
            runs[-1].append(rotation_id)
        else:
            runs.append([rotation_id])
    return [f"{run[0]}-{run[-1]}" if len(run) > 1 else str(run[0]) for run in runs]
