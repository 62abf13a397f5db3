"""What a kind gives to the exact model."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from graphkit.kinds.exact.options import Options
from graphkit.model.types import Flags

if TYPE_CHECKING:
    from graphkit.kinds.exact.placements import Placements

Excuses: TypeAlias = Callable[[int], list[Any]]
"""Gives, for a claim, the literals that would each let its firm turn it away though it has a seat for it."""


class Prospects(NamedTuple):
    """What is known so far of every stable matching that is sought."""

    lowest: NDArray[Any]
    """By firm: its fewest seats."""
    highest: NDArray[Any]
    may_be_held: Flags
    """By claim."""
    is_held: Flags
    """By claim: it is surely held."""
    presses: Flags
    """By claim: it is held, or else it blocks unless its own firm would turn it away."""


class Terms:
    """A kind's rules beyond lists, seats and couples, which `Options` holds already. These defaults add none."""

    def __init__(self, options: Options) -> None:
        self.options = options

    def has_no_excuse(self, prospects: Prospects) -> Flags:
        """By claim: only a lack of seats could turn it away. Where that is in doubt, say False."""
        return np.ones(len(self.options.firm), dtype=bool)

    def may_be_taken(self, prospects: Prospects) -> Flags:
        """By claim: these rules may let it be held. Where that is in doubt, say True."""
        return np.ones(len(self.options.firm), dtype=bool)

    def state(self, placements: Placements) -> Excuses:
        """Add the limits of these rules to the model, and any blocks of their own."""
        return lambda claim: []
