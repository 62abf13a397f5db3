"""The NetworkX engine: the route of Gokhale, Narang, Singla and Vaish (arXiv 2402.04645), as graphs.

It shares no algorithm with the default engine, because its worth is in being a second opinion.
Read the modules in this order: `pairs`, `canonical`, `gale_shapley`, `match_pair`, `rotations`,
`closures`, `even_matchings`, `stabilize`.
"""

from graphkit.graphs.canonical import canonical_reduction
from graphkit.graphs.gale_shapley import stable_matching
from graphkit.graphs.match_pair import distracting_subgraph, truncated_market
from graphkit.graphs.pairs import strict_graph
from graphkit.graphs.rotations import rotation_poset

__all__ = [
    "canonical_reduction",
    "distracting_subgraph",
    "rotation_poset",
    "stable_matching",
    "strict_graph",
    "truncated_market",
]
