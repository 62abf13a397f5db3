"""How the rules read one cell. Each reader raises ValueError, with what was expected, rather than guess."""

import datetime
import re
import unicodedata
from decimal import Decimal
from fractions import Fraction

from graphkit.model.details import Value

_YES = ("yes", "y", "true", "1", "x", "✓", "✔", "si", "sí", "sim", "oui", "ja")
_NO = ("no", "n", "false", "0", "", "não", "nao", "non", "nein", "nee")
_ANSWERS = dict.fromkeys(_YES, True) | dict.fromkeys(_NO, False)
_NUMBER = re.compile(r"[+-]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]{1,3})?")
# 1,234 might be either, so it is left to `--decimal`.
_DECIMAL_COMMA = re.compile(r"[+-]?(?:[0-9]+,(?:[0-9]{1,2}|[0-9]{4,})|0,[0-9]{3})")
_DATE = re.compile(r"[0-9]{4}-[0-9]{2}-[0-9]{2}(?:[ T][0-9:.]+)?")
_SEPARATOR = re.compile(r"[;,|]")


def written(value: Value) -> str:
    """
    >>> written(None), written(7.0), written(True)
    ('', '7', 'true')
    """
    if isinstance(value, float) and value.is_integer():
        return str(int(value))
    return "" if value is None else str(value).lower() if isinstance(value, bool) else str(value).strip()


def word(value: Value) -> str:
    """What counts when values are matched: not case, nor spacing."""
    return " ".join(unicodedata.normalize("NFC", written(value)).casefold().split())


def several(value: Value) -> list[str]:
    return [part.strip() for part in _SEPARATOR.split(written(value)) if part.strip()]


def is_answer(value: Value) -> bool:
    return word(value) in _ANSWERS


def answer(value: Value, hint: str = "") -> bool:
    """A blank is no."""
    if not is_answer(value):
        raise ValueError(f"yes or no, {hint}" if hint else "yes or no")
    return _ANSWERS[word(value)]


def number(value: Value) -> int | Decimal:
    """Exact, since lottery numbers can be longer than a float."""
    if isinstance(value, int):
        return value
    text = written(value)
    if _NUMBER.fullmatch(text) or _DECIMAL_COMMA.fullmatch(text):
        return Decimal(text.replace(",", "."))
    raise ValueError("a number")


def is_date(value: Value) -> bool:
    return bool(_DATE.fullmatch(written(value)))


def moment(value: Value) -> datetime.datetime:
    try:
        return datetime.datetime.fromisoformat(written(value) if is_date(value) else "")
    except ValueError:
        raise ValueError("a date such as 2019-08-31") from None


def seats(value: Value) -> int | Fraction:
    """A number of seats, or with % a share of them. A blank is none."""
    text = written(value) or "0"
    try:
        amount = Fraction(number(text.removesuffix("%")))
    except ValueError:
        amount = Fraction(-1)
    if text.endswith("%") and 0 <= amount <= 100:
        return amount / 100
    if not text.endswith("%") and amount.denominator == 1 and 0 <= amount < 2**31:
        return int(amount)
    raise ValueError("a whole number of seats or a share such as 15%")
