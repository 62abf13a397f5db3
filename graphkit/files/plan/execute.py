"""Carry out a plan. It reads no file that the plan does not name."""

from __future__ import annotations

from pathlib import PurePosixPath
from typing import TYPE_CHECKING, NamedTuple

from graphkit.files.assembly.draft import Draft
from graphkit.files.assembly.market import assemble
from graphkit.files.documents.glasgow import draft_from_glasgow
from graphkit.files.documents.market import draft_from_document, draft_from_sections
from graphkit.files.documents.sections import Section
from graphkit.files.formats.sources import Source
from graphkit.files.plan.language import Plan
from graphkit.files.plan.ties import ties_in_files
from graphkit.files.reading import Reading, as_words
from graphkit.model.errors import InputError
from graphkit.model.market import Market
from graphkit.textfiles.text import Text

if TYPE_CHECKING:
    from graphkit.files.plan.parts import Parts


class Result(NamedTuple):
    market: Market
    """Not yet under any rules."""
    parts: Parts | None
    """The tables that it was read from. None for a document."""


def execute(plan: Plan, source: Source, reading: Reading, *, is_guessed: bool = False) -> Result:
    """The market that the plan says is in the source.

    What `reading` was given counts before the plan's own options, such as its rules, which fill in the rest.
    Raises `InputError` for the first fault that stops the work; others are left in `reading`, to be checked.
    """
    _adopt_options(plan, reading)
    draft = None if plan.document is None else _draft_of_document(plan, source, reading)
    reading.ties_in_files = ties_in_files(plan, source)
    if draft is not None:
        return Result(assemble(draft, reading), None)
    # The readers of tables take long to import, and a document needs none of them.
    from graphkit.files.plan.account import account, is_standard
    from graphkit.files.plan.tables import draft_from_parts, open_parts
    from graphkit.files.plan.unread import account_for_unread

    parts = open_parts(plan, source, reading)
    if not plan.about and not (is_guessed and is_standard(parts)):
        reading.notes.insert(0, account(parts, reading))
    if not is_guessed:  # the guesser has looked at the other tables, and gives its own account of them
        account_for_unread(plan, parts, source, reading)
    return Result(assemble(draft_from_parts(plan, parts, source, reading), reading), parts)


def _adopt_options(plan: Plan, reading: Reading) -> None:
    reading.lottery |= plan.lottery
    reading.capacity = plan.capacity if reading.capacity is None else reading.capacity
    reading.sheets_named += [sheet for table in plan.tables for sheet in table.sheet]
    if plan.words and reading.words is None:
        try:
            reading.words = as_words(plan.words)
        except InputError as error:
            raise plan.error("words", str(error)) from None
    if plan.rules and reading.rules is None:
        beside = plan.path and plan.path.parent / plan.rules
        reading.use_rules(beside if beside and beside.is_file() else plan.rules)


def _draft_of_document(plan: Plan, source: Source, reading: Reading) -> Draft:
    assert plan.document is not None
    for name in plan.document.values():
        if not source.is_folder and PurePosixPath(name).name != source.path.name:
            raise plan.error("document", f"this plan reads {name}, not {source.path.name}")
        reading.files_used.append(str(source.folder / name))
    if "" not in plan.document:
        trees = {role: source.tree(name) for role, name in plan.document.items()}
        return draft_from_sections({role: Section(t, (), t.root) for role, t in trees.items()}, reading, str(source))
    if plan.format is None:
        return draft_from_document(source.tree(plan.document[""]), reading)
    text = source.open(plan.document[""])
    if not isinstance(text, Text):
        raise plan.error("format", f"{plan.document['']} holds tables, not text")
    reading.assume_encoding(text.file, text.assumption)
    return draft_from_glasgow(text, reading, has_seats=plan.format == "glasgow")
