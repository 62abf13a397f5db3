"""Run a later round of a match."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from graphkit.kinds.rounds.holding import firms_without_record, places_held, settle_round
from graphkit.kinds.rounds.round_market import Held
from graphkit.model.abilities import Ability
from graphkit.model.allocations import resolve_allocation, with_pools_of
from graphkit.model.calls.arguments import checked
from graphkit.model.edits import MarketEdits, with_round_changes
from graphkit.model.errors import InputError, SelfCheckError
from graphkit.model.market import Market
from graphkit.model.matching import Matching
from graphkit.model.rounds import Round
from graphkit.model.seat_changes import SeatChanges
from graphkit.model.ties import DEFAULT_TIE_BREAK, TieBreak
from graphkit.model.types import NOBODY, UNLISTED, FrozenMap
from graphkit.questions.next_round.answer import NextRound
from graphkit.questions.next_round.chains import chains_of
from graphkit.questions.seats.reworking import shares_held
from graphkit.questions.waitlists.other_lottery import other_lottery_warning
from graphkit.wording.changed_seats import ChangedSeats


@checked
def next_round(
    market: Market,
    allocation: Mapping[Any, Any],
    *,
    withdraw: Iterable[str] = (),
    seats: SeatChanges | None = None,
    tie_break: TieBreak = DEFAULT_TIE_BREAK,
) -> NextRound:
    """Run a later round: withdrawn workers leave, each holder heads its own firm's list, and workers propose.

    So nobody loses the place they hold, even where `seats` leaves too few; such a seat is not refilled. Whoever is in
    the market and holds no place takes part, and that is how late applicants come in.

    Args:
        market: The market as it is now, with any late applicants.
        allocation: The places held, as `{worker: firm}`. The `matching` of an earlier round brings its withdrawals and
            seats with it.
        withdraw: The workers who leave, and give up their places.
        seats: Signed seats by firm, as `Market.with_changes` takes them.
        tie_break: The lottery that breaks any ties.

    Returns:
        The new matching, and its moves as chains of who took whose seat.

    Raises:
        InputError: If an id is unknown, a change of seats cannot be made, or the market has supervisors,
            couples, minimums or ties admitted together.

    >>> workers = {"Ada": ["North"], "Ben": ["North", "South"], "Cy": ["South"]}
    >>> market = Market.from_dicts(workers, {"North": ["Ada", "Ben"], "South": ["Ben", "Cy"]}, 1)
    >>> next_round(market, {"Ada": "North", "Ben": "South"}, withdraw=["Ada"]).matching
    Matching({'Ben': 'North', 'Cy': 'South'})
    """
    market.require(Ability.REDUCTION, "A later round")
    if isinstance(withdraw, str):
        raise InputError(f"withdraw is a list of {market.words.workers}, such as [{withdraw!r:.60}]")
    previous = resolve_allocation(market, allocation)
    gone = np.unique([market.worker_index(worker) for worker in withdraw]).astype(np.int32)
    withdrawn = tuple(market.workers[w] for w in gone.tolist())
    market = with_round_changes(previous.market, withdrawn, seats or {})

    before = places_held(previous, tie_break)
    held = before.without(gone)
    after, above_capacity = settle_round(market, held, tie_break)
    changed = replace(MarketEdits.between(previous.market, market), withdrawn=withdrawn)
    seated = Matching(market, *after)
    # By name, a holder with no seat at a firm without pools is in its one pool, as a saved round has it.
    edits = replace(previous.edits.then(changed), joined_later=())
    matching = with_pools_of(seated, seated).remembering(edits, _round(previous, held, after))
    _require_places_kept(Matching(market, held.firm_of), matching)
    return NextRound(
        matching=matching,
        withdrawn=withdrawn,
        chains=tuple(chains_of(previous, before, after, market, gone)),
        over_capacity=FrozenMap((firm, n) for firm, n in zip(market.firms, above_capacity.tolist(), strict=True) if n),
        tie_break=tie_break if market.has_ties else None,
        shares=shares_held(market, [firm for firm, _, _ in changed.seats]),
        previous=previous,
        seats=_changed_seats(previous.market, market, changed),
        pools_worked_out=_has_several_pools(market, firms_without_record(previous)),
        lottery_warning=other_lottery_warning(previous, tie_break),
    )


def _has_several_pools(market: Market, firms: NDArray[Any]) -> bool:
    return any(len(market.pool_capacities(market.firms[f])) > 1 for f in firms.tolist())


def _round(previous: Matching, held: Held, after: Held) -> Round:
    """What the new allocation must remember: its number, and the place held by each worker who now has another."""
    market = previous.market
    before: dict[str, tuple[str, str] | None] = {}
    differs = held.firm_of != after.firm_of
    if market.seat_table.is_divided:
        differs |= held.pool_of != after.pool_of
    for w in np.flatnonzero(differs).tolist():
        f, p = held.firm_of[w], held.pool_of[w]
        pool = "" if p == NOBODY else market.seat_table.names[p]
        before[market.workers[w]] = None if f == NOBODY else (market.firms[f], pool)
    return Round(number=previous.round.number + 1 if previous.round else 2, before=before)


def _changed_seats(earlier: Market, market: Market, changed: MarketEdits) -> ChangedSeats:
    net = {firm: market.capacities[firm] - earlier.capacities[firm] for firm, _, _ in changed.seats}
    by_pool: dict[str, dict[str, int]] = {}
    for firm, pool, seats in changed.seats:
        if pool:
            by_pool.setdefault(firm, {})[pool] = seats - earlier.pool_capacities(firm)[pool]
    return ChangedSeats(earlier, FrozenMap((firm, n) for firm, n in net.items() if n), by_pool)


def _require_places_kept(held: Matching, after: Matching) -> None:
    """Whoever moved must be better off. A family application reorders a list, so with stages they need only a place."""
    moved = held.firm_of != after.firm_of
    rank_before = held.comparable_ranks[moved]
    rank_after = after.comparable_ranks[moved]
    has_lost = rank_after == UNLISTED if held.market.kind.stage_names else rank_after >= rank_before
    if has_lost.any():
        raise SelfCheckError("a round took somebody's place away")
