"""Tell whether an allocation was made by some other lottery than the one that now orders those who wait."""

import numpy as np

from graphkit.engine.lottery import tickets_at
from graphkit.kinds.rounds.judging import as_judged
from graphkit.model.checks.stability import RankedClaims, StabilityCheck, check_stability
from graphkit.model.matching import Matching
from graphkit.model.text.audience import option
from graphkit.model.text.description import count
from graphkit.model.ties import TieBreak
from graphkit.model.types import NOBODY


def other_lottery_warning(allocation: Matching, tie_break: TieBreak) -> str:
    """It is empty unless somebody waits who drew a better ticket than a worker of the same rank who got in."""
    market = allocation.market
    if market.kind.admits_ties or not market.has_ties:
        return ""
    luckier = _luckier(check_stability(as_judged(allocation, tie_break)), tie_break)
    joined_later = [w for w in map(market.worker_roster.find_id, allocation.edits.joined_later) if w is not None]
    luckier = luckier.where(~np.isin(luckier.worker, joined_later))
    if not len(luckier.worker):
        return ""
    entries = count(len(np.unique(luckier.application)), "entry", "entries")
    # Whoever holds a place took part in the match. Anyone else may have applied since.
    took_part = (allocation.firm_of[luckier.worker] != NOBODY).any()
    unless = "" if took_part else ", unless they applied late"
    return (
        f"This lottery is not the one that made the allocation: in {entries} it favours the one waiting over one "
        f"admitted{unless}. Give that one's {option('--seed', 'tie_break')}, or load its numbers."
    )


def _luckier(check: StabilityCheck, tie_break: TieBreak) -> RankedClaims:
    """The claims that are tied with a pool's last, were refused, and have a better ticket than one of those."""
    market = check.allocation.market
    firm_of_pool = market.seat_table.firm_of
    seated = check.seated(np.arange(len(market.workers)))
    last = seated.where(seated.rank == check.worst_rank[seated.pool])
    worst_ticket = np.zeros(len(check.worst_rank), dtype=np.uint64)
    np.maximum.at(worst_ticket, last.pool, tickets_at(market, tie_break, last.worker, firm_of_pool[last.pool]))
    waiting = check.claims_of(check.wanted())
    tied = waiting.where(waiting.rank == check.worst_rank[waiting.pool])
    return tied.where(tickets_at(market, tie_break, tied.worker, firm_of_pool[tied.pool]) < worst_ticket[tied.pool])
