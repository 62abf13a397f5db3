"""A partial order on 0, 1, 2, ... in which every element is numbered after those that precede it.

A set is *closed* when it holds the predecessors of all its members.
"""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property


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

    def closed_sets(self) -> Iterator[list[int]]:
        """Every closed set, sorted, in the order of `tour`."""
        held: list[int] = []
        yield []
        for element, is_added in self.tour():
            if is_added:
                held.append(element)
                yield held.copy()
            else:
                held.pop()


def _grouped(size: int, pairs: Iterable[tuple[int, int]]) -> list[list[int]]:
    groups: list[list[int]] = [[] for _ in range(size)]
    for key, value in pairs:
        groups[key].append(value)
    return groups
