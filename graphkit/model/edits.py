"""What an allocation was made under, where that is not the market as loaded: other seats, and withdrawals."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from graphkit.model.errors import InputError
from graphkit.model.market import Market
from graphkit.model.seat_changes import SeatChanges
from graphkit.model.text.description import count, listed
from graphkit.model.types import Flags


@dataclass(frozen=True)
class MarketEdits:
    """The seats and withdrawals by which a market differs from the one loaded. It is false if there are none."""

    seats: tuple[tuple[str, str, int], ...] = ()
    """Firm, pool ("" without pools) and how many seats it had: not the change, so that it outlasts a reload."""
    withdrawn: tuple[str, ...] = ()
    whole_firms: tuple[tuple[str, str, int], ...] = ()
    """The same rows for every pool of each firm in `seats` that has pools.

    A reload may divide such a firm's seats in another way. Fixing the changed pool alone would then count a seat twice.
    """
    joined_later: tuple[str, ...] = ()
    """Workers who came into a stored market after the allocation was saved.

    They may have applied late or been left out by mistake, so they change nothing, and answers only say who they are.
    """

    @classmethod
    def between(cls, market: Market, changed: Market) -> "MarketEdits":
        """How `changed`, which has the same agents and pools, differs. Whoever has lost their list has withdrawn."""
        if changed is market:
            return cls()
        seats = tuple(sorted(set(_seats(changed)) - set(_seats(market))))
        gone = _has_list(market) & ~_has_list(changed)
        return cls(seats, tuple(market.workers[w] for w in np.flatnonzero(gone).tolist())).completed_from(changed)

    def completed_from(self, market: Market) -> "MarketEdits":
        """With `whole_firms` read from a market that is under these edits."""
        with_pools = {firm for firm, pool, _ in self.seats if pool}
        rows = [(firm, *pool) for firm in sorted(with_pools) for pool in market.pool_capacities(firm).items()]
        return replace(self, whole_firms=tuple(rows))

    def then(self, later: "MarketEdits") -> "MarketEdits":
        """These and the `later` ones together. Where both give a firm's seats, the later count."""
        seats = {(firm, pool): n for firm, pool, n in (*self.seats, *later.seats)}
        restated = {firm for firm, _, _ in later.seats}
        return MarketEdits(
            seats=tuple(sorted((firm, pool, n) for (firm, pool), n in seats.items())),
            withdrawn=tuple(sorted({*self.withdrawn, *later.withdrawn})),
            whole_firms=(*(row for row in self.whole_firms if row[0] not in restated), *later.whole_firms),
            joined_later=later.joined_later or self.joined_later,
        )

    def __bool__(self) -> bool:
        return bool(self.seats or self.withdrawn)

    def applied_to(self, market: Market) -> Market:
        """The market under these edits.

        A withdrawn worker whom the market lacks is passed over. Seats that it lacks raise `InputError`.
        """
        if changes := self._changes(market):
            by_firm: dict[str, dict[str, int]] = {}
            for firm, pool, change in changes:
                by_firm.setdefault(firm, {})[pool] = change
            market = market.with_changes(by_firm)
        return withdraw(market, (w for w in self.withdrawn if market.worker_roster.find_id(w) is not None))

    def changes(self, market: Market) -> dict[str, int]:
        """Signed seats against this market, by `firm` or `firm/pool`."""
        return {_name(firm, pool): change for firm, pool, change in self._changes(market)}

    def phrase(self, market: Market) -> str:
        """Such as "seats changed at North +2, and 3 pupils withdrawn"."""
        changes = [f"{_name(market.firm_label(f), pool)} {change:+,}" for f, pool, change in self._changes(market)]
        parts = [f"seats changed at {listed(changes)}"] if changes else []
        if self.withdrawn:
            parts.append(f"{market.words.count_workers(len(self.withdrawn))} withdrawn")
        return ", and ".join(parts)

    def as_made(self, market: Market) -> str:
        """Such as "4 seats at North (the market has 3)", which stays true when the market's own seats change."""
        present = _seats_by_place(market) if self.seats else {}
        places = [
            f"{count(present[firm, pool] + change, 'seat')} at {_name(market.firm_label(firm), pool)} "
            f"(the market has {present[firm, pool]:,})"
            for firm, pool, change in self._changes(market)
        ]
        parts = [listed(places)] if places else []
        if self.withdrawn:
            parts.append(f"{market.words.count_workers(len(self.withdrawn))} withdrawn")
        return ", and ".join(parts)

    def _changes(self, market: Market) -> list[tuple[str, str, int]]:
        """Firm, pool and signed seats, wherever this market's seats are not the ones remembered."""
        remembered: dict[str, dict[str, int]] = {}
        for firm, pool, seats in (*self.seats, *self.whole_firms):
            remembered.setdefault(firm, {})[pool] = seats
        whole = {firm for firm, _, _ in self.whole_firms} | {firm for firm, pool, _ in self.seats if not pool}
        changes = []
        for firm, seats_by_pool in remembered.items():
            if market.firm_roster.find_id(firm) is None:
                raise InputError(f"it changes the seats of {firm!r}, which the market does not have")
            present = market.pool_capacities(firm) or {"": market.capacities[firm]}
            wanted = _divided(seats_by_pool, present) if firm in whole else seats_by_pool
            for pool, seats in wanted.items():
                if pool not in present:
                    raise InputError(f"it changes the seats of {_name(firm, pool)!r}, which the market does not have")
                if seats != present[pool]:
                    changes.append((firm, pool, seats - present[pool]))
        return sorted(changes)


def _divided(remembered: dict[str, int], present: dict[str, int]) -> dict[str, int]:
    """All of a firm's remembered seats, divided among the pools that it has now.

    A pool that is new has its present seats. The last pool, and then those before it, make up the difference.
    """
    seats = {pool: remembered.get(pool, number) for pool, number in present.items()}
    missing = sum(remembered.values()) - sum(seats.values())
    for pool in reversed(seats):
        change = max(missing, -seats[pool])
        seats[pool] += change
        missing -= change
    return seats


def withdraw(market: Market, workers: Iterable[str]) -> Market:
    """The market in which these workers apply nowhere. Everyone keeps their position, and so their lottery ticket."""
    is_gone = np.zeros(len(market.workers), dtype=bool)
    is_gone[[market.worker_index(worker) for worker in workers]] = True
    if not is_gone.any():
        return market
    return market.kind.with_withdrawn(market, is_gone).with_applications(~is_gone[market.worker_lists.owners()])


def with_round_changes(market: Market, withdrawn: Iterable[str], seats: SeatChanges) -> Market:
    """The market after these seat changes and withdrawals."""
    return withdraw(market.with_changes(seats) if seats else market, withdrawn)


def _has_list(market: Market) -> Flags:
    """By worker. Fallback entries count, even those that are not built yet."""
    has_entries: Flags = np.diff(market.worker_lists.start) > 0
    fallback = market.kind.fallback
    return has_entries | (fallback.is_unfinished != 0) if fallback else has_entries


def _seats(market: Market) -> Iterator[tuple[str, str, int]]:
    """The firm, name and seats of each pool."""
    table = market.seat_table
    firms = map(market.firms.__getitem__, table.firm_of.tolist())
    return zip(firms, table.names, table.capacity.tolist(), strict=True)


def _seats_by_place(market: Market) -> dict[tuple[str, str], int]:
    return {(firm, pool): seats for firm, pool, seats in _seats(market)}


def _name(firm: str, pool: str) -> str:
    return f"{firm}/{pool}" if pool else firm
