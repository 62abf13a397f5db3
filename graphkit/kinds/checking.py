"""StabilityCheck an allocation under whatever rules its market has."""

from graphkit.kinds.plain.checking import check_lists
from graphkit.model.matching import Matching
from graphkit.model.stability import StabilityCheck


def check_stability(allocation: Matching) -> StabilityCheck:
    """Ranks, cutoffs, demand and findings. No lottery is drawn: a finding holds however ties are broken."""
    market = allocation.market
    if market.pools:
        from graphkit.kinds.pools.checking import check_pools

        return check_pools(allocation, market.pools)
    if market.supervisors:
        from graphkit.kinds.supervisors.checking import check_supervisors

        return check_supervisors(allocation, market.supervisors)
    return check_lists(allocation)
