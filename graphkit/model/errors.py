"""The errors that graphkit raises on purpose. "No solution" is an answer, never an error."""

from collections.abc import Sequence
from dataclasses import dataclass

FAULTS_SHOWN = 20


class GraphkitError(Exception):
    """Base of every error whose message is meant for the user."""


@dataclass(frozen=True)
class Fault:
    """One thing wrong with the input, and where it is."""

    cause: str
    file: str | None = None
    line: int | None = None

    def __str__(self) -> str:
        where = []
        if self.file:
            where.append(self.file)
        if self.line:
            where.append(f"line {self.line}")
        return f"{', '.join(where)}: {self.cause}" if where else self.cause


class InputError(GraphkitError, ValueError):
    """Bad input. `faults` lists what was found; `total` counts them if only some were kept."""

    def __init__(self, faults: str | Fault | Sequence[Fault], total: int = 0) -> None:
        if isinstance(faults, str):
            faults = Fault(faults)
        self.faults = (faults,) if isinstance(faults, Fault) else tuple(faults)
        self.total = max(total, len(self.faults))
        super().__init__(self.faults, self.total)

    def __str__(self) -> str:
        if self.total == 1:
            return str(self.faults[0])
        lines = [f"  {fault}" for fault in self.faults[:FAULTS_SHOWN]]
        if self.total > len(lines):
            lines.append(f"  and {self.total - len(lines):,} more")
        return "\n".join([f"{self.total:,} faults:", *lines])


class TooLargeError(InputError):
    """The input or the request is past a stated limit."""


class InputWarning(UserWarning):
    """The input was read, but part of it was skipped or had to be interpreted."""


class StoreError(GraphkitError):
    """A store could not do what was asked."""


class SelfCheckError(GraphkitError):
    """An answer failed the check made before returning it: a bug in graphkit, not in the input."""

    def __str__(self) -> str:
        return f"an answer failed its own check and was withheld ({self.args[0]}); please report this bug"


def require_choice(name: str, value: object, choices: Sequence[str]) -> None:
    if value not in choices:
        raise InputError(f"{name} must be one of {', '.join(choices)}, not {value!r}")
