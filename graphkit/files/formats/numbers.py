"""Numbers as people write them: decimal commas, thousands marks, ordinals, per cent, float noise."""

import re
import unicodedata
from collections.abc import Sequence
from contextlib import suppress
from decimal import Decimal
from typing import Any, Literal, TypeAlias

import numpy as np
from numpy.typing import NDArray

from graphkit.files.formats.columns import Column
from graphkit.files.formats.fault_log import FaultLog
from graphkit.model.errors import Fault, InputError
from graphkit.textfiles.place import Place

Floats: TypeAlias = NDArray[np.float64]
Keys: TypeAlias = NDArray[np.integer[Any]]
"""One for each row; lower is better, and equal keys are a tie."""
NumberUse: TypeAlias = Literal["amount", "rank", "exact", "score"]

NOISE = 1e-13
"""Scores closer than this, relative to their size, are equal: about 500 steps of a double."""
_LONGEST_NUMBER = 400
_MARKS = {"point": ".", "comma": ","}
_NUMBER = {
    mark: re.compile(
        rf"[+-]?(?=\{mark}?\d)([1-9]\d{{0,2}}([{grouping} '’]\d{{3}})+|\d*)"
        rf"(\{mark}\d*)?([eE][+-]?\d{{1,3}})?",
        re.ASCII,
    )
    for mark, grouping in (".,", ",.")
}
_PLAIN = {
    ".": str.maketrans("", "", ", '’"),
    ",": str.maketrans(",", ".", ". '’"),
}
_DECORATION = re.compile(r"^['#$€£¥]\s*|\s*(?:st|nd|rd|th|[$€£¥])$|(?<=\d)[oa°]$|[\u200b-\u200f\ufeff]", re.I)
_UNUSUAL = re.compile(r"[^0-9.,eE+-]")


def is_number(text: str) -> bool:
    if text.isascii() and len(text) <= _LONGEST_NUMBER and (text.isdigit() or text.isalpha()):
        return text.isdigit()
    return any(_spelled(_bare(text), mark) != "nan" for mark in _NUMBER)


def amounts(reading: FaultLog, place: Place, column: Column, what: str, most: int) -> NDArray[np.int64]:
    """A whole number from 0 to `most` for each row; -1 for a blank or a fault."""
    values = parsed(reading, place, column, what, "amount")
    is_share = np.fromiter((_bare(text).endswith("%") for text in column.values), bool) & np.isfinite(values)
    _reject(reading, place, column, is_share, f"the {what} {{!r:.60}} must be a whole number, not a percentage")
    values[is_share] = np.nan
    whole, negative, large = values == np.floor(values), values < 0, values > most
    for faulty, cause in (
        (~whole & ~negative & np.isfinite(values), "must be a whole number"),
        (negative, "cannot be negative"),
        (large, f"is past the limit of {most:,}"),
    ):
        _reject(reading, place, column, faulty, f"the {what} {{!r:.60}} {cause}", too_large=faulty is large)
    return np.where(whole & ~negative & ~large, values, -1).astype(np.int64)[column.codes]


def order_keys(reading: FaultLog, place: Place, column: Column, what: str, use: NumberUse, higher: bool) -> Keys:
    """The order of the rows by a numeric column. A blank is a fault."""
    spellings = _spellings(reading, place, column, what, use)
    values = _floats(reading, place, column, what, spellings)
    reading.reject(place, np.flatnonzero(column.blank()), lambda row: f"the {what} is missing")
    if use == "rank":
        _reject(reading, place, column, values < 0, f"the {what} {{!r:.60}} cannot be negative")
    levels = score_levels(values) if use == "score" else np.unique(values, return_inverse=True)[1]
    if len(values) and levels.max() + 1 < len(values) and _may_collide(spellings, values, use):
        levels = np.unique(np.array(list(map(Decimal, spellings))), return_inverse=True)[1]
    return (levels.max(initial=0) - levels if higher else levels).astype(np.int32)[column.codes]


def in_turn(keys: Sequence[Keys]) -> Keys:
    """Order by the first key, its ties by the second, and so on."""
    combined = keys[0]
    for key in keys[1:]:
        if combined.max(initial=0) >= 2**31:
            combined = np.unique(combined, return_inverse=True)[1]
        combined = combined * np.int64(int(key.max(initial=0)) + 1) + key
    return combined


def score_levels(values: Floats) -> Keys:
    """Dense ranks, lowest first, in which scores that differ only by float noise are equal.

    Neighbours are merged rather than rounded, because rounding parts any two that straddle a boundary.

    >>> score_levels(np.array([0.1 + 0.2, 0.3, 0.31])).tolist()
    [0, 0, 1]
    """
    distinct, level = np.unique(without_noise_at_zero(values), return_inverse=True)
    low, high = distinct[:-1], distinct[1:]
    with np.errstate(over="ignore"):
        noise = high - low <= NOISE * np.maximum(abs(low), abs(high))
    noise &= (low != np.floor(low)) | (high != np.floor(high))
    return np.concatenate(([0], np.cumsum(~noise)))[level]


def without_noise_at_zero(values: Floats) -> Floats:
    scale = min(1.0, float(np.nanmax(abs(values), initial=0)))
    return np.where(abs(values) < 1e-15 * scale, 0.0, values)


def parsed(reading: FaultLog, place: Place, column: Column, what: str, use: NumberUse) -> Floats:
    """A number for each of the column's values; NaN for a blank or a fault."""
    return _floats(reading, place, column, what, _spellings(reading, place, column, what, use))


def _may_collide(spellings: list[str], values: Floats, use: NumberUse) -> bool:
    """Whether distinct numbers, such as 20-digit lottery tickets, may have become one double."""
    if np.isnan(values).any():
        return False
    return bool(abs(values).max() >= 2**53) if use == "score" else max(map(len, spellings)) > 15


def _floats(reading: FaultLog, place: Place, column: Column, what: str, spellings: list[str]) -> Floats:
    values = np.fromiter(map(float, spellings), np.float64, len(spellings))
    values[np.isinf(values)] = np.nan
    if np.isnan(values).any():
        faulty = np.isnan(values) & np.fromiter(map(bool, column.values), bool)
        _reject(reading, place, column, faulty, f"the {what} {{!r:.60}} is not a number")
    return values


def _reject(
    reading: FaultLog, place: Place, column: Column, faulty: NDArray[np.bool_], cause: str, too_large: bool = False
) -> None:
    before, _, after = cause.rpartition("{!r:.60}")
    rows = column.rows_where(faulty)
    reading.reject(place, rows, lambda row: f"{before}{column[row]!r:.60}{after}", too_large=too_large)


def _spellings(reading: FaultLog, place: Place, column: Column, what: str, use: NumberUse) -> list[str]:
    """Each value as Python writes numbers."""
    joined = "".join(column.values)
    if joined.isascii() and joined.isdigit():
        return [text or "nan" for text in column.values]
    plain = not _UNUSUAL.search(joined)
    texts = column.values if plain else list(map(_bare, column.values))
    mark = _decimal_mark(reading, place, texts, use)
    if mark is None:
        row = int(column.rows_where([_spelled(text, ".") != _spelled(text, ",") for text in texts])[0])
        cause = (
            f"the {what} {column[row]!r} could have a decimal mark or a thousands mark; "
            "pass --decimal point or --decimal comma"
        )
        raise InputError(Fault(cause, place.file, place.lines([row])[0]))
    if plain and ("," if mark == "." else ".") not in joined:
        # Millions of distinct scores would take seconds to match against a pattern one by one.
        with suppress(ValueError):
            spellings = [text.replace(",", ".") or "nan" for text in texts]
            sum(map(float, spellings))
            return spellings
    return [_spelled(text, mark) for text in texts]


def _decimal_mark(reading: FaultLog, place: Place, texts: list[str], use: NumberUse) -> str | None:
    """A value such as 0,75 settles it for its column. None if only 1,234 and its like do, and it matters."""
    marked = ""
    for text in texts:
        if "," in text or "." in text:
            fits = [mark for mark in _NUMBER if _spelled(text, mark) != "nan"]
            if len(fits) == 1:
                return fits[0]
            marked = text if fits else marked
    if not marked or ("." in marked and not place.delimiter):
        return "."
    if stated := place.decimal or reading.decimal:
        return _MARKS[stated]
    if place.delimiter in (",", "") and ("." in marked or use in ("amount", "rank")):
        return "."
    point, comma = (np.array([float(_spelled(text, mark)) for text in texts]) for mark in _NUMBER)
    if use in ("amount", "rank"):
        whole = [mark for mark, values in zip(_NUMBER, (point, comma), strict=True) if not (values % 1 > 0).any()]
        if len(whole) == 1:
            return whole[0]
    by_point, by_comma = (np.unique(values, return_inverse=True)[1] for values in (point, comma))
    return "." if use != "amount" and np.array_equal(by_point, by_comma) else None


def _bare(text: str) -> str:
    if len(text) > _LONGEST_NUMBER:
        return "nan"
    return _DECORATION.sub("", unicodedata.normalize("NFKC", text)).replace("\u2212", "-")


def _spelled(text: str, mark: str) -> str:
    if text.endswith("%"):
        number = _spelled(text.rstrip("% "), mark)
        return number if number == "nan" else str(Decimal(number).scaleb(-2))
    return text.translate(_PLAIN[mark]) if _NUMBER[mark].fullmatch(text) else "nan"
