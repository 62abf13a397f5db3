"""What the words of headings and file names mean, as all the loaders in use say together."""

import re
import unicodedata
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import lru_cache
from itertools import pairwise
from pathlib import Path
from typing import Any, Literal, NamedTuple, TypeAlias

from graphkit.model.text.words import Words

Agent: TypeAlias = Literal["worker", "firm"]
OTHER: dict[Agent, Agent] = {"worker": "firm", "firm": "worker"}
ORDERING = ("firm_rank", "lottery", "priority", "rank", "score", "worker_rank")
LIMIT_COLUMNS = ("default_firm_budget", "firm_budget", "group", "group_budget", "seat_cost", "total_budget")

# How well a header fits a role; of two columns, the better fit is used.
OWN, STANDARD, AS_ID, USUAL, AS_NAME = range(5)
_AFFIXES = {"id": AS_ID, "code": AS_ID, "no": AS_ID, "num": AS_ID, "number": AS_ID, "name": AS_NAME}
_IDENTIFIED = ("worker", "firm", "assignment", "group", "supervisor", "pool")
_FILLERS = frozenset(("of", "the", "your", "s", "full"))
_WORD = re.compile(r"[^\W\d_]+|\d+")
_CAMEL_HUMP = re.compile(r"(?<=[a-z])(?=[A-Z])")
_ASIDE = re.compile(r"\([^()]*\)")
_LONGEST_NAME = 300
_NO_NOUNS = frozenset(("stu", "uni", "response", "male", "female"))


def words(text: str) -> list[str]:
    """
    >>> words("ProjectID"), words("Opción_1")
    (['project', 'id'], ['opcion', '1'])
    """
    text = text[:_LONGEST_NAME]
    if not text.isascii():
        letters = unicodedata.normalize("NFKD", text)
        text = "".join(c for c in letters if unicodedata.category(c) not in ("Mn", "Cf"))
    return _WORD.findall(_CAMEL_HUMP.sub(" ", text).casefold())


@lru_cache(maxsize=4096)
def name_key(text: str) -> str:
    if text.isascii() and text.isalpha() and text.islower():  # as nearly all the loaders' own names are
        return text[:_LONGEST_NAME]
    return "".join(word for word in words(text) if word not in _FILLERS) or text.casefold()


@lru_cache(maxsize=4096)
def _phrases(text: str) -> set[str]:
    single = words(text)
    return {*single, *map("".join, pairwise(single)), "".join(single)}


class Meaning(NamedTuple):
    role: str
    fit: int


class Join(NamedTuple):
    meaning: Meaning
    keys: tuple[str, ...]


class Authority(NamedTuple):
    """What comes with tables that have all these headings."""

    headings: frozenset[str]
    rules: str | None
    words: list[str] | None


@dataclass
class Loader:
    """The built-in names together, under those of the loaders that were asked for."""

    shape: str | None = None
    meanings: dict[str, Meaning] = field(default_factory=dict)
    joins: list[Join] = field(default_factory=list)
    choice_words: list[str] = field(default_factory=list)
    usual_files: dict[str, set[str]] = field(default_factory=dict)
    own_files: dict[str, list[str]] = field(default_factory=dict)
    own_columns: dict[str, list[Any]] = field(default_factory=dict)
    better: dict[str, str] = field(default_factory=dict)
    own_better: dict[str, str] = field(default_factory=dict)
    hints: dict[str, set[str]] = field(default_factory=dict)
    nouns: dict[str, dict[str, str]] = field(default_factory=dict)
    """By side, the singular of each word that a market may call it."""
    authorities: list[Authority] = field(default_factory=list)
    plans: list[Path | Mapping[str, Any]] = field(default_factory=list)
    """The loaders that are complete plans, which add nothing to the names above."""
    is_customised: bool = False
    """Whether any other loader was asked for."""

    def meaning(self, header: str) -> Meaning | None:
        return self.meanings.get(name_key(header)) or self.meanings.get(name_key(_ASIDE.sub("", header)))

    def role(self, header: str) -> str | None:
        meaning = self.meaning(header)
        return meaning.role if meaning else None

    def names_minimum(self, header: str) -> bool:
        """Only the whole heading counts, since `Minimum (age)` is no number of seats and `Mins` are minutes."""
        meaning = self.meanings.get(name_key(header))
        return meaning is not None and meaning.role == "minimum" and (meaning.fit == OWN or name_key(header) != "mins")

    def roles_in(self, name: str) -> list[str]:
        """The roles that the words of a file's name stand for, in order."""
        return [self.meanings[word].role for word in words(name) if word in self.meanings]

    def speaks_of_order(self, name: str) -> bool:
        """Whether a word of it is such as rank, preference or score."""
        return not set(ORDERING).isdisjoint(self.roles_in(name))

    def side_in(self, name: str) -> Agent | None:
        return next((side for role in self.roles_in(name) for side in OTHER if role == side), None)

    def side_hinted(self, name: str) -> Agent | None:
        """The same from weaker words too: `mentees`, `hosp_prefs`."""
        sides = (
            side
            for word in words(name)
            for side in OTHER
            if word in self.hints[side] or (len(word) > 3 and any(noun.startswith(word) for noun in self.nouns[side]))
        )
        return self.side_in(name) or next(sides, None)

    def hinted(self, text: str, *kinds: str) -> bool:
        """Whether a word or phrase of the text is among these kinds of hint."""
        return any(not _phrases(text).isdisjoint(self.hints[kind]) for kind in kinds)

    def prefers_higher(self, role: str) -> bool:
        return self.better.get(role) == "higher"

    def absorb(self, description: Mapping[str, Any], *, own: bool) -> None:
        self.better |= description.get("better", {})
        if own:
            self.is_customised = True
            self.shape = description.get("shape", self.shape)
            self.own_better |= description.get("better", {})
        if "rules" in description or "words" in description:
            headings = frozenset(map(name_key, as_list(description.get("when", []))))
            self.authorities.insert(0, Authority(headings, description.get("rules"), description.get("words")))
        for kind, names in description.get("hints", {}).items():
            self._learn_hints(kind, as_list(names))
        for table, names in description.get("files", {}).items():
            if own:
                self.own_files[table] = as_list(names)
            else:
                self.usual_files.setdefault(table, set()).update(map(name_key, as_list(names)))
        for role, names in description.get("columns", {}).items():
            if own:
                self.own_columns[role] = as_list(names)
            elif role in OTHER and "when" not in description:
                self._learn_hints(role, names)
            self._learn_columns(role, as_list(names), own)

    def _learn_hints(self, kind: str, names: list[str]) -> None:
        for name in names:
            spellings = name_key(name), name_key(Words(name[:40]).workers)
            self.hints.setdefault(kind, set()).update(spellings)
            for spelling in spellings if kind in OTHER and name not in _NO_NOUNS else ():
                self.nouns.setdefault(kind, {}).setdefault(spelling, name)

    def _learn_columns(self, role: str, names: list[Any], own: bool) -> None:
        if not names:
            self.meanings = {key: m for key, m in self.meanings.items() if m.role != role}
            self.joins = [join for join in self.joins if join.meaning.role != role]
        for name in names:
            if isinstance(name, Mapping):
                self.joins.append(Join(Meaning(role, OWN if own else AS_NAME), tuple(map(name_key, name["join"]))))
            elif role == "choice":
                self.choice_words.insert(0 if own else len(self.choice_words), name_key(name))
            elif own:
                earlier = self.meanings.get(name_key(name))
                both_sides = earlier is not None and earlier.fit == OWN and {earlier.role, role} == set(OTHER)
                self.meanings[name_key(name)] = Meaning("id" if both_sides else role, OWN)
            else:
                self._learn(role, name_key(name))

    def _learn(self, role: str, key: str) -> None:
        self.meanings[key] = Meaning(role, STANDARD if key == name_key(role) else USUAL)
        self.meanings.setdefault(f"{key}s", Meaning(role, USUAL))
        if role in _IDENTIFIED:
            # No plural follows an affix here, since "number of students" is a count and not an id.
            for affix, fit in _AFFIXES.items():
                meaning = Meaning(role, fit)
                self.meanings.setdefault(key + affix, meaning)
                self.meanings.setdefault(affix + key, meaning)
        else:
            meaning = Meaning(role, USUAL)
            for affix in ("no", "num", "number"):
                for variant in (key + affix, affix + key, f"{affix}{key}s"):
                    self.meanings.setdefault(variant, meaning)


def as_list(names: Any) -> list[Any]:
    return list(names) if isinstance(names, list | tuple) else [names]
