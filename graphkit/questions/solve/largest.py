"""The answer to `solve` for the largest stable matching."""

from dataclasses import dataclass
from typing import Any

from graphkit.model.audience import option
from graphkit.model.description import Block, Cell, Note
from graphkit.model.types import Status
from graphkit.questions.solve.answer import Solution
from graphkit.wording.results import market_origin


@dataclass(frozen=True, kw_only=True)
class LargestSolution(Solution):
    """A matching that no pair blocks under the ties as given, with as many placed as the search could."""

    status: Status
    """`optimal` if no stable matching places more, else `feasible`."""
    upper_bound: int
    """No stable matching places more."""
    placed_by_lottery: int
    """How many `solve` places under `tie_break`, from which the search starts."""

    @property
    def value(self) -> int:
        """How many it places."""
        return len(self.matching)

    def to_dict(self) -> dict[str, Any]:
        keys = ("status", "value", "upper_bound", "placed_by_lottery")
        return super().to_dict() | {key: getattr(self, key) for key in keys}

    def describe(self) -> list[Block]:
        verdict, *rest, by_lottery = super().describe()
        if self.tie_break is None:
            return [verdict, "No list has a tie, so every stable matching places the same number.", *rest]
        gain = self.value - self.placed_by_lottery
        proof = "No stable matching places more, however the ties are settled."
        if self.status != "optimal":
            proof = (
                f"It is not proved the largest: none places more than {self.upper_bound:,}, and a longer "
                f"{option('--time-limit', 'time_limit')} may narrow the gap."
            )
        return [
            verdict,
            f"That is {f'{gain:,} more than' if gain else 'as many as'} the lottery of seed {self.tie_break.seed} "
            f"places. {proof}",
            *rest,
            Note(
                f"Ties were settled to place the most, not by lot, so tied {self.matching.market.words.workers} do "
                "not have equal chances. Other matchings may be as large, and another run may give one of them."
            )
            if gain
            else by_lottery,
        ]

    def origin(self) -> list[tuple[str, Cell]]:
        return market_origin(self.matching.market, self.tie_break if self.value == self.placed_by_lottery else None)

    def _verdict(self) -> str:
        return f"The largest stable matching {'' if self.status == 'optimal' else 'found '}{self._placed()}."
