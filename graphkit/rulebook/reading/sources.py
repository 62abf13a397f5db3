"""Read rules from a file, a mapping, a bundled name, or the text that a market keeps."""

import json
import os
from collections.abc import Mapping
from dataclasses import replace
from numbers import Integral
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np

from graphkit.model.errors import InputError
from graphkit.model.market import Market
from graphkit.resources import data_folder
from graphkit.rulebook.book import Rulebook
from graphkit.rulebook.reading.sections import is_section, rulebook_of
from graphkit.textfiles.place import AnyPath
from graphkit.textfiles.size_limits import MAX_NESTING, require_within
from graphkit.textfiles.text import Text, read_text
from graphkit.textfiles.trees import read_tree

RulesSource: TypeAlias = AnyPath | Mapping[str, Any]

MAX_RULES_BYTES = 2**20


def rules_of(market: Market) -> Rulebook | None:
    """The rules that a market is under, read again from the text that it keeps."""
    text = market.details.rules
    if not text:
        return None
    return market.derived("rulebook", lambda: _parsed(Text("the market's own rules", text.encode())))


def read_rules(source: RulesSource, encoding: str | None = None) -> Rulebook:
    """A file, a mapping, or the name of bundled rules: `chile` is loaders/chile-rules.yaml."""
    if isinstance(source, Mapping):
        import yaml

        text = yaml.safe_dump(_as_data(source), sort_keys=False, allow_unicode=True, default_flow_style=None)
        return _parsed(Text("the rules", text.encode()), has_lines=False)
    if not isinstance(source, str | os.PathLike):
        raise InputError(f"rules are a path or a mapping, not {source!r:.60}")
    bundled = {path.name.removesuffix("-rules.yaml"): path for path in data_folder("loaders").glob("*-rules.yaml")}
    path = Path(source)
    if not path.is_file():
        path = bundled.get(str(source), path)
    return _parsed(read_text(path, encoding, most=MAX_RULES_BYTES))


def is_rules_file(path: Path) -> bool:
    """Whether a file is meant as rules, even if it has mistakes, and not as a market or an allocation."""
    if path.suffix.lower() not in (".yaml", ".yml", ".json") or not path.is_file():
        return False
    root = read_tree(read_text(path)).root if path.stat().st_size <= MAX_RULES_BYTES else None
    # A market's document and an answer's JSON may say `ties` too.
    return isinstance(root, dict) and any(map(is_section, root)) and root.keys().isdisjoint(("workers", "matching"))


def _parsed(text: Text, has_lines: bool = True) -> Rulebook:
    tree = read_tree(text)
    if isinstance(tree.root, dict):
        tree = replace(tree, root=_with_scalars_as_text(tree.root, text.file))
    if not has_lines:
        tree = replace(tree, events=lambda: iter(()))
    return rulebook_of(tree, text.utf8.decode())


def _with_scalars_as_text(value: Any, file: str, depth: int = 0) -> Any:
    """JSON's true, false and null become the texts that they are in YAML."""
    require_within(depth, MAX_NESTING, "levels of nesting", file)
    if isinstance(value, dict):
        return {key: _with_scalars_as_text(inner, file, depth + 1) for key, inner in value.items()}
    if isinstance(value, list):
        return [_with_scalars_as_text(inner, file, depth + 1) for inner in value]
    return value if isinstance(value, str) else json.dumps(value)


def _as_data(value: Any, depth: int = 0) -> Any:
    require_within(depth, MAX_NESTING, "levels of nesting", "the rules")
    if isinstance(value, Mapping):
        return {str(key): _as_data(inner, depth + 1) for key, inner in value.items()}
    if isinstance(value, list | tuple | range | np.ndarray):
        return [_as_data(inner, depth + 1) for inner in value]
    if isinstance(value, bool):
        return value
    if isinstance(value, Integral):
        return int(value)
    return "" if value is None else str(value)
