"""A market as one YAML or JSON document, or as three dictionaries."""

from bisect import bisect_right
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import chain
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from graphkit.files.formats.columns import Column, tidy
from graphkit.files.formats.numbers import amounts
from graphkit.files.formats.trees import Trail, Tree, is_nothing
from graphkit.files.layouts.assembly import OTHER, Agent, Draft, Entries
from graphkit.files.layouts.loaders import ORDERING, Loader
from graphkit.files.layouts.reading import Reading
from graphkit.model.capacities import MAX_CAPACITY
from graphkit.model.errors import Fault, InputError
from graphkit.model.lists import Lists, owners_of, starts_of
from graphkit.model.market import Market


def market_document(market: Market) -> dict[str, Any]:
    """The market as plain dictionaries and lists, ready for YAML or JSON. An inner list is a tie.

    >>> market_document(Market.from_dicts({"Ada": ["North"]}, {"North": ["Ada"]}, {"North": 2}))
    {'firms': {'North': {'capacity': 2, 'ranks': ['Ada']}}, 'workers': {'Ada': {'ranks': ['North']}}}
    """
    firms = zip(market.firms, market.capacity.tolist(), rankings(market.firm_lists, market.workers), strict=True)
    workers = zip(market.workers, rankings(market.worker_lists, market.firms), strict=True)
    return {
        "firms": {firm: {"capacity": seats, "ranks": ranks} for firm, seats, ranks in firms},
        "workers": {worker: {"ranks": ranks} for worker, ranks in workers},
    }


def rankings(lists: Lists, partner_ids: Sequence[str]) -> Iterator[list[str | list[str]]]:
    """Each agent's list in turn."""
    start, tied = lists.start.tolist(), lists.has_ties()
    for agent in range(len(start) - 1):
        if tied:
            yield [e if isinstance(e, str) else list(e) for e in lists.ranking(agent, partner_ids)]
        else:
            yield [partner_ids[p] for p in lists.partner[start[agent] : start[agent + 1]].tolist()]


class Section(NamedTuple):
    """A mapping by id, somewhere in a document."""

    tree: Tree
    trail: Trail
    value: Any


@dataclass
class _Side:
    ids: list[str] = field(default_factory=list)
    lists: list[list[Any]] = field(default_factory=list)
    trails: list[Trail] = field(default_factory=list)
    """Where each list is."""
    capacities: dict[str, tuple[Trail, Any]] = field(default_factory=dict)
    unranked: list[int] = field(default_factory=list)
    """Those with no list at all, not even an empty one."""


def section_role(name: str, loader: Loader) -> str | None:
    """What a key or a file's name says that it holds: worker, firm or capacity."""
    roles = loader.roles_in(name)
    if "capacity" in roles:
        return "capacity"
    return loader.role(name) if loader.role(name) in OTHER else loader.side_in(name)


def draft_from_document(tree: Tree, reading: Reading) -> Draft:
    if not isinstance(tree.root, dict):
        raise InputError(Fault("a market document is a mapping with the keys firms and workers", tree.file))
    sections: dict[str, Section] = {}
    exact = {key for key in tree.root if key in ("workers", "firms")}
    for key, value in tree.root.items():
        role = section_role(key, reading.loader)
        if role is None or (f"{role}s" in exact and key not in exact):
            continue
        if role in sections:
            raise tree.error([((key,), f"{sections[role].trail[0]!r} and {key!r} could each hold the {role}s")])
        sections[role] = Section(tree, (key,), value)
    return draft_from_sections(sections, reading, tree.file)


def draft_from_sections(sections: Mapping[str, Section], reading: Reading, source: str) -> Draft:
    if "worker" not in sections or not {"firm", "capacity"} & sections.keys():
        missing = "firms" if "worker" in sections else "workers"
        advice = "a market has firms and workers; for three dictionaries in three files, give their folder"
        raise InputError(Fault(f"found no {missing}: {advice}", source))
    workers = _side(sections["worker"], "worker", reading)
    firms = _side(sections["firm"], "firm", reading) if "firm" in sections else _Side()
    ids, capacity = _capacities(sections, firms, reading)
    firm_entries = None
    if len(firms.unranked) < len(firms.ids):
        firm_entries = _entries(sections["firm"].tree, firms, reading)
        if not reading.lottery:
            place = sections["firm"].tree.place(firms.trails.__getitem__)
            reading.warn_rows(
                place, firms.unranked, lambda f: f"firm {firms.ids[f]!r:.200} has no ranks, so takes nobody"
            )
    if "capacity" in sections:
        origins = [str(s.trail[0]) if s.trail else Path(s.tree.file).name for s in sections.values()]
        titles = {"worker": "workers' lists", "firm": "firms' lists", "capacity": "firms' seats"}
        parts = [f"{titles[role]} from {origin}" for role, origin in zip(sections, origins, strict=True)]
        reading.notes.insert(0, f"Read {'; '.join(parts)}.")
    return Draft(source, ids, capacity, _entries(sections["worker"].tree, workers, reading), firm_entries, workers.ids)


def by_id(section: Section, kind: str, reading: Reading) -> Iterator[tuple[str, Trail, Any]]:
    """The entries of a section under their cleaned ids."""
    tree, trail, mapping = section
    if is_nothing(mapping) or mapping == []:
        return
    if not isinstance(mapping, dict):
        raise tree.error([(trail, f"expected a mapping with a key for each {kind}")])
    seen, faults = set(), []
    for key, value in mapping.items():
        name = tidy(key)
        if name in seen or not name:
            faults.append(((*trail, key), f"{kind} {name!r:.200} is given twice" if name else "an id is empty"))
        else:
            seen.add(name)
            yield name, (*trail, key), value
    if faults:
        reading.add(tree.error(faults))


def number_text(value: object) -> str:
    """A document's value as the text of a number; a list or a mapping is not spelled out."""
    return tidy(value) if isinstance(value, str) else "" if value is None else f"a {type(value).__name__}"


def _side(section: Section, kind: Agent, reading: Reading) -> _Side:
    side, faults = _Side(), []
    roles: dict[str, str | None] = {"ranks": "rank", "capacity": "capacity"}
    for name, trail, value in by_id(section, kind, reading):
        ranking, given = value, not is_nothing(value)
        if isinstance(value, dict):
            for key in value.keys() - roles.keys():
                roles[key] = reading.loader.role(key)
            keys = (
                ["ranks"]
                if "ranks" in value
                else [k for k in value if roles[k] in ORDERING and isinstance(value[k], list)]
            )
            seats = ["capacity"] if "capacity" in value else [key for key in value if roles[key] == "capacity"]
            faults += [
                ((*trail, k[1]), f"{k[0]!r} and {k[1]!r} say the same thing") for k in (keys, seats) if len(k) > 1
            ]
            if seats:
                side.capacities[name] = (*trail, seats[0]), value[seats[0]]
            if not keys:
                strays = [key for key in value if isinstance(value[key], list) or roles[key] in ORDERING]
                faults += [((*trail, key), f"unknown key {key!r:.60}; a list goes under 'ranks'") for key in strays[:1]]
            ranking, given, trail = (value[keys[0]], True, (*trail, keys[0])) if keys else (None, False, trail)
        elif kind == "firm" and isinstance(value, str) and value.isdecimal():
            side.capacities[name], ranking, given = (trail, value), None, False
        if not isinstance(ranking, list):
            if not is_nothing(ranking):
                faults.append((trail, f"{kind} {name!r:.200} needs a list of {OTHER[kind]}s, such as [A, B]"))
            ranking = []
        if not given:
            side.unranked.append(len(side.ids))
        side.ids.append(name)
        side.lists.append(ranking)
        side.trails.append(trail)
    if faults:
        reading.add(section.tree.error(faults))
    return side


def _capacities(sections: Mapping[str, Section], firms: _Side, reading: Reading) -> tuple[list[str], NDArray[np.int64]]:
    given = firms.capacities
    section = sections.get("capacity") or sections["firm"]
    if "capacity" in sections:
        if given:
            raise section.tree.error([(section.trail, "capacities are given both here and with the firms")])
        given = {name: (trail, value) for name, trail, value in by_id(section, "firm", reading)}
    lacking = [f for f, name in enumerate(firms.ids) if name not in given]
    if lacking:
        place = sections["firm"].tree.place(firms.trails.__getitem__)
        reading.reject(place, lacking, lambda f: f"firm {firms.ids[f]!r:.200} has no capacity")
    names, trails = list(given), [trail for trail, _ in given.values()]
    place, written = (
        section.tree.place(trails.__getitem__),
        Column.of(number_text(v) for _, v in given.values()),
    )
    reading.reject(place, np.flatnonzero(written.blank()), lambda f: f"firm {names[f]!r:.200} has no capacity")
    seats = amounts(reading, place, written, "capacity", MAX_CAPACITY)
    return [*names, *(firms.ids[f] for f in lacking)], np.pad(seats, (0, len(lacking)))


def _entries(tree: Tree, side: _Side, reading: Reading) -> Entries:
    start = starts_of(np.fromiter(map(len, side.lists), np.int32, len(side.lists)))
    names: list[Any] = list(chain.from_iterable(side.lists))
    tier = np.arange(len(names), dtype=np.int32)
    if not set(map(type, names)) <= {str}:
        ties = [entry if isinstance(entry, list) else [entry] for entry in names]
        tier = np.repeat(tier, list(map(len, ties)))
        names = [name if isinstance(name, str) else "" for tie in ties for name in tie]
    partner = Column.of(names).mapped(tidy)

    def trail_of(row: int) -> Trail:
        agent = bisect_right(start, tier[row]) - 1
        return *side.trails[agent], int(tier[row] - start[agent])

    place = tree.place(trail_of)
    reading.reject(place, np.flatnonzero(partner.blank()), lambda row: "an entry must be an id, or a list of tied ids")
    owner = Column(side.ids, owners_of(start)).take(tier)
    return Entries(place, owner, partner, tier)
