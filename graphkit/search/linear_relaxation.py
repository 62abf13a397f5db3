"""The cutoff model for adding seats, with fractions allowed, and the bound that any prices on it prove.

A first-order method only comes near the optimum. But any prices on the rows give a true bound by weak
duality, so the bound is worked out here from the prices, and does not rest on the method's converging.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple, TypeAlias

import numpy as np

from graphkit.engine.clock import Clock
from graphkit.engine.kernels.search_primal_dual import ANCHOR, RESULT, Columns, Reals, Rows, StepSizes, descend
from graphkit.search.cuts import renewed
from graphkit.search.linear_program import linear_program, no_rows, stacked
from graphkit.search.rounding_cutoffs import seats_for_cutoffs
from graphkit.search.seat_limits import SeatLimits
from graphkit.search.window import Window

_ITERATIONS = 80
_SEAT_SCALE = 4
"""Seats range wider than the other columns, and so take longer steps."""
_MOST_FALL, _MOST_RISE = 5, 8
"""The factors by which the balance may leave its first value. Left free, it runs away once one side stands still."""
_TERMS_BETWEEN_LOOKS_AT_THE_CLOCK = 10_000_000
_NEARLY_WHOLE = 1e-3
_EPSILON = float(np.finfo(np.float64).eps)


Decisions: TypeAlias = tuple[tuple[int, bool], ...]
"""Open entries, by position, and whether the cutoff is to pass each."""


class Proof(NamedTuple):
    """No solution that keeps to the decisions and to a total budget has an objective under `base - price * budget`."""

    base: float
    price: float


@dataclass(frozen=True)
class Point:
    """Where the method stands."""

    decisions: Decisions
    values: Reals
    prices: Reals
    """For the model's rows, and then for the cuts."""
    cuts: Rows
    balance: float
    """How much larger a step in prices is than a step in values."""


class Relaxation:
    """With `to_zero` it seeks the least cost of a loss of zero, and otherwise the least loss within a budget."""

    def __init__(self, window: Window, limits: SeatLimits, *, to_zero: bool) -> None:
        self.window, self._to_zero = window, to_zero
        self._program = linear_program(window, limits, to_zero=to_zero)
        self._total_budget_row = len(self._program.rows.limit) - 1
        cost = self._program.columns.cost
        self._first_balance = float(np.abs(cost).sum() / max(1, np.count_nonzero(cost))) or 1.0

    def effort(self, point: Point) -> float:
        """The effort of one `advance` from this point."""
        return 1e-3 + 1.2e-8 * _ITERATIONS * (len(self._program.rows.column) + len(point.cuts.column))

    def start(self) -> Point:
        return Point(
            (), self._program.columns.lower, np.zeros(len(self._program.rows.limit)), no_rows(), self._first_balance
        )

    def advance(
        self, point: Point, clock: Clock, *, budget: int | None = None, price: float | None = None
    ) -> tuple[Point, Proof] | None:
        """Take in the cuts that the point breaks, and go some iterations on; None if the time runs out.

        The total budget may be given another amount, or a fixed price.
        """
        point, columns = self._with_cuts_renewed(point), self._decided(point.decisions)
        rows = stacked(self._program.rows, point.cuts)
        primal, dual = self._safe_step_sizes(rows, len(point.values))
        sizes = StepSizes(primal / point.balance, dual * point.balance, np.zeros(len(dual)))
        sizes.least_price[self._program.equations] = -np.inf
        values, prices = np.tile(point.values, (3, 1)), np.tile(point.prices, (3, 1))
        if budget is not None:
            rows.limit[self._total_budget_row] = budget * self._program.budget_scale[-1]
        if price is not None:
            prices[:, self._total_budget_row] = price / self._program.budget_scale[-1]
            sizes.dual[self._total_budget_row] = 0
        at_once = 1 + _TERMS_BETWEEN_LOOKS_AT_THE_CLOCK // (1 + len(rows.column))
        for first in range(0, _ITERATIONS, at_once):
            if clock.expired:
                return None
            descend(rows, columns, sizes, values, prices, first, min(_ITERATIONS, first + at_once))
        balance = self._rebalanced(point.balance, _distance_moved(values, primal), _distance_moved(prices, dual))
        point = replace(point, values=values[RESULT].copy(), prices=prices[RESULT].copy(), balance=balance)
        return point, self._proof(rows, columns, point.prices)

    def seats(self, point: Point) -> Reals:
        """The fractional seats added at each firm, beyond its lowest capacity."""
        return point.values[self._program.lines.seats]

    def seats_to_round(self, point: Point) -> Reals:
        """The seats from which to make a solution. For a loss of zero, those of the rounded cutoffs if they fit."""
        if self._to_zero:
            seats = seats_for_cutoffs(self.window, point.values[: len(self.window.entries)])
            if (seats <= self._program.lines.room).all():
                return seats.astype(np.float64)
        return self.seats(point)

    def most_in_doubt(self, point: Point) -> int | None:
        """The open entry to decide next: in the line with the most at stake, the middle of its fractions."""
        passes, start = point.values[: len(self.window.entries)], self._program.lines.start
        doubt = np.minimum(passes, 1 - passes)
        doubt[doubt < _NEARLY_WHOLE] = 0
        rows = stacked(self._program.rows, point.cuts)
        terms = np.multiply(rows.value, point.prices[rows.row])
        stake = np.bincount(rows.column, np.abs(terms), len(point.values))
        doubt *= stake[: len(doubt)] + _NEARLY_WHOLE * self._first_balance
        along = np.concatenate(([0], np.cumsum(doubt)))
        f = int(np.diff(along[start]).argmax())
        if along[start[f + 1]] == along[start[f]]:
            return None
        return int(np.searchsorted(along, (along[start[f]] + along[start[f + 1]]) / 2)) - 1

    def _safe_step_sizes(self, rows: Rows, columns: int) -> tuple[Reals, Reals]:
        """Pock and Chambolle's, by column and by row, which are safe for any matrix."""
        scale, weight = np.ones(columns), np.abs(rows.value)
        scale[self._program.lines.seats] = _SEAT_SCALE
        by_column = np.bincount(rows.column, weight, columns)
        by_row = np.bincount(rows.row, weight * scale[rows.column], len(rows.limit))
        return scale / np.maximum(by_column, 1), 1 / np.maximum(by_row, 1)

    def _rebalanced(self, balance: float, values_moved: float, prices_moved: float) -> float:
        """Go half way, on a log scale, to the balance at which both would have moved as far."""
        if values_moved and prices_moved:
            balance = balance**0.5 * (prices_moved / values_moved) ** 0.25
        return min(max(balance, self._first_balance / _MOST_FALL), self._first_balance * _MOST_RISE)

    def _decided(self, decisions: Decisions) -> Columns:
        """The columns, with bounds that make each cutoff pass, or stop short of, its decided entries."""
        lower, upper, start = (
            self._program.columns.lower.copy(),
            self._program.columns.upper.copy(),
            self._program.lines.start,
        )
        for entry, passed in decisions:
            f = np.searchsorted(start, entry, "right") - 1
            if passed:
                lower[start[f] : entry + 1] = 1
            else:
                upper[entry : start[f + 1]] = 0
        return self._program.columns._replace(lower=lower, upper=upper)

    def _proof(self, rows: Rows, columns: Columns, prices: Reals) -> Proof:
        """The bound of weak duality: the least that the objective, with each row added at its price, can be."""
        limit, price = rows.limit.copy(), 0.0
        if not self._to_zero:
            # The total budget is left out of the sum, so that the proof holds for any amount of it.
            limit[self._total_budget_row] = 0
            price = prices[self._total_budget_row] * self._program.budget_scale[-1]
        terms = np.multiply(rows.value, prices[rows.row])
        reduced_cost = columns.cost + np.bincount(rows.column, terms, len(columns.cost))
        least = _least_sum(reduced_cost, columns, len(self.window.entries)) - (prices * limit).sum()
        # No partial sum exceeds `size`, so each operation is out by less than that times the unit of rounding.
        size = (np.abs(terms) * columns.upper[rows.column]).sum() + (np.abs(columns.cost) * columns.upper).sum()
        size += np.abs(prices * limit).sum()
        operations = len(terms) + 4 * len(columns.cost) + len(prices) + 8
        rounding = (size + abs(self._program.constant) + 1) * operations * 2 * _EPSILON
        if not np.isfinite(rounding):
            return Proof(-np.inf, 0.0)
        return Proof(float(self._program.constant + least - rounding), float(price * (1 + 8 * _EPSILON)))

    def _with_cuts_renewed(self, point: Point) -> Point:
        modelled = len(self._program.rows.limit)
        cuts, prices = renewed(point.cuts, point.prices[modelled:], self._program, point.values)
        return replace(point, prices=np.concatenate((point.prices[:modelled], prices)), cuts=cuts)


def _distance_moved(iterates: Reals, step_sizes: Reals) -> float:
    """The squared distance from the anchor to the result, measured in steps."""
    return float(((iterates[RESULT] - iterates[ANCHOR]) ** 2 / step_sizes).sum())


def _least_sum(cost: Reals, columns: Columns, entries: int) -> float:
    """The least of `cost` times the columns, given only their bounds and that each line falls."""
    extra = cost * (columns.upper - columns.lower)
    # Each cutoff stops wherever the sum along its line is least, which may be at its start.
    along, line_start = np.concatenate(([0], np.cumsum(extra[:entries]))), columns.run_start[:-1]
    by_line = np.minimum(np.minimum.reduceat(along[1:], line_start) - along[line_start], 0)
    return float((cost * columns.lower).sum() + by_line.sum() + np.minimum(extra[entries:], 0).sum())
