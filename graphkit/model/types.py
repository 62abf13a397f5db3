"""Small types and helpers that every layer shares."""

from collections.abc import Callable, Iterator, Mapping
from typing import Any, Literal, TypeAlias, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

Ints: TypeAlias = NDArray[np.int32]
Flags: TypeAlias = NDArray[np.bool_]
Side: TypeAlias = Literal["workers", "firms"]
Action: TypeAlias = Literal["add", "delete", "both"]
Status: TypeAlias = Literal["optimal", "feasible", "infeasible", "unknown"]

Progress: TypeAlias = Callable[[str, float, float | None], None]
"""Called with what is being done, how much is done, and how much there is if known."""

NOBODY = -1
UNLISTED = 2**31 - 1
"""The rank of a partner who is not on the list: worse than any other."""

K = TypeVar("K")
V = TypeVar("V")


def no_progress(label: str, done: float, total: float | None) -> None:
    """The default `Progress`: reports nothing."""


def frozen(values: ArrayLike) -> Ints:
    """A read-only, contiguous int32 view; copies only when it must."""
    array = np.ascontiguousarray(values, dtype=np.int32).view()
    array.flags.writeable = False
    return array


class FrozenMap(Mapping[K, V]):
    """A read-only dict that, unlike `MappingProxyType`, can be hashed and pickled."""

    __slots__ = ("_items",)

    def __init__(self, items: Any = ()) -> None:
        self._items: dict[K, V] = dict(items)

    def __getitem__(self, key: K) -> V:
        return self._items[key]

    def __iter__(self) -> Iterator[K]:
        return iter(self._items)

    def __len__(self) -> int:
        return len(self._items)

    def __hash__(self) -> int:
        return hash(frozenset(self._items.items()))

    def __repr__(self) -> str:
        return repr(self._items)
