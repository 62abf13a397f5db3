"""A market as one YAML or JSON document, or as three dictionaries."""

from collections.abc import Mapping
from functools import partial

import numpy as np
from numpy.typing import NDArray

from graphkit.files.assembly.draft import Draft
from graphkit.files.documents.details import DETAIL_SECTIONS, details_in
from graphkit.files.documents.sections import Section, Side, by_id, entries_of, read_side, seats_of
from graphkit.files.documents.unused_keys import warn_of_unused_keys, warn_of_unused_sections
from graphkit.files.formats.columns import tidy
from graphkit.files.reading import Reading
from graphkit.files.ties import StatedTies
from graphkit.files.vocabulary import OTHER, Loader, words
from graphkit.model.errors import Fault, InputError
from graphkit.model.market import Market
from graphkit.model.text.audience import option
from graphkit.model.ties import TIES
from graphkit.textfiles.trees import Tree

_SUPERVISORS = frozenset(("supervisor", "supervisors", "lecturer", "lecturers"))


def section_role(name: str, loader: Loader) -> str | None:
    """What a key or a file's name says that it holds: worker, firm, capacity or supervisor."""
    if _SUPERVISORS.intersection(words(name)):
        return "supervisor"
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
    adopt_ties(tree, reading)
    for key, value in tree.root.items():
        if key == "ties":
            continue
        role = key if key in DETAIL_SECTIONS else section_role(key, reading.loader)
        if role is None or (f"{role}s" in exact and key not in exact):
            unused.append(key)
            continue
        if role in sections:
            raise tree.error([((key,), f"{sections[role].trail[0]!r} and {key!r} could each hold the {role}s")])
        sections[role] = Section(tree, (key,), value)
    warn_of_unused_sections(tree, unused, reading)
    return draft_from_sections(sections, reading, tree.file)


def adopt_ties(tree: Tree, reading: Reading) -> None:
    """Take up the `ties` at the top of a YAML or JSON file, unless a plan has said otherwise."""
    if not isinstance(tree.root, dict) or "ties" not in tree.root:
        return
    rule = tree.root["ties"]
    if rule not in TIES:
        raise tree.error([(("ties",), f"ties must be {' or '.join(TIES)}, not {rule!r:.60}")])
    reading.ties_in_files = reading.ties_in_files or StatedTies(rule, partial(tree.fault, ("ties",)))


def draft_from_sections(sections: Mapping[str, Section], reading: Reading, source: str) -> Draft:
    seats_elsewhere = reading.capacity is not None
    if "worker" not in sections or not ({"firm", "capacity"} & sections.keys() or seats_elsewhere):
        missing = "firms" if "worker" in sections else "workers"
        advice = "a market has firms and workers; for three dictionaries in three files, give their folder"
        raise InputError(Fault(f"found no {missing}: {advice}", source))
    workers = read_side(sections["worker"], "worker", reading)
    firms = read_side(sections["firm"], "firm", reading) if "firm" in sections else Side()
    warn_of_unused_keys(workers, firms, sections, reading)
    pooled = {firm for firm, rest in firms.others.items() if "pools" in rest.value}
    ranked_elsewhere = pooled | (_supervised_firms(sections["supervisor"]) if "supervisor" in sections else set())
    ids, capacity = _capacities(sections, firms, pooled, seats_elsewhere, reading)
    firm_entries = None
    if len(firms.unranked) < len(firms.ids) or ranked_elsewhere:
        tree = (sections.get("firm") or sections["worker"]).tree
        firm_entries = entries_of(tree, firms, reading)
        if not (reading.lottery or reading.rules_order):
            reading.warn_rows(
                tree.place(firms.trails.__getitem__),
                [f for f in firms.unranked if firms.ids[f] not in ranked_elsewhere],
                lambda f: f"firm {firms.ids[f]!r:.200} has no ranks, so takes nobody",
            )
    if "capacity" in sections:
        titles = {"worker": "workers' lists", "firm": "firms' lists", "capacity": "firms' seats"}
        parts = [f"{titles[role]} from {section.name}" for role, section in sections.items() if role in titles]
        reading.notes.insert(0, f"Read {'; '.join(parts)}.")
    draft = Draft(
        source, ids, capacity, entries_of(sections["worker"].tree, workers, reading), firm_entries, workers.ids
    )
    draft.finish = partial(_finished, sections, workers, firms, reading)
    return draft


def _supervised_firms(section: Section) -> set[str]:
    """A first look, before anything is checked."""
    given = section.value.values() if isinstance(section.value, dict) else ()
    lists = (facts.get("firms") for facts in given if isinstance(facts, dict))
    return {tidy(firm) for firms in lists if isinstance(firms, list) for firm in firms if isinstance(firm, str)}


def _finished(sections: Mapping[str, Section], workers: Side, firms: Side, reading: Reading, market: Market) -> Market:
    market = market.with_details(details_in(market, sections, workers, firms, reading))
    keys = {key for side in (workers, firms) for rest in side.others.values() for key in rest.value}
    if keys & {"pools", "pool_order"} or "supervisor" in sections:
        # This code is imported only for a market that needs it.
        from graphkit.files.documents.pools_and_supervisors import pools_in, supervisors_in

        market = pools_in(market, workers, firms, reading)
        if "supervisor" in sections:
            market = supervisors_in(market, sections["supervisor"], firms, reading)
    if market.applications and not len(market.firm_lists.partner) and not reading.rules_order:
        lottery = option("--lottery", "lottery=True")
        reading.warn(f"no firm lists anyone, so nobody can be placed; {lottery} would order their applicants by lot")
    return market


def _capacities(
    sections: Mapping[str, Section], firms: Side, pooled: set[str], optional: bool, reading: Reading
) -> tuple[list[str], NDArray[np.int64]]:
    """A capacity that is `optional` and missing is -1."""
    given = firms.capacities
    section = sections.get("capacity") or sections.get("firm") or sections["worker"]
    if "capacity" in sections:
        if given:
            raise section.error("capacities are given both here and with the firms")
        given = {name: (trail, value) for name, trail, value in by_id(section, "firm", reading)}
    for firm in sorted(pooled.intersection(given)):
        raise firms.others[firm].error(f"firm {firm!r:.200} has pools, so its capacity goes in them")
    lacking = [f for f, name in enumerate(firms.ids) if name not in given]
    if lacking and not optional:
        advice = "" if given else f"; {option('--capacity N', 'capacity=N')} gives each firm N seats"
        reading.reject(
            sections["firm"].tree.place(firms.trails.__getitem__),
            [f for f in lacking if firms.ids[f] not in pooled],
            lambda f: f"firm {firms.ids[f]!r:.200} has no capacity{advice if f == lacking[0] else ''}",
        )
    unstated = [-1 if optional and firms.ids[f] not in pooled else 0 for f in lacking]
    seats = np.append(seats_of(section.tree, "firm", given, reading), unstated).astype(np.int64)
    return [*given, *(firms.ids[f] for f in lacking)], seats
