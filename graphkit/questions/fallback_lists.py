"""Give a large market the fallback entries that a question is about to need.

A question that leaves this out is refused by `on_finished_lists`, so none can answer from lists that end too soon.
"""

from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import Any

from graphkit.model.allocations import resolve_allocation
from graphkit.model.market import Market
from graphkit.model.matching import Matching
from graphkit.model.ties import TieBreak
from graphkit.model.types import Side


def ready_for(
    market: Market,
    tie_break: TieBreak,
    *,
    allocation: Mapping[Any, Any] | None = None,
    sides: tuple[Side, ...] = ("workers",),
    edit: Callable[[Market], Market] | None = None,
) -> Market:
    """The market in which the `allocation` can be checked, and the match run with each of these `sides` proposing.

    The match is run under the allocation's own seats, and again after the `edit`. Most markets come back as they are.
    """

    def outcomes_of(longer: Market) -> Iterator[Matching]:
        if allocation is not None:
            given = resolve_allocation(longer, allocation)
            longer = given.market
            yield given
        for version in (longer, edit(longer)) if edit else (longer,):
            for side in sides:
                yield version.kind.solve(version, side, tie_break)

    return ready_for_outcomes(market, outcomes_of)


def ready_for_outcomes(market: Market, outcomes_of: Callable[[Market], Iterable[Matching]]) -> Market:
    """The same for any outcomes. `outcomes_of` is asked again each time that the lists have grown."""
    if market.kind.fallback is None or market.kind.fallback.is_whole:
        return market
    from graphkit.rulebook.applying.fallback import lengthened_for

    return lengthened_for(market, outcomes_of)
