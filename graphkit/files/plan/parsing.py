"""Check a plan as it was written, and report all its mistakes with their lines."""

import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from graphkit.files.formats.columns import as_text
from graphkit.files.plan.language import (
    CELLS,
    COUPLE_ROLES,
    DIRECTIONS,
    LIMIT_AMOUNTS,
    LIST_OWNERS,
    MARKET_ROLES,
    ROLES,
    Locate,
    Names,
    Plan,
    Step,
    TablePlan,
)
from graphkit.model.capacities import MAX_CAPACITY
from graphkit.model.errors import Fault
from graphkit.model.ties import TIES
from graphkit.textfiles.checker import Checker, Form, one_of
from graphkit.textfiles.trees import Trail

SEPARATORS = {"comma": ",", "semicolon": ";", "tab": "\t", "bar": "|", "space": " ", "colon": ":", "line": "\n"}
MOST_STEPS = 50
_ROWS = re.compile(r"(\d{1,9})?\s*\.\.\s*(\d{1,9})?")


def parse_plan(stated: Mapping[str, Any], locate: Locate | None = None, path: Path | None = None) -> Plan:
    """The plan that a mapping states. Raises `InputError` for every mistake in it, and for every doubt left."""
    checker = _PlanChecker(locate or _without_lines)
    given = checker.keys((), stated, _PLAN_KEYS)
    for number, doubt in enumerate(given.pop("doubts", ())):
        checker.fault(("doubts", number), f"settle this doubt, then delete it: {doubt}")
    tables = tuple(checker.table(("tables", n), table) for n, table in enumerate(given.pop("tables", ())))
    is_in_tables = any(table.purpose == "market" for table in tables)
    if "document" in given and is_in_tables:
        checker.fault(("document",), "a market is in a document or in tables, but not in both")
    if "document" not in given and not is_in_tables and not checker.faults:
        for key in sorted(given.keys() - {"words", "format"}):
            checker.fault((key,), f"`{key}` is about a market, but this plan has neither its `tables` nor a `document`")
    if "document" in given and isinstance(given.get("cut_lists"), tuple):
        checker.fault(("cut_lists",), "a document has no columns to tell whose list is cut; write `yes`")
    if "format" in given and "document" not in given:
        checker.fault(("format",), "a format goes with a document")
    checker.check()
    return Plan(stated, checker.locate, path, tables, **given)


def parse_opening(stated: Mapping[str, Any]) -> TablePlan:
    """One table, whose columns need have no roles yet, so that it can be looked at."""
    checker = _PlanChecker(_without_lines)
    table = checker.table((), stated, has_roles=False)
    checker.check()
    return table


def _without_lines(trail: Trail, cause: str) -> Fault:
    return Fault(cause, f"the plan's table {int(trail[1]) + 1}" if trail[1:] and trail[0] == "tables" else "the plan")


class _PlanChecker(Checker):
    def table(self, trail: Trail, stated: Any, *, has_roles: bool = True) -> TablePlan:
        faults_before = len(self.faults)
        given = self.keys(trail, stated, _TABLE_KEYS)
        steps = []
        for number, step in enumerate(given.pop("steps", ())):
            sound = self.keys((*trail, "steps", number), step, _STEPS, "step")
            steps += [Step(name, argument) for name, argument in sound.items()]
            if len(sound) > 1:
                self.fault((*trail, "steps", number), "each step needs a dash of its own")
        table = TablePlan(
            lambda inner, cause: self.locate((*trail, *inner), cause),
            steps=tuple(steps),
            columns={role: given.pop(role) for role in ROLES if role in given},
            orders={side: given.pop(f"{side}_order") for side in LIST_OWNERS if f"{side}_order" in given},
            **given,
        )
        if has_roles and len(self.faults) == faults_before and (cause := _misfit(table)):
            self.fault(trail, cause)
        return table


# The roles that mean something only beside another, of which one is enough.
_NEEDS = {
    "capacity": ("firm", "supervisor"),
    "supervisor_capacity": ("supervisor",),
    "minimum": ("firm",),
    "couple": ("couple_firms",),
    "couple_firms": ("couple",),
    "couple_rank": ("couple",),
    "choices": LIST_OWNERS,
    "matrix": LIST_OWNERS,
    "grade": ("worker", "firm"),
    "pool": ("firm", "placed_at"),
    "pool_order": ("firm",),
    "worker_name": ("worker",),
    "firm_name": ("firm",),
    "placed_at": ("worker",),
    "criterion": ("placed_at",),
    "seat_change": ("firm",),
    "firm_budget": ("firm",),
    "seat_cost": ("firm",),
    "group": ("firm",),
    "total_budget": ("firm",),
    "default_firm_budget": ("firm",),
    "group_budget": ("group",),
}


_KEYS_FOR = {
    "market": (*MARKET_ROLES, *(f"{side}_order" for side in LIST_OWNERS)),
    "allocation": ("worker", "placed_at", "pool", "criterion", "details"),
    "limits": ("firm", "group", *LIMIT_AMOUNTS),
    "round": ("withdraws", "firm", "seat_change", "pool"),
}


def _misfit(table: TablePlan) -> str | None:
    """Why the keys of a table do not go together. A key that would be ignored is a mistake too."""
    for role, needed in _NEEDS.items():
        if table.has(role) and not any(map(table.has, needed)):
            return f"a table with `{role}` must also name its {' or '.join(f'`{other}`' for other in needed)} column"
    if table.if_pool and table.purpose == "market":
        return "`if_pool` is for a table that goes with a market, such as an allocation"
    if table.purpose != "market" and (table.optional_details or table.if_unused):
        return "`optional_details` and `if_unused` are for the market's own tables"
    keys = [*table.columns, *(f"{side}_order" for side in table.orders)]
    if strays := [key for key in keys if key not in _KEYS_FOR[table.purpose]]:
        return f"`{strays[0]}` has no use in a table of the {table.purpose}; one file may have several tables"
    if table.purpose != "market":
        return None
    if table.has("couple"):
        is_alone = table.columns.keys() <= set(COUPLE_ROLES) and not table.orders
        return None if is_alone else "a table of couples has just `couple`, `couple_firms` and perhaps `couple_rank`"
    if table.has("related"):
        is_alone = table.columns.keys() <= {"related", "details"} and not table.orders
        return None if is_alone else "a table of `related` workers holds nothing else but details"
    if table.row_side is None:
        return "say whom the rows are about: name the `worker` column, the `firm` column or both"
    if table.has("choices", "matrix") or (table.has_pairs and (table.has("choices") or table.has("matrix"))):
        return "a table has one of: `choices` beside one id, a `matrix` beside one id, or a row for each pair of ids"
    if (table.between_choices or table.between_ties) and not table.has("choices"):
        return "`between_choices` and `between_ties` go with `choices`"
    if table.between_choices and table.between_choices == table.between_ties:
        return "`between_choices` and `between_ties` must differ"
    return _misfit_of_orders(table)


def _misfit_of_orders(table: TablePlan) -> str | None:
    by_cells = [order for order in table.orders.values() if CELLS in order]
    if table.has("matrix") and not (by_cells and all(len(order) == 1 for order in by_cells)):
        return "say whose lists the matrix holds and what is best, as in `worker_order: {cells: higher}`"
    for side in (side for side in LIST_OWNERS if side in table.orders):
        is_used = table.holds_lists_of(side) and not table.has("choices")
        if not is_used and not (side == "firm" and table.holds_common_order):
            return f"`{side}_order` needs a row for each pair of ids, or a `matrix`; `choices` are in order already"
    if table.has("pool") and not (table.holds_lists_of("firm") or (table.has("capacity") and not table.has_pairs)):
        return "a `pool` goes with the firms' seats or with their lists"
    if table.has("pool_order") and not (table.has_pairs and table.holds_lists_of("worker")):
        return "a `pool_order` goes with a row for each pair of ids, and a `worker_order`"
    gives_more = bool(table.orders) or any(map(table.has, ("capacity", "choices", "matrix")))
    if table.details_only and gives_more:
        return "a table with seats or lists is not `details_only`"
    if table.has_pairs and not (gives_more or table.details_only):
        return "say what orders these pairs, with `worker_order` or `firm_order`, or else add `details_only: yes`"
    return None


def _cell(value: Any) -> str:
    if isinstance(value, Mapping | list | tuple):
        raise ValueError("text; put it in quotes if it begins with a bracket")
    return as_text(value)


def _text(value: Any) -> str:
    if not _cell(value):
        raise ValueError("filled in")
    return _cell(value)


def _several(form: Form) -> Form:
    """One value may stand for a list of one."""
    return lambda value: tuple(map(form, value if isinstance(value, list | tuple) else [value]))


def _names(value: Any) -> Names:
    return _several(_text)(value or "")  # type: ignore[no-any-return]


def _mapping(form: Form, example: str) -> Form:
    def mapping(value: Any) -> dict[str, Any]:
        if not isinstance(value, Mapping) or not value:
            raise ValueError(f"of the form {example}")
        return {_cell(key): form(inner) for key, inner in value.items()}

    return mapping


def _record(example: str, optional: str = "", **forms: Form) -> Form:
    def record(value: Any) -> dict[str, Any]:
        if not isinstance(value, Mapping) or not forms.keys() - {optional} <= value.keys() <= forms.keys():
            raise ValueError(f"of the form {example}")
        return {key: forms[key](inner) for key, inner in value.items()}

    return record


def _whole(most: int) -> Form:
    def whole(value: Any) -> int:
        if not re.fullmatch(r"[0-9]{1,10}", str(value)) or int(value) > most:
            raise ValueError(f"a whole number from 0 to {most:,}")
        return int(value)

    return whole


def _list_of(what: str, most: int) -> Form:
    def entries(value: Any) -> list[Any]:
        if not isinstance(value, list | tuple) or len(value) > most:
            raise ValueError(f"a list of at most {most} {what}, each after a dash")
        return list(value)

    return entries


def _yes_or_no(value: Any) -> bool:
    if str(value).lower() not in ("yes", "no", "true", "false"):
        raise ValueError("yes or no")
    return str(value).lower() in ("yes", "true")


def mark_name(mark: str) -> str:
    """How a plan writes a separator."""
    return next((name for name, known in SEPARATORS.items() if known == mark), mark)


def _mark(value: Any) -> str:
    if not isinstance(value, str) or len(SEPARATORS.get(value, value)) != 1:
        raise ValueError(f"one character in quotes, or one of {', '.join(SEPARATORS)}")
    return SEPARATORS.get(value, value)


def _separator(value: Any) -> str:
    if _mark(value) not in ",;\t| :":
        raise ValueError("comma, semicolon, tab, bar, space or colon")
    return _mark(value)


def _encoding(value: Any) -> str:
    try:
        "a".encode(_text(value))
    except LookupError:
        raise ValueError("the name of one, such as cp1252, cp1251 or shift_jis") from None
    return _text(value)


def _rows(value: Any) -> tuple[int, int | None]:
    match = _ROWS.fullmatch(str(value))
    if match is None or int(match[1] or 1) > int(match[2] or match[1] or 1):
        raise ValueError("the table's first and last line, such as 3..40, or 3.. to go on to the end")
    return int(match[1] or 1), int(match[2]) if match[2] else None


def _order(value: Any) -> dict[str, str]:
    if not isinstance(value, Mapping):
        return dict.fromkeys(_names(value), "rank")
    if not all(direction in DIRECTIONS for direction in value.values()):
        raise ValueError(f"a column of ranks, or of the form {{COLUMN: higher}} with one of {', '.join(DIRECTIONS)}")
    return {_text(name): direction for name, direction in value.items()}


def _pair(value: Any) -> Names:
    if len(_names(value)) != 2:
        raise ValueError("a pair in brackets, such as [a, b]")
    return _names(value)


def _document(value: Any) -> dict[str, str]:
    if not isinstance(value, Mapping):
        return {"": _text(value)}
    sections = {"workers": "worker", "firms": "firm", "capacities": "capacity", "supervisors": "supervisor"}
    if not value.keys() <= sections.keys():
        raise ValueError(f"a file, or a file for each of {', '.join(sections)}")
    return {sections[key]: _text(file) for key, file in value.items()}


_CONDITIONS = _several(_mapping(_several(_cell), "{COLUMN: [VALUE, ...]}"))


def _cut_lists(value: Any) -> Any:
    try:
        return _CONDITIONS(value) if value and isinstance(value, Mapping | list | tuple) else _yes_or_no(value)
    except ValueError:
        raise ValueError("yes, no, or the rows of the official places, such as {Status: placed}") from None


def _joining(value: Any) -> Any:
    """The columns to join, and what to put between them."""
    if not isinstance(value, Mapping):
        return {"columns": _names(value), "with": " "}
    forms: dict[str, Form] = {"columns": _names, "with": _spaced_text}
    return _record("{NEW: {columns: [COLUMN, COLUMN], with: ', '}}", "", **forms)(value)


def _spaced_text(value: Any) -> str:
    if not isinstance(value, str):
        raise ValueError("given a text in quotes after `with`")
    return value


_STEPS: dict[str, Form] = {
    "keep": _CONDITIONS,
    "drop": _CONDITIONS,
    "latest": _record("{for: COLUMN, by: COLUMN}", "by", **{"for": _names, "by": _text}),
    "fill_down": _names,
    "replace": _mapping(_mapping(_cell, "{COLUMN: {OLD: NEW}}"), "{COLUMN: {OLD: NEW}}"),
    "rename": _mapping(_text, "{OLD: NEW}"),
    "split": _record("{column: COLUMN, at: ':', into: [NEW, NEW]}", column=_text, at=_mark, into=_names),
    "join": _mapping(_joining, "{NEW: [COLUMN, COLUMN]}"),
    "number": _mapping(_whole(10**9), "{NEW: 1}"),
    "unpivot": _mapping(_names, "{NEW: COLUMNS}"),
}
_TABLE_KEYS: dict[str, Form] = {
    "file": _names,
    "sheet": _names,
    "stack": _text,
    "separator": _separator,
    "encoding": _encoding,
    "decimal": one_of("point", "comma"),
    "dates": one_of("day first", "month first"),
    "rows": _rows,
    "transpose": _yes_or_no,
    "header": _whole(9),
    "steps": _list_of("steps", MOST_STEPS),
    **dict.fromkeys(ROLES, _names),
    "details": _several(_text),
    "related": _pair,
    "couple": _pair,
    "couple_firms": _pair,
    **{f"{side}_order": _order for side in LIST_OWNERS},
    "between_choices": _mark,
    "between_ties": _mark,
    "details_only": _yes_or_no,
    "optional_details": _names,
    "if_unused": _mapping(_text, "{COLUMNS: WARNING}"),
    "if_pool": _text,
}
_PLAN_KEYS: dict[str, Form] = {
    "doubts": _several(_cell),
    "tables": _list_of("tables", 200),
    "document": _document,
    "format": one_of("glasgow", "glasgow without seats"),
    "words": _pair,
    "rules": _text,
    "capacity": _whole(MAX_CAPACITY),
    "lottery": _yes_or_no,
    "ties": one_of(*TIES),
    "cutoffs": _several(_text),
    "about": _text,
    "cut_lists": _cut_lists,
    "audit_note": _text,
}
