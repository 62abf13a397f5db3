"""Take a market out from under its rules, so that others can replace them and never stack on them."""

from dataclasses import replace
from fractions import Fraction

from graphkit.kinds.pools.kind import without_pools
from graphkit.model.details import DISTANCE, Detail, Details
from graphkit.model.errors import Fault, InputError
from graphkit.model.market import Market
from graphkit.model.text.audience import option
from graphkit.rulebook.applying import cells
from graphkit.rulebook.applying.policies import may_be_taken
from graphkit.rulebook.applying.records import Records, Remarks
from graphkit.rulebook.book import Reserve, Rulebook, Term, parts_of

_ORDERING_ROLES = ("rank", "firm_rank", "priority", "score", "lottery")
_CLASS = "priority class"
_CLASS_BESIDE_OWN = "priority class under the rules"


def class_heading(details: Details) -> str:
    """Of the detail in which a plain market keeps each application's class."""
    return _CLASS_BESIDE_OWN if _CLASS in details.headings() else _CLASS


def kept_classes(details: Details) -> Detail | None:
    """That detail, in a plain market whose rules have classes. None if it was left out."""
    heading = details.order[0] if details.order else ""
    return details.applications.get(heading) if heading in (_CLASS, _CLASS_BESIDE_OWN) else None


def before_rules(market: Market, remarks: Remarks, earlier: Rulebook | None) -> Market:
    """A plain market on which the new rules give what they would on the original files."""
    book = remarks.book
    if earlier is None:
        if market.rules:
            cause = f"rules cannot be applied to a market with {market.rules[0]} of its own"
            raise InputError(Fault(f"{cause}; if other rules made them, start from its files", book.file))
        _require_own_order(market, book)
        return market
    market = market.submitted
    if earlier.distance:
        market = market.with_details(market.details.without([DISTANCE]))
    if lost := _lost(market, remarks, earlier):
        again = option("give --rules the market's files, or a copy loaded without rules", "start from its files")
        raise InputError(Fault(f"the market is already under rules that {lost}; {again}", book.file))
    _require_own_order(market, book)
    remarks.note("These rules replace those that the market was under.")
    details = replace(market.details, rules="")
    if not market.seat_table.is_divided:
        if earlier.every_class:
            details = details.without([_CLASS_BESIDE_OWN if _CLASS_BESIDE_OWN in details.applications else _CLASS])
        return market.with_details(details)
    # The open seats list everyone whom the firm did, and in its order unless the rules gave another.
    return without_pools(market).with_details(details)


def _lost(market: Market, remarks: Remarks, earlier: Rulebook) -> str:
    """What the earlier rules did that cannot be undone, and that the new ones would not do again. Otherwise nothing."""
    return (
        _lost_rows(market, remarks, earlier)
        or _lost_applicants(market, remarks, earlier)
        or _lost_order(market, remarks, earlier)
        or _lost_capacities(market, remarks, earlier)
    )


def _lost_rows(market: Market, remarks: Remarks, earlier: Rulebook) -> str:
    book = remarks.book
    if not set(earlier.leave_out) <= set(book.leave_out):
        return "left out rows which these would keep"
    further = tuple(condition for condition in book.leave_out if condition not in earlier.leave_out)
    if earlier.guarantee and earlier.guarantee.at and (further or earlier.guarantee != book.guarantee):
        return "added guaranteed places to the lists"
    is_rank = "choice" not in map(cells.word, market.details.headings())
    if earlier.leave_out and is_rank and any(term.text == "choice" for term in parts_of(further, Term)):
        return "left out rows and so moved choices up, and these leave out by `choice`"
    return ""


def _lost_applicants(market: Market, remarks: Remarks, earlier: Rulebook) -> str:
    """Nothing says whether a firm's own list had those whom `only` took off it."""
    if not earlier.bars_some:
        return ""
    was_allowed = may_be_taken(Records.of(market, replace(remarks.quiet(), book=earlier), "application"))
    is_allowed = may_be_taken(Records.of(market, remarks.quiet(), "application"))
    return "by `only` took applicants off lists that these would keep" if (is_allowed & ~was_allowed).any() else ""


def _lost_order(market: Market, remarks: Remarks, earlier: Rulebook) -> str:
    """It matters only to rules that keep the order of the firms' own lists."""
    book = remarks.book
    if all(policy.order is not None for policy in book.every_policy):
        return ""
    if earlier.orders_applicants:
        return "replaced the order of the lists, and these give no `order`"
    for heading in market.details.headings():
        if earlier.names(heading) and not book.names(heading) and remarks.role_of(heading) in _ORDERING_ROLES:
            return f"kept {heading} from ordering the lists, and these give no `order`"
    lists_unlisted = book.guarantee and book.guarantee.at and book.guarantee != earlier.guarantee
    if market.seat_table.is_divided and (
        lists_unlisted
        or not (book.every_class or book.has_reserves or book.guarantee or book.siblings or book.fallback)
    ):
        return "took those who did not apply off the lists, and these give no `order`"
    return ""


def _lost_capacities(market: Market, remarks: Remarks, earlier: Rulebook) -> str:
    book = remarks.book
    if not earlier.gives_open_seats:
        return ""
    if not all(policy.open_seats for policy in book.every_policy):
        return "replaced the capacities, and these give no seats in `open_seats`"
    seats = (*(each.open_seats for each in book.every_policy), *(each.seats for each in parts_of(book, Reserve)))
    firms = Records.of(market, remarks, "firm")
    texts = (text for term in parts_of(seats, Term) for text in firms.find(term).present())
    if any(parts_of(seats, Fraction)) or any(text.endswith("%") for text in texts):
        return "replaced the capacities, of which these take a percentage"
    return ""


def _require_own_order(market: Market, book: Rulebook) -> None:
    """Read with these rules, the files would not be sorted by a column that the rules take for classes."""
    for heading in market.details.order:
        if book.order is None and book.names(heading):
            cause = f"the market's lists are sorted by {heading}, which these rules read as classes"
            raise InputError(Fault(f"{cause}; give them an `order`, or start from its files", book.file))
