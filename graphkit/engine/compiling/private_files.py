"""Files that no other user can have written. Loading a kernel runs what its file says, so it must be one of those.

Each function takes the cache folder, which the user chose, and the names that lead from it to a file or folder.
"""

import os
import stat
import sys
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from pathlib import Path

from graphkit.atomic import replacing


def is_private(cache: Path, names: Sequence[str]) -> bool:
    try:
        with _opened(cache, names):
            return True
    except OSError:
        return False


def read_private(cache: Path, names: Sequence[str]) -> bytes:
    """Raises `PermissionError` if another user could have written it."""
    with _opened(cache, names) as file, open(file, "rb", closefd=isinstance(file, Path)) as stream:
        return stream.read()


def write_private(cache: Path, names: Sequence[str], content: bytes) -> None:
    """Whatever the umask. Raises `PermissionError` if a folder on the way is open to other users."""
    path = cache.joinpath(*names)
    for folder in reversed(path.parents):
        if not folder.exists():
            folder.mkdir(mode=0o700, exist_ok=True)
    with _opened(cache, names[:-1]):
        path.unlink(missing_ok=True)  # or the new file would take over its permissions
        with replacing(path) as scratch:
            scratch.touch(mode=0o600)
            scratch.write_bytes(content)


@contextmanager
def _opened(cache: Path, names: Sequence[str]) -> Iterator[int | Path]:
    """What `open` takes to read it. Each name is opened inside the folder just checked, so none can be swapped."""
    if sys.platform == "win32":
        # Python cannot read Windows's permissions, which keep other users out of the home folder.
        path = cache.joinpath(*names).resolve(strict=True)
        if not path.is_relative_to(Path.home().resolve()):
            raise PermissionError(f"{path} is outside the home folder")
        yield path
        return
    with ExitStack() as closing:
        opened = os.open(cache, os.O_RDONLY | os.O_DIRECTORY)
        closing.callback(os.close, opened)
        mode = os.fstat(opened).st_mode
        if mode & stat.S_IWOTH and not mode & stat.S_ISVTX:  # in a sticky folder such as /tmp, ours stay ours
            raise PermissionError(f"anybody could change {cache}")
        for name in names:
            opened = os.open(name, os.O_RDONLY | os.O_NOFOLLOW | os.O_NONBLOCK, dir_fd=opened)
            closing.callback(os.close, opened)
            status = os.fstat(opened)
            if status.st_uid not in (os.geteuid(), 0) or status.st_mode & (stat.S_IWGRP | stat.S_IWOTH):
                raise PermissionError(f"another user could change {name} in {cache}")
        yield opened
