"""The NetworkX engine's answers to `solve` and `rotation_poset`."""

from typing import Any

from graphkit import graphs
from graphkit.graphs.even_matchings import egalitarian, min_regret
from graphkit.graphs.pairs import submitted_graph
from graphkit.graphs.refusals import refusal
from graphkit.graphs.rotations import Moves
from graphkit.kinds.reduction import reduction_of
from graphkit.model.abilities import Ability
from graphkit.model.market import Market
from graphkit.model.moves import Move
from graphkit.model.ties import TieBreak
from graphkit.model.types import Side
from graphkit.questions.engines.nodes import Nodes, require_ability
from graphkit.questions.rotations.answer import Rotation, RotationPoset
from graphkit.questions.rotations.in_firms import in_firms
from graphkit.questions.solve.answer import Solution
from graphkit.questions.solve.even import EvenSolution

_EVEN = {"egalitarian": egalitarian, "min-regret": min_regret}


def solve(market: Market, optimal: str, tie_break: TieBreak) -> Solution:
    fields: dict[str, Any] = {
        "optimal": optimal,
        "tie_break": tie_break if market.has_ties else None,
    }
    if optimal in ("workers", "firms"):
        require_ability(market, Ability.WHOLE_REDUCTION, "a matching")
        over_pools = reduction_of(market, tie_break)
        side: Side = "workers" if optimal == "workers" else "firms"
        placed = graphs.stable_matching(graphs.strict_graph(over_pools.plain, tie_break=tie_break), side)
        pool_of = Nodes(over_pools.plain).matching(placed).firm_of
        return Solution(**fields, matching=over_pools.matching(pool_of))
    if optimal not in _EVEN:
        raise refusal(f"the {optimal!r:.60} matching")
    require_ability(market, Ability.LISTS_ALONE, f"the {optimal} matching")
    poset = graphs.rotation_poset(graphs.strict_graph(market, tie_break=tie_break))
    placed, value = _EVEN[optimal](poset, submitted_graph(market))
    return EvenSolution(**fields, matching=Nodes(market).matching(placed), value=value)


def rotation_poset(market: Market, tie_break: TieBreak) -> RotationPoset:
    require_ability(market, Ability.WHOLE_REDUCTION, "rotations")
    over_pools = reduction_of(market, tie_break)
    nodes, submitted = Nodes(over_pools.plain), submitted_graph(over_pools.plain)
    poset = graphs.rotation_poset(graphs.strict_graph(over_pools.plain, tie_break=tie_break))

    def rotation(number: int, moves: Moves) -> Rotation:
        edges = [(submitted.edges[w, left], submitted.edges[w, joined]) for w, left, joined in moves]
        told = (
            Move(nodes.id(w), nodes.id(left), nodes.id(joined), before["worker_rank"], after["worker_rank"])
            for (w, left, joined), (before, after) in zip(moves, edges, strict=True)
        )
        by_workers, by_firms = (sum(b[rank] - a[rank] for a, b in edges) for rank in ("worker_rank", "firm_rank"))
        return Rotation(number, tuple(told), by_workers, by_firms)

    plain = RotationPoset(
        worker_optimal=nodes.matching(poset.graph["worker_optimal"]),
        rotations=tuple(rotation(number, facts["moves"]) for number, facts in poset.nodes.items()),
        precedes=tuple(poset.edges),
        tie_break=over_pools.tie_break,
    )
    return in_firms(plain, over_pools)
