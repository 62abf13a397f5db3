"""The NetworkX engine's answers to `match_pair` and `stabilize`. `SeatLimits` only does the limits' arithmetic."""

from bisect import bisect_left
from collections.abc import Mapping
from typing import Any

from graphkit.graphs import stable_matching, strict_graph
from graphkit.graphs.match_pair import in_the_way, matching_with_pair, proposers_get_pair, with_changes
from graphkit.graphs.pairs import Graph, Node, Placed, part_of, submitted_graph
from graphkit.graphs.refusals import refusal
from graphkit.graphs.stabilize import Allowed, Conflict, Stabilized, least_change
from graphkit.model.abilities import Ability
from graphkit.model.allocations import resolve_allocation
from graphkit.model.limits import NO_LIMITS, Limits
from graphkit.model.market import Market
from graphkit.model.matching import Matching
from graphkit.model.ties import TieBreak
from graphkit.model.types import NOBODY, Action, FrozenMap
from graphkit.questions.engines.nodes import Nodes, require_ability
from graphkit.questions.match_pair.answer import PairAnswer
from graphkit.questions.stabilize.answer import StabilizeAnswer
from graphkit.search.seat_limits import SeatLimits
from graphkit.wording.reasons import not_listed, wrong_action

Fields = dict[str, Any]


def match_pair(
    market: Market, worker: str, firm: str, action: Action, limits: Limits, fair: bool, tie_break: TieBreak
) -> PairAnswer:
    require_ability(market, Ability.LISTS_ALONE, "a pair")
    nodes, rules = Nodes(market), SeatLimits.of(market, action, limits)
    w, f = nodes.workers[market.worker_index(worker)], nodes.firms[market.firm_index(firm)]
    graph = strict_graph(market, tie_break=tie_break)
    before = stable_matching(graph)
    fields: Fields = _asked(rules, fair, tie_break) | {"market": market, "worker": nodes.id(w), "firm": nodes.id(f)}
    fields["firm_before"] = nodes.id(before[w]) if w in before else None
    if reason := not_listed(market, nodes.id(w), nodes.id(f)):
        return PairAnswer(**fields, **_impossible(reason))

    part = part_of(graph, w)
    obstacles = in_the_way(part, w, f)
    short = len(obstacles.unmatched) + (part.nodes[f]["capacity"] == 0)
    changes = ({f: short} if short else {}) | {g: -seats for g, seats in obstacles.vacant.items()}
    workers, firms = tuple(map(nodes.id, obstacles.unmatched)), _named(nodes, obstacles.vacant)
    fields |= {"workers_in_the_way": workers, "firms_in_the_way": firms}
    by_position, sizes = nodes.by_position(changes), list(map(abs, changes.values()))
    # No change has fewer seats, so this one is the answer if it fits and no seat anywhere is cheaper.
    bound = sum(sizes) * rules.cheapest
    if (firms and action == "add") or (short and action == "delete"):
        reason = wrong_action(market, nodes.id(w), nodes.id(f), action, workers, list(map(nodes.id, obstacles.vacant)))
    elif rules.budget is not None and bound > rules.budget:
        reason = _over_budget(bound, rules.budget)
    if reason:
        return PairAnswer(**fields, **_impossible(reason), instead=_named(nodes, changes))
    if rules.broken_by(by_position) or rules.cost_of(by_position) > bound:
        raise refusal("a pair under budgets or costs that bind at some firms, which is NP-hard")
    if fair and max(sizes, default=0) > 1:
        raise refusal("the fairest change for this pair, which is NP-hard")

    changed, baseline = with_changes(part, changes), nodes.matching(before)
    after = {v: g for v, g in before.items() if v not in part} | matching_with_pair(changed, w, f)
    by_workers, by_firms = proposers_get_pair(changed, w, f)
    return PairAnswer(
        **fields,
        **_solved(nodes, rules, changes),
        baseline=baseline,
        moves=baseline.moves_to(nodes.matching(after)),
        worker_proposing=by_workers,
        firm_proposing=by_firms,
    )


def stabilize(
    market: Market,
    allocation: Mapping[str, str],
    action: Action,
    keep_all: bool,
    limits: Limits,
    fair: bool,
    tie_break: TieBreak,
) -> StabilizeAnswer:
    require_ability(market, Ability.LISTS_ALONE, "an allocation to stabilize")
    given = resolve_allocation(market, allocation)
    if given.round:
        raise refusal("a later round to stabilize")
    market = given.market
    rules = SeatLimits.of(market, action, limits)
    graph, nodes = submitted_graph(market), Nodes(market)
    target = {w: nodes.firms[f] for w, f in zip(nodes.workers, given.firm_of.tolist(), strict=True) if f != NOBODY}
    everyone = _least(graph, nodes, target, SeatLimits.of(market, "both", NO_LIMITS), keep_all=True)
    if keep_all:
        found = everyone
    elif action == "both":
        found = _adding_or_dropping(graph, nodes, target, rules, fair)
    else:  # every seat is forced, whatever it costs, so limits can only refuse the result
        found = _least(graph, nodes, target, SeatLimits.of(market, action, NO_LIMITS))
    if isinstance(found, Stabilized):
        found = rules.broken_by(nodes.by_position(found.changes)) or found

    fields: Fields = _asked(rules, fair, tie_break) | {"allocation": given, "keep_all": keep_all}
    if isinstance(everyone, str):
        fields["keep_all_reason"] = everyone
    else:
        kept_all = _solved(nodes, rules, everyone.changes)
        fields |= {"keep_all_changes": kept_all["changes"], "keep_all_cost": kept_all["cost"]}
    if isinstance(found, str):
        return StabilizeAnswer(**fields, **_impossible(found))
    fields |= _solved(nodes, rules, found.changes)
    matching = Matching(market.with_changes(fields["changes"]), nodes.matching(found.kept).firm_of)
    return StabilizeAnswer(
        **fields, matching=matching, dropped=tuple(nodes.id(w) for w in target if w not in found.kept)
    )


def _adding_or_dropping(graph: Graph, nodes: Nodes, target: Placed, rules: SeatLimits, fair: bool) -> Stabilized | str:
    def within(limited: SeatLimits) -> Stabilized | str:
        found = _least(graph, nodes, target, limited)
        if isinstance(found, str):
            return found
        changes = nodes.by_position(found.changes)
        if rules.budget is not None and rules.cost_of(changes) > rules.budget:
            return _over_budget(rules.cost_of(changes), rules.budget)
        if rules.broken_by(changes):
            raise refusal("a choice between adding and dropping under group budgets that bind, which is NP-hard")
        return found

    cheapest = within(rules)
    if isinstance(cheapest, str) or not fair:
        return cheapest
    caps = range(max(map(abs, cheapest.changes.values()), default=0))
    cap = bisect_left(caps, True, key=lambda cap: isinstance(within(rules.capped(seats=cap)), Stabilized))
    return within(rules.capped(seats=cap))


def _least(graph: Graph, nodes: Nodes, target: Placed, rules: SeatLimits, keep_all: bool = False) -> Stabilized | str:
    """The least change within each firm's own limit, or why there is none."""
    acceptable = {w: f for w, f in target.items() if graph.has_edge(w, f)}
    for w in (w for w in target if keep_all and w not in acceptable):
        return f"{nodes.label(w)} and {nodes.label(target[w])} do not both list each other"
    up, down = (rules.action != "delete"), (rules.action != "add")
    allowed = {
        f: Allowed(max(seats - most * down, 0), seats + most * up, cost)
        for f, seats, most, cost in zip(
            nodes.firms, rules.market.capacity.tolist(), rules.firm_budget.tolist(), rules.cost.tolist(), strict=True
        )
    }
    found = least_change(graph, acceptable, allowed, keep_all)
    if not isinstance(found, Conflict):
        return found
    if found.worker is None:
        return f"{nodes.label(found.firm)} would need more seats than it may have"
    return (
        f"{nodes.label(found.worker)} would rather be at {nodes.label(found.firm)}, "
        "which would have an empty seat or someone whom it ranks lower"
    )


def _asked(rules: SeatLimits, fair: bool, tie_break: TieBreak) -> Fields:
    used = tie_break if rules.market.has_ties else None
    return {
        "action": rules.action,
        "limits": rules.given,
        "fair": fair,
        "tie_break": used,
        "words": rules.market.words,
    }


def _over_budget(least: int, budget: int) -> str:
    return f"it would cost at least {least:,}, and the budget is {budget:,}"


def _impossible(reason: str) -> Fields:
    return {"status": "infeasible", "reason": reason}


def _solved(nodes: Nodes, rules: SeatLimits, changes: Mapping[Node, int]) -> Fields:
    return {"status": "optimal", "cost": rules.cost_of(nodes.by_position(changes)), "changes": _named(nodes, changes)}


def _named(nodes: Nodes, seats: Mapping[Node, int]) -> FrozenMap[str, int]:
    return FrozenMap((nodes.market.firms[f], number) for f, number in nodes.by_position(seats).items())
