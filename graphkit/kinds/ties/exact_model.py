"""Stability with ties admitted together, as a CP-SAT model whose seats are variables.

A pool *admits* a tie exactly when it holds fewer than its seats strictly ahead of it. A worker is held only where its
tie is admitted, and refused only where it is not. That is stability pool by pool, which is all of it where no firm has
several pools. Elsewhere each solution is verified, and cut off if it fails.
"""

from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray
from ortools.sat.python import cp_model

from graphkit.kinds.constraints import Statement
from graphkit.kinds.ties.claim_rows import ClaimRows
from graphkit.model.matching import Matching
from graphkit.model.types import Ints


@dataclass
class _Tie:
    """The literals that say, of the workers in one tie of one pool, who is held there and who is refused."""

    held: list[Any] = field(default_factory=list)
    refused: list[Any] = field(default_factory=list)


class AdmittingModel(Statement):
    """Each worker is at one of its `open_rows`, or else at its `worst` place. It is refused before its `best`."""

    def __init__(
        self,
        model: cp_model.CpModel,
        rows: ClaimRows,
        open_rows: NDArray[Any],
        best: Ints,
        worst: Ints,
        seats: Sequence[Any],
        is_late: Callable[[], bool],
    ) -> None:
        self._model, self._rows, self._worst, self._seats = model, rows, worst, seats
        self._true = model.new_constant(1)
        self._reaches: defaultdict[int, dict[int, Any]] = defaultdict(dict)
        """By worker and open row: whether it is placed there or somewhere better."""
        for row in open_rows.tolist():
            self._reaches[int(rows.claims.worker[row])][row] = model.new_bool_var("")
        self._ties: defaultdict[int, defaultdict[int, _Tie]] = defaultdict(lambda: defaultdict(_Tie))
        """By pool and rank."""
        for w in self._reaches:
            if is_late():
                raise TimeoutError
            self._place_worker(w)
        settled = self._ranks_of_the_settled()
        self._refuse_the_surely_refused(best)
        for pool in range(len(seats)):
            if is_late():
                raise TimeoutError
            self._admit_ties(pool, settled[pool])

    def solution_or_cut(self, solver: cp_model.CpSolver) -> Matching | None:
        place = self._worst.copy()
        for w, reaches in self._reaches.items():
            place[w] = next((row for row, literal in reaches.items() if solver.boolean_value(literal)), place[w])
        # Where seats cost nothing, the solver may have changed more of them than this matching needs.
        fewest = self._rows.nearest_seats(place)
        if not self._rows.firms_at_fault(place, fewest):
            return self._rows.matching(place, fewest)
        seats = np.array([solver.value(each) for each in self._seats])
        at_fault = self._rows.firms_at_fault(place, seats)
        if not at_fault:
            return self._rows.matching(place, seats)
        self._forbid(solver, at_fault)
        return None

    def _tie_of(self, row: int) -> _Tie:
        claims = self._rows.claims
        return self._ties[int(claims.pool[row])][int(claims.rank[row])]

    def _place_worker(self, w: int) -> None:
        better = ~self._true
        for row, reaches in self._reaches[w].items():
            held = self._model.new_bool_var("")
            self._model.add_exactly_one(better, held, ~reaches)
            self._tie_of(row).held.append(held)
            self._tie_of(row).refused.append(~reaches)
            better = reaches
        if self._worst[w] < self._rows.start[w + 1]:
            self._tie_of(int(self._worst[w])).held.append(~better)

    def _ranks_of_the_settled(self) -> list[Ints]:
        """By pool, in order: the ranks of those who have no other place open."""
        is_settled = self._worst < self._rows.start[1:]
        is_settled[list(self._reaches)] = False
        settled = self._rows.claims.where(self._worst[is_settled])
        order = np.lexsort((settled.rank, settled.pool))
        return np.split(settled.rank[order], np.searchsorted(settled.pool[order], np.arange(1, len(self._seats))))

    def _refuse_the_surely_refused(self, best: Ints) -> None:
        """Only the first in each pool needs stating, since no tie behind it is then admitted."""
        first_refused = self._rows.first_refused(best)
        for pool in np.flatnonzero(first_refused <= self._rows.claims.rank.max()).tolist():
            self._ties[pool][int(first_refused[pool])].refused.append(self._true)

    def _admit_ties(self, pool: int, settled: Ints) -> None:
        model, ties, seats = self._model, self._ties[pool], self._seats[pool]
        if len(settled):  # If the last of them is admitted, so are the rest.
            ties.setdefault(int(settled[-1]), _Tie())
        unsettled_ahead: Any = 0
        most_ahead, admits_previous = 0, self._true
        for rank, tie in sorted(ties.items()):
            ahead = unsettled_ahead + int(np.searchsorted(settled, rank))
            admits = model.new_bool_var("")
            model.add(ahead < seats).only_enforce_if(admits)
            model.add(ahead >= seats).only_enforce_if(~admits)
            model.add_implication(admits, admits_previous)
            for held in tie.held:
                model.add_implication(held, admits)
            for refused in tie.refused:
                model.add_implication(refused, ~admits)
            if len(settled) and rank == settled[-1]:
                model.add_bool_or(admits)
            if tie.held:
                most_ahead += len(tie.held)
                so_far = model.new_int_var(0, most_ahead, "")
                model.add(so_far == unsettled_ahead + sum(tie.held))
                unsettled_ahead = so_far
            admits_previous = admits

    def _forbid(self, solver: cp_model.CpSolver, firms: list[int]) -> None:
        """Something must differ at one of these firms: the seats of a pool, or the place of an applicant."""
        model, table = self._model, self._rows.market.seat_table
        differences = []
        for pool in (pool for f in firms for pool in table.pools_at(f)):
            seats, claims = self._seats[pool], int(np.count_nonzero(self._rows.claims.pool == pool))
            # Any numbers of seats that leave room for every claim are as good as the same.
            other_seats = seats < claims if solver.value(seats) >= claims else seats != solver.value(seats)
            has_other_seats = model.new_bool_var("")
            model.add(other_seats).only_enforce_if(has_other_seats)
            differences.append(has_other_seats)
        applicants = self._rows.claims.worker[np.isin(table.firm_of[self._rows.claims.pool], firms)]
        for w in self._reaches.keys() & set(applicants.tolist()):
            for literal in self._reaches[w].values():
                differences.append(~literal if solver.boolean_value(literal) else literal)
        model.add_bool_or(differences)
