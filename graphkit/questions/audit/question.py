"""Was an allocation stable, who was denied a seat, and which capacities would explain it?"""

from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from graphkit.engine.rotations import rotations_applied
from graphkit.engine.strict import strict_in_favour, strict_market
from graphkit.engine.ties_won import with_places_winning
from graphkit.kinds.rounds.judging import as_judged
from graphkit.model.abilities import Ability
from graphkit.model.allocations import after_round_before, resolve_allocation
from graphkit.model.calls.arguments import checked
from graphkit.model.checks.stability import check_stability
from graphkit.model.edits import MarketEdits
from graphkit.model.errors import InputError
from graphkit.model.market import Market
from graphkit.model.matching import Matching, stable_outcome
from graphkit.model.ties import DEFAULT_TIE_BREAK, TieBreak
from graphkit.model.types import Ints
from graphkit.questions.audit.answer import Audit
from graphkit.questions.audit.position import Agreement, Distances
from graphkit.questions.fallback_lists import ready_for


@checked
def audit(
    market: Market,
    allocation: Mapping[str, str],
    *,
    previous: Mapping[str, str] | None = None,
    mechanisms: bool = False,
    tie_break: TieBreak = DEFAULT_TIE_BREAK,
) -> Audit:
    """Find who was denied a seat or wrongly admitted, and every blocking pair, overfull firm and unlisted place.

    Ties are used as given, and never block unless the market admits ties together. With couples or minimums it also
    finds the couples and closed firms that block, and compares the allocation with no other matching.

    Args:
        market: The market in which the allocation was made.
        allocation: `{worker: firm}`, or a `Matching`. A saved one brings its seats, withdrawals and round with it.
        previous: The allocation of the round before. A place kept from it is no finding, and a lost one is.
        mechanisms: Whether to add how far each mechanism agrees with the allocation.
        tie_break: The lottery that makes the matchings with which the allocation is compared.

    Returns:
        Whether the allocation is stable, its errors by firm, each finding with its evidence, and how far it is from
        the optimal matchings.

    Raises:
        InputError: If an id is unknown, or `mechanisms` is asked of a later round or of more than plain lists.

    >>> market = Market.from_dicts({"Ada": ["North"], "Ben": ["North"]}, {"North": ["Ada", "Ben"]}, {"North": 1})
    >>> errors = audit(market, {"Ben": "North"}).errors["North"]
    >>> errors.denied, errors.admitted
    (('Ada',), ('Ben',))
    >>> pair = audit(market, {"Ben": "North"}).blocking_pairs[0]
    >>> pair.worker, pair.firm, pair.kind, pair.took_instead
    ('Ada', 'North', 'envy', 'Ben')
    >>> audit(market, {"Ben": "North"}, previous={"Ben": "North"}).stable
    True
    """
    market = ready_for(market, tie_break, allocation=allocation, sides=("workers", "firms"))
    given = resolve_allocation(market, allocation)
    if isinstance(previous, Matching):
        given = after_round_before(market, given, MarketEdits(withdrawn=previous.edits.withdrawn))
    round_before = None if previous is None else _round_before(market, previous)
    judged = as_judged(given, tie_break, round_before)
    if mechanisms and judged.market is not given.market:
        raise InputError("a later round keeps the places held, which no mechanism does, so none is compared with it")
    agreements = _agreements(given, tie_break) if mechanisms else ()
    check = check_stability(judged)
    stable = check.stable
    answer = Audit(
        allocation=given,
        stable=stable,
        tie_break=tie_break if judged.market.has_ties else None,
        mechanisms=agreements,
        check=check,
        as_loaded=market,
    )
    if not judged.market.allows(Ability.PROPOSING):  # No one matching is what the rule would have given.
        return replace(answer, tie_break=None)
    solved = stable_outcome(judged.market, "workers", tie_break)
    from_solve = Distances(
        _apart(judged, solved.firm_of),
        _apart(judged, stable_outcome(judged.market, "firms", tie_break).firm_of),
    )
    position = _lattice_position(judged, bool(stable), from_solve, tie_break)
    return replace(
        answer,
        from_solve=from_solve,
        from_worker_optimal=position.from_ends.workers,
        from_firm_optimal=position.from_ends.firms,
        rotations_applied=position.rotations_applied,
        rotations=position.rotations,
        ties_favoured=position.ties_favoured,
        solved=solved,
    )


class _LatticePosition(NamedTuple):
    """Where an allocation lies among the stable matchings. The fields are as in `Audit`."""

    from_ends: Distances
    ties_favoured: bool = False
    rotations_applied: tuple[int, ...] | None = None
    rotations: int | None = None


def _lattice_position(judged: Matching, stable: bool, from_solve: Distances, tie_break: TieBreak) -> _LatticePosition:
    """Measure under the lottery if the allocation is stable there, and otherwise with the ties going its way."""
    market = judged.market
    if not market.allows(Ability.LISTS_ALONE):
        return _LatticePosition(from_solve)
    strict = strict_market(market, tie_break)
    ties_favoured = market.has_ties and not (stable and strict.is_stable(strict.place_of(judged)))
    from_ends = from_solve
    if ties_favoured:
        strict = strict_in_favour(judged, tie_break)
        from_ends = Distances(
            _apart(judged, strict.firms_of(strict.worker_optimal)),
            _apart(judged, strict.firms_of(strict.firm_optimal)),
        )
    if not stable:
        return _LatticePosition(from_ends, ties_favoured)
    applied, rotations = rotations_applied(strict, strict.place_of(judged))
    return _LatticePosition(from_ends, ties_favoured, applied, rotations)


def _round_before(market: Market, previous: Mapping[str, str]) -> Matching:
    """A matching keeps its own market, whose seats say who sat in which pool then."""
    if (
        isinstance(previous, Matching)
        and previous.market.has_agents_of(market)
        and previous.market.seat_table.names == market.seat_table.names
    ):
        return previous
    return resolve_allocation(market, previous)


def _agreements(allocation: Matching, tie_break: TieBreak) -> tuple[Agreement, ...]:
    """The authority's lottery is unknown, so with ties each mechanism also runs with them going its way."""
    from graphkit.engine.mechanisms import MECHANISMS, run_mechanism

    market = allocation.market
    market.require(Ability.LISTS_ALONE, "A comparison with other mechanisms")
    favoured = with_places_winning(allocation) if market.has_ties else None

    def agreeing(outcome: Matching) -> int:
        return len(market.workers) - _apart(allocation, outcome.firm_of)

    agreements = []
    for name in MECHANISMS:
        by_lottery = agreeing(run_mechanism(market, name, tie_break))
        if_favoured = None if favoured is None else agreeing(run_mechanism(favoured, name, tie_break))
        agreements.append(Agreement(name, by_lottery, if_favoured))
    return tuple(agreements)


def _apart(allocation: Matching, firm_of: Ints) -> int:
    """How many workers the two place differently."""
    return int(np.count_nonzero(allocation.firm_of != firm_of))
