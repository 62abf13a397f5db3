"""What a plan says that its files do not show, and what it says of columns that go unused."""

from dataclasses import replace

import numpy as np

from graphkit.files.assembly.details import DetailTable
from graphkit.files.assembly.draft import Draft
from graphkit.files.formats.columns import Column
from graphkit.files.plan.language import Conditions, Plan
from graphkit.files.plan.parts import Parts
from graphkit.files.plan.references import find
from graphkit.files.plan.steps import meets
from graphkit.files.plan.table import Table
from graphkit.files.reading import Reading
from graphkit.model.caveats import CUT_HEADING


def mark_cut_lists(draft: Draft, plan: Plan, parts: Parts, reading: Reading) -> None:
    """Give the workers a detail that says whose list is cut, if the plan says how to tell."""
    if isinstance(plan.cut_lists, bool):
        return
    table = parts.lists["worker"]
    if not table.has("worker"):
        raise plan.error("cut_lists", f"the rows of {table.name} are not the {reading.nouns('worker')}'; write `yes`")
    # The condition is at the top of the plan, so that is where a mistake in it is to be found.
    table = replace(table, plan=replace(table.plan, locate=plan.locate))
    draft.detail_tables.append(_cut_marks(table, plan.cut_lists, reading))


def _cut_marks(table: Table, conditions: Conditions, reading: Reading) -> DetailTable:
    worker = table.column("worker")
    is_cut = np.zeros(len(worker.values), dtype=np.int32)
    is_cut[worker.codes[meets(table, conditions, ("cut_lists",), reading)]] = 1
    marks = Column.of(("false", "true")).take(is_cut[worker.codes])
    return DetailTable.of({"worker": worker}, {CUT_HEADING: marks})


def warn_of_unused(parts: Parts, reading: Reading) -> None:
    """Give each warning of `if_unused` whose columns are there, unless the rules read one of them."""
    for table in parts.tables:
        for reference, warning in table.plan.if_unused.items():
            headings = [table.headings[position] for position in find(table.headings, reference)]
            if headings and not any(map(reading.is_in_rules, headings)):
                reading.warn(warning, table.place.file)
