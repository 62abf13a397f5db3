"""The sections of a rules file that are about particular workers: partners, fixed, apart and left_over."""

from dataclasses import replace
from typing import Any

from graphkit.rulebook.book import Name, Partners, Rulebook, Where
from graphkit.rulebook.reading.conditions import MistakeError, items_at, mapping_at, term_at, text_at

_SPARE_SEATS = "spare seats"


def partners(book: Rulebook, value: Any, where: Where) -> Rulebook:
    if not isinstance(value, dict):
        return _with(book, partners=Partners(term_at(value, where), None))
    given = mapping_at(value, where, ("partner", "site"), ("partner",))
    site = term_at(given["site"], (*where, "site")) if "site" in given else None
    return _with(book, partners=Partners(term_at(given["partner"], (*where, "partner")), site))


def fixed(book: Rulebook, value: Any, where: Where) -> Rulebook:
    if isinstance(value, str):
        return _with(book, fixed=term_at(value, where))
    if not isinstance(value, dict) or not value:
        raise MistakeError(where, "give who is fixed where, as in {Ada: North}, or the column that names each place")
    pairs = ((_name(worker, (*where, worker)), _name(firm, (*where, worker))) for worker, firm in value.items())
    return _with(book, fixed=tuple(pairs))


def apart(book: Rulebook, value: Any, where: Where) -> Rulebook:
    if isinstance(value, str):
        return _with(book, apart=term_at(value, where))
    groups = items_at(value, where)
    if not any(isinstance(group, list) for group, _ in groups):
        groups = [(value, where)]
    for group, at in groups:
        if not isinstance(group, list) or len(group) < 2:
            raise MistakeError(at, "give two or more who are kept apart, as in [[Ada, Ben], [Cy, Di]], or a column")
    return _with(book, apart=tuple(tuple(_name(*item) for item in items_at(*group)) for group in groups))


def left_over(book: Rulebook, value: Any, where: Where) -> Rulebook:
    if str(value).casefold().split() != _SPARE_SEATS.split():
        raise MistakeError(where, f"left_over must be `{_SPARE_SEATS}`, not {value!r:.60}")
    return _with(book, fills_spare_seats=True)


def _name(value: Any, where: Where) -> Name:
    return Name(text_at(value, where, "an id or a name"), where)


def _with(book: Rulebook, **rule: Any) -> Rulebook:
    return replace(book, placing=replace(book.placing, **rule))
