"""The kind of a market whose firms admit ties together. It reduces to no plain market."""

from collections.abc import Callable, Collection, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from graphkit.kinds.constraints import ConstrainedKind, Constraints
from graphkit.kinds.ties.checking import check_admitting
from graphkit.kinds.ties.constraints import PairConstraints
from graphkit.kinds.ties.solving import admitting_matching
from graphkit.model.abilities import Ability, Feature
from graphkit.model.checks.firm_errors import AllocationErrors
from graphkit.model.checks.stability import StabilityCheck
from graphkit.model.graph_tables import NodeTable
from graphkit.model.kind import Kind, kind_named
from graphkit.model.lists import Lists
from graphkit.model.market import Market
from graphkit.model.matching import Matching
from graphkit.model.seats import PriorityClass, SeatTable
from graphkit.model.ties import TieBreak
from graphkit.model.types import Ints, Side

_TIES = Feature("ties", "ties admitted together", frozenset({Ability.CONSTRAINTS, Ability.PLAIN_FILES}))
_DOES_NOT_COMBINE = "ties cannot be admitted together in a market with {description}"


@dataclass(frozen=True, eq=False)
class TiesKind(ConstrainedKind):
    """A firm, or each of its pools, keeps every worker who has fewer than its seats strictly ahead.

    Give a market this kind by `with_ties_admitted`.
    """

    seating: Kind
    """The kind that it has with a lottery instead: plain, or pools. That holds the seats and lists."""

    def solve(self, market: Market, side: Side, tie_break: TieBreak) -> Matching:
        return market.derived(("ties admitted", side, tie_break), lambda: admitting_matching(market, side, tie_break))

    def check(self, allocation: Matching) -> StabilityCheck:
        return check_admitting(allocation)

    def constraints(self, market: Market, tie_break: TieBreak, w: int, f: int) -> Constraints:
        return PairConstraints(market, tie_break, w, f)

    def errors(self, check: StabilityCheck) -> AllocationErrors:
        return AllocationErrors.by_pools(check, admits_ties=True)

    @property
    def features(self) -> tuple[Feature, ...]:
        return (*self.seating.features, _TIES)

    @property
    def admits_ties(self) -> bool:
        return True

    def seat_table(self, market: Market) -> SeatTable:
        return self.seating.seat_table(market)

    @property
    def classes(self) -> tuple[PriorityClass, ...]:
        return self.seating.classes

    def classes_of(self, claims: Ints) -> list[PriorityClass]:
        return self.seating.classes_of(claims)

    def has_ties(self, market: Market) -> bool:
        return market.worker_lists.has_ties()

    def has_one_order(self, f: int) -> bool:
        return self.seating.has_one_order(f)

    def summary(self, market: Market) -> list[str]:
        return [*self.seating.summary(market), _TIES.description]

    def with_seats(self, market: Market, seats: NDArray[Any]) -> Market:
        return with_ties_admitted(self.seating.with_seats(with_ties_by_lottery(market), seats))

    def with_fewer_applications(self, market: Market, kept: NDArray[np.bool_]) -> Market:
        return with_ties_admitted(self.seating.with_fewer_applications(with_ties_by_lottery(market), kept))

    def with_best_ticket(self, market: Market, w: int) -> Market:
        return market

    @classmethod
    def from_dicts(cls, market: Market, given: Mapping[str, Any]) -> Market:
        return with_ties_by_lottery(market) if given.get("ties") == "lottery" else with_ties_admitted(market)

    # The names and values below are part of the stored format, and must not change.

    @property
    def store_format(self) -> int:
        return 3

    def fingerprinted(self) -> tuple[list[Any], list[Ints]]:
        texts, arrays = self.seating.fingerprinted()
        return ["ties admitted", *texts], arrays

    def parts(self) -> dict[str, Any]:
        return {"ties": "admit", **self.seating.parts()}

    @classmethod
    def from_parts(cls, part: Callable[[str], Any], names: Collection[str]) -> Kind:
        return cls(kind_named("pools" if "pools" in names else "plain").from_parts(part, names))

    @classmethod
    def graph_nodes(cls, market: Market) -> Iterator[NodeTable]:
        if market.kind.admits_ties:
            yield NodeTable("Firm", {"admits_ties": np.ones(len(market.firms), dtype=bool)})

    def graph_size(self) -> int:
        return self.seating.graph_size()

    def pool_lists(self, market: Market) -> Lists:
        return self.seating.pool_lists(market)

    def pool_orders(self) -> dict[int, list[str]]:
        return self.seating.pool_orders()


def with_ties_admitted(market: Market) -> Market:
    """The same lists and seats, with ties admitted together. Raises `InputError` for stages or supervisors."""
    if market.kind.admits_ties:
        return market
    market.require(Ability.WHOLE_REDUCTION, "", refusal=_DOES_NOT_COMBINE)
    return market.with_same_lists(kind=TiesKind(market.kind))


def with_ties_by_lottery(market: Market) -> Market:
    """The inverse of `with_ties_admitted`. Any other market stays as it is."""
    kind = market.kind
    return market.with_same_lists(kind=kind.seating) if isinstance(kind, TiesKind) else market


KIND = TiesKind
