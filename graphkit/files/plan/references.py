"""How a plan names columns: `Seats`, `column 3`, `Choice *`, `Kiln .. Forge` or `column 2 ..`."""

import math
import re
import unicodedata
from collections.abc import Sequence
from functools import lru_cache

_POSITION = re.compile(r"column ([1-9]\d{0,5})", re.IGNORECASE)
_LEAST_RUN = 4
"""Fewer neighbouring columns than this are listed, not given as a range."""


@lru_cache(maxsize=4096)
def loose(text: str) -> str:
    """The same for texts that differ only in letter case, spacing or the way that accents are stored."""
    return " ".join(unicodedata.normalize("NFC", text).split()).casefold()


def star_in(pattern: str, text: str) -> str | None:
    """What `*` stands for if the text fits the pattern, and otherwise None. `?` is any one character.

    >>> star_in("rank [*]", "Rank [Kiln]"), star_in("P??", "P01"), star_in("P??", "P01_B")
    ('Kiln', 'P01', None)
    """
    if "*" not in pattern and "?" not in pattern:
        return text if loose(pattern) == loose(text) else None
    match = _as_regex(pattern).fullmatch(" ".join(unicodedata.normalize("NFC", text).split()))
    return match and (match[match.lastindex] if match.lastindex else text).strip()


@lru_cache(maxsize=256)
def _as_regex(pattern: str) -> re.Pattern[str]:
    """The parts between stars are taken at their first fit, so that no pattern takes long to fail."""
    parts = [re.escape(part).replace(r"\?", ".") for part in " ".join(pattern.split()).split("*")]
    middle = "".join(f"(?>.*?{part})" for part in parts[1:-1])
    return re.compile(f"{parts[0]}{middle}(.*){parts[-1]}" if len(parts) > 1 else parts[0], re.IGNORECASE)


def find(headings: Sequence[str], reference: str) -> dict[int, str]:
    """The positions that a reference names, each with its heading or with what `*` stands for in it.

    A heading counts before any other meaning. The result is empty if nothing fits.

    >>> find(["id", "a", "b", "c"], "b .."), find(["id", "a"], "Column 2")
    ({2: 'b', 3: 'c'}, {1: 'a'})
    """
    if found := _one(headings, reference):
        return {position: headings[position] for position in found}
    for dots in re.finditer(r"(?=\.\.)", reference):
        first, last = reference[: dots.start()].strip(), reference[dots.start() + 2 :].strip()
        starts, ends = _one(headings, first), _one(headings, last) if last else [len(headings) - 1]
        if len(starts) == len(ends) == 1:
            return {position: headings[position] for position in range(starts[0], ends[0] + 1)}
    stars = {position: star_in(reference, heading) for position, heading in enumerate(headings) if heading}
    fitting = [(position, star) for position, star in stars.items() if star is not None]
    # Headings that were sorted as text have Choice 10 before Choice 2.
    return dict(sorted(fitting, key=lambda found: int(found[1][:9]) if found[1].isdecimal() else math.inf))


def _one(headings: Sequence[str], reference: str) -> list[int]:
    """By heading or position. There are several only if a heading is repeated."""
    if not reference:
        return []
    found = [p for p, heading in enumerate(headings) if heading == reference]
    found = found or [p for p, heading in enumerate(headings) if loose(heading) == loose(reference)]
    if not found and (match := _POSITION.fullmatch(reference)) and int(match[1]) <= len(headings):
        return [int(match[1]) - 1]
    return found


def is_repeated(headings: Sequence[str], reference: str) -> bool:
    return len(_one(headings, reference)) > 1


def reaches_past(headings: Sequence[str], reference: str) -> bool:
    """Whether it may name columns to the right of the last heading."""
    if _one(headings, reference):
        return False
    last = _POSITION.fullmatch(reference.rpartition("..")[2].strip())
    return reference.endswith("..") or bool(last and int(last[1]) > len(headings))


def reference_to(headings: Sequence[str], position: int) -> str:
    """The heading, unless it is blank or repeated."""
    return headings[position] if _one(headings, headings[position]) == [position] else f"column {position + 1}"


def references_to(headings: Sequence[str], positions: Sequence[int]) -> list[str]:
    """The same for several, with runs of neighbours as ranges. A run that ends without a heading is left open."""
    runs: list[list[int]] = []
    for position in positions:
        if runs and runs[-1][-1] == position - 1:
            runs[-1].append(position)
        else:
            runs.append([position])
    references = []
    for run in runs:
        first, last = reference_to(headings, run[0]), reference_to(headings, run[-1])
        is_open = run[-1] == len(headings) - 1 and bool(_POSITION.fullmatch(last))
        span = f"{first} .." if is_open else f"{first} .. {last}"
        if (is_open or len(run) >= _LEAST_RUN) and list(find(headings, span)) == run:
            references.append(span)
        else:
            references += [reference_to(headings, position) for position in run]
    return references
