"""Find the agents who could break up a pair."""

from collections.abc import Iterator

from graphkit.engine.strict import StrictMarket, strict_market
from graphkit.model.abilities import Ability
from graphkit.model.calls.arguments import checked
from graphkit.model.market import Market
from graphkit.model.ties import DEFAULT_TIE_BREAK, TieBreak
from graphkit.questions.distractors.answer import DistractingFirm, DistractingWorker, Distractors
from graphkit.questions.match_pair.answer import PairAnswer
from graphkit.questions.match_pair.question import match_pair


@checked
def distractors(market: Market, worker: str, firm: str, *, tie_break: TieBreak = DEFAULT_TIE_BREAK) -> Distractors:
    """The workers whom `firm` prefers to `worker`, and the firms that `worker` prefers to `firm`.

    Only they can block with the pair, and only mutually acceptable ones count (Gokhale, Narang, Singla and Vaish,
    arXiv 2402.04645).

    Args:
        market: A market of plain lists.
        worker: An id, or a name that only one worker has.
        firm: An id, or a name that only one firm has.
        tie_break: The lottery that breaks any ties.

    Returns:
        Those workers and firms, best first, each marked by how it fares once the pair is placed.

    Raises:
        InputError: If the worker or firm is unknown, or the market has more than plain lists.

    >>> workers = {"Ada": ["North"], "Ben": ["North"]}
    >>> market = Market.from_dicts(workers, {"North": ["Ada", "Ben"]}, {"North": 1})
    >>> [(rival.worker, rival.standing) for rival in distractors(market, "Ben", "North").workers]
    [('Ada', 'in_the_way')]
    """
    market.require(Ability.LISTS_ALONE, "The search for distracting agents")
    placed = match_pair(market, worker, firm, action="both", tie_break=tie_break)
    strict = strict_market(market, tie_break)
    w, f = market.worker_index(worker), market.firm_index(firm)
    pair = strict.application(w, f)
    return Distractors(
        market=market,
        worker=placed.worker,
        firm=placed.firm,
        workers=() if pair is None else tuple(_workers(strict, pair, placed)),
        firms=() if pair is None else tuple(_firms(strict, pair, placed)),
        worker_rank=market.worker_lists.rank_of(w, f),
        firm_rank=market.firm_lists.rank_of(f, w),
        tie_break=strict.tie_break,
    )


def _workers(strict: StrictMarket, pair: int, placed: PairAnswer) -> Iterator[DistractingWorker]:
    graph, market = strict.graph, strict.market
    in_the_way = set(placed.workers_in_the_way)
    moved = {move.worker: move.after for move in placed.moves}
    for entry in range(graph.firm_start[graph.firm_at[pair]], graph.entry_of[pair]):
        worker = market.workers[graph.worker_at[entry]]
        ranks = int(strict.firm_rank[entry]), int(strict.worker_rank[graph.application_of[entry]])
        own = moved.get(worker, strict.baseline.get(worker))
        if worker in in_the_way:
            yield DistractingWorker(worker, *ranks, "in_the_way", None)
        elif own == placed.firm:
            yield DistractingWorker(worker, *ranks, "seated", None)
        else:
            yield DistractingWorker(worker, *ranks, "content", own)


def _firms(strict: StrictMarket, pair: int, placed: PairAnswer) -> Iterator[DistractingFirm]:
    graph = strict.graph
    for application in range(graph.worker_start[graph.worker_at[graph.entry_of[pair]]], pair):
        firm = strict.market.firms[graph.firm_at[application]]
        ranks = int(strict.firm_rank[graph.entry_of[application]]), int(strict.worker_rank[application])
        open_seats = placed.firms_in_the_way.get(firm, 0)
        yield DistractingFirm(firm, *ranks, "in_the_way" if open_seats else "content", open_seats)
