"""The answer to `solve`."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from graphkit.answers.results import market_origin, placements_table, pools_by_worker
from graphkit.model.description import Block, Cell, Described, Table, WholeTable, count, ordinal
from graphkit.model.matching import Matching
from graphkit.model.ties import TieBreak, tie_break_json, tie_break_note
from graphkit.model.types import NOBODY, FrozenMap, Ints

_RANKS_SHOWN = 5


@dataclass(frozen=True, kw_only=True)
class Solution(Described):
    """A stable matching, and which one it is."""

    matching: Matching
    optimal: str
    tie_break: TieBreak | None
    """The lottery that the answer depends on; None if there were no ties."""
    pool_of: Ints | None = field(default=None, repr=False, compare=False)
    """Internal: with pools, each worker's position in `market.pools`."""

    @property
    def pools(self) -> Mapping[str, str]:
        """The pool of each worker placed at a firm that has pools."""
        return FrozenMap(pools_by_worker(self.matching.market, self.pool_of))

    def to_dict(self) -> dict[str, Any]:
        return {
            "matching": self.matching.to_dict(),
            **({} if self.pool_of is None else {"pools": dict(self.pools)}),
            "optimal": self.optimal,
            "tie_break": tie_break_json(self.tie_break),
        }

    def describe(self) -> list[Block]:
        return [
            f"The {self._name()} stable matching {placed_phrase(self.matching, self.pool_of)}.",
            rank_table(self.matching),
            *self.matching.describe()[1:],
            tie_break_note(self.tie_break),
        ]

    def whole_tables(self) -> dict[str, WholeTable]:
        return {"workers": placements_table(self.matching, self.pool_of)}

    def origin(self) -> list[tuple[str, Cell]]:
        return market_origin(self.matching.market, self.tie_break)

    def _name(self) -> str:
        market = self.matching.market
        if self.optimal == "workers" or self.optimal == "firms":
            other = "supervisor" if market.supervisors else market.words.firm
            return f"{market.words.worker if self.optimal == 'workers' else other}-optimal"
        return "minimum-regret" if self.optimal == "min-regret" else self.optimal


def placed_phrase(matching: Matching, pool_of: Ints | None) -> str:
    """Such as "places 9 of 10 pupils and leaves 2 seats empty"."""
    market, placed = matching.market, len(matching)
    guaranteed = 0
    if market.pools and pool_of is not None:
        guaranteed = int(np.count_nonzero(market.pools.is_guarantee[pool_of[pool_of != NOBODY]]))
    above = f", {guaranteed:,} of them in guaranteed places outside the seats," if guaranteed else ""
    empty = count(market.seats - placed + guaranteed, "seat")
    return f"places {placed:,} of {market.words.count_workers(len(market.workers))}{above} and leaves {empty} empty"


def rank_table(matching: Matching) -> Table:
    """How many workers got their first choice, their second, and so on."""
    counts, workers = matching.rank_counts(), len(matching.market.workers)
    rows = [(ordinal(rank), n) for rank, n in counts.items() if rank <= _RANKS_SHOWN]
    rows += [
        (f"{ordinal(_RANKS_SHOWN + 1)} or lower", sum(n for r, n in counts.items() if r > _RANKS_SHOWN)),
        ("not on their list", len(matching) - sum(counts.values())),
        ("unmatched", workers - len(matching)),
    ]
    heading = ("Choice", matching.market.words.Workers, "%")
    return Table("", heading, [(name, n, 100 * n / workers) for name, n in rows if n])
