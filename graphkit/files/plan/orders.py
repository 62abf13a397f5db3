"""The order of a table's rows by some of its columns."""

from collections.abc import Mapping

import numpy as np

from graphkit.files.formats.fault_log import FaultLog
from graphkit.files.formats.numbers import Keys, NumberUse, in_turn, order_keys
from graphkit.files.plan.language import CELLS, ListOwner
from graphkit.files.plan.table import Table
from graphkit.model.text.timestamps import DayOrMonthError, time_levels

_USES: dict[str, NumberUse] = {"rank": "rank", "lottery": "exact", "lower": "score", "higher": "score"}


def order_of(table: Table, side: ListOwner) -> dict[int, str]:
    """By position, the direction of each column that orders this side's lists. A matrix's cells are left out."""
    order = table.plan.orders.get(side, {})
    if table.has("matrix") and CELLS in order:
        return {}
    return {p: direction for name, direction in order.items() for p in table.find([name], f"{side}_order")}


def keys_in_turn(table: Table, order: Mapping[int, str], log: FaultLog) -> Keys:
    """With no columns, all rows are tied."""
    keys = [keys_by(table, position, direction, log) for position, direction in order.items()]
    return in_turn(keys) if keys else np.zeros(table.size, dtype=np.int32)


def keys_by(table: Table, position: int, direction: str, log: FaultLog) -> Keys:
    """A key for each row, lower being better. A blank is a fault."""
    if direction not in _USES:
        keys = _times(table, position, log)
        return keys.max(initial=0) - keys if direction == "later" else keys
    what = direction if direction in ("rank", "lottery") else table.headings[position][:60]
    return order_keys(log, table.place, table.at(position), what, _USES[direction], direction == "higher")


def _times(table: Table, position: int, log: FaultLog) -> Keys:
    column, dates, heading = table.at(position), table.plan.dates, table.headings[position]
    try:
        levels = time_levels(column.values, None if dates is None else dates == "day first")
    except DayOrMonthError:
        cause = f"the order of {heading!r:.60} depends on how dates are written"
        raise table.plan.error((), f"{cause}; add `dates: day first` or `dates: month first`") from None
    log.reject(
        table.place,
        column.rows_where([level is None for level in levels]),
        lambda row: f"the {heading:.60} {column[row]!r:.60} is not a date such as 2031-03-17 or 3/17/2031 9:05",
    )
    return np.array([level or 0 for level in levels], dtype=np.int32)[column.codes]
