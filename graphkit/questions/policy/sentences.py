"""Each part of a rules file as a phrase or a sentence."""

from collections.abc import Callable, Iterator
from fractions import Fraction

from graphkit.model.market import Market
from graphkit.model.text.description import count, listed
from graphkit.model.text.words import Words
from graphkit.rulebook.book import (
    ALWAYS,
    NEVER,
    SIBLING_PLACED,
    AllOf,
    AnyOf,
    Compares,
    Condition,
    Distance,
    Guarantee,
    IsBlank,
    IsYes,
    Not,
    OneOf,
    PlacingRules,
    Policy,
    Reserve,
    Rulebook,
    SameAs,
    Siblings,
    Sort,
    SortOrder,
    Term,
    parts_of,
)

_FIRST = {"lower": "lowest first", "higher": "highest first", "alphabetical": "in alphabetical order"}
_ROUNDED = {"down": "rounded down", "up": "rounded up", "nearest": "rounded to the nearest"}


def condition(test: Condition) -> str:
    """A clause such as "Faith is Catholic and Looked after is yes"."""
    match test:
        case IsYes(term):
            return f"{term.text} is yes"
        case Not(IsYes(term)):
            return f"{term.text} is no or blank"
        case IsBlank(term):
            return f"{term.text} is blank"
        case Not(IsBlank(term)):
            return f"{term.text} is filled in"
        case OneOf(term, values):
            return f"{term.text} is {values[0]}" if len(values) == 1 else f"{term.text} is one of {', '.join(values)}"
        case Compares(term, comparison, bound):
            return f"{term.text} is {comparison.replace('_', ' ')} {bound}"
        case SameAs(term, other, among):
            return f"{term.text} is {'among' if among else 'the same as'} {other.text}"
        case Not(part):
            return f"it is not so that {_part(part)}"
        case AllOf(parts):
            return " and ".join(map(_part, parts))
        case AnyOf(parts):
            return " or ".join(map(_part, parts))


def _part(test: Condition) -> str:
    """Brackets show how far an "and", an "or" or a "not" reaches."""
    is_long_denial = isinstance(test, Not) and not isinstance(test.part, IsYes | IsBlank)
    return f"({condition(test)})" if isinstance(test, AllOf | AnyOf) or is_long_denial else condition(test)


def order(sorts: SortOrder | None) -> str:
    """What comes after "by"."""
    if sorts is None:
        return "its own list, if it has one"
    return ", then ".join(map(_sort, sorts.sorts)) or "lottery"


def _sort(sort: Sort) -> str:
    first = ", then ".join(sort.first) if isinstance(sort.first, tuple) else _FIRST[sort.first]
    return f"{sort.term.text} ({first}{', blanks last' if sort.blanks_last else ''})"


def reserve(rule: Reserve, words: Words, seats: int | None) -> str:
    """`seats` are those of one firm. Without them, it says which firms have the reserve."""
    size = _size(rule)
    if seats is not None and seats != rule.seats:
        size = f"{count(seats, 'seat')} (the rules ask for {size})"
    if seats is None and rule.at != ALWAYS:
        size += f", wherever {condition(rule.at)}"
    text = f"The reserve '{rule.name}' has {size}."
    if rule.eligible is None:
        return f"{text} It goes by the classes, some of which hold only there."
    how = f"by {order(rule.order)}, whatever their class" if rule.order else "in the usual order"
    who = f"{words.workers} for whom {condition(rule.eligible)}"
    if rule.hard:
        return f"{text} It takes only {who}, {how}. Seats left over stay empty."
    return f"{text} First come {who}, {how}. Seats left over go to the others."


def _size(rule: Reserve) -> str:
    if isinstance(rule.seats, Fraction):
        return f"{float(rule.seats * 100):.10g}% of the seats, {_ROUNDED[rule.rounding]}"
    return count(rule.seats, "seat") if isinstance(rule.seats, int) else _in_columns(rule.seats)


def _in_columns(terms: tuple[Term, ...]) -> str:
    return f"the seats in {' plus '.join(term.text for term in terms)}"


def open_seats(policy: Policy, seats: int | None) -> str:
    size = _in_columns(policy.open_seats) if policy.open_seats else "the other seats"
    return f"The pool '{policy.open_name}' has {size if seats is None else count(seats, 'seat')}, for everyone."


def pool_orders(policy: Policy, words: Words, has_pool: Callable[[str], bool]) -> Iterator[str]:
    orders = [(each.condition, each.pools) for each in policy.pool_orders]
    if not orders or orders[-1][0] != ALWAYS:
        orders.append((ALWAYS, policy.pool_names))
    for position, (test, pools) in enumerate(orders):
        who = f"Other {words.workers}" if position else words.Workers
        if test != ALWAYS:
            who += f" for whom {condition(test)}"
        names = [f"'{name}'" for name in pools if has_pool(name)]
        yield f"{who} try {', then '.join(names)}."


def everywhere(market: Market, book: Rulebook) -> Iterator[str]:
    """The rules that no policy can change."""
    words = market.words
    if book.placing.are_for_assignments:
        yield f"These rules are for the best assignments, in which no {words.firm}'s order plays a part."
    elif market.kind.admits_ties:
        yield "All who are tied for a last seat are taken, even above capacity."
    else:
        yield "A lottery breaks any tie that is left."
    if book.distance:
        yield _distance(book.distance, words)
    if book.guarantee:
        yield _guarantee(book.guarantee, words)
    if book.fallback:
        yield (
            f"{words.a_worker.capitalize()} who gets none of their choices is offered another {words.firm} that has "
            f"room and may take them, by {order(book.fallback)}. There such {words.workers} stand in that same order, "
            "behind all who listed it, and get no seat of a reserve that would stay empty."
        )
    if book.stages:
        yield f"Places are settled in stages, by {_sort(book.stages)}."
    if book.siblings:
        yield _siblings(book, book.siblings, words)
    yield from _about_particular_workers(market, book.placing)
    if book.leave_out:
        yield f"A row takes no part if {' or if '.join(map(_part, book.leave_out))}."


def _about_particular_workers(market: Market, rules: PlacingRules) -> Iterator[str]:
    """They are counted and not named, since a policy is for passing on."""
    words, placing = market.words, market.kind.placing
    if partners := rules.partners:
        where = f"one {words.firm}" if partners.site is None else f"{words.firms} of the same {partners.site.text}"
        yield f"Partners, as {partners.partner.text} names them, go to {where}, or neither gets a choice."
    if rules.fixed:
        yield f"The rules fix {count(len(placing.fixed), 'place')}."
    if rules.apart:
        yield f"The rules keep {count(len(placing.apart), 'pair')} of {words.workers} apart."
    if rules.fills_spare_seats:
        yield f"{words.Workers} who get none of their choices are put in the seats that are left, evenly."


def _distance(rule: Distance, words: Words) -> str:
    homes, sites = (listed([term.text for term in terms]) for terms in (rule.of_workers, rule.of_firms))
    line = "in a straight line" if rule.axes[0] == "east" else "along a great circle"
    return f"Distance is in {rule.unit}, {line} from the {words.worker}'s {homes} to the {words.firm}'s {sites}."


def _guarantee(rule: Guarantee, words: Words) -> str:
    if rule.at is None:
        place = f"where {condition(rule.condition)}"
    else:
        place = f"at the {words.firm} named in {rule.at.text}"
        if rule.condition != ALWAYS:
            place += f", if {condition(rule.condition)}"
    return f"{words.a_worker.capitalize()} is guaranteed a place, even above capacity, {place}."


def _siblings(book: Rulebook, rule: Siblings, words: Words) -> str:
    def which(test: Condition) -> str:
        return "" if test == ALWAYS else f", if {condition(test)}"

    who = f"share a {rule.family.text}" if rule.family else "are paired in the table of relations"
    elder = f", with the elder in {rule.elder.text}" if rule.elder else ""
    text = f"Siblings {who}{elder}, and {words.firms} with the same {rule.site.text} are one site."
    if rule.priority != NEVER and any(term.text == SIBLING_PLACED for term in parts_of(book, Term)):
        text += f" Where a sibling got a place in an earlier stage, '{SIBLING_PLACED}' is yes{which(rule.priority)}."
    if rule.together != NEVER:
        text += f" The site of such a sibling moves to the top of the {words.worker}'s list{which(rule.together)}."
    return text
