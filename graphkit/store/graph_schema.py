"""A market as the nodes and relationships that people query, the same in both databases."""

import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

import pyarrow as pa
from numpy.typing import NDArray

from graphkit.model.details import Columns, Detail, Relations
from graphkit.model.graph_tables import EdgeTable, Properties
from graphkit.model.kind import KINDS, kind_named
from graphkit.model.market import Market
from graphkit.model.types import frozen
from graphkit.store.tables import id_array

_TYPES = {
    "text": pa.string(),
    "integer": pa.int64(),
    "number": pa.float64(),
    "boolean": pa.bool_(),
    "date": pa.date32(),
}
# Ladybug fills a relationship's `from` and `to` with its ends.
_RESERVED = ("id", "market_key", "from", "to")
_LONGEST_PROPERTY = 200


@dataclass(frozen=True)
class Nodes:
    label: str
    properties: Mapping[str, pa.Array]

    def __len__(self) -> int:
        return len(next(iter(self.properties.values())))


@dataclass(frozen=True)
class Relationships:
    """Each end is a position among the market's nodes of that label."""

    source_label: str
    type: str
    target_label: str
    source: NDArray[Any]
    target: NDArray[Any]
    properties: Mapping[str, pa.Array] = field(default_factory=dict)

    def __len__(self) -> int:
        return len(self.source)


def market_nodes(market: Market) -> list[Nodes]:
    """Every label of every kind, even if the market has no such nodes."""
    by_label = {
        "Worker": {"id": id_array(market.workers)},
        "Firm": {"id": id_array(market.firms), "capacity": pa.array(market.capacity)},
    }
    for kind in map(kind_named, KINDS):
        for label, properties in kind.graph_nodes(market):
            by_label.setdefault(label, {}).update(_arrays(properties))
    details = {"Worker": market.details.workers, "Firm": market.details.firms}
    return [Nodes(label, _with_details(own, details.get(label, Columns()))) for label, own in by_label.items()]


def market_relationships(market: Market) -> Iterator[Relationships]:
    """Every type of every kind, even if the market has none of it; one at a time, to save memory."""
    market = market.submitted
    yield _relationships(EdgeTable.of_lists("Worker", "Firm", market.worker_lists), market.details.applications)
    yield _relationships(EdgeTable.of_lists("Firm", "Worker", market.firm_lists), Columns())
    related = market.details.relations or Relations(("", ""), frozen([]), frozen([]))
    yield _relationships(EdgeTable("Worker", "RELATED", "Worker", related.first, related.second), related.columns)
    for kind in map(kind_named, KINDS):
        for edges in kind.graph_edges(market):
            yield _relationships(edges, Columns())


def graph_size(market: Market) -> int:
    """Nodes and relationships."""
    market = market.submitted
    size = len(market.workers) + len(market.firms) + market.applications + len(market.firm_lists.partner)
    return size + market.kind.graph_size() + (len(market.details.relations.first) if market.details.relations else 0)


def property_names(headings: Iterable[str], taken: Iterable[str]) -> dict[str, str]:
    """Each heading as it stands, unless a database could not take it or tell it from another.

    >>> list(property_names(["Home district", "Rank", "a`b", "_id"], ["rank"]).values())
    ['Home district', 'Rank_2', 'a_b', 'id_2']
    """
    used, names = {name.casefold() for name in (*_RESERVED, *taken)}, {}
    for heading in headings:
        stem = re.sub(r"[`\\*\x00-\x1f\ud800-\udfff]", "_", heading)[:_LONGEST_PROPERTY].lstrip("_") or "detail"
        name, number = stem, 1
        while name.casefold() in used:
            name = f"{stem}_{(number := number + 1)}"
        used.add(name.casefold())
        names[heading] = name
    return names


def quoted(name: str) -> str:
    """A name from `property_names`, as it stands in a statement."""
    assert not {"`", "\\"} & set(name)
    return f"`{name}`"


def _with_details(own: Mapping[str, pa.Array], columns: Columns) -> dict[str, pa.Array]:
    return {**own, **{name: _array(columns[heading]) for heading, name in property_names(columns, own).items()}}


def _array(detail: Detail) -> pa.Array:
    return pa.array(detail.values, _TYPES[detail.value_type]).take(detail.codes)


def _arrays(properties: Properties) -> dict[str, pa.Array]:
    return {name: _array(cells) if isinstance(cells, Detail) else pa.array(cells) for name, cells in properties.items()}


def _relationships(edges: EdgeTable, details: Columns) -> Relationships:
    properties = _with_details(_arrays(edges.properties), details)
    return Relationships(edges.source_label, edges.type, edges.target_label, edges.source, edges.target, properties)
