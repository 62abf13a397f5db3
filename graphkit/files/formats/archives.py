"""Files that were packed with gzip or zip. A small one may unpack to any size, so that is limited first."""

import gzip
import io
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO

from graphkit.model.errors import Fault, InputError
from graphkit.textfiles.size_limits import MAX_FILE_BYTES, MAX_PACKING, SMALL_BYTES, require_within

_DAMAGE = (OSError, EOFError, zlib.error, zipfile.BadZipFile, NotImplementedError, RuntimeError, ValueError)
_BLOCK = 1 << 22


def gunzipped(data: bytes, file: str) -> bytes:
    with _unpacking(file):
        return _within_limit(gzip.GzipFile(fileobj=io.BytesIO(data)), len(data), file)


def member_names(archive: Path) -> list[str]:
    """Its files at any depth, less those that macOS adds."""
    with _unpacking(str(archive)), zipfile.ZipFile(archive) as opened:
        return sorted(m.filename for m in opened.infolist() if not m.is_dir() and "__MACOSX" not in m.filename)


def member(archive: Path, name: str) -> bytes:
    file = f"{archive}/{name}"
    with _unpacking(file), zipfile.ZipFile(archive) as opened, opened.open(name) as stream:
        return _within_limit(stream, archive.stat().st_size, file)


@contextmanager
def _unpacking(file: str) -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except _DAMAGE as error:
        raise InputError(Fault(f"cannot be unpacked: {error!s:.200}", file)) from None


def _within_limit(stream: IO[bytes] | gzip.GzipFile, packed_size: int, file: str) -> bytes:
    most = min(MAX_FILE_BYTES, max(SMALL_BYTES, packed_size * MAX_PACKING))
    unpacked = io.BytesIO()
    while block := stream.read(_BLOCK):
        unpacked.write(block)
        require_within(unpacked.tell(), most, "bytes unpacked", file)
    return unpacked.getvalue()
