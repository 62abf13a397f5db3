"""Read a market from any known layout, and write one."""

import os
import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from graphkit.files.formats.columns import Sheet
from graphkit.files.formats.fault_log import DecimalMark
from graphkit.files.formats.frames import frame_sheets, is_frame
from graphkit.files.formats.networkx_graphs import graph_sheets, with_graph_details
from graphkit.files.formats.opening import (
    DELIMITED,
    DOCUMENTS,
    PARQUET,
    WORKBOOKS,
    as_sheets,
    as_tree,
    is_document,
    open_file,
)
from graphkit.files.layouts.assembly import Draft, assemble
from graphkit.files.layouts.documents.market import Section, draft_from_document, draft_from_sections, section_role
from graphkit.files.layouts.exported import draft_from_export
from graphkit.files.layouts.glasgow import draft_from_glasgow, looks_like_glasgow
from graphkit.files.layouts.loaders import LoaderSource
from graphkit.files.layouts.own_outputs import is_own_output, own_output
from graphkit.files.layouts.preflib import PREFLIB, is_preflib, preflib_sheets
from graphkit.files.layouts.reading import Reading, WordsSource
from graphkit.files.layouts.tables.market import draft_from_sheets
from graphkit.files.layouts.vocabulary import name_key
from graphkit.files.market_writing import write_market
from graphkit.files.rules_file import under_rules
from graphkit.model.errors import Fault, InputError
from graphkit.model.market import Market
from graphkit.model.words import PLAIN_WORDS
from graphkit.rulebook.reading.sources import RulesSource
from graphkit.textfiles.size_limits import MAX_TABLES, require_within
from graphkit.textfiles.text import Text, read_text

__all__ = ["market_from", "read_market", "write_market"]

_STANDARD = frozenset(map(name_key, ("firms", "worker_prefs", "firm_prefs")))
_UNNAMED = re.compile(r"(?:Sheet|Tabelle|Feuil|Hoja|Foglio|Blad|Planilha) ?\d")
_NOT_DATA = ("readme", "license", "licence", "notice", "requirements")


def read_market(
    source: Any,
    *,
    loader: LoaderSource = None,
    encoding: str | None = None,
    decimal: DecimalMark | None = None,
    lottery: bool = False,
    capacity: int | None = None,
    words: WordsSource = None,
    rules: RulesSource | None = None,
) -> Market:
    """Read a market from a file or folder, from pandas frames, or from a NetworkX graph.

    Frames come as a mapping from names to frames, or as a list, and are read as a folder's tables
    are. In a graph, nodes with a `capacity` are firms, and each directed edge has a `rank`.

    `capacity` is the seats of each firm that has none in the files. `rules` is a rules file or mapping.
    `loader` is a layout's name, a YAML file, a mapping or a list of them, for tables that are not recognised.
    `encoding` and `decimal` settle files that are ambiguous. `lottery` makes one tie of the
    applicants of each firm that ranks nobody. `words`, such as `("pupil", "school")`, replace those
    of the headings. Faults raise `InputError`, many at once; whatever was skipped or interpreted is an `InputWarning`.

    >>> import pandas as pd
    >>> applied = pd.DataFrame({"student": ["Ada", "Ben"], "school": "North", "rank": 1, "score": [7, 9]})
    >>> market = read_market([applied, pd.DataFrame({"school": ["North"], "seats": [1]})])
    >>> market.firm_ranking("North")
    ('Ben', 'Ada')
    """
    reading = Reading(
        loader=loader, encoding=encoding, decimal=decimal, lottery=lottery, capacity=capacity, words=words, rules=rules
    )
    market = market_from(source, reading)
    reading.issue_warnings()
    return market


def market_from(source: Any, reading: Reading) -> Market:
    """The same, leaving notes and warnings in `reading`."""
    is_given = reading.words is not None
    with reading.gathering():
        market = assemble(_draft(source, reading), reading)
    if hasattr(source, "is_directed"):
        market = with_graph_details(market, source)
    if reading.words and (is_given or market.words == PLAIN_WORDS):
        market = market.with_words(reading.words)
    return market if reading.rules is None else under_rules(market, reading.rules, reading)


def _draft(source: Any, reading: Reading) -> Draft:
    if isinstance(source, str | os.PathLike):
        path = Path(source)
        return _folder_draft(path, reading) if path.is_dir() else _file_draft(path, reading)
    if hasattr(source, "is_directed"):
        return draft_from_sheets(graph_sheets(source), reading, "the graph")
    frames = source.values() if isinstance(source, Mapping) else source if isinstance(source, Sequence) else [source]
    if not frames or not all(map(is_frame, frames)):
        raise InputError(
            "a market is read from a path, pandas frames or a NetworkX graph; "
            "for dictionaries of lists use Market.from_dicts"
        )
    return draft_from_sheets(frame_sheets(source), reading, "the frames")


def _file_draft(path: Path, reading: Reading) -> Draft:
    opened, shape = open_file(path, reading), reading.loader.shape
    if path.suffix.lower() == ".xlsx" and is_own_output(path):
        raise InputError(Fault("this workbook holds graphkit's results, not a market", str(path)))
    if isinstance(opened, Text):
        if not opened.utf8 or opened.utf8.isspace():
            raise InputError(Fault("the file is empty", opened.file))
        if is_preflib(opened):
            return draft_from_sheets(preflib_sheets(opened), reading, str(path))
        if shape == "document" or (shape is None and is_document(opened)):
            return draft_from_document(as_tree(opened, reading), reading)
        if shape == "glasgow" or (shape is None and looks_like_glasgow(opened)):
            reading.assume_encoding(opened.file, opened.assumption)
            return draft_from_glasgow(opened, reading)
    return draft_from_sheets(as_sheets(opened), reading, str(path))


def _folder_draft(folder: Path, reading: Reading) -> Draft:
    loader = reading.loader
    try:
        files = sorted(
            p for p in folder.iterdir() if p.is_file() and not p.name.lower().startswith((".", "~$", *_NOT_DATA))
        )
    except OSError as error:
        raise InputError(Fault(f"cannot be read: {error.strerror or error}", str(folder))) from error
    own = {name for names in loader.own_files.values() for name in names}
    files = [path for path in files if path.name in own or name_key(path.stem) in _STANDARD or not is_own_output(path)]
    documents = [path for path in files if path.suffix.lower() in DOCUMENTS]
    tables = [p for p in files if p.suffix.lower() in (*DELIMITED, *PARQUET, *PREFLIB, *WORKBOOKS) or p.name in own]
    if not own and {name_key(path.stem) for path in tables} >= _STANDARD:
        if not loader.own_columns and (exported := draft_from_export(folder, tables, reading)):
            return exported
        usual = _STANDARD | loader.usual_files["workers"]
        tables = [p for p in tables if name_key(p.stem) in usual or loader.hinted(p.stem, "supervisor", "relative")]
    elif loader.shape in (None, "document"):
        dictionaries = [(section_role(path.stem, loader), path) for path in documents]
        roles = [role for role, _ in dictionaries if role]
        if "worker" in roles and len(roles) > 1:
            return _dictionaries_draft([(r, path) for r, path in dictionaries if r], reading, folder)
    if len(tables or documents) == 1:
        reading.files_used.append(str((tables or documents)[0]))
        return _file_draft((tables or documents)[0], reading)
    if not tables:
        cause = "holds several documents; give the one to read" if documents else "holds no tables or documents"
        raise InputError(Fault(f"the folder {cause}", str(folder)))
    require_within(len(tables), MAX_TABLES, "tables in a folder", str(folder))
    return draft_from_sheets(_sheets(tables, reading), reading, str(folder))


def _dictionaries_draft(files: Sequence[tuple[str, Path]], reading: Reading, folder: Path) -> Draft:
    sections: dict[str, Section] = {}
    for role, path in files:
        if role in sections:
            rival = Path(sections[role].tree.file).name
            raise InputError(Fault(f"{rival} and {path.name} could be the same dictionary; keep one", str(folder)))
        tree = as_tree(read_text(path, reading.encoding), reading)
        reading.files_used.append(str(path))
        sections[role] = Section(tree, (), tree.root)
    return draft_from_sections(sections, reading, str(folder))


def _sheets(paths: Sequence[Path], reading: Reading) -> list[Sheet]:
    """A file that cannot be opened is a fault if its name suggests that it is part of the market."""
    sheets = []
    for path in paths:
        belongs = bool(reading.loader.roles_in(path.stem)) or "application" in path.stem.lower()
        try:
            found = open_file(path, reading)
            opened = preflib_sheets(found) if isinstance(found, Text) and is_preflib(found) else as_sheets(found)
            if belongs and not any(sheet.head for sheet in opened):
                raise InputError(Fault("the file is empty; a table needs at least its header", str(path)))
        except InputError as error:
            if belongs or reading.loader.own_files:
                reading.add(error)
            else:
                reading.warn(f"skipped {error}")
            continue
        opened = [sheet for sheet in opened if sheet.head]
        if len(opened) == 1 and (belongs or reading.loader.own_files or _UNNAMED.fullmatch(opened[0].name)):
            opened[0].name = path.stem  # rather than "Sheet1"
        sheets += [sheet for sheet in opened if not own_output(sheet)]
    reading.check()
    return sheets
