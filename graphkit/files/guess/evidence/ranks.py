"""How much some lists of numbers look like ranks."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray


class RankShares(NamedTuple):
    """Of the lists whose numbers differ at all, the shares that hold..."""

    strict: float
    """...1 up to their length, once each."""
    skipping: float
    """...ranks that skip after a tie: 1, 1, 3."""
    ranks: float
    """...those, or ranks that do not skip: 1, 1, 2."""
    distinct: float
    from_top: float
    """...the highest of all numbers, then one less, and so on."""
    lists: int


def rank_shares(owner: NDArray[Any], values: NDArray[np.float64]) -> RankShares:
    if not len(owner):
        return RankShares(0, 0, 0, 0, 0, 0)
    order = np.lexsort((values, owner))
    owner, values, rows = owner[order], values[order], np.arange(len(owner))
    opens = np.append(True, owner[1:] != owner[:-1])
    rises = opens | np.append(True, values[1:] != values[:-1])
    starts, of_list = np.flatnonzero(opens), np.cumsum(opens) - 1
    place, level = rows - starts[of_list], np.cumsum(rises)
    varied = np.add.reduceat(rises, starts, dtype=np.int64) > 1

    def lists_where(holds: NDArray[np.bool_]) -> NDArray[np.bool_]:
        return np.logical_and.reduceat(holds, starts)[varied]

    skipping = lists_where(values == place[np.maximum.accumulate(rows * rises)] + 1)
    dense = lists_where(values == level - level[starts][of_list] + 1)
    from_top = lists_where(values == values.max() - (np.diff(starts, append=len(rows))[of_list] - 1 - place))
    kinds = lists_where(values == place + 1), skipping, skipping | dense, lists_where(rises), from_top
    strict, skips, ranks, distinct, top = (float(kind.mean()) if len(kind) else 0.0 for kind in kinds)
    return RankShares(strict, skips, ranks, distinct, top, int(varied.sum()))
