"""Lists, placements and rotations as rows of ids, which is how they are read from a graph."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from graphkit.model.lists import Lists
from graphkit.model.market import Market
from graphkit.store.backend import DamagedError, Opened

_TEXT, _NUMBER = pa.string(), pa.int64()
SCHEMAS = {
    "workers": pa.schema({"id": _TEXT}),
    "firms": pa.schema({"id": _TEXT, "capacity": _NUMBER}),
    "worker_ranks": pa.schema({"worker": _TEXT, "firm": _TEXT, "rank": _NUMBER}),
    "firm_ranks": pa.schema({"firm": _TEXT, "worker": _TEXT, "rank": _NUMBER}),
    "placements": pa.schema({"worker": _TEXT, "firm": _TEXT}),
    "rotations": pa.schema({"id": _NUMBER}),
    "moves": pa.schema(
        {
            "rotation": _NUMBER,
            "worker": _TEXT,
            "from_firm": _TEXT,
            "to_firm": _TEXT,
            "from_rank": _NUMBER,
            "to_rank": _NUMBER,
        }
    ),
    "precedes": pa.schema({"earlier": _NUMBER, "later": _NUMBER}),
}


def table_of(name: str, *columns: Any) -> pa.Table:
    return pa.Table.from_arrays(list(columns), schema=SCHEMAS[name])


def id_array(ids: Sequence[str]) -> pa.Array:
    return pa.array(ids, _TEXT)


def read_lists(graph: Opened, fingerprint: str) -> Market:
    """The agents, seats and lists in the graph, which must be exactly those that were stored."""
    stored = graph.record.stored
    # Arrow sorts by UTF-8 bytes, which is the order of code points that a Market uses.
    workers = complete_table(graph, "workers").sort_by("id")["id"].combine_chunks()
    firm_table = complete_table(graph, "firms").sort_by("id")
    firms, capacity = firm_table["id"].combine_chunks(), firm_table["capacity"].to_numpy()
    market = Market(
        tuple(workers.to_pylist()),
        tuple(firms.to_pylist()),
        capacity,
        _read_side(graph, "worker_ranks", workers, firms),
        _read_side(graph, "firm_ranks", firms, workers),
    )
    for what, counted, recorded in (
        ("workers", len(workers), stored.workers),
        ("firms", len(firms), stored.firms),
        ("seats", sum(capacity.tolist()), stored.seats),
        ("applications", market.applications, stored.applications),
    ):
        if counted != recorded:
            raise DamagedError(f"it has {counted:,} {what} where {recorded:,} were stored")
    if market.fingerprint != fingerprint:
        raise DamagedError("its ids, ranks or capacities do not match its fingerprint")
    return market


def complete_table(graph: Opened, name: str, key: str = "") -> pa.Table:
    table = graph.table(name, key)
    if any(column.null_count for column in table.columns):
        raise missing_value(name)
    return table


def missing_value(name: str) -> DamagedError:
    return DamagedError(f"a value in its {name.replace('_', ' ')} is missing or of the wrong type")


def positions(ids: pa.ChunkedArray, among: pa.Array) -> NDArray[np.int32]:
    indices = pc.index_in(ids, value_set=among)
    if indices.null_count:
        raise DamagedError("a relationship leads out of the market")
    return np.asarray(indices.to_numpy(), dtype=np.int32)


def _read_side(graph: Opened, name: str, owners: pa.Array, partners: pa.Array) -> Lists:
    table = complete_table(graph, name)
    owner, partner, rank = positions(table[0], owners), positions(table[1], partners), table[2].to_numpy()
    del table
    lists = Lists.from_rows(len(owners), owner, partner, rank)
    # `from_rows` renumbers ranks, which would hide an edit that keeps their order.
    if (
        not np.array_equal(np.sort(lists.start[owner] + rank), lists.start[lists.owners()] + lists.rank)
        or ((rank < 1) | (rank > np.diff(lists.start)[owner])).any()
    ):
        raise DamagedError("the ranks in a list have gaps")
    return lists
