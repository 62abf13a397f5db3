"""Budgets, seat costs and groups, from a table or a YAML or JSON document."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from graphkit.files.assembly.lookup import Ids
from graphkit.files.companions import is_mapping, open_tables, stated_tables
from graphkit.files.documents.sections import Section, by_id, numbers_in
from graphkit.files.formats.columns import Column, tidy
from graphkit.files.formats.numbers import amounts
from graphkit.files.formats.sources import Source
from graphkit.files.loaders import LoaderSource
from graphkit.files.plan.table import Table
from graphkit.files.reading import Reading
from graphkit.model.calls.arguments import checked
from graphkit.model.errors import Fault, InputError
from graphkit.model.ids import unknown_id
from graphkit.model.limits import MAX_BUDGET, MAX_SEAT_COST, Group, Limits
from graphkit.model.market import Market
from graphkit.model.types import NOBODY
from graphkit.textfiles.place import AnyPath, DecimalMark
from graphkit.textfiles.trees import Trail, Tree, is_nothing

_KEYS = ("budget", "default_firm_budget", "firm_budgets", "groups", "pools", "seat_costs")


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
    firms = Ids("firm", market.firms)
    with reading.gathering():
        source = Source(path, reading)
        if is_mapping(source) and not stated_tables("limits", source, market, reading):
            pool_names = market.seat_table.distinct_names()
            limits = _from_document(source.tree(path.name), firms, pool_names, reading)
        else:
            limits = _from_table(open_tables("limits", source, market, reading)[0], firms, reading)
    return limits


def _most(what: str) -> int:
    return MAX_SEAT_COST if what == "seat cost" else MAX_BUDGET


def _from_table(table: Table, firms: Ids, reading: Reading) -> Limits:
    place, written = table.place, table.column("firm")
    position = firms.resolve(reading, place, written)
    named = Column.of(firms.ids[f] if f != NOBODY else written[row] for row, f in enumerate(position.tolist()))
    nobody = Column.of([""] * len(named))
    group = table.column("group") if table.has("group") else nobody

    def given(role: str, owner: Column, kind: str | None) -> dict[str, int]:
        """A column's amounts by owner. An amount may be repeated, as a group's is on each of its rows."""
        if not table.has(role):
            return {}
        what = role.replace("_", " ")
        values = amounts(reading, place, table.column(role), what, _most(what))
        if kind:
            reading.reject(
                place, np.flatnonzero((values >= 0) & owner.blank()), lambda row: f"this {what} has no {kind}"
            )
        first: dict[str, int] = {}
        rows = np.flatnonzero((values >= 0) & (~owner.blank() if kind else True)).tolist()
        clashes = [row for row in rows if values[first.setdefault(owner[row], row)] != values[row]]
        reading.reject(
            place, clashes, lambda row: f"this {what} differs from the one {place.mention(first[owner[row]])}"
        )
        return {name: int(values[row]) for name, row in first.items()}

    budgets = given("group_budget", group, "group")
    members: dict[str, list[str]] = {name: [] for name in group.values if name}
    for row in np.flatnonzero(~group.blank() & ~named.blank()).tolist():
        members[group[row]].append(named[row])
    starts = [row for row in np.sort(group.first_rows()).tolist() if group[row]]
    if table.has("group_budget"):
        stated = set(group.take(np.flatnonzero(~table.column("group_budget").blank())).values)
        unlimited = [row for row in starts if group[row] not in stated]
        reading.warn_rows(place, unlimited, lambda row: f"group {group[row]!r:.200} has no budget, so no limit")
        reading.reject(
            place,
            [r for r in starts if not members[group[r]]],
            lambda r: f"group {group[r]!r:.200} has no firms",
        )
    elif starts:
        reading.warn("there is no group_budget column, so the groups limit nothing", place.file)
    return Limits(
        budget=given("total_budget", nobody, None).get(""),
        default_firm_budget=given("default_firm_budget", nobody, None).get(""),
        firm_budgets=given("firm_budget", named, "firm"),
        seat_costs=given("seat_cost", named, "firm"),
        groups=[Group(name, members[name], budgets[name]) for name in members if name in budgets],
    )


def _from_document(tree: Tree, firms: Ids, pool_names: Sequence[str], reading: Reading) -> Limits:
    if not isinstance(tree.root, dict):
        raise InputError(Fault(f"limits are a mapping with any of the keys {', '.join(_KEYS)}", tree.file))
    keys = {"_".join(key.lower().replace("-", " ").split()): key for key in tree.root}
    faults: list[tuple[Trail, str]] = [
        ((key,), unknown_id("key", key, _KEYS)) for name, key in keys.items() if name not in _KEYS
    ]
    faults += [((key,), f"the key {key!r} is repeated") for key in tree.root if key not in keys.values()]

    def section(name: str) -> Section:
        key = keys.get(name, name)
        return Section(tree, (key,), tree.root.get(key))

    def numbers(entries: Sequence[tuple[Trail, Any]], what: str) -> list[int]:
        place, written = numbers_in(tree, [Section(tree, trail, value) for trail, value in entries])
        reading.reject(place, np.flatnonzero(written.blank()), lambda row: f"the {what} is missing")
        return [max(0, amount) for amount in amounts(reading, place, written, what, _most(what)).tolist()]

    def known(entries: Sequence[tuple[Trail, str]]) -> list[str]:
        found = firms.resolve(reading, tree.place(lambda row: entries[row][0]), Column.of(n for _, n in entries))
        return [firms.ids[f] if f != NOBODY else "?" for f in found.tolist()]

    def single(name: str) -> int | None:
        _, trail, value = section(name)
        return None if is_nothing(value) else numbers([(trail, value)], name.replace("_", " "))[0]

    def by_firm(name: str, what: str) -> dict[str, int]:
        entries = list(by_id(section(name), "firm", reading))
        names = known([(trail, firm) for firm, trail, _ in entries])
        return dict(zip(names, numbers([(trail, value) for _, trail, value in entries], what), strict=True))

    groups = []
    for name, trail, facts in by_id(section("groups"), "group", reading):
        members = facts.get("firms") if isinstance(facts, dict) and facts.keys() == {"firms", "budget"} else None
        if not isinstance(members, list) or not members or not all(isinstance(f, str) and f.strip() for f in members):
            faults.append((trail, f"group {name!r:.200} needs just a list of firms and a budget"))
            continue
        ids = known([((*trail, "firms", position), tidy(firm)) for position, firm in enumerate(members)])
        groups.append(Group(name, ids, numbers([((*trail, "budget"), facts["budget"])], "group budget")[0]))
    _, trail, pools = section("pools")
    pools = None if is_nothing(pools) else [pools] if isinstance(pools, str) else pools
    if pools is not None and not (isinstance(pools, list) and all(isinstance(p, str) and p.strip() for p in pools)):
        faults.append((trail, "pools is a list of the names of the pools that may change"))
        pools = None
    faults += [
        (trail, unknown_id("pool", name, pool_names)) for name in map(tidy, pools or ()) if name not in pool_names
    ]
    if faults:
        reading.add(tree.error(faults))
    return Limits(
        budget=single("budget"),
        default_firm_budget=single("default_firm_budget"),
        firm_budgets=by_firm("firm_budgets", "firm budget"),
        seat_costs=by_firm("seat_costs", "seat cost"),
        groups=groups,
        pools=pools,
    )
