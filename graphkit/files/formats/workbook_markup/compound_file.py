"""One stream of the container that holds an .xls workbook, which Microsoft specifies in [MS-CFB].

The container is a small file system: sectors of one size, and a table that gives the sector after each.
"""

from collections.abc import Sequence
from struct import unpack, unpack_from

_LAST_SECTOR_NUMBER = 0xFFFFFFFA
_ENTRY_BYTES, _SMALL_SECTOR_BYTES = 128, 64


def stream_named(content: bytes, names: Sequence[str]) -> bytes:
    """The stream with the first of these lower-case names that the container has."""
    sector_bytes = 1 << unpack_from("<H", content, 30)[0]
    directory_start, _, least_large, small_table_start = unpack_from("<4I", content, 48)
    sectors = _split(content[sector_bytes:], sector_bytes)
    table = _numbers(b"".join(sectors[number] for number in _table_sectors(content, sectors)))
    entries = _split(_chain(sectors, table, directory_start), _ENTRY_BYTES)
    entry_names = [entry[:64].decode("utf-16-le", "replace").partition("\0")[0].lower() for entry in entries]
    present = [name for name in names if name in entry_names]
    if not present:
        raise ValueError("it holds no sheets")
    start, size = unpack_from("<II", entries[entry_names.index(present[0])], 116)
    if size < least_large:
        # Small streams lie in small sectors, inside the stream of the first entry.
        small_streams = _chain(sectors, table, unpack_from("<I", entries[0], 116)[0])
        table = _numbers(_chain(sectors, table, small_table_start))
        sectors = _split(small_streams, _SMALL_SECTOR_BYTES)
    return _chain(sectors, table, start)[:size]


def _table_sectors(content: bytes, sectors: Sequence[bytes]) -> list[int]:
    """The header lists the first 109 sectors of the table, and a chain of sectors lists the rest."""
    listed = list(_numbers(content[76:512]))
    following, count = unpack_from("<II", content, 68)
    for _ in range(min(count, len(sectors))):
        if following <= _LAST_SECTOR_NUMBER:
            *more, following = _numbers(sectors[following])
            listed += more
    return [number for number in listed if number < len(sectors)]


def _chain(sectors: Sequence[bytes], table: Sequence[int], number: int) -> bytes:
    pieces: list[bytes] = []
    while number < min(len(sectors), len(table)):
        if len(pieces) == len(sectors):
            raise ValueError("its sectors run in a circle")
        pieces.append(sectors[number])
        number = table[number]
    return b"".join(pieces)


def _split(content: bytes, size: int) -> list[bytes]:
    return [content[at : at + size] for at in range(0, len(content), size)]


def _numbers(content: bytes) -> tuple[int, ...]:
    return unpack(f"<{len(content) // 4}I", content[: len(content) // 4 * 4])
