"""A many-to-one market: who ranks whom, and how many seats each firm has."""

import hashlib
from collections.abc import Callable, Hashable, Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from numbers import Integral
from typing import Any, TypeVar, cast

import numpy as np

from graphkit.model.description import count
from graphkit.model.dictionaries import arrays_from_dicts, checked_capacity
from graphkit.model.errors import InputError
from graphkit.model.ids import find, unknown_id
from graphkit.model.lists import Lists, Ranking, mirror_entries
from graphkit.model.types import FrozenMap, Ints, frozen

T = TypeVar("T")
_DERIVED_KEPT = 16


@dataclass(frozen=True, eq=False, repr=False)
class Market:
    """Workers and firms with their lists as submitted, ties and one-sided entries included.

    Build one with `Market.from_dicts` or `read_market`. Ids are sorted, so equal content gives
    an equal market whatever order it came in.
    """

    workers: tuple[str, ...]
    firms: tuple[str, ...]
    capacity: Ints
    """Internal: by position in `firms`."""
    worker_lists: Lists
    """Internal."""
    firm_lists: Lists
    """Internal."""

    def __post_init__(self) -> None:
        object.__setattr__(self, "capacity", frozen(self.capacity))

    @classmethod
    def from_dicts(
        cls,
        workers: Mapping[Any, Iterable[Any]],
        firms: Mapping[Any, Iterable[Any]],
        capacities: Mapping[Any, int],
    ) -> "Market":
        """Build a market from each side's lists, best first. An inner list is a tie.

        >>> Market.from_dicts({"Ada": ["North"], "Ben": ["North"]}, {"North": [["Ada", "Ben"]]}, {"North": 1})
        <Market: 2 workers, 1 firm, 1 seat, 2 applications>
        """
        return cls(*arrays_from_dicts(workers, firms, capacities))

    @cached_property
    def capacities(self) -> Mapping[str, int]:
        return FrozenMap(zip(self.firms, self.capacity.tolist(), strict=True))

    @property
    def seats(self) -> int:
        return int(self.capacity.sum(dtype=np.int64))

    @property
    def applications(self) -> int:
        """Entries on the workers' lists."""
        return len(self.worker_lists.partner)

    @cached_property
    def has_ties(self) -> bool:
        return self.worker_lists.has_ties() or self.firm_lists.has_ties()

    @cached_property
    def fingerprint(self) -> str:
        """SHA-256 of the content. Stores record it, so its definition must never change."""
        digest = hashlib.sha256(b"graphkit market 1\0")
        for ids in (self.workers, self.firms):
            digest.update("\0".join((str(len(ids)), *ids, "")).encode())
        digest.update(self.capacity.astype("<i4", copy=False).data)
        for lists in (self.worker_lists, self.firm_lists):
            for array in (lists.start, lists.partner, lists.rank):
                digest.update(array.astype("<i4", copy=False).data)
        return digest.hexdigest()

    def worker_ranking(self, worker: str) -> Ranking:
        """The worker's list, best first; an inner tuple is a tie."""
        return self.worker_lists.ranking(self.worker_index(worker), self.firms)

    def firm_ranking(self, firm: str) -> Ranking:
        """The firm's list, best first; an inner tuple is a tie."""
        return self.firm_lists.ranking(self.firm_index(firm), self.workers)

    def with_changes(self, changes: Mapping[str, int]) -> "Market":
        """The same market with seats added (positive) or removed (negative)."""
        capacity = self.capacity.copy()
        for firm, change in changes.items():
            f = self.firm_index(firm)
            if isinstance(change, bool) or not isinstance(change, Integral):
                raise InputError(f"the change at {firm!r} must be a whole number, not {change!r:.60}")
            if -int(change) > capacity[f]:
                raise InputError(f"cannot remove {-int(change):,} from the {capacity[f]:,} seats of {firm!r}")
            capacity[f] = checked_capacity(self.firms[f], int(capacity[f]) + int(change))
        changed = Market(self.workers, self.firms, capacity, self.worker_lists, self.firm_lists)
        changed.derived("mirror", lambda: self.mirror)
        return changed

    def worker_index(self, worker: str) -> int:
        """Internal: the position in `workers`."""
        return _position("worker", worker, self.workers, "firm", self.firms)

    def firm_index(self, firm: str) -> int:
        """Internal: the position in `firms`."""
        return _position("firm", firm, self.firms, "worker", self.workers)

    @cached_property
    def mirror(self) -> Ints:
        """Internal: for each entry of `worker_lists`, the same pair's entry in `firm_lists`, or NOBODY."""
        return self.derived("mirror", lambda: mirror_entries(self.worker_lists, self.firm_lists))

    def derived(self, key: Hashable, compute: Callable[[], T]) -> T:
        """Internal: remember something computed from this market; the least recently used are forgotten."""
        memory: dict[Hashable, object] = self.__dict__.setdefault("_derived", {})
        value = memory.pop(key, None)
        if value is None:
            value = compute()
        memory[key] = value
        for stale in list(memory)[:-_DERIVED_KEPT]:
            memory.pop(stale, None)
        return cast("T", value)

    def __reduce__(self) -> tuple[Any, ...]:
        return Market, (self.workers, self.firms, self.capacity, self.worker_lists, self.firm_lists)

    def __eq__(self, other: object) -> bool:
        return self is other or (isinstance(other, Market) and self.fingerprint == other.fingerprint)

    def __hash__(self) -> int:
        return hash(self.fingerprint)

    def __repr__(self) -> str:
        sizes = (len(self.workers), len(self.firms), self.seats, self.applications)
        return f"<Market: {', '.join(map(count, sizes, ('worker', 'firm', 'seat', 'application')))}>"


def _position(kind: str, name: str, ids: tuple[str, ...], other_kind: str, other_ids: tuple[str, ...]) -> int:
    position = find(ids, name)
    if position is not None:
        return position
    if find(other_ids, name) is not None:
        raise InputError(f"unknown {kind} {name!r}: that is a {other_kind} (a pair is WORKER FIRM, in that order)")
    raise InputError(unknown_id(kind, name, ids))
