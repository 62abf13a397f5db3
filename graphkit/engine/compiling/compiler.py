"""All that graphkit asks of Numba."""

import sys
from collections.abc import Callable
from contextlib import suppress
from functools import cache, partial
from importlib import import_module
from typing import Any

import numba

# The shortcut below leans on Numba's insides, so other versions go the long way.
_OLDEST_TRIED, _NEWEST_TRIED = (0, 61), (0, 68)


def dispatcher_for(function: Callable[..., Any], cache: Any, around: Callable[[Callable[[], Any]], Any]) -> Any:
    """`around` is given each compilation that the cache did not spare, to run."""
    dispatcher = numba.njit(nogil=True, no_cfunc_wrapper=True)(function)
    dispatcher._cache = cache
    compile_it = dispatcher._compiler.compile
    dispatcher._compiler.compile = lambda *args: around(partial(compile_it, *args))
    return dispatcher


def prepare(steps: list[Callable[..., Any]], owns_the_process: bool) -> None:
    """What compiling needs and loading does not."""
    from numba.extending import register_jitable

    if owns_the_process and "scipy.linalg" not in sys.modules:
        # Numba probes for BLAS by importing this, a fifth of its start-up time. No kernel needs BLAS.
        sys.modules["scipy.linalg"] = None  # type: ignore[assignment]
        try:
            with suppress(ImportError):
                import_module("numba.np.arraymath")
        finally:
            del sys.modules["scipy.linalg"]
    while steps:
        if _OLDEST_TRIED <= numba.version_info.short <= _NEWEST_TRIED:
            _register_lightly(steps.pop())
        else:
            # Without reference counting, passing a tuple of arrays to a step costs nothing.
            register_jitable(_nrt=False, forceinline=True)(steps.pop())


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
