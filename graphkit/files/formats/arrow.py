"""Large CSV files and Parquet, through Arrow. Avoid `to_numpy` and `pa.array` here: they import pandas."""

import json
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa

from graphkit.files.formats.columns import HEAD_ROWS, Body, Column, Sheet, as_text, body_of
from graphkit.model.errors import Fault, InputError
from graphkit.model.types import Ints
from graphkit.textfiles.place import Place
from graphkit.textfiles.size_limits import MAX_CELLS, MAX_COLUMNS, MAX_FILE_BYTES, MAX_ROWS, require_within
from graphkit.textfiles.text import read_bytes

_BLOCK = 1 << 20
_WORTH_RELEASING = 1 << 26


def csv_columns(data: bytes, offset: int, delimiter: str, width: int, positions: Sequence[int]) -> list[Column] | None:
    """Columns of the rows from `offset` on; None wherever Python's reader might see something else."""
    from pyarrow import csv as arrow_csv

    quoted = data.find(b'"', offset) >= 0
    # Arrow would drop a byte-order mark at the start of the rows.
    if data.startswith(b"\xef\xbb\xbf", offset) or (quoted and not _quotes_are_regular(data, offset, delimiter)):
        return None
    names = [str(position) for position in positions]
    block = min(max(_BLOCK, len(data) // 8), 16 * _BLOCK)  # each block builds its own dictionaries
    # Arrow takes a CRLF that straddles two blocks for a line end, and inside quotes would lose its LF.
    while quoted and any(data[at - 1 : at + 1] == b"\r\n" for at in range(offset + block, len(data), block)):
        block += 1
    try:
        table = arrow_csv.read_csv(
            pa.py_buffer(data).slice(offset),
            arrow_csv.ReadOptions(column_names=list(map(str, range(width))), block_size=block),
            arrow_csv.ParseOptions(delimiter=delimiter, newlines_in_values=quoted),
            arrow_csv.ConvertOptions(
                column_types=dict.fromkeys(names, pa.dictionary(pa.int32(), pa.string())),
                include_columns=names,
                check_utf8=False,
            ),
        )
        if not table.num_rows:
            return None
        columns = []
        for name in names:
            chunks = table[name].unify_dictionaries().chunks
            table = table.drop_columns(name)
            codes = np.concatenate([np.from_dlpack(chunk.indices) for chunk in chunks], dtype=np.int32)
            columns.append(Column(chunks[-1].dictionary.to_pylist(), codes))
    except pa.ArrowInvalid:
        return None
    finally:
        if len(data) > _WORTH_RELEASING:
            pa.default_memory_pool().release_unused()
    return columns


def _quotes_are_regular(data: bytes, offset: int, delimiter: str) -> bool:
    """Whether every quote opens a cell, closes one, or is doubled inside one."""
    text = np.frombuffer(data, np.uint8)
    borders = f'{delimiter}"\r\n'.encode()
    inside = 0
    for start in range(offset, len(text), _BLOCK):
        quotes = np.flatnonzero(text[start : start + _BLOCK] == ord('"'))
        before = text.take(quotes[inside::2] + (start - 1))
        after = text.take(quotes[1 - inside :: 2] + (start + 1), mode="clip")
        if before.tobytes().translate(None, borders) or after.tobytes().translate(None, borders):
            return False
        inside = (inside + len(quotes)) % 2
    return not inside


class ParquetSheet(Sheet):
    """Its "lines" count rows from 1."""

    has_titles = False

    def __init__(self, path: Path, file: str) -> None:
        from pyarrow import parquet

        self.name, self.file = Path(file).stem, file
        with self._as_faults():
            about = parquet.read_metadata(path)
            require_within(about.num_rows, MAX_ROWS, "rows", self.file)
            require_within(about.num_columns, MAX_COLUMNS, "columns", self.file)
            require_within(about.num_rows * about.num_columns, MAX_CELLS, "cells", self.file)
            unpacked = sum(about.row_group(g).total_byte_size for g in range(about.num_row_groups))
            require_within(unpacked, MAX_FILE_BYTES, "bytes when unpacked", self.file)
            # Kept as dictionaries, a long text that fills a million rows is held once.
            self._file = parquet.ParquetFile(
                pa.BufferReader(read_bytes(path)),  # details are read later, when the file may be gone
                read_dictionary=[about.schema.column(c).path for c in range(about.num_columns)],
            )
            self._names = self._file.schema_arrow.names
            first = next(self._file.iter_batches(HEAD_ROWS, columns=self._names), None)
            rows = zip(*(_cells(column) for column in first.columns), strict=True) if first else ()
            self.head = [list(map(as_text, row)) for row in (self._names, *rows)]
        self.head_lines = [None] * len(self.head)

    def body(self, header: int, positions: Sequence[int]) -> Body:
        return body_of(Place(self.file, lambda rows: [row + 1 for row in rows]), self._read, positions)

    def _read(self, position: int) -> Column:
        with self._as_faults():
            return _column(self._file.read([self._names[position]]).column(0))

    @contextmanager
    def _as_faults(self) -> Iterator[None]:
        try:
            yield
        except (InputError, MemoryError):
            raise
        except (pa.ArrowException, OSError, ValueError, OverflowError, IndexError) as error:
            raise InputError(Fault(f"cannot be read as Parquet: {error!s:.200}", self.file)) from error


def _column(chunked: Any) -> Column:
    if not len(chunked):
        return Column.of(())
    try:
        encoded = (chunked if pa.types.is_dictionary(chunked.type) else chunked.dictionary_encode()).combine_chunks()
    except pa.ArrowNotImplementedError:  # Arrow makes no dictionary of UUIDs, among other types.
        return Column.of(map(as_text, _cells(chunked)))
    indices = encoded.indices.fill_null(len(encoded.dictionary)) if encoded.null_count else encoded.indices
    distinct = Column.of([*map(as_text, _cells(encoded.dictionary)), ""])
    return distinct.take(np.from_dlpack(indices))


def _cells(array: Any) -> list[object]:
    """Python's values, with short floats left short: widened, 1.1 would be 1.100000023841858."""
    cells: list[Any] = array.to_pylist()
    if pa.types.is_nested(array.type):  # a list is one cell in brackets
        return [None if cell is None else json.dumps(cell, ensure_ascii=False, default=str) for cell in cells]
    if pa.types.is_float32(array.type) or pa.types.is_float16(array.type):
        short = np.float32 if pa.types.is_float32(array.type) else np.float16
        return [None if cell is None else short(cell) for cell in cells]
    return cells


def write_parquet(path: Path, columns: dict[str, Column | Ints]) -> None:
    from pyarrow import parquet

    arrays = {
        name: pa.array(column.values, pa.string()).take(column.codes) if isinstance(column, Column) else column
        for name, column in columns.items()
    }
    parquet.write_table(pa.table(arrays), path)
