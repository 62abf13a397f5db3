"""Ids are text. A market keeps them sorted, so that nothing depends on the order of its input."""

import unicodedata
from bisect import bisect_left
from collections.abc import Sequence
from numbers import Integral

from graphkit.model.errors import InputError

_NEIGHBOURS_SEARCHED = 2_000


def clean_id(value: object) -> str:
    """The id as a market keeps it: as written, without outer spaces and with accents composed (NFC)."""
    if isinstance(value, Integral) and not isinstance(value, bool):
        return str(value)
    if not isinstance(value, str):
        raise InputError(f"an id must be text or a whole number, not {value!r:.60}")
    text = str(value).strip()
    if not text.isascii():
        text = unicodedata.normalize("NFC", text)
        if any("\ud800" <= character <= "\udfff" for character in text):
            raise InputError(f"the id {text!a} is not valid Unicode")
    if not text:
        raise InputError("an id is empty")
    if "\0" in text:
        raise InputError(f"the id {text!r} holds a NUL character")
    return text


def find(ids: Sequence[str], wanted: object) -> int | None:
    """The position of an id in sorted `ids`, or None."""
    try:
        text = clean_id(wanted)
    except InputError:
        return None
    position = bisect_left(ids, text)
    return position if position < len(ids) and ids[position] == text else None


def unknown_id(kind: str, wanted: object, ids: Sequence[str]) -> str:
    """Say that there is no such worker or firm, and suggest the nearest of the sorted `ids`."""
    from difflib import get_close_matches

    text = str(wanted)
    # Comparing with a million ids would take longer than the question did.
    nearby: dict[str, str] = {}
    for spelling in {text, text.lower(), text.upper(), text.title()}:
        middle = bisect_left(ids, spelling)
        window = ids[max(0, middle - _NEIGHBOURS_SEARCHED) : middle + _NEIGHBOURS_SEARCHED]
        nearby.update((name.casefold(), name) for name in window)
    nearest = get_close_matches(text[:200].casefold(), nearby, n=1, cutoff=0.5)
    return f"unknown {kind} {text!r:.200}" + (f" (did you mean {nearby[nearest[0]]!r}?)" if nearest else "")
