"""How many of each firm's seats go to each pool."""

from dataclasses import replace
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray

from graphkit.model.text.description import count
from graphkit.model.types import NOBODY, Flags
from graphkit.rulebook.applying import cells
from graphkit.rulebook.applying.conditions import meets
from graphkit.rulebook.applying.policies import policy_of_each
from graphkit.rulebook.applying.records import Records
from graphkit.rulebook.book import Policy, Reserve, Rulebook, Term, Where

_NO_POOL = "/"
"""No pool can have this name."""


def slot_names(book: Rulebook, policy: Policy) -> tuple[str, ...]:
    """The policy's pool for each column of `pool_seats`. The last is always the open seats."""
    *reserves, open_seats = policy.pool_names
    unused = max(len(each.reserves) for each in book.every_policy) - len(reserves)
    return (*reserves, *[_NO_POOL] * unused, open_seats)


def pool_seats(firms: Records, capacity: NDArray[Any]) -> NDArray[np.int64]:
    """How each row's `capacity` is divided, by row and then by `slot_names`; NOBODY where there is no such pool.

    A share that rounds to nothing leaves an empty pool, to which seats can be added. A column that gives a firm
    nothing says that it has no such reserve.
    """
    book, remarks = firms.remarks.book, firms.remarks
    capacity, policy_of = capacity.astype(np.int64), policy_of_each(replace(firms, remarks=remarks.quiet(), met={}))
    seats = np.full((len(firms), len(slot_names(book, book))), NOBODY, dtype=np.int64)
    is_asked_for: dict[tuple[Where, str], bool] = {}
    for number in np.flatnonzero(np.bincount(policy_of)).tolist():
        policy, here = book.every_policy[number], policy_of == number
        left = np.where(here, capacity, 0)
        for slot, reserve in enumerate(policy.reserves):
            has_reserve, asked = _seats_asked_for(firms, capacity, reserve, here)
            key = reserve.where, reserve.name
            is_asked_for[key] = is_asked_for.get(key, not reserve.seats) or bool(asked.any())
            given = asked if policy.open_seats else _cut_to_fit(firms, reserve, asked, left)
            left -= given
            seats[has_reserve, slot] = given[has_reserve]
        open_seats = _open_seats_given(firms, policy.open_seats, capacity, left, here) if policy.open_seats else left
        seats[here, -1] = open_seats[here]
    for (where, name), has_seats in is_asked_for.items():
        if not has_seats:
            remarks.warn(where, f"{name} has no seat at any {firms.market.words.firm}")
    if seats.max(initial=0) >= 2**31:
        raise remarks.error(("reserves",), f"a pool cannot have {seats.max():,} seats")
    return seats


def _seats_asked_for(
    firms: Records, capacity: NDArray[Any], reserve: Reserve, here: Flags
) -> tuple[Flags, NDArray[np.int64]]:
    """By row: whether the firm is `here` and has this reserve, and the seats that the rules ask for it there."""
    has_reserve = meets(firms, reserve.at) & here
    if isinstance(reserve.seats, tuple):
        seats = _from_columns(firms, capacity, reserve.seats, reserve.rounding)
        has_reserve &= seats > 0
    else:
        seats = _of_capacity(reserve.seats, capacity, reserve.rounding)
    return has_reserve, np.where(has_reserve, seats, 0)


def _cut_to_fit(firms: Records, reserve: Reserve, seats: NDArray[Any], left: NDArray[Any]) -> NDArray[np.int64]:
    """The reserve's seats, cut with a warning wherever the earlier reserves have left too few."""
    short = np.flatnonzero(seats > left)
    if len(short):
        f = int(short[0])
        cause = f"{reserve.name} is cut from {count(int(seats[f]), 'seat')} to the {left[f]:,} left at "
        firms.remarks.warn(reserve.where, cause + _and_others(firms, short))
    fitting: NDArray[np.int64] = np.minimum(seats, left)
    return fitting


def _open_seats_given(
    firms: Records, terms: tuple[Term, ...], capacity: NDArray[Any], left: NDArray[Any], here: Flags
) -> NDArray[np.int64]:
    """The open seats from their own columns, with a warning wherever those are not what the reserves left.

    If they are every firm's whole capacity, the reserves are plainly meant to come on top of it.
    """
    given = _from_columns(firms, capacity, terms, "down")
    differ = np.flatnonzero(here & (given != left))
    if len(differ) and (given != capacity)[here].any():
        f = int(differ[0])
        cause = f"the pools' {count(int(capacity[f] - left[f] + given[f]), 'seat')} replace a capacity of "
        firms.remarks.warn(terms[0].where, f"{cause}{capacity[f]:,} at {_and_others(firms, differ)}")
    return given


def _from_columns(firms: Records, capacity: NDArray[Any], terms: tuple[Term, ...], rounding: str) -> NDArray[np.int64]:
    seats = np.zeros(len(firms), dtype=np.int64)
    for column in map(firms.find, terms):
        for code, amount in firms.read(column, cells.seats).items():
            here = column.codes == code
            seats[here] += _of_capacity(amount, capacity[here], rounding)
    return seats


def _of_capacity(amount: int | Fraction, capacity: NDArray[Any], rounding: str) -> NDArray[np.int64]:
    """A number of seats, or a share of each capacity. The arithmetic is exact: 29% of 100 is 28.999... as a float."""
    if isinstance(amount, int):
        return np.full(len(capacity), amount, dtype=np.int64)
    sizes, size_of = np.unique(capacity, return_inverse=True)
    lift = {"down": 0, "nearest": amount.denominator // 2, "up": amount.denominator - 1}[rounding]
    seats = [(size * amount.numerator + lift) // amount.denominator for size in sizes.tolist()]
    return np.array(seats, dtype=np.int64)[size_of]


def _and_others(firms: Records, which: NDArray[Any]) -> str:
    more = f", and likewise at {len(which) - 1:,} more" if len(which) > 1 else ""
    return firms.whose("firm", int(which[0])) + more
