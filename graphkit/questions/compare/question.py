"""Two outcomes of one market, or several years of a market, side by side."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from graphkit.kinds.rounds.judging import as_judged
from graphkit.model.allocations import resolve_allocation
from graphkit.model.errors import InputError
from graphkit.model.ids import Roster
from graphkit.model.inputs.arguments import checked
from graphkit.model.market import Market
from graphkit.model.matching import Matching, stable_outcome
from graphkit.model.stability import StabilityCheck, check_stability
from graphkit.model.ties import DEFAULT_TIE_BREAK, TieBreak
from graphkit.model.types import NOBODY, Ints, frozen
from graphkit.questions.compare.answer import Comparison, Year, Years


@checked
def compare(
    market: Market,
    before: Mapping[str, str] | Market,
    after: Mapping[str, str] | Market,
    *,
    tie_break: TieBreak = DEFAULT_TIE_BREAK,
) -> Comparison:
    """Who gains and who loses between two outcomes, by the workers' lists in `market`.

    Each is an allocation, or a version of the market, such as under other rules, which stands for its
    worker-optimal matching. A worker whom one version leaves out is counted apart from those who move.

    >>> market = Market.from_dicts({"Ada": ["North"], "Ben": ["North"]}, {"North": ["Ada", "Ben"]}, {"North": 1})
    >>> [(move.worker, move.gain) for move in compare(market, {"Ben": "North"}, {"Ada": "North"}).moves]
    [('Ada', 1), ('Ben', -1)]
    >>> [move.worker for move in compare(market, market, market.with_changes({"North": 1})).moves]
    ['Ben']
    """
    first, second = (side if isinstance(side, Market) else resolve_allocation(market, side) for side in (before, after))
    return compare_outcomes(market, first, second, tie_break)


def compare_outcomes(
    market: Market, before: Matching | Market, after: Matching | Market, tie_break: TieBreak
) -> Comparison:
    """Each side is judged under its own market."""
    surveys = [
        check_stability(stable_outcome(side, "workers", tie_break))
        if isinstance(side, Market)
        else check_stability(as_judged(side, tie_break))
        for side in (before, after)
    ]
    versions = [side if isinstance(side, Market) else side.market for side in (before, after)]
    (old, was_in), (new, is_in) = (_told_in(market, *side) for side in zip(versions, surveys, strict=True))
    staying = Matching(old.market, np.where(was_in & is_in, old.firm_of, new.firm_of))
    drawn = any(isinstance(side, Market) and side.has_ties for side in (before, after))
    return Comparison(
        moves=staying.moves_to(new),
        before=_year("Before", surveys[0], int(was_in.sum())),
        after=_year("After", surveys[1], int(is_in.sum())),
        only_before=_places(old, was_in & ~is_in),
        only_after=_places(new, is_in & ~was_in),
        tie_break=tie_break if drawn else None,
        market=market,
        outcomes=(staying, new),
        checks=(surveys[0], surveys[1]),
        absent=tuple(_places(new, ~is_in)),
    )


def compare_years(years: Mapping[str, tuple[Market, Mapping[str, str]]]) -> Years:
    """Demand, seats, cutoffs and violations for `{label: (market, allocation)}`. Firms are matched by id."""
    if not years:
        raise InputError("there are no years to compare")
    allocations = [resolve_allocation(*year) for year in years.values()]
    surveys = tuple(check_stability(as_judged(allocation, DEFAULT_TIE_BREAK)) for allocation in allocations)
    taking_part = [allocation.taking_part for allocation in allocations]
    return Years(years=tuple(map(_year, map(str, years), surveys, taking_part)), checks=surveys)


def _told_in(market: Market, version: Market, found: StabilityCheck) -> tuple[Matching, NDArray[np.bool_]]:
    """The outcome under the lists of `market` with the version's seats, and which workers take part in it."""
    if version is market:
        return Matching.of(market, found.allocation), np.ones(len(market.workers), dtype=bool)
    workers, firms = _positions(market.worker_roster, version.workers), _positions(market.firm_roster, version.firms)
    firm_of, seats = np.full(len(market.workers), NOBODY), np.zeros(len(market.firms), dtype=np.int32)
    firm_of[workers], seats[firms] = np.append(firms, NOBODY)[found.allocation.firm_of], version.capacity
    # Whoever has lost their whole list has withdrawn.
    takes_part = np.zeros(len(firm_of), dtype=bool)
    takes_part[workers] = (np.diff(version.worker_lists.start) > 0) | (np.diff(market.worker_lists.start) == 0)[workers]
    return Matching(replace(market, capacity=seats), frozen(firm_of)), takes_part | (firm_of != NOBODY)


def _positions(roster: Roster, ids: tuple[str, ...]) -> Ints:
    if ids == roster.ids:
        return frozen(np.arange(len(ids)))
    position = dict(zip(roster.ids, range(len(roster.ids)), strict=True))
    if strangers := [agent for agent in ids if agent not in position]:
        raise InputError(f"{strangers[0]!r} is in a version that is compared, but not in the market itself")
    return frozen([position[agent] for agent in ids])


def _places(outcome: Matching, of: NDArray[np.bool_]) -> dict[str, str | None]:
    workers, firms = outcome.market.workers, (*outcome.market.firms, None)
    return {workers[w]: firms[outcome.firm_of[w]] for w in np.flatnonzero(of).tolist()}


def _year(label: str, found: StabilityCheck, taking_part: int) -> Year:
    allocation, market = found.allocation, found.allocation.market
    return Year(
        label=label,
        workers=taking_part,
        seats=market.seats,
        unmatched=taking_part - len(allocation),
        first_choice=allocation.rank_counts().get(1, 0),
        blocking_pairs=len(found.blocking),
        over_capacity=int(np.count_nonzero(found.excess)),
        unacceptable=len(found.unacceptable()),
        supervisors_over_capacity=int(np.count_nonzero(found.quota_excess())),
        stable=found.stable,
        firms=found.firm_rows(),
    )
