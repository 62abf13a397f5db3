"""Where a market's files may state the rule for ties. It holds whatever plan reads them."""

from collections.abc import Callable
from functools import partial
from pathlib import PurePosixPath
from typing import Any

from graphkit.files.formats.sources import DOCUMENTS, Source, suffix_of
from graphkit.files.plan.about import read_about
from graphkit.files.plan.language import Plan
from graphkit.files.ties import StatedTies
from graphkit.model.errors import Fault, InputError
from graphkit.model.ties import TIES
from graphkit.textfiles.trees import Tree


def ties_in_files(plan: Plan, source: Source) -> StatedTies | None:
    """The plan's rule, or else that of a document, of a file of records, or of an exported folder's about.json."""
    stated = [StatedTies(plan.ties, partial(plan.locate, ("ties",)))] if plan.ties else []
    if plan.document is not None:
        if "" in plan.document and plan.format is None:
            stated += _at_the_top(source.tree(plan.document[""]))
    elif source.is_folder:
        for name in _about_files(plan, source):
            about = read_about(source, name)
            if about and "ties" in about:
                stated.append(_checked(about["ties"], partial(Fault, file=str(source.folder / name))))
    elif plan.tables and suffix_of(source.path.name) in DOCUMENTS:
        stated += _at_the_top(source.tree(source.path.name, plan.tables[0].encoding))
    return stated[0] if stated else None


def _at_the_top(tree: Tree) -> list[StatedTies]:
    if not isinstance(tree.root, dict) or "ties" not in tree.root:
        return []
    return [_checked(tree.root["ties"], partial(tree.fault, ("ties",)))]


def _checked(rule: Any, fault: Callable[[str], Fault]) -> StatedTies:
    if rule not in TIES:
        raise InputError(fault(f"ties must be {' or '.join(TIES)}, not {rule!r:.60}"))
    return StatedTies(rule, fault)


def _about_files(plan: Plan, source: Source) -> list[str]:
    """Those in the folder, and in each zip file of it from which the plan reads."""
    first_steps = {name.partition("/")[0] for table in plan.tables_for("market") for name in table.file}
    archives = [name for name in source.names if name in first_steps and suffix_of(name) == ".zip"]
    names = [*source.names, *(inner for archive in archives for inner in source.names_in(archive))]
    return [name for name in names if PurePosixPath(name).name == "about.json"]
