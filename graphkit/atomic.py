"""Write a file whole or not at all."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from graphkit.model.errors import InputError


@contextmanager
def replacing(path: str | os.PathLike[str]) -> Iterator[Path]:
    """Yield a scratch path with the same suffix, which takes the place of `path` if the block succeeds.

    A file that is replaced keeps its mode, and until then only its writer can read what will replace it.
    """
    given = Path(path)
    target = given.resolve()
    scratch = target.with_name(f".{os.urandom(6).hex()}.partial{given.suffix}")
    try:
        if given.exists() and not given.is_file():
            # A pipe or a device cannot be renamed over, and a folder must fail as one.
            yield given
            return
        try:
            if target.exists():
                scratch.touch(mode=0o600)
            yield scratch
            if target.exists():
                scratch.chmod(target.stat().st_mode)
            scratch.replace(target)
        finally:
            scratch.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"cannot write {given}: {error.strerror or error}") from error
