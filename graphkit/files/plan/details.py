"""Which columns are kept as the market's details."""

from collections.abc import Iterable
from functools import partial

from graphkit.files.assembly.details import DetailTable
from graphkit.files.assembly.draft import Draft
from graphkit.files.plan.grades import with_grade_in_ids
from graphkit.files.plan.language import COUPLE_ROLES, LIST_OWNERS, Names, Plan
from graphkit.files.plan.orders import order_of
from graphkit.files.plan.parts import Parts
from graphkit.files.plan.references import find
from graphkit.files.plan.table import Table
from graphkit.files.vocabulary import OTHER, Agent
from graphkit.model.details import Details

_HELD_BY_THE_MARKET = (
    "capacity",
    "supervisor_capacity",
    "minimum",
    "pool",
    "pool_order",
    "choices",
    "matrix",
    "supervisor",
)


def add_details(draft: Draft, plan: Plan, parts: Parts) -> None:
    described = [t for t in parts.tables if t.has("firm") or (t.has("worker") and not t.has("supervisor"))]
    kept = {table: _kept(table, plan.cutoffs or ()) for table in described}
    order = _firms_order(parts, kept) if plan.cutoffs is None else plan.cutoffs
    for heading in order:
        if not any(heading == table.labels[position] for table in kept for position in kept[table]):
            raise plan.error("cutoffs", f"no table has a detail {heading!r:.60}")
    draft.detail_tables = [_detail_table(table, positions, order) for table, positions in kept.items() if positions]
    # Beside lists of the firms' own, a lottery that only breaks ties is no cutoff.
    is_whole = "firm" not in parts.lists or bool(
        set(order_of(parts.lists["firm"], "firm")) & kept.get(parts.lists["firm"], set())
    )
    draft.details = Details(
        worker_name=_name(described, "worker"),
        firm_name=_name(described, "firm"),
        order=order if is_whole or plan.cutoffs is not None else (),
    )
    if related := parts.relations:
        pair = related.positions("related")
        positions = [*pair, *sorted(_kept(related, ()).difference(pair))]
        draft.relations = {related.labels.get(p, f"column {p + 1}"): related.at(p) for p in positions}


def placing_columns(table: Table) -> set[int]:
    """The positions of the columns that bear on who is placed."""
    roles = (*LIST_OWNERS, *_HELD_BY_THE_MARKET, "grade", "related", *COUPLE_ROLES)
    return {
        *(p for role in roles for p in table.positions(role)),
        *(p for s in LIST_OWNERS for p in order_of(table, s)),
    }


def chosen_details(table: Table) -> set[int] | None:
    """The positions of the details that the plan lists. None if it leaves the choice open."""
    optional = table.plan.optional_details
    if not table.has("details") and not optional:
        return None
    return {*table.positions("details"), *(position for name in optional for position in find(table.headings, name))}


def _kept(table: Table, cutoffs: Names) -> set[int]:
    """Unless the plan lists them, all but what the market holds already. The parts of a joined id are kept."""
    held = {position for role in _HELD_BY_THE_MARKET for position in table.positions(role)}
    held |= {ids[0] for side in OTHER if len(ids := with_grade_in_ids(table).positions(side)) == 1}
    for side in filter(table.plan.holds_lists_of, OTHER):
        if set((order := order_of(table, side)).values()) == {"rank"}:
            held |= {p for p in order if side == "worker" or table.labels.get(p, "") not in cutoffs}
    if (chosen := chosen_details(table)) is not None:
        wanted = chosen | {p for role in ("worker_name", "firm_name") for p in table.positions(role)}
        return (wanted | placing_columns(table).difference(held)) & table.labels.keys()
    return {position for position, label in table.labels.items() if position not in held and label not in table.helpers}


def _firms_order(parts: Parts, kept: dict[Table, set[int]]) -> tuple[str, ...]:
    tables = filter(None, (parts.lists.get("firm"), parts.common_order))
    return tuple(table.labels[p] for table in tables for p in order_of(table, "firm") if p in kept.get(table, ()))


def _detail_table(table: Table, positions: set[int], order: tuple[str, ...]) -> DetailTable:
    table = with_grade_in_ids(table)
    sides = [side for side in OTHER if table.has(side)]
    columns = {table.labels[position]: table.readers[position] for position in sorted(positions)}
    about = {
        table.labels[position]: side
        for side in sides
        for position in (*table.positions(side), *table.positions(f"{side}_name"))
        if position in positions
    }
    return DetailTable({side: partial(table.column, side) for side in sides}, columns, about, order)


def _name(tables: Iterable[Table], side: Agent) -> tuple[str, ...]:
    """A table about just that side comes first."""
    for table in sorted(tables, key=lambda table: table.plan.has_pairs):
        if positions := table.positions(f"{side}_name"):
            return tuple(table.labels[position] for position in positions if position in table.labels)
    return ()
