"""Whom each firm keeps of its claimants, who are those it holds and those who would rather be there.

The lottery that broke ties is not known, so the answer is two bounds: whom it keeps under every draw, and under some.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from graphkit.model.checks.stability import RankedClaims, StabilityCheck
from graphkit.model.lists import distinct, opens_run, sort_with_order
from graphkit.model.moves import entries_for
from graphkit.model.types import UNLISTED, Flags, Ints, frozen

_LEAST_IN_A_BATCH = 100_000
_MOST_BATCHES = 10


class Claimants(NamedTuple):
    """Those of some firms. A worker placed where one side does not list the other has no claim there."""

    claims: RankedClaims
    """Sorted by application, and then as tried."""
    is_held: Flags
    """By claim."""

    @classmethod
    def at(cls, check: StabilityCheck, is_asked: Flags) -> "Claimants":
        """`is_asked` is by firm."""
        market, firm_of = check.allocation.market, check.allocation.firm_of
        if not is_asked.any():
            nothing = frozen([])
            return cls(RankedClaims(*[nothing] * len(RankedClaims._fields)), np.zeros(0, dtype=bool))
        placed = np.flatnonzero(np.maximum(check.own_rank, check.rank_there) != UNLISTED)
        applications = np.concatenate((entries_for(market, placed, firm_of[placed]), check.wanted()))
        firm = market.worker_lists.partner
        claims = check.claims_of(np.sort(applications[is_asked[firm[applications]]]))
        return cls(claims, firm[claims.application] == firm_of[claims.worker])


class Keeping(NamedTuple):
    """A claimant is *in doubt* if it is possibly kept, but not surely."""

    application: Ints
    """A row for each claimant who is held or possibly kept. Others may be left out."""
    surely: Flags
    """By row: kept under every draw."""
    possibly: Flags
    """By row. One who is not is kept under no draw."""
    suspects: Ints
    """The applications in doubt among which an error must lie. The others may just have met a lawful tie."""
    least_denied: NDArray[Any]
    """By firm: every draw keeps at least this many of the suspects whom it does not hold."""
    least_admitted: NDArray[Any]
    """By firm: every draw leaves out at least this many of the suspects whom it holds."""
    empty: NDArray[Any]
    """By firm: the free seats that every draw would fill."""
    incomplete: Flags
    """By firm: whether the bounds may be wider than the truth."""


def firms_with_findings(check: StabilityCheck) -> Flags:
    """By firm: whether anyone blocks with it, or it holds someone whom it may not."""
    has_finding: Flags = check.excess > 0
    has_finding[check.allocation.market.worker_lists.partner[check.blocking]] = True
    has_finding[check.allocation.firm_of[check.unacceptable()]] = True
    has_finding[[f for f, is_proved in check.tied.items() if is_proved]] = True
    return has_finding


def keeping_by_pools(check: StabilityCheck, is_asked: Flags, *, admits_ties: bool = False) -> Keeping:
    """Whom these firms keep when their claimants try their pools in turn, and a lottery breaks ties.

    It is exact at a firm with one pool of seats, or with no tie in the way. With `admits_ties` there is no lottery,
    and a pool keeps all who have fewer than its seats strictly ahead.
    """
    if not is_asked.any():
        return _keeping_at(check, is_asked, admits_ties)
    # The work takes about 100 bytes a claimant, so the firms of a large market are taken in batches.
    claimants_so_far = np.cumsum(np.where(is_asked, check.allocation.loads + check.waiting, 0))
    batch = claimants_so_far // max(_LEAST_IN_A_BATCH, claimants_so_far[-1] // _MOST_BATCHES)
    parts = [_keeping_at(check, is_asked & (batch == each), admits_ties) for each in distinct(batch[is_asked])]
    application = np.concatenate([part.application for part in parts])
    order = np.argsort(application)
    return Keeping(
        application=frozen(application[order]),
        surely=np.concatenate([part.surely for part in parts])[order],
        possibly=np.concatenate([part.possibly for part in parts])[order],
        suspects=frozen(np.concatenate([part.suspects for part in parts])),
        least_denied=np.sum([part.least_denied for part in parts], axis=0),
        least_admitted=np.sum([part.least_admitted for part in parts], axis=0),
        empty=np.sum([part.empty for part in parts], axis=0),
        incomplete=np.any([part.incomplete for part in parts], axis=0),
    )


def _keeping_at(check: StabilityCheck, is_asked: Flags, admits_ties: bool) -> Keeping:
    table = check.allocation.market.seat_table
    claimants = Claimants.at(check, is_asked)
    lines = _Lines(claimants.claims, np.where(table.beyond_capacity, UNLISTED, table.capacity))
    surely_tries, may_get_in = lines.with_ties_won()
    may_try, surely_gets_in = (surely_tries, may_get_in) if admits_ties else lines.with_ties_lost()
    surely, possibly = lines.in_some_pool(surely_gets_in), lines.in_some_pool(may_get_in)
    in_doubt = (possibly & ~surely)[lines.row]

    tally = _Tally(check, claimants.claims, lines)
    filled = np.minimum(tally.seats, tally.by_pool(surely_tries))
    may_sit = may_try & may_get_in
    is_accounted_for = claimants.is_held | surely[lines.row]
    least_denied, has_left_over = tally.least_left_over(filled, may_sit & is_accounted_for)
    may_be_denied = may_sit & ~is_accounted_for & has_left_over[claimants.claims.pool]
    open_to_doubtful = tally.seats - tally.by_pool(surely_tries & surely_gets_in)
    crowded = tally.crowded(open_to_doubtful, may_sit & in_doubt & claimants.is_held)
    least_admitted = tally.least_left_out(open_to_doubtful, crowded)

    seats_filled = tally.over_pools(filled)
    if not admits_ties:  # A lottery can leave open which pool someone sits in, though they are sure of a seat in one.
        may_need_guarantee = lines.in_some_pool(may_try & table.beyond_capacity[claimants.claims.pool])
        seats_filled = np.maximum(seats_filled, tally.claimants((surely & ~may_need_guarantee)[lines.row]))
    seat_pools = tally.over_pools(tally.seats > 0)
    occupied = tally.over_pools(np.where(table.beyond_capacity, 0, check.load))
    matters = possibly | claimants.is_held[lines.first_claim]
    return Keeping(
        application=frozen(claimants.claims.application[lines.first_claim[matters]]),
        surely=surely[matters],
        possibly=possibly[matters],
        suspects=frozen(claimants.claims.application[may_be_denied | crowded]),
        least_denied=least_denied,
        least_admitted=least_admitted,
        empty=np.maximum(seats_filled - occupied, 0),
        incomplete=(tally.claimants(in_doubt) > 0) & (seat_pools > 1),
    )


class _Lines:
    """The claims to each pool, best first. Flags that are passed in and out are by claim."""

    def __init__(self, claims: RankedClaims, seats: NDArray[Any]) -> None:
        opens_row = opens_run(claims.application)
        self.row = np.cumsum(opens_row) - 1
        """By claim: its claimant."""
        self.first_claim = np.flatnonzero(opens_row)
        self._seats = seats[claims.pool]
        stride = np.int64(int(claims.rank.max(initial=0)) + 1)
        ties, self._order = sort_with_order(claims.pool * stride + claims.rank)
        # By claim: where in `_order` its pool's line starts, and where its tie starts and ends.
        self._line_start, self._tie_start, self._tie_end = np.empty((3, len(ties)), dtype=np.int64)
        self._line_start[self._order] = np.searchsorted(ties, ties - ties % stride)
        self._tie_start[self._order] = np.searchsorted(ties, ties)
        self._tie_end[self._order] = np.searchsorted(ties, ties, side="right")

    def with_ties_won(self) -> tuple[Flags, Flags]:
        """The claims that are tried under every draw, and those that fewer than the seats are surely ahead of."""
        return self._settled(np.zeros(len(self.row), dtype=bool), self._tie_start, counts_itself=False)

    def with_ties_lost(self) -> tuple[Flags, Flags]:
        """The claims that some draw may lead to, and those that would get in even behind all of their tie."""
        return self._settled(np.ones(len(self.row), dtype=bool), self._tie_end, counts_itself=True)

    def _settled(self, tries: Flags, rivals_end: NDArray[Any], counts_itself: bool) -> tuple[Flags, Flags]:
        """Who gets in decides who tries a later pool, and the other way round, so repeat until neither changes."""
        while True:
            trying_before = np.concatenate(([0], np.cumsum(tries[self._order])))
            rivals = trying_before[rivals_end] - trying_before[self._line_start]
            if counts_itself:
                rivals -= tries
            gets_in = rivals < self._seats
            got_in_before = np.cumsum(gets_in) - gets_in
            tries_next = got_in_before == got_in_before[self.first_claim][self.row]
            if np.array_equal(tries_next, tries):
                return tries, gets_in
            tries = tries_next

    def in_some_pool(self, holds: Flags) -> Flags:
        """By claimant: whether this holds for any of its claims."""
        return np.bincount(self.row[holds], minlength=len(self.first_claim)) > 0


class _Tally:
    """Counts of claims, by pool and by firm. A guarantee has no seats here."""

    def __init__(self, check: StabilityCheck, claims: RankedClaims, lines: _Lines) -> None:
        self._table, self._pool, self._lines = check.allocation.market.seat_table, claims.pool, lines
        self.seats = np.where(self._table.beyond_capacity, 0, self._table.capacity)

    def by_pool(self, counted: Flags) -> NDArray[Any]:
        return np.bincount(self._pool[counted], minlength=len(self.seats))

    def over_pools(self, by_pool: NDArray[Any]) -> NDArray[Any]:
        """By firm: the sum over its pools."""
        return np.bincount(self._table.firm_of, by_pool, len(self._table.start) - 1).astype(np.int64)

    def claimants(self, counted: Flags) -> NDArray[Any]:
        """By firm: how many claimants have one of these claims."""
        first_claims = self._lines.first_claim[self._lines.in_some_pool(counted)]
        return np.bincount(self._table.firm_of[self._pool[first_claims]], minlength=len(self._table.start) - 1)

    def least_left_over(self, seats: NDArray[Any], may_sit: Flags) -> tuple[NDArray[Any], Flags]:
        """By firm, how many of these pools' seats these claims cannot fill; and by pool, whether one may be there."""
        short = np.maximum(seats - self.by_pool(may_sit), 0)
        pool_by_pool = self.over_pools(short)
        all_together = self.over_pools(seats) - self.claimants(may_sit & (seats[self._pool] > 0))
        # One who may sit in several pools fills only one, which can leave a seat over in any of them.
        sits_in_several = np.bincount(self._lines.row, may_sit)[self._lines.row] > 1
        is_shared = (self.by_pool(may_sit & sits_in_several) > 0) & (all_together > pool_by_pool)[self._table.firm_of]
        return np.maximum(pool_by_pool, all_together), (short > 0) | is_shared

    def crowded(self, seats: NDArray[Any], may_sit: Flags) -> Flags:
        """These claims, less those of anyone who has one to a pool with seats for all."""
        has_seats_for_all = self.by_pool(may_sit) <= seats
        has_a_seat = self._lines.in_some_pool(may_sit & has_seats_for_all[self._pool])
        is_crowded: Flags = may_sit & ~has_a_seat[self._lines.row]
        return is_crowded

    def least_left_out(self, seats: NDArray[Any], may_sit: Flags) -> NDArray[Any]:
        """By firm: how many of the claimants with these claims cannot have one of these seats, which are by pool."""
        most_seated = self.over_pools(np.clip(seats, 0, self.by_pool(may_sit)))
        least: NDArray[Any] = np.maximum(self.claimants(may_sit) - most_seated, 0)
        return least
