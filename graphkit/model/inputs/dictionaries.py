"""Check Python dictionaries of lists and turn them into a market."""

import struct
import warnings
from collections.abc import Iterable, Mapping
from dataclasses import replace
from functools import reduce
from itertools import chain, repeat
from numbers import Real
from operator import iadd, itemgetter
from typing import Any

import numpy as np
from numpy.typing import NDArray

from graphkit.model.capacities import checked_capacity
from graphkit.model.description import listed
from graphkit.model.errors import FAULTS_SHOWN, Fault, InputError, InputWarning
from graphkit.model.ids import clean_id, unknown_id
from graphkit.model.inputs.pool_lists import with_pool_lists
from graphkit.model.lists import Lists, starts_of
from graphkit.model.market import Market
from graphkit.model.supervisors import Supervisors
from graphkit.model.types import NOBODY

_TIE = (list, tuple, set, frozenset)


def market_from_dicts(
    workers: Mapping[Any, Any],
    firms: Mapping[Any, Any],
    capacities: Mapping[Any, Any] | int,
    lottery: bool,
    pool_orders: Mapping[Any, Any],
    supervisors: Mapping[Any, Any],
) -> Market:
    by_worker, by_firm = _clean_keys("worker", workers), _clean_keys("firm", firms)
    if isinstance(capacities, int | Real):
        capacities = dict.fromkeys(by_firm or _mentioned(by_worker), capacities)
    seats = _clean_keys("firm", capacities)
    missing = [Fault(f"firm {firm!r} has a list but no capacity") for firm in by_firm if firm not in seats]
    if missing:
        raise InputError(missing)
    pooled = {firm for firm, given in seats.items() if type(given) is not int and isinstance(given, Mapping)}
    worker_ids, firm_ids = tuple(sorted(by_worker)), tuple(sorted(seats))
    market = Market(
        worker_ids,
        firm_ids,
        np.array([0 if firm in pooled else checked_capacity(firm, seats[firm]) for firm in firm_ids], dtype=np.int32),
        _lists("worker", worker_ids, by_worker, "firm", firm_ids),
        _lists("firm", firm_ids, {f: r for f, r in by_firm.items() if f not in pooled}, "worker", worker_ids),
    )
    supervised = _supervisors(market, supervisors) if supervisors else None
    unranked = np.diff(market.firm_lists.start) == 0
    for firm in pooled:
        unranked[market.firm_index(firm)] = False
    if supervised:
        unranked &= supervised.of_firm == NOBODY
    if unranked.any():
        market = _with_unranked(market, unranked, lottery, by_firm)
    if pooled or pool_orders:
        market = _with_pools(market, {firm: (seats[firm], by_firm.get(firm, {})) for firm in pooled}, pool_orders)
    return market.with_supervisors(supervised) if supervised else market


def _mentioned(by_worker: Mapping[str, Any]) -> set[str]:
    rankings = (ranking for ranking in by_worker.values() if isinstance(ranking, list | tuple))
    entries = chain.from_iterable(rankings)
    return {clean_id(name) for entry in entries for name in (entry if isinstance(entry, _TIE) else (entry,))}


def _with_unranked(market: Market, unranked: NDArray[np.bool_], lottery: bool, given: Mapping[str, Any]) -> Market:
    """An empty list beside others that are not is taken as meant; a missing one, or all of them, may be a slip."""
    wishes, own = market.worker_lists, market.firm_lists
    asked = unranked[wishes.partner]
    if lottery:
        columns = ((own.owners(), wishes.partner), (own.partner, wishes.owners()), (own.rank, 0 * wishes.rank))
        rows = (np.concatenate((ranked, applied[asked])) for ranked, applied in columns)
        return replace(market, firm_lists=Lists.from_rows(len(market.firms), *rows))
    wanted = (market.firms[f] for f in np.unique(wishes.partner[asked]).tolist())
    if doubtful := [repr(firm) for firm in wanted if firm not in given or unranked.all()]:
        cause = f"nobody is ranked by {listed(doubtful)}, so nobody can be placed there"
        warnings.warn(f"{cause}; lottery=True would order the applicants by lot", InputWarning, stacklevel=4)
    return market


def _with_pools(market: Market, pooled: Mapping[str, tuple[Any, Any]], orders: Mapping[Any, Any]) -> Market:
    position: dict[tuple[int, str], int] = {}
    capacity: list[int] = []
    rankings: dict[str, Any] = {}
    for f, firm in enumerate(market.firms):
        if firm in pooled:
            seats, lists = (_clean_keys(f"pool of {firm!r}", given) for given in pooled[firm])
            if not seats or seats.keys() != lists.keys():
                raise InputError(f"firm {firm!r} needs seats and a list for each of its pools, and at least one pool")
        else:
            seats, lists = {"": int(market.capacity[f])}, {"": market.firm_lists.ranking(f, market.workers)}
        for name, number in seats.items():
            position[f, name] = len(capacity)
            rankings[f"{firm}/{name} ({len(capacity) + 1})"] = lists[name]
            capacity.append(checked_capacity(f"{firm}/{name}", number))
    own_orders = {}
    for worker, by_firm in _clean_keys("worker", orders).items():
        for firm, names in _clean_keys("firm", by_firm).items():
            f = market.firm_index(firm)
            tried = [position.get((f, clean_id(name))) for name in names] if isinstance(names, list | tuple) else []
            if not tried or None in tried or len(set(tried)) < len(tried):
                raise InputError(f"the pool order of {worker!r} must list pools of {firm!r}, each once")
            own_orders[market.worker_index(worker), f] = [p for p in tried if p is not None]
    return with_pool_lists(
        market,
        np.array([f for f, _ in position], dtype=np.int32),
        [name for _, name in position],
        np.array(capacity, dtype=np.int32),
        _lists("pool", tuple(rankings), rankings, "worker", market.workers),
        own_orders,
    )


def _supervisors(market: Market, given: Mapping[Any, Any]) -> Supervisors:
    by_id = _clean_keys("supervisor", given)
    ids, of_firm = tuple(sorted(by_id)), np.full(len(market.firms), NOBODY, dtype=np.int32)
    for s, name in enumerate(ids):
        if not isinstance(by_id[name], Mapping) or by_id[name].keys() != {"capacity", "firms", "ranks"}:
            raise InputError(f"supervisor {name!r} needs exactly the keys capacity, firms and ranks")
        for firm in by_id[name]["firms"]:
            f = market.firm_index(firm)
            if of_firm[f] != NOBODY:
                raise InputError(f"firm {firm!r} is under both {ids[of_firm[f]]!r} and {name!r}")
            if market.firm_lists.start[f] < market.firm_lists.start[f + 1]:
                raise InputError(f"firm {firm!r} has a list of its own, but its supervisor's list decides")
            of_firm[f] = s
    capacity = np.array([checked_capacity(name, by_id[name]["capacity"]) for name in ids], dtype=np.int32)
    rankings = {name: by_id[name]["ranks"] for name in ids}
    return Supervisors(ids, capacity, of_firm, _lists("supervisor", ids, rankings, "worker", market.workers))


def _clean_keys(kind: str, given: Mapping[Any, Any]) -> dict[str, Any]:
    if not hasattr(given, "items"):
        raise InputError(f"expected a dictionary keyed by {kind}, not {given!r:.60}")
    if type(given) is dict and set(map(type, given)) <= {str} and "" not in given:
        text = "".join(given)
        if text.isascii() and text.isprintable() and " " not in text:
            return given
    cleaned: dict[str, Any] = {}
    for key, value in given.items():
        name = clean_id(key)
        if name in cleaned:
            raise InputError(f"{kind} {name!r} is given twice")
        cleaned[name] = value
    return cleaned


def _lists(
    kind: str, ids: tuple[str, ...], given: dict[str, Any], partner_kind: str, partner_ids: tuple[str, ...]
) -> Lists:
    rankings = list(map(given.get, ids, repeat(())))
    for position, ranking in enumerate(() if set(map(type, rankings)) <= {list, tuple} else rankings):
        if type(ranking) not in (list, tuple):
            if isinstance(ranking, str | bytes | set | frozenset | Mapping) or not isinstance(ranking, Iterable):
                raise InputError(f"{kind} {ids[position]!r} needs a list, best first, not {ranking!r:.60}")
            rankings[position] = list(ranking)
    index = dict(zip(partner_ids, range(len(partner_ids)), strict=True))
    try:
        lists = _strict_lists(rankings, index)
    except (KeyError, TypeError):
        lists = _tied_lists(kind, ids, rankings, partner_kind, index)
    width = np.int32 if len(ids) * len(partner_ids) < 2**31 else np.int64  # the narrower sorts twice as fast
    pairs = np.sort(lists.owners() * width(len(partner_ids)) + lists.partner)
    if (pairs[1:] == pairs[:-1]).any():
        repeated = np.unique(pairs[1:][pairs[1:] == pairs[:-1]])
        twice = (divmod(pair, len(partner_ids)) for pair in repeated[:FAULTS_SHOWN].tolist())
        faults = [Fault(f"{kind} {ids[i]!r} lists {partner_ids[p]!r} twice") for i, p in twice]
        raise InputError(faults, len(repeated))
    return lists


def _strict_lists(rankings: list[Any], index: dict[str, int]) -> Lists:
    """The usual case at C speed; fails on a tie or on an id that needs cleaning."""
    start = starts_of(np.fromiter(map(len, rankings), np.int32, len(rankings)))
    entries = reduce(iadd, rankings, list[Any]())
    found = itemgetter(*entries)(index) if len(entries) > 1 else [index[entry] for entry in entries]
    return Lists.without_ties(start, np.frombuffer(struct.pack(f"{len(entries)}i", *found), np.int32))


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
