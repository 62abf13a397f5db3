"""JSON or YAML lists of records, as sheets: a row for each record and a column for each key."""

import json
from dataclasses import replace
from typing import Any

from graphkit.files.formats.columns import RowsSheet, Sheet
from graphkit.textfiles.size_limits import MAX_COLUMNS, MAX_MISSING_CELLS, require_within
from graphkit.textfiles.text import Text
from graphkit.textfiles.trees import Trail, Tree


def record_sheets(tree: Tree, name: str) -> list[Sheet]:
    """One for a document that is a list of records, or else one for each key at its top that holds such a list."""
    if are_records(tree.root):
        return [_sheet(tree, (), tree.root, name, tree.file)]
    sections = tree.root.items() if isinstance(tree.root, dict) else ()
    return [_sheet(tree, (k,), rows, k, f"{tree.file}, sheet {k}") for k, rows in sections if are_records(rows)]


def as_one_list(text: Text) -> Text:
    """JSON Lines as one JSON document, with each record on the line where it was."""
    lines = [line + b"," if line.strip() else line for line in text.utf8.rstrip().splitlines()]
    return replace(text, utf8=b"[" + b"\n".join(lines).removesuffix(b",") + b"]")


def are_records(value: Any) -> bool:
    return isinstance(value, list) and bool(value) and all(isinstance(record, dict) for record in value)


def _sheet(tree: Tree, trail: Trail, records: list[dict[str, Any]], name: str, file: str) -> Sheet:
    flat = [_flattened(record, "") for record in records]
    headings = list(dict.fromkeys(heading for record in flat for heading in record))
    require_within(len(headings), MAX_COLUMNS, "columns", file)
    require_within(len(headings) * len(flat) - sum(map(len, flat)), MAX_MISSING_CELLS, "cells left out", file)
    lines = tree.lines([(*trail, number) for number in range(len(flat))])
    rows = [[record.get(heading) for heading in headings] for record in flat]
    sheet = RowsSheet(name, file, [headings, *rows], lines=[lines[0], *lines])
    sheet.has_titles = False
    return sheet


def _flattened(record: dict[str, Any], prefix: str) -> dict[str, Any]:
    """An inner record gives columns such as `address.town`, and a list is one cell in brackets."""
    cells: dict[str, Any] = {}
    for key, value in record.items():
        if isinstance(value, dict):
            cells |= _flattened(value, f"{prefix}{key}.")
        else:
            cells[prefix + key] = json.dumps(value, ensure_ascii=False) if isinstance(value, list) else value
    return cells
