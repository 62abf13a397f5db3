"""How the number of stable matchings, and a share of them, are told."""

from fractions import Fraction

from graphkit.model.closed_sets import COUNTING_STEPS, LARGEST_COUNTED_PART, ClosedSets

COUNTED_DIGITS = 1_000
COUNTING_LIMITS = f"{COUNTING_STEPS:,} steps, or {LARGEST_COUNTED_PART:,} rotations in one connected part"
NOT_KNOWN = "not known"
_DIGITS_SHOWN = 18
_LARGEST_DENOMINATOR_SHOWN = 999_999


def stated_count(closed_sets: ClosedSets) -> int | None:
    """The count, unless counting gave up or the number is too long for a reader of JSON."""
    count = closed_sets.count
    return count if count is not None and count < 10**COUNTED_DIGITS else None


def readable_count(count: int | None) -> str:
    """The count in a few characters.

    >>> readable_count(1024), readable_count(2**100), readable_count(None)
    ('1,024', 'about 1.26 x 10^30', 'not known')
    """
    if count is None:
        return NOT_KNOWN
    digits = str(count)
    if len(digits) <= _DIGITS_SHOWN:
        return f"{count:,}"
    return f"about {digits[0]}.{digits[1:3]} x 10^{len(digits) - 1}"


def readable_share(share: Fraction | None) -> str:
    """A share that is not 1 is never rounded up to all, and none is rounded down to 0.

    >>> [readable_share(share) for share in (Fraction(3, 23), Fraction(1), 1 - Fraction(1, 10**9), None)]
    ['13.0% (3/23)', 'all', 'over 99.9%', 'not known']
    """
    if share is None:
        return NOT_KNOWN
    if share == 1:
        return "all"
    if share < Fraction(1, 1000):
        percent = "under 0.1%"
    elif share > Fraction(999, 1000):
        percent = "over 99.9%"
    else:
        percent = f"{float(share):.1%}"
    return f"{percent} ({share})" if share.denominator <= _LARGEST_DENOMINATOR_SHOWN else percent


def share_json(share: Fraction | None) -> float | None:
    """The nearest double, as JSON and a spreadsheet hold it."""
    return None if share is None else float(share)
