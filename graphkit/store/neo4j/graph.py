"""Write a market's nodes and relationships to Neo4j, and find out whether they were edited."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from graphkit.model.market import Market
from graphkit.store.graph_schema import Relationships, market_nodes, market_relationships, quoted
from graphkit.store.neo4j.drafts import Draft
from graphkit.store.neo4j.server import Server, Transaction
from graphkit.store.statements import filled

LANES = 2
_BATCH_ROWS = 25_000
_NO_ID_HAS = "\0"


def write_graph(drafts: Sequence[Draft], market: Market, written: Callable[[int], None]) -> None:
    """Each draft is a lane, and the lanes write at the same time."""
    ids = {}
    with ThreadPoolExecutor(len(drafts)) as pool:

        def write(text: str, batches: list[dict[str, Any]]) -> None:
            list(pool.map(Draft.step, drafts, [text] * len(batches), batches))
            written(sum(batch["rows"] for batch in batches))

        for nodes in market_nodes(market):
            ids[nodes.label] = nodes.properties["id"]
            text = filled("neo4j", "write_nodes", label=nodes.label, properties=_assignments(nodes.properties))
            for rows in _batches(np.arange(len(nodes)), _BATCH_ROWS):
                write(text, [_columns(nodes.properties, rows)])
        for links in market_relationships(market):
            text = filled("neo4j", "write_relationships", **_labels(links), properties=_assignments(links.properties))
            for turn in _turns(links, len(drafts)):
                write(text, [_columns(links.properties, rows) | _ends(links, rows, ids) for rows in turn if len(rows)])


def _turns(links: Relationships, lanes: int) -> Iterator[list[Any]]:
    """Rows for each lane. Those of one turn share no node, so they never wait for each other's locks."""
    worker, other = (links.target, links.source) if links.target_label == "Worker" else (links.source, links.target)
    if links.source_label == links.target_label or len(links) <= _BATCH_ROWS:
        lanes = 1
    # Worker by worker, so that a batch looks up few nodes and writes to few pages.
    for rows in _batches(np.argsort(worker, kind="stable"), _BATCH_ROWS * lanes**2):
        lane, shift = worker[rows] % lanes, (worker[rows] + other[rows]) % lanes
        for turn in range(lanes):
            yield [rows[(lane == each) & (shift == turn)] for each in range(lanes)]


def _ends(links: Relationships, rows: Any, ids: Mapping[str, pa.Array]) -> dict[str, Any]:
    ends: dict[str, str] = {}
    for end, label, at in (("source", links.source_label, links.source), ("target", links.target_label, links.target)):
        distinct, position = np.unique(at[rows], return_inverse=True)
        ends |= {f"{end}_ids": _joined(ids[label].take(distinct), _NO_ID_HAS), end: _joined(pa.array(position))}
    return {**ends, "separator": _NO_ID_HAS}


def edited_beyond_lists(server: Server, market_key: str, market: Market) -> Iterator[str]:
    """Which nodes and relationships differ from the market's. Properties of a user's own are passed over."""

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
    return ", ".join(
        filled("neo4j", "whole_number_property" if _is_whole(array) else "property", name=quoted(name), number=str(n))
        for n, (name, array) in enumerate(properties.items())
    )


def _batches(rows: Any, size: int) -> Iterator[Any]:
    return (rows[first : first + size] for first in range(0, len(rows), size))


def _columns(properties: Mapping[str, pa.Array], rows: Any) -> dict[str, Any]:
    taken = [array.take(rows) for array in properties.values()]
    return {
        "rows": len(rows),
        "numbers": [_joined(array) if _is_whole(array) else None for array in taken],
        "columns": [None if _is_whole(array) else array.to_pylist() for array in taken],
    }


def _is_whole(array: pa.Array) -> bool:
    return bool(pa.types.is_integer(array.type))


def _joined(values: pa.Array, separator: str = ",") -> str:
    """A blank is spelt `-`, which Neo4j reads as null like anything else that is no number."""
    texts = pa.ListArray.from_arrays([0, len(values)], values.cast(pa.string()).fill_null("-"))
    return str(pc.binary_join(texts, separator)[0].as_py())


def _rows(columns: Sequence[pa.Array]) -> Iterator[Sequence[Any]]:
    for first in range(0, len(columns[0]), _BATCH_ROWS):
        yield from zip(*(column.slice(first, _BATCH_ROWS).to_pylist() for column in columns), strict=True)


def _with_source(record: Any) -> Iterator[list[Any]]:
    return ([record[0], *row] for row in record[1])


def _unordered_hash(rows: Iterable[Sequence[Any]]) -> int:
    """Of their spelling, so that 1, 1.0 and true differ."""
    return sum(hash(repr([v.to_native() if hasattr(v, "to_native") else v for v in row])) for row in rows)
