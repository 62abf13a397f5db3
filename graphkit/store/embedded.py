"""The embedded store: a folder with one Parquet file a market.

A published file is never written to. A writer takes the folder's lock, builds a file in a scratch folder,
and renames it into place.

graphkit 0.1.0 sees only files of format 1, so it may store a market of its own under a name that a record has.
The record hides that namesake, and never removes it. A file of format 1 is removed only when it is the market
being dropped, or when the record says that it took the place of that very file.
"""

import hashlib
import os
import re
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, TypeVar

from graphkit.model.errors import StoreError
from graphkit.model.types import Progress, no_progress
from graphkit.store import cache, permissions
from graphkit.store.backend import (
    ATTACHMENT_TYPES,
    Attachment,
    AttachmentType,
    Contents,
    DamagedError,
    Opened,
    Record,
    Rows,
)
from graphkit.store.ladybug import format1_file
from graphkit.store.parts import Parts

T = TypeVar("T")
_RECORD, _FORMAT_1 = ".parquet", ".lbug"
_FILE_NAME = re.compile(r"[a-z0-9_]*-[0-9a-f]{16}\.(?:parquet|lbug)")
_SCRATCH = ".graphkit-scratch"
_LOCK = ".graphkit-lock"
_ATTEMPTS = 20
_RENAME_PAUSE_SECONDS = 0.25


class EmbeddedBackend:
    shares_one_graph = False

    def __init__(self, folder: Path) -> None:
        if folder.exists() and not folder.is_dir():
            raise StoreError(f"{folder} is a file; the embedded store is a folder")
        self._folder = folder
        self.location = str(folder)

    def records(self) -> tuple[list[Record], list[str]]:
        files = [p for p in self._folder.iterdir() if _FILE_NAME.fullmatch(p.name)] if self._folder.exists() else []
        records, unreadable = [], []
        for path in sorted({file.with_suffix(_RECORD) for file in files}):
            try:
                if record := self._record_at(path):
                    records.append(record)
            except StoreError as error:
                unreadable.append(str(error))
            if path.exists() and (older := path.with_suffix(_FORMAT_1)).exists():
                unreadable.append(
                    f"{older} is in format 1, and {path.name} has taken its name; "
                    "to reach it, copy the newer market to another name and then drop that market"
                )
        return records, unreadable

    def record(self, name: str) -> Record | None:
        return self._record_at(self._path(name))

    def read(self, name: str, reader: Callable[[Opened | None], T]) -> T:
        return self._read_at(self._path(name), reader)[0]

    def write(
        self, contents: Contents, parts: Parts, check: Callable[[Opened | None], None], progress: Progress
    ) -> None:
        from graphkit.store.attachments import attachment_parts
        from graphkit.store.record_file import write_record

        record, _, attachments = contents
        path, label = self._path(record.stored.name), f"Storing {record.stored.name}"
        nodes = {
            attachment_type: [attachment.node for attachment in contents.of_type(attachment_type)]
            for attachment_type in ATTACHMENT_TYPES
        }

        def groups() -> Iterator[tuple[str, Parts]]:
            total = 1 + len(attachments)
            yield "", parts
            progress(label, 1, total)
            for done, attachment in enumerate(attachments, 2):
                yield attachment.key, attachment_parts(attachment)
                progress(label, done, total)

        with self._locked(progress) as scratch:
            self._read_at(path, check)
            _remove_superseded(path)
            replaced = _current(path)
            supersedes = _file_digest(replaced) if replaced.suffix == _FORMAT_1 else None
            write_record(scratch, record, nodes, groups(), supersedes)
            self._publish(scratch, path, record)
            if supersedes is not None:
                _remove(replaced)

    def edit(
        self,
        name: str,
        attachment_type: AttachmentType,
        added: Attachment | None,
        outgoing: Callable[[Opened | None], str | None],
    ) -> None:
        def rewrite(opened: Opened | None) -> Record:
            key = outgoing(opened)
            assert opened is not None
            if opened.record.digest:
                _rewrite(opened, opened.record, path, scratch, added, key)
            else:
                _rewrite_format_1(opened, _current(path), scratch, attachment_type, added, key)
            return opened.record

        path = self._path(name)
        if not _current(path).exists():
            outgoing(None)
        with self._locked(no_progress) as scratch:
            record = self._read_at(path, rewrite)[0]
            self._publish(scratch, _current(path), record)
            cache.forget_graphs(record.key)

    def relabel(self, name: str, relabelled: Callable[[Opened | None], Record]) -> None:
        def rewrite(opened: Opened | None) -> Record:
            record = relabelled(opened)
            assert opened is not None
            _rewrite(opened, record, path, scratch, None, None)
            return record

        path = self._path(name)
        with self._locked(no_progress) as scratch:
            self._publish(scratch, path, self._read_at(path, rewrite)[0])

    def drop(self, name: str, progress: Progress) -> None:
        path = self._path(name)
        with self._locked(progress):
            _remove_superseded(path)
            _remove(_current(path))

    def query(self, markets: Sequence[Opened], text: str, parameters: Mapping[str, Any], progress: Progress) -> Rows:
        from graphkit.store.ladybug.graph import query

        return query(markets, text, parameters, progress)

    def edits(self, contents: Contents) -> list[str]:
        """The graph is only a cache."""
        return []

    def close(self) -> None:
        """Nothing stays open between calls."""

    def _path(self, name: str) -> Path:
        # The hash keeps names apart on any file system; the rest is for people.
        readable = re.sub("[^a-z0-9]+", "_", name.lower())[:40]
        return self._folder / f"{readable or '_'}-{hashlib.sha256(name.encode()).hexdigest()[:16]}{_RECORD}"

    def _record_at(self, path: Path) -> Record | None:
        """From the cache if this very file was seen before, which saves importing Arrow."""
        file = _current(path)
        version = file_version(file)
        node = cache.cached_note(str(file), version) if version else None
        # graphkit 0.2.0 shares the cache, and leaves the series out of its notes.
        if node and "series" in node:
            return Record.of(node)
        record, version = self._read_at(path, lambda opened: None if opened is None else opened.record)
        if record is not None and version is not None:
            cache.cache_note(str(file), version, record.node())
        return record

    def _read_at(self, path: Path, reader: Callable[[Opened | None], T]) -> tuple[T, str | None]:
        """Needs no lock: once open, a file stays as it is, even if another takes its name."""
        for _ in range(_ATTEMPTS):
            file, reading = _current(path), False
            version = file_version(file)
            if version is None and file == path:
                return reader(None), None
            try:
                with _opened(file) as opened:
                    if file_version(file) == version:
                        reading = True
                        if self._path(opened.record.stored.name) != path:
                            raise DamagedError(f"{file} was renamed: it holds {opened.record.stored.name!r}")
                        return reader(opened), version
            except (StoreError, FileNotFoundError):
                if reading or (version and file_version(file) == version):
                    raise
        raise StoreError(f"{path} keeps being replaced; try again")

    @contextmanager
    def _locked(self, progress: Progress) -> Iterator[Path]:
        """Shut out other writers, and yield an empty, private scratch file that is discarded afterwards."""
        import shutil

        from filelock import FileLock, Timeout

        scratch = self._folder / _SCRATCH
        try:
            self._folder.mkdir(mode=permissions.PRIVATE_FOLDER, parents=True, exist_ok=True)
            lock = FileLock(self._folder / _LOCK, mode=permissions.file_mode(self._folder))
            try:
                lock.acquire(timeout=0)
            except Timeout:
                progress("Waiting for another command to finish writing", 0, None)
                lock.acquire()
            try:
                shutil.rmtree(scratch, ignore_errors=True)  # what a killed writer left
                permissions.make_scratch_folder(scratch)
                file = scratch / "market"
                file.touch(mode=permissions.PRIVATE_FILE)
                yield file
            finally:
                shutil.rmtree(scratch, ignore_errors=True)
                lock.release()
        except (OSError, RuntimeError) as error:
            reason = _why_a_write_failed(error)
            raise StoreError(f"cannot write to {self._folder}, so nothing was changed: {reason}") from error

    def _publish(self, scratch: Path, path: Path, record: Record) -> None:
        with scratch.open("rb+") as file:
            os.fsync(file.fileno())
        permissions.set_readers(scratch, _current(path))
        format1_file.remove_side_files(path)
        _patiently(lambda: scratch.replace(path))
        with suppress(OSError):  # not every system can sync a folder
            folder = os.open(self._folder, os.O_RDONLY)
            try:
                os.fsync(folder)
            finally:
                os.close(folder)
        if version := file_version(path):
            cache.cache_note(str(path), version, record.node())


def file_version(path: Path) -> str | None:
    """Differs between any two states of a file: Ladybug's first page has a random id, and a record's last its key."""
    try:
        with path.open("rb") as file:
            status, ends = os.fstat(file.fileno()), hashlib.sha256(file.read(4096))
            file.seek(max(0, status.st_size - 4096))
            ends.update(file.read())
    except FileNotFoundError:
        return None
    except OSError as error:
        raise StoreError(f"cannot read {path}: {error.strerror}") from error
    return f"{status.st_ino} {status.st_size} {status.st_mtime_ns} {ends.hexdigest()}"


def _why_a_write_failed(error: Exception) -> str:
    reason = getattr(error, "strerror", None) or str(error)
    # Ladybug's own words would be about the file just discarded, with a stale errno.
    if re.search("Cannot (write to|read from) file|File too large|No space left", reason):
        return "a write fell short; is the disk full?"
    return reason


def _current(path: Path) -> Path:
    """The file of format 1, if that is all there is. An upgrade adds the record before it removes that."""
    older = path.with_suffix(_FORMAT_1)
    return older if not path.exists() and older.exists() else path


@contextmanager
def _opened(path: Path) -> Iterator[Opened]:
    if path.suffix == _FORMAT_1:
        with format1_file.opened(path) as older:
            yield older
        return
    from graphkit.store.record_file import RecordFile

    with path.open("rb") as stream:
        yield RecordFile(stream, path)


def _rewrite(
    opened: Opened,
    record: Record,
    file: Path,
    scratch: Path,
    added: Attachment | None,
    outgoing: str | None,
) -> None:
    from graphkit.store.attachments import attachment_parts
    from graphkit.store.record_file import write_record

    nodes = {each: [node for node in opened.nodes(each) if node["key"] != outgoing] for each in ATTACHMENT_TYPES}
    staying = ["", *(node["key"] for each in ATTACHMENT_TYPES for node in nodes[each])]

    def groups() -> Iterator[tuple[str, Parts]]:
        yield from ((key, opened.parts(key)) for key in staying)
        if added:
            yield added.key, attachment_parts(added)

    if added:
        nodes[added.type].append(added.node)
    write_record(scratch, record, nodes, groups(), _supersedes(file))


def _rewrite_format_1(
    opened: Opened,
    file: Path,
    scratch: Path,
    attachment_type: AttachmentType,
    added: Attachment | None,
    outgoing: str | None,
) -> None:
    import shutil

    from graphkit.store.attachments import read_attachment

    # To remove one attachment, all of its type are cleared and the others are written again.
    written = []
    if outgoing is not None:
        written = [
            read_attachment(opened, attachment_type, node)
            for node in opened.nodes(attachment_type)
            if node["key"] != outgoing
        ]
    if added is not None:
        written.append(added)
    shutil.copyfile(file, scratch)
    format1_file.attach(scratch, opened.record.key, attachment_type, written, alone=outgoing is not None)


def _remove_superseded(path: Path) -> None:
    """Remove the file of format 1 that an upgrade or a replacement left beside this record when it was killed."""
    older = path.with_suffix(_FORMAT_1)
    if path.exists() and older.exists():
        superseded = _supersedes(path)
        if superseded is not None and superseded == _file_digest(older):
            _remove(older)


def _supersedes(path: Path) -> str | None:
    """The digest of the file of format 1 that this record took the place of. A damaged record vouches for none."""
    from graphkit.store.record_file import RecordFile

    try:
        with path.open("rb") as stream:
            return RecordFile(stream, path).supersedes
    except DamagedError:
        return None


def _file_digest(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def _remove(path: Path) -> None:
    _patiently(lambda: path.unlink(missing_ok=True))
    format1_file.remove_side_files(path)
    cache.forget_note(str(path))


def _patiently(change: Callable[[], object]) -> None:
    """Windows will not replace or remove a file while a reader has it open."""
    for _ in range(_ATTEMPTS):
        with suppress(PermissionError):
            change()
            return
        time.sleep(_RENAME_PAUSE_SECONDS)
    change()
