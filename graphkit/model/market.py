"""A many-to-one market: who ranks whom, and how many seats each firm has."""

from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from functools import cached_property
from typing import Any, TypeVar, cast

import numpy as np
from numpy.typing import ArrayLike, NDArray

from graphkit.model.abilities import REFUSAL, Ability
from graphkit.model.agents import Agents
from graphkit.model.couples import Couples
from graphkit.model.details import NO_DETAILS, Details
from graphkit.model.errors import InputError, require_choice
from graphkit.model.fingerprint import fingerprint_of
from graphkit.model.inputs.arrays import Holds, sides_from_arrays
from graphkit.model.inputs.couples import joint_lists_from_dict, with_members_lists
from graphkit.model.inputs.dictionaries import sides_from_dicts, with_unranked_settled
from graphkit.model.kind import Kind, kind_named, plain_kind
from graphkit.model.lists import Lists, Ranking, mirror_entries, starts_of
from graphkit.model.seat_changes import SeatChanges, seats_after
from graphkit.model.seats import Quotas, SeatTable
from graphkit.model.text.audience import option
from graphkit.model.text.description import count
from graphkit.model.text.words import Words
from graphkit.model.ties import LOTTERY_ADMITS_ALL, TIES, Ties
from graphkit.model.types import NOBODY, FrozenMap, Ints, Side, frozen

T = TypeVar("T")
_DERIVED_KEPT = 16


@dataclass(frozen=True, eq=False, repr=False)
class Market(Agents):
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
    """Internal. It says whom each firm can take, and may follow from lists that the kind holds."""
    details: Details = NO_DETAILS
    """Internal."""
    kind: Kind = field(default_factory=plain_kind)
    """Internal."""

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
        ties: Ties = "lottery",
        couples: Mapping[tuple[Any, Any], Iterable[tuple[Any, Any]]] | None = None,
        minimums: Mapping[Any, int] | int | None = None,
    ) -> "Market":
        """Build a market from each side's lists.

        Args:
            workers: Each worker's list of firms, best first. An inner list is a tie.
            firms: Each firm's list of workers, in the same form. A firm with pools has `{pool: list}`.
            capacities: Each firm's seats, or one number for every firm. A firm with pools has `{pool: seats}`, in
                the order in which they are tried.
            lottery: Whether a firm that ranks nobody takes its applicants as one tie, for a lottery to break.
            pool_orders: `{worker: {firm: [pool, ...]}}`, for workers who try a firm's pools in an order of their own.
            supervisors: `{id: {"capacity": seats, "firms": [...], "ranks": [...]}}`. Their firms need no lists.
            ties: `admit` if a firm takes all who tie for its last seat, above capacity. Otherwise a lottery chooses.
            couples: `{(worker, worker): [(firm, firm), ...]}`, best first, with None for a member who is unplaced.
                The members need not be in `workers`.
            minimums: The fewest that each firm holds unless it is closed, or one number for every firm.

        Returns:
            The market, with its ids cleaned and sorted.

        Raises:
            InputError: If an id is unknown or repeated, a capacity is missing or no whole number, the pools or
                supervisors do not fit the lists, or two rules are given that do not combine.

        >>> Market.from_dicts({"Ada": ["North"], "Ben": ["North"]}, {"North": [["Ada", "Ben"]]}, {"North": 1})
        <Market: 2 workers, 1 firm, 1 seat, 2 applications>
        """
        if lottery and ties == "admit":
            raise InputError(LOTTERY_ADMITS_ALL.format(lottery="lottery=True"))
        joint_lists = joint_lists_from_dict(couples or {})
        workers = with_members_lists(workers, joint_lists)
        sides, given_pools = sides_from_dicts(workers, firms, capacities)
        market = cls(*sides)
        if supervisors:
            market = kind_named("supervisors").from_dicts(market, {"supervisors": supervisors})
        ranked_elsewhere = market.quotas.over(np.arange(len(market.firms))) != NOBODY
        ranked_elsewhere[[market.firm_index(firm) for firm in given_pools]] = True
        firm_lists = with_unranked_settled(
            sides._replace(firm_lists=market.firm_lists), ranked_elsewhere, firms, lottery
        )
        if firm_lists is not market.firm_lists:
            market = replace(market, firm_lists=firm_lists)
        if given_pools or pool_orders:
            market = kind_named("pools").from_dicts(market, {"pools": given_pools, "pool_orders": pool_orders or {}})
        if joint_lists:
            market = kind_named("couples").from_dicts(market, {"couples": joint_lists})
        if minimums:
            market = kind_named("minimums").from_dicts(market, {"minimums": minimums})
        return market.with_ties(ties)

    @classmethod
    def from_arrays(
        cls,
        worker_prefs: ArrayLike,
        firm_prefs: ArrayLike,
        capacities: ArrayLike,
        *,
        holds: Holds | tuple[Holds, Holds],
        rows: Side | tuple[Side, Side],
        base: int | None = None,
        workers: Sequence[Any] | None = None,
        firms: Sequence[Any] | None = None,
    ) -> "Market":
        """Build a market from two arrays. NaN is no entry, and equal scores or ranks are a tie.

        Args:
            worker_prefs: What the workers think of the firms.
            firm_prefs: What the firms think of the workers.
            capacities: Each firm's seats, or one number for every firm.
            holds: `scores` (highest best), `ranks` (lowest best) or `lists` (partners' numbers, best first). Give
                one word for both arrays, or a pair.
            rows: Whether the rows are `workers` or `firms`: one word for both arrays, or a pair.
            base: 0 or 1: the first partner's number, and the best rank. Scores do not need it.
            workers: The workers' ids. The default is the labels of a pandas frame, or else their numbers.
            firms: The firms' ids, with the same default.

        Returns:
            The market, with its ids sorted.

        Raises:
            InputError: If the shapes or labels disagree, or an entry is not what `holds` and `base` say.

        >>> market = Market.from_arrays([[0.2, 0.9]], [[1, 1]], 1, holds="scores", rows="workers", firms=["N", "S"])
        >>> market.worker_ranking("0")
        ('S', 'N')
        """
        return cls(*sides_from_arrays((worker_prefs, firm_prefs), capacities, holds, rows, base, (workers, firms)))

    @cached_property
    def capacities(self) -> Mapping[str, int]:
        """Each firm's seats. Guaranteed places are not counted."""
        return FrozenMap(zip(self.firms, self.capacity.tolist(), strict=True))

    @property
    def seats(self) -> int:
        """The seats of all the firms together."""
        return int(self.capacity.sum(dtype=np.int64))

    @property
    def applications(self) -> int:
        """Entries on the workers' lists, as submitted. A fallback offer is none."""
        return len(self.submitted.worker_lists.partner)

    @property
    def entries(self) -> int:
        """Internal: the length of an array that is by application, which has the fallback entries too."""
        return len(self.worker_lists.partner)

    @cached_property
    def choice_ranks(self) -> Ints:
        """Internal: by entry of `worker_lists`, which choice it is, or 0 if the worker did not make it."""
        lists = self.worker_lists
        return lists.rank if self.kind.choices_made is None else self.kind.choice_ranks(lists.owners(), lists.rank)

    @property
    def submitted(self) -> "Market":
        """Internal: with just the choices that were made. Count applications and demand here, and solve nothing."""
        if self.kind.choices_made is None:
            return self
        return self.derived("submitted", lambda: self.with_applications(self.choice_ranks > 0))

    def with_applications(self, kept: NDArray[np.bool_]) -> "Market":
        """Internal: with just these entries of the workers' lists. Each list loses its end, so ranks stay."""
        if kept.all():
            return self
        old = self.worker_lists
        lengths = np.bincount(old.owners()[kept], minlength=len(self.workers))
        lists = Lists(starts_of(lengths), old.partner[kept], old.rank[kept])
        details = replace(self.details, applications=self.details.applications.take(np.flatnonzero(kept)))
        return self.kind.with_fewer_applications(replace(self, worker_lists=lists, details=details), kept)

    def choice_of(self, w: int, f: int) -> int | None:
        """Internal: which of the worker's choices the firm is. None if they did not list it."""
        return self.submitted.worker_lists.rank_of(w, f)

    def is_fallback(self, w: int, f: int) -> bool:
        """Internal: whether the firm is on the worker's list only as a fallback."""
        return self.worker_lists.rank_of(w, f) is not None and self.choice_of(w, f) is None

    @cached_property
    def has_ties(self) -> bool:
        """Whether any list has a tie, so that an outcome may depend on the lottery."""
        return self.kind.has_ties(self)

    @cached_property
    def fingerprint(self) -> str:
        """SHA-256 of the content. Stores record it, so its definition must never change."""
        return fingerprint_of(self, self.capacity, self.worker_lists, self.firm_lists, self.kind)

    @property
    def details_fingerprint(self) -> str:
        """SHA-256 of the details and words, which `fingerprint` and `==` leave out."""
        return self.details.fingerprint

    def pool_capacities(self, firm: str) -> dict[str, int]:
        """How a firm's seats are divided.

        Args:
            firm: An id, or a name that only one firm has.

        Returns:
            The seats of each pool, in the firm's own order. It is empty if the firm has no pools.

        Raises:
            InputError: If there is no such firm.
        """
        table = self.seat_table
        return {table.names[p]: int(table.capacity[p]) for p in table.of_firm(self.firm_index(firm)) if table.names[p]}

    def to_networkx(self) -> Any:
        """The market as a NetworkX graph, which `read_market` reads back.

        Returns:
            A `DiGraph` with the nodes `worker:ID` and `firm:ID`, and an edge with its `rank` for each entry of a list.

        Raises:
            InputError: If the market has more than plain lists, which such a graph cannot hold.
        """
        from graphkit.model.market_graph import market_graph

        return market_graph(self)

    def worker_ranking(self, worker: str) -> Ranking:
        """A worker's list, as submitted.

        Args:
            worker: An id, or a name that only one worker has.

        Returns:
            The firms' ids, best first. An inner tuple is a tie.

        Raises:
            InputError: If there is no such worker.
        """
        return self.submitted.worker_lists.ranking(self.worker_index(worker), self.firms)

    def firm_ranking(self, firm: str) -> Ranking:
        """A firm's list, as submitted.

        Args:
            firm: An id, or a name that only one firm has.

        Returns:
            The workers' ids, best first. An inner tuple is a tie.

        Raises:
            InputError: If there is no such firm, or it has several pools and so no one list.
        """
        f = self.firm_index(firm)
        if len(self.seat_table.pools_at(f)) > 1:
            raise InputError(f"{firm!r} has a list for each of its pools, and none of its own")
        return self.submitted.firm_lists.ranking(f, self.workers)

    def with_changes(self, changes: SeatChanges) -> "Market":
        """The same market with seats added or removed.

        Args:
            changes: Signed seats by firm. At a firm with pools, give `{firm: {pool: seats}}` or
                `{"firm/pool": seats}`. A bare number changes its last pool.

        Returns:
            A new market. This one is left as it was.

        Raises:
            InputError: If a firm or pool is unknown, or a change is no whole number or removes more seats than
                there are.
        """
        return self.with_seats(seats_after(self, self.seat_table, changes))

    def with_seats(self, seats: NDArray[Any]) -> "Market":
        """Internal: with this many seats in each row of the seat table."""
        return self.kind.with_seats(self, seats)

    def with_ties(self, ties: Ties) -> "Market":
        """The same lists and seats, with another rule for those who tie for a firm's last seat.

        Args:
            ties: `admit` takes them all, above capacity. With `lottery`, a lottery chooses among them.

        Returns:
            A new market, or this one if it has that rule.

        Raises:
            InputError: If `ties` is neither, or they are to be admitted in a market with supervisors or stages.
        """
        require_choice("ties", ties, TIES)
        if (ties == "admit") == self.kind.admits_ties:
            return self
        return kind_named("ties").from_dicts(self, {"ties": ties})

    def with_words(self, words: Words) -> "Market":
        """The same market, spoken of in other words.

        Args:
            words: The nouns for the two sides, such as `Words("pupil", "school")`.

        Returns:
            A new market, equal to this one.

        Raises:
            InputError: If `words` is not a `Words`.
        """
        if not isinstance(words, Words):
            raise InputError(f'words must be a Words, such as Words("pupil", "school"), not {words!r:.60}')
        return self.with_details(replace(self.details, words=words))

    def with_details(self, details: Details) -> "Market":
        """Internal."""
        return self.with_same_lists(details=details)

    def with_same_lists(self, **changes: Any) -> "Market":
        """Internal: with other values for these fields, keeping what was worked out from the lists."""
        changed = replace(self, **changes)
        if "mirror" in self.__dict__:
            changed.derived("mirror", lambda: self.mirror)
        return changed

    @cached_property
    def seat_table(self) -> SeatTable:
        """Internal."""
        return self.kind.seat_table(self)

    @property
    def quotas(self) -> Quotas:
        """Internal."""
        return self.kind.quotas

    @property
    def couples(self) -> Couples:
        """Internal."""
        return self.kind.couples

    @property
    def minimums(self) -> Ints:
        """Internal."""
        return self.kind.minimums(self)

    @property
    def rules(self) -> tuple[str, ...]:
        """What it has beyond plain lists, such as `pools`, `stages`, `supervisors`, `ties`, `couples` or `minimums`."""
        return tuple(feature.name for feature in self.kind.features)

    def allows(self, ability: Ability) -> bool:
        """Internal."""
        return all(ability in feature.allows for feature in self.kind.features)

    def require(self, ability: Ability, question: str, refusal: str = REFUSAL) -> None:
        """Internal: refuse a question that would otherwise be answered as if some feature were not there.

        `refusal` may use the `question`, and the feature's `name` and `description`.
        """
        for feature in reversed(self.kind.features):
            if ability not in feature.allows:
                cause = refusal.format(question=question, name=feature.name, description=feature.description)
                raise InputError(cause + option(*feature.way_out))

    def has_choices_of(self, other: "Market") -> bool:
        """Internal: whether the same workers submitted the same lists in both."""
        ours, theirs = self.submitted.worker_lists, other.submitted.worker_lists
        arrays = zip((ours.start, ours.partner, ours.rank), (theirs.start, theirs.partner, theirs.rank), strict=True)
        return self.has_agents_of(other) and all(np.array_equal(one, another) for one, another in arrays)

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
        return type(self), tuple(getattr(self, each.name) for each in fields(self))

    def __eq__(self, other: object) -> bool:
        return self is other or (isinstance(other, Market) and self.fingerprint == other.fingerprint)

    def __hash__(self) -> int:
        return hash(self.fingerprint)

    def __repr__(self) -> str:
        sizes = (len(self.workers), len(self.firms), self.seats, self.applications)
        return f"<Market: {', '.join(map(count, sizes, ('worker', 'firm', 'seat', 'application')))}>"
