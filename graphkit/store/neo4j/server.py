"""The connection to Neo4j: transactions with retries, and failures in plain words."""

import logging
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from typing import Any, TypeAlias, TypeVar

import neo4j
from neo4j import exceptions

from graphkit.model.errors import InputError, StoreError
from graphkit.store.backend import Properties, Rows
from graphkit.store.statements import statements

T = TypeVar("T")
Transaction: TypeAlias = neo4j.ManagedTransaction
RETRY_SECONDS = 30.0
_CONNECT_SECONDS = 10.0
_BOLT_PORT = 7687
_COMMIT_RETRIES = 3
_FAILURES = (exceptions.Neo4jError, exceptions.DriverError, OSError)

# With no handler at all, Python would print each of the driver's retries on standard error.
logging.getLogger("neo4j").addHandler(logging.NullHandler())


class UnreachableError(StoreError):
    """The server is not answering, so there is no point in tidying up."""


def run(transaction: Transaction, statement: str, /, **parameters: Any) -> list[Properties]:
    return transaction.run(statements("neo4j")[statement], parameters).data()


def series(statement: str) -> list[str]:
    """The parts of a statement that is several, each ending in a semicolon."""
    return statements("neo4j")[statement].split(";\n")


class Server:
    """Connects at first use."""

    def __init__(self, address: str, username: str, password: str | None, database: str | None) -> None:
        self.address, self.username, self.database = address, username, database
        self._auth = None if password is None else neo4j.basic_auth(username, password)
        self._driver: neo4j.Driver | None = None
        # One chain of bookmarks, so that on a cluster each read sees the writes before it.
        self._bookmarks = neo4j.GraphDatabase.bookmark_manager()

    def read(self, work: Callable[[Transaction], T]) -> T:
        with self._session() as session:
            return _until_confirmed(lambda: session.execute_read(work))

    def write(self, work: Callable[[Transaction], T]) -> T:
        """`work` may be run again after it has committed, if the server's reply was lost."""
        with self._session() as session:
            return _until_confirmed(lambda: session.execute_write(work))

    def query(self, text: str, parameters: Mapping[str, Any]) -> Rows:
        """Run a user's query once, in a transaction that is read-only and never committed."""
        with self._session(neo4j.READ_ACCESS) as session, session.begin_transaction() as transaction:
            try:
                result = transaction.run(text, dict(parameters))
                rows = result.keys(), [[_plain(value) for value in record] for record in result]
            except exceptions.Neo4jError as error:
                raise InputError(f"the query failed: {error.message}") from None
            except (ValueError, OverflowError, TypeError) as error:
                raise InputError(f"the query failed: {error}") from None
            transaction.rollback()
        return rows[0], list(rows[1])

    @contextmanager
    def presence(self, owner: str) -> Iterator[None]:
        """Hold an idle transaction, which tells other clients that `owner` is alive. It dies with us."""
        with self._session() as session:
            transaction = session.begin_transaction(metadata={"graphkit_owner": owner}, timeout=0)
            try:
                transaction.run(statements("neo4j")["ping"]).consume()
                yield
            finally:
                with suppress(*_FAILURES):
                    transaction.close()

    def close(self) -> None:
        if self._driver is not None:
            self._driver.close()
            self._driver = None

    @contextmanager
    def _session(self, mode: str = neo4j.WRITE_ACCESS) -> Iterator[neo4j.Session]:
        connected = self._driver is not None
        try:
            with (self._driver or self._connect()).session(
                database=self.database, default_access_mode=mode, bookmark_manager=self._bookmarks
            ) as session:
                yield session
        except _FAILURES as error:
            raise self._explained(error, connected) from None

    def _connect(self) -> neo4j.Driver:
        try:
            driver = neo4j.GraphDatabase.driver(
                self.address,
                auth=self._auth,
                connection_timeout=_CONNECT_SECONDS,
                max_transaction_retry_time=RETRY_SECONDS,
                notifications_min_severity="OFF",
                telemetry_disabled=True,
            )
        except (exceptions.ConfigurationError, ValueError):
            raise InputError("the store's address should look like bolt://localhost:7687") from None
        try:
            # Outside the retries, so that a server that is not there is reported at once.
            with driver.session(database=self.database, default_access_mode=neo4j.READ_ACCESS) as session:
                session.run(statements("neo4j")["ping"]).consume()
        except ValueError:  # the driver's way of saying that a host name is unknown
            driver.close()
            raise UnreachableError(f"cannot reach Neo4j at {self.address}: no such host or port") from None
        except BaseException:
            driver.close()
            raise
        self._driver = driver
        return driver

    def _explained(self, error: Exception, connected: bool) -> StoreError:
        server = f"Neo4j at {self.address}"
        if not isinstance(error, exceptions.Neo4jError):
            if connected:
                return UnreachableError(f"lost the connection to {server}; nothing is half stored")
            advice = _encryption_fault(self.address) or "check that it is running, and the port and scheme"
            return UnreachableError(f"cannot reach {server}; {advice}")
        code = (error.code or "").rpartition(".")[2]
        if code == "Unauthorized" and self._auth is None:
            return StoreError(f"{server} needs a password; set NEO4J_PASSWORD")
        if code in ("Unauthorized", "AuthenticationRateLimit"):
            return StoreError(
                f"{server} refused the password of user {self.username!r}; check NEO4J_USERNAME and NEO4J_PASSWORD"
            )
        if code == "DatabaseNotFound":
            return StoreError(f"{server} has no database named {self.database!r}; check NEO4J_DATABASE")
        said = " ".join((error.message or code).split())
        if code == "CredentialsExpired":
            return StoreError(f"the password of user {self.username!r} has expired; {server} reported: {said}")
        if code == "Forbidden":
            said += " Storing takes the role publisher, and architect the first time."
        return StoreError(f"{server} reported: {said}")


def _encryption_fault(address: str) -> str | None:
    """Shake hands once more, since with routing the driver does not pass on why that failed."""
    import socket
    import ssl
    from urllib.parse import urlsplit

    url = urlsplit(address)
    plain, _, encryption = url.scheme.partition("+")
    if not encryption:
        return None
    try:
        with socket.create_connection((url.hostname, url.port or _BOLT_PORT), _CONNECT_SECONDS) as connection:
            try:
                ssl.create_default_context().wrap_socket(connection, server_hostname=url.hostname).close()
            except ssl.SSLCertVerificationError as error:
                if encryption == "s":
                    return (
                        f"its certificate is not trusted ({error.verify_message}). Name its authority's file in "
                        f"SSL_CERT_FILE, or use {plain}+ssc:// to encrypt without checking who answers"
                    )
            except (ssl.SSLError, ConnectionError):
                return f"it answers, but not with TLS; if it is not meant to encrypt, use {plain}://"
    except (OSError, ValueError):
        pass
    return None


def _until_confirmed(attempt: Callable[[], T]) -> T:
    """The driver gives up on a commit with no reply, not knowing that all our work is safe to repeat."""
    for _ in range(_COMMIT_RETRIES):
        with suppress(exceptions.IncompleteCommit):
            return attempt()
    return attempt()


def _plain(value: Any) -> Any:
    """Nodes and relationships as their properties, and paths as lists, as on the embedded store."""
    if isinstance(value, neo4j.graph.Path):
        return {"nodes": _plain(list(value.nodes)), "relationships": _plain(list(value.relationships))}
    if isinstance(value, neo4j.graph.Node | neo4j.graph.Relationship):
        return _plain(dict(sorted(value.items())))
    if isinstance(value, dict):
        return {name: _plain(item) for name, item in value.items()}
    if isinstance(value, list):
        return [_plain(item) for item in value]
    return value.iso_format() if hasattr(value, "iso_format") else value
