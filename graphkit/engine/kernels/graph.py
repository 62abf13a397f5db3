"""The strict market as kernels see it."""

from typing import NamedTuple

from graphkit.engine.compiling.jit import kernel
from graphkit.model.types import Ints


class Graph(NamedTuple):
    """The mutually acceptable pairs, in strict order. Every array is read-only.

    Each pair stands twice: as an *application* `a` in `worker_start[w]:worker_start[w + 1]`, and as an
    *entry* `e` in `firm_start[f]:firm_start[f + 1]`. Within one list a lower index is better.

    A matching is an array `place` of each worker's application; `worker_start[w + 1]` is unmatched.
    So `a < place[w]` reads "w would rather be at a".
    """

    worker_start: Ints
    firm_at: Ints
    """The firm of each application."""
    entry_of: Ints
    """The mirror of each application."""
    firm_start: Ints
    worker_at: Ints
    """The worker of each entry."""
    application_of: Ints
    """The mirror of each entry."""


@kernel
def applications_at(graph: Graph, firm_of: Ints) -> Ints:
    """Turn each worker's firm into a `place` array.

    A worker whose firm is NOBODY, or is not on its list, comes out unmatched.
    """
    place = graph.worker_start[:-1].copy()
    for w in range(len(place)):
        a = place[w]
        while a < graph.worker_start[w + 1] and graph.firm_at[a] != firm_of[w]:
            a += 1
        place[w] = a
    return place
