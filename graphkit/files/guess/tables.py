"""Propose a plan for a market that is in tables."""

from collections.abc import Sequence
from pathlib import Path

from graphkit.files.formats.sources import Source
from graphkit.files.guess.checks.lists import check_lists
from graphkit.files.guess.checks.matrices import check_matrix
from graphkit.files.guess.checks.tables import check_stray_tables, require_parts, warn_of_unused
from graphkit.files.guess.couples import couples_keys, may_hold_couples
from graphkit.files.guess.finding import headers_in, is_named_as_part
from graphkit.files.guess.headers import Header
from graphkit.files.guess.other_columns import words_of
from graphkit.files.guess.own_outputs import own_output
from graphkit.files.guess.planning import Planner
from graphkit.files.guess.proposal import Proposal, Spare
from graphkit.files.guess.recognition import Layout, recognise
from graphkit.files.guess.reshaping import reshaped
from graphkit.files.reading import Reading, as_words
from graphkit.files.unread_rules import NOT_READ_AS_COUPLES
from graphkit.files.vocabulary import ORDERING, name_key
from graphkit.model.errors import Fault, InputError
from graphkit.model.text.audience import option
from graphkit.model.text.description import listed

_MARKET_COLUMNS = (*ORDERING, "worker", "firm", "capacity", "minimum", "choices", "pool", "supervisor")


def guess_tables(source: Source, files: Sequence[str], reading: Reading) -> Proposal:
    """A hidden sheet is used only for a part of the market that no visible table gives."""
    words, named = reading.words, reading.sheets_named

    def again(hidden: Sequence[str]) -> tuple[Proposal, Layout]:
        reading.start_again(words)
        reading.sheets_named = [*named, *hidden]
        source.close()
        return _guess(source, files, reading)

    proposal, visible = _guess(source, files, reading)
    hidden = list(reading.sheets_hidden)
    if not hidden or not _lacking(visible):
        return proposal
    found = again(hidden)[1].main_parts()
    useful = [header for part in _lacking(visible) if (header := found[part]) and header.sheet.title in hidden]
    proposal = again([header.sheet.title for header in useful])[0]
    for header in useful:
        header.warn("this sheet is hidden, but is read because no other holds the same")
    return proposal


def _lacking(layout: Layout) -> list[str]:
    return [part for part, header in layout.main_parts().items() if header is None]


def _guess(source: Source, files: Sequence[str], reading: Reading) -> tuple[Proposal, Layout]:
    """Whatever goes wrong after the files are opened is a doubt, so that there is always a plan to start from."""
    headers = _headers(source, files, reading)
    couples = {header: keys for header in headers if (keys := couples_keys(header))}
    layout = Layout([header for header in headers if header not in couples], str(source), reading)
    planner = Planner(layout)
    with reading.doubting():
        found = layout.tables
        layout.tables = [reshaped(header, [other for other in found if other is not header]) for header in found]
        _apply_what_was_said(layout)
        recognise(layout)
    rules = _adopt_conventions(layout)
    with reading.doubting():
        planner.plan_tables()
        if not reading.doubts:
            check_lists(layout)
            check_matrix(layout)
            require_parts(layout)  # It may advise a flag, so comes after the checks of what was read.
            check_stray_tables(layout)
            warn_of_unused(layout)
    for header in layout.used():
        for cause, line in header.warnings:
            reading.warn(cause, header.sheet.file, line)
    spare = [Spare(header.title, header.where, header.cells) for header in layout.unused()]
    stated = planner.stated(rules)
    stated["tables"] += [header.where | keys for header, keys in couples.items()]
    for header in (*layout.unused(), *layout.extras):
        if may_hold_couples(header) and not (header in layout.extras and reading.rules):
            reading.warn(NOT_READ_AS_COUPLES, header.sheet.file)
    # No heading says that a column is a grade: it is whichever tells a firm's rows apart.
    rests_on_cells = layout.rests_on_cells() or any("grade" in table for table in stated["tables"])
    return Proposal(stated, reading.doubts, spare, rests_on_cells), layout


def _headers(source: Source, files: Sequence[str], reading: Reading) -> list[Header]:
    """Among several files, one that cannot be opened is a fault if its name suggests that it is part of the market."""
    if len(files) == 1:
        return headers_in(source, files[0], reading)
    headers = []
    for file in files:
        try:
            found = headers_in(source, file, reading)
            if not found and is_named_as_part(file, reading):
                cause = "the file is empty; a table needs at least its header"
                raise InputError(Fault(cause, str(source.folder / file)))
            headers += [header for header in found if not own_output(header.sheet.head[0])]
        except InputError as error:
            if is_named_as_part(file, reading) or reading.loader.own_files:
                reading.add(error)
            else:
                reading.warn(f"skipped {error}")
    reading.check()
    return headers


def _apply_what_was_said(layout: Layout) -> None:
    """A column that the rules use is not the seats, and a slip in a loader does not fall back on another column."""
    headers, reading = layout.tables, layout.reading
    for header in headers:
        seats = {p: fit for p, fit in header.found.get("capacity", {}).items() if not reading.is_ruled(header.label(p))}
        if seats:
            header.found["capacity"] = seats
    headings = {name_key(cell) for header in headers for cell in header.cells}
    for role, names in reading.loader.own_columns.items():
        is_needed = bool(names) and role in _MARKET_COLUMNS
        is_shared = role in ("worker", "firm") and any(header.is_own("id") for header in headers)
        absent = [name for name in names if name_key(name) not in headings] if role == "choices" else []
        if is_needed and (absent or not (is_shared or any(header.is_own(role) for header in headers))):
            wanted = listed([repr(n) if isinstance(n, str) else " + ".join(n["join"]) for n in absent or names])
            present = "; ".join(f"{header.title} has {header.described()}" for header in headers[:5])
            raise layout.error(f"no table has the loader's {role} column {wanted}: {present}")
    for table, files in reading.loader.own_files.items():
        if files and not any(header.is_pinned(table) for header in headers):
            present = listed([Path(header.sheet.file).name for header in headers], shown=8)
            raise layout.error(f"the loader names {listed(files)}, but here are {present}")


def _adopt_conventions(layout: Layout) -> str | None:
    """Take the words that come with a loader, or else those of the headings. Returns the rules that come with one."""
    reading, adopted = layout.reading, None
    headings = {name_key(cell) for header in layout.used() for cell in header.cells}
    for when, rules, words in reading.loader.authorities:
        if when <= headings and not (when and layout.by_firm):
            reading.words = reading.words or (as_words(words) if words else None)
            if rules and reading.rules is None and when and reading.lottery:
                reading.warn(f"the rules {rules!r} are not applied, because of {option('--lottery', 'lottery=True')}")
            elif rules and reading.rules is None:
                reading.use_rules(adopted := rules)
    reading.words = reading.words or words_of(layout.used() or layout.tables, reading.loader)
    return adopted
