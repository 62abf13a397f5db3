"""The rule for ties where the files state it beside their tables. It holds whatever plan reads those tables."""

from functools import partial
from pathlib import PurePosixPath

from graphkit.files.documents.market import adopt_ties
from graphkit.files.formats.sources import DOCUMENTS, Source, suffix_of
from graphkit.files.plan.about import read_about
from graphkit.files.plan.language import Plan
from graphkit.files.reading import Reading
from graphkit.files.ties import StatedTies
from graphkit.model.errors import Fault


def adopt_ties_beside_tables(plan: Plan, source: Source, reading: Reading) -> None:
    """From an exported folder's about.json, or from the top of a file of records. The plan's own counts first."""
    if source.is_folder:
        for name in _about_files(plan, source):
            about = read_about(source, name)
            if about and "ties" in about and reading.ties_in_files is None:
                reading.ties_in_files = StatedTies(about["ties"], partial(Fault, file=str(source.folder / name)))
    elif plan.tables and suffix_of(source.path.name) in DOCUMENTS:
        adopt_ties(source.tree(source.path.name, plan.tables[0].encoding), reading)


def _about_files(plan: Plan, source: Source) -> list[str]:
    """Those in the folder, and in each zip file of it from which the plan reads."""
    first_steps = {name.partition("/")[0] for table in plan.tables_for("market") for name in table.file}
    archives = [name for name in source.names if name in first_steps and suffix_of(name) == ".zip"]
    names = [*source.names, *(inner for archive in archives for inner in source.names_in(archive))]
    return [name for name in names if PurePosixPath(name).name == "about.json"]
