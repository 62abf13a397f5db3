"""Put on a market, or take off it, the rules about particular workers."""

import math
import re
from collections.abc import Iterator
from itertools import combinations

import numpy as np

from graphkit.kinds.placing.kind import PlacingKind, with_placing
from graphkit.kinds.rebuilding import replace_couples
from graphkit.model.couples import NO_COUPLES
from graphkit.model.errors import InputError
from graphkit.model.ids import Roster
from graphkit.model.market import Market
from graphkit.model.moves import entries_for
from graphkit.model.placing import Placing
from graphkit.model.types import NOBODY, Ints, frozen
from graphkit.rulebook.applying import cells
from graphkit.rulebook.applying.partners import joint_lists, partners_sites
from graphkit.rulebook.applying.policies import may_be_taken
from graphkit.rulebook.applying.records import Records, Remarks
from graphkit.rulebook.book import NO_PLACING_RULES, Name, Partners, PlacingRules, Term, Where

Pairs = list[tuple[int, int]]

MOST_PAIRS_FOR_SPARE_SEATS = 2_000_000
_BETWEEN_NAMES = re.compile(r"[;,|\n]")


def without_placing_rules(market: Market, earlier: PlacingRules) -> Market:
    """They change no list and no seat, so nothing is lost."""
    if isinstance(market.kind, PlacingKind):
        market = market.kind.taken_off(market)
    return replace_couples(market, NO_COUPLES) if earlier.partners else market


def with_placing_rules(market: Market, remarks: Remarks) -> Market:
    """Raises `InputError` if they name somebody unknown, cannot all hold, or do not combine with the market's rules."""
    rules = remarks.book.placing
    if rules == NO_PLACING_RULES:
        return market
    if isinstance(market.kind, PlacingKind):
        cause = "the market is under rules about particular workers whose text was left out; start from its files"
        raise remarks.error((), cause)
    fixed, apart = _fixed(market, remarks), _apart(market, remarks)
    if rules.partners:
        market = _with_partners(market, remarks, rules.partners)
    placing = Placing(frozen(fixed), frozen(apart), rules.fills_spare_seats, _barred(market, remarks))
    _require_allowed(market, remarks, placing)
    _require_room(market, remarks, placing)
    _require_no_clash(market, remarks, dict(fixed), apart)
    try:
        return with_placing(market, placing)
    except InputError as error:
        key = "fixed" if fixed else "apart" if apart else "left_over"
        raise remarks.error((key,), f"`{key}` {error}") from None


def _with_partners(market: Market, remarks: Remarks, partners: Partners) -> Market:
    where = ("partners",)
    if market.couples:
        raise remarks.error(where, "`partners` cannot be applied to a market with couples of its own")
    named = dict(_named_in(market, remarks, partners.partner, market.worker_roster))
    partner_of: dict[int, int] = {}
    for w, other in named.items():
        if w == other:
            raise remarks.error(where, f"{_label(market, w)} is named as their own partner")
        for one, two in ((w, other), (other, w)):
            if partner_of.setdefault(one, two) != two:
                both = f"{_label(market, partner_of[one])} and {_label(market, two)}"
                raise remarks.error(where, f"{_label(market, one)} would be the partner of both {both}")
        if other not in named:
            cause = f"{_label(market, w)} names {_label(market, other)}, who names nobody; they are taken as partners"
            remarks.warn(where, cause)
    pairs = [(w, other) for w, other in partner_of.items() if w < other]
    couples = joint_lists(market, remarks, pairs, partners)
    try:
        return replace_couples(market, couples)
    except InputError as error:
        raise remarks.error(where, f"`partners` makes couples, and {error}") from None


def _fixed(market: Market, remarks: Remarks) -> Pairs:
    rule = remarks.book.placing.fixed
    if isinstance(rule, Term):
        return list(_named_in(market, remarks, rule, market.firm_roster))
    firm_of: dict[int, int] = {}
    for worker, firm in rule:
        w, f = _position(remarks, market.worker_roster, worker), _position(remarks, market.firm_roster, firm)
        if firm_of.setdefault(w, f) != f:
            raise remarks.error(worker.where, f"{_label(market, w)} is fixed at two {market.words.firms}")
    return sorted(firm_of.items())


def _apart(market: Market, remarks: Remarks) -> Pairs:
    rule = remarks.book.placing.apart
    if isinstance(rule, Term):
        pairs = list(_named_in(market, remarks, rule, market.worker_roster, several=True))
    else:
        groups = ([_position(remarks, market.worker_roster, name) for name in group] for group in rule)
        pairs = [pair for group in groups for pair in combinations(group, 2)]
    for w, other in pairs:
        if w == other:
            raise remarks.error(("apart",), f"{_label(market, w)} cannot be kept apart from themselves")
    return sorted({(min(pair), max(pair)) for pair in pairs})


def _barred(market: Market, remarks: Remarks) -> Ints:
    """Where `only` forbids a spare seat. The firms' lists say that already of those who applied."""
    if not (remarks.book.placing.fills_spare_seats and remarks.book.bars_some):
        return frozen([])
    lists, shape = market.worker_lists, (len(market.workers), len(market.firms))
    if math.prod(shape) > MOST_PAIRS_FOR_SPARE_SEATS:
        pairs = f"{MOST_PAIRS_FOR_SPARE_SEATS:,} pairs of {market.words.a_worker} and {market.words.a_firm}"
        raise remarks.error(("left_over",), f"`left_over` cannot be combined with `only` past {pairs}")
    is_unlisted = np.ones(shape, dtype=bool)
    is_unlisted[lists.owners(), lists.partner] = False
    pairs_unlisted = np.argwhere(is_unlisted)
    _warn_of_lifted(market, remarks, "a spare seat")
    is_allowed = may_be_taken(Records.of_pairs(market, remarks.quiet(), *pairs_unlisted.T))
    return frozen(pairs_unlisted[~is_allowed])


def _warn_of_lifted(market: Market, remarks: Remarks, place: str) -> None:
    every_only = tuple(policy.only for policy in remarks.book.every_policy)
    Records.of(market, remarks, "application").warn_of_lifted(every_only, place)


def _named_in(
    market: Market, remarks: Remarks, term: Term, roster: Roster, several: bool = False
) -> Iterator[tuple[int, int]]:
    """Each worker, in order, with the position in `roster` of whomever its cell of this column names."""
    records = Records.of(market, remarks, "worker")
    column = records.find(term)
    if all(cells.is_blank(text.strip()) and roster.find(text) is None for text in column.present()):
        remarks.warn(term.where, f"{column.heading} is blank for every {market.words.worker}, so this changes nothing")
    for w, code in enumerate(column.codes.tolist()):
        cell = column.texts[code]
        if cells.is_blank(cell) and roster.find(cell) is None:
            continue
        names = _BETWEEN_NAMES.split(cell) if several and roster.find(cell) is None else [cell]
        for name in filter(None, map(str.strip, names)):
            position = roster.find(name)
            if position is None:
                whose = records.whose("worker", w)
                raise remarks.error(term.where, f"{column.heading} of {whose}: {roster.unknown(name)}")
            yield w, position


def _position(remarks: Remarks, roster: Roster, name: Name) -> int:
    position = roster.find(name.text)
    if position is None:
        raise remarks.error(name.where, roster.unknown(name.text))
    return position


def _require_allowed(market: Market, remarks: Remarks, placing: Placing) -> None:
    """`only` says whom a firm may take at all, so a fixed place may not go against it."""
    if not (len(placing.fixed) and remarks.book.bars_some):
        return
    worker, firm = placing.fixed.T
    is_allowed = may_be_taken(Records.of_pairs(market, remarks.quiet(), worker, firm))
    # One who applied is judged with the columns of their application.
    application = entries_for(market, worker, firm)
    has_applied = application != NOBODY
    if not has_applied.all():
        _warn_of_lifted(market, remarks, "an unlisted fixed place")
    is_allowed[has_applied] = may_be_taken(Records.of(market, remarks.quiet(), "application"))[application[has_applied]]
    for w, f in placing.fixed[~is_allowed].tolist():
        place = market.firm_label(market.firms[f])
        raise remarks.error(("fixed",), f"{_label(market, w)} is fixed at {place}, whose `only` bars them")


def _require_room(market: Market, remarks: Remarks, placing: Placing) -> None:
    loads = frozen(np.bincount(placing.fixed[:, 1], minlength=len(market.firms)))
    holders = (
        (market.words.firm, market.firms, loads, market.capacity),
        ("supervisor", market.quotas.ids, market.quotas.loads(loads), market.quotas.capacity),
    )
    for noun, ids, held, capacity in holders:
        for at in np.flatnonzero(held > capacity).tolist():
            cause = f"{noun} {ids[at]!r} has room for {capacity[at]:,}, but the rule fixes {held[at]:,} there"
            raise remarks.error(("fixed",), cause)


def _require_no_clash(market: Market, remarks: Remarks, fixed: dict[int, int], apart: Pairs) -> None:
    """Name the two whom the rules ask the impossible of. Other clashes are found only in solving."""

    def error(where: Where, first: int, second: int, cause: str) -> InputError:
        return remarks.error(where, f"{_label(market, first)} and {_label(market, second)} {cause}")

    for first, second in apart:
        if first in fixed and fixed[first] == fixed.get(second):
            raise error(("apart",), first, second, f"are kept apart, but fixed at one {market.words.firm}")
    couples, partners = market.couples, remarks.book.placing.partners
    for c, (first, second) in enumerate(couples.members.tolist()):
        if (first in fixed) != (second in fixed):
            w, side = (first, 0) if first in fixed else (second, 1)
            if fixed[w] not in couples.firms[couples.start[c] : couples.start[c + 1], side]:
                cause = f"go together, and their joint list lacks the place fixed for {_label(market, w)}"
                raise error(("fixed",), first, second, f"{cause}; fix them both")
    if partners is None:
        return
    site_of, kept_apart = partners_sites(market, remarks, partners), set(apart)
    for first, second in couples.members.tolist():
        if partners.site is None and (first, second) in kept_apart:
            raise error(("apart",), first, second, "are kept apart, but are partners")
        if first in fixed and second in fixed and site_of[fixed[first]] != site_of[fixed[second]]:
            shared = market.words.firms if partners.site is None else "sites"
            raise error(("fixed",), first, second, f"are partners, but fixed at different {shared}")


def _label(market: Market, w: int) -> str:
    return market.worker_label(market.workers[w])
