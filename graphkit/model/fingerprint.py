"""The fingerprint of a market. Stores record it, so its definition must never change."""

import json

from graphkit.model.agents import Agents
from graphkit.model.kind import Kind
from graphkit.model.lists import Lists
from graphkit.model.types import Ints


def fingerprint_of(agents: Agents, capacity: Ints, worker_lists: Lists, firm_lists: Lists, kind: Kind) -> str:
    import hashlib

    digest = hashlib.sha256(b"graphkit market 1\0")
    for ids in (agents.workers, agents.firms):
        digest.update("\0".join((str(len(ids)), *ids, "")).encode())
    digest.update(capacity.astype("<i4", copy=False).data)
    for lists in (worker_lists, firm_lists):
        for array in (lists.start, lists.partner, lists.rank):
            digest.update(array.astype("<i4", copy=False).data)
    texts, arrays = kind.fingerprinted()
    if texts or arrays:
        digest.update(json.dumps([texts, list(map(len, arrays))]).encode())
        for array in arrays:
            digest.update(array.astype("<i4", copy=False).data)
    return digest.hexdigest()
