"""Who may use the files of an embedded store: their owner, and the folder's group if it is shared on purpose.

A folder counts as shared when it has the set-group-ID bit, which makes its files belong to its group. Its other
bits show no purpose, since an ordinary `mkdir` opens a folder to the group and to everybody else.
"""

import os
import stat
from contextlib import suppress
from pathlib import Path

PRIVATE_FILE = 0o600
PRIVATE_FOLDER = 0o700


def file_mode(folder: Path) -> int:
    """The mode of a new file in this store."""
    return PRIVATE_FILE | (_team_rights(folder) & ~stat.S_IXGRP)


def make_scratch_folder(scratch: Path) -> None:
    """Make a folder inside a store. The team may write to it, so that any of them can clear it after a crash."""
    scratch.mkdir(mode=PRIVATE_FOLDER)
    if rights := _team_rights(scratch.parent):
        _set_mode(scratch, PRIVATE_FOLDER | stat.S_ISGID | rights)


def set_readers(new: Path, replaced: Path) -> None:
    """Give a private new file its readers, before it takes the place of `replaced`, which need not exist.

    It keeps the mode and the group that somebody chose for the old file. A mode that lets everybody in was more
    likely left by a umask than chosen, so it is not kept.
    """
    if not replaced.exists() or replaced.stat().st_mode & stat.S_IRWXO:
        _set_mode(new, file_mode(replaced.parent))
        return
    old = replaced.stat()
    if new.stat().st_gid != old.st_gid:
        try:
            os.chown(new, -1, old.st_gid)
        except OSError:
            # The old mode was meant for a group that this file cannot be given.
            _set_mode(new, file_mode(replaced.parent))
            return
    _set_mode(new, stat.S_IMODE(old.st_mode))


def _team_rights(folder: Path) -> int:
    """The folder's bits for its group if it is shared, and otherwise none."""
    mode = folder.stat().st_mode
    if mode & stat.S_ISGID:
        return mode & stat.S_IRWXG
    return 0


def _set_mode(path: Path, mode: int) -> None:
    # Some file systems have no modes. The path was made private, so a failure exposes nothing.
    with suppress(OSError):
        path.chmod(mode)
