"""Survey an allocation under whatever rules its market has."""

from graphkit.engine.survey import survey_lists
from graphkit.model.matching import Matching
from graphkit.model.survey import Survey
from graphkit.model.types import Ints


def survey(allocation: Matching, pool_of: Ints | None = None) -> Survey:
    """Ranks, cutoffs, demand and findings. No lottery is drawn: a finding holds however ties are broken.

    `pool_of` says who sits in which pool, for a matching computed here. Without it that is worked out.
    """
    market = allocation.market
    if market.pools:
        from graphkit.rules.survey_pools import survey_pools

        return survey_pools(allocation, market.pools, pool_of)
    if market.supervisors:
        from graphkit.rules.survey_supervisors import survey_supervisors

        return survey_supervisors(allocation, market.supervisors)
    return survey_lists(allocation)
