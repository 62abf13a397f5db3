"""A folder that `write_market` wrote with details. Its lists are final, so nothing in it is guessed."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from graphkit.files.formats.opening import as_sheets, open_file
from graphkit.files.layouts.details import DetailTable, are_lifted_headings
from graphkit.files.layouts.draft import Draft
from graphkit.files.layouts.evidence.cells import Known
from graphkit.files.layouts.reading import Reading, as_words
from graphkit.files.layouts.tables.account import STANDARD_COLUMNS
from graphkit.files.layouts.tables.claims import Claim, Sureness
from graphkit.files.layouts.tables.headers import Header
from graphkit.files.layouts.tables.market import draft_from_layout
from graphkit.files.layouts.tables.other_columns import relation_columns
from graphkit.files.layouts.tables.recognition import Layout
from graphkit.files.layouts.vocabulary import STANDARD, Agent
from graphkit.model.description import listed
from graphkit.model.details import Details
from graphkit.model.errors import Fault, InputError
from graphkit.textfiles.text import read_text

_ABOUT = "about.json"
_NEEDED = STANDARD_COLUMNS | {
    "supervisors": ("supervisor", "capacity"),
    "supervisor_prefs": ("supervisor", "worker", "rank"),
    "relations": (),
}
_OPTIONAL = {"firms": ("pool", "supervisor"), "firm_prefs": ("pool",), "worker_prefs": ("pool_order",)}
_HEADINGS = ("worker_name", "firm_name", "order")


def draft_from_export(folder: Path, tables: Sequence[Path], reading: Reading) -> Draft | None:
    """None if graphkit did not write the folder. `tables` include the three standard ones."""
    about = _about(folder / _ABOUT)
    if about is None:
        return None
    headers: dict[str, Header] = {}
    for path in tables:
        if path.stem in headers:
            raise InputError(Fault(f"two files are called {path.stem}; keep one", str(folder)))
        if path.stem in _NEEDED:
            headers[path.stem] = _header(path, reading)
    if not headers.keys() >= {"firms", "worker_prefs", "firm_prefs"}:
        return None
    reading.files_used.append(str(folder / _ABOUT))
    reading.words = reading.words or (as_words(about["words"]) if "words" in about else None)
    draft = draft_from_layout(_layout(headers), reading, str(folder))
    if "relations" in headers:
        draft.relations = relation_columns(headers["relations"], (0, 1))
    draft.details = _with_headings(draft, about)
    draft.detail_tables = [_with_lifted(table, about.get("of_applications", {})) for table in draft.detail_tables]
    return draft


def _about(path: Path) -> dict[str, Any] | None:
    if not path.is_file() or b'"graphkit"' not in (text := read_text(path).utf8):
        return None
    try:
        about = json.loads(bytes(text))
    except (ValueError, RecursionError):
        raise InputError(Fault("the file is damaged; export the market again", str(path))) from None
    if not isinstance(about, dict) or "graphkit" not in about:
        return None
    lists = [about.get(key, []) for key in ("words", *_HEADINGS)]
    are_texts = all(isinstance(x, list) and all(isinstance(h, str) for h in x) for x in lists)
    if about["graphkit"] != 1 or not are_texts or not are_lifted_headings(about.get("of_applications", {})):
        raise InputError(Fault("the file is damaged, or is from a later version of graphkit", str(path)))
    return about


def _header(path: Path, reading: Reading) -> Header:
    """Only graphkit's own headings have a role."""
    needed = _NEEDED[path.stem]
    for sheet in (split for whole in as_sheets(open_file(path, reading)) for split in whole.alternatives()):
        cells = sheet.head[0] if sheet.head else []
        if set(needed) <= set(cells) and len(cells) >= (len(needed) or 2):
            header = Header(sheet, 0, reading.loader)
            roles = (*needed, *_OPTIONAL.get(path.stem, ()))
            header.found = {role: {(cells.index(role),): STANDARD} for role in roles if role in cells}
            header.numbered = {}
            return header
    columns = f"the columns {listed(needed)}" if needed else "two columns of ids"
    raise InputError(Fault(f"beside {_ABOUT}, this table needs {columns}; remove {_ABOUT} to use others", str(path)))


def _layout(headers: Mapping[str, Header]) -> Layout:
    def claim(table: str, side: Agent) -> Claim | None:
        return Claim(headers[table], side, "long", side, Sureness.FROM_HEADINGS) if table in headers else None

    if lists := headers.get("supervisor_prefs"):
        lists.found["firm"] = lists.found["supervisor"]
    return Layout(
        list(headers.values()),
        seats=headers["firms"],
        by_worker=claim("worker_prefs", "worker"),
        by_firm=claim("firm_prefs", "firm"),
        roster=headers.get("workers"),
        supervisors=headers.get("supervisors"),
        by_supervisor=claim("supervisor_prefs", "firm"),
        extras=[header for table, header in headers.items() if table == "relations"],
        firms=Known(lambda: headers["firms"].column("firm").values),
        workers=Known(lambda: headers["worker_prefs"].column("worker").values),
        is_exported=True,
    )


def _with_lifted(table: DetailTable, lifted: Mapping[str, Sequence[str]]) -> DetailTable:
    if len(table.ids) > 1:
        return table
    return replace(table, lifted=lifted.get("workers" if "worker" in table.ids else "firms", ()))


def _with_headings(draft: Draft, about: Mapping[str, Any]) -> Details:
    """Absent headings are passed over, but part of an order would mislead."""
    chosen: dict[str, Any] = {}
    for key, levels in zip(_HEADINGS, ([{"worker"}], [{"firm"}], [{"worker"}, {"worker", "firm"}]), strict=True):
        present = {heading for table in draft.detail_tables if set(table.ids) in levels for heading in table.columns}
        wanted = about.get(key, [])
        # The writer marks a detail that has one of graphkit's own headings.
        found = [next((h for h in (name, f"{name} detail") if h in present), "") for name in wanted]
        chosen[key] = () if key == "order" and not all(found) else tuple(filter(None, found))
    return replace(draft.details, **chosen)
