"""Loaders: plain mappings that tell the guesser what a layout calls its files and columns. They are partial plans."""

import os
from collections.abc import Callable, Mapping, Sequence
from functools import cache
from pathlib import Path
from typing import Any, TypeAlias

from graphkit.files.vocabulary import LIMIT_COLUMNS, ORDERING, Loader, as_list
from graphkit.model.errors import Fault, InputError
from graphkit.model.ids import unknown_id
from graphkit.resources import data_folder
from graphkit.textfiles.checker import Checker, Forms, one_of, such_that
from graphkit.textfiles.place import AnyPath
from graphkit.textfiles.text import read_text
from graphkit.textfiles.trees import Trail, read_tree

OneLoader: TypeAlias = AnyPath | Mapping[str, Any]
LoaderSource: TypeAlias = OneLoader | Sequence[OneLoader] | None

RECOGNISED = ("long", "wide", "applications", "matrix", "chile", "document", "glasgow")
"""The layouts that need no flag."""
BUILT_IN = (*RECOGNISED, "rank-matrix")
MAX_LOADER_BYTES = 2**20
_PLAN_KEYS = {"tables", "document"}
SHAPES = ("document", "glasgow", "long", "matrix", "wide")
TABLES = ("firm_prefs", "firms", "supervisor_prefs", "supervisors", "worker_prefs", "workers")
_COLUMNS = (
    *(*ORDERING, *LIMIT_COLUMNS, "assignment", "capacity", "choice", "choices", "firm", "id", "worker"),
    *("minimum", "pool", "pool_order", "supervisor", "supervisor_capacity"),
)


def open_loader(source: LoaderSource) -> Loader:
    """Built-in loaders by name, YAML files or mappings. Where several disagree, the later one counts."""
    sources = [] if source is None else as_list(source)
    if not sources:
        return _usual()
    loader = _usual.__wrapped__()
    for one in sources:
        if isinstance(one, str) and one in BUILT_IN:
            description = _bundled(one)
            direction = description.get("better", {}) if description["shape"] == "matrix" else {}
            loader.absorb({"shape": description["shape"], "better": direction}, own=True)
        elif (plan := _as_plan(one)) is not None:
            loader.plans.append(plan)
        else:
            loader.absorb(_own(one), own=True)
    return loader


def _as_plan(source: Any) -> Path | Mapping[str, Any] | None:
    """A loader that has `tables` or a `document` is a complete plan. One in loaders/ goes by its name."""
    if isinstance(source, Mapping):
        return source if _PLAN_KEYS & source.keys() else None
    if not isinstance(source, str | os.PathLike):
        return None
    bundled = {path.stem: path for path in data_folder("loaders").glob("*.yaml")}
    path = Path(source) if Path(source).is_file() else bundled.get(str(source))
    root = read_tree(read_text(path, most=MAX_LOADER_BYTES)).root if path else None
    return path if isinstance(root, dict) and _PLAN_KEYS & root.keys() else None


def _own(source: Any) -> Mapping[str, Any]:
    if isinstance(source, Mapping):
        return _checked(source, lambda trail, cause: Fault(cause, "the loader"))
    if not isinstance(source, str | os.PathLike):
        raise InputError(f"a loader is a name, a path or a mapping, not {source!r:.60}")
    path = Path(source)
    if not path.exists() and not path.suffix:
        unknown = unknown_id("loader", source, sorted(BUILT_IN))
        raise InputError(f"{unknown}; give a YAML file or one of {', '.join(BUILT_IN)}")
    description = dict(_described(path))
    if "rules" in description and (beside := path.parent / description["rules"]).is_file():
        description["rules"] = str(beside)
    return description


@cache
def _usual() -> Loader:
    loader = Loader()
    for name in (*RECOGNISED, "limits", "hints"):
        loader.absorb(_bundled(name), own=False)
    return loader


@cache
def _bundled(name: str) -> Mapping[str, Any]:
    return _described(data_folder("loaders") / f"{name}.yaml")


def _described(path: Path) -> Mapping[str, Any]:
    tree = read_tree(read_text(path, most=MAX_LOADER_BYTES))
    return _checked(tree.root, tree.fault)


def _checked(description: Any, locate: Callable[[Trail, str], Fault]) -> Mapping[str, Any]:
    if not isinstance(description, Mapping):
        raise InputError(
            locate((), "a plan lists its `tables`, and a loader has any of shape, files, columns and better")
        )
    checker = Checker(locate)
    checker.keys((), description, _LOADER_KEYS)
    checker.check()
    return description


def _are_names(names: Any) -> bool:
    return all(isinstance(name, str) for name in as_list(names))


def _is_column(name: Any) -> bool:
    if isinstance(name, Mapping):
        parts = name.get("join")
        return len(name) == 1 and isinstance(parts, list) and bool(parts) and all(isinstance(p, str) for p in parts)
    return isinstance(name, str) and bool(name.strip())


_LOADER_KEYS: Forms = {
    "shape": one_of(*SHAPES),
    "rules": such_that(lambda name: isinstance(name, str), "the name of a rules file"),
    "when": such_that(_are_names, "a list of headings"),
    "words": such_that(lambda nouns: _are_names(nouns) and len(as_list(nouns)) == 2, "a pair such as [pupil, school]"),
    "files": dict.fromkeys(TABLES, such_that(_are_names, "a name")),
    "columns": dict.fromkeys(
        _COLUMNS, such_that(lambda names: all(map(_is_column, as_list(names))), "a name or {join: [a, b]}")
    ),
    "better": dict.fromkeys((*ORDERING, "firm_prefs", "worker_prefs"), one_of("higher", "lower")),
    "hints": such_that(
        lambda hints: isinstance(hints, Mapping) and all(map(_are_names, hints.values())), "lists of words, by kind"
    ),
    # A file with one of these is a plan. They are here to be suggested for a misspelt key.
    **dict.fromkeys(_PLAN_KEYS, such_that(lambda _: False, "in a plan that is a regular file")),
}
