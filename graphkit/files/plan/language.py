"""What a plan may say. Users keep plans in files, so a key never changes its meaning: docs/reference/plans.md."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Literal, TypeAlias

from graphkit.model.errors import Fault, InputError
from graphkit.model.ties import Ties
from graphkit.textfiles.place import DecimalMark
from graphkit.textfiles.trees import Trail

ListOwner: TypeAlias = Literal["worker", "firm", "supervisor"]
LIST_OWNERS: tuple[ListOwner, ...] = ("worker", "firm", "supervisor")

Names: TypeAlias = tuple[str, ...]
Conditions: TypeAlias = tuple[Mapping[str, Names], ...]
"""Each gives the values that some columns must have. One of them is enough."""
Locate: TypeAlias = Callable[[Trail, str], Fault]
"""Gives a cause the file and line of the part of a plan that it is about."""

DIRECTIONS = ("rank", "lower", "higher", "lottery", "earlier", "later")
CELLS = "cells"
"""In an order, stands for the cells of the table's matrix."""

LIMIT_AMOUNTS = ("firm_budget", "seat_cost", "group_budget", "total_budget", "default_firm_budget")
COUPLE_ROLES = ("couple", "couple_firms", "couple_rank")
MARKET_ROLES = (
    *LIST_OWNERS,
    *("capacity", "supervisor_capacity", "grade", "pool", "pool_order", "choices", "matrix"),
    *("worker_name", "firm_name", "details", "related", "minimum", *COUPLE_ROLES),
)
ROLES = (*MARKET_ROLES, "placed_at", "criterion", "withdraws", "seat_change", "group", *LIMIT_AMOUNTS)

Purpose: TypeAlias = Literal["market", "allocation", "limits", "round"]


@dataclass(frozen=True)
class Step:
    name: str
    argument: Any
    """As `parsing` leaves it: every choice of columns or of values is a tuple."""

    def texts(self) -> Iterator[str]:
        """Its columns and values."""
        if self.name == "join":
            return _texts_in({heading: given["columns"] for heading, given in self.argument.items()})
        return _texts_in(self.argument)


@dataclass(frozen=True, eq=False)
class TablePlan:
    """Where one table is, how to reshape it, and what its columns are."""

    locate: Locate
    file: Names = ()
    """Empty for the file that the command was given."""
    sheet: Names = ()
    stack: str = ""
    """If set, all the tables that match are read as one, with their names in a column under this heading."""
    separator: str | None = None
    encoding: str | None = None
    decimal: DecimalMark | None = None
    dates: str | None = None
    rows: tuple[int, int | None] = (1, None)
    transpose: bool = False
    header: int = 1
    steps: tuple[Step, ...] = ()
    columns: Mapping[str, Names] = field(default_factory=dict)
    """By role."""
    orders: Mapping[str, Mapping[str, str]] = field(default_factory=dict)
    """By side, the direction of each column that orders its lists, the weightiest first."""
    between_choices: str | None = None
    between_ties: str | None = None
    details_only: bool = False
    optional_details: Names = ()
    """Details that a file may lack. Like `details`, they leave the other columns out."""
    if_unused: Mapping[str, str] = field(default_factory=dict)
    """The warning to give if these columns are there, and no rule reads them."""
    if_pool: str = ""
    """If set, the table is for a market that has this pool, in place of the other tables about its file."""

    def has(self, *roles: str) -> bool:
        return all(role in self.columns for role in roles)

    @property
    def purpose(self) -> Purpose:
        if self.has("placed_at"):
            return "allocation"
        if self.has("withdraws") or self.has("seat_change"):
            return "round"
        return "limits" if any(map(self.has, LIMIT_AMOUNTS)) else "market"

    @property
    def row_side(self) -> ListOwner | None:
        """Whom each row is about. A row about a worker and a firm counts as the worker's."""
        return next(filter(self.has, LIST_OWNERS), None)

    @property
    def has_pairs(self) -> bool:
        """Whether a row is about a worker together with a firm or a supervisor."""
        return self.has("worker", "firm") or self.has("worker", "supervisor")

    def holds_lists_of(self, side: ListOwner) -> bool:
        if self.has("choices") and self.row_side == side:
            return True
        if self.has("matrix") and CELLS in self.orders.get(side, ()):
            return True
        return side in self.orders and self.has_pairs and self.has(side)

    @property
    def holds_common_order(self) -> bool:
        return "firm" in self.orders and self.row_side == "worker" and not self.holds_lists_of("firm")

    def references(self) -> Iterator[str]:
        """All that may name a column, other than a detail. Some of it may be a value, or a column that a step makes."""
        for role, names in self.columns.items():
            if role not in ("details", "worker_name", "firm_name"):
                yield from names
        for order in self.orders.values():
            yield from order
        for step in self.steps:
            yield from step.texts()

    def error(self, key: str | Trail, cause: str) -> InputError:
        return InputError(self.locate((key,) if isinstance(key, str) else key, cause))


@dataclass(frozen=True, eq=False)
class Plan:
    """All that is needed to read some files: either `tables`, or a `document` that holds a whole market."""

    stated: Mapping[str, Any]
    """The plan as it was given, to be written out again."""
    locate: Locate
    path: Path | None = None
    """The file that it is kept in."""
    tables: tuple[TablePlan, ...] = ()
    document: Mapping[str, str] | None = None
    """The file of each section, or under the key "" the one file that holds them all."""
    format: str | None = None
    words: Names = ()
    rules: str | None = None
    capacity: int | None = None
    lottery: bool = False
    ties: Ties | None = None
    cutoffs: Names | None = None
    about: str | None = None
    cut_lists: bool | Conditions = False
    """Whether lists end at the official place, or which rows of the workers' lists show that theirs does."""
    audit_note: str = ""

    def error(self, key: str, cause: str) -> InputError:
        return InputError(self.locate((key,), cause))

    def tables_for(self, purpose: Purpose) -> list[TablePlan]:
        return [table for table in self.tables if table.purpose == purpose]

    @property
    def has_market(self) -> bool:
        return self.document is not None or bool(self.tables_for("market"))


def _texts_in(value: Any) -> Iterator[str]:
    if isinstance(value, str):
        yield value
    elif isinstance(value, Mapping):
        yield from _texts_in((*value, *value.values()))
    elif isinstance(value, tuple):
        for inner in value:
            yield from _texts_in(inner)
