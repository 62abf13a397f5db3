"""The parts of a document that map ids to lists and seats."""

from collections.abc import Callable, Iterator, Sequence
from functools import cache
from itertools import chain
from pathlib import Path
from typing import Any, NamedTuple, TypeAlias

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

_Faults: TypeAlias = list[tuple[Trail, str]]


class Section(NamedTuple):
    """A value, somewhere in a document."""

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


class Member(NamedTuple):
    """A worker, firm, pool or supervisor, as the document gives it."""

    id: str
    trail: Trail
    """Where its list is, or without one where it is itself."""
    ranking: list[Any] | None
    """None if it has no list at all, not even an empty one."""
    capacity: Section | None
    others: Section
    """Its keys beside the list and the capacity."""
    pool: str = ""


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


def members_of(section: Section, kind: Agent, reading: Reading) -> list[Member]:
    """Each is given as a list, as a mapping with a list and other keys, or if it is a firm as a number of seats."""
    tree, members = section.tree, []
    faults: _Faults = []
    no_others, role_of = section._replace(value={}), cache(reading.loader.role)
    for name, trail, value in by_id(section, kind, reading):
        if isinstance(value, dict) and len(value) == 1 and isinstance(value.get("ranks"), list):
            # This is nearly every worker of a large market, so it takes the shortest way.
            member = Member(name, (*trail, "ranks"), value["ranks"], None, no_others)
        elif isinstance(value, dict):
            member = _from_mapping(name, Section(tree, trail, value), role_of, faults)
        elif kind == "firm" and isinstance(value, str) and value.isdecimal():
            member = Member(name, trail, None, Section(tree, trail, value), no_others)
        else:
            member = Member(name, trail, None if is_nothing(value) else value, None, no_others)
        if member.ranking is not None and not isinstance(member.ranking, list):
            faults.append((member.trail, f"{kind} {name!r:.200} needs a list of {OTHER[kind]}s, such as [A, B]"))
            member = member._replace(ranking=[])
        members.append(member)
    if faults:
        reading.add(tree.error(faults))
    return members


def _from_mapping(name: str, entry: Section, role_of: Callable[[str], str | None], faults: _Faults) -> Member:
    """The keys `ranks` and `capacity` count first, and then any other words for them."""
    tree, trail, facts = entry
    list_keys, seat_keys = ["ranks"], ["capacity"]
    if "ranks" not in facts:
        list_keys = [key for key in facts if role_of(key) in ORDERING and isinstance(facts[key], list)]
    if "capacity" not in facts:
        seat_keys = [key for key in facts if role_of(key) == "capacity"]
    for keys in (list_keys, seat_keys):
        if len(keys) > 1:
            faults.append(((*trail, keys[1]), f"{keys[0]!r} and {keys[1]!r} say the same thing"))
    capacity = entry.child(seat_keys[0]) if seat_keys else None
    others = Section(tree, trail, {key: facts[key] for key in facts if key not in list_keys and key not in seat_keys})
    if list_keys:
        ranking = facts[list_keys[0]]
        return Member(name, (*trail, list_keys[0]), [] if is_nothing(ranking) else ranking, capacity, others)
    strays = [key for key in facts if key != "firms" and (isinstance(facts[key], list) or role_of(key) in ORDERING)]
    if strays:
        faults.append(((*trail, strays[0]), f"unknown key {strays[0]!r:.60}; a list goes under 'ranks'"))
    return Member(name, trail, None, capacity, others)


def entries_of(tree: Tree, members: Sequence[Member], reading: Reading) -> Entries:
    lists = [member.ranking or () for member in members]
    start = starts_of(np.fromiter(map(len, lists), np.int32, len(lists)))
    names: list[Any] = list(chain.from_iterable(lists))
    tier = np.arange(len(names), dtype=np.int32)
    if not set(map(type, names)) <= {str}:
        ties = [entry if isinstance(entry, list) else [entry] for entry in names]
        tier = np.repeat(tier, list(map(len, ties)))
        names = [name if isinstance(name, str) else "" for tie in ties for name in tie]
    partner, member_of = Column.of(names).mapped(tidy), owners_of(start)[tier]
    place = tree.place(lambda row: (*members[member_of[row]].trail, int(tier[row] - start[member_of[row]])))
    reading.reject(place, np.flatnonzero(partner.blank()), lambda row: "an entry must be an id, or a list of tied ids")
    ids, pools = [member.id for member in members], [member.pool for member in members]
    if not any(pools):
        return Entries(place, Column(ids, owners_of(start)).take(tier), partner, tier)
    return Entries(place, Column.of(ids).take(member_of), partner, tier, pool=Column.of(pools).take(member_of))


def seats_of(tree: Tree, kind: str, members: Sequence[Member], reading: Reading) -> NDArray[np.int64]:
    given = [member.capacity or Section(tree, member.trail, None) for member in members]
    place, written = tree.place(lambda row: given[row].trail), Column.of(cell_text(seats.value) for seats in given)
    blank = np.flatnonzero(written.blank())
    reading.reject(place, blank, lambda row: f"{kind} {members[row].id!r:.200} has no capacity")
    return amounts(reading, place, written, "capacity", MAX_CAPACITY)


def cell_text(value: object) -> str:
    """A single value as a table's cell would hold it. A list or a mapping is not spelled out."""
    if value is None:
        return ""
    return tidy(value) if isinstance(value, str) else f"a {type(value).__name__}"
