"""Messages name flags on the command line, and arguments in Python."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_on_command_line = ContextVar("on_command_line", default=False)


def option(flag: str, argument: str) -> str:
    """Whichever of the two the reader can use.

    >>> option("--lottery", "lottery=True")
    'lottery=True'
    """
    return flag if _on_command_line.get() else argument


@contextmanager
def command_line() -> Iterator[None]:
    token = _on_command_line.set(True)
    try:
        yield
    finally:
        _on_command_line.reset(token)
