"""Put a market under rules, with the reader's words for its sides and the reader's log."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from graphkit.files.formats.fault_log import FaultLog
from graphkit.files.loaders import open_loader
from graphkit.model.details import Columns
from graphkit.model.errors import InputError
from graphkit.model.market import Market
from graphkit.rulebook.applying.apply import apply
from graphkit.rulebook.applying.editing import marked_rows
from graphkit.rulebook.applying.records import Remarks
from graphkit.rulebook.book import Rulebook
from graphkit.rulebook.reading.sources import RulesSource, read_rules, rules_of


def apply_rules(market: Market, rules: RulesSource) -> Market:
    """Put a market under rules. They never stack: those that it is already under are replaced.

    Args:
        market: A market with the details that the rules read.
        rules: A rules file, or a mapping of the same keys.

    Returns:
        The market that its files would give under these rules.

    Raises:
        InputError: If the rules have a fault, or the earlier ones changed what cannot be restored, as by leaving out
            rows.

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
    earlier = rules_of(market)
    log.notes.append(f"Rules: {Path(book.file).name}.")
    return apply(market, Remarks(book, log.warn, log.notes.append, open_loader(None).role), earlier)


def rows_left_out(book: Rulebook, workers: Sequence[str], columns: Columns) -> tuple[NDArray[np.bool_], Rulebook]:
    """Which of these rows of one table the rules leave out, going by its columns alone, and the rules to go on with.

    It is for a row that repeats another, such as a superseded form, since a market has room for only one of them.
    """
    left_out, met = marked_rows(book, workers, columns)
    return left_out, replace(book, met_while_reading=(*book.met_while_reading, *met))
