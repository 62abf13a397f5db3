"""How ties are broken."""

from dataclasses import dataclass
from numbers import Integral
from typing import Any

from graphkit.model.description import Note
from graphkit.model.errors import InputError


@dataclass(frozen=True)
class TieBreak:
    """A seeded lottery: one ticket a worker for all firms, or with `per_firm` one at each firm.

    Tickets depend on the seed and the ids alone, not on row order, the store or who else applied.
    """

    seed: int = 0
    per_firm: bool = False

    def __post_init__(self) -> None:
        if not isinstance(self.seed, Integral) or not 0 <= self.seed < 2**64:
            raise InputError(f"the seed must be a whole number from 0 to 2^64 - 1, not {self.seed!r}")
        object.__setattr__(self, "seed", int(self.seed))


DEFAULT_TIE_BREAK = TieBreak()


def tie_break_json(used: TieBreak | None) -> dict[str, Any] | None:
    """The `tie_break` key of an answer: null when the market has no ties to break."""
    return None if used is None else {"seed": used.seed, "per_firm": used.per_firm}


def tie_break_note(used: TieBreak | None) -> Note:
    if used is None:
        return Note("")
    lottery = "a separate lottery for each list" if used.per_firm else "one lottery"
    return Note(f"Ties were broken by {lottery} (seed {used.seed}); another seed may give another answer.")
