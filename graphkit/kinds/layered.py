"""A kind that adds one rule to another kind, and leaves all else to that one."""

from collections.abc import Callable, Collection
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from graphkit.model.couples import Couples
from graphkit.model.fallback import Fallback
from graphkit.model.kind import KINDS, Kind, kind_with_parts
from graphkit.model.lists import Lists
from graphkit.model.market import Market
from graphkit.model.placing import Placing
from graphkit.model.seats import PriorityClass, Quotas, SeatTable
from graphkit.model.types import Ints


@dataclass(frozen=True, eq=False)
class LayeredKind(Kind):
    base: Kind
    """The kind that the market has without this rule."""

    def taken_off(self, market: Market) -> Market:
        return market.with_same_lists(kind=self.base)

    def put_on(self, market: Market) -> Market:
        return market.with_same_lists(kind=replace(self, base=market.kind))

    @staticmethod
    def base_from_parts(own_name: str, part: Callable[[str], Any], names: Collection[str]) -> Kind:
        outer = KINDS[: KINDS.index(own_name) + 1]
        inner = [name for name in names if name not in outer]
        return kind_with_parts(inner).from_parts(part, inner)

    def seat_table(self, market: Market) -> SeatTable:
        return self.base.seat_table(market)

    @property
    def quotas(self) -> Quotas:
        return self.base.quotas

    @property
    def couples(self) -> Couples:
        return self.base.couples

    def minimums(self, market: Market) -> Ints:
        return self.base.minimums(market)

    @property
    def placing(self) -> Placing:
        return self.base.placing

    @property
    def fallback(self) -> Fallback | None:
        return self.base.fallback

    @property
    def choices_made(self) -> Ints | None:
        return self.base.choices_made

    def choice_ranks(self, workers: NDArray[Any], ranks: Ints) -> Ints:
        return self.base.choice_ranks(workers, ranks)

    @property
    def classes(self) -> tuple[PriorityClass, ...]:
        return self.base.classes

    def classes_of(self, claims: Ints) -> list[PriorityClass]:
        return self.base.classes_of(claims)

    @property
    def stage_names(self) -> tuple[str, ...]:
        return self.base.stage_names

    def stage_of(self, workers: NDArray[Any]) -> int | None:
        return self.base.stage_of(workers)

    @property
    def has_links(self) -> bool:
        return self.base.has_links

    @property
    def admits_ties(self) -> bool:
        return self.base.admits_ties

    def has_ties(self, market: Market) -> bool:
        return self.base.has_ties(market)

    def has_one_order(self, f: int) -> bool:
        return self.base.has_one_order(f)

    def with_seats(self, market: Market, seats: NDArray[Any]) -> Market:
        return self.put_on(self.base.with_seats(self.taken_off(market), seats))

    def with_quotas(self, market: Market, capacity: NDArray[Any]) -> Market:
        return self.put_on(self.base.with_quotas(self.taken_off(market), capacity))

    def with_withdrawn(self, market: Market, is_gone: NDArray[np.bool_]) -> Market:
        return self.put_on(self.base.with_withdrawn(self.taken_off(market), is_gone))

    def with_fewer_applications(self, market: Market, kept: NDArray[np.bool_]) -> Market:
        return self.put_on(self.base.with_fewer_applications(self.taken_off(market), kept))

    def with_fallback(self, market: Market, fallback: Fallback | None) -> Market:
        return self.put_on(self.base.with_fallback(self.taken_off(market), fallback))

    def with_best_ticket(self, market: Market, w: int) -> Market:
        return self.put_on(self.base.with_best_ticket(self.taken_off(market), w))

    @property
    def store_format(self) -> int:
        return 3

    def graph_size(self) -> int:
        return self.base.graph_size()

    def pool_lists(self, market: Market) -> Lists:
        return self.base.pool_lists(market)

    def pool_orders(self) -> dict[int, list[str]]:
        return self.base.pool_orders()
