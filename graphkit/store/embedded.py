"""The embedded store: a folder with one Ladybug file a market.

A published file is never written to, because Ladybug gives a reader beside a writer garbage. A writer
takes the folder's lock, builds or copies a file in a scratch folder, and renames it into place.
"""

import hashlib
import os
import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TypeVar

from graphkit.model.errors import StoreError
from graphkit.model.types import Progress, no_progress
from graphkit.store import cache
from graphkit.store.backend import Attachment, DamagedError, Graph, Kind, Load, Record
from graphkit.store.embedded_file import opened

T = TypeVar("T")
_FILE_NAME = re.compile(r"[a-z0-9_]*-[0-9a-f]{16}\.lbug")
_SCRATCH = ".graphkit-scratch"
_LOCK = ".graphkit-lock"
_READ_ATTEMPTS = 20


class EmbeddedBackend:
    shares_one_graph = False

    def __init__(self, folder: Path) -> None:
        if folder.exists() and not folder.is_dir():
            raise StoreError(f"{folder} is a file; the embedded store is a folder")
        self._folder = folder
        self.location = str(folder)

    def records(self) -> tuple[list[Record], list[str]]:
        records, unreadable = [], []
        for path in sorted(self._folder.iterdir()) if self._folder.exists() else ():
            try:
                if _FILE_NAME.fullmatch(path.name) and (record := self._record_at(path)):
                    records.append(record)
            except StoreError as error:
                unreadable.append(str(error))
        return records, unreadable

    def record(self, name: str) -> Record | None:
        return self._record_at(self._path(name))

    def read(self, name: str, reader: Callable[[Graph | None], T]) -> T:
        return self._read_at(self._path(name), reader)[0]

    def write(self, load: Load, check: Callable[[Graph | None], None]) -> None:
        record, path = load.record, self._path(load.record.stored.name)
        with self._locked(load.progress) as scratch:
            self._read_at(path, check)
            load.written(0)
            with opened(scratch, writing=True, rows=load.rows) as file:
                for part in ("market", "allocation", "poset"):
                    file.run(f"create_{part}_tables")
                file.run("create_market", **record.node())
                for name, table in load.tables:
                    file.write_table(name, table, record.key)
                    load.written(len(table))
                    del table  # before the next one is built
                for attachment in load.attachments:
                    file.attach(attachment, record.key)
                    load.written(sum(map(len, attachment.tables.values())))
                file.run("checkpoint")
            self._publish(scratch, path, record)

    def edit(
        self, name: str, kind: Kind, added: Attachment | None, outgoing: Callable[[Graph | None], str | None]
    ) -> None:
        import shutil

        from graphkit.store.attachments import read_attachment

        def plan(graph: Graph | None) -> tuple[Record, list[Attachment] | None]:
            key = outgoing(graph)
            assert graph is not None
            staying = (read_attachment(graph, kind, node) for node in graph.nodes(kind) if node["key"] != key)
            return graph.record, None if key is None else list(staying)

        path = self._path(name)
        if not path.exists():
            outgoing(None)
        with self._locked(no_progress) as scratch:
            record, staying = self._read_at(path, plan)[0]
            shutil.copyfile(path, scratch)
            with opened(scratch, writing=True) as file:
                if staying is not None:
                    # Deleting rows is far slower than dropping their tables and writing the others again.
                    file.run(f"drop_{kind}_tables")
                    file.run(f"create_{kind}_tables")
                for attachment in filter(None, (*(staying or ()), added)):
                    file.attach(attachment, record.key)
                file.run("checkpoint")
            self._publish(scratch, path, record)

    def drop(self, name: str, progress: Progress) -> None:
        path = self._path(name)
        with self._locked(progress):
            path.unlink(missing_ok=True)
            _remove_side_files(path)
            cache.forget_note(str(path))

    def close(self) -> None:
        """Nothing stays open between calls."""

    def _path(self, name: str) -> Path:
        # The hash keeps names apart on any file system; the rest is for people.
        readable = re.sub("[^a-z0-9]+", "_", name.lower())[:40]
        return self._folder / f"{readable or '_'}-{hashlib.sha256(name.encode()).hexdigest()[:16]}.lbug"

    def _record_at(self, path: Path) -> Record | None:
        """From the cache if this very file was seen before, which saves starting Ladybug."""
        version = _version(path)
        if version is None:
            return None
        if node := cache.cached_note(str(path), version):
            return Record.of(node)
        record, version = self._read_at(path, lambda graph: None if graph is None else graph.record)
        if record is not None and version is not None:
            cache.cache_note(str(path), version, record.node())
        return record

    def _read_at(self, path: Path, reader: Callable[[Graph | None], T]) -> tuple[T, str | None]:
        """Needs no lock: once open, a file stays as it is, even if another takes its name."""
        for _ in range(_READ_ATTEMPTS):
            version, reading = _version(path), False
            if version is None:
                return reader(None), None
            try:
                with opened(path) as file:
                    if _version(path) == version:
                        reading = True
                        if self._path(file.record.stored.name) != path:
                            raise DamagedError(f"{path} was renamed: it holds {file.record.stored.name!r}")
                        return reader(file), version
            except StoreError:
                if reading or _version(path) == version:
                    raise
        raise StoreError(f"{path} keeps being replaced; try again")

    @contextmanager
    def _locked(self, progress: Progress) -> Iterator[Path]:
        """Shut out other writers, and yield the path of a scratch file that is discarded afterwards."""
        import shutil

        from filelock import FileLock, Timeout

        scratch, lock = self._folder / _SCRATCH, FileLock(self._folder / _LOCK)
        try:
            self._folder.mkdir(mode=0o700, parents=True, exist_ok=True)
            try:
                lock.acquire(timeout=0)
            except Timeout:
                progress("Waiting for another command to finish writing", 0, None)
                lock.acquire()
            try:
                shutil.rmtree(scratch, ignore_errors=True)  # what a killed writer left
                scratch.mkdir()
                yield scratch / "market.lbug"
            finally:
                shutil.rmtree(scratch, ignore_errors=True)
                lock.release()
        except (OSError, RuntimeError) as error:
            reason = getattr(error, "strerror", None) or str(error)
            # Ladybug's own words would be about the file just discarded, with a stale errno.
            if re.search("Cannot (write to|read from) file", reason):
                reason = "a write fell short; is the disk full?"
            raise StoreError(f"cannot write to {self._folder}, so nothing was changed: {reason}") from error

    def _publish(self, scratch: Path, path: Path, record: Record) -> None:
        with scratch.open("rb+") as file:
            os.fsync(file.fileno())
        with suppress(FileNotFoundError):
            scratch.chmod(path.stat().st_mode)
        _remove_side_files(path)
        scratch.replace(path)
        with suppress(OSError):  # not every system can sync a folder
            folder = os.open(self._folder, os.O_RDONLY)
            try:
                os.fsync(folder)
            finally:
                os.close(folder)
        if version := _version(path):
            cache.cache_note(str(path), version, record.node())


def _version(path: Path) -> str | None:
    """Differs between any two states of a market's file. The first page holds a database's random id."""
    try:
        with path.open("rb") as file:
            status = os.fstat(file.fileno())
            first_page = hashlib.sha256(file.read(4096)).hexdigest()
    except FileNotFoundError:
        return None
    except OSError as error:
        raise StoreError(f"cannot read {path}: {error.strerror}") from error
    return f"{status.st_ino} {status.st_size} {status.st_mtime_ns} {first_page}"


def _remove_side_files(path: Path) -> None:
    """Ladybug would apply a log left by somebody's own session to the next file of that name."""
    for leftover in path.parent.glob(f"{path.name}.*"):
        if leftover.name.removeprefix(path.name).startswith((".wal", ".shadow", ".checkpoint", ".tmp")):
            leftover.unlink()
