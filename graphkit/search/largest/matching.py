"""The stable matching that places the most under ties: approximate, improve, then prove, part by part."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from graphkit.engine.clock import Clock
from graphkit.engine.strict import StrictMarket
from graphkit.model.checks.stability import check_stability
from graphkit.model.errors import SelfCheckError
from graphkit.model.matching import Matching
from graphkit.model.types import NOBODY, Ints
from graphkit.search.largest.ties import Chosen, TiedPairs, approximation, possible_pairs

MOST_PAIRS_MODELLED = 200_000
_FIRST_PATIENCE, _LAST_PATIENCE = 200, 10_000


@dataclass(eq=False)
class _Part:
    """Workers and firms that no pair joins to any others."""

    rows: NDArray[Any]
    pairs: TiedPairs
    chosen: Chosen
    bound: int

    @property
    def gap(self) -> int:
        return self.bound - int(self.chosen.sum())


def largest_stable(strict: StrictMarket, clock: Clock) -> tuple[Matching, int]:
    """The best found, and a bound on all. Where it cannot do better than the lottery, it keeps the lottery's."""
    if strict.tie_break is None or not len(strict.baseline):
        return strict.baseline, len(strict.baseline)
    every_pair = TiedPairs.of(strict)
    live = possible_pairs(every_pair, clock.share(0.2))
    pairs, rng = every_pair.where(live), np.random.default_rng(strict.tie_break.seed)
    chosen, parts = _start(pairs, strict.worker_optimal[every_pair.worker[live]] == live, rng)
    _search(parts, rng, clock)
    for part in parts:
        chosen[part.rows] = part.chosen

    firm_of = np.full(every_pair.workers, NOBODY)
    firm_of[every_pair.worker[live[chosen]]] = every_pair.firm[live[chosen]]
    matching = Matching(strict.market, firm_of)
    if not check_stability(matching).stable or any(part.gap < 0 for part in parts):
        raise SelfCheckError("the largest matching is not stable, or beats its bound")
    return matching, len(matching) + sum(part.gap for part in parts)


def _start(pairs: TiedPairs, by_lottery: Chosen, rng: np.random.Generator) -> tuple[Chosen, list[_Part]]:
    """In each part the better of the lottery and the approximation; and the parts that may do better, least first."""
    from graphkit.search.largest.flows import largest_assignment

    part, approximate = _part_of_each(pairs), approximation(pairs, rng)

    def size_by_part(chosen: Chosen) -> NDArray[Any]:
        return np.bincount(part[chosen], minlength=part.max() + 1)

    drawn, approximated = size_by_part(by_lottery), size_by_part(approximate)
    bounds = size_by_part(largest_assignment(pairs))
    chosen = np.where((approximated > drawn)[part], approximate, by_lottery)
    may_do_better = bounds > np.maximum(drawn, approximated)
    parts = [
        _Part(rows, pairs.where(rows), chosen[rows], int(bounds[part[rows[0]]]))
        for rows in _split_by_part(np.flatnonzero(may_do_better[part]), part)
    ]
    return chosen, sorted(parts, key=lambda each: len(each.rows))


def _split_by_part(rows: NDArray[Any], part: Ints) -> list[NDArray[Any]]:
    if not len(rows):
        return []
    rows = rows[np.argsort(part[rows], kind="stable")]
    return np.split(rows, np.flatnonzero(np.diff(part[rows])) + 1)


def _search(parts: list[_Part], rng: np.random.Generator, clock: Clock) -> None:
    """The walk finds larger matchings far sooner than the model does, but only the model can lower a bound."""
    from graphkit.search.largest.flows import walk

    for part, share in _in_turn(parts, clock.share(0.4)):
        part.chosen = walk(part.pairs, part.chosen, part.bound, min(_FIRST_PATIENCE, len(part.rows) // 10), rng, share)
    for part, share in _in_turn([part for part in parts if len(part.rows) <= MOST_PAIRS_MODELLED], clock.share(0.7)):
        from graphkit.search.largest.model import solve_exactly

        part.chosen, part.bound = solve_exactly(part.pairs, part.chosen, part.bound, share)
    for part, share in _in_turn(parts, clock):
        part.chosen = walk(part.pairs, part.chosen, part.bound, _LAST_PATIENCE, rng, share)


def _in_turn(parts: list[_Part], clock: Clock) -> Iterator[tuple[_Part, Clock]]:
    """Each open part with an equal share of the time left. The small ones come first and leave most of theirs."""
    still_open = [part for part in parts if part.gap]
    for done, part in enumerate(still_open):
        if not clock.expired:
            yield part, clock.share(1 / min(len(still_open) - done, 20))


def _part_of_each(pairs: TiedPairs) -> Ints:
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    nodes = pairs.workers + len(pairs.capacity)
    joined = coo_array((np.ones(len(pairs), dtype=bool), (pairs.worker, pairs.workers + pairs.firm)), (nodes, nodes))
    part: Ints = connected_components(joined, directed=False)[1][pairs.worker]
    return part
