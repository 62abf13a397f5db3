"""The answer to `solve` for the largest stable matching."""

from dataclasses import dataclass
from typing import Any

from graphkit.model.text.audience import option
from graphkit.model.text.description import Block, Cell, Note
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
        return super().to_dict() | {
            "status": self.status,
            "value": self.value,
            "upper_bound": self.upper_bound,
            "placed_by_lottery": self.placed_by_lottery,
        }

    def own_blocks(self) -> list[Block]:
        verdict, *rest = super().own_blocks()
        return [verdict, self._against_the_lottery(), *rest]

    def lottery_note(self) -> Note:
        if self.tie_break is None or not self._gain:
            return super().lottery_note()
        return Note(
            f"Ties were settled to place the most, not by lot, so tied {self.market.words.workers} do "
            "not have equal chances. Other matchings may be as large, and another run may give one of them."
        )

    def origin(self) -> list[tuple[str, Cell]]:
        # A matching that places more than the lottery did was not made by it.
        return market_origin(self.market, None if self._gain else self.tie_break)

    @property
    def _gain(self) -> int:
        return self.value - self.placed_by_lottery

    def _against_the_lottery(self) -> str:
        if self.tie_break is None:
            return "No list has a tie, so every stable matching places the same number."
        if self.status == "optimal":
            proof = "No stable matching places more, however the ties are settled."
        else:
            proof = (
                f"It is not proved the largest: none places more than {self.upper_bound:,}, and a longer "
                f"{option('--time-limit', 'time_limit')} may narrow the gap."
            )
        compared = f"{self._gain:,} more than" if self._gain else "as many as"
        return f"That is {compared} the lottery of seed {self.tie_break.seed} places. {proof}"

    def _verdict(self) -> str:
        return f"The largest stable matching {'' if self.status == 'optimal' else 'found '}{self._placed()}."
