"""The least change of seats under which a worker and a firm are together in some stable matching."""

from collections.abc import Sequence
from typing import Any

from graphkit.engine.pair_obstacles import Obstacles
from graphkit.engine.pair_witness import witness
from graphkit.kinds.reduction import Reduction
from graphkit.model.abilities import Ability
from graphkit.model.inputs.arguments import checked
from graphkit.model.limits import DEFAULT_TIME_LIMIT, NO_LIMITS, Limits
from graphkit.model.market import Market
from graphkit.model.matching import stable_outcome
from graphkit.model.ties import DEFAULT_TIE_BREAK, TieBreak
from graphkit.model.types import NOBODY, Action, FrozenMap, Progress, no_progress
from graphkit.questions.engines import Engine, either_engine
from graphkit.questions.match_pair.answer import PairAnswer
from graphkit.questions.seats.changes import changed_seats
from graphkit.questions.seats.prices import reduction_for, reworked_for_pair, ways_in
from graphkit.search.clock import Clock
from graphkit.search.found import impossible, run_search
from graphkit.search.pair_seats import PairSearch
from graphkit.search.seat_limits import Changes, SeatLimits
from graphkit.wording.reasons import not_listed


@checked
@either_engine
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
    engine: Engine = "default",
    cross_check: bool = False,
) -> PairAnswer:
    """The cheapest change of seats after which some stable matching places `worker` at `firm`.

    With no limit but a total budget this takes a fraction of one solve (Gokhale, Narang, Singla and
    Vaish, arXiv 2402.04645). Budgets or costs by firm make it NP-hard: the search then ends at
    `time_limit` seconds or at Ctrl-C, and the answer's status says what was proved. At a firm with
    pools any of them may take the worker. With stages, only the seats of the worker's own may change.
    `engine` and `cross_check` ask the NetworkX engine instead, or as well (docs/networkx.md).

    >>> market = Market.from_dicts({"Ada": ["North"], "Ben": ["North"]}, {"North": ["Ada", "Ben"]}, {"North": 1})
    >>> answer = match_pair(market, "Ben", "North")
    >>> answer.status, answer.cost, answer.changes
    ('optimal', 1, {'North': 1})
    """
    return answer_pair(market, worker, firm, action, limits, fair, Clock(time_limit, progress), tie_break)


def answer_pair(
    market: Market,
    worker: str,
    firm: str,
    action: Action,
    limits: Limits,
    fair: bool,
    clock: Clock,
    tie_break: TieBreak,
    *,
    cost_only: bool = False,
) -> PairAnswer:
    """With `cost_only`, the answer has the changes but no matching."""
    market.require(Ability.REDUCTION, "match-pair")
    w, f = market.worker_index(worker), market.firm_index(firm)
    compiled = reduction_for(market, w, tie_break)
    rules, strict = SeatLimits.over_pools(compiled, action, limits), compiled.strict
    before = int(strict.worker_optimal[w])
    matched = before < strict.graph.worker_start[w + 1]
    fields: dict[str, Any] = {
        "market": market,
        "worker": market.workers[w],
        "firm": market.firms[f],
        "firm_before": market.firms[compiled.firm_of_pool[strict.graph.firm_at[before]]] if matched else None,
        "stage": None if compiled.stage is None else market.kind.stage_names[compiled.stage],
        "fair": fair,
    }
    search = PairSearch(compiled, ways_in(compiled, w, f))
    if not search.ways:
        return PairAnswer(**fields, **impossible(_no_claim(compiled, w, f)).answer_fields(compiled, rules))
    found = run_search(search, rules, clock, fair) if fair else search(rules, clock, False)
    if found.changes is None:
        instead = changed_seats(compiled, search.ways[0].least_changes())
        fields |= {"instead": instead.changes, "instead_pool_changes": instead.pool_changes}
    elif not cost_only:
        fields |= _proof(compiled, w, search.ways, found.changes)
    advice = search.ways[0].least_changes() if found.changes is None else found.changes
    fields["shares"] = reworked_for_pair(compiled, search.ways, advice)
    workers, firms = search.in_the_way(search.likeliest(action))
    fields |= {"workers_in_the_way": workers, "firms_in_the_way": FrozenMap(sorted(firms.items()))}
    return PairAnswer(**fields, **found.answer_fields(compiled, rules))


def _proof(compiled: Reduction, w: int, ways: Sequence[Obstacles], changes: Changes) -> dict[str, Any]:
    market, strict, pairs = compiled.market, compiled.strict, [way.pair for way in ways]
    proof = witness(strict, range(min(pairs), max(pairs) + 1), changes)
    baseline = stable_outcome(market, "workers", compiled.lottery)
    moves = compiled.moves(proof.moved, strict.worker_optimal[proof.moved], proof.places)
    seated = None
    if baseline.pool_of is not None:
        pool_of, graph = baseline.pool_of.copy(), strict.graph
        is_placed = proof.places < graph.worker_start[proof.moved + 1]
        pool_of[proof.moved] = NOBODY
        pool_of[proof.moved[is_placed]] = graph.firm_at[proof.places[is_placed]]
        seated = compiled.matching(pool_of, compiled.changed(changes))
    if seated is not None and compiled.stage is not None:
        seated = compiled.outcome_after(seated.market, "workers", chosen=None if proof.worker_proposing else seated)
        moves = baseline.moves_to(seated)
    return {
        "baseline": baseline,
        "seated": seated,
        "moves": moves,
        "pool": market.seat_table.names[strict.graph.firm_at[proof.pair]] or None,
        "worker_proposing": proof.worker_proposing,
        "firm_proposing": proof.firm_proposing,
    }


def _no_claim(compiled: Reduction, w: int, f: int) -> str:
    market, graph = compiled.market, compiled.strict.graph
    if reason := not_listed(market, market.workers[w], market.firms[f]):
        return reason
    guaranteed = market.firms[compiled.firm_of_pool[graph.firm_at[graph.worker_start[w + 1] - 1]]]
    return (
        f"the list of {market.worker_label(market.workers[w])} ends before it, "
        f"at their guaranteed place at {market.firm_label(guaranteed)}"
    )
