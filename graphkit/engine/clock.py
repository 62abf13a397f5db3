"""The time limit of a search, which Ctrl-C brings forward."""

import signal
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from copy import copy

from graphkit.engine.compiling.jit import compiling_seconds
from graphkit.model.errors import InputError
from graphkit.model.types import Progress, no_progress


class Clock:
    def __init__(self, seconds: float, progress: Progress = no_progress) -> None:
        require_time_limit(seconds)
        self._limit = self._deadline = seconds
        self._interrupted = threading.Event()
        self._abandoned = False
        self._progress = progress
        self._started = time.monotonic() - compiling_seconds()

    @property
    def limit(self) -> float:
        """The seconds that the whole search was given."""
        return self._limit

    @property
    def elapsed(self) -> float:
        return time.monotonic() - compiling_seconds() - self._started

    @property
    def remaining(self) -> float:
        return 0.0 if self._abandoned or self._interrupted.is_set() else max(0.0, self._deadline - self.elapsed)

    @property
    def expired(self) -> bool:
        return self.remaining == 0

    @property
    def was_interrupted(self) -> bool:
        return self._interrupted.is_set()

    def report(self, label: str) -> None:
        self._progress(label, self.elapsed, self._limit if self._limit < float("inf") else None)

    def report_stage(self, label: str, done: float, total: float | None) -> None:
        """A `Progress` for a stage that has a clock of its own, so that one bar shows the whole search."""
        self.report(label)

    def share(self, fraction: float, at_most: float = float("inf")) -> "Clock":
        """A clock for one stage, which ends after this part of the remaining time."""
        stage = copy(self)
        stage._deadline = self.elapsed + min(at_most, fraction * self.remaining)
        return stage

    @contextmanager
    def for_threads(self) -> Iterator["Clock"]:
        """A clock that reports nothing, and runs out when the block is left for any reason."""
        quiet = copy(self)
        quiet._progress = no_progress
        try:
            yield quiet
        finally:
            quiet._abandoned = True

    @contextmanager
    def catching_interrupts(self) -> Iterator["Clock"]:
        """The first Ctrl-C ends the time, so that the search returns what it has; a second one aborts."""
        in_main_thread = threading.current_thread() is threading.main_thread()
        if not in_main_thread or signal.getsignal(signal.SIGINT) is not signal.default_int_handler:
            yield self
            return

        def interrupt(*_: object) -> None:
            self._interrupted.set()
            signal.signal(signal.SIGINT, signal.default_int_handler)

        signal.signal(signal.SIGINT, interrupt)
        try:
            yield self
        finally:
            signal.signal(signal.SIGINT, signal.default_int_handler)


def require_time_limit(seconds: float) -> None:
    if not seconds >= 0:
        raise InputError(f"the time limit must be 0 seconds or more, not {seconds!r}")
