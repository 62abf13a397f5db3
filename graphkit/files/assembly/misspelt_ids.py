"""No table lists every worker, so a misspelt one reads as somebody new. Look for the signs of that."""

import re
import unicodedata
from collections.abc import Sequence
from typing import NamedTuple

from graphkit.files.formats.columns import Column
from graphkit.files.vocabulary import words
from graphkit.model.types import NOBODY
from graphkit.textfiles.place import Rows

_ROWS_EXAMINED = 100
_CELLS_EXAMINED = 200_000_000
_CANDIDATES_EXAMINED = 500
_WHOLE_FLOAT = re.compile(r"(-?\d+)[.,]0+")
_SCORE = re.compile(r"\d*[.,]\d*[1-9]\d*")
_INVISIBLE = re.compile("[\u200b-\u200f\u2060\ufeff]")
_ODD_SPACING = re.compile(r"[^\S \n]|  |[\u200b-\u200f\u2060\ufeff]")


class Pairs(NamedTuple):
    worker: Column
    firm: Column

    def workers_with(self, firm: str) -> set[str]:
        code = self.firm.values.index(firm) if firm in self.firm.values else NOBODY
        return {self.worker.values[v] for v in self.worker.codes[self.firm.codes == code].tolist()}


def plain_id(text: str) -> str:
    """An id without what software adds to it: `12.0` for `12`, no-break spaces, invisible marks."""
    whole = _WHOLE_FLOAT.fullmatch(text)
    return whole[1] if whole else " ".join(_INVISIBLE.sub("", text).split())


def likely_slips(rows: Rows, these: Pairs, others: Pairs) -> dict[int, str]:
    """For rows of `these` whose worker `others` never mention, the worker that was probably meant.

    That is one with nearly the same id, paired with the row's firm in `others` but not in `these`.
    """
    slips = {}
    affordable = _CELLS_EXAMINED // max(1, len(these.firm) + len(others.firm))
    for row in map(int, rows[: min(_ROWS_EXAMINED, affordable)]):
        firm = these.firm[row]
        candidates = sorted(others.workers_with(firm) - these.workers_with(firm))[:_CANDIDATES_EXAMINED]
        meant = next((name for name in candidates if _is_slip(these.worker[row], name)), None)
        if meant is not None:
            slips[row] = meant
    return slips


def unmistakable(names: Sequence[str], known: Sequence[str]) -> list[str]:
    """The names that are not a score, nor another spelling of a known one, or of an earlier one of them."""
    spellings = {plain_id(name).casefold() for name in known}
    kept: list[str] = []
    for name in names:
        is_slip = len(kept) < _ROWS_EXAMINED and any(_is_slip(name, other) for other in known[:_CANDIDATES_EXAMINED])
        if not is_slip and not _SCORE.fullmatch(name) and plain_id(name).casefold() not in spellings:
            spellings.add(plain_id(name).casefold())
            kept.append(plain_id(name) if _WHOLE_FLOAT.fullmatch(name) else name)
    return kept


def look_alikes(ids: Sequence[str]) -> list[tuple[str, str]]:
    """Pairs of ids that differ only in spacing or in invisible marks."""
    joined = "\n".join(ids)
    if (joined.isascii() and "  " not in joined) or not _ODD_SPACING.search(joined):
        return []
    known = set(ids)
    pairs = ((name, plain_id(name)) for name in ids if _ODD_SPACING.search(name))
    return [(name, plain) for name, plain in pairs if plain != name and plain in known]


def respellings(ids: Sequence[str]) -> list[tuple[str, str]]:
    """Pairs of ids that differ only in capitals, in the width of their letters, or in a final full stop.

    >>> respellings(["Ada", "Ben", "Ben.", "ada"])
    [('Ben.', 'Ben'), ('ada', 'Ada')]
    """
    joined = "\n".join([*ids, ""])
    if joined.isascii() and ".\n" not in joined and joined in (joined.lower(), joined.upper()):
        return []
    first: dict[str, str] = {}
    pairs = []
    for name in ids:
        earlier = first.setdefault(unicodedata.normalize("NFKC", name).casefold().removesuffix("."), name)
        if earlier != name:
            pairs.append((name, earlier))
    return pairs


def _is_slip(written: str, known: str) -> bool:
    """Nearly the same letters and the same numbers.

    >>> _is_slip("Zoe", "Zoë"), _is_slip("7", "007"), _is_slip("w1", "w2"), _is_slip("Ada", "Ben")
    (True, True, False, False)
    """
    from difflib import SequenceMatcher

    parts = words(written), words(known)
    numbers = [[word.lstrip("0") for word in each if word.isdecimal()] for each in parts]
    if numbers[0] != numbers[1] or not all(parts):
        return False
    left, right = ("".join(word for word in each if not word.isdecimal()) for each in parts)
    # Labels such as "Student A" and "Student B" are a series, not a slip.
    if parts[0][:-1] == parts[1][:-1] and len(parts[0][-1]) == 1 and not parts[0][-1].isdecimal():
        return left == right
    return SequenceMatcher(None, left, right).ratio() >= 0.75 or (len(left) > 2 and sorted(left) == sorted(right))
