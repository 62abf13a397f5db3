"""Say how the tables were understood, and what is missing from them."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from graphkit.files.layouts.reading import Reading
from graphkit.files.layouts.tables.claims import Claim, Sureness, has_usual_name, is_pinned
from graphkit.files.layouts.tables.headers import Header, Positions
from graphkit.files.layouts.tables.recognition import Layout
from graphkit.files.layouts.tables.rivals import loader_name, name_of, title_of
from graphkit.files.layouts.vocabulary import ORDERING, STANDARD
from graphkit.model.audience import option
from graphkit.model.description import listed
from graphkit.model.errors import Fault, InputError

STANDARD_COLUMNS = {
    "firms": ("firm", "capacity"),
    "workers": ("worker",),
    "worker_prefs": ("worker", "firm", "rank"),
    "firm_prefs": ("firm", "worker", "rank"),
}


def report(layout: Layout, origins: Mapping[str, str], reading: Reading) -> None:
    """`origins` says how each table was read, as far as the reading got."""
    used = layout.used()
    for header in used:
        reading.files_used.append(header.sheet.file)
        header.report_assumption(reading)
    is_standard = all(tuple(h.cells) == STANDARD_COLUMNS.get(h.sheet.name) for h in used)
    found = {table: name_of(header) for table, header in _purposes(layout).items() if table != "workers"}
    doubted = {key for (section, key), (_, why) in reading.guesses.entries.items() if section == "files" and why}
    found = {table: name for table, name in found.items() if table not in doubted}
    if layout.seats and not layout.seats.has("capacity"):
        found = {f"the {reading.nouns('firm')}" if table == "firms" else table: name for table, name in found.items()}
    elif (
        layout.seats
        and "firms" in found
        and reading.loader.role(heading := layout.seats.label(layout.seats.best("capacity")[0])) is None
    ):
        found["firms"] += f", {heading}" if not layout.seats.has_headings else f", column {heading}"
    if found and (reading.loader.own_columns or not is_standard):
        parts = [f"{title_of(table, reading)} from {origin}" for table, origin in (found | dict(origins)).items()]
        unused = f" Not used: {listed([name_of(header) for header in layout.unused()])}." if layout.unused() else ""
        reading.notes.insert(0, f"Read {'; '.join(parts)}.{unused}")
    _record_guesses(layout, reading)


def _purposes(layout: Layout) -> dict[str, Header]:
    lists = {"worker_prefs": layout.by_worker, "firm_prefs": layout.by_firm, "supervisor_prefs": layout.by_supervisor}
    tables = {"firms": layout.seats} | {table: claim and claim.header for table, claim in lists.items()}
    tables |= {"workers": layout.roster, "supervisors": layout.supervisors}
    return {table: header for table, header in tables.items() if header}


def _record_guesses(layout: Layout, reading: Reading) -> None:
    guesses, purposes = reading.guesses, _purposes(layout)
    guesses.tables = {loader_name(h): ", ".join(list(h.labels.values())[:30]) for h in layout.tables}
    for table, header in purposes.items():
        guesses.settle("files", table, loader_name(header))
    spare = [loader_name(header) for header in layout.unused()]
    for table in ("firms", "worker_prefs", "firm_prefs"):
        if table not in purposes and ("files", table) not in guesses.entries and spare:
            guesses.doubt("files", table, None, f"is it {' or '.join(spare[:4])}?")
    for role in ("worker", "firm", "capacity", *ORDERING):
        headed = [h for h in purposes.values() if h.has(role) and h.has_headings and h is not layout.supervisors]
        names = [_column(h, h.best(role)[0]) for h in headed if h.cells[h.best(role)[0][0]]]
        if rivals := [h.label(positions) for h in headed for positions in h.best(role)[1:]]:
            guesses.doubt("columns", role, names[0], f"or {listed(rivals)}")
        elif names and any(min(h.found[role].values()) != STANDARD for h in headed):
            distinct = [name for at, name in enumerate(names) if name not in names[:at]]
            guesses.settle("columns", role, distinct if len(distinct) > 1 else distinct[0])
    wanted = {
        "capacity": "the heading of the seats",
        "worker": "the heading of the ids",
        "choices": "headings, best first",
    }
    if layout.by_worker is None:
        for role in ("worker", "choices"):
            guesses.doubt("columns", role, None, wanted[role])
    elif layout.by_firm is None:
        guesses.entries.setdefault(
            ("columns", "lottery"), (None, "a column that orders everyone, lowest first, if any")
        )
    if ("columns", "capacity") not in guesses.entries and not (layout.seats and layout.seats.has("capacity")):
        guesses.doubt("columns", "capacity", None, f"{wanted['capacity']}, or else pass --capacity N")
    _record_choices([claim for claim in (layout.by_worker, layout.by_firm) if claim], reading)


def _record_choices(claims: Sequence[Claim], reading: Reading) -> None:
    guessed = [
        c
        for c in claims
        if c.choices and c.header.has_headings and (c.sureness < Sureness.FROM_HEADINGS or c.choices.rivals)
    ]
    headings = [c.header.cells[p] for c in guessed if c.choices for p in c.choices.positions]
    if headings and all(headings):
        reading.guesses.doubt("columns", "choices", list(dict.fromkeys(headings)), "are these the choices, best first?")


def _column(header: Header, positions: Positions) -> Any:
    """Without the grade, which the lists' ids lack and the next reading adds again."""
    positions = tuple(p for p in positions if p not in header.grade_columns) or positions
    return header.cells[positions[0]] if len(positions) == 1 else {"join": [header.cells[p] for p in positions]}


def is_named_for(header: Header, table: str) -> bool:
    roles = header.loader.roles_in(header.sheet.name)
    if table == "firms":
        hinted = "capacity" in roles
    else:
        hinted = table.startswith(header.loader.side_in(header.sheet.name) or "?") and bool(set(roles) & set(ORDERING))
    return is_pinned(header, table) or has_usual_name(header, table) or hinted


def missing(table: str, headers: Sequence[Header], reading: Reading, source: str, also: str = "") -> InputError:
    worker, firm = reading.noun("worker"), reading.noun("firm")
    needs = {
        "firms": f"a {firm} column and a capacity (or seats) column; "
        f"{option('--capacity N', 'capacity=N')} gives each {firm} N seats",
        "worker_prefs": f"{worker}, {firm} and rank columns, a column for each choice, or a score for each {firm}",
        "firm_prefs": f"{firm}, {worker} and rank columns, a column for each place, or a score for each {worker}",
        "supervisor_prefs": f"supervisor, {worker} and rank columns, or a column for each place",
    }
    advice = f"the {title_of(table, reading)} need {needs[table]}{also}"
    for header in headers:
        if is_named_for(header, table):
            found = f"the header is {header.described()}" if header.has_headings else f"it has {header.described()}"
            return header.error(f"{found}, but {advice}")
    if not headers:
        return InputError(Fault(advice, source))
    present = "".join(f"\n  {name_of(header)} has {header.described()}" for header in headers[:8])
    alone = "; if they are in another file, give the folder" if Path(source).is_file() else ""
    return InputError(Fault(f"no table fits: {advice}{alone}{present}", source))
