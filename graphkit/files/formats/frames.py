"""pandas frames as sheets. The library is not imported here."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from graphkit.files.formats.columns import HEAD_ROWS, Body, Column, Sheet, as_text, body_of
from graphkit.textfiles.place import Place


def is_frame(value: object) -> bool:
    return hasattr(value, "iloc")


class FrameSheet(Sheet):
    """Its "lines" count rows from 1."""

    has_titles = False

    def __init__(self, name: str, frame: Any) -> None:
        self.name, self.file = name, f"frame {name!r}"
        frame = frame.to_frame(frame.name or name) if frame.ndim == 1 else frame
        # pandas' own numbering of the rows is no id, except beside numbered columns, as in a matrix.
        numbering = type(frame.index).__name__ == "RangeIndex" and frame.index.name is None
        levels = range(0 if numbering and frame.columns.dtype.kind not in "iuf" else frame.index.nlevels)
        self._columns = [frame.index.get_level_values(level).to_series() for level in levels]
        # Details are read later, when the caller may have changed the frame.
        self._columns += [frame.iloc[:, position].copy() for position in range(frame.shape[1])]
        labels = [*(frame.index.names[level] for level in levels), *frame.columns]
        first = [_column(series.iloc[:HEAD_ROWS]) for series in self._columns]
        rows = [[column[row] for column in first] for row in range(min(HEAD_ROWS, len(frame)))]
        self.head = [list(map(as_text, labels)), *rows] if labels else []
        self.head_lines = [None] * len(self.head)

    def body(self, header: int, positions: Sequence[int]) -> Body:
        place = Place(self.file, lambda rows: [row + 1 for row in rows])
        return body_of(place, lambda position: _column(self._columns[position]), positions)


def _column(series: Any) -> Column:
    try:
        codes, distinct = series.factorize()
    except TypeError:  # lists in cells
        codes, distinct = series.astype(str).factorize()
    cells = distinct.tolist()
    if str(series.dtype).lower() == "float32":  # widened, 1.1 would be 1.100000023841858
        cells = list(map(np.float32, cells))
    # A missing value has the code -1, which picks the blank at the end.
    return Column.of([*map(as_text, cells), ""]).take(np.asarray(codes))


def frame_sheets(frames: Any) -> list[Sheet]:
    if is_frame(frames):
        frames = {"applications": frames}
    named = frames.items() if isinstance(frames, Mapping) else enumerate(frames, 1)
    return [FrameSheet(str(name), frame) for name, frame in named]
