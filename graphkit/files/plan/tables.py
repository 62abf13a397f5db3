"""A market's rows of ids, from the tables that a plan names."""

from collections.abc import Collection
from functools import partial

import numpy as np

from graphkit.files.assembly.details import typed
from graphkit.files.assembly.draft import CommonOrder, Draft, MinimumRows
from graphkit.files.formats.sources import Source
from graphkit.files.plan.about import apply_about, read_about
from graphkit.files.plan.caveats import mark_cut_lists, warn_of_unused
from graphkit.files.plan.couples import couples_in
from graphkit.files.plan.details import add_details
from graphkit.files.plan.grades import Grades, with_grade_in_ids
from graphkit.files.plan.language import Plan, TablePlan
from graphkit.files.plan.lists import lists_in
from graphkit.files.plan.opening import files_for, open_table
from graphkit.files.plan.orders import keys_in_turn, order_of
from graphkit.files.plan.parts import Parts, parts_of
from graphkit.files.plan.seats import Seats, seats_in, supervisors_in, take_pool_orders
from graphkit.files.plan.table import Table
from graphkit.files.reading import Reading, as_words
from graphkit.model.details import Columns
from graphkit.model.text.audience import option
from graphkit.model.text.description import count


def open_parts(plan: Plan, source: Source, reading: Reading) -> Parts:
    parts = parts_of(plan, [_opened(table, source, reading) for table in plan.tables_for("market")])
    for table in plan.tables_for("allocation"):  # It may be in one of the market's own files.
        for name in files_for(table, source) if table.file else ():
            source.keep_open(name)
    return parts


def draft_from_parts(plan: Plan, parts: Parts, source: Source, reading: Reading) -> Draft:
    about = read_about(source, plan.about) if plan.about else None
    if about is not None:
        reading.files_used.append(str(source.folder / str(plan.about)))
        reading.words = reading.words or (as_words(about["words"]) if "words" in about else None)
    if not (parts.firms and parts.firms.has("capacity")) and reading.capacity is None:
        flag = option("--capacity N", "capacity=N")
        cause = f"no table gives the seats; name a `capacity` column, or if all have N seats pass {flag}"
        raise plan.error("tables", cause)
    draft = _lists_and_seats(parts, str(source), reading)
    if table := parts.minimums:
        draft.minimums = MinimumRows(table.place, with_grade_in_ids(table).column("firm"), table.column("minimum"))
    if parts.couples:
        draft.couples = couples_in(parts.couples, reading)
    add_details(draft, plan, parts)
    mark_cut_lists(draft, plan, parts, reading)
    warn_of_unused(parts, reading)
    if about is not None:
        apply_about(draft, about)
    return draft


def _opened(plan: TablePlan, source: Source, reading: Reading) -> Table:
    # Rules are likely to need the details too, and one pass over a large file is quicker than two.
    reads_all = reading.rules is not None and plan.has_pairs and not plan.has("details") and not plan.steps
    table = open_table(plan, source, reading, reads_all=reads_all)
    if reading.rules and reading.rules.leave_out and table.has("worker") and not plan.details_only:
        return _without_superseded_rows(table, reading)
    return table


def _without_superseded_rows(table: Table, reading: Reading) -> Table:
    """A market has room for one of the rows that share their ids, so it must be one that the rules keep."""
    from graphkit.files.rules_file import rows_left_out

    assert reading.rules is not None
    worker = table.column("worker")
    partners = [table.column(side).codes for side in ("firm", "supervisor") if table.has(side)]
    key = worker.codes * np.int64(table.size) + (partners[0] if partners else 0)
    _, group, sizes = np.unique(key, return_inverse=True, return_counts=True)
    rows = np.flatnonzero((sizes[group] > 1) & ~worker.blank())
    if not len(rows):
        return table
    columns = Columns({label: partial(typed, table.at(p).take(rows)) for p, label in table.labels.items()})
    is_out, reading.rules = rows_left_out(reading.rules, [worker[row] for row in rows.tolist()], columns)
    # Where all of them are left out, the rules remove the one that stays.
    emptied = rows[~np.isin(group[rows], group[rows[~is_out]])]
    gone = np.setdiff1d(rows[is_out], emptied[np.unique(group[emptied], return_index=True)[1]])
    if not len(gone):
        return table
    reading.notes.append(f"The rules leave out {count(len(gone), 'repeated row')} of {table.name}.")
    return table.take(np.setdiff1d(np.arange(table.size), gone))


def _lists_and_seats(parts: Parts, source: str, reading: Reading) -> Draft:
    seats_table = parts.firms and with_grade_in_ids(parts.firms)
    seats = seats_in(seats_table, reading) if seats_table else Seats([], np.zeros(0, np.int64))
    firms = set(filter(None, parts.firms.column("firm").values)) if parts.firms else set()
    by_worker = lists_in(parts.lists["worker"], "worker", firms, (), reading)
    if not seats_table and by_worker.firms:
        seats, firms = Seats(list(by_worker.firms), np.full(len(by_worker.firms), -1)), set(by_worker.firms)
    draft = Draft(
        source, seats.ids, seats.capacity, by_worker.entries, None, list(by_worker.workers), pools=seats.pools
    )
    for roster in parts.rosters:
        draft.workers += filter(None, roster.column("worker").values)
    draft.names_every_worker = bool(parts.rosters) or not parts.lists["worker"].plan.has_pairs
    draft.expects_more_firms = parts.firms is parts.lists.get("firm") and bool((seats.capacity < 0).all())
    workers: Collection[str] = ()
    if any(table.has("choices") for side, table in parts.lists.items() if side != "worker"):
        workers = {*by_worker.entries.owner.values, *draft.workers}
    if table := parts.lists.get("firm"):
        draft.firm_entries = lists_in(with_grade_in_ids(table), "firm", firms, workers, reading).entries
    if seats_table and parts.grades:
        _add_grades(draft, parts, Grades(seats_table, parts.grades, sorted(firms)), reading)
    take_pool_orders(draft)
    if seats_table and parts.supervisors:
        table = parts.lists.get("supervisor")
        entries = lists_in(table, "supervisor", firms, workers, reading).entries if table else None
        draft.supervisors = supervisors_in(parts.supervisors, seats_table, entries, reading)
    if table := parts.common_order:
        table = table.take(np.flatnonzero(~table.column("worker").blank()))
        keys = keys_in_turn(table, order_of(table, "firm"), reading)
        draft.common_order = CommonOrder(table.place, table.column("worker"), keys)
    return draft


def _add_grades(draft: Draft, parts: Parts, grades: Grades, reading: Reading) -> None:
    """A table with a row for each firm and grade has the grades in its ids already."""
    graded = {side for side, table in parts.lists.items() if table.has("grade") and not table.has("worker")}
    if "worker" not in graded:
        draft.worker_entries = grades.added_to(draft.worker_entries, "worker", reading)
    if draft.firm_entries and "firm" not in graded:
        draft.firm_entries = grades.added_to(draft.firm_entries, "firm", reading)
