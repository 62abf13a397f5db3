"""Read a rules file, and put a market under it."""

from __future__ import annotations

import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from numbers import Integral
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from graphkit.files.formats.fault_log import FaultLog
from graphkit.files.formats.place import AnyPath
from graphkit.files.formats.size_limits import MAX_NESTING, require_within
from graphkit.files.formats.text import Text, read_text
from graphkit.files.formats.trees import read_tree
from graphkit.files.layouts.loaders import open_loader
from graphkit.model.details import Columns
from graphkit.model.errors import InputError
from graphkit.model.market import Market
from graphkit.resources import data_folder

if TYPE_CHECKING:
    from graphkit.model.rulebook import Rulebook

# Every reading imports this module, so the parser waits until there are rules.
RulesSource: TypeAlias = AnyPath | Mapping[str, Any]

MAX_RULES_BYTES = 2**20


def apply_rules(market: Market, rules: RulesSource) -> Market:
    """The market under a rules file, given as a path or as a mapping with the same keys.

    Rules never stack. Those that the market is already under are replaced, and if they changed what
    cannot be restored, such as by leaving out rows, that is an `InputError`.

    >>> market = Market.from_dicts({"Ada": ["North"], "Ben": ["North"]}, {"North": ["Ada", "Ben"]}, 4)
    >>> reserve = {"local": {"for": {"worker": "Ben"}, "seats": "25%"}}
    >>> apply_rules(market, {"reserves": reserve}).pool_capacities("North")
    {'local': 1, 'open': 3}
    """
    if not isinstance(market, Market):
        raise InputError(f"rules apply to a Market, not {market!r:.60}; read_market takes a path and `rules`")
    log = FaultLog()
    ruled = under_rules(market, read_rules(rules), log)
    log.issue_warnings()
    return ruled


def under_rules(market: Market, book: Rulebook, log: FaultLog) -> Market:
    """The same, leaving notes and warnings in `log`."""
    from graphkit.rules.applying.apply import apply
    from graphkit.rules.applying.records import Remarks

    earlier = rules_of(market)
    log.notes.append(f"Rules: {Path(book.file).name}.")
    return apply(market, Remarks(book, log.warn, log.notes.append, open_loader(None).role), earlier)


def rules_of(market: Market) -> Rulebook | None:
    """The rules that a market is under, read again from the text that it keeps."""
    text = market.details.rules
    return market.derived("rulebook", lambda: _parsed(Text("the market's own rules", text.encode()))) if text else None


def rows_left_out(book: Rulebook, workers: Sequence[str], columns: Columns) -> tuple[NDArray[np.bool_], Rulebook]:
    """Which of these rows of one table the rules leave out, going by its columns alone, and the rules to go on with.

    It is for a row that repeats another, such as a superseded form, since a market has room for only one of them.
    """
    from graphkit.rules.applying.editing import marked_rows

    left_out, met = marked_rows(book, workers, columns)
    return left_out, replace(book, met_while_reading=(*book.met_while_reading, *met))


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
    return _parsed(
        read_text(path if path.is_file() else bundled.get(str(source), path), encoding, most=MAX_RULES_BYTES)
    )


def is_rules_file(path: Path) -> bool:
    """Whether a file is meant as rules, even if it has mistakes, and not as a market or an allocation."""
    from graphkit.files.rules_sections import is_section

    if path.suffix.lower() not in (".yaml", ".yml", ".json") or not path.is_file():
        return False
    root = read_tree(read_text(path)).root if path.stat().st_size <= MAX_RULES_BYTES else None
    return isinstance(root, dict) and any(map(is_section, root))


def _parsed(text: Text, has_lines: bool = True) -> Rulebook:
    from graphkit.files.rules_sections import rulebook_of

    tree = read_tree(text)
    return rulebook_of(tree if has_lines else replace(tree, events=lambda: iter(())), text.utf8.decode())


def _as_data(value: Any, depth: int = 0) -> Any:
    require_within(depth, MAX_NESTING, "levels of nesting", "the rules")
    if isinstance(value, Mapping):
        return {str(key): _as_data(inner, depth + 1) for key, inner in value.items()}
    if isinstance(value, list | tuple | range | np.ndarray):
        return [_as_data(inner, depth + 1) for inner in value]
    if isinstance(value, bool):
        return value
    return int(value) if isinstance(value, Integral) else "" if value is None else str(value)
