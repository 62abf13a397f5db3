"""Write an answer's tables whole: all as a workbook, or one as CSV or Parquet."""

import datetime
import os
from collections.abc import Sequence
from pathlib import Path

from graphkit.atomic import replacing
from graphkit.files.formats.csv_writing import write_table
from graphkit.model.errors import InputError
from graphkit.model.text.description import Cell, Described, Note, WholeTable

SUFFIXES = (".xlsx", ".csv", ".tsv", ".txt", ".parquet", "")


def write_tables(answer: Described, path: str | os.PathLike[str], table: str | None = None) -> None:
    """Write an answer's tables.

    Args:
        answer: What a question returned.
        path: An `.xlsx` workbook gets every table, and a sheet that says how it was made. A CSV, TSV or Parquet file
            gets one.
        table: Which of `table_names` to write alone. For a file of one table, the default is the first.

    Raises:
        InputError: If the suffix or the table is unknown, or the file cannot be written.
    """
    if not isinstance(answer, Described):
        raise InputError(f"write_tables needs an answer, such as that of solve, not {answer!r:.60}")
    write_answer(answer, Path(path), table, ())


def write_answer(answer: Described, path: Path, table: str | None, origin: Sequence[tuple[str, Cell]]) -> None:
    """`origin` is what the caller knows of how the answer was made."""
    suffix = path.suffix.lower()
    if suffix not in SUFFIXES:
        raise InputError(f"{path}: tables are written as .xlsx, .csv, .tsv or .parquet")
    if suffix == ".xlsx":
        from graphkit.files.formats.workbook_writing import write_workbook

        tables = answer.sheets() if table is None else {table: answer.whole_table(table)}
        write_workbook(path, tables | {"about": _about(answer, origin)})
        return
    whole = answer.whole_table(table)
    if suffix == ".parquet":
        _write_parquet(path, whole)
    else:
        write_table(path, whole.headings(), whole.rows())


def _about(answer: Described, origin: Sequence[tuple[str, Cell]]) -> WholeTable:
    from importlib.metadata import version

    blocks = answer.describe()
    said = [("Answer", block) for block in blocks if isinstance(block, str) and block]
    notes = [("Note", block.text) for block in blocks if isinstance(block, Note) and block.text]
    made = [("Made by", f"graphkit {version('graphkit-markets')}"), ("Made on", str(datetime.date.today()))]
    return WholeTable.of("How it was made", ("Item", "Value"), [*said, *notes, *answer.origin(), *origin, *made])


def _write_parquet(path: Path, table: WholeTable) -> None:
    import pyarrow as pa
    from pyarrow import parquet

    def array(cells: Sequence[Cell]) -> pa.Array:
        try:
            return pa.array(cells)
        except (pa.ArrowInvalid, pa.ArrowTypeError, OverflowError):  # a column of mixed types
            return pa.array([None if cell is None else str(cell) for cell in cells])

    with replacing(path) as scratch:
        parquet.write_table(pa.table({heading: array(cells) for heading, cells in table.by_column().items()}), scratch)
