"""A market's claims as numbered rows, with what the seat questions ask of a matching told in them."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from graphkit.kinds.ties.keeping import Contest, kept_claims
from graphkit.kinds.ties.solving import claims_as_tried
from graphkit.model.checks.stability import RankedClaims, check_stability
from graphkit.model.lists import starts_of, take_or
from graphkit.model.market import Market
from graphkit.model.matching import Matching
from graphkit.model.ties import TieBreak
from graphkit.model.types import NOBODY, UNLISTED, Ints, Side, frozen


@dataclass(frozen=True, eq=False)
class ClaimRows:
    """Worker `w` tries the rows `start[w]:start[w + 1]`, in order.

    A matching is an array `place` of each worker's row, in which `start[w + 1]` is unmatched. So `row < place[w]`
    reads "w was refused there".
    """

    market: Market
    claims: RankedClaims
    """The `claim` of each is its row, so that a selection of them leads back here."""
    start: Ints

    def contest(self, claims: RankedClaims) -> Contest:
        """Among some of the claims."""
        return Contest(claims, claims.worker, len(self.market.seat_table.names))

    @cached_property
    def whole_contest(self) -> Contest:
        return self.contest(self.claims)

    def places(self, contest: Contest, seats: NDArray[Any], side: Side) -> Ints:
        """Deferred acceptance, pool by pool."""
        won = contest.won(frozen(seats), side)
        place = self.start[1:].copy()
        place[won.worker] = won.claim
        return place

    def workers_best(self, seats: NDArray[Any]) -> Ints:
        return self.places(self.whole_contest, seats, "workers")

    def matching(self, place: Ints, seats: NDArray[Any]) -> Matching:
        """The places, in the market with these seats."""
        pool_of = take_or(self.claims.pool, np.where(place < self.start[1:], place, NOBODY), NOBODY)
        firm_of = take_or(self.market.seat_table.firm_of, pool_of, NOBODY)
        return Matching(self.market.with_seats(seats), firm_of, pool_of)

    def places_in(self, matching: Matching) -> Ints:
        """The inverse of `matching`."""
        pool_of = matching.firm_of if matching.pool_of is None else matching.pool_of
        held = self.claims.where(self.claims.pool == pool_of[self.claims.worker])
        place = self.start[1:].copy()
        place[held.worker] = held.claim
        return place

    def nearest_seats(self, place: Ints) -> NDArray[Any]:
        """The seats nearest to the present ones with which each pool keeps just those it holds.

        No pool may have refused a worker whom it ranks as well as one that it holds.
        """
        present = self.market.seat_table.capacity
        held = self.claims.where(place[place < self.start[1:]])
        last_rank = np.zeros(len(present), dtype=np.int32)
        np.maximum.at(last_rank, held.pool, held.rank)
        load = np.bincount(held.pool, minlength=len(present))
        ahead_of_last = np.bincount(held.pool[held.rank < last_rank[held.pool]], minlength=len(present))
        seats = np.maximum(present, np.where(load > 0, ahead_of_last + 1, 0))
        has_refused = self.first_refused(place) < UNLISTED
        return np.where(has_refused, np.minimum(seats, load), seats)

    def first_refused(self, place: Ints) -> Ints:
        """By pool: the best rank that it refused. It is UNLISTED if it refused nobody."""
        is_refused = self.claims.claim < place[self.claims.worker]
        first = np.full(len(self.market.seat_table.names), UNLISTED, dtype=np.int32)
        np.minimum.at(first, self.claims.pool[is_refused], self.claims.rank[is_refused])
        return first

    def open_between(self, best: Ints, worst: Ints) -> NDArray[Any]:
        """The rows from a worker's best place to just before its worst, less those behind someone surely refused."""
        claims = self.claims
        is_between = (best[claims.worker] <= claims.claim) & (claims.claim < worst[claims.worker])
        return np.flatnonzero(is_between & (claims.rank < self.first_refused(best)[claims.pool]))

    def firms_at_fault(self, place: Ints, seats: NDArray[Any]) -> list[int]:
        """Of a matching that is stable pool by pool: the firms that would keep others, of their claimants.

        A firm's pools can seat its claimants stably in several ways. It keeps those whom their proposing seats.
        """
        market, claims = self.market, self.claims
        if not market.seat_table.is_divided:
            return []
        own_application = take_or(claims.application, np.where(place < self.start[1:], place, NOBODY), NOBODY)
        is_held = claims.application == own_application[claims.worker]
        claimants = claims.where(is_held | (claims.claim < place[claims.worker]))
        kept = kept_claims(claimants, frozen(seats))
        differing = np.setxor1d(kept.application, claims.application[is_held])
        if len(differing):
            return list(np.unique(market.worker_lists.partner[differing]).tolist())
        # An audit reads the ties on workers' lists as given. It then sees fewer claimants, and may keep others of them.
        if market.has_ties and not check_stability(self.matching(place, seats)).stable:
            return list(range(len(market.firms)))
        return []


def claim_rows(market: Market, tie_break: TieBreak) -> ClaimRows:
    """The market remembers them."""

    def numbered() -> ClaimRows:
        claims = claims_as_tried(market, tie_break)
        start = starts_of(np.bincount(claims.worker, minlength=len(market.workers)))
        return ClaimRows(market, claims._replace(claim=frozen(np.arange(len(claims.worker)))), frozen(start))

    return market.derived(("claim rows", tie_break), numbered)
