"""Do the records give each worker the criterion under which the allocation says that they were placed?"""

from collections import Counter
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from functools import cache

import numpy as np

from graphkit.model.checks.stability import StabilityCheck
from graphkit.model.market import Market
from graphkit.model.matching import Matching
from graphkit.model.seats import GUARANTEE
from graphkit.model.stated import folded
from graphkit.model.types import NOBODY, FrozenMap
from graphkit.questions.audit.stated.places import (
    Claim,
    Places,
    Unsupported,
    is_class_of_reserve,
    is_reserved,
    statements,
)

_OTHER_NAMES = {"guarantee": GUARANTEE, "guaranteed": GUARANTEE}

_Criteria = Callable[[int], tuple[str, ...]]
"""The criteria that the records give a placed worker at their firm."""


@dataclass(frozen=True, kw_only=True)
class CriteriaChecked:
    column: str
    known: tuple[str, ...]
    """The market's classes and pools. If there are none, nothing is checked."""
    checked: int
    """How many places have a stated criterion that is among those."""
    unsupported: tuple[Unsupported, ...]
    unknown: Mapping[str, int]
    """The stated words that are not among them, each with its number of places, the commonest first."""


def check_stated_criteria(
    allocation: Matching, check: StabilityCheck, *, is_later_round: bool
) -> CriteriaChecked | None:
    """None if no column states criteria. `check` is of the allocation, though its market may lack the details."""
    market, heading = allocation.market, allocation.stated.criterion
    if heading is None:
        return None
    if market.seat_table.is_divided:
        known, criteria_of = _in_pools(market, check, is_later_round)
    else:
        known, criteria_of = _on_plain_lists(allocation)
    if not known:
        return CriteriaChecked(column=heading, known=(), checked=0, unsupported=(), unknown=FrozenMap())

    known_keys = frozenset(map(folded, known))
    keys_of = cache(lambda criteria: frozenset(map(folded, criteria)))
    asked_for = cache(lambda text: _keys_asked_for(text, known_keys))
    checked, unsupported, unknown = 0, [], Counter[str]()
    for w, text in statements(allocation, allocation.stated.columns[heading], known_keys):
        if not (asked := asked_for(text)):
            unknown[text] += 1
            continue
        checked += 1
        criteria = criteria_of(w)
        if not asked <= keys_of(criteria):
            firm, reason = market.firms[allocation.firm_of[w]], "other_class" if criteria else "not_listed"
            unsupported.append(Unsupported(market.workers[w], firm, text, reason, criteria))
    commonest_first: Mapping[str, int] = FrozenMap(sorted(unknown.items(), key=lambda item: (-item[1], item[0])))
    return CriteriaChecked(
        column=heading, known=known, checked=checked, unsupported=tuple(unsupported), unknown=commonest_first
    )


def _keys_asked_for(text: str, known: frozenset[str]) -> frozenset[str]:
    """The one name that a cell gives, or the several, as in "low income, sibling". Empty if any is unknown."""
    if folded(text) in known:
        return frozenset([folded(text)])
    parts = [folded(part) for part in text.split(",")]
    keys = frozenset(part if part in known else _OTHER_NAMES.get(part, part) for part in parts)
    return keys if keys <= known else frozenset()


def _in_pools(market: Market, check: StabilityCheck, is_later_round: bool) -> tuple[tuple[str, ...], _Criteria]:
    """A worker has their class in each pool. They have a reserve too if it is for them, or had a seat to spare."""
    names, places = market.seat_table.names, Places(check, check.pool_of, is_later_round=is_later_round)
    reserves = [pool for pool in dict.fromkeys(names) if is_reserved(market, pool)]

    @cache
    def criteria(claims: tuple[Claim, ...], seat: int) -> tuple[str, ...]:
        classes = [_without_reserve(claim.priority_class, [names[claim.pool]]) for claim in claims]
        pools = [
            names[claim.pool]
            for claim in claims
            if names[claim.pool] not in reserves
            or is_class_of_reserve(claim.priority_class, names[claim.pool])
            or (claim.pool == seat and not claim.displaces)
        ]
        return _distinct([*classes, *pools])

    all_classes = [_without_reserve(each.name, reserves) for each in market.kind.classes if each.name != GUARANTEE]
    return _distinct([*all_classes, *names]), lambda w: criteria(places.claims(w), int(check.pool_of[w]))


def _without_reserve(priority_class: str, pools: Iterable[str]) -> str:
    """The class "low income, sibling" is the class "sibling" in one of these pools."""
    for pool in pools:
        if is_class_of_reserve(priority_class, pool):
            return priority_class.removeprefix(f"{pool}, ")
    return priority_class


def _on_plain_lists(allocation: Matching) -> tuple[tuple[str, ...], _Criteria]:
    """Rules that need no pools leave each application's class among the details."""
    from graphkit.rulebook.applying.priorities import EVERYONE_ELSE
    from graphkit.rulebook.applying.replacing import kept_classes
    from graphkit.rulebook.reading.sources import rules_of

    market, lists = allocation.market, allocation.market.worker_lists
    book, classes = rules_of(market), kept_classes(market.details)
    if book is None or not book.every_class or classes is None:
        return (), lambda w: ()
    own = np.flatnonzero(lists.partner == allocation.firm_of[lists.owners()])
    application = np.full(len(market.workers), NOBODY)
    application[lists.owners()[own]] = own
    class_of = classes.take(application)
    known = _distinct([*(rule.name for rule in book.every_class), EVERYONE_ELSE])
    return known, lambda w: _distinct([class_of.texts[class_of.codes[w]]])


def _distinct(names: Iterable[str]) -> tuple[str, ...]:
    return tuple(dict.fromkeys(filter(None, names)))
