"""The largest stable matching as a CP-SAT model: a choice for each pair, and a cutoff for each firm."""

from collections.abc import Iterator
from itertools import groupby
from typing import Any

import numpy as np
from ortools.sat.python import cp_model

from graphkit.model.types import Ints
from graphkit.search.clock import Clock
from graphkit.search.cp_sat import minimise
from graphkit.search.largest.ties import Chosen, TiedPairs


def solve_exactly(pairs: TiedPairs, start: Chosen, bound: int, clock: Clock) -> tuple[Chosen, int]:
    """A matching at least as large as `start`, and a bound at least as tight."""
    model = cp_model.CpModel()

    def flag(hint: bool) -> Any:
        variable = model.new_bool_var("")
        model.add_hint(variable, hint)
        return variable

    hinted = start.tolist()
    chosen, content = list(map(flag, hinted)), dict[int, Any]()
    # A worker is content with a pair if it has a place at least as good.
    for _, ties in _lists(np.arange(len(pairs)), pairs.worker, pairs.worker_rank):
        better, has_place = 0, False
        for tie in ties:
            has_place = has_place or any(hinted[pair] for pair in tie)
            as_good = flag(has_place)
            model.add(as_good == better + cp_model.LinearExpr.sum([chosen[pair] for pair in tie]))
            better = as_good
            for pair in tie:
                content[pair] = as_good
        if clock.expired:
            return start, bound
    # A firm is closed at a tie if it is full of workers from that tie and better ones.
    for f, ties in _lists(pairs.by_firm, pairs.firm, pairs.firm_rank):
        seats, load, listed, closed = int(pairs.capacity[f]), 0, [], False
        for tie in ties:
            for pair in tie if closed is not False else ():
                model.add_implication(closed, ~chosen[pair])
            listed += tie
            load += sum(hinted[pair] for pair in tie)
            if len(listed) > seats:
                earlier, closed = closed, flag(load == seats)
                model.add_implication(earlier, closed)
            for pair in tie:
                model.add_bool_or(closed, content[pair])
        held = cp_model.LinearExpr.sum([chosen[pair] for pair in listed])
        model.add(held <= seats)
        model.add(held >= seats * closed)
        if clock.expired:
            return start, bound
    placed = cp_model.LinearExpr.sum(chosen)
    model.add_linear_constraint(placed, sum(hinted), bound)
    outcome = minimise(model, -placed, clock, "Searching for a larger matching")
    found = np.array(list(map(outcome.solver.boolean_value, chosen))) if outcome.found else start
    return found, bound if outcome.bound is None else min(bound, -outcome.bound)


def _lists(order: Any, owner: Ints, rank: Ints) -> Iterator[tuple[int, list[list[int]]]]:
    """Each owner's pairs, tie by tie."""
    for agent, pairs in groupby(order.tolist(), owner.tolist().__getitem__):
        yield agent, [list(tie) for _, tie in groupby(pairs, rank.__getitem__)]
