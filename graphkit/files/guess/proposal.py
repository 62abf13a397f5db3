"""What the guesser hands over."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

from graphkit.model.errors import InputError


class Spare(NamedTuple):
    """A table that the plan makes no use of."""

    name: str
    where: dict[str, Any]
    """The keys with which a plan would open it."""
    headings: list[str]


@dataclass
class Proposal:
    stated: dict[str, Any]
    """A plan as it would be written in a file. Where there is a doubt, it holds the first of the possibilities."""
    doubts: list[InputError] = field(default_factory=list)
    spare: list[Spare] = field(default_factory=list)
    rests_on_cells: bool = False
    """Whether no heading confirms some part of it, so that the user should see a sample of the result."""
