"""Sections of a rules file that are sound alone, but do not fit together or would have no effect."""

from collections.abc import Iterator
from fractions import Fraction
from typing import Any, TypeAlias

from graphkit.model.details import DISTANCE
from graphkit.model.fallback import FALLBACK
from graphkit.model.ids import unknown_id
from graphkit.rulebook.book import (
    ALWAYS,
    NEVER,
    SIBLING_PLACED,
    Compares,
    Policy,
    Rulebook,
    Sort,
    Term,
    Where,
    parts_of,
)

Mistake: TypeAlias = tuple[Where, str]


def contradictions(book: Rulebook, root: dict[str, Any]) -> Iterator[Mistake]:
    """`root` is the file as it was parsed."""
    for policy, stated in zip(book.every_policy, (*root.get("policies", ()), root), strict=True):
        yield from _of_reserves(book, policy, stated)
        yield from _misnamed_pools(book, policy, stated)
    yield from _of_siblings(book)
    yield from _of_distance(book)
    yield from _of_fallback(book)


def _of_reserves(book: Rulebook, policy: Policy, stated: dict[str, Any]) -> Iterator[Mistake]:
    for key in ("open_seats", "pool_order"):
        if stated.get(key) and not any(each.reserves for each in _heirs(book, policy)):
            yield (*policy.where, key), f"{key} needs `reserves`"
    for reserve in policy.reserves:
        if reserve.name == policy.open_name:
            yield reserve.where, f"{reserve.name!r} is the name of the seats that no reserve takes"
        elif reserve.eligible is None and not any(reserve.name in rule.pools for rule in policy.classes):
            yield reserve.where, "say who these seats are `for`, or give a priority class `in` them"
    everywhere = [r.seats for r in policy.reserves if isinstance(r.seats, Fraction) and r.at == ALWAYS]
    if "reserves" in stated and sum(everywhere) > 1:
        yield (*policy.where, "reserves"), "the reserves come to more than 100%"


def _heirs(book: Rulebook, policy: Policy) -> tuple[Policy, ...]:
    """The policies in which this one's keys may hold."""
    return book.every_policy if policy is book else (policy,)


def _misnamed_pools(book: Rulebook, policy: Policy, stated: dict[str, Any]) -> Iterator[Mistake]:
    names = list(dict.fromkeys(name for each in _heirs(book, policy) for name in each.pool_names if name))
    known = f"the pools are {', '.join(names)}" if names else "there are no reserves"
    for rule in policy.classes if "priority" in stated else ():
        for name in rule.pools:
            if name not in names:
                yield next(parts_of(rule, Term)).where, f"{unknown_id('pool', name, sorted(names))}; {known}"
    for position, order in enumerate(policy.pool_orders):
        if policy.reserves and sorted(order.pools) != sorted(policy.pool_names):
            cause = f"must name every pool once; the pools are {', '.join(policy.pool_names)}"
            if "pool_order" in stated:
                yield (*policy.where, "pool_order", position), f"an order {cause}"
            else:
                yield policy.where, f"this policy needs a `pool_order` of its own, which {cause}"


def _of_siblings(book: Rulebook) -> Iterator[Mistake]:
    uses = tuple(
        (policy.classes, tuple(reserve.eligible for reserve in policy.reserves), policy.pool_orders)
        for policy in book.every_policy
    )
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


def _of_distance(book: Rulebook) -> Iterator[Mistake]:
    """A distance that is worked out has no text, so it can only be compared and sorted."""
    sorts = (sort for sort in parts_of(book, Sort) if sort.first in ("lower", "higher") and sort is not book.stages)
    as_number = {sort.term.where for sort in sorts} | {test.term.where for test in parts_of(book, Compares)}
    for term in parts_of(book, Term):
        if book.is_distance(term) and term.where not in as_number:
            yield term.where, f"`{DISTANCE}` is a number: order by it, or compare it, as in {{at_most: 3}}"


def _of_fallback(book: Rulebook) -> Iterator[Mistake]:
    if book.fallback is None:
        return
    if book.stages:
        yield ("fallback",), "a fallback would offer places in another stage; make each stage a market of its own"
    for rule in (rule for policy in book.every_policy for rule in policy.classes):
        if rule.name.casefold() == FALLBACK:
            yield next(parts_of(rule, Term)).where, f"{FALLBACK!r} is the name of the class that `fallback` makes"
