"""A document's couples, as the rows that a table of them would give."""

from collections.abc import Collection
from typing import Any

import numpy as np

from graphkit.files.assembly.draft import CoupleRows
from graphkit.files.documents.sections import Section
from graphkit.files.formats.columns import Column, tidy
from graphkit.textfiles.trees import Trail, is_nothing

_FORM = "{workers: [Ada, Ben], ranks: [[North, South], [North, null]]}"
_NEITHER = (None, None)
_ONE = (str, type(None))


def couple_rows(section: Section, firms: Collection[str]) -> CoupleRows | None:
    """None if the section is empty. `null` is nowhere, unless it is the id of one of the `firms`."""
    if is_nothing(section.value) or not section.value:
        return None
    if not isinstance(section.value, list):
        raise section.error(f"couples is a list such as [{_FORM}]")
    faults, seen = [], set()
    trails: list[Trail] = []
    members, pairs = [], []
    for number, couple in enumerate(section.value):
        trail = (*section.trail, number)
        if found := _faults_in_form(couple, trail):
            faults += found
            continue
        both = tuple(map(tidy, couple["workers"]))
        if both in seen:
            faults.append((trail, f"the couple of {both[0]!r:.200} and {both[1]!r:.200} is given twice"))
        seen.add(both)
        for position, pair in enumerate(_ranks(couple) or [_NEITHER]):
            trails.append((*trail, "ranks", position))
            members.append(both)
            pairs.append(pair)
    if faults:
        raise section.tree.error(faults)

    def firm_id(text: str) -> str:
        return "" if is_nothing(text) and text not in firms else tidy(text)

    first, second = (Column.of(both[k] for both in members) for k in (0, 1))
    one, other = (Column.of(pair[k] or "" for pair in pairs).mapped(firm_id) for k in (0, 1))
    place = section.tree.place(trails.__getitem__)
    return CoupleRows(place, (first, second), (one, other), np.arange(len(pairs), dtype=np.int32))


def _faults_in_form(couple: Any, trail: Trail) -> list[tuple[Trail, str]]:
    if not isinstance(couple, dict) or couple.keys() != {"workers", "ranks"}:
        return [(trail, f"a couple has just the keys workers and ranks, as in {_FORM}")]
    if not _is_pair(couple["workers"]) or not all(name and tidy(name) for name in couple["workers"]):
        return [((*trail, "workers"), "a couple's workers are two ids, such as [Ada, Ben]")]
    if not isinstance(_ranks(couple), list):
        return [((*trail, "ranks"), "a couple's ranks are a list of pairs, such as [[North, South], [North, null]]")]
    return [
        ((*trail, "ranks", position), "a couple's entry is a firm or null for each of the two, such as [North, null]")
        for position, pair in enumerate(_ranks(couple))
        if not _is_pair(pair)
    ]


def _ranks(couple: dict[str, Any]) -> Any:
    return [] if is_nothing(couple["ranks"]) else couple["ranks"]


def _is_pair(value: Any) -> bool:
    return isinstance(value, list) and len(value) == 2 and isinstance(value[0], _ONE) and isinstance(value[1], _ONE)
