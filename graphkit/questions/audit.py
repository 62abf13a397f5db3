"""Was an allocation stable, who was wronged, and which capacities would explain it?"""

from collections.abc import Mapping

import numpy as np

from graphkit.answers.audit import Audit
from graphkit.engine.rotations import rotations_applied
from graphkit.engine.strict import strict_in_favour, strict_market
from graphkit.engine.survey import survey
from graphkit.model.arguments import checked
from graphkit.model.market import Market
from graphkit.model.matching import Matching
from graphkit.model.ties import DEFAULT_TIE_BREAK, TieBreak


@checked
def audit(market: Market, allocation: Mapping[str, str], *, tie_break: TieBreak = DEFAULT_TIE_BREAK) -> Audit:
    """Find every blocking pair, overfull firm and unacceptable placement in `{worker: firm}`.

    Ties are used as given and never block. The lottery matters only for the comparison with the two
    optimal matchings; if it could not have produced the allocation, the allocation wins its ties.

    >>> market = Market.from_dicts({"Ada": ["North"], "Ben": ["North"]}, {"North": ["Ada", "Ben"]}, {"North": 1})
    >>> pair = audit(market, {"Ben": "North"}).blocking_pairs[0]
    >>> pair.worker, pair.firm, pair.kind, pair.took_instead
    ('Ada', 'North', 'envy', 'Ben')
    """
    matching = Matching.of(market, allocation)
    found = survey(matching)
    stable = not (len(found.blocking) or len(found.unacceptable()) or (matching.loads > market.capacity).any())
    strict = strict_market(market, tie_break)
    ties_favoured = market.has_ties and not (stable and strict.is_stable(strict.place_of(matching)))
    if ties_favoured:
        strict = strict_in_favour(matching, tie_break)
    applied, rotations = rotations_applied(strict, strict.place_of(matching)) if stable else (None, None)
    from_workers, from_firms = (
        int(np.count_nonzero(strict.firms_of(place) != matching.firm_of))
        for place in (strict.worker_optimal, strict.firm_optimal)
    )
    return Audit(
        stable=stable,
        survey=found,
        from_worker_optimal=from_workers,
        from_firm_optimal=from_firms,
        rotations_applied=applied,
        rotations=rotations,
        tie_break=strict.tie_break,
        ties_favoured=ties_favoured,
    )
