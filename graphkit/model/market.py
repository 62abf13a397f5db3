"""A many-to-one market: who ranks whom, and how many seats each firm has."""

import hashlib
import json
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, fields, replace
from functools import cached_property
from numbers import Integral
from typing import TYPE_CHECKING, Any, Literal, TypeAlias, TypeVar, cast

import numpy as np
from numpy.typing import ArrayLike, NDArray

from graphkit.model.capacities import checked_capacity
from graphkit.model.description import count, listed
from graphkit.model.details import NO_DETAILS, Details, Value
from graphkit.model.errors import InputError
from graphkit.model.ids import Roster
from graphkit.model.lists import Lists, Ranking, mirror_entries
from graphkit.model.pools import Pools
from graphkit.model.supervisors import Supervisors
from graphkit.model.types import FrozenMap, Ints, Side, frozen
from graphkit.model.words import Words

if TYPE_CHECKING:
    from graphkit.model.inputs.arrays import Holds

Rule: TypeAlias = Literal["pools", "stages", "supervisors"]
SeatChanges: TypeAlias = Mapping[str, int | Mapping[str, int]]
"""Signed seats by firm, or by firm and pool."""

T = TypeVar("T")
_RULE_NAMES = {
    "pools": "reserved seats or guaranteed places",
    "stages": "sibling priority or family applications",
    "supervisors": "supervisors' capacities",
}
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
    """Internal. With pools or supervisors it follows from theirs, and does not decide alone."""
    details: Details = NO_DETAILS
    """Internal."""
    pools: Pools | None = None
    """Internal."""
    supervisors: Supervisors | None = None
    """Internal. A market has pools or supervisors, never both."""

    def __post_init__(self) -> None:
        object.__setattr__(self, "capacity", frozen(self.capacity))

    @classmethod
    def from_dicts(
        cls,
        workers: Mapping[Any, Iterable[Any]],
        firms: Mapping[Any, Iterable[Any]],
        capacities: Mapping[Any, int | Mapping[str, int]] | int,
        *,
        lottery: bool = False,
        pool_orders: Mapping[Any, Mapping[Any, Iterable[str]]] | None = None,
        supervisors: Mapping[Any, Mapping[str, Any]] | None = None,
    ) -> "Market":
        """Build a market from each side's lists, best first. An inner list is a tie.

        One number can be every firm's capacity. `lottery` makes one tie of the applicants of each firm that
        ranks nobody. A firm with pools has `{pool: list}` and `{pool: seats}`, tried in the order of the
        seats unless `pool_orders[worker][firm]` gives another. `supervisors` is
        `{id: {"capacity": seats, "firms": [...], "ranks": [...]}}`, and their firms need no lists.

        >>> Market.from_dicts({"Ada": ["North"], "Ben": ["North"]}, {"North": [["Ada", "Ben"]]}, {"North": 1})
        <Market: 2 workers, 1 firm, 1 seat, 2 applications>
        """
        from graphkit.model.inputs.dictionaries import market_from_dicts

        return market_from_dicts(workers, firms, capacities, lottery, pool_orders or {}, supervisors or {})

    @classmethod
    def from_arrays(
        cls,
        worker_prefs: ArrayLike,
        firm_prefs: ArrayLike,
        capacities: ArrayLike,
        *,
        holds: "Holds | tuple[Holds, Holds]",
        rows: Side | tuple[Side, Side],
        base: int | None = None,
        workers: Sequence[Any] | None = None,
        firms: Sequence[Any] | None = None,
    ) -> "Market":
        """Build a market from two arrays. NaN is no entry, and equal scores or ranks are a tie.

        `holds` is `scores` (highest best), `ranks` (lowest best) or `lists` (partners' numbers, best first).
        `rows` says whether the rows are `workers` or `firms`. Each is one word for both arrays, or a pair.
        `base`, 0 or 1, is the first partner's number and the best rank. Ids are those numbers unless given.

        >>> market = Market.from_arrays([[0.2, 0.9]], [[1, 1]], 1, holds="scores", rows="workers", firms=["N", "S"])
        >>> market.worker_ranking("0")
        ('S', 'N')
        """
        from graphkit.model.inputs.arrays import market_from_arrays

        return market_from_arrays((worker_prefs, firm_prefs), capacities, holds, rows, base, (workers, firms))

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
        if self.pools:
            return self.worker_lists.has_ties() or self.pools.has_ties
        sides = (self.worker_lists, self.firm_lists, *([self.supervisors.lists] if self.supervisors else []))
        return any(lists.has_ties() for lists in sides)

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
        if rules := self.pools or self.supervisors:
            texts, arrays = rules.content()
            digest.update(json.dumps([texts, list(map(len, arrays))]).encode())
            for array in arrays:
                digest.update(array.astype("<i4", copy=False).data)
        return digest.hexdigest()

    @property
    def details_fingerprint(self) -> str:
        """SHA-256 of the details and words, which `fingerprint` and `==` leave out."""
        return self.details.fingerprint

    @property
    def words(self) -> Words:
        return self.details.words

    def worker_details(self, worker: str) -> dict[str, Value]:
        """The worker's other columns, by heading. A blank is None."""
        w = self.worker_index(worker)
        return {heading: detail[w] for heading, detail in self.details.workers.items()}

    def firm_details(self, firm: str) -> dict[str, Value]:
        f = self.firm_index(firm)
        return {heading: detail[f] for heading, detail in self.details.firms.items()}

    def pool_capacities(self, firm: str) -> dict[str, int]:
        """The firm's pools in its own order, with their seats. Empty if it has none."""
        f, pools = self.firm_index(firm), self.pools
        return {pools.names[p]: int(pools.capacity[p]) for p in pools.of_firm(f) if pools.names[p]} if pools else {}

    def to_networkx(self) -> Any:
        """The market as a NetworkX graph, which `read_market` reads back."""
        from graphkit.model.market_graph import market_graph

        return market_graph(self)

    def worker_ranking(self, worker: str) -> Ranking:
        """The worker's list, best first; an inner tuple is a tie."""
        return self.worker_lists.ranking(self.worker_index(worker), self.firms)

    def firm_ranking(self, firm: str) -> Ranking:
        """The firm's list, best first; an inner tuple is a tie."""
        f = self.firm_index(firm)
        if self.pools and self.pools.start[f + 1] - self.pools.start[f] > 1:
            raise InputError(f"{firm!r} has a list for each of its pools, and none of its own")
        return self.firm_lists.ranking(f, self.workers)

    def with_changes(self, changes: SeatChanges) -> "Market":
        """The same market with seats added (positive) or removed (negative).

        At a firm with pools, give `{firm: {pool: seats}}` or `{"firm/pool": seats}`; a bare number changes its last.
        """
        seats = (self.pools.capacity if self.pools else self.capacity).copy()
        for firm, given in changes.items():
            for pool, change in given.items() if isinstance(given, Mapping) else [(None, given)]:
                at, name = self._seats_named(firm, pool)
                if isinstance(change, bool) or not isinstance(change, Integral):
                    raise InputError(f"the change at {name!r} must be a whole number, not {change!r:.60}")
                if -int(change) > seats[at]:
                    raise InputError(f"cannot remove {-int(change):,} from the {seats[at]:,} seats of {name!r}")
                seats[at] = checked_capacity(name, int(seats[at]) + int(change))
        return self.with_seats(seats)

    def with_seats(self, seats: NDArray[Any]) -> "Market":
        """Internal: with these capacities, by pool if there are pools and else by firm."""
        if not self.pools:
            return self._with_same_lists(capacity=seats)
        pools = replace(self.pools, capacity=frozen(seats))
        return self._with_same_lists(capacity=self._seats_of(pools), pools=pools)

    def with_words(self, words: Words) -> "Market":
        """The same market, spoken of in these words."""
        if not isinstance(words, Words):
            raise InputError(f'words must be a Words, such as Words("pupil", "school"), not {words!r:.60}')
        return self.with_details(replace(self.details, words=words))

    def with_details(self, details: Details) -> "Market":
        """Internal."""
        return self._with_same_lists(details=details)

    def with_pools(self, pools: Pools) -> "Market":
        """Internal: the pools take the place of the firms' seats and lists."""
        self.require_plain("A market with pools", allowing=("pools", "stages"))
        return replace(
            self, capacity=self._seats_of(pools), firm_lists=pools.firm_lists(self.worker_lists), pools=pools
        )

    def with_supervisors(self, supervisors: Supervisors) -> "Market":
        """Internal: the supervisors' lists take the place of their firms'."""
        self.require_plain("A market with supervisors", allowing=("supervisors",))
        firm_lists = supervisors.firm_lists(self.worker_lists, self.firm_lists)
        return replace(self, firm_lists=firm_lists, supervisors=supervisors)

    @property
    def rules(self) -> tuple[Rule, ...]:
        """What it has beyond plain lists: any of `pools`, `stages` and `supervisors`."""
        if self.pools:
            return ("pools", "stages") if self.pools.stages else ("pools",)
        return ("supervisors",) if self.supervisors else ()

    def require_plain(self, question: str, allowing: tuple[Rule, ...] = ()) -> None:
        """Internal: refuse a question that would otherwise be answered as if a rule were not there."""
        for rule in reversed(self.rules):
            if rule not in allowing:
                raise InputError(f"{question} cannot honour this market's {_RULE_NAMES[rule]}, so it gives no answer")

    def has_agents_of(self, other: "Market") -> bool:
        """Internal: whether positions mean the same in both."""
        return self.workers == other.workers and self.firms == other.firms

    def worker_index(self, worker: str) -> int:
        """Internal: the position in `workers` of an id, or of a name that only one worker has."""
        return self.worker_roster.position(worker, self.firm_roster)

    def firm_index(self, firm: str) -> int:
        """Internal: the same in `firms`."""
        return self.firm_roster.position(firm, self.worker_roster)

    def worker_label(self, worker: str) -> str:
        """Internal: an id as people are shown it, after the name if there is one."""
        return self.worker_roster.label(worker)

    def firm_label(self, firm: str) -> str:
        """Internal."""
        return self.firm_roster.label(firm)

    @cached_property
    def worker_roster(self) -> Roster:
        """Internal."""
        details = self.details
        name_of = details.name_of_worker if details.worker_name else None
        return Roster(details.words.worker, self.workers, name_of, "leave_out" in details.rules)

    @cached_property
    def firm_roster(self) -> Roster:
        """Internal."""
        details = self.details
        return Roster(details.words.firm, self.firms, details.name_of_firm if details.firm_name else None)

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

    def _with_same_lists(self, **changes: Any) -> "Market":
        changed = replace(self, **changes)
        if "mirror" in self.__dict__:
            changed.derived("mirror", lambda: self.mirror)
        return changed

    def _seats_of(self, pools: Pools) -> Ints:
        seats = pools.firm_capacity()
        if len(seats):
            checked_capacity(self.firms[int(seats.argmax())], int(seats.max()))
        return frozen(seats)

    def _seats_named(self, firm: str, pool: str | None) -> tuple[int, str]:
        """The position of a firm, or with pools of one of its pools, and what to call it."""
        if self.pools and pool is None and "/" in str(firm) and self.firm_roster.find(firm) is None:
            firm, _, pool = firm.rpartition("/")
        f = self.firm_index(firm)
        by_name = {self.pools.names[p]: p for p in self.pools.of_firm(f)} if self.pools else {"": f}
        pool = next(reversed(by_name)) if pool is None else pool
        if pool not in by_name:
            known = listed([repr(name) for name in by_name if name], 8)
            raise InputError(f"{firm!r} has no pool {pool!r:.60}" + (f"; it has {known}" if known else ""))
        return by_name[pool], "/".join(filter(None, (self.firms[f], pool)))

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), tuple(getattr(self, field.name) for field in fields(self))

    def __eq__(self, other: object) -> bool:
        return self is other or (isinstance(other, Market) and self.fingerprint == other.fingerprint)

    def __hash__(self) -> int:
        return hash(self.fingerprint)

    def __repr__(self) -> str:
        sizes = (len(self.workers), len(self.firms), self.seats, self.applications)
        return f"<Market: {', '.join(map(count, sizes, ('worker', 'firm', 'seat', 'application')))}>"
