"""How ties are broken."""

from dataclasses import dataclass
from numbers import Integral
from typing import Literal, TypeAlias

from graphkit.model.errors import InputError

Ties: TypeAlias = Literal["admit", "lottery"]
"""What becomes of the workers who tie for a firm's last seat: all are admitted, or a lottery chooses."""
TIES: tuple[Ties, ...] = ("admit", "lottery")
LOTTERY_ADMITS_ALL = (
    "{lottery} ties all the applicants of a firm that ranks nobody, so admitting ties together would take every one "
    "of them; give those firms a ranking, or leave ties to the lottery"
)


@dataclass(frozen=True)
class TieBreak:
    """A seeded lottery that breaks ties.

    Tickets depend on the seed and the ids alone, not on row order, the store or who else applied.

    Args:
        seed: A whole number from 0 to 2^64 - 1.
        per_firm: Whether a worker draws a ticket at each firm. Otherwise one ticket serves at all of them.

    Raises:
        InputError: If the seed is out of range.
    """

    seed: int = 0
    per_firm: bool = False

    def __post_init__(self) -> None:
        if not isinstance(self.seed, Integral) or not 0 <= self.seed < 2**64:
            raise InputError(f"the seed must be a whole number from 0 to 2^64 - 1, not {self.seed!r}")
        object.__setattr__(self, "seed", int(self.seed))


DEFAULT_TIE_BREAK = TieBreak()
