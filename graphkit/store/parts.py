"""Named arrays and JSON texts: the one form in which the record, the cache and Neo4j keep things."""

import hashlib
import json
from collections.abc import Iterator, Mapping
from typing import Any, BinaryIO, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

# Little-endian, narrowest first. The names are part of the stored format.
_NUMBERS = {"uint8": "<u1", "uint16": "<u2", "int32": "<i4"}


class Part(NamedTuple):
    type: str
    """`json`, or one of `_NUMBERS`."""
    data: bytes

    @classmethod
    def of_numbers(cls, array: NDArray[Any]) -> "Part":
        least, most = int(array.min(initial=0)), int(array.max(initial=0))
        name = next(n for n, dtype in _NUMBERS.items() if np.iinfo(dtype).min <= least <= most <= np.iinfo(dtype).max)
        return cls(name, array.astype(_NUMBERS[name], copy=False).tobytes())

    @classmethod
    def of_json(cls, value: Any) -> "Part":
        return cls("json", json.dumps(value, separators=(",", ":"), default=str).encode())

    def value(self) -> Any:
        """An int32 array, or what the JSON holds."""
        if self.type == "json":
            return json.loads(self.data)
        return np.frombuffer(self.data, _NUMBERS[self.type]).astype(np.int32, copy=False)


Parts: TypeAlias = Mapping[str, Part]


def serialised(parts: Parts) -> Iterator[bytes]:
    """A line of JSON that gives each part's name, type and size, and then their data."""
    names = sorted(parts)
    yield json.dumps([[name, parts[name].type, len(parts[name].data)] for name in names]).encode() + b"\n"
    yield from (parts[name].data for name in names)


def deserialised(stream: BinaryIO, size: int) -> Parts:
    """Raises ValueError unless the next `size` bytes are what `serialised` gives."""
    line = stream.readline()
    try:
        index = [(str(name), str(part_type), int(length)) for name, part_type, length in json.loads(line)]
    except (TypeError, RecursionError, OverflowError):
        raise ValueError("no index") from None
    lengths = [length for _, _, length in index]
    if min(lengths, default=0) < 0 or len(line) + sum(lengths) != size:
        raise ValueError("wrong size")
    return {name: Part(part_type, stream.read(length)) for name, part_type, length in index}


def digest(parts: Parts) -> str:
    """Part of the stored format, so its definition must never change."""
    hashed = hashlib.sha256()
    for piece in serialised(parts):
        hashed.update(piece)
    return hashed.hexdigest()
