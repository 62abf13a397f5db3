"""From the sections of a rules file to a Rulebook."""

import re
from collections.abc import Callable, Iterator
from dataclasses import replace
from fractions import Fraction
from typing import Any

from graphkit.model.ids import unknown_id
from graphkit.model.seats import GUARANTEE
from graphkit.model.ties import TIES
from graphkit.rulebook.book import (
    ALWAYS,
    MAX_CLASSES,
    MAX_RESERVES,
    NEVER,
    SIBLING_PLACED,
    AllOf,
    AnyOf,
    ClassRule,
    Compares,
    Condition,
    Guarantee,
    IsBlank,
    IsYes,
    Not,
    OneOf,
    PoolOrder,
    Reserve,
    Rulebook,
    SameAs,
    Siblings,
    Term,
    Where,
    parts_of,
)
from graphkit.rulebook.reading.conditions import (
    MistakeError,
    answer_at,
    answer_of,
    condition_at,
    items_at,
    mapping_at,
    not_a_mapping,
    order_at,
    sort_at,
    term_at,
    text_at,
    texts_at,
)
from graphkit.textfiles.trees import Tree

_ROUNDINGS = ("down", "up", "nearest")
_NUMBER = re.compile(r"-?[0-9]+(?:[.,][0-9]+)?")


def rulebook_of(tree: Tree, text: str) -> Rulebook:
    """The rules that a parsed file states. Raises one `InputError` with the first mistake of every section."""
    book = Rulebook(text=text, file=tree.file, fault=tree.fault)
    if not isinstance(tree.root, dict) or not tree.root:
        raise tree.error([((), not_a_mapping(tree.root, tuple(_SECTIONS)))])
    mistakes: list[tuple[Where, str]] = []
    for key, value in tree.root.items():
        try:
            mapping_at({key: value}, (), tuple(_SECTIONS))
            book = _SECTIONS[key](book, value, (key,))
        except MistakeError as mistake:
            mistakes.append((mistake.where, mistake.cause))
    if not mistakes:
        mistakes = list(_contradictions(book, tree.root))
    if mistakes:
        raise tree.error(mistakes)
    return book


def is_section(key: str) -> bool:
    return key in _SECTIONS


def _priority(book: Rulebook, value: Any, where: Where) -> Rulebook:
    if isinstance(value, dict) and len(value) > 1 and "if" not in value:
        raise MistakeError(where, "priority is a list of classes, best first: [sibling, {name: near, if: in_zone}]")
    classes = []
    for item, at in items_at(value, where):
        if isinstance(item, dict) and ("if" in item or "name" in item):
            classes.append(_named_class(mapping_at(item, at, ("name", "if", "in", "order"), ("if",)), at))
        elif isinstance(condition := condition_at(item, at), OneOf):
            term = condition.term
            classes += [
                ClassRule(f"{term.text} {word}" if len(word) < 3 else word, OneOf(term, (word,)))
                for word in condition.values
            ]
        else:
            classes.append(ClassRule(_in_words(condition), condition))
    if len(classes) > MAX_CLASSES:
        raise MistakeError(where, f"there are more than {MAX_CLASSES} classes; `order` sorts by a column of numbers")
    return replace(book, classes=tuple(classes))


def _named_class(item: dict[str, Any], at: Where) -> ClassRule:
    condition = condition_at(item["if"], (*at, "if"))
    return ClassRule(
        text_at(item["name"], (*at, "name"), "a name") if "name" in item else _in_words(condition),
        condition,
        order_at(item["order"], (*at, "order")) if "order" in item else None,
        texts_at(item["in"], (*at, "in"), "a reserve's name") if "in" in item else (),
    )


def _in_words(condition: Condition) -> str:
    match condition:
        case IsYes(term):
            return term.text
        case IsBlank(term):
            return f"no {term.text}"
        case Not(IsBlank(term)):
            return f"has {term.text}"
        case OneOf(term, values):
            return f"{term.text} {' or '.join(values)}"
        case Compares(term, comparison, bound):
            return f"{term.text} {comparison.replace('_', ' ')} {bound}"
        case SameAs(term):
            return f"same {term.text}"
        case Not(part):
            return f"not {_in_words(part)}" if isinstance(part, IsYes) else f"not ({_in_words(part)})"
        case AllOf(parts):
            return " and ".join(map(_in_words, parts))
        case AnyOf(parts):
            return " or ".join(map(_in_words, parts))


def _reserves(book: Rulebook, value: Any, where: Where) -> Rulebook:
    if not isinstance(value, dict) or not value or isinstance(value.get("seats"), str):
        raise MistakeError(where, "give each reserve under its name, as in `low income: {for: low_income, seats: 15%}`")
    if len(value) > MAX_RESERVES:
        raise MistakeError(where, f"there are more than {MAX_RESERVES} reserves")
    return replace(book, reserves=tuple(_reserve(name, given, (*where, name)) for name, given in value.items()))


def _reserve(name: str, value: Any, where: Where) -> Reserve:
    given = mapping_at(value, where, ("for", "seats", "hard", "at", "round"), ("seats",))
    hard = answer_at(given.get("hard", "no"), (*where, "hard"))
    if hard and "for" not in given:
        raise MistakeError(where, "a hard reserve needs `for`, to say who is eligible")
    if (rounding := given.get("round", "down")) not in _ROUNDINGS:
        raise MistakeError((*where, "round"), f"round must be one of {', '.join(_ROUNDINGS)}")
    return Reserve(
        _pool_name(name, where),
        _seats(given["seats"], (*where, "seats")),
        condition_at(given["for"], (*where, "for")) if "for" in given else None,
        hard,
        condition_at(given["at"], (*where, "at")) if "at" in given else ALWAYS,
        rounding,
        where,
    )


def _pool_name(value: Any, where: Where) -> str:
    name = text_at(value, where, "a name")
    if name == GUARANTEE or "/" in name or not name.isprintable():
        raise MistakeError(where, f"a pool cannot be called {name!r:.60}: its name is one line without a /")
    return name


def _seats(value: Any, where: Where) -> int | Fraction | tuple[Term, ...]:
    text = value.strip() if isinstance(value, str) else ""
    number = text.removesuffix("%").strip()
    if not _NUMBER.fullmatch(number):
        return _terms(value, where)
    if len(number) < 10:
        if text.endswith("%") and 0 <= (share := Fraction(number.replace(",", ".")) / 100) <= 1:
            return share
        if text.isdigit():
            return int(text)
    raise MistakeError(where, f"seats are a whole number, a share from 0% to 100% or a column, not {text!r:.60}")


def _terms(value: Any, where: Where) -> tuple[Term, ...]:
    return tuple(term_at(*item) for item in items_at(value, where))


def _open_seats(book: Rulebook, value: Any, where: Where) -> Rulebook:
    given = mapping_at(value, where, ("name", "seats"))
    seats = _terms(given["seats"], (*where, "seats")) if "seats" in given else ()
    return replace(book, open_name=_pool_name(given.get("name", "open"), (*where, "name")), open_seats=seats)


def _pool_order(book: Rulebook, value: Any, where: Where) -> Rulebook:
    items = items_at(value, where)
    if not any(isinstance(item, dict) for item, _ in items):
        return replace(book, pool_orders=(PoolOrder(ALWAYS, texts_at(value, where, "a pool's name")),))
    orders: list[PoolOrder] = []
    for item, at in items:
        given = mapping_at(item, at, ("if", "order"), ("order",))
        if orders and orders[-1].condition == ALWAYS:
            raise MistakeError(at, "this is never reached, since the entry before it has no `if`")
        condition = condition_at(given["if"], (*at, "if")) if "if" in given else ALWAYS
        orders.append(PoolOrder(condition, texts_at(given["order"], (*at, "order"), "a pool's name")))
    return replace(book, pool_orders=tuple(orders))


def _guarantee(book: Rulebook, value: Any, where: Where) -> Rulebook:
    if not isinstance(value, dict) or not ("at" in value or "if" in value):
        return replace(book, guarantee=Guarantee(condition_at(value, where)))
    given = mapping_at(value, where, ("at", "if"))
    condition = condition_at(given["if"], (*where, "if")) if "if" in given else ALWAYS
    return replace(book, guarantee=Guarantee(condition, _optional_term(given, "at", where)))


def _optional_term(given: dict[str, Any], key: str, where: Where) -> Term | None:
    return term_at(given[key], (*where, key)) if key in given else None


def _stages(book: Rulebook, value: Any, where: Where) -> Rulebook:
    if not isinstance(value, dict) or len(value) != 1:
        raise MistakeError(where, "give one column and which end is settled first, as in {grade: higher}")
    [(heading, first)] = value.items()
    return replace(book, stages=sort_at(heading, first, (*where, heading)))


def _siblings(book: Rulebook, value: Any, where: Where) -> Rulebook:
    given = mapping_at(value, where, ("site", "family", "elder", "priority", "together"), ("site",))
    if "family" in given and "elder" in given:
        raise MistakeError((*where, "elder"), "`elder` is for a table of relations, and `family` for a shared column")

    def links(key: str, default: str) -> Condition:
        answer = answer_of(given.get(key, default))
        if answer is None:
            return condition_at(given[key], (*where, key))
        return ALWAYS if answer else NEVER

    family = _optional_term(given, "family", where)
    elder = _optional_term(given, "elder", where)
    site = term_at(given["site"], (*where, "site"))
    return replace(book, siblings=Siblings(site, family, elder, links("priority", "yes"), links("together", "no")))


def _leave_out(book: Rulebook, value: Any, where: Where) -> Rulebook:
    return replace(book, leave_out=tuple(condition_at(item, at) for item, at in items_at(value, where)))


def _order(book: Rulebook, value: Any, where: Where) -> Rulebook:
    return replace(book, order=order_at(value, where))


def _ties(book: Rulebook, value: Any, where: Where) -> Rulebook:
    if value not in TIES:
        raise MistakeError(where, f"ties must be {' or '.join(TIES)}, not {value!r:.60}")
    return replace(book, ties=value)


# Each reads one section's value, and returns the book with that section in it.
_SECTIONS: dict[str, Callable[[Rulebook, Any, Where], Rulebook]] = {
    "leave_out": _leave_out,
    "priority": _priority,
    "order": _order,
    "reserves": _reserves,
    "open_seats": _open_seats,
    "pool_order": _pool_order,
    "guarantee": _guarantee,
    "stages": _stages,
    "siblings": _siblings,
    "ties": _ties,
}


def _contradictions(book: Rulebook, root: dict[str, Any]) -> Iterator[tuple[Where, str]]:
    """Sections that are sound alone, but do not fit together or would have no effect."""
    yield from _reserve_contradictions(book, root)
    yield from _misnamed_pools(book)
    yield from _sibling_contradictions(book)


def _sibling_contradictions(book: Rulebook) -> Iterator[tuple[Where, str]]:
    uses = (book.classes, tuple(reserve.eligible for reserve in book.reserves), book.pool_orders)
    placed = [term.where for term in parts_of(uses, Term) if term.text == SIBLING_PLACED]
    for term in parts_of(book, Term):
        if term.text == SIBLING_PLACED and term.where not in placed:
            yield term.where, f"`{SIBLING_PLACED}` is for priority, a reserve's `for` and pool_order only"
    if book.siblings is None:
        if placed:
            yield placed[0], f"`{SIBLING_PLACED}` needs a `siblings` section, to say who is related"
    elif book.stages is None:
        yield ("siblings",), "siblings need `stages`, to say whose place is settled first"
    elif not placed and book.siblings.together == NEVER:
        yield ("siblings",), f"this changes nothing: make `{SIBLING_PLACED}` a priority class, or give `together`"


def _reserve_contradictions(book: Rulebook, root: dict[str, Any]) -> Iterator[tuple[Where, str]]:
    for key in ("open_seats", "pool_order"):
        if key in root and not book.reserves:
            yield (key,), f"{key} needs `reserves`"
    for reserve in book.reserves:
        if reserve.name == book.open_name:
            yield reserve.where, f"{reserve.name!r} is the name of the seats that no reserve takes"
        elif reserve.eligible is None and not any(reserve.name in rule.pools for rule in book.classes):
            yield reserve.where, "say who these seats are `for`, or give a priority class `in` them"
    everywhere = [r.seats for r in book.reserves if isinstance(r.seats, Fraction) and r.at == ALWAYS]
    if sum(everywhere) > 1:
        yield ("reserves",), "the reserves come to more than 100%"


def _misnamed_pools(book: Rulebook) -> Iterator[tuple[Where, str]]:
    names = book.pool_names
    known = f"the pools are {', '.join(names)}" if book.reserves else "there are no reserves"
    for rule in book.classes:
        for name in rule.pools:
            if name not in names:
                yield next(parts_of(rule, Term)).where, f"{unknown_id('pool', name, sorted(names))}; {known}"
    for position, order in enumerate(book.pool_orders):
        if book.reserves and sorted(order.pools) != sorted(names):
            yield ("pool_order", position), f"an order must name every pool once; {known}"
