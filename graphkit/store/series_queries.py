"""What the named queries about a series are told, because the graph alone does not show it."""

from collections.abc import Sequence
from typing import Any

from graphkit.model.errors import InputError
from graphkit.questions.compare.question import compare_years
from graphkit.questions.compare.years.changes import firm_changes
from graphkit.store.answers import AllocationList
from graphkit.store.attachments import matching_of, read_intact
from graphkit.store.backend import Opened
from graphkit.store.contents import market_of
from graphkit.store.entries import allocation_node, edits_of, stored_allocations
from graphkit.store.years import only_allocation

_RULES_BEYOND_THE_GRAPH = ("stages", "supervisors", "couples", "minimums")
"""Under these, a firm's cutoff cannot be read off its own list."""


def reused_ids(years: Sequence[Opened]) -> dict[str, Any]:
    changes = firm_changes({opened.record.key: market_of(opened) for opened in years})
    return {"reused": sorted({change.firm for change in changes if change.change == "reused"})}


def audited_allocations(years: Sequence[Opened], wanted: Sequence[str]) -> dict[str, Any]:
    """Each year's allocation, and the firms that wrongly admitted someone, who is then the last on their list."""
    keys, wrong = [], []
    for opened in years:
        name, market = opened.record.stored.name, market_of(opened)
        stored = AllocationList(market=name, allocations=stored_allocations(opened))
        node = allocation_node(opened, only_allocation(stored, wanted, "--param allocation=NAME"))
        if edits_of(node) or node["round"] or set(market.rules).intersection(_RULES_BEYOND_THE_GRAPH):
            raise InputError(
                f"the cutoffs of {name!r} depend on more than its graph shows: other seats, withdrawals, an earlier "
                "round, stages, supervisors, couples or minimums. `graphkit compare --series` allows for them"
            )
        allocation = matching_of(read_intact(opened, "allocation", node), market)
        (check,) = compare_years({name: (market, allocation)}).checks
        keys.append(node["key"])
        wrong += [f"{opened.record.key} {market.firms[f]}" for f in check.errors.admitted_at.nonzero()[0]]
    return {"allocations": keys, "wrong": wrong}
