"""The names, dates and notes under which things are stored."""

import datetime
import json
from contextlib import suppress
from typing import Any

from graphkit.model.allocations import edits_record, read_edits_record
from graphkit.model.edits import MarketEdits
from graphkit.model.errors import InputError, StoreError, TooLargeError
from graphkit.model.ids import clean_id, unknown_id
from graphkit.model.market import Market
from graphkit.model.text.description import printable
from graphkit.model.ties import TieBreak
from graphkit.store.answers import StoredAllocation, StoredMarket
from graphkit.store.backend import AttachmentType, DamagedError, Opened, Properties
from graphkit.store.format1_notes import LONGEST_NOTE, without_ending

LONGEST_NAME = 100
PROPERTIES: dict[AttachmentType, dict[str, type]] = {
    "allocation": {"name": str, "date": str, "note": str, "placed": int, "conditions": str, "round": str},
    "poset": {"rotations": int, "seed": str, "per_firm": bool},
}
"""Of an attachment's node, beside `key`, `fingerprint` and `seal`."""


def new_name(what: str, name: str) -> str:
    """A name that commands can tell from a path and from a flag."""
    try:
        text = clean_id(name)
    except InputError:
        text = ""
    if len(text) > LONGEST_NAME:
        raise TooLargeError(f"the name of {what} may have at most {LONGEST_NAME} characters")
    if not text.strip(".") or text[0] == "-" or "/" in text or "\\" in text or printable(text) != text:
        raise InputError(
            f"{name!r:.200} cannot name {what}: a name is text with no slash or control character, "
            "and does not start with '-'"
        )
    return text


def wanted_name(name: str) -> str:
    """A name to look up, spelled as `new_name` would have stored it."""
    with suppress(InputError):
        return clean_id(name)
    return ascii(name)[1:-1]


def market_entry(name: str, market: Market) -> StoredMarket:
    return StoredMarket(
        name=new_name("a market", name),
        workers=len(market.workers),
        firms=len(market.firms),
        seats=market.seats,
        applications=market.applications,
        format=market.kind.store_format,
        fingerprint=market.fingerprint,
        details_fingerprint=market.details_fingerprint,
        words=market.words,
        loaded=datetime.datetime.now(datetime.UTC).strftime("%Y-%m-%dT%H:%M:%SZ"),
    )


def allocation_entry(
    name: str, date: datetime.date | str | None, note: str, placed: int, edits: MarketEdits
) -> StoredAllocation:
    if isinstance(date, datetime.datetime):
        date = date.date()
    try:
        day = datetime.date.today() if date is None else datetime.date.fromisoformat(str(date))
    except ValueError:
        raise InputError(f"a date is written like 2024-03-31, not {date!r:.60}") from None
    if len(note) > LONGEST_NOTE:
        raise TooLargeError(f"a note may have at most {LONGEST_NOTE:,} characters")
    note = note.encode(errors="backslashreplace").decode()  # a file name in it may not be valid Unicode
    name = new_name("an allocation", name)
    return StoredAllocation(name=name, date=day, note=note, placed=placed, edits=edits)


def allocation_properties(entry: StoredAllocation, riders: dict[str, Any]) -> Properties:
    """`riders` are its pools and other columns, by key.

    They ride in `conditions`, since an older client hands that on whole when it replaces the market.
    """
    edits = json.dumps(edits_record(entry.edits) | riders, ensure_ascii=False) if entry.edits or riders else None
    date = entry.date.isoformat()
    return {"name": entry.name, "date": date, "note": entry.note, "placed": entry.placed, "conditions": edits}


def attachment_node(attachment_type: AttachmentType, stored: Properties) -> Properties:
    """Just our own properties, with None for any that is missing."""
    node = {name: stored.get(name) for name in ("key", *PROPERTIES[attachment_type], "fingerprint", "seal")}
    if stored.get("round_record"):
        node["round_record"] = stored["round_record"]
    # In any format, since graphkit 0.2.0 hands a note on as it is when it upgrades or copies a market.
    return without_ending(node)


def edits_of(node: Properties) -> MarketEdits:
    if node["conditions"] is None:
        return MarketEdits()
    try:
        return read_edits_record(json.loads(node["conditions"]))
    except (ValueError, TypeError):
        raise _edited(node) from None


def stored_allocations(opened: Opened) -> tuple[StoredAllocation, ...]:
    """Oldest first."""
    entries = []
    for node in opened.nodes("allocation"):
        try:
            facts = node["name"], str(node["date"]), node["note"], int(node["placed"])
            entries.append(allocation_entry(*facts, edits_of(node)))
        except (ValueError, TypeError, AttributeError):
            raise _edited(node) from None
    return tuple(sorted(entries, key=lambda entry: (entry.date, entry.name)))


def poset_tie_break(node: Properties) -> TieBreak | None:
    try:
        return None if node["seed"] is None else TieBreak(int(node["seed"]), bool(node["per_firm"]))
    except (ValueError, TypeError):
        raise DamagedError("its Poset node was edited") from None


def allocation_node(opened: Opened, name: str, remark: str = "") -> Properties:
    nodes = {str(node["name"]): node for node in opened.nodes("allocation")}
    if wanted_name(name) not in nodes:
        unknown = unknown_id("allocation", name, sorted(nodes))
        raise StoreError(f"{unknown}: it is not stored with {opened.record.stored.name!r}{remark}")
    return nodes[wanted_name(name)]


def _edited(allocation: Properties) -> DamagedError:
    return DamagedError(f"the Allocation node of {allocation['name']!r} was edited")
