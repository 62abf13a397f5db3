"""Who withdraws and which seats change in a round, from tables."""

import re
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from graphkit.files.assembly.lookup import Ids
from graphkit.files.companions import is_mapping, open_tables, stated_tables
from graphkit.files.formats.sources import Source
from graphkit.files.guess.other_files import round_needs
from graphkit.files.plan.table import Table
from graphkit.files.reading import Reading
from graphkit.model.errors import Fault, InputError
from graphkit.model.ids import Roster
from graphkit.model.market import Market
from graphkit.model.text.description import count, listed
from graphkit.model.types import NOBODY, Ints

_SIGNED = re.compile(r"[+-]?[0-9]{1,9}")


@dataclass
class RoundChanges:
    withdraw: list[str] = field(default_factory=list)
    seats: dict[str, int] = field(default_factory=dict)
    """By `firm` or `firm/pool`."""


def round_changes_from(path: Path, market: Market, reading: Reading) -> RoundChanges:
    """The workers who withdraw and the firms whose seats change, from all the tables of one file."""
    changes, source = RoundChanges(), Source(path, reading)
    with reading.gathering():
        if is_mapping(source) and not stated_tables("round", source, market, reading):
            raise InputError(Fault(f"this is a document, but {round_needs(market)}", str(path)))
        for table in open_tables("round", source, market, reading):
            if table.has("withdraws"):
                changes.withdraw += _withdrawals(table, market, reading)
            if table.has("seat_change"):
                _read_seats(table, market, reading, changes.seats)
    found = [count(len(set(changes.withdraw)), "withdrawal")] if changes.withdraw else []
    found += [count(len(changes.seats), "change of seats", "changes of seats")] if changes.seats else []
    reading.notes.append(f"Read {listed(found) or 'no changes'} from {path.name}.")
    return changes


def _withdrawals(table: Table, market: Market, reading: Reading) -> list[str]:
    nameless = np.flatnonzero(table.column("withdraws").blank())
    reading.reject(table.place, nameless, lambda _: f"this withdrawal has no {market.words.worker}")
    workers = _agents(table, "withdraws", "worker", market.worker_roster, reading)
    return [market.workers[w] for w in workers.tolist() if w != NOBODY]


def _read_seats(table: Table, market: Market, reading: Reading, seats: dict[str, int]) -> None:
    firms, named = _agents(table, "firm", "firm", market.firm_roster, reading), table.column("firm")
    change, pool = table.column("seat_change"), table.column("pool") if table.has("pool") else None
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
            reading.add(InputError(Fault(str(error), table.place.file, table.place.lines([row])[0])))


def _agents(table: Table, role: str, side: str, roster: Roster, reading: Reading) -> Ints:
    """By row. A name serves if only one has it."""
    ids = table.column(role).mapped(lambda text: text if (at := roster.find(text)) is None else roster.ids[at])
    return Ids(side, roster.ids).resolve(reading, table.place, ids)
