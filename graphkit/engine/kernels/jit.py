"""Run a kernel as plain Python on small input, and compiled by Numba on large input.

Starting Numba takes about half a second even with its disk cache, which is more than a small market
needs in all. So kernels are interpreted until the input is large or they have used that much time.
Set GRAPHKIT_KERNELS to `python` or `compiled` to force one way.
"""

import os
import sys
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from functools import cache, update_wrapper
from hashlib import sha256
from importlib import import_module
from pathlib import Path
from typing import Any, Generic, ParamSpec, TypeVar

P = ParamSpec("P")
R = TypeVar("R")
F = TypeVar("F", bound=Callable[..., Any])

_LARGE_ARRAY = 60_000
_PATIENCE_SECONDS = 0.5

_unregistered: list[Callable[..., Any]] = []
_interpreted_seconds = 0.0
_compiling_seconds = 0.0
_on_first_compilation: list[Callable[[], None]] = []
_owns_the_process = False
_compiling = threading.Lock()


def step(function: F) -> F:
    """Mark a plain function that kernels call. It may not allocate arrays."""
    _unregistered.append(function)
    return function


class kernel(Generic[P, R]):
    """Mark a function, called from Python, that sees only numbers, arrays and named tuples of arrays."""

    def __init__(self, function: Callable[P, R]) -> None:
        self._function = function
        self._compiled: Callable[P, R] | None = None
        update_wrapper(self, function)

    def __call__(self, *args: P.args, **kwargs: P.kwargs) -> R:
        global _interpreted_seconds
        mode = os.environ.get("GRAPHKIT_KERNELS")
        if mode != "python" and (
            self._compiled or mode == "compiled" or _interpreted_seconds > _PATIENCE_SECONDS or _is_large(args)
        ):
            try:
                return (self._compiled or self._compile(args))(*args, **kwargs)
            except SystemError as error:
                # Numba wraps a Ctrl-C that arrives while it hands back arrays.
                cause: BaseException | None = error
                while cause is not None and not isinstance(cause, KeyboardInterrupt):
                    cause = cause.__cause__ or cause.__context__
                raise (cause or error) from None
        started = time.perf_counter()
        result = self._function(*args, **kwargs)
        _interpreted_seconds += time.perf_counter() - started
        return result

    def _compile(self, args: tuple[Any, ...]) -> Callable[P, R]:
        global _compiling_seconds
        with _compiling:
            started, numba = time.monotonic(), _numba()
            while _unregistered:
                # Without reference counting, passing a tuple of arrays to a step costs nothing.
                numba.extending.register_jitable(_nrt=False, forceinline=True)(_unregistered.pop())
            # Numba's cache watches only a kernel's own file, not those of the steps compiled into it.
            self._function.__qualname__ = f"{self._function.__name__}_{_sources_digest()}"
            try:
                dispatcher = numba.njit(cache=True, nogil=True)(self._function)
            except RuntimeError:  # no writable folder for the cache
                dispatcher = numba.njit(nogil=True)(self._function)
            dispatcher.compile(tuple(map(numba.typeof, args)))
            if dispatcher.stats.cache_misses and _on_first_compilation:
                _on_first_compilation.pop()()
            _compiling_seconds += time.monotonic() - started
            compiled: Callable[P, R] = dispatcher
            self._compiled = compiled
        return compiled


def compiling_seconds() -> float:
    """The time spent compiling so far, which is not charged to a search's time limit."""
    return _compiling_seconds


def own_the_process(on_first_compilation: Callable[[], None]) -> None:
    """Declare that no other code here uses Numba, which allows a quicker start."""
    global _owns_the_process
    _owns_the_process = True
    _on_first_compilation[:] = [on_first_compilation]


@cache
def _numba() -> Any:
    import numba
    import numba.extending

    if _owns_the_process and "scipy.linalg" not in sys.modules:
        # Numba probes for BLAS by importing this, a fifth of its start-up time. No kernel needs BLAS.
        sys.modules["scipy.linalg"] = None  # type: ignore[assignment]
        try:
            with suppress(ImportError):
                import_module("numba.np.arraymath")
        finally:
            del sys.modules["scipy.linalg"]
    return numba


@cache
def _sources_digest() -> str:
    sources = sorted(Path(__file__).parent.glob("*.py"))
    return sha256(b"".join(source.read_bytes() for source in sources)).hexdigest()[:12]


def _is_large(values: tuple[Any, ...]) -> bool:
    return any(_is_large(v) if isinstance(v, tuple) else getattr(v, "size", 0) > _LARGE_ARRAY for v in values)
