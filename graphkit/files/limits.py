"""Budgets, seat costs and groups, from a table or a YAML or JSON document."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from graphkit.files.assembly.lookup import Ids
from graphkit.files.companions import is_mapping, open_tables, stated_tables
from graphkit.files.documents.sections import Section, by_id, cell_text
from graphkit.files.formats.columns import Column, tidy
from graphkit.files.formats.numbers import amounts
from graphkit.files.formats.sources import Source
from graphkit.files.loaders import LoaderSource
from graphkit.files.reading import Reading
from graphkit.files.vocabulary import LIMIT_COLUMNS, as_list
from graphkit.model.calls.arguments import checked
from graphkit.model.errors import Fault, InputError
from graphkit.model.ids import unknown_id
from graphkit.model.limits import MAX_BUDGET, MAX_SEAT_COST, Group, Limits
from graphkit.model.market import Market
from graphkit.model.types import NOBODY
from graphkit.textfiles.place import AnyPath, DecimalMark, Place
from graphkit.textfiles.trees import Trail, Tree, is_nothing

_TOTALS = {"budget": "total_budget", "default_firm_budget": "default_firm_budget"}
_BY_FIRM = {"firm_budgets": "firm_budget", "seat_costs": "seat_cost"}
"""The keys of a document, with the columns of a table that say the same."""
_KEYS = sorted((*_TOTALS, *_BY_FIRM, "groups", "pools"))


@checked
def read_limits(
    path: AnyPath,
    market: Market,
    *,
    loader: LoaderSource = None,
    encoding: str | None = None,
    decimal: DecimalMark | None = None,
) -> Limits:
    """Read limits on seat changes.

    Args:
        path: A table with a `firm` column and any of `firm_budget`, `seat_cost`, `group` and `group_budget`; or a
            document with the fields of `Limits` as keys, and `groups: {name: {firms: [...], budget: N}}`.
        market: The market whose firms it names.
        loader: What the file is: a plan as a YAML file or a mapping, the name of a layout, or a list of these.
        encoding: The code page of text that is not UTF-8 and has no byte-order mark.
        decimal: `point` or `comma`, where a column does not show which it uses.

    Returns:
        The limits.

    Raises:
        InputError: With the file, line and cause of each fault.
    """
    reading = Reading(loader=loader, encoding=encoding, decimal=decimal)
    limits = limits_from(Path(path), market, reading)
    reading.issue_warnings()
    return limits


def limits_from(path: Path, market: Market, reading: Reading) -> Limits:
    """As `read_limits`, leaving warnings in `reading`."""
    with reading.gathering():
        source = Source(path, reading)
        if is_mapping(source) and not stated_tables("limits", source, market, reading):
            return _from_document(source.tree(path.name), market, reading)
        table = open_tables("limits", source, market, reading)[0]
        columns = {role: table.column(role) for role in ("firm", *LIMIT_COLUMNS) if table.has(role)}
        return _from_rows(table.place, columns, market, reading)


def _from_rows(place: Place, columns: Mapping[str, Column], market: Market, reading: Reading) -> Limits:
    """`columns` are by role, and include the firm."""
    written = columns["firm"]
    position = Ids("firm", market.firms).resolve(reading, place, written).tolist()
    firm = Column.of(market.firms[f] if f != NOBODY else written[row] for row, f in enumerate(position))
    nobody = Column.of([""] * len(firm))
    group = columns.get("group", nobody)

    def given(role: str, owner: Column, kind: str | None) -> dict[str, int]:
        """A column's amounts by owner. An amount may be repeated, as a group's is on each of its rows."""
        if role not in columns:
            return {}
        what, most = role.replace("_", " "), MAX_SEAT_COST if role == "seat_cost" else MAX_BUDGET
        values = amounts(reading, place, columns[role], what, most)
        is_ownerless = owner.blank() & (kind is not None)
        reading.reject(place, np.flatnonzero((values >= 0) & is_ownerless), lambda row: f"this {what} has no {kind}")
        first: dict[str, int] = {}
        rows = np.flatnonzero((values >= 0) & ~is_ownerless).tolist()
        clashes = [row for row in rows if values[first.setdefault(owner[row], row)] != values[row]]
        reading.reject(
            place, clashes, lambda row: f"this {what} differs from the one {place.mention(first[owner[row]])}"
        )
        return {name: int(values[row]) for name, row in first.items()}

    budgets = given("group_budget", group, "group")
    members = _members(place, group, firm, columns.get("group_budget"), reading)
    return Limits(
        budget=given("total_budget", nobody, None).get(""),
        default_firm_budget=given("default_firm_budget", nobody, None).get(""),
        firm_budgets=given("firm_budget", firm, "firm"),
        seat_costs=given("seat_cost", firm, "firm"),
        groups=[Group(name, members[name], budgets[name]) for name in members if name in budgets],
    )


def _members(
    place: Place, group: Column, firm: Column, budget: Column | None, reading: Reading
) -> dict[str, list[str]]:
    """The firms of each group. A group that would limit nothing is pointed out."""
    members: dict[str, list[str]] = {name: [] for name in group.values if name}
    for row in np.flatnonzero(~group.blank() & ~firm.blank()).tolist():
        members[group[row]].append(firm[row])
    starts = [row for row in np.sort(group.first_rows()).tolist() if group[row]]
    if budget is not None:
        stated = set(group.take(np.flatnonzero(~budget.blank())).values)
        unlimited = [row for row in starts if group[row] not in stated]
        reading.warn_rows(place, unlimited, lambda row: f"group {group[row]!r:.200} has no budget, so no limit")
        empty = [row for row in starts if not members[group[row]]]
        reading.reject(place, empty, lambda row: f"group {group[row]!r:.200} has no firms")
    elif starts:
        reading.warn("there is no group_budget column, so the groups limit nothing", place.file)
    return members


def _from_document(tree: Tree, market: Market, reading: Reading) -> Limits:
    """Each amount, and each member of a group, becomes a row of a table of limits."""
    sections = _sections(tree, reading)
    rows = list(_rows(sections, reading))
    roles = {"firm", *(role for _, cells in rows for role in cells)}
    columns = {role: Column.of(cell_text(cells.get(role)) for _, cells in rows) for role in roles}
    for trail, cells in rows:
        for role in filter(lambda role: not cell_text(cells[role]), cells):
            reading.add(tree.error([(trail, f"the {role.replace('_', ' ')} is missing")]))
    limits = _from_rows(tree.place(lambda row: rows[row][0]), columns, market, reading)
    return replace(limits, pools=_pools(sections["pools"], market)) if "pools" in sections else limits


def _sections(tree: Tree, reading: Reading) -> dict[str, Section]:
    """Those that say something, by their usual keys. A key may have capitals, dashes and spaces."""
    if not isinstance(tree.root, dict):
        raise InputError(Fault(f"limits are a mapping with any of the keys {', '.join(_KEYS)}", tree.file))
    sections: dict[str, Section] = {}
    for key, value in tree.root.items():
        name = "_".join(key.lower().replace("-", " ").split())
        section = Section(tree, (key,), value)
        if name not in _KEYS:
            reading.add(section.error(unknown_id("key", key, _KEYS)))
        elif name in sections:
            reading.add(section.error(f"the key {key!r} is repeated"))
        else:
            sections[name] = section
    return {name: section for name, section in sections.items() if not is_nothing(section.value)}


def _rows(sections: Mapping[str, Section], reading: Reading) -> Iterator[tuple[Trail, dict[str, Any]]]:
    """Where each row is written, and its cells by role."""
    for key, section in sections.items():
        if key in _TOTALS:
            yield section.trail, {_TOTALS[key]: section.value}
        elif key in _BY_FIRM:
            for firm, trail, amount in by_id(section, "firm", reading):
                yield trail, {"firm": firm, _BY_FIRM[key]: amount}
    for name, trail, facts in by_id(sections["groups"], "group", reading) if "groups" in sections else ():
        firms = facts["firms"] if isinstance(facts, dict) and facts.keys() == {"firms", "budget"} else None
        if not isinstance(firms, list) or not firms or not all(isinstance(firm, str) for firm in firms):
            cause = f"group {name!r:.200} needs just a list of firms and a budget"
            reading.add(sections["groups"].tree.error([(trail, cause)]))
            continue
        yield (*trail, "budget"), {"group": name, "group_budget": facts["budget"]}
        for position, firm in enumerate(firms):
            yield (*trail, "firms", position), {"group": name, "firm": firm}


def _pools(section: Section, market: Market) -> list[str]:
    if not all(isinstance(name, str) for name in as_list(section.value)):
        raise section.error("pools is a list of the names of the pools that may change")
    names, known = [tidy(name) for name in as_list(section.value)], market.seat_table.distinct_names()
    if unknown := [(section.trail, unknown_id("pool", name, known)) for name in names if name not in known]:
        raise section.tree.error(unknown)
    return names
