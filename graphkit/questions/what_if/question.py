"""What a change of seats would do."""

from collections.abc import Mapping
from numbers import Integral
from typing import Any

import numpy as np
from numpy.typing import NDArray

from graphkit.engine.responsive_order import firm_effects
from graphkit.engine.seat_chains import steps_between
from graphkit.kinds.reduction import reduction_of
from graphkit.model.abilities import Ability
from graphkit.model.calls.arguments import checked
from graphkit.model.capacities import checked_capacity
from graphkit.model.errors import InputError, require_choice
from graphkit.model.ids import find, unknown_id
from graphkit.model.market import Market, SeatChanges
from graphkit.model.matching import Matching, stable_outcome
from graphkit.model.ties import DEFAULT_TIE_BREAK, TieBreak
from graphkit.model.types import FrozenMap, Side
from graphkit.questions.fallback_lists import ready_for
from graphkit.questions.seats.changes import chains_in_firms, changed_seats
from graphkit.questions.seats.reworking import shares_held
from graphkit.questions.what_if.answer import WhatIf
from graphkit.wording.chains import Chain
from graphkit.wording.changed_seats import ChangedSeats


@checked
def what_if(
    market: Market,
    changes: SeatChanges,
    *,
    supervisors: Mapping[str, int] | None = None,
    optimal: Side = "workers",
    tie_break: TieBreak = DEFAULT_TIE_BREAK,
) -> WhatIf:
    """Add or remove seats, and run deferred acceptance again.

    Args:
        market: The market.
        changes: Signed seats by firm. At a firm with pools, give `{firm: {pool: seats}}` or `{"firm/pool": seats}`. A
            bare number changes its last pool.
        supervisors: Signed changes to supervisors' capacities, by id.
        optimal: The side that proposes: `workers` or `firms`.
        tie_break: The lottery that breaks any ties.

    Returns:
        The new matching, who moves, the chain that each seat sets off, and how each firm fares.

    Raises:
        InputError: If a firm, pool or supervisor is unknown, or a change is no whole number or removes more seats than
            there are.

    >>> market = Market.from_dicts({"Ada": ["North"], "Ben": ["North"]}, {"North": ["Ada", "Ben"]}, {"North": 1})
    >>> what_if(market, {"North": 1}).moves
    (Move(worker='Ben', before=None, after='North', rank_before=None, rank_after=1),)
    """
    require_choice("optimal", optimal, ("workers", "firms"))
    market = ready_for(market, tie_break, sides=(optimal,), edit=lambda version: version.with_changes(changes))
    changed, supervisor_changes = _with_quotas(market.with_changes(changes), supervisors or {})
    before = stable_outcome(market, optimal, tie_break)
    chains: tuple[Chain, ...] = ()
    if not market.allows(Ability.REDUCTION):
        differences = zip(market.firms, (changed.capacity - market.capacity).tolist(), strict=True)
        seats = ChangedSeats(market, FrozenMap((firm, change) for firm, change in differences if change))
        after = stable_outcome(changed, optimal, tie_break)
    else:
        seats, after, chains = _seat_by_seat(before, changed, optimal, tie_break)
    return WhatIf(
        changes=seats.changes,
        pool_changes=seats.pool_changes,
        supervisor_changes=supervisor_changes,
        optimal=optimal,
        baseline=before,
        matching=after,
        moves=before.moves_to(after),
        chains=chains,
        shares=shares_held(market, seats.pool_changes),
        firms=firm_effects(before, after),
        tie_break=tie_break if market.has_ties else None,
    )


def _seat_by_seat(
    before: Matching, changed: Market, side: Side, tie_break: TieBreak
) -> tuple[ChangedSeats, Matching, tuple[Chain, ...]]:
    """The change, the outcome after it, and the chain of moves that each seat sets off.

    Chains are followed with family links as they were before. With stages the outcome is therefore solved again
    in the market itself, and may hold more moves than the chains do.
    """
    market = before.market
    old, new = market.seat_table.capacity, changed.seat_table.capacity
    changed_pools = np.flatnonzero(old != new)
    has_stages = bool(market.kind.stage_names)
    links_from = before if has_stages and side == "firms" else None
    stage = _one_stage(market, changed_pools) if has_stages else None
    reduction = reduction_of(market, tie_break, links_from, stage=stage)
    strict = reduction.strict
    steps = steps_between(strict, old, new, side)
    if has_stages:
        after = reduction.outcome_after(changed, side)
    else:
        place = strict.optimal(side).copy()
        for step in steps:
            place[step.workers] = step.after
        strict.require_stable(place, new)
        after = reduction.matching(strict.firms_of(place), changed)
    seats = changed_seats(
        reduction, dict(zip(changed_pools.tolist(), (new - old)[changed_pools].tolist(), strict=True))
    )
    return seats, after, chains_in_firms(reduction, steps)


def _one_stage(market: Market, changed_pools: NDArray[Any]) -> int | None:
    """The stage that all these pools are in, if there is one."""
    lists = market.worker_lists
    return market.kind.stage_of(lists.owners()[np.isin(lists.partner, market.seat_table.firm_of[changed_pools])])


def _with_quotas(market: Market, changes: Mapping[str, int]) -> tuple[Market, Mapping[str, int]]:
    """The changed market, and the changes by id with zeros left out."""
    if not changes:
        return market, FrozenMap()
    supervisors = market.quotas
    if not supervisors:
        raise InputError("this market has no supervisors")
    capacity = supervisors.capacity.copy()
    for name, change in changes.items():
        if (s := find(supervisors.ids, name)) is None:
            raise InputError(unknown_id("supervisor", name, supervisors.ids))
        if isinstance(change, bool) or not isinstance(change, Integral):
            raise InputError(f"the change at {name!r} must be a whole number, not {change!r:.60}")
        capacity[s] = checked_capacity(name, int(capacity[s]) + int(change))
    differences = zip(supervisors.ids, (capacity - supervisors.capacity).tolist(), strict=True)
    changed = market.kind.with_quotas(market, capacity)
    return changed, FrozenMap((name, change) for name, change in differences if change)
