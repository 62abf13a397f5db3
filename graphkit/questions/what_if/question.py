"""What a change of seats would do."""

from collections.abc import Callable, Iterable, Mapping
from functools import partial
from numbers import Integral
from typing import Any

import numpy as np
from numpy.typing import NDArray

from graphkit.engine.clock import Clock
from graphkit.engine.responsive_order import firm_effects
from graphkit.engine.seat_chains import steps_between
from graphkit.kinds.open_seats import OpenSeats
from graphkit.kinds.reduction import reduction_of
from graphkit.model.abilities import Ability
from graphkit.model.calls.arguments import checked
from graphkit.model.capacities import checked_capacity
from graphkit.model.edits import with_round_changes
from graphkit.model.errors import InputError, require_choice
from graphkit.model.ids import find, unknown_id
from graphkit.model.limits import DEFAULT_TIME_LIMIT
from graphkit.model.market import Market
from graphkit.model.matching import Matching, stable_outcome
from graphkit.model.seat_changes import SeatChanges
from graphkit.model.ties import DEFAULT_TIE_BREAK, TieBreak
from graphkit.model.types import FrozenMap, Progress, Side, no_progress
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
    withdraw: Iterable[str] = (),
    optimal: Side = "workers",
    time_limit: float = DEFAULT_TIME_LIMIT,
    tie_break: TieBreak = DEFAULT_TIE_BREAK,
    progress: Progress = no_progress,
) -> WhatIf:
    """Add or remove seats, or withdraw workers, and solve again.

    With couples or minimums either matching may be only the nearest to a stable one, and the answer says so.

    Args:
        market: The market.
        changes: Signed seats by firm. At a firm with pools, give `{firm: {pool: seats}}` or `{"firm/pool": seats}`. A
            bare number changes its last pool.
        supervisors: Signed changes to supervisors' capacities, by id.
        withdraw: The workers who leave. The partner of one in a couple goes on alone, by their own list.
        optimal: The side that proposes: `workers` or `firms`.
        time_limit: With couples or minimums, the most seconds to search for the two matchings.
        tie_break: The lottery that breaks any ties.
        progress: Called by that search with what is being done, how much is done, and how much there is if known.

    Returns:
        The new matching, who moves, the chain that each seat sets off, and how each firm fares.

    Raises:
        InputError: If an id or pool is unknown, a change is no whole number or removes more seats than there are, or
            firms are to propose to couples or with minimums.

    >>> market = Market.from_dicts({"Ada": ["North"], "Ben": ["North"]}, {"North": ["Ada", "Ben"]}, {"North": 1})
    >>> what_if(market, {"North": 1}).moves
    (Move(worker='Ben', before=None, after='North', rank_before=None, rank_after=1),)
    """
    require_choice("optimal", optimal, ("workers", "firms"))
    leaving = [withdraw] if isinstance(withdraw, str) else withdraw
    withdrawn = tuple(market.workers[w] for w in sorted(set(map(market.worker_index, leaving))))
    edited = partial(with_round_changes, withdrawn=withdrawn, seats=changes)
    market = ready_for(market, tie_break, sides=(optimal,), edit=edited)
    changed, supervisor_changes = _with_quotas(edited(market), supervisors or {})
    seats = _seats_between(market, changed)
    answer_with: Callable[..., WhatIf] = WhatIf
    chains: tuple[Chain, ...] = ()
    if optimal == "workers" and not market.allows(Ability.PROPOSING):
        from graphkit.questions.what_if.searched import SearchedWhatIf

        clock = Clock(time_limit, progress)
        old = market.kind.outcome(market, tie_break, time_limit / 2, clock.report_stage)
        new = changed.kind.outcome(changed, tie_break, time_limit / 2, clock.report_stage)
        before, after, answer_with = old.matching, new.matching, partial(SearchedWhatIf, before=old, after=new)
    elif withdrawn or not market.allows(Ability.REDUCTION):
        before, after = stable_outcome(market, optimal, tie_break), stable_outcome(changed, optimal, tie_break)
    else:
        before = stable_outcome(market, optimal, tie_break)
        after, chains = _seat_by_seat(before, changed, optimal, tie_break)
    return answer_with(
        withdrawn=withdrawn,
        changes=seats.changes,
        pool_changes=seats.pool_changes,
        supervisor_changes=supervisor_changes,
        optimal=optimal,
        baseline=before,
        matching=after,
        moves=tuple(move for move in before.moves_to(after) if move.worker not in withdrawn),
        chains=chains,
        shares=shares_held(market, seats.pool_changes),
        firms=firm_effects(before, after),
        tie_break=tie_break if market.has_ties else None,
    )


def _seats_between(market: Market, changed: Market) -> ChangedSeats:
    change = changed.seat_table.capacity - market.seat_table.capacity
    return changed_seats(OpenSeats.of(market), {pool: int(change[pool]) for pool in np.flatnonzero(change).tolist()})


def _seat_by_seat(
    before: Matching, changed: Market, side: Side, tie_break: TieBreak
) -> tuple[Matching, tuple[Chain, ...]]:
    """The outcome after the change, and the chain of moves that each seat sets off.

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
    return after, chains_in_firms(reduction, steps)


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
