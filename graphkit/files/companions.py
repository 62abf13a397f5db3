"""Open a table that goes with a market, such as an allocation, by the plan that was stated for it or by a guess."""

from dataclasses import replace
from pathlib import PurePosixPath

from graphkit.files.formats.records import are_records
from graphkit.files.formats.sources import Source, is_document
from graphkit.files.guess.other_files import guess_allocation, guess_limits, guess_round
from graphkit.files.guess.own_outputs import is_own_output
from graphkit.files.plan.finding import plans_given
from graphkit.files.plan.language import Plan, Purpose, TablePlan
from graphkit.files.plan.opening import open_table
from graphkit.files.plan.parsing import parse_plan
from graphkit.files.plan.references import star_in
from graphkit.files.plan.table import Table
from graphkit.files.reading import Reading
from graphkit.model.errors import InputError
from graphkit.model.market import Market
from graphkit.textfiles.text import Text
from graphkit.textfiles.trees import read_tree

_GUESSERS = {"allocation": guess_allocation, "limits": guess_limits, "round": guess_round}


def stated_tables(purpose: Purpose, source: Source, market: Market, reading: Reading) -> list[TablePlan]:
    """What a plan says about this file: one among the loaders, or else the one that the market was read by."""
    for plan in (*plans_given(reading), *filter(None, [_remembered(market, reading)])):
        if tables := _for_pools([table for table in plan.tables_for(purpose) if _is_about(table, source)], market):
            return tables if source.is_folder else [replace(table, file=()) for table in tables]
    return []


def open_tables(purpose: Purpose, source: Source, market: Market, reading: Reading) -> list[Table]:
    """The tables of one file. Raises `InputError` if no plan is stated for it and the guess is in doubt."""
    plans = stated_tables(purpose, source, market, reading)
    if not plans:
        given = next((plan for plan in plans_given(reading) if plan.has_market), None)
        stated = _GUESSERS[purpose](source, market, given or _remembered(market, reading), reading)
        if reading.doubts:
            raise reading.doubts[0]
        plans = list(parse_plan({"tables": stated}).tables)
    if len(plans) > 1 and purpose != "round":
        raise plans[1].error((), f"two tables give the {purpose} in {source.path.name}; to read both, `stack` them")
    reading.sheets_named += [sheet for plan in plans for sheet in plan.sheet]
    return [open_table(plan, source, reading) for plan in plans]


def is_mapping(source: Source) -> bool:
    """Whether the file is YAML or JSON that is no list of records, and so no table."""
    if source.is_folder:
        return False
    name = source.path.name
    opened = source.open(name)
    return isinstance(opened, Text) and is_document(opened) and not are_records(source.tree(name).root)


def _remembered(market: Market, reading: Reading) -> Plan | None:
    if not market.details.plan:
        return None
    tree = read_tree(Text("the plan that the market was read by", market.details.plan.encode()))
    try:
        return parse_plan(tree.root, tree.fault)
    except InputError:
        reading.warn("the market's plan is not used, since it is from a later version of graphkit")
        return None


def _for_pools(tables: list[TablePlan], market: Market) -> list[TablePlan]:
    """Those whose `if_pool` the market has, or else those with none."""
    for_its_pools = [table for table in tables if table.if_pool and table.if_pool in market.seat_table.names]
    return for_its_pools or [table for table in tables if not table.if_pool]


def _is_about(table: TablePlan, source: Source) -> bool:
    """A table that names no file is about any that graphkit did not write itself."""
    if not table.file:
        return not is_own_output(source.path)
    return any(
        star_in(PurePosixPath(pattern).name, name) is not None for pattern in table.file for name in source.names
    )
