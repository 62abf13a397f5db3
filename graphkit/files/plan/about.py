"""What `write_market` says in about.json of the tables beside it: their details, and the rule for ties."""

import json
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from graphkit.files.assembly.details import DetailTable, are_lifted_headings
from graphkit.files.assembly.draft import Draft
from graphkit.files.formats.sources import Source
from graphkit.model.caveats import Caveats
from graphkit.model.errors import Fault, InputError
from graphkit.textfiles.text import Text

_HEADINGS = {"worker_name": [{"worker"}], "firm_name": [{"firm"}], "order": [{"worker"}, {"worker", "firm"}]}
"""Each with the ids of the tables in which its headings may be."""


def read_about(source: Source, name: str) -> dict[str, Any] | None:
    """None if graphkit did not write the file."""
    text = source.open(name)
    if not isinstance(text, Text) or b'"graphkit"' not in text.utf8:
        return None
    try:
        about = json.loads(bytes(text.utf8))
    except (ValueError, RecursionError):
        raise InputError(Fault("the file is damaged; export the market again", text.file)) from None
    if not isinstance(about, dict) or "graphkit" not in about:
        return None
    lists = [about.get(key, []) for key in ("words", *_HEADINGS)]
    are_texts = all(isinstance(each, list) and all(isinstance(h, str) for h in each) for each in lists)
    if about["graphkit"] not in (1, 2) or not are_texts or not are_lifted_headings(about.get("of_applications", {})):
        raise InputError(Fault("the file is damaged, or is from a later version of graphkit", text.file))
    try:
        return about | {"caveats": Caveats.from_stated(about.get("caveats", {}))}
    except ValueError as expected:
        raise InputError(Fault(str(expected), text.file)) from None


def apply_about(draft: Draft, about: Mapping[str, Any]) -> None:
    """Absent headings are passed over, but part of an order would mislead."""
    chosen: dict[str, Any] = {}
    for key, levels in _HEADINGS.items():
        present = {heading for table in draft.detail_tables if set(table.ids) in levels for heading in table.columns}
        # The writer marks a detail that has one of graphkit's own headings.
        found = [next((h for h in (name, f"{name} detail") if h in present), "") for name in about.get(key, [])]
        chosen[key] = () if key == "order" and not all(found) else tuple(filter(None, found))
    draft.details = replace(draft.details, caveats=about["caveats"], **chosen)
    draft.detail_tables = [_as_written(table, about.get("of_applications", {})) for table in draft.detail_tables]


def _as_written(table: DetailTable, lifted: Mapping[str, list[str]]) -> DetailTable:
    """Every column describes whatever the table's rows are."""
    if len(table.ids) > 1:
        return replace(table, about=dict.fromkeys(table.columns, "application"))
    return replace(table, lifted=lifted.get("workers" if "worker" in table.ids else "firms", ()))
