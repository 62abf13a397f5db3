"""The market in which an allocation is judged, for a market of any kind."""

from graphkit.model.matching import Matching
from graphkit.model.ties import TieBreak


def as_judged(allocation: Matching, tie_break: TieBreak, previous: Matching | None = None) -> Matching:
    """The allocation in the market where it should be stable: its round's, or for a first match its own.

    The round before is `previous`, or else the one that it remembers.
    """
    if previous is None and allocation.round is None:
        return allocation
    from graphkit.kinds.rounds.holding import in_its_round

    return in_its_round(allocation, tie_break, previous)
