"""Copy markets, with their allocations and rotations, into an empty Ladybug database."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pyarrow as pa

from graphkit.store.attachments import TABLES
from graphkit.store.backend import ATTACHMENT_TYPES, Contents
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
    nodes = [[_keyed(each, contents.record.key) for each in stored_nodes(contents)] for contents in markets]
    links = [[*market_relationships(contents.market), *attached_relationships(contents)] for contents in markets]
    layouts = _create_node_tables(connection, nodes) | _create_relationship_tables(connection, links)
    first_row: Counter[str] = Counter()
    for its_nodes, its_links in zip(nodes, links, strict=True):
        for each in its_nodes:
            rows = first_row[each.label] + np.arange(len(each))
            _copy(connection, "copy_nodes", layouts[each.label], [rows], each.properties, table=each.label)
        for link in its_links:
            source, target = link.source_label, link.target_label
            ends = [np.int64(first_row[source]) + link.source, np.int64(first_row[target]) + link.target]
            names = {"table": link.type, "source": source, "target": target}
            _copy(connection, "copy_relationships", layouts[link.type], ends, link.properties, **names)
        first_row.update({each.label: len(each) for each in its_nodes})
    connection.execute(filled("ladybug", "checkpoint"))


def _create_node_tables(connection: Any, by_market: Sequence[list[Nodes]]) -> dict[str, Layout]:
    """Returns the layout of each label's table. Every market has the same labels."""
    layouts = {}
    for label in dict.fromkeys(each.label for each in by_market[0]):
        alike = [each for nodes in by_market for each in nodes if each.label == label]
        layouts[label] = _layout(each.properties for each in alike)
        connection.execute(filled("ladybug", "create_nodes", table=label, columns=_declared(layouts[label])))
    return layouts


def _create_relationship_tables(connection: Any, by_market: Sequence[list[Relationships]]) -> dict[str, Layout]:
    """Returns the layout of each type's table. Every market has the same types."""
    layouts = {}
    for name in dict.fromkeys(each.type for each in by_market[0]):
        alike = [each for links in by_market for each in links if each.type == name]
        layouts[name] = _layout(each.properties for each in alike)
        ends = dict.fromkeys(filled("ladybug", "ends", source=a.source_label, target=a.target_label) for a in alike)
        columns = _declared(layouts[name])
        connection.execute(filled("ladybug", "create_relationships", table=name, ends=", ".join(ends), columns=columns))
    return layouts


def _copy(
    connection: Any, statement: str, layout: Layout, keys: list[Any], properties: Mapping[str, pa.Array], **names: str
) -> None:
    """Copy rows into one table. `keys` are the columns that come before the properties."""
    arrays, columns = list(keys), []
    for name, array in properties.items():
        spelling, column_type = layout[name.casefold()]
        arrays.append(array.cast(_ARROW[column_type]) if column_type in _ARROW else array)
        columns.append(quoted(spelling))
    rows = pa.table(arrays, names=[f"c{number}" for number in range(len(arrays))])
    if len(rows):
        connection.execute(filled("ladybug", statement, columns=", ".join(columns), **names), {"rows": rows})


def _layout(tables: Iterable[Mapping[str, pa.Array]]) -> Layout:
    """A property whose type differs between markets is a number if it can be, and otherwise text."""
    layout: Layout = {}
    for properties in tables:
        for name, array in properties.items():
            column_type = _TYPES[array.type]
            spelling, before = layout.get(name.casefold(), (name, column_type))
            wider = "DOUBLE" if {before, column_type} == {"INT64", "DOUBLE"} else "STRING"
            layout[name.casefold()] = spelling, column_type if before == column_type else wider
    return layout


def _declared(layout: Layout) -> str:
    return "".join(f", {quoted(name)} {column_type}" for name, column_type in layout.values())


def _keyed(nodes: Nodes, market_key: str) -> Nodes:
    return replace(nodes, properties={**nodes.properties, "market_key": pa.repeat(market_key, len(nodes))})


def stored_nodes(contents: Contents) -> Iterator[Nodes]:
    record, market, _ = contents
    may_be_null = {"series": pa.string(), "year": pa.int64()}
    yield Nodes("Market", {name: pa.array([value], may_be_null.get(name)) for name, value in record.node().items()})
    yield from market_nodes(market)
    for attachment_type in ATTACHMENT_TYPES:
        types = {"key": str, **PROPERTIES[attachment_type], "fingerprint": str, "seal": str}
        nodes = [attachment.node for attachment in contents.of_type(attachment_type)]
        columns = {name: pa.array([node[name] for node in nodes], _OF_PYTHON[types[name]]) for name in types}
        yield Nodes(attachment_type.title(), columns)
    yield Nodes("Rotation", _columns(contents, "rotations"))


def attached_relationships(contents: Contents) -> Iterator[Relationships]:
    workers, firms = id_array(contents.market.workers), id_array(contents.market.firms)
    placed = _columns(contents, "placements")
    moves = _columns(contents, "moves")
    precedes = _columns(contents, "precedes")
    rotations = _columns(contents, "rotations")["id"]
    worker, firm = positions(placed["worker"], workers), positions(placed["firm"], firms)
    yield Relationships("Worker", "PLACED", "Firm", worker, firm, {"key": placed["key"]})
    rotation, worker = positions(moves["rotation"], rotations), positions(moves["worker"], workers)
    steps = {name: moves[name] for name in ("from_firm", "to_firm", "from_rank", "to_rank")}
    yield Relationships("Rotation", "MOVES", "Worker", rotation, worker, steps)
    earlier, later = positions(precedes["earlier"], rotations), positions(precedes["later"], rotations)
    yield Relationships("Rotation", "PRECEDES", "Rotation", earlier, later)


def _columns(contents: Contents, name: str) -> dict[str, pa.Array]:
    """One table of all the attachments that have it, each row with its attachment's key."""
    keyed = [(a.key, a.tables[name]) for a in contents.attachments if name in TABLES[a.type]]
    tables = [t.append_column("key", pa.repeat(key, len(t))) for key, t in (*keyed, ("", SCHEMAS[name].empty_table()))]
    whole = pa.concat_tables(tables)
    return {heading: whole[heading].combine_chunks() for heading in whole.column_names}
