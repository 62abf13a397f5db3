"""Take a market out from under its rules, so that others can replace them and never stack on them."""

from dataclasses import replace

import numpy as np

from graphkit.model.audience import option
from graphkit.model.details import Details
from graphkit.model.errors import Fault, InputError
from graphkit.model.lists import Lists, owners_of
from graphkit.model.market import Market
from graphkit.model.rulebook import Rulebook
from graphkit.rules.applying.records import Remarks

_CLASS = "priority class"
_CLASS_BESIDE_OWN = "priority class under the rules"


def class_heading(details: Details) -> str:
    """Of the detail in which a plain market keeps each application's class."""
    return _CLASS_BESIDE_OWN if _CLASS in details.headings() else _CLASS


def before_rules(market: Market, remarks: Remarks, earlier: Rulebook | None) -> Market:
    """A plain market on which the new rules give what they would on the original files."""
    book = remarks.book
    if earlier is None:
        if market.rules:
            cause = f"rules cannot be applied to a market with {market.rules[0]} of its own"
            raise InputError(Fault(f"{cause}; if other rules made them, start from its files", book.file))
        return market
    if lost := _lost(earlier, book):
        again = option("give --rules the market's files, or a copy loaded without rules", "start from its files")
        raise InputError(Fault(f"the market is already under rules that {lost}; {again}", book.file))
    remarks.note("These rules replace those that the market was under.")
    details, pools, wishes = replace(market.details, rules=""), market.pools, market.worker_lists
    if pools is None:
        if earlier.classes:
            details = details.without([_CLASS_BESIDE_OWN if _CLASS_BESIDE_OWN in details.applications else _CLASS])
        return market.with_details(details)
    # The open seats list everyone whom the firm did, and in its order unless the rules gave another.
    application = owners_of(pools.row_start[: market.applications + 1])
    is_open = np.array([name == earlier.pool_names[-1] for name in pools.names], dtype=bool)
    claims = np.flatnonzero(is_open[pools.pool[: len(application)]])
    firm, worker = wishes.partner[application[claims]], wishes.owners()[application[claims]]
    lists = Lists.from_rows(len(market.firms), firm, worker, pools.tier[claims])
    return replace(market, firm_lists=lists, pools=None, details=details)


def _lost(earlier: Rulebook, book: Rulebook) -> str:
    """What the earlier rules did that cannot be undone, and that the new ones would not do again."""
    if not set(earlier.leave_out) <= set(book.leave_out):
        return "left out rows which these would keep"
    lists_alike = (earlier.guarantee, earlier.leave_out) == (book.guarantee, book.leave_out)
    if earlier.guarantee and earlier.guarantee.at and not lists_alike:
        return "added guaranteed places to the lists"
    if earlier.orders_applicants and book.order is None:
        return "replaced the order of the lists, and these give no `order`"
    if earlier.open_seats and not book.open_seats:
        return "replaced the capacities, and these give no seats in `open_seats`"
    return ""
