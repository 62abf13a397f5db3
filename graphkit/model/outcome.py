"""What seeking a stable matching gives, in a market that may have none."""

from __future__ import annotations

from typing import TYPE_CHECKING, NamedTuple

if TYPE_CHECKING:  # A kind gives an outcome, and a matching's market holds that kind.
    from graphkit.model.matching import Matching


class Outcome(NamedTuple):
    """The defaults are those of deferred acceptance, which always ends in a stable matching."""

    matching: Matching
    """It keeps to the lists, seats and minimums, and has the fewest blocks of any that was found."""
    blocks: int = 0
    """As an audit counts them: a single worker with a firm, a couple with one entry, or a closed firm."""
    least_blocks: int = 0
    """It is proved that no matching has fewer, however the ties are broken."""
    follows_lottery: bool = True
    """False if the lottery that was asked for led to no stable matching, and ties were settled in another way."""
    is_too_large: bool = False
    """Whether no exact search for a stable matching was tried, for the market's size. Time may have been left."""

    @property
    def stable_exists(self) -> bool | None:
        """None if none was found, but one is not ruled out."""
        if self.blocks == 0:
            return True
        return False if self.least_blocks else None
