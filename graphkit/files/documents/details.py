"""A document's details: each agent's other keys, and the sections `words`, `headings`, `relations` and `caveats`."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from graphkit.files.assembly.details import are_lifted_headings, typed
from graphkit.files.documents.sections import Section, Side, by_id
from graphkit.files.formats.columns import Column, as_text
from graphkit.files.reading import Reading, as_words
from graphkit.files.vocabulary import Loader, name_key, words
from graphkit.model.caveats import NO_CAVEATS, Caveats
from graphkit.model.details import Columns, Details, Relations
from graphkit.model.errors import InputError
from graphkit.model.ids import find, unknown_id
from graphkit.model.market import Market
from graphkit.model.text.words import Words

DETAIL_SECTIONS = ("words", "headings", "relations", "caveats")
_HEADINGS = ("worker_name", "firm_name", "order")
_RULES = ("pools", "pool_order")


class _Cells:
    """Columns of text, filled a row at a time."""

    def __init__(self, rows: int, reading: Reading) -> None:
        self._rows, self._reading = rows, reading
        self._texts: dict[str, dict[int, str]] = {}

    def add(self, row: int, section: Section, skipped: Sequence[str] = ()) -> None:
        if not isinstance(section.value, dict):
            raise section.error("expected a mapping from headings to values")
        for key, value in section.value.items():
            if key in skipped:
                continue
            if key == "details" and isinstance(value, dict) and skipped:
                self.add(row, section.child(key))
            elif isinstance(value, list | dict):
                self._reading.warn(f"{key!r:.60} is not used: a detail is one value", section.tree.file)
            else:
                self._texts.setdefault(key, {})[row] = as_text(value)

    def columns(self) -> Columns:
        def column(texts: dict[int, str]) -> Column:
            return Column.of(texts.get(row, "") for row in range(self._rows))

        return Columns({heading: typed(column(texts)) for heading, texts in self._texts.items()})


def details_in(
    market: Market, sections: Mapping[str, Section], workers: Side, firms: Side, reading: Reading
) -> Details:
    by_worker, by_firm, by_application = (
        _Cells(rows, reading) for rows in (len(market.workers), len(market.firms), market.applications)
    )
    for firm, rest in firms.others.items():
        by_firm.add(market.firm_index(firm), rest, _RULES)
    for worker, rest in workers.others.items():
        w, lists = market.worker_index(worker), market.worker_lists
        by_worker.add(w, rest, (*_RULES, "applications"))
        if isinstance(rest.value.get("applications"), dict):
            entries = {market.firms[lists.partner[a]]: a for a in range(lists.start[w], lists.start[w + 1])}
            for firm, trail, facts in by_id(rest.child("applications"), "firm", reading):
                if firm not in entries:
                    raise rest.tree.error([(trail, f"{worker!r:.200} does not list {firm!r:.200}")])
                by_application.add(entries[firm], Section(rest.tree, trail, facts))
    columns = by_worker.columns(), by_firm.columns()
    details = Details(
        workers=columns[0],
        firms=columns[1],
        applications=by_application.columns(),
        relations=_relations(market, sections["relations"], reading) if "relations" in sections else None,
        worker_name=_name_among(columns[0]),
        firm_name=_name_among(columns[1]),
        words=_words(sections, reading.loader),
        caveats=_caveats(sections["caveats"]) if "caveats" in sections else NO_CAVEATS,
    )
    return _with_headings(details, sections["headings"]) if "headings" in sections else details


def _caveats(section: Section) -> Caveats:
    try:
        return Caveats.from_stated(section.value)
    except ValueError as expected:
        raise section.error(str(expected)) from None


def _name_among(columns: Columns) -> tuple[str, ...]:
    return tuple(heading for heading in columns if name_key(heading) == "name")[:1]


def _with_headings(details: Details, section: Section) -> Details:
    """Which details are names, which the firms sorted by, and which came from a table of applications."""
    keys = (*_HEADINGS, "of_applications")
    if not isinstance(section.value, dict) or not set(section.value) <= set(keys):
        raise section.error(f"headings is a mapping with any of {', '.join(keys)}")
    present = (details.workers, details.firms, details.workers | details.applications)
    for key, columns in zip(_HEADINGS, present, strict=True):
        given = section.value.get(key, [])
        if not isinstance(given, list) or not all(isinstance(h, str) and h in columns for h in given):
            raise section.child(key).error(f"{key} is a list of details, of which there are: {', '.join(columns)}")
    lifted = section.value.get("of_applications", {})
    if not are_lifted_headings(lifted):
        raise section.child("of_applications").error("of_applications lists details, as in {workers: [status]}")
    chosen: dict[str, Any] = {key: tuple(section.value[key]) for key in _HEADINGS if key in section.value}
    return replace(details, **chosen).with_lifted(lifted)


def _relations(market: Market, section: Section, reading: Reading) -> Relations | None:
    """A list of mappings, whose first two keys name the two workers."""
    rows = section.value
    if not isinstance(rows, list) or not all(isinstance(row, dict) and len(row) > 1 for row in rows):
        raise section.error("relations is a list such as [{elder: Ada, younger: Ben}]")
    if not rows:
        return None
    one, other, *_ = rows[0]
    cells, pairs = _Cells(len(rows), reading), np.zeros((2, len(rows)), dtype=np.int32)
    for number, row in enumerate(rows):
        entry = Section(section.tree, (*section.trail, number), row)
        for end, key in enumerate((one, other)):
            w = find(market.workers, row.get(key))
            if w is None:
                raise entry.error(unknown_id("worker", row.get(key, ""), market.workers))
            pairs[end, number] = w
        cells.add(number, entry, (one, other))
    return Relations((one, other), pairs[0], pairs[1], cells.columns())


def _words(sections: Mapping[str, Section], loader: Loader) -> Words:
    """As stated, or else from the names of the sections: `residents` and `hospitals`."""
    if "words" in sections:
        try:
            return as_words(sections["words"].value)
        except InputError as error:
            raise sections["words"].error(str(error)) from None

    def noun(side: str) -> str:
        named = words(Path(sections[side].name).stem) if side in sections else []
        word = next((word for word in named if loader.role(word) == side), side)
        return "child" if word == "children" else word[:-3] + "y" if word.endswith("ies") else word.removesuffix("s")

    return Words(noun("worker"), noun("firm"))
