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

# The rows of the `values` and the `prices` that `descend` works on.
ANCHOR, ITERATE, RESULT = range(3)
# The columns of a plateau.
_SUM, _WEIGHT, _END = range(3)


class Rows(NamedTuple):
    """Sparse rows, each at most its `limit`. The other three arrays hold their terms, in any order."""

    row: Indices
    column: Indices
    value: Reals
    limit: Reals


class Columns(NamedTuple):
    cost: Reals
    lower: Reals
    upper: Reals
    run_start: Indices
    """The variables from each of these to the next may only fall. So do their bounds."""


class StepSizes(NamedTuple):
    primal: Reals
    dual: Reals
    least_price: Reals
    """By row: 0, or minus infinity for an equation."""


@step
def _make_falling(x: Reals, sizes: Reals, first: int, end: int, plateaus: Reals) -> None:
    """Replace `x[first:end]` by the nearest falling sequence, weighing each value by one over its step size.

    Neighbours that are out of order merge into a plateau at their mean ("pool adjacent violators").
    `plateaus` is scratch for the stack of them, whose means always fall.
    """
    depth = 0
    for j in range(first, end):
        weight = 1.0 / sizes[j]
        total = x[j] * weight
        while depth and plateaus[depth - 1, _SUM] * weight < total * plateaus[depth - 1, _WEIGHT]:
            depth -= 1
            total += plateaus[depth, _SUM]
            weight += plateaus[depth, _WEIGHT]
        plateaus[depth, _SUM], plateaus[depth, _WEIGHT], plateaus[depth, _END] = total, weight, j + 1
        depth += 1
    for plateau in range(depth):
        end, mean = int(plateaus[plateau, _END]), plateaus[plateau, _SUM] / plateaus[plateau, _WEIGHT]
        for j in range(first, end):
            x[j] = mean
        first = end


@step
def _add_products(sums: Reals, into: Indices, value: Reals, factors: Reals, of: Indices) -> None:
    """Multiply by the matrix, or by its transpose. One flat loop is twice as quick as one for each short row."""
    for p in range(len(value)):
        sums[into[p]] += value[p] * factors[of[p]]


@costing(lambda rows, columns, sizes, values, prices, first, end: 10 * (end - first) * len(rows.column))
def descend(rows: Rows, columns: Columns, sizes: StepSizes, values: Reals, prices: Reals, first: int, end: int) -> None:
    """Run the iterations numbered `first` to `end`, changing `values` (primal) and `prices` (dual) in place.

    Each has three rows. ANCHOR is where the run started, and never changes. RESULT is one projected step from the
    iterate, so it keeps to the bounds and the falling runs. The next ITERATE is the last one reflected in that
    result, and pulled toward the anchor.
    """
    x_anchor, x, x_result = values[ANCHOR], values[ITERATE], values[RESULT]
    y_anchor, y, y_result = prices[ANCHOR], prices[ITERATE], prices[RESULT]
    slope, reflected, excess, plateaus = np.empty(len(x)), np.empty(len(x)), np.empty(len(y)), np.empty((len(x), 3))
    for iteration in range(first, end):
        pull = 1.0 / (iteration + 2)
        # The primal step goes down the slope, and then back into the falling runs and the bounds.
        for j in range(len(x)):
            slope[j] = columns.cost[j]
        _add_products(slope, rows.column, rows.value, y, rows.row)
        for j in range(len(x)):
            x_result[j] = x[j] - sizes.primal[j] * slope[j]
        for run in range(len(columns.run_start) - 1):
            _make_falling(x_result, sizes.primal, columns.run_start[run], columns.run_start[run + 1], plateaus)
        for j in range(len(x)):
            x_result[j] = min(columns.upper[j], max(columns.lower[j], x_result[j]))
            reflected[j] = 2 * x_result[j] - x[j]
            x[j] = reflected[j] + pull * (x_anchor[j] - reflected[j])
        # The dual step raises the price of each row that is exceeded.
        for i in range(len(y)):
            excess[i] = -rows.limit[i]
        _add_products(excess, rows.row, rows.value, reflected, rows.column)
        for i in range(len(y)):
            y_result[i] = max(sizes.least_price[i], y[i] + sizes.dual[i] * excess[i])
            reflected_price = 2 * y_result[i] - y[i]
            y[i] = reflected_price + pull * (y_anchor[i] - reflected_price)
