"""The notes, warnings and faults of one act of reading."""

import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

from graphkit.model.errors import FAULTS_SHOWN, Fault, InputError, InputWarning, TooLargeError, require_choice
from graphkit.model.kept_warnings import Basis, KeptWarning
from graphkit.model.market import Market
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
        self._warnings: dict[Fault, Basis | None] = {}
        self._assumed: dict[str, str] = {}
        self._faults: list[Fault] = []
        self._total = 0
        self._too_large = False

    def warn(self, cause: str, file: str | None = None, line: int | None = None, basis: Basis | None = "files") -> None:
        """The market keeps the warning while its `basis` holds. None is for one that bears on no answer."""
        self._warnings.setdefault(Fault(cause, file, line), basis)

    def assume_encoding(self, file: str, assumption: str) -> None:
        if assumption:
            self._assumed[Path(file).name] = assumption

    @property
    def warnings(self) -> list[str]:
        return list(dict.fromkeys(map(str, self._all_warnings())))

    def add_warnings(self, market: Market, *bases: Basis) -> Market:
        """The market with this log's warnings that rest on one of these. It may travel, so they name no folder."""
        added = [
            KeptWarning(basis, str(replace(fault, file=fault.file and Path(fault.file).name)))
            for fault, basis in self._all_warnings().items()
            if basis in bases
        ]
        return _with_warnings(market, (*market.details.warnings, *added))

    def renew_warnings(self, market: Market, *bases: Basis) -> Market:
        """The same, in place of the market's own that rest on them."""
        others = tuple(warning for warning in market.details.warnings if warning.basis not in bases)
        return self.add_warnings(_with_warnings(market, others), *bases)

    def _all_warnings(self) -> dict[Fault, Basis | None]:
        """Files saved together share one warning about their encoding."""
        if not self._assumed:
            return self._warnings
        encoding = Fault(f"read {listed(list(self._assumed))} {next(iter(self._assumed.values()))}")
        return {encoding: "files", **self._warnings}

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


def _with_warnings(market: Market, kept: tuple[KeptWarning, ...]) -> Market:
    return market if kept == market.details.warnings else market.with_details(replace(market.details, warnings=kept))
