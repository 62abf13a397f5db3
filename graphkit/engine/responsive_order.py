"""Compare two sets of workers by what every responsive preference agrees on."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Literal, TypeAlias

import numpy as np

from graphkit.model.lists import runs
from graphkit.model.matching import Matching
from graphkit.model.types import FrozenMap

Effect: TypeAlias = Literal["better", "worse", "same", "depends"]


def effect(before: Sequence[int], after: Sequence[int]) -> Effect:
    """The change between two sets of ranks, each best first.

    >>> effect([2, 3], [1, 3]), effect([2, 3], [2]), effect([2, 3], [1])
    ('better', 'worse', 'depends')
    """

    def as_good(these: Sequence[int], those: Sequence[int]) -> bool:
        return len(these) >= len(those) and all(a <= b for a, b in zip(these, those, strict=False))

    if as_good(after, before):
        return "same" if as_good(before, after) else "better"
    return "worse" if as_good(before, after) else "depends"


def firm_effects(before: Matching, after: Matching) -> Mapping[str, Effect]:
    """How each firm whose workers change fares. Those it keeps cannot alter the comparison."""
    market, lists = before.market, before.market.worker_lists
    moved = np.flatnonzero(before.firm_of != after.firm_of)
    lengths = lists.start[moved + 1] - lists.start[moved]
    worker, applications = np.repeat(moved, lengths), runs(lists.start[moved], lengths)
    ranks: defaultdict[int, tuple[list[int], list[int]]] = defaultdict(lambda: ([], []))
    for when, matching in enumerate((before, after)):
        held = applications[lists.partner[applications] == matching.firm_of[worker]]
        for f, entry in zip(lists.partner[held].tolist(), market.mirror[held].tolist(), strict=True):
            ranks[f][when].append(int(market.firm_lists.rank[entry]) if market.kind.has_one_order(f) else 0)

    def fares(f: int) -> Effect:
        left, joined = map(sorted, ranks[f])
        return "depends" if left and joined and not market.kind.has_one_order(f) else effect(left, joined)

    return FrozenMap((market.firms[f], fares(f)) for f in sorted(ranks))
