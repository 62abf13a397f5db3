"""The notes, warnings and faults of one act of reading."""

import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from graphkit.model.errors import FAULTS_SHOWN, Fault, InputError, InputWarning, TooLargeError, require_choice
from graphkit.model.text.description import listed
from graphkit.textfiles.place import DecimalMark, Place, Rows


class FaultLog:
    """Faults are gathered until `check`, so that one run reports many."""

    def __init__(self, *, encoding: str | None = None, decimal: DecimalMark | None = None) -> None:
        if decimal is not None:
            require_choice("the decimal mark", decimal, ("point", "comma"))
        self.encoding, self.decimal = encoding, decimal
        self.notes: list[str] = []
        self.files_used: list[str] = []
        """Of a folder's files, those that make up the market."""
        self.sheets_named: list[str] = []
        """Those that are to be read even if they are hidden."""
        self.sheets_hidden: list[str] = []
        """Those that were passed over for that reason."""
        self.kept_open: dict[Path, dict[tuple[Any, ...], Any]] = {}
        """What was made of each file that will be read again. The readings of one command may share it."""
        self._warnings: list[str] = []
        self._assumed: dict[str, str] = {}
        self._faults: list[Fault] = []
        self._total = 0
        self._too_large = False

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
            self.warn(cause(first) + more, place.file_of(first), place.lines([first])[0])

    def reject(self, place: Place, rows: Rows, cause: Callable[[int], str], *, too_large: bool = False) -> None:
        """A fault for each of the rows."""
        if len(rows):
            shown = [int(row) for row in rows[:FAULTS_SHOWN]]
            faults = [Fault(cause(r), place.file_of(r), n) for r, n in zip(shown, place.lines(shown), strict=True)]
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
