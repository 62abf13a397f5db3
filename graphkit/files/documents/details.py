"""A document's details: each agent's other keys, and the sections `words`, `headings`, `relations` and `caveats`."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from graphkit.files.assembly.details import DetailTable, are_lifted_headings
from graphkit.files.assembly.draft import Draft
from graphkit.files.assembly.misspelt_ids import plain_id
from graphkit.files.documents.sections import Member, Section, by_id
from graphkit.files.formats.columns import Column, as_text, tidy
from graphkit.files.reading import Reading, as_words
from graphkit.files.vocabulary import Agent, Loader, name_key, words
from graphkit.model.caveats import NO_CAVEATS, Caveats
from graphkit.model.details import Details
from graphkit.model.errors import InputError
from graphkit.model.ids import find, unknown_id
from graphkit.model.text.words import Words

DETAIL_SECTIONS = ("words", "headings", "relations", "caveats")
_RULES = ("pools", "pool_order")


def add_details(
    draft: Draft, sections: Mapping[str, Section], workers: list[Member], firms: list[Member], reading: Reading
) -> None:
    of_firms = _agents_table("firm", firms, _RULES, reading)
    of_workers = _agents_table("worker", workers, (*_RULES, "applications"), reading)
    of_applications = _applications_table(workers, reading)
    present = {
        "worker_name": list(of_workers.columns),
        "firm_name": list(of_firms.columns),
        "order": [*of_workers.columns, *of_applications.columns],
    }
    chosen: dict[str, Any] = {"worker_name": _name_in(of_workers), "firm_name": _name_in(of_firms)}
    if "headings" in sections:
        chosen |= _headings(sections["headings"], present)
    lifted = chosen.pop("of_applications", {})
    draft.detail_tables = [
        replace(of_workers, lifted=lifted.get("workers", ())),
        replace(of_firms, lifted=lifted.get("firms", ())),
        of_applications,
    ]
    caveats = _caveats(sections["caveats"]) if "caveats" in sections else NO_CAVEATS
    draft.details = Details(words=_words(sections, reading.loader), caveats=caveats, **chosen)
    if "relations" in sections:
        members = [name for column in draft.couples.members for name in column.values] if draft.couples else []
        draft.relations = _relations(sections["relations"], sorted({*draft.workers, *members}), reading)


def _cells(section: Section, reading: Reading, skipped: Sequence[str] = ()) -> dict[str, str]:
    """A mapping as a row of text. Where keys are `skipped` for their meaning, any heading may be under `details`."""
    if not isinstance(section.value, dict):
        raise section.error("expected a mapping from headings to values")
    cells: dict[str, str] = {}
    for key, value in section.value.items():
        if key in skipped:
            continue
        if key == "details" and isinstance(value, dict) and skipped:
            cells |= _cells(section.child(key), reading)
        elif isinstance(value, list | dict):
            reading.warn(f"{key!r:.60} is not used: a detail is one value", section.tree.file)
        else:
            cells[key] = as_text(value)
    return cells


def _columns(rows: Sequence[Mapping[str, str]]) -> dict[str, Column]:
    headings = dict.fromkeys(heading for row in rows for heading in row)
    return {heading: Column.of(row.get(heading, "") for row in rows) for heading in headings}


def _agents_table(side: Agent, members: list[Member], skipped: Sequence[str], reading: Reading) -> DetailTable:
    described = [member for member in members if member.others.value]
    rows = [_cells(member.others, reading, skipped) for member in described]
    return DetailTable.of({side: Column.of(member.id for member in described)}, _columns(rows))


def _applications_table(workers: list[Member], reading: Reading) -> DetailTable:
    worker_ids, firm_ids, rows = [], [], []
    for worker in workers:
        if not isinstance(worker.others.value.get("applications"), dict):
            continue
        ties = [entry if isinstance(entry, list) else [entry] for entry in worker.ranking or ()]
        listed = {plain_id(tidy(firm)) for tie in ties for firm in tie if isinstance(firm, str)}
        for firm, trail, facts in by_id(worker.others.child("applications"), "firm", reading):
            application = Section(worker.others.tree, trail, facts)
            if firm not in listed and plain_id(firm) not in listed:
                raise application.error(f"{worker.id!r:.200} does not list {firm!r:.200}")
            worker_ids.append(worker.id)
            firm_ids.append(firm)
            rows.append(_cells(application, reading))
    return DetailTable.of({"worker": Column.of(worker_ids), "firm": Column.of(firm_ids)}, _columns(rows))


def _caveats(section: Section) -> Caveats:
    try:
        return Caveats.from_stated(section.value)
    except ValueError as expected:
        raise section.error(str(expected)) from None


def _name_in(table: DetailTable) -> tuple[str, ...]:
    return tuple(heading for heading in table.columns if name_key(heading) == "name")[:1]


def _headings(section: Section, present: Mapping[str, list[str]]) -> dict[str, Any]:
    """Which details are names, which the firms sorted by, and which came from a table of applications."""
    keys = (*present, "of_applications")
    if not isinstance(section.value, dict) or not set(section.value) <= {*keys, "graphkit"}:
        raise section.error(f"headings is a mapping with any of {', '.join(keys)}")
    for key, headings in present.items():
        given = section.value.get(key, [])
        if not isinstance(given, list) or not all(heading in headings for heading in given):
            raise section.child(key).error(f"{key} is a list of details, of which there are: {', '.join(headings)}")
    if not are_lifted_headings(section.value.get("of_applications", {})):
        raise section.child("of_applications").error("of_applications lists details, as in {workers: [status]}")
    if section.value.get("graphkit", "2") != "2":
        raise section.child("graphkit").error("the file is from a later version of graphkit")
    return {key: tuple(given) if key in present else given for key, given in section.value.items() if key in keys}


def _relations(section: Section, workers: list[str], reading: Reading) -> dict[str, Column] | None:
    """A list of mappings, whose first two keys name the two workers."""
    if not isinstance(section.value, list) or not all(isinstance(row, dict) and len(row) > 1 for row in section.value):
        raise section.error("relations is a list such as [{elder: Ada, younger: Ben}]")
    if not section.value:
        return None
    ends, rows = list(section.value[0])[:2], []
    for number, facts in enumerate(section.value):
        entry = Section(section.tree, (*section.trail, number), facts)
        for key in ends:
            if find(workers, facts.get(key)) is None:
                raise entry.error(unknown_id("worker", facts.get(key, ""), workers))
        rows.append({key: as_text(facts[key]) for key in ends} | _cells(entry, reading, ends))
    return _columns(rows)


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
