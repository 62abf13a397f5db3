"""Choose the files that hold a market, and propose a plan for them."""

from collections.abc import Sequence
from pathlib import PurePosixPath

from graphkit.files.documents.market import section_role
from graphkit.files.formats.sources import (
    DOCUMENTS,
    RECORD_LINES,
    TABLES,
    Source,
    is_document,
    is_preflib,
    suffix_of,
    unpacked_name,
)
from graphkit.files.guess.glasgow import glasgow_plan, looks_like_glasgow
from graphkit.files.guess.own_outputs import is_own_output
from graphkit.files.guess.proposal import Proposal, Spare
from graphkit.files.plan.finding import PLAN_NAME, is_plan
from graphkit.files.reading import Reading
from graphkit.files.vocabulary import name_key
from graphkit.model.errors import Fault, InputError
from graphkit.model.text.description import listed
from graphkit.textfiles.size_limits import MAX_TABLES, require_within
from graphkit.textfiles.text import Text

_STANDARD = frozenset(map(name_key, ("firms", "worker_prefs", "firm_prefs")))
_NOT_DATA = ("readme", "license", "licence", "notice", "requirements")
_RECORDS = ("relations", "couples")
_SECTIONS = {"worker": "workers", "firm": "firms", "capacity": "capacities", "supervisor": "supervisors"}


def guess_market(source: Source, reading: Reading) -> Proposal:
    """Raises `InputError` if there is nothing to make a plan of, such as a file that cannot be opened."""
    if not source.is_folder:
        return _for_file(source, source.names[0], reading)
    names, loader = _data_files(source, reading), reading.loader
    documents = [name for name in names if suffix_of(name) in DOCUMENTS]
    tables = [name for name in names if _is_table(name) or name in _named(reading)]
    if not loader.own_files and {name_key(_stem(name)) for name in tables} >= _STANDARD:
        return _for_standard_folder(source, tables, documents, reading)
    if loader.shape in (None, "document") and (proposal := _for_dictionaries(source, documents, reading)):
        return proposal
    records = [name for name in documents if name not in tables and _begins_with_record(source, name)]
    if not tables or not records:
        return _for_files(source, tables or records, documents, reading)
    # Records beside other tables are as likely a dump of those, so they are read only if they are needed.
    words, proposal = reading.words, _for_files(source, tables, documents, reading)
    if not proposal.doubts:
        proposal.spare += [Spare(name, {"file": name}, []) for name in records]
        return proposal
    reading.start_again(words)
    return _for_files(source, tables + records, documents, reading)


def _for_files(source: Source, tables: Sequence[str], documents: Sequence[str], reading: Reading) -> Proposal:
    if len(tables or documents) == 1:
        return _for_file(source, (tables or documents)[0], reading)
    if not tables:
        none = "holds no tables or documents, going by the files' suffixes; a plan can name any file"
        cause = "holds several documents; give the one to read" if documents else none
        raise InputError(Fault(f"the folder {cause}", str(source)))
    require_within(len(tables), MAX_TABLES, "tables in a folder", str(source))
    return _for_tables(source, tables, reading)


def _stem(name: str) -> str:
    return unpacked_name(name).stem


def _is_table(name: str) -> bool:
    return suffix_of(name) in TABLES


def _named(reading: Reading) -> set[str]:
    return {name for names in reading.loader.own_files.values() for name in names}


def _data_files(source: Source, reading: Reading) -> list[str]:
    """A zip file or a packed copy beside other tables is more likely a backup than a part of the market."""
    names = [name for name in source.names if str(unpacked_name(name)) not in set(source.names) - {name}]
    if not any(_is_table(name) or suffix_of(name) in DOCUMENTS for name in names):
        names = [inner for name in names if suffix_of(name) == ".zip" for inner in source.names_in(name)]
    kept = []
    for name in names:
        path = source.folder / name
        if path.name == PLAN_NAME and not path.exists() and not reading.loader.is_customised:
            cause = "a plan is not read from a zip file, and a guess could give another market; unpack the files"
            raise InputError(Fault(cause, str(path)))
        is_wanted = name in _named(reading) or name_key(_stem(name)) in _STANDARD
        is_other = PurePosixPath(name).name.lower().startswith(_NOT_DATA) or is_plan(path)
        if not is_other and (is_wanted or not is_own_output(path)):
            kept.append(name)
    return kept


def _begins_with_record(source: Source, name: str) -> bool:
    try:
        text = source.open(name)
    except InputError:
        return False
    return isinstance(text, Text) and b"".join(text.utf8[:200].split()).startswith(b"[{")


def _for_file(source: Source, name: str, reading: Reading) -> Proposal:
    opened, shape = source.open(name), reading.loader.shape
    if suffix_of(name) == ".xlsx" and is_own_output(source.folder / name):
        raise InputError(Fault("this workbook holds graphkit's results, not a market", str(source.folder / name)))
    if not isinstance(opened, Text) or is_preflib(opened) or suffix_of(name) in RECORD_LINES:
        return _for_tables(source, [name], reading)
    if not opened.utf8 or opened.utf8.isspace():
        raise InputError(Fault("the file is empty", opened.file))
    if shape == "document" or (shape is None and is_document(opened)):
        if not _holds_records(source, name):
            return Proposal({"document": name})
    elif shape == "glasgow" or (shape is None and looks_like_glasgow(opened)):
        return glasgow_plan(name, opened, reading)
    return _for_tables(source, [name], reading)


def _holds_records(source: Source, name: str) -> bool:
    """A market's document maps ids to lists. Only its relations and couples are records."""
    root = source.tree(name).root
    sections = [root]
    if isinstance(root, dict):
        sections = [value for key, value in root.items() if key not in _RECORDS and isinstance(value, dict | list)]
    are_records = (isinstance(rows, list) and rows and isinstance(rows[0], dict) for rows in sections)
    return suffix_of(name) in DOCUMENTS and bool(sections) and all(are_records)


def _for_dictionaries(source: Source, names: Sequence[str], reading: Reading) -> Proposal | None:
    roles = {name: section_role(_stem(name), reading.loader) for name in names}
    found = {name: role for name, role in roles.items() if role and not _begins_with_record(source, name)}
    if "worker" not in found.values() or len(found) < 2:
        return None
    files: dict[str, str] = {}
    doubts = []
    for name, role in found.items():
        if (rival := files.setdefault(_SECTIONS[role], name)) != name:
            doubts.append(InputError(Fault(f"{rival} and {name} could be the same dictionary; keep one", str(source))))
    return Proposal({"document": files}, doubts)


def _for_standard_folder(source: Source, names: Sequence[str], documents: Sequence[str], reading: Reading) -> Proposal:
    from graphkit.files.guess.exported import exported_plan

    loader = reading.loader
    if not loader.own_columns and (proposal := exported_plan(source, names, documents, reading)):
        return proposal
    usual = _STANDARD | loader.usual_files["workers"]
    used = [
        n for n in names if name_key(_stem(n)) in usual or loader.hinted(_stem(n), "supervisor", "relative", "couple")
    ]
    if others := [name for name in names if name not in used]:
        reading.notes.append(f"Not used: {listed(others)}.")
    return _for_tables(source, used, reading)


def _for_tables(source: Source, names: Sequence[str], reading: Reading) -> Proposal:
    """The readers of tables take long to import, and a document needs none of them."""
    from graphkit.files.guess.tables import guess_tables

    return guess_tables(source, names, reading)
