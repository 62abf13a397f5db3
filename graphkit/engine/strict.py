"""A market made ready for the kernels: ties broken, and one-sided entries dropped."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from graphkit.engine.kernels.deferred_acceptance import firms_propose, first_unstable_firm, workers_propose
from graphkit.engine.kernels.graph import Graph, applications_at
from graphkit.engine.lottery import favouring, firm_side_order, worker_side_order
from graphkit.engine.repair import Repair
from graphkit.model.abilities import Ability
from graphkit.model.errors import SelfCheckError
from graphkit.model.lists import Lists, starts_of
from graphkit.model.market import Market
from graphkit.model.matching import Matching
from graphkit.model.ties import TieBreak
from graphkit.model.types import NOBODY, Ints, Side, frozen


@dataclass(frozen=True, eq=False)
class StrictMarket:
    """A plain market's strict graph, with its solutions. Workers and firms keep the positions they have in `market`.

    A matching is an array `place`, as `Graph` describes. Each one that is solved here is checked to be stable.
    """

    market: Market
    graph: Graph
    worker_rank: Ints
    """For each application, the worker's rank of the firm as submitted."""
    firm_rank: Ints
    """For each entry, the firm's rank of the worker as submitted."""
    tie_break: TieBreak | None
    """None if the market has no ties."""

    @cached_property
    def worker_optimal(self) -> Ints:
        return self.solve("workers", self.market.capacity)

    @cached_property
    def firm_optimal(self) -> Ints:
        return self.solve("firms", self.market.capacity)

    @cached_property
    def baseline(self) -> Matching:
        """The worker-optimal matching, against which moves are told."""
        return self.matching(self.worker_optimal)

    @contextmanager
    def repair(self, side: Side = "workers") -> Iterator[Repair]:
        """Borrow that side's optimal matching, inside a trial. Idle ones are kept, so this costs nothing."""
        idle = self._idle_repairs[side]
        try:
            repair = idle.pop()
        except IndexError:
            repair = Repair(self.graph, self.market.capacity, self.optimal(side))
        with repair.trial():
            yield repair
        idle.append(repair)  # not after an error, which may have left it half changed

    def optimal(self, side: Side) -> Ints:
        """The stable matching that this side likes best, at the market's own capacities. It is solved only once."""
        return self.worker_optimal if side == "workers" else self.firm_optimal

    def solve(self, side: Side, capacity: NDArray[Any]) -> Ints:
        """Deferred acceptance at these capacities, with `side` proposing. Returns each worker's place, checked."""
        propose = workers_propose if side == "workers" else firms_propose
        place = frozen(propose(self.graph, frozen(capacity)))
        self.require_stable(place, capacity)
        return place

    def require_stable(self, place: Ints, capacity: NDArray[Any], firms: NDArray[Any] | None = None) -> None:
        """Raise unless `place` is stable; `firms` narrows the check to those that can have changed."""
        firms = np.arange(len(capacity)) if firms is None else firms
        f = first_unstable_firm(self.graph, frozen(capacity), frozen(place), frozen(firms))
        if f != NOBODY:
            raise SelfCheckError(f"the matching is not stable at {self.market.firms[f]!r}")

    def application(self, w: int, f: int) -> int | None:
        """The application of `w` to `f`; None unless each lists the other."""
        first, end = self.graph.worker_start[w : w + 2]
        offsets = np.flatnonzero(self.graph.firm_at[first:end] == f)
        return int(first + offsets[0]) if offsets.size else None

    def firms_of(self, place: Ints) -> Ints:
        """Each worker's firm, or NOBODY."""
        is_matched = place < self.graph.worker_start[1:]
        firm_of = np.full(len(place), NOBODY, dtype=np.int32)
        firm_of[is_matched] = self.graph.firm_at[place[is_matched]]
        return firm_of

    def place_of(self, matching: Matching) -> Ints:
        """The inverse of `matching`. An unacceptable placement reads as unmatched."""
        return frozen(applications_at(self.graph, matching.firm_of))

    def is_stable(self, place: Ints) -> bool:
        """Whether `place` is stable at the market's own capacities, with the ties as they were broken."""
        firms = frozen(np.arange(len(self.market.firms)))
        return first_unstable_firm(self.graph, self.market.capacity, frozen(place), firms) == NOBODY

    def matching(self, place: Ints) -> Matching:
        """The places, as a matching of `market`."""
        return Matching(self.market, self.firms_of(place))

    @cached_property
    def _idle_repairs(self) -> dict[Side, list[Repair]]:
        return {"workers": [], "firms": []}


def strict_market(market: Market, tie_break: TieBreak) -> StrictMarket:
    """The strict form under this lottery. The market remembers the last one, with its solutions."""
    used = tie_break if market.has_ties else None
    remembered: list[StrictMarket] = market.derived("strict", list)
    for strict in remembered:
        if strict.tie_break == used:
            return strict
    strict = in_order(market, worker_side_order(market, tie_break), firm_side_order(market, tie_break), used)
    remembered[:] = [strict]
    return strict


def strict_in_favour(allocation: Matching, tie_break: TieBreak) -> StrictMarket:
    """The strict form in which the allocation's own pairs win their ties, and the lottery decides the rest."""
    market, firm_of = allocation.market, allocation.firm_of
    if not market.has_ties:
        return strict_market(market, tie_break)
    by_worker, by_firm = market.worker_lists, market.firm_lists
    return in_order(
        market,
        favouring(by_worker, worker_side_order(market, tie_break), firm_of[by_worker.owners()] == by_worker.partner),
        favouring(by_firm, firm_side_order(market, tie_break), firm_of[by_firm.partner] == by_firm.owners()),
        tie_break,
    )


def in_order(
    market: Market, worker_order: Ints | None, firm_order: Ints | None, tie_break: TieBreak | None
) -> StrictMarket:
    """The strict form in which each side's entries stand in the given order, or as stored if that is None.

    An order may only permute the entries within each list. The graph keeps just the pairs that list each other, and
    its `entry_of` and `application_of` are each other's inverse.
    """
    market.require(Ability.LISTS_ALONE, "This question")
    by_worker, by_firm = market.worker_lists, market.firm_lists
    is_listed_back = market.mirror != NOBODY
    applications, worker_start = _kept(by_worker, is_listed_back, worker_order)
    entries, firm_start = _kept(by_firm, _has_application(market, is_listed_back), firm_order)

    numbers = np.arange(worker_start[-1], dtype=np.int32)
    entry_of = market.mirror[applications]
    if not isinstance(entries, slice):  # Some entries were dropped or moved, so the rest have new numbers.
        renumbered = np.empty(len(by_firm.partner), dtype=np.int32)
        renumbered[entries] = numbers
        entry_of = renumbered[entry_of]
    application_of = np.empty_like(numbers)
    application_of[entry_of] = numbers
    graph = Graph(
        worker_start=frozen(worker_start),
        firm_at=frozen(by_worker.partner[applications]),
        entry_of=frozen(entry_of),
        firm_start=frozen(firm_start),
        worker_at=frozen(by_firm.partner[entries]),
        application_of=frozen(application_of),
    )
    return StrictMarket(market, graph, frozen(by_worker.rank[applications]), frozen(by_firm.rank[entries]), tie_break)


def _has_application(market: Market, is_listed_back: NDArray[np.bool_]) -> NDArray[np.bool_]:
    """By entry of the firms' lists: whether that worker lists the firm."""
    entries = len(market.firm_lists.partner)
    if np.count_nonzero(is_listed_back) == entries:
        return np.ones(entries, dtype=bool)
    has_application = np.zeros(entries, dtype=bool)
    has_application[market.mirror[is_listed_back]] = True
    return has_application


def _kept(lists: Lists, mutual: NDArray[np.bool_], order: Ints | None) -> tuple[NDArray[Any] | slice, Ints]:
    """Which entries stay, in their new order, and where each list then starts. A slice saves copying them all."""
    if mutual.all():
        return (slice(None) if order is None else order), lists.start
    kept = np.flatnonzero(mutual) if order is None else order[mutual[order]]
    return kept, starts_of(mutual)[lists.start]
