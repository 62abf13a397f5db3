"""Fallback offers: entries that the rules put after a worker's own list, and that are none of their choices."""

from dataclasses import dataclass

from graphkit.model.types import Ints, frozen

FALLBACK = "fallback"
"""What answers call such a place, and the name of its class of priority."""


@dataclass(frozen=True, eq=False)
class Fallback:
    """By worker: where their own list ends, and whether all the entries after it are there."""

    choices: Ints
    """How many firms they listed. An entry of a higher rank is a fallback."""
    is_unfinished: Ints
    """1 if there may be more firms to try. A large market builds those entries only when an outcome needs them."""
    names_for_workers: tuple[str, ...] = ()
    """What the rules call the workers' side, such as "pupil", so that they read the same when more are built."""

    def __post_init__(self) -> None:
        for name in ("choices", "is_unfinished"):
            object.__setattr__(self, name, frozen(getattr(self, name)))

    @property
    def is_whole(self) -> bool:
        return not self.is_unfinished.any()
