"""Stable matchings, by Gale and Shapley's (1962) algorithm on the one-to-one market."""

from graphkit.graphs.canonical import seated_parts
from graphkit.graphs.pairs import Graph, Node, Placed, acceptable_pairs, capacities, ranking, workers_of
from graphkit.model.errors import require_choice
from graphkit.model.types import Side


def stable_matching(graph: Graph, optimal: Side = "workers") -> Placed:
    """The stable matching that is best for one side.

    Args:
        graph: A market with no ties, from `Market.to_networkx` or `strict_graph`.
        optimal: The side that proposes, "workers" or "firms".

    Returns:
        Each placed worker's firm, as nodes. An unmatched worker is left out.

    Raises:
        InputError: If `optimal` is neither side, `graph` is not a graph, an edge has no rank, or a list has a tie.
        TooLargeError: If the canonical market would have more edges than this engine takes.

    >>> from graphkit import Market
    >>> market = Market.from_dicts({"Ada": ["North"], "Ben": ["North"]}, {"North": ["Ben", "Ada"]}, 1)
    >>> stable_matching(market.to_networkx())
    {'worker:Ben': 'firm:North'}
    """
    require_choice("optimal", optimal, ("workers", "firms"))
    return {
        w: seated.nodes[seat]["firm"]
        for seated in seated_parts(acceptable_pairs(graph))
        for w, seat in gale_shapley(seated, optimal).items()
    }


def gale_shapley(seated: Graph, proposing: Side) -> Placed:
    """Each placed worker's seat, when this side proposes in a one-to-one market."""
    free = workers_of(seated) if proposing == "workers" else list(capacities(seated))
    judged_by = "firm_rank" if proposing == "workers" else "worker_rank"
    untried = {proposer: iter(ranking(seated, proposer)) for proposer in free}
    held: dict[Node, Node] = {}
    to_beat: dict[Node, int] = {}
    while free:
        proposer = free.pop()
        edges = seated[proposer]
        for receiver in untried[proposer]:
            rank = edges[receiver][judged_by]
            if receiver not in held or rank < to_beat[receiver]:
                if receiver in held:
                    free.append(held[receiver])
                held[receiver], to_beat[receiver] = proposer, rank
                break
    return {w: seat for seat, w in held.items()} if proposing == "workers" else held
