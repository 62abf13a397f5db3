"""Two outcomes of one market, or several years of a market, side by side."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from graphkit.kinds.rounds.judging import as_judged
from graphkit.model.abilities import Ability
from graphkit.model.allocations import resolve_allocation
from graphkit.model.calls.arguments import checked
from graphkit.model.checks.stability import StabilityCheck, check_stability
from graphkit.model.errors import InputError
from graphkit.model.ids import Roster
from graphkit.model.limits import DEFAULT_TIME_LIMIT
from graphkit.model.lists import take_or
from graphkit.model.market import Market
from graphkit.model.matching import Matching
from graphkit.model.ties import DEFAULT_TIE_BREAK, TieBreak
from graphkit.model.types import NOBODY, Ints, Progress, frozen, no_progress
from graphkit.questions.compare.answer import Comparison, Year
from graphkit.questions.compare.years.answer import Years
from graphkit.questions.fallback_lists import ready_for, ready_for_outcomes


@checked
def compare(
    market: Market,
    before: Mapping[str, str] | Market,
    after: Mapping[str, str] | Market,
    *,
    tie_break: TieBreak = DEFAULT_TIE_BREAK,
    time_limit: float = DEFAULT_TIME_LIMIT,
    progress: Progress = no_progress,
) -> Comparison:
    """Who gains and who loses between two outcomes.

    Args:
        market: The market by whose workers' lists the two are compared.
        before: An allocation, or a version of the market, such as under other rules, which stands for the
            matching that `solve` gives.
        after: The other outcome, in either form.
        tie_break: The lottery under which a version of the market is solved.
        time_limit: With couples or minimums, the most seconds for each search for a stable matching.
        progress: Called by that search with what is being done, how much is done, and how much there is if known.

    Returns:
        The moves, and the counts of each outcome. A worker whom one version leaves out is counted apart from those who
        move.

    Raises:
        InputError: If either outcome has a worker or firm that `market` does not.

    >>> market = Market.from_dicts({"Ada": ["North"], "Ben": ["North"]}, {"North": ["Ada", "Ben"]}, {"North": 1})
    >>> [(move.worker, move.gain) for move in compare(market, {"Ben": "North"}, {"Ada": "North"}).moves]
    [('Ada', 1), ('Ben', -1)]
    >>> [move.worker for move in compare(market, market, market.with_changes({"North": 1})).moves]
    ['Ben']
    """
    first = before if isinstance(before, Market) else resolve_allocation(market, before)
    second = after if isinstance(after, Market) else resolve_allocation(market, after)
    return compare_outcomes(market, first, second, tie_break, time_limit, progress)


def compare_outcomes(
    market: Market,
    before: Matching | Market,
    after: Matching | Market,
    tie_break: TieBreak,
    time_limit: float,
    progress: Progress,
) -> Comparison:
    """As `compare`, once the allocations are resolved. Each outcome is judged under its own market."""
    check_before = _checked_outcome(before, tie_break, time_limit, progress)
    check_after = _checked_outcome(after, tie_break, time_limit, progress)
    market = _with_fallback_lists(market, (check_before, check_after))
    market = _with_shared_couples(market, (check_before, check_after))
    old, was_in = _told_in(market, _version_of(before), check_before)
    new, is_in = _told_in(market, _version_of(after), check_after)
    # Whoever is missing from either outcome is given its new place in both, so that it makes no move.
    staying = Matching(old.market, np.where(was_in & is_in, old.firm_of, new.firm_of))
    used_lottery = any(isinstance(outcome, Market) and outcome.has_ties for outcome in (before, after))
    return Comparison(
        moves=staying.moves_to(new),
        before=_year("Before", check_before, int(was_in.sum())),
        after=_year("After", check_after, int(is_in.sum())),
        only_before=_places(old, was_in & ~is_in),
        only_after=_places(new, is_in & ~was_in),
        tie_break=tie_break if used_lottery else None,
        is_searched=any(isinstance(each, Market) and not each.allows(Ability.PROPOSING) for each in (before, after)),
        market=market,
        outcomes=(staying, new),
        checks=(check_before, check_after),
        absent=tuple(_places(new, ~is_in)),
    )


def _checked_outcome(
    outcome: Matching | Market, tie_break: TieBreak, time_limit: float, progress: Progress
) -> StabilityCheck:
    if isinstance(outcome, Market):
        market = ready_for(outcome, tie_break)
        return check_stability(market.kind.outcome(market, tie_break, time_limit, progress).matching)
    return _checked_allocation(outcome, tie_break)


def _checked_allocation(allocation: Matching, tie_break: TieBreak) -> StabilityCheck:
    market = ready_for(allocation.market, tie_break, allocation=allocation, sides=())
    return check_stability(as_judged(allocation.in_market(market), tie_break))


def _version_of(outcome: Matching | Market) -> Market:
    return outcome if isinstance(outcome, Market) else outcome.market


def compare_years(years: Mapping[str, tuple[Market, Mapping[str, str]]]) -> Years:
    """Set several years of a market side by side. Firms are followed by id, unless it has another name or owner.

    Args:
        years: `{label: (market, allocation)}`, the earliest first. `Store.series` finds those of a series.

    Returns:
        Each year's errors, demand, outcomes and cutoffs, and which firms appear, vanish or change.

    Raises:
        InputError: If there are no years, or an allocation has an id that its market does not.
    """
    if not years:
        raise InputError("there are no years to compare")
    allocations = [resolve_allocation(market, allocation) for market, allocation in years.values()]
    checks = tuple(_checked_allocation(allocation, DEFAULT_TIE_BREAK) for allocation in allocations)
    summaries = tuple(
        _year(str(label), check, allocation.taking_part)
        for label, check, allocation in zip(years, checks, allocations, strict=True)
    )
    return Years(years=summaries, checks=checks)


def _with_fallback_lists(market: Market, checks: tuple[StabilityCheck, ...]) -> Market:
    """Whether a move to or from a fallback offer is a gain can be told only from lists that have such entries."""
    versions = [check.allocation.market for check in checks if check.allocation.market.kind.fallback]
    if versions and not market.kind.fallback:
        if not versions[0].has_choices_of(market):
            raise InputError("compare cannot honour fallback offers where the rules also leave out different rows")
        market = versions[0]
    return ready_for_outcomes(
        market, lambda longer: (_told_in(longer, check.allocation.market, check)[0] for check in checks)
    )


def _with_shared_couples(market: Market, checks: tuple[StabilityCheck, ...]) -> Market:
    """A joint list says who gains only if both outcomes were made under it. Otherwise each goes by their own list."""
    if not market.couples:
        return market
    shared = set.intersection(*(set(_joint_lists(check.allocation.market)) for check in checks))
    is_shared = np.array([joint_list in shared for joint_list in _joint_lists(market)])
    if is_shared.all():
        return market
    from graphkit.kinds.rebuilding import replace_couples

    return replace_couples(market, market.couples.with_only(is_shared))


def _joint_lists(market: Market) -> Iterator[tuple[str | None, ...]]:
    """For each couple, the ids of its members and then of the firms in its entries."""
    couples, firm_ids = market.couples, (*market.firms, None)
    for c, members in enumerate(couples.members.tolist()):
        firms = couples.firms[couples.start[c] : couples.start[c + 1]].ravel().tolist()
        yield (*(market.workers[w] for w in members), *(firm_ids[f] for f in firms))


def _told_in(market: Market, version: Market, check: StabilityCheck) -> tuple[Matching, NDArray[np.bool_]]:
    """The outcome under the lists of `market` with the version's seats, and which workers take part in it."""
    if version is market:
        return Matching.of(market, check.allocation), np.ones(len(market.workers), dtype=bool)
    workers = _positions(market.worker_roster, version.workers)
    firms = _positions(market.firm_roster, version.firms)
    firm_of = np.full(len(market.workers), NOBODY)
    firm_of[workers] = take_or(firms, check.allocation.firm_of, NOBODY)
    seats = np.zeros(len(market.firms), dtype=np.int32)
    seats[firms] = version.capacity

    # Whoever has lost their whole list has withdrawn.
    has_list = np.diff(version.submitted.worker_lists.start) > 0
    never_had_list = np.diff(market.submitted.worker_lists.start)[workers] == 0
    takes_part = np.zeros(len(firm_of), dtype=bool)
    takes_part[workers] = has_list | never_had_list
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


def _year(label: str, check: StabilityCheck, taking_part: int) -> Year:
    allocation, market = check.allocation, check.allocation.market
    return Year(
        label=label,
        workers=taking_part,
        seats=market.seats,
        unmatched=taking_part - len(allocation),
        first_choice=allocation.rank_counts().get(1, 0),
        no_choice=taking_part - int(np.count_nonzero(allocation.worker_ranks)),
        applications=market.applications,
        blocking_pairs=len(check.blocking),
        over_capacity=int(np.count_nonzero(check.excess)),
        unacceptable=len(check.unacceptable()),
        supervisors_over_capacity=int(np.count_nonzero(check.quota_excess())),
        blocking_couples=len(check.blocking_entries),
        could_open=len(check.could_open),
        under_minimum=len(check.under_minimum()),
        stable=check.stable,
        firms=check.firm_rows(),
    )
