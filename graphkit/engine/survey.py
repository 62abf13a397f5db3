"""Survey an allocation: ranks, cutoffs, demand and blocking pairs."""

from graphkit.engine.kernels.survey import ListArrays, find_blocking, partner_ranks, worst_held
from graphkit.model.matching import Matching
from graphkit.model.survey import FirmRow, Survey


def survey(allocation: Matching) -> Survey:
    market, firm_of = allocation.market, allocation.firm_of
    market.require_plain("This question")
    workers, firms = (ListArrays(s.start, s.partner, s.rank) for s in (market.worker_lists, market.firm_lists))
    own_rank, rank_there = partner_ranks(workers, firms, market.mirror, firm_of)
    worst_rank, worst_worker = worst_held(firm_of, rank_there, len(market.firms))
    room = market.capacity - allocation.loads
    blocking, counts = find_blocking(workers, firms, market.mirror, own_rank, worst_rank, room)
    return Survey(allocation, own_rank, rank_there, worst_rank, worst_worker, blocking, *counts)


def firm_rows(matching: Matching) -> tuple[FirmRow, ...]:
    """Each firm's capacity, load, demand and cutoff, in id order."""
    return survey(matching).firm_rows()
