"""Loaders: plain mappings that say what a layout calls its files and columns."""

import re
import unicodedata
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple, TypeAlias

from graphkit.files.formats.place import AnyPath
from graphkit.files.formats.text import read_text
from graphkit.files.formats.trees import Trail, read_tree
from graphkit.model.errors import Fault, InputError
from graphkit.model.ids import unknown_id
from graphkit.model.words import Words
from graphkit.resources import data_folder

LoaderSource: TypeAlias = AnyPath | Mapping[str, Any] | None

RECOGNISED = ("long", "wide", "applications", "matrix", "chile", "document", "glasgow")
"""The layouts that need no flag."""
BUILT_IN = (*RECOGNISED, "rank-matrix")
SHAPES = ("document", "glasgow", "long", "matrix", "wide")
TABLES = ("firm_prefs", "firms", "worker_prefs", "workers")
ORDERING = ("firm_rank", "lottery", "priority", "rank", "score", "worker_rank")
LIMIT_COLUMNS = ("default_firm_budget", "firm_budget", "group", "group_budget", "seat_cost", "total_budget")
_COLUMNS = (*ORDERING, *LIMIT_COLUMNS, "assignment", "capacity", "choice", "firm", "id", "relative", "worker")

# How well a header fits a role; of two columns, the better fit is used.
OWN, STANDARD, AS_ID, USUAL, AS_NAME = range(5)
_AFFIXES = {"id": AS_ID, "code": AS_ID, "no": AS_ID, "num": AS_ID, "number": AS_ID, "name": AS_NAME}
_IDENTIFIED = ("worker", "firm", "assignment", "group")
_FILLERS = frozenset(("of", "the", "your", "s", "full"))
_WORD = re.compile(r"[^\W\d_]+|\d+")
_CAMEL_HUMP = re.compile(r"(?<=[a-z])(?=[A-Z])")
_ASIDE = re.compile(r"\([^()]*\)")
_LONGEST_NAME = 300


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


def name_key(text: str) -> str:
    return "".join(word for word in words(text) if word not in _FILLERS) or text.casefold()


class Meaning(NamedTuple):
    role: str
    fit: int


class Join(NamedTuple):
    meaning: Meaning
    keys: tuple[str, ...]


@dataclass
class Loader:
    """The built-in names together, under those of the loader that was asked for."""

    shape: str | None = None
    meanings: dict[str, Meaning] = field(default_factory=dict)
    joins: list[Join] = field(default_factory=list)
    choice_words: list[str] = field(default_factory=list)
    usual_files: dict[str, set[str]] = field(default_factory=dict)
    own_files: dict[str, list[str]] = field(default_factory=dict)
    own_columns: dict[str, list[Any]] = field(default_factory=dict)
    better: dict[str, str] = field(default_factory=dict)
    name_parts: dict[str, str] = field(default_factory=dict)
    nouns: dict[str, dict[str, str]] = field(default_factory=dict)
    """By side, the singular of each word that a market may call it."""

    def meaning(self, header: str) -> Meaning | None:
        return self.meanings.get(name_key(header)) or self.meanings.get(name_key(_ASIDE.sub("", header)))

    def role(self, header: str) -> str | None:
        meaning = self.meaning(header)
        return meaning.role if meaning else None

    def roles_in(self, name: str) -> list[str]:
        """The roles that the words of a file's name stand for, in order."""
        return [self.meanings[word].role for word in words(name) if word in self.meanings]

    def side_in(self, name: str) -> str | None:
        return next((role for role in self.roles_in(name) if role in ("worker", "firm")), None)

    def prefers_higher(self, role: str) -> bool:
        return self.better.get(role) == "higher"

    def absorb(self, description: Mapping[str, Any], *, own: bool) -> None:
        self.better |= description.get("better", {})
        for part, names in description.get("names", {}).items():
            self.name_parts |= dict.fromkeys(map(name_key, _listed(names)), part)
        for table, names in description.get("files", {}).items():
            if own:
                self.own_files[table] = _listed(names)
            else:
                self.usual_files.setdefault(table, set()).update(map(name_key, _listed(names)))
        for role, names in description.get("columns", {}).items():
            if own:
                self.own_columns[role] = _listed(names)
            if not names:
                self.meanings = {key: m for key, m in self.meanings.items() if m.role != role}
                self.joins = [join for join in self.joins if join.meaning.role != role]
            for name in _listed(names):
                if isinstance(name, Mapping):
                    meaning = Meaning(role, OWN if own else AS_NAME)
                    self.joins.append(Join(meaning, tuple(map(name_key, name["join"]))))
                elif role == "choice":
                    self.choice_words.insert(0 if own else len(self.choice_words), name_key(name))
                elif own:
                    self.meanings[name_key(name)] = Meaning(role, OWN)
                else:
                    self._learn(role, name_key(name))

    def _learn(self, role: str, key: str) -> None:
        self.meanings[key] = Meaning(role, STANDARD if key == name_key(role) else USUAL)
        self.meanings.setdefault(f"{key}s", Meaning(role, USUAL))
        for affix, fit in _AFFIXES.items():
            if role in _IDENTIFIED or affix in ("no", "num", "number"):
                for variant in (key + affix, affix + key, f"{affix}{key}s"):
                    # "Number of students" is a count, not an id.
                    if role not in _IDENTIFIED or variant != f"{affix}{key}s":
                        self.meanings.setdefault(variant, Meaning(role, fit if role in _IDENTIFIED else USUAL))


def open_loader(source: LoaderSource) -> Loader:
    """A built-in loader by name, a YAML file, or a mapping."""
    if source is None or (isinstance(source, str) and source in BUILT_IN):
        return _built_in(source)
    if isinstance(source, Mapping):
        description = _checked(source, lambda trail, cause: Fault(cause, "the loader"))
    elif not Path(source).exists() and not Path(source).suffix:
        unknown = unknown_id("loader", source, sorted(BUILT_IN))
        raise InputError(f"{unknown}; give a YAML file or one of {', '.join(BUILT_IN)}")
    else:
        description = _described(Path(source))
    loader = _built_in.__wrapped__(None)
    loader.absorb(description, own=True)
    loader.shape = description.get("shape")
    return loader


@cache
def _built_in(chosen: str | None) -> Loader:
    loader = Loader()
    for name in dict.fromkeys((*RECOGNISED, "limits", "names", chosen or "limits")):
        description = _described(data_folder("loaders") / f"{name}.yaml")
        loader.absorb(description, own=False)
        for side in ("worker", "firm") if name == "long" else ():
            nouns = loader.nouns[side] = {}
            for noun in description["columns"][side]:
                for spelling in (noun, Words(noun).workers):
                    nouns.setdefault(spelling, noun)
        if name == chosen:
            loader.shape = description["shape"]
    return loader


def _described(path: Path) -> Mapping[str, Any]:
    tree = read_tree(read_text(path, most=2**20))
    return _checked(tree.root, tree.fault)


def _checked(description: Any, fault: Callable[[Trail, str], Fault]) -> Mapping[str, Any]:
    sections: dict[str, tuple[Sequence[str], Callable[[Any], bool], str]] = {
        "files": (TABLES, lambda names: all(isinstance(n, str) for n in _listed(names)), "a name"),
        "columns": (_COLUMNS, lambda names: all(map(_is_column, _listed(names))), "a name or {join: [a, b]}"),
        "names": (
            ("family", "given", "whole"),
            lambda names: all(isinstance(n, str) for n in _listed(names)),
            "a name",
        ),
        "better": (
            (*ORDERING, "firm_prefs", "worker_prefs"),
            ("higher", "lower").__contains__,
            "higher or lower",
        ),
    }
    if not isinstance(description, Mapping):
        raise InputError(fault((), "a loader is a mapping with any of shape, files, columns and better"))
    faults = []
    for section, entries in description.items():
        if section == "shape":
            if entries not in SHAPES:
                faults.append(fault((section,), f"the shape must be one of {', '.join(SHAPES)}"))
        elif section not in sections:
            faults.append(fault((section,), unknown_id("key", section, sorted([*sections, "shape"]))))
        elif not isinstance(entries, Mapping):
            faults.append(fault((section,), f"{section} must be a mapping"))
        else:
            keys, is_valid, expected = sections[section]
            for key, value in entries.items():
                if key not in keys:
                    faults.append(fault((section, key), unknown_id("key", key, sorted(keys))))
                elif not is_valid(value):
                    faults.append(fault((section, key), f"{key} must be {expected}"))
    if faults:
        raise InputError(faults)
    return description


def _is_column(name: Any) -> bool:
    if isinstance(name, Mapping):
        parts = name.get("join")
        return len(name) == 1 and isinstance(parts, list) and bool(parts) and all(isinstance(p, str) for p in parts)
    return isinstance(name, str) and bool(name.strip())


def _listed(names: Any) -> list[Any]:
    return list(names) if isinstance(names, list | tuple) else [names]
