"""What an allocation must learn of the market that it was saved with, before another takes that market's place."""

import json
from collections.abc import Callable
from dataclasses import replace

from graphkit.model.allocations import edits_record
from graphkit.model.errors import InputError
from graphkit.model.market import Market
from graphkit.store.attachments import matching_of, packed_stated, stated_of
from graphkit.store.backend import Attachment, DamagedError, seal_of


def handed_on(allocation: Attachment, old: Market, new: Market) -> Attachment:
    """The allocation, remembering who is new, and the seats of every pool of each firm whose seats it changed.

    One saved by 0.2.0 has only the pools that it changed. One that was edited stays as it is, for `verify` to report.
    """
    node = allocation.node
    if node["seal"] not in (None, seal_of(node)):
        return allocation
    try:
        matching = matching_of(allocation, old)
    except (DamagedError, InputError):
        return allocation
    took_part = set(old.workers).difference(matching.edits.joined_later)
    joined_later = tuple(worker for worker in new.workers if worker not in took_part)
    edits = replace(matching.edits.completed_from(matching.market), joined_later=joined_later)
    if edits == matching.edits:
        return allocation
    record = json.loads(node["conditions"] or "{}") | {"joined_later": []} | edits_record(edits)
    return replace(allocation, node={**node, "conditions": json.dumps(record, ensure_ascii=False), "seal": None})


def with_columns_kept(allocation: Attachment, new: Market, is_left_out: Callable[[str], bool]) -> Attachment:
    """The allocation without the other columns that a load leaves out, or the cells of workers who are gone."""
    node = allocation.node
    if node["seal"] not in (None, seal_of(node)):
        return allocation
    try:
        stated = stated_of(node, new)
    except DamagedError:
        return allocation
    if not stated:
        return allocation
    record = json.loads(node["conditions"])
    del record["stated"]
    if kept := stated.without(filter(is_left_out, stated.columns)):
        record["stated"] = packed_stated(kept, new)
    return replace(allocation, node={**node, "conditions": json.dumps(record, ensure_ascii=False), "seal": None})
