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

    The default is GRAPHKIT_STORE, or else the user's data folder. The keywords are for Neo4j, and default
    to NEO4J_USERNAME, NEO4J_PASSWORD and NEO4J_DATABASE. Nothing is created until something is stored.

    >>> with open_store("no-such-folder") as store:
    ...     len(store.markets())
    0
    """
    where = os.fspath(location or os.environ.get("GRAPHKIT_STORE") or _data_folder())
    scheme = re.match(r"([A-Za-z][A-Za-z0-9+.-]+):/", where)
    if scheme is None:
        if _ADDRESS.fullmatch(where) and not os.path.isdir(where):
            raise InputError(
                "the store looks like a server's address without its scheme: write bolt://HOST:PORT, "
                "or put ./ before the name of a folder"
            )
        from graphkit.store.embedded import EmbeddedBackend

        return Store(EmbeddedBackend(Path(where).expanduser().resolve()))
    # Neither message repeats the address, which may hold a password.
    if scheme[1].lower() not in _SERVER_SCHEMES:
        raise InputError(f"a store is a folder or a bolt:// or neo4j:// address, not {scheme[1]}://")
    if "@" in where:
        raise InputError("give the Neo4j user and password in NEO4J_USERNAME and NEO4J_PASSWORD, not the address")
    from graphkit.store.neo4j.backend import Neo4jBackend
    from graphkit.store.neo4j.server import Server

    server = Server(
        where,
        username or os.environ.get("NEO4J_USERNAME") or "neo4j",
        password or os.environ.get("NEO4J_PASSWORD") or None,
        database or os.environ.get("NEO4J_DATABASE") or None,
    )
    return Store(Neo4jBackend(server))


def _data_folder() -> Path:
    from platformdirs import user_data_path

    return user_data_path("graphkit", appauthor=False) / "store"
