"""An action and its limits, resolved against a market into arrays by firm."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from graphkit.model.capacities import MAX_CAPACITY
from graphkit.model.description import count, listed
from graphkit.model.errors import InputError, TooLargeError, require_choice
from graphkit.model.limits import MAX_BUDGET, Limits
from graphkit.model.market import Market
from graphkit.model.pools import GUARANTEE
from graphkit.model.types import Action
from graphkit.rules.compiled import Compiled

MAX_COST_SEARCHED = 10**15

Longs: TypeAlias = NDArray[np.int64]
Changes: TypeAlias = Mapping[int, int]
"""Signed seats by firm index."""


class SharedBudget(NamedTuple):
    name: str
    firms: Longs
    budget: int


@dataclass(frozen=True, eq=False)
class SeatRules:
    market: Market
    action: Action
    firm_budget: Longs
    cost: Longs
    cheapest: int
    budget: int | None
    groups: tuple[SharedBudget, ...]
    limits: Limits
    """As the user gave them."""

    @classmethod
    def of(cls, market: Market, action: Action, limits: Limits) -> "SeatRules":
        require_choice("the action", action, ("add", "delete", "both"))
        default = MAX_CAPACITY if limits.default_firm_budget is None else limits.default_firm_budget
        firm_budget = _by_firm(market, limits.firm_budgets, default)
        cost = _by_firm(market, limits.seat_costs, 1)
        cheapest = int(cost.min()) if limits.seat_costs else 1
        groups = tuple(
            SharedBudget(g.name, np.array([market.firm_index(f) for f in g.firms], dtype=np.int64), g.budget)
            for g in limits.groups
        )
        return cls(market, action, firm_budget, cost, cheapest, limits.budget, groups, limits)

    @classmethod
    def over_pools(cls, compiled: Compiled, action: Action, limits: Limits) -> "SeatRules":
        """The same for `compiled.plain`. A firm's budget covers all its pools, and no guarantee may change."""
        by_firm, pools = cls.of(compiled.market, action, limits), compiled.market.pools
        known = sorted(set(pools.names) - {"", GUARANTEE}) if pools and limits.pools is not None else []
        for name in limits.pools or ():
            if name not in known:
                raise InputError(
                    f"no pool is called {name!r:.60}" + (f"; there are {listed(known, 8)}" if known else "")
                )
        if pools is None:
            return by_firm
        may_change = ~pools.is_guarantee
        if limits.pools is not None:
            may_change = np.fromiter(map({"", *limits.pools}.__contains__, pools.names), bool, len(pools.names))
        groups = [g._replace(firms=np.flatnonzero(np.isin(pools.firm_of, g.firms))) for g in by_firm.groups]
        shared = np.bincount(pools.firm_of[may_change], minlength=len(by_firm.cost)) > 1
        for f in np.flatnonzero(shared & (by_firm.firm_budget > 0) & (by_firm.firm_budget < MAX_CAPACITY)).tolist():
            firm, cost = compiled.market.firms[f], int(by_firm.cost[f])
            if not cost:
                raise InputError(f"a budget cannot span the pools of {firm!r} while its seats cost 0")
            budget = min(int(by_firm.firm_budget[f]) * cost, MAX_BUDGET)
            groups.append(SharedBudget(firm, np.array(compiled.pools_of(f), dtype=np.int64), budget))
        return replace(
            by_firm,
            market=compiled.plain,
            firm_budget=by_firm.firm_budget[pools.firm_of] * may_change,
            cost=by_firm.cost[pools.firm_of],
            groups=tuple(groups),
        )

    def capped(self, *, seats: int | None = None, cost: int | None = None) -> "SeatRules":
        """The same rules with at most `seats` changed at any firm, and at most `cost` in all."""
        budgets = [amount for amount in (cost, self.budget) if amount is not None]
        firm_budget = self.firm_budget if seats is None else np.minimum(self.firm_budget, seats)
        return replace(self, firm_budget=firm_budget, budget=min(budgets, default=None))

    def most_added(self) -> Longs:
        """The most seats that each firm could gain, were it the only one changed."""
        room = MAX_CAPACITY - self.market.capacity
        return np.minimum(self._affordable(), room * (self.action != "delete"))

    def most_removed(self) -> Longs:
        return np.minimum(self._affordable(), self.market.capacity * (self.action != "add"))

    def cost_of(self, changes: Changes) -> int:
        return sum(abs(int(seats)) * int(self.cost[f]) for f, seats in changes.items())

    def broken_by(self, changes: Changes) -> str | None:
        """The first limit that these changes break, in words; None if they fit."""
        for f, seats in changes.items():
            firm, verb = self.market.firms[f], "added" if seats > 0 else "removed"
            if seats and self.action == ("delete" if seats > 0 else "add"):
                return f"seats would have to be {verb} at {firm}"
            if abs(seats) > self.firm_budget[f]:
                return f"{firm} would need {count(abs(seats), 'seat')} {verb}, and its limit is {self.firm_budget[f]:,}"
        for group in self.groups:
            spent = self.cost_of({f: changes[f] for f in group.firms.tolist() if f in changes})
            if spent > group.budget:
                return f"the changes in {group.name} would cost {spent:,}, and its budget is {group.budget:,}"
        if self.budget is not None and self.cost_of(changes) > self.budget:
            return f"the changes would cost {self.cost_of(changes):,}, and the budget is {self.budget:,}"
        return None

    def require_exact_sums(self, seats: NDArray[Any]) -> None:
        """The solvers compare costs as doubles, so refuse a search in which these `seats` could cost more."""
        if float(seats.astype(np.float64) @ self.cost) > MAX_COST_SEARCHED:
            raise TooLargeError(
                f"the seats that could change cost over {MAX_COST_SEARCHED:,} in all; "
                "give costs in a larger unit, or tighter limits"
            )

    def overspent_by(self, changes: Changes) -> int:
        """How far the changes are over the total and the group budgets, summed."""
        spent = np.zeros(len(self.cost), dtype=np.int64)
        spent[list(changes)] = np.abs(list(changes.values()))
        spent *= self.cost
        return sum(max(0, int(spent[firms].sum()) - budget) for firms, budget in self.shared_budgets())

    def shared_budgets(self) -> list[tuple[Longs, int]]:
        """The firms and the budget of each group, and of the whole market if it has one."""
        shared = [(group.firms, group.budget) for group in self.groups]
        return shared if self.budget is None else [*shared, (np.arange(len(self.cost)), self.budget)]

    def capacity_after(self, changes: Changes) -> Longs:
        return changed(self.market.capacity, changes)

    def _affordable(self) -> Longs:
        seats = self.firm_budget.copy()
        for firms, budget in self.shared_budgets():
            paying = firms[self.cost[firms] > 0]
            seats[paying] = np.minimum(seats[paying], budget // self.cost[paying])
        return seats


def changed(capacity: NDArray[Any], changes: Changes) -> Longs:
    after = capacity.astype(np.int64)
    for f, seats in changes.items():
        after[f] += seats
    return after


def _by_firm(market: Market, given: Mapping[str, int], default: int) -> Longs:
    """With no firm named this is a view of one number, so that plain questions do no work by firm."""
    amounts = np.broadcast_to(np.int64(default), len(market.firms))
    if given:
        amounts = amounts.copy()
        amounts[[market.firm_index(firm) for firm in given]] = list(given.values())
    return amounts
