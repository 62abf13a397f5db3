"""Seats in pools, each with its own list, and the stages and family links that go with them."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from graphkit.model.lists import Lists, opens_run, owners_of, sort_with_order, starts_of
from graphkit.model.market import Market
from graphkit.model.seats import GUARANTEE, PriorityClass, SeatTable
from graphkit.model.types import Ints, frozen


@dataclass(frozen=True, eq=False)
class Stages:
    """Parts of the market settled in turn, and how an earlier worker's place bears on a later one's.

    No firm has applicants from two stages, and in each link `earlier` is in an earlier stage than `later`.
    """

    names: tuple[str, ...]
    of_worker: Ints
    site: Ints
    """By firm: the school that it is part of."""
    earlier: Ints
    """By link, as are the three below."""
    later: Ints
    gives_priority: Ints
    """1 if `later` uses its linked claims at the site where `earlier` is placed."""
    moves_up: Ints
    """1 if that site's firms move to the top of the list of `later`."""

    @cached_property
    def in_use(self) -> NDArray[np.bool_]:
        """By link: whether it has any effect."""
        in_use: NDArray[np.bool_] = (self.gives_priority | self.moves_up) != 0
        return in_use

    @cached_property
    def links_by_later(self) -> tuple[Ints, Ints, Ints, Ints]:
        """Where each worker's links start, and then `earlier`, `gives_priority` and `moves_up` in that order."""
        order = sort_with_order(self.later.astype(np.int64))[1]
        start = frozen(starts_of(np.bincount(self.later, minlength=len(self.of_worker))))
        return start, frozen(self.earlier[order]), frozen(self.gives_priority[order]), frozen(self.moves_up[order])


@dataclass(frozen=True, eq=False)
class Pools(SeatTable):
    """The seat table, with each pool's list.

    A *claim* is an application's standing in one pool. Row `a` of the claims holds those of entry `a` of
    the workers' lists, in the order tried. With `stages`, row `applications + a` stands in for it once a
    sibling is placed at that site; it may be empty for a worker who has no link that gives priority.
    """

    row_start: Ints
    pool: Ints
    """By claim, as are the two below."""
    tier: Ints
    """Rises with the pool, and within it from the best claim to the worst. Equal tiers are a tie."""
    in_class: Ints
    classes: tuple[PriorityClass, ...]
    has_ties: bool
    stages: Stages | None = None

    is_divided = True

    @classmethod
    def of_claims(
        cls,
        lists: Lists,
        firm_of_pool: NDArray[Any],
        names: Sequence[str],
        capacity: NDArray[Any],
        *,
        row: NDArray[Any],
        pool: NDArray[Any],
        key: NDArray[Any],
        in_class: NDArray[Any] | None = None,
        classes: Sequence[PriorityClass] = (PriorityClass(""),),
        stages: Stages | None = None,
    ) -> "Pools":
        """From pools sorted by firm, and claims sorted by `row` and then as tried. `lists` are the workers'.

        Within a pool a lower `key`, a whole number from 0, is better. A guarantee is the last claim of its row.
        """
        applications = len(lists.partner)
        rows = 2 * applications if stages else applications
        tier, tied, tied_with = _tiers(pool, key)

        # An application's two rows are no tie, and neither is one in a guarantee, which has room for all.
        are_rivals = (row[tied] - row[tied_with]) % max(1, applications) != 0
        has_seats = np.array([name != GUARANTEE for name in names], dtype=bool)
        has_ties = bool((are_rivals & has_seats[pool[tied]]).any())
        return cls(
            start=frozen(starts_of(np.bincount(firm_of_pool))),
            names=tuple(names),
            capacity=frozen(capacity),
            row_start=frozen(starts_of(np.bincount(row, minlength=rows))),
            pool=frozen(pool),
            tier=frozen(tier),
            in_class=frozen(np.zeros(len(pool)) if in_class is None else in_class),
            classes=tuple(classes),
            has_ties=has_ties,
            stages=stages,
        )

    def of_applications(self, lists: Lists, kept: NDArray[np.bool_]) -> "Pools":
        """The same pools with the claims of just the `kept` applications, which are the entries of `lists`."""
        kept_rows = np.concatenate((kept, kept)) if self.stages else kept
        row = owners_of(self.row_start)
        claims = kept_rows[row]
        new_row = np.cumsum(kept_rows) - 1
        return Pools.of_claims(
            lists,
            self.firm_of,
            self.names,
            self.capacity,
            row=new_row[row[claims]],
            pool=self.pool[claims],
            key=self.tier[claims],
            in_class=self.in_class[claims],
            classes=self.classes,
            stages=self.stages,
        )

    def firm_lists(self, worker_lists: Lists) -> Lists:
        """Whom each firm can take. A firm with several pools has no one order, so there they are a tie."""
        firms = len(self.start) - 1
        claims_by_application = np.diff(self.row_start[: len(worker_lists.partner) + 1])
        listed = np.flatnonzero(claims_by_application)
        firm = worker_lists.partner[listed]
        has_one_pool = np.diff(self.start) == 1
        key = np.where(has_one_pool[firm], self.tier[self.row_start[listed]], 0)
        return Lists.from_rows(firms, firm, worker_lists.owners()[listed], key)


def pools_of(market: Market) -> Pools:
    """The pools of a market that is known to have them."""
    table = market.seat_table
    assert isinstance(table, Pools)
    return table


def _tiers(pool: NDArray[Any], key: NDArray[Any]) -> tuple[Ints, NDArray[Any], NDArray[Any]]:
    """Number the distinct pairs of pool and key, in order.

    Returns each claim's tier, the claims that share a tier with the one sorted before them, and those earlier claims.
    """
    sorted_keys, order = sort_with_order(pool * np.int64(int(key.max(initial=0)) + 1) + key)
    opens_tier = opens_run(sorted_keys)
    tier = np.empty(len(order), dtype=np.int32)
    tier[order] = np.cumsum(opens_tier, dtype=np.int32) - 1
    repeats = np.flatnonzero(~opens_tier)
    return tier, order[repeats], order[repeats - 1]
