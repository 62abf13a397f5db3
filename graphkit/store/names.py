"""Names for shell completion, which must never keep a prompt waiting or print to it."""

import threading
from collections.abc import Callable, Iterable
from contextlib import suppress
from typing import Any

from graphkit.store.opening import open_store
from graphkit.store.protocol import Store

PATIENCE_SECONDS = 1.5


def market_names(location: str | None) -> list[str]:
    return _names(location, Store.markets)


def allocation_names(location: str | None, market: str) -> list[str]:
    return _names(location, lambda store: store.allocations(market))


def _names(location: str | None, listing: Callable[[Store], Iterable[Any]]) -> list[str]:
    """None at all if the store is slow, or anything is wrong."""
    names: list[str] = []

    def look() -> None:
        with suppress(Exception), open_store(location) as store:
            names.extend([each.name for each in listing(store)])

    looking = threading.Thread(target=look, daemon=True)
    looking.start()
    looking.join(PATIENCE_SECONDS)
    return sorted(names)
