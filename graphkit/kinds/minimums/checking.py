"""Check an allocation against minimums, as Biró, Fleiner, Irving and Manlove (2010) define stability."""

from dataclasses import replace

import numpy as np

from graphkit.kinds.plain.checking import check_lists
from graphkit.model.checks.keeping import Keeping, firms_with_findings, keeping_by_pools
from graphkit.model.checks.stability import StabilityCheck
from graphkit.model.matching import Matching
from graphkit.model.types import NOBODY, frozen


def check_minimums(allocation: Matching) -> StabilityCheck:
    """Workers block with an open firm as usual. A closed one blocks if it could seat enough who want it."""
    market, check = allocation.market, check_lists(allocation)
    is_closed = (market.minimums > 0) & (allocation.loads == 0)
    could_open = is_closed & (np.minimum(check.waiting, market.capacity) >= market.minimums)
    blocking = check.blocking[~is_closed[market.worker_lists.partner[check.blocking]]]
    return replace(check, blocking=blocking, could_open=frozen(np.flatnonzero(could_open)), counted=None)


def keeping_with_minimums(check: StabilityCheck) -> Keeping:
    """A firm keeps its best claimants as usual, or nobody if those would be fewer than its minimum."""
    market, firm_of = check.allocation.market, check.allocation.firm_of
    has_finding = firms_with_findings(check)
    has_finding[check.could_open] = has_finding[check.under_minimum()] = True
    keeping = keeping_by_pools(check, has_finding)

    has_claim = firm_of != NOBODY
    has_claim[check.unacceptable()] = False
    claimants = np.bincount(firm_of[has_claim], minlength=len(market.firms)) + check.waiting
    can_run = np.minimum(claimants, market.capacity) >= market.minimums
    at_running_firm = can_run[market.worker_lists.partner[keeping.application]]
    return keeping._replace(
        surely=keeping.surely & at_running_firm,
        possibly=keeping.possibly & at_running_firm,
        least_denied=keeping.least_denied * can_run,
        least_admitted=keeping.least_admitted * can_run,
        empty=keeping.empty * can_run,
    )
