"""The parts of a document that map ids to lists and seats."""

from bisect import bisect_right
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from itertools import chain
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from graphkit.files.assembly.draft import Entries
from graphkit.files.formats.columns import Column, tidy
from graphkit.files.formats.numbers import amounts
from graphkit.files.reading import Reading
from graphkit.files.vocabulary import ORDERING, OTHER, Agent
from graphkit.model.capacities import MAX_CAPACITY
from graphkit.model.errors import InputError
from graphkit.model.lists import owners_of, starts_of
from graphkit.textfiles.trees import Trail, Tree, is_nothing


class Section(NamedTuple):
    """A mapping by id, somewhere in a document."""

    tree: Tree
    trail: Trail
    value: Any

    @property
    def name(self) -> str:
        """Its key, or if it is a whole file, that file's name."""
        return str(self.trail[0]) if self.trail else Path(self.tree.file).name

    def child(self, key: str) -> "Section":
        return Section(self.tree, (*self.trail, key), self.value[key])

    def error(self, cause: str) -> InputError:
        return self.tree.error([(self.trail, cause)])


@dataclass
class Side:
    ids: list[str] = field(default_factory=list)
    lists: list[list[Any]] = field(default_factory=list)
    trails: list[Trail] = field(default_factory=list)
    """Where each list is."""
    capacities: dict[str, tuple[Trail, Any]] = field(default_factory=dict)
    unranked: list[int] = field(default_factory=list)
    """Those with no list at all, not even an empty one."""
    others: dict[str, Section] = field(default_factory=dict)
    """For each that has any, its keys beside the list and the capacity."""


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


def read_side(section: Section, kind: Agent, reading: Reading) -> Side:
    side, faults = Side(), []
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
            if len(value) > len(keys) + len(seats):
                rest = {key: fact for key, fact in value.items() if key not in keys and key not in seats}
                side.others[name] = Section(section.tree, trail, rest)
            if not keys:
                lists = (key for key in value if isinstance(value[key], list) or roles[key] in ORDERING)
                strays = [key for key in lists if key != "firms"]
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


def entries_of(tree: Tree, side: Side, reading: Reading) -> Entries:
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


def seats_of(tree: Tree, kind: str, given: Mapping[str, tuple[Trail, Any]], reading: Reading) -> NDArray[np.int64]:
    names, trails = list(given), [trail for trail, _ in given.values()]
    place, written = tree.place(trails.__getitem__), Column.of(number_text(value) for _, value in given.values())
    reading.reject(place, np.flatnonzero(written.blank()), lambda row: f"{kind} {names[row]!r:.200} has no capacity")
    return amounts(reading, place, written, "capacity", MAX_CAPACITY)
