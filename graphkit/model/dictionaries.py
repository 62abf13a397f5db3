"""Check Python dictionaries of lists and turn them into a market's arrays."""

from collections.abc import Iterable, Mapping
from itertools import chain
from numbers import Real
from typing import Any

import numpy as np

from graphkit.model.errors import FAULTS_SHOWN, Fault, InputError, TooLargeError
from graphkit.model.ids import clean_id, unknown_id
from graphkit.model.lists import Lists, owners_of, starts_of
from graphkit.model.types import Ints

MAX_CAPACITY = 1_000_000_000
_TIE = (list, tuple, set, frozenset)


def checked_capacity(firm: str, value: Any) -> int:
    is_number = isinstance(value, Real) and not isinstance(value, bool)
    if not is_number or value % 1 != 0:
        raise InputError(f"the capacity of {firm!r} must be a whole number, not {value!r:.60}")
    seats = int(value)
    if seats < 0:
        raise InputError(f"the capacity of {firm!r} cannot be negative ({seats})")
    if seats > MAX_CAPACITY:
        raise TooLargeError(f"the capacity of {firm!r} is past the limit of {MAX_CAPACITY:,} seats")
    return seats


def arrays_from_dicts(
    workers: Mapping[Any, Iterable[Any]], firms: Mapping[Any, Iterable[Any]], capacities: Mapping[Any, int]
) -> tuple[tuple[str, ...], tuple[str, ...], Ints, Lists, Lists]:
    by_worker, by_firm = _clean_keys("worker", workers), _clean_keys("firm", firms)
    seats = _clean_keys("firm", capacities)
    missing = [Fault(f"firm {firm!r} has a list but no capacity") for firm in by_firm if firm not in seats]
    if missing:
        raise InputError(missing)
    worker_ids, firm_ids = tuple(sorted(by_worker)), tuple(sorted(seats))
    return (
        worker_ids,
        firm_ids,
        np.array([checked_capacity(firm, seats[firm]) for firm in firm_ids], dtype=np.int32),
        _lists("worker", worker_ids, by_worker, "firm", firm_ids),
        _lists("firm", firm_ids, by_firm, "worker", worker_ids),
    )


def _clean_keys(kind: str, given: Mapping[Any, Any]) -> dict[str, Any]:
    if not hasattr(given, "items"):
        raise InputError(f"expected a dictionary keyed by {kind}, not {given!r:.60}")
    cleaned: dict[str, Any] = {}
    for key, value in given.items():
        plain = type(key) is str and key.isascii() and key.isalnum()
        name = key if plain else clean_id(key)
        if name in cleaned:
            raise InputError(f"{kind} {name!r} is given twice")
        cleaned[name] = value
    return cleaned


def _lists(
    kind: str, ids: tuple[str, ...], given: dict[str, Any], partner_kind: str, partner_ids: tuple[str, ...]
) -> Lists:
    rankings = [given.get(name, ()) for name in ids]
    for position, ranking in enumerate(rankings):
        if type(ranking) not in (list, tuple):
            if isinstance(ranking, str | bytes | set | frozenset | Mapping) or not isinstance(ranking, Iterable):
                raise InputError(f"{kind} {ids[position]!r} needs a list, best first, not {ranking!r:.60}")
            rankings[position] = list(ranking)
    index = dict(zip(partner_ids, range(len(partner_ids)), strict=True))
    try:
        lists = _strict_lists(rankings, index)
    except (KeyError, TypeError):
        lists = _tied_lists(kind, ids, rankings, partner_kind, index)
    pairs = np.sort(lists.owners() * np.int64(len(partner_ids)) + lists.partner)
    repeated = np.unique(pairs[1:][pairs[1:] == pairs[:-1]])
    if len(repeated):
        twice = (divmod(pair, len(partner_ids)) for pair in repeated[:FAULTS_SHOWN].tolist())
        faults = [Fault(f"{kind} {ids[i]!r} lists {partner_ids[p]!r} twice") for i, p in twice]
        raise InputError(faults, len(repeated))
    return lists


def _strict_lists(rankings: list[Any], index: dict[str, int]) -> Lists:
    """The usual case at C speed; fails on a tie or on an id that needs cleaning."""
    start = starts_of(np.fromiter(map(len, rankings), np.int32, len(rankings)))
    partner = np.fromiter(map(index.__getitem__, chain.from_iterable(rankings)), np.int32, start[-1])
    return Lists(start, partner, np.arange(1, len(partner) + 1, dtype=np.int32) - start[owners_of(start)])


def _tied_lists(
    kind: str, ids: tuple[str, ...], rankings: list[Any], partner_kind: str, index: dict[str, int]
) -> Lists:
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
            Fault(f"{kind} {owner!r} lists {unknown_id(partner_kind, name, known)}")
            for owner, name in unknown[:FAULTS_SHOWN]
        ]
        raise InputError(faults, len(unknown))
    return Lists.from_rows(len(ids), *np.array(rows, dtype=np.int32).reshape(-1, 3).T)
