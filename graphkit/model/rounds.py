"""What the allocation of a later round remembers of the round before."""

from collections.abc import Mapping
from dataclasses import dataclass


@dataclass(frozen=True, kw_only=True)
class Round:
    """It names agents by id, so that it still holds once late applicants join the market."""

    number: int
    """The first match is round 1."""
    before: Mapping[str, tuple[str, str] | None]
    """The firm and pool held coming into this round, for just the workers who now have another.

    A firm without pools has the pool ""."""
