"""What the records give each placed worker at their own firm: the pools open to them, and their class in each."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from graphkit.model.checks.stability import RankedClaims, StabilityCheck
from graphkit.model.details import Detail
from graphkit.model.market import Market
from graphkit.model.matching import Matching
from graphkit.model.stated import folded
from graphkit.model.text.cell_words import PLACEHOLDERS
from graphkit.model.types import NOBODY, UNLISTED, Ints


class Unsupported(NamedTuple):
    """Something stated of one place that the records do not give."""

    worker: str
    firm: str
    stated: str
    reason: str
    """For a pool, `no_such_pool` or `not_eligible`. For a criterion, `other_class`. For either, `not_listed`."""
    supported: tuple[str, ...]
    """What the records do give the worker there."""


class Claim(NamedTuple):
    """A worker's standing in one pool of their own firm."""

    pool: int
    priority_class: str
    displaces: bool
    """Whether the pool is reserved for others, of whom it refused one who is ahead of this worker."""


class Places:
    """The claims of those who are placed, given who sits in which pool."""

    def __init__(self, check: StabilityCheck, pool_of: Ints, *, is_later_round: bool) -> None:
        allocation, lists = check.allocation, check.allocation.market.worker_lists
        self._market = allocation.market
        own = check.claims_of(np.flatnonzero(lists.partner == allocation.firm_of[lists.owners()]))
        self._start = np.searchsorted(own.worker, np.arange(len(pool_of) + 1)).tolist()
        self._classes = self._class_names(own)

        seats = np.flatnonzero(own.pool == pool_of[own.worker])
        claim_to_seat = np.full(len(pool_of), NOBODY)
        claim_to_seat[own.worker[seats]] = seats
        refused = [own.where(np.arange(len(own.pool)) < claim_to_seat[own.worker])]
        if not is_later_round:  # There, a place that is kept displaces nobody who came since.
            refused.append(check.claims_of(check.wanted()))
        best_refused = np.full(len(self._market.seat_table.names), UNLISTED)
        for claims in refused:
            eligible = claims.where(self._are_eligible(claims))
            np.minimum.at(best_refused, eligible.pool, eligible.rank)
        self._displaces = (~self._are_eligible(own) & (best_refused[own.pool] < own.rank)).tolist()
        self._pools = own.pool.tolist()

    def claims(self, w: int) -> tuple[Claim, ...]:
        """In the order tried. There are none if the worker and their firm do not list one another."""
        rows = slice(self._start[w], self._start[w + 1])
        return tuple(map(Claim, self._pools[rows], self._classes[rows], self._displaces[rows]))

    def _class_names(self, claims: RankedClaims) -> list[str]:
        return [priority_class.name for priority_class in self._market.kind.classes_of(claims.claim)]

    def _are_eligible(self, claims: RankedClaims) -> NDArray[np.bool_]:
        pools = map(self._market.seat_table.names.__getitem__, claims.pool.tolist())
        return np.fromiter(map(is_class_of_reserve, self._class_names(claims), pools), bool, len(claims.pool))


def is_class_of_reserve(priority_class: str, pool: str) -> bool:
    """The classes of those whom a reserve is for bear its name: "low income", and "low income, sibling"."""
    return bool(pool) and (priority_class == pool or priority_class.startswith(f"{pool}, "))


def is_reserved(market: Market, pool: str) -> bool:
    """Whether some class says whom the pools of this name are for."""
    return any(is_class_of_reserve(priority_class.name, pool) for priority_class in market.kind.classes)


def statements(allocation: Matching, column: Detail, known: frozenset[str]) -> Iterator[tuple[int, str]]:
    """Each placed worker whose cell says something, with the cell. `NA` says nothing, unless it is a `known` name."""
    says = np.array([bool(text) and folded(text) not in PLACEHOLDERS - known for text in column.texts], dtype=bool)
    workers = np.flatnonzero(says[column.codes] & (allocation.firm_of != NOBODY))
    return zip(workers.tolist(), map(column.texts.__getitem__, column.codes[workers].tolist()), strict=True)
