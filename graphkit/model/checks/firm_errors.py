"""Where an allocation departs from the rule, firm by firm. These are findings, and no exceptions.

One seat wrongly given, or left empty, makes a blocking pair of everyone in the queue. The errors are the few whom it
concerns: a worker is *denied* if the firm would keep them and does not hold them, and *wrongly admitted* if it holds
them and would not keep them. The rest of those who block are *passed over*, and others had first claim.

The files do not say why a seat is empty. So one who is denied is called *wronged* only at a firm that is at fault, and
*next in line* at one that shows empty seats and nothing else.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal, NamedTuple, TypeAlias, get_args

import numpy as np
from numpy.typing import NDArray

from graphkit.model.checks.keeping import Keeping, firms_with_findings, keeping_by_pools
from graphkit.model.checks.stability import RankedClaims, StabilityCheck
from graphkit.model.types import NOBODY, Flags, Ints, frozen

Effect: TypeAlias = Literal["denied", "maybe_denied", "passed_over"]
"""What a firm's errors did to a worker who would rather be there."""

EFFECTS: tuple[Effect, ...] = get_args(Effect)


class PlacesInLine(NamedTuple):
    """Among those whom a pool lists and who would rather be at its firm. A tie makes a range."""

    claims: RankedClaims
    """The claim that decides each application."""
    first: NDArray[Any]
    last: NDArray[Any]


@dataclass(frozen=True, eq=False, kw_only=True)
class AllocationErrors:
    """What a kind's `errors` gives. Applications and workers are sorted."""

    check: StabilityCheck
    denied: Ints
    """The applications that every draw of the lottery would grant."""
    admitted: Ints
    """The workers whom no draw would keep, which includes those placed off a list."""
    maybe_denied: Ints
    """The applications for which the draw decides."""
    maybe_admitted: Ints
    """The workers for whom the draw decides."""
    least_denied: NDArray[Any]
    """By firm: how many of `maybe_denied` every draw would grant."""
    least_admitted: NDArray[Any]
    """By firm: how many of `maybe_admitted` every draw would leave out."""
    empty: NDArray[Any]
    """By firm: the free seats that its claimants would fill."""
    incomplete: Flags
    """By firm: whether ties may hide more than is said. What is said is true."""

    @classmethod
    def of(cls, check: StabilityCheck, keeping: Keeping) -> "AllocationErrors":
        """Set whom the firms keep beside whom they hold."""
        allocation, lists = check.allocation, check.allocation.market.worker_lists
        firms, firm = len(allocation.market.firms), lists.partner[keeping.application]
        worker = lists.owners_at(keeping.application)
        is_held, in_doubt = allocation.firm_of[worker] == firm, keeping.possibly & ~keeping.surely
        is_suspect = np.isin(keeping.application, keeping.suspects)

        def settle(doubtful: Flags, least: NDArray[Any]) -> tuple[Flags, NDArray[Any]]:
            """Where the least is all of them, there is no doubt after all."""
            is_all = np.bincount(firm[doubtful], minlength=firms) == least
            return doubtful & is_all[firm], np.where(is_all, 0, least)

        also_denied, least_denied = settle(is_suspect & ~is_held, keeping.least_denied)
        also_admitted, least_admitted = settle(is_suspect & is_held, keeping.least_admitted)
        is_denied = (keeping.surely & ~is_held) | also_denied
        is_admitted = (~keeping.possibly & is_held) | also_admitted
        in_doubt &= ~(also_denied | also_admitted)
        admitted = np.sort(np.concatenate((worker[is_admitted], check.unacceptable())))

        # A tie that the lottery may lawfully have settled is left out, unless the firm's fault can lie nowhere else.
        has_account = least_denied + least_admitted > 0
        has_account[firm[is_denied]] = has_account[allocation.firm_of[admitted]] = True
        is_unexplained = keeping.incomplete & ~has_account
        blocks = np.isin(keeping.application, check.blocking)
        is_suspect &= np.where(is_held, least_admitted[firm], least_denied[firm]) > 0
        is_named = in_doubt & (blocks | is_suspect | is_unexplained[firm])
        return cls(
            check=check,
            denied=frozen(keeping.application[is_denied]),
            admitted=frozen(admitted),
            maybe_denied=frozen(keeping.application[is_named & ~is_held]),
            maybe_admitted=frozen(worker[is_named & is_held]),
            least_denied=least_denied,
            least_admitted=least_admitted,
            empty=keeping.empty,
            incomplete=keeping.incomplete,
        )

    @classmethod
    def by_pools(cls, check: StabilityCheck, *, admits_ties: bool = False) -> "AllocationErrors":
        """For firms that choose each by itself, through the rows of the seat table."""
        return cls.of(check, keeping_by_pools(check, firms_with_findings(check), admits_ties=admits_ties))

    @cached_property
    def denied_at(self) -> NDArray[Any]:
        """By firm: how many it denied under every draw, named or not."""
        firm = self.check.allocation.market.worker_lists.partner[self.denied]
        total: NDArray[Any] = np.bincount(firm, minlength=len(self.empty)) + self.least_denied
        return total

    @cached_property
    def admitted_at(self) -> NDArray[Any]:
        """By firm: how many it wrongly admitted under every draw, named or not."""
        firm = self.check.allocation.firm_of[self.admitted]
        total: NDArray[Any] = np.bincount(firm, minlength=len(self.empty)) + self.least_admitted
        return total

    @cached_property
    def firms(self) -> Ints:
        """Those that have any error. There is one exactly if the allocation is not stable."""
        return frozen(np.flatnonzero((self.denied_at + self.admitted_at > 0) | self.incomplete))

    @cached_property
    def has_empty_seats_alone(self) -> Flags:
        """By firm: whether it has an empty seat and took nobody out of turn, so that the files prove no fault."""
        is_unexplained: Flags = (self.empty > 0) & (self.admitted_at == 0) & (self.check.envy == 0)
        # A guarantee holds whatever became of the seats.
        table, pools = self.check.allocation.market.seat_table, self.check.claims_of(self.denied).pool
        is_unexplained[table.firm_of[pools[table.beyond_capacity[pools]]]] = False
        return is_unexplained

    @cached_property
    def passed_over(self) -> Ints:
        """The applications that block, and that no draw would grant."""
        blocking = self.check.blocking
        return frozen(blocking[~np.isin(blocking, np.concatenate((self.denied, self.maybe_denied)))])

    def workers_of(self, applications: Ints) -> Ints:
        """Who made each of these applications."""
        return frozen(self.check.allocation.market.worker_lists.owners_at(applications))

    def has_any(self, applications: Ints) -> Flags:
        """By worker: whether it made any of these applications."""
        return np.bincount(self.workers_of(applications), minlength=len(self.check.own_rank)) > 0

    def is_wronged(self) -> Flags:
        """By worker: whether a firm that is at fault denied it a seat."""
        return self.has_any(self.denied[~self.is_to_empty_seats(self.denied)])

    def is_next_in_line(self) -> Flags:
        """By worker: whether it would have had an empty seat that the files do not explain."""
        return self.has_any(self.denied[self.is_to_empty_seats(self.denied)])

    def is_to_empty_seats(self, applications: Ints) -> Flags:
        """Whether each of these applications is to a firm that has empty seats alone."""
        return self.has_empty_seats_alone[self.check.allocation.market.worker_lists.partner[applications]]

    def is_only_passed_over(self) -> Flags:
        """By worker: whether it blocks, though no firm would have given it a seat under any draw."""
        return self.has_any(self.passed_over) & ~self.has_any(self.denied) & ~self.has_any(self.maybe_denied)

    def effects(self, applications: NDArray[Any]) -> NDArray[Any]:
        """The position in `EFFECTS` of what the errors did to each of these applications, or NOBODY for nothing."""
        groups = (self.denied, self.maybe_denied, self.passed_over)
        return np.select([np.isin(applications, group) for group in groups], list(range(len(EFFECTS))), NOBODY)

    def places_in_line(self, applications: NDArray[Any]) -> PlacesInLine:
        """Where each of these stood. Their workers must want the firm, and be listed by it."""
        claims = self.check.deciding(applications)
        if not len(applications):
            return PlacesInLine(claims, claims.rank, claims.rank)
        line_start = claims.pool * self._stride
        ahead_of_line = np.searchsorted(self._lines, line_start)
        first = np.searchsorted(self._lines, line_start + claims.rank) - ahead_of_line + 1
        last = np.searchsorted(self._lines, line_start + claims.rank, side="right") - ahead_of_line
        return PlacesInLine(claims, first, last)

    @property
    def _stride(self) -> np.int64:
        return np.int64(len(self.check.own_rank) + 1)

    @cached_property
    def _lines(self) -> NDArray[Any]:
        """The pool and rank of every waiting claim as one number, sorted."""
        waiting = self.check.claims_of(self.check.wanted())
        return np.sort(waiting.pool * self._stride + waiting.rank)
