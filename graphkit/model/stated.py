"""What an allocation's table says beside the places: the authority's own account of them."""

import unicodedata
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from graphkit.model.details import Columns, Detail
from graphkit.model.errors import InputError
from graphkit.model.types import NOBODY


@dataclass(frozen=True, eq=False)
class StatedColumns:
    """An allocation's other columns, with a row for each worker of its market. It is false if there are none."""

    columns: Columns
    pool: str | None = None
    """The heading of the column that gives each place's pool."""
    criterion: str | None = None
    """The heading of the column that says under which criterion each place was given."""

    def __bool__(self) -> bool:
        return bool(self.columns)

    def without(self, headings: Iterable[str]) -> "StatedColumns":
        columns = self.columns.without(headings)
        pool = self.pool if self.pool in columns else None
        return StatedColumns(columns, pool, self.criterion if self.criterion in columns else None)

    def moved(self, workers: Sequence[str], new_workers: Sequence[str]) -> "StatedColumns":
        """With a row for each of `new_workers`, in place of `workers`. A newcomer's is blank."""
        if not self or workers == new_workers:
            return self
        row_of = {worker: row for row, worker in enumerate(workers)}
        rows = np.array([row_of.get(worker, NOBODY) for worker in new_workers], dtype=np.int32)
        return StatedColumns(self.columns.take(rows), self.pool, self.criterion)

    def record(self, workers: Sequence[str]) -> dict[str, Any]:
        """As JSON values, without the blank rows. Stores record it, so keys may be added but never changed."""
        by_column = [map(detail.texts.__getitem__, detail.codes.tolist()) for detail in self.columns.values()]
        rows = {worker: cells for worker, *cells in zip(workers, *by_column, strict=True) if any(cells)}
        return {"columns": list(self.columns), "pool": self.pool, "criterion": self.criterion, "rows": rows}

    @classmethod
    def of_record(cls, record: Any, workers: Sequence[str]) -> "StatedColumns":
        """The inverse of `record`. The row of anyone who is not among `workers` is left out."""
        if not _is_record(record):
            raise InputError("the record of this allocation's other columns is not as it was written")
        blank = [""] * len(record["columns"])
        rows = [record["rows"].get(worker, blank) for worker in workers]
        columns = {heading: column_of([row[at] for row in rows]) for at, heading in enumerate(record["columns"])}
        return cls(Columns(columns), record.get("pool"), record.get("criterion"))


NOTHING_STATED = StatedColumns(Columns())


def column_of(cells: Sequence[str]) -> Detail:
    """The column that has these cells."""
    code_of: dict[str, int] = {}
    codes = np.array([code_of.setdefault(cell, len(code_of)) for cell in cells], dtype=np.int32)
    return Detail.of_texts(list(code_of), codes)


def folded(name: str) -> str:
    """The form in which a stated name is compared. Its case, its spacing and a full stop do not count.

    >>> folded(" Low  Income.")
    'low income'
    """
    return " ".join(unicodedata.normalize("NFKC", name).split()).removesuffix(".").casefold()


def _is_record(record: Any) -> bool:
    if not isinstance(record, Mapping) or not isinstance(record.get("rows"), Mapping):
        return False
    headings = record.get("columns")
    if not _are_texts(headings) or len(set(record["columns"])) < len(record["columns"]):
        return False
    if any(record.get(role) not in (None, *record["columns"]) for role in ("pool", "criterion")):
        return False
    return all(_are_texts(row) and len(row) == len(record["columns"]) for row in record["rows"].values())


def _are_texts(cells: Any) -> bool:
    return isinstance(cells, list) and all(isinstance(cell, str) for cell in cells)
