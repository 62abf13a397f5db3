"""Compare two sets of workers by what every responsive preference agrees on."""

from collections.abc import Sequence

from graphkit.answers.what_if import Effect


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
