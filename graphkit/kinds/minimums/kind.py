"""The kind of a market whose firms have minimums. It may have no stable matching."""

from collections.abc import Callable, Collection, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from graphkit.engine.clock import Clock
from graphkit.engine.strict import StrictMarket, strict_market
from graphkit.kinds.exact.options import Options
from graphkit.kinds.exact.terms import Terms
from graphkit.kinds.exact.unsure import UnsureKind
from graphkit.kinds.minimums.checking import check_minimums, keeping_with_minimums
from graphkit.kinds.minimums.closing import best_closing, seats_that_keep_closed, with_seats_added
from graphkit.kinds.minimums.terms import MinimumTerms
from graphkit.model.abilities import Ability, Feature
from graphkit.model.capacities import checked_capacity
from graphkit.model.checks.firm_errors import AllocationErrors
from graphkit.model.checks.stability import StabilityCheck
from graphkit.model.graph_tables import NodeTable
from graphkit.model.kind import Kind
from graphkit.model.market import Market
from graphkit.model.matching import Matching
from graphkit.model.text.description import count
from graphkit.model.ties import TieBreak
from graphkit.model.types import Ints, frozen


@dataclass(frozen=True, eq=False)
class MinimumsKind(UnsureKind):
    """Give a market this kind by `with_minimums`."""

    by_firm: Ints

    def check(self, allocation: Matching) -> StabilityCheck:
        allocation.market.require(Ability.STABILITY, "A check of stability")
        return check_minimums(allocation)

    def errors(self, check: StabilityCheck) -> AllocationErrors:
        return AllocationErrors.of(check, keeping_with_minimums(check))

    def terms(self, options: Options) -> Terms:
        return MinimumTerms(options)

    def quick_matching(self, market: Market, tie_break: TieBreak, clock: Clock) -> Matching:
        closing = best_closing(self._strict(market, tie_break), market.capacity, self.by_firm, clock)
        return Matching(market, closing.firm_of)

    def stable_nearby(self, market: Market, tie_break: TieBreak, clock: Clock) -> Iterator[Matching]:
        strict, seats = self._strict(market, tie_break), market.capacity
        closing = best_closing(strict, seats, self.by_firm, clock.share(0.3))
        yield Matching(market.with_seats(seats_that_keep_closed(closing, seats, self.by_firm)), closing.firm_of)
        mended, more_seats = with_seats_added(strict, closing, seats, self.by_firm, clock.share(0.5))
        if closing.surplus and not mended.surplus:
            yield Matching(market.with_seats(more_seats), mended.firm_of)

    def _strict(self, market: Market, tie_break: TieBreak) -> StrictMarket:
        return strict_market(self.taken_off(market), tie_break)

    @property
    def features(self) -> tuple[Feature, ...]:
        return self.features_with("minimums", "minimum sizes")

    def minimums(self, market: Market) -> Ints:
        return self.by_firm

    def summary(self, market: Market) -> list[str]:
        return [*self.base.summary(market), count(int(np.count_nonzero(self.by_firm)), "minimum size")]

    @classmethod
    def from_dicts(cls, market: Market, given: Mapping[str, Any]) -> Market:
        stated = given["minimums"]
        by_firm = np.zeros(len(market.firms), dtype=np.int32)
        for firm, minimum in (
            stated.items() if isinstance(stated, Mapping) else dict.fromkeys(market.firms, stated).items()
        ):
            by_firm[market.firm_index(firm)] = checked_capacity(firm, minimum, "minimum")
        return with_minimums(market, by_firm)

    # The names and values below are part of the stored format, and must not change.

    def fingerprinted(self) -> tuple[list[Any], list[Ints]]:
        texts, arrays = self.base.fingerprinted()
        return ["minimums", *texts], [self.by_firm, *arrays]

    def parts(self) -> dict[str, Any]:
        return {"minimums": self.by_firm, **self.base.parts()}

    @classmethod
    def from_parts(cls, part: Callable[[str], Any], names: Collection[str]) -> Kind:
        return cls(cls.base_from_parts("minimums", part, names), frozen(part("minimums")))

    @classmethod
    def graph_nodes(cls, market: Market) -> Iterator[NodeTable]:
        if market.minimums.any():
            yield NodeTable("Firm", {"minimum": market.minimums})


def with_minimums(market: Market, by_firm: NDArray[Any]) -> Market:
    """A minimum of 0 or 1 changes nothing, so it is not kept. Raises `InputError` for pools or admitted ties."""
    if not (by_firm > 1).any():
        return market
    market.require(Ability.ASSIGNMENT, "", refusal="minimum sizes cannot be combined with {description}")
    return market.with_same_lists(kind=MinimumsKind(market.kind, frozen(np.where(by_firm > 1, by_firm, 0))))


KIND = MinimumsKind
