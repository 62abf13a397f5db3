"""A market from a set of tables, and a sentence that says how they were understood."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from graphkit.files.formats.columns import Sheet
from graphkit.files.formats.numbers import amounts
from graphkit.files.layouts.assembly import OTHER, CommonOrder, Draft, Entries
from graphkit.files.layouts.headers import Header, find_header
from graphkit.files.layouts.loaders import ORDERING
from graphkit.files.layouts.other_columns import (
    detail_table,
    name_headings,
    related_columns,
    relation_columns,
    words_of,
)
from graphkit.files.layouts.reading import Reading, as_words
from graphkit.files.layouts.recognition import (
    TITLES,
    Claim,
    eligible,
    has_usual_name,
    is_pinned,
    list_tables,
    only,
    ordering,
    seats_table,
)
from graphkit.files.layouts.shapes import (
    SUMS,
    keys_of,
    long_entries,
    matrix_entries,
    ordered_by,
    settle_shape,
    wide_entries,
)
from graphkit.files.layouts.vocabulary import name_key
from graphkit.model.capacities import MAX_CAPACITY
from graphkit.model.description import listed
from graphkit.model.details import Details
from graphkit.model.errors import Fault, InputError

STANDARD_COLUMNS = {
    "firms": ("firm", "capacity"),
    "workers": ("worker",),
    "worker_prefs": ("worker", "firm", "rank"),
    "firm_prefs": ("firm", "worker", "rank"),
}
_NEEDS = {
    "firms": "a firm (or school) column and a capacity (or seats) column",
    "worker_prefs": "worker, firm and rank columns, a column for each choice, or a score for each firm",
    "firm_prefs": "firm, worker and rank columns, a column for each place, or a score for each worker",
}


def draft_from_sheets(sheets: Sequence[Sheet], reading: Reading, source: str) -> Draft:
    loader = reading.loader
    headers = [header for sheet in sheets if (header := find_header(sheet, loader))]
    _require_own_columns(headers, reading, source)
    seats = seats_table(headers, loader, source)
    if seats is None:
        raise _missing("firms", headers, source)
    firms, capacity = _seats(reading, seats)
    by_worker, by_firm = list_tables(headers, set(firms), loader, source)
    if by_worker is None:
        raise _missing("worker_prefs", [h for h in headers if h is not seats] or headers, source)
    used = [seats, by_worker.header, *([by_firm.header] if by_firm else [])]
    if by_firm is None and (unreadable := [h for h in headers if h not in used and _is_named_for(h, "firm_prefs")]):
        raise _missing("firm_prefs", unreadable, source)

    keys = {name_key(cell) for header in headers for cell in header.cells}
    for authority in loader.authorities:
        if authority.headings <= keys and not (authority.headings and by_firm):
            reading.words = reading.words or (as_words(authority.words) if authority.words else None)
            if authority.rules and reading.rules is None and not (authority.headings and reading.lottery):
                reading.use_rules(authority.rules)
    if by_firm and by_firm.header is by_worker.header and reading.rules and reading.rules.order:
        by_firm = None
    account = {"firms": _name(seats)}
    shared = by_firm is not None and by_firm.header is by_worker.header
    by_worker = _settled(by_worker, set(firms), by_firm)
    applications, workers, account["worker_prefs"] = _entries(reading, by_worker, set(firms), set(firms), shared)
    draft = Draft(source, firms, capacity, applications, None, workers, by_worker.shape != "long")

    roster = _roster([h for h in headers if h not in used], reading, source)
    if roster is not None:
        used.append(roster)
        draft.workers = [*workers, *filter(None, roster.column("worker").values)]
        draft.names_every_worker = True
    if by_firm is not None:
        known = set() if by_firm.shape == "long" else {*applications.owner.values, *draft.workers}
        by_firm = _settled(by_firm, known, by_worker)
        draft.firm_entries, _, account["firm_prefs"] = _entries(reading, by_firm, set(firms), known, shared)
    per_worker = [h for h in (roster, by_worker.header if by_worker.shape == "wide" else None) if h]
    per_worker = [] if reading.rules and reading.rules.order else per_worker
    order, common = _firms_order(by_firm, shared), _add_common_order(reading, draft, per_worker, by_firm, account)
    order += common if order or by_firm is None else ()

    tables = [] if seats in used[1:] else [detail_table(seats, ["firm"], {*seats.pick("capacity")})]
    for claim in filter(None, (by_worker, None if shared else by_firm)):
        header, spent = claim.header, _spent(claim, shared)
        sides = ["worker", "firm"] if claim.shape == "long" else [claim.rows]
        tables.append(
            detail_table(header, sides, spent | {*(seats.pick("capacity") if header is seats else ())}, order)
        )
    tables += [detail_table(roster, ["worker"], set())] if roster else []
    known = {*applications.owner.values, *draft.workers} if len(headers) > len(set(used)) else set()
    for header in [header for header in headers if header not in used and not header.has("assignment")]:
        sides = [side for side in OTHER if header.has(side)]
        try:
            if draft.relations is None and (pair := related_columns(header, known)):
                draft.relations, account["relations"] = relation_columns(header, pair), _name(header)
                used.append(header)
            elif len(sides) == 1 and len(header.labels) > 1 and not len(header.column(sides[0]).repeats()):
                tables.append(detail_table(header, sides, set()))
                account["details"] = ", ".join(filter(None, (account.get("details"), _name(header))))
                used.append(header)
        except InputError as error:
            reading.warn(f"skipped {error}")
    draft.detail_tables = [table for table in tables if table.columns]
    names = [name_headings(tables, side, loader) for side in OTHER]
    draft.details = Details(worker_name=names[0], firm_name=names[1], order=order, words=words_of(used, loader))
    _report(reading, used, [header for header in headers if header not in used], account)
    return draft


def _firms_order(by_firm: Claim | None, shared: bool) -> tuple[str, ...]:
    if by_firm is None or by_firm.shape != "long":
        return ()
    header = by_firm.header
    roles = ordering(header, "firm", without=ordering(header, "worker") if shared else ())
    return (
        () if roles in (["rank"], ["worker_rank"]) else tuple(header.labels[p] for r in roles for p in header.pick(r))
    )


def _spent(claim: Claim, shared: bool) -> set[int]:
    """The columns that the lists hold already."""
    header = claim.header
    if claim.shape == "wide":
        return set(header.choices())
    if claim.shape == "matrix":
        return set(header.table.columns)
    roles = ordering(header, claim.side)
    return set(header.pick(roles[0])) if roles in (["rank"], ["worker_rank"]) else set()


def _require_own_columns(headers: Sequence[Header], reading: Reading, source: str) -> None:
    """A slip in a loader must not fall back quietly on some other column."""
    for role, names in reading.loader.own_columns.items():
        needed = bool(names) and role in (*ORDERING, "worker", "firm", "capacity")
        if needed and not any(header.is_own(role) for header in headers):
            wanted = listed([repr(n) if isinstance(n, str) else " + ".join(n["join"]) for n in names])
            present = "; ".join(f"{_name(header)} has {header.described()}" for header in headers[:5])
            raise InputError(Fault(f"no table has the loader's {role} column {wanted}: {present}", source))


def _seats(reading: Reading, header: Header) -> tuple[list[str], NDArray[np.int64]]:
    """A firm has one row, or in a table of applications the same capacity on each of its rows."""
    place, firm, written = header.place, header.column("firm"), header.column("capacity")
    seats = amounts(reading, place, written, "capacity", MAX_CAPACITY)
    unnamed, blank = firm.blank(), written.blank()
    reading.reject(place, np.flatnonzero(unnamed & ~blank), lambda row: "the firm is missing")
    given = np.flatnonzero(~unnamed & ~blank)
    source_row = np.full(len(firm.values), len(firm))
    np.minimum.at(source_row, firm.codes[given], given)
    earlier = source_row[firm.codes[given]]
    clash = seats[given] != seats[earlier] if header.has("worker") else given != earlier
    reading.reject(
        place,
        given[clash],
        lambda row: f"firm {firm[row]!r:.200} already has a capacity {place.mention(source_row[firm.codes[row]])}",
    )
    named = np.flatnonzero(np.fromiter(map(bool, firm.values), bool))
    lacking = named[source_row[named] == len(firm)]
    reading.reject(place, np.sort(firm.first_rows()[lacking]), lambda row: f"firm {firm[row]!r:.200} has no capacity")
    is_total = len(given) > 2 and firm[given[-1]].lower() in SUMS
    if is_total and seats[given[-1]] == seats[given[:-1]].sum():
        reading.warn_rows(place, given[-1:], lambda row: f"{firm[row]!r} looks like a sum, but is read as a firm")
    return [firm.values[v] for v in named.tolist()], np.append(seats, 0)[source_row[named]]


def _settled(claim: Claim, partners: set[str], other: Claim | None) -> Claim:
    if claim.shape != "wide or matrix":
        return claim
    is_wide = settle_shape(claim, partners, other.shape if other else None) == "wide"
    return replace(claim, shape="wide" if is_wide else "matrix")


def _entries(
    reading: Reading, claim: Claim, firms: set[str], partners: set[str], shared: bool
) -> tuple[Entries, list[str], str]:
    """The entries, any workers named apart from them, and how the table was read."""
    header = claim.header
    if claim.shape == "wide":
        first, *others = (header.cells[position] for position in header.choices())
        span = f"{first} to {others[-1]}" if others else first
        return *wide_entries(reading, claim, partners), f"{_name(header)}, columns {span}"
    if claim.shape == "matrix":
        best = "highest" if header.loader.prefers_higher(f"{claim.side}_prefs") else "lowest"
        return *matrix_entries(reading, claim, firms), f"{_name(header)}, a matrix ({best} first, 0 unacceptable)"
    own = ordering(header, "worker")
    roles = own if claim.side == "worker" else ordering(header, "firm", without=own if shared else ())
    if claim.side == "firm":
        _warn_of_unused_order(reading, header, [*roles, *(own if shared else ())])
    return *long_entries(reading, claim, roles, shared), f"{_name(header)}, {ordered_by(header, roles)}"


def _warn_of_unused_order(reading: Reading, header: Header, used: Sequence[str]) -> None:
    """A column such as "Sibling priority" was probably meant to count."""
    taken = {*header.numbered_positions()} if header.choice_count > 1 else set()
    taken.update(position for role in used for position in header.pick(role))
    unused = [
        repr(cell)
        for position, cell in enumerate(header.cells)
        if position not in taken and {"priority", "score", "lottery"}.intersection(header.loader.roles_in(cell))
    ]
    if unused and not reading.loader.own_columns:
        cause = f"the firms' order does not use {listed(unused)}; a --loader file can say how it should"
        reading.warn(cause, header.sheet.file)


def _roster(headers: Sequence[Header], reading: Reading, source: str) -> Header | None:
    """A table with a row for each worker, which names those with empty lists or gives a common order."""
    candidates = []
    for header in eligible(headers, "workers", reading.loader, source):
        named = is_pinned(header, "workers") or has_usual_name(header, "workers")
        orders = any(map(header.has, ORDERING)) and not header.has("firm")
        if named or (orders and reading.loader.side_in(header.sheet.name) != "firm"):
            header.adopt_id("worker")
            candidates += [header] if header.has("worker") else []
    ordered = [header for header in candidates if any(map(header.has, ORDERING))]
    return only(ordered or candidates, "workers", source)


def _add_common_order(
    reading: Reading, draft: Draft, headers: Sequence[Header], by_firm: Claim | None, account: dict[str, str]
) -> tuple[str, ...]:
    """Firms with lists of their own take only a lottery number from here, to break their ties."""
    for header in headers:
        roles = ordering(header, "firm", without=["worker_rank"])
        if by_firm is not None:
            roles = [role for role in roles if role == "lottery" and not by_firm.header.has("lottery")]
        _warn_of_unused_order(reading, header, roles)
        if roles:
            worker = header.column("worker")
            rows = np.flatnonzero(~worker.blank())
            key = keys_of(reading, header, roles, rows)
            draft.common_order = CommonOrder(header.place.through(rows), worker.take(rows), key)
            origin = f"{_name(header)}, {ordered_by(header, roles)}"
            account["firm_prefs"] = (
                f"{account['firm_prefs']}, with ties broken from {origin}"
                if by_firm
                else f"one common order in {origin}"
            )
            return tuple(header.labels[position] for role in roles for position in header.pick(role))
    return ()


def _report(reading: Reading, used: Sequence[Header], unused: Sequence[Header], account: Mapping[str, str]) -> None:
    for header in used:
        reading.files_used.append(header.sheet.file)
        header.report_assumption(reading)
    if reading.loader.own_columns or not all(tuple(h.cells) == STANDARD_COLUMNS.get(h.sheet.name) for h in used):
        parts = [f"{TITLES[table]} from {origin}" for table, origin in account.items()]
        reading.notes.insert(0, f"Read {'; '.join(parts)}.")
        if unused:
            reading.notes[0] += f" Not used: {listed([_name(header) for header in unused])}."


def _is_named_for(header: Header, table: str) -> bool:
    roles = header.loader.roles_in(header.sheet.name)
    if table == "firms":
        hinted = "capacity" in roles
    else:
        hinted = table.startswith(header.loader.side_in(header.sheet.name) or "?") and bool(set(roles) & set(ORDERING))
    return is_pinned(header, table) or has_usual_name(header, table) or hinted


def _missing(table: str, headers: Sequence[Header], source: str) -> InputError:
    advice = f"the {TITLES[table]} need {_NEEDS[table]} (a --loader file can give other names)"
    for header in headers:
        if _is_named_for(header, table):
            return header.error(f"the header is {header.described()}, but {advice}")
    present = "".join(f"\n  {_name(header)} has {header.described()}" for header in headers[:8])
    alone = "; if they are in another file, give the folder" if Path(source).is_file() else ""
    return InputError(Fault(f"no table fits: {advice}{alone}{present}", source))


def _name(header: Header) -> str:
    file, sheet = header.sheet.file, f"sheet {header.sheet.name}"
    return sheet if file.endswith(sheet) else Path(file).name
