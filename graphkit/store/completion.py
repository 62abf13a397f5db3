"""Names for shell completion, which must never keep a prompt waiting or print to it."""

import threading
from contextlib import suppress

PATIENCE_SECONDS = 1.5


def stored_names(location: str | None, market: str | None = None) -> list[str]:
    """The store's markets, or one market's allocations. None at all if the store is slow, or anything is wrong."""
    from graphkit.store.opening import open_store

    found: list[str] = []

    def look() -> None:
        with suppress(Exception), open_store(location) as store:
            found.extend([each.name for each in (store.markets() if market is None else store.allocations(market))])

    looking = threading.Thread(target=look, daemon=True)
    looking.start()
    looking.join(PATIENCE_SECONDS)
    return sorted(found)
