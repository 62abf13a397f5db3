"""What a change of seats would do."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from graphkit.answers.what_if import Chain, Effect, WhatIf
from graphkit.engine.repair import Repair
from graphkit.engine.responsive_order import effect
from graphkit.engine.strict import StrictMarket, strict_market
from graphkit.model.arguments import checked
from graphkit.model.errors import require_choice
from graphkit.model.market import Market
from graphkit.model.matching import Matching
from graphkit.model.ties import DEFAULT_TIE_BREAK, TieBreak
from graphkit.model.types import FrozenMap, Ints, Side


@checked
def what_if(
    market: Market,
    changes: Mapping[str, int],
    *,
    optimal: Side = "workers",
    tie_break: TieBreak = DEFAULT_TIE_BREAK,
) -> WhatIf:
    """Add or remove seats, `{firm: signed seats}`, and run deferred acceptance again.

    >>> market = Market.from_dicts({"Ada": ["North"], "Ben": ["North"]}, {"North": ["Ada", "Ben"]}, {"North": 1})
    >>> what_if(market, {"North": 1}).moves
    (Move(worker='Ben', before=None, after='North', rank_before=None, rank_after=1),)
    """
    require_choice("optimal", optimal, ("workers", "firms"))
    changed, strict = market.with_changes(changes), strict_market(market, tie_break)
    before, after = strict.optimal(optimal), strict.solve(optimal, changed.capacity)
    return WhatIf(
        changes=strict.named(dict(enumerate((changed.capacity - market.capacity).tolist()))),
        optimal=optimal,
        matching=Matching(changed, strict.firms_of(after)),
        moves=strict.moves(before, after),
        chains=_chains(strict, changed.capacity, optimal),
        firms=_effects(strict, before, after),
        tie_break=strict.tie_break,
    )


def _chains(strict: StrictMarket, new: Ints, side: Side) -> tuple[Chain, ...]:
    """The moves seat by seat, each step being that side's optimal matching.

    A run can be continued only one way, so both the old and the new capacities are reached from the
    pivot that lies on the right side of both, and the way to the old ones is told backwards.
    """
    old = strict.market.capacity
    pivot = np.maximum(old, new) if side == "workers" else np.minimum(old, new)
    place = strict.solve(side, pivot)
    backwards = list(_steps(strict, Repair(strict.graph, pivot, place), old, backwards=True))
    return (*reversed(backwards), *_steps(strict, Repair(strict.graph, pivot, place), new, backwards=False))


def _steps(strict: StrictMarket, repair: Repair, goal: NDArray[Any], backwards: bool) -> Iterator[Chain]:
    state = repair.state
    firms = np.flatnonzero(state.capacity != goal).tolist()
    for f in reversed(firms) if backwards else firms:
        step = 1 if goal[f] > state.capacity[f] else -1
        while state.capacity[f] != goal[f]:
            if state.load[f] < state.capacity[f]:  # empty seats come and go without moving anyone
                repair.step_capacity(f, max(goal[f], state.load[f]))
                continue
            seat = int(state.capacity[f]) + (step > 0)
            workers, before = repair.step_capacity(f, state.capacity[f] + step)
            places = (state.place[workers], before) if backwards else (before, state.place[workers])
            if len(workers):
                moves = strict.moves_of(workers, *places)
                yield Chain(strict.market.firms[f], seat, -step if backwards else step, moves)


def _effects(strict: StrictMarket, before: Ints, after: Ints) -> Mapping[str, Effect]:
    """How each firm whose workers change fares. Those it keeps cannot alter the comparison."""
    graph, moved = strict.graph, np.flatnonzero(before != after)
    ranks: defaultdict[int, tuple[list[int], list[int]]] = defaultdict(lambda: ([], []))
    for when, place in enumerate((before[moved], after[moved])):
        held = place[place < graph.worker_start[moved + 1]]
        for f, rank in zip(graph.firm_at[held].tolist(), strict.firm_rank[graph.entry_of[held]].tolist(), strict=True):
            ranks[f][when].append(rank)
    return FrozenMap((strict.market.firms[f], effect(*map(sorted, ranks[f]))) for f in sorted(ranks))
