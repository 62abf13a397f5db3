"""The answer to `solve` for an egalitarian or minimum-regret matching."""

from dataclasses import dataclass
from typing import Any

from graphkit.model.text.description import Block
from graphkit.questions.solve.answer import Solution


@dataclass(frozen=True, kw_only=True)
class EvenSolution(Solution):
    """An egalitarian or minimum-regret matching, with its score."""

    value: int
    """The sum, or the largest, of both sides' ranks over the matched pairs."""

    def to_dict(self) -> dict[str, Any]:
        return super().to_dict() | {"value": self.value}

    def own_blocks(self) -> list[Block]:
        verdict, *rest = super().own_blocks()
        score = "Both sides' ranks sum to" if self.optimal == "egalitarian" else "The worst rank on either side is"
        rivals = "that this lottery allows (ranks as submitted)" if self.tie_break else "of the market"
        return [verdict, f"{score} {self.value:,}, the least of any stable matching {rivals}.", *rest]
