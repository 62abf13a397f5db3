"""Copy markets, with their allocations and rotations, into an empty Ladybug database."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pyarrow as pa

from graphkit.store.attachments import TABLES
from graphkit.store.backend import KINDS, Contents
from graphkit.store.entries import PROPERTIES
from graphkit.store.graph_schema import Nodes, Relationships, market_nodes, market_relationships, quoted
from graphkit.store.statements import filled
from graphkit.store.tables import SCHEMAS, id_array, positions

_TYPES = {
    pa.string(): "STRING",
    pa.int32(): "INT64",
    pa.int64(): "INT64",
    pa.float64(): "DOUBLE",
    pa.bool_(): "BOOLEAN",
    pa.date32(): "DATE",
}
_ARROW = {"STRING": pa.string(), "DOUBLE": pa.float64()}
_OF_PYTHON = {str: pa.string(), int: pa.int64(), bool: pa.bool_()}

Layout = dict[str, tuple[str, str]]
"""A table's properties by folded name, since Ladybug ignores case: the name, and the type."""


def write_graph(connection: Any, markets: Sequence[Contents]) -> None:
    """Ids repeat between markets, so a node's primary key is its `_row`, counted across them."""
    nodes = [[_keyed(each, contents.record.key) for each in _nodes(contents)] for contents in markets]
    links = [[*market_relationships(contents.market), *_attached(contents)] for contents in markets]
    layouts: dict[str, Layout] = {}
    for label in dict.fromkeys(each.label for each in nodes[0]):
        layouts[label] = _layout(each.properties for of_market in nodes for each in of_market if each.label == label)
        connection.execute(filled("ladybug", "create_nodes", table=label, columns=_declared(layouts[label])))
    for name in dict.fromkeys(each.type for each in links[0]):
        alike = [each for of_market in links for each in of_market if each.type == name]
        layouts[name] = _layout(each.properties for each in alike)
        ends = dict.fromkeys(filled("ladybug", "ends", source=a.source_label, target=a.target_label) for a in alike)
        columns = _declared(layouts[name])
        connection.execute(filled("ladybug", "create_relationships", table=name, ends=", ".join(ends), columns=columns))

    def copy(statement: str, table: str, keys: list[Any], properties: Mapping[str, pa.Array], **ends: str) -> None:
        columns = [(*layouts[table][name.casefold()], array) for name, array in properties.items()]
        arrays = [*keys, *(array.cast(_ARROW[kind]) if kind in _ARROW else array for _, kind, array in columns)]
        names = ", ".join(quoted(name) for name, _, _ in columns)
        rows = pa.table(arrays, names=[f"c{number}" for number in range(len(arrays))])
        if len(rows):
            connection.execute(filled("ladybug", statement, table=table, columns=names, **ends), {"rows": rows})

    first: Counter[str] = Counter()
    for its_nodes, its_links in zip(nodes, links, strict=True):
        for each in its_nodes:
            copy("copy_nodes", each.label, [first[each.label] + np.arange(len(each))], each.properties)
        for link in its_links:
            source, target = link.source_label, link.target_label
            keys = [np.int64(first[source]) + link.source, np.int64(first[target]) + link.target]
            copy("copy_relationships", link.type, keys, link.properties, source=source, target=target)
        first.update({each.label: len(each) for each in its_nodes})
    connection.execute(filled("ladybug", "checkpoint"))


def _layout(tables: Iterable[Mapping[str, pa.Array]]) -> Layout:
    """A property whose type differs between markets is a number if it can be, and otherwise text."""
    layout: Layout = {}
    for properties in tables:
        for name, array in properties.items():
            kind = _TYPES[array.type]
            spelling, before = layout.get(name.casefold(), (name, kind))
            wider = "DOUBLE" if {before, kind} == {"INT64", "DOUBLE"} else "STRING"
            layout[name.casefold()] = spelling, kind if before == kind else wider
    return layout


def _declared(layout: Layout) -> str:
    return "".join(f", {quoted(name)} {kind}" for name, kind in layout.values())


def _keyed(nodes: Nodes, market_key: str) -> Nodes:
    return replace(nodes, properties={**nodes.properties, "market_key": pa.repeat(market_key, len(nodes))})


def _nodes(contents: Contents) -> Iterator[Nodes]:
    record, market, attachments = contents
    yield Nodes("Market", {name: pa.array([value]) for name, value in record.node().items()})
    yield from market_nodes(market)
    for kind in KINDS:
        types = {"key": str, **PROPERTIES[kind], "fingerprint": str, "seal": str}
        found = [attachment.node for attachment in attachments if attachment.kind == kind]
        yield Nodes(kind.title(), {n: pa.array([node[n] for node in found], _OF_PYTHON[t]) for n, t in types.items()})
    yield Nodes("Rotation", _columns(contents, "rotations"))


def _attached(contents: Contents) -> Iterator[Relationships]:
    workers, firms = id_array(contents.market.workers), id_array(contents.market.firms)
    placed, moves, precedes = (_columns(contents, name) for name in ("placements", "moves", "precedes"))
    rotations = _columns(contents, "rotations")["id"]
    worker, firm = positions(placed["worker"], workers), positions(placed["firm"], firms)
    yield Relationships("Worker", "PLACED", "Firm", worker, firm, {"key": placed["key"]})
    rotation, worker = positions(moves["rotation"], rotations), positions(moves["worker"], workers)
    steps = {name: moves[name] for name in ("from_firm", "to_firm", "from_rank", "to_rank")}
    yield Relationships("Rotation", "MOVES", "Worker", rotation, worker, steps)
    earlier, later = (positions(precedes[end], rotations) for end in ("earlier", "later"))
    yield Relationships("Rotation", "PRECEDES", "Rotation", earlier, later)


def _columns(contents: Contents, name: str) -> dict[str, pa.Array]:
    """One table of all the attachments that have it, each row with its attachment's key."""
    keyed = [(a.key, a.tables[name]) for a in contents.attachments if name in TABLES[a.kind]]
    tables = [t.append_column("key", pa.repeat(key, len(t))) for key, t in (*keyed, ("", SCHEMAS[name].empty_table()))]
    whole = pa.concat_tables(tables)
    return {heading: whole[heading].combine_chunks() for heading in whole.column_names}
