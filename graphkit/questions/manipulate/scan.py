"""Which firms of a whole market could gain by misreporting."""

from functools import partial

from graphkit.engine.parallel import chunked, spread
from graphkit.engine.strict import strict_market
from graphkit.model.inputs.arguments import checked
from graphkit.model.market import Market
from graphkit.model.ties import DEFAULT_TIE_BREAK, TieBreak
from graphkit.model.types import Progress, Side, no_progress
from graphkit.questions.manipulate.answer import FirmScan, ManipulationScan, Order
from graphkit.questions.manipulate.question import best_misreports, require_rules
from graphkit.search.clock import Clock, require_time_limit

_FIRMS_A_PIECE = 10


@checked
def scan_manipulation(
    market: Market,
    *,
    optimal: Side = "workers",
    order: Order = "lexicographic",
    time_limit: float = 2.0,
    jobs: int = 1,
    scheduler: str | None = None,
    tie_break: TieBreak = DEFAULT_TIE_BREAK,
    progress: Progress = no_progress,
) -> ManipulationScan:
    """`manipulate` for every firm, each misreporting alone, with `time_limit` seconds for each."""
    require_rules(market, optimal, order)
    require_time_limit(time_limit)
    task = partial(_scan_firms, optimal, order, time_limit, tie_break)
    firms: list[FirmScan] = []
    for scanned in spread(task, market, chunked(range(len(market.firms)), _FIRMS_A_PIECE), jobs, scheduler):
        firms += scanned
        progress(f"Scanning {market.words.firms}", len(firms), len(market.firms))
    used = tie_break if market.has_ties else None
    return ManipulationScan(market=market, optimal=optimal, order=order, firms=tuple(firms), tie_break=used)


def _scan_firms(
    side: Side, order: Order, time_limit: float, tie_break: TieBreak, market: Market, firms: list[int]
) -> list[FirmScan]:
    strict, scanned = strict_market(market, tie_break), []
    for f in firms:
        found = best_misreports(strict, f, side, order, Clock(time_limit))
        always = tuple(action for action, gain in found.gains.items() if gain.every_responsive)
        scanned.append(FirmScan(found.firm, found.regime, tuple(found.gains), always, found.proved))
    return scanned
