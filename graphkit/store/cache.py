"""Markets' arrays and graphs on disk. Private to the user, and always safe to delete.

Nothing here is trusted: what is read back is checked, and any failure is just a miss.
"""

import hashlib
import json
import os
import re
import zlib
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from typing import Any

from graphkit.store.parts import Parts, deserialised, serialised

_CHECK_BYTES = 4


def cached_parts(content_key: str) -> Parts | None:
    try:
        with _market_path(content_key).open("rb") as file:
            check = file.read(_CHECK_BYTES)
            parts = deserialised(file, os.fstat(file.fileno()).st_size - _CHECK_BYTES)
    except (OSError, ValueError):
        return None
    return parts if check == _check(content_key, parts) else None


def cache_parts(content_key: str, parts: Parts) -> None:
    _write(_market_path(content_key), [_check(content_key, parts), *serialised(parts)])


def forget_parts(content_key: str) -> None:
    _remove(_market_path(content_key))


def graph_stem(market_keys: Iterable[str]) -> str:
    """How the names of a graph's files begin. It names each market, so that dropping any one finds them."""
    return "-".join(_digest(key)[:8] for key in market_keys) + ".graph"


def forget_graphs(market_key: str) -> None:
    with suppress(OSError):
        for file in folder().glob(f"*{_digest(market_key)[:8]}*.graph*"):
            file.unlink(missing_ok=True)


def cached_note(subject: str, version: str) -> Any:
    """What `cache_note` recorded about this version of the subject, or None."""
    try:
        seal, _, text = _note_path(subject).read_text(encoding="ascii").partition("\n")
    except (OSError, ValueError):
        return None
    return json.loads(text) if seal == _digest(version + text) else None


def cache_note(subject: str, version: str, value: Any) -> None:
    text = json.dumps(value)
    _write(_note_path(subject), [f"{_digest(version + text)}\n{text}".encode()])


def forget_note(subject: str) -> None:
    _remove(_note_path(subject))


def folder() -> Path:
    if chosen := os.environ.get("GRAPHKIT_CACHE"):
        return Path(chosen).expanduser()
    from platformdirs import user_cache_path

    return user_cache_path("graphkit", appauthor=False)


def _check(content_key: str, parts: Parts) -> bytes:
    """The parts matched their SHA-256 when they were cached, and against damage a CRC is enough, and far quicker."""
    check = zlib.crc32(_digest(content_key).encode())
    for piece in serialised(parts):
        check = zlib.crc32(piece, check)
    return check.to_bytes(_CHECK_BYTES)


def _market_path(content_key: str) -> Path:
    # The key comes from a store that others can edit, so it must not choose the folder.
    return folder() / f"{re.sub('[^0-9a-f]', '', content_key)}.market"


def _note_path(subject: str) -> Path:
    return folder() / f"{_digest(subject)}.note"


def _digest(text: str) -> str:
    return hashlib.sha256(text.encode(errors="backslashreplace")).hexdigest()


def _write(path: Path, parts: Iterable[bytes]) -> None:
    scratch = path.with_name(f"{path.name}.{os.urandom(6).hex()}")
    try:
        path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
        with open(scratch, "xb", opener=lambda name, flags: os.open(name, flags, 0o600)) as file:
            file.writelines(parts)
        scratch.replace(path)
    except OSError:
        with suppress(OSError):
            scratch.unlink()


def _remove(path: Path) -> None:
    """Remove the file, and any part of it that a killed writer left."""
    with suppress(OSError):
        for file in path.parent.glob(f"{path.name}*"):
            file.unlink(missing_ok=True)
