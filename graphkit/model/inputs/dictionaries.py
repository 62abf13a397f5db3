"""Check Python dictionaries of lists, and turn them into a market's arrays."""

import struct
import warnings
from collections.abc import Iterable, Mapping
from functools import reduce
from itertools import chain, repeat
from numbers import Real
from operator import iadd, itemgetter
from typing import Any

import numpy as np
from numpy.typing import NDArray

from graphkit.model.capacities import checked_capacity
from graphkit.model.errors import FAULTS_SHOWN, Fault, InputError, InputWarning
from graphkit.model.ids import clean_id, unknown_id
from graphkit.model.inputs.sides import Sides
from graphkit.model.lists import Lists, starts_of
from graphkit.model.text.description import listed

_TIE = (list, tuple, set, frozenset)


def sides_from_dicts(
    workers: Mapping[Any, Any], firms: Mapping[Any, Any], capacities: Mapping[Any, Any] | int
) -> tuple[Sides, dict[str, tuple[Any, Any]]]:
    """Check the lists and capacities given to `Market.from_dicts`, and turn them into arrays.

    Also returns the seats and lists, as given, of each firm that has pools. Such a firm has neither in the arrays.
    """
    by_worker, by_firm = clean_keys("worker", workers), clean_keys("firm", firms)
    if isinstance(capacities, int | Real):
        capacities = dict.fromkeys(by_firm or _mentioned(by_worker), capacities)
    seats = clean_keys("firm", capacities)
    missing = [Fault(f"firm {firm!r} has a list but no capacity") for firm in by_firm if firm not in seats]
    if missing:
        raise InputError(missing)
    # Testing for a Mapping is slow, so the usual whole number is passed over first.
    with_pools = {firm for firm, given in seats.items() if type(given) is not int and isinstance(given, Mapping)}
    worker_ids, firm_ids = tuple(sorted(by_worker)), tuple(sorted(seats))
    capacity = [0 if firm in with_pools else checked_capacity(firm, seats[firm]) for firm in firm_ids]
    own_lists = {firm: ranking for firm, ranking in by_firm.items() if firm not in with_pools}
    sides = Sides(
        workers=worker_ids,
        firms=firm_ids,
        capacity=np.array(capacity, dtype=np.int32),
        worker_lists=lists_from_dict("worker", worker_ids, by_worker, "firm", firm_ids),
        firm_lists=lists_from_dict("firm", firm_ids, own_lists, "worker", worker_ids),
    )
    return sides, {firm: (seats[firm], by_firm.get(firm, {})) for firm in with_pools}


def _mentioned(by_worker: Mapping[str, Any]) -> set[str]:
    """The firms that are on any worker's list."""
    rankings = (ranking for ranking in by_worker.values() if isinstance(ranking, list | tuple))
    entries = chain.from_iterable(rankings)
    return {clean_id(name) for entry in entries for name in (entry if isinstance(entry, _TIE) else (entry,))}


def with_unranked_settled(sides: Sides, exempt: NDArray[np.bool_], given: Mapping[Any, Any], lottery: bool) -> Lists:
    """The firms' lists. With `lottery`, a firm that ranks nobody and is not `exempt` ties all its applicants.

    Without it, an empty list beside others that are not is taken as meant. A list that is missing from those `given`
    may be a slip, and so may all of them being empty, so those get a warning.
    """
    wishes, own = sides.worker_lists, sides.firm_lists
    unranked = (np.diff(own.start) == 0) & ~exempt
    if not unranked.any():
        return own
    asked = unranked[wishes.partner]
    if lottery:
        firm = np.concatenate((own.owners(), wishes.partner[asked]))
        worker = np.concatenate((own.partner, wishes.owners()[asked]))
        rank = np.concatenate((own.rank, np.zeros(np.count_nonzero(asked), dtype=np.int32)))
        return Lists.from_rows(len(sides.firms), firm, worker, rank)
    wanted = [sides.firms[f] for f in np.unique(wishes.partner[asked]).tolist()]
    named = clean_keys("firm", given)
    doubtful = [repr(firm) for firm in wanted if firm not in named or unranked.all()]
    if doubtful:
        cause = f"nobody is ranked by {listed(doubtful)}, so nobody can be placed there"
        warnings.warn(f"{cause}; lottery=True would order the applicants by lot", InputWarning, stacklevel=3)
    return own


def clean_keys(noun: str, given: Mapping[Any, Any]) -> dict[str, Any]:
    """The same dictionary, keyed by clean ids. `noun` is what errors call a key."""
    if not hasattr(given, "items"):
        raise InputError(f"expected a dictionary keyed by {noun}, not {given!r:.60}")
    if type(given) is dict and _are_plainly_clean(given):
        return given
    cleaned: dict[str, Any] = {}
    for key, value in given.items():
        name = clean_id(key)
        if name in cleaned:
            raise InputError(f"{noun} {name!r} is given twice")
        cleaned[name] = value
    return cleaned


def _are_plainly_clean(ids: dict[Any, Any]) -> bool:
    """A quick test of all the ids at once. Ids that fail it may still be clean."""
    if not set(map(type, ids)) <= {str} or "" in ids:
        return False
    text = "".join(ids)
    return text.isascii() and text.isprintable() and " " not in text


def lists_from_dict(
    noun: str, ids: tuple[str, ...], given: dict[str, Any], partner_noun: str, partner_ids: tuple[str, ...]
) -> Lists:
    """A list for each of `ids`, from those `given`. One that is not given is empty. The nouns are for errors."""
    rankings = _rankings(noun, ids, given)
    index = dict(zip(partner_ids, range(len(partner_ids)), strict=True))
    try:
        lists = _strict_lists(rankings, index)
    except (KeyError, TypeError):
        lists = _tied_lists(noun, ids, rankings, partner_noun, index)
    _require_no_repeats(noun, ids, lists, partner_ids)
    return lists


def _rankings(noun: str, ids: tuple[str, ...], given: dict[str, Any]) -> list[Any]:
    """Each agent's ranking as a list or a tuple. What has no order, or is one text, is refused."""
    rankings = list(map(given.get, ids, repeat(())))
    if set(map(type, rankings)) <= {list, tuple}:
        return rankings
    for position, ranking in enumerate(rankings):
        if type(ranking) in (list, tuple):
            continue
        if isinstance(ranking, str | bytes | set | frozenset | Mapping) or not isinstance(ranking, Iterable):
            raise InputError(f"{noun} {ids[position]!r} needs a list, best first, not {ranking!r:.60}")
        rankings[position] = list(ranking)
    return rankings


def _require_no_repeats(noun: str, ids: tuple[str, ...], lists: Lists, partner_ids: tuple[str, ...]) -> None:
    width = np.int32 if len(ids) * len(partner_ids) < 2**31 else np.int64  # The narrower sorts twice as fast.
    pairs = np.sort(lists.owners() * width(len(partner_ids)) + lists.partner)
    is_repeat = pairs[1:] == pairs[:-1]
    if not is_repeat.any():
        return
    repeated = np.unique(pairs[1:][is_repeat])
    faults = []
    for pair in repeated[:FAULTS_SHOWN].tolist():
        owner, partner = divmod(pair, len(partner_ids))
        faults.append(Fault(f"{noun} {ids[owner]!r} lists {partner_ids[partner]!r} twice"))
    raise InputError(faults, len(repeated))


def _strict_lists(rankings: list[Any], index: dict[str, int]) -> Lists:
    """The usual case, with no loop in Python. A tie, or an id that needs cleaning, raises KeyError or TypeError."""
    start = starts_of(np.fromiter(map(len, rankings), np.int32, len(rankings)))
    entries = reduce(iadd, rankings, list[Any]())
    # Given one key, itemgetter returns no tuple. And struct makes an array from Python's numbers faster than NumPy.
    partners = itemgetter(*entries)(index) if len(entries) > 1 else [index[entry] for entry in entries]
    return Lists.without_ties(start, np.frombuffer(struct.pack(f"{len(entries)}i", *partners), np.int32))


def _tied_lists(
    noun: str, ids: tuple[str, ...], rankings: list[Any], partner_noun: str, index: dict[str, int]
) -> Lists:
    """The general case, which cleans each id and names those that are unknown."""
    rows: list[tuple[int, int, int]] = []
    unknown: list[tuple[str, str]] = []
    for owner, ranking in enumerate(rankings):
        for tier, entry in enumerate(ranking):
            for name in map(clean_id, entry if isinstance(entry, _TIE) else (entry,)):
                if name in index:
                    rows.append((owner, index[name], tier))
                else:
                    unknown.append((ids[owner], name))
    if unknown:
        known = tuple(index)
        faults = [
            Fault(f"{noun} {owner!r} lists {unknown_id(partner_noun, name, known)}")
            for owner, name in unknown[:FAULTS_SHOWN]
        ]
        raise InputError(faults, len(unknown))
    owners, partners, tiers = np.array(rows, dtype=np.int32).reshape(-1, 3).T
    return Lists.from_rows(len(ids), owners, partners, tiers)
