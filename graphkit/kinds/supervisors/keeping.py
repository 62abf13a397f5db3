"""Whom a supervisor keeps of the claimants of all its projects.

It goes down its list until it is full, and gives each worker the project they like best, of those that they claim
and that still have a seat. An allocation without ties is stable exactly if that gives everyone what they hold.
"""

import numpy as np

from graphkit.engine.kernels.supervised_keeping import Askers, supervisors_keep
from graphkit.kinds.supervisors.supervisors import Supervisors
from graphkit.model.checks.keeping import Claimants, Keeping, firms_with_findings, keeping_by_pools
from graphkit.model.checks.stability import RankedClaims, StabilityCheck
from graphkit.model.lists import opens_run, owners_of, take_or
from graphkit.model.types import NOBODY, Flags, Ints, frozen


def keeping_by_supervisors(check: StabilityCheck, supervisors: Supervisors) -> Keeping:
    """Whom the firms keep, wherever they or their supervisors have a finding."""
    has_finding, is_supervised = firms_with_findings(check), supervisors.of_firm != NOBODY
    is_overloaded = check.quota_excess() > 0
    is_at_fault = is_overloaded.copy()
    is_at_fault[supervisors.of_firm[has_finding & is_supervised]] = True
    alone = keeping_by_pools(check, has_finding & ~is_supervised)

    claims, is_held = Claimants.at(check, take_or(is_at_fault, supervisors.of_firm, False))
    surely, possibly = _kept(check, supervisors, claims, is_held)
    firms = len(has_finding)
    newcomers = np.bincount(claims.pool[surely & ~is_held], minlength=firms)
    empty = np.where(check.vacancy > 0, np.clip(check.room, 0, newcomers), 0)

    has_doubt = np.zeros(len(supervisors.ids), dtype=bool)
    has_doubt[supervisors.of_firm[claims.pool[possibly & ~surely]]] = True
    adds_to_overload = take_or(is_overloaded, supervisors.of_firm, False) & (check.load > 0)
    incomplete = take_or(has_doubt, supervisors.of_firm, False) & (has_finding | adds_to_overload)

    application = np.concatenate((alone.application, claims.application))
    order = np.argsort(application)
    return alone._replace(
        application=frozen(application[order]),
        surely=np.concatenate((alone.surely, surely))[order],
        possibly=np.concatenate((alone.possibly, possibly))[order],
        empty=alone.empty + empty,
        incomplete=incomplete,
    )


def _kept(check: StabilityCheck, supervisors: Supervisors, claims: RankedClaims, is_held: Flags) -> tuple[Flags, Flags]:
    """By claim: whether it is surely kept, and possibly. One who would move up to another project keeps their own."""
    market = check.allocation.market
    supervisor = supervisors.of_firm[claims.pool]
    # The claims are sorted by worker and choice already, and this sort is stable.
    order = np.lexsort((claims.rank, supervisor))
    ordered, supervisor = claims.where(order), supervisor[order]
    opens_tier = opens_run(supervisor, ordered.rank)
    opens_asker = opens_tier | opens_run(ordered.worker)
    askers = Askers(
        supervisor=frozen(supervisor[opens_tier]),
        tier_start=_starts(opens_tier[opens_asker]),
        claim_start=_starts(opens_asker),
        firm=frozen(ordered.pool),
        choice=frozen(market.worker_lists.rank[ordered.application]),
    )
    may_get, surely_kept = supervisors_keep(askers, market.capacity, supervisors.capacity)

    asker = owners_of(askers.claim_start)
    options = np.bincount(asker[may_get], minlength=len(surely_kept))[asker]
    surely, possibly = np.empty((2, len(order)), dtype=bool)
    surely[order] = surely_kept[asker] & (is_held[order] | (may_get & (options == 1)))
    possibly[order] = np.where(is_held[order], options > 0, may_get)
    return surely, possibly


def _starts(opens: Flags) -> Ints:
    return frozen(np.append(np.flatnonzero(opens), len(opens)))
