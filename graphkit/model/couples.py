"""Two workers who are placed together, by one list of pairs of firms."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from graphkit.model.lists import owners_of, starts_of, take_or
from graphkit.model.types import NOBODY, Ints, frozen


@dataclass(frozen=True, eq=False)
class Couples:
    """Couple `c` owns the *entries* `start[c]:start[c + 1]`, best first. It gets one of them, or nothing.

    Each member's own list has every firm that an entry gives that member. The table is false if it has no rows.
    """

    members: Ints
    """Two workers a row, as they were given. The rows are sorted by the first."""
    start: Ints
    firms: Ints
    """By entry: a firm for each member. One of the two may be NOBODY."""

    def __post_init__(self) -> None:
        object.__setattr__(self, "start", frozen(self.start))
        for name in ("members", "firms"):
            object.__setattr__(self, name, frozen(getattr(self, name)).reshape(-1, 2))

    @classmethod
    def of_lists(cls, lists: Sequence[tuple[tuple[int, int], Sequence[tuple[int, int]]]]) -> "Couples":
        """From each couple's members and entries, with the couples in any order."""
        in_order = sorted(lists, key=lambda couple: couple[0])
        return cls(
            frozen([members for members, _ in in_order]),
            starts_of(frozen([len(entries) for _, entries in in_order])),
            frozen([entry for _, entries in in_order for entry in entries]),
        )

    def __len__(self) -> int:
        return len(self.members)

    @cached_property
    def of_entry(self) -> Ints:
        """The couple that owns each entry."""
        return frozen(owners_of(self.start))

    @cached_property
    def choice(self) -> Ints:
        """By entry: its place on its couple's list, counting from 1."""
        return frozen(np.arange(len(self.firms)) - self.start[self.of_entry] + 1)

    def of_workers(self, workers: int) -> Ints:
        """By worker, of whom there are so many: its couple, or NOBODY for a single worker."""
        couple = np.full(workers, NOBODY)
        couple[self.members] = np.arange(len(self))[:, None]
        return frozen(couple)

    def entries_held(self, firm_of: Ints) -> Ints:
        """By couple: the entry that these places give it. NOBODY if it is unplaced, or placed off its list."""
        is_held = (self.firms == firm_of[self.members][self.of_entry]).all(axis=1)
        held = np.full(len(self), NOBODY)
        held[self.of_entry[is_held]] = np.flatnonzero(is_held)
        return frozen(held)

    def choices_held(self, firm_of: Ints) -> Ints:
        """The same as the couple's choice, or 0."""
        return frozen(take_or(self.choice, self.entries_held(firm_of), 0))

    def with_only(self, kept: NDArray[np.bool_]) -> "Couples":
        """Just these couples."""
        return Couples(self.members[kept], starts_of(np.diff(self.start)[kept]), self.firms[kept[self.of_entry]])


NO_COUPLES = Couples(frozen([]), frozen([0]), frozen([]))
