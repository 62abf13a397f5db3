"""`stabilize` with no allocation: the least change of seats after which some matching is stable."""

from dataclasses import dataclass, field
from typing import Any

from graphkit.engine.clock import Clock
from graphkit.kinds.constraints import PlacementGoal, constraints_of
from graphkit.model.limits import Limits
from graphkit.model.outcome import Outcome
from graphkit.model.text.description import Block, Note, WholeTable
from graphkit.model.ties import TieBreak
from graphkit.model.types import Action
from graphkit.questions.seats.changes import changed_seats
from graphkit.questions.seats.constrained import least_seats, with_no_limits
from graphkit.questions.stabilize.answer import StabilizeAnswer
from graphkit.search.constrained_seats import ConstrainedSearch
from graphkit.search.seat_limits import SeatLimits
from graphkit.wording.blocking import closed_sentence, outcome_json
from graphkit.wording.changed_seats import ChangedSeats
from graphkit.wording.couples import couples_sentence
from graphkit.wording.lottery import tie_break_note
from graphkit.wording.results import matching_json, placements_table
from graphkit.wording.seat_change import SeatChange, action_option


@dataclass(frozen=True, kw_only=True)
class SeatsForStability(StabilizeAnswer):
    """What it takes for a market to have a stable matching. Its `allocation` is the nearest with the present seats."""

    present: Outcome = field(repr=False)
    """Internal: what was found with the present seats."""
    instead: ChangedSeats | None = field(default=None, repr=False)
    """Internal: without a solution, a change that works with any action and no limits."""

    def judges_an_allocation(self) -> bool:
        """Internal."""
        return False

    def own_json(self) -> dict[str, Any]:
        answer = SeatChange.own_json(self) | {"before": outcome_json(self.present)}
        if self.instead is not None:
            answer["instead"] = dict(self.instead.changes)
        return answer if self.matching is None else answer | matching_json(self.matching)

    def whole_tables(self) -> dict[str, WholeTable]:
        tables = {"changes": self.seats_in(self.market).whole_table()}
        return tables if self.matching is None else tables | {"workers": placements_table(self.matching)}

    def own_blocks(self) -> list[Block]:
        if self.matching is None:
            how = f"{action_option('both')}, with no limits"
            return [
                self.verdict(),
                f"What would work instead ({how}): {self.instead.phrase()}." if self.instead else "",
            ]
        market, seats = self.market, self.seats_in(self.market)
        placed = (
            f"The stable matching places {len(self.matching):,} of {market.words.count_workers(len(market.workers))}."
        )
        results = [placed, closed_sentence(self.matching), couples_sentence(self.matching)]
        return [self.verdict(), seats.table() if len(seats) > 1 else "", " ".join(filter(None, results))]

    def verdict(self) -> str:
        """Internal."""
        seats = self.seats_in(self.market)
        if self.status == "unknown":
            return f"No seats that give a stable matching are known. {self.proof_sentence()}"
        if self.status == "infeasible":
            return f"{self.means_within_limits} cannot give a stable matching: {self.reason}."
        if len(seats):
            return f"For a stable matching, {seats.phrase()}. {self.proof_sentence()}"
        return "No seat needs to change: the market has a stable matching."

    def lottery_note(self) -> Note:
        if self.tie_break is None or (self.present.stable_exists and self.present.follows_lottery):
            return tie_break_note(self.tie_break)
        return Note("Ties were taken as given: this holds over every way of breaking them, and follows no one lottery.")


def seats_for_stability(
    present: Outcome, action: Action, limits: Limits, fair: bool, clock: Clock, tie_break: TieBreak
) -> SeatsForStability:
    """`present` is what was found with the market's own seats."""
    market = present.matching.market
    allowed = SeatLimits.by_pool(market, action, limits)
    given: dict[str, Any] = {"allocation": present.matching, "keep_all": False, "present": present}
    if present.stable_exists:
        return SeatsForStability(
            status="optimal",
            action=action,
            fair=fair,
            cost=0,
            matching=present.matching,
            tie_break=tie_break if market.has_ties else None,
            limits=limits,
            has_pools=market.seat_table.is_divided,
            words=market.words,
            **given,
        )
    constraints = constraints_of(market, tie_break, PlacementGoal.any_matching(market))
    search = ConstrainedSearch(constraints, needs_a_change=present.stable_exists is False)
    least = least_seats(search, allowed, fair, clock, lambda: "with any such seats, every matching is blocked")
    instead = with_no_limits(search, clock) if least.found.status == "infeasible" else None
    return SeatsForStability(
        matching=least.matching,
        instead=None if instead is None else changed_seats(constraints, instead),
        **given,
        **least.fields,
    )
