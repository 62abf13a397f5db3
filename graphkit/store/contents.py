"""Read what is stored under a name, in any format, and check it."""

from contextlib import suppress

from graphkit.model.market import Market
from graphkit.store import cache
from graphkit.store.backend import ATTACHMENT_TYPES, Contents, DamagedError, Opened, Record
from graphkit.store.packing import pack, unpack
from graphkit.store.parts import Parts, digest


def cached_market(record: Record) -> Market | None:
    parts = cache.cached_parts(record.content_key)
    return None if parts is None else _recorded(parts, record)


def market_of(opened: Opened) -> Market:
    market = cached_market(opened.record)
    if market is None:
        parts = _recovered_parts(opened)
        market = _recorded(parts, opened.record)
        cache.cache_parts(opened.record.content_key, parts)
    return market


def stored_parts(opened: Opened) -> Parts:
    """From the store itself, whatever is cached."""
    if not opened.record.digest:
        return _from_graph(opened)
    parts = opened.parts()
    if digest(parts) != opened.record.digest:
        raise DamagedError("its packed arrays do not match their fingerprint")
    return parts


def contents_of(opened: Opened) -> Contents:
    from graphkit.store.attachments import read_intact

    attachments = [
        read_intact(opened, attachment_type, node)
        for attachment_type in ATTACHMENT_TYPES
        for node in opened.nodes(attachment_type)
    ]
    return Contents(opened.record, market_of(opened), attachments)


def _from_graph(opened: Opened) -> Parts:
    from graphkit.store.tables import read_lists

    return pack(read_lists(opened, opened.record.stored.fingerprint))


def _recovered_parts(opened: Opened) -> Parts:
    """A market that is only lists can still be had from its graph, if its parts are damaged."""
    try:
        return stored_parts(opened)
    except DamagedError:
        with suppress(DamagedError):
            if opened.record.digest and digest(parts := _from_graph(opened)) == opened.record.digest:
                return parts
        raise


def _recorded(parts: Parts, record: Record) -> Market:
    market, stored = unpack(parts), record.stored
    if (market.fingerprint, market.details_fingerprint) != (stored.fingerprint, stored.details_fingerprint):
        raise DamagedError("its Market node has another market's fingerprint")
    return market
