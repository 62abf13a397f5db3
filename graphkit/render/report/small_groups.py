"""Keep a figure off a public page if it describes so few workers that it could single one out."""

from collections import defaultdict
from collections.abc import Collection, Sequence
from typing import Any

import numpy as np

from graphkit.model.checks.stability import StabilityCheck
from graphkit.model.details import Value
from graphkit.model.types import NOBODY
from graphkit.wording.standing import Cutoff, Standing, cutoffs, standings

FEWEST = 5
"""The smallest group that a public page describes."""
WITHHELD = Standing(rank=0, pool=None, priority_class="withheld", terms={})
"""In place of the standing of the last one taken."""


def is_small(workers: int) -> bool:
    """Nobody at all is not a small group."""
    return 0 < workers < FEWEST


# ---- Cutoffs


def publishable_cutoffs(check: StabilityCheck) -> list[Cutoff]:
    """A cutoff is the last worker's own standing, so it is told only as far as it describes a group."""
    market = check.allocation.market
    seated = check.seated(np.flatnonzero(check.pool_of != NOBODY))
    placed: dict[int, list[Standing]] = defaultdict(list)
    for pool, standing in zip(seated.pool.tolist(), standings(market, seated), strict=True):
        placed[pool].append(standing)

    def published(cutoff: Cutoff) -> Cutoff:
        if cutoff.wrong_admission:
            return cutoff._replace(last=WITHHELD, tied=False)
        if cutoff.last is None:
            return cutoff
        pool = market.seat_table.position(market.firm_index(cutoff.firm), cutoff.pool or "")
        last = int(check.worst_worker[pool])
        told = _shared_part(cutoff.last, market.workers[last], placed[pool])
        return cutoff._replace(last=WITHHELD, tied=False) if told is None else cutoff._replace(last=told)

    return list(map(published, cutoffs(check)))


def _shared_part(last: Standing, worker: str, placed: Sequence[Standing]) -> Standing | None:
    """The class and terms that enough of those placed share, and then one number, such as a distance or a score."""
    alike = [other for other in placed if other.priority_class == last.priority_class]
    if len(alike) < FEWEST:
        return None
    terms: dict[str, Value] = {}
    for heading, value in last.terms.items():
        terms[heading] = value
        alike = [other for other in alike if other.terms.get(heading) == value]
        if len(alike) < FEWEST:
            is_measure = type(value) in (int, float) and str(value) != worker
            return last._replace(terms=terms) if is_measure else None
    return last


# ---- Tables with a row for each group


def groups_to_merge(sizes: Sequence[int], unnamed: Collection[int]) -> list[int]:
    """The rows to show as one: the small and the `unnamed`, and then the next smallest until they are enough together.

    A row that was merely left out could be worked out from the totals.
    """
    merged = {row for row, size in enumerate(sizes) if size < FEWEST or row in unnamed}
    for row in _smallest_first(sizes):
        if is_small(sum(sizes[each] for each in merged)):
            merged.add(row)
    return sorted(merged)


def cells_to_hide(sizes: Sequence[int], splits: Sequence[Sequence[int]]) -> set[int]:
    """The rows in which to hide one count. `splits` has, for each row, the parts into which that count cuts its group.

    A row with a small part is hidden. The page has the column's total, so then the next smallest rows are hidden too,
    until what the hidden ones add up to has no small part.
    """
    parts: Any = np.array(splits, dtype=np.int64)
    hidden = {row for row, split in enumerate(splits) if any(map(is_small, split))}
    for row in _smallest_first(sizes):
        if any(map(is_small, parts[list(hidden)].sum(axis=0))):
            hidden.add(row)
    return hidden


def _smallest_first(sizes: Sequence[int]) -> list[int]:
    return sorted(range(len(sizes)), key=sizes.__getitem__)
