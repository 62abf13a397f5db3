"""One market's Parquet file: a row for each part, and the nodes that name things in its footer."""

import json
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any, BinaryIO

import pyarrow as pa
import pyarrow.parquet as pq

from graphkit.store.backend import ATTACHMENT_TYPES, AttachmentType, DamagedError, Properties, Record
from graphkit.store.entries import attachment_node
from graphkit.store.parts import Part, Parts

_COLUMNS = {"key": pa.string(), "name": pa.string(), "type": pa.string(), "data": pa.large_binary()}
_FOOTER = b"graphkit"


class RecordFile:
    """An `Opened` market. The rows of each key, "" being the market's own, are one row group."""

    def __init__(self, stream: BinaryIO, path: Path) -> None:
        self._path = path
        with self._reading():
            self._file = pq.ParquetFile(stream, page_checksum_verification=True)
            footer = json.loads(self._file.metadata.metadata[_FOOTER])
            self.record = Record.of(footer["market"])
            self._nodes = {
                attachment_type: [attachment_node(attachment_type, n) for n in nodes]
                for attachment_type, nodes in footer["nodes"].items()
            }
            self.supersedes: str | None = footer.get("supersedes")
            self._groups: list[str] = list(footer["row_groups"])
            if sorted(self._groups) != sorted(
                ["", *(node["key"] for attachment_type in ATTACHMENT_TYPES for node in self.nodes(attachment_type))]
            ):
                raise ValueError("its footer does not name all that it holds")

    def nodes(self, attachment_type: AttachmentType) -> list[Properties]:
        return list(self._nodes.get(attachment_type, ()))

    def parts(self, key: str = "") -> Parts:
        with self._reading():
            rows = self._file.read_row_group(self._groups.index(key), ["name", "type", "data"], use_threads=False)
            return {row["name"]: Part(row["type"], row["data"]) for row in rows.to_pylist()}

    def table(self, name: str, key: str = "") -> Any:
        raise DamagedError(f"{self._path} calls itself format 1, which was never kept in Parquet")

    @contextmanager
    def _reading(self) -> Iterator[None]:
        try:
            yield
        except MemoryError:
            raise
        except (pa.ArrowException, OSError, ValueError, LookupError, TypeError, AttributeError) as error:
            reason = str(error).strip().partition("\n")[0]
            raise DamagedError(f"{self._path} is damaged or is not a graphkit market ({reason})") from None


def write_record(
    path: Path,
    record: Record,
    nodes: Mapping[AttachmentType, list[Properties]],
    groups: Iterable[tuple[str, Parts]],
    supersedes: str | None,
) -> None:
    """Write a market's file. `groups` gives the parts of the market and of each attachment, by key.

    `supersedes` is the SHA-256 of the file of format 1 that this one takes the place of, if there is one.
    """
    schema, keys = pa.schema(_COLUMNS), []
    settings = {"compression": "zstd", "use_dictionary": False, "write_statistics": False, "write_page_checksum": True}
    # Opened here, because Arrow would take some paths for addresses. A page holds whole batches, so a batch is a row.
    with (
        path.open("wb") as stream,
        pq.ParquetWriter(stream, schema, write_batch_size=1, **settings) as writer,
    ):
        for key, parts in groups:
            columns = [[key] * len(parts), list(parts), *zip(*parts.values(), strict=True)]
            writer.write_table(pa.Table.from_arrays(columns, schema=schema))
            keys.append(key)
        footer: dict[str, Any] = {"market": record.node(), "nodes": nodes, "row_groups": keys}
        if supersedes is not None:
            footer["supersedes"] = supersedes
        writer.add_key_value_metadata({_FOOTER: json.dumps(footer)})
