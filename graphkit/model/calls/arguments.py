"""Turn the usual slips in a call into a clear error, rather than an AttributeError from deep inside."""

import inspect
from collections.abc import Callable
from functools import wraps
from numbers import Integral, Real
from typing import ParamSpec, TypeVar

from graphkit.model.errors import InputError
from graphkit.model.limits import Limits
from graphkit.model.market import Market
from graphkit.model.ties import TieBreak

P = ParamSpec("P")
R = TypeVar("R")

_EXPECTED: dict[str, tuple[type, str]] = {
    "market": (Market, "a Market, from read_market, Market.from_dicts or a store's get"),
    "tie_break": (TieBreak, "a TieBreak, such as TieBreak(seed=7)"),
    "limits": (Limits, "a Limits, such as Limits(budget=3)"),
    "time_limit": (Real, "a number of seconds"),
    "lotteries": (Integral, "a whole number"),
    "jobs": (Integral, "a whole number"),
}


def checked(function: Callable[P, R]) -> Callable[P, R]:
    """Check the types of the arguments that the public functions share, by their names."""
    names = list(inspect.signature(function).parameters)

    @wraps(function)
    def call(*args: P.args, **kwargs: P.kwargs) -> R:
        for name, value in (*zip(names, args, strict=False), *kwargs.items()):
            if name in _EXPECTED and not isinstance(value, _EXPECTED[name][0]):
                raise InputError(f"{name} must be {_EXPECTED[name][1]}, not {value!r:.60}")
        return function(*args, **kwargs)

    return call
