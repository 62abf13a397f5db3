"""Run a kernel as plain Python, or compiled by Numba, whichever should end sooner.

Loading a compiled kernel costs a part of a second, and compiling one a few seconds. So a kernel is
interpreted until the time it has used, with what this call should take, would have paid for that.
Set GRAPHKIT_KERNELS to `python` or `compiled` to force one way.
"""

import os
import threading
import time
from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext
from functools import cached_property, update_wrapper
from typing import Any, Generic, ParamSpec, TypeVar

P = ParamSpec("P")
R = TypeVar("R")
F = TypeVar("F", bound=Callable[..., Any])

# Rough costs in seconds. Only their ratios matter, and those differ little between machines.
_SECONDS_A_TURN = 0.5e-6
_START_NUMBA = 0.4
_START_COMPILER = 1.5
_COMPILE_ALONE, _COMPILE_WITH_STEPS = 0.7, 2.5
_LONG_JOB, _SHARE_OF_A_LONG_JOB = 5.0, 0.1
_TOO_QUICK_TO_ASK = 0.02
# Under these turns the plain loop is as quick as array operations, and over them compiling once is the better buy.
_LEAST_TURNS_BY_ARRAYS, _MOST_TURNS_BY_ARRAYS = 20_000, 4_000_000
_SPEED_OF_ARRAYS = 10

_steps: list[Callable[..., Any]] = []
_step_names: set[str] = set()
_interpreted_seconds = 0.0
_while_compiling: Callable[[], AbstractContextManager[Any]] = nullcontext
_owns_the_process = False
_numba_started = False
_compiler_started = False
_lock = threading.Lock()


class _Stopwatch:
    """Runs while any thread is inside it."""

    def __init__(self) -> None:
        self._lock, self._inside, self._since, self._total = threading.Lock(), 0, 0.0, 0.0

    def __enter__(self) -> None:
        self._admit(1)

    def __exit__(self, *_: object) -> None:
        self._admit(-1)

    def seconds(self) -> float:
        return self._admit(0)

    def _admit(self, threads: int) -> float:
        with self._lock:
            now = time.monotonic()
            if self._inside:
                self._total += now - self._since
            self._inside, self._since = self._inside + threads, now
            return self._total


_compiler_time = _Stopwatch()


def step(function: F) -> F:
    """Mark a plain function that kernels call. It may not allocate arrays."""
    _steps.append(function)
    _step_names.add(function.__name__)
    return function


class kernel(Generic[P, R]):
    """Mark a function, called from Python, that sees only numbers, arrays and named tuples of arrays.

    A call is expected to take about two turns of an inner loop for each item of its longest flat array.
    See `costing` for others.
    """

    def __init__(
        self,
        function: Callable[P, R],
        turns: Callable[..., float] | None = None,
        by_arrays: Callable[..., R | None] | None = None,
    ) -> None:
        self._function, self._by_arrays = function, by_arrays
        self._turns = turns or (lambda *args, **named: 2 * _longest(*args, *named.values()))
        self._compiled: Callable[P, R] | None = None
        self._seconds = 0.0
        update_wrapper(self, function)

    def __call__(self, *args: P.args, **kwargs: P.kwargs) -> R:
        global _interpreted_seconds
        mode = os.environ.get("GRAPHKIT_KERNELS")
        turns = 0 if self._compiled else self._turns(*args, **kwargs)
        suits_arrays = mode != "python" and _LEAST_TURNS_BY_ARRAYS < turns < _MOST_TURNS_BY_ARRAYS
        by_arrays = self._by_arrays if suits_arrays else None
        if by_arrays:
            turns /= _SPEED_OF_ARRAYS
        if mode != "python" and (self._compiled or mode == "compiled" or self._pays(turns)):
            try:
                return (self._compiled or self._dispatcher())(*args, **kwargs)
            except SystemError as error:
                # Numba wraps a Ctrl-C that arrives while it hands back arrays.
                cause: BaseException | None = error
                while cause is not None and not isinstance(cause, KeyboardInterrupt):
                    cause = cause.__cause__ or cause.__context__
                raise (cause or error) from None
        started = time.perf_counter()
        result = by_arrays(*args, **kwargs) if by_arrays else None
        if result is None:
            result = self._function(*args, **kwargs)
        spent = time.perf_counter() - started
        self._seconds += spent
        _interpreted_seconds += spent
        return result

    def _pays(self, turns: float) -> bool:
        expected = turns * _SECONDS_A_TURN
        if _interpreted_seconds + expected < _TOO_QUICK_TO_ASK:
            return False
        if self._is_cached:
            return _numba_started or _interpreted_seconds + expected > _START_NUMBA
        if _interpreted_seconds + expected > _LONG_JOB:  # it will go on, and may be on a time limit
            return self._seconds + expected > _SHARE_OF_A_LONG_JOB
        return self._seconds + expected > self._seconds_to_compile + (0 if _compiler_started else _START_COMPILER)

    @cached_property
    def _seconds_to_compile(self) -> float:
        return _COMPILE_ALONE if _step_names.isdisjoint(self._function.__code__.co_names) else _COMPILE_WITH_STEPS

    @cached_property
    def _cache(self) -> Any:
        from graphkit.engine.compiling.disk_cache import KernelCache

        return KernelCache(self._function)

    @cached_property
    def _is_cached(self) -> bool:
        return bool(self._cache.is_warm())

    def _dispatcher(self) -> Callable[P, R]:
        global _numba_started
        with _compiler_time, _lock:
            from graphkit.engine.compiling.compiler import dispatcher_for

            self._compiled = self._compiled or dispatcher_for(self._function, self._cache, _compiling)
            _numba_started = True
        return self._compiled


def costing(turns: Callable[..., float]) -> Callable[[Callable[P, R]], kernel[P, R]]:
    """Mark a kernel whose calls take far more, or far fewer, turns than its largest array has items.

    `turns` gets the same arguments, and guesses how many turns of an inner loop the call will take.
    """
    return lambda function: kernel(function, turns)


def until_compiled(by_arrays: Callable[..., Any]) -> Callable[[Callable[P, R]], kernel[P, R]]:
    """Mark a kernel whose middling calls go to array operations for as long as compiling would not pay.

    `by_arrays` gets the same arguments. It gives the same result, or None to leave the call to the kernel's own loop.
    """
    return lambda function: kernel(function, by_arrays=by_arrays)


def compiling_seconds() -> float:
    """The time spent compiling so far, which is not charged to a search's time limit."""
    return _compiler_time.seconds()


def own_the_process(while_compiling: Callable[[], AbstractContextManager[Any]]) -> None:
    """Declare that no other code here uses Numba, which allows a quicker start."""
    global _owns_the_process, _while_compiling
    _owns_the_process, _while_compiling = True, while_compiling


def _compiling(compile_it: Callable[[], R]) -> R:
    """Numba lets in one thread at a time."""
    global _compiler_started
    from graphkit.engine.compiling.compiler import prepare

    with _compiler_time, _while_compiling():
        prepare(_steps, _owns_the_process)
        _compiler_started = True
        return compile_it()


def _longest(*values: Any) -> int:
    """A journal, which has two dimensions, is mostly empty."""
    sizes = (_longest(*v) if isinstance(v, tuple) else len(v) if getattr(v, "ndim", 0) == 1 else 0 for v in values)
    return max(sizes, default=0)
