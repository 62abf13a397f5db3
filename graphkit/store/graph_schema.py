"""A market as the nodes and relationships that people query, the same in both databases."""

import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from graphkit.model.details import Columns, Detail
from graphkit.model.lists import Lists, owners_of
from graphkit.model.market import Market
from graphkit.model.pools import Pools
from graphkit.model.types import NOBODY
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
    """Every label, even if the market has no such nodes."""
    details, pools, supervisors = market.details, market.pools, market.supervisors
    workers = {"id": id_array(market.workers)}
    firms = {"id": id_array(market.firms), "capacity": pa.array(market.capacity)}
    if pools and pools.stages:
        workers["stage"] = id_array(pools.stages.names).take(pools.stages.of_worker)
        firms["site"] = pa.array(pools.stages.site)
    firm_of = pools.firm_of if pools else _numbers()
    firm = firms["id"].take(firm_of)
    position = pa.array(np.arange(len(firm_of)) - pools.start[firm_of] + 1 if pools else _numbers())
    pool_properties = {
        "id": pc.binary_join_element_wise(firm, position.cast(pa.string()), "/"),
        "firm": firm,
        "name": id_array(pools.names if pools else ()),
        "capacity": pa.array(pools.capacity if pools else _numbers()),
        "position": position,
        "guarantee": pa.array(pools.is_guarantee if pools else [], pa.bool_()),
    }
    supervisor_properties = {
        "id": id_array(supervisors.ids if supervisors else ()),
        "capacity": pa.array(supervisors.capacity if supervisors else _numbers()),
    }
    return [
        Nodes("Worker", _with_details(workers, details.workers)),
        Nodes("Firm", _with_details(firms, details.firms)),
        Nodes("Pool", pool_properties),
        Nodes("Supervisor", supervisor_properties),
    ]


def market_relationships(market: Market) -> Iterator[Relationships]:
    """Every kind, even if the market has none of it; one at a time, to save memory."""
    details, pools, supervisors = market.details, market.pools, market.supervisors
    yield _ranks("Worker", "Firm", market.worker_lists, details.applications)
    yield _ranks("Firm", "Worker", market.firm_lists, Columns())
    firm_of = pools.firm_of if pools else _numbers()
    yield Relationships("Firm", "OFFERS", "Pool", firm_of, np.arange(len(firm_of)))
    yield _claims(market.worker_lists, pools)
    stages = pools.stages if pools else None
    later, earlier, priority, moves_up = (
        (stages.later, stages.earlier, stages.gives_priority, stages.moves_up) if stages else [_numbers()] * 4
    )
    effects = {"gives_priority": pa.array(priority != 0), "moves_up": pa.array(moves_up != 0)}
    yield Relationships("Worker", "FOLLOWS", "Worker", later, earlier, effects)
    related = details.relations
    first, second, columns = (
        (related.first, related.second, related.columns) if related else (_numbers(), _numbers(), Columns())
    )
    yield Relationships("Worker", "RELATED", "Worker", first, second, _with_details({}, columns))
    of_firm = supervisors.of_firm if supervisors else _numbers()
    supervised = np.flatnonzero(of_firm != NOBODY)
    yield Relationships("Supervisor", "SUPERVISES", "Firm", of_firm[supervised], supervised)
    nobody = Lists(np.zeros(1, dtype=np.int32), _numbers(), _numbers())
    yield _ranks("Supervisor", "Worker", supervisors.lists if supervisors else nobody, Columns())


def graph_size(market: Market) -> int:
    """Nodes and relationships."""
    size = len(market.workers) + len(market.firms) + market.applications + len(market.firm_lists.partner)
    if pools := market.pools:
        size += 2 * len(pools.names) + len(pools.pool) + (len(pools.stages.later) if pools.stages else 0)
    if supervisors := market.supervisors:
        size += len(supervisors.ids) + int((supervisors.of_firm != NOBODY).sum()) + len(supervisors.lists.partner)
    return size + (len(market.details.relations.first) if market.details.relations else 0)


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


def _numbers() -> NDArray[np.int32]:
    return np.zeros(0, dtype=np.int32)


def _with_details(own: Mapping[str, pa.Array], columns: Columns) -> dict[str, pa.Array]:
    return {**own, **{name: _array(columns[heading]) for heading, name in property_names(columns, own).items()}}


def _array(detail: Detail) -> pa.Array:
    return pa.array(detail.values, _TYPES[detail.kind]).take(detail.codes)


def _ranks(owner: str, partner: str, lists: Lists, details: Columns) -> Relationships:
    properties = _with_details({"rank": pa.array(lists.rank)}, details)
    return Relationships(owner, "RANKS", partner, lists.owners(), lists.partner, properties)


def _claims(lists: Lists, pools: Pools | None) -> Relationships:
    worker = pool = rank = tried = in_class = _numbers()
    linked, classes = np.zeros(0, dtype=bool), []
    if pools and len(pools.pool):
        row, pool, in_class = owners_of(pools.row_start), pools.pool, pools.in_class
        worker, linked = lists.owners()[row % len(lists.partner)], row >= len(lists.partner)
        tried = np.arange(len(row)) - pools.row_start[row] + 1
        # Tiers rise with the pool, so those ahead in a pool are the lower tiers less all in earlier pools.
        lower = np.searchsorted(np.sort(pools.tier[~linked]), pools.tier)
        sizes = np.bincount(pool[~linked], minlength=len(pools.names))
        rank = lower - (np.cumsum(sizes) - sizes)[pool] + 1
        classes = [each.name or None for each in pools.classes]
    properties = {
        "rank": pa.array(rank),
        "priority": pa.array(classes, pa.string()).take(in_class),
        "tried": pa.array(tried),
        "linked": pa.array(linked),
    }
    return Relationships("Worker", "CLAIMS", "Pool", worker, pool, properties)
