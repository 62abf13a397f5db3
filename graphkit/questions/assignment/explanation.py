"""The answer to `explain` under a best assignment."""

from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple

from graphkit.model.market import Market
from graphkit.model.moves import Move
from graphkit.model.text.audience import option
from graphkit.model.text.description import Block, Cell, Note, WholeTable
from graphkit.model.ties import TieBreak
from graphkit.questions.assignment.answer import NAMES, Assignment, assignment_origin, draw_sentence, minimums_caveat
from graphkit.wording.answer import Answer
from graphkit.wording.columns import TableColumn, firm_columns, table_of
from graphkit.wording.moves import gains_json, gains_sentence, move_columns, moves_json, moves_table, place_and_choice

Cause = Literal["placed", "fixed", "not_applied", "not_listed", "impossible", "unknown", "draw", "others"]

_WITHOUT_A_COST = {
    "placed": "That is their place.",
    "fixed": "The rules fix them elsewhere.",
    "not_applied": "They did not list it.",
    "not_listed": "It does not list them.",
    "impossible": "No assignment within the seats and the rules puts them there.",
    "unknown": "No assignment that puts them there was found in time.",
}


class CostToOthers(NamedTuple):
    """One firm, and what would change in the best assignment that has the worker there."""

    firm: str
    choice: int | None
    cause: Cause
    """`draw` if that assignment is just as good, and `others` if it is not. With any other cause there is none."""
    moves: tuple[Move, ...] = ()
    """Those of the other workers. Of equally good assignments, it is one that moves the fewest."""
    placed_change: int = 0
    """In the number placed, this worker included."""
    proved: bool = True
    """False if time ran out, so that there may be a cheaper way."""


@dataclass(frozen=True, kw_only=True)
class AssignmentExplanation(Answer):
    """One worker's place in a best assignment, and what each other firm would cost the rest."""

    worker: str
    """The worker's id."""
    firms: tuple[CostToOthers, ...]
    """For each firm asked about: its `cause`, the others' `moves`, `placed_change`, and whether that is `proved`."""
    assignment: Assignment = field(repr=False)
    """What `solve` gives."""

    @property
    def placed_at(self) -> str | None:
        """The worker's firm, or None if they have no place."""
        return self.assignment.matching.get(self.worker)

    @property
    def placed_rank(self) -> int | None:
        """Which of their choices that is. It is None if they have no place, or did not list it."""
        return int(self.assignment.matching.worker_ranks[self.market.worker_index(self.worker)]) or None

    @property
    def market(self) -> Market:
        """Internal."""
        return self.assignment.market

    @property
    def tie_break(self) -> TieBreak:
        """Its seed drew among the equally good assignments."""
        return self.assignment.tie_break

    def own_json(self) -> dict[str, Any]:
        return {
            "worker": self.worker,
            "placed_at": self.placed_at,
            "placed_rank": self.placed_rank,
            "mechanism": self.assignment.mechanism,
            "status": self.assignment.status,
            "firms": [
                cost._asdict() | {"moves": moves_json(cost.moves)} | gains_json(cost.moves) for cost in self.firms
            ],
        }

    def own_blocks(self) -> list[Block]:
        market, assignment = self.market, self.assignment
        place = place_and_choice(market, self.worker, self.placed_at, self.placed_rank)
        if self.worker in assignment.left_over:
            place = f"a spare seat at {place}"
        found = "" if assignment.status == "optimal" else " that was found"
        blocks: list[Block] = [
            f"In the {NAMES[assignment.mechanism]}{found}, {market.worker_label(self.worker)} has {place}."
        ]
        for cost in self.firms:
            blocks.append(f"{place_and_choice(market, self.worker, cost.firm, cost.choice)}: {self._why(cost)}")
            blocks.append(moves_table(market, "", cost.moves))
        if market.kind.placing.fills_spare_seats and any(cost.moves for cost in self.firms):
            blocks.append(Note("These moves are counted before those left over are put in spare seats."))
        return blocks

    def lottery_note(self) -> Note:
        return Note(draw_sentence(self.tie_break))

    def origin(self) -> list[tuple[str, Cell]]:
        return assignment_origin(self.assignment)

    def whole_tables(self) -> dict[str, WholeTable]:
        market, costs = self.market, self.firms
        by_firm: list[TableColumn] = [
            *firm_columns(market, [cost.firm for cost in costs]),
            ("Choice", lambda: [cost.choice for cost in costs]),
            ("Cause", lambda: [cost.cause for cost in costs]),
            ("Why", lambda: [self._why(cost) for cost in costs]),
        ]
        moves = [move for cost in costs for move in cost.moves]
        given = firm_columns(market, [cost.firm for cost in costs for _ in cost.moves], "If given")
        return {
            "firms": table_of(market.words.Firms, len(costs), by_firm),
            "moves": table_of("Moves", len(moves), [*given, *move_columns(market, moves)]),
        }

    def _why(self, cost: CostToOthers) -> str:
        if cost.cause == "impossible":
            return f"{_WITHOUT_A_COST[cost.cause]} {minimums_caveat(self.market)}".strip()
        if cost.cause in _WITHOUT_A_COST:
            return _WITHOUT_A_COST[cost.cause]
        if cost.cause == "draw":
            verdict = "An assignment that puts them there is just as good, so the draw decided."
        elif cost.placed_change < 0:
            verdict = f"Putting them there places {-cost.placed_change:,} fewer in all."
        elif cost.proved:
            verdict = "Putting them there costs the others more than it gains, by this mechanism's measure."
        else:
            verdict = "They could be put there."
        others = f"Of the others, {gains_sentence(self.market, cost.moves)}" if cost.moves else "Nobody else moves."
        doubt = f" This is not proved the least: try a longer {option('--time-limit', 'time_limit')}."
        return f"{verdict} {others}{'' if cost.proved else doubt}"
