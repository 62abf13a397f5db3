"""What lies beside the tables of a stated plan. The plan's author may have overlooked it."""

from graphkit.files.formats.sources import TABLES, Source, suffix_of
from graphkit.files.plan.language import Plan
from graphkit.files.plan.opening import files_for, name_of
from graphkit.files.plan.parts import Parts
from graphkit.files.reading import Reading
from graphkit.model.text.description import listed


def account_for_unread(plan: Plan, parts: Parts, source: Source, reading: Reading) -> None:
    """Name the other tables. If seats or rankings are lacking, point to those tables and not to a flag."""
    named = {file for table in plan.tables if table.file or not source.is_folder for file in files_for(table, source)}
    if not source.is_folder and source.path.name not in named:
        raise plan.error("tables", f"this plan names no table in {source.path.name}")
    unread = [
        name for name in source.names if name not in named and suffix_of(name) in TABLES and len(source.names) > 1
    ]
    for file in sorted(named):
        sheets = source.sheets_opened(file)
        unread += [name_of(file, sheet) for sheet in sheets if sheet.head and sheet.file not in reading.files_used]
    if not unread:
        return
    reading.notes.append(f"Not used: {listed(unread)}.")
    elsewhere = f"if they are in {listed(unread)}, add that table with its"
    if not (parts.firms and parts.firms.has("capacity")) and reading.capacity is None:
        raise plan.error("tables", f"no table gives the seats; {elsewhere} `capacity`, or else state `capacity: N`")
    is_ranked = len(parts.lists) > 1 or parts.common_order or not reading.needs_rankings
    if not is_ranked:
        cause = f"the {reading.nouns('firm')} have no rankings; {elsewhere} `choices` or `firm_order`"
        raise plan.error("tables", f"{cause}, or else state `lottery: yes`")
