"""The answer to `match_pair`."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from graphkit.answers.seats import (
    SeatChange,
    changes_phrase,
    changes_table,
    gains_sentence,
    moves_json,
    moves_table,
)
from graphkit.model.description import Block, count, listed, ordinal
from graphkit.model.market import Market
from graphkit.model.matching import Matching, Move
from graphkit.model.ties import tie_break_note
from graphkit.model.types import FrozenMap

_ROWS = 5


@dataclass(frozen=True, kw_only=True)
class PairAnswer(SeatChange):
    """What it takes to place `worker` at `firm`."""

    market: Market = field(repr=False)
    worker: str
    firm: str
    firm_before: str | None
    """The worker's firm in the market's worker-optimal matching."""
    moves: tuple[Move, ...] = field(default=(), repr=False)
    """How `matching` differs from the market's worker-optimal matching."""
    worker_proposing: bool | None = None
    """Whether worker-proposing deferred acceptance gives the pair after the changes."""
    firm_proposing: bool | None = None
    workers_in_the_way: tuple[str, ...] = field(default=(), repr=False)
    """Workers whom the firm prefers, and who would want its seat; best first."""
    firms_in_the_way: Mapping[str, int] = field(default_factory=FrozenMap)
    """Firms that the worker prefers, with the seats there that the worker could claim."""
    instead: Mapping[str, int] | None = None
    """Without a solution: the fewest seats that would do, were there no limits. None if no seats would."""
    baseline: Matching | None = field(default=None, repr=False, compare=False)
    """Internal: the matching that `moves` start from; None when only the cost was asked for."""

    @cached_property
    def matching(self) -> Matching | None:
        """The proof: of the stable matchings with the pair after the changes, the best for the workers."""
        if self.baseline is None:
            return None
        firm_of = self.baseline.firm_of.copy()
        for move in self.moves:
            placed = -1 if move.after is None else self.market.firm_index(move.after)
            firm_of[self.market.worker_index(move.worker)] = placed
        return Matching(self.market.with_changes(self.changes), firm_of)

    def to_dict(self) -> dict[str, Any]:
        answer = {"worker": self.worker, "firm": self.firm, **super().to_dict()}
        if self.baseline is not None:
            answer["moves"] = moves_json(self.moves)
            answer |= {"worker_proposing": self.worker_proposing, "firm_proposing": self.firm_proposing}
        if self.instead is not None:
            answer["instead"] = dict(self.instead)
        return answer | {
            "workers_in_the_way": list(self.workers_in_the_way),
            "firms_in_the_way": dict(self.firms_in_the_way),
        }

    def describe(self) -> list[Block]:
        blocks = self._without_solution() if self.cost is None else self._with_solution()
        return [*blocks, tie_break_note(self.tie_break)]

    def _with_solution(self) -> list[Block]:
        worker, firm = self.worker, self.firm
        if self.firm_before == firm and not self.changes:
            return [
                f"No seat needs to change: the worker-optimal matching places {worker} at {firm}.",
                self._algorithms(),
            ]
        if self.changes:
            verdict = f"To place {worker} at {firm}, {changes_phrase(self.changes)}. {self.proof_sentence()}"
        else:
            verdict = f"No seat needs to change: another stable matching already places {worker} at {firm}."
        blocks: list[Block] = [verdict, f"{self._situation()} {self._in_the_way()}".strip()]
        if len(self.changes) > 1:
            blocks.append(changes_table(self.market, self.changes, _ROWS))
        if self.baseline is not None:
            # The pair comes first, then those who lose, since they are what a decision has to weigh.
            moves = sorted(self.moves, key=lambda move: (move.worker != worker, move.gain))
            blocks += [moves_table(gains_sentence(moves), moves, _ROWS), self._algorithms()]
        return blocks

    def _without_solution(self) -> list[Block]:
        pair = f"{self.worker} at {self.firm}"
        if self.status == "unknown":
            verdict = f"Not settled: no way to place {pair} within the limits is known. {self.proof_sentence()}"
        elif self.instead is None:
            return [
                f"No change of seats can place {pair}: {self.reason}.",
                "A pair can be matched only if each lists the other, so a list would have to change.",
            ]
        else:
            verdict = f"{self.means} cannot place {pair}: {self.reason}."
        instead = self.instead or {}
        signs = {seats > 0 for seats in instead.values()}
        action = "both" if len(signs) > 1 else "add" if True in signs else "delete"
        how = "with no limits" if self.action in (action, "both") else f"--action {action}"
        return [
            verdict,
            f"{self._situation()} {self._in_the_way()}".strip(),
            f"What would work instead ({how}): {changes_phrase(instead)}.",
            changes_table(self.market, instead, _ROWS) if len(instead) > 1 else "",
        ]

    def _situation(self) -> str:
        market = self.market
        w, f = market.worker_index(self.worker), market.firm_index(self.firm)

        def choice(firm: str) -> str:
            return f"their {ordinal(market.worker_lists.rank_of(w, market.firm_index(firm)) or 0)} choice"

        outcome = f"leaves {self.worker} without a place"
        if self.firm_before is not None:
            outcome = f"places {self.worker} at {self.firm_before}, {choice(self.firm_before)}"
        return (
            f"With the present seats, the worker-optimal matching {outcome}. "
            f"{self.firm} is {choice(self.firm)}; it has "
            f"{count(int(market.capacity[f]), 'seat')} and ranks them {ordinal(market.firm_lists.rank_of(f, w) or 0)}."
        )

    def _in_the_way(self) -> str:
        sentences = []
        if self.workers_in_the_way:
            sentences.append(
                f"Simply placing {self.worker} there would shut out "
                f"{count(len(self.workers_in_the_way), 'worker')} with higher priority "
                f"({listed(self.workers_in_the_way, 3)})."
            )
        if self.firms_in_the_way:
            better = listed(list(self.firms_in_the_way), 3)
            sentences.append(f"If placed there, {self.worker} could claim a seat at {better}, which they prefer to it.")
        return " ".join(sentences)

    def _algorithms(self) -> str:
        if self.baseline is None:
            return ""
        run = "Running the match again" if self.changes else "Running the match"
        if self.worker_proposing and self.firm_proposing:
            return f"{run} gives this pair whether workers or firms propose."
        if self.worker_proposing or self.firm_proposing:
            yes, no = ("workers", "firms") if self.worker_proposing else ("firms", "workers")
            return f"{run} gives this pair if {yes} propose, but not if {no} do."
        return f"{run} would not give this pair, whichever side proposes: this stable matching has to be chosen."
