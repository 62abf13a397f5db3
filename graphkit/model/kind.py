"""What every kind of market can do. The kinds themselves are the folders of `graphkit.kinds`."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Iterator, Mapping
from dataclasses import replace
from functools import cache
from importlib import import_module
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from graphkit.model.abilities import Feature
from graphkit.model.couples import NO_COUPLES, Couples
from graphkit.model.fallback import Fallback
from graphkit.model.lists import Lists
from graphkit.model.outcome import Outcome
from graphkit.model.placing import NO_PLACING, Placing
from graphkit.model.seats import NO_QUOTAS, PriorityClass, Quotas, SeatTable
from graphkit.model.ties import TieBreak
from graphkit.model.types import Ints, Progress, Side, frozen

if TYPE_CHECKING:  # A market holds its kind, so these can be named here but not imported.
    from graphkit.model.checks.firm_errors import AllocationErrors
    from graphkit.model.checks.stability import StabilityCheck
    from graphkit.model.graph_tables import EdgeTable, NodeTable
    from graphkit.model.market import Market
    from graphkit.model.matching import Matching

KINDS = ("plain", "ties", "placing", "minimums", "couples", "pools", "supervisors")
"""The folders of `graphkit.kinds` that hold a kind. A stored market of a kind has a part of that name.

One that is built on another has the parts of both, and so stands before it.
"""


class Kind(ABC):
    """All that depends on a market's kind. Other code asks the kind, and never tests which it is.

    A kind is immutable, and holds whatever its market has beyond ids, lists and capacities. It must write `solve`,
    `check`, `errors`, `features` and `parts`. Every other method has the default that is right for plain lists.
    """

    # ---- Stability

    @abstractmethod
    def solve(self, market: Market, side: Side, tie_break: TieBreak) -> Matching:
        """The stable matching that `side` gets by proposing, checked. Raises `InputError` if there is none to give."""

    def outcome(self, market: Market, tie_break: TieBreak, time_limit: float, progress: Progress) -> Outcome:
        """A stable matching that the workers like, or else the nearest to one that is found in these seconds."""
        return Outcome(self.solve(market, "workers", tie_break).on_finished_lists())

    @abstractmethod
    def check(self, allocation: Matching) -> StabilityCheck:
        """The findings and standings of any allocation. No lottery is drawn: they hold however ties are broken."""

    @abstractmethod
    def errors(self, check: StabilityCheck) -> AllocationErrors:
        """Who was denied a seat and who wrongly admitted, by whom each firm keeps. Ask for it as `check.errors`."""

    # ---- What the market has

    @property
    @abstractmethod
    def features(self) -> tuple[Feature, ...]:
        """What it has beyond plain lists, which decides the questions that it can be asked."""

    def seat_table(self, market: Market) -> SeatTable:
        return SeatTable.of_firms(market.capacity)

    @property
    def quotas(self) -> Quotas:
        return NO_QUOTAS

    @property
    def couples(self) -> Couples:
        return NO_COUPLES

    def minimums(self, market: Market) -> Ints:
        """By firm: the fewest that it holds unless it is closed. It is 0 or else above 1."""
        return np.zeros(len(market.firms), dtype=np.int32)

    @property
    def fallback(self) -> Fallback | None:
        """Where each worker's own choices end, if the rules put fallback offers after them."""
        return None

    @property
    def choices_made(self) -> Ints | None:
        """By worker: how many firms they listed, if lists go on past that. Any later entry is none of their choices."""
        return self.fallback.choices if self.fallback else None

    def choice_ranks(self, workers: NDArray[Any], ranks: Ints) -> Ints:
        """These workers' ranks, with 0 in place of each that lies past the choices that they made."""
        made = self.choices_made
        return ranks if made is None else frozen(np.where(ranks <= made[workers], ranks, 0))

    @property
    def placing(self) -> Placing:
        """Fixed places, workers kept apart and spare seats, which only the best assignments honour."""
        return NO_PLACING

    @property
    def classes(self) -> tuple[PriorityClass, ...]:
        """The classes of priority on its lists."""
        return ()

    def classes_of(self, claims: Ints) -> list[PriorityClass]:
        """The class of each of these claims, numbered as in `RankedClaims.claim`."""
        return [PriorityClass("")] * len(claims)

    @property
    def stage_names(self) -> tuple[str, ...]:
        """The parts of the market that are settled in turn. Empty if it is settled at once."""
        return ()

    def stage_of(self, workers: NDArray[Any]) -> int | None:
        """The stage that all these workers are in, if there is one."""
        return None

    @property
    def has_links(self) -> bool:
        """Whether one worker's place can change another's priority or list."""
        return False

    @property
    def admits_ties(self) -> bool:
        """Whether all who tie for a last seat are taken, above capacity, so that the firms draw no lottery."""
        return False

    def has_ties(self, market: Market) -> bool:
        """Whether some list has a tie that a lottery must break."""
        return market.worker_lists.has_ties() or market.firm_lists.has_ties()

    def has_one_order(self, f: int) -> bool:
        """Whether the firm's list in `market.firm_lists` says which of any two workers it would rather have."""
        return True

    def summary(self, market: Market) -> list[str]:
        """What it has, in phrases such as "3 stages"."""
        return []

    # ---- Edits. Each returns the edited market.

    def with_seats(self, market: Market, seats: NDArray[Any]) -> Market:
        """`seats` has a number for each row of the seat table."""
        return market.with_same_lists(capacity=seats)

    def with_quotas(self, market: Market, capacity: NDArray[Any]) -> Market:
        """`capacity` has a number for each quota."""
        return market

    def with_withdrawn(self, market: Market, is_gone: NDArray[np.bool_]) -> Market:
        """`is_gone` is by worker. This undoes what they have beyond their lists, which are cut afterwards."""
        return market

    def with_fewer_applications(self, market: Market, kept: NDArray[np.bool_]) -> Market:
        """The workers' lists of `market` are already cut to the `kept` entries. This brings the rest into line."""
        return market

    def with_fallback(self, market: Market, fallback: Fallback | None) -> Market:
        """The same lists, with this account of them. Only a kind that can have a `fallback` is asked."""
        raise NotImplementedError

    def with_best_ticket(self, market: Market, w: int) -> Market:
        """The worker heads every tie that it is in, and the lottery breaks the rest as it would have."""
        lists = market.firm_lists
        return replace(market, firm_lists=lists.with_ties_won(lists.partner == w))

    # ---- Building, storing and writing

    @classmethod
    def from_dicts(cls, market: Market, given: Mapping[str, Any]) -> Market:
        """A market of lists alone, put under what `Market.from_dicts` was given for this kind, by argument."""
        return market

    @property
    def store_format(self) -> int:
        """The oldest format whose readers all know this kind. A release that does not refuses the market by it."""
        return 2

    def fingerprinted(self) -> tuple[list[Any], list[Ints]]:
        """The texts and arrays that it adds to the market's fingerprint. Stores record that, so they never change."""
        parts = self.parts()
        texts = [[name, value] for name, value in parts.items() if not isinstance(value, np.ndarray)]
        return texts, [value for value in parts.values() if isinstance(value, np.ndarray)]

    @abstractmethod
    def parts(self) -> dict[str, Any]:
        """What stores keep, by name: arrays of whole numbers, and values that JSON can hold.

        Unless the kind is plain, one has the name of its folder.
        """

    @classmethod
    def from_parts(cls, part: Callable[[str], Any], names: Collection[str]) -> Kind:
        """The inverse of `parts`. `part` gives the value of any of the stored `names`."""
        return cls()

    @classmethod
    def graph_nodes(cls, market: Market) -> Iterator[NodeTable]:
        """What it adds to the graph that people query. Any market is given: one of another kind gets empty tables."""
        return iter(())

    @classmethod
    def graph_edges(cls, market: Market) -> Iterator[EdgeTable]:
        """The same for relationships, one table at a time to save memory."""
        return iter(())

    def graph_size(self) -> int:
        """How many nodes and relationships that is."""
        return 0

    def pool_lists(self, market: Market) -> Lists:
        """For writing files: the list of each row of the seat table."""
        return market.firm_lists

    def pool_orders(self) -> dict[int, list[str]]:
        """For writing files: by application, the order in which it tries the pools, where that is not the firm's."""
        return {}


@cache
def kind_named(name: str) -> type[Kind]:
    """The `KIND` of that folder. It is imported only now, so a market pays for no kind but its own."""
    kind: type[Kind] = import_module(f"graphkit.kinds.{name}.kind").KIND
    return kind


def kind_with_parts(names: Collection[str]) -> type[Kind]:
    """The kind of a stored market whose parts have these names."""
    return kind_named(next((name for name in KINDS if name in names), "plain"))


def plain_kind() -> Kind:
    return kind_named("plain")()
