"""Supervisors as they are given, whether in Python, a document or tables."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from graphkit.kinds.supervisors.supervisors import Supervisors
from graphkit.model.capacities import checked_capacity
from graphkit.model.errors import InputError
from graphkit.model.inputs.dictionaries import clean_keys, lists_from_dict
from graphkit.model.lists import Lists
from graphkit.model.market import Market
from graphkit.model.types import NOBODY, frozen


class SupervisorBuilder:
    """Puts firms under supervisors. A reader words its own errors, from what `assign` returns."""

    def __init__(self, firms: int, ids: Iterable[str]) -> None:
        self.ids = tuple(sorted(ids))
        self.of_firm = np.full(firms, NOBODY, dtype=np.int32)

    def assign(self, f: int, supervisor: int) -> str | None:
        """Put the firm under the supervisor at this position in `ids`. If it is under one already, returns which."""
        if self.of_firm[f] != NOBODY:
            return self.ids[int(self.of_firm[f])]
        self.of_firm[f] = supervisor
        return None

    def supervisors(self, capacity: Sequence[int], lists: Lists) -> Supervisors:
        """Both are in the order of `ids`."""
        return Supervisors(self.ids, frozen(capacity), self.of_firm, lists)


def supervisors_from_dicts(market: Market, given: Mapping[Any, Any]) -> Supervisors:
    """From `{id: {"capacity": seats, "firms": [...], "ranks": [...]}}`."""
    by_id = clean_keys("supervisor", given)
    builder = SupervisorBuilder(len(market.firms), by_id)
    for position, name in enumerate(builder.ids):
        if not isinstance(by_id[name], Mapping) or by_id[name].keys() != {"capacity", "firms", "ranks"}:
            raise InputError(f"supervisor {name!r} needs exactly the keys capacity, firms and ranks")
        for firm in by_id[name]["firms"]:
            f = market.firm_index(firm)
            if other := builder.assign(f, position):
                raise InputError(f"firm {firm!r} is under both {other!r} and {name!r}")
            if market.firm_lists.start[f] < market.firm_lists.start[f + 1]:
                raise InputError(f"firm {firm!r} has a list of its own, but its supervisor's list decides")
    capacity = [checked_capacity(name, by_id[name]["capacity"]) for name in builder.ids]
    rankings = {name: by_id[name]["ranks"] for name in builder.ids}
    return builder.supervisors(capacity, lists_from_dict("supervisor", builder.ids, rankings, "worker", market.workers))
