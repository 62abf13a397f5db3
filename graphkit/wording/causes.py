"""Why an application did not give its worker a place. `explain` and the report's look-up both go by this."""

from collections.abc import Mapping
from typing import Any, Literal, TypeAlias, get_args

import numpy as np
from numpy.typing import NDArray

from graphkit.model.checks.stability import RankedClaims, StabilityCheck
from graphkit.model.moves import entries_for
from graphkit.model.types import NOBODY, UNLISTED, frozen

Cause: TypeAlias = Literal[
    "past_cutoff",
    "supervisor_full",
    "lottery",
    "tie",
    "no_seats",
    "not_listed",
    "envy",
    "vacancy",
    "undecided",
    "placed",
    "not_applied",
    "has_better",
    "has_equal",
    "family_first",
    "past_guarantee",
    "closed",
    "could_open",
    "partner_not_kept",
    "couple_blocks",
    "no_better_entry",
]
"""Only `explain` gives `not_applied`, and `lottery`, which is a tie that the best ticket is shown to win."""

CAUSES: tuple[Cause, ...] = get_args(Cause)
NOT_WANTED: tuple[Cause, ...] = (
    "placed",
    "not_applied",
    "has_better",
    "has_equal",
    "family_first",
    "past_guarantee",
    "no_better_entry",
)
"""The causes that lie with the worker's own list or place, and not with the firm."""
BLOCKING: tuple[Cause, ...] = ("envy", "vacancy")
"""The causes of a blocking pair. Whether it cost the worker the seat is for `appeals` to say."""


def causes_of(check: StabilityCheck, applications: NDArray[Any]) -> NDArray[Any]:
    """The position in `CAUSES` of the cause of each of these applications, which are sorted."""
    lists = check.allocation.market.worker_lists
    worker = np.searchsorted(lists.start, applications, side="right") - 1
    is_placed = lists.partner[applications] == check.allocation.firm_of[worker]
    is_wanted = check.preference[applications] < check.wants_before[worker]
    cause = _why_not_wanted(check, applications, worker)
    cause[is_wanted] = _why_refused(check, applications[is_wanted])
    cause[is_placed] = CAUSES.index("placed")
    return cause


def _why_not_wanted(check: StabilityCheck, applications: NDArray[Any], worker: NDArray[Any]) -> NDArray[Any]:
    """A firm that is listed above the worker's place was set aside by a family application or a guarantee."""
    choice, own_choice = check.allocation.market.worker_lists.rank[applications], check.own_rank[worker]
    own_preference = np.full(len(worker), UNLISTED)
    set_aside = np.flatnonzero(choice < own_choice)
    own = entries_for(check.allocation.market, worker[set_aside], check.allocation.firm_of[worker[set_aside]])
    own_preference[set_aside[own != NOBODY]] = check.preference[own[own != NOBODY]]
    cases: dict[Cause, NDArray[np.bool_]] = {
        "no_better_entry": is_in_couple(check, worker),
        "has_better": choice > own_choice,
        "has_equal": choice == own_choice,
        "family_first": own_preference < check.preference[applications],
    }
    return _first_that_holds(cases, otherwise="past_guarantee")


def _why_refused(check: StabilityCheck, applications: NDArray[Any]) -> NDArray[Any]:
    """Where a worker tried several pools, the one that came nearest to taking them decides."""
    market, claims = check.allocation.market, check.claims_of(applications)
    cutoff, has_room = check.worst_rank[claims.pool], check.room[claims.pool] > 0
    under_quota = market.quotas.over(market.seat_table.firm_of[claims.pool]) != NOBODY
    row_of_claim = np.searchsorted(applications, claims.application)

    def in_some_pool(holds: NDArray[np.bool_]) -> NDArray[np.bool_]:
        return np.bincount(row_of_claim[holds], minlength=len(applications)) > 0

    blocks, outranks = np.isin(applications, check.blocking), in_some_pool(claims.rank < cutoff)
    has_lottery = np.bool_(not market.kind.admits_ties)
    firm = market.seat_table.firm_of[claims.pool]
    is_closed = (market.minimums[firm] > 0) & (check.allocation.loads[firm] == 0)
    cases: dict[Cause, NDArray[np.bool_]] = {
        "could_open": in_some_pool(np.isin(firm, check.could_open)),
        "closed": in_some_pool(is_closed),
        "couple_blocks": np.isin(applications, _in_blocking_entries(check)),
        "partner_not_kept": in_some_pool(waits_for_partner(check, claims)),
        "envy": blocks & outranks,
        "vacancy": blocks,
        # The seating that was checked would admit the worker, but since they do not block, another would not.
        "undecided": has_lottery & (outranks | in_some_pool(has_room & ~under_quota)),
        "tie": has_lottery & in_some_pool(claims.rank == cutoff),
        "supervisor_full": in_some_pool((cutoff > 0) & has_room & under_quota),
        "past_cutoff": in_some_pool(cutoff > 0),
        "no_seats": in_some_pool(cutoff == 0),
    }
    return _first_that_holds(cases, otherwise="not_listed")


def is_in_couple(check: StabilityCheck, workers: NDArray[Any]) -> NDArray[np.bool_]:
    """Whether each of these workers is a member of a couple."""
    return np.isin(workers, check.allocation.market.couples.members)


def waits_for_partner(check: StabilityCheck, claims: RankedClaims) -> NDArray[np.bool_]:
    """Whether each of these wanted claims is that of a couple's member, whom the firm would keep if it came alone."""
    would_be_kept = (claims.rank < check.worst_rank[claims.pool]) | (check.room[claims.pool] > 0)
    waits: NDArray[np.bool_] = is_in_couple(check, claims.worker) & would_be_kept
    return waits


def choices_of(check: StabilityCheck, applications: NDArray[Any]) -> NDArray[Any]:
    """Which choice each wanted application is. For a couple's member it is the best on the joint list that has it."""
    market = check.allocation.market
    is_member = is_in_couple(check, np.searchsorted(market.worker_lists.start, applications, side="right") - 1)
    return frozen(np.where(is_member, check.preference[applications], market.choice_ranks[applications]))


def _in_blocking_entries(check: StabilityCheck) -> NDArray[Any]:
    market, entries = check.allocation.market, check.blocking_entries
    members = market.couples.members[market.couples.of_entry[entries]]
    return entries_for(market, members.ravel(), market.couples.firms[entries].ravel())


def _first_that_holds(cases: Mapping[Cause, NDArray[np.bool_]], otherwise: Cause) -> NDArray[Any]:
    return np.select(list(cases.values()), [CAUSES.index(cause) for cause in cases], CAUSES.index(otherwise))
