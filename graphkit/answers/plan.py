"""The answers to `plan` and `place_everyone`."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Literal, TypeAlias

from graphkit.answers.seats import SeatChange, changes_phrase, changes_table, gains_sentence, moves_json
from graphkit.model.description import Block, Described, Note, Table, count, listed
from graphkit.model.market import Market
from graphkit.model.matching import Matching, Move
from graphkit.model.ties import TieBreak, tie_break_json, tie_break_note

PlanGoal: TypeAlias = Literal["ranks", "placed"]
_RANK_SUM = "The rank sum adds up which choice each worker gets: 1 for a first choice, 2 for a second, and so on."
_ROWS = 6


@dataclass(frozen=True, kw_only=True)
class Plan(Described):
    """Seats to add within a budget, and what they achieve."""

    status: Literal["optimal", "feasible"]
    goal: PlanGoal
    budget: int
    cost: int
    changes: Mapping[str, int]
    value: int
    """The rank sum, or the number placed."""
    value_before: int
    bound: int
    """Proved: no plan has a better value."""
    matching: Matching = field(repr=False)
    moves: tuple[Move, ...] = field(repr=False)
    seat_values: Mapping[str, int] = field(repr=False)
    """What one more seat at each firm, alone, would gain; best first."""
    curve: tuple[tuple[int, int], ...] = field(repr=False)
    """The best value found at each cost up to the budget. Each is attainable, and not proved best."""
    tie_break: TieBreak | None

    @property
    def gap(self) -> float:
        """The share of the greatest conceivable gain that the plan may be missing; 0 when it is optimal."""
        return abs(self.value - self.bound) / max(1, abs(self.value_before - self.bound))

    def to_dict(self) -> dict[str, Any]:
        plain = ("status", "goal", "budget", "cost", "value", "value_before", "bound", "gap")
        return {
            **{key: getattr(self, key) for key in plain},
            "changes": dict(self.changes),
            "moves": moves_json(self.moves),
            "seat_values": dict(self.seat_values),
            "curve": [{"cost": cost, "value": value} for cost, value in self.curve],
            "tie_break": tie_break_json(self.tie_break),
        }

    def describe(self) -> list[Block]:
        measure = "the workers' rank sum" if self.goal == "ranks" else "the number placed"
        gain = abs(self.value - self.value_before)
        verdict = f"With a budget of {self.budget:,}, {changes_phrase(self.changes)}: {measure} "
        verdict += f"goes from {self.value_before:,} to {self.value:,}." if gain else f"stays at {self.value:,}."
        proof = "No plan within the limits does better."
        if self.status == "feasible":
            proof = (
                f"It is the best plan found, not proved best: it gains {gain:,}, and the proof so far only rules out "
                f"gains above {abs(self.bound - self.value_before):,} (a gap of {self.gap:.1%})."
            )
        unit = "Ranks gained" if self.goal == "ranks" else "More placed"
        valued = [(firm, value) for firm, value in self.seat_values.items() if value]
        before = self.matching.market.with_changes({firm: -seats for firm, seats in self.changes.items()})
        return [
            f"{verdict} {proof}",
            changes_table(before, self.changes, _ROWS),
            gains_sentence(self.moves),
            Table.cut("The value of a single extra seat", ("Firm", unit), valued, len(valued), shown=_ROWS - 1),
            Note(_RANK_SUM if self.goal == "ranks" else ""),
            tie_break_note(self.tie_break),
        ]


@dataclass(frozen=True, kw_only=True)
class PlacingPlan(SeatChange):
    """Seats to add so that nobody who could be placed is left unmatched."""

    market: Market = field(repr=False)
    matching: Matching | None = field(default=None, repr=False)
    moves: tuple[Move, ...] = field(default=(), repr=False)
    unplaceable: tuple[str, ...] = field(repr=False)
    """Workers with no acceptable firm, whom no seats can place."""

    def to_dict(self) -> dict[str, Any]:
        placed = {} if self.matching is None else {"value": len(self.matching), "moves": moves_json(self.moves)}
        return super().to_dict() | placed | {"unplaceable": list(self.unplaceable)}

    def describe(self) -> list[Block]:
        everyone = "everyone who has an acceptable firm" if self.unplaceable else "everyone"
        if self.status == "infeasible":
            verdict = f"Adding seats within the limits cannot place {everyone}: {self.reason}."
        elif self.status == "unknown":
            verdict = f"Not settled. {self.proof_sentence()}"
        elif self.changes:
            verdict = f"To place {everyone}, {changes_phrase(self.changes)}. {self.proof_sentence()}"
        else:
            verdict = f"No seat needs to be added: {everyone} is placed already."
        left_out = f"No firm is acceptable for {count(len(self.unplaceable), 'worker')}: {listed(self.unplaceable)}."
        return [
            verdict,
            changes_table(self.market, self.changes),
            gains_sentence(self.moves) if self.changes else "",
            Note(left_out if self.unplaceable else ""),
            tie_break_note(self.tie_break),
        ]
