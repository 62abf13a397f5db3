"""Why a worker did not get the firms it wanted more."""

from collections.abc import Mapping

import numpy as np

from graphkit.answers.explanation import Cause, Explanation, Refusal
from graphkit.engine.strict import StrictMarket, strict_market
from graphkit.engine.survey import survey
from graphkit.model.arguments import checked
from graphkit.model.market import Market
from graphkit.model.matching import Matching
from graphkit.model.survey import Survey, listed_rank
from graphkit.model.ties import DEFAULT_TIE_BREAK, TieBreak
from graphkit.model.types import UNLISTED
from graphkit.questions.match_pair import obstacles


@checked
def explain(
    market: Market,
    worker: str,
    firm: str | None = None,
    *,
    allocation: Mapping[str, str] | None = None,
    tie_break: TieBreak = DEFAULT_TIE_BREAK,
) -> Explanation:
    """For each firm that the worker wanted more, or just `firm`: why not, and the seats it would take.

    The outcome explained is `allocation`, or else the worker-optimal matching.

    >>> market = Market.from_dicts({"Ada": ["North"], "Ben": ["North"]}, {"North": ["Ada", "Ben"]}, {"North": 1})
    >>> refusal = explain(market, "Ben").firms[0]
    >>> refusal.cause, refusal.places_past_cutoff, refusal.changes
    ('past_cutoff', 1, {'North': 1})
    """
    w, strict, lists = market.worker_index(worker), strict_market(market, tie_break), market.worker_lists
    outcome = survey(strict.baseline if allocation is None else Matching.of(market, allocation))
    own = slice(lists.start[w], lists.start[w + 1])
    wanted = lists.partner[own][lists.rank[own] < outcome.own_rank[w]].tolist()
    return Explanation(
        worker=market.workers[w],
        placed_at=outcome.allocation.get(worker),
        placed_rank=listed_rank(int(outcome.own_rank[w])),
        firms=tuple(_refusal(strict, outcome, w, f) for f in (wanted if firm is None else [market.firm_index(firm)])),
        tie_break=strict.tie_break,
    )


def _refusal(strict: StrictMarket, outcome: Survey, w: int, f: int) -> Refusal:
    market, cutoff = strict.market, int(outcome.worst_rank[f])
    choice, priority = market.worker_lists.rank_of(w, f), market.firm_lists.rank_of(f, w)
    cause = _cause(outcome, w, f, choice, priority)
    if cause == "tie" and outcome.allocation is strict.baseline:
        cause = "lottery"  # how anyone else broke the tie is not known
    in_the_way = obstacles(strict, w, f)
    waiting_ahead = None
    if cause in ("past_cutoff", "lottery", "tie", "no_seats"):
        entries = np.arange(strict.graph.firm_start[f], strict.graph.firm_start[f + 1])
        workers = strict.graph.worker_at[entries]
        waiting = strict.worker_rank[strict.graph.application_of[entries]] < outcome.own_rank[workers]
        waiting_ahead = int(np.count_nonzero(waiting[: np.flatnonzero(workers == w)[0]]))
    return Refusal(
        firm=market.firms[f],
        choice=choice,
        cause=cause,
        priority=priority,
        cutoff=listed_rank(cutoff),
        places_past_cutoff=(priority or 0) - cutoff if cause == "past_cutoff" else None,
        waiting_ahead=waiting_ahead,
        changes=None if in_the_way is None else strict.named(in_the_way.least_changes(f)),
    )


def _cause(outcome: Survey, w: int, f: int, choice: int | None, priority: int | None) -> Cause:
    allocation, own_rank = outcome.allocation, outcome.own_rank[w]
    capacity = allocation.market.capacity[f]
    if allocation.firm_of[w] == f:
        return "placed"
    if choice is None:
        return "not_applied"
    if own_rank != UNLISTED and choice >= own_rank:
        return "has_better" if choice > own_rank else "has_equal"
    if priority is None:
        return "not_listed"
    if priority < outcome.worst_rank[f]:
        return "envy"
    if allocation.loads[f] < capacity:
        return "vacancy"
    if not allocation.loads[f]:
        return "no_seats"
    return "tie" if priority == outcome.worst_rank[f] else "past_cutoff"
