"""How far apart two names of one id are. Authorities respell names every year, and now and then reuse an id."""

import re
import unicodedata
from collections.abc import Sequence
from difflib import SequenceMatcher
from typing import Literal

_SLIP_OF_THE_PEN = 0.8
"""How alike two words with the same initial must be, by difflib's ratio, to count as one."""


def name_words(name: str) -> tuple[str, ...]:
    """Its words, without case, accents or punctuation."""
    letters = (letter for letter in unicodedata.normalize("NFKD", name) if not unicodedata.combining(letter))
    return tuple(re.findall(r"[^\W_]+", re.sub("['\u2019]", "", "".join(letters).casefold())))


def name_change(before: str, after: str) -> Literal["respelled", "renamed", "reused"]:
    """It is `renamed` if words were only added or only dropped, and `reused` if some took the place of others.

    >>> name_change("QUIMICO, LIC. EN QUIMICA", "Química, Licenciatura en Química")
    'respelled'
    >>> name_change("Law", "Law (evening)"), name_change("Law, North College", "Law, South College")
    ('renamed', 'reused')
    """
    old, new = name_words(before), name_words(after)
    if "".join(old) == "".join(new):
        return "respelled"
    has_lost, has_gained = _has_own_word(old, new), _has_own_word(new, old)
    if has_lost and has_gained:
        return "reused"
    return "renamed" if has_lost or has_gained else "respelled"


def _has_own_word(words: Sequence[str], others: Sequence[str]) -> bool:
    """A word that both names have is accounted for, so it cannot also be what an abbreviation stands for."""
    spare = [other for other in others if others.count(other) > words.count(other)]
    return any(not any(_is_same_word(word, other) for other in spare) for word in words if word not in others)


def _is_same_word(first: str, second: str) -> bool:
    """Whether one is short for the other, as "gral" is for "general", or a slip for it. Numbers must be equal."""
    if first[0] != second[0] or not (first + second).isalpha():
        return False
    short, long = sorted((first, second), key=len)
    rest_of_long = iter(long)
    is_abbreviation = all(letter in rest_of_long for letter in short)
    return is_abbreviation or SequenceMatcher(None, first, second).ratio() >= _SLIP_OF_THE_PEN
