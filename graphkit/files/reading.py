"""One act of reading: its options, and the notes, warnings and faults that it gathers."""

import os
import warnings
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Literal, TypeAlias

import numpy as np
from numpy.typing import NDArray

from graphkit.model.description import listed
from graphkit.model.errors import FAULTS_SHOWN, Fault, InputError, TooLargeError, require_choice

AnyPath: TypeAlias = str | os.PathLike[str]
DecimalMark: TypeAlias = Literal["point", "comma"]
LoaderSource: TypeAlias = AnyPath | Mapping[str, Any] | None
Rows: TypeAlias = Sequence[int] | NDArray[np.integer[Any]]


class InputWarning(UserWarning):
    """The input was read, but part of it was skipped or had to be interpreted."""


@dataclass(frozen=True)
class Place:
    """Where some rows came from. Their lines are worked out only when a message needs them."""

    file: str
    lines: Callable[[Sequence[int]], Sequence[int | None]]
    delimiter: str = ""
    """Empty unless the source is delimited text, where it hints at the decimal mark."""

    def through(self, origin: Rows) -> "Place":
        """The place of derived rows, where row `i` came from row `origin[i]`."""
        return replace(self, lines=lambda rows: self.lines([int(origin[row]) for row in rows]))

    def mention(self, row: int) -> str:
        line = self.lines([row])[0]
        return f"on line {line}" if line else "earlier"


class Reading:
    """Faults are gathered until `check`, so that one run reports many."""

    def __init__(
        self,
        *,
        loader: LoaderSource = None,
        encoding: str | None = None,
        decimal: DecimalMark | None = None,
        lottery: bool = False,
    ) -> None:
        from graphkit.files.loaders import open_loader

        if decimal is not None:
            require_choice("the decimal mark", decimal, ("point", "comma"))
        self.encoding, self.decimal, self.lottery = encoding, decimal, lottery
        self.notes: list[str] = []
        self.files_used: list[str] = []
        """Of a folder's files, those that make up the market."""
        self._warnings: list[str] = []
        self._assumed: dict[str, str] = {}
        self._faults: list[Fault] = []
        self._total = 0
        self._too_large = False
        self.loader = open_loader(loader)

    def warn(self, cause: str, file: str | None = None, line: int | None = None) -> None:
        message = str(Fault(cause, file, line))
        if message not in self._warnings:
            self._warnings.append(message)

    def assume_encoding(self, file: str, assumption: str) -> None:
        if assumption:
            self._assumed[Path(file).name] = assumption

    @property
    def warnings(self) -> list[str]:
        """Files saved together share one warning about their encoding."""
        if not self._assumed:
            return self._warnings
        return [f"read {listed(list(self._assumed))} {next(iter(self._assumed.values()))}", *self._warnings]

    def warn_rows(self, place: Place, rows: Rows, cause: Callable[[int], str]) -> None:
        """One warning, about the first of the rows."""
        if len(rows):
            first = int(rows[0])
            more = f" ({len(rows) - 1:,} more like it)" if len(rows) > 1 else ""
            self.warn(cause(first) + more, place.file, place.lines([first])[0])

    def reject(self, place: Place, rows: Rows, cause: Callable[[int], str], *, too_large: bool = False) -> None:
        """A fault for each of the rows."""
        if len(rows):
            shown = [int(row) for row in rows[:FAULTS_SHOWN]]
            faults = [Fault(cause(r), place.file, n) for r, n in zip(shown, place.lines(shown), strict=True)]
            self.add((TooLargeError if too_large else InputError)(faults, len(rows)))

    def add(self, error: InputError) -> None:
        # A table that serves both sides is looked at twice.
        fresh = [fault for fault in error.faults if fault not in self._faults]
        if fresh:
            self._faults += fresh
            self._total += error.total - len(error.faults) + len(fresh)
            self._too_large |= isinstance(error, TooLargeError)

    def check(self) -> None:
        if self._faults:
            files = list(dict.fromkeys(fault.file for fault in self._faults))
            faults = sorted(self._faults, key=lambda fault: (files.index(fault.file), fault.line or 0))
            raise (TooLargeError if self._too_large else InputError)(faults, self._total)

    @contextmanager
    def gathering(self) -> Iterator[None]:
        """Report a fault that stops the reading together with those found before it."""
        try:
            yield
        except InputError as error:
            self.add(error)
        self.check()

    def issue_warnings(self) -> None:
        """For the library's public functions; the warnings point at their caller."""
        for message in self.warnings:
            warnings.warn(message, InputWarning, stacklevel=3)
