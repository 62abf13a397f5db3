"""The answer to `what_if` for a market that may have no stable matching, or several of which none is the best."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from graphkit.model.checks.stability import check_stability
from graphkit.model.matching import Matching
from graphkit.model.outcome import Outcome
from graphkit.model.text.description import Block, Note, listed
from graphkit.model.types import NOBODY, frozen
from graphkit.questions.what_if.answer import WhatIf
from graphkit.wording.blocking import closed_firms, none_stable_sentence, not_stable_phrase, outcome_json
from graphkit.wording.couples import JOINT_CHOICES
from graphkit.wording.lottery import TIES_NOT_BY_LOT
from graphkit.wording.results import matching_json


@dataclass(frozen=True, kw_only=True)
class SearchedWhatIf(WhatIf):
    """Each of the two matchings is sought afresh, and is only the nearest to a stable one if none is found."""

    before: Outcome = field(repr=False)
    """Internal: `baseline`, with what is proved of it."""
    after: Outcome = field(repr=False)
    """Internal: the same for `matching`."""

    def matching_caveat(self) -> str:
        """Internal."""
        return not_stable_phrase(self.after.blocks)

    def needs_whole_lists(self) -> bool:
        """Internal: here an added seat can move somebody down."""
        return True

    def own_json(self) -> dict[str, Any]:
        return super().own_json() | {
            "optimal": None,
            **outcome_json(self.after),
            "before": outcome_json(self.before),
            "moves_needed": self._moves_needed,
            **matching_json(self.matching),
        }

    def own_blocks(self) -> list[Block]:
        verdict, *rest = super().own_blocks()
        joint_choices = Note(JOINT_CHOICES if self.market.couples else "")
        return [
            verdict,
            self._existence(),
            self._meaning_of_moves(),
            self._alone(),
            *rest,
            self._closings(),
            joint_choices,
        ]

    def lottery_note(self) -> Note:
        by_lot = self.before.follows_lottery and self.after.follows_lottery
        return super().lottery_note() if by_lot else Note(TIES_NOT_BY_LOT)

    def _proposing(self) -> str:
        return ""

    @cached_property
    def _moves_needed(self) -> bool:
        """Whether the earlier places, less those of the withdrawn, are not stable after the change."""
        firm_of = self.baseline.firm_of.copy()
        firm_of[list(map(self.market.worker_index, self.withdrawn))] = NOBODY
        return not check_stability(Matching(self.matching.market, frozen(firm_of))).stable

    def _existence(self) -> str:
        if not (self.before.blocks or self.after.blocks):
            return "There is a stable matching both before and after the change."
        markets = {"Before the change, the market": self.before, "After it, the market": self.after}
        return " ".join(
            none_stable_sentence(o, market) or f"{market} has a stable matching." for market, o in markets.items()
        )

    def _meaning_of_moves(self) -> str:
        if not self.moves:
            return ""
        if not self._moves_needed:
            return "The earlier places are stable after the change too, so none of these moves is needed."
        return (
            "The moves are between two matchings that were each sought afresh. Others may be as good, so not every "
            "move need be due to the change."
        )

    def _alone(self) -> str:
        market = self.market
        parted = (market.workers[w] for w in np.setdiff1d(market.couples.members, self.matching.market.couples.members))
        partners = [market.worker_label(worker) for worker in parted if worker not in self.withdrawn]
        return f"Going on alone, by their own list: {listed(partners)}." if partners else ""

    def _closings(self) -> str:
        market, before, after = self.market, closed_firms(self.baseline), closed_firms(self.matching)
        changes = {"open": np.setdiff1d(before, after), "close": np.setdiff1d(after, before)}
        return " ".join(
            f"{market.words.Firms} that {verb}: {listed([market.firm_label(market.firms[f]) for f in firms])}."
            for verb, firms in changes.items()
            if len(firms)
        )
