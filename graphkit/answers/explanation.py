"""The answer to `explain`."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple, TypeAlias

from graphkit.answers.seats import changes_phrase
from graphkit.model.description import Block, Described, Note, count, ordinal
from graphkit.model.ties import TieBreak, tie_break_json, tie_break_note

Cause: TypeAlias = Literal[
    "past_cutoff",
    "lottery",
    "tie",
    "no_seats",
    "not_listed",
    "envy",
    "vacancy",
    "placed",
    "not_applied",
    "has_better",
    "has_equal",
]
_WHY: dict[Cause, str] = {
    "past_cutoff": "It has no free seat. It ranks {worker} {priority}, {places} past its cutoff ({cutoff}); {ahead}.",
    "lottery": "The lottery decided: it is full, and {worker} is tied ({priority}) with the last worker it took.",
    "tie": "{worker} is tied ({priority}) with the last worker it took; the lists do not show how that was decided.",
    "no_seats": "It has no seats; {ahead}.",
    "not_listed": "It does not list {worker}.",
    "envy": "{worker} was wronged: it ranks them {priority}, yet took someone it ranks lower.",
    "vacancy": "{worker} was wronged: it lists them, yet left a seat empty.",
    "placed": "{worker} is placed there.",
    "not_applied": "{worker} did not list it.",
    "has_better": "{worker} got a firm they like better.",
    "has_equal": "{worker} got a firm they rank equally.",
}
_QUEUE_NOTE = "Seats needed can differ from the queue: each move frees another seat, which may draw someone away."
_SHOWN = 10


class Refusal(NamedTuple):
    """Why a worker is not at one firm."""

    firm: str
    choice: int | None
    """The worker's rank of the firm."""
    cause: Cause
    priority: int | None
    """The firm's rank of the worker."""
    cutoff: int | None
    places_past_cutoff: int | None
    waiting_ahead: int | None
    """How many who also want the firm stand ahead of the worker, ties in lottery order."""
    changes: Mapping[str, int] | None
    """The fewest seats under which some stable matching has the pair; None if no seats would do."""


@dataclass(frozen=True, kw_only=True)
class Explanation(Described):
    """One worker's outcome, firm by firm."""

    worker: str
    placed_at: str | None
    placed_rank: int | None
    firms: tuple[Refusal, ...]
    tie_break: TieBreak | None

    def to_dict(self) -> dict[str, Any]:
        return {
            "worker": self.worker,
            "placed_at": self.placed_at,
            "placed_rank": self.placed_rank,
            "firms": [r._asdict() | {"changes": None if r.changes is None else dict(r.changes)} for r in self.firms],
            "tie_break": tie_break_json(self.tie_break),
        }

    def describe(self) -> list[Block]:
        if self.placed_at is None:
            verdict = f"{self.worker} has no place" + ("." if self.firms else ", and listed no firm.")
        else:
            choice = f"their {ordinal(self.placed_rank)} choice" if self.placed_rank else "which they did not list"
            verdict = f"{self.worker} is placed at {self.placed_at}, {choice}."
        more = len(self.firms) - _SHOWN
        return [
            verdict,
            *map(self._about, self.firms[:_SHOWN]),
            Note(f"and {more:,} more (name a firm, or use --json)" if more > 0 else ""),
            Note(_QUEUE_NOTE if any(map(_differs_from_queue, self.firms[:_SHOWN])) else ""),
            tie_break_note(self.tie_break),
        ]

    def _about(self, refusal: Refusal) -> str:
        waiting = refusal.waiting_ahead or 0
        why = _WHY[refusal.cause].format(
            worker=self.worker,
            priority=ordinal(refusal.priority or 0),
            cutoff=ordinal(refusal.cutoff or 0),
            places=count(refusal.places_past_cutoff or 0, "place"),
            ahead=f"{count(waiting, 'other is', 'others are')} waiting ahead" if waiting else "they are next in line",
        )
        if refusal.cause == "placed" or refusal.changes is None:
            remedy = ""
        elif refusal.changes:
            remedy = f" What it would take: {changes_phrase(refusal.changes)}."
        else:
            remedy = " A stable matching with the present seats places them there."
        choice = f" ({ordinal(refusal.choice)} choice)" if refusal.choice else ""
        return f"{refusal.firm}{choice}: {why}{remedy}"


def _differs_from_queue(refusal: Refusal) -> bool:
    seats = (refusal.changes or {}).get(refusal.firm, 0)
    return refusal.waiting_ahead is not None and seats != refusal.waiting_ahead + 1
