"""Ids are text. A market keeps them sorted, so that nothing depends on the order of its input."""

import re
import unicodedata
from bisect import bisect_left
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from numbers import Integral

from graphkit.model.errors import InputError
from graphkit.model.text.description import listed

_NEIGHBOURS_SEARCHED = 2_000
_DIGITS = re.compile(r"\d+")


def clean_id(value: object) -> str:
    """The id as a market keeps it: as written, without outer spaces and with accents composed (NFC).

    Raises `InputError` unless the value is a whole number, or text that is valid and not empty.
    """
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


def unknown_id(noun: str, wanted: object, ids: Sequence[str]) -> str:
    """Say that there is no such worker or firm, and suggest the nearest of the sorted `ids`.

    An id with other digits is somebody else, however near, so it is never suggested.

    >>> unknown_id("pupil", "004018", ["004218"]), unknown_id("pupil", "S4018", ["s4018"])
    ("unknown pupil '004018'", "unknown pupil 'S4018' (did you mean 's4018'?)")
    """
    from difflib import get_close_matches

    text = str(wanted)
    digits = _DIGITS.findall(text)
    # Comparing with a million ids would take longer than the question did.
    nearby: dict[str, str] = {}
    for spelling in {text, text.lower(), text.upper(), text.title()}:
        middle = bisect_left(ids, spelling)
        window = ids[max(0, middle - _NEIGHBOURS_SEARCHED) : middle + _NEIGHBOURS_SEARCHED]
        nearby.update((name.casefold(), name) for name in window if _DIGITS.findall(name) == digits)
    nearest = get_close_matches(text[:200].casefold(), nearby, n=1, cutoff=0.5)
    message = f"unknown {noun} {text!r:.200}"
    if nearest:
        message += f" (did you mean {nearby[nearest[0]]!r}?)"
    return message


@dataclass(frozen=True, eq=False)
class Roster:
    """One side's sorted ids and their names. Every worker or firm is looked up, and named, through here."""

    noun: str
    ids: Sequence[str]
    name_of: Callable[[int], str] | None = None
    """Gives the name at a position. It is None if this side has no names; to read one, use `name`."""
    may_be_left_out: bool = False
    """Whether the market's rules leave out some rows of its files."""

    def find(self, wanted: object) -> int | None:
        """The position of an id, or else of a name that only one has."""
        position = self.find_id(wanted)
        if position is None and len(named := self._named(wanted)) == 1:
            return named[0]
        return position

    def find_id(self, wanted: object) -> int | None:
        """The position of an id, or None. Names are not tried."""
        return find(self.ids, wanted)

    def position(self, wanted: object, other_side: "Roster") -> int:
        """The same as `find`, but raises `InputError` if there is none. `other_side` improves the message."""
        position = self.find(wanted)
        if position is not None:
            return position
        if not self._named(wanted) and other_side.find(wanted) is not None:
            raise InputError(
                f"unknown {self.noun} {wanted!r}: that is a {other_side.noun} (a pair is WORKER FIRM, in that order)"
            )
        raise InputError(self.unknown(wanted))

    def unknown(self, wanted: object) -> str:
        """Why `find` gave None. Names are never suggested: a near one is another person."""
        if named := self._named(wanted):
            ids = listed([self.ids[position] for position in named])
            return f"more than one {self.noun} is called {wanted!r:.200}; give the id: {ids}"
        message = unknown_id(self.noun, wanted, self.ids)
        if self.may_be_left_out:
            message += "; the rules may have left them out"
        return message

    @property
    def has_names(self) -> bool:
        """Whether the market gives names for this side."""
        return self.name_of is not None

    def name(self, position: int) -> str:
        """The name alone, such as "Ada Byron", for a column beside the id. It is empty if there is none."""
        return "" if self.name_of is None else self.name_of(position)

    def name_of_id(self, agent: str) -> str:
        """The same for an id. It is also empty if there is no such id."""
        position = self.find_id(agent) if self.has_names else None
        return "" if position is None else self.name(position)

    def label(self, agent: str) -> str:
        """How an id is shown to people: "Ada Byron (0042)", or just "0042" if it has no other name."""
        name = self.name_of_id(agent)
        if name and name != agent:
            return f"{name} ({agent})"
        return agent

    def short_label(self, agent: str) -> str:
        """For a text that has already given the label: the name, or else the id."""
        return self.name_of_id(agent) or agent

    def _named(self, wanted: object) -> list[int]:
        return self._by_name.get(_name_key(wanted), []) if isinstance(wanted, str) else []

    @cached_property
    def _by_name(self) -> dict[str, list[int]]:
        if not self.has_names:
            return {}
        positions: dict[str, list[int]] = {}
        for position in range(len(self.ids)):
            if name := self.name(position):
                positions.setdefault(_name_key(name), []).append(position)
        return positions


def _name_key(name: str) -> str:
    return unicodedata.normalize("NFC", " ".join(name.split())).casefold()
