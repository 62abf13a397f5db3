"""The kind of a market whose firms share supervisors. It reduces to no plain market."""

from collections.abc import Callable, Collection, Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from graphkit.engine.clock import Clock
from graphkit.kinds.exact.kind import ExactKind
from graphkit.kinds.exact.options import Options
from graphkit.kinds.exact.terms import Terms
from graphkit.kinds.supervisors.building import supervisors_from_dicts
from graphkit.kinds.supervisors.checking import check_supervisors
from graphkit.kinds.supervisors.keeping import keeping_by_supervisors
from graphkit.kinds.supervisors.solving import supervised_matching
from graphkit.kinds.supervisors.supervisors import Supervisors
from graphkit.kinds.supervisors.terms import SupervisorTerms
from graphkit.model.abilities import ALWAYS_STABLE, Ability, Feature
from graphkit.model.checks.firm_errors import AllocationErrors
from graphkit.model.checks.stability import StabilityCheck
from graphkit.model.graph_tables import EdgeTable, NodeTable, texts
from graphkit.model.kind import Kind
from graphkit.model.lists import Lists
from graphkit.model.market import Market
from graphkit.model.matching import Matching
from graphkit.model.seats import Quotas
from graphkit.model.text.description import count
from graphkit.model.ties import TieBreak
from graphkit.model.types import NOBODY, Ints, Side

_ALLOWED = ALWAYS_STABLE | {Ability.ASSIGNMENT, Ability.CONSTRAINTS, Ability.ANY_GOAL, Ability.PLAIN_FILES}
_SUPERVISORS = Feature("supervisors", "supervisors' capacities", _ALLOWED)


@dataclass(frozen=True, eq=False)
class SupervisorsKind(ExactKind):
    """Give a market this kind by `with_supervisors`, which also sets the firms' lists that follow from it."""

    supervisors: Supervisors

    def solve(self, market: Market, side: Side, tie_break: TieBreak) -> Matching:
        return supervised_matching(market, self.supervisors, side, tie_break)

    def check(self, allocation: Matching) -> StabilityCheck:
        return check_supervisors(allocation, self.supervisors)

    def errors(self, check: StabilityCheck) -> AllocationErrors:
        return AllocationErrors.of(check, keeping_by_supervisors(check, self.supervisors))

    def terms(self, options: Options) -> Terms:
        return SupervisorTerms(options, self.supervisors)

    def stable_nearby(self, market: Market, tie_break: TieBreak, clock: Clock) -> Iterator[Matching]:
        yield self.solve(market, "workers", tie_break)
        yield self.solve(market, "firms", tie_break)

    @property
    def features(self) -> tuple[Feature, ...]:
        return (_SUPERVISORS,)

    @property
    def quotas(self) -> Quotas:
        return self.supervisors

    def has_ties(self, market: Market) -> bool:
        return super().has_ties(market) or self.supervisors.lists.has_ties()

    def summary(self, market: Market) -> list[str]:
        return [count(len(self.supervisors.ids), "supervisor")]

    def with_quotas(self, market: Market, capacity: NDArray[Any]) -> Market:
        return market.with_same_lists(kind=SupervisorsKind(replace(self.supervisors, capacity=capacity)))

    def with_fewer_applications(self, market: Market, kept: NDArray[np.bool_]) -> Market:
        return _supervised(market, self.supervisors)

    def with_best_ticket(self, market: Market, w: int) -> Market:
        lists = self.supervisors.lists
        lucky = replace(self.supervisors, lists=lists.with_ties_won(lists.partner == w))
        return _supervised(super().with_best_ticket(market, w), lucky)

    @classmethod
    def from_dicts(cls, market: Market, given: Mapping[str, Any]) -> Market:
        return with_supervisors(market, supervisors_from_dicts(market, given["supervisors"]))

    # The names and orders below are part of the stored format, and must not change.

    def fingerprinted(self) -> tuple[list[Any], list[Ints]]:
        arrays = [value for value in self.parts().values() if isinstance(value, np.ndarray)]
        return ["supervisors", self.supervisors.ids], arrays

    def parts(self) -> dict[str, Any]:
        supervisors = self.supervisors
        return {
            "supervisors": {"ids": supervisors.ids},
            "supervisors.capacity": supervisors.capacity,
            "supervisors.of_firm": supervisors.of_firm,
            "supervisor_lists.start": supervisors.lists.start,
            "supervisor_lists.partner": supervisors.lists.partner,
            "supervisor_lists.rank": supervisors.lists.rank,
        }

    @classmethod
    def from_parts(cls, part: Callable[[str], Any], names: Collection[str]) -> Kind:
        lists = Lists(part("supervisor_lists.start"), part("supervisor_lists.partner"), part("supervisor_lists.rank"))
        ids = tuple(part("supervisors")["ids"])
        return cls(Supervisors(ids, part("supervisors.capacity"), part("supervisors.of_firm"), lists))

    @classmethod
    def graph_nodes(cls, market: Market) -> Iterator[NodeTable]:
        yield NodeTable("Supervisor", {"id": texts(market.quotas.ids), "capacity": market.quotas.capacity})

    @classmethod
    def graph_edges(cls, market: Market) -> Iterator[EdgeTable]:
        supervised = np.flatnonzero(market.quotas.of_firm != NOBODY)
        yield EdgeTable("Supervisor", "SUPERVISES", "Firm", market.quotas.of_firm[supervised], supervised)
        yield EdgeTable.of_lists("Supervisor", "Worker", market.quotas.lists)

    def graph_size(self) -> int:
        supervisors = self.supervisors
        return len(supervisors.ids) + int((supervisors.of_firm != NOBODY).sum()) + len(supervisors.lists.partner)


def with_supervisors(market: Market, supervisors: Supervisors) -> Market:
    """A market of lists alone, with these supervisors' lists in place of their firms'."""
    market.require(Ability.LISTS_ALONE, "A market with supervisors")
    return _supervised(market, supervisors)


def _supervised(market: Market, supervisors: Supervisors) -> Market:
    firm_lists = supervisors.firm_lists(market.worker_lists, market.firm_lists)
    return replace(market, firm_lists=firm_lists, kind=SupervisorsKind(supervisors))


KIND = SupervisorsKind
