"""A sample of what was read, in the files' own words, so that a misreading shows at a glance."""

from collections.abc import Sequence

import numpy as np

from graphkit.model.lists import Lists
from graphkit.model.market import Market
from graphkit.model.text.description import count, listed

_ENTRIES_SHOWN = 5


def sample_lists(market: Market) -> list[str]:
    """A worker's list, and the seats and list of the firm that the worker puts first."""
    market = market.submitted
    words, by_worker = market.words, market.worker_lists
    with_lists = np.flatnonzero(np.diff(by_worker.start))
    if not len(with_lists):
        return []
    worker = int(with_lists[0])
    firm = int(by_worker.partner[by_worker.start[worker]])
    seats, table = count(int(market.capacity[firm]), "seat"), market.seat_table
    pools = [f"{table.capacity[pool]:,} {table.names[pool]:.40}" for pool in table.of_firm(firm) if table.names[pool]]
    # Each pool has a list of its own, so a firm with pools has no one order.
    rest = (
        f": {listed(pools, shown=8)}" if pools else f", and lists {_ranking(market.firm_lists, firm, market.workers)}"
    )
    minimum = f" and a minimum of {market.minimums[firm]:,}" if market.minimums[firm] else ""
    return [
        f"{words.Worker} {market.workers[worker]:.60} lists {_ranking(by_worker, worker, market.firms)}.",
        f"{words.Firm} {market.firms[firm]:.60} has {seats}{minimum}{rest}.",
        *([_first_couple(market)] if market.kind.couples else []),
    ]


def _first_couple(market: Market) -> str:
    couples, firms = market.kind.couples, [*market.firms, "nowhere"]
    first, second = (market.workers[w] for w in couples.members[0])
    pairs = [f"({firms[f]:.60}, {firms[g]:.60})" for f, g in couples.firms[: couples.start[1]].tolist()]
    more = f" and {len(pairs) - _ENTRIES_SHOWN:,} more" if len(pairs) > _ENTRIES_SHOWN else ""
    return f"The couple of {first:.60} and {second:.60} lists {' > '.join(pairs[:_ENTRIES_SHOWN]) or 'nothing'}{more}."


def _ranking(lists: Lists, owner: int, ids: Sequence[str]) -> str:
    start, end = int(lists.start[owner]), int(lists.start[owner + 1])
    text = ""
    for entry in range(start, min(end, start + _ENTRIES_SHOWN)):
        if entry > start:
            text += " = " if lists.rank[entry] == lists.rank[entry - 1] else " > "
        text += f"{ids[lists.partner[entry]]:.60}"
    return f"{text} and {end - start - _ENTRIES_SHOWN:,} more" if end - start > _ENTRIES_SHOWN else text or "nobody"
