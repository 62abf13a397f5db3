"""From the sections of a rules file to a Rulebook."""

import re
from collections.abc import Callable
from dataclasses import fields, replace
from fractions import Fraction
from typing import Any

from graphkit.model.seats import GUARANTEE
from graphkit.model.ties import TIES
from graphkit.rulebook.book import (
    ALWAYS,
    MAX_CLASSES,
    MAX_RESERVES,
    METRES_IN,
    NEVER,
    AllOf,
    AnyOf,
    ClassRule,
    Compares,
    Condition,
    Distance,
    Guarantee,
    IsBlank,
    IsYes,
    Not,
    OneOf,
    Policy,
    PoolOrder,
    Reserve,
    Rulebook,
    SameAs,
    Siblings,
    Term,
    Where,
)
from graphkit.rulebook.reading import placing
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
from graphkit.rulebook.reading.contradictions import contradictions
from graphkit.textfiles.trees import Tree

_ROUNDINGS = ("down", "up", "nearest")
_AXES = (("east", "north"), ("latitude", "longitude"))
_UNIT_SPELLINGS = {"meters": "metres", "m": "metres", "kilometres": "km", "kilometers": "km"}
_WITHOUT: dict[str, dict[str, Any]] = {
    "only": {"only": ALWAYS},
    "priority": {"classes": ()},
    "order": {"order": None},
    "reserves": {"reserves": ()},
    "open_seats": {"open_seats": (), "open_name": "open"},
    "pool_order": {"pool_orders": ()},
}
"""The keys that a policy may give, each with what is left when it gives that key empty."""
_NUMBER = re.compile(r"-?[0-9]+(?:[.,][0-9]+)?")


def rulebook_of(tree: Tree, text: str) -> Rulebook:
    """The rules that a parsed file states. Raises one `InputError` with the first mistake of every section."""
    book = Rulebook(text=text, file=tree.file, fault=tree.fault)
    if not isinstance(tree.root, dict) or not tree.root:
        raise tree.error([((), not_a_mapping(tree.root, tuple(_SECTIONS)))])
    mistakes: list[tuple[Where, str]] = []
    # A policy starts from the file's keys, so those are read first.
    for key in sorted(tree.root, key="policies".__eq__):
        try:
            mapping_at({key: tree.root[key]}, (), tuple(_SECTIONS))
            book = _SECTIONS[key](book, tree.root[key], (key,))
        except MistakeError as mistake:
            mistakes.append((mistake.where, mistake.cause))
    if not mistakes:
        mistakes = list(dict.fromkeys(contradictions(book, tree.root)))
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
    given = mapping_at(value, where, ("for", "seats", "hard", "at", "round", "order"), ("seats",))
    hard = answer_at(given.get("hard", "no"), (*where, "hard"))
    if hard and "for" not in given:
        raise MistakeError(where, "a hard reserve needs `for`, to say who is eligible")
    if "order" in given and "for" not in given:
        raise MistakeError(where, "a reserve with an `order` needs `for`, to say whom it orders")
    if (rounding := given.get("round", "down")) not in _ROUNDINGS:
        raise MistakeError((*where, "round"), f"round must be one of {', '.join(_ROUNDINGS)}")
    return Reserve(
        _pool_name(name, where),
        _seats(given["seats"], (*where, "seats")),
        condition_at(given["for"], (*where, "for")) if "for" in given else None,
        hard,
        condition_at(given["at"], (*where, "at")) if "at" in given else ALWAYS,
        rounding,
        order_at(given["order"], (*where, "order")) if "order" in given else None,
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


def _only(book: Rulebook, value: Any, where: Where) -> Rulebook:
    return replace(book, only=condition_at(value, where))


def _fallback(book: Rulebook, value: Any, where: Where) -> Rulebook:
    if not isinstance(value, dict | list):
        raise MistakeError(where, "give the order in which the other places are tried, as in {distance: lower}")
    return replace(book, fallback=order_at(value, where))


def _distance(book: Rulebook, value: Any, where: Where) -> Rulebook:
    given = mapping_at(value, where, (*_AXES[0], *_AXES[1], "unit"))
    axes = next((pair for pair in _AXES if given.keys() - {"unit"} == set(pair)), None)
    if axes is None:
        raise MistakeError(where, "give the columns of `east` and `north`, or of `latitude` and `longitude`")
    unit = text_at(given.get("unit", "metres"), (*where, "unit"), "a unit").lower()
    unit = _UNIT_SPELLINGS.get(unit, unit)
    if unit not in METRES_IN:
        raise MistakeError((*where, "unit"), f"unit must be one of {', '.join(METRES_IN)}, not {unit!r:.60}")
    columns = [_terms(given[axis], (*where, axis)) for axis in axes]
    if any(len(terms) > 2 for terms in columns):
        raise MistakeError(where, "give one heading for both sides, or two: the workers' and then the firms'")
    of_workers, of_firms = tuple(terms[0] for terms in columns), tuple(terms[-1] for terms in columns)
    if of_workers[0] == of_workers[1] or of_firms[0] == of_firms[1]:
        raise MistakeError(where, f"{axes[0]} and {axes[1]} are the same column")
    return replace(book, distance=Distance(axes, of_workers, of_firms, unit))


def _policies(book: Rulebook, value: Any, where: Where) -> Rulebook:
    if not isinstance(value, list):
        raise MistakeError(where, "policies is a list, as in [{at: {school: North}, only: {sex: F}}]")
    return replace(book, policies=tuple(_policy(book, item, at) for item, at in items_at(value, where)))


def _policy(book: Rulebook, value: Any, where: Where) -> Policy:
    for key in value if isinstance(value, dict) else ():
        if key in _SECTIONS and key not in _WITHOUT:
            raise MistakeError((*where, key), f"`{key}` holds for the whole market, and cannot differ by policy")
    given = mapping_at(value, where, ("at", *_WITHOUT), ("at",))
    for key, inner in given.items():
        if key != "at":
            book = replace(book, **_WITHOUT[key]) if inner in ([], {}) else _SECTIONS[key](book, inner, (*where, key))
    if not book.reserves:
        book = replace(book, pool_orders=())
    own = {each.name: getattr(book, each.name) for each in fields(Policy)}
    return replace(Policy(**own), at=condition_at(given["at"], (*where, "at")), where=where)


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
    "partners": placing.partners,
    "fixed": placing.fixed,
    "apart": placing.apart,
    "left_over": placing.left_over,
    "only": _only,
    "distance": _distance,
    "fallback": _fallback,
    "policies": _policies,
}
