"""The least change of seats under which a worker and a firm are together in some stable matching."""

from functools import partial
from typing import Any

import numpy as np

from graphkit.answers.pair import PairAnswer
from graphkit.engine.kernels.pair import algorithms_giving, firms_passed, reinstate
from graphkit.engine.pair_obstacles import Obstacles, truncated
from graphkit.engine.repair import Repair
from graphkit.engine.strict import StrictMarket, strict_market
from graphkit.model.arguments import checked
from graphkit.model.description import count, listed
from graphkit.model.errors import SelfCheckError
from graphkit.model.limits import DEFAULT_TIME_LIMIT, NO_LIMITS, Limits
from graphkit.model.market import Market
from graphkit.model.ties import DEFAULT_TIE_BREAK, TieBreak
from graphkit.model.types import Action, Progress, frozen, no_progress
from graphkit.search.clock import Clock
from graphkit.search.found import Found, impossible, run_search
from graphkit.search.seat_rules import Changes, SeatRules


@checked
def match_pair(
    market: Market,
    worker: str,
    firm: str,
    *,
    action: Action = "add",
    limits: Limits = NO_LIMITS,
    fair: bool = False,
    time_limit: float = DEFAULT_TIME_LIMIT,
    tie_break: TieBreak = DEFAULT_TIE_BREAK,
    progress: Progress = no_progress,
) -> PairAnswer:
    """The cheapest change of seats after which some stable matching places `worker` at `firm`.

    With no limit but a total budget this takes a fraction of one solve (Gokhale, Narang, Singla and
    Vaish, arXiv 2402.04645). Budgets or costs by firm make it NP-hard: the search then ends at
    `time_limit` seconds or at Ctrl-C, and the answer's status says what was proved.

    >>> market = Market.from_dicts({"Ada": ["North"], "Ben": ["North"]}, {"North": ["Ada", "Ben"]}, {"North": 1})
    >>> answer = match_pair(market, "Ben", "North")
    >>> answer.status, answer.cost, answer.changes
    ('optimal', 1, {'North': 1})
    """
    w, f = market.worker_index(worker), market.firm_index(firm)
    rules, clock = SeatRules.of(market, action, limits), Clock(time_limit, progress)
    return answer_pair(strict_market(market, tie_break), w, f, rules, clock, fair=fair)


def obstacles(strict: StrictMarket, w: int, f: int) -> Obstacles | None:
    """None if the two do not list each other."""
    pair = strict.application(w, f)
    if pair is None:
        return None
    with truncated(strict, pair) as (_, in_the_way):
        return in_the_way


def answer_pair(
    strict: StrictMarket, w: int, f: int, rules: SeatRules, clock: Clock, *, fair: bool, witness: bool = True
) -> PairAnswer:
    """Without `witness`, the answer has the changes but no matching."""
    market, pair = strict.market, strict.application(w, f)
    before = int(strict.worker_optimal[w])
    matched = before < strict.graph.worker_start[w + 1]
    fields: dict[str, Any] = {
        "market": market,
        "worker": market.workers[w],
        "firm": market.firms[f],
        "firm_before": market.firms[strict.graph.firm_at[before]] if matched else None,
        "fair": fair,
    }
    if pair is None:
        return PairAnswer(**fields, **impossible(_not_listed(market, w, f)).answer_fields(strict, rules))
    with truncated(strict, pair) as (repair, in_the_way):
        search = partial(_search, strict, pair, in_the_way)
        found = run_search(search, rules, clock, fair) if fair else search(rules, clock, False)
        if found.changes is None:
            fields["instead"] = strict.named(in_the_way.least_changes())
        elif witness:
            fields |= _witness(strict, repair, pair, found.changes)
    return PairAnswer(
        **fields,
        **found.answer_fields(strict, rules),
        workers_in_the_way=tuple(map(market.workers.__getitem__, in_the_way.unmatched_workers.tolist())),
        firms_in_the_way=strict.named(in_the_way.vacant_seats),
    )


def _search(
    strict: StrictMarket, pair: int, in_the_way: Obstacles, rules: SeatRules, clock: Clock, any_will_do: bool
) -> Found:
    """Settle the question from the obstacles alone if that can be done, else search."""
    to_add, to_remove = in_the_way.seats_short, sum(in_the_way.vacant_seats.values())
    if (to_remove and rules.action == "add") or (to_add and rules.action == "delete"):
        return impossible(_wrong_action(strict, pair, in_the_way, rules.action))
    # One added seat places at most one unmatched worker, and one removed seat closes at most one vacancy.
    changes, bound = in_the_way.least_changes(), (to_add + to_remove) * rules.cheapest
    if rules.budget is not None and bound > rules.budget:
        return impossible(
            f"it takes at least {count(to_add + to_remove, 'seat')}, and the budget is {rules.budget:,}"
            + ("" if rules.cheapest == 1 else f" at {rules.cheapest:,} or more a seat")
        )
    if rules.cost_of(changes) == bound and not rules.broken_by(changes):
        return Found("optimal", changes, bound)
    from graphkit.search.cheapest_seats import search_within_limits
    from graphkit.search.goals import pair_goal

    with clock.catching_interrupts():
        return search_within_limits(pair_goal(strict, pair), changes, rules, clock, any_will_do)


def _witness(strict: StrictMarket, repair: Repair, pair: int, changes: Changes) -> dict[str, Any]:
    """The stable matching with the pair that the workers like best, under the changed capacities."""
    graph, state, before = strict.graph, repair.state, strict.worker_optimal
    f = int(graph.firm_at[pair])
    for g, seats in changes.items():
        repair.set_capacity(g, int(strict.market.capacity[g]) + seats - (g == f))
    repair.favour_workers()
    reinstate(graph, state, pair)
    touched = repair.touched_workers()
    # The matching was checked whole before the repair, so only these firms can have become unstable.
    firms = frozen(sorted({f, *changes, *firms_passed(graph, before, state.place, touched).tolist()}))
    promised = strict.market.capacity[firms] + [changes.get(g, 0) for g in firms.tolist()]
    if not np.array_equal(state.capacity[firms], promised):
        raise SelfCheckError("the matching is for other capacities")
    strict.require_stable(state.place, state.capacity, firms)
    workers_give, firms_give = algorithms_giving(graph, state, pair)
    return {
        "moves": strict.moves(before, state.place, touched),
        "worker_proposing": workers_give,
        "firm_proposing": firms_give,
        "baseline": strict.baseline,
    }


def _not_listed(market: Market, w: int, f: int) -> str:
    worker, firm = market.workers[w], market.firms[f]
    applied, ranked = market.worker_lists.rank_of(w, f), market.firm_lists.rank_of(f, w)
    if applied or ranked:
        return f"{firm} does not list {worker}" if applied else f"{worker} does not list {firm}"
    return f"{worker} and {firm} do not list each other"


def _wrong_action(strict: StrictMarket, pair: int, in_the_way: Obstacles, action: Action) -> str:
    market, graph = strict.market, strict.graph
    worker, firm = market.workers[graph.worker_at[graph.entry_of[pair]]], market.firms[graph.firm_at[pair]]
    if action == "add":
        firms = [market.firms[g] for g in in_the_way.vacant_seats]
        return f"{worker} prefers {listed(firms)}, which would still have room for them however many seats are added"
    workers = [market.workers[w] for w in in_the_way.unmatched_workers.tolist()]
    if not workers:
        return f"{firm} has no seats"
    return (
        f"{firm} ranks {listed(workers)} above {worker}, and they would be left wanting a seat there "
        "however many seats are removed"
    )
