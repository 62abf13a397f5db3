"""One side's preference lists, as submitted, in flat arrays."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import groupby
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from graphkit.model.types import NOBODY, Flags, Ints, frozen

Ranking: TypeAlias = tuple[str | tuple[str, ...], ...]
"""Ids, best first; an inner tuple is a tie."""

_CELLS_AN_ENTRY = 8


@dataclass(frozen=True, eq=False)
class Lists:
    """Agent `i` owns the entries `start[i]:start[i + 1]`, best first, ties in id order."""

    start: Ints
    partner: Ints
    rank: Ints
    """1 + the number of entries strictly ahead."""

    def __post_init__(self) -> None:
        for name in ("start", "partner", "rank"):
            object.__setattr__(self, name, frozen(getattr(self, name)))

    def __reduce__(self) -> tuple[Any, ...]:
        return Lists, (self.start, self.partner, self.rank)

    @classmethod
    def from_rows(cls, agents: int, owner: NDArray[Any], partner: NDArray[Any], key: NDArray[Any]) -> "Lists":
        """Build from rows in any order. A lower key is better, and equal keys are a tie."""
        order = _row_order(owner, partner, key)
        if order is not None:
            owner, partner, key = owner[order], partner[order], key[order]
        start = starts_of(np.bincount(owner, minlength=agents))
        opens_tier = opens_run(owner, key)
        tier = np.arange(len(owner), dtype=np.int32)
        if not opens_tier.all():
            tier = np.maximum.accumulate(np.where(opens_tier, tier, 0))  # Each entry gets the first of its tie.
        return cls(start, partner, tier - start[owner] + 1)

    @classmethod
    def without_ties(cls, start: Ints, partner: Ints) -> "Lists":
        """Build from entries that are already in order, with no two of them tied."""
        first = np.repeat(start[:-1], start[1:] - start[:-1])
        lists = cls(start, partner, np.arange(1, len(partner) + 1, dtype=np.int32) - first)
        lists.__dict__["_has_ties"] = False
        return lists

    @classmethod
    def joined(cls, parts: Sequence["Lists"]) -> "Lists":
        """The lists of each part in turn."""
        nothing = frozen([])
        start = starts_of(np.concatenate([nothing, *(np.diff(lists.start) for lists in parts)]))
        partner = np.concatenate([nothing, *(lists.partner for lists in parts)])
        return cls(start, partner, np.concatenate([nothing, *(lists.rank for lists in parts)]))

    def owners(self) -> Ints:
        """The agent that each entry belongs to."""
        return owners_of(self.start)

    def owners_at(self, entries: NDArray[Any]) -> NDArray[Any]:
        """The same for just these entries."""
        return np.searchsorted(self.start, entries, side="right") - 1

    def has_ties(self) -> bool:
        return self._has_ties

    @cached_property
    def _has_ties(self) -> bool:
        """A list of n entries without ties has the ranks 1 to n, and any tie lowers their sum."""
        lengths = np.diff(self.start).astype(np.int64)
        return int(self.rank.sum(dtype=np.int64)) != int((lengths * (lengths + 1) // 2).sum())

    def with_ties_won(self, wins: NDArray[np.bool_]) -> "Lists":
        """The same lists, with these entries ahead of the others in their ties."""
        key = 2 * self.rank
        key[wins] -= 1
        return Lists.from_rows(len(self.start) - 1, self.owners(), self.partner, key)

    def rank_of(self, agent: int, partner: int) -> int | None:
        """How `agent` ranks `partner`; None if it does not list it."""
        first = int(self.start[agent])
        matches = np.flatnonzero(self.partner[first : self.start[agent + 1]] == partner)
        return int(self.rank[first + matches[0]]) if matches.size else None

    def ranking(self, agent: int, partner_ids: Sequence[str]) -> Ranking:
        """The agent's list as ids, best first. An inner tuple is a tie."""
        span = slice(self.start[agent], self.start[agent + 1])
        entries = zip(self.rank[span].tolist(), self.partner[span].tolist(), strict=True)
        tiers = (tuple(partner_ids[p] for _, p in tier) for _, tier in groupby(entries, lambda e: e[0]))
        return tuple(tier if len(tier) > 1 else tier[0] for tier in tiers)


def starts_of(lengths: NDArray[Any]) -> Ints:
    """Where each of some runs of these lengths starts if they are laid end to end, and where the last one ends."""
    start = np.zeros(len(lengths) + 1, dtype=np.int32)
    np.cumsum(lengths, out=start[1:])
    return start


def owners_of(start: NDArray[Any]) -> Ints:
    """For each position in runs that start at `start`, the number of its run."""
    return np.repeat(np.arange(len(start) - 1, dtype=np.int32), start[1:] - start[:-1])


def runs(firsts: NDArray[Any], lengths: NDArray[Any]) -> Ints:
    """The ranges `first:first + length`, end to end."""
    start = starts_of(lengths)
    return frozen(np.arange(start[-1], dtype=np.int32) + np.repeat(firsts - start[:-1], lengths))


def take_or(values: NDArray[Any], positions: NDArray[Any], missing: int) -> NDArray[Any]:
    """`values[positions]`, with `missing` wherever the position is NOBODY or just past the end."""
    taken: NDArray[Any] = np.append(values, values.dtype.type(missing))[positions]
    return taken


def sort_with_order(keys: NDArray[np.int64]) -> tuple[NDArray[np.int64], NDArray[Any]]:
    """Non-negative keys in order, and the stable permutation that sorts them. Overwrites `keys`."""
    row_bits = len(keys).bit_length()
    if not len(keys) or int(keys.max()).bit_length() + row_bits > 63:
        order = np.argsort(keys, kind="stable")
        return keys[order], order
    # Sorting values is several times faster than argsort, so the row number rides in the low bits.
    keys <<= row_bits
    keys |= np.arange(len(keys), dtype=np.int32)
    keys.sort()
    rows = (keys & ((1 << row_bits) - 1)).astype(np.int32)
    keys >>= row_bits
    return keys, rows


def mirror_entries(worker_lists: Lists, firm_lists: Lists) -> Ints:
    """For each entry of the workers' lists, the same pair's entry in the firms' lists, or NOBODY."""
    firms = np.int64(len(firm_lists.start) - 1)
    pairs = (len(worker_lists.start) - 1) * int(firms)
    if pairs <= _CELLS_AN_ENTRY * len(worker_lists.partner):  # a table of all pairs beats sorting
        table = np.full(pairs, NOBODY, dtype=np.int32)
        table[firm_lists.partner * firms + firm_lists.owners()] = np.arange(len(firm_lists.partner), dtype=np.int32)
        return frozen(table[worker_lists.owners() * firms + worker_lists.partner])
    asked, asked_at = sort_with_order(worker_lists.owners() * firms + worker_lists.partner)
    offered, offered_at = sort_with_order(firm_lists.partner * firms + firm_lists.owners())
    mirror = np.full(len(asked), NOBODY, dtype=np.int32)
    if np.array_equal(asked, offered):
        mirror[asked_at] = offered_at
    elif len(offered):
        nearest = np.minimum(np.searchsorted(offered, asked), len(offered) - 1)
        mutual = offered[nearest] == asked
        mirror[asked_at[mutual]] = offered_at[nearest[mutual]]
    return frozen(mirror)


def _row_order(owner: NDArray[Any], partner: NDArray[Any], key: NDArray[Any]) -> NDArray[Any] | None:
    """The permutation that sorts rows by owner, key and partner; None if they are in order."""
    same_owner = owner[1:] == owner[:-1]
    if ((owner[1:] > owner[:-1]) | (same_owner & (key[1:] > key[:-1]))).all():
        return None
    if key.dtype.kind not in "iu" or key.min() < 0 or key.max() >= 2**31:
        key = np.unique(key, return_inverse=True)[1]
    tiers, order = sort_with_order(owner * np.int64(int(key.max()) + 1) + key.astype(np.int64))
    tied = tiers[1:] == tiers[:-1]
    if tied.any():
        tier = np.concatenate(([0], np.cumsum(~tied)))
        order = order[sort_with_order(tier * np.int64(int(partner.max()) + 1) + partner[order])[1]]
    return order


def distinct(*groups: ArrayLike) -> NDArray[Any]:
    """The numbers that are in any of the groups, sorted, each once.

    `np.unique` and `np.union1d` give the same, but import `numpy.ma`, which takes longer than a small question does.

    >>> distinct([3, 1, 3], [2, 1]).tolist()
    [1, 2, 3]
    """
    numbers = np.sort(np.concatenate(groups))
    return numbers[opens_run(numbers)]


def opens_run(*columns: NDArray[Any]) -> Flags:
    """By row: whether it is the first, or differs from the one before it in any of the columns.

    >>> opens_run(np.array([4, 4, 4, 7]), np.array([1, 1, 2, 2])).tolist()
    [True, False, True, True]
    """
    opens = np.zeros(len(columns[0]), dtype=bool)
    opens[:1] = True
    for values in columns:
        opens[1:] |= values[1:] != values[:-1]
    return opens
