"""The Neo4j store: many markets side by side in one database, each under its own key."""

from __future__ import annotations

import io
import json
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from functools import partial
from itertools import islice
from typing import TYPE_CHECKING, Any, TypeVar

from graphkit.model.errors import GraphkitError, StoreError
from graphkit.model.market import Market
from graphkit.model.types import Progress, no_progress
from graphkit.store.backend import (
    ATTACHMENT_TYPES,
    Attachment,
    AttachmentType,
    Contents,
    DamagedError,
    Opened,
    Properties,
    Record,
    Rows,
)
from graphkit.store.entries import attachment_node
from graphkit.store.format1_notes import format_1_node, without_round_record
from graphkit.store.neo4j.drafts import Draft, writing
from graphkit.store.neo4j.server import Server, Transaction, UnreachableError, run
from graphkit.store.parts import Parts, deserialised
from graphkit.store.statements import statements

if TYPE_CHECKING:
    import pyarrow as pa

T = TypeVar("T")
_READ_ATTEMPTS = 20
_READS_THAT_MUST_AGREE = 3
_RECORDS_AT_ONCE = 1_000


class Neo4jBackend:
    shares_one_graph = True

    def __init__(self, server: Server) -> None:
        self._server = server
        self.location = server.address + (f" (database {server.database})" if server.database else "")

    def records(self) -> tuple[list[Record], list[str]]:
        records, unreadable = [], []
        for row in self._settled("markets"):
            try:
                records.append(Record.of(row["market"]))
            except StoreError as error:
                unreadable.append(str(error))
        return records, unreadable

    def record(self, name: str) -> Record | None:
        return next((Record.of(row["market"]) for row in self._settled("market", name=name)), None)

    def read(self, name: str, reader: Callable[[Opened | None], T]) -> T:
        """Neo4j has no snapshots, so read again if anything was retired, and perhaps deleted, meanwhile."""

        def published() -> set[str]:
            return self._server.read(partial(_published_keys, name))

        for _ in range(_READ_ATTEMPTS):
            before, record = published(), self.record(name)
            if record is None:
                return reader(None)
            if record.key not in before:
                continue
            try:
                answer = reader(_Stored(self._server, record))
            except UnreachableError:
                raise
            except GraphkitError:
                if before <= published():
                    raise
            else:
                if before <= published():
                    return answer
        raise StoreError(f"market {name!r} keeps being replaced; try again")

    def write(
        self, contents: Contents, parts: Parts, check: Callable[[Opened | None], None], progress: Progress
    ) -> None:
        from graphkit.store.graph_schema import graph_size
        from graphkit.store.neo4j.graph import LANES, write_graph

        record, market, attachments = contents
        name, done, total = record.stored.name, 0, graph_size(market) + sum(a.rows for a in attachments)

        def written(rows: int) -> None:
            nonlocal done
            done += rows
            progress(f"Storing {name}", done, total)

        def publish(transaction: Transaction) -> None:
            old = self._locked(transaction, name)
            if old is not None and old.record.key == record.key:
                return  # this is a retry of a commit that went through
            check(old)
            for draft in drafts:
                draft.finish(transaction)
            if old is not None:
                writer.retire(transaction, "market", old.record.key, "")
            run(transaction, "publish_market", name=name, node=record.node())

        with writing(self._server, progress) as writer:
            drafts = [writer.draft("market", record.key, "") for _ in range(LANES)]
            drafts[0].write_parts(parts, "")
            write_graph(drafts, market, written)
            for attachment in attachments:
                _write_rows(drafts[0], record, attachment, written)
                for text, parameters in _naming(record, attachment):
                    drafts[0].step(text, parameters)
            self._server.write(publish)

    def edit(
        self,
        name: str,
        attachment_type: AttachmentType,
        added: Attachment | None,
        outgoing: Callable[[Opened | None], str | None],
    ) -> None:
        def plan(graph: Opened | None) -> tuple[Record, str | None]:
            key = outgoing(graph)
            assert graph is not None
            return graph.record, key

        record, planned = self.read(name, plan)
        market = record.key

        def publish(transaction: Transaction) -> None:
            graph = self._locked(transaction, name)
            present = _published_keys(name, transaction)
            # This may be a retry of a commit that went through.
            if added is not None and added.key in present:
                return
            if added is None and market in present and planned not in present:
                return
            current, key = plan(graph)
            if current.key != market:
                raise StoreError(f"market {name!r} was replaced meanwhile; nothing was changed")
            if key is not None:
                run(transaction, f"retire_{attachment_type}", market=market, key=key)
                run(transaction, "retire_entry", market=market, key=key)
                writer.retire(transaction, attachment_type, market, key)
            if added is not None:
                draft.finish(transaction)
                for text, parameters in _naming(record, added):
                    transaction.run(text, parameters, market=market).consume()

        with writing(self._server, no_progress) as writer:
            if added is not None:
                draft = writer.draft(attachment_type, market, added.key)
                _write_rows(draft, record, added, lambda rows: None)
            self._server.write(publish)

    def relabel(self, name: str, relabelled: Callable[[Opened | None], Record]) -> None:
        def write(transaction: Transaction) -> None:
            stored = relabelled(self._locked(transaction, name)).stored
            run(transaction, "set_year", name=name, series=stored.series, year=stored.year)

        self._server.write(write)

    def drop(self, name: str, progress: Progress) -> None:
        def retire(transaction: Transaction) -> None:
            run(transaction, "lock", name=name)
            for market in run(transaction, "retire_market", name=name):
                writer.retire(transaction, "market", market["key"], "")

        with writing(self._server, progress) as writer:
            self._server.write(retire)

    def query(self, markets: Sequence[Opened], text: str, parameters: Mapping[str, Any], progress: Progress) -> Rows:
        return self._server.query(text, parameters)

    def edits(self, contents: Contents) -> list[str]:
        graph = _Stored(self._server, contents.record)
        problems = _edits_of_market(self._server, graph, contents.market)
        for attachment_type in ATTACHMENT_TYPES:
            problems += _edits_of_attachments(graph, attachment_type, contents.of_type(attachment_type))
        return problems

    def close(self) -> None:
        self._server.close()

    def _settled(self, statement: str, **parameters: Any) -> list[Properties]:
        """Rows that several reads in a row agree on.

        A read that overlaps a commit may find a node half changed, or if it is being dropped, without properties.
        """
        reads: list[list[Properties]] = []
        for _ in range(_READ_ATTEMPTS * _READS_THAT_MUST_AGREE):
            reads.append(self._server.read(lambda transaction: run(transaction, statement, **parameters)))
            if reads[-_READS_THAT_MUST_AGREE:].count(reads[-1]) == _READS_THAT_MUST_AGREE:
                return reads[-1]
        raise StoreError(f"the markets in {self.location} keep changing; try again")

    def _locked(self, transaction: Transaction, name: str) -> Opened | None:
        """The market of this name, which nobody else can change before the transaction ends."""
        run(transaction, "lock", name=name)
        record = _record(name, transaction)
        return None if record is None else _Stored(self._server, record, transaction)


class _Stored:
    def __init__(self, server: Server, record: Record, transaction: Transaction | None = None) -> None:
        self._server, self.record, self._transaction = server, record, transaction

    def nodes(self, attachment_type: AttachmentType) -> list[Properties]:
        if not self.record.digest:
            return self.graph_nodes(attachment_type)
        entries = self._read(
            lambda transaction: run(transaction, "entries", market=self.record.key, kind=attachment_type)
        )
        try:
            return [attachment_node(attachment_type, json.loads(entry["node"])) for entry in entries]
        except (ValueError, TypeError, AttributeError):
            raise DamagedError("one of its GraphkitEntry nodes was edited") from None

    def graph_nodes(self, attachment_type: AttachmentType) -> list[Properties]:
        rows = self._read(lambda transaction: run(transaction, f"{attachment_type}s", market=self.record.key))
        return [attachment_node(attachment_type, row["node"]) for row in rows]

    def parts(self, key: str = "") -> Parts:
        text = statements("neo4j")["read_pieces"]
        pieces = self._read(lambda transaction: transaction.run(text, market=self.record.key, key=key).values())
        try:
            whole = b"".join(data for _, data in sorted(pieces))
            return deserialised(io.BytesIO(whole), len(whole))
        except (ValueError, TypeError):
            raise DamagedError("its packed arrays are incomplete") from None

    def table(self, name: str, key: str = "") -> pa.Table:
        import pyarrow as pa

        from graphkit.store.tables import SCHEMAS, missing_value

        schema = SCHEMAS[name]

        def column(lists: Iterable[list[Any]], field: pa.Field) -> pa.Array:
            values = [value for part in lists for value in part]
            # Arrow would quietly turn some wrong values, such as a rank of 1.5, into right ones.
            if not set(map(type, values)) <= {str if field.type == pa.string() else int}:
                raise missing_value(name)
            return pa.array(values, field.type)

        def stream(transaction: Transaction) -> pa.Table:
            text = statements("neo4j")[f"read_{name}"]
            records, batches = iter(transaction.run(text, market=self.record.key, key=key)), []
            while chunk := list(islice(records, _RECORDS_AT_ONCE)):
                batches.append(pa.record_batch(list(map(column, zip(*chunk, strict=True), schema)), schema=schema))
            return pa.Table.from_batches(batches, schema)

        return self._read(stream)

    def _read(self, work: Callable[[Transaction], T]) -> T:
        return self._server.read(work) if self._transaction is None else work(self._transaction)


def _edits_of_market(server: Server, graph: _Stored, market: Market) -> list[str]:
    from graphkit.store.neo4j.graph import edited
    from graphkit.store.tables import read_lists

    problems = edited(server, graph.record.key, market)
    if not problems:
        return []
    # Reading the lists back is slow, but says better what is wrong with them.
    shown = market.submitted
    lists = Market(shown.workers, shown.firms, shown.capacity, shown.worker_lists, shown.firm_lists)
    try:
        read_lists(graph, lists.fingerprint)
    except DamagedError as error:
        return [str(error)]
    return problems


def _edits_of_attachments(
    graph: _Stored, attachment_type: AttachmentType, attachments: Sequence[Attachment]
) -> list[str]:
    from graphkit.store.attachments import attachment_in_graph, called, has_its_rows, mismatch

    problems = []
    shown = [without_round_record(node) for node in graph.graph_nodes(attachment_type)]
    for attachment in attachments:
        try:
            if attachment.node not in shown:
                raise DamagedError(f"the node of its {called(attachment_type, attachment.node)} was edited or deleted")
            if not has_its_rows(attachment_in_graph(graph, attachment_type, attachment.node)):
                raise mismatch(attachment_type, attachment.node)
        except DamagedError as error:
            problems.append(str(error))
    # Read again, since one that was saved a moment ago is no stranger.
    known = [node["key"] for node in graph.nodes(attachment_type)]
    problems += [f"its {called(attachment_type, node)} is not on record" for node in shown if node["key"] not in known]
    return problems


def _write_rows(draft: Draft, record: Record, attachment: Attachment, written: Callable[[int], None]) -> None:
    from graphkit.store.attachments import attachment_parts

    if record.digest:
        draft.write_parts(attachment_parts(attachment), attachment.key)
    for name, table in attachment.tables.items():
        draft.write(name, table, attachment.key, written)


def _naming(record: Record, attachment: Attachment) -> Iterator[tuple[str, Properties]]:
    """The statements that create the nodes by which readers find an attachment."""
    attachment_type, node, texts = attachment.type, attachment.node, statements("neo4j")
    yield texts[f"create_{attachment_type}"], {"node": node if record.digest else format_1_node(attachment)}
    if record.digest:
        yield texts["create_entry"], {"key": attachment.key, "kind": attachment_type, "node": json.dumps(node)}


def _record(name: str, transaction: Transaction) -> Record | None:
    return next((Record.of(row["market"]) for row in run(transaction, "market", name=name)), None)


def _published_keys(name: str, transaction: Transaction) -> set[str]:
    return {row["key"] for row in run(transaction, "published_keys", name=name)}
