"""The step of a knapsack whose items are tables."""

import numpy as np

from graphkit.engine.compiling.jit import costing
from graphkit.engine.kernels.search_primal_dual import Reals


@costing(lambda first, second: len(first) ** 2)
def best_split(first: Reals, second: Reals) -> Reals:
    """Return, for each total, the least `first[j] + second[i]` with `i + j` equal to it.

    The tables have one length, and neither may rise. So only an `i` at which `second` falls is worth trying.
    """
    least = np.full(len(first), np.inf)
    for i in range(len(first)):
        if i == 0 or second[i] < second[i - 1]:
            for j in range(len(first) - i):
                least[i + j] = min(least[i + j], first[j] + second[i])
    return least
