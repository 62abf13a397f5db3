"""How the rules read the text of one cell. Each reader raises ValueError, with what was expected, rather than guess."""

import datetime
import re
import unicodedata
from collections.abc import Callable, Iterable, Sequence
from decimal import Decimal
from fractions import Fraction

from graphkit.model.text.cell_words import NO, PLACEHOLDERS, YES
from graphkit.model.text.timestamps import DayOrMonthError, time_levels

_NUMBER = re.compile(r"[+-]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]{1,3})?")
_COMMA_NUMBER = re.compile(r"[+-]?[0-9]+,[0-9]+")
_MAYBE_THOUSANDS = re.compile(r"[+-]?[1-9][0-9]{0,2}[.,][0-9]{3}")
_DATE = re.compile(r"[0-9]{4}-[0-9]{2}-[0-9]{2}(?:[ T][0-9:.]+)?")
_DAY_LENGTH = len("2019-08-31")
_IDLE_ENDING = re.compile(r"(-?[0-9]+)\.0+|([0-9]{4}-[0-9]{2}-[0-9]{2})[ T]00:00:00")
_SPREADSHEET_ERROR = re.compile(r"#N/A|#[A-Z][A-Z0-9/ ]+[!?]")
_SEPARATOR = re.compile(r"[;,|]")
_LONGEST_INT = 18
_NOT_KNOWN = frozenset(("unknown", "not known", "not given", "missing", "pending", "tba", "tbc", "tbd", "(blank)"))
_NOT_APPLICABLE = frozenset(("not applicable", "n.a.", "n / a", "<na>", "nil", "no", "no siblings"))


def word(text: str) -> str:
    """Without regard to case or spacing."""
    return " ".join(unicodedata.normalize("NFC", text).casefold().split())


def plain(text: str) -> str:
    """Without what programs add to a whole number or a day when they write one.

    >>> plain("7.0"), plain("2019-08-31 00:00:00"), plain("1.10"), plain("007")
    ('7', '2019-08-31', '1.10', '007')
    """
    match = _IDLE_ENDING.fullmatch(text)
    return (match[1] or match[2]) if match else text


def code(text: str) -> str:
    """What is compared when two cells, or a cell and a value in the rules, are matched."""
    return word(plain(text))


def unpadded_code(text: str) -> str:
    """The same, with a whole number's leading zeros dropped."""
    padded = code(text)
    return (padded.lstrip("0") or "0") if padded.isdigit() else padded


def several(text: str) -> list[str]:
    return [part.strip() for part in _SEPARATOR.split(text) if part.strip()]


def is_blank(text: str) -> bool:
    """Whether it is empty, or a placeholder such as N/A."""
    return not text or text.lower() in PLACEHOLDERS


def is_spreadsheet_error(text: str) -> bool:
    return text.startswith("#") and bool(_SPREADSHEET_ERROR.fullmatch(text))


def names_no_group(text: str) -> bool:
    """Whether those who share this cell, as a family or a site, have nothing in common."""
    if is_blank(text) or is_spreadsheet_error(text) or not any(map(str.isalnum, text)):
        return True
    said = word(text)
    return said in _NOT_KNOWN or said in _NOT_APPLICABLE


def is_answer(text: str) -> bool:
    return is_blank(text) or code(text) in YES or code(text) in NO


def answer(text: str, hint: str = "") -> bool:
    """A blank is no."""
    if not is_answer(text):
        raise ValueError(f"yes or no, {hint}" if hint else "yes or no")
    return code(text) in YES


def number(text: str, among_decimal_commas: bool = False) -> int | Decimal:
    """Exact, since lottery numbers can be longer than a float.

    >>> number("007"), number("7,5"), number("85%"), number("1,234", among_decimal_commas=True)
    (7, Decimal('7.5'), Decimal('0.85'), Decimal('1.234'))
    """
    if text.isascii() and text.isdigit() and len(text) <= _LONGEST_INT:
        return int(text)
    digits = text.removesuffix("%").strip()
    if not _NUMBER.fullmatch(digits) and not _COMMA_NUMBER.fullmatch(digits):
        raise ValueError("a number")
    if ("," in digits) != among_decimal_commas and _MAYBE_THOUSANDS.fullmatch(digits):
        raise ValueError("a number without what may be a thousands mark")
    amount = Decimal(digits.replace(",", "."))
    return amount / 100 if text.endswith("%") else amount


def number_reader(column: Iterable[str]) -> Callable[[str], int | Decimal]:
    """For the cells of one column, where a cell such as 0,75 shows that the comma of 1,234 is a decimal mark."""
    with_commas = (text.removesuffix("%").strip() for text in column if "," in text)
    has_decimal_commas = any(_COMMA_NUMBER.fullmatch(t) and not _MAYBE_THOUSANDS.fullmatch(t) for t in with_commas)
    return lambda text: number(text, has_decimal_commas)


def bare_among_percentages(column: Sequence[str]) -> list[str]:
    """In a column of numbers of which some have a %, those over 1 that have none, and so are read as over 100%.

    >>> bare_among_percentages(["80", "95%", "0.5"]), bare_among_percentages(["80", "95"])
    (['80'], [])
    """
    if not any(text.endswith("%") for text in column):
        return []
    bare = [text for text in column if _NUMBER.fullmatch(text.replace(",", "."))]
    return [text for text in bare if Decimal(text.replace(",", ".")) > 1]


def timestamp_reader(column: Sequence[str]) -> Callable[[str], int]:
    """For ordering the cells of one column of times such as 3/17/2031 9:05, in which the 17 shows what the day is."""
    expected = "a date such as 2019-08-31"
    try:
        levels = dict(zip(column, time_levels(column), strict=True))
    except DayOrMonthError:
        levels, expected = {}, f"{expected}, since nothing here shows whether the day or the month comes first"

    def level(text: str) -> int:
        if (known := levels.get(text)) is None:
            raise ValueError(expected)
        return known

    return level


def is_date(text: str) -> bool:
    """With a time of day or without."""
    return bool(_DATE.fullmatch(text))


def is_day(text: str) -> bool:
    """Whether it is a date with no time of day."""
    return len(text) == _DAY_LENGTH and is_date(text)


def without_time(text: str) -> str:
    return text[:_DAY_LENGTH] if is_date(text) else text


def moment(text: str) -> datetime.datetime:
    """A day alone is its first moment."""
    try:
        return datetime.datetime.fromisoformat(text if is_date(text) else "")
    except ValueError:
        raise ValueError("a date such as 2019-08-31") from None


def day(text: str) -> datetime.date:
    return moment(text).date()


def seats(text: str) -> int | Fraction:
    """A number of seats, or with % a share of them. A blank is none."""
    if is_blank(text):
        return 0
    expected = ValueError("a whole number of seats or a share such as 15%")
    is_share = text.endswith("%")
    try:
        amount = Fraction(number(text))
    except ValueError:
        raise expected from None
    if is_share and 0 <= amount <= 1:
        return amount
    if not is_share and amount.denominator == 1 and 0 <= amount < 2**31:
        return int(amount)
    raise expected
