"""The cutoff model for adding seats, with fractions allowed, and the bound that any prices on it prove.

A first-order method only comes near the optimum. But any prices on the rows give a true bound by weak
duality, so the bound is worked out here from the prices, and does not rest on the method's converging.
"""

from dataclasses import dataclass, replace
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from graphkit.engine.kernels.search_combs import Lines, broken_combs
from graphkit.engine.kernels.search_primal_dual import Columns, Reals, Rows, Steps, descend
from graphkit.model.lists import owners_of, starts_of
from graphkit.model.types import NOBODY, frozen
from graphkit.search.clock import Clock
from graphkit.search.seat_rules import SeatRules
from graphkit.search.window import Window

_STEPS = 80
_SEAT_SCALE = 4
"""Seats range wider than the other columns, and so take longer steps."""
_MOST_FALL, _MOST_RISE = 5, 8
"""Of the balance. Left free it runs away as soon as one side stands still."""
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
    """For the model's rows, and then for `combs`."""
    combs: Rows
    balance: float
    """How much larger a step in prices is than a step in values."""


class Relaxation:
    """With `to_zero` it seeks the least cost of a loss of zero, and otherwise the least loss within a budget.

    The columns are, by open entry, "the cutoff passes it"; then "its worker is there or better", where that is
    not the same thing; and by firm, the seats added.
    """

    def __init__(self, window: Window, rules: SeatRules, *, to_zero: bool) -> None:
        goal, graph, firms = window.goal, window.goal.graph, len(window.lowest)
        self.window, self._to_zero = window, to_zero
        applications, worker = graph.application_of[window.entries], graph.worker_at[window.entries]
        firm, size, order = window.firms, len(worker), np.argsort(applications)
        continues = worker[order[1:]] == worker[order[:-1]]
        later, earlier = order[1:][continues], order[:-1][continues]
        reaches, does_better = np.arange(size), np.full(size, NOBODY)
        reaches[later] = size + np.arange(len(later))
        does_better[later] = reaches[earlier]
        seats = size + len(later) + np.arange(firms)
        last = np.ones(size, dtype=bool)
        last[earlier] = False
        fallback = window.worst[worker]
        matched = fallback < graph.worker_start[worker + 1]
        held = np.flatnonzero(last & matched)
        held = held[np.argsort(graph.firm_at[fallback[held]], kind="stable")]
        home, room = graph.firm_at[fallback[held]], window.useful_capacity() - window.lowest
        line_start, held_start = (starts_of(np.bincount(at, minlength=firms)) for at in (firm, home))
        lines: list[NDArray[Any]] = [line_start, reaches, does_better, held_start, reaches[held], seats, room]
        self._lines = Lines(*map(frozen, lines))

        step, shared = np.arange(len(later)), rules.shared
        loads, budgets = 3 * len(later), 3 * len(later) + firms
        owed = window.lowest - goal.capacity
        amount = shared.amount.copy()
        np.subtract.at(amount, shared.row, shared.weight * owed[shared.firm])
        # A power of two brings each budget's row near the others in size, and rounds nothing.
        heaviest = np.ones(len(amount))
        np.maximum.at(heaviest, shared.row, shared.weight)
        self._scale = 2.0 ** -np.floor(np.log2(heaviest))
        stays_full = window.always_wanted | (goal.loss.vacant > 0)
        # A firm with no line cannot overflow, however many seats it has.
        counted = (np.diff(line_start) > 0) | stays_full
        vacant = (window.lowest - goal.loads(window.worst)) * counted
        self._rows = _rows(
            np.concatenate((np.zeros(loads), vacant, amount * self._scale)),
            # A worker reaches a firm only by its cutoff or by a better one, and then surely does.
            (3 * step, reaches[later], 1),
            (3 * step, does_better[later], -1),
            (3 * step, later, -1),
            (3 * step + 1, later, 1),
            (3 * step + 1, reaches[later], -1),
            (3 * step + 2, does_better[later], 1),
            (3 * step + 2, reaches[later], -1),
            (loads + firm, reaches, 1),
            (loads + firm[later], does_better[later], -1),
            (loads + home, reaches[held], -1 * counted[home]),
            (loads + np.arange(firms), seats, -1 * (room > 0)),
            (budgets + shared.row, seats[shared.firm], shared.weight * self._scale[shared.row]),
        )
        self._equations = loads + np.flatnonzero(stays_full)

        width = size + len(later) + firms
        cost, lower, upper = np.zeros(width), np.zeros(width), np.ones(width)
        upper[seats] = room
        if to_zero:
            cost[seats], self._constant = rules.cost, int(rules.cost @ owed)
            lower[reaches[last & ~matched & (goal.loss.unmatched[worker] > 0)]] = 1
            for j in np.flatnonzero(lower[:size]).tolist():
                lower[line_start[firm[j]] : j] = 1
        else:
            charge = goal.loss.unmatched[worker].astype(np.int64)
            charge[matched] = goal.loss.at[fallback[matched]]
            cost[reaches] = goal.loss.at[applications] - charge
            cost[does_better[later]] -= goal.loss.at[applications[later]] - charge[later]
            self._constant = goal.workers_loss(window.worst)
        self._columns = Columns(cost, lower, upper, np.unique(line_start).astype(np.uint32))
        self._balance = float(np.abs(cost).sum() / max(1, np.count_nonzero(cost))) or 1.0

    def effort(self, point: Point) -> float:
        """Of one `advance` from this point."""
        return 1e-3 + 1.2e-8 * _STEPS * (len(self._rows.column) + len(point.combs.column))

    def start(self) -> Point:
        return Point((), self._columns.lower, np.zeros(len(self._rows.limit)), _rows(np.zeros(0)), self._balance)

    def advance(
        self, point: Point, clock: Clock, *, budget: int | None = None, price: float | None = None
    ) -> tuple[Point, Proof] | None:
        """Take in the combs that the point breaks, and go some steps on; None if the time runs out.

        The total budget may be given another amount, or a fixed price.
        """
        point, columns = self._with_combs(point), self._decided(point.decisions)
        rows, total = _stacked(self._rows, point.combs), len(self._rows.limit) - 1
        width, row, weight = np.ones(len(point.values)), owners_of(rows.start), np.abs(rows.value)
        width[self._lines.seats] = _SEAT_SCALE
        # Pock and Chambolle's step sizes, which are safe for any matrix.
        primal = width / np.maximum(np.bincount(rows.column, weight, len(width)), 1)
        dual = 1 / np.maximum(np.bincount(row, weight * width[rows.column], len(rows.limit)), 1)
        sizes = Steps(primal / point.balance, dual * point.balance, np.zeros(len(dual)))
        sizes.least_price[self._equations] = -np.inf
        values, prices = np.tile(point.values, (3, 1)), np.tile(point.prices, (3, 1))
        if budget is not None:
            rows.limit[total] = budget * self._scale[-1]
        if price is not None:
            prices[:, total], sizes.dual[total] = price / self._scale[-1], 0
        at_once = 1 + _TERMS_BETWEEN_LOOKS_AT_THE_CLOCK // (1 + len(row))
        for first in range(0, _STEPS, at_once):
            if clock.expired:
                return None
            descend(rows, columns, sizes, values, prices, first, min(_STEPS, first + at_once))
        moved = float(((values[2] - values[0]) ** 2 / primal).sum())
        repriced = float(((prices[2] - prices[0]) ** 2 / dual).sum())
        balance = point.balance**0.5 * (repriced / moved) ** 0.25 if moved and repriced else point.balance
        balance = min(max(balance, self._balance / _MOST_FALL), self._balance * _MOST_RISE)
        point = replace(point, values=values[2].copy(), prices=prices[2].copy(), balance=balance)
        return point, self._proof(rows, columns, point.prices)

    def seats(self, point: Point) -> Reals:
        """Those added at each firm, beyond its lowest capacity."""
        return point.values[self._lines.seats]

    def most_in_doubt(self, point: Point) -> int | None:
        """The open entry to decide next: in the line with the most at stake, the middle of its fractions."""
        passes, start = point.values[: len(self.window.entries)], self._lines.start
        doubt = np.minimum(passes, 1 - passes)
        doubt[doubt < _NEARLY_WHOLE] = 0
        rows = _stacked(self._rows, point.combs)
        terms = np.multiply(rows.value, point.prices[owners_of(rows.start)])
        stake = np.bincount(rows.column, np.abs(terms), len(point.values))
        doubt *= stake[: len(doubt)] + _NEARLY_WHOLE * self._balance
        along = np.concatenate(([0], np.cumsum(doubt)))
        f = int(np.diff(along[start]).argmax())
        if along[start[f + 1]] == along[start[f]]:
            return None
        return int(np.searchsorted(along, (along[start[f]] + along[start[f + 1]]) / 2)) - 1

    def _decided(self, decisions: Decisions) -> Columns:
        lower, upper, start = self._columns.lower.copy(), self._columns.upper.copy(), self._lines.start
        for entry, passed in decisions:
            f = np.searchsorted(start, entry, "right") - 1
            if passed:
                lower[start[f] : entry + 1] = 1
            else:
                upper[entry : start[f + 1]] = 0
        return self._columns._replace(lower=lower, upper=upper)

    def _proof(self, rows: Rows, columns: Columns, prices: Reals) -> Proof:
        (cost, lower, upper, run_start), limit = columns, rows.limit.copy()
        price = 0.0
        if not self._to_zero:
            total = len(self._rows.limit) - 1
            limit[total], price = 0, prices[total] * self._scale[-1]
        terms = np.multiply(rows.value, prices[owners_of(rows.start)])
        reduced = cost + np.bincount(rows.column, terms, len(cost))
        extra, entries = reduced * (upper - lower), len(self.window.entries)
        # Each cutoff stops wherever the sum along its line is least.
        along = np.concatenate(([0], np.cumsum(extra[:entries])))
        lines = np.minimum(np.minimum.reduceat(along[1:], run_start[:-1]) - along[run_start[:-1]], 0)
        least = (reduced * lower).sum() + lines.sum() + np.minimum(extra[entries:], 0).sum() - (prices * limit).sum()
        # No partial sum exceeds `size`, so each operation is out by less than that times the unit of rounding.
        size = (np.abs(terms) * upper[rows.column]).sum() + (np.abs(cost) * upper).sum() + np.abs(prices * limit).sum()
        rounding = (size + abs(self._constant) + 1) * (len(terms) + 4 * len(cost) + len(prices) + 8) * 2 * _EPSILON
        if not np.isfinite(rounding):
            return Proof(-np.inf, 0.0)
        return Proof(float(self._constant + least - rounding), float(price * (1 + 8 * _EPSILON)))

    def _with_combs(self, point: Point) -> Point:
        """Those that have no price go."""
        row, column, value = broken_combs(self._lines, point.values).T
        combs, modelled = point.combs, len(self._rows.limit)
        kept = point.prices[modelled:] > 0
        terms, new = kept[owners_of(combs.start)], int(row.max(initial=-1)) + 1
        start = starts_of(np.concatenate((np.diff(combs.start)[kept], np.bincount(row))))
        combs = Rows(
            start.astype(np.uint32),
            np.concatenate((combs.column[terms], column.astype(np.uint32))),
            np.concatenate((combs.value[terms], value)),
            np.zeros(len(start) - 1),
        )
        prices = np.concatenate((point.prices[:modelled], point.prices[modelled:][kept], np.zeros(new)))
        return replace(point, prices=prices, combs=combs)


def _rows(limit: NDArray[Any], *terms: tuple[Any, Any, Any]) -> Rows:
    """From terms given as rows, columns and values."""
    pieces = [np.broadcast_arrays(*term) for term in terms] or [(np.zeros(0, dtype=np.int64),) * 3]
    row, column, value = map(np.concatenate, zip(*pieces, strict=True))
    order = np.flatnonzero(value)
    order = order[np.argsort(row[order], kind="stable")]
    start = starts_of(np.bincount(row[order], minlength=len(limit)))
    return Rows(start.astype(np.uint32), column[order].astype(np.uint32), value[order].astype(np.float64), limit)


def _stacked(first: Rows, second: Rows) -> Rows:
    start = np.concatenate((first.start, second.start[1:] + first.start[-1]))
    column, value = np.concatenate((first.column, second.column)), np.concatenate((first.value, second.value))
    return Rows(start, column, value, np.concatenate((first.limit, second.limit)))
