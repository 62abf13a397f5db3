"""Everything about a stored market that is not as it was written."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace

from graphkit.model.market import Market
from graphkit.store.attachments import read_intact
from graphkit.store.backend import ATTACHMENT_TYPES, Backend, Contents, DamagedError, Opened, Record
from graphkit.store.contents import stored_parts
from graphkit.store.entries import stored_allocations
from graphkit.store.packing import unpack


def problems(backend: Backend, opened: Opened) -> list[str]:
    """Each problem as a phrase. One does not stop the search for others."""
    record, attachments, market = opened.record, [], None
    noted = ["its Market node was edited"] if record.edited else []
    with _noting(noted):
        market = unpack(stored_parts(opened))
        _require_fingerprints(market, record)
    with _noting(noted):
        stored_allocations(opened)
    for attachment_type in ATTACHMENT_TYPES:
        with _noting(noted):
            for node in opened.nodes(attachment_type):
                with _noting(noted):
                    attachments.append(read_intact(opened, attachment_type, node))
    if record.digest and market is not None and not noted:
        noted += backend.edits(Contents(record, market, attachments))
    return list(dict.fromkeys(noted))


@contextmanager
def _noting(noted: list[str]) -> Iterator[None]:
    try:
        yield
    except DamagedError as error:
        noted.append(str(error))


def _require_fingerprints(market: Market, record: Record) -> None:
    # A copy works its fingerprint out again.
    if replace(market).fingerprint != record.stored.fingerprint:
        raise DamagedError("its ids, ranks or capacities do not match its fingerprint")
    if replace(market.details).fingerprint != record.stored.details_fingerprint:
        raise DamagedError("its details do not match their fingerprint")
