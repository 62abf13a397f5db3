"""Allocations and rotation posets as rows, each with a fingerprint of its own."""

from __future__ import annotations

import hashlib
from collections.abc import Mapping
from typing import TYPE_CHECKING

import numpy as np
import pyarrow as pa

from graphkit.answers.stored import StoredAllocation
from graphkit.model.market import Market
from graphkit.model.matching import Matching
from graphkit.model.types import NOBODY
from graphkit.store.backend import Attachment, DamagedError, Graph, Kind, Properties, fresh_key
from graphkit.store.tables import complete_table, id_array, positions, table_of

if TYPE_CHECKING:
    from graphkit.answers.rotations import RotationPoset

TABLES: dict[Kind, tuple[str, ...]] = {
    "allocation": ("placements",),
    "poset": ("rotations", "moves", "precedes"),
}


def allocation_attachment(entry: StoredAllocation, matching: Matching) -> Attachment:
    market, placed = matching.market, np.flatnonzero(matching.firm_of != NOBODY)
    workers, firms = (
        id_array(market.workers).take(placed),
        id_array(market.firms).take(matching.firm_of[placed]),
    )
    return _sealed("allocation", entry.to_dict(), {"placements": table_of("placements", workers, firms)})


def poset_attachment(poset: RotationPoset) -> Attachment:
    moves = [(rotation.id, *move) for rotation in poset.rotations for move in rotation.moves]
    precedes = list(poset.precedes)
    tables = {
        "rotations": table_of("rotations", [rotation.id for rotation in poset.rotations]),
        "moves": table_of("moves", *([move[column] for move in moves] for column in range(6))),
        "precedes": table_of("precedes", [pair[0] for pair in precedes], [pair[1] for pair in precedes]),
    }
    lottery = poset.tie_break
    node = {
        "rotations": len(poset.rotations),
        "seed": None if lottery is None else str(lottery.seed),  # a seed may not fit a signed 64-bit number
        "per_firm": None if lottery is None else lottery.per_firm,
    }
    return _sealed("poset", node, tables)


def read_attachment(graph: Graph, kind: Kind, node: Properties) -> Attachment:
    """The rows as they are now, whether or not they match the node's fingerprint."""
    return Attachment(kind, node, {name: complete_table(graph, name, node["key"]) for name in TABLES[kind]})


def read_intact(graph: Graph, kind: Kind, node: Properties) -> Attachment:
    attachment = read_attachment(graph, kind, node)
    if _fingerprint(attachment.tables) != node["fingerprint"]:
        what = f"allocation {node['name']!r} does" if kind == "allocation" else "saved rotations do"
        raise DamagedError(f"its {what} not match the fingerprint")
    return attachment


def matching_of(allocation: Attachment, market: Market) -> Matching:
    table = allocation.tables["placements"]
    firm_of = np.full(len(market.workers), NOBODY, dtype=np.int32)
    workers = positions(table["worker"], id_array(market.workers))
    firm_of[workers] = positions(table["firm"], id_array(market.firms))
    return Matching(market, firm_of)


def missing_agent(allocation: Attachment, market: Market) -> str | None:
    """A worker or firm in the allocation that the market does not have."""
    for side, ids in (("worker", market.workers), ("firm", market.firms)):
        if missing := set(allocation.tables["placements"][side].to_pylist()).difference(ids):
            return f"{side} {min(missing)!r}"
    return None


def _sealed(kind: Kind, node: Properties, tables: Mapping[str, pa.Table]) -> Attachment:
    return Attachment(kind, {**node, "key": fresh_key(), "fingerprint": _fingerprint(tables)}, tables)


def _fingerprint(tables: Mapping[str, pa.Table]) -> str:
    """Part of the stored format, so its definition must never change."""
    digest = hashlib.sha256()
    for table in tables.values():
        for column in table.sort_by([(name, "ascending") for name in table.column_names]).columns:
            digest.update("\0".join((str(len(column)), *column.cast(pa.string()).to_pylist(), "")).encode())
    return digest.hexdigest()
