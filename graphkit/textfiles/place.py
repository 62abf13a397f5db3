"""Where rows came from, for the messages that name a file and a line."""

import os
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal, TypeAlias

import numpy as np
from numpy.typing import NDArray

DecimalMark: TypeAlias = Literal["point", "comma"]
AnyPath: TypeAlias = str | os.PathLike[str]
Rows: TypeAlias = Sequence[int] | NDArray[np.integer[Any]]


@dataclass(frozen=True)
class Place:
    """Where some rows came from. Their lines are worked out only when a message needs them."""

    file: str
    lines: Callable[[Sequence[int]], Sequence[int | None]]
    delimiter: str = ""
    """Empty unless the source is delimited text, where it hints at the decimal mark."""
    decimal: DecimalMark | None = None
    """If a plan states it."""
    files: Callable[[int], str] | None = None
    """The file of each row, if they come from several."""

    def file_of(self, row: int) -> str:
        return self.files(row) if self.files else self.file

    def through(self, origin: Rows) -> "Place":
        """The place of derived rows, where row `i` came from row `origin[i]`."""
        return replace(
            self,
            lines=lambda rows: self.lines([int(origin[row]) for row in rows]),
            files=(lambda row: self.file_of(int(origin[row]))) if self.files else None,
        )

    def followed_by(self, size: int, other: "Place") -> "Place":
        """The place of these rows, of which there are `size`, and then of the other's."""

        def lines(rows: Sequence[int]) -> list[int | None]:
            early, late = [row for row in rows if row < size], [row - size for row in rows if row >= size]
            own, others = iter(self.lines(early) if early else ()), iter(other.lines(late) if late else ())
            return [next(own if row < size else others) for row in rows]

        return replace(
            self, lines=lines, files=lambda row: self.file_of(row) if row < size else other.file_of(row - size)
        )

    def mention(self, row: int) -> str:
        line = self.lines([row])[0]
        return f"on line {line}" if line else "earlier"
