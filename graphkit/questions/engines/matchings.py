"""The NetworkX engine's answers to `solve` and `rotation_poset`."""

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
from graphkit.questions.engines.nodes import AgentNodes, require_ability
from graphkit.questions.rotations.answer import RotationPoset
from graphkit.questions.rotations.in_firms import in_firms
from graphkit.questions.rotations.rotation import Rotation
from graphkit.questions.solve.answer import Solution
from graphkit.questions.solve.even import EvenSolution

_EVEN = {"egalitarian": egalitarian, "min-regret": min_regret}


def solve(market: Market, optimal: str, tie_break: TieBreak) -> Solution:
    used = tie_break if market.has_ties else None
    if optimal in ("workers", "firms"):
        require_ability(market, Ability.WHOLE_REDUCTION, "a matching")
        reduction = reduction_of(market, tie_break)
        side: Side = "workers" if optimal == "workers" else "firms"
        placed = graphs.stable_matching(graphs.strict_graph(reduction.plain, tie_break=tie_break), side)
        pool_of = AgentNodes(reduction.plain).matching(placed).firm_of
        return Solution(matching=reduction.matching(pool_of), optimal=optimal, tie_break=used)
    if optimal not in _EVEN:
        raise refusal(f"the {optimal!r:.60} matching")
    require_ability(market, Ability.LISTS_ALONE, f"the {optimal} matching")
    poset = graphs.rotation_poset(graphs.strict_graph(market, tie_break=tie_break))
    placed, value = _EVEN[optimal](poset, submitted_graph(market))
    return EvenSolution(matching=AgentNodes(market).matching(placed), optimal=optimal, tie_break=used, value=value)


def rotation_poset(market: Market, tie_break: TieBreak) -> RotationPoset:
    require_ability(market, Ability.WHOLE_REDUCTION, "rotations")
    reduction = reduction_of(market, tie_break)
    nodes, submitted = AgentNodes(reduction.plain), submitted_graph(reduction.plain)
    poset = graphs.rotation_poset(graphs.strict_graph(reduction.plain, tie_break=tie_break))

    def rotation(number: int, moves: Moves) -> Rotation:
        told = []
        worker_rank_change = firm_rank_change = 0
        for w, left, joined in moves:
            before, after = submitted.edges[w, left], submitted.edges[w, joined]
            told.append(
                Move(nodes.id(w), nodes.id(left), nodes.id(joined), before["worker_rank"], after["worker_rank"])
            )
            worker_rank_change += after["worker_rank"] - before["worker_rank"]
            firm_rank_change += after["firm_rank"] - before["firm_rank"]
        return Rotation(number, tuple(told), worker_rank_change, firm_rank_change)

    plain = RotationPoset(
        worker_optimal=nodes.matching(poset.graph["worker_optimal"]),
        rotations=tuple(rotation(number, facts["moves"]) for number, facts in poset.nodes.items()),
        precedes=tuple(poset.edges),
        tie_break=reduction.tie_break,
    )
    return in_firms(plain, reduction)
