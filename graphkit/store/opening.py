"""Choose a store by its location."""

import os
import re
from pathlib import Path

from graphkit.model.errors import InputError
from graphkit.store.protocol import Store

_SERVER_SCHEMES = ("bolt", "bolt+s", "bolt+ssc", "neo4j", "neo4j+s", "neo4j+ssc")
_ADDRESS = re.compile(r"(?://)?[^/\\]{2,}:\d+/?|(?:bolt|neo4j)(?:\+s|\+ssc)?:.*", re.IGNORECASE)


def open_store(
    location: str | os.PathLike[str] | None = None,
    *,
    username: str | None = None,
    password: str | None = None,
    database: str | None = None,
) -> Store:
    """Open a folder as the embedded store, or a `bolt://` or `neo4j://` address as the Neo4j store.

    Nothing is created until something is stored.

    Args:
        location: The folder or address. The default is GRAPHKIT_STORE, or else the user's data folder.
        username: For Neo4j. The default is NEO4J_USERNAME, or else `neo4j`.
        password: For Neo4j. The default is NEO4J_PASSWORD.
        database: For Neo4j. The default is NEO4J_DATABASE, or else the server's own.

    Returns:
        The store, which a `with` block closes.

    Raises:
        InputError: The address has no scheme or an unknown one, or holds a user or password.
        StoreError: The location is a file.

    Example:
        >>> with open_store("no-such-folder") as store:
        ...     len(store.markets())
        0
    """
    where = os.fspath(location or os.environ.get("GRAPHKIT_STORE") or _data_folder())
    scheme = re.match(r"([A-Za-z][A-Za-z0-9+.-]+):/", where)
    if scheme is None:
        return _embedded_store(where)
    _check_address(where, scheme[1])
    from graphkit.store.neo4j.backend import Neo4jBackend
    from graphkit.store.neo4j.server import Server

    server = Server(
        where,
        username or os.environ.get("NEO4J_USERNAME") or "neo4j",
        password or os.environ.get("NEO4J_PASSWORD") or None,
        database or os.environ.get("NEO4J_DATABASE") or None,
    )
    return Store(Neo4jBackend(server))


def _embedded_store(folder: str) -> Store:
    from graphkit.store.embedded import EmbeddedBackend

    if _ADDRESS.fullmatch(folder) and not os.path.isdir(folder):
        raise InputError(
            "the store looks like a server's address without its scheme: write bolt://HOST:PORT, "
            "or put ./ before the name of a folder"
        )
    return Store(EmbeddedBackend(Path(folder).expanduser().resolve()))


def _check_address(address: str, scheme: str) -> None:
    """Neither message repeats the address, which may hold a password."""
    if scheme.lower() not in _SERVER_SCHEMES:
        raise InputError(f"a store is a folder or a bolt:// or neo4j:// address, not {scheme}://")
    if "@" in address:
        raise InputError("give the Neo4j user and password in NEO4J_USERNAME and NEO4J_PASSWORD, not the address")


def _data_folder() -> Path:
    from platformdirs import user_data_path

    return user_data_path("graphkit", appauthor=False) / "store"
