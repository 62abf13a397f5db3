"""An action and its limits, resolved against a market into arrays by firm. With pools, each pool is a firm here."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from graphkit.kinds.reduction import Reduction
from graphkit.model.capacities import MAX_CAPACITY
from graphkit.model.errors import InputError, TooLargeError, require_choice
from graphkit.model.limits import Limits
from graphkit.model.market import Market
from graphkit.model.text.description import count, listed
from graphkit.model.types import Action, Ints, frozen
from graphkit.wording.changed_seats import place_label

MAX_COST_SEARCHED = 10**15

Longs: TypeAlias = NDArray[np.int64]
Changes: TypeAlias = Mapping[int, int]
"""Signed seats by firm index."""


class GroupBudget(NamedTuple):
    name: str
    firms: Longs
    budget: int


class SharedBudgets(NamedTuple):
    """A sparse table: each seat changed at `firm[i]` takes `weight[i]` from the budget `amount[row[i]]`."""

    row: Longs
    firm: Longs
    weight: Longs
    amount: Longs

    def overspent(self, seats: NDArray[Any]) -> Longs:
        """By row: how far these numbers of seats go past it, or 0."""
        spent = -self.amount
        np.add.at(spent, self.row, self.weight * seats[self.firm])
        return np.maximum(spent, 0)


@dataclass(frozen=True, eq=False)
class SeatLimits:
    market: Market
    action: Action
    capacity: Ints
    firm_budget: Longs
    """Pools of one firm have the same, and share it; a pool that may not change has 0."""
    cost: Longs
    cheapest: int
    budget: int | None
    groups: tuple[GroupBudget, ...]
    given: Limits
    """The limits as the user gave them."""
    firm_of: Ints | None = None
    """With pools: the firm that each is part of."""
    whole: Market | None = None
    """With pools: the market that has those firms."""

    @classmethod
    def of(cls, market: Market, action: Action, given: Limits) -> "SeatLimits":
        require_choice("the action", action, ("add", "delete", "both"))
        default = MAX_CAPACITY if given.default_firm_budget is None else given.default_firm_budget
        firm_budget = _by_firm(market, given.firm_budgets, default)
        cost = _by_firm(market, given.seat_costs, 1)
        cheapest = int(cost.min()) if given.seat_costs else 1
        groups = tuple(
            GroupBudget(g.name, np.unique(np.array([*map(market.firm_index, g.firms)], dtype=np.int64)), g.budget)
            for g in given.groups
        )
        return cls(market, action, market.capacity, firm_budget, cost, cheapest, given.budget, groups, given)

    @classmethod
    def over_pools(cls, reduction: Reduction, action: Action, given: Limits) -> "SeatLimits":
        """As `by_pool`, for a search of `reduction.plain`."""
        limits = cls.by_pool(reduction.market, action, given)
        return limits if limits.whole is None else replace(limits, market=reduction.plain)

    @classmethod
    def by_pool(cls, market: Market, action: Action, given: Limits) -> "SeatLimits":
        """The same by row of the seat table. A firm's budget covers all its pools, and no guarantee may change."""
        by_firm, pools = cls.of(market, action, given), market.seat_table
        known = pools.distinct_names() if given.pools else []
        for name in given.pools or ():
            if name not in known:
                raise InputError(
                    f"no pool is called {name!r:.60}" + (f"; there are {listed(known, 8)}" if known else "")
                )
        if not pools.is_divided:
            return by_firm
        may_change = ~pools.beyond_capacity
        if given.pools is not None:
            may_change = np.fromiter(map({"", *given.pools}.__contains__, pools.names), bool, len(pools.names))
        return replace(
            by_firm,
            capacity=pools.capacity,
            firm_budget=by_firm.firm_budget[pools.firm_of] * may_change,
            cost=by_firm.cost[pools.firm_of],
            groups=tuple(g._replace(firms=np.flatnonzero(np.isin(pools.firm_of, g.firms))) for g in by_firm.groups),
            firm_of=pools.firm_of,
            whole=market,
        )

    def capped(self, *, seats: int | None = None, cost: int | None = None) -> "SeatLimits":
        """The same limits with at most `seats` changed at any firm, and at most `cost` in all."""
        budgets = [amount for amount in (cost, self.budget) if amount is not None]
        firm_budget = self.firm_budget if seats is None else np.minimum(self.firm_budget, seats)
        return replace(self, firm_budget=firm_budget, budget=min(budgets, default=None))

    def after(self, added: Changes) -> "SeatLimits":
        """What is left of the limits once these seats have been added."""
        seats = changed(np.zeros(len(self.cost)), added)
        used = seats if self.firm_of is None else np.bincount(self.firm_of, seats).astype(np.int64)[self.firm_of]
        limited = self.firm_budget < MAX_CAPACITY
        return replace(
            self,
            capacity=frozen(self.capacity + seats),
            firm_budget=np.maximum(self.firm_budget - np.where(limited, used, 0), 0),
            budget=None if self.budget is None else self.budget - self.cost_of(added),
            groups=tuple(g._replace(budget=g.budget - int(seats[g.firms] @ self.cost[g.firms])) for g in self.groups),
        )

    def restricted_to(self, firms: NDArray[Any], may_change: NDArray[np.bool_]) -> "SeatLimits":
        """The limits for these firms, in rising order, numbered from 0 and with every budget to themselves."""
        groups = (g._replace(firms=np.flatnonzero(np.isin(firms, g.firms) & may_change)) for g in self.groups)
        return replace(
            self,
            capacity=self.capacity[firms],
            firm_budget=np.where(may_change, self.firm_budget[firms], 0),
            cost=self.cost[firms],
            cheapest=int(self.cost[firms[may_change]].min()),
            groups=tuple(g for g in groups if len(g.firms)),
            firm_of=None if self.firm_of is None else self.firm_of[firms],
        )

    def most_added(self) -> Longs:
        """The most seats that each firm could gain, were it the only one changed."""
        room = 0 if self.action == "delete" else MAX_CAPACITY - self.capacity
        return np.minimum(self._affordable(), room)

    def most_removed(self) -> Longs:
        """The most seats that each firm could lose, were it the only one changed."""
        removable = 0 if self.action == "add" else self.capacity
        return np.minimum(self._affordable(), removable)

    def cost_of(self, changes: Changes) -> int:
        return sum(abs(int(seats)) * int(self.cost[f]) for f, seats in changes.items())

    def cheapest_of(self, firms: NDArray[np.bool_]) -> int:
        return int(self.cost[firms].min()) if firms.any() else 0

    def largest(self, changes: Changes) -> int:
        """The most seats changed at any one firm, counting all its pools."""
        return max(self._seats_by_firm(changes).values(), default=0)

    def label(self, f: int) -> str:
        if self.market is self.whole:  # There is no reduction, in which the pool would be a firm with a name.
            return place_label(self.market, self.market.firms[self._firm(f)], self.market.seat_table.names[f])
        return self.market.firm_label(self.market.firms[f])

    def broken_by(self, changes: Changes) -> str | None:
        """The first limit that these changes break, in words; None if they fit."""
        by_firm = self._seats_by_firm(changes)
        for f, seats in changes.items():
            if seats and (broken := self._broken_at(f, seats, by_firm[self._firm(f)])):
                return broken
        for group in self.groups:
            spent = self.cost_of({f: changes[f] for f in group.firms.tolist() if f in changes})
            if spent > group.budget:
                return f"the changes in {group.name} would cost {spent:,}, and its budget is {group.budget:,}"
        if self.budget is not None and self.cost_of(changes) > self.budget:
            return f"the changes would cost {self.cost_of(changes):,}, and the budget is {self.budget:,}"
        return None

    def require_exact_sums(self, seats: NDArray[Any]) -> None:
        """Refuse a search in which these `seats` could cost so much that the solvers' integers overflow."""
        if float(seats.astype(np.float64) @ self.cost) > MAX_COST_SEARCHED:
            raise TooLargeError(
                f"the seats that could change cost over {MAX_COST_SEARCHED:,} in all; "
                "give costs in a larger unit, or tighter limits"
            )

    @cached_property
    def shared(self) -> SharedBudgets:
        """A row for each group, then for each firm whose pools share a limit, and last for the total, if any."""
        row = [np.full(len(group.firms), i) for i, group in enumerate(self.groups)]
        firm = [group.firms for group in self.groups]
        weight = [self.cost[firms] for firms in firm]
        amount = [np.array([group.budget for group in self.groups])]
        if self.firm_of is not None:
            limited = np.flatnonzero((self.firm_budget > 0) & (self.firm_budget < MAX_CAPACITY))
            limited = limited[np.bincount(self.firm_of[limited])[self.firm_of[limited]] > 1]
            _, first, number = np.unique(self.firm_of[limited], return_index=True, return_inverse=True)
            row.append(len(self.groups) + number)
            firm.append(limited)
            weight.append(np.ones(len(limited), dtype=np.int64))
            amount.append(self.firm_budget[limited[first]])
        if self.budget is not None:
            row.append(np.full(len(self.cost), sum(map(len, amount))))
            firm.append(np.arange(len(self.cost)))
            weight.append(self.cost)
            amount.append(np.array([self.budget]))
        return SharedBudgets(*(_joined(column) for column in (row, firm, weight, amount)))

    def capacity_after(self, changes: Changes) -> Longs:
        return changed(self.capacity, changes)

    def _broken_at(self, f: int, seats: int, at_whole_firm: int) -> str | None:
        """What forbids this one change, given the seats changed in all the pools of its firm."""
        verb, forbidding_action = ("added", "delete") if seats > 0 else ("removed", "add")
        limit = int(self.firm_budget[f])
        if self.action == forbidding_action:
            return f"seats would have to be {verb} at {self.label(f)}"
        if abs(seats) > limit:
            limited = f"its limit is {limit:,}" if limit or not self.whole else "its seats may not change"
            return f"{self.label(f)} would need {count(abs(seats), 'seat')} {verb}, and {limited}"
        if self.whole and at_whole_firm > limit:
            name = self.whole.firm_label(self.whole.firms[self._firm(f)])
            return f"{name} would need {count(at_whole_firm, 'seat')} changed, and its limit is {limit:,}"
        return None

    def _firm(self, f: int) -> int:
        return f if self.firm_of is None else int(self.firm_of[f])

    def _seats_by_firm(self, changes: Changes) -> Counter[int]:
        by_firm: Counter[int] = Counter()
        for f, seats in changes.items():
            by_firm[self._firm(f)] += abs(int(seats))
        return by_firm

    def _affordable(self) -> Longs:
        """By firm: the most seats that every one of its budgets allows."""
        seats = self.firm_budget.copy()
        row, firm, weight, amount = self.shared
        paying = weight > 0
        np.minimum.at(seats, firm[paying], amount[row[paying]] // weight[paying])
        return seats


def changed(capacity: NDArray[Any], changes: Changes) -> Longs:
    after = capacity.astype(np.int64)
    for f, seats in changes.items():
        after[f] += seats
    return after


def _joined(pieces: list[Any]) -> Longs:
    return np.concatenate([np.zeros(0, dtype=np.int64), *(piece.astype(np.int64) for piece in pieces)])


def _by_firm(market: Market, given: Mapping[str, int], default: int) -> Longs:
    """With no firm named this is a view of one number, so that plain questions do no work by firm."""
    amounts = np.broadcast_to(np.int64(default), len(market.firms))
    if given:
        amounts = amounts.copy()
        amounts[[market.firm_index(firm) for firm in given]] = list(given.values())
    return amounts
