"""Measure, and print results as Markdown."""

import os
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import TypeVar

T = TypeVar("T")


def best_time(work: Callable[[], object], repeats: int = 5) -> float:
    """The fastest of several runs, which is the one least disturbed by the rest of the machine."""
    times = []
    for _ in range(repeats):
        started = time.perf_counter()
        work()
        times.append(time.perf_counter() - started)
    return min(times)


def timed(work: Callable[[], T]) -> tuple[T, float]:
    """The result and the time of one run, for work that is too slow to repeat."""
    started = time.perf_counter()
    return work(), time.perf_counter() - started


def best_times(*works: Callable[[], object], repeats: int = 5) -> list[float]:
    """The same for several, taken in turns so that a slow spell of the machine falls on all alike."""
    rounds = [[best_time(work, 1) for work in works] for _ in range(repeats)]
    return [min(times) for times in zip(*rounds, strict=True)]


@contextmanager
def compiled_kernels() -> Iterator[None]:
    """Measure a process that has been running a while, and so has left the interpreter behind."""
    os.environ["GRAPHKIT_KERNELS"] = "compiled"
    try:
        yield
    finally:
        del os.environ["GRAPHKIT_KERNELS"]


def seconds(value: float) -> str:
    return f"{value * 1000:.3g} ms" if value < 0.9995 else f"{value:.3g} s"


def print_table(title: str, columns: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Rows are printed as they come."""
    print(f"\n### {title}\n\n| {' | '.join(columns)} |\n|{'---|' * len(columns)}", flush=True)
    for row in rows:
        print(f"| {' | '.join(map(str, row))} |", flush=True)
