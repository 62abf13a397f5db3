"""Couples as they are given to `Market.from_dicts`."""

from collections.abc import Iterable, Mapping
from typing import Any, TypeAlias

from graphkit.model.errors import InputError
from graphkit.model.ids import clean_id
from graphkit.model.inputs.dictionaries import clean_keys

JointLists: TypeAlias = dict[tuple[str, str], list[tuple[str | None, str | None]]]


def joint_lists_from_dict(couples: Mapping[Any, Any]) -> JointLists:
    """The same dictionary, with clean ids."""
    if not isinstance(couples, Mapping):
        raise InputError(f"couples are a dictionary keyed by pairs of workers, not {couples!r:.60}")
    joint_lists: JointLists = {}
    for members, entries in couples.items():
        first, second = map(clean_id, _pair(members, "a couple is a pair of workers"))
        if (first, second) in joint_lists:
            raise InputError(f"the couple of {first!r} and {second!r} is given twice")
        needs = f"the couple of {first!r} and {second!r} needs a list of pairs of firms"
        if isinstance(entries, str | Mapping | set | frozenset) or not isinstance(entries, Iterable):
            raise InputError(f"{needs}, not {entries!r:.60}")
        pairs = (_pair(entry, needs) for entry in entries)
        joint_lists[first, second] = [(_firm(one), _firm(other)) for one, other in pairs]
    return joint_lists


def with_members_lists(workers: Mapping[Any, Any], joint_lists: JointLists) -> Mapping[Any, Any]:
    """A member who has no list gets the firms that the couple's entries give it, in the order in which they come."""
    if not joint_lists:
        return workers
    lists = dict(clean_keys("worker", workers))
    for members, entries in joint_lists.items():
        for position, member in enumerate(members):
            if not lists.get(member):
                lists[member] = list(dict.fromkeys(filter(None, (entry[position] for entry in entries))))
    return lists


def _pair(given: Any, expected: str) -> tuple[Any, Any]:
    if not isinstance(given, tuple | list) or len(given) != 2:
        raise InputError(f"{expected}, not {given!r:.60}")
    return given[0], given[1]


def _firm(given: Any) -> str | None:
    return None if given is None else clean_id(given)
