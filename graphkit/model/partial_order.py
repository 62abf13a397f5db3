"""A partial order on 0, 1, 2, ... in which every element is numbered after those that precede it.

A set is *closed* when it holds the predecessors of all its members.
"""

from collections.abc import Generator, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

COUNTING_STEPS = 3_000_000
COUNTED_DIGITS = 1_000
LARGEST_COUNTED_PART = 20_000
_BITS_PER_STEP = 2_000  # a step on a wider bit set is charged as several


@dataclass(frozen=True)
class PartialOrder:
    size: int
    pairs: Sequence[tuple[int, int]]
    """(earlier, later); the order is their transitive closure."""

    @cached_property
    def before(self) -> list[list[int]]:
        """By element: those that a pair puts directly before it."""
        return _grouped(self.size, ((later, earlier) for earlier, later in self.pairs))

    @cached_property
    def after(self) -> list[list[int]]:
        """By element: those that a pair puts directly after it."""
        return _grouped(self.size, self.pairs)

    def covers(self) -> list[tuple[int, int]]:
        """The pairs that no others imply, sorted."""
        # An element's ancestry is a bit set, in which bit k stands for the element numbered k below it. No pair looks
        # further back than the longest one, so higher bits are dropped. That keeps the sets short.
        longest = max((later - earlier for earlier, later in self.pairs), default=0)
        useful_bits = (1 << (longest + 1)) - 1
        followers_left = [len(followers) for followers in self.after]
        ancestry: dict[int, int] = {}
        kept = []
        for later, direct in enumerate(self.before):
            reached = 1
            for earlier in sorted(direct, reverse=True):
                distance = later - earlier
                is_implied = (reached >> distance) & 1
                if not is_implied:
                    kept.append((earlier, later))
                    reached |= ancestry[earlier] << distance
                followers_left[earlier] -= 1
                if followers_left[earlier] == 0:
                    del ancestry[earlier]
            if followers_left[later] > 0:
                ancestry[later] = reached & useful_bits
        return sorted(kept)

    def closure(self, elements: Iterable[int]) -> set[int]:
        """The elements with all that precede them."""
        closed = set(elements)
        waiting = list(closed)
        while waiting:
            new = set(self.before[waiting.pop()]) - closed
            closed |= new
            waiting += new
        return closed

    def parts(self) -> list[range]:
        """The shortest runs of elements that no pair joins to another run."""
        runs, start, reach = [], 0, 0
        for element, followers in enumerate(self.after):
            reach = max(reach, element, *followers)
            if reach == element:
                runs.append(range(start, element + 1))
                start = element + 1
        return runs

    def tour(self) -> Iterator[tuple[int, bool]]:
        """Visit every closed set once, starting from the empty set, without recursion.

        Each step is an element, and True if it is added or False if it is removed. Each addition makes a closed set
        that has not been seen. Elements are added in rising order, and the last one is removed when none can be added.
        """
        missing_predecessors = [len(direct) for direct in self.before]
        is_ready = bytearray(number == 0 for number in missing_predecessors)
        held: list[int] = []
        search_from = 0
        while True:
            element = is_ready.find(True, search_from)
            is_added = element >= 0
            if is_added:
                held.append(element)
            elif held:
                element = held.pop()
            else:
                return
            for later in self.after[element]:
                missing_predecessors[later] += -1 if is_added else 1
                is_ready[later] = missing_predecessors[later] == 0
            search_from = element + 1
            yield element, is_added

    def count_closed_sets(self, steps: int = COUNTING_STEPS) -> int | None:
        """How many closed sets there are. Counting is #P-complete, so it is None past `steps` or the limits above."""
        total, too_many = 1, 10**COUNTED_DIGITS
        for part in self.parts():
            if len(part) > LARGEST_COUNTED_PART:
                return None
            counter = _Counter(self, part)
            ways = counter.count(steps)
            if ways is None:
                return None
            total *= ways
            if total >= too_many:
                return None
            steps -= counter.steps
        return total


class _Counter:
    """Counts the closed sets of one part. Subsets of the part are bit sets."""

    def __init__(self, order: PartialOrder, part: range) -> None:
        self.steps = 0
        self._below = [1 << i for i in range(len(part))]
        self._above = self._below.copy()
        for i, element in enumerate(part):
            for earlier in order.before[element]:
                self._below[i] |= self._below[earlier - part.start]
        for i in reversed(range(len(part))):
            for later in order.after[part[i]]:
                self._above[i] |= self._above[later - part.start]
        self._known: dict[int, int] = {0: 1}

    def count(self, steps: int) -> int | None:
        """The part's closed sets, or None past this many steps. A stack of generators stands in for recursion."""
        everything = (1 << len(self._below)) - 1
        stack = [self._solve(everything)]
        while stack:
            if self.steps > steps:
                return None
            needed = next(stack[-1], None)
            if needed is None:
                stack.pop()
            elif needed not in self._known:
                stack.append(self._solve(needed))
        return self._known[everything]

    def _solve(self, subset: int) -> Generator[int, None, None]:
        """Record the subset's count, after yielding the two smaller subsets that it needs."""
        piece, pivot = self._connected_piece(subset)
        if piece != subset:
            yield from (piece, subset ^ piece)
            self._known[subset] = self._known[piece] * self._known[subset ^ piece]
        else:
            # A closed set lacks the pivot and all above it, or holds it and all below it.
            lacking, holding = subset & ~self._above[pivot], subset & ~self._below[pivot]
            yield from (lacking, holding)
            self._known[subset] = self._known[lacking] + self._known[holding]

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


def _grouped(size: int, pairs: Iterable[tuple[int, int]]) -> list[list[int]]:
    groups: list[list[int]] = [[] for _ in range(size)]
    for key, value in pairs:
        groups[key].append(value)
    return groups
