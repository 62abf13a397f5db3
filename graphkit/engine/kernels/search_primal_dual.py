"""A first-order method for linear programs in which some runs of variables may only fall.

It is the primal-dual hybrid gradient method with Halpern's anchor and reflection (Lu and Yang, arXiv 2407.16144).
Each step projects the runs onto falling sequences exactly. As rows of the program they would pass a
change along by one variable a step, which is what makes general solvers slow on long waiting lines.
"""

from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from graphkit.engine.compiling.jit import costing, step

Reals: TypeAlias = NDArray[np.float64]
Indices: TypeAlias = NDArray[np.uint32]


class Rows(NamedTuple):
    """Sparse rows, each at most its `limit`."""

    start: Indices
    column: Indices
    value: Reals
    limit: Reals


class Columns(NamedTuple):
    cost: Reals
    lower: Reals
    upper: Reals
    run_start: Indices
    """The variables from each of these to the next may only fall. So do their bounds."""


class Steps(NamedTuple):
    primal: Reals
    dual: Reals
    least_price: Reals
    """By row: 0, or minus infinity for an equation."""


@step
def _make_falling(x: Reals, sizes: Reals, first: int, end: int, pools: Reals) -> None:
    """Pool neighbours that are out of order. `pools` is scratch, with rows of sum, weight and end."""
    depth = 0
    for j in range(first, end):
        weight = 1.0 / sizes[j]
        total = x[j] * weight
        while depth and pools[depth - 1, 0] * weight < total * pools[depth - 1, 1]:
            depth -= 1
            total += pools[depth, 0]
            weight += pools[depth, 1]
        pools[depth, 0], pools[depth, 1], pools[depth, 2] = total, weight, j + 1
        depth += 1
    for pool in range(depth):
        end, mean = int(pools[pool, 2]), pools[pool, 0] / pools[pool, 1]
        for j in range(first, end):
            x[j] = mean
        first = end


@costing(lambda rows, columns, sizes, values, prices, first, end: 10 * (end - first) * len(rows.column))
def descend(rows: Rows, columns: Columns, sizes: Steps, values: Reals, prices: Reals, first: int, end: int) -> None:
    """Take these steps. `values` and `prices` each have three rows: the anchor, the reflection, and the result."""
    start, column, value, limit = rows
    x, x_far, x_near, y, y_far, y_near = values[0], values[1], values[2], prices[0], prices[1], prices[2]
    mirrored, slope, pools = x.copy(), columns.cost.copy(), np.empty((len(x), 3))
    for i in range(len(y)):
        for p in range(start[i], start[i + 1]):
            slope[column[p]] += value[p] * y_far[i]
    for done in range(first, end):
        pull = 1.0 / (done + 2)
        for j in range(len(x)):
            x_near[j] = x_far[j] - sizes.primal[j] * slope[j]
            slope[j] = columns.cost[j]
        for run in range(len(columns.run_start) - 1):
            _make_falling(x_near, sizes.primal, columns.run_start[run], columns.run_start[run + 1], pools)
        for j in range(len(x)):
            x_near[j] = min(columns.upper[j], max(columns.lower[j], x_near[j]))
            mirrored[j] = 2 * x_near[j] - x_far[j]
            x_far[j] = mirrored[j] + pull * (x[j] - mirrored[j])
        for i in range(len(y)):
            excess = -limit[i]
            for p in range(start[i], start[i + 1]):
                excess += value[p] * mirrored[column[p]]
            y_near[i] = max(sizes.least_price[i], y_far[i] + sizes.dual[i] * excess)
            price = 2 * y_near[i] - y_far[i]
            y_far[i] = price = price + pull * (y[i] - price)
            if price != 0:
                for p in range(start[i], start[i + 1]):
                    slope[column[p]] += value[p] * price
