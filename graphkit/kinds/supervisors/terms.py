"""Supervisors in the exact model. A project with a seat turns a worker away if its supervisor is full of others."""

from __future__ import annotations

from functools import cache
from typing import TYPE_CHECKING, Any

import numpy as np

from graphkit.kinds.exact.options import ClaimLines, Options
from graphkit.kinds.exact.terms import Excuses, Prospects, Terms
from graphkit.kinds.supervisors.supervisors import Supervisors
from graphkit.model.lists import take_or
from graphkit.model.types import NOBODY, UNLISTED, Flags, frozen

if TYPE_CHECKING:
    from graphkit.kinds.exact.placements import Placements


class SupervisorTerms(Terms):
    """The firms that have no supervisor stand in one more line, which has no limit."""

    def __init__(self, options: Options, supervisors: Supervisors) -> None:
        super().__init__(options)
        supervisor = supervisors.of_firm[options.firm]
        holder = frozen(np.where(supervisor == NOBODY, len(supervisors.ids), supervisor))
        rank = take_or(supervisors.lists.rank, supervisors.entries(options.worker, options.firm), 0)
        self._lines = ClaimLines(holder, rank, options.tickets)
        self._capacity = np.append(supervisors.capacity, UNLISTED)
        self._standing = np.unique(options.worker * np.int64(len(self._capacity)) + holder, return_inverse=True)[1]
        """By claim: a number that one worker's claims to one supervisor share."""

    def _once_each(self, claims: Flags) -> Flags:
        """Of these claims, one for each worker and supervisor."""
        chosen = np.flatnonzero(claims)
        once = np.zeros(len(claims), dtype=bool)
        once[chosen[np.unique(self._standing[chosen], return_index=True)[1]]] = True
        return once

    def has_no_excuse(self, prospects: Prospects) -> Flags:
        is_counted = np.bincount(self._standing, prospects.may_be_held)[self._standing] > 0
        rivals = self._lines.through_tie(self._once_each(prospects.may_be_held)) - is_counted
        has_room: Flags = rivals < self._capacity[self._lines.holder]
        return has_room

    def may_be_taken(self, prospects: Prospects) -> Flags:
        has_room: Flags = self._lines.ahead(prospects.is_held) < self._capacity[self._lines.holder]
        return has_room

    def state(self, placements: Placements) -> Excuses:
        from graphkit.kinds.exact.placements import Tally

        tally, capacity = Tally(placements, self._lines, len(self._capacity)), self._capacity.tolist()
        for supervisor, most in enumerate(capacity[:-1]):
            placements.model.add(tally.load(supervisor) <= most)
        claims_of: dict[int, list[int]] = {}
        for claim, standing in enumerate(self._standing.tolist()):
            claims_of.setdefault(standing, []).append(claim)

        @cache
        def is_full_of_others(standing: int) -> Any:
            own = claims_of[standing]
            others = tally.through_tie(own[0]) - sum(map(placements.holds, own))
            return placements.whether_at_least(others, capacity[self._lines.holder[own[0]]])

        def excuses(claim: int) -> list[Any]:
            is_supervised = self._lines.holder[claim] < len(capacity) - 1
            return [is_full_of_others(int(self._standing[claim]))] if is_supervised else []

        return excuses
