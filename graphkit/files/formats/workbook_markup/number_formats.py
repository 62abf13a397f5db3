"""The two number formats that change what a cell means: per cent, and leading zeros."""

import operator
import re
from collections.abc import Mapping, Sequence
from decimal import Decimal
from functools import cache

PERCENT = "0%"
_BUILT_IN = dict.fromkeys((9, 10, 67, 68), PERCENT)  # the last two are Thai
_ZEROS = re.compile("0{2,30}")
# A sign in quotes, after a backslash, or in a currency's brackets is only decoration, and scales nothing.
_DECORATION = re.compile(r'"[^"]*"|[\\_*].|\[[^\]<>=]*\]')
_CONDITION = re.compile(r"\[(<=|>=|<>|<|>|=)\s*(-?\d*\.?\d+)\]")
_COMPARISONS = {
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
    "=": operator.eq,
    "<>": operator.ne,
}


def telling_formats(format_of_style: Sequence[int], own_formats: Mapping[int, str]) -> dict[int, str]:
    """The format of each style that may show per cent or leading zeros."""
    known = {**_BUILT_IN, **own_formats}
    codes = (known.get(number, "") for number in format_of_style)
    return {style: code for style, code in enumerate(codes) if "%" in code or _ZEROS.fullmatch(code)}


def as_percent(number: float, code: str) -> str | None:
    """With every digit that is stored, however few are shown. None if the format shows no per cent.

    >>> as_percent(1.0, "0%"), as_percent(0.07, "0.0%"), as_percent(0.12345, "0%"), as_percent(15, '0"%"')
    ('100%', '7%', '12.345%', None)
    >>> as_percent(0.5, "[<1]0%;0"), as_percent(5, "[<1]0%;0")
    ('50%', None)
    """
    for condition, is_percent in _sections(code):
        if condition is None or _COMPARISONS[condition[1]](number, float(condition[2])):
            return f"{Decimal(repr(number)).scaleb(2):f}%" if is_percent else None
    return None


def with_leading_zeros(number: float, code: str) -> str | None:
    """None if the format adds none.

    >>> with_leading_zeros(4018.0, "000000"), with_leading_zeros(4018.0, "00"), with_leading_zeros(1.5, "000")
    ('004018', None, None)
    """
    if _ZEROS.fullmatch(code) and 0 <= number < 10 ** (len(code) - 1) and number == int(number):
        return str(int(number)).zfill(len(code))
    return None


@cache
def _sections(code: str) -> list[tuple[re.Match[str] | None, bool]]:
    """The condition of each part of a format, and whether the part shows per cent."""
    return [(_CONDITION.search(section), "%" in section) for section in _DECORATION.sub("", code).split(";")]
