"""Write a market's nodes and relationships to Neo4j, and find out whether they were edited."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np
import pyarrow as pa

from graphkit.model.market import Market
from graphkit.store.graph_schema import Relationships, market_nodes, market_relationships, quoted
from graphkit.store.neo4j_drafts import BATCH_ROWS, Draft
from graphkit.store.neo4j_server import Server, Transaction
from graphkit.store.statements import filled


def write_graph(draft: Draft, market: Market, written: Callable[[int], None]) -> None:
    ids = {}
    for nodes in market_nodes(market):
        ids[nodes.label] = nodes.properties["id"]
        text = filled("neo4j", "write_nodes", label=nodes.label, properties=_assignments(nodes.properties))
        for rows in _batches(np.arange(len(nodes))):
            draft.step(text, _columns(nodes.properties, rows))
            written(len(rows))
    for links in market_relationships(market):
        text = filled("neo4j", "write_relationships", **_labels(links), properties=_assignments(links.properties))
        # Worker by worker, so that a batch looks up few nodes and writes to few pages.
        order = np.argsort(links.target if links.target_label == "Worker" else links.source, kind="stable")
        for rows in _batches(order):
            batch = _columns(links.properties, rows)
            for end, label, at in (
                ("source", links.source_label, links.source),
                ("target", links.target_label, links.target),
            ):
                distinct, position = np.unique(at[rows], return_inverse=True)
                batch |= {f"{end}_ids": ids[label].take(distinct).to_pylist(), end: position.tolist()}
            draft.step(text, batch)
            written(len(rows))


def edited_beyond_lists(server: Server, market_key: str, market: Market) -> Iterator[str]:
    """The kinds of node and relationship that differ from the market's. Properties of a user's own are passed over."""

    def differs(text: str, names: Iterable[str], rows_of: Callable[[Any], Iterable[Any]], expected: int) -> bool:
        def read(transaction: Transaction) -> int:
            records = transaction.run(text, market=market_key, names=list(names))
            return _unordered_hash(row for record in records for row in rows_of(record))

        return server.read(read) != expected

    ids = {}
    for nodes in market_nodes(market):
        ids[nodes.label] = nodes.properties["id"]
        expected = _unordered_hash(_rows(list(nodes.properties.values())))
        if differs(filled("neo4j", "read_nodes", label=nodes.label), nodes.properties, iter, expected):
            yield f"its {nodes.label} nodes were edited"
    for links in market_relationships(market):
        if {links.source_label, links.target_label} == {"Worker", "Firm"} and list(links.properties) == ["rank"]:
            continue
        ends = ids[links.source_label].take(links.source), ids[links.target_label].take(links.target)
        expected = _unordered_hash(_rows([*ends, *links.properties.values()]))
        if differs(filled("neo4j", "read_relationships", **_labels(links)), links.properties, _with_source, expected):
            yield f"its {links.type} relationships from {links.source_label} nodes were edited"


def _labels(links: Relationships) -> dict[str, str]:
    return {"source": links.source_label, "type": links.type, "target": links.target_label}


def _assignments(properties: Mapping[str, pa.Array]) -> str:
    return ", ".join(filled("neo4j", "property", name=quoted(name), number=str(n)) for n, name in enumerate(properties))


def _batches(rows: Any) -> Iterator[Any]:
    return (rows[first : first + BATCH_ROWS] for first in range(0, len(rows), BATCH_ROWS))


def _columns(properties: Mapping[str, pa.Array], rows: Any) -> dict[str, Any]:
    return {"rows": len(rows), "columns": [array.take(rows).to_pylist() for array in properties.values()]}


def _rows(columns: Sequence[pa.Array]) -> Iterator[Sequence[Any]]:
    for first in range(0, len(columns[0]), BATCH_ROWS):
        yield from zip(*(column.slice(first, BATCH_ROWS).to_pylist() for column in columns), strict=True)


def _with_source(record: Any) -> Iterator[list[Any]]:
    return ([record[0], *row] for row in record[1])


def _unordered_hash(rows: Iterable[Sequence[Any]]) -> int:
    """Of their spelling, so that 1, 1.0 and true differ."""
    return sum(hash(repr([v.to_native() if hasattr(v, "to_native") else v for v in row])) for row in rows)
