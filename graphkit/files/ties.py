"""Settle a market's ties as a flag, a rules file, a plan or a document says."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from graphkit.files.formats.fault_log import FaultLog
from graphkit.model.errors import Fault, InputError
from graphkit.model.market import Market
from graphkit.model.text.description import listed
from graphkit.model.ties import Ties

if TYPE_CHECKING:
    from graphkit.rulebook.book import Rulebook

# Twins and triplets may well be all who apply to a firm. More than this, all tied, were probably never ranked.
_LARGEST_LIKELY_TIE = 4


class StatedTies(NamedTuple):
    """What becomes of those who tie for a last seat, and where that was said."""

    rule: Ties
    fault: Callable[[str], Fault] = Fault
    """Gives a cause the file and line of the statement."""


def ties_in_rules(book: Rulebook | None) -> StatedTies | None:
    if book is None or book.ties is None:
        return None
    return StatedTies(book.ties, partial(book.fault, ("ties",)))


def with_stated_ties(market: Market, stated: StatedTies | None, log: FaultLog) -> Market:
    """Raises `InputError` if the market cannot admit ties, or is under rules that order its lists by lot."""
    if stated is None:
        return market
    try:
        market = market.with_ties(stated.rule)
    except InputError as error:
        raise InputError(stated.fault(str(error))) from None
    if market.kind.admits_ties:
        _refuse_random_order(market, stated)
        _warn_of_unranked_firms(market, log)
    return log.renew_warnings(market, "ties")


def _refuse_random_order(market: Market, stated: StatedTies) -> None:
    if not market.details.rules:
        return
    # The rulebook takes long to import, so only a market that is under rules pays for it.
    from graphkit.rulebook.book import SortOrder, parts_of
    from graphkit.rulebook.reading.sources import rules_of

    if any(not order.sorts for order in parts_of(rules_of(market), SortOrder)):
        cause = (
            "with ties admitted together no lottery is drawn, so the rules' `order: random` would admit everybody "
            "whom it ties; order them by a column, or leave ties to the lottery"
        )
        raise InputError(stated.fault(cause))


def _warn_of_unranked_firms(market: Market, log: FaultLog) -> None:
    """A stored market does not say that its lists were made for a lottery, but lists that are one large tie show it."""
    seats, lists = market.seat_table, market.kind.pool_lists(market)
    lengths = np.diff(lists.start)
    overfull = np.flatnonzero((lengths > np.maximum(seats.capacity, _LARGEST_LIKELY_TIE)) & (seats.capacity > 0))
    last_ranks = lists.rank[lists.start[overfull + 1] - 1]
    unranked = overfull[(last_ranks == 1) & ~seats.beyond_capacity[overfull]]
    if len(unranked):
        firms = [market.firm_label(market.firms[f]) for f in np.unique(seats.firm_of[unranked]).tolist()]
        log.warn(
            f"all the {market.words.workers} are tied on a list of {listed(firms)}, so admitting ties together "
            "takes every one of them, whatever the seats",
            basis="ties",
        )
