"""The answer to `solve` for a market that may have no stable matching."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from graphkit.engine.clock import Clock
from graphkit.model.limits import NO_LIMITS
from graphkit.model.market import Market
from graphkit.model.outcome import Outcome
from graphkit.model.text.audience import option
from graphkit.model.text.description import Block, Cell, Note, WholeTable
from graphkit.model.ties import TieBreak
from graphkit.model.types import Action
from graphkit.questions.solve.answer import Solution
from graphkit.wording import blocking
from graphkit.wording.couples import JOINT_CHOICES, couples_json, couples_sentence, couples_table, placed_couples
from graphkit.wording.lottery import TIES_NOT_BY_LOT
from graphkit.wording.results import market_origin
from graphkit.wording.seat_change import action_option

if TYPE_CHECKING:
    from graphkit.questions.stabilize.answer import StabilizeAnswer

_SHARE_FOR_THE_MATCHING = 0.6
"""The rest of the time is for the seats, if no stable matching is found."""


@dataclass(frozen=True, kw_only=True)
class SearchedSolution(Solution):
    """With couples or minimums: a stable matching, or else the nearest to one and the seats that would give one."""

    outcome: Outcome = field(repr=False)
    """Internal: the matching, with what is proved of it."""
    seats: StabilizeAnswer | None = field(default=None, repr=False)
    """If `matching` is not stable: the seats that give a stable one, as `stabilize` answers with no allocation."""

    @property
    def stable_exists(self) -> bool | None:
        """Whether the market has a stable matching. It is None if the search stopped before it settled that."""
        return self.outcome.stable_exists

    @property
    def blocks(self) -> int:
        """How many single workers with a firm, couples with an entry of their list, and closed firms block."""
        return self.outcome.blocks

    @property
    def least_blocks(self) -> int:
        """It is proved that no matching has fewer."""
        return self.outcome.least_blocks

    def matching_caveat(self) -> str:
        """Internal."""
        return blocking.not_stable_phrase(self.blocks)

    def own_json(self) -> dict[str, Any]:
        market, answer = self.market, blocking.outcome_json(self.outcome) | super().own_json()
        if market.couples:
            answer["couples"] = couples_json(*placed_couples(self.matching))
        if market.minimums.any():
            answer["closed"] = [market.firms[f] for f in blocking.closed_firms(self.matching)]
        if self.seats is not None:
            from graphkit.questions.audit.findings import pairs_json

            answer |= {"blocking_pairs": pairs_json(self._check), **blocking.joint_blocks_json(self._check)}
            answer["seats"] = self.seats.to_dict()
        return answer | {"follows_lottery": self.outcome.follows_lottery}

    def whole_tables(self) -> dict[str, WholeTable]:
        tables = super().whole_tables()
        if self.market.couples:
            tables["couples"] = couples_table("Couples", *placed_couples(self.matching))
        if self.seats is not None:
            rows = [(phrase,) for phrase in blocking.block_phrases(self._check)]
            tables["blocks"] = WholeTable.of("Blocks", ("What blocks",), rows)
            tables["changes"] = self.seats.seats_in(self.market).whole_table("Seats for stability")
        return tables

    def own_blocks(self) -> list[Block]:
        verdict, *results = super().own_blocks()
        several = f"There may be other stable matchings, and none need be best for every {self.market.words.worker}."
        notes = [JOINT_CHOICES if self.market.couples else "", "" if self.blocks else several]
        return [
            verdict,
            *self._about_blocks(),
            blocking.closed_sentence(self.matching),
            couples_sentence(self.matching),
            *results,
            Note(" ".join(filter(None, notes))),
        ]

    def lottery_note(self) -> Note:
        return super().lottery_note() if self.outcome.follows_lottery else Note(TIES_NOT_BY_LOT)

    def origin(self) -> list[tuple[str, Cell]]:
        return market_origin(self.market, self.tie_break if self.outcome.follows_lottery else None)

    def _verdict(self) -> str:
        if self.blocks:
            return f"{blocking.none_stable_sentence(self.outcome)} It {self._placed()}."
        return f"A stable matching exists. This one {self._placed()}."

    def _about_blocks(self) -> list[Block]:
        if self.seats is None:
            return []
        rest = f"{option('--table blocks', 'to_frame')} lists them all"
        action = action_option(self.seats.action)
        command = option(f"`stabilize {action}`", f"stabilize(market, {action})")
        more = (
            f"To search for longer, use {command}."
            if self.seats.cost is None
            else f"For such a matching, use {command}."
        )
        return [blocking.blocks_table(self._check, self.blocks, rest), f"{self.seats.verdict()} {more}"]


def searched_solution(market: Market, tie_break: TieBreak, clock: Clock) -> SearchedSolution:
    """Seek a stable matching, and if none is found, the seats that give one."""
    outcome = market.kind.outcome(market, tie_break, _SHARE_FOR_THE_MATCHING * clock.limit, clock.report_stage)
    seats = None
    if outcome.blocks:
        from graphkit.questions.stabilize.any_matching import seats_for_stability

        # Added seats can always settle couples. With minimums, only removed ones are sure to.
        action: Action = "both" if market.minimums.any() else "add"
        seats = seats_for_stability(outcome, action, NO_LIMITS, False, clock, tie_break)
        if seats.matching is not None and not seats.changes:
            outcome, seats = Outcome(seats.matching, follows_lottery=not market.has_ties), None
    used = tie_break if market.has_ties else None
    return SearchedSolution(
        matching=outcome.matching, optimal="", mechanism="search", tie_break=used, outcome=outcome, seats=seats
    )
