"""The least change of seats under which a worker and a firm are together in some stable matching."""

from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

from graphkit.engine.clock import Clock
from graphkit.engine.pair_obstacles import Obstacles
from graphkit.engine.pair_witness import witness
from graphkit.kinds.reduction import Reduction
from graphkit.model.abilities import Ability
from graphkit.model.calls.arguments import checked
from graphkit.model.limits import DEFAULT_TIME_LIMIT, NO_LIMITS, Limits
from graphkit.model.market import Market
from graphkit.model.matching import Matching, stable_outcome
from graphkit.model.moves import Move
from graphkit.model.ties import DEFAULT_TIE_BREAK, TieBreak
from graphkit.model.types import NOBODY, Action, FrozenMap, Progress, no_progress
from graphkit.questions.engines import Engine, either_engine
from graphkit.questions.match_pair.answer import PairAnswer
from graphkit.questions.policy.barring import barred_reason
from graphkit.questions.seats.changes import changed_seats
from graphkit.questions.seats.prices import applications_tried, reduction_for, reworked_for_pair, ways_in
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
    """The cheapest change of seats after which some stable matching places a worker at a firm.

    With no limit but a total budget this takes a fraction of one solve (Gokhale, Narang, Singla and Vaish,
    arXiv 2402.04645). Budgets or costs by firm make it NP-hard. At a firm with pools, any of them may take the worker.
    With stages, only the seats of the worker's own stage may change. With couples, minimums, supervisors or ties
    admitted together there is no formula: a small market is searched exactly, and a large one gets a change that
    works, with a bound.

    Args:
        market: The market.
        worker: An id, or a name that only one worker has.
        firm: An id, or a name that only one firm has.
        action: Whether seats may be added (`add`), removed (`delete`) or `both`.
        limits: What a seat costs at each firm, and the budgets.
        fair: Whether to make the largest change at any one firm least first, and the cost second.
        time_limit: The most seconds to search. At that time, or at Ctrl-C, the best so far is returned.
        tie_break: The lottery that breaks any ties.
        progress: Called with what is being done, how much is done, and how much there is if known.
        engine: `networkx` asks the readable engine in place of the `default` one (docs/networkx.md).
        cross_check: Whether to ask both engines, and withhold the answer if they differ.

    Returns:
        The changes and a stable matching that proves them, or why there are none. Its `status` says what was proved.

    Raises:
        InputError: If an id or `action` is unknown, or the NetworkX engine is asked what it
            cannot answer.
        TooLargeError: If the seats that could change cost too much to add up exactly.

    >>> market = Market.from_dicts({"Ada": ["North"], "Ben": ["North"]}, {"North": ["Ada", "Ben"]}, {"North": 1})
    >>> answer = match_pair(market, "Ben", "North")
    >>> answer.status, answer.cost, answer.changes
    ('optimal', 1, {'North': 1})
    """
    return answer_pair(market, worker, firm, action, limits, fair, Clock(time_limit, progress), tie_break)


class _PairProof(NamedTuple):
    """The fields of a `PairAnswer` that show the pair in a stable matching. The defaults show nothing."""

    baseline: Matching | None = None
    seated: Matching | None = None
    moves: tuple[Move, ...] = ()
    pool: str | None = None
    worker_proposing: bool | None = None
    firm_proposing: bool | None = None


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
    """As `match_pair`. With `cost_only`, the answer has the changes but no matching."""
    if not market.allows(Ability.REDUCTION):
        from graphkit.questions.match_pair.constrained import answer_by_constraints

        market.require(Ability.CONSTRAINTS, "match-pair")
        w, f = market.worker_index(worker), market.firm_index(firm)
        return answer_by_constraints(market, w, f, action, limits, fair, clock, tie_break, cost_only=cost_only)
    w, f = market.worker_index(worker), market.firm_index(firm)
    reduction = reduction_for(market, w, tie_break)
    allowed = SeatLimits.over_pools(reduction, action, limits)
    answer_with = partial(
        PairAnswer,
        market=market,
        worker=market.workers[w],
        firm=market.firms[f],
        firm_before=_firm_before(reduction, w),
        stage=None if reduction.stage is None else market.kind.stage_names[reduction.stage],
        fair=fair,
    )
    search = PairSearch(reduction, ways_in(reduction, w, f))
    if not search.ways:
        return answer_with(**impossible(_no_claim(reduction, w, f)).answer_fields(reduction, allowed))

    found = run_search(search, allowed, clock, fair) if fair else search(allowed, clock, False)
    proof, instead = _PairProof(), None
    if found.changes is None:
        advice: Changes = search.ways[0].least_changes()
        instead = changed_seats(reduction, advice)
    else:
        advice = found.changes
        if not cost_only:
            proof = _proof(reduction, search.ways, found.changes)
    shares = reworked_for_pair(reduction, search.ways, advice, allowed if instead is None else None)
    workers_in_the_way, firms_in_the_way = search.in_the_way(search.likeliest(action))
    return answer_with(
        instead=None if instead is None else instead.changes,
        instead_pool_changes=FrozenMap() if instead is None else instead.pool_changes,
        shares=shares,
        workers_in_the_way=workers_in_the_way,
        firms_in_the_way=FrozenMap(sorted(firms_in_the_way.items())),
        **proof._asdict(),
        **found.answer_fields(reduction, allowed),
    )


def _firm_before(reduction: Reduction, w: int) -> str | None:
    """The worker's firm in the worker-optimal matching, before any change."""
    strict = reduction.strict
    place = int(strict.worker_optimal[w])
    if place == strict.graph.worker_start[w + 1]:
        return None
    return reduction.market.firms[int(reduction.firm_of_pool[strict.graph.firm_at[place]])]


def _proof(reduction: Reduction, ways: Sequence[Obstacles], changes: Changes) -> _PairProof:
    """A matching that holds the pair and is stable after the changes, told as moves from the worker-optimal one."""
    market, strict = reduction.market, reduction.strict
    shown = witness(strict, applications_tried(ways), changes)
    baseline = stable_outcome(market, "workers", reduction.lottery)
    moves = reduction.moves(shown.moved, strict.worker_optimal[shown.moved], shown.places)
    seated = None
    if baseline.pool_of is not None:
        pool_of = baseline.pool_of.copy()
        is_placed = shown.places < strict.graph.worker_start[shown.moved + 1]
        pool_of[shown.moved] = NOBODY
        pool_of[shown.moved[is_placed]] = strict.graph.firm_at[shown.places[is_placed]]
        seated = reduction.matching(pool_of, reduction.changed(changes))
        if reduction.stage is not None:  # The later stages are run again, since their links may have shifted.
            chosen = None if shown.worker_proposing else seated
            seated = reduction.outcome_after(seated.market, "workers", chosen)
            moves = baseline.moves_to(seated)
    return _PairProof(
        baseline=baseline,
        seated=seated,
        moves=moves,
        pool=market.seat_table.names[strict.graph.firm_at[shown.pair]] or None,
        worker_proposing=shown.worker_proposing,
        firm_proposing=shown.firm_proposing,
    )


def _no_claim(reduction: Reduction, w: int, f: int) -> str:
    """Why the worker tries no pool of the firm, whatever its seats."""
    market, graph = reduction.market, reduction.strict.graph
    if reason := barred_reason(market, w, f) or not_listed(market, market.workers[w], market.firms[f]):
        return reason
    guaranteed = market.firms[reduction.firm_of_pool[graph.firm_at[graph.worker_start[w + 1] - 1]]]
    return (
        f"the list of {market.worker_label(market.workers[w])} ends before it, "
        f"at their guaranteed place at {market.firm_label(guaranteed)}"
    )
