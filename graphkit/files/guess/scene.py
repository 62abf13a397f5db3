"""A guess at how a table holds one side's lists, and what is known when it is made."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from enum import IntEnum
from typing import Literal

from graphkit.files.guess.evidence.cells import Known
from graphkit.files.guess.evidence.choices import Choices
from graphkit.files.guess.headers import Fits, Header
from graphkit.files.guess.matrices import Matrix
from graphkit.files.vocabulary import ORDERING, Agent


class Sureness(IntEnum):
    BY_DEFAULT = 0
    """The table seems to be the other side's, and serves only if this side has nothing else."""
    FROM_CELLS = 1
    NUMBERS = 2
    """Any table of numbers looks a little like a matrix."""
    FROM_HEADINGS = 3


@dataclass(frozen=True)
class ListsGuess:
    header: Header
    side: Agent
    rows: Agent
    """Whose ids run down a wide table or a matrix."""
    sureness: Sureness
    roles: Mapping[str, Fits] = field(default_factory=dict)
    """What the columns are, where the headings alone do not say."""
    choices: Choices | None = None
    matrix: Matrix | None = None
    """A wide table has one too, if its choices could as well be scores."""
    is_assumed: bool = False
    """Nothing says whose lists these are."""

    @property
    def shape(self) -> Literal["long", "wide", "matrix"]:
        return "wide" if self.choices else "matrix" if self.matrix else "long"

    def names(self, side: Agent) -> Collection[str]:
        """The ids of one side in the first rows, whatever the shape."""
        if side != self.rows and self.choices:
            return self.choices.names(self.header)
        if side != self.rows and self.matrix:
            return self.matrix.labels.values()
        return self.header.sample(self.header.best(side)[:1])

    def columns(self) -> list[int]:
        """Those of the choices or of the matrix."""
        return list(self.choices.positions if self.choices else self.matrix.labels if self.matrix else ())


@dataclass(frozen=True)
class Scene:
    """What is known when a table is looked at."""

    tables: Sequence[Header]
    seats: Header | None
    firms: Known
    workers: Known | None = None
    is_side_known: bool = False
    is_last_resort: bool = False
    """Whether to read whole tables for evidence, even those named for the other side."""

    def partners_of(self, side: Agent) -> Known | None:
        return self.firms if side == "worker" else self.workers

    def others(self, header: Header) -> list[Header]:
        return [other for other in self.tables if other is not header]

    def listers(self, header: Header) -> list[Header]:
        """The other tables that seem to hold the firms' lists, and so refer to workers."""
        inputs = [other for other in self.others(header) if not other.looks_like_result]
        return [other for other in inputs if other.has("firm") or other is self.seats or other.side_in_name == "firm"]


def ordering(header: Header, side: Agent, without: Sequence[str] = ()) -> list[str]:
    """The roles of the columns that order one side's lists, the weightiest first."""
    present = [role for role in ORDERING if header.has(role) and role not in without]

    def among(*roles: str) -> list[str]:
        return [role for role in roles if role in present]

    if side == "worker":
        return among("worker_rank", "rank", "score", "priority", "firm_rank")[:1]
    ranks, classes = among("firm_rank", "rank")[:1], among("priority", "score")
    if any(map(header.is_own, classes)) and not any(map(header.is_own, ranks)):
        ranks = []
    return [*(ranks or classes), *among("lottery")] or among("worker_rank")
