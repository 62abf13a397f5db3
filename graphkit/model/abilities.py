"""What questions need of a market, and the features of a market that stand in their way."""

from enum import Enum, auto
from typing import NamedTuple

REFUSAL = "{question} cannot honour this market's {description}, so it gives no answer"


class Ability(Enum):
    """What a question may need beyond lists and seats."""

    STABILITY = auto()
    """It is defined which matchings are stable, so the market can be solved and checked."""
    PROPOSING = auto()
    """Deferred acceptance ends in a stable matching, whichever side proposes."""
    ASSIGNMENT = auto()
    """Capacities, quotas, minimums, couples and `Kind.placing` are all that limit who may be placed where."""
    LISTS_ALONE = auto()
    """The firms' lists and capacities decide everything."""
    REDUCTION = auto()
    """There is a plain market with the same stable matchings, at least while family links stay as they are."""
    WHOLE_REDUCTION = auto()
    """That plain market needs no earlier result, and holds for any seats."""
    CONSTRAINTS = auto()
    """Where there is no reduction, a pair's stability can be stated in an exact model whose seats are variables."""
    ANY_GOAL = auto()
    """That model takes any goal, and not only a pair."""
    GROWTH = auto()
    """Each pool chooses by itself, and more seats never hurt a worker. A plan can do with that for a reduction."""
    PLAIN_FILES = auto()
    """A document or a folder of tables can state all of it."""


ALWAYS_STABLE = frozenset({Ability.STABILITY, Ability.PROPOSING})


class Feature(NamedTuple):
    """Something that a market has beyond plain lists."""

    name: str
    """As `Market.rules` gives it."""
    description: str
    """For a refusal."""
    allows: frozenset[Ability]
    way_out: tuple[str, str] = ("", "")
    """How a refusal ends, for the command line and for Python, if the user can switch the feature off."""
