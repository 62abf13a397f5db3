"""An allocation's standing against the lists as submitted, in arrays, with its rows built on demand."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple, overload

import numpy as np
from numpy.typing import NDArray

from graphkit.model.matching import Matching
from graphkit.model.types import NOBODY, UNLISTED, Ints

_ROWS_AT_ONCE = 10_000


class BlockingPair(NamedTuple):
    """A worker and a firm who would both rather be together, with the evidence."""

    worker: str
    firm: str
    kind: Literal["envy", "vacancy"]
    worker_rank: int
    """The worker's rank of the firm."""
    placed_at: str | None
    placed_rank: int | None
    firm_rank: int
    """The firm's rank of the worker."""
    took_instead: str | None
    """With envy, the worst worker that the firm holds."""
    took_rank: int | None
    """None also if the firm does not list that worker."""


class FirmRow(NamedTuple):
    firm: str
    capacity: int
    load: int
    applicants: int
    first_choices: int
    unmatched_applicants: int
    waiting: int
    """Workers it lists who would rather be there."""
    cutoff: int | None
    """Its rank of the worst worker it holds; None if it holds nobody, or someone it does not list."""
    blocking_pairs: int


@dataclass(frozen=True, eq=False)
class Survey:
    allocation: Matching
    own_rank: Ints
    rank_there: Ints
    """By worker: how its firm ranks it."""
    worst_rank: Ints
    worst_worker: Ints
    blocking: Ints
    """Entries of the workers' lists."""
    waiting: Ints
    envy: Ints
    vacancy: Ints

    def unacceptable(self) -> Ints:
        """The workers placed where one side does not list the other."""
        unlisted = np.maximum(self.own_rank, self.rank_there) == UNLISTED
        return np.flatnonzero(unlisted & (self.allocation.firm_of != NOBODY)).astype(np.int32)

    def fitted_changes(self) -> dict[int, int]:
        """The least change that leaves no firm overfull, and none both wanted and with room."""
        excess = self.allocation.loads - self.allocation.market.capacity
        firms = np.flatnonzero((excess > 0) | ((excess < 0) & (self.waiting > 0)))
        return dict(zip(firms.tolist(), excess[firms].tolist(), strict=True))

    def firm_rows(self) -> tuple[FirmRow, ...]:
        market, lists = self.allocation.market, self.allocation.market.worker_lists
        firms = len(market.firms)
        unmatched = np.repeat(self.allocation.firm_of == NOBODY, np.diff(lists.start))
        applications = lists.partner, lists.partner[lists.rank == 1], lists.partner[unmatched]
        demand = (np.bincount(chosen, minlength=firms) for chosen in applications)
        columns: list[NDArray[Any]] = [market.capacity, self.allocation.loads, *demand, self.waiting]
        counts = (column.tolist() for column in columns)
        cutoffs = map(listed_rank, self.worst_rank.tolist())
        return tuple(map(FirmRow, market.firms, *counts, cutoffs, (self.envy + self.vacancy).tolist()))

    def first_pair(self, kind: Literal["envy", "vacancy"]) -> BlockingPair:
        """A blocking pair of a kind that there is."""
        firms = self.allocation.market.worker_lists.partner[self.blocking]
        f = np.flatnonzero(self.envy if kind == "envy" else self.vacancy)[0]
        return next(pair for pair in self.pairs_at(self.blocking[firms == f]) if pair.kind == kind)

    def pairs_at(self, entries: Ints) -> Iterator[BlockingPair]:
        market, lists = self.allocation.market, self.allocation.market.worker_lists
        w, f = np.searchsorted(lists.start, entries, side="right") - 1, lists.partner[entries]
        firm_rank = market.firm_lists.rank[market.mirror[entries]]
        columns = (w, f, lists.rank[entries], self.allocation.firm_of[w], self.own_rank[w], firm_rank)
        rows = zip(*(c.tolist() for c in (*columns, self.worst_worker[f], self.worst_rank[f])), strict=True)
        for worker, firm, rank, own, own_rank, rank_there, worst, worst_rank in rows:
            envy = rank_there < worst_rank
            yield BlockingPair(
                market.workers[worker],
                market.firms[firm],
                "envy" if envy else "vacancy",
                rank,
                None if own == NOBODY else market.firms[own],
                listed_rank(own_rank),
                rank_there,
                market.workers[worst] if envy else None,
                listed_rank(worst_rank) if envy else None,
            )


class BlockingPairs(Sequence[BlockingPair]):
    """By worker, then by the worker's list. Each costs four bytes until it is read."""

    def __init__(self, survey: Survey) -> None:
        self._survey = survey

    def __len__(self) -> int:
        return len(self._survey.blocking)

    @overload
    def __getitem__(self, index: int) -> BlockingPair: ...
    @overload
    def __getitem__(self, index: slice) -> Sequence[BlockingPair]: ...
    def __getitem__(self, index: int | slice) -> BlockingPair | Sequence[BlockingPair]:
        pairs = tuple(self._survey.pairs_at(np.atleast_1d(self._survey.blocking[index])))
        return pairs if isinstance(index, slice) else pairs[0]

    def __iter__(self) -> Iterator[BlockingPair]:
        for first in range(0, len(self), _ROWS_AT_ONCE):
            yield from self[first : first + _ROWS_AT_ONCE]

    def __repr__(self) -> str:
        return f"<{len(self):,} blocking pairs>"


def listed_rank(rank: int) -> int | None:
    return None if rank in (0, UNLISTED) else rank
