"""The least change of seats under which an allocation, or part of it, is stable."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from graphkit.answers.stabilize import StabilizeAnswer
from graphkit.engine.strict import StrictMarket, strict_in_favour
from graphkit.engine.survey import survey
from graphkit.model.arguments import checked
from graphkit.model.description import count
from graphkit.model.limits import DEFAULT_TIME_LIMIT, NO_LIMITS, Limits
from graphkit.model.market import Market
from graphkit.model.matching import Matching
from graphkit.model.survey import Survey
from graphkit.model.ties import DEFAULT_TIE_BREAK, TieBreak
from graphkit.model.types import Action, Ints, Progress, no_progress
from graphkit.search.clock import Clock
from graphkit.search.found import Found, impossible, run_search
from graphkit.search.seat_rules import SeatRules
from graphkit.search.stabilizing_closure import Keeping


@checked
def stabilize(
    market: Market,
    allocation: Mapping[str, str],
    *,
    action: Action = "add",
    keep_all: bool = False,
    limits: Limits = NO_LIMITS,
    fair: bool = False,
    time_limit: float = DEFAULT_TIME_LIMIT,
    tie_break: TieBreak = DEFAULT_TIE_BREAK,
    progress: Progress = no_progress,
) -> StabilizeAnswer:
    """The cheapest change of seats after which `allocation` is stable, once the `dropped` lose their place.

    Nobody moves to another firm, and with `keep_all` nobody is dropped. Ties are broken in the
    allocation's favour, so one that passes the audit costs nothing.

    >>> market = Market.from_dicts({"Ada": ["North"], "Ben": ["North"]}, {"North": ["Ada", "Ben"]}, {"North": 1})
    >>> both = {"Ada": "North", "Ben": "North"}
    >>> stabilize(market, both).dropped, stabilize(market, both, keep_all=True).changes
    (('Ben',), {'North': 1})
    """
    target = Matching.of(market, allocation)
    rules, clock = SeatRules.of(market, action, limits), Clock(time_limit, progress)
    strict, as_it_stands = strict_in_favour(target, tie_break), survey(target)
    place = strict.place_of(target)
    keeping, keeping_all = Keeping(strict, place, keep_all), _keeping_all(as_it_stands)
    if keep_all:
        found = _within(rules, keeping_all)
    elif action == "both":
        found = run_search(keeping.search, rules, clock, fair)
    else:
        found = _within(rules, _forced(strict, keeping, action, clock))
    fields = found.answer_fields(strict, rules)
    if found.changes is not None:
        capacity = rules.capacity_after(found.changes)
        kept: Ints = keeping.place(capacity)
        strict.require_stable(kept, capacity)
        matching = Matching(market.with_changes(fields["changes"]), strict.firms_of(kept))
        dropped = np.flatnonzero(matching.firm_of != target.firm_of).tolist()
        fields |= {"matching": matching, "dropped": tuple(market.workers[w] for w in dropped)}
    if keeping_all.changes is None:
        fields["keep_all_reason"] = keeping_all.reason
    else:
        fields["keep_all_changes"] = strict.named(keeping_all.changes)
        fields["keep_all_cost"] = rules.cost_of(keeping_all.changes)
    return StabilizeAnswer(allocation=target, keep_all=keep_all, fair=fair, **fields)


def _within(rules: SeatRules, least: Found) -> Found:
    """Every seat of `least` is forced, so it is the answer for any costs, and limits can only refuse it."""
    if least.changes is None:
        return least
    broken = rules.broken_by(least.changes)
    return impossible(broken) if broken else replace(least, bound=rules.cost_of(least.changes))


def _keeping_all(found: Survey) -> Found:
    market, misplaced = found.allocation.market, found.unacceptable()
    if len(misplaced):
        worker = market.workers[misplaced[0]]
        return impossible(
            f"{worker} and {found.allocation[worker]} do not both list each other "
            f"({count(len(misplaced), 'such placement')})"
        )
    if found.envy.any():
        return impossible(_envy(found) + f" ({count(int(found.envy.sum()), 'such pair')})")
    return Found("optimal", found.fitted_changes())


def _forced(strict: StrictMarket, keeping: Keeping, action: Action, clock: Clock) -> Found:
    unlimited = SeatRules.of(strict.market, action, NO_LIMITS)
    found = keeping.search(unlimited, clock, False)
    if found.changes is not None:
        return found
    # Removing seats always works, so this is adding: show a pair that blocks once the forced seats are in.
    added = {f: seats for f, seats in keeping.changes(keeping.forced(unlimited)[0]).items() if seats > 0}
    kept = strict.firms_of(keeping.place(unlimited.capacity_after(added)))
    after = survey(Matching(strict.market.with_changes(strict.named(added)), kept))
    if after.envy.any():
        return impossible(_envy(after))
    if after.vacancy.any():
        pair = after.first_pair("vacancy")
        return impossible(f"{pair.worker} would rather be at {pair.firm}, which has an empty seat")
    return impossible("with the ties broken as they are, some worker and firm would still rather be together")


def _envy(found: Survey) -> str:
    pair = found.first_pair("envy")
    return f"{pair.worker} would rather be at {pair.firm}, which took {pair.took_instead}, whom it ranks lower"
