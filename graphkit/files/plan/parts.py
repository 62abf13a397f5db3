"""Which of a plan's tables gives each part of the market."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from graphkit.files.plan.language import LIST_OWNERS, ListOwner, Plan, TablePlan
from graphkit.files.plan.table import Table


@dataclass(frozen=True)
class Parts:
    tables: Sequence[Table]
    firms: Table | None
    """It names the firms, and has their seats if any table does."""
    lists: dict[ListOwner, Table]
    common_order: Table | None
    supervisors: Table | None
    """It has their capacities."""
    rosters: Sequence[Table]
    """They name workers, who need have no list."""
    grades: Table | None
    """It has each worker's grade."""
    relations: Table | None
    minimums: Table | None
    couples: Table | None


def parts_of(plan: Plan, tables: Sequence[Table]) -> Parts:
    """Raises `InputError` if two tables give one part, or if a part lacks another that it needs."""

    def only(what: str, gives: Callable[[TablePlan], bool]) -> Table | None:
        found = [table for table in tables if gives(table.plan)]
        if len(found) > 1:
            raise found[1].plan.error((), f"{found[0].name} gives {what} already; to read both, `stack` them")
        return found[0] if found else None

    lists = {side: only(f"the {side}s' lists", lambda t: t.holds_lists_of(side)) for side in LIST_OWNERS}  # noqa: B023
    naming_firms = [table for table in tables if table.plan.row_side == "firm" and not table.plan.details_only]
    parts = Parts(
        tables,
        firms=only("the seats", lambda t: t.has("firm", "capacity")) or next(iter(naming_firms), None),
        lists={side: table for side, table in lists.items() if table},
        common_order=only("a common order", lambda t: t.holds_common_order),
        supervisors=only("the supervisors' capacities", _has_supervisors_capacity),
        rosters=[table for table in tables if _is_roster(table.plan)],
        grades=only("the workers' grades", lambda t: t.has("worker", "grade")),
        relations=only("related workers", lambda t: t.has("related")),
        minimums=only("the minimums", lambda t: t.has("minimum")),
        couples=only("the couples", lambda t: t.has("couple")),
    )
    if cause := _lack(parts):
        raise plan.error("tables", cause)
    return parts


def _has_supervisors_capacity(table: TablePlan) -> bool:
    return table.has("supervisor_capacity") or (table.has("supervisor", "capacity") and not table.has("firm"))


def _is_roster(table: TablePlan) -> bool:
    holds_more = table.has_pairs or table.has("choices") or table.has("matrix")
    return table.has("worker") and not holds_more and not table.details_only


def _lack(parts: Parts) -> str | None:
    if "worker" not in parts.lists:
        return "no table gives the workers' lists; one needs `choices`, or a `worker_order`"
    names_supervisors = parts.firms is not None and parts.firms.has("supervisor")
    if any(table.has("supervisor") for table in parts.tables) and not (names_supervisors and parts.supervisors):
        return "supervisors need a `supervisor` column beside the firms' seats, and a capacity of their own"
    graded = [len(table.positions("grade")) for table in (parts.firms, parts.grades) if table and table.has("grade")]
    if any(table.has("grade") for table in parts.tables) and (len(graded) != 2 or graded[0] != graded[1]):
        return "seats by grade need a `grade` beside the firms' seats, and one beside the workers' ids"
    return None
