"""The answer to `stabilize`."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from graphkit.answers.seats import SeatChange, changes_phrase, changes_table
from graphkit.model.description import Block, Note, Table
from graphkit.model.matching import Matching

_ROWS = 6


@dataclass(frozen=True, kw_only=True)
class StabilizeAnswer(SeatChange):
    """What it takes to make an allocation stable."""

    allocation: Matching = field(repr=False)
    keep_all: bool
    matching: Matching | None = field(default=None, repr=False)
    """The allocation without the dropped, stable after the changes."""
    dropped: tuple[str, ...] = ()
    keep_all_changes: Mapping[str, int] | None = None
    """The least change that drops nobody, whatever the action and limits; None if there is none."""
    keep_all_cost: int | None = None
    keep_all_reason: str | None = None
    """Why no change keeps everyone."""

    def to_dict(self) -> dict[str, Any]:
        answer = super().to_dict()
        if self.matching is not None:
            answer["dropped"] = list(self.dropped)
        return answer | {
            "keep_all_changes": None if self.keep_all_changes is None else dict(self.keep_all_changes),
            "keep_all_cost": self.keep_all_cost,
            "keep_all_reason": self.keep_all_reason,
        }

    def describe(self) -> list[Block]:
        dropped = ((worker, self.allocation[worker]) for worker in self.dropped)
        seed = self.tie_break and self.tie_break.seed
        return [
            self._verdict(),
            changes_table(self.allocation.market, self.changes, _ROWS) if len(self.changes) > 1 else "",
            Table.cut("Dropped", ("Worker", "Loses a place at"), dropped, len(self.dropped), shown=_ROWS),
            self._keeping_everyone(),
            Note(f"Ties were broken in the allocation's favour, then by lottery (seed {seed})." * bool(self.tie_break)),
        ]

    def _verdict(self) -> str:
        if self.status == "unknown":
            return f"Not settled. {self.proof_sentence()}"
        if self.status == "infeasible":
            everyone = " with everyone kept" if self.keep_all else ""
            return f"{self.means} cannot make the allocation stable{everyone}: {self.reason}."
        dropped = f"{len(self.dropped):,} of the {len(self.allocation):,} placed would lose their place"
        if len(self.dropped) == len(self.allocation) > 1:
            dropped = f"every one of the {len(self.dropped):,} placed would lose their place"
        if not self.changes:
            if self.dropped:
                return f"No seat needs to change, but for the allocation to be stable {dropped}."
            return "The allocation is stable as it stands: no seat needs to change, and nobody is dropped."
        return (
            f"To make the allocation stable, {changes_phrase(self.changes)}; "
            f"{dropped if self.dropped else 'nobody is dropped'}. {self.proof_sentence()}"
        )

    def _keeping_everyone(self) -> str:
        if self.matching is not None and not self.dropped:
            return ""
        if self.keep_all_changes is None:
            if self.matching is not None:
                return f"No change of seats keeps everyone: {self.keep_all_reason}."
            without = "without --keep-all, and " if self.keep_all else ""
            return (
                f"No seats can keep everyone. Run {without}with --action delete and no limits to see which places "
                "can stand, but expect few: one wronged worker can unravel them all."
            )
        return (
            f"To keep everyone instead, {changes_phrase(self.keep_all_changes)}, at a cost of "
            f"{self.keep_all_cost:,} (--keep-all --action both, with no limits)."
        )
