"""Markets' arrays on disk, under their fingerprints. Private to the user, and always safe to delete.

Nothing here is trusted: what is read back is hashed again, and any failure is just a miss.
"""

import hashlib
import json
import os
import re
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from graphkit.model.lists import Lists
from graphkit.model.market import Market
from graphkit.model.types import Ints


def cached_market(fingerprint: str) -> Market | None:
    try:
        market = _parsed(_market_path(fingerprint).read_bytes())
    except (OSError, ValueError, IndexError):
        return None
    return market if market.fingerprint == fingerprint else None


def cache_market(market: Market) -> None:
    text = "\0".join((*market.workers, *market.firms, "")).encode()
    arrays = [np.array([len(market.workers), len(market.firms)]), market.capacity]
    for lists in (market.worker_lists, market.firm_lists):
        arrays += [lists.start, lists.partner, lists.rank]
    _write(_market_path(market.fingerprint), [*(a.astype("<i4", copy=False).data for a in arrays), text])


def forget_market(fingerprint: str) -> None:
    _remove(_market_path(fingerprint))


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


def _parsed(content: bytes) -> Market:
    offset = 0

    def take(length: int) -> Ints:
        nonlocal offset
        if length < 0:
            raise ValueError("negative length")
        array = np.frombuffer(content, dtype="<i4", count=length, offset=offset)
        offset += array.nbytes
        return array

    def take_lists(agents: int) -> Lists:
        start = take(agents + 1)
        return Lists(start, take(int(start[-1])), take(int(start[-1])))

    workers, firms = take(2).tolist()
    capacity, worker_lists, firm_lists = take(firms), take_lists(workers), take_lists(firms)
    ids = content[offset:].decode().split("\0")
    return Market(tuple(ids[:workers]), tuple(ids[workers:-1]), capacity, worker_lists, firm_lists)


def _folder() -> Path:
    if chosen := os.environ.get("GRAPHKIT_CACHE"):
        return Path(chosen).expanduser()
    from platformdirs import user_cache_path

    return user_cache_path("graphkit", appauthor=False)


def _market_path(fingerprint: str) -> Path:
    # The fingerprint comes from a store that others can edit, so it must not choose the folder.
    return _folder() / f"{re.sub('[^0-9a-f]', '', fingerprint)}.market"


def _note_path(subject: str) -> Path:
    return _folder() / f"{_digest(subject)}.note"


def _digest(text: str) -> str:
    return hashlib.sha256(text.encode(errors="backslashreplace")).hexdigest()


def _write(path: Path, parts: Iterable[bytes | memoryview]) -> None:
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
