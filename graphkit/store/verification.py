"""Everything about a stored market that is not as it was written."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace

from graphkit.store.attachments import read_intact
from graphkit.store.backend import KINDS, Backend, Contents, DamagedError, Opened
from graphkit.store.contents import stored_parts
from graphkit.store.entries import stored_allocations
from graphkit.store.packing import unpack


def problems(backend: Backend, opened: Opened) -> list[str]:
    record, attachments, market = opened.record, [], None
    found = ["its Market node was edited"] if record.edited else []

    @contextmanager
    def noting() -> Iterator[None]:
        try:
            yield
        except DamagedError as error:
            found.append(str(error))

    with noting():
        market = unpack(stored_parts(opened))
        # A copy works its fingerprint out again.
        if replace(market).fingerprint != record.stored.fingerprint:
            raise DamagedError("its ids, ranks or capacities do not match its fingerprint")
        if replace(market.details).fingerprint != record.stored.details_fingerprint:
            raise DamagedError("its details do not match their fingerprint")
    with noting():
        stored_allocations(opened)
    for kind in KINDS:
        with noting():
            for node in opened.nodes(kind):
                with noting():
                    attachments.append(read_intact(opened, kind, node))
    if record.digest and market is not None and not found:
        found += backend.edits(Contents(record, market, attachments))
    return list(dict.fromkeys(found))
