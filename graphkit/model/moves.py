"""A worker's change of firm, and the one place where such changes are put together."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from graphkit.model.lists import runs
from graphkit.model.market import Market
from graphkit.model.types import NOBODY, UNLISTED, Ints


class Move(NamedTuple):
    """One worker's change of firm. None is unmatched; ranks are the worker's own, as submitted."""

    worker: str
    before: str | None
    after: str | None
    rank_before: int | None
    rank_after: int | None

    @property
    def gain(self) -> int:
        """1 if the worker is better off, -1 if worse off, 0 if the two firms are tied."""
        before = UNLISTED if self.rank_before is None else self.rank_before
        after = UNLISTED if self.rank_after is None else self.rank_after
        if after == before:
            return 0
        return 1 if after < before else -1


class _FallbackMove(Move):
    """A move to or from a fallback offer, which has no rank to tell the gain by."""

    along_list: Move
    """The same move, with ranks that count on through the fallback entries."""

    @property
    def gain(self) -> int:
        return self.along_list.gain


class Places(NamedTuple):
    """Where some workers are: each one's firm or NOBODY, and their own rank of it or 0."""

    firm: NDArray[Any]
    rank: NDArray[Any]


def entries_for(market: Market, workers: NDArray[Any], firms: NDArray[Any]) -> Ints:
    """Each worker's entry for the firm beside it, or NOBODY. It costs only the length of their lists."""
    lists = market.worker_lists
    lengths = lists.start[workers + 1] - lists.start[workers]
    entry, row = runs(lists.start[workers], lengths), np.repeat(np.arange(len(workers)), lengths)
    is_asked = lists.partner[entry] == firms[row]
    entries = np.full(len(workers), NOBODY, dtype=np.int32)
    entries[row[is_asked]] = entry[is_asked]
    return entries


def places_at(market: Market, workers: NDArray[Any], firms: NDArray[Any]) -> Places:
    """These workers at these firms."""
    application = entries_for(market, workers, firms)
    is_listed = application != NOBODY
    ranks = np.zeros(len(workers), dtype=np.int32)
    ranks[is_listed] = market.worker_lists.rank[application[is_listed]]
    return Places(firms, ranks)


def _in_choices(along_list: Move, choices: int) -> Move:
    """The move with no rank for a fallback offer. `choices` is how many firms the worker listed."""
    ranks = (along_list.rank_before, along_list.rank_after)
    before, after = (rank if rank and rank <= choices else None for rank in ranks)
    if (before, after) == ranks:
        return along_list
    move = _FallbackMove(along_list.worker, along_list.before, along_list.after, before, after)
    move.along_list = along_list
    return move


def moves_between(market: Market, workers: NDArray[Any], before: Places, after: Places) -> tuple[Move, ...]:
    """The moves of those of these workers who change firm, in the order given."""

    def firm_id(f: int) -> str | None:
        return None if f == NOBODY else market.firms[f]

    made = market.kind.choices_made

    def move(w: int, along_list: Move) -> Move:
        return along_list if made is None else _in_choices(along_list, int(made[w]))

    columns = (workers, before.firm, after.firm, before.rank, after.rank)
    return tuple(
        move(w, Move(market.workers[w], firm_id(left), firm_id(joined), rank_before or None, rank_after or None))
        for w, left, joined, rank_before, rank_after in zip(*(column.tolist() for column in columns), strict=True)
        if left != joined
    )
