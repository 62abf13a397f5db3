"""The largest stable matching as a CP-SAT model: a choice for each pair, and a cutoff for each firm."""

from collections.abc import Iterator
from itertools import groupby
from typing import Any

import numpy as np
from ortools.sat.python import cp_model

from graphkit.engine.clock import Clock
from graphkit.engine.cp_sat import minimise
from graphkit.model.types import Ints
from graphkit.search.largest.ties import Chosen, TiedPairs


def solve_exactly(pairs: TiedPairs, start: Chosen, bound: int, clock: Clock) -> tuple[Chosen, int]:
    """A matching at least as large as `start`, and a bound at least as tight."""
    exact = _Model(start)
    for _, ties in _lists(np.arange(len(pairs)), pairs.worker, pairs.worker_rank):
        exact.add_worker(ties)
        if clock.expired:
            return start, bound
    for f, ties in _lists(pairs.by_firm, pairs.firm, pairs.firm_rank):
        exact.add_firm(ties, int(pairs.capacity[f]))
        if clock.expired:
            return start, bound
    placed = cp_model.LinearExpr.sum(exact.chosen)
    exact.model.add_linear_constraint(placed, int(start.sum()), bound)
    outcome = minimise(exact.model, -placed, clock, "Searching for a larger matching")
    found = np.array(list(map(outcome.solver.boolean_value, exact.chosen))) if outcome.found else start
    if outcome.bound is not None:
        bound = min(bound, -outcome.bound)
    return found, bound


class _Model:
    """Every variable is hinted with its value in the matching `start`. Add all the workers before any firm."""

    def __init__(self, start: Chosen) -> None:
        self.model = cp_model.CpModel()
        self._start: list[bool] = start.tolist()
        self.chosen = [self._new_variable(hint) for hint in self._start]
        """By pair: whether it is in the matching."""
        self._content: dict[int, Any] = {}
        """By pair: whether its worker has a place at least as good."""

    def add_worker(self, ties: list[list[int]]) -> None:
        """The worker has one place at most, and is content from that tie down."""
        better: Any = 0
        content_at_start = False
        for tie in ties:
            content_at_start = content_at_start or any(self._start[pair] for pair in tie)
            as_good = self._new_variable(content_at_start)
            self.model.add(as_good == better + self._count(tie))
            for pair in tie:
                self._content[pair] = as_good
            better = as_good

    def add_firm(self, ties: list[list[int]], seats: int) -> None:
        """The firm is closed at a tie if it is full of workers from that tie and better ones.

        A pair does not block if the firm is closed at its tie, or its worker is content.
        """
        closed: Any = False
        listed: list[int] = []
        load_at_start = 0
        for tie in ties:
            if closed is not False:
                for pair in tie:
                    self.model.add_implication(closed, ~self.chosen[pair])
            listed += tie
            load_at_start += sum(self._start[pair] for pair in tie)
            if len(listed) > seats:
                closed_earlier, closed = closed, self._new_variable(load_at_start == seats)
                self.model.add_implication(closed_earlier, closed)
            for pair in tie:
                self.model.add_bool_or(closed, self._content[pair])
        load = self._count(listed)
        self.model.add(load <= seats)
        self.model.add(load >= seats * closed)

    def _count(self, pairs: list[int]) -> Any:
        return cp_model.LinearExpr.sum([self.chosen[pair] for pair in pairs])

    def _new_variable(self, hint: bool) -> Any:
        variable = self.model.new_bool_var("")
        self.model.add_hint(variable, hint)
        return variable


def _lists(order: Any, owner: Ints, rank: Ints) -> Iterator[tuple[int, list[list[int]]]]:
    """Each owner's pairs, tie by tie."""
    for agent, pairs in groupby(order.tolist(), owner.tolist().__getitem__):
        yield agent, [list(tie) for _, tie in groupby(pairs, rank.__getitem__)]
