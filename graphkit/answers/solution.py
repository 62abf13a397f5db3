"""The answer to `solve`."""

from dataclasses import dataclass
from typing import Any

from graphkit.model.description import Block, Described, Table, count, ordinal
from graphkit.model.matching import Matching
from graphkit.model.ties import TieBreak, tie_break_json, tie_break_note

_NAMES = {
    "workers": "worker-optimal",
    "firms": "firm-optimal",
    "egalitarian": "egalitarian",
    "min-regret": "minimum-regret",
}
_RANKS_SHOWN = 5


@dataclass(frozen=True, kw_only=True)
class Solution(Described):
    """A stable matching, and which one it is."""

    matching: Matching
    optimal: str
    tie_break: TieBreak | None
    """The lottery that the answer depends on; None if there were no ties."""

    def to_dict(self) -> dict[str, Any]:
        return {
            "matching": self.matching.to_dict(),
            "optimal": self.optimal,
            "tie_break": tie_break_json(self.tie_break),
        }

    def describe(self) -> list[Block]:
        market, placed = self.matching.market, len(self.matching)
        return [
            f"The {_NAMES[self.optimal]} stable matching places {placed:,} of "
            f"{count(len(market.workers), 'worker')} and leaves {count(market.seats - placed, 'seat')} empty.",
            rank_table(self.matching),
            *self.matching.describe()[1:],
            tie_break_note(self.tie_break),
        ]


def rank_table(matching: Matching) -> Table:
    """How many workers got their first choice, their second, and so on."""
    counts, workers = matching.rank_counts(), len(matching.market.workers)
    rows = [(ordinal(rank), n) for rank, n in counts.items() if rank <= _RANKS_SHOWN]
    rows += [
        (f"{ordinal(_RANKS_SHOWN + 1)} or lower", sum(n for r, n in counts.items() if r > _RANKS_SHOWN)),
        ("not on their list", len(matching) - sum(counts.values())),
        ("unmatched", workers - len(matching)),
    ]
    return Table("", ("Choice", "Workers", "%"), [(name, n, 100 * n / workers) for name, n in rows if n])
