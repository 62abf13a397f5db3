"""Write out a guess as a plan for the user to correct."""

import os
from pathlib import Path
from typing import Any

from graphkit.files.guess.proposal import Proposal
from graphkit.files.markets import Trace
from graphkit.files.plan.finding import place_for_plan
from graphkit.files.plan.writing import as_yaml, comment, table_lines
from graphkit.files.reading import Reading
from graphkit.resources import data_folder

_HEADINGS_SHOWN = 30
_HELP = """\
# What graphkit takes these files to be. Correct it, then pass it with --loader, or save it as {name} beside them.
# A table names its columns: worker, firm, capacity, and for lists one of
#   choices: [First, Second]                                      a row for each list
#   worker_order: Rank          firm_order: {{Score: higher}}       a row for each pair of ids
#   matrix: Kiln .. Forge       worker_order: {{cells: lower}}      a column for each id
"""


def with_options(stated: dict[str, Any], reading: Reading, path: Path) -> dict[str, Any]:
    """The plan with the flags in it, so that it gives the same market without them when it is kept at `path`."""
    options: dict[str, Any] = {}
    if reading.words is not None and "tables" not in stated:
        options["words"] = [reading.words.written("worker"), reading.words.written("firm")]
    if reading.rules is not None:
        options["rules"] = _rules_seen_from(path.parent, Path(reading.rules.file))
    if reading.capacity is not None:
        options["capacity"] = reading.capacity
    if reading.lottery:
        options["lottery"] = "yes"
    if reading.ties_given is not None:
        options["ties"] = reading.ties_given
    return stated | options if "tables" not in stated else options | stated | options


def warning_on_ties(reading: Reading) -> str:
    """Rules count before a plan, so a plan cannot keep a flag that overrides them. Empty if there is no such flag."""
    in_rules = reading.rules.ties if reading.rules else None
    if in_rules is None or reading.ties_given in (None, in_rules):
        return ""
    return f"the rules say `ties: {in_rules}` and count before the plan, so go on giving --ties {reading.ties_given}"


def _rules_seen_from(folder: Path, file: Path) -> str:
    """Bundled rules go by their name, since graphkit may be installed elsewhere when the plan is used."""
    if file.parent == data_folder("loaders"):
        return file.name.removesuffix("-rules.yaml")
    try:
        return Path(os.path.relpath(file, folder)).as_posix()
    except ValueError:  # they are on different drives
        return str(file.resolve())


def draft_text(trace: Trace, reading: Reading, source: Path, path: Path) -> str | None:
    """A plan with doubts is refused until they are deleted. Tables that it does not use follow it as comments.

    None if the reading ended before there was any plan.
    """
    proposal = trace.proposal or (Proposal(dict(trace.plan.stated)) if trace.plan else None)
    if proposal is None:
        return None
    doubts = [fault.cause.partition("\n")[0] for doubt in proposal.doubts for fault in doubt.faults[:3]]
    stated = ({"doubts": doubts} if doubts else {}) | with_options(proposal.stated, reading, path)
    if warning := warning_on_ties(reading):
        reading.warn(warning)
    lines = [_HELP.format(name=place_for_plan(source).name) + as_yaml(stated).removesuffix("\n")]
    for spare in proposal.spare:
        headings = ", ".join(filter(None, spare.headings[:_HEADINGS_SHOWN]))
        lines.append(f"  {comment(f'Not used: {spare.name}, with the columns {headings}')}")
        lines += [f"  {comment(line[2:])}" for line in table_lines(spare.where)]
    return "\n".join([*lines, ""])
