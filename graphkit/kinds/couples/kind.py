"""The kind of a market with couples. It may have no stable matching."""

from collections.abc import Callable, Collection, Iterator, Mapping
from dataclasses import dataclass
from typing import Any, get_args

import numpy as np
from numpy.typing import NDArray

from graphkit.engine.clock import Clock
from graphkit.kinds.couples.checking import check_couples, errors_with_couples
from graphkit.kinds.couples.faults import faults_in
from graphkit.kinds.couples.moving import Remedy, settled_matching
from graphkit.kinds.exact.options import options_of
from graphkit.kinds.exact.unsure import UnsureKind
from graphkit.model.abilities import Ability, Feature
from graphkit.model.checks.firm_errors import AllocationErrors
from graphkit.model.checks.stability import StabilityCheck
from graphkit.model.couples import Couples
from graphkit.model.errors import InputError
from graphkit.model.graph_tables import EdgeTable, Properties, texts
from graphkit.model.kind import Kind
from graphkit.model.market import Market
from graphkit.model.matching import Matching
from graphkit.model.text.description import count
from graphkit.model.ties import TieBreak
from graphkit.model.types import NOBODY, Ints


@dataclass(frozen=True, eq=False)
class CouplesKind(UnsureKind):
    """Give a market this kind by `with_couples`."""

    joint_lists: Couples

    def check(self, allocation: Matching) -> StabilityCheck:
        allocation.market.require(Ability.STABILITY, "A check of stability")
        return check_couples(allocation)

    def errors(self, check: StabilityCheck) -> AllocationErrors:
        return errors_with_couples(check)

    def quick_matching(self, market: Market, tie_break: TieBreak, clock: Clock) -> Matching:
        return settled_matching(options_of(market, tie_break), market.capacity, "give up", clock)

    def stable_nearby(self, market: Market, tie_break: TieBreak, clock: Clock) -> Iterator[Matching]:
        for remedy in get_args(Remedy):
            matching = settled_matching(options_of(market, tie_break), market.capacity, remedy, clock)
            if check_couples(matching).stable:
                yield matching
                if matching.market is market:
                    return

    @property
    def features(self) -> tuple[Feature, ...]:
        return self.features_with("couples", "couples")

    @property
    def couples(self) -> Couples:
        return self.joint_lists

    def summary(self, market: Market) -> list[str]:
        return [*self.base.summary(market), count(len(self.couples), "couple")]

    def with_withdrawn(self, market: Market, is_gone: NDArray[np.bool_]) -> Market:
        """The partner of one who withdraws goes on alone, by their own list. One with no list withdraws nothing."""
        gives_up_list = is_gone & (np.diff(market.worker_lists.start) > 0)
        first, second = self.couples.members.T
        singles = self.base.with_withdrawn(self.taken_off(market), is_gone)
        return with_couples(singles, self.couples.with_only(~(gives_up_list[first] | gives_up_list[second])))

    @classmethod
    def from_dicts(cls, market: Market, given: Mapping[str, Any]) -> Market:
        def firm(name: str | None) -> int:
            return NOBODY if name is None else market.firm_index(name)

        lists = [
            ((market.worker_index(first), market.worker_index(second)), [(firm(f), firm(g)) for f, g in entries])
            for (first, second), entries in given["couples"].items()
        ]
        return with_couples(market, Couples.of_lists(lists))

    # The names and values below are part of the stored format, and must not change.

    def fingerprinted(self) -> tuple[list[Any], list[Ints]]:
        names, arrays = self.base.fingerprinted()
        return ["couples", *names], [*self._own_parts().values(), *arrays]

    def parts(self) -> dict[str, Any]:
        return {**self._own_parts(), **self.base.parts()}

    def _own_parts(self) -> dict[str, Ints]:
        couples = self.couples
        return {
            "couples": couples.members.ravel(),
            "couples.start": couples.start,
            "couples.firms": couples.firms.ravel(),
        }

    @classmethod
    def from_parts(cls, part: Callable[[str], Any], names: Collection[str]) -> Kind:
        couples = Couples(part("couples"), part("couples.start"), part("couples.firms"))
        return cls(cls.base_from_parts("couples", part, names), couples)

    @classmethod
    def graph_edges(cls, market: Market) -> Iterator[EdgeTable]:
        couples, names = market.kind.couples, [*market.firms, None]
        first, second = couples.members.T
        yield EdgeTable("Worker", "PARTNER", "Worker", first, second)
        one, other = (
            texts(names, firms) for firms in np.where(couples.firms == NOBODY, len(market.firms), couples.firms).T
        )
        entries: Properties = {"rank": couples.choice, "first_firm": one, "second_firm": other}
        yield EdgeTable("Worker", "RANKS_PAIR", "Worker", first[couples.of_entry], second[couples.of_entry], entries)

    def graph_size(self) -> int:
        return self.base.graph_size() + len(self.couples) + len(self.couples.firms)


def with_couples(market: Market, couples: Couples) -> Market:
    """Give a market its couples, before any minimums. Raises `InputError` for a fault in them, or beside pools."""
    if not couples:
        return market
    market.require(Ability.ASSIGNMENT, "", refusal="couples cannot be combined with {description}")
    assert not market.minimums.any()
    if fault := next(faults_in(market, couples), None):
        raise InputError(fault.cause)
    return market.with_same_lists(kind=CouplesKind(market.kind, couples))


KIND = CouplesKind
