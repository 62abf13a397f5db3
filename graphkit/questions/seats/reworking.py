"""The capacities to write in the files, when the rules work each reserve's seats out from the capacity.

Seat questions change one pool and hold the others. A user who raises the firm's capacity instead gets every share
worked out again, and the new seat may land in another pool. So the same goal is sought again over capacities.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import TYPE_CHECKING, Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from graphkit.model.capacities import MAX_CAPACITY
from graphkit.model.errors import InputError
from graphkit.model.market import Market
from graphkit.model.types import NOBODY, FrozenMap
from graphkit.wording.held_shares import HeldShares

if TYPE_CHECKING:
    from graphkit.rulebook.book import Rulebook
    from graphkit.search.seat_limits import SeatLimits

SeatsByPool: TypeAlias = Mapping[int, int]
"""Signed seats by row of the seat table."""
MOST_SEATS_TRIED = 2_000
"""How far above and below its present capacity a firm's capacity is tried."""


class _Divisions(NamedTuple):
    """How the rules would divide each of a run of capacities among the pools that one firm has now."""

    firm: int
    pools: NDArray[Any]
    capacity: NDArray[Any]
    seats: NDArray[Any]
    """A row for each capacity, and a column for each pool."""
    has_shares: bool
    """Whether some reserve grows with the capacity."""


def shares_held(market: Market, firms: Iterable[str]) -> HeldShares | None:
    """The caveat alone, if some reserve of these firms is a share of the capacity."""
    book = _book_with_reserves(market)
    if book is None:
        return _held_if_rules_are_lost(market)
    try:
        return HeldShares(market) if _has_shares(market, book, list(map(market.firm_index, firms))) else None
    except InputError:  # a column that the rules read was left out of the stored market
        return HeldShares(market)


def reworked(
    market: Market, advice: SeatsByPool, works: Callable[[SeatsByPool], bool], allowed: SeatLimits | None
) -> HeldShares | None:
    """What to say of `advice`, signed seats by pool, to someone who will change the capacities instead.

    `works` says whether other changes reach the same goal. `allowed` are the limits that the advice keeps to, if any.
    The capacities may need more seats than it does, so they come with any limit that they break.

    Returns None if there is nothing to say: no reserve is a share, and the firms' net changes would fall in the
    advised pools anyway.
    """
    book, pools = _book_with_reserves(market), market.seat_table
    if not advice:
        return None
    if book is None:
        return _held_if_rules_are_lost(market)
    firms = sorted({int(pools.firm_of[p]) for p in advice})
    if book.gives_open_seats:  # the capacity is then the sum of the pools, and not what the shares are taken of
        return shares_held(market, [market.firms[f] for f in firms])
    try:
        divisions = [_divisions(market, book, f) for f in firms]
    except InputError:
        return HeldShares(market)
    return _first_that_works(market, divisions, advice, works, allowed)


def _first_that_works(
    market: Market,
    divisions: list[_Divisions],
    advice: SeatsByPool,
    works: Callable[[SeatsByPool], bool],
    allowed: SeatLimits | None,
) -> HeldShares | None:
    """Try capacities for the advised firms until the seats that they give reach the goal. Returns as `reworked`."""
    pools = market.seat_table
    advised = pools.capacity.astype(np.int64)
    advised[list(advice)] += list(advice.values())
    for rows in _rows_to_try(market, divisions, advised):
        seats = pools.capacity.astype(np.int64)
        for division, row in zip(divisions, rows, strict=True):
            seats[division.pools] = division.seats[row]
        as_advised = np.array_equal(seats, advised)
        if as_advised and not any(division.has_shares for division in divisions):
            return None
        changes = _differences(pools.capacity, seats)
        if as_advised or works(changes):
            past_limits = None if allowed is None else allowed.broken_by(changes)
            return HeldShares(market, True, _new_capacities(market, divisions, rows), past_limits)
    return HeldShares(market, True, None)


def _differences(before: NDArray[Any], after: NDArray[Any]) -> SeatsByPool:
    return {p: int(after[p] - before[p]) for p in np.flatnonzero(before != after).tolist()}


def _new_capacities(market: Market, divisions: list[_Divisions], rows: tuple[int, ...]) -> FrozenMap[str, int]:
    """By firm: the capacity in its row, where that is not the one it has."""
    return FrozenMap(
        (market.firms[division.firm], int(division.capacity[row]))
        for division, row in zip(divisions, rows, strict=True)
        if division.capacity[row] != market.capacity[division.firm]
    )


def _rows_to_try(market: Market, divisions: list[_Divisions], advised: NDArray[Any]) -> Iterator[tuple[int, ...]]:
    """A row for each firm: its net change, then the nearest capacity that goes as far as the advice in every pool.

    If only one firm grows, each capacity up to that is tried for it, so the first that works is the least.
    """
    net = [_nearest_row(division.capacity, advised[division.pools].sum()) for division in divisions]
    covering = [_covering_row(market, division, advised[division.pools]) for division in divisions]
    growing = [
        i for i, division in enumerate(divisions) if division.capacity[covering[i]] > market.capacity[division.firm]
    ]
    tried: set[tuple[int, ...]] = set()
    for rows in (net, covering):
        candidates = [tuple(rows)]
        if len(growing) == 1:
            at = growing[0]
            present = _nearest_row(divisions[at].capacity, market.capacity[divisions[at].firm])
            candidates = [(*rows[:at], row, *rows[at + 1 :]) for row in range(present + 1, covering[at] + 1)]
        yield from (candidate for candidate in candidates if candidate not in tried)
        tried.update(candidates)


def _covering_row(market: Market, division: _Divisions, advised: NDArray[Any]) -> int:
    """The nearest capacity at which every pool has the advised seats or more; if seats are only removed, or fewer."""
    if not (advised > market.seat_table.capacity[division.pools]).any():
        rows = np.flatnonzero((division.seats <= advised).all(axis=1))
        return int(rows[-1]) if len(rows) else 0
    rows = np.flatnonzero((division.seats >= advised).all(axis=1))
    if len(rows):
        return int(rows[0])
    # A reserve of so many seats never grows, but open seats for every applicant may do instead.
    applicants = np.count_nonzero(market.worker_lists.partner == division.firm)
    return _nearest_row(division.capacity, market.capacity[division.firm] + applicants)


def _nearest_row(capacities: NDArray[Any], capacity: Any) -> int:
    return int(np.abs(capacities - capacity).argmin())


def _divisions(market: Market, book: Rulebook, f: int) -> _Divisions:
    present = int(market.capacity[f])
    capacity = np.arange(max(0, present - MOST_SEATS_TRIED), min(present + MOST_SEATS_TRIED, MAX_CAPACITY) + 1)
    seats = np.maximum(_pool_seats(market, book, np.full(len(capacity), f), capacity), 0)
    pools = np.array(market.seat_table.of_firm(f))
    names = _slot_names(market, book, f)
    seats = seats[:, [names.index(market.seat_table.names[p]) for p in pools.tolist()]]
    # A column's share may give the firm a pool that it lacks now. There is no list for that pool to solve with.
    usable = seats.sum(axis=1) == capacity
    if not usable.any():
        raise InputError("the rules give this firm other pools than it has")
    return _Divisions(f, pools, capacity[usable], seats[usable], _has_shares(market, book, [f]))


def _has_shares(market: Market, book: Rulebook, firms: list[int]) -> bool:
    """Whether any reserve of these firms grows when a very large capacity is doubled."""
    rows = np.array(firms, dtype=np.intp)

    def reserves_at(capacity: int) -> NDArray[Any]:
        return _pool_seats(market, book, rows, np.full(len(rows), capacity))[:, :-1]

    large, larger = reserves_at(MAX_CAPACITY // 2), reserves_at(MAX_CAPACITY)
    return bool(((large != larger) & (larger != NOBODY)).any())


def _slot_names(market: Market, book: Rulebook, f: int) -> tuple[str, ...]:
    from graphkit.rulebook.applying.policies import policy_of_firms
    from graphkit.rulebook.applying.records import Remarks
    from graphkit.rulebook.applying.reserves import slot_names

    return slot_names(book, book.every_policy[policy_of_firms(market, Remarks.again(book))[f]])


def _pool_seats(market: Market, book: Rulebook, firms: NDArray[Any], capacity: NDArray[Any]) -> NDArray[Any]:
    from graphkit.rulebook.applying.records import Records, Remarks
    from graphkit.rulebook.applying.reserves import pool_seats

    return pool_seats(Records(market, Remarks.again(book), {"firm": firms}), capacity)


def _held_if_rules_are_lost(market: Market) -> HeldShares | None:
    """An anonymized market has reserves that came from rules, but not the rules, so any of them may be a share."""
    if market.details.rules or len(market.seat_table.distinct_names()) < 2:
        return None
    # Rules name the first reserve's classes. Pools that were given as lists have just one, with no name.
    came_from_rules = bool(market.kind.classes[0].name)
    return HeldShares(market) if came_from_rules else None


def _book_with_reserves(market: Market) -> Rulebook | None:
    if not market.seat_table.is_divided or not market.details.rules:
        return None
    from graphkit.rulebook.reading.sources import rules_of

    try:
        book = rules_of(market)
    except InputError:  # rules that this release no longer reads must not stop a question
        return None
    return book if book and book.has_reserves else None
