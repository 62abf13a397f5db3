"""Compiled kernels on disk. A file that is missing, damaged, unwritable or open to others only costs a compilation.

Numba's own cache fails on a damaged file or a full disk, misses changes to the steps that a kernel
calls, and cannot say whether it is warm without being imported. This stands in for it,
through private names, so only versions of Numba that were tried are given it.
"""

import os
import pickle
import platform
import re
import sys
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from hashlib import sha256
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from graphkit.engine.compiling.private_files import is_private, read_private, write_private

_SEAL_BYTES = 32
_IMPORTED = re.compile(rb"^\s*from graphkit\.engine\.kernels(?:\.(\w+) import| import ([\w, ]+))", re.MULTILINE)


class KernelCache:
    """One kernel's files: one for each set of argument types."""

    def __init__(self, function: Callable[..., Any]) -> None:
        module = function.__module__.rpartition(".")[2]
        self._root, self._folders = _root(), ("kernels", f"{module}.{function.__name__}-{_digest(module)}")
        self.cache_path = self._root.joinpath(*self._folders)

    def is_warm(self) -> bool:
        if not is_private(self._root, self._folders):
            return False
        return any(is_private(self._root, (*self._folders, file.name)) for file in self.cache_path.glob("*.bin"))

    def load_overload(self, signature: Any, context: Any) -> Any:
        with suppress(Exception):
            content = read_private(self._root, self._names(signature, context))
            if sha256(content[_SEAL_BYTES:]).digest() == content[:_SEAL_BYTES]:
                from numba.core.compiler import CompileResult
                from numba.core.runtime import rtsys

                rtsys.initialize(context)
                return CompileResult._rebuild(context, *pickle.loads(content[_SEAL_BYTES:]))
        return None

    def save_overload(self, signature: Any, result: Any) -> None:
        with suppress(Exception):
            from numba.core.serialize import dumps

            content = dumps(result._reduce())
            write_private(self._root, self._names(signature, result.target_context), sha256(content).digest() + content)

    def _names(self, signature: Any, context: Any) -> tuple[str, ...]:
        """The way from the cache folder to a file. Machines with different processors may share a home folder."""
        key = repr((signature, context.codegen().magic_tuple()))
        return *self._folders, f"{sha256(key.encode()).hexdigest()[:24]}.bin"


def _root() -> Path:
    if chosen := os.environ.get("NUMBA_CACHE_DIR") or os.environ.get("GRAPHKIT_CACHE"):
        return Path(chosen).expanduser()
    from platformdirs import user_cache_path

    return user_cache_path("graphkit", appauthor=False)


@cache
def _digest(module: str) -> str:
    """Of all that the machine code depends on: the kernel's file, those it imports, and the compiler."""
    folder, sources, waiting = Path(__file__).parents[1] / "kernels", dict[str, bytes](), [module]
    while waiting:
        name = waiting.pop()
        if name not in sources and (folder / f"{name}.py").is_file():
            sources[name] = (folder / f"{name}.py").read_bytes()
            waiting += (
                word.decode()
                for found in _IMPORTED.findall(sources[name])
                for word in b" ".join(found).replace(b",", b" ").split()
            )
    return sha256(repr(sorted(sources.items())).encode() + _toolchain()).hexdigest()[:16]


@cache
def _toolchain() -> bytes:
    here = Path(__file__)
    versions = [path.read_bytes() for path in (here.with_name("compiler.py"), here.parents[2] / "model" / "types.py")]
    for package, file in (("numba", "_version.py"), ("llvmlite", "_version.py"), ("numpy", "version.py")):
        with suppress(OSError, AttributeError, TypeError):
            versions.append(Path(find_spec(package).origin).with_name(file).read_bytes())  # type: ignore[union-attr, arg-type]
    return b"".join(versions) + f"{sys.version} {sys.platform} {platform.machine()}".encode()
