"""Was an allocation stable, who was wronged, and which capacities would explain it?"""

from collections.abc import Mapping

import numpy as np

from graphkit.engine.rotations import rotations_applied
from graphkit.engine.strict import strict_in_favour, strict_market
from graphkit.engine.ties_won import with_places_winning
from graphkit.kinds.rounds.judging import as_judged
from graphkit.model.abilities import Ability
from graphkit.model.allocations import after_round_before, resolve_allocation
from graphkit.model.edits import MarketEdits
from graphkit.model.errors import InputError
from graphkit.model.inputs.arguments import checked
from graphkit.model.market import Market
from graphkit.model.matching import Matching, stable_outcome
from graphkit.model.stability import check_stability
from graphkit.model.ties import DEFAULT_TIE_BREAK, TieBreak
from graphkit.model.types import Ints
from graphkit.questions.audit.answer import Audit
from graphkit.questions.audit.position import Agreement, Distances


@checked
def audit(
    market: Market,
    allocation: Mapping[str, str],
    *,
    previous: Mapping[str, str] | None = None,
    mechanisms: bool = False,
    tie_break: TieBreak = DEFAULT_TIE_BREAK,
) -> Audit:
    """Find every blocking pair, overfull firm and unacceptable placement in `{worker: firm}`.

    Ties are used as given and never block; the lottery only makes the matchings that it is compared with.
    With `previous`, the allocation of the round before, a kept place is no finding and a lost one is.
    `mechanisms` adds how far each mechanism agrees with the allocation.

    >>> market = Market.from_dicts({"Ada": ["North"], "Ben": ["North"]}, {"North": ["Ada", "Ben"]}, {"North": 1})
    >>> pair = audit(market, {"Ben": "North"}).blocking_pairs[0]
    >>> pair.worker, pair.firm, pair.kind, pair.took_instead
    ('Ada', 'North', 'envy', 'Ben')
    >>> audit(market, {"Ben": "North"}, previous={"Ben": "North"}).stable
    True
    """
    given = resolve_allocation(market, allocation)
    if isinstance(previous, Matching):
        given = after_round_before(market, given, MarketEdits(withdrawn=previous.edits.withdrawn))
    matching = as_judged(given, tie_break, None if previous is None else _round_before(market, previous))
    judged = matching.market
    if mechanisms and judged is not given.market:
        raise InputError("a later round keeps the places held, which no mechanism does, so none is compared with it")
    agreements = _agreements(given, tie_break) if mechanisms else ()
    found = check_stability(matching)
    stable = found.stable
    ends = (stable_outcome(judged, side, tie_break).firm_of for side in ("workers", "firms"))
    nearest = solved = Distances(*(_apart(matching, end) for end in ends))
    applied, rotations, ties_favoured = None, None, False
    if judged.allows(Ability.LISTS_ALONE):
        strict = strict_market(judged, tie_break)
        ties_favoured = judged.has_ties and not (stable and strict.is_stable(strict.place_of(matching)))
        if ties_favoured:
            strict = strict_in_favour(matching, tie_break)
            ends = (strict.firms_of(place) for place in (strict.worker_optimal, strict.firm_optimal))
            nearest = Distances(*(_apart(matching, end) for end in ends))
        if stable:
            applied, rotations = rotations_applied(strict, strict.place_of(matching))
    return Audit(
        allocation=given,
        stable=stable,
        from_solve=solved,
        from_worker_optimal=nearest.workers,
        from_firm_optimal=nearest.firms,
        rotations_applied=applied,
        rotations=rotations,
        tie_break=tie_break if judged.has_ties else None,
        ties_favoured=ties_favoured,
        mechanisms=agreements,
        check=found,
        as_loaded=market,
    )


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

    def agrees(lists: Market) -> list[int]:
        outcomes = (run_mechanism(lists, name, tie_break) for name in MECHANISMS)
        return [len(market.workers) - _apart(allocation, outcome.firm_of) for outcome in outcomes]

    return tuple(map(Agreement, MECHANISMS, agrees(market), agrees(favoured) if favoured else [None] * len(MECHANISMS)))


def _apart(allocation: Matching, firm_of: Ints) -> int:
    return int(np.count_nonzero(allocation.firm_of != firm_of))
