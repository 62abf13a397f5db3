"""Run a search's jobs on every core, in rounds whose results do not depend on the cores or on the clock.

A job does a set amount of work, and changes nothing that another can see. The results are taken in the
order given once the round is over. So a search always follows one path, and its time limit only says how far.
"""

import os
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import FIRST_EXCEPTION, ThreadPoolExecutor, wait
from typing import Any, NamedTuple

from graphkit.engine.clock import Clock

_GROWTH_OF_TRIES = 4


class Job(NamedTuple):
    effort: float
    """Roughly its seconds on one core, worked out from the size of its input."""
    run: Callable[[Clock], Any]
    take: Callable[[Any], None]
    """Is given what `run` returned."""


class Savings:
    """For a method that cannot take up where it left off: its share is saved for tries that grow ever longer."""

    def __init__(self) -> None:
        self._saved = self._last = 0.0

    def draw(self, share: float, least: float) -> float:
        """The effort for a try now, or 0."""
        self._saved += share
        needed = max(_GROWTH_OF_TRIES * self._last, least)
        if self._saved < needed or needed == float("inf"):
            return 0.0
        self._saved, self._last = 0.0, needed
        return needed


def efforts() -> Iterator[float]:
    """The effort for each round, without end. The first are short, since most searches are."""
    effort = 0.05
    while True:
        yield effort
        effort = min(1.4 * effort, max(2.0, 1.03 * effort))


def run_round(jobs: Sequence[Job], clock: Clock, label: str, *, skip_late: bool = True) -> None:
    """Run the jobs, and then take their results in order.

    With `skip_late`, a job that has not begun when the time ends is left out. The kernels and the solver release
    the interpreter's lock, so threads will do.
    """
    clock.report(label)
    with ThreadPoolExecutor(_cores()) as executor, clock.for_threads() as quiet:

        def run(job: Job) -> list[Any]:
            """The job's result in a list, which is empty if it was skipped."""
            return [] if skip_late and quiet.expired else [job.run(quiet)]

        longest_first = sorted(range(len(jobs)), key=lambda i: -jobs[i].effort)
        running = {i: executor.submit(run, jobs[i]) for i in longest_first}
        while (state := wait(running.values(), 0.1, FIRST_EXCEPTION)).not_done:
            for future in state.done:
                future.result()
            clock.report(label)
    for i, job in enumerate(jobs):
        for result in running[i].result():
            job.take(result)


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
