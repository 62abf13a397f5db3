"""A table with a row for each entry of a couple's list."""

import numpy as np

from graphkit.files.assembly.draft import CoupleRows
from graphkit.files.formats.columns import Column, filled_rows
from graphkit.files.formats.numbers import Keys
from graphkit.files.plan.orders import keys_in_turn
from graphkit.files.plan.table import Table
from graphkit.files.reading import Reading


def couples_in(table: Table, reading: Reading) -> CoupleRows | None:
    """None if it has no rows. Without a column of ranks, each couple's rows are best first."""
    filled = filled_rows([*_both(table, "couple"), *_both(table, "couple_firms")])
    if filled is not None:
        table = table.take(filled)
    if not table.size:
        return None
    first, second = _both(table, "couple")
    cause = f"a couple is two {reading.nouns('worker')}, and one is missing"
    reading.reject(table.place, np.flatnonzero(first.blank() | second.blank()), lambda row: cause)
    key: Keys = np.arange(table.size, dtype=np.int32)
    if table.has("couple_rank"):
        key = keys_in_turn(table, dict.fromkeys(table.positions("couple_rank"), "rank"), reading)
    reading.check()
    return CoupleRows(table.place, (first, second), _both(table, "couple_firms"), key)


def _both(table: Table, role: str) -> tuple[Column, Column]:
    first, second = (table.at(table.find_one(reference, role)) for reference in table.plan.columns[role])
    return first, second
