"""Markets' parts and graphs on disk. They are private to the user, and always safe to delete.

Parts and notes are checked when they are read back, and any failure is just a miss.

The files hold personal data, so none should outlast its market. They are named after what they hold, which a
market that is damaged or gone can no longer tell. So a small *claim* for each name in each store says which files
are that market's. When a claim ends its files are deleted, and so are all files that nothing claims.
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

from graphkit.store.backend import Record
from graphkit.store.parts import Parts, deserialised, serialised
from graphkit.store.permissions import PRIVATE_FILE, PRIVATE_FOLDER

_CHECK_BYTES = 4
# A file's name begins with labels that say whose it is. Earlier releases share the cache, and use the same names.
_PARTS_FILE = re.compile(r"(?P<labels>[0-9a-f]{64})\.market(\..*)?")
_GRAPH_FILE = re.compile(r"(?P<labels>[0-9a-f]{8}(-[0-9a-f]{8})*)\.graph(\..*)?")


def folder() -> Path:
    if chosen := os.environ.get("GRAPHKIT_CACHE"):
        return Path(chosen).expanduser()
    from platformdirs import user_cache_path

    return user_cache_path("graphkit", appauthor=False)


# ---- Claims


def claim(store: str, record: Record) -> None:
    """Note the market that the store has under this name, and forget any other that it had there before."""
    path = _claim_path(store, record.stored.name)
    labels = {_parts_label(record.content_key), _graph_label(record.key)}
    earlier = _claimed_labels(path)
    if earlier == labels:
        return
    write_privately(path, [" ".join(sorted(labels)).encode()])
    _sweep(ended=earlier - labels)


def forget_absent(store: str, name: str) -> None:
    """Forget a market that somebody else has dropped, if it was ever cached."""
    path = _claim_path(store, name)
    if os.path.exists(path):
        _end_claims([path])


def forget_all_but(store: str, records: list[Record]) -> None:
    """Forget whatever was cached from this store, other than these markets."""
    listed = {_claim_path(store, record.stored.name): record for record in records}
    claims = _files(f"*-{_short_digest(store)}.claim")
    for path in claims:
        if path in listed:
            claim(store, listed[path])
    _end_claims([path for path in claims if path not in listed])


def forget_dropped(name: str) -> None:
    """Forget every market of this name, because one store may have been reached by several addresses."""
    _end_claims(_files(f"{_short_digest(name)}-*.claim"))


def _end_claims(paths: list[Path]) -> None:
    ended: set[str] = set()
    for path in paths:
        ended |= _claimed_labels(path)
        remove(path)
    _sweep(ended)


def _sweep(ended: set[str]) -> None:
    """Delete the parts and graphs that nothing claims, and those with an ended label whoever else claims them."""
    # A claim is written before its files, so listing the files first cannot miss the claim of any of them.
    files = _files("*")
    claimed: set[str] = set()
    for path in _files("*.claim"):
        claimed |= _claimed_labels(path)
    wanted = claimed - ended
    for file in files:
        ours = _PARTS_FILE.fullmatch(file.name) or _GRAPH_FILE.fullmatch(file.name)
        if ours and not wanted.issuperset(ours["labels"].split("-")):
            remove(file)


def _claimed_labels(path: Path) -> set[str]:
    try:
        return set(path.read_text(encoding="ascii").split())
    except (OSError, ValueError):
        return set()


def _claim_path(store: str, name: str) -> Path:
    return folder() / f"{_short_digest(name)}-{_short_digest(store)}.claim"


# ---- Parts


def cached_parts(content_key: str) -> Parts | None:
    try:
        with _parts_path(content_key).open("rb") as file:
            check = file.read(_CHECK_BYTES)
            parts = deserialised(file, os.fstat(file.fileno()).st_size - _CHECK_BYTES)
    except (OSError, ValueError):
        return None
    return parts if check == _check(content_key, parts) else None


def cache_parts(content_key: str, parts: Parts) -> None:
    write_privately(_parts_path(content_key), [_check(content_key, parts), *serialised(parts)])


def _check(content_key: str, parts: Parts) -> bytes:
    """The parts matched their SHA-256 when they were cached, and against damage a CRC is enough, and far quicker."""
    check = zlib.crc32(_digest(content_key).encode())
    for piece in serialised(parts):
        check = zlib.crc32(piece, check)
    return check.to_bytes(_CHECK_BYTES)


def _parts_path(content_key: str) -> Path:
    return folder() / f"{_parts_label(content_key)}.market"


def _parts_label(content_key: str) -> str:
    """The key comes from a store that others can edit, so anything but a SHA-256 must not choose the path."""
    if re.fullmatch("[0-9a-f]{64}", content_key):
        return content_key
    return _digest(content_key)


# ---- Graphs, which `ladybug.graph` builds and checks


def graph_stem(market_keys: Iterable[str]) -> str:
    """How the names of a graph's files begin. It names each market, so that dropping any one finds them."""
    return "-".join(_graph_label(key) for key in market_keys) + ".graph"


def forget_graphs(market_key: str) -> None:
    for file in _files(f"*{_graph_label(market_key)}*.graph*"):
        remove(file)


def _graph_label(market_key: str) -> str:
    return _digest(market_key)[:8]


# ---- Notes, which hold no more than a market's name, sizes, words and fingerprints


def cached_note(subject: str, version: str) -> Any:
    """What `cache_note` recorded about this version of the subject, or None."""
    try:
        seal, _, text = _note_path(subject).read_text(encoding="ascii").partition("\n")
    except (OSError, ValueError):
        return None
    return json.loads(text) if seal == _digest(version + text) else None


def cache_note(subject: str, version: str, value: Any) -> None:
    text = json.dumps(value)
    write_privately(_note_path(subject), [f"{_digest(version + text)}\n{text}".encode()])


def forget_note(subject: str) -> None:
    """Remove the note, and any part of it that a killed writer left."""
    for file in _files(f"{_note_path(subject).name}*"):
        remove(file)


def _note_path(subject: str) -> Path:
    return folder() / f"{_digest(subject)}.note"


# ---- Files. A cache must never stop an answer, so none of these raises.


def write_privately(path: Path, pieces: Iterable[bytes]) -> None:
    """Write a file that only the user can read, whole or not at all."""
    scratch = path.with_name(f"{path.name}.{os.urandom(6).hex()}")
    try:
        path.parent.mkdir(mode=PRIVATE_FOLDER, parents=True, exist_ok=True)
        with open(scratch, "xb", opener=lambda name, flags: os.open(name, flags, PRIVATE_FILE)) as file:
            file.writelines(pieces)
        scratch.replace(path)
    except OSError:
        remove(scratch)


def remove(path: Path) -> None:
    """Remove a file, or the folder in which a graph was being built."""
    with suppress(OSError):
        if path.is_dir():
            import shutil

            shutil.rmtree(path)
        else:
            path.unlink()


def _files(pattern: str) -> list[Path]:
    try:
        return list(folder().glob(pattern))
    except OSError:
        return []


def _digest(text: str) -> str:
    return hashlib.sha256(text.encode(errors="backslashreplace")).hexdigest()


def _short_digest(text: str) -> str:
    return _digest(text)[:16]
