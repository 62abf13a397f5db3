"""The names, dates and notes under which things are stored."""

import datetime
from contextlib import suppress

from graphkit.answers.stored import StoredAllocation, StoredMarket
from graphkit.model.description import printable
from graphkit.model.errors import InputError, StoreError, TooLargeError
from graphkit.model.ids import clean_id, unknown_id
from graphkit.model.market import Market
from graphkit.model.ties import TieBreak
from graphkit.store.backend import DamagedError, Graph, Properties

LONGEST_NAME = 100
LONGEST_NOTE = 10_000


def new_name(kind: str, name: str) -> str:
    """A name that commands can tell from a path and from a flag."""
    try:
        text = clean_id(name)
    except InputError:
        text = ""
    if len(text) > LONGEST_NAME:
        raise TooLargeError(f"the name of {kind} may have at most {LONGEST_NAME} characters")
    if not text.strip(".") or text[0] == "-" or "/" in text or "\\" in text or printable(text) != text:
        raise InputError(
            f"{name!r:.200} cannot name {kind}: a name is text with no slash or control character, "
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
        fingerprint=market.fingerprint,
        loaded=datetime.datetime.now(datetime.UTC).strftime("%Y-%m-%dT%H:%M:%SZ"),
    )


def allocation_entry(name: str, date: datetime.date | str | None, note: str, placed: int) -> StoredAllocation:
    if isinstance(date, datetime.datetime):
        date = date.date()
    try:
        day = datetime.date.today() if date is None else datetime.date.fromisoformat(str(date))
    except ValueError:
        raise InputError(f"a date is written like 2024-03-31, not {date!r:.60}") from None
    if len(note) > LONGEST_NOTE:
        raise TooLargeError(f"a note may have at most {LONGEST_NOTE:,} characters")
    note = note.encode(errors="backslashreplace").decode()  # a file name in it may not be valid Unicode
    return StoredAllocation(name=new_name("an allocation", name), date=day, note=note, placed=placed)


def stored_allocations(graph: Graph) -> tuple[StoredAllocation, ...]:
    """Oldest first."""
    entries = []
    for node in graph.nodes("allocation"):
        try:
            entries.append(allocation_entry(node["name"], str(node["date"]), node["note"], int(node["placed"])))
        except (ValueError, TypeError, AttributeError):
            raise DamagedError(f"the Allocation node of {node['name']!r} was edited") from None
    return tuple(sorted(entries, key=lambda entry: (entry.date, entry.name)))


def poset_tie_break(node: Properties) -> TieBreak | None:
    try:
        return None if node["seed"] is None else TieBreak(int(node["seed"]), bool(node["per_firm"]))
    except (ValueError, TypeError):
        raise DamagedError("its Poset node was edited") from None


def allocation_node(graph: Graph, name: str, remark: str = "") -> Properties:
    nodes = {str(node["name"]): node for node in graph.nodes("allocation")}
    if wanted_name(name) not in nodes:
        unknown = unknown_id("allocation", name, sorted(nodes))
        raise StoreError(f"{unknown}: it is not stored with {graph.record.stored.name!r}{remark}")
    return nodes[wanted_name(name)]
