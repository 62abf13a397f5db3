"""Keep a figure off a public page if it describes so few workers that it could single one out."""

from collections import defaultdict
from collections.abc import Collection, Sequence
from itertools import groupby
from typing import Any

import numpy as np
from numpy.typing import NDArray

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
        if cutoff.last is None:
            return cutoff
        pool = market.seat_table.position(market.firm_index(cutoff.firm), cutoff.pool or "")
        last = int(check.worst_worker[pool])
        told = _shared_part(cutoff.last, market.workers[last], placed[pool])
        return cutoff._replace(last=WITHHELD, tied=False) if told is None else cutoff._replace(last=told)

    shown: list[Cutoff] = []
    for _, of_one_firm in groupby(cutoffs(check), key=lambda cutoff: cutoff.firm):
        pools = list(of_one_firm)
        shown += [_all_withheld(pools)] if any(each.wrong_admission for each in pools) else map(published, pools)
    return shown


def _all_withheld(pools: Sequence[Cutoff]) -> Cutoff:
    """One cutoff for the whole firm, since the pool of a wrong admission would tell who it was."""
    return Cutoff(
        firm=pools[0].firm,
        pool=None,
        seats=sum(each.seats for each in pools),
        load=sum(each.load for each in pools),
        refused=max(each.refused for each in pools),
        last=WITHHELD,
        tied=False,
        wrong_admission=True,
    )


def _shared_part(last: Standing, worker: str, placed: Sequence[Standing]) -> Standing | None:
    """The class and terms that enough of those placed share, and then one number, such as a distance or a score."""
    alike = [other for other in placed if other.priority_class == last.priority_class]
    if len(alike) < FEWEST:
        return None
    terms: dict[str, Value] = {}
    for heading, value in last.terms.items():
        terms[heading] = _rounded(value)
        alike = [other for other in alike if other.terms.get(heading) == value]
        if len(alike) < FEWEST:
            is_measure = type(value) in (int, float) and str(value) != worker
            return last._replace(terms=terms) if is_measure else None
    return last._replace(terms=terms)


def _rounded(value: Value) -> Value:
    """A distance that was worked out has so many decimals that it would give away the address."""
    if not isinstance(value, float) or round(value, 3) == value:
        return value
    return float(round(value)) if abs(value) >= 1000 else float(f"{value:.4g}")


# ---- Tables with a row for each group


def groups_to_merge(sizes: Sequence[int], unnamed: Collection[int]) -> list[int]:
    """The rows to show as one: the small and the `unnamed`, and then the next smallest until they are enough together.

    A row that was merely left out could be worked out from the totals.
    """
    merged = {row for row, size in enumerate(sizes) if size < FEWEST or row in unnamed}
    for row in _smallest_first(sizes):
        if not is_small(sum(sizes[each] for each in merged)):
            break
        merged.add(row)
    return sorted(merged)


def rows_to_hide(counts: NDArray[Any]) -> set[int]:
    """`counts` has a row for each group and a column for each outcome, and counts every worker once.

    A row with a small count is hidden. The page has the totals, so then the next smallest rows are hidden too, until
    the hidden ones add up to no small count.
    """
    hidden = {row for row, outcomes in enumerate(counts.tolist()) if any(map(is_small, outcomes))}
    for row in _smallest_first(counts.sum(axis=1).tolist()):
        if not any(map(is_small, counts[list(hidden)].sum(axis=0))):
            break
        hidden.add(row)
    return hidden


def _smallest_first(sizes: Sequence[int]) -> list[int]:
    return sorted(range(len(sizes)), key=sizes.__getitem__)
