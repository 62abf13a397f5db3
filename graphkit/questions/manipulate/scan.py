"""Which firms of a whole market could gain by misreporting."""

from functools import partial

from graphkit.engine.clock import Clock, require_time_limit
from graphkit.engine.parallel import chunked, spread
from graphkit.engine.strict import strict_market
from graphkit.model.calls.arguments import checked
from graphkit.model.market import Market
from graphkit.model.ties import DEFAULT_TIE_BREAK, TieBreak
from graphkit.model.types import Progress, Side, no_progress
from graphkit.questions.manipulate.answer import FirmScan, ManipulationScan, Order
from graphkit.questions.manipulate.question import best_misreports, require_valid_question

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
    """Ask `manipulate` of every firm, with each misreporting alone.

    Args:
        market: A market of plain lists.
        optimal: The side that proposes: `workers` or `firms`.
        order: How a firm judges a set of workers: `lexicographic` or `strongly-monotone`, as in `manipulate`.
        time_limit: The most seconds to spend on each firm.
        jobs: How many processes share the work.
        scheduler: The address of a Dask scheduler, whose cluster then does the work.
        tie_break: The lottery that breaks any ties.
        progress: Called with what is being done, how much is done, and how much there is if known.

    Returns:
        For each firm, the sorts of misreport by which it gains, and whether the search was complete.

    Raises:
        InputError: If `optimal` or `order` is unknown, or the market has more than plain lists.
    """
    require_valid_question(market, optimal, order)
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
    strict = strict_market(market, tie_break)
    scanned = []
    for f in firms:
        best = best_misreports(strict, f, side, order, Clock(time_limit))
        always = tuple(action for action, gain in best.gains.items() if gain.every_responsive)
        scanned.append(FirmScan(best.firm, best.regime, tuple(best.gains), always, best.proved))
    return scanned
