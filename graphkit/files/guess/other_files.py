"""Propose plans for the tables that go with a market: an allocation, limits, and a round's changes."""

from collections.abc import Sequence
from typing import Any

from graphkit.files.formats.sources import Source
from graphkit.files.guess.finding import headers_in
from graphkit.files.guess.headers import Fits, Header
from graphkit.files.guess.own_outputs import own_output, place_column
from graphkit.files.plan.language import LIMIT_AMOUNTS, Plan
from graphkit.files.plan.references import loose
from graphkit.files.reading import Reading
from graphkit.files.vocabulary import LIMIT_COLUMNS, OTHER, USUAL, Agent, name_key
from graphkit.model.errors import Fault, InputError
from graphkit.model.ids import Roster
from graphkit.model.market import Market
from graphkit.model.text.cell_words import NO, YES
from graphkit.model.text.description import listed

_ROUND_HEADINGS = {
    "seat_change": ("seat change", "seats change", "change in seats", "seats added", "change"),
    "pool": ("pool",),
    "verdict": ("withdrawn", "withdraw", "withdraws", "withdrew", "status", "action"),
}
_CRITERION_HEADINGS = (
    *("criterion", "criteria", "admission criterion", "admissions criterion", "admission criteria"),
    *("admissions criteria", "oversubscription criterion", "oversubscription criteria", "allocation criterion"),
    *("allocation criteria", "offer criterion", "offer criteria", "criterion met", "criteria met"),
    *("offered under", "admitted under", "allocated under", "placed under"),
    *("priority group", "priority class", "priority category", "criterio"),
)
_LEAVES = frozenset(("withdrawn", "withdraw", "withdraws", "withdrew", "declined", "left"))
_STAYS = frozenset(("", "accepted", "active", "stays", "late", "new"))


def guess_allocation(source: Source, market: Market, known: Plan | None, reading: Reading) -> list[dict[str, Any]]:
    """`known` is the plan that the market was read by, whose headings for ids serve here too."""
    headers = _headers(source, reading, "an allocation needs at least the header worker,firm")
    if table := _results(headers[0]):
        return [table]
    if kind := next(filter(None, (own_output(header.sheet.head[0]) for header in headers)), None):
        raise InputError(Fault(f"this file holds {kind}, not an allocation", str(source)))
    headers = [_with_remembered_row(header, market, known) for header in headers]
    for header in headers:
        _find_ids(header, market, known)
    best = max(map(_fit, headers))
    header, *rivals = (header for header in headers if _fit(header) == best)
    if not best:
        needs = "an allocation needs a worker column and a firm or assignment column"
        raise header.error(f"the header is {header.described()}, but {needs}; a plan can name them")
    if rivals:
        names = listed([each.name for each in (header, *rivals)])
        raise InputError(Fault(f"the sheets {names} could each be the allocation; name it Allocation", str(source)))
    role = "assignment" if header.has("assignment") else "firm"
    marks = {cell.lower() for cell in header.sample(header.best(role))}
    if header.has("assignment", "firm") and marks and marks <= YES | NO:
        label = header.label(header.best(role))
        raise header.error(f"{label!r} holds yes or no, not firms; keep just the placed rows, without it")
    header.adopt_id("worker")
    ids = {"worker": header.references("worker"), "placed_at": header.references(role)}
    return [header.where | ids | _pool_and_criterion(header)]


def _pool_and_criterion(header: Header) -> dict[str, str]:
    """Neither bears on who is placed, so of rival columns the likeliest is taken, and the audit names it."""
    found = {}
    if header.has("pool"):
        found["pool"] = header.reference(header.best("pool")[0])
    keys = list(map(name_key, header.cells))
    if key := next((key for key in map(name_key, _CRITERION_HEADINGS) if key in keys), None):
        found["criterion"] = header.reference(keys.index(key))
    return found


def _headers(source: Source, reading: Reading, needs: str) -> list[Header]:
    headers = [header for file in source.names for header in headers_in(source, file, reading)]
    if not headers:
        raise InputError(Fault(f"the file is empty, but {needs}", str(source)))
    return headers


def _results(header: Header) -> dict[str, Any] | None:
    """The table of everyone's place that answers write, whatever the market's words and details."""
    cells = header.sheet.head[0]
    if (firm := place_column(cells)) is None:
        return None
    if "This round" in cells:
        header.warn("a round's table does not carry its withdrawals and seats; give them again, or use its JSON")
    pool = {"pool": f"column {cells.index('Pool') + 1}"} if "Pool" in cells else {}
    return header.origin.where | {"worker": "column 1", "placed_at": f"column {firm + 1}"} | pool


def _with_remembered_row(header: Header, market: Market, known: Plan | None) -> Header:
    """A row of unusual headings may have been taken for a title. It is the header if it has the market's own."""
    above = (Header(header.origin, header.sheet, row) for row in range(header.row))
    return next((each for each in above if _remembered(each, "worker", market, known)), header)


def _find_ids(header: Header, market: Market, known: Plan | None) -> None:
    """The market's own headings and words are headings here too. Under unknown ones, the cells tell the columns."""
    for side in OTHER:
        roster = _roster(market, side)
        if not header.is_own(side):
            header.assign(_remembered(header, side, market, known))
        if header.has(side) or header.has("assignment" if side == "firm" else "id"):
            continue
        named = [p for p, label in header.labels.items() if name_key(label) == name_key(roster.noun)]
        # Headings that are ids mean that there is no header, and the first row would be lost.
        if not named and len(header.labels) == 2 and all(roster.find(cell) is None for cell in header.cells):
            named = [position for position in header.labels if _holds(header, (position,), roster)]
        if len(named) == 1:
            header.found[side] = {(named[0],): USUAL}


def _remembered(header: Header, side: Agent, market: Market, known: Plan | None) -> dict[str, Fits]:
    """The columns here that hold this side's ids under the headings that they had in the market's files."""
    position = {loose(label): at for at, label in header.labels.items()}
    for table in known.tables_for("market") if known else ():
        names = table.columns.get(side, ()) + (table.columns.get("grade", ()) if side == "firm" else ())
        positions = tuple(position[loose(name)] for name in names if loose(name) in position)
        if table.has(side) and len(positions) == len(names) and _holds(header, positions, _roster(market, side)):
            return {side: {positions: USUAL}}
    return {}


def _roster(market: Market, side: Agent) -> Roster:
    return market.worker_roster if side == "worker" else market.firm_roster


def _holds(header: Header, positions: Sequence[int], roster: Roster) -> bool:
    ids = ["_".join(cells) for cells in header.sample_rows(positions) if len(cells) == len(positions)]
    return 2 * sum(roster.find(cell) is not None for cell in ids) > len(ids)


def _fit(header: Header) -> int:
    """How surely a sheet is an allocation; 0 if it cannot be one."""
    if not (header.has("worker") or header.has("id")):
        return 0
    if not (header.has("assignment") or (header.has("firm") and len(header.numbered) < 2)):
        return 0
    named = "assignment" in header.loader.roles_in(header.name)
    return 1 + 4 * named + 2 * header.has("assignment") + (not header.has_order)


def guess_limits(source: Source, market: Market, known: Plan | None, reading: Reading) -> list[dict[str, Any]]:
    needs = "limits need a firm column, and firm_budget, seat_cost, or group and group_budget"
    headers = _headers(source, reading, needs)
    fitting = [header for header in headers if any(map(header.has, LIMIT_AMOUNTS))]
    if len(fitting) > 1:
        names = listed([header.name for header in fitting])
        raise InputError(Fault(f"the sheets {names} each hold limits; keep one", str(source)))
    header = (fitting or headers)[0]
    _adopt_ids(header, "firm", market, known)
    if not fitting or not header.has("firm") or (header.has("group_budget") and not header.has("group")):
        raise header.error(f"the header is {header.described()}, but {needs}")
    # A limit that is skipped for a slip in its heading would change the answer.
    used = header.candidates("firm", "id", "capacity", *LIMIT_COLUMNS)
    if unused := [repr(label) for position, label in header.labels.items() if position not in used]:
        header.warn(f"{listed(unused)} is no kind of limit, and is not used")
    return [header.where | {role: header.references(role) for role in ("firm", *LIMIT_COLUMNS) if header.has(role)}]


def _adopt_ids(header: Header, side: Agent, market: Market, known: Plan | None) -> None:
    if not header.has(side):
        header.assign(_remembered(header, side, market, known))
    header.adopt_id(side)


def guess_round(source: Source, market: Market, known: Plan | None, reading: Reading) -> list[dict[str, Any]]:
    """Every sheet counts. It lists workers who withdraw, or firms and their `seat change`, or both."""
    tables = []
    for header in _headers(source, reading, round_needs(market)):
        keys = list(map(name_key, header.cells))
        for role, headings in _ROUND_HEADINGS.items():
            if found := {(keys.index(key),): fit for fit, key in enumerate(map(name_key, headings)) if key in keys}:
                header.found[role] = header.found.get(role, {}) | found
        side: Agent = "firm" if header.has("seat_change") else "worker"
        _adopt_ids(header, side, market, known)
        if not header.has(side):
            raise header.error(f"the header is {header.described()}, but {round_needs(market)}")
        if header.has("worker"):
            tables.append(header.where | _leaving(header) | {"withdraws": header.references("worker")})
        if side == "firm":
            roles = filter(header.has, ("firm", "seat_change", "pool"))
            tables.append(header.where | {role: header.references(role) for role in roles})
    return tables


def _leaving(header: Header) -> dict[str, Any]:
    """The step that leaves just the rows of those who withdraw, if a column says which."""
    if not header.has("verdict"):
        return {}
    position = header.pick("verdict")[0]
    heading, body = header.cells[position], header.sheet.body(header.row, [position])
    said = body.at(position).mapped(str.lower)
    # Under "status", a yes could mean either.
    yes, no = (YES, NO) if name_key(heading).startswith("withdr") else (frozenset(), frozenset())
    header.reading.reject(
        body.place,
        said.rows_where([text not in _LEAVES | _STAYS | yes | no for text in said.values]),
        lambda row: f"the {heading} {said[row]!r:.60} is not understood; write withdrawn, or leave it blank",
    )
    staying = dict.fromkeys(["", *(text for text in said.values if text not in _LEAVES | yes)])
    return {"steps": [{"drop": {header.reference(position): list(staying)}}]}


def round_needs(market: Market) -> str:
    words = market.words
    return (
        f"a round's changes are a table with a column of the {words.workers} who withdraw, "
        f"or with the columns {words.firm} and 'seat change'"
    )
