"""A whole ranking in one cell: `a;b;c;`, `[a, [b, c]]`, `a (b c)` or `a > b = c`."""

import json
import re
from collections.abc import Iterable
from contextlib import suppress
from functools import cache

from graphkit.files.formats.columns import tidy

SEPARATORS = (";", "\n", ">", "|", ",", "\t", " ")
OPENING, CLOSING = "[({", "])}"
_QUOTED = r""""(?:[^"\\]|\\.)*"|'(?:[^'\\]|\\.)*'"""
_QUOTED_ENTRY = re.compile(rf"([\[({{\s]*)({_QUOTED})([\])}}\s]*)", re.DOTALL)


def tiers(text: str, separator: str, *, enclosed: bool = False) -> list[list[str]]:
    """Best first. Brackets enclose a tie, except for square ones around it all, or any if `enclosed`.

    >>> tiers("[a, ['b', 'c, d']]", ","), tiers("a (b c)", " "), tiers("Kiln (new);Loom;", ";")
    ([['a'], ['b', 'c, d']], [['a'], ['b', 'c']], [['Kiln (new)'], ['Loom']])
    """
    if (enclosed or text[:1] == "[") and is_enclosed(text):
        text = text[1:-1]
    found: list[list[str]] = []
    depth = 0
    for piece in _pieces(separator).findall(text):
        name, change = _entry(piece.strip())
        if depth <= 0:
            found.append([])
        found[-1] += map(tidy, name.split("=")) if separator == ">" else [tidy(name)]
        depth = max(0, depth + change)
    return [tie for tie in ([name for name in tie if name] for tie in found) if tie]


def pieces(text: str, separator: str) -> list[str]:
    """The cells of a line, in which a tie keeps its brackets."""
    return [tie[0] if len(tie) == 1 else json.dumps(tie, ensure_ascii=False) for tie in tiers(text, separator)]


def names_in(cells: Iterable[str], separator: str) -> list[str]:
    return [name for cell in cells for tie in tiers(cell, separator) for name in tie]


def is_enclosed(text: str) -> bool:
    """Whether the first bracket closes at the very end."""
    if len(text) < 2 or text[0] not in OPENING or text[-1] not in CLOSING:
        return False
    depth = 0
    for bracket in re.findall(r"[\[({\])}]", re.sub(_QUOTED, "", text[:-1])):
        depth += 1 if bracket in OPENING else -1
        if not depth:
            return False
    return True


@cache
def _pieces(separator: str) -> re.Pattern[str]:
    end = rf"[{re.escape(separator)}]"
    return re.compile(rf"[\[({{\s]*(?:{_QUOTED})[\])}}\s]*?(?=\s*(?:{end}|\Z))|[^{re.escape(separator)}]+", re.DOTALL)


def _entry(piece: str) -> tuple[str, int]:
    """A name, and the ties that open with it less those that close."""
    if quoted := _QUOTED_ENTRY.fullmatch(piece):
        before, name, after = quoted.groups()
        with suppress(ValueError):
            name = f'"{json.loads(name)}"'
        return name[1:-1].replace("\\'", "'"), len("".join(before.split())) - len("".join(after.split()))
    opened = len(piece) - len(piece.lstrip(OPENING))
    closed = len(piece) - len(piece.rstrip(CLOSING))
    change = max(-closed, min(opened, sum(map(piece.count, OPENING)) - sum(map(piece.count, CLOSING))))
    name = (piece[change:] if change >= 0 else piece[:change]).strip()
    return name[1:-1] if is_enclosed(name) else name, change


def tie_in(cell: str) -> list[str]:
    """The names of a cell such as `(North South)`."""
    return names_in([cell], mark_within(cell))


def mark_within(brackets: str) -> str:
    """What separates the names of a cell in brackets."""
    return next((mark for mark in ",;" if mark in brackets), " ")
