"""The NetworkX engine's answers to `match_pair` and `stabilize`. `SeatLimits` only does the limits' arithmetic."""

from bisect import bisect_left
from collections.abc import Mapping
from dataclasses import replace
from typing import TypeVar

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
from graphkit.questions.engines.nodes import AgentNodes, require_ability
from graphkit.questions.match_pair.answer import PairAnswer
from graphkit.questions.stabilize.answer import StabilizeAnswer
from graphkit.search.seat_limits import SeatLimits
from graphkit.wording.reasons import not_listed, wrong_action
from graphkit.wording.seat_change import SeatChange

A = TypeVar("A", bound=SeatChange)


def match_pair(
    market: Market, worker: str, firm: str, action: Action, limits: Limits, fair: bool, tie_break: TieBreak
) -> PairAnswer:
    """The answer starts as "infeasible", and gains each fact as it is established."""
    require_ability(market, Ability.LISTS_ALONE, "a pair")
    nodes = AgentNodes(market)
    allowed = SeatLimits.of(market, action, limits)
    w, f = nodes.workers[market.worker_index(worker)], nodes.firms[market.firm_index(firm)]
    graph = strict_graph(market, tie_break=tie_break)
    before = stable_matching(graph)
    answer = PairAnswer(
        status="infeasible",
        action=action,
        limits=limits,
        fair=fair,
        tie_break=tie_break if market.has_ties else None,
        words=market.words,
        market=market,
        worker=nodes.id(w),
        firm=nodes.id(f),
        firm_before=nodes.id(before[w]) if w in before else None,
    )
    if reason := not_listed(market, answer.worker, answer.firm):
        return replace(answer, reason=reason)

    part = part_of(graph, w)
    obstacles = in_the_way(part, w, f)
    answer = replace(
        answer,
        workers_in_the_way=tuple(map(nodes.id, obstacles.unmatched)),
        firms_in_the_way=_named(nodes, obstacles.vacant),
    )
    changes = _fewest_seats(part, f, len(obstacles.unmatched), obstacles.vacant)
    if reason := _why_not_allowed(answer, nodes, allowed, changes):
        return replace(answer, reason=reason, instead=_named(nodes, changes))
    _require_best(nodes, allowed, changes, fair)

    changed = with_changes(part, changes)
    after = {v: g for v, g in before.items() if v not in part} | matching_with_pair(changed, w, f)
    baseline = nodes.matching(before)
    by_workers, by_firms = proposers_get_pair(changed, w, f)
    return replace(
        _solved(answer, nodes, allowed, changes),
        baseline=baseline,
        moves=baseline.moves_to(nodes.matching(after)),
        worker_proposing=by_workers,
        firm_proposing=by_firms,
    )


def _fewest_seats(graph: Graph, f: Node, workers_in_the_way: int, vacant: Mapping[Node, int]) -> dict[Node, int]:
    """Add a seat at `f` for each worker in the way, and remove the free seats that the worker would rather have."""
    added = workers_in_the_way
    if graph.nodes[f]["capacity"] == 0:
        added += 1  # The worker needs one too.
    changes = {f: added} if added else {}
    return changes | {other: -seats for other, seats in vacant.items()}


def _least_cost(allowed: SeatLimits, fewest: Mapping[Node, int]) -> int:
    """No change has fewer seats than `fewest`, and no seat costs less than the cheapest."""
    return sum(map(abs, fewest.values())) * allowed.cheapest


def _why_not_allowed(
    answer: PairAnswer, nodes: AgentNodes, allowed: SeatLimits, fewest: Mapping[Node, int]
) -> str | None:
    """Why no change gives the pair, if the action or the total budget rules them all out."""
    must_add = any(seats > 0 for seats in fewest.values())
    must_remove_at = [nodes.id(f) for f, seats in fewest.items() if seats < 0]
    if (must_remove_at and allowed.action == "add") or (must_add and allowed.action == "delete"):
        workers = answer.workers_in_the_way
        return wrong_action(nodes.market, answer.worker, answer.firm, allowed.action, workers, must_remove_at)
    if allowed.budget is not None and _least_cost(allowed, fewest) > allowed.budget:
        return _over_budget(_least_cost(allowed, fewest), allowed.budget)
    return None


def _require_best(nodes: AgentNodes, allowed: SeatLimits, fewest: Mapping[Node, int], fair: bool) -> None:
    """The fewest seats are the answer if they fit and no seat anywhere is cheaper. Anything else takes a search."""
    by_position = nodes.by_position(fewest)
    if allowed.broken_by(by_position) or allowed.cost_of(by_position) > _least_cost(allowed, fewest):
        raise refusal("a pair under budgets or costs that bind at some firms, which is NP-hard")
    if fair and any(abs(seats) > 1 for seats in fewest.values()):
        raise refusal("the fairest change for this pair, which is NP-hard")


def stabilize(
    market: Market,
    allocation: Mapping[str, str] | None,
    action: Action,
    keep_all: bool,
    limits: Limits,
    fair: bool,
    tie_break: TieBreak,
) -> StabilizeAnswer:
    require_ability(market, Ability.LISTS_ALONE, "an allocation to stabilize")
    if allocation is None:
        raise refusal("a market to stabilize without an allocation")
    given = resolve_allocation(market, allocation)
    if given.round:
        raise refusal("a later round to stabilize")
    market = given.market
    allowed = SeatLimits.of(market, action, limits)
    graph, nodes = submitted_graph(market), AgentNodes(market)
    target = {w: nodes.firms[f] for w, f in zip(nodes.workers, given.firm_of.tolist(), strict=True) if f != NOBODY}
    everyone = _least(graph, nodes, target, SeatLimits.of(market, "both", NO_LIMITS), keep_all=True)
    if keep_all:
        found = everyone
    elif action == "both":
        found = _adding_or_dropping(graph, nodes, target, allowed, fair)
    else:  # every seat is forced, whatever it costs, so limits can only refuse the result
        found = _least(graph, nodes, target, SeatLimits.of(market, action, NO_LIMITS))
    if isinstance(found, Stabilized):
        found = allowed.broken_by(nodes.by_position(found.changes)) or found

    answer = StabilizeAnswer(
        status="infeasible",
        action=action,
        limits=limits,
        fair=fair,
        tie_break=tie_break if market.has_ties else None,
        words=market.words,
        allocation=given,
        keep_all=keep_all,
    )
    answer = _with_price_of_keeping_all(answer, nodes, allowed, everyone)
    if isinstance(found, str):
        return replace(answer, reason=found)
    answer = _solved(answer, nodes, allowed, found.changes)
    return replace(
        answer,
        matching=Matching(market.with_changes(answer.changes), nodes.matching(found.kept).firm_of),
        dropped=tuple(nodes.id(w) for w in target if w not in found.kept),
    )


def _with_price_of_keeping_all(
    answer: StabilizeAnswer, nodes: AgentNodes, allowed: SeatLimits, everyone: Stabilized | str
) -> StabilizeAnswer:
    if isinstance(everyone, str):
        return replace(answer, keep_all_reason=everyone)
    cost = allowed.cost_of(nodes.by_position(everyone.changes))
    return replace(answer, keep_all_changes=_named(nodes, everyone.changes), keep_all_cost=cost)


def _adding_or_dropping(
    graph: Graph, nodes: AgentNodes, target: Placed, allowed: SeatLimits, fair: bool
) -> Stabilized | str:
    """The least change when seats may be added or removed, or why there is none. `fair` bisects on the largest."""

    def within(limited: SeatLimits) -> Stabilized | str:
        found = _least(graph, nodes, target, limited)
        if isinstance(found, str):
            return found
        changes = nodes.by_position(found.changes)
        if allowed.budget is not None and allowed.cost_of(changes) > allowed.budget:
            return _over_budget(allowed.cost_of(changes), allowed.budget)
        if allowed.broken_by(changes):
            raise refusal("a choice between adding and dropping under group budgets that bind, which is NP-hard")
        return found

    cheapest = within(allowed)
    if isinstance(cheapest, str) or not fair:
        return cheapest
    caps = range(max(map(abs, cheapest.changes.values()), default=0))
    cap = bisect_left(caps, True, key=lambda cap: isinstance(within(allowed.capped(seats=cap)), Stabilized))
    return within(allowed.capped(seats=cap))


def _least(
    graph: Graph, nodes: AgentNodes, target: Placed, allowed: SeatLimits, keep_all: bool = False
) -> Stabilized | str:
    """The least change within each firm's own limit, or why there is none."""
    acceptable = {w: f for w, f in target.items() if graph.has_edge(w, f)}
    if keep_all and len(acceptable) < len(target):
        w = next(w for w in target if w not in acceptable)
        return f"{nodes.label(w)} and {nodes.label(target[w])} do not both list each other"
    found = least_change(graph, acceptable, _allowed_by_firm(nodes, allowed), keep_all)
    if not isinstance(found, Conflict):
        return found
    if found.worker is None:
        return f"{nodes.label(found.firm)} would need more seats than it may have"
    return (
        f"{nodes.label(found.worker)} would rather be at {nodes.label(found.firm)}, "
        "which would have an empty seat or someone whom it ranks lower"
    )


def _allowed_by_firm(nodes: AgentNodes, allowed: SeatLimits) -> dict[Node, Allowed]:
    """The fewest and the most seats that each firm may end with, and what a seat costs there."""
    by_firm = {}
    for f, node in enumerate(nodes.firms):
        seats, budget = int(allowed.capacity[f]), int(allowed.firm_budget[f])
        fewest = seats if allowed.action == "add" else max(seats - budget, 0)
        most = seats if allowed.action == "delete" else seats + budget
        by_firm[node] = Allowed(fewest, most, int(allowed.cost[f]))
    return by_firm


def _over_budget(least: int, budget: int) -> str:
    return f"it would cost at least {least:,}, and the budget is {budget:,}"


def _solved(answer: A, nodes: AgentNodes, allowed: SeatLimits, changes: Mapping[Node, int]) -> A:
    """The answer, with these changes as its proved best."""
    cost = allowed.cost_of(nodes.by_position(changes))
    return replace(answer, status="optimal", cost=cost, changes=_named(nodes, changes))


def _named(nodes: AgentNodes, seats: Mapping[Node, int]) -> FrozenMap[str, int]:
    return FrozenMap((nodes.market.firms[f], number) for f, number in nodes.by_position(seats).items())
