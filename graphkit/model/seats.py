"""A market's seats, in the same form whatever its kind."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, ClassVar, NamedTuple

import numpy as np
from numpy.typing import NDArray

from graphkit.model.lists import Lists, owners_of, sort_with_order, take_or
from graphkit.model.types import NOBODY, Ints, frozen

GUARANTEE = "guaranteed place"
"""The name of the pool in which a firm keeps, above capacity, those whom its other pools refuse."""


class PriorityClass(NamedTuple):
    name: str
    order: tuple[str, ...] = ()
    """The headings of the details that order workers within it."""


@dataclass(frozen=True, eq=False)
class SeatTable:
    """A row for each *pool*: some of a firm's seats, with one list.

    Firm `f` has the pools `start[f]:start[f + 1]`, and at least one. A firm whose seats are not divided is its own one
    pool, named "". So where no firm's are, a pool's position is its firm's.
    """

    start: Ints
    names: tuple[str, ...]
    capacity: Ints

    is_divided: ClassVar[bool] = False
    """Whether pools are anything more than firms, so that answers must tell them apart."""

    @classmethod
    def of_firms(cls, capacity: Ints) -> "SeatTable":
        return SeatTable(frozen(np.arange(len(capacity) + 1)), ("",) * len(capacity), capacity)

    @cached_property
    def firm_of(self) -> Ints:
        """By pool."""
        return frozen(owners_of(self.start))

    @cached_property
    def beyond_capacity(self) -> NDArray[np.bool_]:
        """By pool: whether it holds guaranteed places. Those are no seats, and no part of the firm's capacity."""
        return np.fromiter(map(GUARANTEE.__eq__, self.names), bool, len(self.names))

    def pools_at(self, f: int) -> range:
        """All the firm's pools, in its order."""
        return range(self.start[f], self.start[f + 1])

    def of_firm(self, f: int) -> list[int]:
        """The pools that hold the firm's seats, which leaves out its guarantee."""
        return [p for p in self.pools_at(f) if self.names[p] != GUARANTEE]

    def distinct_names(self) -> list[str]:
        """The names by which a user can ask for a pool, sorted."""
        return sorted(set(self.names) - {"", GUARANTEE})

    def position(self, f: int, name: str) -> int:
        """Of the firm's pool of this name. NOBODY if there is no such pool, or no firm."""
        if f == NOBODY:
            return NOBODY
        return next((p for p in self.pools_at(f) if self.names[p] == name), NOBODY)

    def positions(self, firm: NDArray[Any], names: Sequence[str], name_at: NDArray[Any]) -> Ints:
        """`position` for many rows at once: row `i` asks for `names[name_at[i]]` at `firm[i]`."""
        number_of = {name: number for number, name in enumerate(dict.fromkeys([*self.names, *names]))}
        stride = np.int64(len(number_of))
        keys, pool = sort_with_order(self.firm_of * stride + np.array([number_of[name] for name in self.names]))
        asked = firm * stride + np.array([number_of[name] for name in names], dtype=np.int64)[name_at]
        nearest = np.minimum(np.searchsorted(keys, asked), len(keys) - 1)
        return frozen(np.where(keys[nearest] == asked, pool[nearest], NOBODY))

    def firm_capacity(self) -> NDArray[np.int64]:
        """By firm: the sum of its pools' seats."""
        seats = np.where(self.beyond_capacity, 0, self.capacity)
        seats_before = np.concatenate(([0], np.cumsum(seats, dtype=np.int64)))
        return np.diff(seats_before[self.start])


@dataclass(frozen=True, eq=False)
class Quotas:
    """A *quota* is one capacity and one list that several firms share, as a supervisor's projects do.

    The table is false if it has no rows.
    """

    ids: tuple[str, ...]
    """Sorted."""
    capacity: Ints
    of_firm: Ints
    """NOBODY for a firm that is under no quota, and keeps its own list. Empty if there are no quotas."""
    lists: Lists

    def __post_init__(self) -> None:
        for name in ("capacity", "of_firm"):
            object.__setattr__(self, name, frozen(getattr(self, name)))

    def __bool__(self) -> bool:
        return bool(self.ids)

    def over(self, firms: NDArray[Any]) -> Ints:
        """The quota that each of these firms is under. NOBODY for none, and for no firm."""
        if not self:
            return frozen(np.full(len(firms), NOBODY))
        return frozen(take_or(self.of_firm, firms, NOBODY))

    def id_over(self, f: int) -> str | None:
        """The id of the quota that this firm is under, if any."""
        if not self or self.of_firm[f] == NOBODY:
            return None
        return self.ids[int(self.of_firm[f])]

    def loads(self, firm_loads: Ints) -> Ints:
        """By quota: how many its firms hold."""
        quota = self.over(np.arange(len(firm_loads)))
        is_under = quota != NOBODY
        return frozen(np.bincount(quota[is_under], weights=firm_loads[is_under], minlength=len(self.ids)))


NO_QUOTAS = Quotas((), frozen([]), frozen([]), Lists(frozen([0]), frozen([]), frozen([])))
