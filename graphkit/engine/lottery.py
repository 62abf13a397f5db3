"""Lottery tickets. They are fixed functions of the seed and the ids, the same on every machine."""

from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from graphkit.model.lists import Lists, sort_with_order, take_or
from graphkit.model.market import Market
from graphkit.model.ties import TieBreak
from graphkit.model.types import NOBODY, Ints

Tickets: TypeAlias = NDArray[np.uint64]


def firm_side_order(market: Market, tie_break: TieBreak) -> Ints | None:
    """The entries of the firms' lists with each tie in lottery order; None if there is no tie."""
    lists = market.firm_lists
    if not lists.has_ties():
        return None
    if tie_break.per_firm:
        return _order_by(lists, tickets_at(market, tie_break, lists.partner, lists.owners()))
    workers, _ = _tickets(market, tie_break.seed)
    draw = np.empty(len(workers), dtype=np.int32)
    draw[np.argsort(workers, kind="stable")] = np.arange(len(workers))
    return sort_with_order(_tiers(lists) * np.int64(len(workers)) + draw[lists.partner])[1]


def tickets_at(market: Market, tie_break: TieBreak, worker: Ints, firm: Ints) -> Tickets:
    """Each of these workers' tickets at each of these firms. The lowest wins.

    A quota has one list, so its firms all use the draw of the first of them.
    """
    if tie_break.per_firm and market.quotas:
        of_firm, drawing = market.quotas.of_firm, np.arange(len(market.firms), dtype=np.int32)
        _, first, which = np.unique(of_firm, return_index=True, return_inverse=True)
        firm = np.where(of_firm == NOBODY, drawing, first[which]).astype(np.int32)[firm]
    workers, firms = _tickets(market, tie_break.seed)
    return _mix(workers[worker] + firms[firm]) if tie_break.per_firm else workers[worker]


def worker_side_order(market: Market, tie_break: TieBreak) -> Ints | None:
    """The same for the workers' lists. Each worker draws alone, so that no firm is favoured by all."""
    lists = market.worker_lists
    if not lists.has_ties():
        return None
    workers, firms = _tickets(market, tie_break.seed)
    return _order_by(lists, _mix(workers[lists.owners()] - firms[lists.partner]))


def pair_tickets(market: Market, seed: int, worker: Ints, firm: Ints) -> Tickets:
    """A ticket for each of these pairs that is independent of every other pair's. Either of a pair may be NOBODY."""
    workers, firms = _tickets(market, seed)
    return _mix(take_or(workers, worker, 0) + take_or(firms, firm, 0))


def favouring(lists: Lists, order: Ints | None, held: NDArray[np.bool_]) -> Ints | None:
    """The lottery's `order`, but with the `held` entries first in each tie."""
    if order is None:
        return None
    favoured: Ints = order[sort_with_order(_tiers(lists) * np.int64(2) + ~held[order])[1]]
    return favoured


def _tiers(lists: Lists) -> Ints:
    """The first entry of each entry's tie."""
    return lists.start[lists.owners()] + lists.rank - np.int32(1)


def _order_by(lists: Lists, tickets: Tickets) -> Ints:
    return np.lexsort((tickets, _tiers(lists))).astype(np.int32)


def _tickets(market: Market, seed: int) -> tuple[Tickets, Tickets]:
    workers, firms = market.derived(
        "id hashes", lambda: (_hashes(b"worker", market.workers), _hashes(b"firm", market.firms))
    )
    salt = _mix(np.array([seed], dtype=np.uint64))
    return _mix(workers ^ salt), _mix(firms ^ salt)


def _hashes(side: bytes, ids: tuple[str, ...]) -> Tickets:
    from hashlib import blake2b  # slow to import, and a market without ties needs no tickets

    digests, fresh = bytearray(), blake2b(digest_size=8, person=side)
    for name in ids:
        hashed = fresh.copy()  # twice as quick as making another
        hashed.update(name.encode())
        digests += hashed.digest()
    return np.frombuffer(digests, dtype="<u8").astype(np.uint64)


def _mix(values: Tickets) -> Tickets:
    """SplitMix64's output function (Steele, Lea and Flood, 2014)."""
    values = values + np.uint64(0x9E3779B97F4A7C15)
    values = (values ^ (values >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    values = (values ^ (values >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return values ^ (values >> np.uint64(31))
