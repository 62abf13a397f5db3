"""Two allocations of one market, or several years of a market, side by side."""

from collections.abc import Mapping

import numpy as np

from graphkit.answers.comparison import Comparison, Year, Years
from graphkit.engine.survey import survey
from graphkit.model.arguments import checked
from graphkit.model.errors import InputError
from graphkit.model.market import Market
from graphkit.model.matching import Matching


@checked
def compare(market: Market, before: Mapping[str, str], after: Mapping[str, str]) -> Comparison:
    """Who gains and who loses between two allocations of one market.

    >>> market = Market.from_dicts({"Ada": ["North"], "Ben": ["North"]}, {"North": ["Ada", "Ben"]}, {"North": 1})
    >>> [(move.worker, move.gain) for move in compare(market, {"Ben": "North"}, {"Ada": "North"}).moves]
    [('Ada', 1), ('Ben', -1)]
    """
    first, second = Matching.of(market, before), Matching.of(market, after)
    return Comparison(moves=first.moves_to(second), before=_year("Before", first), after=_year("After", second))


def compare_years(years: Mapping[str, tuple[Market, Mapping[str, str]]]) -> Years:
    """Demand, seats, cutoffs and violations for `{label: (market, allocation)}`. Firms are matched by id."""
    if not years:
        raise InputError("there are no years to compare")
    return Years(years=tuple(_year(str(label), Matching.of(*year)) for label, year in years.items()))


def _year(label: str, allocation: Matching) -> Year:
    market, found = allocation.market, survey(allocation)
    return Year(
        label=label,
        workers=len(market.workers),
        seats=market.seats,
        unmatched=len(market.workers) - len(allocation),
        first_choice=allocation.rank_counts().get(1, 0),
        blocking_pairs=len(found.blocking),
        over_capacity=int(np.count_nonzero(allocation.loads > market.capacity)),
        unacceptable=len(found.unacceptable()),
        firms=found.firm_rows(),
    )
