"""Writing more to Neo4j than fits one transaction, and still all or nothing.

Rows go in under a fresh key that nothing refers to, and a draft node says whose they are. Publishing
swaps the draft node for the node that readers look for; retiring does the reverse. So any rows that
a draft node names can be deleted once its owner has finished or died.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from functools import partial
from typing import TYPE_CHECKING

from graphkit.model.errors import StoreError
from graphkit.model.types import Progress
from graphkit.store.backend import FORMAT_VERSION, Properties, fresh_key
from graphkit.store.neo4j.server import Server, Transaction, UnreachableError, run, series
from graphkit.store.parts import Parts, serialised
from graphkit.store.statements import statements

if TYPE_CHECKING:
    import pyarrow as pa

BATCH_ROWS = 10_000
PIECE_BYTES = 2**22
# A release clears away only the drafts of formats that it knows. Format 3 adds no label, and its relationships go
# with their workers, so any release that knows format 2 can clear away all of such a market too.
_DRAFT_FORMAT = 2
# Another user's transactions may be hidden from us, so only their silence shows that they died.
_OTHERS_IDLE_MS = 24 * 3600 * 1000


@dataclass
class Draft:
    server: Server
    market: str
    key: str = field(default_factory=fresh_key)
    batches: int = 0

    def write(self, name: str, table: pa.Table, rows_key: str, written: Callable[[int], None]) -> None:
        for first in range(0, len(table), BATCH_ROWS):
            batch = table.slice(first, BATCH_ROWS)
            self.step(statements("neo4j")[f"write_{name}"], {**batch.to_pydict(), "key": rows_key})
            written(len(batch))

    def write_parts(self, parts: Parts, rows_key: str) -> None:
        whole = b"".join(serialised(parts))
        for number, first in enumerate(range(0, len(whole), PIECE_BYTES)):
            piece = {"key": rows_key, "number": number, "data": whole[first : first + PIECE_BYTES]}
            self.step(statements("neo4j")["write_piece"], piece)

    def step(self, text: str, parameters: Properties) -> None:
        """Run a statement exactly once, however often the driver retries it."""

        def work(transaction: Transaction) -> None:
            if self._hold(transaction) == self.batches:
                transaction.run(text, {**parameters, "market": self.market}).consume()
                run(transaction, "count_batch", draft=self.key)

        self.server.write(work)
        self.batches += 1

    def finish(self, transaction: Transaction) -> None:
        """Part of the transaction that publishes the rows."""
        self._hold(transaction)
        run(transaction, "delete_draft", draft=self.key)

    def _hold(self, transaction: Transaction) -> int:
        states = run(transaction, "hold_draft", draft=self.key)
        if not states or states[0]["abandoned"]:
            raise StoreError("the connection broke and the unfinished write was cleared away; try again")
        return int(states[0]["batches"])


class Writer:
    """One change to the store, and the drafts that it owns."""

    def __init__(self, server: Server) -> None:
        self._server = server
        self.owner = fresh_key()

    def draft(self, subject: str, market: str, rows_key: str) -> Draft:
        """`subject` is what the rows are of: `market`, `allocation` or `poset`."""
        draft = Draft(self._server, market)
        self._server.write(lambda transaction: self._note(transaction, draft.key, subject, market, rows_key))
        return draft

    def retire(self, transaction: Transaction, subject: str, market: str, rows_key: str) -> None:
        """Part of the transaction that unpublishes the rows."""
        self._note(transaction, fresh_key(), subject, market, rows_key)

    def _note(self, transaction: Transaction, draft: str, subject: str, market: str, rows_key: str) -> None:
        who = {"owner": self.owner, "user": self._server.username, "format": _DRAFT_FORMAT}
        run(transaction, "create_draft", draft=draft, kind=subject, market=market, key=rows_key, **who)


@contextmanager
def writing(server: Server, progress: Progress) -> Iterator[Writer]:
    """Clear away what dead writers left, let the caller write, then clear away what it left."""
    _create_schema(server)
    writer = Writer(server)

    def tidy() -> None:
        _delete(server, [draft for draft in _drafts(server) if draft["owner"] == writer.owner], progress)

    with server.presence(writer.owner):
        _delete(server, _orphans(server), progress)
        try:
            yield writer
        except UnreachableError:
            raise
        except BaseException:
            with suppress(StoreError):
                tidy()
            raise
        try:
            tidy()
        except StoreError as error:
            raise StoreError(f"the change was made, but the old data stays until the next one: {error}") from None


def _create_schema(server: Server) -> None:
    def missing() -> list[str]:
        names = {index["name"] for index in server.write(lambda transaction: run(transaction, "index_names"))}
        return [text for text in series("schema") if names.isdisjoint(text.split())]

    for text in missing():
        try:
            server.write(partial(_create_rule, text))
        except StoreError as error:
            # IF NOT EXISTS does not cover another client creating the same rule at this moment.
            if isinstance(error, UnreachableError) or text in missing():
                raise


def _create_rule(text: str, transaction: Transaction) -> None:
    transaction.run(text).consume()


def _drafts(server: Server) -> list[Properties]:
    return server.write(lambda transaction: run(transaction, "drafts", format=FORMAT_VERSION))


def _orphans(server: Server) -> list[Properties]:
    # In this order: an owner is present before it makes a draft, so a living one cannot be missed.
    drafts = _drafts(server)
    if not drafts:
        return []
    alive = {row["owner"] for row in server.write(lambda transaction: run(transaction, "live_owners"))}
    return [
        draft
        for draft in drafts
        if draft["owner"] not in alive and (draft["user"] == server.username or draft["idle"] > _OTHERS_IDLE_MS)
    ]


def _delete(server: Server, drafts: list[Properties], progress: Progress) -> None:
    for draft in drafts:
        total = 0
        for text in (*series(f"delete_{draft['kind']}"), *series("delete_pieces")):
            deleted = BATCH_ROWS
            while deleted == BATCH_ROWS:
                progress("Removing old data", total, None)
                deleted = server.write(partial(_delete_batch, draft, text))
                total += deleted
        server.write(partial(_delete_draft, draft))


def _delete_batch(draft: Properties, text: str, transaction: Transaction) -> int:
    # Marking the draft stops its owner from publishing. If it is gone, the owner has just done so.
    if not run(transaction, "abandon_draft", draft=draft["draft"]):
        return 0
    result = transaction.run(text, market=draft["market"], key=draft["key"], limit=BATCH_ROWS)
    return int(result.single(strict=True)["deleted"])


def _delete_draft(draft: Properties, transaction: Transaction) -> None:
    run(transaction, "delete_draft", draft=draft["draft"])
