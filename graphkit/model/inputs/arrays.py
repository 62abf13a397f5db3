"""Turn NumPy arrays into a market. What they hold, and which way round, is stated and never guessed."""

from collections.abc import Sequence
from typing import Any, Literal, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from graphkit.model.capacities import checked_capacity
from graphkit.model.errors import InputError, require_choice
from graphkit.model.ids import clean_id
from graphkit.model.inputs.sides import Sides
from graphkit.model.lists import Lists
from graphkit.model.types import Ints, Side

Holds: TypeAlias = Literal["scores", "ranks", "lists"]
_SIDES = ("workers", "firms")


class _Preferences(NamedTuple):
    """One side's array, with what the caller said of it."""

    side: str
    array: ArrayLike
    holds: str
    rows: str


class _Agents(NamedTuple):
    """One side's ids. The arrays have them in the order `given`, and the market has them sorted."""

    given: list[str]
    sorted_order: list[int]
    """By position in the market: the position in the arrays."""

    @property
    def ids(self) -> tuple[str, ...]:
        return tuple(self.given[row] for row in self.sorted_order)

    @property
    def position(self) -> NDArray[Any]:
        """By position in the arrays: the position in the market."""
        return np.argsort(np.array(self.sorted_order, dtype=np.int64))


def sides_from_arrays(
    prefs: tuple[ArrayLike, ArrayLike],
    capacities: ArrayLike,
    holds: Holds | tuple[Holds, Holds],
    rows: Side | tuple[Side, Side],
    base: int | None,
    ids: tuple[Sequence[Any] | None, Sequence[Any] | None],
) -> Sides:
    """Check the arguments of `Market.from_arrays`. In each pair, the workers' comes first."""
    worker_holds, firm_holds = _for_each("holds", holds, ("scores", "ranks", "lists"))
    needs_no_base = worker_holds == firm_holds == "scores"
    if base not in (0, 1) and not (base is None and needs_no_base):
        raise InputError("give base=0 or base=1: the number of the first worker and firm in lists, and the best rank")
    base = base or 0
    worker_rows, firm_rows = _for_each("rows", rows, _SIDES)
    worker_prefs = _Preferences("workers", prefs[0], worker_holds, worker_rows)
    firm_prefs = _Preferences("firms", prefs[1], firm_holds, firm_rows)
    worker_grid = _grid(worker_prefs)
    firm_grid = _grid(firm_prefs)

    worker_ids, firm_ids = _labelled(ids, (worker_prefs, firm_prefs), capacities)
    workers = _agents("workers", worker_ids, len(worker_grid), base)
    firms = _agents("firms", firm_ids, len(firm_grid), base)
    worker_lists = _lists(worker_prefs, worker_grid, base, owners=workers, partners=firms)
    firm_lists = _lists(firm_prefs, firm_grid, base, owners=firms, partners=workers)
    return Sides(workers.ids, firms.ids, _capacity(capacities, firms), worker_lists, firm_lists)


def _for_each(name: str, given: Any, choices: Sequence[str]) -> Sequence[str]:
    """The workers' value and the firms', from one for both or a pair."""
    both = given if isinstance(given, tuple | list) and len(given) == 2 else (given, given)
    for value in both:
        require_choice(name, value, choices)
    return both


def _grid(prefs: _Preferences) -> NDArray[np.float64]:
    """The array as floats, with a row for each agent whose preferences it holds."""
    side, array, holds, rows = prefs
    try:
        grid = np.ma.filled(np.ma.asarray(array, dtype=np.float64), np.nan)
    except (TypeError, ValueError):
        raise InputError(f"the {side}' array must be a rectangle of numbers; pad short rows with NaN") from None
    if grid.ndim != 2 or np.isinf(grid).any():
        raise InputError(f"the {side}' array must have two dimensions, and NaN rather than infinity for no entry")
    if holds == "lists" and rows != side:
        raise InputError(f"the {side}' lists need a row for each of them; transpose the array, and say so in rows")
    return np.asarray(grid if rows == side else grid.T)


def _labelled(
    ids: Sequence[Sequence[Any] | None], both_prefs: Sequence[_Preferences], capacities: Any
) -> tuple[Sequence[Any] | None, Sequence[Any] | None]:
    """The workers' ids and the firms': as given, or else from pandas labels, or else None.

    Arrays go by position, so all the labels of a side must agree with one another and with its ids.
    """
    ids_of = dict(zip(_SIDES, ids, strict=True))
    for side, labels in _labelled_axes(both_prefs, capacities):
        if type(labels).__name__ == "RangeIndex":  # These are the numbers that pandas gives when there are no labels.
            continue
        known = ids_of[side]
        if known is not None and list(map(clean_id, known)) != list(map(clean_id, labels)):
            raise InputError(f"the {side} are labelled differently, or in another order; reindex the frames alike")
        ids_of[side] = list(labels)
    return ids_of["workers"], ids_of["firms"]


def _labelled_axes(both_prefs: Sequence[_Preferences], capacities: Any) -> list[tuple[str, Any]]:
    """Each axis of a pandas object that runs over one side's agents, with that side."""
    axes = []
    if hasattr(capacities, "axes"):
        axes.append(("firms", capacities.axes[0]))
    for prefs in both_prefs:
        sides = [prefs.rows]
        if prefs.holds != "lists":  # The columns of lists are choices, not agents.
            sides.append("firms" if prefs.rows == "workers" else "workers")
        axes += zip(sides, getattr(prefs.array, "axes", ()), strict=False)
    return axes


def _agents(side: str, given: Sequence[Any] | None, size: int, base: int) -> _Agents:
    ids = list(map(clean_id, range(base, base + size) if given is None else given))
    if len(ids) != size or len(set(ids)) != size:
        raise InputError(f"the arrays have {size:,} {side}, so {side} needs {size:,} distinct ids")
    return _Agents(ids, sorted(range(size), key=ids.__getitem__))


def _capacity(capacities: ArrayLike, firms: _Agents) -> Ints:
    seats = np.asarray(capacities)
    size = len(firms.given)
    if seats.ndim and seats.shape != (size,):
        raise InputError(f"capacities needs one number, or one for each of {size:,} firms, not {seats.shape}")
    by_row = np.broadcast_to(seats, size).tolist()
    return np.array([checked_capacity(firms.given[row], by_row[row]) for row in firms.sorted_order], dtype=np.int32)


def _lists(prefs: _Preferences, grid: NDArray[np.float64], base: int, owners: _Agents, partners: _Agents) -> Lists:
    owner, partner, key = _entries(prefs.side, grid, prefs.holds, base, len(partners.given))
    return Lists.from_rows(len(grid), owners.position[owner], partners.position[partner], key)


def _entries(side: str, grid: NDArray[np.float64], holds: str, base: int, partners: int) -> tuple[NDArray[Any], ...]:
    """The owner, partner and key of each entry, by position in the arrays. A lower key is better."""
    owner, column = np.nonzero(~np.isnan(grid))
    value = grid[owner, column]

    def refuse(bad: NDArray[Any], cause: str) -> None:
        if bad.any():
            entry = int(bad.argmax())
            raise InputError(f"the {side}' array has {value[entry]:g} for number {owner[entry] + base}: {cause}")

    if holds == "lists":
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
    if holds == "ranks":
        refuse(value < base, f"with base={base} the best rank is {base}, and NaN is unacceptable")
        return owner, column, value
    return owner, column, -value
