"""All that graphkit asks of Numba."""

import inspect
import sys
from collections.abc import Callable
from contextlib import suppress
from functools import cache, partial
from importlib import import_module
from typing import Any, TypeAlias

import numba

# The disk cache and the quicker start lean on Numba's private names. Any other version is asked only for what its
# manual promises, and so compiles again in each process.
_OLDEST_TRIED, _NEWEST_TRIED = (0, 61), (0, 68)

Around: TypeAlias = Callable[[Callable[[], Any]], Any]


def dispatcher_for(function: Callable[..., Any], cache: Any, around: Around) -> Any:
    """What to call in the function's place. `around` runs each compilation that the cache did not spare."""
    if numba.config.DISABLE_JIT:
        return function
    if not _is_tried():
        return _public_dispatcher(function, around)
    dispatcher = numba.njit(nogil=True, no_cfunc_wrapper=True)(function)
    dispatcher._cache = cache
    compile_it = dispatcher._compiler.compile
    dispatcher._compiler.compile = lambda *args: around(partial(compile_it, *args))
    return dispatcher


def prepare(steps: list[Callable[..., Any]], owns_the_process: bool) -> None:
    """What compiling needs and loading does not. Empties `steps`."""
    from numba.extending import register_jitable

    if owns_the_process and _is_tried():
        _skip_the_search_for_blas()
    # Forcing `register_jitable` to inline steps makes compiling several times slower.
    register = _register_lightly if _is_tried() else register_jitable
    while steps:
        register(steps.pop())


def _is_tried() -> bool:
    return bool(_OLDEST_TRIED <= numba.version_info.short <= _NEWEST_TRIED)


def _public_dispatcher(function: Callable[..., Any], around: Around) -> Callable[..., Any]:
    """Only the first compilation goes through `around`. Numba makes any others by itself, for other types."""
    dispatcher = numba.njit(nogil=True)(function)

    def call(*args: Any, **named: Any) -> Any:
        if not dispatcher.signatures:
            given = inspect.signature(function).bind(*args, **named)
            given.apply_defaults()
            around(partial(dispatcher.compile, tuple(map(numba.typeof, given.args))))
        return dispatcher(*args, **named)

    return call


def _skip_the_search_for_blas() -> None:
    """Numba probes for BLAS by importing SciPy's, a fifth of its start-up time. No kernel needs BLAS."""
    if "scipy.linalg" in sys.modules:
        return
    sys.modules["scipy.linalg"] = None  # type: ignore[assignment]
    try:
        with suppress(ImportError):
            import_module("numba.np.arraymath")
    finally:
        del sys.modules["scipy.linalg"]


def _register_lightly(step: Callable[..., Any]) -> None:
    """As `register_jitable`, which makes machine code for each step once for each mix of integer widths.

    A step is only ever inlined. So here it takes 64-bit integers and stays unoptimised until it is inside
    its kernel, which halves the time to compile.
    """
    from numba.core import compiler, registry
    from numba.core.typing.templates import AbstractTemplate, infer_global
    from numba.extending import lower_builtin

    types: Any = numba.types

    @cache
    def translated(arguments: tuple[Any, ...]) -> Any:
        target, flags = registry.cpu_target, compiler.Flags()
        flags.no_compile = flags.no_cpython_wrapper = flags.no_cfunc_wrapper = flags.forceinline = True
        flags.nrt = False
        library = target.target_context.codegen().create_library(step.__name__)
        library._optimize_final_module = lambda: None
        library._finalize_final_module = partial(setattr, library, "_finalized", True)
        contexts = target.typing_context, target.target_context
        return compiler.compile_extra(*contexts, step, arguments, None, flags, {}, library=library)

    @infer_global(step)
    class Typing(AbstractTemplate):  # type: ignore[misc]
        def generic(self, arguments: tuple[Any, ...], named: dict[str, Any]) -> Any:
            widened = (types.int64 if isinstance(a, types.Integer) else types.unliteral(a) for a in arguments)
            return None if named else translated(tuple(widened)).signature

    @lower_builtin(step, types.VarArg(types.Any))  # type: ignore[untyped-decorator]
    def call(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        result = translated(signature.args)
        context.add_linking_libs([result.library])
        value = context.call_internal(builder, result.fndesc, signature, arguments)
        if context.enable_nrt:  # a step may hand back a view of an array
            context.nrt.incref(builder, signature.return_type, value)
        return value
