"""Each worker's chance of each firm, over many tie-breaking lotteries."""

from dataclasses import replace
from functools import partial

import numpy as np

from graphkit.engine.parallel import chunked, spread
from graphkit.model.abilities import Ability
from graphkit.model.calls.arguments import checked
from graphkit.model.errors import InputError, TooLargeError, require_choice
from graphkit.model.market import Market
from graphkit.model.matching import stable_outcome
from graphkit.model.ties import DEFAULT_TIE_BREAK, TieBreak
from graphkit.model.types import Ints, Progress, Side, frozen, no_progress
from graphkit.questions.simulate.answer import Simulation

MAX_LOTTERIES = 10_000_000
_LOTTERIES_A_PIECE = 10


@checked
def simulate(
    market: Market,
    worker: str | None = None,
    firm: str | None = None,
    *,
    lotteries: int = 200,
    optimal: Side = "workers",
    jobs: int = 1,
    scheduler: str | None = None,
    tie_break: TieBreak = DEFAULT_TIE_BREAK,
    progress: Progress = no_progress,
) -> Simulation:
    """Solve under many lotteries, and count how often each worker gets each firm.

    Args:
        market: The market. One without ties is solved just once.
        worker: Narrows what the answer prints to this worker.
        firm: Narrows it further, to that worker's chance of this firm.
        lotteries: How many to draw.
        optimal: The side that proposes: `workers` or `firms`.
        jobs: How many processes share the work.
        scheduler: The address of a Dask scheduler, whose cluster then does the work.
        tie_break: The first lottery. The others' seeds count up from its own.
        progress: Called with what is being done, how much is done, and how much there is if known.

    Returns:
        Each worker's chance of each firm on its list.

    Raises:
        InputError: If an id or `optimal` is unknown, `firm` is given without `worker`, `lotteries` is below 1, or
            the market has couples or minimums.
        TooLargeError: Past 10 million lotteries.

    >>> market = Market.from_dicts({"Ada": ["North"], "Ben": ["North"]}, {"North": [["Ada", "Ben"]]}, {"North": 1})
    >>> 0.4 < simulate(market).chance("Ben", "North") < 0.6
    True
    """
    require_choice("optimal", optimal, ("workers", "firms"))
    market.require(Ability.PROPOSING, "simulate")
    if lotteries < 1 or (firm is not None and worker is None):
        words = market.words
        raise InputError(f"simulate needs 1 lottery or more, and {words.a_worker} if {words.a_firm} is given")
    if lotteries > MAX_LOTTERIES:
        raise TooLargeError(f"the limit is {MAX_LOTTERIES:,} lotteries")
    worker = None if worker is None else market.workers[market.worker_index(worker)]
    firm = None if firm is None else market.firms[market.firm_index(firm)]
    if market.kind.fallback and not market.kind.fallback.is_whole:
        raise InputError("simulate cannot honour this market's fallback offers at this size, so it gives no answer")
    drawn = lotteries if market.has_ties else 1
    wins = np.zeros(market.entries, dtype=np.int32)
    pieces = chunked(range(drawn), _LOTTERIES_A_PIECE)
    for done, counted in enumerate(spread(partial(_count, optimal, tie_break), market, pieces, jobs, scheduler), 1):
        wins += counted
        progress("Drawing lotteries", min(done * _LOTTERIES_A_PIECE, drawn), drawn)
    return Simulation(
        market=market,
        lotteries=drawn,
        optimal=optimal,
        worker=worker,
        firm=firm,
        wins=frozen(wins),
        tie_break=tie_break if market.has_ties else None,
    )


def _count(side: Side, first: TieBreak, market: Market, lotteries: list[int]) -> Ints:
    """How often each entry of the workers' lists is the placement."""
    lists = market.worker_lists
    owners = lists.owners()
    wins = np.zeros(market.entries, dtype=np.int32)
    for number in lotteries:
        outcome = stable_outcome(market, side, replace(first, seed=(first.seed + number) % 2**64))
        wins += outcome.firm_of[owners] == lists.partner
    return wins
