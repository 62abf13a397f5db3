"""The answer to `solve`."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from graphkit.model.checks.stability import StabilityCheck, check_stability
from graphkit.model.market import Market
from graphkit.model.matching import Matching
from graphkit.model.text.description import Block, WholeTable, count, listed
from graphkit.model.ties import TieBreak
from graphkit.model.types import NOBODY, FrozenMap
from graphkit.questions.solve.left_out import left_out_by_lottery, left_out_sentence
from graphkit.wording.answer import Groupable, WithMatching
from graphkit.wording.cross_check import Checkable
from graphkit.wording.cut_lists import runs_off_a_cut_list
from graphkit.wording.results import (
    choices_table,
    firms_table,
    matching_json,
    placements_table,
    quota_tables,
    stages_note,
)

if TYPE_CHECKING:
    from graphkit.wording.breakdown import Breakdown

_RANKS_SHOWN = 5


@dataclass(frozen=True, kw_only=True)
class Solution(Checkable, WithMatching, Groupable):
    """The matching that `solve` gives, and which one it is. That of deferred acceptance is stable."""

    matching: Matching
    """Who is placed where."""
    optimal: str
    """Which stable matching was asked for, such as `workers`. It is empty for a mechanism that has no such choice."""
    tie_break: TieBreak | None
    """The lottery that the answer depends on; None if there were no ties."""
    mechanism: str = "deferred-acceptance"
    """The mechanism that made the matching."""

    @property
    def market(self) -> Market:
        """Internal: the market that was solved."""
        return self.matching.market

    @property
    def pools(self) -> Mapping[str, str]:
        """The pool of each worker placed at a firm that has pools."""
        return FrozenMap(self.matching.pools_by_worker())

    def by(self, column: str) -> "Breakdown":
        """Return the outcomes for each value of a detail.

        Args:
            column: The heading of a detail of the workers or the firms.

        Raises:
            InputError: If there is no such detail.
        """
        from graphkit.wording.breakdown import breakdown

        return breakdown(column, self.matching)

    def needs_whole_lists(self) -> bool:
        """Internal: workers who propose never try a later choice unless they lose their place."""
        by_proposing = self.optimal == "workers" and self.mechanism == "deferred-acceptance"
        return not by_proposing or runs_off_a_cut_list(self.matching)

    def own_json(self) -> dict[str, Any]:
        return {
            **matching_json(self.matching),
            "optimal": self.optimal or None,
            "mechanism": self.mechanism,
            **({"left_out_by_lottery": self._left_out} if self._left_out else {}),
        }

    def own_blocks(self) -> list[Block]:
        choices = choices_table(self.matching, _RANKS_SHOWN)
        _, *placements = self.matching.describe()  # The verdict takes the place of the matching's own sentence.
        return [
            self._verdict(),
            left_out_sentence(self.market, self._left_out),
            choices.in_full(),
            *placements,
            self.cross_check_sentence(),
            stages_note(self.matching),
        ]

    def whole_tables(self) -> dict[str, WholeTable]:
        matching = self.matching
        return {
            "workers": placements_table(matching),
            **self._firm_tables(),
            **quota_tables(matching),
            "choices": choices_table(matching),
        }

    @cached_property
    def _check(self) -> StabilityCheck:
        return check_stability(self.matching)

    @cached_property
    def _left_out(self) -> int:
        return left_out_by_lottery(self.matching)

    def _firm_tables(self) -> dict[str, WholeTable]:
        from graphkit.wording.standing import cutoff_table, cutoff_texts

        check = self._check
        more = [("Refused", check.waiting.tolist), ("Cutoff", lambda: cutoff_texts(check))]
        return {"firms": firms_table(self.matching, more), "cutoffs": cutoff_table(check)}

    def _verdict(self) -> str:
        market = self.market
        if self.optimal == "workers":
            name = f"{market.words.worker}-optimal"
        elif self.optimal == "firms":
            name = f"{'supervisor' if market.quotas else market.words.firm}-optimal"
        else:
            name = self.optimal.replace("min-", "minimum-")
        return f"The {name} stable matching {self._placed()}."

    def _placed(self) -> str:
        """The end of the verdict: how many are placed, and how many seats are left."""
        market, table, matching = self.market, self.market.seat_table, self.matching
        pool_of = matching.firm_of if matching.pool_of is None else matching.pool_of
        load = np.bincount(pool_of[pool_of != NOBODY], minlength=len(table.names))
        is_guarantee = table.beyond_capacity
        seats = np.where(is_guarantee, 0, table.capacity)
        over = np.maximum(load - seats, 0)
        reasons = {"by a guarantee": int(over[is_guarantee].sum()), "on a tie": int(over[~is_guarantee].sum())}
        above = listed([f"{number:,} of them {reason}" for reason, number in reasons.items() if number])
        placed = f"places {len(matching):,} of {market.words.count_workers(len(market.workers))}"
        empty = f"leaves {count(int(np.maximum(seats - load, 0).sum(dtype=np.int64)), 'seat')} empty"
        return f"{placed}, {above} above capacity, and {empty}" if above else f"{placed} and {empty}"
