"""Check an allocation that has couples, as Drummond, Perrault and Bacchus (2015) define stability.

A couple blocks with an entry that it prefers if each firm in it would keep the members who go there, beside all that
it holds now. As everywhere, a tie never blocks.
"""

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from graphkit.kinds.plain.checking import check_places, mutual_ranks
from graphkit.model.checks.firm_errors import AllocationErrors
from graphkit.model.checks.keeping import firms_with_findings, keeping_by_pools
from graphkit.model.checks.stability import StabilityCheck
from graphkit.model.lists import distinct, take_or
from graphkit.model.market import Market
from graphkit.model.matching import Matching
from graphkit.model.moves import entries_for
from graphkit.model.types import NOBODY, UNLISTED, frozen


def check_couples(allocation: Matching) -> StabilityCheck:
    """A member *wants* each other firm that a better entry gives it. A couple placed off its list is unacceptable."""
    market, couples, check = (
        allocation.market,
        allocation.market.couples,
        check_places(allocation, *mutual_ranks(allocation)),
    )
    held = couples.entries_held(allocation.firm_of)
    is_better = np.arange(len(couples.firms)) < np.where(held == NOBODY, UNLISTED, held)[couples.of_entry]
    better = np.flatnonzero(is_better)

    own_rank = check.own_rank.copy()
    own_rank[couples.members[held == NOBODY]] = UNLISTED
    is_single = couples.of_workers(len(market.workers)) == NOBODY
    asking = check.claims_of(check.wanted())
    would_be_kept = (check.room[asking.pool] > 0) | (asking.rank < check.worst_rank[asking.pool])
    return replace(
        _wanting(check, better),
        own_rank=frozen(own_rank),
        blocking=asking.application[is_single[asking.worker] & would_be_kept],
        blocking_entries=frozen(better[_would_be_kept(check, better)]),
    )


def errors_with_couples(check: StabilityCheck) -> AllocationErrors:
    """A member is a firm's claimant only by an entry that blocks, since the partner must be kept too."""
    couples, firm_of = check.allocation.market.couples, check.allocation.firm_of
    members, firms = couples.members[couples.of_entry[check.blocking_entries]], couples.firms[check.blocking_entries]
    is_newcomer = (firms != NOBODY) & (firms != firm_of[members])
    has_finding = firms_with_findings(check)
    has_finding[firms[is_newcomer]] = True
    claiming = _wanting(check, check.blocking_entries)
    errors = AllocationErrors.of(check, keeping_by_pools(claiming, has_finding))
    # An entry may ask for nothing but that one member give up a place.
    unwilling = members[(firms != firm_of[members]) & ~is_newcomer.any(axis=1, keepdims=True)]
    return replace(errors, admitted=frozen(distinct(errors.admitted, unwilling)))


def _applications(market: Market, entries: NDArray[Any]) -> NDArray[Any]:
    """For each of these entries, the application of each member, or NOBODY for one whom it leaves unplaced."""
    couples = market.couples
    firms = couples.firms[entries]
    applications = np.full(firms.shape, NOBODY)
    is_placed = firms != NOBODY
    applications[is_placed] = entries_for(
        market, couples.members[couples.of_entry[entries]][is_placed], firms[is_placed]
    )
    return applications


def _wanting(check: StabilityCheck, entries: NDArray[Any]) -> StabilityCheck:
    """The check in which the members would rather be at just the other firms of these entries."""
    market, firm_of = check.allocation.market, check.allocation.firm_of
    couples, lists = market.couples, market.worker_lists
    applicant = lists.owners()
    choice = np.repeat(couples.choice[entries], 2)
    first_choice = np.full(market.entries + 1, UNLISTED)
    np.minimum.at(first_choice, _applications(market, entries).ravel(), choice)
    first_choice[:-1][lists.partner == firm_of[applicant]] = UNLISTED

    is_member = couples.of_workers(len(market.workers)) != NOBODY
    return replace(
        check,
        preference=frozen(np.where(is_member[applicant], first_choice[:-1], check.preference)),
        wants_before=frozen(np.where(is_member, UNLISTED, check.wants_before)),
        counted=None,
    )


def _would_be_kept(check: StabilityCheck, entries: NDArray[Any]) -> NDArray[np.bool_]:
    """For each of these entries: whether its firms have seats for its members and for all they hold who are as good."""
    market, firm_of = check.allocation.market, check.allocation.firm_of
    couples = market.couples
    firms, members = couples.firms[entries], couples.members[couples.of_entry[entries]]
    listed_at = take_or(market.mirror, _applications(market, entries), NOBODY)
    rank = take_or(market.firm_lists.rank, listed_at, UNLISTED).astype(np.int64)
    newcomers = (firms != firm_of[members]).astype(np.int64)
    is_shared = firms[:, 0] == firms[:, 1]
    rank[is_shared] = rank[is_shared].max(axis=1, keepdims=True)
    newcomers[is_shared] = newcomers[is_shared].sum(axis=1, keepdims=True)

    # A firm and a rank make one number, so that one sorted array serves all the firms.
    stride = np.int64(UNLISTED) + 1
    held = np.sort((firm_of * stride + check.rank_there)[firm_of != NOBODY])
    as_good = np.searchsorted(held, firms * stride + rank, side="right") - np.searchsorted(held, firms * stride)
    has_seats = (rank != UNLISTED) & (as_good + newcomers <= take_or(market.capacity, firms, 0))
    is_kept: NDArray[np.bool_] = (has_seats | (firms == NOBODY)).all(axis=1)
    return is_kept
