"""Run independent pieces of work on one market: here, on local processes, or on a Dask cluster."""

import sys
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from contextlib import AbstractContextManager, contextmanager
from itertools import islice
from typing import Any, TypeAlias, TypeVar

from graphkit.model.errors import GraphkitError, InputError
from graphkit.model.market import Market

T = TypeVar("T")
R = TypeVar("R")
Submit: TypeAlias = Callable[[Callable[[Market, Any], Any], Any], Any]
"""Starts `task(market, piece)` somewhere, and returns a future."""

_PIECES_AHEAD_PER_PROCESS = 4
_MOST_JOBS_ON_WINDOWS = 61
_market_of_this_process: list[Market] = []


def spread(
    task: Callable[[Market, T], R], market: Market, pieces: Iterable[T], jobs: int, scheduler: str | None
) -> Iterator[R]:
    """`task(market, piece)` for each piece, in order, reading only a little ahead."""
    if jobs < 1 or (jobs > 1 and scheduler):
        raise InputError("give either a number of jobs, 1 or more, or a scheduler")
    if jobs == 1 and not scheduler:
        return (task(market, piece) for piece in pieces)
    if scheduler:
        from graphkit.engine.dask_cluster import on_cluster

        return _in_order(task, pieces, on_cluster(market, scheduler))
    return _in_order(task, pieces, _on_processes(market, jobs))


def chunked(items: Iterable[T], size: int) -> Iterator[list[T]]:
    remaining = iter(items)
    while chunk := list(islice(remaining, size)):
        yield chunk


def _in_order(
    task: Callable[[Market, T], R], pieces: Iterable[T], executor: AbstractContextManager[tuple[Submit, int]]
) -> Iterator[R]:
    with executor as (submit, processes):
        running: deque[Any] = deque()
        for piece in pieces:
            running.append(submit(task, piece))
            if len(running) > _PIECES_AHEAD_PER_PROCESS * processes:
                yield running.popleft().result()
        while running:
            yield running.popleft().result()


@contextmanager
def _on_processes(market: Market, jobs: int) -> Iterator[tuple[Submit, int]]:
    from concurrent.futures.process import BrokenProcessPool, ProcessPoolExecutor
    from multiprocessing import get_context

    if sys.platform == "win32":
        jobs = min(jobs, _MOST_JOBS_ON_WINDOWS)
    # Forking is unsafe once a store or a progress bar has started threads.
    executor = ProcessPoolExecutor(jobs, get_context("spawn"), initializer=_receive, initargs=(market,))
    try:
        yield (lambda task, piece: executor.submit(_run, task, piece)), jobs
    except BrokenProcessPool as error:
        raise GraphkitError(
            "a job's process died: it may have run out of memory, or the calling script may lack "
            'its `if __name__ == "__main__":` guard'
        ) from error
    finally:
        executor.shutdown(cancel_futures=True)


def _receive(market: Market) -> None:
    import signal

    signal.signal(signal.SIGINT, signal.SIG_DFL)  # end at Ctrl-C without a traceback; the parent reports it
    _market_of_this_process.append(market)


def _run(task: Callable[[Market, T], R], piece: T) -> R:
    return task(_market_of_this_process[0], piece)
