"""A loss to drive down by adding seats, in a market whose firms admit ties together."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from graphkit.engine.clock import Clock
from graphkit.kinds.growth import GrowthRows, growth_rows_of
from graphkit.kinds.open_seats import OpenSeats
from graphkit.model.market import Market
from graphkit.model.ties import TieBreak
from graphkit.model.types import Ints
from graphkit.search.seat_limits import Changes, changed


@dataclass(frozen=True, eq=False)
class TiedGoal(OpenSeats):
    """Seats are by pool, and a matching is a `place` array of `rows`."""

    market: Market
    lottery: TieBreak
    rows: GrowthRows
    loss_at: NDArray[Any]
    """By row. It never falls along a worker's list."""
    loss_unmatched: NDArray[Any]
    """By worker."""

    @classmethod
    def of_ranks(cls, market: Market, tie_break: TieBreak) -> "TiedGoal":
        """Charged each worker's rank, or one more than the length of its list if unmatched."""
        rows, lists = growth_rows_of(market, tie_break), market.worker_lists
        return cls(market, tie_break, rows, lists.rank[rows.claims.application], np.diff(lists.start) + 1)

    @classmethod
    def of_placing(cls, market: Market, tie_break: TieBreak) -> "TiedGoal":
        """Charged for each worker left unmatched who has an acceptable firm."""
        rows = growth_rows_of(market, tie_break)
        return cls(market, tie_break, rows, np.zeros_like(rows.claims.rank), np.sign(np.diff(rows.start)))

    def places(self, changes: Changes, more: NDArray[Any] | int = 0) -> Ints:
        """The worker-optimal matching after these changes, and with `more` seats in each pool."""
        seats = changed(self.market.seat_table.capacity, changes) + more
        return self.rows.workers_best(seats)

    def losses(self, place: Ints) -> NDArray[Any]:
        """By worker."""
        losses, is_matched = self.loss_unmatched.astype(np.int64), place < self.rows.start[1:]
        losses[is_matched] = self.loss_at[place[is_matched]]
        return losses

    def loss(self, place: Ints) -> int:
        return int(self.losses(place).sum())

    def useful_seats(self, place: Ints) -> NDArray[Any]:
        """By pool: enough seats for all who ever tried it, or 0 if it refused nobody.

        Added seats move nobody down, so no more than that is of use, whatever is added elsewhere.
        """
        claims, pools = self.rows.claims, len(self.firm_of_pool)
        refused = np.bincount(claims.pool[claims.claim < place[claims.worker]], minlength=pools)
        held = np.bincount(claims.pool[place[place < self.rows.start[1:]]], minlength=pools)
        return np.where(refused > 0, held + refused, 0)

    def fewest_seats(self, place: Ints) -> Changes:
        """The fewest to add that give this matching, which some added seats gave."""
        added = self.rows.nearest_seats(place) - self.market.seat_table.capacity
        return {pool: int(added[pool]) for pool in np.flatnonzero(added).tolist()}

    def trimmed(self, changes: Changes, clock: Clock) -> Changes:
        """Without the seats that leave the loss as it is. Each pool takes a solve, so it stops when the time is up."""
        place = self.places(changes)
        loss, kept = self.loss(place), self.fewest_seats(place)
        for pool in list(kept):
            while pool in kept and not clock.expired:
                place = self.places({**kept, pool: kept[pool] - 1})
                if self.loss(place) > loss:
                    break
                kept = self.fewest_seats(place)
        return kept
