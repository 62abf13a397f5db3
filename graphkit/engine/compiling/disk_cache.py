"""Compiled kernels on disk. A file that is missing, damaged or cannot be written only costs a compilation.

Numba's own cache fails on a damaged file or a full disk, misses changes to the steps that a kernel
calls, and cannot say whether it is warm without being imported. This stands in for it.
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

_SEAL_BYTES = 32
_IMPORTED = re.compile(rb"^\s*from graphkit\.engine\.kernels(?:\.(\w+) import| import ([\w, ]+))", re.MULTILINE)


class KernelCache:
    """One kernel's files: one for each set of argument types."""

    def __init__(self, function: Callable[..., Any]) -> None:
        module = function.__module__.rpartition(".")[2]
        self.cache_path = _root() / f"{module}.{function.__name__}-{_digest(module)}"

    def is_warm(self) -> bool:
        return any(self.cache_path.glob("*.bin")) if os.access(self.cache_path, os.R_OK) else False

    def load_overload(self, signature: Any, context: Any) -> Any:
        with suppress(Exception):
            content = self._file(signature, context).read_bytes()
            if sha256(content[_SEAL_BYTES:]).digest() == content[:_SEAL_BYTES]:
                from numba.core.compiler import CompileResult
                from numba.core.runtime import rtsys

                rtsys.initialize(context)
                return CompileResult._rebuild(context, *pickle.loads(content[_SEAL_BYTES:]))
        return None

    def save_overload(self, signature: Any, result: Any) -> None:
        with suppress(Exception):
            from numba.core.serialize import dumps

            from graphkit.atomic import replacing

            content = dumps(result._reduce())
            self.cache_path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
            self.cache_path.mkdir(exist_ok=True)
            with replacing(self._file(signature, result.target_context)) as scratch:
                scratch.write_bytes(sha256(content).digest() + content)

    def _file(self, signature: Any, context: Any) -> Path:
        """Machines with different processors may share a home folder."""
        key = repr((signature, context.codegen().magic_tuple()))
        return self.cache_path / f"{sha256(key.encode()).hexdigest()[:24]}.bin"


def _root() -> Path:
    if chosen := os.environ.get("NUMBA_CACHE_DIR") or os.environ.get("GRAPHKIT_CACHE"):
        return Path(chosen).expanduser() / "kernels"
    from platformdirs import user_cache_path

    return user_cache_path("graphkit", appauthor=False) / "kernels"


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
