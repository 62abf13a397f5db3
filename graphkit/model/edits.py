"""What an allocation was made under, where that is not the market as loaded: other seats, and withdrawals."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from graphkit.model.description import listed
from graphkit.model.errors import InputError
from graphkit.model.lists import Lists, owners_of, starts_of
from graphkit.model.market import Market
from graphkit.model.pools import Pools


@dataclass(frozen=True)
class MarketEdits:
    """False if there are none."""

    seats: tuple[tuple[str, str, int], ...] = ()
    """Firm, pool ("" without pools) and how many seats it had: not the change, so that it outlasts a reload."""
    withdrawn: tuple[str, ...] = ()
    whole_firms: tuple[tuple[str, str, int], ...] = ()
    """The same rows for every pool of each firm in `seats` that has pools.

    A reload may divide such a firm's seats in another way. Fixing the changed pool alone would then count a seat twice.
    """

    @classmethod
    def between(cls, market: Market, changed: Market) -> "MarketEdits":
        """How `changed`, which has the same agents and pools, differs. Whoever has lost their list has withdrawn."""
        if changed is market:
            return cls()
        seats = tuple(sorted(set(_seats(changed)) - set(_seats(market))))
        gone = (np.diff(changed.worker_lists.start) == 0) & (np.diff(market.worker_lists.start) > 0)
        return cls(seats, tuple(market.workers[w] for w in np.flatnonzero(gone).tolist())).completed_from(changed)

    def completed_from(self, market: Market) -> "MarketEdits":
        """With `whole_firms` read from a market that is under these edits."""
        pooled = {firm for firm, pool, _ in self.seats if pool}
        rows = [(firm, *pool) for firm in sorted(pooled) for pool in market.pool_capacities(firm).items()]
        return replace(self, whole_firms=tuple(rows))

    def then(self, later: "MarketEdits") -> "MarketEdits":
        """These and the `later` ones together. Where both give a firm's seats, the later count."""
        seats = {(firm, pool): n for firm, pool, n in (*self.seats, *later.seats)}
        restated = {firm for firm, _, _ in later.seats}
        return MarketEdits(
            seats=tuple(sorted((firm, pool, n) for (firm, pool), n in seats.items())),
            withdrawn=tuple(sorted({*self.withdrawn, *later.withdrawn})),
            whole_firms=(*(row for row in self.whole_firms if row[0] not in restated), *later.whole_firms),
        )

    def __bool__(self) -> bool:
        return bool(self.seats or self.withdrawn)

    def applied_to(self, market: Market) -> Market:
        """A withdrawn worker whom the market lacks is passed over; seats that it lacks are an error."""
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

    def _changes(self, market: Market) -> list[tuple[str, str, int]]:
        """Firm, pool and signed seats, wherever this market's seats are not the ones remembered."""
        present = {(firm, pool): seats for firm, pool, seats in _seats(market)} if self.seats else {}
        for firm, pool, _ in self.seats:
            if (firm, pool) not in present:
                raise InputError(f"it changes the seats of {_name(firm, pool)!r}, which the market does not have")
        wanted = {(firm, pool): seats for firm, pool, seats in self.seats} | self._seats_of_whole_firms(market)
        return [(*place, seats - present[place]) for place, seats in sorted(wanted.items()) if seats != present[place]]

    def _seats_of_whole_firms(self, market: Market) -> dict[tuple[str, str], int]:
        """A pool that is new has no seats, and those of a pool that is gone go to the firm's last."""
        pools_of = {firm: list(market.pool_capacities(firm)) for firm, _, _ in self.whole_firms}
        wanted = {(firm, pool): 0 for firm, pools in pools_of.items() for pool in pools}
        for firm, pool, seats in self.whole_firms:
            if not pools_of[firm]:
                raise InputError(f"it gives the seats of {_name(firm, pool)!r}, which the market does not have")
            wanted[firm, pool if pool in pools_of[firm] else pools_of[firm][-1]] += seats
        return wanted


def withdraw(market: Market, workers: Iterable[str]) -> Market:
    """The market in which these workers apply nowhere. Everyone keeps their position, and so their lottery ticket."""
    stays = np.ones(len(market.workers), dtype=bool)
    stays[[market.worker_index(worker) for worker in workers]] = False
    old, pools = market.worker_lists, market.pools
    if stays.all() or (kept := stays[old.owners()]).all():
        return market
    lists = Lists(starts_of(np.diff(old.start) * stays), old.partner[kept], old.rank[kept])
    details = replace(market.details, applications=market.details.applications.take(np.flatnonzero(kept)))
    smaller = replace(market, worker_lists=lists, details=details)
    if pools is None:
        return smaller.with_supervisors(market.supervisors) if market.supervisors else smaller
    kept_rows, row = np.tile(kept, 2 if pools.stages else 1), owners_of(pools.row_start)
    claims = kept_rows[row]
    return smaller.with_pools(
        Pools.of_claims(
            lists,
            pools.firm_of,
            pools.names,
            pools.capacity,
            row=(np.cumsum(kept_rows) - 1)[row[claims]],
            pool=pools.pool[claims],
            key=pools.tier[claims],
            in_class=pools.in_class[claims],
            classes=pools.classes,
            stages=pools.stages,
        )
    )


def _seats(market: Market) -> Iterator[tuple[str, str, int]]:
    if market.pools is None:
        return zip(market.firms, [""] * len(market.firms), market.capacity.tolist(), strict=True)
    firms = map(market.firms.__getitem__, market.pools.firm_of.tolist())
    return zip(firms, market.pools.names, market.pools.capacity.tolist(), strict=True)


def _name(firm: str, pool: str) -> str:
    return f"{firm}/{pool}" if pool else firm
