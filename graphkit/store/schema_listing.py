"""The labels, relationships and properties that one stored market has, as a query would write them."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import pyarrow as pa

from graphkit.model.text.description import Block, Cell, Described, Note, Table, WholeTable, count
from graphkit.store.backend import Contents
from graphkit.store.graph_schema import market_relationships, quoted
from graphkit.store.ladybug.writing import attached_relationships, stored_nodes

_NOT_LISTED = ("market_key", "seal", "digest")  # The first is on every node, and the others are the store's own.
_RESERVED_WORDS = ("order", "group", "index", "end", "table", "column", "default", "desc")


class Element(NamedTuple):
    """A label, or a type of relationship between two labels."""

    pattern: str
    size: int
    properties: Mapping[str, str]
    """Each one's type, by its name."""


@dataclass(frozen=True)
class SchemaListing(Described):
    name: str
    nodes: tuple[Element, ...]
    relationships: tuple[Element, ...]
    allocations: tuple[str, ...]

    def to_dict(self) -> dict[str, Any]:
        def told(elements: tuple[Element, ...]) -> list[dict[str, Any]]:
            return [{"pattern": each.pattern, "count": each.size, "properties": each.properties} for each in elements]

        return {
            "nodes": told(self.nodes),
            "relationships": told(self.relationships),
            "allocations": list(self.allocations),
        }

    def describe(self) -> list[Block]:
        rows = [
            (each.pattern, each.size, ", ".join(_described(*pair) for pair in each.properties.items()) or None)
            for each in (*self.nodes, *self.relationships)
        ]
        allocations = f"PLACED has the key of its Allocation. Their names: {', '.join(self.allocations)}."
        return [
            f"{self.name} has {count(len(self.nodes), 'label')} and {count(len(self.relationships), 'sort')} "
            "of relationship.",
            Table("", ("Pattern", "Count", "Properties"), rows),
            Note("A property is text unless its type is given. Every node has market_key too."),
            Note(allocations if self.allocations else ""),
        ]

    def whole_tables(self) -> dict[str, WholeTable]:
        rows: list[tuple[Cell, ...]] = []
        for each in (*self.nodes, *self.relationships):
            properties: list[tuple[Cell, Cell]] = [*each.properties.items()]
            rows += [(each.pattern, each.size, *pair) for pair in properties or [(None, None)]]
        return {"schema": WholeTable.of("Schema", ("Pattern", "Count", "Property", "Type"), rows)}


def schema_of(contents: Contents) -> SchemaListing:
    """It comes from the tables that both stores are written from. What the market has none of is left out."""
    nodes = (
        Element(f"(:{each.label})", len(each), dict(_types(each.properties)))
        for each in stored_nodes(contents)
        if len(each)
    )
    relationships = (
        Element(
            f"(:{each.source_label})-[:{each.type}]->(:{each.target_label})", len(each), dict(_types(each.properties))
        )
        for each in (*market_relationships(contents.market), *attached_relationships(contents))
        if len(each)
    )
    allocations = sorted(str(each.node["name"]) for each in contents.of_type("allocation"))
    return SchemaListing(contents.record.stored.name, tuple(nodes), tuple(relationships), tuple(allocations))


def _types(properties: Mapping[str, pa.Array]) -> Iterator[tuple[str, str]]:
    for name, array in properties.items():
        if name not in _NOT_LISTED and array.null_count < len(array):
            yield name, _type_name(array.type)


def _type_name(arrow_type: pa.DataType) -> str:
    if pa.types.is_integer(arrow_type):
        return "integer"
    return {pa.float64(): "number", pa.bool_(): "boolean", pa.date32(): "date"}.get(arrow_type, "text")


def _described(name: str, value_type: str) -> str:
    is_plain = re.fullmatch("[A-Za-z][A-Za-z0-9_]*", name) and name.lower() not in _RESERVED_WORDS
    written = name if is_plain else quoted(name)
    return written if value_type == "text" else f"{written} ({value_type})"
