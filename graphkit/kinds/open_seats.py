"""What a reduction and a set of constraints share: they change seats by pool, and answers tell that in firms."""

from collections.abc import Mapping
from typing import Any

from numpy.typing import NDArray

from graphkit.model.market import Market
from graphkit.model.matching import Matching, stable_outcome
from graphkit.model.ties import TieBreak
from graphkit.model.types import FrozenMap, Ints, Side


class OpenSeats:
    """A market whose seats a question may change. A change is signed seats by row of its seat table."""

    market: Market
    lottery: TieBreak

    @staticmethod
    def of(market: Market) -> "OpenSeats":
        """For telling a change that no search found, and so has no lottery."""
        seats = OpenSeats()
        seats.market = market
        return seats

    @property
    def tie_break(self) -> TieBreak | None:
        """What an answer reports: None if there were no ties."""
        return self.lottery if self.market.has_ties else None

    @property
    def firm_of_pool(self) -> Ints:
        return self.market.seat_table.firm_of

    def changes(self, by_pool: Mapping[int, int]) -> FrozenMap[str, int]:
        """Each firm's net change, zeros left out."""
        net: dict[int, int] = {}
        for p, seats in sorted(by_pool.items()):
            f = int(self.firm_of_pool[p])
            net[f] = net.get(f, 0) + int(seats)
        return FrozenMap((self.market.firms[f], seats) for f, seats in net.items() if seats)

    def pool_changes(self, by_pool: Mapping[int, int]) -> FrozenMap[str, FrozenMap[str, int]]:
        """`{firm: {pool: seats}}`, for the firms that have pools."""
        table = self.market.seat_table
        changed: dict[str, dict[str, int]] = {}
        for p, seats in sorted(by_pool.items()):
            if seats and table.names[p]:
                changed.setdefault(self.market.firms[table.firm_of[p]], {})[table.names[p]] = int(seats)
        return FrozenMap((firm, FrozenMap(seats)) for firm, seats in changed.items())

    def changed(self, by_pool: Mapping[int, int]) -> Market:
        """`market` after these changes."""
        seats: NDArray[Any] = self.market.seat_table.capacity.copy()
        for p, change in by_pool.items():
            seats[p] += change
        return self.market.with_seats(seats)

    def outcome_after(self, changed: Market, side: Side) -> Matching:
        """What deferred acceptance gives in `changed`, which is `market` with other seats."""
        return stable_outcome(changed, side, self.lottery)
