"""The cutoff model for adding seats, written as a linear program.

It has three sorts of column:

- *passes*, for each open entry: the firm's cutoff passes the entry. These come first, so entry `j` has column `j`.
- *reaches*, for each open entry: its worker is there or somewhere better. For a worker's best open entry that is
  the same thing as *passes*, and they share a column.
- *seats*, for each firm: the seats added beyond its lowest capacity.

Its rows tie each *reaches* to the cutoffs, then keep each firm within its seats, then keep to each budget.
"""

from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from graphkit.engine.kernels.search_combs import Lines
from graphkit.engine.kernels.search_envy import Wishes
from graphkit.engine.kernels.search_primal_dual import Columns, Reals, Rows
from graphkit.model.lists import starts_of
from graphkit.model.types import NOBODY, frozen
from graphkit.search.seat_limits import Longs, SeatLimits
from graphkit.search.window import Window

_Terms: TypeAlias = tuple[Any, Any, Any]
"""Rows, columns and values, each an array or one number for all."""


class Program(NamedTuple):
    columns: Columns
    constant: int
    """The objective when every column is 0."""
    rows: Rows
    """The total budget, if there is one, is the last."""
    equations: NDArray[Any]
    """The rows that must meet their limits exactly."""
    budget_scale: Reals
    """By budget: what its row has been multiplied by."""
    lines: Lines
    wishes: Wishes


def linear_program(window: Window, limits: SeatLimits, *, to_zero: bool) -> Program:
    """With `to_zero` the objective is the cost of a loss of zero, and otherwise it is the loss."""
    layout = _Layout(window)
    reaching = _reaching_rows(layout)
    loads, stays_full = _load_rows(window, layout)
    budgets, budget_scale = _budget_rows(window, limits, layout)
    columns, constant = _least_cost(window, limits, layout) if to_zero else _least_loss(window, layout)
    equations = len(reaching.limit) + np.flatnonzero(stays_full)
    rows = stacked(stacked(reaching, loads), budgets)
    return Program(columns, constant, rows, equations, budget_scale, layout.lines, layout.wishes)


def stacked(first: Rows, second: Rows) -> Rows:
    """The rows of `first`, and then those of `second`, in new arrays."""
    row = np.concatenate((first.row, second.row + np.uint32(len(first.limit))))
    column, value = np.concatenate((first.column, second.column)), np.concatenate((first.value, second.value))
    return Rows(row, column, value, np.concatenate((first.limit, second.limit)))


def no_rows() -> Rows:
    return Rows(np.zeros(0, dtype=np.uint32), np.zeros(0, dtype=np.uint32), np.zeros(0), np.zeros(0))


class _Layout:
    """Which column says what. An array is by open entry unless its note says otherwise."""

    def __init__(self, window: Window) -> None:
        graph, entries, firms = window.goal.graph, len(window.entries), len(window.lowest)
        self.application = graph.application_of[window.entries]
        self.worker = graph.worker_at[window.entries]
        self.firm = window.firms
        self.fallback = window.worst[self.worker]
        """Where the worker is if no cutoff passes it."""
        self.has_fallback = self.fallback < graph.worker_start[self.worker + 1]

        down_the_lists = np.argsort(self.application)
        same_worker = self.worker[down_the_lists[1:]] == self.worker[down_the_lists[:-1]]
        self.later = down_the_lists[1:][same_worker]
        """The open entries that are not their worker's best."""
        just_before = down_the_lists[:-1][same_worker]
        self.is_last = np.ones(entries, dtype=bool)
        """Whether it is its worker's worst. To reach that one is to leave the fallback."""
        self.is_last[just_before] = False

        self.reaches = np.arange(entries)
        self.reaches[self.later] = entries + np.arange(len(self.later))
        self.does_better = np.full(entries, NOBODY)
        self.does_better[self.later] = self.reaches[just_before]
        self.seats = entries + len(self.later) + np.arange(firms)
        """By firm."""
        self.width = entries + len(self.later) + firms

        held = np.flatnonzero(self.is_last & self.has_fallback)
        held = held[np.argsort(graph.firm_at[self.fallback[held]], kind="stable")]
        self.leaves, self.left_firm = self.reaches[held], graph.firm_at[self.fallback[held]]
        """By worker who has a fallback: the column that says it leaves, and the firm that it leaves."""
        self.room = window.useful_capacity() - window.lowest
        """By firm: the most seats that it can be given."""
        self.lines = Lines(
            start=frozen(starts_of(np.bincount(self.firm, minlength=firms))),
            reaches=frozen(self.reaches),
            does_better=frozen(self.does_better),
            held_start=frozen(starts_of(np.bincount(self.left_firm, minlength=firms))),
            leaves=frozen(self.leaves),
            seats=frozen(self.seats),
            room=frozen(self.room),
        )
        _, mover = np.unique(self.worker, return_inverse=True)
        self.wishes = Wishes(
            start=frozen(starts_of(np.bincount(mover))),
            entry=frozen(down_the_lists),
            worker=frozen(mover),
            firm=frozen(self.firm),
        )

    def columns_without_costs(self) -> Columns:
        upper = np.ones(self.width)
        upper[self.seats] = self.room
        line_starts = np.unique(self.lines.start).astype(np.uint32)
        return Columns(np.zeros(self.width), np.zeros(self.width), upper, line_starts)


def _reaching_rows(layout: _Layout) -> Rows:
    """Three rows for each later entry, which make *reaches* the "or" of *passes* and *does better*."""
    passes, reaches, does_better = layout.later, layout.reaches[layout.later], layout.does_better[layout.later]
    row = 3 * np.arange(len(passes))
    return sparse_rows(
        np.zeros(3 * len(passes)),
        # reaches <= does better + passes
        (row, reaches, 1),
        (row, does_better, -1),
        (row, passes, -1),
        # passes <= reaches
        (row + 1, passes, 1),
        (row + 1, reaches, -1),
        # does better <= reaches
        (row + 2, does_better, 1),
        (row + 2, reaches, -1),
    )


def _load_rows(window: Window, layout: _Layout) -> tuple[Rows, NDArray[np.bool_]]:
    """By firm: arrivals, less departures, less seats added, fit its vacant seats. Also flags those that stay full."""
    stays_full = window.always_wanted | (window.goal.loss.vacant > 0)
    # A firm with no line cannot overflow, however many seats it has, so its row is left empty.
    counted = (np.diff(layout.lines.start) > 0) | stays_full
    vacant = window.lowest - window.goal.loads(window.worst)
    rows = sparse_rows(
        np.where(counted, vacant, 0),
        (layout.firm, layout.reaches, 1),
        (layout.firm[layout.later], layout.does_better[layout.later], -1),
        (layout.left_firm, layout.leaves, np.where(counted[layout.left_firm], -1, 0)),
        (np.arange(len(counted)), layout.seats, np.where(layout.room > 0, -1, 0)),
    )
    return rows, stays_full


def _budget_rows(window: Window, limits: SeatLimits, layout: _Layout) -> tuple[Rows, Reals]:
    """By budget: the seats added fit what is left of it. Also returns the scale of each row."""
    shared = limits.shared
    left = shared.amount.copy()
    np.subtract.at(left, shared.row, shared.weight * _owed_seats(window)[shared.firm])
    # A power of two brings each budget's row near the others in size, and rounds nothing.
    heaviest = np.ones(len(left))
    np.maximum.at(heaviest, shared.row, shared.weight)
    scale = 2.0 ** -np.floor(np.log2(heaviest))
    return sparse_rows(left * scale, (shared.row, layout.seats[shared.firm], shared.weight * scale[shared.row])), scale


def _least_cost(window: Window, limits: SeatLimits, layout: _Layout) -> tuple[Columns, int]:
    """Seats are what costs, and each worker who is charged for having no place must reach one."""
    columns = layout.columns_without_costs()
    columns.cost[layout.seats] = limits.cost
    must_move = ~layout.has_fallback & (window.goal.loss.unmatched[layout.worker] > 0)
    columns.lower[layout.reaches[layout.is_last & must_move]] = 1
    # A cutoff that must pass an entry passes all those ahead of it too.
    for j in np.flatnonzero(columns.lower[: len(window.entries)]).tolist():
        columns.lower[layout.lines.start[layout.firm[j]] : j] = 1
    return columns, int(limits.cost @ _owed_seats(window))


def _least_loss(window: Window, layout: _Layout) -> tuple[Columns, int]:
    """A worker is at an entry if it reaches it and does no better, and is then charged for that, not its fallback."""
    loss, later = window.goal.loss, layout.later
    at_fallback = loss.unmatched[layout.worker].astype(np.int64)
    at_fallback[layout.has_fallback] = loss.at[layout.fallback[layout.has_fallback]]
    rise = loss.at[layout.application] - at_fallback
    columns = layout.columns_without_costs()
    columns.cost[layout.reaches] = rise
    columns.cost[layout.does_better[later]] -= rise[later]
    return columns, window.goal.workers_loss(window.worst)


def _owed_seats(window: Window) -> Longs:
    """By firm: the seats that have to be paid for just to reach its lowest capacity."""
    return window.lowest - window.goal.capacity


def sparse_rows(limit: NDArray[Any], *terms: _Terms) -> Rows:
    """Terms whose value is 0 are left out."""
    pieces = [np.broadcast_arrays(*term) for term in terms]
    row, column, value = map(np.concatenate, zip(*pieces, strict=True))
    kept = value != 0
    return Rows(
        row[kept].astype(np.uint32),
        column[kept].astype(np.uint32),
        value[kept].astype(np.float64),
        limit.astype(np.float64),
    )
