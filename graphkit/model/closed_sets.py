"""Count the closed sets of a partial order without listing them, and read off what the counts show.

Counting splits each part of the order into smaller and smaller subsets. The splits are kept, so the same work also
numbers the closed sets and says how many of them hold each element. All of it is in exact integers.
"""

from collections import Counter
from collections.abc import Generator, Iterator
from dataclasses import dataclass
from fractions import Fraction
from math import prod
from typing import NamedTuple

from graphkit.model.partial_order import PartialOrder

COUNTING_STEPS = 3_000_000
LARGEST_COUNTED_PART = 20_000
_BITS_PER_STEP = 2_000  # a step on a wider bit set is charged as several


class ClosedSets:
    """The closed sets of an order, part by part. Counting is #P-complete, so it gives up past `steps`."""

    def __init__(self, order: PartialOrder, steps: int = COUNTING_STEPS) -> None:
        self.steps = 0
        """How many steps were taken."""
        self._parts: list[_Part] = []
        self.count = self._count(order, steps)
        """How many there are. It is None if counting gave up, and then the methods may not be called."""

    def shares(self) -> list[Fraction]:
        """By element: the share of the closed sets that hold it."""
        assert self.count is not None
        return [Fraction(holding, part.count) for part in self._parts for holding in part.counts_holding()]

    def numbered(self, number: int) -> list[int]:
        """The elements of one closed set. Each number below `count` gives a different one."""
        assert self.count is not None
        elements = []
        for part in self._parts:
            number, number_in_part = divmod(number, part.count)
            elements += [part.elements[i] for i in _members(part.numbered(number_in_part))]
        return elements

    def _count(self, order: PartialOrder, steps: int) -> int | None:
        runs = order.parts()
        if any(len(elements) > LARGEST_COUNTED_PART for elements in runs):
            return None
        for elements in runs:
            counter = _Counter(order, elements)
            part = counter.counted(steps - self.steps)
            self.steps += counter.steps
            if part is None:
                self._parts.clear()
                return None
            self._parts.append(part)
        return prod(part.count for part in self._parts)


class _Pieces(NamedTuple):
    """A subset in two pieces that the order does not join. Its closed sets are one from each, put together."""

    one: int
    other: int


class _Choice(NamedTuple):
    """A closed set of the subset lacks some pivot and all above it, or holds the pivot and all below it."""

    left_if_lacking: int
    left_if_holding: int


@dataclass(frozen=True)
class _Part:
    """One part, counted. Its subsets are bit sets, in which bit i stands for `elements[i]`."""

    elements: range
    counts: dict[int, int]
    """By subset: how many closed sets it has."""
    splits: dict[int, _Pieces | _Choice]
    """By subset that is not empty. Each comes after the two that it was split into."""

    @property
    def everything(self) -> int:
        return (1 << len(self.elements)) - 1

    @property
    def count(self) -> int:
        return self.counts[self.everything]

    def counts_holding(self) -> list[int]:
        """By element: how many of the part's closed sets hold it."""
        holding = [0] * len(self.elements)
        # By subset: in how many ways all the other elements can be decided so that just this subset is left.
        ways = Counter({self.everything: 1})
        for subset, split in reversed(self.splits.items()):
            if isinstance(split, _Pieces):
                ways[split.one] += ways[subset] * self.counts[split.other]
                ways[split.other] += ways[subset] * self.counts[split.one]
            else:
                ways[split.left_if_lacking] += ways[subset]
                ways[split.left_if_holding] += ways[subset]
                closed_sets = ways[subset] * self.counts[split.left_if_holding]
                for i in _members(subset ^ split.left_if_holding):
                    holding[i] += closed_sets
        return holding

    def numbered(self, number: int) -> int:
        """The closed set with this number. At each choice, those that lack the pivot come first."""
        held, undecided = 0, [(self.everything, number)]
        while undecided:
            subset, number = undecided.pop()
            split = self.splits.get(subset)
            if split is None:
                continue
            if isinstance(split, _Pieces):
                in_other, in_one = divmod(number, self.counts[split.one])
                undecided += [(split.one, in_one), (split.other, in_other)]
            elif number < self.counts[split.left_if_lacking]:
                undecided.append((split.left_if_lacking, number))
            else:
                held |= subset ^ split.left_if_holding
                undecided.append((split.left_if_holding, number - self.counts[split.left_if_lacking]))
        return held


class _Counter:
    """Counts the closed sets of one part."""

    def __init__(self, order: PartialOrder, elements: range) -> None:
        self.steps = 0
        self._part = _Part(elements, counts={0: 1}, splits={})
        self._below = [1 << i for i in range(len(elements))]
        self._above = self._below.copy()
        for i, element in enumerate(elements):
            for earlier in order.before[element]:
                self._below[i] |= self._below[earlier - elements.start]
        for i in reversed(range(len(elements))):
            for later in order.after[elements[i]]:
                self._above[i] |= self._above[later - elements.start]

    def counted(self, steps: int) -> _Part | None:
        """The part with its counts, or None past this many steps. A stack of generators stands in for recursion."""
        stack = [self._solve(self._part.everything)]
        while stack:
            if self.steps > steps:
                return None
            needed = next(stack[-1], None)
            if needed is None:
                stack.pop()
            elif needed not in self._part.counts:
                stack.append(self._solve(needed))
        return self._part

    def _solve(self, subset: int) -> Generator[int, None, None]:
        """Record the subset's count and its split, after yielding the two smaller subsets that it needs."""
        counts = self._part.counts
        piece, pivot = self._connected_piece(subset)
        split: _Pieces | _Choice
        if piece != subset:
            split = _Pieces(piece, subset ^ piece)
            yield from split
            counts[subset] = counts[split.one] * counts[split.other]
        else:
            split = _Choice(subset & ~self._above[pivot], subset & ~self._below[pivot])
            yield from split
            counts[subset] = counts[split.left_if_lacking] + counts[split.left_if_holding]
        self._part.splits[subset] = split

    def _connected_piece(self, subset: int) -> tuple[int, int]:
        """One connected piece of the subset, and the element that best splits that piece."""
        seen, best, pivot = 0, 0, 0
        waiting = 1 << (subset.bit_length() - 1)
        while waiting:
            i = waiting.bit_length() - 1
            below, above = self._below[i] & subset, self._above[i] & subset
            if (split := below.bit_count() * above.bit_count()) > best:
                best, pivot = split, i
            seen |= 1 << i
            waiting = (waiting | below | above) & ~seen
        self.steps += seen.bit_count() * (1 + subset.bit_length() // _BITS_PER_STEP)
        return seen, pivot


def _members(bits: int) -> Iterator[int]:
    """The positions of the bits that are set, from the highest down."""
    while bits:
        highest = bits.bit_length() - 1
        yield highest
        bits ^= 1 << highest
