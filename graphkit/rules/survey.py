"""Survey an allocation under whatever rules its market has."""

from graphkit.engine.survey import survey_lists
from graphkit.model.matching import Matching
from graphkit.model.survey import Survey


def survey(allocation: Matching) -> Survey:
    """Ranks, cutoffs, demand and findings. No lottery is drawn: a finding holds however ties are broken."""
    market = allocation.market
    if market.pools:
        from graphkit.rules.survey_pools import survey_pools

        return survey_pools(allocation, market.pools)
    if market.supervisors:
        from graphkit.rules.survey_supervisors import survey_supervisors

        return survey_supervisors(allocation, market.supervisors)
    return survey_lists(allocation)
