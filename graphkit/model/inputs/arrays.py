"""Turn NumPy arrays into a market. What they hold, and which way round, is stated and never guessed."""

from collections.abc import Sequence
from typing import Any, Literal, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from graphkit.model.capacities import checked_capacity
from graphkit.model.errors import InputError, require_choice
from graphkit.model.ids import clean_id
from graphkit.model.inputs.sides import Sides
from graphkit.model.lists import Lists
from graphkit.model.types import Side

Holds: TypeAlias = Literal["scores", "ranks", "lists"]
_SIDES = ("workers", "firms")


def sides_from_arrays(
    prefs: tuple[ArrayLike, ArrayLike],
    capacities: ArrayLike,
    holds: Holds | tuple[Holds, Holds],
    rows: Side | tuple[Side, Side],
    base: int | None,
    ids: tuple[Sequence[Any] | None, Sequence[Any] | None],
) -> Sides:
    kinds = _for_each("holds", holds, ("scores", "ranks", "lists"))
    if base not in (0, 1) and (base is not None or set(kinds) != {"scores"}):
        raise InputError("give base=0 or base=1: the number of the first worker and firm in lists, and the best rank")
    grids = [
        _grid(side, array, kind, row)
        for side, array, kind, row in zip(_SIDES, prefs, kinds, _for_each("rows", rows, _SIDES), strict=True)
    ]
    row_sides = _for_each("rows", rows, _SIDES)
    ids = _labelled(ids, prefs, capacities, kinds, row_sides)
    names = [_ids(side, given, len(grid), base or 0) for side, given, grid in zip(_SIDES, ids, grids, strict=True)]
    orders = [sorted(range(len(side)), key=side.__getitem__) for side in names]
    position = [np.argsort(np.array(order, dtype=np.int64)) for order in orders]
    lists = []
    for own, other in ((0, 1), (1, 0)):
        owner, partner, key = _entries(_SIDES[own], grids[own], kinds[own], base or 0, len(grids[other]))
        lists.append(Lists.from_rows(len(grids[own]), position[own][owner], position[other][partner], key))
    seats = np.asarray(capacities)
    if seats.ndim and seats.shape != (len(names[1]),):
        raise InputError(f"capacities needs one number, or one for each of {len(names[1]):,} firms, not {seats.shape}")
    by_firm = np.broadcast_to(seats, len(names[1])).tolist()
    workers, firms = (tuple(side[i] for i in order) for side, order in zip(names, orders, strict=True))
    capacity = np.array([checked_capacity(names[1][f], by_firm[f]) for f in orders[1]], dtype=np.int32)
    return Sides(workers, firms, capacity, lists[0], lists[1])


def _for_each(name: str, given: Any, choices: Sequence[str]) -> Sequence[str]:
    both = given if isinstance(given, tuple | list) and len(given) == 2 else (given, given)
    for value in both:
        require_choice(name, value, choices)
    return both


def _grid(side: str, array: ArrayLike, kind: str, rows: str) -> NDArray[np.float64]:
    """With a row for each owner."""
    try:
        grid = np.ma.filled(np.ma.asarray(array, dtype=np.float64), np.nan)
    except (TypeError, ValueError):
        raise InputError(f"the {side}' array must be a rectangle of numbers; pad short rows with NaN") from None
    if grid.ndim != 2 or np.isinf(grid).any():
        raise InputError(f"the {side}' array must have two dimensions, and NaN rather than infinity for no entry")
    if kind == "lists" and rows != side:
        raise InputError(f"the {side}' lists need a row for each of them; transpose the array, and say so in rows")
    return np.asarray(grid if rows == side else grid.T)


def _labelled(
    ids: Sequence[Sequence[Any] | None],
    prefs: Sequence[Any],
    capacities: Any,
    kinds: Sequence[str],
    rows: Sequence[str],
) -> tuple[Sequence[Any] | None, Sequence[Any] | None]:
    """Arrays go by position, so pandas labels must agree with one another and with the ids. They may be the ids."""
    found = dict(zip(_SIDES, ids, strict=True))
    axes = [("firms", getattr(capacities, "axes", [None])[0])]
    for array, kind, side in zip(prefs, kinds, rows, strict=True):
        across = [] if kind == "lists" else [_SIDES[side == "workers"]]
        axes += zip([side, *across], getattr(array, "axes", ()), strict=False)
    for side, labels in axes:
        if labels is not None and type(labels).__name__ != "RangeIndex":
            known = found[side]
            if known is not None and list(map(clean_id, known)) != list(map(clean_id, labels)):
                raise InputError(f"the {side} are labelled differently, or in another order; reindex the frames alike")
            found[side] = list(labels)
    return found["workers"], found["firms"]


def _ids(side: str, given: Sequence[Any] | None, size: int, base: int) -> list[str]:
    names = list(map(clean_id, range(base, base + size) if given is None else given))
    if len(names) != size or len(set(names)) != size:
        raise InputError(f"the arrays have {size:,} {side}, so {side} needs {size:,} distinct ids")
    return names


def _entries(side: str, grid: NDArray[np.float64], kind: str, base: int, partners: int) -> tuple[NDArray[Any], ...]:
    """Owners, partners and keys."""
    owner, column = np.nonzero(~np.isnan(grid))
    value = grid[owner, column]

    def refuse(bad: NDArray[Any], cause: str) -> None:
        for entry in np.flatnonzero(bad)[:1]:
            raise InputError(f"the {side}' array has {value[entry]:g} for number {owner[entry] + base}: {cause}")

    if kind == "lists":
        outside = (value % 1 != 0) | (value < base) | (value >= base + partners)
        refuse(outside, f"with base={base} an entry is {base} to {base + partners - 1}, or NaN")
        partner = value.astype(np.int64) - base
        again = np.ones(len(value), dtype=bool)
        again[np.unique(owner * partners + partner, return_index=True)[1]] = False
        refuse(again, "it is listed twice")
        return owner, partner, column
    if grid.shape[1] != partners:
        raise InputError(
            f"the {side}' array covers {grid.shape[1]:,} of the other side, which has {partners:,}; check rows"
        )
    if kind == "ranks":
        refuse(value < base, f"with base={base} the best rank is {base}, and NaN is unacceptable")
    return owner, column, value if kind == "ranks" else -value
