"""Allocations and rotation posets as rows, each with a fingerprint of its own."""

from __future__ import annotations

import base64
import hashlib
import json
import warnings
import zlib
from collections.abc import Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np
import pyarrow as pa

from graphkit.model.allocations import (
    read_round_record,
    round_record,
    with_pools_by_worker,
    with_pools_named,
    with_stated,
)
from graphkit.model.errors import InputError, InputWarning
from graphkit.model.market import Market
from graphkit.model.matching import Matching
from graphkit.model.stated import NOTHING_STATED, StatedColumns
from graphkit.model.types import NOBODY
from graphkit.store.answers import StoredAllocation
from graphkit.store.backend import (
    Attachment,
    AttachmentType,
    DamagedError,
    Opened,
    Properties,
    Record,
    fresh_key,
    seal_of,
)
from graphkit.store.entries import allocation_properties, edits_of
from graphkit.store.format1_notes import without_round_record
from graphkit.store.parts import Part, Parts
from graphkit.store.tables import SCHEMAS, complete_table, id_array, positions, table_of

if TYPE_CHECKING:
    from graphkit.questions.rotations.answer import RotationPoset

TABLES: dict[AttachmentType, tuple[str, ...]] = {
    "allocation": ("placements",),
    "poset": ("rotations", "moves", "precedes"),
}


def storable(matching: Matching, market: Record | None) -> Matching:
    """Format 1 has no room for other columns, so there they are left out, with a warning."""
    if not matching.stated or market is None or market.stored.format != 1:
        return matching
    cause = f"market {market.stored.name!r} is in format 1, so the allocation's other columns are not stored"
    warnings.warn(f"{cause}; upgrade the market to keep them", InputWarning, stacklevel=3)
    return matching.stating(NOTHING_STATED)


def allocation_attachment(entry: StoredAllocation, matching: Matching) -> Attachment:
    market, placed = matching.market, np.flatnonzero(matching.firm_of != NOBODY)
    workers = id_array(market.workers).take(placed)
    firms = id_array(market.firms).take(matching.firm_of[placed])
    record = json.dumps(round_record(matching)) if matching.round else None
    riders: dict[str, Any] = {}
    if not matching.round and (pools := _packed_pools(matching)):
        riders["pools"] = pools
    if matching.stated:
        riders["stated"] = packed_stated(matching.stated, market)
    node = {**allocation_properties(entry, riders), "round": _text_digest(record)}
    return _sealed("allocation", node, {"placements": table_of("placements", workers, firms)}, record)


def poset_attachment(poset: RotationPoset) -> Attachment:
    # A fallback offer has no rank, and stored rows have no nulls, so there it is 0.
    moves = [
        (rotation.id, move.worker, move.before, move.after, move.rank_before or 0, move.rank_after or 0)
        for rotation in poset.rotations
        for move in rotation.moves
    ]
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


def attachment_parts(attachment: Attachment) -> Parts:
    """A part for each column, named `TABLE.COLUMN`."""
    columns = {
        f"{name}.{heading}": (
            Part.of_json(column.to_pylist()) if column.type == pa.string() else Part.of_numbers(column.to_numpy())
        )
        for name, table in attachment.tables.items()
        for heading, column in zip(table.column_names, table.columns, strict=True)
    }
    return columns | ({"round": Part("json", attachment.round.encode())} if attachment.round else {})


def read_attachment(opened: Opened, attachment_type: AttachmentType, node: Properties) -> Attachment:
    """The rows as they are now, whether or not they match the node's fingerprint."""
    if not opened.record.digest:
        return attachment_in_graph(opened, attachment_type, node)
    try:
        parts = opened.parts(node["key"])
        tables = {
            name: table_of(name, *(parts[f"{name}.{heading}"].value() for heading in SCHEMAS[name].names))
            for name in TABLES[attachment_type]
        }
        round_json = parts["round"].data.decode() if "round" in parts else node.get("round_record")
        return Attachment(attachment_type, without_round_record(node), tables, round_json)
    except (DamagedError, KeyError, ValueError, TypeError):
        raise DamagedError(f"its {called(attachment_type, node)} cannot be read") from None


def attachment_in_graph(opened: Opened, attachment_type: AttachmentType, node: Properties) -> Attachment:
    tables = {name: complete_table(opened, name, node["key"]) for name in TABLES[attachment_type]}
    return Attachment(attachment_type, without_round_record(node), tables, node.get("round_record"))


def read_intact(opened: Opened, attachment_type: AttachmentType, node: Properties) -> Attachment:
    attachment = read_attachment(opened, attachment_type, node)
    if not (
        has_its_rows(attachment)
        and node.get("round") == _text_digest(attachment.round)
        and node["seal"] in (None, seal_of(attachment.node))
    ):
        raise mismatch(attachment_type, node)
    return attachment


def has_its_rows(attachment: Attachment) -> bool:
    return bool(_fingerprint(attachment.tables) == attachment.node["fingerprint"])


def called(attachment_type: AttachmentType, node: Properties) -> str:
    return f"allocation {node['name']!r}" if attachment_type == "allocation" else "saved rotations"


def mismatch(attachment_type: AttachmentType, node: Properties) -> DamagedError:
    verb = "does" if attachment_type == "allocation" else "do"
    return DamagedError(f"its {called(attachment_type, node)} {verb} not match the fingerprint")


def matching_of(allocation: Attachment, market: Market) -> Matching:
    """In the market as it was when the allocation was made. Raises InputError if it does not fit."""
    return with_stated(_places_of(allocation, market), stated_of(allocation.node, market))


def _places_of(allocation: Attachment, market: Market) -> Matching:
    table = allocation.tables["placements"]
    firm_of = np.full(len(market.workers), NOBODY, dtype=np.int32)
    try:
        workers = positions(table["worker"], id_array(market.workers))
        firm_of[workers] = positions(table["firm"], id_array(market.firms))
    except DamagedError:
        raise InputError(f"it names {_first_stranger(table, market)}, who is not in the market") from None
    edits = edits_of(allocation.node)
    places = Matching(edits.applied_to(market), firm_of)
    if allocation.round is None:
        return _with_packed_pools(places, allocation.node).remembering(edits, None)
    of_rounds, round, pools = read_round_record(json.loads(allocation.round))
    edits = of_rounds.then(edits)
    return with_pools_by_worker(places.in_market(edits.applied_to(market)), pools).remembering(edits, round)


def _first_stranger(placements: pa.Table, market: Market) -> str:
    """A worker, or else a firm, that the placements name and the market lacks."""
    workers = set(placements["worker"].to_pylist()).difference(market.workers)
    if workers:
        return f"{market.words.worker} {min(workers)!r}"
    firms = set(placements["firm"].to_pylist()).difference(market.firms)
    return f"{market.words.firm} {min(firms)!r}"


def _packed_pools(matching: Matching) -> dict[str, Any] | None:
    """The pools' names, and for each placed worker in id order the number of theirs, compressed."""
    if matching.pool_of is None:
        return None
    names, number_of_pool = np.unique([*matching.market.seat_table.names, ""], return_inverse=True)
    numbers = number_of_pool[matching.pool_of[matching.firm_of != NOBODY]].astype("<i4")
    return {"names": names.tolist(), "numbers": base64.b64encode(zlib.compress(numbers.tobytes())).decode()}


def _with_packed_pools(places: Matching, node: Properties) -> Matching:
    packed = json.loads(node["conditions"] or "{}").get("pools")
    if packed is None:
        return places
    numbers = np.zeros(len(places.firm_of), dtype=np.int32)
    try:
        numbers[places.firm_of != NOBODY] = np.frombuffer(zlib.decompress(base64.b64decode(packed["numbers"])), "<i4")
        return with_pools_named(places, packed["names"], numbers)
    except (LookupError, TypeError, ValueError, zlib.error):
        raise DamagedError(f"the pools of its {called('allocation', node)} cannot be read") from None


def packed_stated(stated: StatedColumns, market: Market) -> str:
    """The record of an allocation's other columns, as compressed JSON in Base64."""
    return base64.b64encode(zlib.compress(json.dumps(stated.record(market.workers)).encode())).decode()


def stated_of(node: Properties, market: Market) -> StatedColumns:
    """The other columns of the allocation that has this node, for the workers of this market."""
    try:
        packed = json.loads(node["conditions"] or "{}").get("stated")
        if packed is None:
            return NOTHING_STATED
        return StatedColumns.of_record(json.loads(zlib.decompress(base64.b64decode(packed))), market.workers)
    except (AttributeError, InputError, TypeError, ValueError, zlib.error):
        raise DamagedError(f"the other columns of its {called('allocation', node)} cannot be read") from None


def with_seal(attachment: Attachment) -> Attachment:
    """Format 1 has no seals. One that is there stays, so that `verify` goes on reporting an edit."""
    return replace(
        attachment, node={**attachment.node, "seal": attachment.node.get("seal") or seal_of(attachment.node)}
    )


def _sealed(
    attachment_type: AttachmentType, node: Properties, tables: Mapping[str, pa.Table], round: str | None = None
) -> Attachment:
    return with_seal(
        Attachment(attachment_type, {**node, "key": fresh_key(), "fingerprint": _fingerprint(tables)}, tables, round)
    )


def _text_digest(text: object) -> str | None:
    return None if text is None else hashlib.sha256(str(text).encode()).hexdigest()


def _fingerprint(tables: Mapping[str, pa.Table]) -> str:
    """Part of the stored format, so its definition must never change."""
    digest = hashlib.sha256()
    for table in tables.values():
        for column in table.sort_by([(name, "ascending") for name in table.column_names]).columns:
            digest.update("\0".join((str(len(column)), *column.cast(pa.string()).to_pylist(), "")).encode())
    return digest.hexdigest()
