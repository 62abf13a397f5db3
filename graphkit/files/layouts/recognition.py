"""Decide which table holds the seats and which each side's lists, from their columns and names."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from fnmatch import fnmatchcase
from pathlib import Path
from typing import Literal

from graphkit.files.formats.numbers import is_number
from graphkit.files.layouts.assembly import OTHER, Agent
from graphkit.files.layouts.headers import Header, Positions
from graphkit.files.layouts.misspelt_ids import plain_id
from graphkit.files.layouts.vocabulary import ORDERING, Loader, name_key, words
from graphkit.model.description import listed
from graphkit.model.errors import Fault, InputError

Shape = Literal["long", "wide", "matrix", "wide or matrix"]
TITLES = {
    "firms": "firms' seats",
    "workers": "workers",
    "worker_prefs": "workers' lists",
    "firm_prefs": "firms' lists",
    "relations": "relations",
    "details": "details",
}


@dataclass(frozen=True)
class Claim:
    """A table that could hold one side's lists."""

    header: Header
    side: Agent
    shape: Shape
    rows: Agent
    """Whose ids run down a wide table or a matrix."""
    leaning: Agent | None = None
    """The side that a word such as "preference" or "priority" points to."""


def mostly_in(values: Sequence[str], known: set[str]) -> bool:
    loosely = {plain_id(name).casefold() for name in known}
    return bool(values) and 2 * sum(plain_id(value).casefold() in loosely for value in values) >= len(values)


def is_pinned(header: Header, table: str) -> bool:
    """Whether the user's loader names this sheet for the table."""
    names = {header.sheet.name.casefold(), Path(header.sheet.file).name.casefold()}
    patterns = [pattern.casefold() for pattern in header.loader.own_files.get(table, ())]
    return any(name == pattern or fnmatchcase(name, pattern) for name in names for pattern in patterns)


def has_usual_name(header: Header, table: str) -> bool:
    return name_key(header.sheet.name) in header.loader.usual_files[table]


def eligible(headers: Sequence[Header], table: str, loader: Loader, source: str) -> list[Header]:
    """The sheets that the user's loader names for a table, or else those it has no other use for."""
    if table not in loader.own_files:
        others = ("worker_prefs", "firm_prefs") if table.endswith("prefs") else ()
        return [h for h in headers if not any(is_pinned(h, other) for other in others)]
    pinned = [header for header in headers if is_pinned(header, table)]
    if loader.own_files[table] and not pinned:
        present = listed([Path(header.sheet.file).name for header in headers], shown=8)
        raise InputError(Fault(f"the loader names {listed(loader.own_files[table])}, but here are {present}", source))
    return pinned


def only(headers: Sequence[Header], table: str, source: str) -> Header | None:
    """The one sheet for a table. Its usual name settles a contest."""
    named = [header for header in headers if name_key(header.sheet.name) == name_key(table)]
    rivals = named or [header for header in headers if has_usual_name(header, table)] or headers
    if len(rivals) > 1:
        files = listed([Path(header.sheet.file).name for header in rivals])
        raise InputError(
            Fault(
                f"{files} could each hold the {TITLES[table]}; "
                f"name the right one {table}, or say which in a --loader file",
                source,
            )
        )
    return rivals[0] if rivals else None


def seats_table(headers: Sequence[Header], loader: Loader, source: str) -> Header | None:
    candidates = [
        header
        for header in eligible(headers, "firms", loader, source)
        if header.has("capacity") and (header.has("firm") or header.has("id") or not header.cells[0])
    ]
    chosen = only([header for header in candidates if not header.has("worker")] or candidates, "firms", source)
    if chosen is not None and not chosen.has("worker", "firm"):
        _choose_firm_column(chosen, [header for header in headers if header is not chosen])
    return chosen


def _choose_firm_column(seats: Header, others: Sequence[Header]) -> None:
    """Of a code and a name, use the one by which the other tables refer to firms."""
    seats.adopt_id("firm")
    fits = seats.found.setdefault("firm", {(0,): 1})
    if seats.is_own("firm") or len(fits) + len(seats.found.get("id", ())) == 1:
        return
    used: set[str] = set()
    for header in others:
        firm_columns = [p for positions in header.found.get("firm", ()) for p in positions if len(positions) == 1]
        used.update(header.sample(firm_columns or header.numbered_positions()), header.cells)
    candidates = seats.found.pop("id", {}) | fits
    singles: dict[Positions, int] = {p: len(used.intersection(seats.sample(p))) for p in candidates if len(p) == 1}
    most = max(singles.values(), default=0)
    if most > max(singles.get(positions, most) for positions in seats.best("firm")):
        seats.found["firm"] = {p: candidates[p] for p, overlap in singles.items() if overlap == most}
    elif most and len(seats.best("firm")) > 1:
        seats.found["firm"] = {p: fits[p] for p in seats.best("firm") if singles.get(p, most) == most}


def list_tables(
    headers: Sequence[Header], firms: set[str], loader: Loader, source: str
) -> tuple[Claim | None, Claim | None]:
    """The workers' lists and the firms'. A table of applications may be both."""
    claims: dict[Agent, list[Claim]] = {}
    for side in OTHER:
        table = f"{side}_prefs"
        found = (
            _claim(h, firms, side if is_pinned(h, table) else None) for h in eligible(headers, table, loader, source)
        )
        claims[side] = [claim for claim in found if claim and claim.side == side]
    for side, other in OTHER.items():
        # "student preferences" beside "student priorities": the second word tells them apart.
        movable = [c for c in claims[side] if c.shape == "long" and c.leaning == other]
        if len(claims[side]) == 2 and len(movable) == 1 and not claims[other] and not loader.own_files:
            claims[side].remove(movable[0])
            claims[other] = [replace(movable[0], side=other)]
    by_worker, by_firm = (_strongest(claims[side], f"{side}_prefs", source) for side in OTHER)
    if by_worker is None and by_firm and by_firm.shape == "long" and _serves_both(by_firm):
        return replace(by_firm, side="worker"), by_firm
    if by_firm is None and by_worker and by_worker.shape == "long" and _serves_both(by_worker):
        return by_worker, replace(by_worker, side="firm")
    return by_worker, by_firm


def _strongest(claims: Sequence[Claim], table: str, source: str) -> Claim | None:
    # Any table of numbers looks a little like a matrix.
    rivals = [c for c in claims if c.shape != "matrix" or has_usual_name(c.header, table)] or claims
    chosen = only([claim.header for claim in rivals], table, source)
    return next((claim for claim in rivals if claim.header is chosen), None)


def _serves_both(claim: Claim) -> bool:
    header = claim.header
    own = ordering(header, "worker")
    theirs = ordering(header, "firm", without=own)
    if claim.side == "firm" and own == ["rank"] and header.loader.side_in(header.sheet.name) == "firm":
        return False
    if theirs == ["score"] and name_key(header.sheet.name) == name_key("worker_prefs"):
        return False  # as likely the worker's own score for the firm
    return own in (["rank"], ["worker_rank"]) and bool(theirs)


def ordering(header: Header, side: Agent, without: Sequence[str] = ()) -> list[str]:
    """The roles of the columns that order one side's lists, the weightiest first."""
    present = [role for role in ORDERING if header.has(role) and role not in without]

    def among(*roles: str) -> list[str]:
        return [role for role in roles if role in present]

    if side == "worker":
        return among("worker_rank", "rank", "score", "priority", "firm_rank")[:1]
    ranks, classes = among("firm_rank", "rank")[:1], among("priority", "score")
    if any(map(header.is_own, classes)) and not any(map(header.is_own, ranks)):
        ranks = []
    return [*(ranks or classes), *among("lottery")] or among("worker_rank")


def _claim(header: Header, firms: set[str], pinned: Agent | None) -> Claim | None:
    loader, name = header.loader, header.sheet.name
    named = pinned or _as_agent(loader.side_in(name))
    ordered = any(map(header.has, ORDERING))
    if ordered and header.has("firm") and not header.has("capacity") and not header.choice_count:
        header.adopt_id("worker")
    is_long = header.has("worker", "firm") and ordered and header.choice_count < 2
    if is_long and loader.shape in (None, "long", "wide"):
        leaning = _leaning(loader.roles_in(name)) or _leaning(list(header.found))
        if has_usual_name(header, "worker_prefs"):
            leaning = "worker"
        side = named or leaning or _leftmost(header)
        return Claim(header, side, "long", side, leaning) if ordering(header, side) else None
    if is_long or loader.shape == "long":
        return None
    matrix = None if loader.shape == "wide" else _matrix_claim(header, firms, named, bool(pinned))
    if loader.shape == "matrix" or not header.choice_count or header.names_both_axes:
        return matrix
    if named == "worker" or (named is None and mostly_in(header.sample(header.numbered_positions()), firms)):
        header.adopt_id("worker")
    if not header.has("worker") and not header.has("firm"):
        header.adopt_id("firm" if named == "firm" or header.has("capacity") else "worker")
    if not header.has("worker") and not header.has("firm"):
        return matrix
    rows = (named or _leftmost(header)) if header.has("worker", "firm") else _leftmost(header)
    if rows == "worker":
        header.prefer_choices_naming(firms)
    if matrix is None:
        return Claim(header, rows, "wide", rows)
    return replace(matrix, shape="wide or matrix") if matrix.side == rows else matrix


def _matrix_claim(header: Header, firms: set[str], named: Agent | None, pinned: bool) -> Claim | None:
    first = id_position(header)
    columns = [
        p
        for p, cell in enumerate(header.cells)
        if p != first and cell and (cell in firms or not header.loader.role(cell))
    ]
    labels = [header.cells[p] for p in columns]
    across, down = mostly_in(labels, firms), mostly_in(header.sample([first]), firms)
    stated = _as_agent(header.corner[0] if first == 0 else header.loader.role(header.cells[first]))
    cells = header.sample([p for p in columns if header.cells[p] in firms or not across][:100])
    if not columns or 4 * sum(map(is_number, cells)) < 3 * len(cells):
        return None
    if stated is None and across and down:
        if header.choice_count and header.cells[first]:
            return None
        raise header.error("the rows of this matrix could be workers or firms; write which in its first cell")
    if across and stated != "firm":
        return Claim(header, named or "worker", "matrix", "worker")
    # The workers are not known yet, so a table with a row for each firm needs a sign that it holds lists.
    name = header.sheet.name
    signs = (
        pinned,
        header.names_both_axes,
        header.choice_count,
        header.loader.shape,
        "matrix" in words(name),
    )
    if down and stated != "worker" and (any(signs) or set(header.loader.roles_in(name)) & set(ORDERING)):
        return Claim(header, named or "firm", "matrix", "firm")
    return None


def id_position(header: Header) -> int:
    """The column of a matrix that holds its rows' ids."""
    if not header.cells[0] or header.names_both_axes:
        return 0
    role = next((role for role in header.found if role in ("worker", "firm")), "id")
    return header.best(role)[0][0] if header.has(role) else 0


def _leftmost(header: Header) -> Agent:
    return min((side for side in OTHER if header.has(side)), key=lambda side: min(header.found[side]))


def _leaning(roles: Sequence[str]) -> Agent | None:
    to_worker, to_firm = (
        "worker_rank" in roles,
        bool({"priority", "firm_rank", "lottery"}.intersection(roles)),
    )
    return None if to_worker == to_firm else "worker" if to_worker else "firm"


def _as_agent(role: str | None) -> Agent | None:
    return "worker" if role == "worker" else "firm" if role == "firm" else None
