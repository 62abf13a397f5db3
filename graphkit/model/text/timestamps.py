"""Dates and times as forms and spreadsheets write them."""

import datetime
import re
from collections.abc import Sequence

_TIMESTAMP = re.compile(
    r"(?P<first>\d{1,4})[-/.](?P<second>\d{1,2})[-/.](?P<third>\d{1,4})"
    r"(?:[ T,]+(?P<hour>\d\d?):(?P<minute>\d\d)(?::(?P<seconds>\d\d(?:\.\d{1,9})?))?\s*(?:(?P<half>[ap])\.? ?m\.?)?"
    r"\s*(?P<zone>[a-z]{1,4})?(?:(?P<sign>[+-])(?P<hours>\d\d?)(?::?(?P<minutes>\d\d))?)?)?",
    re.IGNORECASE | re.ASCII,
)
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_SPELLED_DAY = re.compile(
    r"(?:[a-z]+, ?)?(?:(\d\d?)[ -]([a-z]+)|([a-z]+) (\d\d?),?)[ -](\d{4})(?: at\b)?", re.IGNORECASE
)
_HOURS_AHEAD = {
    "": 0,
    "Z": 0,
    "UTC": 0,
    "GMT": 0,
    "WET": 0,
    "BST": 1,
    "WEST": 1,
    "CET": 1,
    "CEST": 2,
    "EET": 2,
    "EEST": 3,
}
_HOURS_AHEAD |= {"AST": -4, "ADT": -3, "EST": -5, "EDT": -4, "CST": -6, "CDT": -5, "MST": -7, "MDT": -6, "PST": -8}
_HOURS_AHEAD |= {"PDT": -7, "AKST": -9, "AKDT": -8, "HST": -10}
_CENTURY_TURNS_AT = 69
"""A year of two digits below this is in the 2000s, as in POSIX."""


class DayOrMonthError(ValueError):
    """The order of some dates depends on whether the day or the month is written first."""


def is_timestamp(text: str) -> bool:
    return moment(text, day_first=True) is not None or moment(text, day_first=False) is not None


def moment(text: str, *, day_first: bool) -> datetime.datetime | None:
    """None if the text is no date. A year of four digits may also come first. A time with an offset becomes UTC.

    >>> str(moment("3/9/2031 1:05 PM", day_first=False)), moment("3/17/2031", day_first=True)
    ('2031-03-09 13:05:00', None)
    """
    parts = _TIMESTAMP.fullmatch(_SPELLED_DAY.sub(_in_digits, " ".join(text.split()), count=1))
    if parts is None or (zone := (parts["zone"] or "").upper()) not in _HOURS_AHEAD:
        return None
    date = _year_month_day(parts, day_first)
    if date is None:
        return None
    year, month, day = date
    seconds = datetime.timedelta(seconds=float(parts["seconds"] or 0))
    offset = datetime.timedelta(hours=int(parts["hours"] or 0), minutes=int(parts["minutes"] or 0))
    try:
        local = datetime.datetime(year, month, day, _hour_of_day(parts), int(parts["minute"] or 0)) + seconds
        ahead = datetime.timedelta(hours=_HOURS_AHEAD[zone]) + (-offset if parts["sign"] == "-" else offset)
        return local - ahead
    except (ValueError, OverflowError):
        return None


def _year_month_day(parts: re.Match[str], day_first: bool) -> tuple[int, int, int] | None:
    """None if neither end of the date can be a year."""
    first, second, third = int(parts["first"]), int(parts["second"]), int(parts["third"])
    if len(parts["first"]) == 4:
        return first, second, third
    if len(parts["third"]) == 4:
        year = third
    elif len(parts["third"]) == 2:
        year = third + (2000 if third < _CENTURY_TURNS_AT else 1900)
    else:
        return None
    return (year, second, first) if day_first else (year, first, second)


def _hour_of_day(parts: re.Match[str]) -> int:
    hour = int(parts["hour"] or 0)
    if not parts["half"]:
        return hour
    is_afternoon = parts["half"].lower() == "p"
    return hour % 12 + (12 if is_afternoon else 0)


def _in_digits(spelled: re.Match[str]) -> str:
    """`2031-3-17` for `Monday, 17 March 2031` or `Mar 17, 2031`."""
    day, month = spelled[1] or spelled[4], (spelled[2] or spelled[3])[:3].lower()
    return f"{spelled[5]}-{_MONTHS.index(month) + 1}-{day}" if month in _MONTHS else spelled[0]


def time_levels(texts: Sequence[str], day_first: bool | None = None) -> list[int | None]:
    """For each text its place among the distinct times, earliest first, or None if it is no date.

    Without `day_first`, the reading that makes dates of more of the texts is taken. Raises `DayOrMonthError`
    if both fit equally well and give different orders.

    >>> time_levels(["3/17/2031 13:30", "3/17/2031 9:05", "3/9/2031", "soon"])
    [2, 1, 0, None]
    """
    if day_first is not None:
        moments = [moment(text, day_first=day_first) for text in texts]
        level = {time: at for at, time in enumerate(sorted({time for time in moments if time}))}
        return [None if time is None else level[time] for time in moments]
    by_day, by_month = time_levels(texts, True), time_levels(texts, False)
    if by_day != by_month and by_day.count(None) == by_month.count(None):
        raise DayOrMonthError
    return min(by_day, by_month, key=lambda levels: levels.count(None))
