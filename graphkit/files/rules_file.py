"""Put a market under rules, with the reader's words for its sides and the reader's log."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from graphkit.files.formats.fault_log import FaultLog
from graphkit.files.loaders import open_loader
from graphkit.files.ties import StatedTies, ties_in_rules, with_stated_ties
from graphkit.kinds.rebuilding import with_couples_and_minimums_of, without_couples_and_minimums
from graphkit.model.details import Columns
from graphkit.model.errors import Fault, InputError
from graphkit.model.kept_warnings import Basis
from graphkit.model.market import Market
from graphkit.rulebook.applying.apply import apply
from graphkit.rulebook.applying.editing import marked_rows
from graphkit.rulebook.applying.placing import with_placing_rules, without_placing_rules
from graphkit.rulebook.applying.records import Remarks
from graphkit.rulebook.book import NO_PLACING_RULES, Rulebook, Where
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
    book, log = read_rules(rules), FaultLog()
    ruled = under_rules(market, book, ties_in_rules(book), log)
    log.issue_warnings()
    return ruled


def under_rules(market: Market, book: Rulebook, ties: StatedTies | None, log: FaultLog) -> Market:
    """The same, leaving notes and warnings in `log`. `ties` counts in place of the book's; None keeps the market's."""
    earlier = rules_of(market)
    log.notes.append(f"Rules: {Path(book.file).name}.")
    ties = ties or _own_ties(market, earlier, book)
    ruled = market.with_ties("lottery")
    if earlier is not None:
        ruled = without_placing_rules(ruled, earlier.placing)
    ruled = _under_rules_of_lists(ruled, book, earlier, log)
    ruled = with_placing_rules(ruled, _remarks(book, log, lambda where: "placing"))
    return with_stated_ties(log.renew_warnings(ruled, "placing"), ties, log)


def _remarks(book: Rulebook, log: FaultLog, basis_of: Callable[[Where], Basis]) -> Remarks:
    def warn(where: Where, cause: str) -> None:
        fault = book.fault(where, cause)
        log.warn(cause, fault.file, fault.line, basis=basis_of(where))

    return Remarks(book, warn, log.notes.append, open_loader(None).role)


def _own_ties(market: Market, earlier: Rulebook | None, book: Rulebook) -> StatedTies:
    """What the market's files say of ties. That is lost if its earlier rules said something in their place."""
    fault = partial(Fault, file=book.file)
    if earlier is not None and earlier.ties is not None:
        cause = f"the market is already under rules that say `ties: {earlier.ties}`, and these give no `ties`"
        raise InputError(fault(f"{cause}; add `ties: admit` or `ties: lottery` to them, or start from its files"))
    return StatedTies("admit" if market.kind.admits_ties else "lottery", fault)


def _under_rules_of_lists(market: Market, book: Rulebook, earlier: Rulebook | None, log: FaultLog) -> Market:
    """Rules that change no list or seat suit a market with pools, supervisors or minimums of its own too."""
    wanted, present = _rules_of_lists(book), _rules_of_lists(earlier)
    if wanted == present:
        return market if earlier == book else market.with_details(replace(market.details, rules=book.text))
    remarks = _remarks(book, log, lambda where: "left_out" if where[:1] == ("leave_out",) else "rules")
    if market.kind.couples or market.minimums.any():
        ruled = _applied_beneath_couples_and_minimums(market, remarks, present)
    else:
        ruled = apply(market, remarks, present)
    if book.orders_applicants:
        ruled = log.renew_warnings(ruled, "own_order")
    # Later rules must leave out the same rows, and do not look at them again, so those warnings are only added to.
    return log.renew_warnings(log.add_warnings(ruled, "left_out"), "no_rules", "rules")


def _applied_beneath_couples_and_minimums(market: Market, remarks: Remarks, earlier: Rulebook | None) -> Market:
    ruled = apply(without_couples_and_minimums(market), remarks, earlier)
    try:
        return with_couples_and_minimums_of(market, ruled)
    except InputError as error:
        raise InputError(Fault(str(error), remarks.book.file)) from None


def _rules_of_lists(book: Rulebook | None) -> Rulebook | None:
    """The rules without their `ties` and those about particular workers. None if they say nothing else."""
    if book is None:
        return None
    rest = replace(book, ties=None, placing=NO_PLACING_RULES)
    return None if rest == Rulebook(text=book.text, file=book.file, fault=book.fault) else rest


def rows_left_out(book: Rulebook, workers: Sequence[str], columns: Columns) -> tuple[NDArray[np.bool_], Rulebook]:
    """Which of these rows of one table the rules leave out, going by its columns alone, and the rules to go on with.

    It is for a row that repeats another, such as a superseded form, since a market has room for only one of them.
    """
    left_out, met = marked_rows(book, workers, columns)
    return left_out, replace(book, met_while_reading=(*book.met_while_reading, *met))
