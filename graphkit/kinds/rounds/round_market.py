"""A later round as a market: each holder heads the list where it sits, and is guaranteed its place.

The round's outcome is that market's worker-optimal matching, and a round is fair if it is stable there.
"""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from graphkit.kinds.pools.kind import PoolsKind, with_pools
from graphkit.kinds.pools.pools import Pools, pools_of
from graphkit.model.abilities import Ability
from graphkit.model.lists import Lists, owners_of, runs, starts_of, take_or
from graphkit.model.market import Market
from graphkit.model.seats import GUARANTEE, PriorityClass
from graphkit.model.types import NOBODY, Ints, frozen

PLACE_HELD = PriorityClass("holds a place from the round before")

# The bands of a pool's list in a later round, best first.
_SEATED = 0
_ABOVE_CAPACITY = 1
_OTHER = 2


class Held(NamedTuple):
    """The places that workers hold, by worker. A holder whom none of its firm's pools seats has the pool NOBODY."""

    firm_of: Ints
    pool_of: Ints

    def copy(self) -> "Held":
        """The same places, in arrays that may be written to."""
        return Held(self.firm_of.copy(), self.pool_of.copy())

    def without(self, workers: NDArray[Any]) -> "Held":
        """The places that are left once these workers have given theirs up."""
        left = self.copy()
        left.firm_of[workers] = NOBODY
        left.pool_of[workers] = NOBODY
        return left


class _ClaimRows(NamedTuple):
    """The round's rows of claims. As in `Pools`, an application has one row, or two in a market with stages."""

    worker: Ints
    firm: Ints
    is_held: NDArray[np.bool_]
    """Whether the worker holds a place at the firm."""


class _RoundClaims(NamedTuple):
    """Claims as in `Pools`. The rows are the round's, and the pools are still numbered as in the market."""

    row: NDArray[Any]
    pool: NDArray[Any]
    key: NDArray[Any]
    """Within a pool, a lower key is better."""
    in_class: NDArray[Any]

    def where(self, kept: NDArray[Any]) -> "_RoundClaims":
        return _RoundClaims(self.row[kept], self.pool[kept], self.key[kept], self.in_class[kept])

    def followed_by(self, others: "_RoundClaims") -> "_RoundClaims":
        return _RoundClaims(
            row=np.concatenate((self.row, others.row)),
            pool=np.concatenate((self.pool, others.pool)),
            key=np.concatenate((self.key, others.key)),
            in_class=np.concatenate((self.in_class, others.in_class)),
        )


class _Numbering(NamedTuple):
    """The round's pools: for each firm, those that hold its seats, in their order, and then one guarantee."""

    names: list[str]
    firm_of: NDArray[Any]
    of_old_pool: NDArray[Any]
    """By pool of the market: its position in the round."""
    guarantee_of_firm: NDArray[Any]


def round_market(market: Market, held: Held) -> Market:
    """The market of the round that starts from the places `held`. `market` has the round's seats and withdrawals.

    Each firm keeps its pools, in order, and ends with a guarantee for its holders. A holder above capacity comes next
    after those seated, in each pool that lists it, so that it takes any seat that is left before somebody new can.
    A place that is off the holder's list goes last on it, but counts as no choice.
    """
    market.require(Ability.REDUCTION, "A later round")
    pools = pools_of(market) if market.seat_table.is_divided else _one_pool_each(market)
    lists, entry_was = _with_places_listed(market.worker_lists, held.firm_of)
    rows = _claim_rows(pools, lists, held)

    claims = _carried_over(pools, entry_was, market.entries)
    claims = _with_seats_claimed(pools, claims, rows, held)
    claims = _without_holders_guarantees(pools, claims, rows)
    claims = _with_holders_first(pools, claims, rows, held)
    round_pools = _with_places_guaranteed(pools, claims, rows, lists, len(market.firms))

    details = replace(market.details, applications=market.details.applications.take(entry_was))
    in_round = with_pools(replace(market, worker_lists=lists, details=details), round_pools)
    if len(entry_was) == market.entries or market.kind.fallback:
        return in_round
    listed_before = frozen(np.diff(market.worker_lists.start))
    return in_round.with_same_lists(kind=PoolsKind(round_pools, listed_before_round=listed_before))


def _one_pool_each(market: Market) -> Pools:
    """A plain market's seats as pools: one nameless pool for each firm, with the firm's list."""
    lists = market.worker_lists
    firms = len(market.firms)
    mutual = np.flatnonzero(market.mirror != NOBODY)
    rank = market.firm_lists.rank[market.mirror[mutual]]
    return Pools.of_claims(
        lists, np.arange(firms), [""] * firms, market.capacity, row=mutual, pool=lists.partner[mutual], key=rank
    )


def _with_places_listed(lists: Lists, firm_of: Ints) -> tuple[Lists, Ints]:
    """The workers' lists, in which each holder's place wins its tie, or is added at the end if it was not there.

    Also returns, for each entry of the new lists, the entry that it was. That is NOBODY for one that was added.
    """
    owner = lists.owners()
    is_held = lists.partner == firm_of[owner]
    is_off_list = firm_of != NOBODY
    is_off_list[owner[is_held]] = False
    off_list = np.flatnonzero(is_off_list)

    # Doubling the ranks leaves a gap just ahead of each tie, and another after the last.
    key = 2 * lists.rank
    key[is_held] -= 1
    after_the_last = 2 * np.diff(lists.start)[off_list] + 1

    owner = np.concatenate((owner, off_list))
    partner = np.concatenate((lists.partner, firm_of[off_list]))
    key = np.concatenate((key, after_the_last))
    order = np.argsort(owner * np.int64(key.max(initial=0) + 1) + key, kind="stable")
    entry_was = np.where(order < len(lists.partner), order, NOBODY)
    return Lists.from_rows(len(firm_of), owner[order], partner[order], key[order]), frozen(entry_was)


def _claim_rows(pools: Pools, lists: Lists, held: Held) -> _ClaimRows:
    rows_per_application = 2 if pools.stages else 1
    worker = np.tile(lists.owners(), rows_per_application)
    firm = np.tile(lists.partner, rows_per_application)
    return _ClaimRows(worker, firm, is_held=firm == held.firm_of[worker])


def _carried_over(pools: Pools, entry_was: Ints, applications: int) -> _RoundClaims:
    """The market's claims, moved to the round's rows and sorted by them. An entry that was added has none."""
    row_was = entry_was
    if pools.stages:
        linked_row_was = np.where(entry_was == NOBODY, NOBODY, entry_was + applications)
        row_was = np.concatenate((entry_was, linked_row_was))
    counts = take_or(np.diff(pools.row_start), row_was, 0)
    claim = runs(pools.row_start[row_was], counts)
    return _RoundClaims(owners_of(starts_of(counts)), pools.pool[claim], pools.tier[claim], pools.in_class[claim])


def _with_seats_claimed(pools: Pools, claims: _RoundClaims, rows: _ClaimRows, held: Held) -> _RoundClaims:
    """Give each holder a claim to the pool whose seat it fills, behind all the others, if it has none there.

    A holder fills its seat even if that pool does not list it, as when a sibling has left. `claims` are sorted by row.
    """
    held_rows = np.flatnonzero(rows.is_held)
    holder = rows.worker[held_rows]
    first = np.searchsorted(claims.row, held_rows)
    counts = np.searchsorted(claims.row, held_rows, side="right") - first
    seat = _seats_filled(pools, held, holder, is_listed=counts > 0)

    whose = owners_of(starts_of(counts))
    is_to_seat = claims.pool[runs(first, counts)] == seat[whose]
    lacks_claim = seat != NOBODY
    lacks_claim[whose[is_to_seat]] = False
    added = _RoundClaims(
        row=held_rows[lacks_claim],
        pool=seat[lacks_claim],
        key=len(pools.tier) + holder[lacks_claim],
        in_class=np.zeros(np.count_nonzero(lacks_claim), dtype=np.int32),
    )
    return claims.followed_by(added)


def _seats_filled(pools: Pools, held: Held, holder: Ints, is_listed: NDArray[np.bool_]) -> NDArray[Any]:
    """The pool in which each of these holders fills a seat, or NOBODY.

    One who sits in no pool, and whom no pool of its firm lists, fills a seat of the firm's last pool.
    """
    with_seats = np.flatnonzero(~pools.beyond_capacity)
    last_of_firm = with_seats[np.searchsorted(pools.firm_of[with_seats], held.firm_of[holder], side="right") - 1]
    pool = held.pool_of[holder]
    has_no_seat = take_or(pools.beyond_capacity, pool, True)
    return np.where(has_no_seat, np.where(is_listed, NOBODY, last_of_firm), pool)


def _without_holders_guarantees(pools: Pools, claims: _RoundClaims, rows: _ClaimRows) -> _RoundClaims:
    """Drop the guarantees that holders had at their own firms, since the round gives each of them a new one."""
    is_replaced = rows.is_held[claims.row] & pools.beyond_capacity[claims.pool]
    return claims.where(~is_replaced)


def _with_holders_first(pools: Pools, claims: _RoundClaims, rows: _ClaimRows, held: Held) -> _RoundClaims:
    """Order each pool's list in bands: those seated there, the firm's holders above capacity, and all the others.

    Each band keeps the order that it had. The first two are in the class `PLACE_HELD`, which follows the market's own.
    """
    worker = rows.worker[claims.row]
    at_own_firm = rows.is_held[claims.row]
    is_seat = at_own_firm & (claims.pool == held.pool_of[worker])
    fits = _within_capacity(pools, claims.where(is_seat), rows, len(held.firm_of))
    band = np.select([is_seat, at_own_firm & ~fits[worker]], [_SEATED, _ABOVE_CAPACITY], _OTHER)
    band_width = np.int64(claims.key.max(initial=0) + 1)
    return claims._replace(
        key=band * band_width + claims.key,
        in_class=np.where(band == _OTHER, claims.in_class, len(pools.classes)),
    )


def _within_capacity(pools: Pools, seated: _RoundClaims, rows: _ClaimRows, workers: int) -> NDArray[np.bool_]:
    """By worker: whether it has a seat that still exists. Where seats were taken away, a pool's worst have none."""
    best_first = seated.where(np.lexsort((seated.key, seated.pool)))
    # With stages a worker has two claims to its seat, and the better one counts.
    _, better_claims = np.unique(rows.worker[best_first.row], return_index=True)
    best_first = best_first.where(np.sort(better_claims))
    pool = best_first.pool
    ahead_in_pool = np.arange(len(pool)) - np.searchsorted(pool, pool)
    fits = np.zeros(workers, dtype=bool)
    fits[rows.worker[best_first.row]] = ahead_in_pool < pools.capacity[pool]
    return fits


def _with_places_guaranteed(pools: Pools, claims: _RoundClaims, rows: _ClaimRows, lists: Lists, firms: int) -> Pools:
    """The round's pools, with these claims, and with a guarantee as the last claim to each place that is held."""
    numbering = _numbering(pools, firms)
    held_rows = np.flatnonzero(rows.is_held)
    guarantees = _RoundClaims(
        row=held_rows,
        pool=numbering.guarantee_of_firm[rows.firm[held_rows]],
        key=np.zeros(len(held_rows), dtype=np.int64),
        in_class=np.full(len(held_rows), len(pools.classes), dtype=np.int32),
    )
    claims = claims._replace(pool=numbering.of_old_pool[claims.pool]).followed_by(guarantees)
    claims = claims.where(np.argsort(claims.row, kind="stable"))

    # A guarantee has room for all who claim it. The other pools keep their seats.
    capacity = np.bincount(claims.pool, minlength=len(numbering.names))
    has_seats = ~pools.beyond_capacity
    capacity[numbering.of_old_pool[has_seats]] = pools.capacity[has_seats]
    return Pools.of_claims(
        lists,
        numbering.firm_of,
        numbering.names,
        capacity,
        row=claims.row,
        pool=claims.pool,
        key=claims.key,
        in_class=claims.in_class,
        classes=(*pools.classes, PLACE_HELD),
        stages=pools.stages,
    )


def _numbering(pools: Pools, firms: int) -> _Numbering:
    with_seats = np.flatnonzero(~pools.beyond_capacity)
    start = starts_of(np.bincount(pools.firm_of[with_seats], minlength=firms) + 1)
    guarantee_of_firm = start[1:] - 1

    # An old guarantee becomes its firm's new one. Any other pool moves along by one for each firm before its own.
    of_old_pool = guarantee_of_firm[pools.firm_of].astype(np.int64)
    of_old_pool[with_seats] = np.arange(len(with_seats)) + pools.firm_of[with_seats]
    names = np.full(start[-1], GUARANTEE, dtype=object)
    names[of_old_pool] = pools.names
    return _Numbering(names.tolist(), owners_of(start), of_old_pool, guarantee_of_firm)
