"""What narrows a search must lose no solution: the cuts, and the forced moves, against every choice of seats."""

from dataclasses import replace
from itertools import product

import numpy as np
from hypothesis import given

from graphkit.engine.kernels.deferred_acceptance import workers_propose
from graphkit.engine.strict import strict_market
from graphkit.model.limits import Limits
from graphkit.model.ties import TieBreak
from graphkit.model.types import NOBODY, frozen
from graphkit.search.cuts import renewed
from graphkit.search.forced_moves import without_forced_moves
from graphkit.search.goals import pair_goal, placing_goal
from graphkit.search.linear_program import linear_program, no_rows
from graphkit.search.rounding_cutoffs import seats_for_cutoffs
from graphkit.search.seat_limits import SeatLimits
from graphkit.search.window import Window
from tests.strategies import random_market, rngs


def some_goal(rng, strict):
    """A pair's, or that of placing some of the workers."""
    if len(strict.graph.firm_at) and rng.random() < 0.4:
        return pair_goal(strict, rng.randrange(len(strict.graph.firm_at)))
    goal = placing_goal(strict)
    charged = [flag and rng.random() < 0.4 for flag in goal.loss.unmatched]
    return replace(goal, loss=goal.loss._replace(unmatched=frozen(np.array(charged))))


def question(rng, most_seats, *, any_goal):
    market = random_market(rng, workers=10, firms=4, seats=2).market
    strict = strict_market(market, TieBreak())
    goal = some_goal(rng, strict) if any_goal else placing_goal(strict)
    limits = SeatLimits.of(market, "add", Limits(default_firm_budget=most_seats))
    return Window.under(goal, limits), limits


def every_choice_of_seats(window, most_seats):
    return map(np.array, product(range(most_seats + 1), repeat=len(window.lowest)))


def is_solution(goal, seats):
    capacity = goal.capacity + seats
    return (capacity >= 0).all() and goal.loss_of(workers_propose(goal.graph, frozen(capacity)), capacity) == 0


def whole_point(window, program, seats):
    """The value of each column in the matching that these seats give."""
    graph, lines = window.goal.graph, program.lines
    place = workers_propose(graph, frozen(window.lowest + seats))
    reaches = place[graph.worker_at[window.entries]] <= graph.application_of[window.entries]
    values = np.zeros(len(program.columns.cost))
    values[lines.reaches] = reaches
    for first, end in zip(lines.start[:-1], lines.start[1:], strict=True):
        values[first:end] = np.logical_and.accumulate(reaches[first:end])
    values[lines.seats] = np.maximum(window.goal.loads(place) - window.lowest, 0)
    return values


def fractional_point(rng, window, program):
    """Falling lines, with each worker's chances combined in any way that the program's own rows allow."""
    lines, values = program.lines, np.zeros(len(program.columns.cost))
    for first, end in zip(lines.start[:-1], lines.start[1:], strict=True):
        values[first:end] = sorted((rng.choice([0.2, 0.3, 0.5]) for _ in range(end - first)), reverse=True)
    for j in program.wishes.entry:
        better = 0 if lines.does_better[j] == NOBODY else values[lines.does_better[j]]
        values[lines.reaches[j]] = rng.choice([max(better, values[j]), min(1, better + values[j])])
    values[lines.seats] = [rng.random() * room for room in lines.room]
    return values


def sums(rows, values):
    return np.bincount(rows.row, rows.value * values[rows.column], len(rows.limit))


@given(rng=rngs)
def test_a_cut_parts_the_fractional_point_from_every_whole_one(rng):
    window, limits = question(rng, 2, any_goal=False)
    program = linear_program(window, limits, to_zero=False)
    point = fractional_point(rng, window, program)
    cuts, prices = renewed(no_rows(), np.zeros(0), program, point)
    assert (sums(cuts, point) > 0).all()
    for seats in every_choice_of_seats(window, 2):
        assert (sums(cuts, whole_point(window, program, seats)) <= 0).all()
    again, _ = renewed(cuts, prices + 1, program, point)
    assert len(again.limit) == len(cuts.limit)


@given(rng=rngs)
def test_the_same_seats_work_with_the_forced_moves_and_without(rng):
    most_seats = rng.choice([1, 2, 3])
    window, limits = question(rng, most_seats, any_goal=True)
    choices = list(every_choice_of_seats(window, most_seats))
    solutions = [is_solution(window.goal, seats) for seats in choices]
    if window.is_hopeless(limits):
        assert not any(solutions)
    else:
        smaller = without_forced_moves(window)
        assert [is_solution(smaller, seats) for seats in choices] == solutions


@given(rng=rngs)
def test_any_cutoffs_round_to_seats_that_place_everyone(rng):
    window, limits = question(rng, 10, any_goal=False)
    passes = fractional_point(rng, window, linear_program(window, limits, to_zero=True))[: len(window.entries)]
    assert is_solution(window.goal, seats_for_cutoffs(window, passes * rng.choice([1, 2])))
