"""Write a market's nodes and relationships to Neo4j, and find out whether they were edited."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import Any, TypeAlias

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from graphkit.model.market import Market
from graphkit.store.graph_schema import Nodes, Relationships, market_nodes, market_relationships, quoted
from graphkit.store.neo4j.drafts import Draft
from graphkit.store.neo4j.server import Server
from graphkit.store.statements import filled

LANES = 2
_BATCH_ROWS = 25_000
_NO_ID_HAS = "\0"

_Batch: TypeAlias = dict[str, Any]
"""A statement's parameters."""


def write_graph(drafts: Sequence[Draft], market: Market, written: Callable[[int], None]) -> None:
    """Each draft is a lane, and the lanes write at the same time."""
    ids = {}
    with ThreadPoolExecutor(len(drafts)) as pool:

        def write(text: str, batches: list[_Batch]) -> None:
            list(pool.map(Draft.step, drafts, [text] * len(batches), batches))
            written(sum(batch["rows"] for batch in batches))

        for nodes in market_nodes(market):
            ids[nodes.label] = nodes.properties["id"]
            text = _about_nodes("write_nodes", nodes)
            for batch in _node_batches(nodes):
                write(text, [batch])
        for links in market_relationships(market):
            text = _about_relationships("write_relationships", links)
            for turn in _relationship_batches(links, ids, len(drafts)):
                write(text, turn)


def edited(server: Server, market_key: str, market: Market) -> list[str]:
    """Which nodes and relationships differ from the market's. Properties of a user's own are passed over."""
    ids, problems = {}, []
    with ThreadPoolExecutor(LANES) as pool:

        def ask(text: str, parameters: _Batch) -> Any:
            return server.read(lambda transaction: transaction.run(text, parameters, market=market_key).value()[0])

        def is_whole(counting: str, total: int, finding: str, turns: Iterable[list[_Batch]]) -> bool:
            return ask(counting, {}) == total and all(all(pool.map(partial(ask, finding), turn)) for turn in turns)

        for nodes in market_nodes(market):
            ids[nodes.label] = nodes.properties["id"]
            counting, finding = (_about_nodes(name, nodes) for name in ("count_nodes", "find_nodes"))
            if not is_whole(counting, len(nodes), finding, ([batch] for batch in _node_batches(nodes))):
                problems.append(f"its {nodes.label} nodes were edited")
        for links in market_relationships(market):
            counting, finding = (_about_relationships(f"{verb}_relationships", links) for verb in ("count", "find"))
            if not is_whole(counting, len(links), finding, _relationship_batches(links, ids, LANES)):
                problems.append(f"its {links.type} relationships from {links.source_label} nodes were edited")
    return problems


def _about_nodes(name: str, nodes: Nodes) -> str:
    rows = filled("neo4j", "rows_of_nodes")
    return filled("neo4j", name, rows=rows, label=nodes.label, **_about_properties(nodes.properties))


def _about_relationships(name: str, links: Relationships) -> str:
    labels = {"source": links.source_label, "type": links.type, "target": links.target_label}
    rows = filled("neo4j", "rows_of_relationships", **labels)
    return filled("neo4j", name, rows=rows, **labels, **_about_properties(links.properties))


def _about_properties(properties: Mapping[str, pa.Array]) -> dict[str, str]:
    return {"properties": _assignments(properties), "same": filled("neo4j", "same_properties")}


def _node_batches(nodes: Nodes) -> Iterator[_Batch]:
    return (_columns(nodes.properties, rows) for rows in _batches(np.arange(len(nodes)), _BATCH_ROWS))


def _relationship_batches(links: Relationships, ids: Mapping[str, pa.Array], lanes: int) -> Iterator[list[_Batch]]:
    for turn in _turns(links, lanes):
        yield [_columns(links.properties, rows) | _ends(links, rows, ids) for rows in turn if len(rows)]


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
