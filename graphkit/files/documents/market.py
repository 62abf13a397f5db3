"""A market as one YAML or JSON document, or as three dictionaries."""

from collections.abc import Mapping

import numpy as np
from numpy.typing import NDArray

from graphkit.files.assembly.draft import Draft, MinimumRows
from graphkit.files.documents.couples import couple_rows
from graphkit.files.documents.details import DETAIL_SECTIONS, add_details
from graphkit.files.documents.holders import pool_orders, pool_rows, pools_of, supervisor_rows
from graphkit.files.documents.sections import Member, Section, by_id, cell_text, entries_of, members_of, seats_of
from graphkit.files.documents.unused_keys import warn_of_unused_keys, warn_of_unused_sections
from graphkit.files.formats.columns import Column
from graphkit.files.reading import Reading
from graphkit.files.vocabulary import OTHER, Loader, words
from graphkit.model.errors import Fault, InputError
from graphkit.model.text.audience import option
from graphkit.model.text.description import listed
from graphkit.textfiles.trees import Tree, is_nothing

_SUPERVISORS = frozenset(("supervisor", "supervisors", "lecturer", "lecturers"))


def section_role(name: str, loader: Loader) -> str | None:
    """What a key or a file's name says that it holds: worker, firm, capacity or supervisor."""
    if _SUPERVISORS.intersection(words(name)):
        return "supervisor"
    if loader.names_minimum(name):  # "lower quotas" are no capacities
        return None
    roles = loader.roles_in(name)
    if "capacity" in roles:
        return "capacity"
    return loader.role(name) if loader.role(name) in OTHER else loader.side_in(name)


def draft_from_document(tree: Tree, reading: Reading) -> Draft:
    if not isinstance(tree.root, dict):
        raise InputError(Fault("a market document is a mapping with the keys firms and workers", tree.file))
    sections: dict[str, Section] = {}
    unused = []
    exact = {key for key in tree.root if key in ("workers", "firms")}
    for key, value in tree.root.items():
        if key == "ties":  # It is read for every kind of file, by the plan.
            continue
        role = key if key in (*DETAIL_SECTIONS, "couples") else section_role(key, reading.loader)
        if role is None or (f"{role}s" in exact and key not in exact):
            unused.append(key)
            continue
        if role in sections:
            raise tree.error([((key,), f"{sections[role].trail[0]!r} and {key!r} could each hold the {role}s")])
        sections[role] = Section(tree, (key,), value)
    warn_of_unused_sections(tree, unused, reading)
    if "couples" in sections:
        sections.setdefault("worker", Section(tree, ("workers",), {}))
    return draft_from_sections(sections, reading, tree.file)


def draft_from_sections(sections: Mapping[str, Section], reading: Reading, source: str) -> Draft:
    seats_elsewhere = reading.capacity is not None
    if "worker" not in sections or not ({"firm", "capacity"} & sections.keys() or seats_elsewhere):
        missing = "firms" if "worker" in sections else "workers"
        advice = "a market has firms and workers; for three dictionaries in three files, give their folder"
        raise InputError(Fault(f"found no {missing}: {advice}", source))
    of_workers, of_firms = sections["worker"].tree, sections.get("firm", sections["worker"]).tree
    workers = members_of(sections["worker"], "worker", reading)
    firms = members_of(sections["firm"], "firm", reading) if "firm" in sections else []
    firms, minimums = _take_minimums(of_firms, firms, reading)
    # In a large market most workers have just a list, and need no more looking at.
    described = [worker for worker in workers if worker.others.value or worker.capacity]
    warn_of_unused_keys(described, firms, sections, reading)
    ids, capacity = _capacities(sections.get("capacity"), of_firms, firms, reading)
    draft = Draft(source, ids, capacity, entries_of(of_workers, workers, reading), None, [w.id for w in workers])
    draft.minimums = minimums
    if "couples" in sections:
        draft.couples = couple_rows(sections["couples"], ids)

    pools = [pool for firm in firms for pool in pools_of(firm, reading)]
    orders = pool_orders(of_workers, described, reading)
    if pools or orders:
        draft.pools = pool_rows(of_firms, pools, orders, reading)
        draft.ranked_firms += draft.pools.firm.values
    if "supervisor" in sections and (supervisors := supervisor_rows(sections["supervisor"], firms, reading)):
        draft.supervisors = supervisors
        draft.ranked_firms += supervisors.firm.values
    if draft.ranked_firms or any(firm.ranking is not None for firm in firms):
        draft.firm_entries = entries_of(of_firms, firms + pools, reading)
        _warn_of_unranked(of_firms, firms, set(draft.ranked_firms), reading)
    add_details(draft, sections, described, firms, reading)
    if "capacity" in sections:
        titles = {"worker": "workers' lists", "firm": "firms' lists", "capacity": "firms' seats"}
        parts = [f"{titles[role]} from {section.name}" for role, section in sections.items() if role in titles]
        reading.notes.insert(0, f"Read {'; '.join(parts)}.")
    return draft


def _take_minimums(tree: Tree, firms: list[Member], reading: Reading) -> tuple[list[Member], MinimumRows | None]:
    """The firms without their keys for a minimum, and what those keys say. One that the rules read is a detail."""
    used = {key for firm in firms for key in firm.others.value}
    keys = {key for key in used if reading.loader.names_minimum(key) and not reading.is_in_rules(key)}
    if not keys:
        return firms, None
    if respelt := sorted(keys - {"minimum"}):
        reading.notes.append(f"Read the minimum sizes from {listed([repr(key) for key in respelt])}.")
    stated = [(firm.id, firm.others.child(key)) for firm in firms for key in firm.others.value if key in keys]
    rows = MinimumRows(
        tree.place(lambda row: stated[row][1].trail),
        Column.of(firm for firm, _ in stated),
        Column.of("" if is_nothing(minimum.value) else cell_text(minimum.value) for _, minimum in stated),
    )

    def rest(others: Section) -> Section:
        return others._replace(value={key: value for key, value in others.value.items() if key not in keys})

    return [firm._replace(others=rest(firm.others)) for firm in firms], rows


def _warn_of_unranked(tree: Tree, firms: list[Member], ranked_elsewhere: set[str], reading: Reading) -> None:
    if reading.lottery or reading.rules_order:
        return
    if reading.for_assignment and not any(firm.ranking for firm in firms):
        return
    reading.warn_rows(
        tree.place(lambda f: firms[f].trail),
        [f for f, firm in enumerate(firms) if firm.ranking is None and firm.id not in ranked_elsewhere],
        lambda f: f"firm {firms[f].id!r:.200} has no ranks, so takes nobody",
    )


def _capacities(
    section: Section | None, tree: Tree, firms: list[Member], reading: Reading
) -> tuple[list[str], NDArray[np.int64]]:
    """Every firm and its seats, from a section of capacities or else from the firms' own keys in `tree`."""
    stated = [firm for firm in firms if firm.capacity]
    if section and stated:
        raise section.error("capacities are given both here and with the firms")
    if section:
        stated = [
            Member(name, trail, None, Section(section.tree, trail, value), section._replace(value={}))
            for name, trail, value in by_id(section, "firm", reading)
        ]
    amounts = seats_of(section.tree if section else tree, "firm", stated, reading)
    seats = dict(zip((firm.id for firm in stated), amounts.tolist(), strict=True))
    lacking = []
    for firm in firms:
        if "pools" in firm.others.value:
            if firm.id in seats:
                raise firm.others.error(f"firm {firm.id!r:.200} has pools, so its capacity goes in them")
            seats[firm.id] = 0
        elif firm.id not in seats:
            seats[firm.id] = -1
            lacking.append(firm)
    if reading.capacity is None:
        advice = "" if stated else f"; {option('--capacity N', 'capacity=N')} gives each firm N seats"
        reading.reject(
            tree.place(lambda row: lacking[row].trail),
            range(len(lacking)),
            lambda row: f"firm {lacking[row].id!r:.200} has no capacity{advice if row == 0 else ''}",
        )
    return list(seats), np.array(list(seats.values()), dtype=np.int64)
