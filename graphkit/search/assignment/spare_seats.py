"""Put those who got none of their choices in the seats that are left, evenly. Nobody who has a place is moved."""

from heapq import heapify, heappop, heappush

import numpy as np

from graphkit.engine.lottery import pair_tickets
from graphkit.model.matching import Matching, MatchingByOwnRanks
from graphkit.model.types import NOBODY, frozen
from graphkit.search.assignment.best import require_within_limits
from graphkit.search.assignment.problem import acceptable

Party = tuple[int, ...]
"""A single worker, or a couple, who go to one firm."""


def with_spare_seats_filled(matching: Matching, seed: int) -> Matching:
    """Each party in turn goes to the firm that holds the fewest, of those that have room and may take it."""
    seating = _Seating(matching, seed)
    seating.open_firms_as_needed()
    seating.seat_the_rest()
    filled = MatchingByOwnRanks(matching.market, frozen(seating.firm_of))
    require_within_limits(filled)
    return filled


class _Seating:
    def __init__(self, matching: Matching, seed: int) -> None:
        self.market = market = matching.market
        self.firm_of: list[int] = matching.firm_of.tolist()
        self.load: list[int] = matching.loads.tolist()
        firms, workers = frozen(np.arange(len(market.firms))), frozen(np.arange(len(market.workers)))
        self.quota: list[int] = market.quotas.over(firms).tolist()
        self.left_in_quota: list[int] = (market.quotas.capacity - market.quotas.loads(matching.loads)).tolist()
        self.minimum: list[int] = market.minimums.tolist()
        self.rivals = market.kind.placing.rivals()
        self.firm_ticket: list[int] = pair_tickets(market, seed, np.full_like(firms, NOBODY), firms).tolist()
        lists, refused = market.worker_lists, ~acceptable(market)
        self.turned_down = set(zip(lists.owners()[refused].tolist(), lists.partner[refused].tolist(), strict=True))
        self.turned_down |= {(w, f) for w, f in market.kind.placing.barred.tolist() if self.firm_of[w] == NOBODY}

        is_single = market.couples.of_workers(len(workers)) == NOBODY
        parties = [*map(tuple, market.couples.members.tolist()), *((w,) for w in workers[is_single].tolist())]
        ticket = pair_tickets(market, seed, workers, np.full_like(workers, NOBODY)).tolist()
        is_limited = {*self.rivals, *(w for w, _ in self.turned_down)}
        # Those who fit in fewer firms go first, while there is still a choice.
        self.waiting: list[Party] = sorted(
            (party for party in parties if all(self.firm_of[w] == NOBODY for w in party)),
            key=lambda party: (-len(party), is_limited.isdisjoint(party), min(ticket[w] for w in party)),
        )

    def open_firms_as_needed(self) -> None:
        """While the open firms are too small for all who wait, open a closed one if enough of them can go there."""
        closed = [f for f, load in enumerate(self.load) if load < self.minimum[f]]
        for f in sorted(closed, key=lambda f: (self.minimum[f], -self._room(f), self.firm_ticket[f])):
            if sum(map(len, self.waiting)) <= self._room_in_open_firms():
                return
            seated = []
            for party in self.waiting:
                if self.load[f] < self.minimum[f] and self._may_take(f, party):
                    self._move(party, f)
                    seated.append(party)
            if self.load[f] < self.minimum[f]:
                for party in seated:
                    self._move(party, NOBODY)
            self.waiting = [party for party in self.waiting if self.firm_of[party[0]] == NOBODY]

    def seat_the_rest(self) -> None:
        emptiest = [(self.load[f], self.firm_ticket[f], f) for f in self._open_firms()]
        heapify(emptiest)
        for party in self.waiting:
            tried = []
            while emptiest and self.firm_of[party[0]] == NOBODY:
                *_, f = heappop(emptiest)
                tried.append(f)
                if self._may_take(f, party):
                    self._move(party, f)
            for f in filter(self._room, tried):
                heappush(emptiest, (self.load[f], self.firm_ticket[f], f))

    def _open_firms(self) -> list[int]:
        return [f for f, load in enumerate(self.load) if load >= self.minimum[f]]

    def _room(self, f: int) -> int:
        seats = int(self.market.capacity[f]) - self.load[f]
        return seats if self.quota[f] == NOBODY else min(seats, self.left_in_quota[self.quota[f]])

    def _room_in_open_firms(self) -> int:
        by_quota = [0] * (len(self.left_in_quota) + 1)  # The last is for the firms under none.
        for f in self._open_firms():
            by_quota[self.quota[f]] += self._room(f)
        return by_quota[NOBODY] + sum(map(min, by_quota, self.left_in_quota))

    def _may_take(self, f: int, party: Party) -> bool:
        if self._room(f) < len(party) or any((w, f) in self.turned_down for w in party):
            return False
        rivals = (rival for w in party for rival in self.rivals.get(w, ()))
        return not any(self.firm_of[rival] == f or rival in party for rival in rivals)

    def _move(self, party: Party, to: int) -> None:
        """Into a firm from nowhere, or back."""
        f, change = (self.firm_of[party[0]], -len(party)) if to == NOBODY else (to, len(party))
        self.load[f] += change
        if self.quota[f] != NOBODY:
            self.left_in_quota[self.quota[f]] -= change
        for w in party:
            self.firm_of[w] = to
