"""Who withdraws and which seats change in a round, from tables."""

import re
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from graphkit.files.formats.opening import as_sheets, is_document, open_file
from graphkit.files.layouts.lookup import Ids
from graphkit.files.layouts.reading import Reading
from graphkit.files.layouts.tables.headers import Header, find_header
from graphkit.files.layouts.vocabulary import Agent, name_key
from graphkit.model.cell_words import NO, YES
from graphkit.model.description import count, listed
from graphkit.model.errors import Fault, InputError
from graphkit.model.market import Market
from graphkit.model.types import NOBODY, Ints
from graphkit.textfiles.text import Text

_HEADINGS = {
    "change": ("seat change", "seats change", "change in seats", "seats added", "change"),
    "pool": ("pool",),
    "verdict": ("withdrawn", "withdraw", "withdraws", "withdrew", "status", "action"),
}
_LEAVES = frozenset(("withdrawn", "withdraw", "withdraws", "withdrew", "declined", "left"))
_STAYS = frozenset(("", "accepted", "active", "stays", "late", "new"))
_SIGNED = re.compile(r"[+-]?[0-9]{1,9}")


@dataclass
class RoundChanges:
    withdraw: list[str] = field(default_factory=list)
    seats: dict[str, int] = field(default_factory=dict)
    """By `firm` or `firm/pool`."""


def round_changes_from(path: Path, market: Market, reading: Reading) -> RoundChanges:
    """Every sheet counts. It lists workers who withdraw, or firms and their `seat change`, or both."""
    changes = RoundChanges()
    with reading.gathering():
        opened = open_file(path, reading)
        if isinstance(opened, Text) and is_document(opened):
            raise InputError(Fault(f"this is a document, but {_needs(market)}", str(path)))
        headers = [header for sheet in as_sheets(opened) if (header := find_header(sheet, reading.loader))]
        if not headers:
            raise InputError(Fault(f"the file is empty, but {_needs(market)}", str(path)))
        for header in headers:
            _read_sheet(header, market, reading, changes)
    seats = count(len(changes.seats), "change of seats", "changes of seats") * bool(changes.seats)
    found = [count(len(set(changes.withdraw)), "withdrawal") * bool(changes.withdraw), seats]
    reading.notes.append(f"Read {listed(list(filter(None, found))) or 'no changes'} from {path.name}.")
    return changes


def _read_sheet(header: Header, market: Market, reading: Reading, changes: RoundChanges) -> None:
    keys = list(map(name_key, header.cells))
    for role, headings in _HEADINGS.items():
        if found := {(keys.index(key),): fit for fit, key in enumerate(map(name_key, headings)) if key in keys}:
            header.found.setdefault(role, {}).update(found.items())
    side = "firm" if header.has("change") else "worker"
    header.adopt_id(side)
    if not header.has(side):
        raise header.error(f"the header is {header.described()}, but {_needs(market)}")
    header.report_assumption(reading)
    if header.has("worker"):
        workers = _agents(header, "worker", market, reading)
        leaving = _leaving(header, reading)
        changes.withdraw += [market.workers[w] for w in workers[leaving].tolist() if w != NOBODY]
        if header.has("verdict"):
            nameless = leaving[header.column("worker").blank()[leaving]]
            reading.reject(header.place, nameless, lambda _: f"this withdrawal has no {market.words.worker}")
    if header.has("change"):
        _read_seats(header, market, reading, changes.seats)


def _leaving(header: Header, reading: Reading) -> Ints:
    """The rows of those who withdraw: all, unless a column says which."""
    if not header.has("verdict"):
        return np.arange(len(header.column("worker")), dtype=np.int32)
    heading, said = header.label(header.pick("verdict")), header.column("verdict").mapped(str.lower)
    # Under "status", a yes could mean either.
    yes, no = (YES, NO) if name_key(heading).startswith("withdr") else (frozenset(), frozenset())
    reading.reject(
        header.place,
        said.rows_where([text not in _LEAVES | _STAYS | yes | no for text in said.values]),
        lambda row: f"the {heading} {said[row]!r:.60} is not understood; write withdrawn, or leave it blank",
    )
    return said.rows_where([text in _LEAVES | yes for text in said.values]).astype(np.int32)


def _read_seats(header: Header, market: Market, reading: Reading, seats: dict[str, int]) -> None:
    firms, named = _agents(header, "firm", market, reading), header.column("firm")
    change, pool = header.column("change"), header.column("pool") if header.has("pool") else None
    for row in np.flatnonzero(~change.blank()).tolist():
        try:
            if not _SIGNED.fullmatch(change[row]):
                raise InputError(f"a seat change is a whole number such as +2 or -1, not {change[row]!r:.60}")
            if not named[row]:
                raise InputError(f"this seat change has no {market.words.firm}")
            if firms[row] != NOBODY:
                firm, in_pool = market.firms[firms[row]], pool[row] if pool else ""
                place = f"{firm}/{in_pool}" if in_pool else firm
                if place in seats:
                    raise InputError(f"the seats of {place!r} are changed twice; give their sum on one row")
                seats[place] = int(change[row])
                market.with_changes({firm: {in_pool: seats[place]} if in_pool else seats[place]})
        except InputError as error:
            reading.add(InputError(Fault(str(error), header.place.file, header.place.lines([row])[0])))


def _agents(header: Header, side: Agent, market: Market, reading: Reading) -> Ints:
    """By row. A name serves if only one has it."""
    roster = market.worker_roster if side == "worker" else market.firm_roster
    ids = header.column(side).mapped(lambda text: text if (at := roster.find(text)) is None else roster.ids[at])
    return Ids(side, roster.ids).resolve(reading, header.place, ids)


def _needs(market: Market) -> str:
    words = market.words
    return (
        f"a round's changes are a table with a column of the {words.workers} who withdraw, "
        f"or with the columns {words.firm} and 'seat change'"
    )
