"""What may be a capacity."""

from numbers import Real
from typing import Any

from graphkit.model.errors import InputError, TooLargeError

MAX_CAPACITY = 1_000_000_000


def checked_capacity(firm: str, value: Any, what: str = "capacity") -> int:
    if type(value) is int and 0 <= value <= MAX_CAPACITY:
        return value
    is_number = isinstance(value, Real) and not isinstance(value, bool)
    if not is_number or value % 1 != 0:
        raise InputError(f"the {what} of {firm!r} must be a whole number, not {value!r:.60}")
    seats = int(value)
    if seats < 0:
        raise InputError(f"the {what} of {firm!r} cannot be negative ({seats})")
    if seats > MAX_CAPACITY:
        raise TooLargeError(f"the {what} of {firm!r} is past the limit of {MAX_CAPACITY:,} seats")
    return seats
